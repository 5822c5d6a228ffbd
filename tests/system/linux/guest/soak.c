/* soak SECONDS MEGABYTES: threads map, protect, fork and swap in one address space, and check all
 * that they read. The time is the guest's. MEGABYTES of cold pages, if more than RAM, make it swap.
 */
#include <pthread.h>
#include <sched.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { PAGE = 8192, PAGE_WORDS = PAGE / sizeof(long), MAPPED_PAGES = 24, HOT_PAGES = 16 };
enum { ROUNDS_PER_YIELD = 32 };

static atomic_bool is_over;
static atomic_long wrong;
static volatile long *hot, *guarded, *cold;
static long cold_pages;
/* Odd from just after `guarded` has become read-only until just before it is writable again. */
static atomic_long protection_phase;
static _Thread_local sigjmp_buf after_fault;

static volatile long *map_pages(long count)
{
    void *start = mmap(NULL, count * PAGE, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) {
        perror("mmap");
        exit(1);
    }
    return start;
}

static void expect(bool holds, const char *what)
{
    if (!holds && wrong++ < 10)
        printf("soak: %s\n", what);
}

static void map_and_unmap(long round)
{
    long count = 1 + round % MAPPED_PAGES;
    volatile long *pages = map_pages(count);
    for (long i = 0; i < count; i++) {
        expect(pages[i * PAGE_WORDS] == 0, "a new page is not empty");
        pages[i * PAGE_WORDS] = round + i;
    }
    for (long i = 0; i < count; i++)
        expect(pages[i * PAGE_WORDS] == round + i, "a mapped page has changed");
    if (round % 2) {
        madvise((void *)pages, count * PAGE, MADV_DONTNEED);
        expect(pages[0] == 0, "a discarded page is not empty");
    }
    munmap((void *)pages, count * PAGE);
}

static void protect(long round)
{
    mprotect((void *)guarded, PAGE, PROT_READ);
    protection_phase++;
    long before = *guarded;
    usleep(round % 200);
    expect(*guarded == before, "a read-only page has changed");
    protection_phase++;
    mprotect((void *)guarded, PAGE, PROT_READ | PROT_WRITE);
    usleep(round % 300);
}

static void on_fault(int number)
{
    siglongjmp(after_fault, 1);
}

/* Those that never sleep would leave few processors little time for the rest. */
static void make_way(long round)
{
    if (round % ROUNDS_PER_YIELD == 0)
        sched_yield();
}

static void write_guarded(long round)
{
    make_way(round);
    long phase = protection_phase;
    if (sigsetjmp(after_fault, true))
        return;
    *guarded = round;
    expect(phase % 2 == 0 || phase != protection_phase, "a read-only page was written");
}

/* Each fork makes these pages copy-on-write under the counting thread. */
static void count(long round)
{
    make_way(round);
    for (long i = 0; i < HOT_PAGES; i++)
        expect(hot[i * PAGE_WORDS]++ == round, "a count was lost");
}

static void fork_and_wait(long round)
{
    int status = -1;
    pid_t child = fork();
    if (child == 0) {
        long before = hot[0];
        usleep(round % 500);
        _exit(hot[0] != before);
    }
    expect(child > 0 && waitpid(child, &status, 0) == child && status == 0,
           "a child saw its parent's writes");
    usleep(20000);
}

static void touch_cold(long round)
{
    expect(cold[round % cold_pages * PAGE_WORDS]++ == 1 + round / cold_pages,
           "a page came back wrong");
}

static struct job {
    const char *name;
    void (*step)(long round);
    long rounds;
    pthread_t thread;
} jobs[] = {
    {.name = "maps", .step = map_and_unmap},    {.name = "more maps", .step = map_and_unmap},
    {.name = "protections", .step = protect},   {.name = "writes", .step = write_guarded},
    {.name = "counts", .step = count},          {.name = "forks", .step = fork_and_wait},
    {.name = "cold pages", .step = touch_cold},
};
enum { JOBS = sizeof jobs / sizeof *jobs };

static void *work(void *argument)
{
    struct job *job = argument;
    do
        job->step(job->rounds++);
    while (!is_over);
    return NULL;
}

int main(int argc, char **argv)
{
    if (argc != 3)
        return puts("usage: soak SECONDS MEGABYTES");
    cold_pages = atol(argv[2]) * (1 << 20) / PAGE;
    cold = map_pages(cold_pages);
    for (long i = 0; i < cold_pages; i++)
        cold[i * PAGE_WORDS] = 1;
    hot = map_pages(HOT_PAGES);
    guarded = map_pages(1);
    signal(SIGSEGV, on_fault);
    for (struct job *job = jobs; job < jobs + JOBS; job++)
        pthread_create(&job->thread, NULL, work, job);
    double seconds = atof(argv[1]);
    nanosleep(&(struct timespec){.tv_sec = (time_t)seconds,
                                 .tv_nsec = (long)(seconds * 1e9) % 1000000000},
              NULL);
    is_over = true;
    printf("soak:");
    for (struct job *job = jobs; job < jobs + JOBS; job++) {
        pthread_join(job->thread, NULL);
        printf(" %ld %s,", job->rounds, job->name);
    }
    printf(" %ld wrong\n", (long)wrong);
    return wrong != 0;
}
