/* The executive's threads, of all its processes, as gdb sees them. A booted machine has one for
 * each processor, from 1. */
#ifndef EMU_DEBUG_THREADS_H
#define EMU_DEBUG_THREADS_H

#include "emu/machine/machine.h"

/* gdb knows a thread by its id, except that the first is 1. */
enum { ANY_THREAD = 0, FIRST_THREAD = 1 };

uint64_t running_thread(const struct machine *machine);
bool thread_exists(const struct machine *machine, uint64_t number);

/* NULL if that thread has the processor, or does not exist: the machine itself then stands for it.
 */
const struct vms_thread *idle_thread(const struct machine *machine, uint64_t number);

/* The thread's process; the current one if it does not exist. NULL for a booted machine. */
const struct vms_process *process_of_thread(const struct machine *machine, uint64_t number);
/* Whether that is the host's path of its program. True also if either is not known. */
bool runs_program(const struct vms_process *process, const char *path);

/* Whether it exists, and another is running. */
bool awaits_turn(const struct machine *machine, uint64_t number);
/* The processor that a booted machine's thread stands for; otherwise the selected one. */
struct cpu *cpu_of_thread(const struct machine *machine, uint64_t number);

/* Hexadecimal numbers with commas between, from `first` up, as many as fit. */
void list_threads(const struct machine *machine, uint64_t first, char *text, size_t size);

/* Such as "process 43 (worker), waiting for a child". Empty until there has been a second thread.
 */
struct vms_text describe_thread(const struct machine *machine, uint64_t number);

#endif
