/* What the tests that compare the two Alpha engines share: a small machine under OSF/1 PALcode, and
 * seeded random instructions for it. */
#ifndef TESTS_UNIT_RANDOM_ALPHA_H
#define TESTS_UNIT_RANDOM_ALPHA_H

#include "pal/alpha/cpu.h"
#include "tests/unit/suites.h"

/* Virtual page n of the low ones lies over frame n, until a round remaps it. */
enum {
    STACK_TOP_PAGE = 1,
    HANDLER_PAGE = 8,
    CODE_PAGE = 16,
    CODE_PAGES = 3,
    DATA_PAGE = 20,
    PAGES = 28,
    TABLE_FRAME = 40, /* beyond the reach of stray stores: either engine may use a stale entry */
    FRAMES = 43
};

struct side {
    struct physical_memory memory;
    struct alpha_cpu cpu;
};

uint32_t memory_word(unsigned opcode, unsigned ra, unsigned rb, int displacement);
uint32_t branch_word(unsigned opcode, unsigned ra, int words);
uint32_t literal_word(unsigned opcode, unsigned function, unsigned reg, unsigned literal);
unsigned random_register(uint64_t *seed);
uint64_t random_value(uint64_t *seed);
uint32_t random_operate(uint64_t *seed, bool is_float);
uint32_t random_transfer(uint64_t *seed, unsigned base, bool uses_floats);

/* For writing, so any code in the frame is dropped. */
uint64_t *quadwords(struct side *side, uint64_t frame);
void map_page(struct side *side, unsigned page, uint64_t frame, uint64_t refusals);
/* It has random data, and no code but a handler at the start of HANDLER_PAGE. That skips an
 * instruction, and brings a PC that has strayed back into the code pages. */
void set_up_side(struct side *side, uint64_t *seed);

/* regions.c. `seeds` may be NULL. */
void add_region_tests(TCase *tests, const char *seeds);

#endif
