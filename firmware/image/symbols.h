/* Function names and source lines for an image's addresses. Nothing is read until it is asked. */
#ifndef FIRMWARE_IMAGE_SYMBOLS_H
#define FIRMWARE_IMAGE_SYMBOLS_H

#include <elfutils/libdw.h>

#include "firmware/image/demangle.h"
#include "firmware/image/image.h"

struct libraries;

struct symbols {
    const struct image *image;   /* may be NULL */
    struct libraries *libraries; /* for addresses outside the image; may be NULL */
    Dwarf *dwarf;
    bool has_tried_dwarf, has_read_functions;
    struct named_address *functions; /* in order of address */
    size_t function_count;
    bool has_sought_main;
    uint64_t main_va, main_size;
    struct owned_address *owners; /* recent answers of symbols_is_users */
};

struct location {
    char text[512];
};

/* The function that holds `va`, and how far into it that is; or NULL. */
const char *symbols_function(struct symbols *symbols, uint64_t va, uint64_t *offset);

/* That function's name, demangled and with no control character; or an empty one. */
struct plain_name symbols_name(struct symbols *symbols, uint64_t va);

/* "main at prog.c:12", "memcpy+0x40", "libc.so.6.1+0x2d010" or "no known function". C++ names are
 * demangled. It holds no control character. */
struct location symbols_locate(struct symbols *symbols, uint64_t va);

enum { MAX_INLINED = 8 };

/* The inlined calls that hold `va`, innermost first, each as "at(int), inlined at prog.c:12". Of
 * more than fit, the outermost are given. */
size_t symbols_inlined(struct symbols *symbols, uint64_t va, struct location calls[MAX_INLINED]);

/* Whether the code at `va` is the user's: it is in the image, and has a source line that is not in
 * a system's header, or was inlined at one. */
bool symbols_is_users(struct symbols *symbols, uint64_t va);
/* Like symbols_locate, but gives that line. */
struct location symbols_locate_users(struct symbols *symbols, uint64_t va);

/* What an image has at an address. */
struct image_place {
    struct plain_name section, variable; /* the second is empty if none is there */
    uint64_t offset, size;               /* into the variable, and of it */
    bool is_writable, is_code;           /* the section */
};

/* False if `va` is in no section of the image or of a library. */
bool symbols_place(struct symbols *symbols, uint64_t va, struct image_place *place);

/* A symbol that an image defines. */
struct symbol {
    const char *name;
    uint64_t va, size;
    bool is_code, is_weak, is_local;
    unsigned other; /* ELF's st_other */
};

/* Visits those of the image itself, and not of its libraries. */
void symbols_each(const struct symbols *symbols,
                  void (*visit)(void *context, const struct symbol *symbol), void *context);

/* The address of the image's own function or variable of that name; 0 if it has none. */
uint64_t symbols_address_of(const struct symbols *symbols, const char *name);

/* Whether `va` is in the image's `main`, past its entry. It reads less than symbols_function. */
bool symbols_is_in_main(struct symbols *symbols, uint64_t va);

void symbols_close(struct symbols *symbols);

#endif
