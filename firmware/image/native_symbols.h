/* A native image's symbols and source lines, rewritten as an ELF file, since that is all that libdw
 * and gdb read. They come from its global symbols, its traceback records and its DWARF. */
#ifndef FIRMWARE_IMAGE_NATIVE_SYMBOLS_H
#define FIRMWARE_IMAGE_NATIVE_SYMBOLS_H

#include "firmware/image/elf_writer.h"
#include "firmware/image/native.h"

/* What gdb needs besides the image, to walk all of a native process's calls. */
struct native_surroundings {
    const struct image *runtime;
    /* A routine that the executive has called returns to this address. What it interrupted is then
     * at these offsets from SP. */
    uint64_t callback_return, saved_pc, saved_integers, saved_floats;
};

/* With `surroundings`, which may be NULL, it also has the run-time image's entry points, and rules
 * for unwinding. The caller frees it. */
struct bytes native_symbol_file(const struct image *image,
                                const struct native_surroundings *surroundings);

/* The rest is between the files that make it. */

enum debug_section {
    DEBUG_INFO,
    DEBUG_ABBREV,
    DEBUG_ARANGES,
    DEBUG_LINE,
    DEBUG_STR,
    DEBUG_LOC,
    DEBUG_RANGES,
    DEBUG_FRAME,
    DEBUG_SECTIONS,
};
extern const char *const debug_section_names[DEBUG_SECTIONS];

struct native_symbol {
    char *name;
    uint64_t va, size;      /* the size is 0 if it is not known */
    uint64_t descriptor_va; /* of a routine that has traceback records; otherwise 0 */
    bool is_code;
};

struct symbol_work {
    const struct image *image;
    struct native_symbol *symbols;
    size_t symbol_count;
    struct byte_stream debug[DEBUG_SECTIONS];
};

/* Copies the name. */
void native_add_symbol(struct symbol_work *work, struct native_span name,
                       struct native_symbol symbol);

/* Each adds to the symbols and to the debug sections. The first must find those empty. */
void native_read_dwarf(struct symbol_work *work);
void native_read_traceback(struct symbol_work *work);
void native_describe_frames(struct symbol_work *work,
                            const struct native_surroundings *surroundings);

#endif
