#include "pal/alpha/logout.h"

/* PALcode is written for one chipset, and reads Tsunami's registers as a kernel would. */
#define CCHIP_MISC UINT64_C(0x801a0000080)
#define PCHIP_ERROR UINT64_C(0x801800003c0)
#define MISC_ABSENT_ADDRESS BIT(28)

/* Each processor's DIR. */
static const uint64_t cchip_dirs[] = {0x801a0000280, 0x801a00002c0, 0x801a0000680, 0x801a00006c0};

enum { FRAME_REVISION = 1 };
enum { MODE_FIELD = 3 };                                                   /* of IER_CM */
enum { FP_ENABLE = 4, AST_ENABLES = 5, AST_REQUESTS = 9, ASN_FIELD = 39 }; /* of PCTX */

/* As a 21264 on Tsunami has it. There are no caches, so their error registers stay zero. */
struct logout_frame {
    uint32_t size, flags, processor_offset, system_offset, reason, revision;
    struct {
        uint64_t i_stat, dc_stat, c_addr, c_syndromes[2], c_stat, c_sts, mm_stat;
        uint64_t exc_addr, ier_cm, isum, reserved, pal_base, i_ctl, pctx;
    } processor;
    struct {
        uint64_t flags, dir, misc, pchip_errors[2];
    } system;
};

static uint64_t read_chipset(struct alpha_cpu *cpu, uint64_t pa)
{
    uint64_t value;
    return physical_read(cpu->mmu.memory, pa, sizeof value, &value) ? value : 0;
}

static uint64_t process_context(const struct alpha_cpu *cpu)
{
    return (uint64_t)cpu->mmu.tlb.space << ASN_FIELD | cpu->astsr << AST_REQUESTS |
           cpu->asten << AST_ENABLES | (cpu->fp_enabled ? FP_ENABLE : 0);
}

void pal_write_logout_frame(struct alpha_cpu *cpu, enum logout_reason reason)
{
    if (cpu->logout_pa == 0)
        return;
    const struct logout_frame frame = {
        .size = sizeof frame,
        .processor_offset = offsetof(struct logout_frame, processor),
        .system_offset = offsetof(struct logout_frame, system),
        .reason = reason,
        .revision = FRAME_REVISION,
        .processor = {.exc_addr = cpu->pc,
                      .ier_cm = (uint64_t)alpha_mode(cpu) << MODE_FIELD,
                      .pctx = process_context(cpu)},
        .system = {.dir = read_chipset(cpu, cchip_dirs[cpu->common.number]),
                   .misc = read_chipset(cpu, CCHIP_MISC),
                   .pchip_errors = {read_chipset(cpu, PCHIP_ERROR)}},
    };
    uint8_t *place = physical_for_write(cpu->mmu.memory, cpu->logout_pa, sizeof frame);
    if (place)
        memcpy(place, &frame, sizeof frame);
    /* The error has been logged, so the chipset may latch the next. */
    physical_write(cpu->mmu.memory, CCHIP_MISC, sizeof frame.system.misc, MISC_ABSENT_ADDRESS);
}
