/* $EXPREG_64, $CRETVA_64, $DELTVA_64, $SETPRT_64 and $SETFLT_64. */
#include <fltdef.h>

#include "../check.h"

#define EXPAND(region, bytes, flags) sys$expreg_64(&(region), bytes, 0, flags, &va, &length)
#define CREATE(region, at, bytes, flags) sys$cretva_64(&(region), at, bytes, 0, flags, &va, &length)
#define DELETE(region, at, bytes) sys$deltva_64(&(region), at, bytes, 0, &va, &length)
#define PROTECT(at, bytes, code) sys$setprt_64(at, bytes, 0, code, &va, &length, &previous)
#define SET_FAULT(at, bytes, flag) sys$setflt_64(at, bytes, 0, flag, &va, &length)

static unsigned previous;
static uint64_t shared, inner;

static void regions_grow_either_way(void)
{
    uint64_t up = new_region(4 * PAGE, 0);
    char *base = va;
    EXPECT(new_pages(up, 1), base);
    EXPECT(new_pages(up, 2), base + PAGE);
    CHECK(base[3 * PAGE - 1] == 0 && CAN_WRITE(base) && !CAN_READ(base + 3 * PAGE));
    FAILS(EXPAND(up, 2 * PAGE, 0), SS$_REGISFULL);
    FAILS(EXPAND(up, -PAGE, 0), SS$_REGISFULL);
    OK(DELETE(up, base + 2 * PAGE, PAGE)); /* the last page: the region contracts */
    EXPECT(new_pages(up, 2), base + 2 * PAGE);

    uint64_t down = new_region(4 * PAGE, VA$M_DESCEND);
    base = va;
    EXPECT(new_pages(down, 1), base + 3 * PAGE);
    EXPECT(new_pages(down, 2), base + PAGE);
    FAILS(EXPAND(down, -PAGE, 0), SS$_REGISFULL);

    FAILS(EXPAND(p2, PAGE, 1), SS$_IVVAFLG);
    FAILS(EXPAND(p2, 512, 0), SS$_LEN_NOTPAGMULT);
    FAILS(EXPAND(no_region, PAGE, 0), SS$_IVREGID);
    FAILS(EXPAND(inner, PAGE, 0), SS$_IVACMODE);
    FAILS(EXPAND(shared, PAGE, 0), SS$_NOSHPTS);
    REFUSED(sys$expreg_64(BAD_POINTER, PAGE, 0, 0, &va, &length), SS$_ACCVIO);
    REFUSED(sys$expreg_64(&p2, PAGE, 0, 0, &va, (void *)-4), SS$_ACCVIO);
    EXPECT(summary_of(p2).va$pq_first_free_va, 0x80000000);
    OK(EXPAND(p2, 0, 0));
    EXPECT_OUTPUTS(NO_ADDRESS, 0);
}

static void creation_overmaps_unless_told_not_to(void)
{
    uint64_t region = new_region(8 * PAGE, 0);
    char *base = va;
    OK(CREATE(region, base + 2 * PAGE, PAGE, 0));
    EXPECT_OUTPUTS(base + 2 * PAGE, PAGE);
    CHECK(!CAN_READ(base));
    EXPECT(summary_of(region).va$pq_first_free_va, base + 3 * PAGE);
    base[2 * PAGE] = 1;
    EXPECT(CREATE(region, base, 4 * PAGE, VA$M_NO_OVERMAP), SS$_VA_IN_USE);
    EXPECT_OUTPUTS(base, 2 * PAGE);
    EXPECT(base[2 * PAGE], 1);
    OK(CREATE(region, base, 4 * PAGE, 0));
    EXPECT(((volatile char *)base)[2 * PAGE], 0);
    make_kernel_page(region, base + PAGE);
    EXPECT(CREATE(region, base, 4 * PAGE, 0), SS$_PAGOWNVIO);
    EXPECT_OUTPUTS(base, PAGE);

    FAILS(CREATE(region, base, PAGE, 2), SS$_IVVAFLG);
    FAILS(CREATE(region, base + 1, PAGE, 0), SS$_VA_NOTPAGALGN);
    FAILS(CREATE(region, base, 1, 0), SS$_LEN_NOTPAGMULT);
    FAILS(CREATE(region, base + 4 * PAGE, 5 * PAGE, 0), SS$_PAGNOTINREG);
    FAILS(CREATE(region, base, -PAGE, 0), SS$_PAGNOTINREG);
    FAILS(CREATE(p2, base, PAGE, 0), SS$_PAGNOTINREG);
    FAILS(CREATE(p2, base - PAGE, 2 * PAGE, 0), SS$_REGISFULL);
    FAILS(CREATE(no_region, base, PAGE, 0), SS$_IVREGID);
    char *elsewhere = summary_of(inner).va$pq_start_va;
    FAILS(CREATE(inner, elsewhere, PAGE, 0), SS$_IVACMODE);
    elsewhere = summary_of(shared).va$pq_start_va;
    FAILS(CREATE(shared, elsewhere, PAGE, 0), SS$_NOSHPTS);
    REFUSED(sys$cretva_64(&region, base, PAGE, 0, 0, &va, BAD_POINTER), SS$_ACCVIO);
}

