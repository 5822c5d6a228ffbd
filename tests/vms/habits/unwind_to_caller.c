/* $UNWIND with no depth calls the handler again with SS$_UNWIND, then returns the saved R0 to the
 * establisher's caller. LIB$SIG_TO_RET so returns the condition (Programming Concepts, ch. 9). */
#define __NEW_STARLET 1
#include "check.h"
#include <chfdef.h>
#include <lib$routines.h>
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>

static volatile int unwinds, went_on;

static int give_up(struct chf$signal_array *signals, struct chf$mech_array *mechanism)
{
    if (signals->chf$is_sig_name == SS$_UNWIND) {
        unwinds++;
        return SS$_RESIGNAL;
    }
    mechanism->chf$ih_mch_savr0 = SS$_INSFMEM;
    CHECK(sys$unwind(0, 0) == SS$_NORMAL);
    return SS$_CONTINUE; /* ignored once an unwind is asked for */
}

static int with_own_handler(void)
{
    lib$establish(give_up);
    lib$signal(SS$_BADPARAM);
    return ++went_on;
}

static int with_library_handler(void)
{
    lib$establish(lib$sig_to_ret);
    lib$signal(SS$_BADPARAM);
    return ++went_on;
}

int main(void)
{
    CHECK(with_own_handler() == SS$_INSFMEM);
    CHECK(unwinds == 1);
    CHECK(with_library_handler() == SS$_BADPARAM);
    CHECK(went_on == 0);
    exit(EXIT_SUCCESS);
}
