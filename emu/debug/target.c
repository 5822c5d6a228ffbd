#include "emu/debug/target.h"

#include <inttypes.h>

#include "emu/debug/atlas.h"
#include "emu/debug/core_file.h"
#include "emu/debug/fault_trace.h"
#include "emu/debug/matching.h"
#include "emu/debug/signals.h"
#include "emu/debug/threads.h"
#include "emu/heap/check.h"
#include "emu/machine/report.h"
#include "host/allocate.h"
#include "vms_services/core/creation.h"

enum {
    MAX_PRINTED_STALE_REPORTS = 100,
    MAX_PAGES_WATCHED_FOR_DMA = 1024, /* of one watchpoint */
    STEPS_PER_RUN = 1 << 16,
    RUNS_AT_ONCE = 16,
    MAX_STOPS = MAX_BREAKPOINTS + 1 + REFUSAL_KINDS, /* one is for a retry */
};

FILE *open_text(char *text, size_t size)
{
    text[0] = text[size - 1] = '\0';
    FILE *out = fmemopen(text, size - 1, "w");
    if (!out) {
        fputs("faultline: the host is out of memory\n", stderr);
        exit(EXIT_CANNOT_CONTINUE);
    }
    return out;
}

/* From within the instruction. The first cause stands. */
static bool begin_stop(struct target *target, enum stop_kind kind)
{
    if (target->stop.kind != STOP_NONE)
        return false;
    target->stop.kind = kind;
    target->stop.thread = running_thread(target->machine);
    target->stop.count = target_count(target) - 1;
    cpu_yield(target->machine->cpu);
    return true;
}

static bool holds_fault(void *context, const struct mmu_fault_record *record)
{
    struct target *target = context;
    unsigned number = catch_of(target->machine, &target->conditions, record);
    if ((number || target->conditions.stops_at_any_fault) &&
        target_count(target) - 1 != target->passed_count && begin_stop(target, STOP_FAULT)) {
        target->stop.record = *record;
        target->stop.number = number;
        if (record->fault.kind != MMU_MACHINE_CHECK)
            return true;
    }
    if (target->trace)
        fault_trace_add(target->trace, target->machine, record);
    if (target->atlas)
        atlas_note_fault(target->atlas, target->machine, &record->fault);
    return false;
}

static bool overlaps(const struct watchpoint *watchpoint, uint64_t va, uint64_t length)
{
    return length != 0 &&
           (va - watchpoint->va < watchpoint->length || watchpoint->va - va < length);
}

static bool watches_page(void *context, uint64_t va)
{
    const struct conditions *conditions = &((struct target *)context)->conditions;
    for (unsigned i = 0; i < conditions->watchpoint_count; i++)
        if (overlaps(&conditions->watchpoints[i], align_down(va, PAGE_BYTES), PAGE_BYTES))
            return true;
    return false;
}

static void reference(void *context, uint64_t va, uint64_t length, enum mmu_access access)
{
    struct target *target = context;
    for (unsigned i = 0; i < target->conditions.watchpoint_count; i++) {
        const struct watchpoint *watchpoint = &target->conditions.watchpoints[i];
        if (watchpoint->accesses & BIT(access) && overlaps(watchpoint, va, length) &&
            begin_stop(target, STOP_WATCHPOINT))
            target->stop.watchpoint =
                (struct watchpoint){max_u64(va, watchpoint->va), length, watchpoint->accesses};
    }
}

/* A device uses physical addresses, so each watched page is looked up in the current tables. */
static void before_dma(void *context, uint64_t pa, uint64_t length, enum mmu_access access)
{
    struct target *target = context;
    const struct machine *machine = target->machine;
    for (unsigned i = 0; i < target->conditions.watchpoint_count; i++) {
        const struct watchpoint *watchpoint = &target->conditions.watchpoints[i];
        uint64_t va = align_down(watchpoint->va, PAGE_BYTES), page_pa;
        for (unsigned pages = 0;
             pages < MAX_PAGES_WATCHED_FOR_DMA && overlaps(watchpoint, va, PAGE_BYTES);
             pages++, va += PAGE_BYTES)
            if (machine->processor->locate(machine->cpu, va, &page_pa) &&
                page_pa == align_down(pa, PAGE_BYTES))
                reference(target, va + (pa & PAGE_OFFSET_MASK), length, access);
    }
}

static void before_write(void *context, uint64_t pa, uint64_t length)
{
    struct target *target = context;
    for (unsigned i = 0; i < target->conditions.pte_catch_count; i++)
        for (unsigned level = 0; level < target->paths[i].levels; level++)
            target->has_touched_path |=
                overlaps(&(struct watchpoint){target->paths[i].step[level].pa, 8}, pa, length);
    if (target->has_touched_path)
        cpu_yield(target->machine->cpu);
}

