/* LIB$VM_MALLOC and its family, on which DEC C's malloc is built. As on OpenVMS, their blocks are
 * in no zone that a program can find, and LIB$STAT_VM does not count them. */
#include <stdlib.h>

#include "library.h"

/* A larger block would lie where a 32-bit pointer cannot reach. */
static void *reachable(void *block)
{
    if ((long)block == (caller_pointer)(long)block)
        return block;
    free(block);
    return NULL;
}

PUBLIC void *lib$vm_malloc(unsigned size)
{
    return reachable(malloc(size ? size : 1));
}

PUBLIC void *lib$vm_calloc(unsigned count, unsigned size)
{
    return reachable(calloc((size_t)count * size + 1, 1));
}

PUBLIC void *lib$vm_realloc(void *block, unsigned size)
{
    enum { LARGEST_LOW_BLOCK = (1 << 27) - (1 << 14) };
    return size <= LARGEST_LOW_BLOCK ? realloc(block, size ? size : 1) : NULL;
}

PUBLIC int lib$vm_free(void *block)
{
    free(block);
    return SS$_NORMAL;
}
