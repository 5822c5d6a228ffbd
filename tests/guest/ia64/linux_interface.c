/* What is Itanium's own in Linux: signal frames, two stacks for each thread, and a few calls. It
 * uses only the C library, so Linux/ia64 itself can confirm what it expects. test-arch: ia64
 * test-flags: -fexceptions -lm
 * test-options: --stack-limit 1M
 */
#define _GNU_SOURCE
#include <execinfo.h>
#include <fcntl.h>
#include <fenv.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/wait.h>

#include "../library/portable.h"

#ifndef ASSEMBLY
#define ASSEMBLY __asm__ volatile
#endif

#ifdef __ia64__

enum { DEPTH = 200, BUNDLE = 16 };

static sigjmp_buf escape;
static volatile siginfo_t seen;
static volatile long zero;

/* It uses no memory stack, only the backing store. */
__attribute__((noinline)) static long descend(long depth, long (*at_bottom)(void))
{
    long below = depth ? descend(depth - 1, at_bottom) : at_bottom();
    ASSEMBLY("" : "+r"(below));
    return below + depth;
}

static void give_result_and_skip(int number, siginfo_t *information, void *saved)
{
    struct sigcontext *context = saved;
    seen = *information;
    if (number != SIGSEGV)
        CHECK(context->sc_ip == (unsigned long)information->si_addr);
    context->sc_gr[8] = 1234;
    context->sc_ip = context->sc_ip / BUNDLE * BUNDLE + BUNDLE;
    context->sc_mask |= 1L << (SIGUSR2 - 1);
}

static long load_from_nowhere(void)
{
    register long result __asm__("r8") = 8;
    ASSEMBLY("{ .mii; ld8 %0 = [%0]; nop 0; nop 0;; }" : "+r"(result));
    return result;
}

static long break_in_last_slot(void)
{
    register long result __asm__("r8") = 0;
    ASSEMBLY("{ .mii; nop 0; nop 0; break 1;; }" : "+r"(result));
    return result;
}

static void a_handler_changes_the_context(void)
{
    handle(SIGSEGV, give_result_and_skip, 0);
    handle(SIGFPE, give_result_and_skip, 0);
    EXPECT(descend(DEPTH, load_from_nowhere), 1234 + DEPTH * (DEPTH + 1) / 2);
    CHECK(seen.si_signo == SIGSEGV && seen.si_addr == BAD_POINTER && is_blocked(SIGUSR2));
    EXPECT(descend(DEPTH, break_in_last_slot), 1234 + DEPTH * (DEPTH + 1) / 2);
    CHECK(seen.si_signo == SIGFPE && seen.si_code == FPE_INTDIV);
    sigprocmask(SIG_SETMASK, only(0), NULL);
}

static void leave(int number, siginfo_t *information, void *saved)
{
    (void)saved;
    seen = *information;
    siglongjmp(escape, number);
}

static long raise_one(void)
{
    return raise(SIGUSR1);
}

/* The depths put the caller's registers on either side of a word of NaT bits, stored or not. */
__attribute__((noinline)) static long jump_out_of_handler(void)
{
    for (volatile long depth = 0; depth < 40; depth++)
        if (sigsetjmp(escape, true) == 0)
            return descend(depth, raise_one) - 1;
    return 0;
}

static void registers_survive_a_jump_out_of_a_handler(void)
{
    handle(SIGUSR1, leave, 0);
    for (long depth = 0; depth < 70; depth++)
        EXPECT(descend(depth, jump_out_of_handler), depth * (depth + 1) / 2);
}

static void overflow_is_caught_on_the_alternate_stack(void)
{
    stack_t stack = {.ss_sp = malloc(SIGSTKSZ), .ss_size = 8192};
    REFUSED(sigaltstack(&stack, NULL), ENOMEM);
    stack.ss_size = SIGSTKSZ;
    EXPECT(sigaltstack(&stack, NULL), 0);
    handle(SIGSEGV, leave, SA_ONSTACK);
    int caught = sigsetjmp(escape, true);
    if (!caught)
        descend(INT32_MAX, raise_one);
    EXPECT(caught, SIGSEGV);
    handle(SIGSEGV, give_result_and_skip, SA_ONSTACK);
    EXPECT(descend(DEPTH, load_from_nowhere), 1234 + DEPTH * (DEPTH + 1) / 2);
    sigprocmask(SIG_SETMASK, only(0), NULL);
}

static volatile int frames;
static void *volatile outermost;

