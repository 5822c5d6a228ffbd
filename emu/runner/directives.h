/* What a test says about itself, in its comments and in the files beside it. */
#ifndef EMU_RUNNER_DIRECTIVES_H
#define EMU_RUNNER_DIRECTIVES_H

#include "emu/runner/text.h"

enum { MAX_TEST_FILE_BYTES = 16 << 20, MAX_DIRECTIVE_BYTES = 4096, MAX_DIRECTIVE_WORDS = 1024 };

enum syntax { NOT_SOURCE, C_SOURCE, CPLUSPLUS_SOURCE, ASSEMBLY_SOURCE };

/* What is not said is zero. */
struct directives {
    struct words arguments, options, flags;
    struct bytes input, output;
    bool has_status;
    int status;
    char *fault, *architecture, *abi, *kind, *known_failure, *skip;
};

/* By the name's ending. */
enum syntax syntax_of(const char *path);

/* Whether it is named as a file that goes beside a test. */
bool is_companion(const char *path);

/* Adds the files that are read with the test at `path`. */
void list_companions(const char *path, struct words *names);

bool is_architecture(const char *name, struct error *error);
bool is_abi(const char *name, struct error *error);

/* Adds the directives of one decoded text, which it cuts into lines. Unless that is source, it
 * holds only directives and # comments. The error begins with the line's number. */
bool parse_directives(struct directives *directives, char *text, enum syntax syntax,
                      struct error *error);

/* All that is said of the test at `path`. They must be freed whatever the result. */
bool read_directives(struct directives *directives, const char *path, struct error *error);
void free_directives(struct directives *directives);

#endif
