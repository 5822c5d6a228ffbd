#include "emu/cli/cc/tokens.h"

#include <ctype.h>
#include <fcntl.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/allocate.h"
#include "host/file.h"

enum { LARGEST_SOURCE = 1 << 24 };

struct source_file {
    char *path, *text;
    ino_t inode;
    dev_t device;
};

struct reader {
    struct tokens *tokens;
    const char *const *folders;
    const char *file, *next;
    int line;
    /* How many conditionals are open, and at which of them each state began; 0 if it has not. */
    int depth, disabled_depth, per_system_depth;
};

static bool is_word_character(char character)
{
    return isalnum((unsigned char)character) || character == '_' || character == '$';
}

static bool is_among(const char *text, size_t length, const char *words)
{
    while (*words) {
        size_t size = strcspn(words, " ");
        if (size == length && strncasecmp(text, words, length) == 0)
            return true;
        words += size + (words[size] != '\0');
    }
    return false;
}

bool token_is(const struct token *token, const char *words)
{
    return is_among(token->text, (size_t)token->length, words);
}

bool token_mentions(const struct token *token, const char *words)
{
    for (int start = 0, end = 0; start < token->length; start = ++end) {
        while (end < token->length && is_word_character(token->text[end]))
            end++;
        if (is_among(token->text + start, (size_t)(end - start), words))
            return true;
    }
    return false;
}

bool token_asks_for_openvms(const struct token *token)
{
    /* GCC has __alpha and __ia64 too, so only DEC's spelling of the first tells. */
    return token_mentions(token, "__VMS VMS __DECC __DECC_VER __VMS_VER __CRTL_VER") ||
           (token_mentions(token, "__ALPHA") &&
            memmem(token->text, (size_t)token->length, "__ALPHA", strlen("__ALPHA")));
}

const struct token *token_at(const struct tokens *tokens, size_t index)
{
    static const struct token none = {.kind = TOKEN_MARK, .text = "", .file = ""};
    return index < tokens->count ? &tokens->items[index] : &none;
}

static void step(struct reader *reader)
{
    reader->line += *reader->next++ == '\n';
}

/* Past one comment, quoted text, word or character; a backslash takes its newline with it. */
static void skip_piece(struct reader *reader)
{
    const char *start = reader->next, *end = start + 1;
    if (start[0] == '/' && start[1] == '*') {
        end = strstr(start + 2, "*/");
        end = end ? end + 2 : start + strlen(start);
    } else if (start[0] == '/' && start[1] == '/') {
        end = start + strcspn(start, "\n");
    } else if (*start == '"' || *start == '\'') {
        while (*end && *end != *start && *end != '\n')
            end += *end == '\\' && end[1] ? 2 : 1;
        end += *end == *start;
    } else if (*start == '\\') {
        end += *end == '\r';
        end += *end == '\n';
    } else if (is_word_character(*start)) {
        while (is_word_character(*end))
            end++;
    }
    while (reader->next < end)
        step(reader);
}

static struct token token_from(const struct reader *reader, enum token_kind kind, const char *start)
{
    return (struct token){.kind = kind,
                          .text = start,
                          .file = reader->file,
                          .length = (int)(reader->next - start),
                          .line = reader->line,
                          .is_disabled = reader->disabled_depth != 0,
                          .is_per_system = reader->per_system_depth != 0};
}

static void add(struct tokens *tokens, struct token token)
{
    tokens->items = must_grow(tokens->items, tokens->count, sizeof *tokens->items);
    tokens->items[tokens->count++] = token;
}

static bool read_file(struct reader reader, char *path);

static void read_header(const struct reader *reader, const struct token *rest)
{
    const char *name = rest->text + 1, *slash = strrchr(reader->file, '/');
    if (*rest->text != '"' && *rest->text != '<')
        return;
    int length = (int)strcspn(name, "\">\n");
    int folder_length = slash ? (int)(slash + 1 - reader->file) : 0;
    if (*name == '/')
        folder_length = 0;
    if (*rest->text == '"' &&
        read_file(*reader, must_format("%.*s%.*s", folder_length, reader->file, length, name)))
        return;
    for (const char *const *folder = reader->folders; *folder; folder++)
        if (read_file(*reader, must_format("%s/%.*s", *folder, length, name)))
            return;
}

