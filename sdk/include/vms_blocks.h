/* What the headers of control blocks share. With --abi vms a block has OpenVMS's own offsets.
 * Otherwise its pointers have 64 bits, and its members must be reached by name. */
#ifndef __VMS_BLOCKS_LOADED
#define __VMS_BLOCKS_LOADED

#ifdef __VMS
#include <vms_pointers.h>
#define __VMS_BEGIN_BLOCKS __VMS_SHORT_POINTERS
#define __VMS_END_BLOCKS __VMS_END_POINTERS
#else
#define __VMS_BEGIN_BLOCKS
#define __VMS_END_BLOCKS
#endif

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
