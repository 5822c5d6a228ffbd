#include "emu/machine/program.h"

#include <errno.h>
#include <inttypes.h>

#include "emu/alpha/processor.h"
#include "emu/alpha/unwind.h"
#include "emu/heap/check.h"
#include "emu/ia64/processor.h"
#include "emu/ia64/unwind.h"
#include "emu/machine/call_stack.h"
#include "emu/machine/loading.h"
#include "emu/machine/report.h"
#include "host/allocate.h"

struct program {
    const struct program_type *type;
    union {
        struct alpha_executive alpha;
        struct ia64_executive ia64;
    };
    struct vms_system *system;
    struct loaded_programs loaded;
    struct loaded_program *first;    /* kept for the whole run */
    struct loaded_program *selected; /* whose symbols the machine has; or NULL */
};

/* What differs between architectures. */
struct program_type {
    const struct processor_type *processor;
    /* Makes the executive and its processor. NULL if the host has no memory for the TLB. */
    struct vms_system *(*create)(struct program *program, struct machine *machine,
                                 const struct vms_limits *limits);
    /* Has the executive unwind the current process's calls by the selected program's tables. */
    void (*give_unwinder)(struct program *program);
    void (*destroy)(struct program *program);
};

static struct vms_system *create_alpha(struct program *program, struct machine *machine,
                                       const struct vms_limits *limits)
{
    return alpha_executive_init(&program->alpha, &machine->memory, limits) ? &program->alpha.system
                                                                           : NULL;
}

static void give_alpha_unwinder(struct program *program)
{
    alpha_give_unwinder(&program->alpha, &program->selected->unwinder, program->selected->image);
}

static void destroy_alpha(struct program *program)
{
    alpha_executive_destroy(&program->alpha);
}

static struct vms_system *create_ia64(struct program *program, struct machine *machine,
                                      const struct vms_limits *limits)
{
    return ia64_executive_init(&program->ia64, &machine->memory, limits) ? &program->ia64.system
                                                                         : NULL;
}

static void give_ia64_unwinder(struct program *program)
{
    program->ia64.unwinder =
        (struct ia64_unwinder){ia64_find_frame_rules, program->selected->image};
}

static void destroy_ia64(struct program *program)
{
    ia64_executive_destroy(&program->ia64);
}

static const struct program_type program_types[] = {
    [IMAGE_ALPHA] = {&alpha_processor, create_alpha, give_alpha_unwinder, destroy_alpha},
    [IMAGE_IA64] = {&ia64_processor, create_ia64, give_ia64_unwinder, destroy_ia64},
};

static struct loaded_program *loaded(struct vms_program *program)
{
    return CONTAINER_OF(program, struct loaded_program, common);
}

static void put_symbols_back(struct machine *machine)
{
    struct program *program = machine->program;
    if (program->selected)
        program->selected->symbols = machine->symbols;
    program->selected = NULL;
    machine->symbols = (struct symbols){0};
}

static void select_process(void *context, struct vms_process *process)
{
    struct machine *machine = context;
    struct program *program = machine->program;
    machine->process = process;
    put_symbols_back(machine);
    program->selected = loaded(process->program);
    machine->symbols = program->selected->symbols;
    program->type->give_unwinder(program);
    if (machine->heap_check)
        heap_check_select(machine->heap_check, &program->selected->unwinder);
}

static int open_program(void *context, struct vms_process *process, const char *path,
                        struct vms_program **opened)
{
    struct machine *machine = context;
    struct loaded_program *found = NULL;
    int error = 0;
    if (strcmp(path, "/proc/self/exe") == 0)
        found = loaded(process->program);
    else if (strcmp(path, machine->program->first->common.path) == 0)
        found = machine->program->first;
    if (found)
        found->common.holders++;
    else
        error = loading_open(machine, &machine->program->loaded, path, &found);
    if (!error)
        *opened = &found->common;
    return error;
}

static void close_program(void *context, struct vms_program *closed)
{
    struct machine *machine = context;
    if (machine->program->selected == loaded(closed))
        put_symbols_back(machine);
    loading_close(loaded(closed));
}

static void print_ending(struct machine *machine)
{
    const struct vms_ending *ending = &machine->process->ending;
    if (ending->message.text[0]) {
        fprintf(stderr, "%s\n", ending->message.text);
        report_thread(machine, stderr);
    }
    if (ending->kind == VMS_KILLED)
        report_condition(machine, stderr, &ending->cause);
    if (machine->heap_check)
        heap_check_ending(machine->heap_check, stderr);
}

/* What a signal has done is for the parent to tell. */
static void report_ending(void *context, struct vms_process *process)
{
    struct machine *machine = context;
    if (process->ending.kind == VMS_KILLED && !process->ending.was_sent_signal)
        machine->crashed_children++;
    /* A replay says nothing a second time. */
    bool is_new = !journal_replays(process->system->store.journal);
    if (is_new && process->ending.kind == VMS_FAILED)
        fprintf(stderr, "faultline: %s: %s\n", vms_thread_title(process->thread).text,
                process->ending.message.text);
    else if (is_new && !process->ending.was_sent_signal)
        print_ending(context);
    if (machine->ending_observer.observe)
        machine->ending_observer.observe(machine->ending_observer.context);
}