static void follow_conditional(struct reader *reader, const struct token *name,
                               const struct token *condition)
{
    if (token_is(name, "if ifdef ifndef"))
        reader->depth++;
    if (reader->disabled_depth == reader->depth)
        reader->disabled_depth = 0;
    if (token_is(name, "endif")) {
        if (reader->per_system_depth == reader->depth)
            reader->per_system_depth = 0;
        reader->depth--;
        return;
    }
    if (!token_is(name, "else"))
        add(reader->tokens, *condition);
    if (!reader->disabled_depth && condition->text[0] == '0')
        reader->disabled_depth = reader->depth;
    if (!reader->per_system_depth && token_asks_for_openvms(condition))
        reader->per_system_depth = reader->depth;
}

static void read_directive(struct reader *reader)
{
    const char *start = reader->next += strspn(reader->next, " \t");
    while (is_word_character(*reader->next))
        reader->next++;
    const struct token name = token_from(reader, TOKEN_WORD, start);
    start = reader->next += strspn(reader->next, " \t");
    while (*reader->next && *reader->next != '\n')
        skip_piece(reader);
    if (token_is(&name, "pragma")) {
        add(reader->tokens, token_from(reader, TOKEN_PRAGMA, start));
        return;
    }
    const struct token rest = token_from(reader, TOKEN_CONDITION, start);
    if (token_is(&name, "include"))
        read_header(reader, &rest);
    else if (token_is(&name, "line") && isdigit((unsigned char)*start))
        reader->line = (int)min_u64(strtoul(start, NULL, 10), LARGEST_SOURCE) - 1;
    else if (token_is(&name, "if ifdef ifndef elif else endif"))
        follow_conditional(reader, &name, &rest);
}

static void read_text(struct reader *reader)
{
    while (*reader->next) {
        const char *start = reader->next;
        skip_piece(reader);
        bool is_comment = *start == '/' && reader->next > start + 1;
        if (*start == '#')
            read_directive(reader);
        else if (is_word_character(*start))
            add(reader->tokens, token_from(reader, TOKEN_WORD, start));
        else if (!isspace((unsigned char)*start) && *start != '\\' && !is_comment)
            add(reader->tokens, token_from(reader, TOKEN_MARK, start));
    }
}

static bool has_been_read(const struct tokens *tokens, const struct stat *facts)
{
    for (size_t i = 0; i < tokens->file_count; i++)
        if (tokens->files[i].inode == facts->st_ino && tokens->files[i].device == facts->st_dev)
            return true;
    return false;
}

/* Takes over `path`, and gives false if there is no such file. A pipe is left to the compiler. */
static bool read_file(struct reader reader, char *path)
{
    struct tokens *tokens = reader.tokens;
    struct stat facts;
    bool exists = stat(path, &facts) == 0 && S_ISREG(facts.st_mode);
    int descriptor = -1;
    if (exists && facts.st_size <= LARGEST_SOURCE && !has_been_read(tokens, &facts))
        descriptor = open(path, O_RDONLY);
    if (descriptor < 0) {
        free(path);
        return exists;
    }
    char *text = must_allocate((size_t)facts.st_size + 1);
    if (!read_at(descriptor, text, (size_t)facts.st_size, 0))
        *text = '\0';
    close(descriptor);
    tokens->files = must_grow(tokens->files, tokens->file_count, sizeof *tokens->files);
    tokens->files[tokens->file_count++] = (struct source_file){
        .path = path, .text = text, .inode = facts.st_ino, .device = facts.st_dev};
    reader.file = path;
    reader.next = text;
    reader.line = 1;
    read_text(&reader);
    return true;
}

void tokens_read(struct tokens *tokens, const char *path, const char *const *folders)
{
    read_file((struct reader){.tokens = tokens, .folders = folders}, must_format("%s", path));
}

void tokens_destroy(struct tokens *tokens)
{
    for (size_t i = 0; i < tokens->file_count; i++) {
        free(tokens->files[i].path);
        free(tokens->files[i].text);
    }
    free(tokens->files);
    free(tokens->items);
    *tokens = (struct tokens){0};
}
