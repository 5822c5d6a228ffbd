/* The other unprivileged PAL calls, traps, alignment and locked references, from user mode.
 * test-arch: alpha
 */
#include "pal.h"

static unsigned signalled[8];

static int record(unsigned *signal, void *mechanism)
{
    (void)mechanism;
    memcpy(signalled, signal, (signal[0] + 1) * sizeof *signal);
    return SS$_CONTINUE;
}

#define SIGNALS(statement, condition) \
    (signalled[1] = 0, ({ statement; }), EXPECT(signalled[1], condition))

static void traps_become_conditions(void)
{
    SIGNALS(PAL(BPT), SS$_BREAK);
    SIGNALS(PAL(BUGCHK), SS$_BUGCHECK);
    SIGNALS(PAL(GENTRAP, -2), SS$_INTDIV);
    SIGNALS(PAL(GENTRAP, 77), SS$_GENTRAP);
    EXPECT(signalled[2], 77);
    SIGNALS(PAL(HALT), SS$_OPCDEC);
    SIGNALS(PAL(MTPR_TBIA), SS$_OPCDEC);
    SIGNALS(PAL(0xbf), SS$_OPCDEC);
    SIGNALS(ASSEMBLY(".long 0x04000000"), SS$_OPCDEC);
    SIGNALS(ASSEMBLY("addq/v %0,%0,$3" ::"r"(INT64_MAX) : "$3", "memory"), SS$_HPARITH);
    CHECK(signalled[2] == 1 << 3 && signalled[4] == 0x40);
    SIGNALS(ASSEMBLY("divt %0,$f31,$f10" ::"f"(1.0) : "$f10", "memory"), SS$_HPARITH);
    CHECK(signalled[3] == 1 << 10 && signalled[4] == 0x04);
    SIGNALS(ASSEMBLY("ldq $31,0($31); ldt $f31,1($31); wh64 ($31)" ::: "memory"), 0);

    /* REI may not gain privilege or raise the IPL, and needs an aligned frame. */
    static uint64_t stack[2048] __attribute__((aligned(64)));
    uint64_t *frame = stack + 2040;
    const uint64_t cases[][2] = {{0x00, 0}, {0x118, 0}, {0x18, 8}};
    for (int i = 0; i < 3; i++) {
        frame[7] = cases[i][0];
        SIGNALS(ASSEMBLY("mov $30,$9; mov %0,$30; call_pal %1; mov $9,$30" ::"r"((char *)frame -
                                                                                 cases[i][1]),
                         "i"(REI)
                         : "$9", "memory"),
                SS$_ROPRAND);
    }
}

static void unaligned_references_are_completed(void)
{
    char *pages = new_pages(p2, 2), *odd = pages + PAGE - 3; /* both pages are still untouched */
    uint64_t value;
    double number;
    ASSEMBLY("stq %1,0(%2); ldl %0,1(%2)"
             : "=&r"(value)
             : "r"(0x8877ff5544332211), "r"(odd)
             : "memory");
    CHECK(value == 0x55443322 && odd[7] == (char)0x88);
    ASSEMBLY("sts %1,0(%2); lds %0,0(%2)" : "=&f"(number) : "f"(1.5), "r"(odd) : "memory");
    CHECK(number == 1.5);
    SIGNALS(ASSEMBLY("ldq_l $1,0(%0)" ::"r"(odd) : "$1", "memory"), SS$_ROPRAND);
}

#define STORE_CONDITIONAL(between)                                     \
    ({                                                                 \
        uint64_t flag;                                                 \
        ASSEMBLY("ldq_l %0,%1; addq %0,1,%0; " between "; stq_c %0,%1" \
                 : "=&r"(flag), "+m"(counter)                          \
                 :                                                     \
                 : "$0");                                              \
        flag;                                                          \
    })

static void the_lock_flag_is_cleared_by_rei_and_by_use(void)
{
    static uint64_t counter = 5;
    while (!STORE_CONDITIONAL("nop"))
        continue;
    EXPECT(counter, 6);
    CHECK(!STORE_CONDITIONAL("call_pal 0x85") && counter == 6);
    CHECK(!STORE_CONDITIONAL("stq_c $0,%1"));
}

static void probes_look_only_at_protection(void)
{
    char *pages = new_pages(new_region(16 * MB, VA$M_DESCEND), 3); /* no table maps them yet */
    unsigned previous;
    OK(sys$setprt_64(pages + PAGE, 1, 0, PRT$C_UR, &va, &length, &previous));
    CHECK(!PAL(PROBEW, pages + PAGE, 0, 3) && PAL(PROBER, pages + PAGE, 0, 3));
    CHECK(PAL(PROBEW, pages, 2 * PAGE, 3) &&
          !PAL(PROBEW, pages + 2 * PAGE, -PAGE, 3)); /* only the ends */
    CHECK(!PAL(PROBER, pages, -1, 3) && !PAL(PROBER, pages - 8 * MB, 0, 3) &&
          !PAL(PROBER, 1UL << 50, 0, 3));
    CHECK(!PAL(PROBER, 0x7fff0000, 0, PSL$C_KERNEL)); /* the mode cannot be raised */
}

static void code_can_be_rewritten(void)
{
    volatile uint32_t *code =
        (uint32_t *)new_pages(p2, 2) + PAGE / 4 - 1; /* across a page boundary */
    for (uint32_t value = 0; value < 100; value++) {
        code[0] = 0x201f0000 | value; /* lda v0,value */
        code[1] = 0x6bfa8001;         /* ret */
        PAL(IMB);
        EXPECT(((long (*)(void))code)(), value);
    }
}

int main(void)
{
    sys$setexv(0, record, 0, 0);
    EXPECT(PAL(RD_PS), 0x1b);
    PAL(WR_PS_SW, 0xfd);
    EXPECT(PAL(RD_PS), 0x19);
    uint64_t cycles = PAL(RSCC), thread = PAL(READ_UNQ);
    PAL(WRITE_UNQ, 1234);
    uint64_t changed = PAL(READ_UNQ);
    PAL(WRITE_UNQ, thread);
    CHECK(changed == 1234 && PAL(RSCC) > cycles);
    CHECK(PAL(SWASTEN, 1) == 0 && PAL(SWASTEN, 0) == 1);
    CHECK(PAL(CHME) == SS$_ILLSER && PAL(CHMS) == SS$_ILLSER && PAL(CHMU) == SS$_ILLSER &&
          PAL(RD_PS) == 0x19);
    PAL(CLRFEN);
    volatile double half = 0.5;
    CHECK(half + half == 1); /* the executive turns it on again */

    traps_become_conditions();
    unaligned_references_are_completed();
    the_lock_flag_is_cleared_by_rei_and_by_use();
    probes_look_only_at_protection();
    code_can_be_rewritten();
    return finish();
}
