/* Starts the Itanium's stale-TLB check, and says which purge each finding lacks. */
#include <inttypes.h>

#include "emu/ia64/processor.h"
#include "host/text.h"
#include "mmu/ia64/stale.h"
#include "pal/ia64/interrupts.h"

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
    return (struct actor){.cpu = cpu->number, .pc = cpu_pc(cpu)};
}

/* The architecture does not say what a context is. Linux keeps its current task in ar.k6, and a
 * kernel that leaves that alone has one context for each processor. */
static uint64_t context_on(void *context, unsigned cpu)
{
    uint64_t task = as_ia64(machine_of(context)->cpus[cpu])->ar[AR_LINUX_CURRENT];
    return task ? task : cpu;
}

static uint64_t now(void *context)
{
    return machine_instruction_count(machine_of(context));
}

/* Any vector but the timer's may be another processor's request for a purge. */
static bool is_being_interrupted(void *context, unsigned number)
{
    const struct machine *machine = machine_of(context);
    const struct ia64_cpu *cpu = as_ia64(machine->cpus[number]);
    unsigned timer = (uint8_t)cpu->cr[CR_ITV];
    uint64_t others = 0;
    for (unsigned i = 0; i < COUNT_OF(cpu->in_service); i++)
        others |=
            (cpu->cr[CR_IRR0 + i] | cpu->in_service[i]) & ~(i == timer / 64 ? BIT(timer % 64) : 0);
    return machine->cpu_count > 1 && others != 0;
}

static struct phrase cause_of(const struct ia64_stale_use *use)
{
    struct phrase cause = {""};
    const char *purge = use->is_register ? "ptr" : "ptc";
    if (use->is_by_walker)
        APPEND(&cause, "The walker read this page of the VHPT. ");
    if (use->was_inserted)
        APPEND(&cause, "Software inserted the entry from physical address %" PRIX64 ". ",
               use->source_pa);
    const char *source = use->was_inserted ? "word there" : "VHPT entry";
    if (use->changer.pc != 0 && use->changer.cpu != use->user.cpu)
        APPEND(&cause, "Processor %u changed the %s, and no %s followed on processor %u",
               use->changer.cpu, source, use->is_register ? purge : "purge", use->user.cpu);
    else
        APPEND(&cause, "The %s changed, and no %s followed", source, purge);
    if (use->keeps_refusing)
        APPEND(&cause, ", so the reference faults again and again");
    return cause;
}

static enum mmu_access access_of(const struct ia64_reference *reference)
{
    if (reference->rights & RIGHT_WRITE)
        return MMU_WRITE;
    return reference->rights & RIGHT_READ ? MMU_READ : MMU_FETCH;
}

static void report(void *context, const struct ia64_stale_use *use)
{
    const struct stale_reporter *reporter = context;
    struct phrase space = {""}, cause = cause_of(use);
    APPEND(&space, "RID %06" PRIX32, use->entry.rid);
    const struct stale_finding finding = {
        .reference = {.access = access_of(&use->reference),
                      .mode = (enum mmu_mode)use->reference.level,
                      .va = use->reference.va},
        .space = space.text,
        .entry_noun = "entry",
        .cached_entry = use->entry.word,
        .current_entry = use->current_word,
        .is_changer_known = use->changer.pc != 0,
        .changer_pc = use->changer.pc,
        .changer_cpu = use->changer.cpu,
        .user_pc = use->user.pc,
        .user_cpu = use->user.cpu,
        .cause = cause.text,
    };
    struct ia64_cpu *cpu = as_ia64(reporter->machine->cpu);
    ia64_count_current(cpu, true);
    report_stale_use(reporter, &finding);
    ia64_count_current(cpu, false);
}

bool ia64_check_tlb(struct cpu *cpu, struct stale_reporter *reporter)
{
    struct ia64_shadow *old = as_ia64(cpu)->mmu.shadow;
    if (old && machine_of(ia64_shadows_context(old))->has_stopped)
        ia64_shadows_conclude(old);
    if (old)
        ia64_shadows_destroy(old);
    if (!reporter)
        return true;
    const struct machine *machine = reporter->machine;
    const struct ia64_shadow_client client = {
        .changes = {.context = reporter, .actor = actor, .context_on = context_on, .now = now},
        .is_being_interrupted = is_being_interrupted,
        .report = report};
    struct ia64_mmu *mmus[MAX_CPUS];
    for (unsigned i = 0; i < machine->cpu_count; i++)
        mmus[i] = &as_ia64(machine->cpus[i])->mmu;
    return ia64_shadows_create(mmus, machine->cpu_count, &client);
}
