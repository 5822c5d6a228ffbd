/* Finding the code that is worth a second translation.
 *
 * Where the PC stands when a stay in translated code runs out is a sample, and costs nothing. A
 * page that keeps being sampled is interpreted for a short while, to count how often each of its
 * instructions runs. Its blocks are then dropped, and made again as hot blocks. */
#include "emu/alpha/execute.h"
#include "emu/jit/state.h"

enum { MOST_DOUBLINGS = 12 };

static void count_instructions(struct jit *jit, struct code_page *page)
{
    struct alpha_cpu *cpu = jit->cpu;
    uint64_t next = 0;
    /* It ends at a branch, since the first hot block will start there. */
    for (unsigned done = 0; (done < jit->options.profile_length || cpu->pc == next) &&
                            cpu->budget > 0 && !is_stop(jit, cpu->pc);
         done++) {
        uint16_t *count = &page->profile->counts[word_number(cpu->pc)];
        if (cpu->pc - page->va < PAGE_BYTES && current_variant(cpu) == page->variant &&
            *count < UINT16_MAX)
            ++*count;
        next = cpu->pc + ALPHA_INSTRUCTION_BYTES;
        alpha_step(cpu);
    }
}

void profile_sample(struct jit *jit, struct code_page *page)
{
    /* Each profile of a page takes twice as many samples, which bounds the cost of them all. One
     * that the budget cut short would mislead. */
    if (!is_profiled(page, jit->cpu->pc) &&
        ++page->samples >= jit->options.hot_samples << page->doublings &&
        jit->cpu->budget >= jit->options.profile_length) {
        page->samples = 0;
        page->doublings += page->doublings < MOST_DOUBLINGS;
        if (!page->profile)
            page->profile = cache_allocate(jit, sizeof *page->profile);
        count_instructions(jit, page);
        cache_drop_blocks(jit, page);
    } else if (page->profile && page->profile->has_failed_span) {
        cache_drop_blocks(jit, page);
    }
}
