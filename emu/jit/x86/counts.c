/* The code with which blocks keep the profile; see profile.h. */
#include "emu/jit/region/ir.h"
#include "emu/jit/x86/emit.h"

/* For the current instruction. NULL if the block keeps no profile. */
static struct tally *current_tally(struct translator *t)
{
    if (is_plain(t) || t->jit->front_end.register_count > MAX_REGION_REGISTERS)
        return NULL;
    return tally_for(t->jit, t->page, t->pc);
}

static void add_one(struct translator *t, const uint64_t *counter)
{
    x86_op_constant(t->hot, X86_ADD | X86_64, x86_absolute(counter), 1);
}

void count_run(struct translator *t)
{
    struct tally *tally = current_tally(t);
    if (!tally)
        return;
    if (cache_has_region(t->jit, t->page, t->pc))
        tally->runs_left = -1;
    x86_op_constant(t->hot, X86_SUB | X86_64, x86_absolute(&tally->runs_left), 1);
    x86_jump(t->hot, IF_SIGN, t->cold->position);
    emit_charge(t->cold, t->uncharged);
    link_to(t, t->cold, ALWAYS, t->pc)->wants = WANTS_REGION;
}

void count_branch(struct translator *t)
{
    const struct tally *tally = current_tally(t);
    if (tally)
        add_one(t, &tally->reached);
}

void count_pass(struct translator *t)
{
    const struct tally *tally = current_tally(t);
    if (tally)
        add_one(t, &tally->passed);
}

void count_target(struct translator *t)
{
    const struct tally *tally = current_tally(t);
    if (!tally)
        return;
    add_one(t, &tally->reached);
    x86_op(t->hot, X86_CMP | X86_64, RAX, x86_absolute(&tally->target));
    x86_op(t->hot, X86_STORE | X86_64, RAX, x86_absolute(&tally->target));
    uintptr_t has_changed = x86_jump(t->hot, IF_NOT_EQUAL, 0);
    add_one(t, &tally->passed);
    x86_land(t->hot, has_changed);
}
