/* ELF images and native OpenVMS ones, checked so that a loader can trust every offset and length.
 */
#ifndef FIRMWARE_IMAGE_IMAGE_H
#define FIRMWARE_IMAGE_IMAGE_H

#include <libelf.h>

#include "host/whole_file.h"

struct native_image;

enum { MAX_IMAGE_SEGMENTS = 256 };

enum image_architecture { IMAGE_ALPHA, IMAGE_IA64 };

enum image_role {
    IMAGE_KERNEL,  /* static, and at fixed addresses */
    IMAGE_PROGRAM, /* on Alpha, it may also be position-independent, dynamically linked or native */
    IMAGE_LIBRARY, /* the same, and it needs no entry point */
};

struct image_segment {
    uint64_t va, pa, length;
    const uint8_t *contents;
    uint64_t contents_length; /* the rest is zeros */
    bool is_writable;
};

struct image {
    struct bytes file;
    Elf *elf;
    struct native_image *native; /* NULL for an ELF file; otherwise `elf` has only symbols */
    enum image_architecture architecture;
    enum image_role role;
    bool is_movable;    /* position-independent */
    bool borrows_file;  /* its bytes are constant, and are not freed with it */
    const char *loader; /* the path of the dynamic loader that it asks for; or NULL */
    uint64_t distance;  /* how far it has been moved from the addresses in its file */
    uint64_t entry;
    bool has_physical_entry; /* in its file, as Linux for Itanium has; `entry` is still virtual */
    uint64_t headers_va, header_count; /* the program headers, if a segment holds them */
    struct image_segment *segments;    /* ascending, disjoint and not empty */
    size_t segment_count;
};

/* The file may be compressed with gzip. The image must be closed whatever the result. */
bool image_open_as(struct image *image, enum image_role role, const char *path,
                   struct error *error);
/* The same for a file that is in memory and not compressed. The image takes over the bytes. */
bool image_open_bytes(struct image *image, enum image_role role, struct bytes file,
                      struct error *error);
void image_close(struct image *image);

static inline bool image_open(struct image *image, const char *path, struct error *error)
{
    return image_open_as(image, IMAGE_KERNEL, path, error);
}

/* For a reader: puts the segments in order, and checks that there are some and none overlap. */
bool image_sort_segments(struct image *image, struct error *error);

static inline uint64_t image_end(const struct image *image)
{
    const struct image_segment *last = &image->segments[image->segment_count - 1];
    return last->va + last->length;
}

/* Adds to each of the image's addresses. */
void image_move(struct image *image, uint64_t distance);
/* Whether `va` is in what a segment loads from the file. */
bool image_holds(const struct image *image, uint64_t va);

#endif
