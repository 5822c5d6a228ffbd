/* The Alpha page table and caller. */
#include "mmu/protection.h"
#include "sdk/include/chfdef.h"
#include "sdk/include/ptedef.h"
#include "sdk/include/vms_abi.h"
#include "vms_services/alpha/executive.h"
#include "vms_services/alpha/frames.h"
#include "vms_services/alpha/procedures.h"
#include "vms_services/core/callback.h"
#include "vms_services/linux/context.h"

enum { PTE_OWNER_SHIFT = 17 };

static const uint32_t entry_code[] = {
    /* ALPHA_KERNEL_ENTRY: every kernel-mode vector comes here, with its number as the parameter. */
    PAL_CSERVE,
    /* ALPHA_OUTER_MODE_ENTRY: nothing is dispatched by CHME, CHMS or CHMU. */
    0x201f0000 | SS$_ILLSER, /* lda v0,SS$_ILLSER */
    VMS_PAL_REI,
    /* ALPHA_CALLBACK_RETURN */
    0x47e00410,                               /* mov v0,a0 */
    0x241f0000 | __VMS_CALLBACK_RETURN >> 16, /* ldah v0,1 */
    VMS_PAL_CHMK,
};

static uint64_t page_entry(const struct vms_translation *page)
{
    uint64_t pte = (uint64_t)protection_enables(page->protection) << PTE_READ_SHIFT |
                   (uint64_t)page->owner << PTE_OWNER_SHIFT |
                   (page->no_execute ? PTE_FOE | PTE$M_NOX : 0);
    if (!page->is_valid)
        return pte;
    return pte | PTE_V | pte_for_address(page->pa) |
           (page->traps_reference ? PTE_FOR | PTE_FOW | PTE_FOE : 0) |
           (page->traps_write ? PTE_FOW : 0) | (page->is_modified ? PTE$M_MODIFY : 0);
}

static uint64_t table_entry(enum vms_table_state state, uint64_t pa)
{
    if (state == TABLE_NO_PAGES)
        return 0;
    return PTE_KRE | PTE_KWE | (state == TABLE_PRESENT ? PTE_V | pte_for_address(pa) : 0);
}

static void invalidate_page(struct cpu *cpu, uint64_t va)
{
    alpha_mmu_tbis(&as_alpha(cpu)->mmu, va);
}

static void invalidate_all(struct cpu *cpu)
{
    alpha_mmu_tbia(&as_alpha(cpu)->mmu);
}

static uint64_t processor_status(const struct cpu *cpu)
{
    return vms_read_ps(as_const_alpha(cpu));
}

static uint64_t stack_pointer(const struct cpu *processor, enum mmu_mode of)
{
    const struct alpha_cpu *cpu = as_const_alpha(processor);
    return of == alpha_mode(cpu) ? cpu->r[REG_SP] : cpu->stack[of];
}

static void set_result(struct cpu *cpu, uint64_t value)
{
    as_alpha(cpu)->r[REG_V0] = value;
}

static void set_linux_result(struct cpu *cpu, uint64_t value, bool has_failed,
                             const uint64_t *second)
{
    uint64_t *r = as_alpha(cpu)->r;
    r[REG_V0] = has_failed ? -value : value;
    r[REG_A3] = has_failed;
    if (second)
        r[REG_A4] = *second;
}

/* The control word has trap enables in bits 6:1, the denormal mappings in 13:12 and status in
 * 22:17; enables and status are in the order of the exception summary. */
static uint64_t float_control(struct cpu *processor, uint64_t control, bool installs)
{
    enum { MAP_OPERANDS = 1 << 12, MAP_RESULTS = 1 << 13, STATUS_SHIFT = 16, SETTINGS = 0x307e };
    static const uint64_t disables[] = {FPCR_INVD, FPCR_DZED, FPCR_OVFD,
                                        FPCR_UNFD, FPCR_INED, FPCR_DNOD};
    struct alpha_cpu *cpu = as_alpha(processor);
    if (installs) {
        cpu->fpcr = (cpu->fpcr & FPCR_DYN) |
                    (control >> STATUS_SHIFT << FPCR_STATUS_SHIFT & FPCR_STATUS) |
                    (control & MAP_OPERANDS ? FPCR_DNZ : 0) |
                    (control & MAP_RESULTS ? FPCR_UNDZ | FPCR_UNFD : 0);
        for (unsigned i = 0; i < COUNT_OF(disables); i++)
            cpu->fpcr |= control & (uint64_t)ARITH_INV << i ? 0 : disables[i];
    }
    return (control & SETTINGS) | (cpu->fpcr & FPCR_STATUS) >> FPCR_STATUS_SHIFT << STATUS_SHIFT;
}

