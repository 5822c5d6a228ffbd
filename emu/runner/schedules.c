#include "emu/runner/schedules.h"

#include <errno.h>

#include "emu/runner/judge.h"
#include "host/allocate.h"

static void print_repeat_command(const struct trial *trial, const char *schedule)
{
    const struct plan *plan = trial->workplace->plan;
    FILE *out = trial->details;
    fputs("To repeat: ", out);
    print_quoted(out, program_invocation_name);
    fprintf(out, " test --arch=%s", plan->architecture);
    if (plan->kernel) {
        fputs(" --kernel=", out);
        print_quoted(out, plan->kernel);
    }
    for (char **option = plan->machine_options.items; option && *option; option++) {
        fputc(' ', out);
        print_quoted(out, *option);
    }
    fprintf(out, " %s -- ", schedule);
    print_quoted(out, trial->path);
    fputc('\n', out);
}

static bool passes_with(struct trial *trial, unsigned seed)
{
    char *option = must_format("--schedule=%u", seed);
    struct run run;
    run_guest(trial, option, &run);
    bool has_passed = judge_run(trial, &run);
    if (!has_passed) {
        struct error cause = trial->summary;
        fail(&trial->summary, "with --schedule %u: %s", seed, cause.text);
        explain_run(trial, &run);
        print_repeat_command(trial, option);
    }
    run_free(&run);
    free(option);
    return has_passed;
}

bool passes_schedules(struct trial *trial)
{
    for (unsigned seed = 1; seed <= trial->workplace->plan->schedules; seed++)
        if (!passes_with(trial, seed))
            return false;
    return true;
}
