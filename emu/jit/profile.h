/* The profile: what blocks count as they run, so that regions can be made of what is hot; and what
 * regions report of their own wrong guesses, so that they can be made again. */
#ifndef EMU_JIT_PROFILE_H
#define EMU_JIT_PROFILE_H

#include "emu/jit/cache.h"

/* The counts for one instruction, which all its blocks share. */
struct tally {
    uint64_t pc;
    /* At an entry, a loop's head or a return. Below zero, blocks leave here for a region. */
    int64_t runs_left;
    /* A branch has passed when it is not taken, and an indirect jump when it has the same target as
     * the time before. */
    uint64_t reached, passed, target;
    unsigned compilations; /* of regions that start here */
    bool is_side_path;     /* the first of them started on a path of another */
    struct tally *next;
};

/* An instruction for which a region has guessed something. */
struct culprit {
    struct region *region;
    struct code_page *page;
    uint64_t pc;
    unsigned strikes;
};

/* In instructions. Each mishap adds to it, and each instruction that runs pays off one. */
struct debt {
    uint64_t owed, last_count;
};

/* NULL if no block counts there. */
struct tally *find_tally(const struct code_page *page, uint64_t pc);
struct tally *tally_for(struct jit *jit, struct code_page *page, uint64_t pc);

/* Mishaps are put up with while they are rare, or come in a burst as after a context switch. */
bool can_afford(const struct jit *jit, struct debt *debt, unsigned cost);
/* Translated code calls it when a guess has been wrong. If that is often, the region is dropped,
 * and the next one is wary of the instruction. */
uintptr_t helper_blame(struct jit *jit, struct culprit *culprit);

#endif
