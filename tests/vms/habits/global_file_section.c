/* $CREATE_GFILE makes a permanent section of a file without mapping it. $CRMPSC_GFILE_64 maps a
 * section that exists, and creates one that does not (System Services). Needs PRMGBL. */
#include "channel.h"
#include "check.h"
#include <descrip.h>
#include <secdef.h>
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>
#include <vadef.h>

static $DESCRIPTOR(name, "CASE_GLOBAL_FILE");
static int channel;

static char *map(int expected)
{
    unsigned __int64 region = VA$C_P0, zero = 0, address, length;

    CHECK(sys$crmpsc_gfile_64(&name, 0, zero, zero, channel, &region, zero, 0,
                              SEC$M_EXPREG | SEC$M_WRT, &address, &length) == expected);
    CHECK(length == 32 * 512);
    return (char *)(int)address;
}

int main(void)
{
    unsigned __int64 zero = 0, length;
    volatile char *one, *other;

    CHECK(make_file("global.dat", 32));
    CHECK((channel = open_channel("global.dat")) > 0);
    CHECK(sys$create_gfile(&name, 0, zero, zero, channel, 0, SEC$M_WRT, &length) == SS$_CREATED);
    CHECK(length == 32 * 512);
    one = map(SS$_NORMAL);
    other = map(SS$_NORMAL);
    one[0] = '!';
    CHECK(one != other && other[0] == '!' && other[512] == 'B');
    CHECK(sys$dgblsc(0, &name, 0) == SS$_NORMAL);

    name.dsc$w_length--; /* another name, for another file */
    CHECK(make_file("another.dat", 32));
    CHECK((channel = open_channel("another.dat")) > 0);
    CHECK(map(SS$_CREATED)[0] == 'A');
    exit(EXIT_SUCCESS);
}
