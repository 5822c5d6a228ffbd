/* POSIX threads, as Linux and glibc have them.
 * test-flags: -lm
 */
#define _GNU_SOURCE
#include <fenv.h>
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>

#include "../library/portable.h"
#include "children.h"

static pthread_t start(void *(*routine)(void *), void *argument)
{
    pthread_t thread;
    EXPECT(pthread_create(&thread, NULL, routine, argument), 0);
    return thread;
}

static long result_of(pthread_t thread)
{
    void *result = NULL;
    EXPECT(pthread_join(thread, &result), 0);
    return (long)result;
}

static __thread volatile long own;
static volatile pid_t signalled;
static sem_t ready;

static void note_thread(int number, siginfo_t *information, void *context)
{
    (void)number, (void)information, (void)context;
    signalled = gettid();
}

static void *await_signal(void *number)
{
    own = 2;
    fesetround(FE_UPWARD);
    sigset_t none = {0};
    sem_post(&ready);
    while (!signalled)
        sigsuspend(&none);
    return (void *)(long)(signalled == gettid() && gettid() != getpid() && !number);
}

/* Whether it is for that thread or for the process, only the thread that lets it in can take it. */
static void each_thread_has_its_own_mask_and_registers(void)
{
    handle(SIGALRM, note_thread, 0);
    pthread_sigmask(SIG_BLOCK, only(SIGALRM), NULL);
    own = 1;
    for (int way = 0; way < 3; way++) {
        signalled = 0;
        pthread_t thread = start(await_signal, NULL);
        sem_wait(&ready);
        if (way == 0)
            pthread_kill(thread, SIGALRM);
        else if (way == 1)
            kill(getpid(), SIGALRM);
        else
            ualarm(1000, 0);
        EXPECT(result_of(thread), true);
    }
    EXPECT(own, 1);
    EXPECT(fegetround(), FE_TONEAREST);
}

/* The timer's signal is still ignored when the other thread begins to wait. */
static void a_new_handler_reaches_a_thread_that_already_waits(void)
{
    signalled = 0;
    signal(SIGALRM, SIG_IGN);
    ualarm(5000, 5000);
    pthread_t thread = start(await_signal, NULL);
    sem_wait(&ready);
    usleep(1000);
    handle(SIGALRM, note_thread, 0);
    EXPECT(result_of(thread), true);
    ualarm(0, 0);
}

static void *sleep_for_ever(void *unused)
{
    sem_post(&ready);
    for (;;)
        pause();
    return unused;
}

static void a_waiting_thread_can_be_cancelled(void)
{
    pthread_t thread = start(sleep_for_ever, NULL);
    sem_wait(&ready);
    struct timespec soon = as_timespec(now(CLOCK_REALTIME) + 2 * MILLISECOND);
    EXPECT(pthread_timedjoin_np(thread, NULL, &soon), ETIMEDOUT);
    EXPECT(pthread_cancel(thread), 0);
    EXPECT(result_of(thread), PTHREAD_CANCELED);
}

static struct {
    pthread_mutex_t mutex;
    sem_t is_held;
    volatile long count;
} * shared;

static void make_mutex(int protocol)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutexattr_setprotocol(&attributes, protocol);
    shared = new_memory(sizeof *shared, MAP_SHARED);
    EXPECT(pthread_mutex_init(&shared->mutex, &attributes), 0);
    sem_init(&shared->is_held, true, 0);
}

static void *count(void *unused)
{
    for (int i = 0; i < 100; i++) {
        EXPECT(pthread_mutex_lock(&shared->mutex), 0);
        long old = shared->count;
        sched_yield();
        shared->count = old + 1;
        EXPECT(pthread_mutex_unlock(&shared->mutex), 0);
    }
    return unused;
}

static void *die_holding(void *unused)
{
    pthread_mutex_lock(&shared->mutex);
    sem_post(&shared->is_held);
    usleep(1000);
    return unused;
}

static void recover(void)
{
    sem_wait(&shared->is_held);
    EXPECT(pthread_mutex_lock(&shared->mutex), EOWNERDEAD);
    pthread_mutex_consistent(&shared->mutex);
    pthread_mutex_unlock(&shared->mutex);
}

