/* What a program could count on when Faultline had its own C library for Itanium.
 * test-arch: ia64
 * test-flags: -std=c99 -Wall -Werror -fno-builtin
 */
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

extern int errno; /* without its header */

/* The library's names were a program's to define, each by itself. */
static int allocations;

void *malloc(size_t size)
{
    allocations++;
    return mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

void free(void *block)
{
    (void)block;
}

static jmp_buf escape;

static void leave(int number)
{
    signal(number, leave);
    longjmp(escape, 1);
}

static int count_faults(void)
{
    static int faults, *volatile nowhere;
    signal(SIGSEGV, leave);
    setjmp(escape);
    return ++faults < 3 ? *nowhere : faults;
}

static volatile int divisor, last_signal;

static void note(int number)
{
    last_signal = number;
}

/* A handler that returned from a trap went on after it. */
static int divide_by_zero(void)
{
    signal(SIGFPE, note);
    divisor = 1000 / divisor;
    return last_signal;
}

int main(void)
{
    enum { BAD_DESCRIPTOR = 9 };
    char *text = alloca(8);
    stpcpy(mempcpy(text, "ab", 2), "c");
    allocations = 0;
    return strnlen(strdup(text), 8) != 3 || allocations != 1 || !calloc(1, 1) ||
           pread(99, text, 1, 0) != -1 || errno != BAD_DESCRIPTOR || fileno(stdout) != 1 ||
           sbrk(0) == (void *)-1 || count_faults() != 3 || divide_by_zero() != SIGFPE;
}