static void note_stale(void *context, const char *report)
{
    struct target *target = context;
    if (target->stale_reports++ < MAX_PRINTED_STALE_REPORTS)
        fprintf(stderr, "faultline: %s", report);
    if (target->conditions.stops_at_stale && begin_stop(target, STOP_STALE))
        snprintf(target->stop.text, sizeof target->stop.text, "Caught a %s", report);
}

static void note_process_ending(void *context)
{
    struct target *target = context;
    struct machine *machine = target->machine;
    if (target->atlas && machine->process != machine->process->system->first)
        atlas_survey(target->atlas, machine);
    if (target->cores)
        core_files_add(target->cores, machine);
}

static void observe(struct target *target, const struct mmu_observer *observer, bool has_watches)
{
    for (unsigned i = 0; i < target->machine->cpu_count; i++)
        target->debug->observe(target->machine->cpus[i], observer, has_watches);
}

void target_init(struct target *target, struct machine *machine)
{
    *target = (struct target){machine,
                              machine->processor->debug,
                              {target, holds_fault, watches_page, reference},
                              .passed_count = NO_COUNT};
    machine->memory.observers[WATCH_DEBUGGER] = (struct physical_observer){before_write, target};
    machine->dma_observer = (struct dma_observer){.before_transfer = before_dma, .context = target};
    machine->ending_observer = (struct ending_observer){note_process_ending, target};
    observe(target, &target->observer, false);
    if (machine->process)
        machine->process->system->observer = &target->observer;
}

bool target_check_tlb(struct target *target)
{
    target->stale_reporter = (struct stale_reporter){target->machine, note_stale, target};
    return target->debug->check_tlb &&
           target->debug->check_tlb(target->machine->cpu, &target->stale_reporter);
}

void target_destroy(struct target *target)
{
    struct machine *machine = target->machine;
    if (target->debug->check_tlb) /* its end may bring last reports */
        target->debug->check_tlb(machine->cpu, NULL);
    if (target->stale_reports > MAX_PRINTED_STALE_REPORTS)
        fprintf(stderr, "faultline: %" PRIu64 " more stale TLB entries were used\n",
                target->stale_reports - MAX_PRINTED_STALE_REPORTS);
    target_set_conditions(target, &(struct conditions){0});
    observe(target, NULL, false);
    machine->dma_observer = (struct dma_observer){0};
    machine->ending_observer = (struct ending_observer){0};
    if (machine->process)
        machine->process->system->observer = NULL;
}

static void set_frame_watch(struct physical_memory *memory, uint64_t pa, bool is_on)
{
    if (is_on)
        physical_watch(memory, pa / PAGE_BYTES, WATCH_DEBUGGER);
    else
        physical_unwatch(memory, pa / PAGE_BYTES, WATCH_DEBUGGER);
}

/* The frames of the caught PTEs, and those of watched addresses that bypass the TLB. */
static void set_frame_watches(struct target *target, bool is_on)
{
    struct machine *machine = target->machine;
    const struct conditions *conditions = &target->conditions;
    for (unsigned i = 0; i < conditions->pte_catch_count; i++)
        for (unsigned level = 0; level < target->paths[i].levels; level++)
            set_frame_watch(&machine->memory, target->paths[i].step[level].pa, is_on);
    target->must_step = false;
    for (unsigned i = 0; i < conditions->watchpoint_count && target->debug->is_direct; i++) {
        const struct watchpoint *watchpoint = &conditions->watchpoints[i];
        for (uint64_t va = align_down(watchpoint->va, PAGE_BYTES), pa;
             overlaps(watchpoint, va, PAGE_BYTES) &&
             target->debug->is_direct(machine->cpu, va, &pa);
             va += PAGE_BYTES) {
            set_frame_watch(&machine->memory, pa, is_on);
            target->must_step |= (watchpoint->accesses & BIT(MMU_READ)) != 0;
        }
    }
}

static void watch_memory(struct target *target)
{
    struct cpu *cpu = target->machine->cpu;
    for (unsigned i = 0; i < target->conditions.pte_catch_count; i++) {
        struct place page = target->conditions.pte_catches[i].page;
        target->paths[i] = target->debug->path(cpu, page.root, page.va);
    }
    target->has_touched_path = false;
    set_frame_watches(target, true);
    observe(target, &target->observer, target->conditions.watchpoint_count != 0);
}

static bool have_same_watches(const struct conditions *a, const struct conditions *b)
{
    return a->watchpoint_count == b->watchpoint_count && a->pte_catch_count == b->pte_catch_count &&
           memcmp(a->watchpoints, b->watchpoints, a->watchpoint_count * sizeof *a->watchpoints) ==
               0 &&
           memcmp(a->pte_catches, b->pte_catches, a->pte_catch_count * sizeof *a->pte_catches) == 0;
}

