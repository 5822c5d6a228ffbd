#include "emu/saved/recipe.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

#include "emu/cli/disk_option.h"
#include "emu/saved/seal.h"
#include "host/allocate.h"
#include "host/text.h"

/* What an option is to a saved machine. */
enum role {
    OF_THE_RUN, /* not kept, as --timeout is not */
    FIXED,      /* kept; the user may repeat it, and no more */
    ADDABLE,    /* kept; the user may also add it */
    CARRIED,    /* the file that it names is kept, in records of its own */
    HOST_PATH,  /* kept, and made absolute; the user may give another in its place */
    HOST_ACCESS /* the same, but it is no path */
};

/* Only these are ever taken from a file. Each option that `run` lacks needs a row. */
static const struct row {
    const char *name;
    enum role role;
} rows[] = {
    {"memory", FIXED},       {"deterministic", FIXED}, {"real-time", FIXED}, {"append", FIXED},
    {"boot-file", FIXED},    {"boot-flags", FIXED},    {"year-base", FIXED}, {"snapshot", ADDABLE},
    {"no-reboot", ADDABLE},  {"kernel", CARRIED},      {"initrd", CARRIED},  {"disk", HOST_PATH},
    {"cdrom", HOST_PATH},    {"share", HOST_PATH},     {"net", HOST_ACCESS}, {"save", OF_THE_RUN},
    {"restore", OF_THE_RUN}, {"cpus", FIXED},          {"schedule", FIXED},
};

static const struct row *find_row(const char *name, size_t length)
{
    for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++)
        if (strlen(row->name) == length && memcmp(row->name, name, length) == 0)
            return row;
    return NULL;
}

static enum role role_of(const struct given_option *option)
{
    const struct row *row = find_row(option->name, strlen(option->name));
    return row ? row->role : OF_THE_RUN;
}

bool reaches_host(const struct given_option *option)
{
    return role_of(option) == HOST_PATH || role_of(option) == HOST_ACCESS;
}

/* These are kept and compared by their effect, since they have defaults and several spellings. */
static bool is_size_or_time(const struct given_option *option)
{
    return strcmp(option->name, "memory") == 0 || strcmp(option->name, "deterministic") == 0 ||
           strcmp(option->name, "real-time") == 0;
}

static size_t count_given(const struct settings *settings, const char *name)
{
    size_t count = 0;
    for (size_t i = 0; i < settings->given_count; i++)
        count += strcmp(settings->given[i].name, name) == 0;
    return count;
}

/* NULL if it was given fewer times. */
static const struct given_option *nth_given(const struct settings *settings, const char *name,
                                            size_t number)
{
    for (size_t i = 0; i < settings->given_count; i++)
        if (strcmp(settings->given[i].name, name) == 0 && number-- == 0)
            return &settings->given[i];
    return NULL;
}

static const struct given_option *last_given(const struct settings *settings, const char *name)
{
    return nth_given(settings, name, count_given(settings, name) - 1);
}

/* It frees the word. */
static void add_word(struct bytes *words, char *word)
{
    size_t length = strlen(word) + 1;
    words->data = must_resize(words->data, words->length + length);
    memcpy(words->data + words->length, word, length);
    words->length += length;
    free(word);
}

static void add_option(struct bytes *words, const struct given_option *option)
{
    add_word(words, option->value ? must_format("--%s=%s", option->name, option->value)
                                  : must_format("--%s", option->name));
}

static bool can_be_kept(const struct settings *settings, struct error *error)
{
    for (size_t i = 0; i < settings->given_count; i++) {
        const struct given_option *option = &settings->given[i];
        if (option->is_boot_only && !find_row(option->name, strlen(option->name)))
            return fail(error, "a saved machine cannot hold --%s", option->name);
    }
    return true;
}

/* A path's own options, such as ",readonly", follow it, so a prefix does not disturb them. */
static bool add_path(struct bytes *words, const struct given_option *option, struct error *error)
{
    if (option->value[0] == '/') {
        add_option(words, option);
        return true;
    }
    char *folder = getcwd(NULL, 0);
    if (!folder)
        return fail(error, "the current folder has no name: %s", strerror(errno));
    add_word(words, must_format("--%s=%s/%s", option->name, folder, option->value));
    free(folder);
    return true;
}

