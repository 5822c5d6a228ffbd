#include "emu/runner/directives.h"

#include <ctype.h>
#include <strings.h>
#include <sys/stat.h>

#include "emu/runner/machine_options.h"
#include "host/allocate.h"
#include "host/file_kind.h"

#define PREFIX "test-"
#define BLANKS " \t\r\f"
#define COMMENT_MARKS "/*#;!"

enum { MAX_RAW_DELIMITER = 16 };

enum syntax syntax_of(const char *path)
{
    switch (file_kind_by_name(path)) {
    case FILE_C: return C_SOURCE;
    case FILE_CPLUSPLUS: return CPLUSPLUS_SOURCE;
    case FILE_ASSEMBLY: return ASSEMBLY_SOURCE;
    default: return NOT_SOURCE;
    }
}

bool is_architecture(const char *name, struct error *error)
{
    return strcmp(name, "alpha") == 0 || strcmp(name, "ia64") == 0 ||
           fail(error, "expected alpha or ia64");
}

bool is_abi(const char *name, struct error *error)
{
    return strcmp(name, "default") == 0 || strcmp(name, "vms") == 0 ||
           fail(error, "expected default or vms");
}

typedef bool directive_parser(void *field, char *value, struct error *error);

static bool is_short(const struct words *words, struct error *error)
{
    return words->count <= MAX_DIRECTIVE_WORDS ||
           fail(error, "too many words: the most is %d", MAX_DIRECTIVE_WORDS);
}

static bool word_list(void *field, char *value, struct error *error)
{
    return words_split(field, value, error) && is_short(field, error);
}

static bool option_list(void *field, char *value, struct error *error)
{
    struct words words = {0};
    bool is_good = words_split(&words, value, error);
    for (char **next = words.items; is_good && next && *next;)
        is_good = take_machine_option(field, &next, error);
    words_free(&words);
    return is_good && is_short(field, error);
}

static bool timeout(void *field, char *value, struct error *error)
{
    return take_machine_option(field, &(char **){(char *[]){"--timeout", value, NULL}}, error) &&
           is_short(field, error);
}

static bool text_line(void *field, char *value, struct error *error)
{
    (void)error;
    bytes_append(field, value, strlen(value));
    bytes_append(field, "\n", 1);
    return true;
}

static bool exit_status(void *field, char *value, struct error *error)
{
    struct directives *directives = field;
    char *end;
    unsigned long status = strtoul(value, &end, 10);
    if (directives->has_status)
        return fail(error, "it is given twice");
    directives->has_status = true;
    directives->status = (uint8_t)status;
    return (isdigit((unsigned char)*value) && !*end && status <= UINT8_MAX) ||
           fail(error, "expected a number from 0 to 255");
}

static bool phrase(void *field, char *value, struct error *error)
{
    char **text = field;
    if (*text)
        return fail(error, "it is given twice");
    *text = must_format("%s", value);
    return *value || fail(error, "it needs a value");
}

static char *in_case(char *text, int (*convert)(int))
{
    for (char *at = text; *at; at++)
        *at = (char)convert((unsigned char)*at);
    return text;
}

