/* faultline-cc: the cross compiler, with the SDK added. */
#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <unistd.h>

#include "emu/cli/cc/arguments.h"
#include "emu/cli/cc/survey.h"
#include "host/allocate.h"
#include "host/streams.h"
#include "mmu/bits.h"

/* In a toolchain's compiler and options, this stands for the SDK's folder. */
#define SDK "@"

enum { MOST_OPTIONS = 12 };

static const struct toolchain {
    const char *architecture, *abi, *compiler, *remedy;
    const char *options[MOST_OPTIONS];
    bool is_surveyed; /* OpenVMS routines are macros, and `long` is not what DEC C makes it */
    /* GCC itself compiles C++ if this program is on the PATH. NULL if there is no such thing. */
    const char *cplusplus, *without_cplusplus;
} toolchains[] = {
    {.architecture = "alpha",
     .abi = "default",
     .compiler = "alpha-linux-gnu-gcc",
     .remedy = "install the packages gcc-alpha-linux-gnu and libc6.1-dev-alpha-cross",
     .options = {"-static", "-g", "-specs=" SDK "/alpha/faultline.specs", "-isystem" SDK "/include",
                 "-include" SDK "/include/vms_calls.h", "-L" SDK "/alpha"},
     .is_surveyed = true,
     .cplusplus = "alpha-linux-gnu-g++",
     .without_cplusplus = "there is no C++ compiler; install the package g++-alpha-linux-gnu"},
    {.architecture = "ia64",
     .abi = "default",
     .compiler = SDK "/ia64/gcc",
     .remedy = "run `make ia64-toolchain` in Faultline's source folder to build it",
     .options = {"-static", "-g", "-specs=" SDK "/ia64/faultline.specs", "-isystem" SDK "/include",
                 "-include" SDK "/include/vms_calls.h", "-isystem" SDK "/ia64/include",
                 "-L" SDK "/ia64"},
     .is_surveyed = true,
     .without_cplusplus = "there is no C++ compiler for Itanium"},
    {.architecture = "alpha",
     .abi = "vms",
     .compiler = SDK "/vms/toolchain/gcc",
     .remedy = "run `make vms-toolchain` in Faultline's source folder to build it",
     .options = {"-gdwarf-4", "-specs=" SDK "/vms/faultline.specs", "-B" SDK "/vms/toolchain/",
                 "-B" SDK "/vms/", "-nostdinc", "-isystem" SDK "/vms/include",
                 "-isystem" SDK "/include", "-isystem" SDK "/vms/toolchain/newlib",
                 "-isystem" SDK "/vms/toolchain/headers", "-include" SDK "/vms/include/dec_c.h"},
     .without_cplusplus = "there is no C++ compiler for --abi vms"},
};

static const char usage[] =
    "Usage: faultline-cc [--arch alpha|ia64] [--abi default|vms] GCC-ARGUMENTS...\n"
    "Compiles and links a static C or C++ program for faultline run, with the OpenVMS\n"
    "headers and routines. Debugging information is on unless you pass -g0.\n"
    "With --abi vms it takes DEC C, with 32-bit long and pointers, and makes a native\n"
    "OpenVMS Alpha image.\n";

/* The SDK is beside the program in a build tree, and under lib/ once installed. */
static char *find_sdk(void)
{
    static const char *const places[] = {"sdk", "../lib/faultline/sdk"};
    char *program = realpath("/proc/self/exe", NULL), *found = NULL;
    const char *folder = program ? dirname(program) : ".";
    for (size_t i = 0; i < COUNT_OF(places) && !found; i++) {
        char *path = must_format("%s/%s", folder, places[i]);
        found = realpath(path, NULL);
        free(path);
    }
    free(program);
    return found;
}

static char *with_sdk(const char *word, const char *sdk)
{
    const char *mark = strstr(word, SDK);
    if (!mark)
        return must_format("%s", word);
    return must_format("%.*s%s%s", (int)(mark - word), word, sdk, mark + strlen(SDK));
}