bool write_recipe(struct record_writer *writer, const struct settings *settings,
                  struct error *error)
{
    struct bytes words = {0};
    bool is_good = can_be_kept(settings, error);
    if (is_aligned(settings->memory, BIT(20)))
        add_word(&words, must_format("--memory=%" PRIu64 "M", settings->memory >> 20));
    else
        add_word(&words, must_format("--memory=%" PRIu64 "K", settings->memory >> 10));
    add_word(&words,
             must_format("%s", settings->is_deterministic ? "--deterministic" : "--real-time"));
    for (size_t i = 0; is_good && i < settings->given_count; i++) {
        const struct given_option *option = &settings->given[i];
        enum role role = role_of(option);
        if (role == HOST_PATH)
            is_good = add_path(&words, option, error);
        else if (role != OF_THE_RUN && role != CARRIED && !is_size_or_time(option))
            add_option(&words, option);
    }
    struct digest seal;
    is_good = is_good && seal_of(&words, &seal, error);
    if (is_good) {
        writer_add_whole(writer, RECORD_OPTIONS, &words);
        writer_add(writer, (struct record){.kind = RECORD_SEAL, .length = sizeof seal}, &seal);
    }
    free(words.data);
    return is_good;
}

bool read_recipe(struct record_reader *reader, struct recipe *recipe, struct error *error)
{
    *recipe = (struct recipe){0};
    if (reader_record(reader)->kind != RECORD_OPTIONS)
        return fail_as_damaged(error, "it has no options");
    if (!reader_take_whole(reader, MAX_RECORD_BYTES, &recipe->words, error))
        return false;
    struct digest ours;
    if (reader_record(reader)->kind != RECORD_SEAL || reader_record(reader)->length != sizeof ours)
        return fail_as_damaged(error, "its options have no seal");
    const uint8_t *theirs = reader_take(reader, error);
    if (!theirs || !seal_of(&recipe->words, &ours, error))
        return false;
    /* Whoever has seen the file could keep its options, and put another guest behind them. */
    recipe->is_ours = reader_is_of_own_file(reader) && memcmp(theirs, &ours, sizeof ours) == 0 &&
                      reader_is_as_sealed(reader);
    return true;
}

/* Only the size and the time are parsed here. Parsing a disk would look for the file, and it is not
 * yet known whether that may be done. */
static bool list_word(char *word, struct command_line *line, struct error *error)
{
    struct settings *settings = &line->settings;
    const char *equals = strchr(word, '=');
    const struct row *row =
        strncmp(word, "--", 2) == 0 ? find_row(word + 2, strcspn(word + 2, "=")) : NULL;
    if (!row || row->role == OF_THE_RUN || row->role == CARRIED)
        return fail(error, "it has an option, %.80s, that this release does not take from a file",
                    word);
    const struct given_option option = {.name = row->name, .value = equals ? equals + 1 : NULL};
    struct error cause;
    if (is_size_or_time(&option))
        return parse_options(line, (char *[]){word, NULL}, &cause) ||
               fail_as_damaged(error, cause.text);
    if (settings->given_count == MAX_GIVEN_OPTIONS || (row->role == ADDABLE) != !option.value)
        return fail_as_damaged(error, "its options are malformed");
    settings->given[settings->given_count++] = option;
    return true;
}

static bool list_options(const struct recipe *recipe, struct command_line *line,
                         struct error *error)
{
    char *start = (char *)recipe->words.data, *end = start + recipe->words.length;
    *line = default_command_line(COMMAND_BOOT);
    if (start == end || end[-1] != '\0')
        return fail_as_damaged(error, "its options are malformed");
    for (char *word = start; word < end; word += strlen(word) + 1)
        if (!list_word(word, line, error))
            return false;
    return true;
}

static bool is_same_option(const struct given_option *a, const struct given_option *b)
{
    return a && b && (!a->value || strcmp(a->value, b->value) == 0);
}

/* Whether giving the option is the same as leaving it out. */
static bool is_default(const struct given_option *option)
{
    return (strcmp(option->name, "cpus") == 0 && strcmp(option->value, "1") == 0) ||
           (strcmp(option->name, "schedule") == 0 && strcmp(option->value, "0") == 0);
}

static bool refuse_conflict(const char *name, const struct given_option *saved, struct error *error)
{
    if (!saved)
        return fail(error, "--%s conflicts with it: it was saved without that option", name);
    return fail(error, "--%s conflicts with it: it was saved with --%s %s", name, name,
                saved->value);
}

