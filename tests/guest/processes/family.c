/* Parents and children, as Linux has them.
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "../library/portable.h"
#include "children.h"

static siginfo_t news;
static volatile int news_count;

static void note_news(int number, siginfo_t *information, void *context)
{
    (void)number, (void)context;
    news = *information;
    news_count++;
}

static void a_parent_hears_of_stops_and_endings(void)
{
    siginfo_t found;
    int status;
    handle(SIGCHLD, note_news, SA_RESTART);
    pid_t child = START_CHILD(raise(SIGSTOP); for (;;) pause());
    EXPECT(waitpid(child, &status, WUNTRACED), child);
    CHECK(WIFSTOPPED(status) && WSTOPSIG(status) == SIGSTOP);
    EXPECT(waitpid(child, &status, WUNTRACED | WNOHANG), 0);
    kill(child, SIGCONT);
    EXPECT(waitpid(child, &status, WCONTINUED), child);
    CHECK(WIFCONTINUED(status));
    kill(child, SIGUSR1);
    EXPECT(waitid(P_PID, child, &found, WEXITED | WNOWAIT), 0);
    CHECK(found.si_pid == child && found.si_code == CLD_KILLED && found.si_status == SIGUSR1);
    EXPECT(kill(child, 0), 0); /* it has not been waited for */
    EXPECT(status_of(child), KILLED_BY(SIGUSR1));

    sigprocmask(SIG_BLOCK, only(SIGCHLD), NULL);
    news_count = 0;
    child = START_CHILD(_exit(9));
    while (news_count == 0 || news.si_pid != child)
        sigsuspend(only(0));
    CHECK(news.si_code == CLD_EXITED && news.si_status == 9);
    EXPECT(status_of(child), EXITED_WITH(9));
    sigprocmask(SIG_UNBLOCK, only(SIGCHLD), NULL);

    signal(SIGCHLD, SIG_IGN);
    START_CHILD(_exit(0));
    REFUSED(wait(NULL), ECHILD);
    signal(SIGCHLD, SIG_DFL);
    REFUSED(waitpid(-1, NULL, 0x100), EINVAL);
    REFUSED(waitid(P_ALL, 0, &found, 0), EINVAL);
}

static void a_group_is_signalled_together(void)
{
    pid_t leader = START_CHILD(pause()), member = START_CHILD(pause());
    pid_t outsider = START_CHILD(pause());
    int status;
    REFUSED(setpgid(member, leader), EPERM);
    EXPECT(setpgid(leader, 0) | setpgid(member, leader), 0);
    EXPECT(getpgid(member), leader);
    EXPECT(killpg(leader, SIGTERM), 0);
    for (int i = 0; i < 2; i++)
        CHECK(waitpid(-leader, &status, 0) > 0 && status == KILLED_BY(SIGTERM));
    REFUSED(waitpid(-leader, NULL, 0), ECHILD);
    kill(outsider, SIGKILL);
    EXPECT(status_of(outsider), KILLED_BY(SIGKILL));
    EXPECT(status_of(START_CHILD(EXPECT(setsid(), getpid()); REFUSED(setsid(), EPERM))), 0);
}

static void a_child_inherits_masks_but_no_timer_or_pending_signal(void)
{
    sigset_t pending;
    sigprocmask(SIG_BLOCK, only(SIGUSR2), NULL);
    raise(SIGUSR2);
    alarm(100);
    pid_t child = START_CHILD({
        sigpending(&pending);
        CHECK(is_blocked(SIGUSR2) && !sigismember(&pending, SIGUSR2));
        EXPECT(alarm(0), 0);
        while (now(CLOCK_PROCESS_CPUTIME_ID) < 2 * MILLISECOND)
            continue;
    });
    struct rusage usage;
    EXPECT(wait4(child, NULL, 0, &usage), child);
    CHECK(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec >= 1000 && usage.ru_minflt > 0);
    CHECK(alarm(0) > 0);
    EXPECT(sigwaitinfo(only(SIGUSR2), NULL), SIGUSR2);
}

static void advice_decides_what_a_child_gets(void)
{
    size_t page = getpagesize();
    volatile char *pages = new_memory(3 * page, MAP_PRIVATE);
    pages[0] = pages[page] = pages[2 * page] = 1;
    EXPECT(madvise((void *)pages, page, MADV_DONTFORK), 0);
    EXPECT(madvise((void *)(pages + page), 2 * page, MADV_WIPEONFORK), 0);
    EXPECT(madvise((void *)(pages + 2 * page), page, MADV_KEEPONFORK), 0);
    EXPECT(status_of(START_CHILD(EXPECT(pages[page], 0); EXPECT(pages[2 * page], 1))), 0);
    EXPECT(status_of(START_CHILD(pages[0] = 2)), KILLED_BY(SIGSEGV));
    EXPECT(madvise((void *)pages, page, MADV_DOFORK), 0);
    EXPECT(status_of(START_CHILD(EXPECT(pages[0], 1))), 0);
}

