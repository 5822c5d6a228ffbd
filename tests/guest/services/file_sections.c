/* $CRMPSC_FILE_64 and $UPDSEC_64. */
#include <fcntl.h>
#include <iosadef.h>
#include <unistd.h>

#include "../check.h"

#define MAP(channel, offset, bytes, flags) \
    sys$crmpsc_file_64(&p2, offset, bytes, channel, 0, (flags) | SEC$M_EXPREG, &va, &length)
#define MAP_AT(region, at, flags) \
    sys$crmpsc_file_64(&(region), 0, 0, file, 0, flags, &va, &length, 0, at)
enum { FILE_BYTES = 3 * PAGE + 700, FLAG = 5 };

static int file, asts;
static IOSA outcome;

static char stored(uint64_t offset)
{
    char byte = -1;
    EXPECT(lseek(file, (off_t)offset, SEEK_SET), offset);
    EXPECT(read(file, &byte, 1), 1);
    return byte;
}

static void count_ast(uint64_t amount)
{
    asts += (int)amount;
}

static void writes_reach_the_file_on_update_and_on_deletion(void)
{
    OK(MAP(file, 512, 0, SEC$M_WRT));
    char *pages = va;
    EXPECT(length, 3 * PAGE + 512); /* through the block that holds the end of the file */
    CHECK(pages[0] == 1 && pages[PAGE] == 17 && pages[FILE_BYTES - 512] == 0);
    EXPECT(sys$updsec_64w(pages, 4 * PAGE, 0, 0, FLAG, &outcome, &va, &length), SS$_NOTMODIFIED);
    for (char round = 60; round < 62;
         round++) { /* a second write after the first update counts too */
        pages[PAGE] = pages[2 * PAGE] = round;
        sys$clref(FLAG);
        OK((round & 1 ? sys$updsec_64 : sys$updsec_64w)(pages, 4 * PAGE, 0L, 0L, (long)FLAG,
                                                        &outcome, &va, &length, count_ast, 10L));
        EXPECT_OUTPUTS(pages + PAGE, 2 * PAGE);
        OK(sys$synch(FLAG, &outcome));
        CHECK(outcome.iosa$w_status == SS$_NORMAL && stored(512 + 2 * PAGE) == round);
    }
    EXPECT(asts, 20);
    pages[1] = 99;
    OK(sys$deltva_64(&p2, pages, 4 * PAGE, 0, &va, &length));
    EXPECT(stored(513), 99);
    EXPECT(lseek(file, 0, SEEK_END), FILE_BYTES);
}

static void copies_stay_private(void)
{
    int read_only = open("data", O_RDONLY);
    FAILS(MAP(read_only, 0, 0, SEC$M_WRT), SS$_NOWRT);
    uint64_t quota = process_item(JPI$_PAGFILCNT);
    OK(MAP(read_only, 0, 1024, 0));
    char *plain = va;
    CHECK(length == 1024 && !CAN_WRITE(plain) && process_item(JPI$_PAGFILCNT) == quota);
    OK(MAP(read_only, 0, 0, SEC$M_WRT | SEC$M_CRF));
    char *copy = va;
    close(read_only); /* the sections keep the file */
    EXPECT(process_item(JPI$_PAGFILCNT), quota - 4 * 16);
    unsigned previous;
    OK(sys$setprt_64(plain, 1, 0, PRT$C_UW, &va, &length, &previous));
    copy[600] = plain[600] = 77;
    OK(sys$purge_ws(0, -1));
    EXPECT(sys$updsec_64(plain, 5 * PAGE, 0, 0, FLAG, 0, &va, &length), SS$_NOTMODIFIED);
    CHECK(copy[600] == 77 && plain[601] == 1 && stored(600) == 1);

    OK(MAP(file, 0, PAGE, SEC$M_WRT | SEC$M_DZRO));
    CHECK(va[600] == 0 && stored(PAGE) == 16);
}

