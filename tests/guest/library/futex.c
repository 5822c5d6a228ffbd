/* Every operation of futex(2), as a single thread sees it.
 */
#define _GNU_SOURCE
#include <linux/futex.h>

#include "portable.h"

static unsigned word, other;
static int ticks;

static long futex(void *address, int operation, int value, const void *timeout, unsigned last)
{
    return syscall(SYS_futex, address, operation, value, timeout, &other, last);
}

static void change_at_third_tick(int number, siginfo_t *information, void *context)
{
    (void)number, (void)information, (void)context;
    word = ++ticks >= 3;
}

static void waits_end_in_each_way(void)
{
    struct timespec time = {0, 2 * MILLISECOND};
    long before = now(CLOCK_MONOTONIC);
    REFUSED(futex(&word, FUTEX_WAIT, 0, &time, 0), ETIMEDOUT);
    CHECK(now(CLOCK_MONOTONIC) - before >= 2 * MILLISECOND);
    for (int is_date = 0; is_date < 2; is_date++) {
        clockid_t clock = is_date ? CLOCK_REALTIME : CLOCK_MONOTONIC;
        long until = now(clock) + 2 * MILLISECOND;
        time = as_timespec(until);
        REFUSED(futex(&word, FUTEX_WAIT_BITSET | (is_date ? FUTEX_CLOCK_REALTIME : 0), 0, &time, 1),
                ETIMEDOUT);
        CHECK(now(clock) >= until && now(clock) < until + 60000 * MILLISECOND);
    }
    REFUSED(futex(&word, FUTEX_WAIT_REQUEUE_PI, 0, &(struct timespec){0, 1}, 0), ETIMEDOUT);
    REFUSED(futex(&word, FUTEX_WAIT, 1, NULL, 0), EAGAIN);

    handle(SIGALRM, change_at_third_tick, SA_RESTART);
    tick_every(ITIMER_REAL, 2);
    REFUSED(futex(&word, FUTEX_WAIT, 0, NULL, 0), EAGAIN); /* restarted until the word changed */
    REFUSED(futex(&word, FUTEX_WAIT, 1, &(struct timespec){100, 0}, 0), EINTR);
    handle(SIGALRM, change_at_third_tick, 0);
    REFUSED(futex(&word, FUTEX_WAIT, 1, NULL, 0), EINTR);
    tick_every(ITIMER_REAL, 0);
    word = 0;
}

static void bad_requests_are_refused(void)
{
    REFUSED(futex((char *)&word + 1, FUTEX_WAKE, 1, NULL, 0), EINVAL);
    REFUSED(futex(BAD_POINTER, FUTEX_WAKE, 1, NULL, 0), EFAULT);
    EXPECT(futex(BAD_POINTER, FUTEX_WAKE_PRIVATE, 1, NULL, 0), 0);
    REFUSED(futex(BAD_POINTER, FUTEX_WAIT_PRIVATE, 1, NULL, 0), EFAULT);
    REFUSED(futex(&word, FUTEX_WAIT, 0, &(struct timespec){0, -1}, 0), EINVAL);
    REFUSED(futex(&word, FUTEX_WAIT_BITSET, 0, NULL, 0), EINVAL);
    REFUSED(futex(&word, FUTEX_WAKE_BITSET, 1, NULL, 0), EINVAL);
    REFUSED(futex(&word, FUTEX_WAKE | FUTEX_CLOCK_REALTIME, 1, NULL, 0), ENOSYS);
    REFUSED(futex(&word, FUTEX_FD, 0, NULL, 0), ENOSYS);
    REFUSED(futex(&word, FUTEX_REQUEUE, -1, NULL, 0), EINVAL);
    REFUSED(futex(&word, FUTEX_CMP_REQUEUE, 1, NULL, 5), EAGAIN);
    REFUSED(futex(&word, FUTEX_CMP_REQUEUE_PI, 2, NULL, 0), EINVAL);
    EXPECT(futex(&word, FUTEX_CMP_REQUEUE, 1, NULL, 0), 0);
}

static unsigned after(unsigned operation, int operand)
{
    EXPECT(futex(&word, FUTEX_WAKE_OP, 1, NULL, FUTEX_OP(operation, operand, FUTEX_OP_CMP_EQ, 0)),
           0);
    return other;
}

static void operations_change_memory(void)
{
    EXPECT(after(FUTEX_OP_SET, 12), 12);
    EXPECT(after(FUTEX_OP_ADD, -2), 10);
    EXPECT(after(FUTEX_OP_OR | FUTEX_OP_OPARG_SHIFT, 4), 26);
    EXPECT(after(FUTEX_OP_ANDN, 3), 24);
    EXPECT(after(FUTEX_OP_XOR, 9), 17);
    REFUSED(futex(&word, FUTEX_WAKE_OP, 1, NULL, FUTEX_OP(7, 0, 0, 0)), ENOSYS);

    REFUSED(futex(&word, FUTEX_UNLOCK_PI, 0, NULL, 0), EPERM);
    EXPECT(futex(&word, FUTEX_LOCK_PI, 0, NULL, 0), 0);
    EXPECT(word, gettid());
    REFUSED(futex(&word, FUTEX_TRYLOCK_PI, 0, NULL, 0), EDEADLK);
    EXPECT(futex(&word, FUTEX_UNLOCK_PI, 0, NULL, 0), 0);
    EXPECT(word, 0);
    word = NO_PROCESS;
    REFUSED(futex(&word, FUTEX_LOCK_PI, 0, NULL, 0), ESRCH);
}

int main(void)
{
    waits_end_in_each_way();
    bad_requests_are_refused();
    operations_change_memory();
    return failures != 0;
}
