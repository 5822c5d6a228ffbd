/* What the headers of control blocks share. With --abi vms a block has OpenVMS's own offsets.
 * Otherwise its pointers have 64 bits, and its members must be reached by name. */
#ifndef __VMS_BLOCKS_LOADED
#define __VMS_BLOCKS_LOADED

#include "vms_pointers.h"

/* The run-time image has 64-bit pointers, and reads the blocks of programs that do not. */
#ifdef __VMS_RUNTIME
#define __VMS_ADDRESS(type) int
#else
#define __VMS_ADDRESS(type) type *
#endif

/* A member, and a name for each of its bits. */
#define __VMS_BITS(type, member, ...) \
    __extension__ union {             \
        type member;                  \
        __extension__ struct {        \
            type __VA_ARGS__;         \
        };                            \
    }

/* A quadword in a block has only a longword's alignment. */
typedef long long __vms_quadword __attribute__((aligned(4)));

/* A block with its defaults, for a program to copy. */
#define __VMS_PATTERN static __attribute__((unused))

#endif
