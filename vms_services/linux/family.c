/* Process ids, groups and sessions, and what a parent learns of its children. */
#include "vms_services/linux/family.h"

#include <signal.h>
#include <sys/wait.h>

#include "vms_services/linux/facts.h"
#include "vms_services/linux/signals.h"
#include "vms_services/linux/wait.h"

/* The options, id types and CLD_ codes are the same on Linux/Alpha as on the host. */

static struct linux_family *family_of(struct vms_process *process)
{
    return &process->linux_state.family;
}

struct vms_process *linux_process_named(struct vms_process *caller, uint64_t id)
{
    if ((uint32_t)id == 0)
        return caller;
    const struct vms_thread *thread = vms_find_thread(caller->system, (uint32_t)id);
    return thread ? thread->process : vms_find_process(caller->system, (uint32_t)id);
}

static int64_t get_parent_id(struct vms_process *process, const uint64_t *arguments)
{
    (void)arguments;
    return process->parent ? process->parent->id : LINUX_PARENT_ID;
}

static int64_t get_process_ids(struct vms_process *process, const uint64_t *arguments)
{
    return linux_pair(process, process->id, (uint64_t)get_parent_id(process, arguments));
}

static int64_t get_thread_id(struct vms_process *process, const uint64_t *arguments)
{
    (void)arguments;
    return process->thread->id;
}

/* The first process's parent leads a group and a session of its own. */
static int64_t leader_of_outsider(uint64_t id)
{
    return (int)id == LINUX_PARENT_ID ? LINUX_PARENT_ID : -ESRCH;
}

static int64_t get_group(struct vms_process *process, const uint64_t *arguments)
{
    struct vms_process *subject = linux_process_named(process, arguments[0]);
    return subject ? family_of(subject)->group : leader_of_outsider(arguments[0]);
}

static int64_t get_session(struct vms_process *process, const uint64_t *arguments)
{
    struct vms_process *subject = linux_process_named(process, arguments[0]);
    return subject ? family_of(subject)->session : leader_of_outsider(arguments[0]);
}

/* NULL if the group has none. */
static struct vms_process *member_of(const struct vms_system *system, uint32_t group)
{
    struct vms_process *each;
    FOR_EACH_PROCESS (each, system)
        if (family_of(each)->group == group)
            return each;
    return NULL;
}

static int64_t set_group(struct vms_process *process, const uint64_t *arguments)
{
    if ((int)arguments[1] < 0)
        return -EINVAL;
    struct vms_process *subject = linux_process_named(process, arguments[0]);
    if (!subject || (subject != process && subject->parent != process))
        return -ESRCH;
    struct linux_family *family = family_of(subject);
    uint32_t group = (uint32_t)arguments[1] ? (uint32_t)arguments[1] : subject->id;
    if (family->session != family_of(process)->session)
        return -EPERM;
    if (subject != process && family->has_new_program)
        return -EACCES;
    if (group == family->group) /* as a program that a shell has started may expect */
        return 0;
    if (family->session == subject->id)
        return -EPERM;
    if (group != subject->id) {
        struct vms_process *member = member_of(process->system, group);
        if (!member || family_of(member)->session != family->session)
            return -EPERM;
    }
    family->group = group;
    return 0;
}

static int64_t start_session(struct vms_process *process, const uint64_t *arguments)
{
    (void)arguments;
    if (member_of(process->system, process->id))
        return -EPERM;
    family_of(process)->group = family_of(process)->session = process->id;
    return process->id;
}

struct linux_usage linux_usage_of(const struct vms_process *process)
{
    const struct vms_pager *pager = &process->pager;
    return (struct linux_usage){
        .time = vms_process_usage(process),
        .peak_pages = pager->peak_size,
        .minor_faults = pager_faults(pager) - pager->counters.hard_faults,
        .major_faults = pager->counters.hard_faults,
    };
}

static void add_usage(struct linux_usage *sum, const struct linux_usage *more)
{
    sum->time += more->time;
    sum->peak_pages = max_u64(sum->peak_pages, more->peak_pages);
    sum->minor_faults += more->minor_faults;
    sum->major_faults += more->major_faults;
}

