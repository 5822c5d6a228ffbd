/* Actions, masks, queues, stacks and contexts, as sigaction(2) and signal(7) describe them.
 */
#define _GNU_SOURCE
#include <stdlib.h>
#include <sys/resource.h>
#include <ucontext.h>

#include "portable.h"

#define SS_AUTODISARM (int)0x80000000

static siginfo_t seen[8];
static volatile int count;
static volatile bool was_blocked, other_was_blocked;
static char stack[1 << 18]; /* an Itanium wants 128 KB */

static void note(int number, siginfo_t *information, void *context)
{
    (void)context;
    seen[count++ % 8] = *information;
    was_blocked = is_blocked(number);
    other_was_blocked = is_blocked(SIGHUP);
}

static void actions_honour_their_flags(void)
{
    struct sigaction action = {.sa_sigaction = note, .sa_flags = SA_SIGINFO}, old;
    sigaddset(&action.sa_mask, SIGHUP);
    sigaddset(&action.sa_mask, SIGKILL);
    sigaction(SIGUSR1, &action, NULL);
    raise(SIGUSR1);
    CHECK(was_blocked && other_was_blocked && !is_blocked(SIGUSR1) && !is_blocked(SIGHUP));
    CHECK(seen[0].si_code == SI_TKILL && seen[0].si_pid == getpid() && seen[0].si_uid == getuid());
    sigaction(SIGUSR1, NULL, &old);
    CHECK(sigismember(&old.sa_mask, SIGHUP) && !sigismember(&old.sa_mask, SIGKILL));

    handle(SIGUSR1, note, SA_NODEFER | SA_RESETHAND | 0x400);
    kill(getpid(), SIGUSR1);
    CHECK(count == 2 && !was_blocked && seen[1].si_code == SI_USER);
    sigaction(SIGUSR1, NULL, &old);
    CHECK(old.sa_handler == SIG_DFL && old.sa_flags & SA_NODEFER && !(old.sa_flags & 0x400));

    REFUSED(sigaction(SIGSTOP, &action, NULL), EINVAL);
    REFUSED(sigaction(SIGKILL, &action, NULL), EINVAL);
    REFUSED(syscall(SYS_rt_sigaction, SIGUSR1, NULL, NULL, 4), EINVAL);
    REFUSED(syscall(SYS_rt_sigaction, 65, NULL, NULL, 8), EINVAL);
    REFUSED(syscall(SYS_rt_sigprocmask, SIG_BLOCK, NULL, NULL, 16), EINVAL);
    REFUSED(syscall(SYS_rt_sigprocmask, SIG_BLOCK, BAD_POINTER, NULL, 8), EFAULT);
    REFUSED(sigprocmask(77, only(SIGHUP), NULL), EINVAL);
    sigprocmask(SIG_BLOCK, only(SIGSTOP), NULL);
    CHECK(!is_blocked(SIGSTOP));
}

static void senders_check_the_receiver(void)
{
    EXPECT(kill(0, 0), 0);
    EXPECT(kill(-getpgrp(), 0), 0);
    REFUSED(kill(NO_PROCESS, 0), ESRCH);
    REFUSED(kill(getpid(), 65), EINVAL);
    REFUSED(kill(getpid(), -1), EINVAL);
    REFUSED(tgkill(NO_PROCESS, gettid(), 0), ESRCH);
    REFUSED(tgkill(getpid(), 0, 0), EINVAL);
    REFUSED(syscall(SYS_tkill, 0, 0), EINVAL);
    EXPECT(syscall(SYS_tkill, gettid(), 0), 0);
}

static bool is_pending(int number)
{
    sigset_t set;
    EXPECT(sigpending(&set), 0);
    return sigismember(&set, number);
}

static void only_real_time_signals_queue(void)
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, NULL);
    handle(SIGUSR1, note, 0);
    handle(SIGRTMIN, note, 0);
    for (int i = 1; i <= 3; i++) {
        sigqueue(getpid(), SIGUSR1, (union sigval){.sival_int = i});
        sigqueue(getpid(), SIGRTMIN, (union sigval){.sival_int = i});
    }
    CHECK(is_pending(SIGUSR1) && is_pending(SIGRTMIN) && !is_pending(SIGUSR2));
    count = 0;
    sigprocmask(SIG_UNBLOCK, only(SIGRTMIN), NULL);
    EXPECT(count, 3);
    for (int i = 0; i < 3; i++)
        CHECK(seen[i].si_code == SI_QUEUE && seen[i].si_value.sival_int == i + 1);

    siginfo_t taken;
    struct timespec moment = {0, MILLISECOND};
    EXPECT(sigtimedwait(&all, &taken, &moment), SIGUSR1);
    EXPECT(taken.si_value.sival_int, 1);
    long before = now(CLOCK_MONOTONIC);
    REFUSED(sigtimedwait(&all, &taken, &moment), EAGAIN);
    CHECK(now(CLOCK_MONOTONIC) - before >= MILLISECOND);
    REFUSED(sigtimedwait(&all, &taken, &(struct timespec){0, -1}), EINVAL);

    raise(SIGUSR2);
    (void)signal(SIGUSR2, SIG_IGN);
    CHECK(!is_pending(SIGUSR2));
    raise(SIGTSTP);
    raise(SIGCONT);
    CHECK(!is_pending(SIGTSTP) && is_pending(SIGCONT));

    raise(SIGUSR1);
    REFUSED(sigsuspend(only(SIGHUP)), EINTR);
    CHECK(count == 4 && other_was_blocked && is_blocked(SIGUSR1));
    sigprocmask(SIG_SETMASK, only(0), NULL);
}

