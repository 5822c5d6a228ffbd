#include "emu/runner/compile.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "emu/runner/cache.h"
#include "emu/runner/child.h"
#include "emu/runner/excerpt.h"
#include "emu/runner/places.h"
#include "host/allocate.h"

enum { COMPILER_SECONDS = 300 };

/* The tools that each list, as rules for make, the files they read. */
static const char *const rule_files[] = {"preprocessor", "assembler", "linker"};

struct build {
    struct trial *trial;
    enum syntax syntax;
    char *folder; /* the source's, where the compiler runs */
    struct words command;
    char *program, *manifest, *partial;
};

static void add_owned(struct words *words, char *word)
{
    words_add(words, word);
    free(word);
}

static int run_compiler(void *context)
{
    struct build *build = context;
    struct words *command = &build->command;
    const char *scratch = build->trial->workplace->scratch;
    setenv("TMPDIR", scratch, true);
    setenv("SUNPRO_DEPENDENCIES", must_format("%s/%s", scratch, rule_files[0]), true);
    words_add(command, "-Xassembler");
    add_owned(command, must_format("--MD=%s/%s", scratch, rule_files[1]));
    words_add(command, "-Xlinker");
    add_owned(command, must_format("--dependency-file=%s/%s", scratch, rule_files[2]));
    words_add(command, "-o");
    words_add(command, build->partial);
    if (chdir(build->folder) == 0)
        execv(command->items[0], command->items);
    perror(command->items[0]);
    return EXIT_CANNOT_CONTINUE;
}

static int64_t nanoseconds(struct timespec time)
{
    return time.tv_sec * 1000000000 + time.tv_nsec;
}

/* Of the files' identities, sizes and times. `newest` is when any but the program last changed. */
static uint64_t fingerprint(char *const *paths, int64_t *newest)
{
    uint64_t hash = EMPTY_HASH;
    *newest = 0;
    for (char *const *path = paths; *path; path++) {
        struct stat facts = {0};
        stat(*path, &facts);
        const int64_t state[] = {(int64_t)facts.st_ino, facts.st_size, nanoseconds(facts.st_ctim)};
        hash = hash_bytes(hash, state, sizeof state);
        if (path != paths && nanoseconds(facts.st_ctim) > *newest)
            *newest = nanoseconds(facts.st_ctim);
    }
    return hash;
}

/* A manifest is a fingerprint and then its paths, the program's first, each ending in a NUL. */
static bool is_up_to_date(const struct build *build)
{
    struct bytes manifest;
    struct error error;
    struct words paths = {0};
    int64_t newest;
    if (!read_file(build->manifest, &manifest, &error))
        return false;
    for (size_t at = sizeof(uint64_t); at < manifest.length;
         at += strlen(paths.items[paths.count - 1]) + 1)
        words_add(&paths, (char *)manifest.data + at);
    bool is_same = paths.count > 0 && strcmp(paths.items[0], build->program) == 0 &&
                   load_le(manifest.data, sizeof(uint64_t)) == fingerprint(paths.items, &newest);
    words_free(&paths);
    free(manifest.data);
    return is_same;
}

static void add_if_file(const struct build *build, struct words *paths, const char *name)
{
    char *path = *name == '/' ? must_format("%s", name) : must_format("%s/%s", build->folder, name);
    struct stat facts;
    bool is_new = stat(path, &facts) == 0 && S_ISREG(facts.st_mode);
    for (size_t i = 0; i < paths->count && is_new; i++)
        is_new = strcmp(paths->items[i], path) != 0;
    if (is_new)
        words_add(paths, path);
    free(path);
}

/* The linker writes a name on each line as it is; the others escape names for make. */
static void add_rule_line(const struct build *build, struct words *paths, char *line)
{
    size_t length = strlen(line);
    if (length > 1 && line[length - 1] == ':') {
        line[length - 1] = 0;
        add_if_file(build, paths, line);
        return;
    }
    while (*line) {
        char *name = line, *end = line;
        for (; *line && *line != ' '; line++) {
            line += (line[0] == '\\' && (line[1] == ' ' || line[1] == '#')) ||
                    (line[0] == '$' && line[1] == '$');
            *end++ = *line;
        }
        line += *line != 0;
        *end = 0;
        add_if_file(build, paths, name);
    }
}

static bool list_inputs(const struct build *build, struct words *paths)
{
    bool is_complete = true;
    for (size_t i = 0; i < build->command.count; i++) /* the compiler, sources and objects */
        add_if_file(build, paths, build->command.items[i]);
    for (size_t i = 0; i < COUNT_OF(rule_files); i++) {
        char *path = must_format("%s/%s", build->trial->workplace->scratch, rule_files[i]);
        struct bytes rules;
        struct error error;
        if (!read_file(path, &rules, &error) && build->syntax != ASSEMBLY_SOURCE)
            is_complete = false;
        for (char *rest = (char *)rules.data; rest;)
            add_rule_line(build, paths, strsep(&rest, "\n"));
        free(rules.data);
        free(path);
    }
    return is_complete;
}

