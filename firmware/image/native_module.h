/* What an image's traceback records say of one module, and the same as a unit of DWARF. */
#ifndef FIRMWARE_IMAGE_NATIVE_MODULE_H
#define FIRMWARE_IMAGE_NATIVE_MODULE_H

#include "firmware/image/native_symbols.h"

/* The code from `va` to the next row's is of that line. Line 0 is a gap. */
struct module_row {
    uint64_t va;
    uint32_t line;
    uint32_t file; /* an index in `files` */
};

struct native_module {
    const struct native_symbol *routines;
    size_t routine_count;
    struct module_row *rows;
    size_t row_count;
    char **files; /* the first is the module's own name, which stands for its listing */
    size_t file_count;
};

void native_write_module(struct byte_stream debug[DEBUG_SECTIONS],
                         const struct native_module *module);

#endif
