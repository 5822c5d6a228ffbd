/* The declared types of a program's variables, from its debugging information. */
#ifndef FIRMWARE_IMAGE_VARIABLES_H
#define FIRMWARE_IMAGE_VARIABLES_H

#include <elfutils/libdw.h>

enum variable_kind {
    VARIABLE_NOT_FOUND,
    VARIABLE_WIDENED, /* a `long` or a pointer, which DEC C would have given 32 bits */
    VARIABLE_LONGWORD,
    VARIABLE_OTHER,
};

/* One active call. The PC and any static address are as in the file. */
struct variable_scope {
    Dwarf *dwarf;
    uint64_t pc, entry_sp;
    uint64_t distance; /* how far the image has been moved */
};

/* What starts at `va`, among the variables that the call can name, and their members. */
enum variable_kind variable_kind_at(const struct variable_scope *scope, uint64_t va);

#endif
