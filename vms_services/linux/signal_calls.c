/* The calls that set actions and masks, send signals and wait for them. */
#include <stdlib.h>

#include "vms_services/linux/facts.h"
#include "vms_services/linux/signals.h"
#include "vms_services/linux/wait.h"

enum { BLOCK = 1, UNBLOCK, SET_MASK };
enum { SET_BYTES = LINUX_SIGNALS / 8 };

static bool read_signals(struct vms_process *process, uint64_t va, uint64_t *set)
{
    if (!guest_read(process, va, set, sizeof *set))
        return false;
    *set = linux_from_caller(process, KIND_SIGNAL_SET, *set);
    return true;
}

static int64_t give_signals(struct vms_process *process, uint64_t va, uint64_t set, uint64_t size)
{
    set = linux_to_caller(process, KIND_SIGNAL_SET, set);
    return linux_give(process, va, &set, size);
}

/* Any other flag reads back as zero, which is how a program learns that it is not known. */
static uint64_t known_flags(const struct vms_process *process, uint64_t wanted)
{
    uint64_t known = linux_to_caller(process, KIND_ACTION_FLAGS, ACTION_GUEST_FLAGS);
    return linux_from_caller(process, KIND_ACTION_FLAGS, wanted & known) |
           (linux_call_dialect(process) == DIALECT_GENERIC ? ACTION_IS_GENERIC : 0);
}

static int64_t exchange_action(struct vms_process *process, const uint64_t *arguments)
{
    int signal = (int)arguments[0];
    struct linux_action wanted;
    if (arguments[3] != SET_BYTES)
        return -EINVAL;
    if (arguments[1] && !guest_read(process, arguments[1], &wanted, sizeof wanted))
        return -EFAULT;
    if (signal < 1 || signal > LINUX_SIGNALS ||
        (arguments[1] && signal_bit(signal) & UNBLOCKABLE_SIGNALS))
        return -EINVAL;
    struct linux_action *action = linux_action_of(process, signal), old = *action;
    if (arguments[1]) {
        *action =
            (struct linux_action){.handler = wanted.handler,
                                  .flags = known_flags(process, wanted.flags),
                                  .mask = linux_from_caller(process, KIND_SIGNAL_SET, wanted.mask) &
                                          ~UNBLOCKABLE_SIGNALS};
        if (linux_is_ignored(process, signal))
            linux_discard_signals(process, signal_bit(signal));
        /* Each waiting thread has worked out from the actions which timers can wake it. */
        if (process->linux_state.clock.armed)
            vms_wake_process(process);
    }
    old.flags = linux_to_caller(process, KIND_ACTION_FLAGS, old.flags & ACTION_GUEST_FLAGS);
    old.mask = linux_to_caller(process, KIND_SIGNAL_SET, old.mask);
    return arguments[2] ? linux_give(process, arguments[2], &old, sizeof old) : 0;
}

static bool change_mask(struct vms_process *process, uint64_t how, uint64_t mask)
{
    uint64_t old = process->thread->linux_state.blocked;
    switch ((int)how) {
    case BLOCK: linux_set_blocked(process, old | mask); return true;
    case UNBLOCK: linux_set_blocked(process, old & ~mask); return true;
    case SET_MASK: linux_set_blocked(process, mask); return true;
    default: return false;
    }
}

/* Takes the mask by value, and returns the old one. */
static int64_t exchange_mask_by_value(struct vms_process *process, const uint64_t *arguments)
{
    uint64_t old = process->thread->linux_state.blocked;
    if (!change_mask(process, arguments[0], arguments[1]))
        return -EINVAL;
    return linux_whole_result(process, old);
}

static int64_t exchange_mask(struct vms_process *process, const uint64_t *arguments)
{
    uint64_t old = process->thread->linux_state.blocked, mask;
    if (arguments[3] != SET_BYTES)
        return -EINVAL;
    if (arguments[1] && !read_signals(process, arguments[1], &mask))
        return -EFAULT;
    if (arguments[1] && !change_mask(process, arguments[0], mask))
        return -EINVAL;
    return arguments[2] ? give_signals(process, arguments[2], old, SET_BYTES) : 0;
}

static int64_t get_pending(struct vms_process *process, const uint64_t *arguments)
{
    uint64_t set = linux_pending_signals(process) & process->thread->linux_state.blocked;
    return arguments[1] > SET_BYTES ? -EINVAL
                                    : give_signals(process, arguments[0], set, arguments[1]);
}

