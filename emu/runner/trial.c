#include "emu/runner/trial.h"

#include "emu/runner/compile.h"
#include "emu/runner/discover.h"
#include "emu/runner/judge.h"
#include "emu/runner/machine_options.h"
#include "emu/runner/schedules.h"
#include "emu/runner/sweep.h"
#include "host/allocate.h"
#include "host/file_kind.h"

static enum verdict conclude(struct trial *trial, enum verdict verdict, const char *summary)
{
    snprintf(trial->summary.text, sizeof trial->summary.text, "%s", summary);
    return verdict;
}

static void choose_way(struct trial *trial)
{
    const char *kind = trial->directives.kind;
    if (kind ? strcmp(kind, "kernel") == 0 : is_bare_kernel(trial->program))
        trial->way = AS_KERNEL;
    else
        trial->way = trial->workplace->plan->kernel ? UNDER_LINUX : UNDER_EXECUTIVE;
}

/* The first of the test's own options that its machine lacks, or NULL. */
static const char *unsuited_option(const struct trial *trial)
{
    enum command command = trial->way == UNDER_EXECUTIVE ? COMMAND_RUN : COMMAND_BOOT;
    for (char **option = trial->directives.options.items; option && *option; option++)
        if (!option_suits(*option, command) &&
            !(trial->way == UNDER_LINUX && option_value(*option, "--env")))
            return *option;
    return NULL;
}

static bool run_and_judge(struct trial *trial)
{
    struct run run;
    run_guest(trial, NULL, &run);
    bool has_passed = judge_run(trial, &run);
    if (!has_passed)
        explain_run(trial, &run);
    else if (trial->workplace->plan->wants_sweep && trial->way == UNDER_EXECUTIVE)
        has_passed = sweep(trial, &run);
    /* A test that names its own seed is about that interleaving. */
    if (has_passed && run.ending.has_scheduled &&
        !has_option(&trial->directives.options, "--schedule"))
        has_passed = passes_schedules(trial);
    run_free(&run);
    return has_passed;
}

static bool is_text_file(const char *path)
{
    enum file_kind kind = file_kind_at(path);
    return kind == FILE_TEXT || kind == FILE_FOREIGN_SOURCE || kind == FILE_OTHER_SOURCE;
}

static enum verdict decide(struct trial *trial)
{
    const struct directives *said = &trial->directives;
    bool is_source = syntax_of(trial->path) != NOT_SOURCE;
    if (!read_directives(&trial->directives, trial->path, &trial->summary))
        return FAILED;
    if (said->skip)
        return conclude(trial, SKIPPED, said->skip);
    if (is_source && said->architecture &&
        strcmp(said->architecture, trial->workplace->plan->architecture) != 0) {
        fail(&trial->summary, "it is for --arch %s", said->architecture);
        return SKIPPED;
    }
    if (is_source && said->abi && strcmp(said->abi, trial->workplace->plan->abi) != 0) {
        fail(&trial->summary, "it is for --abi %s", said->abi);
        return SKIPPED;
    }
    if (syntax_of(trial->path) == CPLUSPLUS_SOURCE &&
        strcmp(trial->workplace->plan->abi, "vms") == 0)
        return conclude(trial, SKIPPED, "there is no C++ compiler for --abi vms");
    if (syntax_of(trial->path) == CPLUSPLUS_SOURCE &&
        strcmp(trial->workplace->plan->architecture, "ia64") == 0)
        return conclude(trial, SKIPPED, "there is no C++ compiler for Itanium");
    if (!is_source && is_text_file(trial->path))
        return conclude(trial, FAILED, "it is of no known kind; " WHAT_A_TEST_IS);
    trial->program = is_source ? compile_test(trial) : must_format("%s", trial->path);
    bool has_passed = false;
    if (trial->program) {
        choose_way(trial);
        const char *option = unsuited_option(trial);
        if (option) {
            fail(&trial->summary, "test-options: %s does not apply %s", option,
                 trial->way == AS_KERNEL     ? "to a kernel"
                 : trial->way == UNDER_LINUX ? "under Linux"
                                             : "to a program");
            return trial->way == UNDER_LINUX ? SKIPPED : FAILED;
        }
        has_passed = run_and_judge(trial);
    }
    if (!said->known_failure)
        return has_passed ? PASSED : FAILED;
    return has_passed ? conclude(trial, FAILED, "it passes now; remove its test-known-failure")
                      : conclude(trial, KNOWN_FAILURE, said->known_failure);
}

struct result run_trial(const struct workplace *workplace, const char *path)
{
    char *details = NULL;
    size_t length;
    double start = monotonic_seconds();
    struct trial trial = {workplace, path, .details = open_memstream(&details, &length)};
    if (!trial.details)
        return (struct result){FAILED, 0, must_format("the host is out of memory\n")};
    enum verdict verdict = decide(&trial);
    fclose(trial.details);
    details[length] = 0;
    for (char *end = trial.summary.text; (end = strchr(end, '\n'));)
        *end = ' ';
    char *text = must_format("%s\n%s", trial.summary.text, verdict == FAILED ? details : "");
    free(details);
    free(trial.program);
    free_directives(&trial.directives);
    return (struct result){verdict, monotonic_seconds() - start, text};
}
