#include "emu/linux/watch.h"

#include "emu/debug/processor.h"
#include "emu/linux/program.h"
#include "host/allocate.h"

enum { WATCHED_THREADS = 64, MAX_RETURN_POINTS = 64, MAX_REPORTS = 1000, CALL_ARGUMENTS = 3 };
enum { EXIT_SIGNAL_MASK = 0x7f };

enum hook {
    HOOK_MMAP,
    HOOK_MUNMAP,
    HOOK_MPROTECT,
    HOOK_MREMAP,
    HOOK_BRK,
    HOOK_EXEC,
    HOOK_NEW_TASK,
    HOOK_FIRST_RUN,
    HOOK_EXIT,
    HOOK_REFUSAL,
    HOOK_COUNT
};

/* What a thread was last seen to do. */
struct watched_thread {
    uint64_t task;
    uint64_t return_pc; /* of the system call that it is in; or 0 */
    enum hook call;
    uint64_t arguments[CALL_ARGUMENTS];
    struct refusal refusal; /* its signal is 0 if there has been none */
};

struct watch {
    struct machine_type type; /* the machine's own, but for `run` and `destroy` */
    const struct machine_type *inner;
    struct linux_program program;
    struct spaces spaces;
    struct watched_thread threads[WATCHED_THREADS];
    unsigned next_thread, reports;

    /* The hooks, and then the addresses in the program that the calls return to. A stop on the
     * kernel's way out would slow down every other system call too. */
    uint64_t stops[HOOK_COUNT + MAX_RETURN_POINTS];
    size_t return_points; /* ever added; the oldest make room */
};

static size_t stop_count(const struct watch *watch)
{
    return HOOK_COUNT + min_u64(watch->return_points, MAX_RETURN_POINTS);
}

/* stop_count if it is not one. */
static size_t find_stop(const struct watch *watch, uint64_t pc)
{
    size_t i = 0;
    while (i < stop_count(watch) && watch->stops[i] != pc)
        i++;
    return i;
}

static uint64_t argument(const struct watch *watch, unsigned number)
{
    return watch->program.processor->convention->argument(watch->program.machine->cpu, number);
}

static uint64_t current_root(const struct watch *watch)
{
    const struct machine *machine = watch->program.machine;
    return machine->processor->debug->root(machine->cpu);
}

static uint64_t current_task(const struct watch *watch)
{
    return watch->program.processor->current_task(watch->program.machine);
}

/* NULL unless it runs the program. */
static struct space *program_space(struct watch *watch)
{
    struct space *space = spaces_find(&watch->spaces, current_root(watch));
    return space && space->runs_program ? space : NULL;
}

/* What is kept of a thread is needed only for a moment, so the entries are reused in turn. */
static struct watched_thread *current_thread(struct watch *watch)
{
    uint64_t task = current_task(watch);
    for (unsigned i = 0; i < WATCHED_THREADS; i++)
        if (watch->threads[i].task == task)
            return &watch->threads[i];
    struct watched_thread *thread = &watch->threads[watch->next_thread++ % WATCHED_THREADS];
    *thread = (struct watched_thread){.task = task};
    return thread;
}

static void begin_call(struct watch *watch, enum hook call)
{
    struct machine *machine = watch->program.machine;
    if (!program_space(watch))
        return;
    struct watched_thread *thread = current_thread(watch);
    thread->call = call;
    thread->return_pc = watch->program.processor->user_pc(machine);
    for (unsigned i = 0; i < CALL_ARGUMENTS; i++)
        thread->arguments[i] = argument(watch, i);
    if (find_stop(watch, thread->return_pc) == stop_count(watch)) {
        watch->stops[HOOK_COUNT + watch->return_points++ % MAX_RETURN_POINTS] = thread->return_pc;
        machine_set_stops(machine, watch->stops, stop_count(watch));
    }
}

/* A system call, as it goes into a story. */
struct telling {
    struct space *space;
    struct vms_deed deed;
    uint64_t page_bytes;
};

static void add_deed(const struct telling *telling, enum vms_deed_kind kind, uint64_t start,
                     uint64_t end)
{
    const struct range pages = {.start = align_up(start, telling->page_bytes),
                                .end = align_up(end, telling->page_bytes)};
    if (pages.start < pages.end)
        story_enter(&telling->space->story, kind, pages, telling->deed);
}

static void move_end(const struct telling *telling, uint64_t old_end, uint64_t new_end)
{
    add_deed(telling, DEED_CREATED, old_end, new_end);
    add_deed(telling, DEED_DELETED, new_end, old_end);
}

static void tell_story(const struct telling *telling, const struct watched_thread *thread,
                       uint64_t result)
{
    struct space *space = telling->space;
    uint64_t start = thread->arguments[0], length = thread->arguments[1];
    uint64_t new_end = result + thread->arguments[2]; /* of mremap */
    if (thread->call == HOOK_MMAP) {
        add_deed(telling, DEED_CREATED, result, result + length);
    } else if (thread->call == HOOK_MUNMAP) {
        add_deed(telling, DEED_DELETED, start, start + length);
    } else if (thread->call == HOOK_MPROTECT) {
        add_deed(telling, DEED_PROTECTED, start, start + length);
    } else if (thread->call == HOOK_BRK) {
        move_end(telling, space->heap_end ? space->heap_end : result, result);
        space->heap_end = result;
    } else if (result == start) {
        move_end(telling, start + length, new_end);
    } else {
        add_deed(telling, DEED_DELETED, start, start + length);
        add_deed(telling, DEED_CREATED, result, new_end);
    }
}

