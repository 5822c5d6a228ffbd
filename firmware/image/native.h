/* Native OpenVMS Alpha images, as DEC's linker and GNU ld write them. Their sections become the
 * segments of a `struct image`, and this holds the rest. Every offset and place has been checked.
 */
#ifndef FIRMWARE_IMAGE_NATIVE_H
#define FIRMWARE_IMAGE_NATIVE_H

#include "firmware/image/image.h"

enum { NATIVE_BLOCK_BYTES = 512, NATIVE_PAGE_BYTES = 8192, VECTOR_ENTRY_BYTES = 16 };
enum { MAX_NATIVE_LIBRARIES = 64, MAX_NATIVE_NAME = 39 };

enum native_fixup_kind {
    /* An address of the image's own, which changes if the image is moved. */
    FIXUP_MOVED_QUADWORD,
    FIXUP_MOVED_LONGWORD,
    /* An entry of a shareable image's symbol vector: its value, its code address, or both. */
    FIXUP_QUADWORD,
    FIXUP_LONGWORD,
    FIXUP_CODE_ADDRESS,
    FIXUP_LINKAGE_PAIR,
};

/* Places are relative to the image's first segment. */
struct native_fixup {
    uint64_t place;
    enum native_fixup_kind kind;
    uint32_t library, vector_offset;
};

/* Set once the fix-ups have been made. */
struct native_protection {
    uint64_t place, length;
    unsigned code; /* PRT$C_ */
};

enum native_match { MATCH_ALWAYS, MATCH_EQUAL, MATCH_NOT_OLDER, MATCH_NEVER };

/* A shareable image that this one was linked against. */
struct native_library {
    char name[MAX_NATIVE_NAME + 1]; /* in capitals, and safe as a file's name */
    uint32_t ident;
    enum native_match match;
};

/* Some of the file's bytes. */
struct native_span {
    const uint8_t *data;
    size_t length;
};

struct native_image {
    struct native_span name; /* that it was linked with; may be empty */
    uint32_t link_flags, ident;
    uint32_t transfer_offset; /* in the first block, of the procedure to start with; or 0 */
    uint64_t vector_place, vector_bytes; /* of a shareable image's symbol vector */

    struct native_library libraries[MAX_NATIVE_LIBRARIES];
    size_t library_count;
    struct native_fixup *fixups; /* those for moving come first */
    size_t fixup_count;
    struct native_protection *protections;
    size_t protection_count;

    struct native_span traceback, global_symbols; /* DST and GST records; either may be empty */
    struct bytes symbol_file;                     /* which `image->elf` reads */
};

/* Whether the file is OpenVMS's at all, even if it is of a kind that native_parse refuses. */
bool native_recognizes(const struct bytes *file);
/* Whether it is meant as an Alpha program. Its first 64 bytes are enough. */
bool native_is_program(const struct bytes *file);
/* An IMAGE_PROGRAM must be an executable image, and an IMAGE_LIBRARY a shareable one. */
bool native_parse(struct image *image, struct error *error);
void native_close(struct native_image *native);

/* The file's bytes that are loaded at `va`; NULL unless one section has all of them. */
const uint8_t *native_bytes(const struct image *image, uint64_t va, uint64_t length);

/* Takes the next of a symbol table's records, without its length word. It is empty at the end. */
struct native_span native_next_record(struct native_span *records);

/* For native.c. The first two are too weak as signs to refuse a file by, but may explain why. */
bool native_may_have_lost_line_endings(const struct bytes *file, uint64_t missing);
bool native_has_returns_for_line_feeds(const struct bytes *file);
bool native_check_origin(const struct bytes *file, struct error *error);
bool native_read_fixups(struct image *image, uint64_t va, struct error *error);

static inline unsigned native_fixup_bytes(enum native_fixup_kind kind)
{
    if (kind == FIXUP_LINKAGE_PAIR)
        return VECTOR_ENTRY_BYTES;
    return kind == FIXUP_LONGWORD || kind == FIXUP_MOVED_LONGWORD ? 4 : 8;
}

#endif
