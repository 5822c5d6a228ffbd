/* $CMKRNL, $CMEXEC and $SETPRV, and each protection code from the modes that they reach. */
#include "../check.h"

/* A new region takes the caller's own mode, which reveals it. */
static int current_mode(void)
{
    uint64_t id;
    OK(sys$create_region_64(PAGE, VA$C_REGION_KCREATE_KOWN, 0, &id, &va, &length));
    return summary_of(id).va$v_owner_mode;
}

static int nest(int depth)
{
    uint64_t arguments[] = {1, (uint64_t)depth - 1};
    return depth ? sys$cmexec(nest, arguments) + 10 : current_mode();
}

static int fill_kernel_stack(void)
{
    return sys$cmkrnl(fill_kernel_stack, 0);
}

static int weigh(long a, long b, long c, long d, long e, long f, long g, long h, long i)
{
    return (int)(a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + 7 * g + 8 * h + 9 * i);
}

static int rights(char *page)
{
    return CAN_READ(page) + 2 * CAN_WRITE(page);
}

static void each_code_admits_the_modes_in_its_name(void)
{
    /* By code: the rights of kernel, executive and user mode, 1 to read and 3 to write too. */
    static const char *const expected[16] = {"100", NULL,  "300", "100", "333", "330",
                                             "310", "110", "330", "330", "310", "110",
                                             "331", "331", "311", "111"};
    char *page = new_pages(p2, 1);
    uint64_t arguments[] = {1, (uint64_t)page};
    for (unsigned code = 0, previous; code < 16; code++) {
        if (!expected[code])
            continue;
        OK(sys$setprt_64(page, 1, 0, code, &va, &length, &previous));
        EXPECT(sys$cmkrnl(rights, arguments), expected[code][0] - '0');
        EXPECT(sys$cmexec(rights, arguments), expected[code][1] - '0');
        EXPECT(rights(page), expected[code][2] - '0');
    }
}

static int make_pages_for_two_modes(void)
{
    char *own = new_pages(p2, 1);
    OK(sys$expreg_64(&p2, PAGE, PSL$C_USER, 0, &va, &length));
    return va == own + PAGE;
}

int main(void)
{
    EXPECT(current_mode(), PSL$C_USER);
    EXPECT(sys$cmkrnl(current_mode, 0), PSL$C_KERNEL);
    EXPECT(sys$cmexec(current_mode), PSL$C_EXEC);
    uint64_t three_deep[] = {1, 3};
    EXPECT(sys$cmkrnl(nest, three_deep), 30 + PSL$C_KERNEL); /* $CMEXEC never lowers the mode */
    EXPECT(current_mode(), PSL$C_USER);
    int longwords[] = {9, 1, 1, 1, 1, 1, 1, 1, 1, -1};
#if HAS_SHORT_POINTERS
    EXPECT((sys$cmkrnl)(weigh, longwords), 36 - 9);
#else
    EXPECT(sys$cmkrnl(weigh, longwords), 36 - 9);
#endif
    int64_t quadwords[] = {9, 1, 1, 1, 1, 1, 1, 1, 1, -1};
    EXPECT(sys$cmkrnl_64(weigh, quadwords), 36 - 9);
    EXPECT(sys$cmexec_64(weigh, quadwords), 36 - 9);
    each_code_admits_the_modes_in_its_name();

    OK(sys$cmexec(make_pages_for_two_modes, 0));
    CHECK(CAN_WRITE(va) && !CAN_READ(va - PAGE));

    EXPECT(sys$cmkrnl(BAD_POINTER, 0), SS$_ACCVIO);
    EXPECT(sys$cmexec(weigh, BAD_POINTER), SS$_ACCVIO);
    uint64_t without_end[] = {1, 1000};
    EXPECT((sys$cmexec(nest, without_end) - SS$_INSFMEM) % 10, 0); /* the inner stack fills up */
    EXPECT(sys$cmkrnl(fill_kernel_stack, 0), SS$_INSFMEM);

    uint64_t mask = PRV$M_CMKRNL, previous;
    OK(sys$setprv(0, &mask, 0, &previous));
    CHECK(previous & PRV$M_CMKRNL && !(process_item(JPI$_CURPRIV) & PRV$M_CMKRNL) &&
          process_item(JPI$_PROCPRIV) & PRV$M_CMKRNL);
    EXPECT(sys$cmkrnl(current_mode, 0), SS$_NOCMKRNL);
    EXPECT(sys$cmexec(current_mode, 0), PSL$C_EXEC);
    set_privilege(PRV$M_CMEXEC, false);
    EXPECT(sys$cmexec(current_mode, 0), SS$_NOCMEXEC);
    mask |= PRV$M_BYPASS;
    EXPECT(sys$setprv(1, &mask, 0, 0), SS$_NOTALLPRIV);
    EXPECT(process_item(JPI$_CURPRIV) & mask, PRV$M_CMKRNL);
    EXPECT(sys$setprv(2, &mask, 0, 0), SS$_IVSTSFLG);
    EXPECT(sys$setprv(1, BAD_POINTER, 0, 0), SS$_ACCVIO);
    return finish();
}
