/* What the image activator and the run-time image know of one another. */
#ifndef SDK_NATIVE_ACTIVATION_H
#define SDK_NATIVE_ACTIVATION_H

#include <stdint.h>

/* The run-time image and its heap have P1 from here up, and the stacks lie below. native.mk reads
 * this line. */
#define RUNTIME_BASE 0x7b000000

enum { ACTIVATED_HEADER_BYTES = 512, MAX_ACTIVATED_SECTIONS = 256 };

struct activated_section {
    uint64_t va, length;
    uint64_t image; /* 0 for the program, and then a number for each shareable image */
};

/* The activator fills in the run-time image's `__vms_activation`. */
struct native_activation {
    uint8_t header[ACTIVATED_HEADER_BYTES]; /* the program's first block */
    uint32_t transfer_offset;               /* in that, of the procedure value to call */
    uint32_t link_flags;
    uint64_t section_count;
    struct activated_section sections[MAX_ACTIVATED_SECTIONS];
};

/* A row of the run-time image's `__vms_vectors`, which ends with a row of zeros. The first two are
 * the addresses of strings. An absent routine has no value, and data has no code. */
struct runtime_vector {
    uint32_t image, name, offset;
    uint32_t code, value;
};

#ifdef __VMS_RUNTIME
extern struct native_activation __vms_activation;
#endif

#endif
