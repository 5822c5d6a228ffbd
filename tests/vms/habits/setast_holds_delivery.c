/* $SETAST(0) holds the mode's ASTs back until $SETAST(1). It returns SS$_WASSET if delivery was
 * enabled before and SS$_WASCLR if not (System Services, $SETAST). */
#include "check.h"
#include <efndef.h>
#include <jpidef.h>
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>

struct item {
    unsigned short length, code;
    void *buffer;
    unsigned short *returned;
};

static volatile int received;

static void completed(int parameter)
{
    received += parameter;
}

int main(void)
{
    unsigned int pid, iosb[2];
    struct item items[] = {{4, JPI$_PID, &pid, 0}, {0, 0, 0, 0}};

    CHECK(sys$setast(0) == SS$_WASSET);
    CHECK(sys$getjpiw(EFN$C_ENF, 0, 0, items, iosb, completed, 7) == SS$_NORMAL);
    CHECK(iosb[0] == SS$_NORMAL && received == 0);
    CHECK(sys$setast(1) == SS$_WASCLR);
    CHECK(received == 7);
    exit(EXIT_SUCCESS);
}
