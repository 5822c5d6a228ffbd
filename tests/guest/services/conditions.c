/* Condition handlers: the arrays, the order of the search, continuing and resignalling. */
#include "../check.h"

#define NOT_INLINE __attribute__((noinline))
enum { WARNING = 0x08018000 };

static char order[16];
static int depths[16];
static char *page;

static int note(char who, const CHFDEF2 *mechanism, int verdict)
{
    depths[strlen(order)] = mechanism->chf$is_mch_depth;
    order[strlen(order)] = who;
    return verdict;
}

#define EXPECT_ORDER(text) (EXPECT(strcmp(order, text), 0), memset(order, 0, sizeof order))
#define HANDLER(name, letter, verdict)                    \
    static int name(unsigned *signal, CHFDEF2 *mechanism) \
    {                                                     \
        (void)signal;                                     \
        return note(letter, mechanism, verdict);          \
    }

HANDLER(primary, 'P', SS$_RESIGNAL)
HANDLER(secondary, 'S', SS$_RESIGNAL)
HANDLER(inner, 'i', SS$_RESIGNAL)
HANDLER(outer, 'o', SS$_RESIGNAL)
HANDLER(last_chance, 'L', SS$_CONTINUE)

static int repair(unsigned *signal, CHFDEF2 *mechanism)
{
    const uint64_t *wide = mechanism->chf$ph_mch_sig64_addr;
    CHECK(signal[0] == 5 && signal[1] == SS$_ACCVIO && signal[2] == 4 &&
          signal[3] == (unsigned)(uint64_t)page + 3);
    CHECK(wide[0] == ((uint64_t)SS$_SIGNAL64 << 32 | 5) && wide[3] == (uint64_t)page + 3 &&
          (unsigned)wide[4] == signal[4]);
    EXPECT(signal[5], 0x1b);
    EXPECT(mechanism->chf$ph_mch_sig_addr, signal);
    OK(sys$cretva_64(&p2, page, PAGE, 0, 0, &va, &length));
    return note('r', mechanism, SS$_CONTINUE);
}

NOT_INLINE static void fill_under_a_handler(void)
{
    lib$establish(repair);
    volatile double kept = 1.5;
    double doubled = kept * 2;
    ((volatile char *)page)[3] = 9;
    CHECK(page[3] == 9 && doubled == kept + kept);
}

NOT_INLINE static void raise_warning(void)
{
    lib$signal(WARNING, 11, 22);
    ASSEMBLY(""); /* so that this call stays on the stack */
}

NOT_INLINE static void middle(bool establishes)
{
    if (establishes)
        EXPECT(lib$establish(inner), 0);
    raise_warning();
    ASSEMBLY("");
}

NOT_INLINE static void top(void)
{
    lib$establish(inner);
    EXPECT(lib$establish(outer), inner);
    for (int i = 0; i < 2; i++) /* the second call is from the same place, and has no handler */
        middle(i == 0);
    EXPECT_ORDER("ioLoL");
    CHECK(depths[0] == 1 && depths[1] == 2 && depths[2] == -3);
    EXPECT(lib$revert(), outer);
    middle(false);
    EXPECT_ORDER("L");
}

static int rewrite(unsigned *signal, CHFDEF2 *mechanism)
{
    CHECK(signal[0] == 5 && signal[1] == WARNING && signal[2] == 11 && signal[3] == 22);
    signal[3] = 33;
    return note('w', mechanism, SS$_RESIGNAL);
}

static int answer(unsigned *signal, CHFDEF2 *mechanism)
{
    mechanism->chf$ih_mch_savr0 = signal[3];
    return SS$_CONTINUE;
}

static int signal_again(unsigned *signal, CHFDEF2 *mechanism)
{
    (void)signal;
    note('n', mechanism, 0);
    raise_warning();
    return SS$_CONTINUE;
}

NOT_INLINE static void nested(void)
{
    lib$establish(signal_again);
    middle(true);
}

NOT_INLINE static void around_nested(void)
{
    lib$establish(outer);
    nested();
    EXPECT_ORDER("inoL"); /* the second search skips the calls that the first had passed */
}

int main(void)
{
    page = (char *)0x300000000;
    fill_under_a_handler();
    EXPECT_ORDER("r");

    short_pointer previous = NO_ADDRESS;
    OK(sys$setexv(2, last_chance, 0, &previous));
    EXPECT(previous, 0);
    top();
    around_nested();

    OK(sys$setexv(0, primary, 0, 0));
    OK(sys$setexv(1, secondary, 0, 0));
    middle(true);
    EXPECT_ORDER("PSiL");
    CHECK(depths[0] == -2 && depths[1] == -1);

    OK(sys$setexv(0, rewrite, 0, &previous));
    EXPECT(previous, primary);
    OK(sys$setexv(1, answer, 0, 0));
    EXPECT(lib$signal(WARNING, 11, 22), 33);

    OK(sys$setexv(0, escape_from_fault, 0, 0));
    int condition = setjmp(escape);
    if (condition == 0)
        lib$stop(WARNING);
    EXPECT(condition, WARNING | 4);
    EXPECT(sys$setexv(3, primary, 0, 0), SS$_BADPARAM);
    EXPECT(sys$setexv(0, primary, 0, BAD_POINTER), SS$_ACCVIO);
    return finish();
}
