/* In an argument list, & before a constant passes the address of a longword that holds it
 * (DEC C User's Guide, passing arguments by reference). */
#include "check.h"
#include <lib$routines.h>
#include <ssdef.h>
#include <stdio.h>
#include <stdlib.h>
#include <syidef.h>

static int twice(const int *number)
{
    return 2 * *number;
}

int main(void)
{
    int page_size = 0;
    char *block;

    CHECK(lib$getsyi(&SYI$_PAGE_SIZE, &page_size) == SS$_NORMAL);
    CHECK(page_size == 8192);
    CHECK(lib$get_vm(&100, &block) == SS$_NORMAL);
    CHECK(lib$free_vm(&100, &block) == SS$_NORMAL);
    CHECK(twice(&21) == 42);
    exit(EXIT_SUCCESS);
}