static int open_as_kernel(void)
{
    return open("data", O_RDONLY);
}

static void bad_mappings_are_refused(void)
{
    FAILS(MAP(0, 0, 0, 0), SS$_IVCHAN);
    FAILS(MAP(77, 0, 0, 0), SS$_IVCHAN);
    FAILS(MAP(5000, 0, 0, 0), SS$_IVIDENT);
    FAILS(MAP(STDOUT_FILENO, 0, 0, 0), SS$_NOTFILEDEV);
    FAILS(MAP(open("data", O_WRONLY), 0, 0, 0), SS$_IVCHNLSEC);
    FAILS(MAP(sys$cmkrnl(open_as_kernel, 0), 0, 0, 0), SS$_CHANVIO);
    FAILS(MAP(file, 4 * PAGE, 0, 0), SS$_ENDOFFILE);
    FAILS(MAP(file, 1, 0, 0), SS$_OFF_NOTBLKALGN);
    FAILS(MAP(file, 0, 1, 0), SS$_LEN_NOTBLKMULT);
    FAILS(MAP(file, 0, 0, SEC$M_DZRO), SS$_IVSECFLG);
    FAILS(MAP(file, 0, 0, SEC$M_GBL), SS$_IVSECFLG);
    REFUSED(sys$crmpsc_file_64(BAD_POINTER, 0, 0, file, 0, 0, &va, &length), SS$_ACCVIO);

    uint64_t shared = new_region(PAGE, VA$M_SHARED_PTS),
             inner = new_kernel_region(VA$C_REGION_KCREATE_KOWN, 0),
             small = new_region(4 * PAGE, 0);
    char *page = new_pages(small, 1);
    FAILS(MAP_AT(no_region, page, 0), SS$_IVREGID);
    FAILS(MAP_AT(shared, 0, SEC$M_EXPREG), SS$_NOSHPTS);
    FAILS(MAP_AT(inner, 0, SEC$M_EXPREG), SS$_IVACMODE);
    FAILS(MAP_AT(small, 0, SEC$M_EXPREG), SS$_REGISFULL);
    FAILS(MAP_AT(small, page + PAGE, 0), SS$_PAGNOTINREG);
    FAILS(MAP_AT(small, page + 1, 0), SS$_VA_NOTPAGALGN);
    FAILS(MAP_AT(small, page, SEC$M_NO_OVERMAP), SS$_VA_IN_USE);
    make_kernel_page(small, page);
    FAILS(MAP_AT(small, page, 0), SS$_PAGOWNVIO);

    int (*const forms[])() = {sys$updsec_64, sys$updsec_64w};
    for (int i = 0; i < 2; i++) {
#define UPDATE(at, flag, block) \
    forms[i](at, 1L, 0L, 0L, (long)(flag), block, &va, &length, NULL, 0L)
        REFUSED(UPDATE(page, 0, NULL), SS$_PAGOWNVIO);
        REFUSED(UPDATE(-PAGE, 0, NULL), SS$_PAGNOTINREG);
        REFUSED(UPDATE(&file, 64, NULL), SS$_UNASEFC);
        REFUSED(UPDATE(&file, 200, NULL), SS$_ILLEFC);
        REFUSED(UPDATE(&file, 0, BAD_POINTER), SS$_ACCVIO);
    }

    int status = SS$_NORMAL;
    for (int i = 0; i < 1000 && status == SS$_NORMAL; i++)
        status = MAP(file, 0, 0, 0);
    EXPECT(status, SS$_EXBYTLM);
}

int main(void)
{
    static char contents[FILE_BYTES];
    for (int i = 0; i < FILE_BYTES; i++)
        contents[i] = (char)(i / 512);
    file = open("data", O_RDWR | O_CREAT | O_TRUNC, 0644);
    EXPECT(write(file, contents, sizeof contents), sizeof contents);
    writes_reach_the_file_on_update_and_on_deletion();
    copies_stay_private();
    bad_mappings_are_refused();
    return finish();
}
