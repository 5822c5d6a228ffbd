#include "vms_services/core/process.h"

#include <ctype.h>
#include <stdarg.h>
#include <strings.h>

#include "host/allocate.h"
#include "vms_services/core/creation.h"
#include "vms_services/core/dispatch.h"

/* Frames that the working set leaves for page tables and the executive's own pages. */
enum { RESERVED_FRAMES = 32 };

/* What starts afresh with each program. */
static void init_image_state(struct vms_process *process)
{
    process->abi = &vms_default_abi;
    process->space_owner = process;
    process->space = (struct vms_space){0};
    process->page_table = (struct vms_page_table){.root_frame = NO_NUMBER};
    process->handlers = (struct vms_handlers){0};
    process->story = (struct vms_story){.current.name = "image activation"};
    regions_init(&process->regions, process->architecture);
}

static void destroy_image_state(struct vms_process *process)
{
    events_run_down(process);
    space_destroy(process);
    page_table_destroy(process);
    regions_destroy(&process->regions);
    range_tree_free(&process->handlers.established);
    story_destroy(&process->story);
    vms_release_program(process);
}

struct vms_process *vms_process_create(struct vms_system *system, const struct vms_limits *limits)
{
    struct vms_process *process = must_allocate(sizeof *process);
    process->system = system;
    process->architecture = system->architecture;
    process->cpu = system->cpu;
    process->limits = *limits;
    process->privileges = process->permanent_privileges = limits->privileges;
    process->messages = stderr;
    process->id = vms_new_id(system);
    process->node.range = (struct range){process->id, process->id + 1};
    range_tree_insert(&system->processes, &process->node);
    system->processes_created++;

    uint64_t frames = system->store.frames.limit;
    process->working_set_extent =
        min_u64(limits->working_set / PAGE_BYTES, frames - frames / 64 - RESERVED_FRAMES);
    process->pager.limit = process->working_set_extent;
    TAILQ_INIT(&process->pager.replaceable);
    TAILQ_INIT(&process->children);
    TAILQ_INIT(&process->threads);
    TAILQ_INIT(&process->held_threads);
    events_init(&process->events);
    process->job.priority = USUAL_PRIORITY;
    init_image_state(process);
    vms_thread_create(process, process->id);
    return process;
}

static void leave_parent(struct vms_process *process)
{
    if (process->parent)
        TAILQ_REMOVE(&process->parent->children, process, sibling_link);
    process->parent = NULL;
}

void vms_process_destroy(struct vms_process *process)
{
    while (!TAILQ_EMPTY(&process->children))
        leave_parent(TAILQ_FIRST(&process->children));
    leave_parent(process);
    destroy_image_state(process);
    linux_destroy(process);
    range_tree_remove(&process->system->processes, &process->node);
    free(process);
}

void vms_add_run_down_hook(struct vms_process *process, struct vms_run_down_hook *hook)
{
    LIST_INSERT_HEAD(&process->run_down_hooks, hook, link);
}

void vms_remove_run_down_hook(struct vms_run_down_hook *hook)
{
    LIST_REMOVE(hook, link);
}

/* The search starts afresh each time, since one hook may remove another. */
static void call_hooks(struct vms_process *process, bool is_exec)
{
    for (;;) {
        struct vms_run_down_hook *hook = LIST_FIRST(&process->run_down_hooks);
        while (hook && is_exec && !hook->runs_at_exec)
            hook = LIST_NEXT(hook, link);
        if (!hook)
            return;
        vms_remove_run_down_hook(hook);
        hook->run(hook, process);
    }
}

void vms_call_run_down_hooks(struct vms_process *process)
{
    job_leave(process);
    call_hooks(process, false);
}

static void finish(struct vms_process *process)
{
    vms_run_down(process);
    if (!linux_tell_parent(process))
        vms_process_destroy(process);
}

/* A child of vfork cannot outlive the memory that it runs in. */
static void end_borrowers(struct vms_process *owner)
{
    struct vms_process *other;
    FOR_EACH_PROCESS (other, owner->system) {
        if (other == owner || other->space_owner != owner)
            continue;
        vms_end(other, &(struct vms_ending){.kind = VMS_KILLED, .cause.signal = LINUX_SIGKILL});
        finish(other);
    }
}

void vms_end_image(struct vms_process *process)
{
    struct vms_process *owner = process->space_owner;
    call_hooks(process, true);
    cpu_yield(process->cpu); /* so that a debugger sees the next program before it runs */
    if (process->borrowers)
        end_borrowers(process);
    if (owner != process)
        owner->borrowers--;
    if (owner->inner_thread && owner->inner_thread->process == process) {
        owner->inner_thread = NULL;
        vms_wake_all(&owner->held_threads);
    }
    struct range written;
    if (!vms_succeeded(space_write_back(process, EVERY_ADDRESS, &written)))
        process->system->has_lost_pages = true;
    destroy_image_state(process);
    init_image_state(process);
}

void vms_run_down(struct vms_process *process)
{
    vms_call_run_down_hooks(process);
    linux_leave_memory(process);
    linux_close_files(process);
    while (process->thread)
        vms_thread_destroy(process->thread);
    vms_end_image(process);
    for (struct vms_process *child = TAILQ_FIRST(&process->children), *next; child; child = next) {
        next = TAILQ_NEXT(child, sibling_link);
        leave_parent(child);
        if (child->is_gone)
            vms_process_destroy(child);
    }
    process->is_gone = true;
}

