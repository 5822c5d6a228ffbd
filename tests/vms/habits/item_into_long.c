/* A longword item of $GETJPI or $GETSYI replaces the whole of a `long`, which is 32 bits wide
 * (DEC C User's Guide, data type sizes). */
#include "check.h"
#include <efndef.h>
#include <jpidef.h>
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>
#include <syidef.h>

struct item {
    unsigned short length, code;
    void *buffer;
    unsigned short *returned;
};

int main(void)
{
    long page_size = -1, pid = -1;
    int same_pid = 0;
    unsigned int iosb[2];
    struct item system_items[] = {{4, SYI$_PAGE_SIZE, &page_size, 0}, {0, 0, 0, 0}};
    struct item process_items[] = {{4, JPI$_PID, &pid, 0}, {4, JPI$_PID, &same_pid, 0}, {0}};

    CHECK(sys$getsyiw(EFN$C_ENF, 0, 0, system_items, iosb, 0, 0) == SS$_NORMAL);
    CHECK(iosb[0] == SS$_NORMAL);
    CHECK(page_size == 8192);
    CHECK(sys$getjpiw(EFN$C_ENF, 0, 0, process_items, iosb, 0, 0) == SS$_NORMAL);
    CHECK(iosb[0] == SS$_NORMAL);
    CHECK(pid == same_pid);
    exit(EXIT_SUCCESS);
}
