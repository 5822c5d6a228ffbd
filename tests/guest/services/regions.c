/* $CREATE_REGION_64, $DELETE_REGION_64 and $GET_REGION_INFO. */
#include "../check.h"

#define P2_END ((uint64_t)system_item(SYI$_PT_BASE))
#define CREATE(bytes, protection, flags, ...) \
    sys$create_region_64(bytes, protection, flags, &id, &va, &length, ##__VA_ARGS__)
enum { USER = VA$C_REGION_UCREATE_UOWN };

static uint64_t id;

static void defaults_fill_their_spaces(void)
{
    EXPECT(summary_of(p0).va$pq_start_va, 0);
    EXPECT(summary_of(p0).va$q_region_size, 0x40000000);
    EXPECT(summary_of(p1).va$pq_start_va, 0x40000000);
    CHECK(summary_of(p1).va$l_flags & VA$M_DESCEND);
    EXPECT(summary_of(p2).va$pq_start_va, 0x80000000);
    EXPECT(summary_of(p2).va$q_region_size, P2_END - 0x80000000);
    EXPECT(summary_of(p0).va$l_region_protection, VA$C_REGION_UCREATE_KOWN);
}

static void regions_go_high_and_the_default_region_gives_way(void)
{
    uint64_t first = new_region(MB, 0), second = new_region(2 * MB, VA$M_DESCEND);
    CHECK(first >= 16 && second != first);
    EXPECT_OUTPUTS(P2_END - 3 * MB, 2 * MB);
    EXPECT(summary_of(p2).va$q_region_size, P2_END - 3 * MB - 0x80000000);
    EXPECT(summary_of(second).va$pq_first_free_va, P2_END - MB - PAGE);
    OK(sys$delete_region_64(&first, 0, &va, &length));
    EXPECT(summary_of(p2).va$q_region_size, P2_END - 3 * MB - 0x80000000);
    OK(sys$delete_region_64(&second, 0, &va, &length));
    defaults_fill_their_spaces();

    first = new_region(MB, VA$M_P0_SPACE);
    EXPECT(va, 0x40000000 - MB);
    second = new_region(MB, VA$M_P1_SPACE);
    EXPECT(va, 0x40000000);
    EXPECT(summary_of(p1).va$pq_start_va, 0x40000000 + MB);
    OK(sys$delete_region_64(&first, 0, &va, &length));
    OK(sys$delete_region_64(&second, 0, &va, &length));
}

static void shared_table_regions_are_rounded_as_in_the_manual(void)
{
    static const uint64_t samples[][3] = {{1, 8, 8}, {64, 64, 64}, {70, 72, 64}, {1024, 1024, 512}};
    for (int i = 0; i < 4; i++) {
        id = new_region(samples[i][0] * MB, VA$M_SHARED_PTS);
        EXPECT(length, samples[i][1] * MB);
        EXPECT((uint64_t)va % (samples[i][2] * MB), 0);
        OK(sys$delete_region_64(&id, 0, &va, &length));
    }
}

static void a_refused_creation_writes_nothing(void)
{
    id = UNTOUCHED;
    REFUSED(CREATE(MB, USER, 1 << 20), SS$_IVREGFLG);
    REFUSED(CREATE(MB, USER, VA$M_P0_SPACE | VA$M_P1_SPACE), SS$_IVREGFLG);
    REFUSED(CREATE(MB, 0x03, 0), SS$_IVREGPROT);
    REFUSED(CREATE(MB, 0x43, 0), SS$_IVREGPROT);
    REFUSED(CREATE(MB + 512, USER, 0), SS$_LEN_NOTPAGMULT);
    REFUSED(CREATE(0, USER, 0), SS$_LEN_NOTPAGMULT);
    REFUSED(CREATE(-PAGE, USER, 0), SS$_VASFULL);
    REFUSED(CREATE(-PAGE, USER, VA$M_SHARED_PTS), SS$_VASFULL);
    REFUSED(CREATE(1024 * MB, USER, VA$M_P0_SPACE), SS$_VASFULL);
    REFUSED(CREATE(MB, USER, 0, 0x100000200), SS$_VA_NOTPAGALGN);
    REFUSED(CREATE(MB, USER, VA$M_SHARED_PTS, 0x100002000), SS$_VA_NOTPAGALGN);
    REFUSED(CREATE(MB, USER, VA$M_P0_SPACE, 0x10000), SS$_VA_IN_USE);
    REFUSED(CREATE(MB, USER, 0, P2_END), SS$_VA_IN_USE);
    REFUSED(CREATE(MB, USER, 0, 0x100000000000), SS$_VA_IN_USE);
    REFUSED(CREATE(-PAGE, USER, 0, 0x100000000), SS$_VA_IN_USE);
    REFUSED(sys$create_region_64(MB, USER, 0, BAD_POINTER, &va, &length), SS$_ACCVIO);
    REFUSED(sys$create_region_64(MB, USER, 0, &id, &va, (void *)"read-only"), SS$_ACCVIO);
    REFUSED(sys$create_region_64(MB, USER, 0, &id, &va), SS$_INSFARG);
    REFUSED(CREATE(MB, USER, 0, 0, 0), SS$_TOO_MANY_ARGS);
    EXPECT(id, UNTOUCHED);
    defaults_fill_their_spaces();

    OK(CREATE(MB, VA$C_REGION_KCREATE_KOWN, 0, 0x100000000));
    uint64_t placed = id;
    EXPECT(summary_of(id).va$l_region_protection, USER); /* lowered to the caller's mode */
    REFUSED(CREATE(MB, USER, 0, 0x100000000 + MB - PAGE), SS$_VA_IN_USE);
    OK(sys$delete_region_64(&placed, 0, &va, &length));
}

static void deletion_describes_the_pages_and_stops_at_an_inner_mode(void)
{
    id = new_region(MB, 0);
    char *pages = new_pages(id, 3);
    REFUSED(sys$delete_region_64(&id, 0, &va, BAD_POINTER), SS$_ACCVIO);
    CHECK(CAN_WRITE(pages));
    OK(sys$delete_region_64(&id, 0, &va, &length));
    EXPECT_OUTPUTS(pages, 3 * PAGE);
    CHECK(!CAN_READ(pages));
    FAILS(sys$delete_region_64(&id, 0, &va, &length), SS$_IVREGID);
    FAILS(sys$delete_region_64(&p2, 0, &va, &length), SS$_IVREGID);

    id = new_region(MB, 0);
    pages = new_pages(id, 4);
    make_kernel_page(id, pages + 2 * PAGE);
    EXPECT(sys$delete_region_64(&id, 0, &va, &length), SS$_PAGOWNVIO);
    EXPECT_OUTPUTS(pages, 2 * PAGE);
    CHECK(!CAN_READ(pages + PAGE) && CAN_READ(pages + 3 * PAGE));

    id = new_kernel_region(VA$C_REGION_UCREATE_KOWN, 0);
    pages = new_pages(id, 1);
    EXPECT(sys$delete_region_64(&id, 0, &va, &length), SS$_REGOWNVIO);
    EXPECT_OUTPUTS(pages, PAGE);
    CHECK(!CAN_READ(pages));
    EXPECT(summary_of(id).va$q_region_id, id);
}

static int find(int function, uint64_t address, REGSUM *summary)
{
    unsigned returned;
    return sys$get_region_info(function, 0, address, 0, sizeof *summary, summary, &returned);
}

static void information_respects_the_buffer(void)
{
    unsigned char buffer[64];
    unsigned returned[2] = {7, 7};
    memset(buffer, 0xee, sizeof buffer);
    OK(sys$get_region_info(VA$_REGSUM_BY_ID, &p1, 0, 0, 10, buffer, returned));
    CHECK(returned[0] == 10 && returned[1] == 7 && buffer[0] == VA$C_P1 && buffer[10] == 0xee);
    OK(sys$get_region_info(VA$_REGSUM_BY_ID, &p1, 0, 0, 64, buffer, returned));
    CHECK(returned[0] == 40 && buffer[40] == 0xee);
    OK(sys$get_region_info(VA$_REGSUM_BY_ID, &p1, 0, 0, 0, BAD_POINTER, returned));
    EXPECT(returned[0], 0);

    unsigned long as_a_long = UNTOUCHED;
    OK(sys$get_region_info(VA$_REGSUM_BY_VA, BAD_POINTER, &as_a_long, 0, 40, buffer, &as_a_long));
    CHECK(as_a_long == 40 && buffer[0] == VA$C_P1);

    returned[0] = 7;
    buffer[0] = 0xee;
    EXPECT(sys$get_region_info(3, &p1, 0, 0, 40, buffer, returned), SS$_BADPARAM);
    EXPECT(sys$get_region_info(VA$_REGSUM_BY_ID, &no_region, 0, 0, 40, buffer, returned),
           SS$_IVREGID);
    EXPECT(sys$get_region_info(VA$_REGSUM_BY_ID, BAD_POINTER, 0, 0, 40, buffer, returned),
           SS$_ACCVIO);
    EXPECT(sys$get_region_info(VA$_REGSUM_BY_ID, &p1, 0, 0, 40, BAD_POINTER, returned), SS$_ACCVIO);
    EXPECT(sys$get_region_info(VA$_REGSUM_BY_VA, 0, P2_END, 0, 40, buffer, returned),
           SS$_PAGNOTINREG);
    CHECK(returned[0] == 7 && buffer[0] == 0xee);
}

static int count_regions(void)
{
    REGSUM summary;
    int count = 0, status;
    uint64_t last_start = 0;
    for (uint64_t at = UINT64_MAX;
         (status = find(VA$_NEXT_REGSUM_BY_VA, at, &summary)) == SS$_NORMAL && count < 99;
         count++) {
        CHECK(count == 0 || (uint64_t)summary.va$pq_start_va > last_start);
        last_start = (uint64_t)summary.va$pq_start_va;
        at = last_start + summary.va$q_region_size;
    }
    EXPECT(status, SS$_NOMOREREG);
    return count;
}

static void the_wildcard_loop_lists_each_region_once(void)
{
    int before = count_regions();
    EXPECT(before, 5);
    OK(CREATE(MB, USER, 0, 0x40000000000 - MB)); /* on Alpha it ends at the gap */
    new_region(MB, VA$M_P0_SPACE);
    EXPECT(count_regions(), before + 2);
    OK(CREATE(MB, USER, 0,
              UINT64_C(0x80000000))); /* the default region has no room left, and is not listed */
    EXPECT(count_regions(), before + 2);
    FAILS(sys$expreg_64(&p2, PAGE, 0, 0, &va, &length), SS$_REGISFULL);

    REGSUM summary;
    id = new_region(MB, 0); /* from a hole, since nothing is free below the others */
    OK(find(VA$_REGSUM_BY_VA, (uint64_t)va & 0x7ffffffffff, &summary)); /* without its sign bits */
    EXPECT(summary.va$q_region_id, id);
}

int main(void)
{
    defaults_fill_their_spaces();
    regions_go_high_and_the_default_region_gives_way();
    shared_table_regions_are_rounded_as_in_the_manual();
    a_refused_creation_writes_nothing();
    deletion_describes_the_pages_and_stops_at_an_inner_mode();
    information_respects_the_buffer();
    the_wildcard_loop_lists_each_region_once();
    return finish();
}
