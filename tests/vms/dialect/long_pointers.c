/* Long pointers beside short ones, and the C library with both. */
#include <far_pointers.h>
#include <gen64def.h>
#include <starlet.h>
#include <unistd.h>
#include <vadef.h>

#include "check.h"

/* As in programs from before there were headers for them. */
extern char *strchr(), *getenv();
extern void *memchr(const void *, int, size_t);

#pragma pointer_size save
#pragma pointer_size long
typedef struct pair {
    int first, second[3];
} * far_pair;
#pragma pointer_size restore

static void offsets_past_four_gigabytes(void)
{
    const unsigned __int64 size = 6ULL << 30;
    GENERIC_64 region = {.gen64$q_quadword = VA$C_P2};
    CHAR_PQ base;
    unsigned __int64 length;
    CHECK(sys$expreg_64(&region, size, 0, 0, &base, &length) == SS$_NORMAL);
    for (int i = 0; i < 6; i++)
        base[(__int64)UNKNOWN(i) << 30] = 'a' + i;
    CHECK(base[0] == 'a' && base[4ULL << 30] == 'e' && &base[size] - base == size);
    far_pair pairs = (far_pair)(base + (5ULL << 30));
    pairs[1] = (struct pair){1, {2, 3, 4}};
    CHECK(*(INT_PQ)(base + (5ULL << 30) + 24) == 3 && sizeof &pairs->first == 8);
}

static void the_library_takes_long_pointers(void)
{
    char near[40];
    CHAR_PQ far = _malloc64(40);
    CHECK((__int64)far >= 0x80000000 && (__int64)far % 16 == 0);
    sprintf(far, "%Ld %Lx %s", -5000000000LL, 0x123456789ULL, "end");
    CHECK(strcmp(strcpy(near, far), "-5000000000 123456789 end") == 0);
    CHECK(strchr(far, ' ') == far + 11 && memchr(far, 'e', 40) == far + 22);
    __int64 number;
    CHECK(sscanf(far, "%Ld", &number) == 1 && number == -5000000000LL);
    far = _realloc64(far, 100000);
    CHECK(strcmp(far, near) == 0 && strcmp(_strdup64(near), near) == 0);
    free(far);
    far = _calloc64(3, 1000);
    CHECK(far[0] == 0 && far[2999] == 0 && _malloc64(-1ULL) == NULL &&
          _calloc64(1ULL << 40, 1ULL << 40) == NULL);
}

/* Each result must leave the longword after it alone. */
static void the_library_stores_short_pointers(void)
{
    struct {
        char *pointer;
        int after;
    } cell = {NULL, 77};
    char text[] = "12 2.5,rest";
    CHECK(strtol(text, &cell.pointer, 10) == 12 && cell.pointer == text + 2);
    CHECK(strtod(cell.pointer, &cell.pointer) == 2.5 && *cell.pointer == ',');
    CHECK(strtok_r(text, ",", &cell.pointer) == text && strcmp(cell.pointer, "rest") == 0);
    CHECK(sscanf("0x1234", "%p", &cell.pointer) == 1 && cell.pointer == (char *)0x1234);
    CHECK(cell.after == 77);
    CHECK(setenv("ADDED", "value", 1) == 0 && strcmp(getenv("ADDED"), "value") == 0);
    char **last = environ;
    while (last[1])
        last++;
    CHECK(strcmp(*last, "ADDED=value") == 0);
    char *arguments[] = {"name", "-n", "3", NULL};
    CHECK(getopt(3, arguments, "n:") == 'n' && optarg == arguments[2]);
    CHECK(sbrk(0x7fff0000) == (char *)-1);
}

/* A loop that counts a short pointer down, which the optimisers once gave a 33rd bit. */
static int numbers[2];

static __attribute__((noipa)) void fill_backwards(int count)
{
    int *next = &numbers[count];
    for (int i = count - 1; i >= 0; i--)
        *--next = i + 1;
}

int main(void)
{
    offsets_past_four_gigabytes();
    the_library_takes_long_pointers();
    the_library_stores_short_pointers();
    fill_backwards(2);
    int *second = UNKNOWN(&numbers[1]);
    CHECK(second[UNKNOWN(-1U)] == 1 && *(numbers + 1 + UNKNOWN(-1U)) == 1);
    CHECK(numbers[0] == 1 && numbers[1] == 2);
}
