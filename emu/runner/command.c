#include "emu/runner/command.h"

#include <ctype.h>
#include <sched.h>
#include <signal.h>
#include <unistd.h>

#include "emu/cli/complain.h"
#include "emu/cli/disk_option.h"
#include "emu/cli/paths.h"
#include "emu/runner/cache.h"
#include "emu/runner/directives.h"
#include "emu/runner/discover.h"
#include "emu/runner/machine_options.h"
#include "emu/runner/pool.h"
#include "firmware/image/image.h"
#include "host/allocate.h"

/* Reads a number from 1 to `most`, and gives what follows it; or NULL. */
static const char *take_count(const char *text, unsigned most, unsigned *count)
{
    char *end;
    unsigned long number = strtoul(text, &end, 10);
    *count = (unsigned)number;
    return isdigit((unsigned char)*text) && number >= 1 && number <= most ? end : NULL;
}

static bool jobs(struct plan *plan, const char *value, struct error *error)
{
    const char *rest = take_count(value, MAX_JOBS, &plan->jobs);
    return (rest && !*rest) || fail(error, "expected a number from 1 to %d", MAX_JOBS);
}

static bool schedules(struct plan *plan, const char *value, struct error *error)
{
    const char *rest = take_count(value, MAX_SCHEDULES, &plan->schedules);
    return (rest && !*rest) || fail(error, "expected a number from 1 to %d", MAX_SCHEDULES);
}

static bool shard(struct plan *plan, const char *value, struct error *error)
{
    const char *rest = take_count(value, MAX_TESTS, &plan->shard);
    rest = rest && *rest == '/' ? take_count(rest + 1, MAX_TESTS, &plan->shard_count) : NULL;
    return (rest && !*rest && plan->shard <= plan->shard_count) ||
           fail(error, "expected K/N with K from 1 to N, such as 2/4");
}

static bool filter(struct plan *plan, const char *value, struct error *error)
{
    (void)error;
    words_add(&plan->filters, value);
    return true;
}

static bool junit(struct plan *plan, const char *value, struct error *error)
{
    (void)error;
    plan->junit = value;
    return true;
}

static bool architecture(struct plan *plan, const char *value, struct error *error)
{
    plan->architecture = value;
    return is_architecture(value, error);
}

static bool abi(struct plan *plan, const char *value, struct error *error)
{
    plan->abi = value;
    return is_abi(value, error);
}

/* Checked here, once, so that a bad kernel is not the failure of every test. */
static bool kernel(struct plan *plan, const char *value, struct error *error)
{
    struct image image;
    bool is_good = image_open(&image, value, error);
    plan->kernel_architecture = is_good && image.architecture == IMAGE_IA64 ? "ia64" : "alpha";
    image_close(&image);
    plan->kernel = value;
    return is_good;
}

#define FLAG(member) NULL, NULL, offsetof(struct plan, member)

static const struct test_option {
    const char *name, *help, *value_name;
    bool (*parse)(struct plan *plan, const char *value, struct error *error);
    size_t flag;
} options[] = {
    {"--jobs", "tests at a time, also -j N (default: the processors)", "N", jobs},
    {"--filter", "only paths that hold this text or glob; repeatable", "PATTERN", filter},
    {"--shard", "only the Kth of N equal parts", "K/N", shard},
    {"--list", "name the tests without running them", FLAG(wants_list)},
    {"--tap", "write TAP to standard output", FLAG(wants_tap)},
    {"--junit", "write JUnit XML too", "FILE", junit},
    {"--arch", "build sources for alpha (default) or ia64", "NAME", architecture},
    {"--abi", "build sources for the default ABI or for vms", "NAME", abi},
    {"--kernel", "run each program under this Linux kernel", "FILE", kernel},
    {"--sweep", "rerun short of memory; report crashes and hangs", FLAG(wants_sweep)},
    {"--schedules", "rerun with --schedule 1 to N; report the seed that fails", "N", schedules},
    {"--help", "print this help", FLAG(wants_help)},
};