int64_t linux_give_usage(struct vms_process *process, uint64_t va, const struct linux_usage *usage)
{
    enum { SECONDS, MICROSECONDS, PEAK_KILOBYTES = 4, MINOR_FAULTS = 8, MAJOR_FAULTS, WORDS = 18 };
    const uint64_t words[WORDS] = {
        [SECONDS] = usage->time / VMS_SECOND,
        [MICROSECONDS] = usage->time % VMS_SECOND / LINUX_TIMEVAL,
        [PEAK_KILOBYTES] = usage->peak_pages * PAGE_BYTES / 1024,
        [MINOR_FAULTS] = usage->minor_faults,
        [MAJOR_FAULTS] = usage->major_faults,
    };
    return linux_give(process, va, words, sizeof words);
}

/* What has become of a child: `code` says which, and `value` is its status or its signal. */
static struct signal_information news_of(const struct vms_process *child)
{
    const struct vms_ending *ending = &child->ending;
    struct signal_information news = {
        .number = LINUX_SIGCHLD, .sender = (int32_t)child->id, .user = LINUX_USER_ID};
    if (!child->is_gone) {
        news.code = child->is_stopped ? CLD_STOPPED : CLD_CONTINUED;
        news.value = child->is_stopped ? LINUX_SIGSTOP : LINUX_SIGCONT;
    } else if (ending->cause.signal || ending->kind != VMS_EXITED) {
        news.code = CLD_KILLED;
        news.value = ending->cause.signal ? (uint64_t)ending->cause.signal : LINUX_SIGKILL;
    } else {
        news.code = CLD_EXITED;
        news.value = (uint8_t)ending->exit_status;
    }
    return news;
}

static void signal_parent(struct vms_process *child, int number)
{
    struct linux_signal signal = {.information = news_of(child)};
    signal.information.number = number;
    linux_expire_timers(child->parent);
    if (number)
        linux_send(child->parent, &signal);
    vms_wake_process(child->parent);
}

void linux_tell_of_stop(struct vms_process *process)
{
    if (!process->parent || !family_of(process)->is_awaited)
        return;
    family_of(process)->news = process->is_stopped ? CHILD_HAS_STOPPED : CHILD_HAS_CONTINUED;
    bool is_unwanted =
        linux_action_of(process->parent, LINUX_SIGCHLD)->flags & ACTION_NO_CHILD_STOP;
    signal_parent(process, is_unwanted ? 0 : LINUX_SIGCHLD);
}

bool linux_tell_parent(struct vms_process *process)
{
    struct vms_process *parent = process->parent;
    if (!parent || !family_of(process)->is_awaited)
        return false;
    int number = family_of(process)->exit_signal;
    signal_parent(process, number);
    TAILQ_REMOVE(&parent->children, process, sibling_link);
    TAILQ_INSERT_HEAD(&parent->children, process, sibling_link);
    const struct linux_action *action = linux_action_of(parent, LINUX_SIGCHLD);
    return number != LINUX_SIGCHLD ||
           (action->handler != IGNORED && !(action->flags & ACTION_NO_CHILD_WAIT));
}

struct child_search {
    idtype_t type;
    uint32_t id, options;
    bool has_candidate;
};

static bool is_candidate(const struct child_search *search, struct vms_process *child)
{
    const struct linux_family *family = family_of(child);
    bool is_clone = family->exit_signal != LINUX_SIGCHLD, wants_clones = search->options & __WCLONE;
    return family->is_awaited && (search->type != P_PGID || family->group == search->id) &&
           (search->options & __WALL || is_clone == wants_clones) &&
           (!child->is_gone || search->options & WEXITED);
}

static bool has_news(const struct child_search *search, struct vms_process *child)
{
    return child->is_gone ||
           (family_of(child)->news == CHILD_HAS_STOPPED && search->options & WSTOPPED) ||
           (family_of(child)->news == CHILD_HAS_CONTINUED && search->options & WCONTINUED);
}

/* The first child with news; or NULL. */
static struct vms_process *find_child(struct vms_process *parent, struct child_search *search)
{
    struct vms_process *child = search->type == P_PID ? vms_find_process(parent->system, search->id)
                                                      : TAILQ_FIRST(&parent->children);
    for (; child && child->parent == parent; child = TAILQ_NEXT(child, sibling_link)) {
        if (is_candidate(search, child)) {
            search->has_candidate = true;
            if (has_news(search, child))
                return child;
            if (!(search->options & (WSTOPPED | WCONTINUED))) /* none of the rest is gone */
                break;
        }
        if (search->type == P_PID)
            break;
    }
    return NULL;
}