static void replace_mask(struct vms_process *process, uint64_t mask)
{
    struct linux_thread *state = &process->thread->linux_state;
    if (!state->has_saved_mask)
        state->saved_mask = state->blocked;
    state->has_saved_mask = true;
    linux_set_blocked(process, mask);
}

static int64_t read_set(struct vms_process *process, uint64_t va, uint64_t size, uint64_t *set)
{
    if (size != SET_BYTES)
        return -EINVAL;
    return read_signals(process, va, set) ? 0 : -EFAULT;
}

int64_t linux_mask_during_call(struct vms_process *process, uint64_t va, uint64_t size)
{
    uint64_t mask;
    int64_t error = va ? read_set(process, va, size, &mask) : 0;
    if (va && !error)
        replace_mask(process, mask);
    return error;
}

static int64_t suspend_by_value(struct vms_process *process, const uint64_t *arguments)
{
    replace_mask(process, arguments[0]);
    return linux_wait(process, &(struct vms_wait){.what = "a signal", .deadline = VMS_NEVER});
}

static int64_t suspend(struct vms_process *process, const uint64_t *arguments)
{
    uint64_t mask;
    int64_t error = read_set(process, arguments[0], arguments[1], &mask);
    return error ? error : suspend_by_value(process, &mask);
}

static int64_t wait_for_signal(struct vms_process *process, const uint64_t *arguments)
{
    struct vms_wait wait = {.what = "a signal"};
    struct linux_signal taken;
    int64_t error = read_set(process, arguments[0], arguments[3], &wait.signals);
    if (!error)
        error = linux_read_timeout(process, arguments[2], LINUX_TIMESPEC, &wait.deadline);
    if (error)
        return error;
    wait.signals &= ~UNBLOCKABLE_SIGNALS;
    if (linux_take_signal(process, wait.signals, &taken)) {
        error = arguments[1] ? linux_give_information(process, linux_call_dialect(process),
                                                      arguments[1], &taken.information)
                             : 0;
        return error ? error
                     : (int64_t)linux_to_caller(process, KIND_SIGNAL,
                                                (uint32_t)taken.information.number);
    }
    wait.signals &= process->thread->linux_state.blocked; /* others come only if not ignored */
    error = linux_wait(process, &wait);
    return error == -ETIMEDOUT ? -EAGAIN : error;
}

/* Signal 0 only asks whether the receiver exists. */
static int64_t send_to(struct vms_process *receiver, const struct linux_signal *signal)
{
    if ((uint32_t)signal->information.number > LINUX_SIGNALS)
        return -EINVAL;
    if (signal->information.number == 0 || receiver->is_gone)
        return 0;
    linux_expire_timers(receiver); /* what is due by now comes first */
    return linux_send(receiver, signal);
}

/* The first process's parent is outside the run, and beyond reach. */
static int64_t send_to_nobody(int id, const struct linux_signal *signal)
{
    if (id != LINUX_PARENT_ID)
        return -ESRCH;
    return (uint32_t)signal->information.number > LINUX_SIGNALS ? -EINVAL : -EPERM;
}

static int64_t send_to_process(struct vms_process *process, int id,
                               const struct linux_signal *signal)
{
    struct vms_process *receiver = id > 0 ? linux_process_named(process, (uint64_t)id) : NULL;
    return receiver ? send_to(receiver, signal) : send_to_nobody(id, signal);
}

static struct linux_signal plain_signal(const struct vms_process *sender, uint64_t number, int code)
{
    return (struct linux_signal){.information = {.number = (int32_t)number,
                                                 .code = code,
                                                 .sender = (int32_t)sender->id,
                                                 .user = LINUX_USER_ID}};
}

static int64_t kill_process(struct vms_process *process, const uint64_t *arguments)
{
    enum { EVERY_OTHER = -1 };
    struct linux_signal signal = plain_signal(process, arguments[1], SENT_BY_USER);
    int id = (int)arguments[0];
    if (id > 0)
        return send_to_process(process, id, &signal);
    uint32_t group = id ? -(uint32_t)id : process->linux_state.family.group;
    int64_t result = -ESRCH;
    struct vms_process *each;
    FOR_EACH_PROCESS (each, process->system)
        if (id == EVERY_OTHER ? each != process : each->linux_state.family.group == group)
            result = send_to(each, &signal);
    return result;
}

