#include "tests/unit/suites.h"

int main(void)
{
    static const struct {
        const char *name;
        void (*add)(TCase *tests);
    } groups[] = {
        {"state", add_state_tests},
        {"guest abi", add_abi_tests},
        {"bus", add_bus_tests},
        {"network", add_network_tests},
        {"share", add_share_tests},
        {"16550", add_uart_tests},
        {"8259", add_pic_tests},
        {"8254", add_pit_tests},
        {"mc146818", add_rtc_tests},
        {"tsunami", add_tsunami_tests},
        {"booted machines", add_booted_tests},
        {"alpha mmu", add_alpha_mmu_tests},
        {"alpha floating point", add_alpha_float_tests},
        {"x86 encoder", add_x86_tests},
        {"front end", add_front_end_tests},
        {"lockstep", add_lockstep_tests},
        {"range tree", add_range_tree_tests},
        {"page index", add_page_index_tests},
        {"ia64 lockstep", add_ia64_lockstep_tests},
        {"ia64 mmu", add_ia64_mmu_tests},
        {"ia64 stale entries", add_ia64_stale_tests},
    };
    Suite *suite = suite_create("faultline");
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        TCase *tests = tcase_create(groups[i].name);
        tcase_set_timeout(tests, 300);
        groups[i].add(tests);
        suite_add_tcase(suite, tests);
    }
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    bool has_passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return !has_passed;
}