static void trace_calls(int number)
{
    (void)number;
    void *addresses[DEPTH];
    frames = backtrace(addresses, DEPTH);
    outermost = addresses[frames - 1];
}

static void backtrace_passes_a_signal_frame(void)
{
    trace_calls(0);
    int direct = frames;
    void *first = outermost;
    signal(SIGUSR1, trace_calls);
    raise(SIGUSR1);
    CHECK(frames > direct && outermost == first);
}

static __thread long own = 5;
static int cleanups, ends[2];

static void count_cleanup(const int *amount)
{
    cleanups += *amount;
}

static long read_for_ever(void)
{
    char byte;
    return read(ends[0], &byte, 1);
}

static long exit_thread(void)
{
    pthread_exit((void *)own);
}

static void *run_thread(void *at_bottom)
{
    __attribute__((cleanup(count_cleanup))) int amount = (int)own++;
    return (void *)descend(DEPTH, (long (*)(void))at_bottom);
}

static void threads_unwind_as_they_end(void)
{
    pthread_t thread;
    void *result;
    own = 100;
    EXPECT(pipe(ends), 0);
    EXPECT(pthread_create(&thread, NULL, run_thread, (void *)exit_thread), 0);
    EXPECT(pthread_join(thread, &result), 0);
    CHECK(result == (void *)6 && cleanups == 5 && own == 100);
    EXPECT(pthread_create(&thread, NULL, run_thread, (void *)read_for_ever), 0);
    usleep(50000);
    EXPECT(pthread_cancel(thread), 0);
    EXPECT(pthread_join(thread, &result), 0);
    CHECK(result == PTHREAD_CANCELED && cleanups == 10);
}

static void an_enabled_exception_is_a_signal(void)
{
    handle(SIGFPE, leave, 0);
    int caught = sigsetjmp(escape, true);
    if (!caught) {
        feenableexcept(FE_DIVBYZERO);
        zero = (long)(1.0 / (double)zero);
    }
    fedisableexcept(FE_DIVBYZERO);
    EXPECT(caught, SIGFPE);
}

static void files_have_this_layout(void)
{
    long page = getpagesize();
    struct stat facts;
    struct statfs disk;
    umask(0);
    int file = creat("made", 0640);
    EXPECT(fcntl(file, F_GETFL) & (O_ACCMODE | O_APPEND), O_WRONLY);
    EXPECT(pwrite(file, "x", 1, 2 * page), 1);
    EXPECT(syscall(SYS_stat, "made", &facts), 0);
    CHECK(facts.st_size == 2 * page + 1 && facts.st_mode == (S_IFREG | 0640) &&
          facts.st_nlink == 1);
    CHECK(fstatfs(file, &disk) == 0 && disk.f_namelen == 255);
    file = open("made", O_RDONLY);
    EXPECT(*(char *)syscall(SYS_mmap2, NULL, page, PROT_READ, MAP_PRIVATE, file, 2L), 'x');
    REFUSED(open("made", O_RDONLY | O_DIRECTORY), ENOTDIR);
    REFUSED(syscall(1024 + 999), ENOSYS);
    unlink("made");
}

static void each_region_has_pages_of_its_own(void)
{
    enum { OFFSET = 1 << 30, REGION_SHIFT = 61, LAST_REGION = 3 };
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
    long *pages[LAST_REGION + 1];
    for (long region = 1; region <= LAST_REGION; region++) {
        pages[region] = (long *)(region << REGION_SHIFT | OFFSET);
        CHECK(mmap(pages[region], 1, PROT_READ | PROT_WRITE, flags, -1, 0) == pages[region]);
        *pages[region] = region;
    }
    signal(SIGSEGV, SIG_DFL);
    if (fork() == 0) {
        *pages[2] += *pages[1] + *pages[3];
        raise(*pages[2] == 6 ? SIGUSR2 : SIGKILL);
    }
    int status;
    wait(&status);
    EXPECT(status, SIGUSR2);
    for (long region = 1; region <= LAST_REGION; region++) {
        EXPECT(*pages[region], region);
        EXPECT(munmap(pages[region], 1), 0);
    }
}

int main(void)
{
    a_handler_changes_the_context();
    registers_survive_a_jump_out_of_a_handler();
    backtrace_passes_a_signal_frame();
    threads_unwind_as_they_end();
    an_enabled_exception_is_a_signal();
    files_have_this_layout();
    each_region_has_pages_of_its_own();
    overflow_is_caught_on_the_alternate_stack();
    return failures != 0;
}

#endif