static int compile(const struct toolchain *toolchain, const char *sdk, char **arguments,
                   size_t count)
{
    enum { COMPILER_AND_END = 3 };
    struct survey survey = {0};
    if (toolchain->is_surveyed)
        survey = survey_sources(arguments, count);
    char **words =
        must_allocate((count + survey.count + MOST_OPTIONS + COMPILER_AND_END) * sizeof *words);
    size_t made = 0;
    words[made++] = with_sdk(toolchain->compiler, sdk);
    for (size_t i = 0; i < MOST_OPTIONS && toolchain->options[i]; i++)
        words[made++] = with_sdk(toolchain->options[i], sdk);
    char **next = words + made;
    for (size_t i = 0; i < survey.count; i++)
        *next++ = survey.options[i];
    for (size_t i = 0; i < count; i++)
        *next++ = arguments[i];
    if (toolchain->is_surveyed) /* last, so that -Wall does not undo it */
        *next = "-Wno-unknown-pragmas";
    execvp(words[0], words);
    fprintf(stderr, "faultline-cc: %s: %s; %s\n", words[0], strerror(errno), toolchain->remedy);
    for (size_t i = 0; i < made; i++)
        free(words[i]);
    free(words);
    survey_destroy(&survey);
    return EXIT_CANNOT_CONTINUE;
}

static bool is_on_path(const char *program)
{
    bool is_found = false;
    for (const char *folder = getenv("PATH"); folder && !is_found;) {
        int length = (int)strcspn(folder, ":");
        char *path = must_format("%.*s%s%s", length, folder, length ? "/" : "", program);
        is_found = access(path, X_OK) == 0;
        free(path);
        folder = folder[length] ? folder + length + 1 : NULL;
    }
    return is_found;
}

static bool check_arguments(const struct toolchain *toolchain, char **arguments, size_t count,
                            struct error *error)
{
    const char *source = find_cplusplus(arguments, count);
    if (source && !(toolchain->cplusplus && is_on_path(toolchain->cplusplus)))
        return fail(error, "%s: %s", source, toolchain->without_cplusplus);
    return check_compiler_outputs(arguments, count, error);
}

/* Takes an option of ours out of the arguments, and gives its last value: "" if it lacks one. */
static const char *take_option(const char *name, const char *value, char **arguments, size_t *count)
{
    size_t kept = 0, length = strlen(name);
    for (size_t i = 0; i < *count; i++) {
        if (strcmp(arguments[i], name) == 0)
            value = ++i < *count ? arguments[i] : "";
        else if (strncmp(arguments[i], name, length) == 0 && arguments[i][length] == '=')
            value = arguments[i] + length + 1;
        else
            arguments[kept++] = arguments[i];
    }
    *count = kept;
    return value;
}

static const struct toolchain *choose_toolchain(char **arguments, size_t *count,
                                                struct error *error)
{
    const char *architecture = take_option("--arch", toolchains[0].architecture, arguments, count);
    const char *abi = take_option("--abi", toolchains[0].abi, arguments, count);
    bool knows_architecture = false, knows_abi = false;
    for (size_t i = 0; i < COUNT_OF(toolchains); i++) {
        bool has_architecture = strcmp(architecture, toolchains[i].architecture) == 0;
        bool has_abi = strcmp(abi, toolchains[i].abi) == 0;
        if (has_architecture && has_abi)
            return &toolchains[i];
        knows_architecture |= has_architecture;
        knows_abi |= has_abi;
    }
    if (!knows_architecture)
        fail(error, "--arch %s: expected alpha or ia64", architecture);
    else if (!knows_abi)
        fail(error, "--abi %s: expected default or vms", abi);
    else
        fail(error, "--abi %s: native images are only for Alpha, not for --arch %s", abi,
             architecture);
    return NULL;
}

int main(int argc, char **argv)
{
    if (!fill_standard_streams())
        return EXIT_CANNOT_CONTINUE;
    if (argc == 2 && strcmp(argv[1], "--help") == 0)
        return fputs(usage, stdout) < 0;
    if (argc == 2 && strcmp(argv[1], "--version") == 0)
        return puts("faultline-cc " FAULTLINE_VERSION) < 0;
    size_t count = (size_t)argc - 1;
    struct error error;
    const struct toolchain *toolchain = choose_toolchain(argv + 1, &count, &error);
    if (!toolchain || !check_arguments(toolchain, argv + 1, count, &error)) {
        fprintf(stderr, "faultline-cc: %s\n", error.text);
        return EXIT_CANNOT_CONTINUE;
    }
    char *sdk = find_sdk();
    int status = sdk ? compile(toolchain, sdk, argv + 1, count) : EXIT_CANNOT_CONTINUE;
    if (!sdk)
        fputs("faultline-cc: the SDK is not beside this program; run make\n", stderr);
    free(sdk);
    return status;
}
