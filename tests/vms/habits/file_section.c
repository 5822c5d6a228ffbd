/* $CRMPSC maps a file from block vbn, counted from 1, and retadr covers only the usable bytes.
 * $UPDSECW writes modified pages back (System Services, $CRMPSC and $UPDSEC). */
#include "channel.h"
#include "check.h"
#include <efndef.h>
#include <secdef.h>
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    static char contents[24 * 512];
    unsigned int in_p0[2] = {0x200, 0x200}, range[2], flags = SEC$M_EXPREG | SEC$M_WRT;
    unsigned short iosb[4];
    int channel;
    char *data;
    FILE *file;

    CHECK(make_file("private.dat", 24));
    CHECK((channel = open_channel("private.dat")) > 0);
    CHECK(sys$crmpsc(in_p0, range, 0, flags, 0, 0, 0, channel, 20, 3, 0, 0) & 1);
    CHECK(range[1] - range[0] + 1 == 20 * 512);
    data = (char *)range[0];
    CHECK(data[0] == 'C' && data[20 * 512 - 1] == 'V');

    data[1] = '!';
    CHECK(sys$updsecw(range, 0, 0, 0, EFN$C_ENF, iosb, 0, 0) == SS$_NORMAL);
    CHECK(iosb[0] & 1);
    CHECK(sys$updsec(range, 0, 0, 0, EFN$C_ENF, iosb, 0, 0) == SS$_NOTMODIFIED);
    CHECK(sys$deltva(range, 0, 0) == SS$_NORMAL);
    close_channel(channel);

    CHECK((file = fopen("private.dat", "rb")) != NULL);
    CHECK(fread(contents, 1, sizeof contents, file) == sizeof contents);
    CHECK(contents[1024] == 'C' && contents[1025] == '!');
    exit(EXIT_SUCCESS);
}
