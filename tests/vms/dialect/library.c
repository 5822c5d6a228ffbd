/* The parts of the C library that are ours: division, copying, jumps, files, signals and exit.
 * test-output: constructed
 * test-output: atexit
 * test-output: unfinished line */
#include <builtins.h>
#include <errno.h>
#include <math.h>
#include <psldef.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/mman.h>
#include <time.h>
#include <unixio.h>

#include "check.h"

typedef unsigned __int64 quadword;

static quadword random_bits(void)
{
    static quadword state = 1;
    state = state * 6364136223846793005 + 1442695040888963407;
    return (state ^ state >> 29) >> (state >> 58);
}

/* Multiplication and comparison say whether a quotient and remainder are right. */
static void division(void)
{
    for (int i = 0; i < 20000; i++) {
        quadword a = random_bits(), b = random_bits() | !(i & 1), q, r;
        if (b == 0 || (unsigned)b == 0 || (int)b == -1)
            continue;
        q = a / b, r = UNKNOWN(a) % b;
        CHECK(__UMULH(q, b) == 0 && q * b <= a && a - q * b == r && r < b);
        __int64 x = i & 2 ? -a : a, y = i & 4 ? -b : b, rest = UNKNOWN(x) % y;
        CHECK((quadword)(x / y) * y + rest == x && (rest == 0 || (rest < 0) == (x < 0)));
        CHECK((rest < 0 ? -(quadword)rest : rest) < (y < 0 ? -(quadword)y : y));
        CHECK((unsigned)a / (unsigned)b == UNKNOWN((quadword)(unsigned)a) / (unsigned)b);
        CHECK((int)x % (int)b == UNKNOWN((__int64)(int)x) % (int)b);
    }
    CHECK(UNKNOWN(~0ULL) / UNKNOWN(3) == 0x5555555555555555 &&
          UNKNOWN(~0ULL) / UNKNOWN(1) == ~0ULL);
}

static void copying(void)
{
    char from[96], to[96];
    for (int i = 0; i < 96; i++)
        from[i] = i + 1;
    for (int source = 0; source < 8; source++)
        for (int target = 0; target < 8; target++)
            for (int size = 0; size < 80; size += 3) {
                memset(to, 0, sizeof to);
                memcpy(to + target, from + source, size);
                for (int i = 0; i < 96; i++)
                    CHECK(to[i] ==
                          (i >= target && i < target + size ? i - target + source + 1 : 0));
            }
}

static void files(void)
{
    struct stat facts;
    char text[8] = "";
    FILE *file = fopen("made.txt", "w");
    CHECK(file && fputs("abcdef", file) >= 0 && fclose(file) == 0);
    CHECK(rename("made.txt", "moved.txt") == 0 && stat("moved.txt", &facts) == 0);
    CHECK(facts.st_size == 6 && S_ISREG(facts.st_mode));
    CHECK(open("made.txt", O_RDONLY) < 0 && errno == ENOENT);
    int descriptor = open("moved.txt", O_RDONLY);
    CHECK(pread(descriptor, text, 3, 2) == 3 && strcmp(text, "cde") == 0);
    char *mapped = mmap(NULL, 6, PROT_READ, MAP_PRIVATE, descriptor, 0);
    CHECK(mapped != MAP_FAILED && mapped[5] == 'f');
    CHECK(__PAL_PROBER(mapped, 5, PSL$C_USER) && !__PAL_PROBEW(mapped, 5, PSL$C_USER));
    CHECK(munmap(mapped, 6) == 0 && !__PAL_PROBER(mapped, 5, PSL$C_USER));
    CHECK(close(descriptor) == 0 && remove("moved.txt") == 0);
}

static jmp_buf escape;

static void leave(int number)
{
    longjmp(escape, number);
}

static void say_goodbye(void)
{
    printf("atexit\nunfinished line\n");
}

__attribute__((constructor)) static void construct(void)
{
    puts("constructed");
}

int main(void)
{
    division();
    copying();
    files();
    CHECK(fabs(sin(UNKNOWN(M_PI / 6)) - 0.5) < 1e-15 && pow(UNKNOWN(2.0), 10) == 1024);
    time_t day = 86400;
    CHECK(strcmp(asctime(gmtime(&day)), "Fri Jan  2 00:00:00 1970\n") == 0);
    int counter = 4;
    CHECK(__ATOMIC_INCREMENT_LONG(&counter) == 4 && __CMP_SWAP_LONG(&counter, 5, 9) &&
          counter == 9);

    signal(SIGUSR1, leave);
    int outcome = setjmp(escape);
    if (outcome == 0)
        raise(SIGUSR1);
    CHECK(outcome == SIGUSR1);
    atexit(say_goodbye);
}
