/* A user zone that counts what passes through it to an ordinary zone.
 * test-output: get 40: 40 bytes are out
 * test-output: get 100: 140 bytes are out
 * test-output: free 40: 100 bytes are out
 * test-output: Resetting it: invalid operation for zone
 */
#include <descrip.h>
#include <lib$routines.h>
#include <starlet.h>
#include <stdio.h>

static int outstanding;

static int counted_get(int *size, char **address, unsigned *real_zone)
{
    printf("get %d: %d bytes are out\n", *size, outstanding += *size);
    return lib$get_vm(size, address, real_zone);
}

static int counted_free(int *size, char **address, unsigned *real_zone)
{
    printf("free %d: %d bytes are out\n", *size, outstanding -= *size);
    return lib$free_vm(size, address, real_zone);
}

int main(void)
{
    unsigned real_zone, zone;
    int small = 40, large = 100;
    char *first, *second, text[80];
    lib$create_vm_zone(&real_zone);
    lib$create_user_vm_zone(&zone, &real_zone, counted_get, counted_free);
    lib$get_vm(&small, &first, &zone);
    lib$get_vm(&large, &second, &zone);
    lib$free_vm(&small, &first, &zone);

    struct dsc$descriptor_s message = {sizeof text, DSC$K_DTYPE_T, DSC$K_CLASS_S, text};
    unsigned short used;
    sys$getmsg(lib$reset_vm_zone(&zone), &used, &message, 1, 0);
    printf("Resetting it: %.*s\n", used, text);
    return 0;
}