void suite_print_help(void)
{
    puts("Usage: faultline test [OPTIONS] PATH...\n"
         "Runs the guest tests in files and folders: C, C++, assembly, programs and kernels.\n"
         "It also takes the options of run and boot; --timeout is for each test (default 60).\n"
         "A test passes on exit 0, unless its comments or a NAME.test file hold directives:\n"
         "test-arguments:, test-input:, test-output:, test-status:, test-fault:, test-options:,\n"
         "test-timeout:, test-flags:, test-arch:, test-abi:, test-kind:, test-known-failure:,\n"
         "test-skip:. "
         "NAME.stdin is its input, and NAME.stdout its expected output.\n");
    for (const struct test_option *option = options; option < options + COUNT_OF(options); option++)
        printf("  %s %-*s %s\n", option->name, (int)(23 - strlen(option->name)),
               option->value_name ? option->value_name : "", option->help);
    putchar('\n');
}

/* NULL unless the word is one of this command's own options. It may hold the value too. */
static const struct test_option *find_option(const char *word, const char **value)
{
    *value = NULL;
    if (word[1] == 'j') {
        *value = word[2] ? word + 2 : NULL;
        word = "--jobs";
    } else if (strcmp(word, "-h") == 0) {
        word = "--help";
    }
    for (const struct test_option *option = options; option < options + COUNT_OF(options); option++)
        if (strcmp(word, option->name) == 0 ||
            (!*value && (*value = option_value(word, option->name))))
            return option;
    return NULL;
}

static bool take_option(struct plan *plan, char ***words, struct error *error)
{
    const char *value;
    const struct test_option *option = find_option(**words, &value);
    struct error cause;
    if (!option)
        return take_machine_option(&plan->machine_options, words, error);
    ++*words;
    if (!option->parse) {
        *((bool *)plan + option->flag) = true;
        return !value || fail(error, "%s: it takes no value", option->name);
    }
    if (!value && !(value = *(*words)++))
        return fail(error, "%s: it needs a value, %s", option->name, option->value_name);
    return option->parse(plan, value, &cause) ||
           fail(error, "%s %s: %s", option->name, value, cause.text);
}

static bool make_plan(struct plan *plan, char **words, struct error *error)
{
    cpu_set_t processors;
    int count =
        sched_getaffinity(0, sizeof processors, &processors) == 0 ? CPU_COUNT(&processors) : 1;
    *plan = (struct plan){.abi = "default",
                          .jobs = (unsigned)min_u64((unsigned)count, MAX_JOBS),
                          .shard = 1,
                          .shard_count = 1};
    for (bool takes_options = true; *words;) {
        if (takes_options && strcmp(*words, "--") == 0) {
            takes_options = false;
            words++;
        } else if (!takes_options || words[0][0] != '-' || !words[0][1]) {
            words_add(&plan->paths, *words++);
        } else if (!take_option(plan, &words, error)) {
            return false;
        }
    }
    if (!plan->architecture)
        plan->architecture = plan->kernel ? plan->kernel_architecture : "alpha";
    if (plan->kernel && strcmp(plan->architecture, plan->kernel_architecture) != 0)
        return fail(error, "--arch %s: %s is a kernel for %s", plan->architecture, plan->kernel,
                    plan->kernel_architecture);
    if (strcmp(plan->abi, "vms") == 0 && (plan->kernel || strcmp(plan->architecture, "alpha") != 0))
        return fail(error, "--abi vms: it is for the built-in executive on Alpha, so not %s",
                    plan->kernel ? "--kernel" : "--arch ia64");
    for (char **option = plan->machine_options.items; plan->kernel && option && *option; option++)
        if (strcmp(*option, "--check-heap") == 0 || strcmp(*option, "--check-leaks") == 0 ||
            option_value(*option, "--quarantine"))
            return fail(error, "%s: it needs the built-in executive, so not --kernel", *option);
    if (plan->wants_sweep && plan->kernel)
        return fail(error, "--sweep: it needs the built-in executive, so not --kernel");
    if (plan->schedules && plan->kernel && !has_option(&plan->machine_options, "--cpus"))
        return fail(
            error,
            "--schedules: it needs the built-in executive, so not --kernel, unless with --cpus");
    if (plan->schedules && has_option(&plan->machine_options, "--schedule"))
        return fail(error, "--schedules: it chooses the seeds itself, so not --schedule");
    return plan->wants_help || plan->paths.count > 0 ||
           fail(error, "test: name the files or folders to test; see faultline test --help");
}

