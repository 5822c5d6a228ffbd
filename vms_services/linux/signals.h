/* What the files about signals share. signals.c keeps the pending ones and decides what becomes of
 * each, signal_frame.c starts and ends handlers, and signal_calls.c has the other calls. */
#ifndef VMS_SERVICES_LINUX_SIGNALS_H
#define VMS_SERVICES_LINUX_SIGNALS_H

#include "vms_services/linux/dialect.h"

enum { DEFAULT_ACTION, IGNORED }; /* in place of a handler */

enum {
    ACTION_ON_ALTERNATE_STACK = 0x1,
    ACTION_RESTARTS = 0x2,
    ACTION_NO_CHILD_STOP = 0x4,
    ACTION_NOT_DEFERRED = 0x8,
    ACTION_ONE_SHOT = 0x10,
    ACTION_NO_CHILD_WAIT = 0x20,
    ACTION_WANTS_INFORMATION = 0x40,
    ACTION_GUEST_FLAGS = 0x7f,
    ACTION_IS_GENERIC = 0x80, /* the executive's own: its handler expects that dialect */
};

enum { SENT_BY_USER = 0, SENT_BY_TIMER = -2, SENT_BY_THREAD = -6, SENT_BY_KERNEL = 0x80 };
enum { INFORMATION_BYTES = 128 };

/* As much of the guest's siginfo_t as Linux keeps; the rest is zero. */
struct signal_information {
    int32_t number, error, code, padding;
    union {
        struct {
            int32_t sender, user;
        };
        struct {
            int32_t timer, overrun;
        };
        uint64_t address;
    };
    uint64_t value, others[2];
};

struct linux_signal {
    struct signal_information information;
    uint32_t thread; /* that it is for; 0 for any thread of the process */
    unsigned timer;  /* one more than the index of the timer that sent it; or 0 */
};

static inline uint64_t signal_bit(int signal)
{
    return BIT(signal - 1);
}

#define UNBLOCKABLE_SIGNALS (signal_bit(LINUX_SIGKILL) | signal_bit(LINUX_SIGSTOP))

static inline struct linux_action *linux_action_of(struct vms_process *process, int signal)
{
    return &process->linux_state.signals.actions[signal - 1];
}

/* signals.c */
/* To any process. Gives 0, or -EAGAIN if too many are queued. The rest are about the current one,
 * and what its current thread may take. */
int64_t linux_send(struct vms_process *process, const struct linux_signal *signal);
void linux_set_blocked(struct vms_process *process, uint64_t mask);
/* Ends a mask that was for the length of a call, if there is one. */
void linux_restore_mask(struct vms_process *process);
uint64_t linux_pending_signals(const struct vms_process *process);
/* Whether to deliver it would do nothing. */
bool linux_is_ignored(const struct vms_process *process, int signal);
/* Those that would run a handler or end the process, if they came now. */
uint64_t linux_signals_that_interrupt(const struct vms_process *process);
/* The pending one of a set that is next in turn; or 0. */
int linux_next_signal(const struct vms_process *process, uint64_t set);
/* Takes that one from its queue. False if there is none. */
bool linux_take_signal(struct vms_process *process, uint64_t set, struct linux_signal *taken);
void linux_discard_signals(struct vms_process *process, uint64_t set);
void linux_discard_thread_signals(struct vms_thread *thread);
void linux_discard_timer_signal(struct vms_process *process, unsigned timer);
int64_t linux_give_information(struct vms_process *process, enum linux_dialect dialect, uint64_t va,
                               const struct signal_information *information);

/* signal_frame.c */
extern const struct linux_row linux_frame_calls[];
/* False if the stack cannot take the frame. `cause` is NULL unless it is an exception. */
bool linux_start_handler(struct vms_process *process, const struct signal_information *information,
                         const struct vms_cause *cause);

/* $UNWIND has left a signal's handler. `state` is the call-back's. */
void linux_handler_unwound(struct vms_process *process, const uint64_t *state);

#endif
