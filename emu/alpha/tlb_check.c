/* Starts the Alpha's stale-TLB check, and says which invalidate each finding lacks. */
#include <inttypes.h>

#include "emu/alpha/debug.h"
#include "emu/devices/clock.h"
#include "host/text.h"
#include "mmu/alpha/stale.h"
#include "pal/alpha/cpu.h"

struct phrase {
    char text[256];
};

static struct machine *machine_of(void *context)
{
    return ((const struct stale_reporter *)context)->machine;
}

static struct actor actor(void *context)
{
    const struct cpu *cpu = machine_of(context)->cpu;
    return (struct actor){.cpu = cpu->number, .pc = cpu_pc(cpu) - ALPHA_INSTRUCTION_BYTES};
}

static uint64_t context_on(void *context, unsigned cpu)
{
    return as_alpha(machine_of(context)->cpus[cpu])->pcbb;
}

/* Real time would go on while the host is busy with other things. */
static uint64_t now(void *context)
{
    const struct machine *machine = machine_of(context);
    return machine->clock->is_deterministic ? clock_now(machine->clock)
                                            : machine_instruction_count(machine);
}

static bool is_being_interrupted(void *context, unsigned number)
{
    struct alpha_cpu *cpu = as_alpha(machine_of(context)->cpus[number]);
    cpu->has_taken_ipi &= cpu->ipl >= cpu->palcode->ipi_level;
    return cpu->has_taken_ipi || cpu->interrupt_requests & ALPHA_IRQ_IPI;
}

static struct phrase cause_of(const struct alpha_stale_use *use)
{
    struct phrase cause = {""};
    bool is_shared = use->cached_pte & PTE_ASM;
    if (use->changed_level == 0)
        APPEND(&cause,
               "%s: the entry came from the page table at %" PRIX64
               ", and the table is now at %" PRIX64,
               is_shared ? "ASM is set, but processes map the page differently"
                         : "The ASN was reused without TBIAP",
               use->cached_table_pa, use->current_table_pa);
    else if (use->changer.cpu != use->user.cpu)
        APPEND(&cause,
               "Processor %u changed the level %u PTE, and no shootdown followed on processor %u",
               use->changer.cpu, use->changed_level, use->user.cpu);
    else
        APPEND(&cause, "The level %u PTE changed, and %s", use->changed_level,
               is_shared && use->has_outlived_tbiap
                   ? "TBIAP leaves entries with ASM set: it needs TBIS or TBIA"
                   : "no TBIS or wider invalidate followed");
    return cause;
}

static void report(void *context, const struct alpha_stale_use *use)
{
    const struct stale_reporter *reporter = context;
    struct phrase space = {""}, cause = cause_of(use);
    APPEND(&space, "ASN %u", use->asn);
    bool is_fetch = use->reference.access == MMU_FETCH;
    const struct stale_finding finding = {
        .reference = use->reference,
        .space = space.text,
        .entry_noun = "PTE",
        .cached_entry = use->cached_pte,
        .current_entry = use->current_pte,
        .is_changer_known = true,
        .changer_pc = use->changer.pc,
        .changer_cpu = use->changer.cpu,
        .user_pc = use->user.pc + (is_fetch ? ALPHA_INSTRUCTION_BYTES : 0),
        .user_cpu = use->user.cpu,
        .cause = cause.text,
    };
    report_stale_use(reporter, &finding);
}

bool alpha_check_tlb(struct cpu *cpu, struct stale_reporter *reporter)
{
    _Static_assert((int)MAX_CPUS <= MAX_CHECKED_CPUS, "the check has room for every processor");
    struct alpha_shadow *old = as_alpha(cpu)->mmu.shadow;
    if (old && machine_of(shadows_context(old))->has_stopped)
        shadows_conclude(old);
    if (old)
        shadows_destroy(old);
    if (!reporter)
        return true;
    const struct machine *machine = reporter->machine;
    const struct alpha_shadow_client client = {
        .changes = {.context = reporter, .actor = actor, .context_on = context_on, .now = now},
        .is_being_interrupted = is_being_interrupted,
        .report = report};
    struct alpha_mmu *mmus[MAX_CPUS];
    for (unsigned i = 0; i < machine->cpu_count; i++)
        mmus[i] = &as_alpha(machine->cpus[i])->mmu;
    return shadows_create(mmus, machine->cpu_count, &client);
}
