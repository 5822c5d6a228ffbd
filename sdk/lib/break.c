/* sbrk. $EXPREG takes the pages just above the break, so the break has to move on past them. */
#include <errno.h>
#include <unistd.h>

#include "routine.h"

#define FAILED ((void *)-1)

#ifdef __ia64__

enum { BRK = 17 };

static void *plain_sbrk(long increment)
{
    long old = syscall(BRK, 0);
    if (syscall(BRK, old + increment) == old + increment)
        return (void *)old;
    errno = ENOMEM;
    return FAILED;
}

static void notice_new_break(void)
{
}

#else

void *__sbrk(long increment);
#define plain_sbrk __sbrk

/* glibc keeps its own copy. */
static void notice_new_break(void)
{
    brk(NULL);
}

#endif

__attribute__((weak)) void *sbrk(long increment)
{
    void *old = plain_sbrk(increment);
    if (old != FAILED || increment <= 0 || CALL_SERVICE(__VMS_MOVE_BREAK, increment) != SS$_NORMAL)
        return old;
    notice_new_break();
    return plain_sbrk(increment);
}
