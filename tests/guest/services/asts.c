/* $DCLAST and $SETAST: ASTs come one at a time, by mode, and interrupt loops and waits. */
#include <unistd.h>

#include "../roles.h"

static char story[100];
static volatile int told;

static void tell(long letter)
{
    story[told++] = (char)letter;
}

#define EXPECT_STORY(expected) (story[told] = '\0', CHECK(strcmp(story, expected) == 0), told = 0)

static void declare_another(long letter)
{
    tell('(');
    OK(sys$dclast(tell, letter, 0));
    tell(')');
}

static void they_wait_for_each_other_and_for_setast(void)
{
    OK(sys$dclast(declare_another, 'a', 0));
    EXPECT_STORY("()a");
    EXPECT(sys$setast(0), SS$_WASSET);
    EXPECT(sys$setast(0), SS$_WASCLR);
    EXPECT(process_item(JPI$_ASTEN), 7);
    OK(sys$dclast(tell, 'b', 0));
    unsigned id, block[2];
    struct {
        unsigned short length, code;
        short_pointer buffer, returned;
    } items[] = {{4, JPI$_PID, &id, NULL}, {0}};
    OK(sys$getjpiw(EFN$C_ENF, 0, 0, items, block, tell, 'c'));
    CHECK(told == 0 && block[0] == SS$_NORMAL);
    EXPECT(sys$setast(1), SS$_WASCLR);
    EXPECT_STORY("bc");
}

/* The modes that are in an AST, as a digit: 1 for kernel and 8 for user. */
static void tell_modes(void)
{
    tell('0' + (long)process_item(JPI$_ASTACT));
}

static int declare_in_each_mode(void)
{
    OK(sys$dclast(tell_modes, 0, PSL$C_USER));
    OK(sys$dclast(tell_modes, 0, PSL$C_EXEC));
    OK(sys$dclast(tell_modes, 0, PSL$C_KERNEL));
    tell('k');
    return SS$_NORMAL;
}

static int allow_asts(int enable)
{
    return sys$setast(enable);
}

static int start_timer(void (*routine)(), long parameter)
{
    return sys$setimr(EFN$C_ENF, &(int64_t){-MILLISECOND / 10}, routine, parameter, 0);
}

static void wait_for_inner_ast(void)
{
    tell('(');
    while (told < 2)
        continue;
    tell(')');
}

static void inner_modes_go_first(void)
{
    OK(sys$cmkrnl(declare_in_each_mode, 0));
    EXPECT_STORY("1k28");
    OK(sys$dclast(tell_modes, 0, PSL$C_KERNEL)); /* no better than the caller's mode */
    EXPECT_STORY("8");

    EXPECT(sys$cmexec(allow_asts, ((uint64_t[]){1, 0})), SS$_WASSET);
    OK(sys$dclast(tell, 'u', 0));
    EXPECT(told, 0);
    EXPECT(sys$cmexec(allow_asts, ((uint64_t[]){1, 1})), SS$_WASCLR);
    EXPECT_STORY("u");

    OK(sys$cmkrnl(start_timer, ((uint64_t[]){2, (uint64_t)tell_modes, 0})));
    OK(sys$dclast(wait_for_inner_ast, 0, 0));
    EXPECT_STORY("(9)");
}

static volatile double noise = 1;
static volatile int interruptions;

static void interrupt_again(void)
{
    noise = noise * 1.25 + 3;
    if (++interruptions < 200)
        OK(sys$setimr(EFN$C_ENF, &(int64_t){-7}, interrupt_again, 0, 0));
}

static __attribute__((noinline)) uint64_t compute(void)
{
    uint64_t sum = interruptions & 0;
    double real = 1;
    for (unsigned i = 1; i < 100000; i++) {
        sum = sum * 31 + (i & 1 ? i : sum >> 7);
        real += i * 0.5;
    }
    return sum ^ (uint64_t)real;
}

static void a_busy_loop_is_interrupted_and_unharmed(void)
{
    uint64_t undisturbed = compute();
    interrupt_again();
    EXPECT(compute(), undisturbed);
    EXPECT(interruptions, 200);
}

static void wait_within_ast(void)
{
    OK(sys$setimr(2, &(int64_t){-SECOND}, 0, 0, 0));
    OK(sys$waitfr(2));
    tell('w');
}

static void clear_flag(long flag)
{
    EXPECT(sys$clref(flag), SS$_WASSET);
}

static void a_wait_goes_on_afterwards(void)
{
    int64_t began = now();
    OK(sys$setimr(1, &(int64_t){-5 * SECOND}, clear_flag, 1, 0));
    OK(start_timer(wait_within_ast, 0));
    OK(sys$waitfr(1)); /* it is over once the flag has been set, whatever the AST does */
    EXPECT((now() - began) / SECOND, 5);
    EXPECT_STORY("w");
#ifdef __alpha__
    began = now();
    OK(sys$setimr(1, &(int64_t){-2 * SECOND}, wait_within_ast, 0, 0));
    EXPECT(sleep(10), 0);
    EXPECT((now() - began) / SECOND, 10);
    EXPECT_STORY("w");
#endif
}

static void the_quota_comes_back(void)
{
    sys$setast(0);
    unsigned count = 0;
    while (sys$dclast(tell, '.', 0) == SS$_NORMAL)
        count++;
    EXPECT(sys$dclast(tell, '.', 0), SS$_EXQUOTA);
    CHECK(count == process_item(JPI$_ASTLM) && process_item(JPI$_ASTCNT) == 0);
    sys$setast(1);
    CHECK(told == (int)count && process_item(JPI$_ASTCNT) == count);
    EXPECT(sys$dclast(0, 0, 0), SS$_ACCVIO);
}

int main(void)
{
    they_wait_for_each_other_and_for_setast();
    inner_modes_go_first();
    a_busy_loop_is_interrupted_and_unharmed();
    a_wait_goes_on_afterwards();
    the_quota_comes_back();
    return finish();
}
