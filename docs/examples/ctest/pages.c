/* A test for CTest to run: new pages are zero. */
#include <gen64def.h>
#include <starlet.h>
#include <vadef.h>

int main(void)
{
    GENERIC_64 region = {VA$C_P2};
    void *start;
    unsigned __int64 length;
    if (!(sys$expreg_64(&region, 65536, 0, 0, &start, &length) & 1))
        return 1;
    return ((char *)start)[length - 1];
}
