/* The parts of a disk image that may hold data, so that its holes need not be read. */
#ifndef EMU_DEVICES_DISK_EXTENTS_H
#define EMU_DEVICES_DISK_EXTENTS_H

#include <stdio.h>

#include "mmu/bits.h"

struct disk_extent {
    uint64_t start, end;
};

struct disk_extents {
    struct disk_extent *items; /* ascending; for free() */
    size_t count;
};

/* Each gives the whole disk if it cannot tell. */
struct disk_extents extents_of_file(int descriptor, uint64_t size);
/* From a file of what `qemu-img map --output=json` has printed, or from -1. */
struct disk_extents extents_of_map(int descriptor, uint64_t size);

struct mapped_extent {
    uint64_t start, length;
    bool is_zero;
    bool is_plain; /* its bytes lie just as they are in the image's own file, from `place` on */
    uint64_t place;
};

/* The same map, an extent at a time. For fclose(), or NULL. */
FILE *map_open(int descriptor);
bool map_next(FILE *map, struct mapped_extent *mapped);

#endif
