/* The entry points of the system services. */
#include <stdio.h>
#include <stdlib.h>

#include "routine.h"

/* $ENQW is a $ENQ and then a $SYNCH, as on OpenVMS, so that an AST can interrupt its wait. */
static inline int call_service(long number, const long *call, const void *caller)
{
    enum { EVENT_FLAG = 0, STATUS_BLOCK = 2 };
    int status = __vms_service(__VMS_FIRST_SERVICE + number, call, caller);
    if (number != __VMS_ENQW || status != SS$_NORMAL)
        return status;
    const volatile unsigned short *outcome = argument(call, STATUS_BLOCK);
    if (*outcome)
        return status;
    return __vms_service(__VMS_FIRST_SERVICE + __VMS_SYNCH,
                         CALL_OF((long)argument(call, EVENT_FLAG), (long)outcome), caller);
}

#define __VMS_SERVICE(number, name, most, ...)                          \
    int name##$counted(const long *call)                                \
    {                                                                   \
        return call_service(number, call, __builtin_return_address(0)); \
    }                                                                   \
    UNCOUNTED(name, most)
#define __VMS_SDK_SERVICE(number)
#include <vms_services.h>

/* The run-time image has its own start and end, in sdk/native/start.c. */
#ifndef __VMS_RUNTIME

void __cxa_finalize(void *module);
extern char **environ;

static void call_exit_handlers(long code, bool is_from_c)
{
    while (CALL_SERVICE(__VMS_CALL_EXIT_HANDLER, code, is_from_c) == SS$_NORMAL)
        continue;
}

/* As on OpenVMS, the C library's exit handlers run, then those of $DCLEXH, and then its files are
 * flushed. */
int sys$exit(unsigned int code)
{
    __cxa_finalize(NULL);
    call_exit_handlers(code, false);
    fflush(NULL);
    return CALL_SERVICE(__VMS_EXIT, code);
}

static void after_c_exit(int code, void *unused)
{
    (void)unused;
    call_exit_handlers(code, true);
}

/* Early, so that every handler that the program gives to atexit runs before this one. */
__attribute__((constructor(101))) static void introduce_library(void)
{
    on_exit(after_c_exit, NULL);
    CALL_SERVICE(__VMS_INTRODUCE_LIBRARY, (long)sys$exit, (long)&environ);
}

/* SYS$OUTPUT is written a record at a time, so what a program printed before a crash is seen. */
__attribute__((constructor)) static void write_output_by_lines(void)
{
    static char buffer[BUFSIZ];
    setvbuf(stdout, buffer, _IOLBF, sizeof buffer);
}

#endif