static void trace_deed(void *context, struct vms_deed *deed)
{
    struct machine *machine = context;
    if (!symbols_is_users(&machine->symbols, deed->pc))
        call_stack_find_user(machine, &deed->pc, &deed->callee);
}

static void run(struct machine *machine, uint64_t instructions)
{
    struct cpu *cpu = machine->cpu;
    struct vms_system *system = machine->program->system;
    uint64_t allowed = vms_schedule(system);
    if (allowed > 0)
        engine_run(machine_engine(machine), min_u64(instructions, allowed));
    if (cpu_fatal_halt(cpu))
        vms_fail(system->first, "the processor halted: %s, at PC=%016" PRIX64 " in %s",
                 cpu_fatal_halt(cpu), cpu_pc(cpu),
                 symbols_locate(&machine->symbols, cpu_pc(cpu)).text);
    else if (cpu_has_halted(cpu))
        vms_exit(system->first, 0);
    vms_schedule(system);
    machine->has_stopped = system->first->ending.kind != VMS_RUNNING;
}

/* Those that wait are passed over, since many a program leaves a helper waiting for work. */
static void report_interrupted(const struct vms_system *system)
{
    const struct vms_thread *thread;
    FOR_EACH_RANGE (thread, &system->threads, EVERY_ADDRESS) {
        const struct vms_process *process = thread->process;
        if (process != system->first && process->ending.kind == VMS_RUNNING &&
            thread->state == THREAD_READY) {
            fprintf(stderr,
                    "faultline: the run ended with its first process; %s was still running\n",
                    vms_thread_title(thread).text);
            return;
        }
    }
}

static int finish(struct machine *machine)
{
    struct vms_system *system = machine->program->system;
    const struct vms_ending *ending = &system->first->ending;
    if (ending->kind == VMS_EXITED || ending->kind == VMS_KILLED)
        print_ending(machine);
    if (ending->kind == VMS_KILLED && machine->ending_observer.observe)
        machine->ending_observer.observe(machine->ending_observer.context);
    if (ending->kind == VMS_EXITED)
        report_interrupted(system);
    vms_system_run_down(system);
    if (ending->kind == VMS_FAILED)
        fprintf(stderr, "faultline: %s\n", ending->message.text);
    if (system->scheduler.has_stalled)
        vms_print_waits(system, stderr);
    if (machine->heap_check)
        return heap_check_status(machine->heap_check, ending->exit_status);
    return ending->exit_status;
}

static void destroy(struct machine *machine)
{
    struct program *program = machine->program;
    program->type->destroy(program);
    heap_check_destroy(machine->heap_check);
    if (program->first)
        close_program(machine, &program->first->common);
    free(program);
}

static bool create(struct machine *machine, const struct settings *settings, struct error *error)
{
    static const struct machine_type type = {.run = run, .finish = finish, .destroy = destroy};
    struct program *program = must_allocate(sizeof *program);
    program->type = &program_types[machine->image.architecture];
    struct vms_system *system = program->type->create(program, machine, &settings->limits);
    if (!system) {
        free(program);
        return fail(error, "the host has no memory for the TLB");
    }
    system->platform = (struct vms_platform){.context = machine,
                                             .open_program = open_program,
                                             .close_program = close_program,
                                             .select = select_process,
                                             .report_ending = report_ending,
                                             .trace_deed = trace_deed};
    system->clock.uses_host_time = !settings->is_deterministic;
    system->scheduler.seed = settings->schedule;
    program->system = system;
    machine->process = system->first;
    machine->type = &type;
    machine->processor = program->type->processor;
    machine->program = program;
    return machine_add_cpu(machine, system->cpu, settings, error);
}

static bool start(struct machine *machine, const struct settings *settings, struct error *error)
{
    struct program *program = machine->program;
    struct vms_process *process = machine->process;
    const struct vms_command command = {.path = settings->arguments[0],
                                        .arguments = settings->arguments,
                                        .environment = settings->environment};
    program->first = loading_prepare(machine, &program->loaded, command.path, error);
    if (!program->first)
        return false;
    program->first->common.holders++;
    vms_start_program(process, &program->first->common, &command);
    return process->ending.kind == VMS_RUNNING || fail(error, "%s", process->ending.message.text);
}

bool program_load(struct machine *machine, const struct settings *settings, struct error *error)
{
    const char *path = settings->arguments[0];
    struct error cause;
    *machine = (struct machine){0};
    if (!image_open_as(&machine->image, IMAGE_PROGRAM, path, &cause))
        return fail(error, "%s: %s", path, cause.text);
    if (!machine_init(machine, settings->memory, error) || !create(machine, settings, error))
        return false;

    struct vms_process *process = machine->process;
    if (settings->folder && !linux_give_folder(process, settings->folder))
        return fail(error, "--dir %s: %s", settings->folder, strerror(errno));
    if ((settings->checks_heap || settings->checks_leaks || settings->quarantine) &&
        !heap_check_create(machine, settings, error))
        return false;
    process->service_trace = settings->traces_services ? stderr : NULL;
    return start(machine, settings, &cause) || fail(error, "%s: %s", path, cause.text);
}
