/* What is particular to an Itanium that starts a bare kernel, with no firmware. */
#include "emu/ia64/platform.h"

#include <inttypes.h>

#include "emu/ia64/processor.h"
#include "pal/ia64/state.h"

enum { MEMORY_SIZE_REGISTER = 28, POLL_PERIOD = 1 << 18 };

struct platform {
    struct system system;
    struct ia64_cpu cpu;
};

static const char *unsupported_option(const struct settings *settings)
{
    if (settings->initrd)
        return "--initrd";
    if (settings->command_line)
        return "--append";
    if (settings->year_base != 0)
        return "--year-base";
    return settings->disks[0] ? "--disk" : NULL;
}

static bool create(struct system *system, struct error *error)
{
    struct ia64_cpu *cpu = &((struct platform *)system)->cpu;
    const char *option = unsupported_option(system->settings);
    if (option)
        return fail(error,
                    "%s: this Itanium kernel is started bare, with only a serial port; the "
                    "firmware is for one whose entry point is a physical address, as Linux's is",
                    option);
    if (!ia64_cpu_init(cpu, &system->machine->memory))
        return fail(error, "the host has no memory for the TLB");
    return machine_add_cpu(system->machine, &cpu->common, system->settings, error);
}

static void destroy(struct system *system)
{
    ia64_cpu_destroy(&((struct platform *)system)->cpu);
}

bool ia64_load_kernel(struct system *system, struct ia64_cpu *cpu, struct error *error)
{
    struct physical_memory *memory = &system->machine->memory;
    const struct image *image = &system->machine->image;
    for (const struct image_segment *segment = image->segments;
         segment < image->segments + image->segment_count; segment++) {
        uint8_t *host = physical_for_write(memory, segment->pa, segment->length);
        if (!host)
            return fail(error,
                        "%s: the segment at physical address %" PRIX64 " is outside --memory",
                        system->settings->kernel, segment->pa);
        memcpy(host, segment->contents, segment->contents_length);
        if (image->entry - segment->va < segment->length)
            ia64_set_pc(cpu, align_down(image->entry - segment->va + segment->pa, BUNDLE_BYTES));
    }
    return true;
}

static bool boot(struct system *system, struct error *error)
{
    struct ia64_cpu *cpu = &((struct platform *)system)->cpu;
    cpu->r[MEMORY_SIZE_REGISTER] = system->machine->memory.size;
    return ia64_load_kernel(system, cpu, error);
}

/* What the stale-TLB check keeps is no part of the processor's state. */
bool ia64_may_empty_tlb(const struct cpu *cpu)
{
    return !as_const_ia64(cpu)->mmu.shadow;
}

/* Only the host's cache of the translations, which the guest cannot see. */
void ia64_empty_tlb(struct cpu *cpu)
{
    tlb_invalidate_all(&as_ia64(cpu)->mmu.tlb);
}

const struct system_type ia64_system = {
    .processor = &ia64_processor,
    .board = &bare_itanium_board,
    .size = sizeof(struct platform),
    .poll_period = POLL_PERIOD,
    .counts_instructions = true,
    .create = create,
    .destroy = destroy,
    .boot = boot,
    .cpu_state = &ia64_cpu_state,
    .cpu_offset = offsetof(struct ia64_cpu, common),
    .may_empty_tlb = ia64_may_empty_tlb,
    .empty_tlb = ia64_empty_tlb,
};
