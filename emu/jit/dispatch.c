/* The dispatcher: finds or makes the block for the PC, links the jump that wanted it, and runs it.
 */
#include "emu/jit/state.h"

static void interpret_to_branch(const struct jit *jit)
{
    while (step_in_sequence(jit) && may_step(jit))
        continue;
}

/* NULL if only the interpreter can fetch the instruction, usually because that faults. */
static ALWAYS_INLINE const uint8_t *fetch(const struct jit *jit, uint64_t pc)
{
    uint8_t *host;
    if (tlb_lookup(jit->guest.tlb, pc, CODE_WORD_BYTES, MMU_FETCH, &host))
        return host;
    return jit->front_end.fetch(jit->guest.cpu, pc);
}

/* NULL if the code has not run often enough to be worth translating, or cannot be fetched. */
static struct block *block_for(struct jit *jit, unsigned variant)
{
    uint64_t pc = *jit->guest.pc;
    const uint8_t *host = fetch(jit, pc);
    /* This follows the fetch, since a new mapping may lead to code that the alert is about. */
    if (jit->guest.cpu->is_alerted)
        cpu_yield(jit->guest.cpu);
    if (!host || *jit->guest.budget <= 0)
        return NULL;
    struct block *block = cache_find(jit, pc, variant, host);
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
        bool is_plain = link && link->is_to_plain;
        unsigned variant = jit->front_end.variant(jit->guest.cpu);
        struct block *block = block_for(jit, is_plain ? variant | VARIANT_PLAIN : variant);
        jit->counters.dispatches++;
        if (!block) {
            if (may_step(jit))
                interpret_to_branch(jit);
            link = NULL;
            continue;
        }
        /* Making room for the block may have flushed the cache, and the link with it. */
        if (link && drops == jit->drops && link->expected == UNLINKED)
            cache_link(jit, link, block);
        if (!is_plain)
            cache_remember_jump(jit, block);
        note_mappings(jit);
        block->page->epoch = jit->epoch; /* the fetch has just checked its mapping */
        link = jit->thunks.enter(block->entry);
        if (jit->float_state)
            jit->front_end.settle_float(jit);
    }
}

static void sample(struct jit *jit)
{
    uint64_t pc = *jit->guest.pc, count = *jit->guest.deadline - (uint64_t)*jit->guest.budget;
    if (count - jit->last_sample < jit->options.sample_gap)
        return;
    jit->last_sample = count;
    const uint8_t *host = fetch(jit, pc);
    if (host && jit_memory_has_room(jit) && cache_may_translate(jit, host))
        profile_sample(jit, cache_page(jit, pc, jit->front_end.variant(jit->guest.cpu), host));
}

/* Runs for one stay, by holding back the rest of the budget, and samples the PC where it ends.
 * False if a device or the guest has set a new budget meanwhile, which then stands. */
static bool run_one_stay(struct jit *jit)
{
    const struct jit_guest *guest = &jit->guest;
    uint64_t deadline = *guest->deadline;
    cpu_set_budget(guest->cpu, min_u64((uint64_t)*guest->budget, jit->options.stay));
    uint64_t held_back = deadline - *guest->deadline, budget_changes = *guest->budget_changes;
    dispatch(jit);
    if (*guest->budget_changes != budget_changes)
        return false;
    cpu_set_budget(guest->cpu, (uint64_t)*guest->budget + held_back);
    if (held_back != 0 && !is_at_stop(jit))
        sample(jit);
    return true;
}

void jit_run(struct jit *jit)
{
    /* The last run ended wherever its budget did. A block that began at such a chance address would
     * seldom be used again, so go on to a branch's target, where blocks are likely to exist. */
    if (may_step(jit) && jit->options.warm_up > 0)
        interpret_to_branch(jit);
    while (may_enter_block(jit) && run_one_stay(jit))
        continue;
    while (may_step(jit))
        jit->front_end.step(jit->guest.cpu);
}
