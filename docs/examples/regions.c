/* Makes a region, grows it, protects a page and then writes to it.
 * test-fault: ACCVIO
 */
#define __NEW_STARLET
#include <prtdef.h>
#include <psldef.h>
#include <starlet.h>
#include <stdio.h>
#include <stsdef.h>
#include <vadef.h>

enum { PAGE = 8192 };

static void check(int status)
{
    if (!$VMS_STATUS_SUCCESS(status))
        sys$exit(status);
}

int main(void)
{
    GENERIC_64 region;
    char *base, *pages;
    unsigned __int64 length;
    unsigned int old_protection;

    check(sys$create_region_64(1ULL << 40, VA$C_REGION_UCREATE_UOWN, 0, &region, &base, &length));
    printf("Region %llu reserves %llu GB at %p\n", region.gen64$q_quadword, length >> 30, base);

    for (int round = 0; round < 2; round++) {
        check(sys$expreg_64(&region, 2 * PAGE, PSL$C_USER, 0, &pages, &length));
        pages[0] = 'A'; /* the first touch is a demand-zero fault */
        printf("It grew by %llu bytes at %p\n", length, pages);
    }

    check(sys$setprt_64(pages, PAGE, PSL$C_USER, PRT$C_UR, &pages, &length, &old_protection));
    printf("The page at %p is now read-only, and still holds '%c'\n", pages, pages[0]);

    pages[0] = 'B';
    return 0;
}
