#include "emu/runner/guest.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "emu/cli/disk_option.h"
#include "emu/cli/paths.h"
#include "emu/cli/supervise.h"
#include "emu/linux/watch.h"
#include "emu/machine/boot.h"
#include "emu/machine/program.h"
#include "emu/runner/cache.h"
#include "emu/runner/linux.h"
#include "emu/runner/machine_options.h"
#include "emu/runner/places.h"
#include "emu/runner/sweep.h"
#include "host/allocate.h"

/* How long after its timeout a machine that has not stopped itself is killed. */
enum { GRACE_SECONDS = 10 };

struct launch {
    const struct trial *trial;
    struct command_line line;
    struct ending *ending; /* shared with the child */
};

static void add_option(struct words *command, const char *name, const char *value)
{
    char *option = must_format("%s=%s", name, value);
    words_add(command, option);
    free(option);
}

/* The files that a test names are relative to its own folder. */
static void add_own_option(struct words *command, const struct trial *trial, const char *option)
{
    static const char *const naming_files[] = {"--dir", "--disk", "--cdrom", "--initrd"};
    for (size_t i = 0; i < COUNT_OF(naming_files); i++) {
        const char *name = option_value(option, naming_files[i]);
        if (name && *name != '/') {
            char *folder = folder_of(trial->path), *path = must_format("%s/%s", folder, name);
            add_option(command, naming_files[i], path);
            free(folder);
            free(path);
            return;
        }
    }
    words_add(command, option);
}

/* Of several tests, each has a core file of its own, which is named after it. */
static void add_common_option(struct words *command, const struct trial *trial, const char *option)
{
    if (!option_value(option, "--core") || !trial->workplace->plan->has_several_tests) {
        words_add(command, option);
        return;
    }
    char *own = must_format("%s.%s", option, trial->path);
    for (char *slash = own + strlen(option); (slash = strchr(slash, '/'));)
        *slash = '_';
    words_add(command, own);
    free(own);
}

/* Later options override earlier ones: the defaults, the command line's, then the test's. */
static void add_options(struct words *command, const struct trial *trial, enum command kind)
{
    words_add(command, kind == COMMAND_RUN ? "run" : "boot");
    if (kind == COMMAND_RUN) {
        add_option(command, "--dir", trial->workplace->scratch);
    } else {
        words_add(command, "--deterministic");
        words_add(command, "--no-reboot");
        words_add(command, "--snapshot");
    }
    if (trial->way == UNDER_LINUX)
        words_add(command, "--memory=128M"); /* Linux boots sooner with less */
    for (char **option = trial->workplace->plan->machine_options.items; option && *option; option++)
        if (option_suits(*option, kind))
            add_common_option(command, trial, *option);
    for (char **option = trial->directives.options.items; option && *option; option++)
        if (option_suits(*option, kind))
            add_own_option(command, trial, *option);
}

static bool parse_command(struct launch *launch, const struct words *command, struct error *error)
{
    struct command_line *line = &launch->line;
    *line =
        default_command_line(launch->trial->way == UNDER_EXECUTIVE ? COMMAND_RUN : COMMAND_BOOT);
    line->settings.timeout = DEFAULT_TEST_SECONDS;
    if (!parse_options(line, command->items + 1, error))
        return false;
    line->settings.arguments = line->operands;
    return true;
}

static bool add_linux(struct launch *launch, struct run *run, struct error *error)
{
    const struct trial *trial = launch->trial;
    const struct settings *settings = &launch->line.settings;
    if (!parse_command(launch, &run->command, error) ||
        !linux_make_initrd(trial, settings->initrd, &run->initrd, error))
        return false;
    char *path = must_format("%s/initrd", trial->workplace->scratch);
    char *text = linux_command_line(trial, settings->command_line);
    add_option(&run->command, "--kernel", trial->workplace->plan->kernel);
    add_option(&run->command, "--initrd", path);
    add_option(&run->command, "--append", text);
    bool is_written = replace_file(path, &run->initrd, error);
    free(path);
    free(text);
    return is_written;
}

static bool make_command(struct launch *launch, const char *option, struct run *run,
                         struct error *error)
{
    const struct trial *trial = launch->trial;
    struct words *command = &run->command;
    add_options(command, trial, trial->way == UNDER_EXECUTIVE ? COMMAND_RUN : COMMAND_BOOT);
    if (option)
        words_add(command, option);
    if (trial->way == UNDER_EXECUTIVE) {
        if (trial->program[0] == '-')
            words_add(command, "--");
        words_add(command, trial->program);
        words_append(command, &trial->directives.arguments);
    } else if (trial->way == AS_KERNEL) {
        if (trial->directives.arguments.count > 0)
            return fail(error, "test-arguments: a kernel takes none; use test-options: --append");
        add_option(command, "--kernel", trial->program);
    } else if (!add_linux(launch, run, error)) {
        return false;
    }
    return parse_command(launch, command, error);
}