static int list_tests(const struct words *tests)
{
    for (size_t i = 0; i < tests->count; i++) {
        print_string(stdout, tests->items[i], PLAIN_NAME);
        putchar('\n');
    }
    return fflush(stdout) == 0 ? 0 : complain("standard output cannot be written");
}

static bool spares_test(const struct output_request *output, const char *path, struct error *error)
{
    struct words companions = {0};
    list_companions(path, &companions);
    bool is_spared = output_spares(output, path, "a test", error);
    for (size_t i = 0; i < companions.count && is_spared; i++)
        is_spared = output_spares(output, companions.items[i], "a part of a test", error);
    words_free(&companions);
    return is_spared;
}

static bool check_each_output(const struct plan *plan, const struct settings *settings,
                              const struct words *tests, struct error *error)
{
    struct output_request outputs[MAX_MACHINE_OUTPUTS + 1];
    size_t count = list_outputs(settings, outputs);
    if (plan->junit)
        outputs[count++] = (struct output_request){.option = "--junit", .path = plan->junit};
    for (const struct output_request *output = outputs; output < outputs + count; output++) {
        if (!check_output(output, settings, error))
            return false;
        bool exists = access(output->path, F_OK) == 0;
        for (size_t i = 0; exists && i < tests->count; i++)
            if (!spares_test(output, tests->items[i], error))
                return false;
    }
    return true;
}

/* Before any test runs, since a test's own machine knows only of that test's files. */
static bool check_outputs(const struct plan *plan, const struct words *tests, struct error *error)
{
    struct command_line line = default_command_line(COMMAND_RUN | COMMAND_BOOT);
    bool is_good =
        !plan->machine_options.items || parse_options(&line, plan->machine_options.items, error);
    line.settings.kernel = plan->kernel;
    is_good = is_good && check_each_output(plan, &line.settings, tests, error);
    free_disk_names(&line.settings);
    return is_good;
}

static int run_plan(struct plan *plan, const struct words *tests)
{
    struct results results;
    struct error error;
    struct cache_use cache;
    plan->has_several_tests = tests->count > 1;
    if (!check_outputs(plan, tests, &error) || !cache_limit(&cache.limit, &error) ||
        !results_open(&results, plan, tests->count, &error))
        return complain("%s", error.text);
    signal(SIGXFSZ, SIG_IGN); /* so that a report which is too large is an error, with its cause */
    cache_enter(&cache);
    int interruption = run_tests(plan, tests, &results);
    cache_leave(&cache);
    if (!results_close(&results, &error))
        return complain("%s", error.text);
    return interruption ? 128 + interruption : results.counts[FAILED] > 0;
}

int suite_command(char **arguments)
{
    struct plan plan;
    struct words tests = {0};
    struct error error;
    int status = 0;
    if (!make_plan(&plan, arguments, &error) ||
        (!plan.wants_help && !discover_tests(&plan, &tests, &error)))
        status = complain("%s", error.text);
    else if (plan.wants_help)
        suite_print_help();
    else
        status = plan.wants_list ? list_tests(&tests) : run_plan(&plan, &tests);
    words_free(&tests);
    words_free(&plan.paths);
    words_free(&plan.filters);
    words_free(&plan.machine_options);
    return status;
}
