/* A look at C sources before they are compiled for the default ABI, whose `long` and pointers have
 * 64 bits and whose OpenVMS routines are macros. */
#ifndef EMU_CLI_CC_SURVEY_H
#define EMU_CLI_CC_SURVEY_H

#include <stddef.h>

/* Options that tell vms_calls.h where the program declares or defines a routine itself. */
struct survey {
    char **options;
    size_t count;
};

/* Unless the arguments have -w, it also warns of what would mean something else on OpenVMS. */
struct survey survey_sources(char *const *arguments, size_t count);
void survey_destroy(struct survey *survey);

#endif
