/* `#pragma pointer_size` sets the width of the pointers declared after it (DEC C User's Guide,
 * with /POINTER_SIZE), so two short pointers make the two longwords of an address range. */
#include "check.h"
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#pragma pointer_size save
#pragma pointer_size 64
typedef char *long_pointer;
#pragma pointer_size 32
typedef char *short_pointer;
struct link {
    struct link *next;
    int value;
};
#pragma pointer_size restore

int main(void)
{
    unsigned int made[2], locked[2];
    short_pointer range[2];

    CHECK(sizeof(short_pointer) == 4);
    CHECK(sizeof(long_pointer) == 8);
    CHECK(sizeof(struct link) == 8);

    CHECK(sys$expreg(32, made, 0, 0) == SS$_NORMAL);
    memcpy(range, made, sizeof made);
    CHECK(range[1] - range[0] == 16383);
    CHECK(sys$lkwset(range, locked, 0) == SS$_WASCLR);
    CHECK(locked[0] == made[0] && locked[1] == made[1]);
    exit(EXIT_SUCCESS);
}
