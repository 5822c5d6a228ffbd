/* Clocks, sleeps and timers, as their manual pages describe them.
 */
#define _GNU_SOURCE
#include <sys/resource.h>

#include "portable.h"

static volatile int ticks;
static siginfo_t seen;

static void tick(int number, siginfo_t *information, void *context)
{
    (void)number, (void)context;
    seen = *information;
    ticks++;
}

static void every_clock_can_be_read(void)
{
    static const clockid_t clocks[] = {
        CLOCK_REALTIME,          CLOCK_MONOTONIC,     CLOCK_PROCESS_CPUTIME_ID,
        CLOCK_THREAD_CPUTIME_ID, CLOCK_MONOTONIC_RAW, CLOCK_REALTIME_COARSE,
        CLOCK_MONOTONIC_COARSE,  CLOCK_BOOTTIME,      CLOCK_TAI};
    struct timespec time = {0, 1};
    for (size_t i = 0; i < sizeof clocks / sizeof *clocks; i++) {
        long before = now(clocks[i]);
        CHECK(now(clocks[i]) >= before);
        EXPECT(clock_getres(clocks[i], NULL), 0);
    }
    clockid_t own;
    EXPECT(clock_getcpuclockid(getpid(), &own), 0);
    CHECK(now(own) > 0);
    EXPECT(clock_getcpuclockid(0xfffff00, &own), ESRCH);
    REFUSED(clock_gettime(10, &time), EINVAL);
    REFUSED(clock_gettime(99, &time), EINVAL);
    REFUSED(clock_settime(CLOCK_MONOTONIC, &time), EINVAL);
    EXPECT(clock_nanosleep(CLOCK_MONOTONIC_RAW, 0, &time, NULL), EOPNOTSUPP);
    struct timezone zone = {77, 77};
    EXPECT(syscall(SYS_gettimeofday, NULL, &zone), 0);
    EXPECT(zone.tz_dsttime, 0);

    struct rusage usage;
    EXPECT(getrusage(RUSAGE_CHILDREN, &usage), 0);
    CHECK(usage.ru_utime.tv_usec == 0 && usage.ru_minflt == 0);
    REFUSED(getrusage(5, &usage), EINVAL);
}

static void sleeps_end_on_time_or_by_a_signal(void)
{
    long until = now(CLOCK_REALTIME) + 5 * MILLISECOND;
    struct timespec time = as_timespec(until), left;
    EXPECT(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &time, NULL), 0);
    CHECK(now(CLOCK_REALTIME) >= until);
    REFUSED(nanosleep(&(struct timespec){0, 1000 * MILLISECOND}, NULL), EINVAL);
    REFUSED(nanosleep(&(struct timespec){-1, 0}, NULL), EINVAL);

    handle(SIGALRM, tick, SA_RESTART); /* which no sleep heeds */
    tick_every(ITIMER_REAL, 5);
    REFUSED(nanosleep(&(struct timespec){100, 0}, &left), EINTR);
    CHECK(ticks > 0 && left.tv_sec > 90 && left.tv_sec < 100 && seen.si_code == SI_KERNEL);
    REFUSED(sigsuspend(only(0)), EINTR);
    REFUSED(sigwaitinfo(only(SIGUSR1), NULL), EINTR);
    (void)signal(SIGALRM, SIG_IGN);
    EXPECT(nanosleep(&(struct timespec){0, 20 * MILLISECOND}, NULL), 0);
    tick_every(ITIMER_REAL, 0);

    EXPECT(alarm(100), 0);
    EXPECT(alarm(0), 100);
}

static void timers_interrupt_a_busy_loop(void)
{
    static const int timers[] = {ITIMER_REAL, ITIMER_VIRTUAL, ITIMER_PROF};
    static const int signals[] = {SIGALRM, SIGVTALRM, SIGPROF};
    struct itimerval setting;
    for (int i = 0; i < 3; i++) {
        handle(signals[i], tick, 0);
        ticks = 0;
        tick_every(timers[i], 1);
        while (ticks < 2)
            continue;
        EXPECT(getitimer(timers[i], &setting), 0);
        EXPECT(setting.it_interval.tv_usec, 1000);
        tick_every(timers[i], 0);
        EXPECT(seen.si_signo, signals[i]);
    }
    REFUSED(getitimer(3, &setting), EINVAL);
    REFUSED(setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, 1000000}}, NULL), EINVAL);
}

static void a_posix_timer_counts_overruns(void)
{
    timer_t timer;
    struct sigevent event = {
        .sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGRTMIN, .sigev_value.sival_int = 77};
    struct itimerspec setting = {{0, MILLISECOND}, {0, MILLISECOND}}, old;
    sigprocmask(SIG_BLOCK, only(SIGRTMIN), NULL);
    EXPECT(timer_create(CLOCK_MONOTONIC, &event, &timer), 0);
    EXPECT(timer_settime(timer, 0, &setting, NULL), 0);
    usleep(10500);
    EXPECT(sigwaitinfo(only(SIGRTMIN), &seen), SIGRTMIN);
    CHECK(seen.si_code == SI_TIMER && seen.si_value.sival_int == 77 && seen.si_overrun >= 9);
    EXPECT(timer_getoverrun(timer), seen.si_overrun);
    EXPECT(sigwaitinfo(only(SIGRTMIN), &seen), SIGRTMIN);
    EXPECT(timer_delete(timer), 0);
    REFUSED(timer_gettime(timer, &old), EINVAL);

    event.sigev_notify = SIGEV_NONE;
    EXPECT(timer_create(CLOCK_REALTIME, &event, &timer), 0);
    setting =
        (struct itimerspec){.it_value = as_timespec(now(CLOCK_REALTIME) + 100000 * MILLISECOND)};
    EXPECT(timer_settime(timer, TIMER_ABSTIME, &setting, NULL), 0);
    EXPECT(timer_settime(timer, 0, &(struct itimerspec){.it_value = {0, 1}}, &old), 0);
    CHECK(old.it_value.tv_sec > 90 && old.it_value.tv_sec < 100);
    usleep(1000);
    EXPECT(timer_gettime(timer, &old), 0);
    CHECK(old.it_value.tv_sec == 0 && old.it_value.tv_nsec == 0);

    REFUSED(timer_create(99, NULL, &timer), EINVAL);
    REFUSED(timer_create(CLOCK_MONOTONIC_RAW, NULL, &timer), EOPNOTSUPP);
    event = (struct sigevent){.sigev_notify = SIGEV_SIGNAL, .sigev_signo = 65};
    REFUSED(timer_create(CLOCK_MONOTONIC, &event, &timer), EINVAL);
}

int main(void)
{
    every_clock_can_be_read();
    sleeps_end_on_time_or_by_a_signal();
    timers_interrupt_a_busy_loop();
    a_posix_timer_counts_overruns();
    return failures != 0;
}
