/* gdb cannot read a native image, so it is given an ELF file with the same symbols. */
#ifndef EMU_DEBUG_SYMBOL_FILE_H
#define EMU_DEBUG_SYMBOL_FILE_H

#include "mmu/bits.h"

/* It is in memory, so nothing is left to clear away. Zeros stand for none. */
struct symbol_file {
    int descriptor;
    char path[sizeof "/proc/4294967295/fd/4294967295"];
};

/* The path by which a gdb on this host should read a program: its own, or for a native image that
 * of `file`, which is made afresh and lasts through exec. */
const char *symbol_file_for(struct symbol_file *file, const char *program);
void symbol_file_close(struct symbol_file *file);

#endif