static void end_call(struct watch *watch)
{
    static const char *const names[] = {[HOOK_MMAP] = "mmap",
                                        [HOOK_MUNMAP] = "munmap",
                                        [HOOK_MPROTECT] = "mprotect",
                                        [HOOK_MREMAP] = "mremap",
                                        [HOOK_BRK] = "brk"};
    struct linux_program *program = &watch->program;
    struct space *space = program_space(watch);
    struct watched_thread *thread = space ? current_thread(watch) : NULL;
    struct user_frame frame;
    uint64_t result;
    if (!thread || thread->return_pc != cpu_pc(program->machine->cpu))
        return;
    thread->return_pc = 0;
    if (!program->processor->returned_frame(program->machine->cpu, &frame, &result))
        return;
    linux_program_select(program, space);
    const struct telling telling = {.space = space,
                                    .deed =
                                        linux_program_deed(program, names[thread->call], &frame),
                                    .page_bytes = program->processor->page_bytes(program->machine)};
    tell_story(&telling, thread, result);
}

/* do_group_exit(status), where the status is as wait gives it. */
static void note_exit(struct watch *watch)
{
    struct watched_thread *thread = current_thread(watch);
    int signal = linux_signal_from(watch->program.processor, argument(watch, 0) & EXIT_SIGNAL_MASK);
    if (linux_is_crash(signal) && watch->reports++ < MAX_REPORTS)
        linux_report_crash(&watch->program, program_space(watch), signal, &thread->refusal, stderr);
    *thread = (struct watched_thread){0};
}

static void note_stop(struct watch *watch, size_t stop)
{
    struct linux_program *program = &watch->program;
    switch (stop) {
    case HOOK_MMAP ... HOOK_BRK: begin_call(watch, (enum hook)stop); break;
    case HOOK_EXEC:
        linux_program_note_exec(program, spaces_add(&watch->spaces, current_root(watch)),
                                program->processor->first_sp(program->machine));
        break;
    case HOOK_NEW_TASK: /* wake_up_new_task(task) */
        spaces_note_creation(&watch->spaces, current_root(watch), argument(watch, 0));
        break;
    case HOOK_FIRST_RUN:
        spaces_note_first_run(&watch->spaces, current_task(watch), current_root(watch));
        break;
    case HOOK_EXIT: note_exit(watch); break;
    case HOOK_REFUSAL: {
        struct refusal *refusal = &current_thread(watch)->refusal;
        if (!linux_read_refusal(program->machine, program->processor, REFUSAL_BY_SIGNAL, refusal))
            refusal->signal = 0;
        break;
    }
    default: end_call(watch); break;
    }
}

static struct watch *watch_of(const struct machine *machine)
{
    return CONTAINER_OF(machine->type, struct watch, type);
}

static void run(struct machine *machine, uint64_t instructions)
{
    struct watch *watch = watch_of(machine);
    size_t stop = find_stop(watch, cpu_pc(machine->cpu));
    if (instructions == 0 || stop == stop_count(watch)) {
        watch->inner->run(machine, instructions);
        return;
    }
    if (watch->stops[stop] != 0) /* as it is for a function that this kernel lacks */
        note_stop(watch, stop);
    /* A step runs the machine too, and must not come back here. */
    machine->type = watch->inner;
    machine->processor->debug->step(machine);
    machine->type = &watch->type;
}

static void free_watch(struct watch *watch)
{
    spaces_destroy(&watch->spaces);
    linux_program_close(&watch->program);
    free(watch);
}

static void destroy(struct machine *machine)
{
    struct watch *watch = watch_of(machine);
    machine->type = watch->inner;
    free_watch(watch);
    machine->type->destroy(machine);
}

static void find_hooks(const struct machine *machine, uint64_t *stops)
{
    const struct linux_processor *processor = linux_processor_for(machine);
    const char *const functions[HOOK_REFUSAL] = {[HOOK_MMAP] = processor->functions.mmap,
                                                 [HOOK_MUNMAP] = "sys_munmap",
                                                 [HOOK_MPROTECT] = "sys_mprotect",
                                                 [HOOK_MREMAP] = "sys_mremap",
                                                 [HOOK_BRK] = processor->functions.brk,
                                                 [HOOK_EXEC] = processor->functions.exec,
                                                 [HOOK_NEW_TASK] = "wake_up_new_task",
                                                 [HOOK_FIRST_RUN] = processor->functions.first_run,
                                                 [HOOK_EXIT] = "do_group_exit"};
    uint64_t refusals[REFUSAL_KINDS];
    linux_find_entries(machine, functions, COUNT_OF(functions), stops);
    linux_find_refusals(machine, refusals);
    stops[HOOK_REFUSAL] = refusals[REFUSAL_BY_SIGNAL];
}

bool linux_watch(struct machine *machine, const struct settings *settings, const char *host_path,
                 const char *guest_path, struct error *error)
{
    if (!linux_processor_of(machine))
        return fail(error, "the kernel has no symbols");
    if (machine->company == CPU_IN_PARALLEL || settings->engine == ENGINE_LOCKSTEP)
        return fail(error, "the machine runs in lockstep, or its processors in parallel");
    struct watch *watch = must_allocate(sizeof *watch);
    if (!linux_program_open(&watch->program, machine, host_path, guest_path)) {
        free_watch(watch);
        return fail(error, "the program cannot be read");
    }
    watch->inner = machine->type;
    watch->type = *machine->type;
    watch->type.run = run;
    watch->type.destroy = destroy;
    machine->type = &watch->type;
    find_hooks(machine, watch->stops);
    machine_set_stops(machine, watch->stops, HOOK_COUNT);
    return true;
}
