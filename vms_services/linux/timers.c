/* setitimer and the POSIX timers. Nothing runs when a timer expires. Its signal is worked out when
 * somebody next looks, and the engine is stopped for that look only if the signal would be acted
 * on. The outcome depends on the time alone, and not on how often anybody looks. */
#include "vms_services/linux/clock.h"
#include "vms_services/linux/dialect.h"
#include "vms_services/linux/signals.h"

enum { NOTIFY_BY_SIGNAL, NOTIFY_NOBODY, NOTIFY_BY_NEW_THREAD, NOTIFY_THREAD = 4 };

/* The guest's struct sigevent. */
struct notification {
    uint64_t value;
    int32_t signal, how, thread, unused[11];
};

void linux_set_timer(struct vms_process *process, unsigned index, uint64_t expiry,
                     uint64_t interval)
{
    struct linux_clock *clock = &process->linux_state.clock;
    clock->timers[index].expiry = expiry;
    clock->timers[index].interval = interval;
    clock->armed = expiry ? clock->armed | BIT(index) : clock->armed & ~BIT(index);
}

static void expire(struct vms_process *process, unsigned index, uint64_t lateness)
{
    const struct linux_timer *timer = &process->linux_state.clock.timers[index];
    uint64_t missed = timer->interval ? lateness / timer->interval : 0;
    uint64_t next = vms_time_after(timer->expiry + missed * timer->interval, timer->interval);
    linux_set_timer(process, index, timer->interval ? next : 0, timer->interval);
    struct linux_signal signal = {.information = {.number = timer->signal, .code = SENT_BY_KERNEL},
                                  .thread = timer->thread,
                                  .timer = index + 1};
    if (index >= LINUX_FIRST_POSIX_TIMER) {
        signal.information.code = SENT_BY_TIMER;
        signal.information.timer = (int32_t)(index - LINUX_FIRST_POSIX_TIMER);
        signal.information.overrun = (int32_t)min_u64(missed, INT32_MAX);
        signal.information.value = timer->value;
    }
    if (timer->signal)
        linux_send(process, &signal);
}

void linux_expire_timers(struct vms_process *process)
{
    const struct linux_clock *clock = &process->linux_state.clock;
    /* The longest overdue goes first, and each at most once. */
    for (uint64_t candidates = clock->armed; candidates;) {
        unsigned first = LINUX_TIMERS;
        uint64_t lateness = 0;
        for (uint64_t rest = candidates; rest; rest &= rest - 1) {
            unsigned i = (unsigned)__builtin_ctzll(rest);
            uint64_t now = linux_now(process, clock->timers[i].base),
                     expiry = clock->timers[i].expiry;
            if (expiry == VMS_NEVER || now < expiry)
                continue;
            if (first == LINUX_TIMERS || now - expiry > lateness) {
                first = i;
                lateness = now - expiry;
            }
        }
        if (first == LINUX_TIMERS)
            return;
        expire(process, first, lateness);
        candidates &= ~BIT(first);
    }
}

static uint64_t time_to_expiry(const struct vms_process *process, const struct linux_timer *timer)
{
    return timer->expiry - min_u64(timer->expiry, linux_now(process, timer->base));
}

uint64_t linux_time_to_timer(const struct vms_process *process, uint64_t signals, bool is_waiting)
{
    const struct linux_clock *clock = &process->linux_state.clock;
    uint64_t least = VMS_NEVER;
    for (uint64_t rest = clock->armed; rest; rest &= rest - 1) {
        const struct linux_timer *timer = &clock->timers[__builtin_ctzll(rest)];
        if (timer->signal && signals & signal_bit(timer->signal) && timer->expiry != VMS_NEVER &&
            !(is_waiting && timer->base == LINUX_USAGE))
            least = min_u64(least, time_to_expiry(process, timer));
    }
    return least;
}

/* A setting is an interval and then the time that is left. */
static int64_t give_setting(struct vms_process *process, uint64_t va, enum linux_unit unit,
                            const struct linux_timer *timer)
{
    /* Zero would say that it is disarmed. */
    uint64_t left = timer->expiry ? max_u64(time_to_expiry(process, timer), unit) : 0;
    int64_t error = linux_give_time(process, va, unit, timer->interval);
    return error ? error : linux_give_time(process, va + LINUX_TIME_BYTES, unit, left);
}

/* `addresses` are those of the new setting and the old; either may be 0. */
static int64_t exchange_setting(struct vms_process *process, unsigned index,
                                const uint64_t *addresses, enum linux_unit unit, bool is_absolute)
{
    struct linux_timer old = process->linux_state.clock.timers[index];
    uint64_t interval = 0, expiry = 0;
    if (addresses[0]) {
        int64_t error = linux_read_time(process, addresses[0], unit, &interval);
        if (!error)
            error = linux_read_time(process, addresses[0] + LINUX_TIME_BYTES, unit, &expiry);
        if (error)
            return error;
    }
    if (expiry && !is_absolute)
        expiry = vms_time_after(linux_now(process, old.base), expiry);
    linux_set_timer(process, index, expiry, expiry ? interval : 0);
    vms_wake_process(process); /* each waiting thread has worked out when the next signal is due */
    return addresses[1] ? give_setting(process, addresses[1], unit, &old) : 0;
}

