/* A timed wait that nothing ends gives ETIMEDOUT.
 */
#include <assert.h>
#include <errno.h>
#include <semaphore.h>
#include <time.h>

int main(void)
{
    sem_t never;
    struct timespec until;
    sem_init(&never, 0, 0);
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec++;
    assert(sem_timedwait(&never, &until) == -1 && errno == ETIMEDOUT);
}