/* `ids` are a process's and a thread's. */
static int64_t send_to_thread(struct vms_process *process, const uint64_t *ids,
                              struct linux_signal *signal)
{
    int group = (int)ids[0], id = (int)ids[1];
    if (group <= 0 || id <= 0)
        return -EINVAL;
    const struct vms_thread *thread = vms_find_thread(process->system, (uint64_t)id);
    if (!thread || thread->process->id != (uint32_t)group)
        return group == id ? send_to_nobody(id, signal) : -ESRCH;
    signal->thread = thread->id;
    return send_to(thread->process, signal);
}

static int64_t kill_thread(struct vms_process *process, const uint64_t *arguments)
{
    struct linux_signal signal = plain_signal(process, arguments[2], SENT_BY_THREAD);
    return send_to_thread(process, arguments, &signal);
}

static int64_t kill_any_thread(struct vms_process *process, const uint64_t *arguments)
{
    const struct vms_thread *thread = vms_find_thread(process->system, (uint32_t)arguments[0]);
    return kill_thread(process, (uint64_t[]){thread ? thread->process->id : arguments[0],
                                             arguments[0], arguments[1]});
}

/* `arguments` are the receiver, the signal and the address of its information. */
static int64_t read_queued(struct vms_process *process, const uint64_t *arguments,
                           struct linux_signal *signal)
{
    if (!guest_read(process, arguments[2], &signal->information, sizeof signal->information))
        return -EFAULT;
    signal->information.number = (int32_t)arguments[1];
    int code = signal->information.code;
    bool poses_as_kernel = code >= 0 || code == SENT_BY_THREAD;
    return poses_as_kernel && (int)arguments[0] != (int)process->thread->id ? -EPERM : 0;
}

static int64_t queue_to_process(struct vms_process *process, const uint64_t *arguments)
{
    struct linux_signal signal = {0};
    int64_t error = read_queued(process, arguments, &signal);
    return error ? error : send_to_process(process, (int)arguments[0], &signal);
}

static int64_t queue_to_thread(struct vms_process *process, const uint64_t *arguments)
{
    struct linux_signal signal = {0};
    int64_t error = read_queued(process, arguments + 1, &signal);
    return error ? error : send_to_thread(process, arguments, &signal);
}

static const struct linux_row signal_calls[] = {
    {NR_rt_sigaction, exchange_action},
    {NR_rt_sigprocmask, exchange_mask},
    {NR_osf_sigprocmask, exchange_mask_by_value},
    {NR_rt_sigpending, get_pending},
    {NR_rt_sigsuspend, suspend},
    {NR_sigsuspend, suspend_by_value},
    {NR_rt_sigtimedwait, wait_for_signal},
    {NR_kill, kill_process},
    {NR_tkill, kill_any_thread},
    {NR_tgkill, kill_thread},
    {NR_rt_sigqueueinfo, queue_to_process},
    {NR_rt_tgsigqueueinfo, queue_to_thread},
    {0},
};

static void inherit_signals(struct vms_process *child, struct vms_process *parent)
{
    memcpy(child->linux_state.signals.actions, parent->linux_state.signals.actions,
           sizeof child->linux_state.signals.actions);
    child->thread->linux_state.blocked = parent->thread->linux_state.blocked;
    child->thread->linux_state.alternate_stack = parent->thread->linux_state.alternate_stack;
}

/* What is ignored, blocked or pending stays so. */
static void reset_handlers(struct vms_process *process)
{
    for (int signal = 1; signal <= LINUX_SIGNALS; signal++) {
        struct linux_action *action = linux_action_of(process, signal);
        *action =
            (struct linux_action){.handler = action->handler == IGNORED ? IGNORED : DEFAULT_ACTION};
    }
    process->thread->linux_state.alternate_stack = (struct linux_stack){0};
    /* The one thread that is left has taken the process's id. */
    struct linux_signals *state = &process->linux_state.signals;
    for (unsigned i = 0; i < state->pending_count; i++)
        if (state->pending[i].thread)
            state->pending[i].thread = process->id;
}

static void destroy_signals(struct vms_process *process)
{
    free(process->linux_state.signals.pending);
}

const struct linux_area linux_signal_area = {
    .tables = LINUX_TABLES(signal_calls, linux_frame_calls),
    .inherit = inherit_signals,
    .after_exec = reset_handlers,
    .destroy = destroy_signals,
};
