/* A guest's data model: how wide the things are that its arguments point at, and how it lays out
 * descriptors and item lists. Handlers see only what this module has decoded. */
#ifndef VMS_SERVICES_CORE_ABI_H
#define VMS_SERVICES_CORE_ABI_H

#include "mmu/bits.h"

struct vms_process;

/* The cells that the OpenVMS manuals make longwords. */
enum vms_cell {
    CELL_NUMBER,   /* a result */
    CELL_ADDRESS,  /* a result that is an address */
    CELL_RANGE,    /* each half of inadr or retadr */
    CELL_ARGUMENT, /* each entry of an argument list */
    CELL_KINDS,
};

/* What the caller says that it points at: __VMS_NARROW and the rest, in vms_abi.h. */
enum { VMS_WIDTHS = 4 };

/* One form of a descriptor or of an item list's entry. All but the sizes are offsets. */
struct vms_layout {
    unsigned bytes, length_bytes, pointer_bytes;
    unsigned length, pointer;
    unsigned code, length_pointer; /* of an item */
};

struct vms_abi {
    uint8_t cell_bytes[CELL_KINDS][VMS_WIDTHS];
    /* The 32-bit forms. The 64-bit ones are the same in every model. */
    struct vms_layout descriptor, item;
    unsigned long_bytes; /* an item's number fills a buffer of up to this size */
};

/* That of faultline-cc, whose `long` and pointers are quadwords. */
extern const struct vms_abi vms_default_abi;
/* OpenVMS's own, which a native image has. A routine's value is then its descriptor's address. */
extern const struct vms_abi vms_native_abi;

struct vms_string {
    uint64_t length, va;
};

struct vms_item {
    unsigned code; /* 0 at the end of the list */
    uint64_t buffer, buffer_length, length_va;
};

/* These accept either form, and give false if the caller may not read it. */
bool abi_read_descriptor(struct vms_process *process, uint64_t va, struct vms_string *string);
/* Steps `*va` past the entry. */
bool abi_read_item(struct vms_process *process, uint64_t *va, struct vms_item *item);

/* Reads a count and then that many cells, for which `arguments` must have room for 255. */
bool abi_read_list(struct vms_process *process, uint64_t va, unsigned cell_bytes,
                   uint64_t *arguments, unsigned *count);

#endif