static void deleted_pages_are_gone(void)
{
    uint64_t region = new_region(8 * PAGE, 0);
    char *base = new_pages(region, 4);
    base[PAGE] = 1;
    REFUSED(sys$deltva_64(&region, base, 4 * PAGE, 0, &va, BAD_POINTER), SS$_ACCVIO);
    OK(DELETE(region, base + PAGE, PAGE));
    CHECK(CAN_READ(base) && !CAN_READ(base + PAGE));
    make_kernel_page(region, base + 3 * PAGE);
    EXPECT(DELETE(region, base, 8 * PAGE), SS$_PAGOWNVIO);
    EXPECT_OUTPUTS(base, 3 * PAGE);
    OK(DELETE(region, base + 4 * PAGE, 4 * PAGE)); /* they never existed */
    FAILS(DELETE(region, base + 1, PAGE), SS$_VA_NOTPAGALGN);
    FAILS(DELETE(region, base, 1), SS$_LEN_NOTPAGMULT);
    FAILS(DELETE(region, base, 9 * PAGE), SS$_PAGNOTINREG);
    FAILS(DELETE(region, base, -PAGE), SS$_PAGNOTINREG);
    FAILS(DELETE(no_region, base, PAGE), SS$_IVREGID);
}

static void protection_is_rounded_and_reports_the_last_page(void)
{
    uint64_t region = new_region(8 * PAGE, 0), tables = system_item(SYI$_PT_BASE);
    char *base = new_pages(region, 4);
    base[PAGE] = 1; /* so that the TLB holds it as writable */
    OK(PROTECT(base + PAGE - 1, 2, PRT$C_UR));
    EXPECT_OUTPUTS(base, 2 * PAGE);
    CHECK(previous == PRT$C_UW && CAN_READ(base + PAGE) && !CAN_WRITE(base + PAGE) &&
          CAN_WRITE(base + 2 * PAGE));
    OK(PROTECT(base + PAGE, 2 * PAGE, PRT$C_NA));
    CHECK(previous == PRT$C_UW && !CAN_READ(base + PAGE));
    OK(PROTECT(base + PAGE, 1, PRT$C_UW));
    CHECK(previous == PRT$C_KR && base[PAGE] == 1);

    EXPECT(PROTECT(base + 3 * PAGE, 2 * PAGE, PRT$C_UR), SS$_NOSUCHPAG);
    EXPECT_OUTPUTS(base + 3 * PAGE, PAGE);
    make_kernel_page(region, base + 3 * PAGE);
    previous = 99;
    FAILS(PROTECT(base + 3 * PAGE, 1, PRT$C_UW), SS$_PAGOWNVIO);
    FAILS(PROTECT(base, 1, PRT$C_RESERVED), SS$_IVPROTECT);
    FAILS(PROTECT(base, 1, 16), SS$_IVPROTECT);
    FAILS(PROTECT(tables, 1, PRT$C_UW), SS$_LENVIO);
    FAILS(PROTECT(base, -1, PRT$C_UW), SS$_LENVIO);
    REFUSED(sys$setprt_64(base, 1, 0, PRT$C_UW, &va, &length, BAD_POINTER), SS$_ACCVIO);
    CHECK(previous == 99 && !CAN_WRITE(base));

    FAILS(SET_FAULT(base, 1, 4), SS$_BADPARAM);
    FAILS(SET_FAULT(base + 3 * PAGE, 1, 0), SS$_PAGOWNVIO);
    FAILS(SET_FAULT(base + 4 * PAGE, 1, 0), SS$_NOSUCHPAG);
    FAILS(SET_FAULT(tables, 1, 0), SS$_LENVIO);
    REFUSED(sys$setflt_64(base, 1, 0, 0, &va, BAD_POINTER), SS$_ACCVIO);

    uint64_t hole = new_region(PAGE, 0);
    base = va;
    new_region(PAGE, 0);
    OK(sys$delete_region_64(&hole, 0, &va, &length));
    FAILS(PROTECT(base, 1, PRT$C_UW), SS$_PAGNOTINREG);
    FAILS(SET_FAULT(base, 1, 0), SS$_PAGNOTINREG);
}