/* Neither a call's own write nor a move of the page may reach the other process's copy. */
static void calls_copy_on_write_too(void)
{
    size_t page = getpagesize();
    char *text = new_memory(page, MAP_PRIVATE), *target = new_memory(page, MAP_PRIVATE);
    int zeros = open("/dev/zero", O_RDONLY);
    strcpy(text, "old");
    EXPECT(status_of(START_CHILD(EXPECT(read(zeros, text, 3), 3); EXPECT(text[0], 0))), 0);
    EXPECT(status_of(START_CHILD({
               EXPECT(mremap(text, page, page, MREMAP_MAYMOVE | MREMAP_FIXED, target), target);
               EXPECT(strcmp(target, "old"), 0);
               target[0] = 'n';
           })),
           0);
    EXPECT(strcmp(text, "old"), 0);
}

static void vfork_and_spawn_lend_the_memory(char *self)
{
    static volatile int word;
    pid_t child = vfork();
    if (child == 0) {
        word = 1;
        _exit(3);
    }
    EXPECT(word, 1);
    EXPECT(status_of(child), EXITED_WITH(3));

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, 20, "/dev/null", O_RDONLY, 0);
    EXPECT(dup3(STDERR_FILENO, 21, O_CLOEXEC), 21);
    signal(SIGHUP, SIG_IGN);
    handle(SIGUSR1, note_news, 0);
    char *arguments[] = {"name", "spawned", NULL}, *environment[] = {"COLOUR=red", NULL};
    EXPECT(posix_spawn(&child, self, &actions, NULL, arguments, environment), 0);
    EXPECT(status_of(child), EXITED_WITH(7));
    EXPECT(posix_spawn(&child, "/tmp/no such image", NULL, NULL, arguments, environment), ENOENT);
    signal(SIGUSR1, SIG_DFL);
}

static int be_spawned(char **arguments)
{
    EXPECT(strcmp(arguments[0], "name"), 0);
    EXPECT(strcmp(getenv("COLOUR"), "red"), 0);
    EXPECT(fcntl(20, F_GETFD), 0);
    REFUSED(fcntl(21, F_GETFD), EBADF);
    CHECK(signal(SIGHUP, SIG_DFL) == SIG_IGN && signal(SIGUSR1, SIG_DFL) == SIG_DFL);
    return failures ? 1 : 7;
}

static void a_refused_exec_changes_nothing(char *self)
{
    char path[] = "/tmp/imageXXXXXX", *arguments[] = {"name", NULL};
    int file = mkstemp(path);
    EXPECT(write(file, "no image", 8), 8);
    close(file);
    REFUSED(execv(path, arguments), EACCES);
    chmod(path, 0700);
    REFUSED(execv(path, arguments), ENOEXEC);
    unlink(path);
    REFUSED(syscall(SYS_execve, self, BAD_POINTER, NULL), EFAULT);
    arguments[0] = memset(calloc(1, 1 << 20), 'x', (1 << 20) - 1);
    REFUSED(execv(self, arguments), E2BIG);
}

static void a_pipe_carries_more_than_it_holds(void)
{
    static char block[300000];
    int ends[2];
    long total = 0, count;
    EXPECT(pipe(ends), 0);
    pid_t child = START_CHILD(EXPECT(write(ends[1], block, sizeof block), sizeof block));
    close(ends[1]);
    EXPECT(poll(&(struct pollfd){.fd = ends[0], .events = POLLIN}, 1, -1), 1);
    while ((count = read(ends[0], block, 7000)) > 0)
        total += count;
    EXPECT(total, sizeof block);
    EXPECT(status_of(child), 0);

    EXPECT(pipe(ends), 0);
    close(ends[0]);
    EXPECT(status_of(START_CHILD(write(ends[1], block, 1))), KILLED_BY(SIGPIPE));
}

static int lock_byte(int file, int command, off_t byte)
{
    return fcntl(file, command, &(struct flock){.l_type = F_WRLCK, .l_start = byte, .l_len = 1});
}

/* Each wants the other's byte. Whichever asks second is refused, and must then give up its own. */
static void record_locks_name_their_owner_and_see_deadlock(void)
{
    int file = fileno(tmpfile()), ends[2];
    EXPECT(pipe(ends) | lock_byte(file, F_SETLK, 0), 0);
    pid_t child = START_CHILD({
        REFUSED(lock_byte(file, F_SETLK, 0), EAGAIN);
        EXPECT(lock_byte(file, F_SETLK, 1), 0);
        EXPECT(write(ends[1], "", 1), 1);
        if (lock_byte(file, F_SETLKW, 0) != 0)
            exit(errno == EDEADLK && !failures ? 2 : 1);
    });
    struct flock holder = {.l_type = F_WRLCK, .l_start = 1, .l_len = 1};
    EXPECT(read(ends[0], &(char){0}, 1), 1);
    EXPECT(fcntl(file, F_GETLK, &holder), 0);
    EXPECT(holder.l_pid, child);
    bool was_refused = lock_byte(file, F_SETLKW, 1) != 0 && errno == EDEADLK;
    close(file);
    EXPECT(status_of(child), was_refused ? 0 : EXITED_WITH(2));
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return be_spawned(argv);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0});
    a_parent_hears_of_stops_and_endings();
    a_group_is_signalled_together();
    a_child_inherits_masks_but_no_timer_or_pending_signal();
    advice_decides_what_a_child_gets();
    calls_copy_on_write_too();
    vfork_and_spawn_lend_the_memory(argv[0]);
    a_refused_exec_changes_nothing(argv[0]);
    a_pipe_carries_more_than_it_holds();
    record_locks_name_their_owner_and_see_deadlock();
    return failures != 0;
}
