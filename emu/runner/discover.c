#include "emu/runner/discover.h"

#include <dirent.h>
#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <sys/stat.h>
#include <unistd.h>

#include "emu/cli/complain.h"
#include "emu/runner/directives.h"
#include "firmware/image/native.h"
#include "host/allocate.h"
#include "host/file.h"
#include "host/file_kind.h"

static bool read_header(const char *path, Elf64_Ehdr *header)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    bool is_read = descriptor >= 0 && read_at(descriptor, header, sizeof *header, 0);
    if (descriptor >= 0)
        close(descriptor);
    return is_read;
}

bool is_bare_kernel(const char *path)
{
    Elf64_Ehdr header;
    return read_header(path, &header) && memcmp(header.e_ident, ELFMAG, SELFMAG) == 0 &&
           header.e_entry >> 63;
}

/* A file that cannot be read, or is a dynamic program, is a test: it must fail, not vanish. */
static bool is_test(const char *path, const char *name)
{
    Elf64_Ehdr header;
    if (syntax_of(name) != NOT_SOURCE || !read_header(path, &header))
        return true;
    if (native_is_program(&(struct bytes){.data = (uint8_t *)&header, .length = sizeof header}))
        return true;
    return memcmp(header.e_ident, ELFMAG, SELFMAG) == 0 &&
           (header.e_machine == EM_ALPHA || header.e_machine == EM_IA_64) &&
           (header.e_type == ET_EXEC || (header.e_type == ET_DYN && !strstr(name, ".so")));
}

/* What a search has found. */
struct finds {
    struct words *tests;
    struct words companions;
};

static const char *without_dot(const char *path)
{
    while (path[0] == '.' && path[1] == '/' && path[2] != '/')
        path += 2;
    return path;
}

static bool add_test(struct words *tests, const char *path, struct error *error)
{
    if (tests->count == MAX_TESTS)
        return fail(error, "%s: too many tests: the most is %d", path, MAX_TESTS);
    words_add(tests, without_dot(path));
    return true;
}

/* A source's link that leads nowhere must fail, not vanish. */
static bool is_file_or_lost_source(const char *path)
{
    struct stat facts;
    return stat(path, &facts) == 0 ? S_ISREG(facts.st_mode) : syntax_of(path) != NOT_SOURCE;
}

/* A file that is no test gets a word if it looks as if it was meant to be one. */
static void pass_over(struct finds *finds, const char *path)
{
    if (is_companion(path))
        words_add(&finds->companions, without_dot(path));
    else if (file_kind_by_name(path) == FILE_FOREIGN_SOURCE)
        complain("%s: not run: only C, C++ and assembly are built", without_dot(path));
}

/* Links to files are followed, and links to folders are not. */
static bool search_folder(struct finds *finds, const char *path, unsigned depth,
                          struct error *error)
{
    if (depth > MAX_FOLDER_DEPTH)
        return fail(error, "folders nest too deep: the most is %d, passed at %s", MAX_FOLDER_DEPTH,
                    path);
    DIR *folder = opendir(path);
    if (!folder)
        return fail(error, "%s: %s", path, strerror(errno));
    bool is_good = true;
    for (const struct dirent *entry; is_good && (entry = readdir(folder));) {
        const char *name = entry->d_name;
        if (name[0] == '.')
            continue;
        char *inner = must_format("%s%s%s", path, path[strlen(path) - 1] == '/' ? "" : "/", name);
        struct stat facts;
        bool is_file = entry->d_type == DT_REG;
        if (!is_file && lstat(inner, &facts) == 0 && S_ISDIR(facts.st_mode))
            is_good = search_folder(finds, inner, depth + 1, error);
        else if (!is_file)
            is_file = is_file_or_lost_source(inner);
        if (is_file && is_test(inner, name))
            is_good = add_test(finds->tests, inner, error);
        else if (is_file)
            pass_over(finds, inner);
        free(inner);
    }
    closedir(folder);
    return is_good;
}

static bool passes_filters(const struct words *filters, const char *path)
{
    bool is_wanted = filters->count == 0;
    for (size_t i = 0; i < filters->count && !is_wanted; i++) {
        char *pattern = must_format("*%s*", filters->items[i]);
        is_wanted = strstr(path, filters->items[i]) || fnmatch(pattern, path, 0) == 0;
        free(pattern);
    }
    return is_wanted;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static bool select_tests(const struct plan *plan, struct words *tests, struct error *error)
{
    size_t found = tests->count, matched = 0;
    qsort(tests->items, found, sizeof *tests->items, by_name);
    tests->count = 0;
    for (size_t i = 0; i < found; i++) {
        char *path = tests->items[i];
        bool is_repeated = i + 1 < found && strcmp(path, tests->items[i + 1]) == 0;
        if (!is_repeated && passes_filters(&plan->filters, path) &&
            matched++ % plan->shard_count + 1 == plan->shard)
            tests->items[tests->count++] = path;
        else
            free(path);
    }
    tests->items[tests->count] = NULL;
    if (matched == 0)
        return fail(error, "--filter: no test matches, of the %zu found", found);
    return tests->count > 0 || fail(error, "--shard %u/%u: no test is in it, of the %zu found",
                                    plan->shard, plan->shard_count, matched);
}

/* A misnamed .test or .stdout file would leave its test passing with nothing checked. */
static void report_unread(const struct finds *finds)
{
    struct words read = {0};
    for (size_t i = 0; finds->companions.count > 0 && i < finds->tests->count; i++)
        list_companions(finds->tests->items[i], &read);
    if (read.items)
        qsort(read.items, read.count, sizeof *read.items, by_name);
    for (char **name = finds->companions.items; name && *name; name++)
        if (!read.items || !bsearch(name, read.items, read.count, sizeof *read.items, by_name))
            complain("%s: no test reads this file", *name);
    words_free(&read);
}

static bool search_paths(const struct plan *plan, struct finds *finds, struct error *error)
{
    for (size_t i = 0; i < plan->paths.count; i++) {
        const char *path = plan->paths.items[i];
        struct stat facts;
        if (stat(path, &facts) != 0)
            return fail(error, "%s: %s", path, strerror(errno));
        if (S_ISREG(facts.st_mode) && is_companion(path) && !is_test(path, path))
            continue; /* a shell's wildcard has named it */
        if (!(S_ISDIR(facts.st_mode) ? search_folder(finds, path, 0, error)
                                     : add_test(finds->tests, path, error)))
            return false;
    }
    return finds->tests->count > 0 ||
           fail(error, "%s: no test found; " WHAT_A_TEST_IS, plan->paths.items[0]);
}

bool discover_tests(const struct plan *plan, struct words *tests, struct error *error)
{
    struct finds finds = {.tests = tests};
    bool is_found = search_paths(plan, &finds, error);
    if (is_found)
        report_unread(&finds);
    words_free(&finds.companions);
    return is_found && select_tests(plan, tests, error);
}
