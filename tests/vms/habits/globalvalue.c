/* `globalvalue` names a constant that the linker supplies (DEC C User's Guide, storage classes),
 * which is how a program gets condition values without their header. */
#include <lib$routines.h>
#include <stdio.h>
#include <stdlib.h>
#define CHECK(c)                                                    \
    do {                                                            \
        if (!(c))                                                   \
            printf("line %d: %s\n", __LINE__, #c), exit(SS$_ABORT); \
    } while (0)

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
