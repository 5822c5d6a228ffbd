/* The behaviour and statuses of each heap routine. */
#include "forms.h"

enum { UNIT = 2 * sizeof(cell), HUGE = sizeof(cell) == 8 ? 50 : 30 };
#define CREATE(...) LIB(create_vm_zone)(&zone, __VA_ARGS__)
#define TRY_GET(bytes) LIB(get_vm)(N(bytes), &block, &zone)
#define FREE(bytes, address) LIB(free_vm)(N(bytes), &(char *){address}, &zone)
#define VERIFY() LIB(verify_vm_zone)(&zone)

static cell zone;
static char *block;

static char *get(cell bytes)
{
    block = NO_ADDRESS;
    OK(TRY_GET(bytes));
    return block;
}

static void first_fit_merges_and_takes_the_lowest(void)
{
    OK(LIB(create_vm_zone)(&zone));
    char *a = get(64), *b = get(64), *c = get(64), *d = get(1);
    CHECK(b == a + 64 && c == b + 64 && (uint64_t)a >> 31 == (sizeof(cell) == 8));
    OK(FREE(64, c));
    OK(FREE(64, a));
    EXPECT(FREE(128, b), LIB$_BADBLOADR); /* already free in part */
    EXPECT(FREE(32, b), LIB$_BADBLOSIZ);
    EXPECT(FREE(32, b + 32), LIB$_BADBLOADR);
    EXPECT(FREE(0, b), LIB$_BADBLOSIZ);
    EXPECT(LIB(free_vm)(0, &b, &zone), LIB$_BADBLOSIZ);
    EXPECT(LIB(free_vm)(N(64), &b), LIB$_BADBLOADR); /* not the default zone's */
    OK(FREE(64, b));
    EXPECT(FREE(64, b), LIB$_BADBLOADR);
    EXPECT(get(192), a);
    EXPECT(get(1), d + UNIT);
    EXPECT(TRY_GET(0), LIB$_BADBLOSIZ);
    EXPECT(TRY_GET((cell)1 << HUGE), LIB$_INSVIRMEM);

    cell pages = statistic(7), bytes = statistic(3);
    OK(LIB(reset_vm_zone)(&zone));
    CHECK(statistic(7) == pages && statistic(3) == bytes - 192 - 2 * UNIT && get(8) == a);
    OK(LIB(delete_vm_zone)(&zone));
    EXPECT(statistic(7), pages - 16);
    EXPECT(TRY_GET(8), LIB$_BADBLOADR);
    EXPECT(VERIFY(), LIB$_BADZONE);
    EXPECT(LIB(show_vm_zone)(&zone), LIB$_BADZONE);
    EXPECT(LIB(delete_vm_zone)(&zone), LIB$_BADBLOADR);
    EXPECT(LIB(reset_vm_zone)(N(0)), LIB$_BADBLOADR);
}

/* Two neighbours are freed: do they come back apart, last first, or merged? */
static bool is_cached(cell bytes)
{
    char *a = get(bytes), *b = get(bytes);
    OK(FREE(bytes, a));
    OK(FREE(bytes, b));
    EXPECT(FREE(bytes, b), LIB$_BADBLOADR);
    return get(bytes) == b;
}

static void each_algorithm_caches_its_own_sizes(void)
{
    OK(CREATE(N(LIB$K_VM_QUICK_FIT), N(2), 0, 0, 0, 0, 0, 0, N(64)));
    CHECK(is_cached(64) && is_cached(64 + UNIT) && !is_cached(64 + 2 * UNIT) && !is_cached(32));
    OK(CREATE(N(LIB$K_VM_FREQ_SIZES), N(1)));
    CHECK(is_cached(1024) && !is_cached(48)); /* the one list is taken */
    get(1024);
    CHECK(is_cached(2048)); /* until it is empty */
    OK(CREATE(N(LIB$K_VM_FIXED), N(100)));
    CHECK(is_cached(100) && is_cached(10));
    EXPECT(TRY_GET(101), LIB$_BADBLOSIZ);
    EXPECT(FREE(200, get(100)), LIB$_BADBLOSIZ);
}

