/* The C library, and the register stack under call-backs and longjmp.
 * test-arch: ia64
 */
#include <errno.h>
#include <limits.h>
#include <signal.h>

#include "../check.h"

#define PRINTS(expected, ...) \
    (snprintf(text, sizeof text, __VA_ARGS__), EXPECT(strcmp(text, expected), 0))

static void numbers_are_printed_and_read(void)
{
    char text[64], *end;
    PRINTS("-0042|ff  |0x1f|+7|  ab", "%05d|%-4x|%#lx|%+i|%4.2s", -42, 255, 31L, 7, "abc");
    PRINTS("-9223372036854775808 255 017", "%ld %hhu %#o", LONG_MIN, -1, 15);
    PRINTS("3.141593 0.12 2 100.0 0.001", "%f %.2f %.0f %.1f %.3f", 3.1415926, 0.125, 2.5, 99.99,
           0.0006);
    PRINTS("1.500e-07 1e+100 0.0001 0 -inf", "%.3e %g %g %g %f", 1.5e-7, 1e100, 1e-4, 0.0,
           -1 / 0.0);
    EXPECT(strtol(" -0x1Fg", &end, 0), -31);
    EXPECT(*end, 'g');
    EXPECT(strtol("9223372036854775808", NULL, 10), LONG_MAX);
    EXPECT(errno, ERANGE);
}

static int ascending(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

static void a_growing_array_keeps_its_items_and_sorts(void)
{
    enum { COUNT = 20011 };
    int *items = NULL, in_place = 0;
    for (int i = 0; i < COUNT; i++) {
        if (i % 1000 == 0)
            items = realloc(items, (i + 1000) * sizeof *items); /* NOLINT: a failure is a crash */
        items[i] = i * 7919 % COUNT;
    }
    qsort(items, COUNT, sizeof *items, ascending);
    for (int i = 0; i < COUNT; i++)
        in_place += items[i] == i;
    EXPECT(in_place, COUNT);
    free(items);
}

static void a_file_reads_back(void)
{
    char line[16];
    FILE *file = fopen("lines", "w");
    fprintf(file, "one\n%d", 2);
    EXPECT(fclose(file), 0);
    file = fopen("lines", "r");
    EXPECT(strcmp(fgets(line, sizeof line, file), "one\n"), 0);
    CHECK(fgetc(file) == '2');
    CHECK(fgetc(file) == EOF && feof(file));
    fclose(file);
}

static volatile int zero;
static char *page;

/* Uses no memory stack, only the backing store. */
__attribute__((noinline)) static long descend(long depth, long (*at_bottom)(void))
{
    long below = depth ? descend(depth - 1, at_bottom) : at_bottom();
    ASSEMBLY("" : "+r"(below));
    return below + depth;
}

static long divide(void)
{
    return 1000 / zero;
}
static long touch(void)
{
    return *(volatile char *)page;
}
static void leave(int number)
{
    longjmp(escape, number);
}

static int make_page(void)
{
    EXPECT(descend(300, (long (*)(void))rand) >= 300 * 301 / 2, true);
    return sys$cretva_64(&p2, page, PAGE, 0, 0, &va, &length);
}

static void deep_frames_survive_handlers(void)
{
    page = (char *)0x300000000;
    OK(sys$setexv(0, make_page, 0, 0));
    EXPECT(descend(100000, touch), 100000L * 100001 / 2);
    OK(sys$setexv(0, 0, 0, 0));
    signal(SIGFPE, leave);
    int caught = setjmp(escape);
    if (!caught)
        descend(1000, divide);
    EXPECT(caught, SIGFPE);
}

int main(void)
{
    numbers_are_printed_and_read();
    a_growing_array_keeps_its_items_and_sorts();
    a_file_reads_back();
    deep_frames_survive_handlers();
    return finish();
}
