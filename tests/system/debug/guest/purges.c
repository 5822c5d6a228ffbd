/* purges copy|fork: one thread changes mappings while another, on the last processor, uses them.
 * Linux/ia64 purges a page with ptc.ga when a write breaks copy-on-write. For a fork, it gives the
 * process new region ids, and interrupts the other processors to load them. */
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROUNDS = 4, PAGE_BYTES = 1 << 16 /* or more than that */ };

static volatile char *pages;
static atomic_long round_number, uses;
static atomic_bool is_over;
static bool forks;

static void stay_on(size_t processor)
{
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(processor, &only);
    sched_setaffinity(0, sizeof only, &only);
}

static void *keep_using(void *unused)
{
    stay_on(1);
    while (!is_over) {
        if (forks)
            pages[0]++;
        else
            (void)pages[round_number * PAGE_BYTES];
        uses++;
    }
    return unused;
}

static void await_uses(void)
{
    for (long wanted = uses + 2; uses < wanted;)
        sched_yield();
}

int main(int argc, char **argv)
{
    pthread_t user;
    forks = argc > 1 && strcmp(argv[1], "fork") == 0;
    pages = mmap(NULL, (size_t)ROUNDS * PAGE_BYTES, PROT_READ | PROT_WRITE,
                 MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    stay_on(0);
    pthread_create(&user, NULL, keep_using, NULL);
    for (long round = 0; round < ROUNDS; round++) {
        round_number = round;
        await_uses();
        if (!forks)
            pages[round * PAGE_BYTES] = 1;
        else if (fork() == 0)
            _exit(0);
        await_uses();
        wait(NULL);
    }
    is_over = true;
    return pthread_join(user, NULL);
}
