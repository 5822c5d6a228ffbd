/* The 32-bit services, with ranges of longwords and of C pointers. */
#include <va_rangedef.h>

#include "../check.h"

#define ON(service, first, last, ...)                           \
    (range[0] = (unsigned)(first), range[1] = (unsigned)(last), \
     service(range, done, 0, ##__VA_ARGS__))
#define EXPECT_DONE(first, last) \
    (EXPECT(done[0], (unsigned)(first)), EXPECT(done[1], (unsigned)(last)), EXPECT(done[2], 7))

static unsigned range[2], done[3] = {0, 0, 7};

static void expansion_counts_in_pagelets(void)
{
    uint64_t next = process_item(JPI$_FREP0VA);
    OK(sys$expreg(17, done, 0, 0));
    EXPECT_DONE(next, next + 2 * PAGE - 1);
    VA_RANGE pointers = {NO_ADDRESS, NO_ADDRESS};
    OK(sys$expreg(1, &pointers, 0, 0));
    EXPECT(pointers.va_range$ps_start_va, next + 2 * PAGE);
    EXPECT(pointers.va_range$ps_end_va, next + 3 * PAGE - 1);
    OK(sys$deltva(&pointers, 0, 0));
    next = process_item(JPI$_FREP1VA);
    OK(sys$expreg(32, done, 0, 1));
    EXPECT_DONE(next + PAGE - 1, next - PAGE);

    EXPECT(sys$expreg(0, done, 0, 0), SS$_ILLPAGCNT);
    EXPECT_DONE(-1, -1);
    EXPECT(sys$expreg(INT32_MAX, 0, 0, 0), SS$_ILLPAGCNT);
    EXPECT(sys$expreg(0x200000, 0, 0, 0), SS$_VASFULL);
    EXPECT(sys$expreg(1, BAD_POINTER, 0, 0), SS$_ACCVIO);
    char *high = new_pages(p2, 1);
    EXPECT(sys$expreg(1, high, 0, 0), SS$_ARG_GTR_32_BITS);
#if !HAS_SHORT_POINTERS /* whose ranges have no room for such an address */
    pointers.va_range$ps_end_va = high + MB * MB;
    EXPECT(sys$deltva(&pointers, 0, 0), SS$_ARG_GTR_32_BITS);
#endif
}

int main(void)
{
    expansion_counts_in_pagelets();
    new_region(8 * MB, VA$M_P0_SPACE | VA$M_SHARED_PTS);
    uint64_t shared = (uint64_t)va, region = new_region(8 * PAGE, VA$M_P0_SPACE),
             base = (uint64_t)va;

    OK(ON(sys$cretva, base + 4 * PAGE + 5, base + 9));
    EXPECT_DONE(base + 5 * PAGE - 1, base);
    make_kernel_page(region, (char *)base + 2 * PAGE);
    EXPECT(ON(sys$cretva, base + 4 * PAGE, base), SS$_PAGOWNVIO); /* from the first address */
    EXPECT_DONE(base + 5 * PAGE - 1, base + 3 * PAGE);

    unsigned char previous[2] = {9, 9};
    OK(ON(sys$setprt, base, base + PAGE, PRT$C_UR, previous));
    CHECK(previous[0] == PRT$C_UW && previous[1] == 9 && !CAN_WRITE((char *)base + PAGE));
    OK(ON(sys$setflt, base, base, 0));
    EXPECT(ON(sys$setprt, base, base + 4 * PAGE, PRT$C_UW, 0), SS$_PAGOWNVIO);
    EXPECT(ON(sys$setflt, base, base + 4 * PAGE, 0), SS$_PAGOWNVIO);
    EXPECT(ON(sys$setprt, base, base, -1, 0), SS$_IVPROTECT);
    EXPECT(ON(sys$setflt, base, base, 9), SS$_BADPARAM);
    EXPECT(ON(sys$setprt, base + 6 * PAGE, base + 6 * PAGE, PRT$C_UW, 0), SS$_LENVIO);
    EXPECT(ON(sys$setflt, base + 6 * PAGE, base + 6 * PAGE, 0), SS$_LENVIO);

    EXPECT(ON(sys$deltva, base + 4 * PAGE, base), SS$_PAGOWNVIO); /* from the second address */
    EXPECT_DONE(base + 2 * PAGE - 1, base);
    CHECK(!CAN_READ((char *)base) && CAN_READ((char *)base + 3 * PAGE));
    EXPECT(ON(sys$setprt, base, base, PRT$C_UW, 0), SS$_ACCVIO);
    EXPECT(ON(sys$setflt, base, base, 0), SS$_ACCVIO);

    EXPECT(ON(sys$cretva, 0x80000000, 0x80000000), SS$_NOPRIV);
    EXPECT(ON(sys$deltva, 0x80000000, 0x80000000), SS$_NOPRIV);
    EXPECT(ON(sys$setprt, 0x80000000, 0x80000000, PRT$C_UW, 0), SS$_NOPRIV);
    EXPECT(ON(sys$setflt, 0x80000000, 0x80000000, 0), SS$_NOPRIV);
    EXPECT(ON(sys$cretva, shared, shared), SS$_NOSHPTS);
    EXPECT(ON(sys$deltva, shared, shared), SS$_NOSHPTS);
    EXPECT(ON(sys$cretva, base - PAGE, base), SS$_VASFULL);
    EXPECT(sys$cretva(BAD_POINTER, 0, 0), SS$_ACCVIO);
    EXPECT(sys$deltva(range, BAD_POINTER, 0), SS$_ACCVIO);
    new_kernel_region(VA$C_REGION_KCREATE_KOWN, VA$M_P0_SPACE);
    EXPECT(ON(sys$cretva, (uint64_t)va, (uint64_t)va), SS$_IVACMODE);
    return finish();
}
