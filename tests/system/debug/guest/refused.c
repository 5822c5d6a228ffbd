/* The first process of a Linux. It makes areas enough for a tree of three levels, prints its own
 * maps, and has a child and then itself touch a page that has gone. */
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/reboot.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef PAGE
#define PAGE 8192
#endif

enum { AREAS = 140 };

static sigjmp_buf recovery;
static volatile int *pages;

static void recover(int number)
{
    siglongjmp(recovery, number);
}

static void print_maps(void)
{
    mount("proc", "/proc", "proc", 0, NULL);
    FILE *maps = fopen("/proc/self/maps", "r");
    for (char line[256]; fgets(line, sizeof line, maps);)
        printf("maps: %s", line);
    fflush(stdout);
}

static __attribute__((noinline)) void touch(void)
{
    pages[0] = 2;
}

int main(void)
{
    pages = mmap(NULL, (size_t)AREAS * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS,
                 -1, 0);
    pages[0] = 1;
    for (size_t i = 1; i < AREAS; i += 2)
        mprotect((char *)pages + i * PAGE, PAGE, PROT_READ);
    munmap((void *)pages, PAGE);
    if (fork() == 0) {
        prctl(PR_SET_NAME, "child");
        touch();
    }
    wait(NULL);
    signal(SIGSEGV, recover);
    print_maps();
    if (!sigsetjmp(recovery, 1))
        touch();
    puts("recovered");
    fflush(stdout);
    return reboot(RB_POWER_OFF);
}
