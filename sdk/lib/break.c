/* sbrk. $EXPREG takes the pages just above the break, so the break has to move on past them. */
#include <errno.h>
#include <unistd.h>

#include "routine.h"

#define FAILED ((void *)-1)

void *__sbrk(long increment);

__attribute__((weak)) void *sbrk(long increment)
{
    void *old = __sbrk(increment);
    if (old != FAILED || increment <= 0 || CALL_SERVICE(__VMS_MOVE_BREAK, increment) != SS$_NORMAL)
        return old;
    brk(NULL); /* glibc keeps its own copy */
    return __sbrk(increment);
}
