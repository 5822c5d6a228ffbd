#include "emu/runner/linux.h"

#include <ctype.h>
#include <sys/stat.h>
#include <unistd.h>

#include "emu/runner/machine_options.h"
#include "emu/runner/places.h"
#include "host/allocate.h"
#include "vms_services/linux/dialect.h"
#include "vms_services/linux/state.h"

enum { CONSOLE_MAJOR = 5, CONSOLE_MINOR = 1 };

static void pad(struct bytes *archive)
{
    bytes_append(archive, "\0\0\0", -archive->length % 4);
}

/* One member of a "newc" cpio archive. The only device is the console. */
static void add_member(struct bytes *archive, const char *name, unsigned mode,
                       const struct bytes *contents)
{
    char *header = must_format("070701%08X%08X%016X%08X%08X%08zX%016X%08X%08X%08zX%08X%s", 0, mode,
                               0, 1, 0, contents ? contents->length : 0, 0, CONSOLE_MAJOR,
                               CONSOLE_MINOR, strlen(name) + 1, 0, name);
    pad(archive);
    bytes_append(archive, header, strlen(header) + 1);
    pad(archive);
    if (contents)
        bytes_append(archive, contents->data, contents->length);
    free(header);
}

static void add_variables(struct bytes *list, const struct words *options)
{
    for (size_t i = 0; i < options->count; i++) {
        const char *variable = option_value(options->items[i], "--env");
        if (variable)
            bytes_append(list, variable, strlen(variable) + 1);
    }
}

static void add_test(struct bytes *archive, const struct trial *trial, const struct bytes *init,
                     const struct bytes *program)
{
    static const char *const folders[] = {"/dev", "/proc", "/tmp", TEST_FOLDER, (TEST_WORK_FOLDER)};
    struct bytes arguments = {0}, environment = {0};
    bytes_append(&arguments, TEST_PROGRAM, sizeof TEST_PROGRAM);
    for (char **word = trial->directives.arguments.items; word && *word; word++)
        bytes_append(&arguments, *word, strlen(*word) + 1);
    add_variables(&environment, &trial->workplace->plan->machine_options);
    add_variables(&environment, &trial->directives.options);

    for (size_t i = 0; i < COUNT_OF(folders); i++)
        add_member(archive, folders[i], S_IFDIR | 0755, NULL);
    add_member(archive, "/dev/console", S_IFCHR | 0600, NULL);
    add_member(archive, TEST_INIT, S_IFREG | 0755, init);
    add_member(archive, TEST_PROGRAM, S_IFREG | 0755, program);
    add_member(archive, TEST_ARGUMENTS, S_IFREG | 0644, &arguments);
    add_member(archive, TEST_ENVIRONMENT, S_IFREG | 0644, &environment);
    add_member(archive, TEST_INPUT, S_IFREG | 0644, &trial->directives.input);
    add_member(archive, "TRAILER!!!", 0, NULL);
    free(arguments.data);
    free(environment.data);
}

static bool read_named(const char *path, struct bytes *contents, struct error *error)
{
    struct error cause;
    return read_file(path, contents, &cause) || fail(error, "%s: %s", path, cause.text);
}

static bool is_for_itanium(const struct trial *trial)
{
    return strcmp(trial->workplace->plan->architecture, "ia64") == 0;
}

/* Linux/ia64 would keep 64 MB for bounce buffers, which is half of a test's memory. */
char *linux_command_line(const struct trial *trial, const char *added)
{
    return must_format("console=ttyS0 quiet panic=-1 rdinit=" TEST_INIT "%s%s%s",
                       is_for_itanium(trial) ? " swiotlb=1024" : "", added ? " " : "",
                       added ? added : "");
}

static int ask_for_init(void *compiler)
{
    execl(compiler, compiler, "--arch=ia64", "-print-file-name=test-init", NULL);
    return EXIT_CANNOT_CONTINUE;
}

/* Itanium's SDK may be in the user's cache, and faultline-cc knows where. */
static char *find_itanium_init(const struct trial *trial, struct error *error)
{
    enum { SECONDS = 60 };
    struct capture said = {0};
    char *compiler = beside_program("faultline-cc"), *path = NULL;
    if (!compiler) {
        fail(error, "faultline-cc is not beside faultline");
        return NULL;
    }
    run_child(&(struct child){.main = ask_for_init,
                              .context = compiler,
                              .seconds = SECONDS,
                              .cancel = trial->workplace->cancel},
              &said);
    const char *output = (const char *)said.output.data;
    if (said.end == CHILD_ENDED && said.wait_status == 0)
        path = must_format("%.*s", (int)strcspn(output, "\n"), output);
    else
        fail(error, "--kernel: %s",
             said.errors.length ? (const char *)said.errors.data : "faultline-cc has failed");
    capture_free(&said);
    free(compiler);
    return path;
}

static char *find_alpha_init(struct error *error)
{
    char *path = beside_program("sdk/alpha/test-init");
    if (!path)
        path = beside_program("../lib/faultline/sdk/alpha/test-init");
    if (!path)
        fail(error, "--kernel: the SDK is not beside this program; run make");
    return path;
}

static bool read_init(const struct trial *trial, struct bytes *init, struct error *error)
{
    char *path = is_for_itanium(trial) ? find_itanium_init(trial, error) : find_alpha_init(error);
    bool is_read = path && read_named(path, init, error);
    free(path);
    return is_read;
}