static void save_context(struct cpu *processor, void *saved)
{
    const struct alpha_cpu *cpu = as_const_alpha(processor);
    struct linux_machine_context context = {
        .pc = cpu->pc, .ps = vms_read_ps(cpu), .fpcr = alpha_read_fpcr(cpu)};
    memcpy(context.r, cpu->r, sizeof context.r);
    memcpy(context.f, cpu->f, sizeof context.f);
    *(struct linux_context *)saved = (struct linux_context){.machine = context};
}

static void restore_context(struct cpu *processor, const void *saved, uint64_t sp)
{
    struct alpha_cpu *cpu = as_alpha(processor);
    const struct linux_machine_context context = ((const struct linux_context *)saved)->machine;
    cpu->r[REG_SP] = sp;
    alpha_change_mode(
        cpu, (enum mmu_mode)max_u64(bit_field(context.ps, PS_MODE_SHIFT, 2), alpha_mode(cpu)));
    memcpy(cpu->r, context.r, REG_ZERO * sizeof *cpu->r);
    memcpy(cpu->f, context.f, REG_ZERO * sizeof *cpu->f);
    cpu_set_pc(processor, context.pc);
    cpu->fpcr = context.fpcr & FPCR_WRITABLE;
    cpu->software_bits = context.ps & PS_SOFTWARE;
    cpu->ipl =
        alpha_mode(cpu) == MODE_KERNEL ? (unsigned)bit_field(context.ps, PS_IPL_SHIFT, 5) : 0;
}

static void enter(struct cpu *processor, enum mmu_mode new_mode, uint64_t routine, uint64_t sp,
                  const uint64_t *arguments, unsigned count)
{
    struct alpha_cpu *cpu = as_alpha(processor);
    cpu->software_bits = alpha_mode(cpu); /* OpenVMS keeps the previous mode there */
    alpha_change_mode(cpu, new_mode);
    for (unsigned i = 0; i < REGISTER_ARGUMENTS; i++)
        cpu->r[REG_A0 + i] = i < count ? arguments[i] : 0;
    cpu->r[REG_AI] = count;
    cpu->r[REG_RA] = ALPHA_CALLBACK_RETURN;
    cpu->r[REG_PV] = routine;
    cpu->r[REG_SP] = sp;
    struct vms_process *process = vms_current_process(&alpha_executive_of(processor)->system);
    cpu_set_pc(processor, routine);
    if (process->abi == &vms_native_abi)
        procedure_enter(process, routine);
}

/* The mechanism array holds R0, R1, R16 to R28, F0, F1 and F10 to F30, in that order. */
static void exchange_scratch(struct cpu *processor, CHFDEF2 *mechanism, bool restores)
{
    struct alpha_cpu *cpu = as_alpha(processor);
    const struct {
        uint64_t *first;
        size_t count;
    } runs[] = {{cpu->r, 2}, {cpu->r + 16, 13}, {cpu->f, 2}, {cpu->f + 10, 21}};
    uint8_t *saved = (uint8_t *)mechanism + offsetof(CHFDEF2, chf$ih_mch_savr0);
    for (size_t i = 0; i < COUNT_OF(runs); saved += runs[i++].count * sizeof(uint64_t))
        memcpy(restores ? (void *)runs[i].first : saved, restores ? (void *)saved : runs[i].first,
               runs[i].count * sizeof(uint64_t));
}

const struct vms_architecture vms_alpha = {
    .name = "Alpha",
    .type = 2,
    .gap = {BIT(ALPHA_VA_BITS - 1), -BIT(ALPHA_VA_BITS - 1)},
    .private_end = UINT64_C(0xfffffffc00000000),
    .entry_code = {entry_code, sizeof entry_code},
    .page_table = {page_entry, table_entry, PTE_V, invalidate_page, invalidate_all},
    .switcher = &vms_alpha_switcher,
    .caller =
        {
            .processor_status = processor_status,
            .stack_pointer = stack_pointer,
            .set_result = set_result,
            .set_linux_result = set_linux_result,
            .float_control = float_control,
            .has_linux_context = true,
            .context_bytes = sizeof(struct linux_context),
            .save_context = save_context,
            .restore_context = restore_context,
            .enter = enter,
            .exchange_scratch = exchange_scratch,
            .backtrace = alpha_backtrace,
        },
};
