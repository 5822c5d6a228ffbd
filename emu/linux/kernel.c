#include "emu/linux/kernel.h"

#include "vms_services/linux/signal_state.h"

enum { LINUX_SEGV_MAPERR = 1 };

const struct linux_processor *linux_processor_for(const struct machine *machine)
{
    return machine->image.architecture == IMAGE_ALPHA ? &linux_on_alpha : &linux_on_ia64;
}

const struct linux_processor *linux_processor_of(const struct machine *machine)
{
    if (!machine->system || !symbols_address_of(&machine->symbols, "linux_banner"))
        return NULL;
    return linux_processor_for(machine);
}

uint64_t linux_word(struct machine *machine, uint64_t va)
{
    uint64_t word;
    return machine_peek(machine, va, &word, sizeof word) ? word : 0;
}

int linux_signal_from(const struct linux_processor *processor, uint64_t number)
{
    return (int)linux_translate_in(processor->dialect, KIND_SIGNAL, (uint32_t)number);
}

struct entry_search {
    const struct convention *convention;
    const char *const *names;
    size_t count;
    uint64_t *entries;
};

static void consider_symbol(void *context, const struct symbol *symbol)
{
    const struct entry_search *search = context;
    for (size_t i = 0; i < search->count && symbol->is_code; i++)
        if (strcmp(symbol->name, search->names[i]) == 0)
            search->entries[i] = symbol->va + search->convention->second_entry(symbol->other);
}

void linux_find_entries(const struct machine *machine, const char *const *names, size_t count,
                        uint64_t *entries)
{
    struct entry_search search = {.convention = linux_processor_for(machine)->convention,
                                  .names = names,
                                  .count = count,
                                  .entries = entries};
    memset(entries, 0, count * sizeof *entries);
    symbols_each(&machine->symbols, consider_symbol, &search);
}

void linux_find_refusals(const struct machine *machine, uint64_t entries[REFUSAL_KINDS])
{
    const char *const names[REFUSAL_KINDS] = {[REFUSAL_BY_SIGNAL] = "force_sig_fault",
                                              [REFUSAL_BY_OOPS] =
                                                  linux_processor_for(machine)->functions.oops};
    linux_find_entries(machine, names, REFUSAL_KINDS, entries);
}

/* The latest of a processor's faults at that PC, and at `*va` unless that is NULL. */
static const struct mmu_fault_record *find_fault(const struct cpu *cpu, uint64_t pc,
                                                 const uint64_t *va)
{
    const struct mmu_fault_log *log = &cpu->fault_log;
    for (uint64_t age = 1; age <= min_u64(log->count, FAULT_LOG_RECORDS); age++) {
        const struct mmu_fault_record *record =
            &log->records[(log->count - age) % FAULT_LOG_RECORDS];
        if (record->pc == pc && (!va || record->fault.va == *va))
            return record;
    }
    return NULL;
}

/* force_sig_fault(signal, code, address) */
static const struct mmu_fault_record *read_signal(struct machine *machine,
                                                  const struct linux_processor *processor,
                                                  struct refusal *refusal)
{
    const struct convention *convention = processor->convention;
    uint64_t va = convention->argument(machine->cpu, 2), pc = processor->user_pc(machine);
    refusal->signal = linux_signal_from(processor, convention->argument(machine->cpu, 0));
    refusal->is_mapped = refusal->signal == LINUX_SIGBUS ||
                         convention->argument(machine->cpu, 1) != LINUX_SEGV_MAPERR;
    if (processor->guards_page_zero && va < processor->page_bytes(machine))
        refusal->is_mapped = false;
    if (refusal->signal != LINUX_SIGSEGV && refusal->signal != LINUX_SIGBUS)
        return NULL;
    const struct mmu_fault_record *record = find_fault(machine->cpu, pc, &va);
    /* The thread may have slept since, and woken on another processor. */
    for (unsigned i = 0; i < machine->cpu_count && !record; i++)
        record = find_fault(machine->cpus[i], pc, &va);
    return record;
}

/* An oops's function takes a text, and then the registers. */
static const struct mmu_fault_record *read_oops(struct machine *machine,
                                                const struct linux_processor *processor)
{
    uint64_t pc = processor->saved_pc(machine, processor->convention->argument(machine->cpu, 1));
    const struct mmu_fault_record *record = find_fault(machine->cpu, pc, NULL);
    return record && record->fault.mode == MODE_KERNEL ? record : NULL;
}

bool linux_read_refusal(struct machine *machine, const struct linux_processor *processor,
                        enum refusal_kind kind, struct refusal *refusal)
{
    *refusal = (struct refusal){0};
    const struct mmu_fault_record *record = kind == REFUSAL_BY_SIGNAL
                                                ? read_signal(machine, processor, refusal)
                                                : read_oops(machine, processor);
    if (record)
        refusal->record = *record;
    return record != NULL;
}
