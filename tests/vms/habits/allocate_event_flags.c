/* LIB$GET_EF hands out local event flags that nobody else holds, from 32 to 63 at first, and
 * LIB$FREE_EF takes each back once (LIB$ manual). */
#include "check.h"
#include <lib$routines.h>
#include <libdef.h>
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    unsigned int one, other, cluster;

    CHECK(lib$get_ef(&one) == SS$_NORMAL);
    CHECK(lib$get_ef(&other) == SS$_NORMAL);
    CHECK(one != other && one / 32 == 1 && other / 32 == 1);
    CHECK(sys$setef(one) & 1);
    CHECK(sys$clref(other) & 1);
    CHECK(sys$readef(one, &cluster) == SS$_WASSET);
    CHECK(!(cluster >> other % 32 & 1));
    CHECK(lib$free_ef(&one) == SS$_NORMAL);
    CHECK(lib$free_ef(&one) == LIB$_EF_ALRFRE);
    exit(EXIT_SUCCESS);
}
