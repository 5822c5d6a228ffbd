#include "emu/machine/report.h"

#include <inttypes.h>

#include "emu/heap/check.h"
#include "emu/jit/jit.h"
#include "emu/machine/call_stack.h"

void report_condition(struct machine *machine, FILE *out, const struct vms_cause *cause)
{
    const struct processor_type *processor = machine->processor;
    uint64_t pc = cpu_pc(machine->cpu) -
                  (cause->source == FROM_FAULT ? 0 : machine->cpu->type->instruction_bytes);
    if (cause->source != FROM_SOFTWARE) {
        fprintf(out, "  %016" PRIX64 ": ", pc);
        if (!processor->print_instruction(machine, out, pc))
            fputs("no instruction is there", out);
        fputc('\n', out);
    }
    call_stack_report(machine, out, pc);
    if (cause->fault.kind != MMU_OK) {
        report_cause(machine, out, &cause->fault);
        report_reference(machine, out, &cause->fault);
    }
    if (machine->heap_check)
        heap_check_report(machine->heap_check, out);
}

void report_reference(struct machine *machine, FILE *out, const struct mmu_fault *reference)
{
    machine->processor->print_walk(machine->cpu, out, reference);
    if (machine->process)
        report_page(machine, out, reference->va);
}

void report_fault(struct machine *machine, FILE *out, const struct mmu_fault_record *record)
{
    fprintf(out, "%-4s %s %s of %016" PRIX64 ", ASN %" PRIu64 ", at PC=%016" PRIX64 " in %s\n",
            mmu_fault_mnemonic(record->fault.kind), cpu_mode_name(machine->cpu, record->fault.mode),
            mmu_access_name(record->fault.access), record->fault.va, record->space, record->pc,
            symbols_locate(&machine->symbols, record->pc).text);
}

void report_faults(struct machine *machine, FILE *out)
{
    const struct mmu_fault_log *log = &machine->cpu->fault_log;
    for (uint64_t i = log->count - min_u64(log->count, FAULT_LOG_RECORDS); i < log->count; i++) {
        fputs("  ", out);
        report_fault(machine, out, &log->records[i % FAULT_LOG_RECORDS]);
    }
}

void report_halt(struct machine *machine, FILE *out, const char *reason)
{
    uint64_t pc = cpu_pc(machine->cpu);
    char name[24] = "the processor";
    if (machine->cpu_count > 1)
        snprintf(name, sizeof name, "processor %u", machine->cpu->number);
    fprintf(out, "faultline: %s halted: %s, at PC=%016" PRIX64 " in %s\n", name, reason, pc,
            symbols_locate(&machine->symbols, pc).text);
    if (machine->cpu->fault_log.count != 0)
        fputs("The last faults, oldest first:\n", out);
    report_faults(machine, out);
}

static void print_counter(FILE *out, const char *name, uint64_t value)
{
    fprintf(out, "%-28s %" PRIu64 "\n", name, value);
}

static void report_process(const struct vms_process *process, FILE *out)
{
    const struct vms_pager_counters *paging = &process->pager.counters;
    print_counter(out, "service calls", process->service_calls);
    print_counter(out, "page faults", pager_faults(&process->pager));
    print_counter(out, "demand-zero faults", paging->demand_zero_faults);
    print_counter(out, "soft faults", paging->soft_faults);
    print_counter(out, "hard faults", paging->hard_faults);
    print_counter(out, "pages replaced", paging->replacements);
    print_counter(out, "pages read", process->system->store.pages_read);
    print_counter(out, "pages written", process->system->store.pages_written);
    print_counter(out, "peak working set pages", process->pager.peak_size);
    print_counter(out, "frames in use",
                  process->system->store.frames.limit - store_free_frames(&process->system->store));
    if (!vms_has_had_several_threads(process->system))
        return;
    print_counter(out, "pages copied after fork", paging->copies_on_write);
    print_counter(out, "processes", process->system->processes_created);
    print_counter(out, "thread switches", process->system->scheduler.switches - 1);
}

void report_thread(struct machine *machine, FILE *out)
{
    const struct vms_process *process = machine->process;
    if (process && vms_has_had_several_threads(process->system))
        fprintf(out, "  in %s\n", vms_thread_title(process->thread).text);
    for (unsigned i = 0; machine->cpu_count > 1 && i < machine->cpu_count; i++) {
        uint64_t pc = cpu_pc(machine->cpus[i]);
        fprintf(out, "  processor %u is %sat PC=%016" PRIX64 " in %s\n", i,
                cpu_has_halted(machine->cpus[i]) ? "halted " : "", pc,
                symbols_locate(&machine->symbols, pc).text);
    }
}

/* The sum over `count` processors from `first`. */
static void report_processors(const struct machine *machine, FILE *out, const char *prefix,
                              unsigned first, unsigned count)
{
    struct mmu_counters mmu = {0};
    uint64_t instructions = 0;
    char name[64];
    for (unsigned i = first; i < first + count; i++) {
        const struct mmu_counters *own = cpu_counters(machine->cpus[i]);
        instructions += cpu_instruction_count(machine->cpus[i]);
        mmu.refills += own->refills;
        mmu.page_invalidates += own->page_invalidates;
        mmu.full_invalidates += own->full_invalidates;
        for (enum mmu_fault_kind kind = MMU_ACV; kind < MMU_FAULT_KINDS; kind++)
            mmu.faults[kind] += own->faults[kind];
    }
    const struct {
        const char *name;
        uint64_t value;
    } rows[] = {{"instructions", instructions},
                {"TLB misses", mmu.refills},
                {"TLB page invalidates", mmu.page_invalidates},
                {"TLB full invalidates", mmu.full_invalidates}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        snprintf(name, sizeof name, "%s%s", prefix, rows[i].name);
        print_counter(out, name, rows[i].value);
    }
    for (enum mmu_fault_kind kind = MMU_ACV; kind < MMU_FAULT_KINDS; kind++) {
        snprintf(name, sizeof name, "%s%s faults", prefix, mmu_fault_mnemonic(kind));
        print_counter(out, name, mmu.faults[kind]);
    }
}

static void report_translators(const struct machine *machine, FILE *out)
{
    struct jit_counters sum = {0};
    for (unsigned i = 0; i < machine->cpu_count; i++) {
        const struct jit_counters *own = machine->engines[i]->jit_counters;
        if (!own)
            continue;
        sum.blocks += own->blocks;
        sum.instructions += own->instructions;
        sum.dropped_pages += own->dropped_pages;
        sum.flushes += own->flushes;
        sum.dispatches += own->dispatches;
        sum.steps += own->steps;
    }
    print_counter(out, "blocks translated", sum.blocks);
    print_counter(out, "guest words translated", sum.instructions);
    print_counter(out, "code pages dropped", sum.dropped_pages);
    print_counter(out, "code cache flushes", sum.flushes);
    print_counter(out, "dispatches", sum.dispatches);
    print_counter(out, "slow paths", sum.steps);
}

void report_stats(const struct machine *machine, FILE *out)
{
    report_processors(machine, out, "", 0, machine->cpu_count);
    if (machine->jit_counters)
        report_translators(machine, out);
    if (machine->process)
        report_process(machine->process, out);
    for (unsigned i = 0; machine->cpu_count > 1 && i < machine->cpu_count; i++) {
        char prefix[16];
        snprintf(prefix, sizeof prefix, "cpu%u ", i);
        report_processors(machine, out, prefix, i, 1);
    }
}