static void note_ending(const struct machine *machine, struct ending *ending)
{
    const struct vms_ending *end = machine->process ? &machine->process->ending : NULL;
    ending->kind =
        !machine->has_stopped && ending->status == EXIT_TIMEOUT ? ENDED_BY_TIMEOUT : ENDED_BY_EXIT;
    ending->has_scheduled =
        machine->cpu_count > 1 || (end && vms_has_had_several_threads(machine->process->system));
    ending->stale_uses = machine->cpu_count > 1 ? machine->stale_uses : 0;
    ending->was_killed = end && end->cause.signal != 0;
    ending->crashed_children = machine->crashed_children;
    if (end && end->kind == VMS_KILLED) {
        char *name = ending->text.text; /* from "%SYSTEM-F-ACCVIO, access violation" */
        if (sscanf(end->message.text, "%%%*[^-]-%*c-%63[^,]", name) != 1)
            fail(&ending->text, "a condition");
        bool is_deliberate = end->cause.source == FROM_SOFTWARE && strcmp(name, "ABORT") != 0;
        ending->kind = is_deliberate ? ENDED_BY_SIGNAL : ENDED_BY_FAULT;
    }
}

static int run_machine(void *context)
{
    struct launch *launch = context;
    const struct settings *settings = &launch->line.settings;
    struct ending *ending = launch->ending;
    struct machine machine;
    struct allocation_watch watch = {&machine, ending};
    bool is_program = launch->trial->way == UNDER_EXECUTIVE;
    if ((is_program ? program_load : boot_load)(&machine, settings, &ending->text)) {
        if (is_program && launch->trial->workplace->plan->wants_sweep)
            watch_allocations(&watch);
        if (launch->trial->way == UNDER_LINUX)
            linux_watch(&machine, settings, launch->trial->program, TEST_PROGRAM,
                        &ending->unexplained);
        ending->status = run_to_end(&machine, settings);
        note_ending(&machine, ending);
    } else {
        ending->kind = ENDED_UNLOADED;
    }
    machine_destroy(&machine);
    return 0;
}

static void launch_machine(struct launch *launch, struct run *run)
{
    const struct trial *trial = launch->trial;
    struct ending *ending = &run->ending;
    run->seconds = launch->line.settings.timeout;
    run_child(&(struct child){run_machine, launch,
                              trial->way == UNDER_LINUX ? NULL : &trial->directives.input,
                              run->seconds + GRACE_SECONDS, trial->workplace->cancel},
              &run->capture);
    *ending = *launch->ending;
    if (run->capture.end == CHILD_OVERRAN)
        ending->kind = ENDED_BY_TIMEOUT;
    else if (run->capture.end == CHILD_FLOODED)
        ending->kind = ENDED_BY_FLOOD;
    else if (run->capture.wait_status != 0)
        ending->kind = ENDED_IN_HOST;
    if (trial->way == UNDER_LINUX)
        linux_read_console(trial, run);
    unify_line_ends(&run->capture.output);
}

void run_guest(const struct trial *trial, const char *option, struct run *run)
{
    struct launch launch = {trial};
    *run = (struct run){.ending.kind = ENDED_UNLOADED};
    launch.ending = mmap(NULL, sizeof *launch.ending, PROT_READ | PROT_WRITE,
                         MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (launch.ending == MAP_FAILED) {
        fail(&run->ending.text, "the host cannot start a machine: %s", strerror(errno));
        return;
    }
    if (make_command(&launch, option, run, &run->ending.text) &&
        check_paths(&launch.line.settings, &run->ending.text))
        launch_machine(&launch, run);
    free_disk_names(&launch.line.settings);
    munmap(launch.ending, sizeof *launch.ending);
    empty_folder(trial->workplace->scratch);
}

void run_free(struct run *run)
{
    words_free(&run->command);
    free(run->initrd.data);
    capture_free(&run->capture);
}

/* Puts a file in the cache, where it outlasts the run, and prints its name. */
static void print_kept_file(const struct trial *trial, const char *name, const struct bytes *file)
{
    struct error error;
    char *path = cache_path(name, hash_bytes(EMPTY_HASH, file->data, file->length), &error);
    print_quoted(trial->details, path && replace_file(path, file, &error) ? path : name);
    free(path);
}

void print_debug_command(const struct trial *trial, const struct run *run)
{
    FILE *out = trial->details;
    const char *scratch = trial->workplace->scratch;
    fputs("To debug: ", out);
    print_quoted(out, program_invocation_name);
    fprintf(out, " debug %s", run->command.items[0]);
    if (trial->way != UNDER_LINUX && trial->directives.input.length > 0) {
        fputs(" --input=", out);
        print_kept_file(trial, "input", &trial->directives.input);
    }
    for (char **word = run->command.items + 1; *word; word++) {
        const char *folder = option_value(*word, "--dir"),
                   *initrd = option_value(*word, "--initrd");
        fputc(' ', out);
        if (folder && strcmp(folder, scratch) == 0) {
            fputs("--dir=\"$(mktemp -d)\"", out);
        } else if (initrd && strncmp(initrd, scratch, strlen(scratch)) == 0) {
            fputs("--initrd=", out);
            print_kept_file(trial, "initrd", &run->initrd);
        } else {
            print_quoted(out, *word);
        }
    }
    if (trial->way == UNDER_LINUX)
        print_linux_commands(out, trial->program);
    fputc('\n', out);
}
