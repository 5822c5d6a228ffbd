/* A C source and its own headers as tokens, as they are written: no macro is expanded, and every
 * branch of a conditional is read. That is enough to find things to say about a program. */
#ifndef EMU_CLI_CC_TOKENS_H
#define EMU_CLI_CC_TOKENS_H

#include "mmu/bits.h"

enum token_kind {
    TOKEN_WORD,   /* a name, a keyword or a number */
    TOKEN_MARK,   /* one character of punctuation, or a quoted text */
    TOKEN_PRAGMA, /* these two hold the rest of their line */
    TOKEN_CONDITION,
};

struct token {
    enum token_kind kind;
    const char *text, *file;
    int length, line;
    bool is_disabled;   /* by #if 0 */
    bool is_per_system; /* under a conditional that asks whether this is OpenVMS */
};

struct tokens {
    struct token *items;
    size_t count;
    struct source_file *files;
    size_t file_count;
};

/* Adds a file, and the headers that are beside it or in `folders`, which ends with NULL. What
 * cannot be read is left for the compiler to report. */
void tokens_read(struct tokens *tokens, const char *path, const char *const *folders);
void tokens_destroy(struct tokens *tokens);

/* An empty token if there is none at that place. */
const struct token *token_at(const struct tokens *tokens, size_t index);
/* `words` are separated by blanks. Case does not count. */
bool token_is(const struct token *token, const char *words);
/* Whether a pragma or a condition has one of those words in it. */
bool token_mentions(const struct token *token, const char *words);
/* Whether a condition tests one of the macros by which programs know DEC C and OpenVMS. */
bool token_asks_for_openvms(const struct token *token);

#endif