bool linux_make_initrd(const struct trial *trial, const char *base, struct bytes *initrd,
                       struct error *error)
{
    struct bytes first = {0}, init = {0}, program = {0};
    bool is_read = (!base || read_named(base, &first, error)) && read_init(trial, &init, error) &&
                   read_named(trial->program, &program, error);
    if (is_read) {
        bytes_append(initrd, first.data, first.length);
        add_test(initrd, trial, &init, &program);
    }
    free(first.data);
    free(init.data);
    free(program.data);
    return is_read;
}

static const struct {
    int number;
    const char *name, *conditions[4];
} signals[] = {
    {4, "SIGILL", {"OPCDEC", "ROPRAND"}},
    {5, "SIGTRAP", {"BREAK", "BUGCHECK", "GENTRAP"}},
    {6, "SIGABRT", {"ABORT"}},
    {8, "SIGFPE", {"HPARITH", "INTDIV", "INTOVF"}},
    {10, "SIGBUS", {"PAGRDERR"}},
    {11, "SIGSEGV", {"ACCVIO", "BADSTACK"}},
};

const char *linux_signal_for(const char *condition)
{
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        for (const char *const *name = signals[i].conditions; *name; name++)
            if (strcmp(*name, condition) == 0)
                return signals[i].name;
    return condition;
}

static void note_ending(struct ending *ending, enum linux_dialect dialect, int kind, int number)
{
    int told = number;
    if (kind == RECORD_SIGNAL)
        number = (int)linux_translate_in(dialect, KIND_SIGNAL, (unsigned)number);
    ending->kind = kind == RECORD_EXIT ? ENDED_BY_EXIT : ENDED_BY_FAULT;
    ending->status = kind == RECORD_EXIT ? number : linux_exit_status(number);
    ending->was_killed = kind != RECORD_EXIT;
    fail(&ending->text, "signal %d", told);
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        if (signals[i].number == number)
            fail(&ending->text, "%s", signals[i].name);
}

static void append_hex(struct bytes *bytes, const char *digits)
{
    for (; isxdigit((unsigned char)digits[0]) && isxdigit((unsigned char)digits[1]); digits += 2) {
        uint8_t byte = (uint8_t)strtoul((char[]){digits[0], digits[1], 0}, NULL, 16);
        bytes_append(bytes, &byte, 1);
    }
}

/* The machine's own words, such as the report on a crash, come after the program's. */
static void add_reports(struct run *run, const struct bytes *reports)
{
    const struct ending *ending = &run->ending;
    bytes_append(&run->capture.errors, reports->data, reports->length);
    if (ending->kind != ENDED_BY_FAULT || !ending->unexplained.text[0])
        return;
    char *note =
        must_format("faultline: no crash can be explained, since %s\n", ending->unexplained.text);
    bytes_append(&run->capture.errors, note, strlen(note));
    free(note);
}

void print_linux_commands(FILE *out, const char *program)
{
    /* gdb splits this command's operands as a shell would. */
    struct bytes command = {0};
    static const char start[] = "--ex=with confirm off -- add-symbol-file ";
    bytes_append(&command, start, strlen(start));
    for (const char *each = program; *each; each++) {
        if (isspace((unsigned char)*each) || strchr("\\'\"", *each))
            bytes_append(&command, "\\", 1);
        bytes_append(&command, each, 1);
    }
    fputc(' ', out);
    print_quoted(out, (const char *)command.data);
    fputs(" --ex='monitor catch fault fatal'", out);
    free(command.data);
}

void linux_read_console(const struct trial *trial, struct run *run)
{
    enum linux_dialect dialect = is_for_itanium(trial) ? DIALECT_GENERIC : DIALECT_ALPHA;
    struct capture *capture = &run->capture;
    struct bytes console = capture->output, reports = capture->errors, kernel_log = {0};
    bool has_halted = run->ending.kind == ENDED_BY_EXIT, has_ended = false;
    capture->output = capture->errors = (struct bytes){0};
    bytes_append(&capture->output, NULL, 0);
    unify_line_ends(&console);
    for (char *rest = (char *)console.data; rest;) {
        char *line = strsep(&rest, "\n"), *mark = strstr(line, RECORD_MARK);
        const char *record = mark ? mark + strlen(RECORD_MARK) : "";
        if (*record == RECORD_OUTPUT || *record == RECORD_ERRORS) {
            append_hex(*record == RECORD_OUTPUT ? &capture->output : &capture->errors, record + 1);
        } else if ((*record == RECORD_EXIT || *record == RECORD_SIGNAL) && has_halted) {
            note_ending(&run->ending, dialect, *record, (uint8_t)strtoul(record + 1, NULL, 16));
            has_ended = true;
        } else if (*line) {
            bytes_append(&kernel_log, line, strlen(line));
            bytes_append(&kernel_log, "\n", 1);
        }
    }
    if (!has_ended)
        bytes_append(&capture->errors, kernel_log.data, kernel_log.length);
    if (!has_ended && has_halted)
        run->ending.kind = ENDED_WITH_LINUX;
    add_reports(run, &reports);
    free(reports.data);
    free(console.data);
    free(kernel_log.data);
}
