/* Choosing a block's instructions, and the places in it that check the budget. */
#include "emu/jit/translator.h"

static bool is_entry(const struct translator *t, unsigned index, const uint8_t *host)
{
    return cache_find(t->jit, pc_of(t, index), t->variant, host + index * CODE_WORD_BYTES) != NULL;
}

/* Much of what could be reached is never run, and translating is dear. So a block is one straight
 * line, which goes on past a branch only as far as the interpreter has seen it go. */
static void choose_instructions(struct translator *t, const uint8_t *host)
{
    unsigned limit = (unsigned)min_u64(MAX_BLOCK_WORDS, PAGE_WORDS - word_number(t->origin));
    for (unsigned index = 0; index < limit; index = t->end) {
        struct guest_instruction *instruction = &t->code[index];
        *instruction = (struct guest_instruction){.is_reachable = true, .group = NO_GROUP};
        t->jit->front_end.decode(t, index, host + index * CODE_WORD_BYTES);
        t->needs_entry_check |= instruction->is.needs_entry_check;
        t->end = next_index(t, index);
        for (unsigned word = index + 1; word < t->end; word++)
            t->code[word].is_reachable = false;
        if (t->end == limit || is_stop(t->jit->stops, pc_of(t, t->end)))
            return;
        if (instruction->is.flow != FLOW_NEXT &&
            (instruction->is.flow != FLOW_BRANCH || is_plain(t) || is_entry(t, t->end, host) ||
             *passes_of(t->jit, pc_of(t, t->end)) < t->jit->options.warm_up / 4))
            return;
    }
}

static void add_budget_check(struct guest_instruction *instruction)
{
    instruction->is_label = instruction->checks_budget = true;
}

/* The budget is checked at the entry and at the head of each loop, for all that lies ahead. */
void scan_block(struct translator *t, uint64_t pc, const uint8_t *host)
{
    t->origin = pc;
    choose_instructions(t, host);
    add_budget_check(&t->code[0]);
    for (unsigned i = 0; i < t->end; i = next_index(t, i)) {
        struct guest_instruction *target = local_target(t, i);
        if (target)
            target->is_label = true;
        if (target && target <= &t->code[i])
            add_budget_check(target);
    }
}
