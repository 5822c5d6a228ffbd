/* `globalvalue` names a constant that the linker supplies (DEC C User's Guide, storage classes),
 * which is how a program gets condition values without their header. */
#include "check.h"
#include <lib$routines.h>
#include <stdio.h>
#include <stdlib.h>

globalvalue unsigned int SS$_NORMAL, SS$_ABORT;

int main(void)
{
    globalvalue int LIB$_BADBLOSIZ;
    int bytes = 0;
    char *block;

    CHECK(SS$_NORMAL == 1 && SS$_ABORT == 44);
    CHECK(lib$get_vm(&bytes, &block) == LIB$_BADBLOSIZ);
    bytes = 8;
    CHECK(lib$get_vm(&bytes, &block) == SS$_NORMAL);
    exit(EXIT_SUCCESS);
}
