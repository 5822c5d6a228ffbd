#include "emu/runner/judge.h"

#include <sys/wait.h>

#include "emu/cli/supervise.h"
#include "emu/runner/excerpt.h"
#include "emu/runner/linux.h"

struct error describe_ending(const struct run *run)
{
    const struct ending *ending = &run->ending;
    int host_status = run->capture.wait_status;
    struct error text = ending->text;
    switch (ending->kind) {
    case ENDED_IN_HOST:
        if (run->capture.end == CHILD_NOT_STARTED)
            fail(&text, "the host cannot start a process");
        else if (WIFSIGNALED(host_status))
            fail(&text, "the emulator was killed by signal %d", WTERMSIG(host_status));
        else
            fail(&text, "the emulator stopped with status %d", WEXITSTATUS(host_status));
        break;
    case ENDED_UNLOADED: break;
    case ENDED_BY_EXIT: fail(&text, "exit status %d", ending->status); break;
    case ENDED_BY_FAULT:
    case ENDED_BY_SIGNAL: fail(&text, "died of %s", ending->text.text); break;
    case ENDED_BY_TIMEOUT: fail(&text, "timed out after %g seconds", run->seconds); break;
    case ENDED_BY_FLOOD:
        fail(&text, "stopped after %d MB of output", MAX_OUTPUT_BYTES >> 20);
        break;
    case ENDED_WITH_LINUX: fail(&text, "Linux stopped before the program ended"); break;
    }
    return text;
}

/* `name` is a signal's, with or without its "SIG". */
static bool was_killed_by(const struct ending *ending, const char *name)
{
    const char *signal = ending->was_killed ? sigabbrev_np(ending->status - 128) : NULL;
    return signal && strcmp(signal, strncmp(name, "SIG", 3) == 0 ? name + 3 : name) == 0;
}

static bool is_expected_fault(const struct trial *trial, const struct ending *ending)
{
    const char *name = trial->directives.fault;
    if (trial->way == UNDER_LINUX)
        return was_killed_by(ending, linux_signal_for(name));
    return was_killed_by(ending, name) || strcmp(name, ending->text.text) == 0;
}

static bool ended_as_expected(const struct trial *trial, const struct ending *ending)
{
    const struct directives *said = &trial->directives;
    bool has_status = said->has_status && said->status == ending->status;
    switch (ending->kind) {
    case ENDED_BY_EXIT: /* SIGPIPE ends a program without a word */
        if (said->fault)
            return was_killed_by(ending, said->fault) && (has_status || !said->has_status);
        return ending->status == said->status;
    case ENDED_BY_TIMEOUT: return !said->fault && said->status == EXIT_TIMEOUT;
    case ENDED_BY_FAULT:
    case ENDED_BY_SIGNAL:
        if (!said->fault || (said->has_status && !has_status))
            return has_status;
        return is_expected_fault(trial, ending);
    default: return false;
    }
}

static bool has_wrong_output(const struct trial *trial, const struct run *run)
{
    return trial->directives.output.data &&
           !has_same_lines(&trial->directives.output, &run->capture.output);
}

bool judge_run(struct trial *trial, const struct run *run)
{
    const struct directives *said = &trial->directives;
    if (run->ending.stale_uses != 0)
        return fail(&trial->summary, "a stale TLB entry was used");
    if (ended_as_expected(trial, &run->ending))
        return !has_wrong_output(trial, run) || fail(&trial->summary, "the output differs");
    struct error ending = describe_ending(run);
    if (run->ending.kind == ENDED_UNLOADED || (!said->fault && !said->has_status))
        return fail(&trial->summary, "%s", ending.text);
    if (!said->has_status)
        return fail(&trial->summary, "%s; expected %s", ending.text, said->fault);
    return fail(&trial->summary, "%s; expected %s%sstatus %d", ending.text,
                said->fault ? said->fault : "", said->fault ? " with " : "", said->status);
}

void explain_run(struct trial *trial, const struct run *run)
{
    if (run->ending.kind == ENDED_UNLOADED)
        return;
    if (has_wrong_output(trial, run))
        print_difference(trial->details, &trial->directives.output, &run->capture.output);
    else
        print_excerpt(trial->details, "Output", &run->capture.output);
    print_excerpt(trial->details, "Errors", &run->capture.errors);
    print_debug_command(trial, run);
}
