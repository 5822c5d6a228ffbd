/* LIB$SPAWN. The executive makes the subprocess, and a second call waits for it. */
#include <clidef.h>

#include "routine.h"

enum { FLAGS = 3, PROCESS_ID = 5, COMPLETION_STATUS = 6, ARGUMENTS = 13 };

int lib$spawn$counted(const long *call)
{
    if (__VMS_COUNT_OF(call[0]) > ARGUMENTS)
        return LIB$_WRONUMARG;
    unsigned id;
    long whole[1 + ARGUMENTS] = {ARGUMENTS};
    for (unsigned i = 0; i < ARGUMENTS; i++)
        whole[1 + i] = i == PROCESS_ID ? (long)&id : (long)argument(call, i);
    /* The executive stores a longword there, perhaps much later. */
    if (argument(call, COMPLETION_STATUS) &&
        __VMS_WIDTH_OF(call[0], COMPLETION_STATUS) == __VMS_ONE_QUADWORD)
        *(long *)argument(call, COMPLETION_STATUS) &= (long)~0U;
    int status =
        __vms_service(__VMS_FIRST_SERVICE + __VMS_SPAWN, whole, __builtin_return_address(0));
    if (!(status & 1))
        return status;
    if (argument(call, PROCESS_ID))
        store_longword(call, PROCESS_ID, id, false);
    const unsigned *flags = argument(call, FLAGS);
    if (flags && *flags & CLI$M_NOWAIT)
        return status;
    return CALL_SERVICE(__VMS_AWAIT_SUBPROCESS, id);
}

UNCOUNTED(lib$spawn, ARGUMENTS)