/* Checks the user's use of one option, or with `is_whole` also the lack of it, against the file's.
 */
static bool agrees(const struct row *row, const struct settings *user, const struct settings *saved,
                   bool is_whole, struct error *error)
{
    const struct given_option *given = last_given(user, row->name),
                              *kept = last_given(saved, row->name), option = {.name = row->name};
    if (!given && !(is_whole && (kept || is_size_or_time(&option))))
        return true;
    if (strcmp(row->name, "memory") == 0)
        return user->memory == saved->memory || refuse_conflict(row->name, kept, error);
    if (is_size_or_time(&option))
        return user->is_deterministic == saved->is_deterministic ||
               fail(error, "--%s conflicts with it: it was saved with --%s",
                    user->is_deterministic ? "deterministic" : "real-time",
                    saved->is_deterministic ? "deterministic" : "real-time");
    if (!given && row->role == ADDABLE)
        return fail(error, "it was saved with --%s, which this machine lacks", row->name);
    if (row->role == FIXED && (!given || !kept) && is_default(given ? given : kept))
        return true;
    if (row->role == FIXED)
        return is_same_option(given, kept) || refuse_conflict(row->name, kept, error);
    size_t count = count_given(user, row->name), kept_count = count_given(saved, row->name);
    return !reaches_host(&option) || count == kept_count ||
           fail(error, "--%s conflicts with it: it was saved with %zu of those, not %zu", row->name,
                kept_count, count);
}

static bool all_agree(const struct settings *user, const struct settings *saved, bool is_whole,
                      struct error *error)
{
    for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++)
        if (!agrees(row, user, saved, is_whole, error))
            return false;
    return can_be_kept(user, error);
}

bool recipe_matches(const struct recipe *recipe, const struct settings *settings,
                    struct error *error)
{
    struct command_line saved;
    return list_options(recipe, &saved, error) && all_agree(settings, &saved.settings, true, error);
}

/* A guest can fill its RAM, so a stranger's file gets no more than the host can spare unasked. */
static bool is_greedy(uint64_t memory)
{
    uint64_t host_bytes = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)getpagesize();
    return memory > max_u64(host_bytes / 2, default_command_line(COMMAND_BOOT).settings.memory);
}

static bool asks_nothing_more(const struct settings *user, const struct settings *saved,
                              struct error *error)
{
    struct error wishes = {""};
    for (size_t i = 0; i < saved->given_count; i++) {
        const struct given_option *option = &saved->given[i];
        bool needs_consent = reaches_host(option) ||
                             (strcmp(option->name, "memory") == 0 && is_greedy(saved->memory));
        if (needs_consent && !last_given(user, option->name))
            APPEND(&wishes, " --%s %s", option->name, option->value);
    }
    return !wishes.text[0] ||
           fail(error,
                "it has been altered, or was saved by another user or on another host, so it gets "
                "only what you give it; it asks for%s",
                wishes.text);
}

static bool parse_afresh(const struct bytes *words, struct command_line *line, struct error *error)
{
    char *start = (char *)words->data, **operands = line->operands;
    bool is_good = true;
    free_disk_names(&line->settings);
    line->settings = default_command_line(line->command).settings;
    for (char *word = start; is_good && word < start + words->length; word += strlen(word) + 1)
        is_good = parse_options(line, (char *[]){word, NULL}, error);
    line->operands = operands;
    return is_good;
}

bool recipe_merge(const struct recipe *recipe, struct command_line *line, struct bytes *words,
                  struct error *error)
{
    struct command_line file;
    const struct settings *user = &line->settings, *saved = &file.settings;
    *words = (struct bytes){0};
    if (!list_options(recipe, &file, error) || !all_agree(user, saved, false, error) ||
        (!recipe->is_ours && !asks_nothing_more(user, saved, error)))
        return false;
    /* The file's order stands, since it decides which slot each device has. */
    for (size_t i = 0; i < saved->given_count; i++) {
        const struct given_option *option = &saved->given[i], *other = NULL;
        size_t number = 0;
        while (nth_given(saved, option->name, number) != option)
            number++;
        if (reaches_host(option))
            other = nth_given(user, option->name, number);
        add_option(words, other ? other : option);
    }
    for (size_t i = 0; i < user->given_count; i++)
        if (!reaches_host(&user->given[i]))
            add_option(words, &user->given[i]);
    return parse_afresh(words, line, error);
}
