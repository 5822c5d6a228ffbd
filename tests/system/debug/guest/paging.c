/* Page faults of every common kind, for Linux to handle. As /init, it powers off at the end.
 * Its argument is the number of rounds. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/reboot.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef PAGE
#define PAGE 8192
#endif

enum { PAGES = 256, BYTES = PAGES * PAGE };

static volatile long inherited[PAGE / sizeof(long)] __attribute__((aligned(PAGE)));

__attribute__((noinline)) static void write_in_child(void)
{
    inherited[0] = 2;
}

static long touch(volatile char *pages, int writes)
{
    long sum = 0;
    for (long offset = 0; offset < BYTES; offset += PAGE) {
        if (writes)
            pages[offset]++;
        sum += pages[offset];
    }
    return sum;
}

static long one_round(void)
{
    char *pages = mmap(NULL, BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    long sum = touch(pages, 0) + touch(pages, 1);
    mprotect(pages, BYTES, PROT_READ);
    sum += touch(pages, 0);
    mprotect(pages, BYTES, PROT_READ | PROT_WRITE);
    if (fork() == 0) {
        write_in_child();
        _exit(touch(pages, 1) != 2L * PAGES);
    }
    int status;
    wait(&status);
    sum += touch(pages, 1) + status;
    madvise(pages, BYTES / 2, MADV_DONTNEED);
    sum += touch(pages, 0);
    munmap(pages, BYTES);
    return sum;
}

int main(int argc, char **argv)
{
    long sum = 0, rounds = argc > 1 ? strtol(argv[1], NULL, 10) : 1;
    inherited[0] = 1;
    for (long round = 0; round < rounds; round++)
        sum += one_round();
    printf("each round gave %ld, and the parent still has %ld\n", sum / rounds, inherited[0]);
    fflush(stdout);
    return getpid() == 1 ? reboot(RB_POWER_OFF) : 0;
}
