/* One lock for the zones and the library's tables. It costs a lone thread only a test. Its holder
 * may take it again, as a call-back or an AST may have to. */
#ifndef SDK_LIB_LOCK_H
#define SDK_LIB_LOCK_H

#include <stdbool.h>
#include <sys/single_threaded.h>

#define HAS_THREADS (!__libc_single_threaded)

void __vms_take_lock(void);
void __vms_give_lock(void);

static inline void take_lock(void)
{
    if (HAS_THREADS)
        __vms_take_lock();
}

static inline void give_lock(void)
{
    if (HAS_THREADS)
        __vms_give_lock();
}

#endif
