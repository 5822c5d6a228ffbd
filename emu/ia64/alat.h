/* The advanced load address table, as instructions see it. An advanced load makes an entry for its
 * target register, an overlapping store removes it, and a check asks whether it is still there.
 *
 * The architecture lets an entry go at any time. Here a taken branch removes them all, so that
 * translated code seldom has any to look after, and a loop that spins on a check reloads. */
#ifndef EMU_IA64_ALAT_H
#define EMU_IA64_ALAT_H

#include "pal/ia64/access.h"

/* An entry's target is a general register's number, or this plus a floating-point register's. */
enum { ALAT_FLOAT = IA64_REGISTERS };

/* Each target has one place. The skew keeps r32 and f32, for example, from evicting each other. */
static inline unsigned alat_index(unsigned target)
{
    enum { FLOAT_SKEW = 7 };
    return (target + target / ALAT_FLOAT * FLOAT_SKEW) % ALAT_ENTRIES;
}

static inline bool alat_check(struct ia64_alat *alat, unsigned target, bool clears)
{
    unsigned index = alat_index(target);
    bool is_there = alat->valid >> index & 1 && alat->entries[index].target == target;
    if (clears)
        alat->valid &= ~(1U << index);
    return is_there;
}

/* A load that was deferred or unaligned evicts the old entry and leaves none, so its check fails.
 */
static inline void alat_enter(struct ia64_alat *alat, unsigned target,
                              const struct ia64_access *access, enum ia64_outcome outcome)
{
    unsigned index = alat_index(target);
    alat->valid &= ~(1U << index);
    alat->entries[index].pa = access->pa;
    alat->entries[index].size = access->size;
    alat->entries[index].target = target;
    if (outcome == ACCESS_DONE && is_aligned(access->va, access->alignment))
        alat->valid |= 1U << index;
}

#endif
