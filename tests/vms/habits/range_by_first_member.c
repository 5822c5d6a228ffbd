/* $DELTVA deletes only the page named: inadr and retadr are each the address of two longwords
 * (System Services), and the address of a structure's first member is that of the structure. */
#include "check.h"
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>

struct range {
    unsigned long first, last;
};

int main(void)
{
    unsigned int made[2];
    struct range unwanted, gone = {0, 0};

    CHECK(sys$expreg(32, made, 0, 0) == SS$_NORMAL);
    *(char *)made[0] = 'k';
    unwanted.first = made[0] + 8192;
    unwanted.last = made[1];
    CHECK(sys$deltva(&unwanted.first, &gone.first, 0) == SS$_NORMAL);
    /* The two ends may come back in either order. */
    CHECK(gone.first + gone.last == unwanted.first + unwanted.last);
    CHECK(*(volatile char *)made[0] == 'k');

    CHECK(sys$expreg(16, &gone.first, 0, 0) == SS$_NORMAL);
    CHECK(gone.last - gone.first == 8191);
    exit(EXIT_SUCCESS);
}
