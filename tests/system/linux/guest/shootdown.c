/* shootdown page|mm: one thread changes a mapping while another, on another processor, reads it.
 * Linux flushes a page for a write that breaks copy-on-write, and the whole space for mprotect. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

enum { PAGE = 8192, ROUNDS = 8 };

static volatile long *pages;
static atomic_long round_number, reads;
static atomic_bool is_over;

static void stay_on(int processor)
{
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(processor, &only);
    sched_setaffinity(0, sizeof only, &only);
}

static void *keep_reading(void *unused)
{
    stay_on(1);
    while (!is_over) {
        (void)pages[round_number * PAGE / sizeof *pages];
        reads++;
    }
    return NULL;
}

static void await_reads(void)
{
    for (long wanted = reads + 2; reads < wanted;)
        continue;
}

int main(int argc, char **argv)
{
    pthread_t reader;
    bool is_by_page = argc > 1 && strcmp(argv[1], "page") == 0;
    pages = mmap(NULL, ROUNDS * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (!is_by_page)
        memset((void *)pages, 1, ROUNDS * PAGE);
    stay_on(0);
    pthread_create(&reader, NULL, keep_reading, NULL);
    for (long round = 0; round < ROUNDS; round++) {
        volatile long *page = pages + round * PAGE / sizeof *pages;
        round_number = round;
        await_reads();
        if (is_by_page)
            *page = 1;
        else
            mprotect((void *)page, PAGE, PROT_READ);
        await_reads();
    }
    is_over = true;
    return pthread_join(reader, NULL);
}
