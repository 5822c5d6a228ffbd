/* A service is an ordinary external routine (Calling Standard), so a program may leave out
 * starlet.h and give it a prototype of its own. */
#include "check.h"
#include <prtdef.h>
#include <ssdef.h>
#include <stdio.h>
#include <stdlib.h>
#include <vadef.h>

typedef unsigned __int64 quad;

extern int sys$expreg_64(const quad *region, quad length, unsigned int mode, unsigned int flags,
                         quad *address, quad *done);
extern int sys$setprt_64(quad start, quad length, unsigned int mode, unsigned int protection,
                         quad *address, quad *done, unsigned int *previous);

int main(void)
{
    quad region = VA$C_P2, base, guard, length;
    unsigned int previous;

    CHECK(sys$expreg_64(&region, 16384, 0, 0, &base, &length) == SS$_NORMAL);
    CHECK(base >= 0x80000000u && length == 16384);
    CHECK(sys$setprt_64(base, 8192, 0, PRT$C_NA, &guard, &length, &previous) == SS$_NORMAL);
    CHECK(guard == base && length == 8192 && previous == PRT$C_UW);
    exit(EXIT_SUCCESS);
}