static void a_mutex_works_between_processes_and_survives_its_owner(int protocol)
{
    make_mutex(protocol);
    pid_t child = START_CHILD(count(NULL));
    pthread_t thread = start(count, NULL);
    count(NULL);
    EXPECT(result_of(thread) | status_of(child), 0);
    EXPECT(shared->count, 300);

    thread = start(die_holding, NULL);
    recover();
    result_of(thread);
    child = START_CHILD(die_holding(NULL); raise(SIGKILL));
    recover();
    EXPECT(status_of(child), KILLED_BY(SIGKILL));
}

static int words[2];

static void *wait_with_bits(void *bits)
{
    return (void *)syscall(SYS_futex, words, FUTEX_WAIT_BITSET_PRIVATE, 0, NULL, NULL, bits);
}

static void waiters_are_moved_and_chosen_by_their_bits(void)
{
    pthread_t first = start(wait_with_bits, (void *)1), second = start(wait_with_bits, (void *)2);
    for (long moved = 0; moved < 2; sched_yield())
        moved += syscall(SYS_futex, words, FUTEX_CMP_REQUEUE_PRIVATE, 0, 2L, words + 1, 0);
    EXPECT(syscall(SYS_futex, words, FUTEX_WAKE_PRIVATE, 9), 0);
    EXPECT(syscall(SYS_futex, words + 1, FUTEX_WAKE_BITSET_PRIVATE, 9, NULL, NULL, 2), 1);
    EXPECT(result_of(second), 0);
    EXPECT(syscall(SYS_futex, words, FUTEX_WAKE_OP_PRIVATE, 1, 1L, words + 1,
                   FUTEX_OP(FUTEX_OP_SET, 5, FUTEX_OP_CMP_EQ, 0)),
           1);
    EXPECT(result_of(first), 0);
}

static void *run_again(void *self)
{
    pthread_sigmask(SIG_BLOCK, only(SIGUSR1), NULL);
    raise(SIGUSR1);
    execl(self, self, "again", (char *)NULL);
    return NULL;
}

static void *fault(void *address)
{
    return *(void *volatile *)address;
}

/* The thread that called exec now leads the process, and still has its own pending signal. */
static int be_run_again(void)
{
    sigset_t pending;
    sigpending(&pending);
    return gettid() == getpid() && sigismember(&pending, SIGUSR1) ? 7 : 1;
}

static void exit_exec_and_faults_end_every_thread(char *self)
{
    EXPECT(status_of(START_CHILD(start(sleep_for_ever, NULL); exit(4))), EXITED_WITH(4));
    EXPECT(status_of(START_CHILD(start(run_again, self); sleep_for_ever(NULL))), EXITED_WITH(7));
    EXPECT(status_of(START_CHILD(start(fault, NULL); sleep_for_ever(NULL))), KILLED_BY(SIGSEGV));
}

static void post(union sigval semaphore)
{
    sem_post(semaphore.sival_ptr);
}

static void a_timer_starts_a_thread(void)
{
    static sem_t expired;
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD,
                             .sigev_notify_function = post,
                             .sigev_value.sival_ptr = &expired};
    sem_init(&expired, false, 0);
    EXPECT(timer_create(CLOCK_MONOTONIC, &event, &timer), 0);
    timer_settime(timer, 0, &(struct itimerspec){.it_value = as_timespec(MILLISECOND)}, NULL);
    EXPECT(sem_wait(&expired), 0);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return be_run_again();
    sem_init(&ready, false, 0);
    each_thread_has_its_own_mask_and_registers();
    a_new_handler_reaches_a_thread_that_already_waits();
    a_waiting_thread_can_be_cancelled();
    a_mutex_works_between_processes_and_survives_its_owner(PTHREAD_PRIO_NONE);
    a_mutex_works_between_processes_and_survives_its_owner(PTHREAD_PRIO_INHERIT);
    waiters_are_moved_and_chosen_by_their_bits();
    exit_exec_and_faults_end_every_thread(argv[0]);
    a_timer_starts_a_thread();
    return failures != 0;
}