static size_t list_stops(const struct conditions *conditions, uint64_t *stops)
{
    memcpy(stops, conditions->breakpoints, conditions->breakpoint_count * sizeof *stops);
    stops[conditions->breakpoint_count] = conditions->retry.va;
    size_t count = conditions->breakpoint_count + conditions->stops_at_retry;
    return count + list_refusal_points(conditions, stops + count);
}

void target_set_conditions(struct target *target, const struct conditions *conditions)
{
    uint64_t old[MAX_STOPS], stops[MAX_STOPS];
    size_t count = list_stops(conditions, stops);
    if (list_stops(&target->conditions, old) != count ||
        memcmp(old, stops, count * sizeof *stops) != 0)
        machine_set_stops(target->machine, stops, count);
    /* Emptying the TLB would hide a guest's missing invalidate, so it is not done idly. */
    bool renews_watches =
        target->has_touched_path || !have_same_watches(&target->conditions, conditions);
    if (renews_watches)
        set_frame_watches(target, false);
    target->conditions = *conditions;
    if (renews_watches)
        watch_memory(target);
}

static uint64_t last_entry(const struct table_path *path)
{
    return path->levels ? path->step[path->levels - 1].entry : 0;
}

static void print_last_entry(struct target *target, FILE *out, const char *label,
                             const struct table_path *path)
{
    fprintf(out, "  %s level %u: ", label, path->levels);
    target->debug->print_entry(target->machine->cpu, out, last_entry(path));
    fputc('\n', out);
}

static void compare_paths(struct target *target)
{
    struct table_path before[MAX_CATCHES];
    memcpy(before, target->paths, sizeof before);
    set_frame_watches(target, false);
    watch_memory(target);
    for (unsigned i = 0; i < target->conditions.pte_catch_count; i++) {
        const struct pte_catch *wanted = &target->conditions.pte_catches[i];
        if (last_entry(&before[i]) == last_entry(&target->paths[i]) ||
            !begin_stop(target, STOP_MAPPING))
            continue;
        FILE *out = open_text(target->stop.text, sizeof target->stop.text);
        if (wanted->number != 0) /* a search by `why back` has none */
            fprintf(out, "Catch %" PRIu64 ": ", wanted->number);
        fprintf(out, "%s mapping of %016" PRIX64 " changes\n", wanted->number ? "the" : "The",
                wanted->page.va);
        print_last_entry(target, out, "from", &before[i]);
        print_last_entry(target, out, "to  ", &target->paths[i]);
        fclose(out);
    }
}

void target_hold_crashes(struct target *target, bool holds)
{
    if (target->machine->process)
        target->machine->process->system->holds_crashes = holds;
}

/* Whether a child has crashed, and is kept whole for gdb to look at. */
static bool holds_crash(const struct machine *machine)
{
    return machine->process && !machine->has_stopped && vms_has_crashed(machine->process);
}

static void describe_crash(struct machine *machine, enum stop_kind kind, struct stop *stop)
{
    const struct vms_ending *ending = &machine->process->ending;
    stop->kind = kind;
    stop->number = gdb_signal_of(ending->cause.signal);
    FILE *out = open_text(stop->text, sizeof stop->text);
    fprintf(out, "%s\n", ending->message.text);
    if (machine->heap_check)
        heap_check_report(machine->heap_check, out);
    if (ending->cause.fault.kind != MMU_OK)
        report_cause(machine, out, &ending->cause.fault);
    fclose(out);
}

/* Whether gdb should now have the symbols of the current process's program instead. */
static bool wants_other_program(const struct target *target)
{
    const struct machine *machine = target->machine;
    const struct vms_process *current = machine->process, *process;
    const char *known = target->conditions.program;
    if (runs_program(current, known))
        return false;
    if (cpu_pc(machine->cpu) == current->program->image.entry &&
        (current == current->system->first || target->conditions.follows_children))
        return true;
    FOR_EACH_PROCESS (process, current->system)
        if (process->program && runs_program(process, known))
            return false;
    return true;
}

static void note_ending(struct target *target)
{
    struct machine *machine = target->machine;
    const char *halt = cpu_fatal_halt(machine->cpu);
    struct stop *stop = &target->stop;
    *stop = (struct stop){STOP_EXIT, target_count(target)};
    if (machine->process && machine->process->ending.kind == VMS_KILLED) {
        describe_crash(machine, STOP_FATAL, stop);
    } else if (halt) {
        stop->kind = STOP_FATAL;
        stop->number = GDB_SIGABRT;
        snprintf(stop->text, sizeof stop->text, "The processor halted: %s\n", halt);
    }
}

static void begin_run(struct target *target)
{
    target->stop.kind = STOP_NONE;
    target->stop.thread = ANY_THREAD;
    target->stop.text[0] = '\0';
}