static void the_queue_has_a_limit(void)
{
    EXPECT(setrlimit(RLIMIT_SIGPENDING, &(struct rlimit){0, 0}), 0);
    sigprocmask(SIG_BLOCK, only(SIGRTMIN), NULL);
    REFUSED(sigqueue(getpid(), SIGRTMIN, (union sigval){0}), EAGAIN);
    for (int i = 0; i < 5000; i++)
        EXPECT(kill(getpid(), SIGRTMIN), 0);
    count = 0;
    sigprocmask(SIG_UNBLOCK, only(SIGRTMIN), NULL);
    EXPECT(count, 1);
}

static void on_the_other_stack(int number, siginfo_t *information, void *saved)
{
    (void)information;
    ucontext_t *context = saved;
    stack_t current;
    sigaltstack(NULL, &current);
    CHECK((char *)&current > stack && (char *)&current < stack + sizeof stack);
    CHECK(context->uc_stack.ss_sp == stack && context->uc_stack.ss_size == sizeof stack);
    if (context->uc_stack.ss_flags & SS_AUTODISARM) {
        EXPECT(current.ss_flags, SS_DISABLE);
    } else {
        EXPECT(current.ss_flags, SS_ONSTACK);
        REFUSED(sigaltstack(&current, NULL), EPERM);
    }
    CHECK(sigismember(&context->uc_sigmask, SIGINT) && !sigismember(&context->uc_sigmask, number));
    sigaddset(&context->uc_sigmask, SIGHUP);
    count++;
}

static void a_handler_sees_and_changes_the_context(void)
{
    stack_t wanted = {.ss_sp = stack, .ss_size = 100}, current;
    REFUSED(sigaltstack(&wanted, NULL), ENOMEM);
    wanted = (stack_t){.ss_sp = stack, .ss_flags = 4, .ss_size = sizeof stack};
    REFUSED(sigaltstack(&wanted, NULL), EINVAL);
    handle(SIGUSR1, on_the_other_stack, SA_ONSTACK);
    for (count = 0; count < 2 && !failures;) {
        wanted.ss_flags = count ? SS_AUTODISARM : 0;
        EXPECT(sigaltstack(&wanted, NULL), 0);
        sigprocmask(SIG_SETMASK, only(SIGINT), NULL);
        raise(SIGUSR1);
        CHECK(is_blocked(SIGHUP) && is_blocked(SIGINT) && !is_blocked(SIGUSR1));
        sigaltstack(NULL, &current);
        CHECK(current.ss_sp == stack && current.ss_flags == wanted.ss_flags);
    }
    sigprocmask(SIG_SETMASK, only(0), NULL);
}

static ucontext_t caller, coroutine;
static int sum;

static void add_each(int a, int b, int c, int d, int e, int f, int g, int h)
{
    const int terms[] = {a, b, c, d, e, f, g, h};
    for (int i = 0; i < 8; i++) {
        CHECK(is_blocked(SIGRTMAX));
        sum += terms[i];
        EXPECT(swapcontext(&coroutine, &caller), 0);
    }
}

static void contexts_switch_with_their_masks(void)
{
    sigprocmask(SIG_SETMASK, only(SIGRTMAX), NULL);
    EXPECT(getcontext(&coroutine), 0);
    sigprocmask(SIG_SETMASK, only(0), NULL);
    coroutine.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    coroutine.uc_link = &caller;
    makecontext(&coroutine, (void (*)(void))add_each, 8, 1, 2, 3, 4, 5, 6, 7, 8);
    for (volatile int i = 1; i <= 9; i++) {
        EXPECT(swapcontext(&caller, &coroutine), 0);
        EXPECT(sum, i < 9 ? i * (i + 1) / 2 : 36);
        CHECK(!is_blocked(SIGRTMAX));
    }
    count = 0;
    getcontext(&caller);
    if (++count < 3)
        setcontext(&caller);
    EXPECT(count, 3);
}

#ifdef __alpha__
/* Without SA_SIGINFO, Linux/Alpha passes a code and a struct sigcontext. */
static void skip_store(int number, long code, struct sigcontext *context)
{
    CHECK(number == SIGSEGV && code == 0);
    CHECK(context->sc_traparg_a0 == (long)BAD_POINTER && context->sc_traparg_a2 == 1);
    context->sc_pc += 4;
    context->sc_mask |= 1L << (SIGHUP - 1);
}

static void an_old_handler_gets_a_sigcontext(void)
{
    (void)signal(SIGSEGV, (void (*)(int))(void (*)(void))skip_store);
    *(volatile long *)BAD_POINTER = 0;
    CHECK(is_blocked(SIGHUP));
}
#endif

int main(void)
{
    actions_honour_their_flags();
    senders_check_the_receiver();
    only_real_time_signals_queue();
    a_handler_sees_and_changes_the_context();
    contexts_switch_with_their_masks();
#ifdef __alpha__
    an_old_handler_gets_a_sigcontext();
#endif
    the_queue_has_a_limit();
    return failures != 0;
}
