/* Processors that run in parallel, on a host thread each.
 *
 * A processor's state, TLB and engine are its own thread's. The devices, the firmware and the
 * terminal are under one lock, and whichever thread holds that keeps their time. Other threads
 * reach a processor only by its requests for interrupts and by alerting it.
 *
 * The threads run in rounds. Between two, the caller has the whole machine to itself. */
#ifndef EMU_MACHINE_CREW_H
#define EMU_MACHINE_CREW_H

#include "emu/machine/multiprocessor.h"

/* Sets all->crew, which must be destroyed whatever the result. */
bool crew_create(struct multiprocessor *all, struct error *error);
void crew_destroy(struct crew *crew);

/* One round. A signal ends it early. */
void crew_run(struct crew *crew);

/* Any thread may call these two. */
void crew_alert(struct crew *crew, struct cpu *cpu);
void crew_end_round(struct crew *crew);
/* For a processor that another has just given work. It is likely to be given more soon. */
void crew_keep_awake(struct crew *crew, const struct cpu *cpu);

/* The devices' lock. Between rounds they do nothing. */
void crew_lock(struct crew *crew);
void crew_unlock(struct crew *crew);
/* Ends the slice of the processor that holds it. */
void crew_yield(struct crew *crew);

#endif
