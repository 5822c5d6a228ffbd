/* What the command line asks of `faultline test`, and what comes back from each test. */
#ifndef EMU_RUNNER_PLAN_H
#define EMU_RUNNER_PLAN_H

#include "emu/runner/text.h"

enum { MAX_JOBS = 256, MAX_TESTS = 1000000, MAX_FOLDER_DEPTH = 64, MAX_SCHEDULES = 1000000 };

struct plan {
    struct words paths, filters, machine_options;
    const char *junit, *architecture, *abi, *kernel;
    const char *kernel_architecture;
    unsigned jobs, shard, shard_count; /* the first shard is 1 */
    unsigned schedules;                /* the seeds to try, from 1 */
    bool wants_tap, wants_list, wants_sweep, wants_help;
    bool has_several_tests;
};

enum verdict { PASSED, FAILED, SKIPPED, KNOWN_FAILURE, VERDICTS };

struct result {
    enum verdict verdict;
    double seconds;
    char *text; /* a line of summary, which may be empty, and then any details */
};

#endif
