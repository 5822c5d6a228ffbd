/* The pragmas that change how functions are named and compiled, and a fault as a signal. */
#include <signal.h>

#include "check.h"

#pragma extern_prefix save
#pragma extern_prefix "prefixed_"
int answer(void);
#pragma extern_prefix restore

int prefixed_answer(void)
{
    return 42;
}

#pragma optimize save
#pragma optimize level = 0
static int knows_a_variable(void)
{
    int value = 1;
    return __builtin_constant_p(value);
}
#pragma optimize restore

static void end_well(int number)
{
    exit(number == SIGSEGV ? SS$_NORMAL : SS$_ABORT);
}

int main(void)
{
    CHECK(answer() == 42 && !knows_a_variable());
    signal(SIGSEGV, end_well);
    *(volatile int *)8 = 0;
    return SS$_ABORT;
}
