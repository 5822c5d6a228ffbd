/* faultline-cc: the cross compiler, with the SDK added. */
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "emu/cli/cc/arguments.h"
#include "emu/cli/cc/sdk.h"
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
    /* If Debian lacks it: its name for --build-toolchain, and a file that its SDK then has. */
    const char *name, *proof;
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
     .remedy = "run `faultline-cc --build-toolchain ia64` to build it, once",
     .name = "ia64",
     .proof = "ia64/has-glibc",
     .options = {"-static", "-g", "-specs=" SDK "/ia64/faultline.specs", "-isystem" SDK "/include",
                 "-include" SDK "/include/vms_calls.h", "-isystem" SDK "/ia64/include",
                 "-B" SDK "/ia64/"},
     .is_surveyed = true,
     .without_cplusplus = "there is no C++ compiler for Itanium"},
    {.architecture = "alpha",
     .abi = "vms",
     .compiler = SDK "/vms/toolchain/gcc",
     .remedy = "run `faultline-cc --build-toolchain vms` to build it, once",
     .name = "vms",
     .proof = "vms/toolchain/gcc",
     .options = {"-gdwarf-4", "-specs=" SDK "/vms/faultline.specs", "-B" SDK "/vms/toolchain/",
                 "-B" SDK "/vms/", "-nostdinc", "-isystem" SDK "/vms/include",
                 "-isystem" SDK "/include", "-isystem" SDK "/vms/toolchain/newlib",
                 "-isystem" SDK "/vms/toolchain/headers", "-include" SDK "/vms/include/dec_c.h"},
     .without_cplusplus = "there is no C++ compiler for --abi vms"},
};

static const char usage[] =
    "Usage: faultline-cc [--arch alpha|ia64] [--abi default|vms] GCC-ARGUMENTS...\n"
    "       faultline-cc --build-toolchain ia64|vms\n"
    "Compiles and links a static C or C++ program for faultline run, with the OpenVMS\n"
    "headers and routines. Debugging information is on unless you pass -g0.\n"
    "With --abi vms it takes DEC C, with 32-bit long and pointers, and makes a native\n"
    "OpenVMS Alpha image.\n"
    "Debian has no compiler for --arch ia64 or --abi vms. --build-toolchain builds one\n"
    "from Debian's sources into $FAULTLINE_CACHE (~/.cache/faultline), once.\n";

static char *with_sdk(const char *word, const char *sdk)
{
    const char *mark = strstr(word, SDK);
    if (!mark)
        return must_format("%s", word);
    return must_format("%.*s%s%s", (int)(mark - word), word, sdk, mark + strlen(SDK));
}

static void compile(const struct toolchain *toolchain, const char *sdk, char **arguments,
                    size_t count, struct error *error)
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
    fail(error, "%s: %s; %s", words[0], strerror(errno), toolchain->remedy);
    for (size_t i = 0; i < made; i++)
        free(words[i]);
    free(words);
    survey_destroy(&survey);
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

static void build_toolchain(const char *installed, const char *name, size_t other_arguments,
                            struct error *error)
{
    const struct toolchain *chosen = NULL;
    for (size_t i = 0; i < COUNT_OF(toolchains); i++)
        if (toolchains[i].name && strcmp(name, toolchains[i].name) == 0)
            chosen = &toolchains[i];
    if (!chosen)
        fail(error, "--build-toolchain %s: expected ia64 or vms", name);
    else if (other_arguments)
        fail(error, "--build-toolchain takes no other arguments");
    else
        sdk_build_toolchain(installed, name, error);
}

/* Becomes the compiler, or the script that builds one; so it returns only on failure. */
static void run(const char *installed, char **arguments, size_t count, struct error *error)
{
    const char *wanted = take_option("--build-toolchain", NULL, arguments, &count);
    if (wanted) {
        build_toolchain(installed, wanted, count, error);
        return;
    }
    const struct toolchain *toolchain = choose_toolchain(arguments, &count, error);
    if (!toolchain || !check_arguments(toolchain, arguments, count, error))
        return;
    char *sdk = toolchain->name ? sdk_with_toolchain(installed, toolchain->name, toolchain->proof)
                                : must_format("%s", installed);
    if (sdk)
        compile(toolchain, sdk, arguments, count, error);
    else
        fail(error, "the %s toolchain is missing or incomplete; %s", toolchain->name,
             toolchain->remedy);
    free(sdk);
}

int main(int argc, char **argv)
{
    if (!fill_standard_streams())
        return EXIT_CANNOT_CONTINUE;
    if (argc == 2 && strcmp(argv[1], "--help") == 0)
        return fputs(usage, stdout) < 0;
    if (argc == 2 && strcmp(argv[1], "--version") == 0)
        return puts("faultline-cc " FAULTLINE_VERSION) < 0;
    struct error error;
    char *installed = sdk_installed();
    if (installed)
        run(installed, argv + 1, (size_t)argc - 1, &error);
    else
        fail(&error, "the SDK is not beside this program; run make");
    fprintf(stderr, "faultline-cc: %s\n", error.text);
    free(installed);
    return EXIT_CANNOT_CONTINUE;
}