void vms_retire(struct vms_process *process)
{
    const struct vms_platform *platform = &process->system->platform;
    platform->report_ending(platform->context, process);
    finish(process);
}

struct vms_text vms_process_title(const struct vms_process *process)
{
    const char *name = process->name;
    if (!name[0] && process->program)
        name = basename(process->program->path);
    struct vms_text title;
    snprintf(title.text, sizeof title.text, "process %u (%.64s)", process->id, name);
    for (char *each = title.text; *each; each++)
        if (iscntrl((unsigned char)*each))
            *each = '?';
    return title;
}

struct vms_text vms_thread_title(const struct vms_thread *thread)
{
    struct vms_text title = vms_process_title(thread->process);
    if (thread->process->thread_count > 1)
        snprintf(title.text, sizeof title.text, "thread %u of %.128s", thread->id,
                 vms_process_title(thread->process).text);
    return title;
}

void vms_begin_call(struct vms_process *process, uint64_t number, uint64_t call_pc)
{
    uint64_t index = number - __VMS_FIRST_SERVICE;
    process->story.current =
        (struct vms_deed){.name = index < __VMS_SERVICE_COUNT ? vms_services[index].name
                                                              : linux_call_name(process, number),
                          .pc = call_pc};
}

void vms_end(struct vms_process *process, const struct vms_ending *ending)
{
    if (process->ending.kind == VMS_RUNNING)
        process->ending = *ending;
    vms_wake_process(process);
    cpu_yield(process->cpu);
}

bool vms_has_crashed(const struct vms_process *process)
{
    enum { LINUX_SIGQUIT = 3 };
    const uint64_t signals = BIT(LINUX_SIGQUIT) | BIT(LINUX_SIGILL) | BIT(LINUX_SIGTRAP) |
                             BIT(LINUX_SIGABRT) | BIT(LINUX_SIGFPE) | BIT(LINUX_SIGBUS) |
                             BIT(LINUX_SIGSEGV) | BIT(LINUX_SIGSYS) | BIT(LINUX_SIGXCPU) |
                             BIT(LINUX_SIGXFSZ);
    int signal = process->ending.cause.signal;
    return process->ending.kind == VMS_KILLED && signal < LINUX_SIGRTMIN && signals & BIT(signal);
}

void vms_exit(struct vms_process *process, int exit_status)
{
    vms_end(process, &(struct vms_ending){.kind = VMS_EXITED, .exit_status = exit_status});
}

void vms_fail(struct vms_process *process, const char *format, ...)
{
    struct vms_ending ending = {.kind = VMS_FAILED, .exit_status = EXIT_CANNOT_CONTINUE};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(ending.message.text, sizeof ending.message.text, format, arguments);
    va_end(arguments);
    vms_end(process, &ending);
}

static uint64_t privilege_named(const char *name, size_t length)
{
    static const struct {
        const char *name;
        uint64_t mask;
    } privileges[] = {
        {"all", UINT32_MAX | RIGHT_MEM_RESIDENT_USER},
        {"cmkrnl", PRV$M_CMKRNL},
        {"cmexec", PRV$M_CMEXEC},
        {"pswapm", PRV$M_PSWAPM},
        {"setprv", PRV$M_SETPRV},
        {"tmpmbx", PRV$M_TMPMBX},
        {"exquota", PRV$M_EXQUOTA},
        {"netmbx", PRV$M_NETMBX},
        {"prmgbl", PRV$M_PRMGBL},
        {"prmceb", PRV$M_PRMCEB},
        {"syslck", PRV$M_SYSLCK},
        {"sysgbl", PRV$M_SYSGBL},
        {"pfnmap", PRV$M_PFNMAP},
        {"shmem", PRV$M_SHMEM},
        {"sysprv", PRV$M_SYSPRV},
        {"bypass", PRV$M_BYPASS},
        {"mem_resident_user", RIGHT_MEM_RESIDENT_USER},
        {"vms$mem_resident_user", RIGHT_MEM_RESIDENT_USER},
    };
    for (size_t i = 0; i < COUNT_OF(privileges); i++)
        if (strlen(privileges[i].name) == length &&
            strncasecmp(name, privileges[i].name, length) == 0)
            return privileges[i].mask;
    return 0;
}

bool vms_parse_privileges(const char *list, uint64_t *privileges, const char **bad_name)
{
    /* A list that opens with a removal starts from the default; any other starts from nothing. */
    *privileges = strncasecmp(list, "no", 2) == 0 ? DEFAULT_PRIVILEGES : 0;
    for (list += strspn(list, ", "); *list; list += strspn(list, ", ")) {
        size_t length = strcspn(list, ", ");
        if (length == 4 && strncasecmp(list, "none", length) == 0) {
            *privileges = 0;
        } else if (privilege_named(list, length)) {
            *privileges |= privilege_named(list, length);
        } else if (strncasecmp(list, "no", 2) == 0 && privilege_named(list + 2, length - 2)) {
            *privileges &= ~privilege_named(list + 2, length - 2);
        } else {
            *bad_name = list;
            return false;
        }
        list += length;
    }
    return true;
}
