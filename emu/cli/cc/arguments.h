/* What faultline-cc needs to know of the arguments that it passes to GCC. */
#ifndef EMU_CLI_CC_ARGUMENTS_H
#define EMU_CLI_CC_ARGUMENTS_H

#include "host/error.h"

/* The first source that GCC would compile as C++, or NULL. */
const char *find_cplusplus(char *const *arguments, size_t count);

/* Lists that end with NULL, which the caller frees: the C and C++ sources, and what -I names. */
const char **find_sources(char *const *arguments, size_t count);
const char **find_include_folders(char *const *arguments, size_t count);

/* Fails if an output would replace an input, another output or a file of another kind. */
bool check_compiler_outputs(char *const *arguments, size_t count, struct error *error);

#endif
