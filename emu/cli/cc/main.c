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

enum { ADDED_WORDS = 16 };

static const struct toolchain {
    const char *architecture, *compiler, *remedy;
    bool is_in_sdk; /* the compiler is a link there, and not a program on the PATH */
    /* GCC itself compiles C++ if this program is on the PATH. NULL if there is no such thing. */
    const char *cplusplus, *without_cplusplus;
} toolchains[] = {
    {.architecture = "alpha",
     .compiler = "alpha-linux-gnu-gcc",
     .remedy = "install the packages gcc-alpha-linux-gnu and libc6.1-dev-alpha-cross",
     .cplusplus = "alpha-linux-gnu-g++",
     .without_cplusplus = "there is no C++ compiler; install the package g++-alpha-linux-gnu"},
    {.architecture = "ia64",
     .compiler = "ia64/gcc",
     .remedy = "run `make ia64-toolchain` in Faultline's source folder to build it",
     .is_in_sdk = true,
     .without_cplusplus = "there is no C++ compiler for Itanium"},
};

static const char usage[] =
    "Usage: faultline-cc [--arch alpha|ia64] GCC-ARGUMENTS...\n"
    "Compiles and links a static C or C++ program for faultline run, with the OpenVMS\n"
    "headers and routines. Debugging information is on unless you pass -g0.\n";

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

static int compile(const struct toolchain *toolchain, const char *sdk, char **arguments,
                   size_t count)
{
    struct survey survey = survey_sources(arguments, count);
    const char **words = must_allocate((count + survey.count + ADDED_WORDS) * sizeof *words);
    const char **next = words;
    char *made[] = {must_format("-specs=%s/%s/faultline.specs", sdk, toolchain->architecture),
                    must_format("-isystem%s/include", sdk),
                    must_format("-include%s/include/vms_calls.h", sdk),
                    must_format("-isystem%s/%s/include", sdk, toolchain->architecture),
                    must_format("-L%s/%s", sdk, toolchain->architecture),
                    must_format("%s/%s", sdk, toolchain->compiler)};
    *next++ = toolchain->is_in_sdk ? made[COUNT_OF(made) - 1] : toolchain->compiler;
    *next++ = "-static";
    *next++ = "-g";
    for (size_t i = 0; i < COUNT_OF(made) - 1; i++)
        *next++ = made[i];
    for (size_t i = 0; i < survey.count; i++)
        *next++ = survey.options[i];
    for (size_t i = 0; i < count; i++)
        *next++ = arguments[i];
    *next = "-Wno-unknown-pragmas"; /* last, so that -Wall does not undo it */
    execvp(words[0], (char *const *)words);
    fprintf(stderr, "faultline-cc: %s: %s; %s\n", words[0], strerror(errno), toolchain->remedy);
    for (size_t i = 0; i < COUNT_OF(made); i++)
        free(made[i]);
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

/* Takes --arch out of the arguments. NULL if it lacks its value. */
static const char *take_architecture(char **arguments, size_t *count)
{
    const char *architecture = toolchains[0].architecture;
    for (char **word = arguments; *word && architecture; word++) {
        if (strcmp(*word, "--arch") == 0)
            architecture = *++word;
        else if (strncmp(*word, "--arch=", strlen("--arch=")) == 0)
            architecture = *word + strlen("--arch=");
        else
            arguments[(*count)++] = *word;
        if (!architecture)
            break;
    }
    return architecture;
}

int main(int argc, char **argv)
{
    if (!fill_standard_streams())
        return EXIT_CANNOT_CONTINUE;
    if (argc == 2 && strcmp(argv[1], "--help") == 0)
        return fputs(usage, stdout) < 0;
    if (argc == 2 && strcmp(argv[1], "--version") == 0)
        return puts("faultline-cc " FAULTLINE_VERSION) < 0;
    size_t count = 0;
    const char *architecture = take_architecture(argv + 1, &count);
    for (const struct toolchain *toolchain = toolchains;
         architecture && toolchain < toolchains + COUNT_OF(toolchains); toolchain++) {
        if (strcmp(architecture, toolchain->architecture) != 0)
            continue;
        struct error error;
        if (!check_arguments(toolchain, argv + 1, count, &error)) {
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
    fprintf(stderr, "faultline-cc: --arch %s: expected alpha or ia64\n",
            architecture ? architecture : "");
    return EXIT_CANNOT_CONTINUE;
}
