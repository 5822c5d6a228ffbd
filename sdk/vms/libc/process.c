/* Signals, time and identity. newlib numbers the signals as the executive does. */
#include <signal.h>
#include <stdlib.h>
#include <sys/time.h>
#include <sys/times.h>
#include <time.h>
#include <unistd.h>

#include "internal.h"

enum { MICROSECONDS = 1000000, NANOSECONDS = 1000000000 };
enum { LINUX_SIG_BLOCK = 1, LINUX_SIG_UNBLOCK, LINUX_SIG_SETMASK };
enum { LINUX_SA_RESTART = 2, LINUX_SA_NODEFER = 8 };
enum { LINUX_CLOCK_REALTIME, LINUX_CLOCK_MONOTONIC, LINUX_CLOCK_PROCESS };

struct linux_action {
    _sig_func_ptr handler;
    int64_t flags;
    uint64_t mask; /* signal 1 is bit 0 here, but bit 1 for newlib */
};

struct linux_time {
    int64_t seconds, nanoseconds;
};

pid_t _getpid(void)
{
    return (pid_t)SYSTEM_CALL(getxpid, 0);
}
int _kill(int process, int number)
{
    return (int)SYSTEM_CALL(kill, process, number);
}
REPLACEABLE uid_t getuid(void)
{
    return (uid_t)SYSTEM_CALL(getxuid, 0);
}
REPLACEABLE gid_t getgid(void)
{
    return (gid_t)SYSTEM_CALL(getxgid, 0);
}
REPLACEABLE int getpagesize(void)
{
    return PAGE_BYTES;
}

REPLACEABLE long sysconf(int name)
{
    if (name == _SC_PAGESIZE)
        return PAGE_BYTES;
    if (name == _SC_CLK_TCK)
        return CLOCKS_PER_SEC;
    errno = EINVAL;
    return -1;
}

static int change_action(int number, const struct linux_action *new, struct linux_action *old)
{
    return (int)SYSTEM_CALL(rt_sigaction, number, ADDRESS(new), ADDRESS(old), sizeof old->mask);
}

REPLACEABLE int sigaction(int number, const struct sigaction *new, struct sigaction *old)
{
    struct linux_action wanted = {0}, before;
    if (new)
        wanted = (struct linux_action){.handler = new->sa_handler, .mask = new->sa_mask >> 1};
    if (change_action(number, new ? &wanted : NULL, &before) < 0)
        return -1;
    if (old)
        *old =
            (struct sigaction){.sa_handler = before.handler, .sa_mask = (sigset_t)before.mask << 1};
    return 0;
}

REPLACEABLE int sigprocmask(int how, const sigset_t *new, sigset_t *old)
{
    static const int ways[] = {[SIG_SETMASK] = LINUX_SIG_SETMASK,
                               [SIG_BLOCK] = LINUX_SIG_BLOCK,
                               [SIG_UNBLOCK] = LINUX_SIG_UNBLOCK};
    uint64_t wanted = new ? *new >> 1 : 0, before;
    int way = (unsigned)how < sizeof ways / sizeof *ways ? ways[how] : -1;
    if (SYSTEM_CALL(rt_sigprocmask, way, new ? ADDRESS(&wanted) : 0, ADDRESS(&before),
                    sizeof before) < 0)
        return -1;
    if (old)
        *old = (sigset_t)before << 1;
    return 0;
}

/* The signal is not blocked in its handler, which may therefore leave by longjmp. */
REPLACEABLE _sig_func_ptr signal(int number, _sig_func_ptr handler)
{
    struct linux_action wanted = {.handler = handler, .flags = LINUX_SA_RESTART | LINUX_SA_NODEFER};
    struct linux_action before;
    return change_action(number, &wanted, &before) < 0 ? SIG_ERR : before.handler;
}

static int raise_signal(int number)
{
    return (int)SYSTEM_CALL(tkill, SYSTEM_CALL(gettid, 0), number);
}

REPLACEABLE int raise(int number)
{
    return raise_signal(number);
}

REPLACEABLE void abort(void)
{
    raise_signal(SIGABRT);
    change_action(SIGABRT, &(struct linux_action){.handler = SIG_DFL}, NULL);
    raise_signal(SIGABRT);
    __posix_exit(1);
}

REPLACEABLE unsigned alarm(unsigned seconds)
{
    struct {
        struct linux_time interval, value;
    } wanted = {.value.seconds = seconds}, before = {0};
    SYSTEM_CALL(setitimer, ITIMER_REAL, ADDRESS(&wanted), ADDRESS(&before));
    return (unsigned)before.value.seconds + (before.value.nanoseconds != 0);
}

REPLACEABLE int pause(void)
{
    uint64_t mask;
    SYSTEM_CALL(rt_sigprocmask, LINUX_SIG_BLOCK, 0, ADDRESS(&mask), sizeof mask);
    return (int)SYSTEM_CALL(rt_sigsuspend, ADDRESS(&mask), sizeof mask);
}

static struct timespec read_clock(int clock)
{
    struct linux_time now = {0};
    SYSTEM_CALL(clock_gettime, clock, ADDRESS(&now));
    return (struct timespec){.tv_sec = (time_t)now.seconds, .tv_nsec = (long)now.nanoseconds};
}

REPLACEABLE int clock_gettime(clockid_t clock, struct timespec *now)
{
    if (clock != CLOCK_REALTIME && clock != CLOCK_MONOTONIC) {
        errno = EINVAL;
        return -1;
    }
    *now = read_clock(clock == CLOCK_REALTIME ? LINUX_CLOCK_REALTIME : LINUX_CLOCK_MONOTONIC);
    return 0;
}

int _gettimeofday(struct timeval *time, void *zone)
{
    struct timespec now = read_clock(LINUX_CLOCK_REALTIME);
    *time = (struct timeval){.tv_sec = now.tv_sec,
                             .tv_usec = now.tv_nsec / (NANOSECONDS / MICROSECONDS)};
    if (zone)
        *(struct timezone *)zone = (struct timezone){0};
    return 0;
}

static clock_t ticks_of(int clock)
{
    struct timespec time = read_clock(clock);
    return time.tv_sec * CLOCKS_PER_SEC + (clock_t)time.tv_nsec / (NANOSECONDS / CLOCKS_PER_SEC);
}

clock_t _times(struct tms *used)
{
    *used = (struct tms){.tms_utime = ticks_of(LINUX_CLOCK_PROCESS)};
    return ticks_of(LINUX_CLOCK_MONOTONIC);
}

/* If a signal ends it early, `time` is what remains. */
static int sleep_for(struct linux_time *time)
{
    return (int)SYSTEM_CALL(nanosleep, ADDRESS(time), ADDRESS(time));
}

REPLACEABLE int nanosleep(const struct timespec *wanted, struct timespec *left)
{
    struct linux_time time = {.seconds = wanted->tv_sec, .nanoseconds = wanted->tv_nsec};
    int result = sleep_for(&time);
    if (result < 0 && left)
        *left =
            (struct timespec){.tv_sec = (time_t)time.seconds, .tv_nsec = (long)time.nanoseconds};
    return result;
}

REPLACEABLE unsigned sleep(unsigned seconds)
{
    struct linux_time time = {.seconds = seconds};
    return sleep_for(&time) < 0 ? (unsigned)time.seconds : 0;
}

REPLACEABLE int usleep(useconds_t length)
{
    return sleep_for(&(struct linux_time){.seconds = length / MICROSECONDS,
                                          .nanoseconds = (int64_t)(length % MICROSECONDS) *
                                                         (NANOSECONDS / MICROSECONDS)});
}
