/* Pipes, poll, select and locks, and the signals that end a wait for them.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <time.h>
#include <unistd.h>

#include "../check.h"

#define FAILS_WITH(call, error) (errno = 0, EXPECT(call, -1), EXPECT(errno, error))

static int ends[2];
static volatile int caught;
static char bytes[1 << 17];

static void note(int number)
{
    caught = number;
}

static void feed(int number)
{
    caught = number;
    EXPECT(write(ends[1], "x", 1), 1);
}

static void handle(int number, void (*handler)(int), int flags)
{
    sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = flags}, NULL);
}

static long milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void a_pipe_carries_bytes_until_an_end_closes(void)
{
    int waiting;
    CHECK(pipe2(ends, O_NONBLOCK) == 0 && fcntl(ends[0], F_SETPIPE_SZ, PAGE + 1) == 2 * PAGE);
    FAILS_WITH(read(ends[0], bytes, 1), EAGAIN);
    CHECK(write(ends[1], bytes, sizeof bytes) == 2 * PAGE && read(ends[0], bytes, 10) == 10);
    FAILS_WITH(write(ends[1], bytes, 11), EAGAIN);
    CHECK(ioctl(ends[0], FIONREAD, &waiting) == 0 && waiting == 2 * PAGE - 10);
    CHECK(close(ends[1]) == 0 && read(ends[0], bytes, sizeof bytes) == waiting);
    CHECK(read(ends[0], bytes, 1) == 0 && close(ends[0]) == 0);

    handle(SIGPIPE, note, 0);
    CHECK(pipe(ends) == 0 && close(ends[0]) == 0);
    FAILS_WITH(write(ends[1], "x", 1), EPIPE);
    EXPECT(caught, SIGPIPE);
    FAILS_WITH(pipe2(ends, O_APPEND), EINVAL);
}

static void a_signal_ends_or_restarts_a_wait(void)
{
    EXPECT(pipe(ends), 0);
    handle(SIGALRM, note, 0);
    alarm(1);
    FAILS_WITH(read(ends[0], bytes, 1), EINTR);
    handle(SIGALRM, feed, SA_RESTART);
    alarm(1);
    EXPECT(read(ends[0], bytes, 2), 1);

    int capacity = fcntl(ends[1], F_GETPIPE_SZ);
    handle(SIGALRM, note, SA_RESTART);
    alarm(1);
    caught = 0;
    CHECK(write(ends[1], bytes, capacity + 1) == capacity && caught == SIGALRM);
    EXPECT(read(ends[0], bytes, sizeof bytes), capacity);
    alarm(1);
    FAILS_WITH(poll(NULL, 0, -1), EINTR);
}

static void poll_and_select_report_or_time_out(void)
{
    struct pollfd watched[] = {{ends[0], POLLIN}, {-1, POLLIN}, {ends[1], POLLOUT}, {99, POLLIN}};
    long start = milliseconds();
    CHECK(poll(watched, 2, 250) == 0 && (milliseconds() - start) / 10 == 25);
    CHECK(poll(watched, 4, -1) == 2 && watched[2].revents == POLLOUT &&
          watched[3].revents == POLLNVAL);

    fd_set readable, writable;
    struct timeval limit = {.tv_sec = 2};
    FD_ZERO(&readable);
    FD_SET(ends[0], &readable);
    writable = readable;
    start = milliseconds();
    EXPECT(select(ends[0] + 1, &readable, NULL, NULL, &limit), 0);
    CHECK((milliseconds() - start) / 10 == 200 && !FD_ISSET(ends[0], &readable));
    CHECK(limit.tv_sec == 0 && limit.tv_usec == 0);
    FD_SET(ends[1], &writable);
    CHECK(select(FD_SETSIZE, NULL, &writable, NULL, NULL) == 1 && !FD_ISSET(ends[0], &writable));
    FD_SET(40, &writable);
    FAILS_WITH(select(41, NULL, &writable, NULL, NULL), EBADF);
    FAILS_WITH(ppoll(NULL, 0, &(struct timespec){.tv_nsec = -1}, NULL), EINVAL);
}

static void a_mask_holds_only_during_the_wait(void)
{
    sigset_t blocked, none;
    sigemptyset(&none);
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGALRM);
    sigprocmask(SIG_BLOCK, &blocked, NULL);
    caught = 0;
    raise(SIGALRM);
    CHECK(ppoll(&(struct pollfd){ends[1], POLLOUT}, 1, NULL, &none) == 1 && caught == 0);
    FAILS_WITH(pselect(0, NULL, NULL, NULL, NULL, &none), EINTR);
    sigprocmask(SIG_SETMASK, &none, &blocked);
    CHECK(caught == SIGALRM && sigismember(&blocked, SIGALRM));
}

static void locks_split_merge_and_exclude(void)
{
    int one = open("locked", O_RDWR | O_CREAT, 0644), two = open("locked", O_RDWR);
    EXPECT(fcntl(one, F_SETLK, &(struct flock){F_WRLCK, SEEK_SET, 10, 10}), 0);
    EXPECT(fcntl(two, F_SETLKW, &(struct flock){F_WRLCK, SEEK_SET, 20, 10}), 0);
    EXPECT(fcntl(one, F_SETLK, &(struct flock){F_UNLCK, SEEK_SET, 12, 2}), 0);
    struct flock found = {F_RDLCK, SEEK_SET, 12, 0};
    EXPECT(fcntl(two, F_OFD_GETLK, &found), 0);
    CHECK(found.l_type == F_WRLCK && found.l_start == 14 && found.l_len == 16 &&
          found.l_pid == getpid());

    CHECK(flock(one, LOCK_EX) == 0 && flock(two, LOCK_SH | LOCK_NB) == -1 && errno == EWOULDBLOCK);
    handle(SIGALRM, note, 0);
    alarm(1);
    FAILS_WITH(flock(two, LOCK_SH), EINTR);
    CHECK(close(one) == 0 && flock(two, LOCK_EX) == 0);
    EXPECT(fcntl(two, F_OFD_SETLK, &(struct flock){F_WRLCK}), 0);
}

int main(void)
{
    a_pipe_carries_bytes_until_an_end_closes();
    a_signal_ends_or_restarts_a_wait();
    poll_and_select_report_or_time_out();
    a_mask_holds_only_during_the_wait();
    locks_split_merge_and_exclude();
}