static void damage_is_reported(void)
{
    OK(CREATE(0, 0, N(LIB$M_VM_BOUNDARY_TAGS)));
    char *a = get(64), *b = get(64), *c = get(64);
    EXPECT(FREE(128, a), LIB$_BADBLOSIZ);
    OK(LIB(free_vm)(0, &a, &zone));
    OK(VERIFY());
    b[64] ^= 1;
    c[-1] ^= 1;
    EXPECT(FREE(64, b), LIB$_BADTAGVAL);
    EXPECT(FREE(64, c), LIB$_BADTAGVAL);
    EXPECT(VERIFY(), LIB$_BADZONE);

    for (int algorithm = LIB$K_VM_FIRST_FIT; algorithm <= LIB$K_VM_QUICK_FIT; algorithm++) {
        OK(CREATE(N(algorithm), N(16), N(LIB$M_VM_FREE_FILL1 | LIB$M_VM_GET_FILL0)));
        OK(FREE(64, a = get(64)));
        EXPECT(a[63], -1);
        a[63] = 0;
        EXPECT(VERIFY(), LIB$_BADZONE);
        memset(a, 0x41, 64);
        TRY_GET(64);
        EXPECT(TRY_GET(64), LIB$_BADBLOADR);
    }
}

static void limits_and_areas_follow_the_flags(void)
{
    OK(CREATE(0, 0, N(LIB$M_VM_NO_EXTEND), 0, N(2)));
    get(1024);
    EXPECT(TRY_GET(1), LIB$_PAGLIMEXC);
    OK(CREATE(0, 0, 0, N(4), N(4), 0, 0, N(6)));
    get(2048);
    get(1024);
    EXPECT(TRY_GET(1), LIB$_PAGLIMEXC);
    for (int flags = 0; flags <= LIB$M_VM_TAIL_LARGE; flags += LIB$M_VM_TAIL_LARGE) {
        OK(CREATE(0, 0, N(flags)));
        char *small = get(16), *large = get(20000);
        EXPECT(get(16), flags ? small + 16 : large + 20000);
    }

    cell kept = zone;
    EXPECT(CREATE(N(5)), LIB$_INVARG);
    EXPECT(CREATE(N(LIB$K_VM_QUICK_FIT)), LIB$_INVARG);
    EXPECT(CREATE(N(LIB$K_VM_QUICK_FIT), N(129)), LIB$_INVARG);
    EXPECT(CREATE(N(LIB$K_VM_FREQ_SIZES), N(17)), LIB$_INVARG);
    EXPECT(CREATE(N(LIB$K_VM_FIXED), N(8), N(LIB$M_VM_BOUNDARY_TAGS)), LIB$_INVARG);
    EXPECT(CREATE(0, 0, N(256)), LIB$_INVARG);
    EXPECT(CREATE(0, 0, 0, N(0)), LIB$_INVARG);
    EXPECT(CREATE(0, 0, 0, 0, N(-1)), LIB$_INVARG);
    EXPECT(CREATE(0, 0, 0, 0, 0, N(24)), LIB$_INVARG);
    EXPECT(CREATE(0, 0, 0, 0, 0, 0, N(1024)), LIB$_INVARG);
    EXPECT(CREATE(0, 0, 0, 0, N(5), 0, 0, N(4)), LIB$_PAGLIMEXC);
    EXPECT(CREATE(0, 0, 0, 0, N((cell)1 << HUGE)), LIB$_INSVIRMEM);
    static struct dsc$descriptor_s nowhere = {4, DSC$K_DTYPE_T, DSC$K_CLASS_S, NULL};
    EXPECT(CREATE(0, 0, 0, 0, 0, 0, 0, 0, 0, &nowhere), LIB$_INVSTRDES);
    EXPECT(LIB(create_user_vm_zone)(&zone, 0, 0, 0, 0, 0, &nowhere), LIB$_INVSTRDES);
    EXPECT(LIB(create_user_vm_zone)(0), LIB$_INVARG);
    EXPECT(CREATE(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0), LIB$_WRONUMARG);
    EXPECT(zone, kept);
}

static cell lent;

static int lend_pages(cell *count, char **address)
{
    lent += *count;
    return lent > 100 ? SS$_EXQUOTA : LIB(get_vm_page)(count, address);
}

static int take_back_pages(cell *count, char **address)
{
    lent -= *count;
    return LIB(free_vm_page)(count, address);
}

