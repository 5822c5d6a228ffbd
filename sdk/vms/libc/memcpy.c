/* memcpy. newlib's moves single bytes unless both addresses are aligned. */
#include <string.h>

#include "internal.h"

typedef uint64_t __attribute__((may_alias)) quadword;
typedef uint64_t __attribute__((may_alias, aligned(1))) unaligned_quadword;

enum { QUADWORD = sizeof(quadword), STRIDE = 4 * QUADWORD };

void *memcpy(void *restrict destination, const void *restrict source, size_t size)
{
    char *to = destination, *end = to + size;
    const char *from = source;
    while (ADDRESS(to) & (QUADWORD - 1) && to < end)
        *to++ = *from++;
    if ((ADDRESS(from) & (QUADWORD - 1)) == 0) {
        for (; end - to >= STRIDE; to += STRIDE, from += STRIDE) {
#pragma GCC unroll 4
            for (int i = 0; i < STRIDE / QUADWORD; i++)
                ((quadword *)to)[i] = ((const quadword *)from)[i];
        }
    }
    for (; end - to >= QUADWORD; to += QUADWORD, from += QUADWORD)
        *(quadword *)to = *(const unaligned_quadword *)from;
    while (to < end)
        *to++ = *from++;
    return destination;
}
