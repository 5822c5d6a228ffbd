/* Writes to a page after deleting it. docs/debugging.md follows it in gdb.
 * test-fault: ACCVIO
 */
#define __NEW_STARLET
#include <psldef.h>
#include <starlet.h>
#include <vadef.h>

enum { PAGE = 8192 };

int main(void)
{
    GENERIC_64 region = {VA$C_P2};
    unsigned __int64 length;
    long *table, *deleted;

    sys$expreg_64(&region, 4 * PAGE, PSL$C_USER, 0, &table, &length);
    table[0] = 42;
    sys$deltva_64(&region, table, PAGE, PSL$C_USER, &deleted, &length);
    table[1] = 43;
    return 0;
}
