#include "emu/debug/matching.h"

#include "vms_services/linux/signal_state.h"

/* By name, because a kernel may change to PALcode that numbers the modes differently. */
static bool has_mode(const struct machine *machine, unsigned modes, enum mmu_mode mode)
{
    const char *name = cpu_mode_name(machine->cpu, mode);
    for (enum mmu_mode each = MODE_KERNEL; each < MODE_COUNT; each++)
        if (modes & BIT(each) && strcmp(name, cpu_mode_name(machine->cpu, each)) == 0)
            return true;
    return false;
}

static unsigned find_catch(struct machine *machine, const struct conditions *conditions,
                           const struct mmu_fault_record *record, bool is_fatal)
{
    const struct mmu_fault *fault = &record->fault;
    for (unsigned i = 0; i < conditions->fault_catch_count; i++) {
        const struct fault_catch *wanted = &conditions->fault_catches[i];
        if (wanted->is_fatal == is_fatal && wanted->kinds & BIT(fault->kind) &&
            wanted->accesses & BIT(fault->access) && wanted->first_va <= fault->va &&
            fault->va <= wanted->last_va &&
            (wanted->space == ANY_SPACE || wanted->space == record->space) &&
            has_mode(machine, wanted->modes, fault->mode) &&
            (!wanted->has_process || linux_is_current(machine, &wanted->process)))
            return wanted->number;
    }
    return 0;
}

unsigned catch_of(struct machine *machine, const struct conditions *conditions,
                  const struct mmu_fault_record *record)
{
    return find_catch(machine, conditions, record, false);
}

static bool catches_fatal_faults(const struct conditions *conditions)
{
    for (unsigned i = 0; i < conditions->fault_catch_count; i++)
        if (conditions->fault_catches[i].is_fatal)
            return true;
    return false;
}

size_t list_refusal_points(const struct conditions *conditions, uint64_t stops[REFUSAL_KINDS])
{
    size_t count = 0;
    for (unsigned kind = 0; kind < REFUSAL_KINDS && catches_fatal_faults(conditions); kind++)
        if (conditions->refusal_points[kind] != 0)
            stops[count++] = conditions->refusal_points[kind];
    return count;
}

static const char *answer_of(const struct refusal *refusal)
{
    if (refusal->signal == 0)
        return "an oops";
    return refusal->signal == LINUX_SIGBUS ? "SIGBUS" : "SIGSEGV";
}

static void try_catches(struct machine *machine, const struct conditions *conditions,
                        enum refusal_kind kind, struct stop *stop)
{
    struct refusal refusal;
    if (machine_instruction_count(machine) == conditions->passed_refusal ||
        !linux_read_refusal(machine, linux_processor_for(machine), kind, &refusal))
        return;
    unsigned number = find_catch(machine, conditions, &refusal.record, true);
    if (number == 0)
        return;
    stop->kind = STOP_FATAL_FAULT;
    stop->number = number;
    stop->record = refusal.record;
    snprintf(stop->text, sizeof stop->text,
             "Linux does not resolve this fault: it answers with %s.\n", answer_of(&refusal));
}

bool is_at_refusal_point(struct machine *machine, const struct conditions *conditions,
                         struct stop *stop)
{
    uint64_t pc = cpu_pc(machine->cpu);
    for (enum refusal_kind kind = REFUSAL_BY_SIGNAL; kind < REFUSAL_KINDS; kind++) {
        if (pc != 0 && pc == conditions->refusal_points[kind] && catches_fatal_faults(conditions)) {
            try_catches(machine, conditions, kind, stop);
            return true;
        }
    }
    return false;
}
