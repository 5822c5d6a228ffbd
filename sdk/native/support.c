/* LIBOTS: the routines that compilers call for what an Alpha has no instruction for. */
#include <string.h>

/* In 64 bits, where the least longword can be divided by -1. */
int ots$div_i(int dividend, int divisor)
{
    return (int)((long)dividend / divisor);
}

int ots$rem_i(int dividend, int divisor)
{
    return (int)((long)dividend % divisor);
}

unsigned ots$div_ui(unsigned dividend, unsigned divisor)
{
    return dividend / divisor;
}

unsigned ots$rem_ui(unsigned dividend, unsigned divisor)
{
    return dividend % divisor;
}

void ots$fill(void *to, long length, int byte)
{
    if (length > 0)
        memset(to, byte, (size_t)length);
}

void ots$zero(void *to, long length)
{
    ots$fill(to, length, 0);
}

void ots$move(void *to, long length, const void *from)
{
    if (length > 0)
        memmove(to, from, (size_t)length);
}

void ots$movem(void *to, long length, const void *from)
{
    ots$move(to, length, from);
}