static int64_t get_interval_timer(struct vms_process *process, const uint64_t *arguments)
{
    uint32_t index = (uint32_t)arguments[0];
    if (index >= LINUX_INTERVAL_TIMERS)
        return -EINVAL;
    return give_setting(process, arguments[1], LINUX_TIMEVAL,
                        &process->linux_state.clock.timers[index]);
}

static int64_t set_interval_timer(struct vms_process *process, const uint64_t *arguments)
{
    static const int signals[] = {LINUX_SIGALRM, LINUX_SIGVTALRM, LINUX_SIGPROF};
    uint32_t index = (uint32_t)arguments[0];
    if (index >= LINUX_INTERVAL_TIMERS)
        return -EINVAL;
    struct linux_timer *timer = &process->linux_state.clock.timers[index];
    timer->signal = signals[index];
    timer->base = timer->signal == LINUX_SIGALRM ? LINUX_STEADY : LINUX_USAGE;
    return exchange_setting(process, index, arguments + 1, LINUX_TIMEVAL, false);
}

static bool is_valid_notification(const struct vms_process *process,
                                  const struct notification *event)
{
    const struct vms_thread *thread = vms_find_thread(process->system, (uint32_t)event->thread);
    bool has_signal = event->signal > 0 && event->signal <= LINUX_SIGNALS;
    switch (event->how) {
    case NOTIFY_NOBODY: return true;
    case NOTIFY_BY_SIGNAL:
    case NOTIFY_BY_NEW_THREAD: return has_signal; /* the thread is the C library's business */
    case NOTIFY_THREAD: return has_signal && thread && thread->process == process;
    default: return false;
    }
}

static int64_t create_timer(struct vms_process *process, const uint64_t *arguments)
{
    struct linux_timer *timers = process->linux_state.clock.timers;
    unsigned index = LINUX_FIRST_POSIX_TIMER;
    while (index < LINUX_TIMERS && timers[index].exists)
        index++;
    uint32_t id = index - LINUX_FIRST_POSIX_TIMER;
    struct notification event = {.value = id, .signal = LINUX_SIGALRM, .how = NOTIFY_BY_SIGNAL};
    int base = linux_timer_base(process, arguments[0]);
    if (arguments[1] && !guest_read(process, arguments[1], &event, sizeof event))
        return -EFAULT;
    if (arguments[1])
        event.signal = (int32_t)linux_from_caller(process, KIND_SIGNAL, (uint32_t)event.signal);
    if (base < 0)
        return base;
    if (index == LINUX_TIMERS)
        return -EAGAIN;
    if (!is_valid_notification(process, &event))
        return -EINVAL;
    if (!guest_write(process, arguments[2], &id, sizeof id))
        return -EFAULT;
    timers[index] =
        (struct linux_timer){.base = (enum linux_time_base)base,
                             .signal = event.how == NOTIFY_NOBODY ? 0 : event.signal,
                             .exists = true,
                             .thread = event.how == NOTIFY_THREAD ? (uint32_t)event.thread : 0,
                             .value = event.value};
    return 0;
}

/* 0 if there is no POSIX timer with that id. */
static unsigned index_of(const struct vms_process *process, uint64_t id)
{
    uint64_t index = (uint64_t)(uint32_t)id + LINUX_FIRST_POSIX_TIMER;
    return index < LINUX_TIMERS && process->linux_state.clock.timers[index].exists ? (unsigned)index
                                                                                   : 0;
}

static int64_t set_timer(struct vms_process *process, const uint64_t *arguments)
{
    unsigned index = index_of(process, arguments[0]);
    if (!index || !arguments[2])
        return -EINVAL;
    return exchange_setting(process, index, arguments + 2, LINUX_TIMESPEC,
                            arguments[1] & LINUX_ABSOLUTE_TIME);
}

static int64_t get_timer(struct vms_process *process, const uint64_t *arguments)
{
    unsigned index = index_of(process, arguments[0]);
    if (!index)
        return -EINVAL;
    return give_setting(process, arguments[1], LINUX_TIMESPEC,
                        &process->linux_state.clock.timers[index]);
}

static int64_t get_overrun(struct vms_process *process, const uint64_t *arguments)
{
    unsigned index = index_of(process, arguments[0]);
    return index ? process->linux_state.clock.timers[index].overrun : -EINVAL;
}

static void remove_timer(struct vms_process *process, unsigned index)
{
    linux_set_timer(process, index, 0, 0);
    linux_discard_timer_signal(process, index + 1);
    process->linux_state.clock.timers[index].exists = false;
}

void linux_delete_posix_timers(struct vms_process *process)
{
    for (unsigned index = LINUX_FIRST_POSIX_TIMER; index < LINUX_TIMERS; index++)
        remove_timer(process, index);
}

static int64_t delete_timer(struct vms_process *process, const uint64_t *arguments)
{
    unsigned index = index_of(process, arguments[0]);
    if (!index)
        return -EINVAL;
    remove_timer(process, index);
    return 0;
}

const struct linux_row linux_timer_calls[] = {
    {NR_getitimer, get_interval_timer}, {NR_setitimer, set_interval_timer},
    {NR_timer_create, create_timer},    {NR_timer_settime, set_timer},
    {NR_timer_gettime, get_timer},      {NR_timer_getoverrun, get_overrun},
    {NR_timer_delete, delete_timer},    {0},
};
