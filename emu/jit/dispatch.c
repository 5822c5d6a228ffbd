/* The dispatcher: finds or makes the block for the PC, links the jump that wanted it, and runs it.
 */
#include "emu/jit/state.h"

static void interpret_to_branch(const struct jit *jit)
{
    while (step_in_sequence(jit) && may_step(jit))
        continue;
}

/* The same for code that may be translated later. It notes each address that it passes, so that a
 * block need not hold what never runs. */
static void warm_up(struct jit *jit)
{
    while (step_in_sequence(jit) && may_step(jit)) {
        uint8_t *passes = passes_of(jit, *jit->guest.pc);
        if (*passes < UINT8_MAX)
            ++*passes;
    }
}

/* For a block whose count has run out. If no region can be made, it counts again, for far longer.
 */
static struct block *region_for(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host)
{
    enum { PATIENCE = 1024 };
    if (!jit_memory_has_room(jit)) {
        cache_flush(jit);
        return NULL;
    }
    bool may_translate = cache_may_translate(jit, host);
    struct code_page *page = cache_page(jit, pc, variant, host);
    struct tally *tally = tally_for(jit, page, pc);
    struct block *block = may_translate ? compile_region(jit, page, tally) : NULL;
    if (!block)
        tally->runs_left = (int64_t)jit->options.hot_runs * (may_translate ? PATIENCE : 1);
    return block;
}

/* NULL if the code has not run often enough to be worth translating, or cannot be fetched. */
static struct block *block_for(struct jit *jit, unsigned variant, enum link_wish wish)
{
    uint64_t pc = *jit->guest.pc;
    const uint8_t *host = jit_fetch(jit, pc);
    /* This follows the fetch, since a new mapping may lead to code that the alert is about. */
    if (jit->guest.cpu->is_alerted)
        cpu_yield(jit->guest.cpu);
    if (!host || *jit->guest.budget <= 0)
        return NULL;
    if (wish == WANTS_PLAIN)
        variant |= VARIANT_PLAIN;
    struct block *block = cache_find(jit, pc, variant, host);
    if (wish == WANTS_REGION && !(block && block->region))
        return region_for(jit, pc, variant, host);
    if (block)
        return block;
    uint8_t *heat = heat_of(jit, pc);
    if (*heat < jit->options.warm_up) {
        ++*heat;
        return NULL;
    }
    *heat = 0;
    if (!jit_memory_has_room(jit))
        cache_flush(jit);
    jit_memory_supply(jit);
    return cache_may_translate(jit, host) ? translate_block(jit, pc, variant, host) : NULL;
}

/* With less budget than this, a block might refuse to start, and nothing would ever run. */
static bool may_enter_block(const struct jit *jit)
{
    return *jit->guest.budget >= LONGEST_RUN && !is_at_stop(jit);
}

static void dispatch(struct jit *jit)
{
    struct link *link = NULL; /* the jump by which translated code was left, if it can be linked */
    while (may_enter_block(jit)) {
        uint64_t drops = jit->drops;
        enum link_wish wish = link ? link->wants : WANTS_ANY;
        unsigned variant = jit->front_end.variant(jit->guest.cpu);
        struct block *block = block_for(jit, variant, wish);
        jit->counters.dispatches++;
        if (!block) {
            if (may_step(jit))
                warm_up(jit);
            link = NULL;
            continue;
        }
        /* Making room for the block may have flushed the cache, and the link with it. */
        if (link && drops == jit->drops && link->expected == UNLINKED)
            cache_link(jit, link, block);
        if (wish != WANTS_PLAIN)
            cache_remember_jump(jit, block);
        note_mappings(jit);
        open_gate(jit, block->page); /* the fetch has just checked its mapping */
        link = jit->thunks.enter(block->entry, jit->windows[variant]);
        if (jit->float_state)
            jit->front_end.settle_float(jit);
    }
}

/* Moves up to one stay from what is held back to the budget. */
static void release_budget(struct jit *jit)
{
    uint64_t released = min_u64(jit->held_back, jit->options.stay);
    jit->held_back -= released;
    cpu_set_budget(jit->guest.cpu, (uint64_t)*jit->guest.budget + released);
    jit->stay_changes = *jit->guest.budget_changes;
}

/* Leaving would discard the return stack, so it is worth avoiding while that is shallow. */
uintptr_t helper_extend_stay(struct jit *jit)
{
    enum { SHALLOW_BYTES = 1 << 18 };
    if (jit->held_back < 2 * LONGEST_RUN || jit->guest.cpu->is_alerted ||
        jit->entry_sp - (uintptr_t)__builtin_frame_address(0) > SHALLOW_BYTES)
        return HELPER_FAILED;
    release_budget(jit);
    return 0;
}

/* Runs for one stay or more, by holding back the rest of the budget. False if a device or the guest
 * has set a new budget meanwhile, which then stands. */
static bool run_one_stay(struct jit *jit)
{
    const struct jit_guest *guest = &jit->guest;
    jit->held_back = (uint64_t)*guest->budget;
    cpu_set_budget(guest->cpu, 0);
    release_budget(jit);
    dispatch(jit);
    if (*guest->budget_changes != jit->stay_changes)
        return false;
    cpu_set_budget(guest->cpu, (uint64_t)*guest->budget + jit->held_back);
    return true;
}

void jit_run(struct jit *jit)
{
    enum { LONG_RUN = 8 * LONGEST_RUN };
    bool may_end_early = jit->options.may_end_early && *jit->guest.budget >= LONG_RUN;
    /* The last run ended wherever its budget did. A block that began at such a chance address would
     * seldom be used again, so go on to a branch's target, where blocks are likely to exist. */
    if (may_step(jit) && jit->options.warm_up > 0 && !jit->has_ended_early)
        interpret_to_branch(jit);
    bool has_own_budget = true;
    while (has_own_budget && may_enter_block(jit))
        has_own_budget = run_one_stay(jit);
    jit->has_ended_early = may_end_early && has_own_budget;
    while (!jit->has_ended_early && may_step(jit))
        jit->front_end.step(jit->guest.cpu);
}