/* Without a manifest the test is only built again, so failing to write one is no error. */
static void write_manifest(const struct build *build, struct timespec start)
{
    struct words paths = {0};
    struct bytes manifest = {0};
    struct error error;
    int64_t newest;
    words_add(&paths, build->program);
    bool is_complete = list_inputs(build, &paths);
    uint64_t hash = fingerprint(paths.items, &newest);
    bytes_append(&manifest, &hash, sizeof hash);
    for (size_t i = 0; i < paths.count; i++)
        bytes_append(&manifest, paths.items[i], strlen(paths.items[i]) + 1);
    if (is_complete && newest <= nanoseconds(start))
        replace_file(build->manifest, &manifest, &error);
    free(manifest.data);
    words_free(&paths);
}

static bool rebuild(struct build *build)
{
    struct trial *trial = build->trial;
    struct capture capture;
    struct timespec start;
    clock_gettime(CLOCK_REALTIME, &start); /* a file's time may be finer than the coarse clock */
    run_child(
        &(struct child){run_compiler, build, NULL, COMPILER_SECONDS, trial->workplace->cancel},
        &capture);
    bool is_built = capture.end == CHILD_ENDED && capture.wait_status == 0;
    if (!is_built) {
        fail(&trial->summary,
             capture.end == CHILD_OVERRAN ? "the compiler ran out of time" : "it does not compile");
        print_excerpt(trial->details, "The compiler said", &capture.errors);
    } else if (rename(build->partial, build->program) != 0) {
        is_built = fail(&trial->summary, "%s: %s", build->program, strerror(errno));
    } else {
        write_manifest(build, start);
    }
    unlink(build->partial);
    empty_folder(trial->workplace->scratch);
    capture_free(&capture);
    return is_built;
}

/* On failure there is no program. */
static void prepare(struct build *build)
{
    struct trial *trial = build->trial;
    struct words *command = &build->command;
    const char *name = basename(trial->path);
    char *folder = folder_of(trial->path), *compiler = beside_program("faultline-cc");
    build->folder = realpath(folder, NULL);
    free(folder);
    if (!compiler || !build->folder) {
        fail(&trial->summary,
             compiler ? "its folder is gone" : "faultline-cc is not beside faultline");
        free(compiler);
        return;
    }
    add_owned(command, compiler);
    add_owned(command, must_format("--arch=%s", trial->workplace->plan->architecture));
    if (strcmp(trial->workplace->plan->abi, "vms") == 0)
        words_add(command, "--abi=vms");
    words_add(command, "-O2");
    if (build->syntax != ASSEMBLY_SOURCE) /* GCC knows few endings in upper case */
        words_add(command, build->syntax == C_SOURCE ? "-xc" : "-xc++");
    add_owned(command, must_format("%s%s", isalnum((unsigned char)*name) ? "" : "./", name));
    if (build->syntax != ASSEMBLY_SOURCE && trial->directives.flags.count > 0)
        words_add(command, "-xnone");
    words_append(command, &trial->directives.flags);

    uint64_t key = hash_bytes(EMPTY_HASH, build->folder, strlen(build->folder) + 1);
    for (size_t i = 0; i < command->count; i++)
        key = hash_bytes(key, command->items[i], strlen(command->items[i]) + 1);
    if (!(build->program = cache_path(name, key, &trial->summary)))
        return;
    build->manifest = must_format("%s" MANIFEST_ENDING, build->program);
    build->partial = must_format("%s.%s", build->program, basename(trial->workplace->scratch));
}

static char *compile_as(struct trial *trial, enum syntax syntax)
{
    struct build build = {.trial = trial, .syntax = syntax};
    prepare(&build);
    if (build.program && !is_up_to_date(&build) && !rebuild(&build)) {
        free(build.program);
        build.program = NULL;
    }
    if (build.program)
        cache_note_use(build.program);
    free(build.folder);
    free(build.manifest);
    free(build.partial);
    words_free(&build.command);
    return build.program;
}

char *compile_test(struct trial *trial)
{
    char *program = compile_as(trial, syntax_of(trial->path));
    /* NAME.C is C where it comes from OpenVMS, and C++ where it comes from Unix. */
    if (!program && strcmp(strrchr(trial->path, '.'), ".C") == 0 &&
        (program = compile_as(trial, CPLUSPLUS_SOURCE))) {
        trial->summary = (struct error){0};
        rewind(trial->details); /* drops the C compiler's complaints */
    }
    return program;
}
