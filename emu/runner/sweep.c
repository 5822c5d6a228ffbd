#include "emu/runner/sweep.h"

#include <inttypes.h>

#include "emu/runner/excerpt.h"
#include "emu/runner/judge.h"
#include "host/allocate.h"

enum { MAX_SWEPT_CALLS = 1000, MAX_FINDINGS = 10, MAX_CALLERS = 16 };

struct call_stack {
    struct symbols *symbols;
    unsigned instruction_bytes;
    uint64_t pcs[MAX_CALLERS];
    unsigned count;
};

static bool add_caller(void *context, const struct vms_call_frame *frame)
{
    struct call_stack *stack = context;
    if (frame->is_callback)
        return true;
    uint64_t offset, call = frame->pc - stack->instruction_bytes;
    const char *function = symbols_function(stack->symbols, call, &offset);
    stack->pcs[stack->count++] = call;
    return stack->count < MAX_CALLERS && !(function && strcmp(function, "main") == 0);
}

static struct call_stack call_stack(struct machine *machine)
{
    struct call_stack stack = {&machine->symbols, machine->cpu->type->instruction_bytes};
    machine->process->architecture->caller.backtrace(machine->cpu, add_caller, &stack);
    return stack;
}

/* Until a dynamic or native program's own code is on the stack, the loader is still setting it up.
 */
static bool is_loading(const struct machine *machine, const struct call_stack *stack)
{
    if (!(machine->image.loader || machine->image.native) || stack->count == MAX_CALLERS)
        return false;
    for (unsigned i = 0; i < stack->count; i++)
        if (image_holds(&machine->image, stack->pcs[i]))
            return false;
    return true;
}

/* The C library's own start-up has no error path that a program could mend. */
static bool is_starting_up(struct machine *machine)
{
    static const char *const functions[] = {"_dl_early_allocate", "__libc_setup_tls",
                                            "_dl_non_dynamic_init"};
    struct call_stack stack = call_stack(machine);
    for (unsigned i = 0; i < stack.count; i++) {
        uint64_t offset;
        const char *function = symbols_function(stack.symbols, stack.pcs[i], &offset);
        for (size_t j = 0; function && j < COUNT_OF(functions); j++)
            if (strcmp(function, functions[j]) == 0)
                return true;
    }
    return is_loading(machine, &stack);
}

static void observe(void *context, const char *name, bool is_refused)
{
    struct allocation_watch *watch = context;
    watch->ending->allocations++;
    watch->has_started = watch->has_started || !is_starting_up(watch->machine);
    watch->ending->startup_allocations += !watch->has_started;
    if (is_refused && !watch->has_refused) {
        struct call_stack stack = call_stack(watch->machine);
        watch->has_refused = true;
        watch->ending->has_refused_startup = is_starting_up(watch->machine);
        fprintf(stderr, "faultline: refused %s\n", name);
        for (unsigned i = 0; i < stack.count; i++)
            fprintf(stderr, "  called from %s\n", symbols_locate(stack.symbols, stack.pcs[i]).text);
    }
}

void watch_allocations(struct allocation_watch *watch)
{
    watch->machine->process->system->allocations = (struct vms_allocations){0, observe, watch};
}

/* Any exit is orderly, as is a condition that the program signals itself, and so is ending as the
 * first run did. */
static bool is_orderly(const struct ending *ending, const struct ending *first)
{
    if (ending->kind == ENDED_BY_EXIT)
        return ending->status != EXIT_CANNOT_CONTINUE || first->status == ending->status;
    return ending->kind == ENDED_BY_SIGNAL ||
           (ending->kind == first->kind && strcmp(ending->text.text, first->text.text) == 0);
}

struct tally {
    struct trial *trial;
    const struct run *first;
    unsigned runs, findings;
    bool is_cancelled;
};

static bool survives(struct tally *tally, char *option)
{
    struct run run;
    FILE *out = tally->trial->details;
    run_guest(tally->trial, option, &run);
    bool has_crashed_child = !run.ending.has_refused_startup &&
                             run.ending.crashed_children > tally->first->ending.crashed_children;
    bool has_survived = is_orderly(&run.ending, &tally->first->ending) && !has_crashed_child;
    if (!has_survived) {
        fprintf(out, "With %s: %s%s\n", option,
                has_crashed_child ? "another process crashed; " : "", describe_ending(&run).text);
        print_excerpt(out, "Errors", &run.capture.errors);
        print_debug_command(tally->trial, &run);
    }
    tally->runs++;
    tally->findings += !has_survived;
    tally->is_cancelled = run.capture.end == CHILD_CANCELLED;
    run_free(&run);
    free(option);
    return has_survived;
}

bool sweep(struct trial *trial, const struct run *first)
{
    struct tally tally = {trial, first};
    uint64_t skipped = first->ending.startup_allocations;
    uint64_t calls = first->ending.allocations - skipped, swept = 0;
    survives(&tally,
             must_format("--working-set=%" PRIu64 "K", MIN_WORKING_SET_PAGES * PAGE_BYTES >> 10));
    while (swept < min_u64(calls, MAX_SWEPT_CALLS) && tally.findings < MAX_FINDINGS &&
           !tally.is_cancelled) {
        uint64_t number = skipped + ++swept;
        /* One refusal alone does not reach the caller of malloc, which tries another way. */
        if (survives(&tally, must_format("--fail-allocation=%" PRIu64, number)))
            survives(&tally, must_format("--fail-allocation=%" PRIu64 "+", number));
    }
    fail(&trial->summary,
         "swept %" PRIu64 " of %" PRIu64 " allocating calls; %u of %u runs crashed or hung", swept,
         calls, tally.findings, tally.runs);
    return tally.findings == 0;
}