static volatile unsigned reason;

static int allow_execution(unsigned *signal, CHFDEF2 *mechanism)
{
    reason = signal[2];
    return SET_FAULT(((uint64_t *)mechanism->chf$ph_mch_sig64_addr)[3], 1, FLT$M_EXECUTABLE);
}

/* With --abi vms a function's address is that of its descriptor, which holds the code's. */
#if HAS_SHORT_POINTERS
#define OWN_SECTION
#define FIRST_INSTRUCTION "nop\n"
#define OWN_PAGE (((char *const *)apart)[1])
#else
extern char __start_own_page[];
#define OWN_SECTION section("own_page"),
#define FIRST_INSTRUCTION ""
#define OWN_PAGE __start_own_page
#endif

__attribute__((OWN_SECTION aligned(8192), noinline)) static void apart(void)
{
    ASSEMBLY(FIRST_INSTRUCTION ".balign 8192");
}

static void a_no_execute_page_can_be_read_but_not_run(void)
{
    apart();
    OK(SET_FAULT(OWN_PAGE, 1, FLT$M_NO_EXECUTE));
    CHECK(CAN_READ(OWN_PAGE));
    sys$setexv(0, allow_execution, 0, 0);
    apart();
    sys$setexv(0, 0, 0, 0);
    EXPECT(reason, 3 << 16);
}

static void a_terabyte_costs_nothing_until_touched(void)
{
    uint64_t region = new_region(MB * MB, 0), available = system_item(SYI$_AVAIL_PAGES);
    char *base = new_pages(region, MB * MB / PAGE);
    CHECK(available - system_item(SYI$_AVAIL_PAGES) < 4);
    for (uint64_t i = 0; i < 100; i++)
        base[i * (MB * MB / 100)] = (char)i;
    for (uint64_t i = 0; i < 100; i++)
        EXPECT(((volatile char *)base)[i * (MB * MB / 100)], (char)i);
    OK(sys$delete_region_64(&region, 0, &va, &length));
    CHECK(available - system_item(SYI$_AVAIL_PAGES) < 4);
}

__attribute__((noinline)) static int descend(int depth)
{
    volatile char frame[100000];
    frame[0] = 1;
    return depth ? descend(depth - 1) + frame[0] : 0;
}

static void the_stack_grows(void)
{
    char *before = summary_of(p1).va$pq_first_free_va;
    CHECK(!CAN_READ(before - 16 * MB));
    EXPECT(descend(200), 200);
    CHECK((char *)summary_of(p1).va$pq_first_free_va < before - 16 * MB);
}

int main(void)
{
    shared = new_region(8 * MB, VA$M_SHARED_PTS);
    inner = new_kernel_region(VA$C_REGION_ECREATE_KOWN, 0);
    regions_grow_either_way();
    creation_overmaps_unless_told_not_to();
    deleted_pages_are_gone();
    protection_is_rounded_and_reports_the_last_page();
    a_no_execute_page_can_be_read_but_not_run();
    a_terabyte_costs_nothing_until_touched();
    the_stack_grows();
    return finish();
}
