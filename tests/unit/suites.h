/* The unit suites, and the seeded numbers that they share. */
#ifndef TESTS_UNIT_SUITES_H
#define TESTS_UNIT_SUITES_H

#include <check.h>

#include "mmu/bits.h"

void add_state_tests(TCase *tests);
void add_abi_tests(TCase *tests);
void add_bus_tests(TCase *tests);
void add_network_tests(TCase *tests);
void add_share_tests(TCase *tests);
void add_uart_tests(TCase *tests);
void add_pic_tests(TCase *tests);
void add_pit_tests(TCase *tests);
void add_rtc_tests(TCase *tests);
void add_tsunami_tests(TCase *tests);
void add_booted_tests(TCase *tests);
void add_alpha_mmu_tests(TCase *tests);
void add_alpha_float_tests(TCase *tests);
void add_ia64_mmu_tests(TCase *tests);
void add_ia64_stale_tests(TCase *tests);
void add_x86_tests(TCase *tests);
void add_front_end_tests(TCase *tests);
void add_ia64_lockstep_tests(TCase *tests);
void add_lockstep_tests(TCase *tests);
void add_range_tree_tests(TCase *tests);
void add_page_index_tests(TCase *tests);

static inline uint64_t random_bits(uint64_t *state)
{
    *state = *state * 6364136223846793005 + 1442695040888963407;
    uint64_t mixed = (*state ^ *state >> 31) * 0x94d049bb133111eb;
    return mixed ^ mixed >> 29;
}

static inline unsigned random_below(uint64_t *state, unsigned limit)
{
    return (unsigned)(random_bits(state) % limit);
}

/* Check's own assertions record every pass, which is too slow for a million of them. */
#define REQUIRE(condition, ...) ((condition) ? (void)0 : (void)ck_abort_msg(__VA_ARGS__))

#endif
