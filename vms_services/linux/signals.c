/* Pending signals, and their delivery. They come from the run's processes and their timers, and
 * never from outside. */
#include "vms_services/linux/signals.h"

#include <signal.h>

#include "host/allocate.h"
#include "vms_services/linux/clock.h"
#include "vms_services/linux/family.h"

#define TERMINAL_STOPS \
    (signal_bit(LINUX_SIGTSTP) | signal_bit(LINUX_SIGTTIN) | signal_bit(LINUX_SIGTTOU))
#define EXCEPTION_SIGNALS                                                              \
    (signal_bit(LINUX_SIGILL) | signal_bit(LINUX_SIGTRAP) | signal_bit(LINUX_SIGFPE) | \
     signal_bit(LINUX_SIGBUS) | signal_bit(LINUX_SIGSEGV) | signal_bit(LINUX_SIGSYS))
/* No shell controls the process, and Linux discards a terminal's stop signals for such a one. */
#define HARMLESS_SIGNALS                                                                 \
    (signal_bit(LINUX_SIGURG) | signal_bit(LINUX_SIGWINCH) | signal_bit(LINUX_SIGCHLD) | \
     signal_bit(LINUX_SIGCONT) | TERMINAL_STOPS)

/* The guest's signals in order, as the host numbers them. */
static const int host_signals[] = {
    0,       SIGHUP,  SIGINT,    SIGQUIT, SIGILL,   SIGTRAP, SIGABRT, SIGSTKFLT,
    SIGFPE,  SIGKILL, SIGBUS,    SIGSEGV, SIGSYS,   SIGPIPE, SIGALRM, SIGTERM,
    SIGURG,  SIGSTOP, SIGTSTP,   SIGCONT, SIGCHLD,  SIGTTIN, SIGTTOU, SIGIO,
    SIGXCPU, SIGXFSZ, SIGVTALRM, SIGPROF, SIGWINCH, SIGPWR,  SIGUSR1, SIGUSR2,
};

static int host_signal(int signal)
{
    return signal < (int)COUNT_OF(host_signals) ? host_signals[signal] : signal;
}

int linux_exit_status(int signal)
{
    return 128 + host_signal(signal);
}

bool linux_is_ignored(const struct vms_process *process, int signal)
{
    uint64_t handler = process->linux_state.signals.actions[signal - 1].handler;
    return handler == IGNORED ||
           (handler == DEFAULT_ACTION && HARMLESS_SIGNALS & signal_bit(signal));
}

/* A handler runs in user mode, so its signal waits while the program is in an inner one. */
static uint64_t deliverable_signals(const struct vms_process *process)
{
    const struct linux_signals *state = &process->linux_state.signals;
    uint64_t set = ~process->thread->linux_state.blocked;
    if (vms_caller_mode(process) != MODE_USER)
        for (int signal = 1; signal <= LINUX_SIGNALS; signal++)
            if (state->actions[signal - 1].handler > IGNORED)
                set &= ~signal_bit(signal);
    return set;
}

static uint64_t ignored_signals(const struct vms_process *process)
{
    uint64_t set = 0;
    for (int signal = 1; signal <= LINUX_SIGNALS; signal++)
        if (linux_is_ignored(process, signal))
            set |= signal_bit(signal);
    return set;
}

uint64_t linux_signals_that_interrupt(const struct vms_process *process)
{
    return deliverable_signals(process) & ~ignored_signals(process);
}

void linux_set_blocked(struct vms_process *process, uint64_t mask)
{
    linux_expire_timers(process); /* what is due by now meets the old mask */
    process->thread->linux_state.blocked = mask & ~UNBLOCKABLE_SIGNALS;
}

void linux_restore_mask(struct vms_process *process)
{
    struct linux_thread *state = &process->thread->linux_state;
    if (state->has_saved_mask)
        linux_set_blocked(process, state->saved_mask);
    state->has_saved_mask = false;
}

static bool is_for(const struct linux_signal *signal, const struct vms_thread *thread)
{
    return signal->thread == 0 || signal->thread == thread->id;
}

uint64_t linux_pending_signals(const struct vms_process *process)
{
    const struct linux_signals *state = &process->linux_state.signals;
    uint64_t set = 0;
    for (unsigned i = 0; i < state->pending_count; i++)
        if (is_for(&state->pending[i], process->thread))
            set |= signal_bit(state->pending[i].information.number);
    return set;
}

static void remove_pending(struct linux_signals *state, unsigned index)
{
    memmove(&state->pending[index], &state->pending[index + 1],
            (--state->pending_count - index) * sizeof *state->pending);
}

void linux_discard_signals(struct vms_process *process, uint64_t set)
{
    struct linux_signals *state = &process->linux_state.signals;
    for (unsigned i = state->pending_count; i-- > 0;)
        if (set & signal_bit(state->pending[i].information.number))
            remove_pending(state, i);
}

void linux_discard_timer_signal(struct vms_process *process, unsigned timer)
{
    struct linux_signals *state = &process->linux_state.signals;
    for (unsigned i = state->pending_count; i-- > 0;)
        if (state->pending[i].timer == timer)
            remove_pending(state, i);
}

