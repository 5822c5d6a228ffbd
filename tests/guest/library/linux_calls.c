/* The C library on the executive: files, memory, time and signals.
 * test-arguments: one "two words"
 * test-input: 42
 */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fenv.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <ucontext.h>
#include <unistd.h>

#include "../check.h"

#define FAILS_WITH(call, error) (errno = 0, EXPECT(call, -1), EXPECT(errno, error))

static void files_live_in_the_folder(void)
{
    char text[16] = "";
    struct stat facts;
    EXPECT(mkdir("folder", 0755), 0);
    FILE *file = fopen("folder/old", "w");
    CHECK(fputs("hello", file) >= 0 && fclose(file) == 0 &&
          rename("folder/old", "folder/../new") == 0);
    file = fopen("new", "a+");
    CHECK(fputs("!", file) >= 0 && fseek(file, 1, SEEK_SET) == 0 &&
          fgets(text, sizeof text, file) && strcmp(text, "ello!") == 0);
    CHECK(stat("new", &facts) == 0 && facts.st_size == 6 && S_ISREG(facts.st_mode) &&
          access("new", R_OK) == 0);
    FAILS_WITH(write(fileno(file), (void *)(8 * PAGE - 1), 1), EFAULT);

    char *mapped = mmap(NULL, 6, PROT_READ, MAP_PRIVATE, fileno(file), 0);
    CHECK(mapped != MAP_FAILED && memcmp(mapped, "hello!", 7) == 0 && fclose(file) == 0);
    int entries = 0;
    for (DIR *folder = opendir("."); readdir(folder);)
        entries++;
    EXPECT(entries, 4);
    CHECK(rmdir("folder") == 0 && remove("new") == 0 && tmpfile());
    FAILS_WITH(open("new", O_RDONLY), ENOENT);
    FAILS_WITH(open("../outside", O_RDWR | O_CREAT, 0644), EACCES);
    FAILS_WITH(open("/etc/passwd", O_RDONLY), EACCES);
    FAILS_WITH(close(99), EBADF);
    FAILS_WITH(socket(AF_UNIX, SOCK_STREAM, 0), ENOSYS);
}

static void memory_comes_from_the_regions(void)
{
    char *small = malloc(100), *large = malloc(512 * MB);
    CHECK((uint64_t)small < 0x40000000 && (uint64_t)large >= 0x80000000);
    large[512 * MB - 1] = 1;
    large = realloc(large, 600 * MB);
    EXPECT(large[512 * MB - 1], 1);
    free(large);
    free(small);
    EXPECT(summary_of(p2).va$pq_first_free_va, 0x80000000);

    char *pages = mmap(NULL, 3 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    unsigned previous;
    pages[0] = 1;
    CHECK(mprotect(pages, PAGE, PROT_READ) == 0 && !CAN_WRITE(pages));
    OK(sys$setprt_64(pages, 1, 0, PRT$C_UW, &va, &length, &previous));
    CHECK(previous == PRT$C_UR && madvise(pages, PAGE, MADV_DONTNEED) == 0 &&
          *(volatile char *)pages == 0);
    CHECK(munmap(pages + PAGE, PAGE) == 0 && !CAN_READ(pages + PAGE));
    FAILS_WITH(mprotect(pages, 3 * PAGE, PROT_READ), ENOMEM);
    FAILS_WITH(munmap(pages, -PAGE), EINVAL);
    FAILS_WITH(mmap(NULL, -PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), ENOMEM);
    FAILS_WITH(munmap((void *)0x7fff0000, PAGE), EINVAL); /* the kernel stack */
}

static volatile int caught;
static void *volatile fault_address;

static void skip_store(mcontext_t *context)
{
#ifdef __ia64__
    enum { LAST_SLOT = 2, BUNDLE = 16 };
    context->sc_ip += context->sc_ip % BUNDLE == LAST_SLOT ? BUNDLE - LAST_SLOT : 1;
#else
    context->sc_pc += 4;
#endif
}

static void skip_instruction(int number, siginfo_t *information, void *context)
{
    caught = number;
    fault_address = information->si_addr;
    if (number == SIGSEGV)
        skip_store(&((ucontext_t *)context)->uc_mcontext);
#ifdef __ia64__
    if (number == SIGFPE) /* the division is made again, so its exception is now masked */
        ((ucontext_t *)context)->uc_mcontext.sc_ar_fpsr |= FE_DIVBYZERO;
#endif
}

static void signals_stand_for_exceptions(void)
{
    struct sigaction action = {.sa_sigaction = skip_instruction, .sa_flags = SA_SIGINFO};
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGUSR1, &action, NULL);
    sigaction(SIGFPE, &action, NULL);
    *(volatile long *)fault_address = 1;
    CHECK(caught == SIGSEGV && fault_address == NULL);

    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    sigprocmask(SIG_BLOCK, &set, NULL);
    raise(SIGUSR1);
    EXPECT(caught, SIGSEGV);
    sigprocmask(SIG_UNBLOCK, &set, NULL);
    EXPECT(caught, SIGUSR1);

    volatile double zero = 0, quotient = 1 / zero;
    CHECK(quotient > 1e308 && fetestexcept(FE_DIVBYZERO) && caught == SIGUSR1);
    feenableexcept(FE_DIVBYZERO);
    quotient = 1 / zero;
    EXPECT(caught, SIGFPE);
}

int main(int argc, char **argv)
{
    char line[8];
    CHECK(argc == 3 && strcmp(argv[2], "two words") == 0 && !getenv("HOME"));
    CHECK(fgets(line, sizeof line, stdin) && strcmp(line, "42\n") == 0);
    time_t before = time(NULL);
    sleep(3600);
    EXPECT(time(NULL) - before, 3600);
    files_live_in_the_folder();
    memory_comes_from_the_regions();
    signals_stand_for_exceptions();
    return finish();
}
