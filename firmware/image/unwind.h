/* Stepping from a call's frame to its caller's, by the image's DWARF unwind tables. */
#ifndef FIRMWARE_IMAGE_UNWIND_H
#define FIRMWARE_IMAGE_UNWIND_H

#include <elfutils/libdw.h>

#include "firmware/image/image.h"

struct libraries;

/* An image's tables, which are read on first use. */
struct unwind_tables {
    uint8_t *copy;
    Elf *elf;
    Dwarf_CFI *frames;
    struct frame_rules *recent; /* by a hash of the address, since libdw is slow to work them out */
};

struct unwinder {
    const struct image *image;
    unsigned register_count, stack_register;
    bool (*read)(void *context, uint64_t va, uint64_t *value);
    void *context;
    struct libraries *libraries; /* for addresses outside the image; may be NULL */
    struct unwind_tables tables;
};

/* `is_innermost` says that `pc` is where the frame stopped, and not a return address. */
bool unwind_step(struct unwinder *unwinder, uint64_t *pc, uint64_t *registers, bool is_innermost);

/* As much of a frame's rules as a walk of the return addresses alone needs. The caller's stack
 * pointer is a register plus an offset, and the places count from there. */
struct frame_outline {
    unsigned base_register;
    uint64_t frame_offset;
    int32_t return_at, followed_at; /* the second is 0 if that register is not saved */
};

/* For a return address, and one register more that the walk must follow. False if there are no
 * rules, or they are of another form. */
bool unwind_outline(struct unwinder *unwinder, uint64_t pc, unsigned followed_register,
                    struct frame_outline *outline);

void unwind_tables_close(struct unwind_tables *tables);
void unwinder_close(struct unwinder *unwinder);

#endif