void linux_discard_thread_signals(struct vms_thread *thread)
{
    struct linux_signals *state = &thread->process->linux_state.signals;
    for (unsigned i = state->pending_count; i-- > 0;)
        if (state->pending[i].thread == thread->id)
            remove_pending(state, i);
}

static bool is_from_posix_timer(const struct linux_signal *signal)
{
    return signal->timer > LINUX_FIRST_POSIX_TIMER;
}

/* A POSIX timer has one signal pending at most, which counts the expiries that came after it. */
static bool add_overrun(struct linux_signals *state, const struct linux_signal *signal)
{
    for (unsigned i = 0; i < state->pending_count; i++) {
        if (state->pending[i].timer != signal->timer)
            continue;
        int32_t *overrun = &state->pending[i].information.overrun;
        *overrun = (int32_t)min_u64((uint64_t)*overrun + (uint64_t)signal->information.overrun + 1,
                                    INT32_MAX);
        return true;
    }
    return false;
}

static void act_by_default(struct vms_process *process, const struct linux_signal *signal)
{
    int number = signal->information.number;
    bool is_own = signal->timer || signal->information.code > SENT_BY_USER ||
                  signal->information.sender == (int32_t)process->id;
    struct vms_ending ending = {
        .kind = VMS_KILLED,
        .exit_status = linux_exit_status(number),
        .was_sent_signal = !is_own || number != LINUX_SIGABRT,
        .cause = {.signal = number, .signal_code = signal->information.code}};
    const char *name = sigabbrev_np(host_signal(number));
    const char *sender = is_own ? "the program" : "another process";
    if (signal->timer)
        sender = "a timer";
    if (signal->timer > LINUX_INTERVAL_TIMERS && !is_from_posix_timer(signal))
        sender = "the limit on processor time";
    if (number == LINUX_SIGPIPE) /* as quietly as on the host */
        ending.kind = VMS_EXITED;
    else
        snprintf(ending.message.text, sizeof ending.message.text,
                 "%%SYSTEM-F-ABORT, abort: %s raised SIG%s", sender, name ? name : "RT");
    vms_end(process, &ending);
}

static void set_stopped(struct vms_process *process, bool is_stopped)
{
    if (process->is_stopped == is_stopped)
        return;
    process->is_stopped = is_stopped;
    vms_wake_process(process);
    cpu_yield(process->cpu);
    linux_tell_of_stop(process);
}

/* What a signal does as it is sent, whatever the masks. True if that is all that it does. */
static bool acts_at_once(struct vms_process *process, const struct linux_signal *signal)
{
    int number = signal->information.number;
    if (number == LINUX_SIGKILL)
        act_by_default(process, signal);
    if (number == LINUX_SIGCONT)
        linux_discard_signals(process, TERMINAL_STOPS);
    if (number == LINUX_SIGSTOP || signal_bit(number) & TERMINAL_STOPS)
        linux_discard_signals(process, signal_bit(LINUX_SIGCONT));
    if (number == LINUX_SIGSTOP || number == LINUX_SIGCONT)
        set_stopped(process, number == LINUX_SIGSTOP);
    return signal_bit(number) & UNBLOCKABLE_SIGNALS;
}

static void add_pending(struct vms_process *process, const struct linux_signal *signal)
{
    struct linux_signals *state = &process->linux_state.signals;
    if (state->pending_count == state->pending_room)
        state->pending = must_grow(state->pending, state->pending_room++, sizeof *signal);
    state->pending[state->pending_count++] = *signal;
    uint64_t bit = signal_bit(signal->information.number);
    FOR_EACH_THREAD (thread, process)
        if (is_for(signal, thread) &&
            bit & (~thread->linux_state.blocked | thread->waiting.signals))
            vms_wake(thread);
}

int64_t linux_send(struct vms_process *process, const struct linux_signal *signal)
{
    struct linux_signals *state = &process->linux_state.signals;
    int number = signal->information.number;
    const struct vms_thread *receiver = signal->thread
                                            ? vms_find_thread(process->system, signal->thread)
                                            : TAILQ_FIRST(&process->threads);
    if (!receiver || process->ending.kind != VMS_RUNNING || acts_at_once(process, signal))
        return 0;
    if (linux_is_ignored(process, number) && !(receiver->linux_state.blocked & signal_bit(number)))
        return 0;

    bool is_repeat = false;
    uint64_t queued = 0;
    for (unsigned i = 0; i < state->pending_count; i++) {
        const struct linux_signal *earlier = &state->pending[i];
        is_repeat |= earlier->information.number == number && earlier->thread == signal->thread;
        queued += earlier->information.number >= LINUX_SIGRTMIN && !earlier->timer;
    }
    if (is_from_posix_timer(signal)) {
        if (add_overrun(state, signal))
            return 0;
    } else if (number < LINUX_SIGRTMIN) {
        if (is_repeat)
            return 0;
    } else if (queued >= process->linux_state.facts.limits[LINUX_LIMIT_SIGNALS].soft) {
        if (signal->information.code != SENT_BY_USER)
            return -EAGAIN;
        if (is_repeat) /* kill cannot fail for want of room */
            return 0;
    }
    add_pending(process, signal);
    return 0;
}

