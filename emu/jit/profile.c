#include "emu/jit/profile.h"

#include "emu/jit/state.h"

enum { MOST_DEBT = 1 << 24, WRONG_GUESS_COST = 1 << 14, MOST_STRIKES = 32 };

static unsigned bucket_for(uint64_t pc)
{
    return word_number(pc) % TALLY_BUCKETS;
}

struct tally *find_tally(const struct code_page *page, uint64_t pc)
{
    struct tally *tally = page->tallies[bucket_for(pc)];
    while (tally && tally->pc != pc)
        tally = tally->next;
    return tally;
}

struct tally *tally_for(struct jit *jit, struct code_page *page, uint64_t pc)
{
    struct tally *tally = find_tally(page, pc), **first = &page->tallies[bucket_for(pc)];
    if (!tally) {
        tally = jit_allocate(jit, sizeof *tally);
        *tally = (struct tally){.pc = pc, .runs_left = jit->options.hot_runs, .next = *first};
        *first = tally;
    }
    return tally;
}

bool can_afford(const struct jit *jit, struct debt *debt, unsigned cost)
{
    /* The count lacks what the running code has not charged, so it can seem to go backwards. */
    uint64_t now = max_u64(*jit->guest.deadline - (uint64_t)*jit->guest.budget, debt->last_count);
    debt->owed -= min_u64(debt->owed, now - debt->last_count);
    debt->last_count = now;
    if (debt->owed >= MOST_DEBT)
        return false;
    debt->owed += cost;
    return true;
}

uintptr_t helper_blame(struct jit *jit, struct culprit *culprit)
{
    if (culprit->region->entries && !can_afford(jit, &jit->guess_debt, WRONG_GUESS_COST) &&
        ++culprit->strikes == MOST_STRIKES) {
        add_word(&culprit->page->wary, culprit->pc);
        cache_drop_region(jit, culprit->region);
    }
    return 0;
}
