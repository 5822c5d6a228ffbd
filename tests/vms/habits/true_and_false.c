/* DEC C's stdio.h defines TRUE as 1 and FALSE as 0 unless strict ANSI C is asked for, and
 * programs use them without defining them. */
#include "check.h"
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    unsigned int made[2];
    int grown = FALSE;

    if (sys$expreg(16, made, 0, 0) & 1)
        grown = TRUE;
    CHECK(grown == 1);
    CHECK(FALSE == 0);
    exit(EXIT_SUCCESS);
}
