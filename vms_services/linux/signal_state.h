/* A process's signals. */
#ifndef VMS_SERVICES_LINUX_SIGNAL_STATE_H
#define VMS_SERVICES_LINUX_SIGNAL_STATE_H

#include "vms_services/conditions/conditions.h"

enum { LINUX_SIGNALS = 64 };

enum {
    LINUX_SIGILL = 4,
    LINUX_SIGTRAP = 5,
    LINUX_SIGABRT = 6,
    LINUX_SIGEMT = 7,
    LINUX_SIGFPE = 8,
    LINUX_SIGKILL = 9,
    LINUX_SIGBUS = 10,
    LINUX_SIGSEGV = 11,
    LINUX_SIGSYS = 12,
    LINUX_SIGPIPE = 13,
    LINUX_SIGALRM = 14,
    LINUX_SIGTERM = 15,
    LINUX_SIGURG = 16,
    LINUX_SIGSTOP = 17,
    LINUX_SIGTSTP = 18,
    LINUX_SIGCONT = 19,
    LINUX_SIGCHLD = 20,
    LINUX_SIGTTIN = 21,
    LINUX_SIGTTOU = 22,
    LINUX_SIGIO = 23,
    LINUX_SIGXCPU = 24,
    LINUX_SIGXFSZ = 25,
    LINUX_SIGVTALRM = 26,
    LINUX_SIGPROF = 27,
    LINUX_SIGWINCH = 28,
    LINUX_SIGINFO = 29,
    LINUX_SIGUSR1 = 30,
    LINUX_SIGUSR2 = 31,
    LINUX_SIGRTMIN = 32,
};

/* The code that comes with SIGFPE. */
enum {
    LINUX_FPE_DIVIDE = 1,
    LINUX_FPE_OVERFLOW,
    LINUX_FPE_FLOAT_DIVIDE,
    LINUX_FPE_FLOAT_OVERFLOW,
    LINUX_FPE_FLOAT_UNDERFLOW,
    LINUX_FPE_FLOAT_INEXACT,
    LINUX_FPE_FLOAT_INVALID,
};

struct linux_action {
    uint64_t handler, flags, mask;
};

/* The guest's stack_t. */
struct linux_stack {
    uint64_t start;
    uint32_t flags, padding;
    uint64_t size;
};

struct linux_signal;

/* In a set of signals, bit n is signal n + 1. */
struct linux_signals {
    struct linux_action actions[LINUX_SIGNALS];
    struct linux_signal *pending; /* oldest first, whichever thread they are for */
    unsigned pending_count, pending_room;
};

/* Sends a signal that the current call has earned, such as SIGPIPE. */
void linux_raise(struct vms_process *process, int signal);
/* Acts on the pending signals that are not blocked. It is called when a call's result is in place.
 */
void linux_deliver(struct vms_process *process);
/* To be called before and after each run of an engine. It acts on the timers that are due, and says
 * how many instructions may run before it must be called again. */
uint64_t linux_between_runs(struct vms_process *process);
/* How long until a timer sends a signal that interrupts a wait, or is one of `awaited`. */
uint64_t linux_time_to_waking_signal(const struct vms_process *process, uint64_t awaited);

/* Starts the program's handler for an exception's signal, if it has one that can run. */
bool linux_catch(struct vms_process *process, const struct vms_cause *cause);
/* `state` is the call-back's, and `context` the saved one as the handler left it. */
void linux_handler_returned(struct vms_process *process, const uint64_t *state,
                            const void *context);
/* What a shell on the host would show for a process killed by this signal. */
int linux_exit_status(int signal);

#endif
