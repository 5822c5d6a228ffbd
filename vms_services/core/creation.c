#include "vms_services/core/creation.h"

#include <errno.h>

#include "vms_services/core/executive.h"
#include "vms_services/memory/fork.h"

/* What a process keeps in memory even while it waits: its kernel stack, the entry code and their
 * tables. Those may fill half the frames, and the rest is left for paging. */
enum { WIRED_FRAMES_OF_A_PROCESS = 14 };

static int check_room(struct vms_process *creator)
{
    const struct vms_system *system = creator->system;
    if (system->processes.count >= MAX_PROCESSES || system->threads.count >= MAX_THREADS)
        return -EAGAIN;
    if ((system->processes.count + 1) * WIRED_FRAMES_OF_A_PROCESS > system->store.frames.limit / 2)
        return -ENOMEM;
    return pager_find_frames(creator->space_owner) ? 0 : -ENOMEM;
}

static struct vms_process *create_child(struct vms_process *parent, const struct vms_limits *limits)
{
    struct vms_process *child = vms_process_create(parent->system, limits);
    child->messages = parent->messages;
    child->service_trace = parent->service_trace;
    child->parent = parent;
    TAILQ_INSERT_TAIL(&parent->children, child, sibling_link);
    linux_inherit(child, parent);
    return child;
}

static int abandon_child(struct vms_process *child)
{
    vms_run_down(child);
    vms_process_destroy(child);
    return -ENOMEM;
}

void vms_release_program(struct vms_process *process)
{
    const struct vms_platform *platform = &process->system->platform;
    if (process->program && --process->program->holders == 0)
        platform->close_program(platform->context, process->program);
    process->program = NULL;
}

/* Leaves the program's first registers in the processor. */
static void load(struct vms_process *process, struct vms_program *program,
                 const struct vms_command *command)
{
    const struct vms_switcher *switcher = process->architecture->switcher;
    struct vms_image image = program->image;
    uint64_t stack[MODE_COUNT];
    image.arguments = command->arguments;
    image.environment = command->environment;
    process->program = program;
    switcher->load(process->cpu, process->system->blank_registers);
    if (executive_load(process, &image, stack))
        switcher->start(process, stack, image.entry);
}

void vms_start_program(struct vms_process *process, struct vms_program *program,
                       const struct vms_command *command)
{
    const struct vms_platform *platform = &process->system->platform;
    load(process, program, command);
    scheduler_select_space(process);
    platform->select(platform->context, process);
}

static int open_program(struct vms_process *process, const struct vms_command *command,
                        struct vms_program **program)
{
    const struct vms_platform *platform = &process->system->platform;
    if (vms_argument_bytes(command->arguments) + vms_argument_bytes(command->environment) >
        MAX_ARGUMENT_BYTES)
        return -E2BIG;
    return platform->open_program(platform->context, process, command->path, program);
}

int vms_create_process(struct vms_process *creator, const struct vms_command *command,
                       const struct vms_limits *limits, struct vms_process **created)
{
    const struct vms_switcher *switcher = creator->architecture->switcher;
    struct vms_program *program;
    int error = check_room(creator);
    if (!error)
        error = open_program(creator, command, &program);
    if (error)
        return error;
    struct vms_process *child = create_child(creator, limits);
    page_table_init(child);
    linux_after_exec(child);

    switcher->save(creator->cpu, creator->thread->registers);
    load(child, program, command);
    switcher->save(creator->cpu, child->thread->registers);
    switcher->load(creator->cpu, creator->thread->registers);
    if (child->ending.kind != VMS_RUNNING)
        return abandon_child(child);
    vms_start_thread(child->thread);
    *created = child;
    return 0;
}

int vms_fork(struct vms_process *parent, bool borrows_space, struct vms_process **created)
{
    int error = check_room(parent);
    if (error)
        return error;
    struct vms_process *child = create_child(parent, &parent->limits), *owner = parent->space_owner;
    const struct vms_checker *checker = &parent->system->checker;
    child->abi = parent->abi;
    events_inherit(&child->events, &parent->events);
    child->privileges = parent->privileges;
    child->permanent_privileges = parent->permanent_privileges;
    child->pager.limit = owner->pager.limit;
    child->program = parent->program;
    child->program->holders++;
    child->auxiliary_words = parent->auxiliary_words;
    memcpy(child->auxiliary_vector, parent->auxiliary_vector, sizeof child->auxiliary_vector);
    if (borrows_space) {
        child->space_owner = owner;
        owner->borrowers++;
    } else if (!space_fork(child, owner) ||
               (checker->copy_for_fork &&
                !checker->copy_for_fork(checker->context, child, owner))) {
        return abandon_child(child);
    }
    *created = child;
    return 0;
}

static void end_other_threads(struct vms_process *process)
{
    for (struct vms_thread *thread = TAILQ_FIRST(&process->threads), *next; thread; thread = next) {
        next = TAILQ_NEXT(thread, process_link);
        if (thread != process->thread)
            vms_thread_destroy(thread);
    }
    vms_renumber_thread(process->thread, process->id);
}

int vms_exec(struct vms_process *process, const struct vms_command *command)
{
    struct vms_program *program;
    int error = open_program(process, command, &program);
    if (error)
        return error;
    linux_leave_memory(process);
    end_other_threads(process);
    linux_after_exec(process);
    vms_end_image(process);
    cpu_yield(process->cpu);
    if (!pager_find_frames(process)) {
        process->program = program;
        process->system->platform.select(process->system->platform.context, process);
        vms_fail(process, "out of guest memory: no frame is left for a new program");
        return 0;
    }
    page_table_init(process);
    vms_start_program(process, program, command);
    return 0;
}