/* Gives 0 with `*news` filled in, which has no sender after WNOHANG found nothing. */
static int64_t wait_for_child(struct vms_process *process, struct child_search *search,
                              uint64_t usage_va, struct signal_information *news)
{
    struct vms_process *child = find_child(process, search);
    *news = (struct signal_information){0};
    if (!search->has_candidate)
        return -ECHILD;
    if (!child && search->options & WNOHANG)
        return 0;
    if (!child) {
        char what[48] = "a child to end";
        if (search->type == P_PID)
            snprintf(what, sizeof what, "process %u to end", search->id);
        return linux_wait(
            process, &(struct vms_wait){.what = what, .deadline = VMS_NEVER, .may_restart = true});
    }
    *news = news_of(child);
    struct linux_usage usage = linux_usage_of(child);
    add_usage(&usage, &family_of(child)->children);
    if (!(search->options & WNOWAIT)) {
        family_of(child)->news = CHILD_NO_NEWS;
        if (child->is_gone) {
            add_usage(&family_of(process)->children, &usage);
            vms_process_destroy(child);
        }
    }
    return usage_va ? linux_give_usage(process, usage_va, &usage) : 0;
}

static uint32_t status_word(const struct vms_process *process,
                            const struct signal_information *news)
{
    enum { VALUE_SHIFT = 8, STOPPED = 0x7f, CONTINUED = 0xffff };
    uint32_t value = (uint32_t)news->value,
             signal = (uint32_t)linux_to_caller(process, KIND_SIGNAL, value);
    switch (news->code) {
    case CLD_EXITED: return value << VALUE_SHIFT;
    case CLD_STOPPED: return signal << VALUE_SHIFT | STOPPED;
    case CLD_CONTINUED: return CONTINUED;
    default: return signal;
    }
}

#define COMMON_OPTIONS (WNOHANG | WSTOPPED | WCONTINUED | __WALL | __WCLONE)

static int64_t wait_with_status(struct vms_process *process, const uint64_t *arguments)
{
    int id = (int)arguments[0];
    struct child_search search = {
        .type = P_PID, .id = (uint32_t)id, .options = (uint32_t)arguments[2] | WEXITED};
    if ((uint32_t)arguments[2] & ~COMMON_OPTIONS)
        return -EINVAL;
    if (id <= 0) {
        search.type = id == -1 ? P_ALL : P_PGID;
        search.id = id ? -(uint32_t)id : family_of(process)->group;
    }
    struct signal_information news;
    int64_t error = wait_for_child(process, &search, arguments[3], &news);
    uint32_t status = status_word(process, &news);
    if (!error && news.sender && arguments[1])
        error = linux_give(process, arguments[1], &status, sizeof status);
    return error ? error : news.sender;
}

static int64_t wait_with_information(struct vms_process *process, const uint64_t *arguments)
{
    struct child_search search = {.type = (idtype_t)arguments[0],
                                  .id = (uint32_t)arguments[1],
                                  .options = (uint32_t)arguments[3]};
    if (search.options & ~(COMMON_OPTIONS | WEXITED | WNOWAIT) ||
        !(search.options & (WEXITED | WSTOPPED | WCONTINUED)) || search.type > P_PGID ||
        (search.type != P_ALL && (int)search.id < (search.type == P_PID)))
        return -EINVAL;
    if (search.id == 0)
        search.id = family_of(process)->group;
    struct signal_information news;
    int64_t error = wait_for_child(process, &search, arguments[4], &news);
    return error || !arguments[2]
               ? error
               : linux_give_information(process, linux_call_dialect(process), arguments[2], &news);
}

static const struct linux_row family_calls[] = {
    {NR_getxpid, get_process_ids},
    {NR_gettid, get_thread_id},
    {NR_getppid, get_parent_id},
    {NR_getpgrp, get_group, "-"},
    {NR_getpgid, get_group},
    {NR_getsid, get_session},
    {NR_setpgid, set_group},
    {NR_setsid, start_session},
    {NR_wait4, wait_with_status},
    {NR_waitid, wait_with_information},
    {0},
};

static void init_family(struct vms_process *process)
{
    family_of(process)->group = family_of(process)->session = process->id;
}

static void inherit_family(struct vms_process *child, struct vms_process *parent)
{
    family_of(child)->group = family_of(parent)->group;
    family_of(child)->session = family_of(parent)->session;
}

static void note_new_program(struct vms_process *process)
{
    family_of(process)->has_new_program = true;
    family_of(process)->exit_signal = LINUX_SIGCHLD;
}

const struct linux_area linux_process_area = {
    .tables = LINUX_TABLES(family_calls, linux_clone_calls, linux_exec_calls),
    .init = init_family,
    .inherit = inherit_family,
    .after_exec = note_new_program,
};
