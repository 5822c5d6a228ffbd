/* Image activation: a program's segments, its stacks and its arguments. */
#ifndef VMS_SERVICES_CORE_ACTIVATION_H
#define VMS_SERVICES_CORE_ACTIVATION_H

#include "vms_services/core/process.h"

struct vms_binding;

struct vms_segment {
    struct range range;
    const uint8_t *contents;
    uint64_t contents_length; /* the rest is zeros */
    bool is_writable;

    /* If it is paged from a host file instead. It then starts at a page. */
    bool is_paged;
    int descriptor;
    uint64_t file_offset;
};

struct vms_image {
    struct vms_segment *segments; /* the program's, then its loader's; ascending and disjoint */
    size_t segment_count;
    uint64_t entry; /* where execution starts: in the loader, if there is one */
    uint64_t program_entry, program_end, headers_va, header_count;
    bool is_for_linux;    /* and not for the C library that Faultline once had for Itanium */
    uint64_t loader_base; /* 0 if there is none */
    const struct vms_binding *binding; /* of a native image, whose loader is the run-time image */
    char *const *arguments, *const *environment; /* each ends with NULL */
};

/* Of the arguments and the environment together, with their pointers. */
enum { MAX_ARGUMENT_BYTES = 1 << 18 };

/* What a list of strings takes on the stack. */
uint64_t vms_argument_bytes(char *const *strings);

/* Fills in each mode's first stack pointer. On failure the process has ended, with the cause. */
bool vms_activate(struct vms_process *process, const struct vms_image *image,
                  uint64_t stack[MODE_COUNT]);

/* The lowest address to which the user stack may grow. */
uint64_t vms_stack_floor(const struct vms_process *process);

/* Makes pages that are always in memory, such as the executive's entry code. */
bool vms_create_wired(struct vms_process *process, struct range range, unsigned protection);

#endif
