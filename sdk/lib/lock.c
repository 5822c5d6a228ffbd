#include "lock.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stddef.h>

/* A thread is known by where its errno is. One word changes hands, so that an AST never finds the
 * lock taken and without a holder. */
static int *holder;
static unsigned further_holds;

void __vms_take_lock(void)
{
    if (__atomic_load_n(&holder, __ATOMIC_RELAXED) == &errno) {
        further_holds++;
        return;
    }
    while (!__sync_bool_compare_and_swap(&holder, NULL, &errno))
        sched_yield();
}

/* It is not held if the second thread began after it would have been taken. */
void __vms_give_lock(void)
{
    if (__atomic_load_n(&holder, __ATOMIC_RELAXED) != &errno)
        return;
    if (further_holds > 0)
        further_holds--;
    else
        __atomic_store_n(&holder, NULL, __ATOMIC_RELEASE);
}

/* The child of a fork has only one thread, so no other may be in the middle of a zone. */
__attribute__((constructor)) static void hold_across_forks(void)
{
    pthread_atfork(__vms_take_lock, __vms_give_lock, __vms_give_lock);
}
