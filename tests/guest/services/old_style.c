/* A program in the oldest style: no prototypes, `long` for longwords, and DEC's pragmas.
 * test-flags: -Wno-implicit-function-declaration
 * test-abi: default
 * test-status: 1
 */
#include <ssdef.h>
#include <stdlib.h>

#pragma pointer_size(short)

extern int lib$get_vm();

int main(void)
{
    long size = 100, range[2] = {-1, -1};
    char *block = (char *)-1;
    unsigned __int64 wide = 1;
    if (lib$get_vm(&size, &block) != SS$_NORMAL || SYS$EXPREG(1, range, 0, 0) != SS$_NORMAL)
        abort();
    block[99] = *(char *)range[1] = (char)wide;
    SYS$EXIT(SS$_BADPARAM);
    abort();
}
