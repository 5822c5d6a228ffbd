/* What the files of calls that describe the process share. */
#ifndef VMS_SERVICES_LINUX_FACTS_H
#define VMS_SERVICES_LINUX_FACTS_H

#include "vms_services/linux/calls.h"

extern const struct linux_row linux_futex_calls[], linux_limit_calls[];

void linux_init_limits(struct vms_process *process);
/* Sets the timers that enforce RLIMIT_CPU. */
void linux_limit_time(struct vms_process *process);

/* Marks the robust locks that a thread holds, for whoever shares their memory. */
void linux_abandon_locks(struct vms_thread *thread);
/* Zeroes the word that set_tid_address named, and wakes whoever waits to join the thread. */
void linux_clear_thread_id(struct vms_thread *thread);

/* The process that has this id, or a thread with it; 0 is the caller. NULL if there is none. */
struct vms_process *linux_process_named(struct vms_process *caller, uint64_t id);

#endif
