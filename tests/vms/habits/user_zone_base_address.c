/* A user zone's routines get the caller's own base-adr cell, not a copy. The LIB$ manual has them
 * take LIB$GET_VM's arguments, the user argument for the zone id; VAX/VMS 7.1 passes them on. */
#include "check.h"
#include <lib$routines.h>
#include <ssdef.h>
#include <stdio.h>
#include <stdlib.h>

static void *seen_by_get, *seen_by_free;

static int counted_get(int *bytes, void *base_adr, unsigned int *real_zone)
{
    seen_by_get = base_adr;
    return lib$get_vm(bytes, base_adr, real_zone);
}

static int counted_free(int *bytes, void *base_adr, unsigned int *real_zone)
{
    seen_by_free = base_adr;
    return lib$free_vm(bytes, base_adr, real_zone);
}

int main(void)
{
    unsigned int real_zone, zone;
    int bytes = 40;
    char *block = NULL;

    CHECK(lib$create_vm_zone(&real_zone) == SS$_NORMAL);
    CHECK(lib$create_user_vm_zone(&zone, &real_zone, counted_get, counted_free) == SS$_NORMAL);
    CHECK(lib$get_vm(&bytes, &block, &zone) == SS$_NORMAL);
    CHECK(block != NULL);
    CHECK(seen_by_get == &block);
    CHECK(lib$free_vm(&bytes, &block, &zone) == SS$_NORMAL);
    CHECK(seen_by_free == &block);
    exit(EXIT_SUCCESS);
}