static bool condition(void *field, char *value, struct error *error)
{
    in_case(value, toupper);
    char *name = strstr(value, "$_") ? strstr(value, "$_") + 2 : value;
    if (value[strspn(value, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789$_")])
        return fail(error, "expected a condition's name, such as ACCVIO, or a signal's");
    return phrase(field, name, error);
}

static bool architecture(void *field, char *value, struct error *error)
{
    return is_architecture(in_case(value, tolower), error) && phrase(field, value, error);
}

static bool abi(void *field, char *value, struct error *error)
{
    return is_abi(in_case(value, tolower), error) && phrase(field, value, error);
}

static bool kind(void *field, char *value, struct error *error)
{
    if (strcmp(in_case(value, tolower), "program") != 0 && strcmp(value, "kernel") != 0)
        return fail(error, "expected program or kernel");
    return phrase(field, value, error);
}

#define FIELD(member) offsetof(struct directives, member)

static const struct directive {
    const char *name;
    directive_parser *parse;
    size_t field;
} table[] = {
    {"arguments", word_list, FIELD(arguments)},
    {"input", text_line, FIELD(input)},
    {"output", text_line, FIELD(output)},
    {"status", exit_status, 0},
    {"fault", condition, FIELD(fault)},
    {"options", option_list, FIELD(options)},
    {"timeout", timeout, FIELD(options)},
    {"flags", word_list, FIELD(flags)},
    {"arch", architecture, FIELD(architecture)},
    {"abi", abi, FIELD(abi)},
    {"kind", kind, FIELD(kind)},
    {"known-failure", phrase, FIELD(known_failure)},
    {"skip", phrase, FIELD(skip)},
};

static bool is_name_character(char character)
{
    return isalnum((unsigned char)character) || character == '-' || character == '_';
}

static const struct directive *find(const char *name, size_t length)
{
    for (const struct directive *row = table; row < table + COUNT_OF(table); row++)
        if (strlen(row->name) == length && strncasecmp(row->name, name, length) == 0)
            return row;
    return NULL;
}

static bool apply(struct directives *directives, const struct directive *row, char *value,
                  struct error *error)
{
    size_t length = strlen(value);
    if (length > MAX_DIRECTIVE_BYTES)
        return fail(error, PREFIX "%s: too long: the most is %d bytes", row->name,
                    MAX_DIRECTIVE_BYTES);
    while (length > 0 && strchr(BLANKS, value[length - 1]))
        value[--length] = 0;
    value += row->parse == text_line ? *value == ' ' || *value == '\t' : strspn(value, BLANKS);
    struct error cause;
    return row->parse((char *)directives + row->field, value, &cause) ||
           fail(error, PREFIX "%s: %s", row->name, cause.text);
}

/* Text pasted from a page may hold no-break spaces, whose last byte is A0. */
static bool ends_blank(char byte)
{
    return strchr(BLANKS "\xa0", byte) != NULL;
}

/* One line of one comment. A known directive counts anywhere in it; only what opens the line can be
 * a mistake, since the rest may be prose. */
static bool parse_comment(struct directives *directives, char *line, bool must_hold_one,
                          struct error *error)
{
    char *start = line + strspn(line, BLANKS COMMENT_MARKS);
    for (char *at = start, *end; (at = strcasestr(at, PREFIX)); at = end) {
        char *name = at + strlen(PREFIX);
        for (end = name; is_name_character(*end);)
            end++;
        const struct directive *row = find(name, (size_t)(end - name));
        char *colon = end + strspn(end, BLANKS);
        if (row && *colon == ':' && (at == start || ends_blank(at[-1])))
            return apply(directives, row, colon + 1, error);
        if (at == start && row)
            return fail(error, PREFIX "%s: a colon must follow its name", row->name);
        if (at == start && *colon == ':')
            return fail(error, "%.*s: no such directive; see faultline test --help",
                        (int)min_u64((size_t)(end - at), 64), at);
    }
    return !must_hold_one || fail(error, "expected a directive, such as " PREFIX "status: 1");
}

static char *after_literal(char *opening)
{
    char *at = opening + 1;
    while (*at && *at != *opening)
        at += at[0] == '\\' && at[1] ? 2 : 1;
    return *at ? at + 1 : at;
}

/* What an earlier line of source has left open. */
struct open_parts {
    bool is_in_block;
    char raw_string_end[MAX_RAW_DELIMITER + sizeof ")\""]; /* empty outside a raw string */
};

/* Steps over a literal, or a name or number with whatever quotes belong to it. */
static char *after_token(char *at, enum syntax syntax, struct open_parts *open)
{
    if (*at == '"' || (*at == '\'' && syntax != ASSEMBLY_SOURCE))
        return after_literal(at);
    if (syntax == ASSEMBLY_SOURCE || !isalnum((unsigned char)*at))
        return at + 1;
    bool is_number = isdigit((unsigned char)*at); /* which may be written 1'000 */
    while (isalnum((unsigned char)*at) || *at == '_' || (is_number && *at == '\''))
        at++;
    if (at[-1] != 'R' || *at != '"')
        return at;
    size_t length = strcspn(at + 1, "( \"\\"); /* of the delimiter in R"delimiter( */
    if (at[1 + length] != '(' || length > MAX_RAW_DELIMITER)
        return at;
    snprintf(open->raw_string_end, sizeof open->raw_string_end, ")%.*s\"", (int)length, at + 1);
    return at + length + 2;
}

static bool parse_source_line(struct directives *directives, char *at, enum syntax syntax,
                              struct open_parts *open, struct error *error)
{
    while (*at) {
        if (*open->raw_string_end) {
            if (!(at = strstr(at, open->raw_string_end)))
                return true;
            at += strlen(open->raw_string_end);
            *open->raw_string_end = 0;
        } else if (open->is_in_block) {
            char *end = strstr(at, "*/"), *comment = at;
            open->is_in_block = !end;
            at = end ? end + 2 : at + strlen(at);
            if (end)
                *end = 0;
            if (!parse_comment(directives, comment, false, error))
                return false;
        } else if (at[0] == '/' && at[1] == '*') {
            open->is_in_block = true;
            at += 2;
        } else if ((at[0] == '/' && at[1] == '/') || (syntax == ASSEMBLY_SOURCE && *at == '#')) {
            return parse_comment(directives, at, false, error);
        } else {
            at = after_token(at, syntax, open);
        }
    }
    return true;
}

bool parse_directives(struct directives *directives, char *text, enum syntax syntax,
                      struct error *error)
{
    struct open_parts open = {0};
    struct error cause;
    for (size_t number = 1; text; number++) {
        char *line = strsep(&text, "\n"), first = line[strspn(line, BLANKS)];
        if (syntax != NOT_SOURCE
                ? !parse_source_line(directives, line, syntax, &open, &cause)
                : first && first != '#' && !parse_comment(directives, line, true, &cause))
            return fail(error, "%zu: %s", number, cause.text);
    }
    return true;
}

static bool read_small_file(const char *path, struct bytes *contents, struct error *error)
{
    struct stat facts;
    struct error cause;
    if (stat(path, &facts) == 0 && facts.st_size > MAX_TEST_FILE_BYTES)
        return fail(error, "%s: too large: the limit is %d MB", path, MAX_TEST_FILE_BYTES >> 20);
    return read_file(path, contents, &cause) || fail(error, "%s: %s", path, cause.text);
}

static bool read_text(const char *path, struct bytes *text, struct error *error)
{
    struct bytes file = {0};
    struct error cause;
    if (!read_small_file(path, &file, error))
        return false;
    bool is_good = syntax_of(path) != NOT_SOURCE && is_utf16(&file)
                       ? fail(&cause, "1: the compiler cannot read UTF-16; save it as UTF-8")
                       : decode_text(&file, text, &cause);
    free(file.data);
    return is_good || fail(error, "%s:%s", path, cause.text);
}

static bool read_directive_file(struct directives *directives, const char *path,
                                struct error *error)
{
    struct bytes text = {0};
    struct error cause;
    bool is_good = read_text(path, &text, error) &&
                   (parse_directives(directives, (char *)text.data, syntax_of(path), &cause) ||
                    fail(error, "%s:%s", path, cause.text));
    free(text.data);
    return is_good;
}

static bool read_input(struct directives *directives, const char *path, struct error *error)
{
    if (directives->input.data)
        return fail(error, "%s: " PREFIX "input: is given too; keep one", path);
    return read_small_file(path, &directives->input, error);
}

static bool read_output(struct directives *directives, const char *path, struct error *error)
{
    if (directives->output.data)
        return fail(error, "%s: " PREFIX "output: is given too; keep one", path);
    return read_text(path, &directives->output, error);
}

static const struct {
    const char *ending;
    bool (*read)(struct directives *, const char *, struct error *);
} companions[] = {{"test", read_directive_file}, {"stdin", read_input}, {"stdout", read_output}};

bool is_companion(const char *path)
{
    return file_kind_by_name(path) == FILE_TEST_COMPANION;
}

/* For a.c that is a.c.ENDING or a.ENDING, in either case. NULL if there is none. */
static char *find_companion(const char *path, const char *ending)
{
    size_t length = strlen(path), forms = syntax_of(path) == NOT_SOURCE ? 2 : 4;
    for (size_t form = 0; form < forms; form++) {
        int stem = (int)(form < 2 ? length : (size_t)(strrchr(path, '.') - path));
        char *name = must_format("%.*s.%s", stem, path, ending);
        struct stat facts;
        in_case(name + stem, form % 2 ? toupper : tolower);
        if (lstat(name, &facts) == 0)
            return name;
        free(name);
    }
    return NULL;
}

void list_companions(const char *path, struct words *names)
{
    for (size_t i = 0; i < COUNT_OF(companions); i++) {
        char *name = find_companion(path, companions[i].ending);
        if (name)
            words_add(names, name);
        free(name);
    }
}

bool read_directives(struct directives *directives, const char *path, struct error *error)
{
    *directives = (struct directives){0};
    bool is_good = syntax_of(path) == NOT_SOURCE || read_directive_file(directives, path, error);
    for (size_t i = 0; i < COUNT_OF(companions) && is_good; i++) {
        char *name = find_companion(path, companions[i].ending);
        is_good = !name || companions[i].read(directives, name, error);
        free(name);
    }
    return is_good;
}

void free_directives(struct directives *directives)
{
    words_free(&directives->arguments);
    words_free(&directives->options);
    words_free(&directives->flags);
    void *owned[] = {directives->input.data,   directives->output.data, directives->fault,
                     directives->architecture, directives->kind,        directives->known_failure,
                     directives->skip,         directives->abi};
    for (size_t i = 0; i < COUNT_OF(owned); i++)
        free(owned[i]);
}