static bool is_interrupted_at(const struct target *target, uint64_t pc)
{
    const struct cpu *cpu = target->machine->cpu;
    return cpu_pc(cpu) != pc ||
           (target->debug->is_interrupt_due && target->debug->is_interrupt_due(cpu));
}

static void end_run(struct target *target)
{
    struct stop *stop = &target->stop;
    uint64_t awaited = target->conditions.awaited_thread;
    if (target->has_touched_path)
        compare_paths(target);
    if (target->machine->has_stopped) {
        note_ending(target);
    } else if (holds_crash(target->machine)) {
        *stop = (struct stop){.count = target_count(target)};
        describe_crash(target->machine, STOP_CRASH, stop);
    } else if (stop->kind == STOP_FAULT && stop->record.fault.kind != MMU_MACHINE_CHECK &&
               is_interrupted_at(target, stop->record.pc)) {
        stop->kind = STOP_NONE; /* a real-time interrupt came first; the fault will come again */
    } else if (stop->kind == STOP_NONE && awaited != ANY_THREAD &&
               !awaits_turn(target->machine, awaited)) {
        stop->kind = STOP_THREAD; /* it is running, or has gone */
    } else if (stop->kind == STOP_NONE && wants_other_program(target)) {
        stop->kind = STOP_OTHER_PROGRAM;
    }
}

/* Lets the crash that gdb has seen take its course, and runs no instruction. True if that itself
 * leads to a stop. */
static bool release_crash(struct target *target)
{
    if (!holds_crash(target->machine))
        return false;
    target_hold_crashes(target, false);
    target->machine->type->run(target->machine, 0);
    target_hold_crashes(target, true);
    end_run(target);
    return target->stop.kind != STOP_NONE;
}

static void advance_one(struct target *target)
{
    if (!target->machine->has_stopped)
        target->debug->step(target->machine);
    end_run(target);
}

void target_step(struct target *target)
{
    begin_run(target);
    if (!release_crash(target))
        advance_one(target);
}

/* Whether the engine would refuse to start here. It sets the stop, if that is one. */
static bool is_at_stop(struct target *target)
{
    const struct conditions *conditions = &target->conditions;
    const struct machine *machine = target->machine;
    uint64_t pc = cpu_pc(machine->cpu);
    bool is_retry = conditions->stops_at_retry && pc == conditions->retry.va;
    bool is_breakpoint = false;
    for (unsigned i = 0; i < conditions->breakpoint_count; i++)
        is_breakpoint |= conditions->breakpoints[i] == pc;
    if (is_breakpoint && runs_program(machine->process, conditions->program))
        target->stop.kind = STOP_BREAKPOINT;
    if (is_retry && target->debug->root(machine->cpu) == conditions->retry.root)
        target->stop.kind = STOP_RETRY;
    bool is_refusal = is_at_refusal_point(target->machine, conditions, &target->stop);
    target->stop.count = target_count(target);
    return is_retry || is_breakpoint || is_refusal || target->stop.kind != STOP_NONE;
}

void target_run(struct target *target, uint64_t limit)
{
    struct machine *machine = target->machine;
    begin_run(target);
    if (release_crash(target))
        return;
    if (machine->has_stopped) {
        note_ending(target);
    } else if (is_at_stop(target) || target->must_step) {
        for (unsigned i = 0; i < STEPS_PER_RUN && target->stop.kind == STOP_NONE; i++) {
            advance_one(target);
            if (!target->must_step || target->stop.kind != STOP_NONE ||
                target_count(target) >= limit)
                break;
            is_at_stop(target);
        }
    } else {
        /* A booted machine's runs are short. A program's may have ended so that gdb is heard. */
        unsigned runs = machine->process ? 1 : RUNS_AT_ONCE;
        do {
            machine->type->run(machine, limit - target_count(target));
            end_run(target);
        } while (--runs > 0 && target->stop.kind == STOP_NONE && target_count(target) < limit &&
                 !is_at_stop(target));
    }
}

void target_scan(struct target *target, uint64_t limit, struct stop *last)
{
    const struct stop *stop = &target->stop;
    target->passed_count = NO_COUNT;
    begin_run(target);
    /* A stop that comes before its instruction is passed by stepping. */
    for (bool must_pass = false;
         must_pass || (target_count(target) < limit && !target->machine->has_stopped);) {
        if (must_pass)
            target_step(target);
        else
            target_run(target, limit);
        must_pass = stop->kind != STOP_NONE && stop->kind < STOP_STEP &&
                    stop->count == target_count(target);
        if (stop->kind == STOP_FAULT)
            target->passed_count = stop->count;
        if (stop->kind != STOP_NONE && stop->kind < STOP_STEP)
            *last = *stop;
    }
}
