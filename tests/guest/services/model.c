/* Seeded random services against a plain model: an array with an entry for each page. */
#include "../check.h"

enum { PAGES = 48, STEPS = 6000, KERNEL_PAGE = 30 };

static struct {
    bool exists, is_locked;
    unsigned protection;
    uint64_t value;
} model[PAGES];
static uint64_t region;
static char *base;
static bool descends;

static uint64_t *word_of(unsigned page)
{
    return (uint64_t *)(base + page * PAGE) + page;
}

static bool is_ours(unsigned page)
{
    return page != KERNEL_PAGE;
}

static void create_in_model(unsigned page)
{
    model[page] = (__typeof__(model[0])){true, false, PRT$C_UW, 0};
}

static void expect_result(int actual, int status, unsigned first, unsigned done)
{
    EXPECT(actual, status);
    if (done)
        EXPECT_OUTPUTS(base + first * PAGE, done * PAGE);
    else
        EXPECT_OUTPUTS(NO_ADDRESS, UNTOUCHED);
}

static void expand(unsigned count)
{
    unsigned room = 0;
    while (!model[descends ? room : PAGES - 1 - room].exists)
        room++;
    unsigned first = descends ? room - count : PAGES - room;
    expect_result(sys$expreg_64(&region, count * PAGE, 0, 0, &va, &length),
                  count <= room ? SS$_NORMAL : SS$_REGISFULL, first, count <= room ? count : 0);
    for (unsigned i = 0; i < count && count <= room; i++)
        create_in_model(first + i);
}

static void create_or_delete(unsigned first, unsigned count, bool creates, bool may_overmap)
{
    int status = first + count > PAGES ? SS$_PAGNOTINREG : SS$_NORMAL;
    unsigned done = 0;
    while (status == SS$_NORMAL && done < count) {
        unsigned page = first + done;
        if (!may_overmap && model[page].exists) {
            status = SS$_VA_IN_USE;
        } else if (!is_ours(page)) {
            status = SS$_PAGOWNVIO;
        } else {
            create_in_model(page);
            model[page].exists = creates;
            done++;
        }
    }
    char *at = base + first * PAGE;
    expect_result(creates ? sys$cretva_64(&region, at, count * PAGE, 0,
                                          may_overmap ? 0 : VA$M_NO_OVERMAP, &va, &length)
                          : sys$deltva_64(&region, at, count * PAGE, 0, &va, &length),
                  status, first, done);
}

static void protect(unsigned first, unsigned count)
{
    static const unsigned codes[] = {PRT$C_UW, PRT$C_UW, PRT$C_UR, PRT$C_KW};
    unsigned code = codes[random_below(4)], done = 0, previous = 0, expected = 0;
    int status = SS$_NORMAL;
    for (unsigned page = first; status == SS$_NORMAL && done < count; page++) {
        status = !model[page].exists ? SS$_NOSUCHPAG : is_ours(page) ? SS$_NORMAL : SS$_PAGOWNVIO;
        if (status == SS$_NORMAL) {
            expected = model[page].protection;
            model[page].protection = code;
            done++;
        }
    }
    expect_result(
        sys$setprt_64(base + first * PAGE + 9, count * PAGE - 9, 0, code, &va, &length, &previous),
        status, first, done);
    EXPECT(previous, expected);
}

static void lock(unsigned page, bool locks)
{
    unsigned locked = 0;
    for (unsigned i = 0; i < PAGES; i++)
        locked += model[i].is_locked;
    if (!model[page].exists || model[page].protection == PRT$C_KW || (locks && locked >= 4))
        return;
    expect_result(locks ? sys$lkwset_64(word_of(page), 1, 0, &va, &length)
                        : sys$ulwset_64(word_of(page), 1, 0, &va, &length),
                  model[page].is_locked ? SS$_WASSET : SS$_WASCLR, page, 1);
    model[page].is_locked = locks;
}

static void touch(unsigned page)
{
    bool is_readable = model[page].exists && model[page].protection != PRT$C_KW;
    EXPECT(CAN_READ(word_of(page)), is_readable);
    if (is_readable)
        EXPECT(*word_of(page), model[page].value);
    if (random_below(2)) {
        EXPECT(CAN_WRITE(word_of(page)), is_readable && model[page].protection == PRT$C_UW);
        if (is_readable && model[page].protection == PRT$C_UW)
            *word_of(page) = model[page].value = random_state;
    }
}

static void step(void)
{
    unsigned first = (unsigned)random_below(PAGES), count = 1 + (unsigned)random_below(8),
             choice = (unsigned)random_below(20);
    forget_outputs();
    if (choice == 0)
        expand(count);
    else if (choice <= 4)
        create_or_delete(first, count, choice <= 2, choice != 1);
    else if (choice <= 6)
        protect(first, first + count > PAGES ? PAGES - first : count);
    else if (choice <= 8)
        lock(first, choice == 7);
    else if (choice == 9)
        OK(sys$purge_ws(base + first * PAGE, count * PAGE));
    else
        touch(first);
}

static int delete_everything(void)
{
    return sys$delete_region_64(&region, 0, &va, &length);
}

/* The region straddles a level 1 boundary, so tables of both lower levels come and go. */
static void run_round(unsigned flags)
{
    descends = flags & VA$M_DESCEND;
    base = (char *)0x200000000 - 20 * PAGE;
    OK(sys$create_region_64(PAGES * PAGE, VA$C_REGION_UCREATE_UOWN, flags, &region, &va, &length,
                            base));
    memset(model, 0, sizeof model);
    make_kernel_page(region, base + KERNEL_PAGE * PAGE);
    create_in_model(KERNEL_PAGE);
    model[KERNEL_PAGE].protection = PRT$C_KW;
    for (int i = 0; i < STEPS; i++)
        step();
    OK(sys$cmkrnl(delete_everything, 0));
}

int main(void)
{
    run_round(0); /* after this, the program's own pages have all been touched */
    uint64_t quota = process_item(JPI$_PAGFILCNT), frames = system_item(SYI$_AVAIL_PAGES);
    run_round(VA$M_DESCEND);
    run_round(0);
    EXPECT(system_item(SYI$_AVAIL_PAGES), frames);
    EXPECT(process_item(JPI$_PAGFILCNT), quota);
    return finish();
}
