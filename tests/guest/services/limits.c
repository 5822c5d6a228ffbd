/* Quota, the working set's limit and missing rights.
 * test-options: --memory 4M --working-set 3M --page-file-quota 8M --privileges pswapm,prmgbl
 */
#include <fcntl.h>
#include <unistd.h>

#include "../check.h"

static $DESCRIPTOR(name, "SECTION");
static int file;

static void quota_is_charged_and_returned(void)
{
    uint64_t left = process_item(JPI$_PAGFILCNT) * 512, region = new_region(64 * MB, VA$M_P0_SPACE);
    EXPECT(process_item(JPI$_PGFLQUOTA), 8 * MB / 512);
    OK(sys$crmpsc_file_64(&region, 0, 0, file, 0, SEC$M_EXPREG, &va, &length));
    char *mapped = va, *pages = new_pages(region, left / PAGE);
    short_pointer range[2] = {pages + left, pages + left};
    unsigned previous;
    memset(pages, 1, left); /* more than there is memory */
    EXPECT(process_item(JPI$_PAGFILCNT), 0);
    CHECK(system_item(SYI$_PAGEFILE_FREE) < system_item(SYI$_PAGEFILE_PAGE));
    FAILS(sys$expreg_64(&region, PAGE, 0, 0, &va, &length), SS$_EXPGFLQUOTA);
    FAILS(sys$cretva_64(&region, pages + left, PAGE, 0, 0, &va, &length), SS$_EXPGFLQUOTA);
    OK(sys$cretva_64(&region, pages, PAGE, 0, 0, &va, &length)); /* overmapping is even */
    FAILS(sys$setprt_64(mapped, 1, 0, PRT$C_UW, &va, &length, &previous), SS$_EXPGFLQUOTA);
    FAILS(sys$crmpsc_file_64(&p2, 0, 0, file, 0, SEC$M_EXPREG | SEC$M_CRF, &va, &length),
          SS$_EXPGFLQUOTA);
    EXPECT(sys$expreg(1, 0, 0, 0), SS$_EXQUOTA);
    EXPECT(sys$cretva(range, 0, 0), SS$_EXQUOTA);
    range[0] = range[1] = mapped;
    EXPECT(sys$setprt(range, 0, 0, PRT$C_UW, 0), SS$_EXQUOTA);
    CHECK(!malloc(MB));
    OK(sys$delete_region_64(&region, 0, &va, &length));
    EXPECT(process_item(JPI$_PAGFILCNT) * 512, left);
}

static void locking_runs_out(void)
{
    uint64_t region = new_region(4 * MB, VA$M_P0_SPACE);
    char *pages = new_pages(region, 3 * MB / PAGE);
    short_pointer range[2] = {pages, pages + 3 * MB - 1};
    EXPECT(sys$lckpag_64(pages, 3 * MB, 0, &va, &length), SS$_LCKPAGFUL);
    EXPECT_OUTPUTS(pages, 2 * MB); /* half of memory */
    EXPECT(sys$lckpag(range, 0, 0), SS$_LCKPAGFUL);
    EXPECT(sys$ulkpag(range, 0, 0), SS$_WASCLR);

    unsigned limit;
    OK(sys$adjwsl(-4096, &limit));
    EXPECT(limit, MB / 512);
    EXPECT(sys$lkwset_64(pages, 3 * MB, 0, &va, &length), SS$_LKWSETFUL);
    EXPECT_OUTPUTS(pages, MB - 8 * PAGE);
    EXPECT(sys$lkwset(range, 0, 0), SS$_LKWSETFUL);
    EXPECT(sys$lckpag(range, 0, 0), SS$_LKWSETFUL);
    EXPECT(sys$lckpag_64(pages, 3 * MB, 0, &va, &length), SS$_LKWSETFUL);

    /* However much else is touched, the locked pages take no fault. */
    memset(pages + MB, 1, 2 * MB);
    uint64_t faults = process_item(JPI$_PAGEFLTS);
    for (uint64_t at = 0; at < MB - 8 * PAGE; at += PAGE)
        ((volatile char *)pages)[at]++;
    /* The asking itself faults: more so in a native image, where it enters a second image. */
    CHECK(process_item(JPI$_PAGEFLTS) - faults < (HAS_SHORT_POINTERS ? 24 : 8));

    FAILS(sys$expreg_64(&p2, PAGE, 0, 0, &va, &length), SS$_INSFWSL);
    FAILS(sys$cretva_64(&p2, UINT64_C(0x80000000), PAGE, 0, 0, &va, &length), SS$_INSFWSL);
    FAILS(sys$crmpsc_file_64(&p2, 0, 0, file, 0, SEC$M_EXPREG, &va, &length), SS$_INSFWSL);
    FAILS(sys$crmpsc_gpfile_64(&name, 0, 0, PAGE, &p2, 0, 0, SEC$M_EXPREG, &va, &length),
          SS$_INSFWSL);
    FAILS(sys$mgblsc_64(&name, 0, &p2, 0, 0, 0, SEC$M_EXPREG, &va, &length), SS$_INSFWSL);
    EXPECT(sys$expreg(1, 0, 0, 0), SS$_INSFWSL);
    EXPECT(sys$cretva(range, 0, 0), SS$_INSFWSL);
    OK(sys$delete_region_64(&region, 0, &va, &length));

    OK(sys$adjwsl(1, &limit));
    EXPECT(limit, MB / 512 + 16);
    OK(sys$adjwsl(INT32_MAX, &limit));
    EXPECT(limit, process_item(JPI$_WSEXTENT));
    OK(sys$adjwsl(INT32_MIN, &limit));
    EXPECT(limit, system_item(SYI$_MINWSCNT) * 16);
    CHECK(process_item(JPI$_PPGCNT) <= limit);
    EXPECT(sys$adjwsl(0, BAD_POINTER), SS$_ACCVIO);
}

int main(void)
{
    static $DESCRIPTOR(other, "RESIDENT");
    file = open("data", O_RDWR | O_CREAT, 0644);
    EXPECT(write(file, "x", 1), 1);
    EXPECT(sys$crmpsc_gpfile_64(&name, 0, 0, PAGE, &p2, 0, 0, SEC$M_EXPREG, &va, &length),
           SS$_CREATED);
    FAILS(sys$crmpsc_gdzro_64(&other, 0, 0, PAGE, &p2, 0, 0, SEC$M_EXPREG, &va, &length),
          SS$_NOMEMRESID);
    EXPECT(sys$create_gdzro(&other, 0, 0, PAGE, 0, 0), SS$_NOMEMRESID);
    quota_is_charged_and_returned();
    locking_runs_out();
    return finish();
}
