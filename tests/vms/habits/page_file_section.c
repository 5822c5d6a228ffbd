/* $CRMPSC makes a zeroed global section in the page file, and $MGBLSC maps the same pages again.
 * Being temporary, it ends with its last mapping (System Services, $CRMPSC and $MGBLSC). */
#include "check.h"
#include <descrip.h>
#include <secdef.h>
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    $DESCRIPTOR(name, "CASE_PAGE_FILE");
    unsigned int in_p0[2] = {0x200, 0x200}, first[2], second[2];
    unsigned int map = SEC$M_EXPREG | SEC$M_WRT, create = map | SEC$M_GBL | SEC$M_PAGFIL;
    volatile char *one, *other;

    CHECK(sys$crmpsc(in_p0, first, 0, create, &name, 0, 0, 0, 32, 0, 0, 0) == SS$_CREATED);
    CHECK(first[1] - first[0] + 1 == 32 * 512 && first[1] < 0x40000000);
    CHECK(sys$mgblsc(in_p0, second, 0, map, &name, 0, 0) == SS$_NORMAL);
    CHECK(second[1] - second[0] + 1 == 32 * 512 && second[0] != first[0]);

    one = (char *)first[0];
    other = (char *)second[0];
    CHECK(other[9000] == 0);
    one[9000] = 'x';
    CHECK(other[9000] == 'x');

    CHECK(sys$deltva(first, 0, 0) == SS$_NORMAL);
    CHECK(sys$deltva(second, 0, 0) == SS$_NORMAL);
    CHECK(sys$mgblsc(in_p0, second, 0, map, &name, 0, 0) == SS$_NOSUCHSEC);
    exit(EXIT_SUCCESS);
}