void linux_raise(struct vms_process *process, int signal)
{
    linux_send(process, &(struct linux_signal){.information = {.number = signal,
                                                               .code = SENT_BY_USER,
                                                               .sender = (int32_t)process->id,
                                                               .user = LINUX_USER_ID},
                                               .thread = process->thread->id});
}

/* The lower goes first: the thread's own before the process's, then exceptions, then by number. */
static int turn_of(const struct vms_process *process, const struct linux_signal *signal)
{
    int number = signal->information.number;
    int own_number =
        (int)linux_translate_out(linux_result_dialect(process), KIND_SIGNAL, (uint32_t)number);
    return (signal->thread ? 0 : 2 * LINUX_SIGNALS) +
           (signal_bit(number) & EXCEPTION_SIGNALS ? 0 : LINUX_SIGNALS) + own_number;
}

static struct linux_signal *next_in_turn(const struct vms_process *process, uint64_t set)
{
    const struct linux_signals *state = &process->linux_state.signals;
    struct linux_signal *next = NULL;
    for (unsigned i = 0; i < state->pending_count; i++) {
        struct linux_signal *signal = &state->pending[i];
        if (set & signal_bit(signal->information.number) && is_for(signal, process->thread) &&
            (!next || turn_of(process, signal) < turn_of(process, next)))
            next = signal;
    }
    return next;
}

int linux_next_signal(const struct vms_process *process, uint64_t set)
{
    const struct linux_signal *next = next_in_turn(process, set);
    return next ? next->information.number : 0;
}

bool linux_take_signal(struct vms_process *process, uint64_t set, struct linux_signal *taken)
{
    struct linux_signals *state = &process->linux_state.signals;
    const struct linux_signal *next = next_in_turn(process, set);
    if (!next)
        return false;
    *taken = *next;
    remove_pending(state, (unsigned)(next - state->pending));
    if (is_from_posix_timer(taken))
        process->linux_state.clock.timers[taken->timer - 1].overrun = taken->information.overrun;
    return true;
}

int64_t linux_give_information(struct vms_process *process, enum linux_dialect dialect, uint64_t va,
                               const struct signal_information *information)
{
    uint8_t whole[INFORMATION_BYTES] = {0};
    struct signal_information told = *information;
    told.number = (int32_t)linux_translate_out(dialect, KIND_SIGNAL, (uint32_t)told.number);
    if (information->number == LINUX_SIGCHLD && told.code > CLD_EXITED) /* it names a signal */
        told.value = linux_translate_out(dialect, KIND_SIGNAL, told.value);
    memcpy(whole, &told, sizeof told);
    return linux_give(process, va, whole, sizeof whole);
}

/* Each handler's frame goes on top of the one before, so the last to be started runs first. */
static void deliver_pending(struct vms_process *process)
{
    struct linux_signal signal;
    while (process->linux_state.signals.pending_count > 0 && process->ending.kind == VMS_RUNNING &&
           linux_take_signal(process, deliverable_signals(process), &signal)) {
        int number = signal.information.number;
        if (linux_is_ignored(process, number))
            continue;
        if (linux_action_of(process, number)->handler == DEFAULT_ACTION)
            act_by_default(process, &signal);
        else if (!linux_start_handler(process, &signal.information, NULL))
            condition_bad_stack(process);
    }
}

void linux_deliver(struct vms_process *process)
{
    struct vms_thread *thread = process->thread;
    if (thread->call.is_suspended || thread->has_ended)
        return;
    linux_expire_timers(process);
    deliver_pending(process);
    if (thread->linux_state.has_saved_mask) { /* no handler has taken it along */
        linux_restore_mask(process);
        deliver_pending(process);
    }
    /* The length of this run was chosen for the timers and the mask as they were. */
    if (process->linux_state.clock.armed ||
        linux_pending_signals(process) & ~thread->linux_state.blocked)
        cpu_yield(process->cpu);
}

uint64_t linux_between_runs(struct vms_process *process)
{
    const struct linux_state *state = &process->linux_state;
    if (!state->clock.armed && state->signals.pending_count == 0)
        return UINT64_MAX;
    /* A signal waits in an inner mode, unless that mode is itself waiting in a service. */
    if (vms_may_call_back(process) &&
        (vms_caller_mode(process) == MODE_USER || process->thread->call.is_suspended)) {
        linux_expire_timers(process);
        deliver_pending(process);
    }
    uint64_t wanted = ~process->thread->linux_state.blocked & ~ignored_signals(process);
    if (linux_pending_signals(process) & wanted)
        return 1;
    if (process->thread_count > 1) /* what this thread blocks may wake another */
        wanted = UINT64_MAX;
    return vms_instructions_for(&process->system->clock,
                                linux_time_to_timer(process, wanted, false));
}

uint64_t linux_time_to_waking_signal(const struct vms_process *process, uint64_t awaited)
{
    if (!process->linux_state.clock.armed)
        return VMS_NEVER;
    return linux_time_to_timer(process, awaited | linux_signals_that_interrupt(process), true);
}
