/* Which catch, if any, a fault meets. */
#ifndef EMU_DEBUG_MATCHING_H
#define EMU_DEBUG_MATCHING_H

#include "emu/debug/conditions.h"

/* The catch's number, or 0. The fault is being raised, so a catch of fatal ones does not count. */
unsigned catch_of(struct machine *machine, const struct conditions *conditions,
                  const struct mmu_fault_record *record);

/* Fills in the addresses that catches of fatal faults need the engines to stop at. */
size_t list_refusal_points(const struct conditions *conditions, uint64_t stops[REFUSAL_KINDS]);
/* Whether the PC is at one of those. It sets the stop too, if a catch is met there. */
bool is_at_refusal_point(struct machine *machine, const struct conditions *conditions,
                         struct stop *stop);

#endif
