/* Locking and purging, in both forms. */
#include "../check.h"

#define ON(service, at, bytes) service(at, bytes, 0, &va, &length)
#define ON_32(service, first, last) (range[0] = (first), range[1] = (last), service(range, done, 0))

static short_pointer range[2], done[2];

static uint64_t faults_to_touch(volatile char *page)
{
    static int code = JPI$_PAGEFLTS;
    uint64_t before = 0, after = 0;
    lib$getjpi(&code, 0, 0, &before); /* twice, so that this code's own faults are not counted */
    int first_status = lib$getjpi(&code, 0, 0, &before);
    (void)*page;
    OK(lib$getjpi(&code, 0, 0, &after));
    OK(first_status);
    return after - before;
}

#define TRY_64(lock, unlock)                              \
    EXPECT(ON(lock, pages + 1, PAGE), SS$_WASCLR);        \
    EXPECT_OUTPUTS(pages, 2 * PAGE);                      \
    EXPECT(ON(lock, pages + PAGE, 2 * PAGE), SS$_WASSET); \
    EXPECT(ON(unlock, pages, PAGE), SS$_WASSET);          \
    EXPECT(ON(unlock, pages, 3 * PAGE), SS$_WASCLR);      \
    FAILS(ON(lock, pages + 3 * PAGE, 1), SS$_PAGOWNVIO);  \
    REFUSED(ON(unlock, pages + 3 * PAGE, 1), SS$_ACCVIO); \
    REFUSED(ON(lock, pages + 4 * PAGE, 1), SS$_ACCVIO);   \
    FAILS(ON(lock, -PAGE, 1), SS$_PAGNOTINREG);           \
    FAILS(ON(unlock, pages, -1), SS$_PAGNOTINREG)

#define TRY_32(lock, unlock)                                                \
    EXPECT(ON_32(lock, pages + 1, pages + PAGE), SS$_WASCLR);               \
    CHECK(done[0] == pages && done[1] == pages + 2 * PAGE - 1);             \
    EXPECT(ON_32(lock, pages, pages), SS$_WASSET);                          \
    EXPECT(ON_32(unlock, pages, pages + PAGE), SS$_WASSET);                 \
    EXPECT(ON_32(unlock, pages, pages), SS$_WASCLR);                        \
    EXPECT(ON_32(lock, pages + 3 * PAGE, pages + 3 * PAGE), SS$_PAGOWNVIO); \
    CHECK(done[0] == NO_ADDRESS && done[1] == NO_ADDRESS);                  \
    EXPECT(ON_32(lock, pages + 4 * PAGE, pages + 4 * PAGE), SS$_ACCVIO);    \
    EXPECT(unlock(BAD_POINTER, 0, 0), SS$_ACCVIO);                          \
    EXPECT(ON_32(lock, NO_ADDRESS, NO_ADDRESS), SS$_NOPRIV);                \
    EXPECT(ON_32(unlock, NO_ADDRESS, NO_ADDRESS), SS$_NOPRIV)

int main(void)
{
    uint64_t region = new_region(MB, VA$M_P0_SPACE);
    char *pages = new_pages(region, 3);
    make_kernel_page(region, pages + 3 * PAGE);
    TRY_64(sys$lkwset_64, sys$ulwset_64);
    TRY_64(sys$lckpag_64, sys$ulkpag_64);
    TRY_32(sys$lkwset, sys$ulwset);
    TRY_32(sys$lckpag, sys$ulkpag);

    /* The two kinds of lock on one page come off separately. */
    EXPECT(ON(sys$lkwset_64, pages, 1), SS$_WASCLR);
    EXPECT(ON(sys$lckpag_64, pages, 1), SS$_WASCLR);
    EXPECT(ON(sys$ulwset_64, pages, 1), SS$_WASSET);
    EXPECT(ON(sys$lkwset_64, pages, 1), SS$_WASCLR);
    EXPECT(ON(sys$ulkpag_64, pages, 1), SS$_WASSET);
    EXPECT(ON(sys$ulwset_64, pages, 1), SS$_WASSET);

    /* A purge takes the unlocked page and leaves both kinds of locked one. */
    pages[2 * PAGE] = 7;
    OK(ON(sys$lkwset_64, pages, 1));
    OK(ON(sys$lckpag_64, pages + PAGE, 1));
    OK(sys$purge_ws(0, -1));
    EXPECT(faults_to_touch(pages), 0);
    EXPECT(faults_to_touch(pages + PAGE), 0);
    EXPECT(faults_to_touch(pages + 2 * PAGE), 1);
    EXPECT(faults_to_touch(pages + 2 * PAGE), 0);
    OK(sys$purgws((range[0] = 0, range[1] = (char *)0x7fffffff, range)));
    EXPECT(faults_to_touch(pages + 2 * PAGE), 1);
    EXPECT(pages[2 * PAGE], 7);
    EXPECT(sys$purgws((range[1] = NO_ADDRESS, range)), SS$_NOPRIV);
    EXPECT(sys$purgws(BAD_POINTER), SS$_ACCVIO);

    set_privilege(PRV$M_PSWAPM, false);
    FAILS(ON(sys$lckpag_64, pages, 1), SS$_NOPSWAPM);
    FAILS(ON(sys$ulkpag_64, pages, 1), SS$_NOPSWAPM);
    EXPECT(ON_32(sys$lckpag, pages, pages), SS$_NOPRIV);
    return finish();
}