static void pages_come_from_the_pool_or_the_caller(void)
{
    char *run, *piece;
    cell calls = statistic(6);
    OK(LIB(get_vm_page)(N(40), &run));
    EXPECT((uint64_t)run % (sizeof(cell) == 8 ? PAGE : 512), 0);
    OK(LIB(free_vm_page)(N(10), (piece = run + 5120, &piece)));
    EXPECT(LIB(free_vm_page)(N(40), &run), LIB$_BADBLOADR);
    EXPECT(LIB(free_vm_page)(N(1), (piece = run + 1, &piece)), LIB$_BADBLOADR);
    EXPECT(LIB(free_vm_page)(N(1), (piece = (char *)0x10000, &piece)), LIB$_BADBLOADR);
    EXPECT(LIB(free_vm_page)(N(0), &run), LIB$_BADBLOSIZ);
    EXPECT(LIB(get_vm_page)(N(-1), &run), LIB$_BADBLOSIZ);
    EXPECT(LIB(get_vm_page)(N((cell)1 << HUGE), &run), LIB$_INSVIRMEM);
    EXPECT(statistic(6), calls + 1);

    OK(CREATE(0, 0, 0, N(8), 0, 0, 0, 0, 0, 0, lend_pages, take_back_pages));
    get(8);
    EXPECT(lent, 8);
    OK(LIB(delete_vm_zone)(&zone));
    EXPECT(lent, 0);
    EXPECT(CREATE(0, 0, 0, 0, N(101), 0, 0, 0, 0, 0, lend_pages, take_back_pages), SS$_EXQUOTA);
}

static int user_get(cell *bytes, char **address, cell *argument)
{
    *address = (char *)(uint64_t)(*bytes + *argument);
    return SS$_CREATED;
}

static int user_free(cell *bytes, cell *address, cell *argument)
{
    return *address == *bytes + *argument ? SS$_NORMAL : SS$_ABORT;
}

static int user_end(cell *argument)
{
    return *argument == 1000 ? SS$_NORMAL : SS$_ABORT;
}

static int refuse_line(void)
{
    return SS$_ABORT;
}

static int accept_line(void)
{
    return SS$_NORMAL;
}

static void user_zones_call_the_program(void)
{
    cell argument = 1000;
    OK(LIB(create_user_vm_zone)(&zone, &argument, user_get, user_free, user_end, user_end));
    argument = 0; /* the zone has its own copy */
    EXPECT(TRY_GET(24), SS$_CREATED);
    EXPECT(block, 1024);
    OK(FREE(24, block));
    EXPECT(FREE(8, block), SS$_ABORT);
    OK(VERIFY());
    OK(LIB(show_vm_zone)(&zone, N(3), accept_line));
    OK(LIB(reset_vm_zone)(&zone));
    OK(LIB(delete_vm_zone)(&zone));
    OK(LIB(create_user_vm_zone)(&zone));
    CHECK(TRY_GET(8) == LIB$_INVOPEZON && FREE(8, block) == LIB$_INVOPEZON);
    CHECK(LIB(reset_vm_zone)(&zone) == LIB$_INVOPEZON &&
          LIB(delete_vm_zone)(&zone) == LIB$_INVOPEZON);
}

static void zones_are_found_in_order(void)
{
    cell context = 0, found = 0, last = 0;
    OK(LIB(find_vm_zone)(&context, &found));
    OK(LIB(get_vm)(N(8), &block));
    OK(LIB(free_vm)(N(8), &block, &found)); /* the default zone, by its real id */
    while (LIB(find_vm_zone)(&context, &found) == SS$_NORMAL)
        last = found;
    EXPECT(last, zone);
    EXPECT(LIB(find_vm_zone)(&context, &found), LIB$_NOTFOU);
    EXPECT(LIB(find_vm_zone)(N(9999), &found), LIB$_BADZONE);

    EXPECT(LIB(stat_vm)(N(4), &found), LIB$_INVARG);
    EXPECT(LIB(show_vm)(N(8)), LIB$_INVARG);
    EXPECT(LIB(show_vm)(0, refuse_line), SS$_ABORT);
    OK(LIB(show_vm)(0, accept_line));
    EXPECT(LIB(show_vm_zone)(N(0), N(4)), LIB$_INVARG);
    EXPECT(LIB(show_vm_zone)(N(0), N(1), refuse_line), SS$_ABORT);
    EXPECT(LIB(verify_vm_zone)(0), LIB$_INVARG);
}

int main(void)
{
    first_fit_merges_and_takes_the_lowest();
    each_algorithm_caches_its_own_sizes();
    damage_is_reported();
    limits_and_areas_follow_the_flags();
    pages_come_from_the_pool_or_the_caller();
    user_zones_call_the_program();
    zones_are_found_in_order();
    return finish();
}
