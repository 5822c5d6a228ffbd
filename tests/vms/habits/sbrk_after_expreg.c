/* sbrk and malloc still give fresh memory after $EXPREG has added to P0: sbrk fails only when too
 * much is asked for (C Run-Time Library Reference). The pieces need not be adjacent. */
#include "check.h"
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SIZE = 65536 };

int main(void)
{
    unsigned int made[2];
    char *piece[4];
    int i;

    piece[0] = sbrk(SIZE);
    CHECK(piece[0] != (char *)-1);
    CHECK(sys$expreg(SIZE / 512, made, 0, 0) == SS$_NORMAL);
    piece[1] = (char *)made[0];
    piece[2] = sbrk(SIZE);
    CHECK(piece[2] != (char *)-1);
    piece[3] = malloc(SIZE);
    CHECK(piece[3] != NULL);

    for (i = 0; i < 4; i++)
        memset(piece[i], 'a' + i, SIZE);
    for (i = 0; i < 4; i++)
        CHECK(piece[i][0] == 'a' + i && piece[i][SIZE - 1] == 'a' + i);
    exit(EXIT_SUCCESS);
}
