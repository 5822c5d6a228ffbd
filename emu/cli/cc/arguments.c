#include "emu/cli/cc/arguments.h"

#include <stdio.h>
#include <sys/stat.h>

#include "host/allocate.h"
#include "host/file_kind.h"
#include "host/output.h"

/* One argument: an option with its value, or else a file, whose option is NULL. */
struct argument {
    const char *option, *value;
};

/* The options whose values could be taken for files to compile. Each value may be joined on. */
static const char *const options_with_values[] = {
    "-o",  "--output=", "--output", "-MF",      "-Wl,-Map=", "-Wl,-Map,", "-x",
    "-MT", "-MQ",       "-include", "-imacros", "-T",        "-dumpbase", "-I",
};

static struct argument next_argument(char *const **words, char *const *end)
{
    const char *word = *(*words)++;
    if (word[0] != '-' || !word[1])
        return (struct argument){.value = word};
    for (size_t i = 0; i < COUNT_OF(options_with_values); i++) {
        const char *option = options_with_values[i];
        size_t length = strlen(option);
        if (strncmp(word, option, length) != 0)
            continue;
        bool is_joined = word[length] || *words == end;
        return (struct argument){.option = option,
                                 .value = is_joined ? word + length : *(*words)++};
    }
    return (struct argument){.option = word, .value = ""};
}

static bool begins(const struct argument *argument, const char *start)
{
    return argument->option && strncmp(argument->option, start, strlen(start)) == 0;
}

static bool is_option(const struct argument *argument, const char *name)
{
    return argument->option && strcmp(argument->option, name) == 0;
}

static bool is_named_cplusplus(const char *path)
{
    const char *ending = strrchr(path, '.');
    return file_kind_by_name(path) == FILE_CPLUSPLUS || (ending && strcmp(ending, ".C") == 0);
}

const char *find_cplusplus(char *const *arguments, size_t count)
{
    const char *language = "none";
    for (char *const *end = arguments + count; arguments < end;) {
        struct argument argument = next_argument(&arguments, end);
        if (is_option(&argument, "-x"))
            language = argument.value;
        if (!argument.option &&
            (strncmp(language, "c++", 3) == 0 ||
             (strcmp(language, "none") == 0 && is_named_cplusplus(argument.value))))
            return argument.value;
    }
    return NULL;
}

static bool is_source(const struct argument *argument)
{
    if (argument->option)
        return is_option(argument, "-include");
    return file_kind_by_name(argument->value) == FILE_C || is_named_cplusplus(argument->value);
}

static bool is_include_folder(const struct argument *argument)
{
    return is_option(argument, "-I");
}

static const char **find_values(char *const *arguments, size_t count,
                                bool (*is_wanted)(const struct argument *))
{
    const char **values = must_allocate((count + 1) * sizeof *values), **next = values;
    for (char *const *end = arguments + count; arguments < end;) {
        struct argument argument = next_argument(&arguments, end);
        if (is_wanted(&argument))
            *next++ = argument.value;
    }
    return values;
}

const char **find_sources(char *const *arguments, size_t count)
{
    return find_values(arguments, count, is_source);
}

const char **find_include_folders(char *const *arguments, size_t count)
{
    return find_values(arguments, count, is_include_folder);
}

/* The kinds of file that an earlier run of the same command could have made. */
static uint64_t kinds_made(char *const *arguments, char *const *end)
{
    uint64_t kinds = BIT(FILE_ELF);
    while (arguments < end) {
        struct argument argument = next_argument(&arguments, end);
        if (is_option(&argument, "-S"))
            kinds |= BIT(FILE_ASSEMBLY);
        /* The preprocessor makes sources, and nothing marks them as its own once -P is given. */
        if (is_option(&argument, "-E") || is_option(&argument, "-M") || is_option(&argument, "-MM"))
            kinds |= BIT(FILE_ASSEMBLY) | BIT(FILE_OTHER_SOURCE);
        if (is_option(&argument, "-P"))
            kinds |= BIT(FILE_C) | BIT(FILE_CPLUSPLUS);
        /* The linker can write a flat binary, on request or from a script. */
        if ((argument.option && strstr(argument.option, "oformat")) || begins(&argument, "-T") ||
            begins(&argument, "-Wl,-T") || begins(&argument, "-Wl,--script") ||
            strstr(argument.value, ".gch"))
            kinds |= BIT(FILE_DATA);
    }
    return kinds;
}

static bool is_product(const struct argument *argument)
{
    return is_option(argument, "-o") || begins(argument, "--output");
}

static bool is_output(const struct argument *argument)
{
    return is_product(argument) || is_option(argument, "-MF") || begins(argument, "-Wl,-Map");
}

static bool is_input(const struct argument *argument)
{
    return !argument->option || is_option(argument, "-include") ||
           is_option(argument, "-imacros") || is_option(argument, "-T");
}

/* An OpenVMS image or object has no mark that is sure enough to make it a kind of file. */
static bool is_made_for_openvms(const char *path)
{
    enum { IMAGE_FORMAT = 3, MODULE_HEADER = 8 };
    uint8_t head[8];
    struct stat facts;
    FILE *file = stat(path, &facts) == 0 && S_ISREG(facts.st_mode) ? fopen(path, "rb") : NULL;
    bool is_read = file && fread(head, sizeof head, 1, file) == 1;
    if (file)
        fclose(file);
    if (!is_read)
        return false;
    /* An object starts with a record's length, its type, and its length again. */
    bool is_object =
        load_le(head + 2, 2) == MODULE_HEADER && load_le(head, 2) == load_le(head + 4, 2);
    return is_object || load_le(head, sizeof head) == IMAGE_FORMAT;
}

static bool check_one(const struct argument *output, char *const *arguments, char *const *end,
                      struct error *error)
{
    struct output_request request = {.option = output->option, .path = output->value};
    if (is_product(output)) {
        request.replaces = kinds_made(arguments, end);
        if (is_made_for_openvms(output->value))
            request.replaces |= BIT(FILE_DATA);
        request.opening = "# 0 \""; /* the preprocessor's first line */
    } else if (file_kind_by_name(output->value) == FILE_OTHER_SOURCE) {
        request.replaces = is_option(output, "-MF") ? BIT(FILE_OTHER_SOURCE) : 0; /* rules.mk */
    }
    while (arguments < end) {
        struct argument other = next_argument(&arguments, end);
        if (is_input(&other) && !output_spares(&request, other.value, "an input", error))
            return false;
        if (is_output(&other) && other.option != output->option &&
            !output_spares(&request, other.value, "another output", error))
            return false;
    }
    return output_check_kind(&request, error);
}

bool check_compiler_outputs(char *const *arguments, size_t count, struct error *error)
{
    char *const *end = arguments + count;
    for (char *const *words = arguments; words < end;) {
        struct argument argument = next_argument(&words, end);
        if (is_output(&argument) && strcmp(argument.value, "-") != 0 &&
            !check_one(&argument, arguments, end, error))
            return false;
    }
    return true;
}
