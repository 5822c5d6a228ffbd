/* A subprocess of LIB$SPAWN shares global sections, common event flags and lock names with its
 * parent, and its $ENQW waits for the parent's $DEQ (System Services; LIB$ manual). */
#include "check.h"
#include <clidef.h>
#include <descrip.h>
#include <jpidef.h>
#include <lckdef.h>
#include <lib$routines.h>
#include <secdef.h>
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#define LOCK(flags) sys$enqw(0, LCK$K_EXMODE, &lksb, flags, &name, 0, 0, 0, 0, 0, 0)

int main(int argc, char **argv)
{
    static char own_name[16], line[256];
    $DESCRIPTOR(own, own_name);
    $DESCRIPTOR(command, line);
    $DESCRIPTOR(name, "CASE_SPAWNED"); /* of the subprocess, section, cluster and resource */
    struct {
        unsigned short status, reserved;
        unsigned int id;
    } lksb;
    unsigned int flags = SEC$M_GBL | SEC$M_PAGFIL | SEC$M_EXPREG | SEC$M_WRT;
    unsigned int in_p0[2] = {0x200, 0x200}, range[2], item = JPI$_PRCNAM, no_wait = CLI$M_NOWAIT;
    volatile int *shared;

    CHECK(lib$getjpi(&item, 0, 0, 0, &own) & 1);
    CHECK(sys$ascefc(64, &name, 0, 0) == SS$_NORMAL);
    CHECK(sys$crmpsc(in_p0, range, 0, flags, &name, 0, 0, 0, 16, 0, 0, 0) & 1);
    shared = (int *)range[0];
    if (strncmp(own_name, "CASE_SPAWNED", 12) == 0) {
        shared[1] = LOCK(LCK$M_NOQUEUE);
        CHECK(sys$setef(64) & 1);
        CHECK(LOCK(0) & 1 && lksb.status == SS$_NORMAL);
        shared[0] *= 2;
        CHECK(sys$setef(65) & 1);
        exit(EXIT_SUCCESS);
    }
    CHECK(LOCK(0) & 1 && lksb.status == SS$_NORMAL);
    command.dsc$w_length = sprintf(line, "RUN %.250s", argv[0]);
    CHECK(lib$spawn(&command, 0, 0, &no_wait, &name) == SS$_NORMAL);
    CHECK(sys$waitfr(64) == SS$_NORMAL && shared[1] == SS$_NOTQUEUED);
    shared[0] = 21;
    CHECK(sys$deq(lksb.id, 0, 0, 0) == SS$_NORMAL);
    CHECK(sys$waitfr(65) == SS$_NORMAL && shared[0] == 42);
    exit(EXIT_SUCCESS);
}
