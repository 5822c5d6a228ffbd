/* The code that a dynamic program has besides its own image: its loader, and the libraries that it
 * maps. A library is opened when an address in it is first asked about. */
#ifndef FIRMWARE_IMAGE_LIBRARIES_H
#define FIRMWARE_IMAGE_LIBRARIES_H

#include "firmware/image/symbols.h"
#include "firmware/image/unwind.h"

struct library {
    struct library *next;
    uint64_t device, inode;
    bool is_placed;     /* by the activator, and not mapped by the program */
    char *name;         /* without its folder */
    struct image image; /* has no segments if the file could not be read */
    struct symbols symbols;
    struct unwind_tables tables;
};

/* A byte of a host file. */
struct file_place {
    const char *path;
    uint64_t device, inode, offset;
};

struct libraries {
    /* Which file's byte is mapped at `va` as code; false if none. */
    bool (*find_file)(void *context, uint64_t va, struct file_place *place);
    void *context;
    struct library loader; /* all zeros if there is none */
    struct library *opened;
    unsigned opened_count;
};

/* Adds one whose image the caller will open, and move to its place. */
struct library *libraries_add_placed(struct libraries *libraries, const char *name);

/* The library whose code is at `va`, with its image moved to where it is mapped; or NULL. */
struct library *libraries_find(struct libraries *libraries, uint64_t va);
void libraries_close(struct libraries *libraries);

#endif
