/* The Linux calls that a C library makes, and the state behind them. Numbers and layouts are
 * those of Linux/Alpha; dialect.h translates the others. */
#ifndef VMS_SERVICES_LINUX_STATE_H
#define VMS_SERVICES_LINUX_STATE_H

#include "vms_services/linux/clock_state.h"
#include "vms_services/linux/fact_state.h"
#include "vms_services/linux/file_state.h"
#include "vms_services/linux/memory_state.h"
#include "vms_services/linux/signal_state.h"
#include "vms_services/linux/system_state.h"

enum { LINUX_ARGUMENTS = 6 };

/* What a handler may return, beside a value or an error. */
enum {
    LINUX_INTERRUPTED = -512, /* by a signal: the guest gets EINTR */
    LINUX_RESTARTS = -513,    /* the guest makes the call afresh, after a signal's handler */
    LINUX_RETRY = -514,       /* the handler is called again at once */
    LINUX_AGAIN = -515,       /* the call is suspended, and goes on when the guest next runs */
    LINUX_NO_RESULT = -516,   /* the handler has set every register itself */
};

/* What wait4 and waitid tell of a process, or of all the children that it has waited for. */
struct linux_usage {
    uint64_t time, peak_pages, minor_faults, major_faults;
};

/* A process's place among the others. */
struct linux_family {
    uint32_t group, session;
    bool is_awaited; /* fork or clone made it, so its parent may wait for it */
    int exit_signal; /* for its parent; or 0 */
    bool has_new_program;
    uint32_t waiting_parent; /* the thread that vfork has suspended; or 0 */
    enum { CHILD_NO_NEWS, CHILD_HAS_STOPPED, CHILD_HAS_CONTINUED } news;
    struct linux_usage children;
};

struct linux_state {
    struct linux_files files;
    struct linux_memory memory;
    struct linux_signals signals;
    struct linux_clock clock;
    struct linux_facts facts;
    struct linux_family family;
};

/* A futex is known by what holds its page, so that it is the same one in every process. */
struct linux_futex {
    const void *holder; /* an address space, a section or a file */
    uint64_t offset;
};

struct linux_thread {
    uint64_t blocked;    /* signals */
    bool has_saved_mask; /* while a call has put another in its place */
    uint64_t saved_mask;
    struct linux_stack alternate_stack;
    uint64_t ieee_control;
    bool makes_generic_call; /* see dialect.h */

    /* Both are for the other threads' benefit when this one ends. */
    uint64_t thread_id_va, robust_list_va;

    /* While it waits in the queue for one of these. */
    struct linux_futex futex;
    uint32_t futex_bits;
    const struct vms_process *lock_owner;
};

static inline bool linux_is_error(int64_t result)
{
    enum { LARGEST_ERROR = 4095 };
    return result < 0 && result >= -LARGEST_ERROR;
}

/* The Linux side of a process's life. The first process has the first of these, and any other the
 * second. */
void linux_init(struct vms_process *process);
void linux_inherit(struct vms_process *child, struct vms_process *parent);
void linux_after_exec(struct vms_process *process);
/* Does what its threads' ends must do in their memory, and lets a parent in vfork go on. */
void linux_leave_memory(struct vms_process *process);
void linux_close_files(struct vms_process *process);
/* It is gone. False if nobody will wait for it. */
bool linux_tell_parent(struct vms_process *process);
void linux_destroy(struct vms_process *process);

/* Makes a call. A failure is minus the guest's error number. After LINUX_AGAIN the PC must go back
 * to the call; after that and LINUX_NO_RESULT the registers are to be left alone. */
int64_t linux_call(struct vms_process *process, uint64_t number, const uint64_t *arguments);

/* NULL for a number that Linux has not assigned. */
const char *linux_call_name(const struct vms_process *process, uint64_t number);

uint64_t linux_random(struct vms_process *process);

#endif
