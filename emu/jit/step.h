/* The two halves of a front end's step_in_block, between which it interprets the instruction.
 *
 * A block that has handed one instruction to the interpreter wants to go on with the next. It may
 * do so only if all that it was translated for is still true. These are inline because every fault
 * and every device access comes this way. */
#ifndef EMU_JIT_STEP_H
#define EMU_JIT_STEP_H

#include "emu/jit/state.h"

struct step {
    uint64_t pc, uncharged;
    uint64_t budget_changes, drops; /* as they were before it */
};

/* Makes the PC and the instruction count exact. */
static inline struct step begin_step(struct jit *jit, uint64_t pc, uint64_t uncharged)
{
    jit->counters.steps++;
    *jit->guest.pc = pc;
    *jit->guest.budget -= (int64_t)uncharged;
    return (struct step){.pc = pc,
                         .uncharged = uncharged,
                         .budget_changes = *jit->guest.budget_changes,
                         .drops = jit->drops};
}

/* For an instruction that has gone on to the next in the same variant. True if the block may go on
 * too; otherwise the processor's state is exact, and the dispatcher takes over. */
static inline bool resume_after_step(struct jit *jit, const struct step *step, unsigned variant)
{
    if (*jit->guest.budget_changes != step->budget_changes || jit->drops != step->drops ||
        jit->guest.cpu->is_alerted)
        return false;
    if (note_mappings(jit)) {
        if (!is_fixed_code(jit, variant, step->pc))
            return false;
        /* This code cannot have moved, but the program that trapped to it may have. A return skips
         * the check of its page, so the program's part of the return stack must be forgotten: only
         * the barrier that `enter` pushed is left to it. */
        jit->trap_sp = jit->entry_sp - RETURN_ENTRY_BYTES;
    }
    /* The block will charge these instructions itself, as it would have without this step. */
    *jit->guest.budget += (int64_t)step->uncharged + 1;
    return true;
}

#endif
