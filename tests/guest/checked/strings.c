/* The C library's routines raise no alarm on blocks that are just large enough. Each size is
 * tried at each place in a quadword.
 *
 * test-options: --check-leaks
 * test-flags: -fno-builtin */
#define _GNU_SOURCE
#include "../check.h"

#ifdef __GLIBC__
#include <strings.h>
#include <wchar.h>
#endif

enum { LONGEST = 72, PLACES = 8, FAR = 1000 };

static void try_standard(char *to, char *from, size_t length)
{
    size_t size = length + 1;
    memset(from, 'a', length);
    from[length] = '\0';
    EXPECT(strlen(from), length);
    EXPECT(strnlen(from, FAR), length);
    EXPECT(strcmp(strcpy(to, from), from), 0);
    EXPECT(strncmp(stpcpy(to, from) - length, from, FAR), 0);
    EXPECT(memcmp(strncpy(to, from, size), from, size), 0);
    EXPECT(memcmp(memcpy(to, from, size), from, size), 0);
    EXPECT(memmove(to + 1, to, length), to + 1);
    EXPECT(memmove(to, to + 1, length), to);
    EXPECT(memchr(from, '\0', FAR), from + length);
    EXPECT(memchr(from, 'b', size), NULL);
    EXPECT(strchr(from, 'b'), NULL);
    EXPECT(strrchr(from, 'b'), NULL);
    EXPECT(strspn(from, "ax"), length);
    EXPECT(strcspn(from, "xy"), length);
    EXPECT(strstr(from, "ab"), NULL);
    EXPECT(strstr("b", from) != NULL, length == 0);
    *to = '\0';
    EXPECT(strlen(strncat(strcat(to, from + length / 2), from, length / 2)), length);
    EXPECT(snprintf(to, size, "%s", from), length);
    free(strdup(from));

    /* These need no zero. */
    from[length] = 'a';
    EXPECT(strnlen(from, size), size);
    EXPECT(strncmp(strncpy(to, from, size), from, size), 0);
    EXPECT(snprintf(to, size, "%.*s", (int)size, from), size);
    from[length] = '\0';
}

#ifdef __GLIBC__
static void try_gnu(char *to, char *from, size_t length)
{
    char *rest = strcpy(to, from);
    EXPECT(rawmemchr(from, '\0'), from + length);
    EXPECT(strchrnul(from, 'b'), from + length);
    EXPECT(memrchr(from, 'b', length + 1), NULL);
    EXPECT(memmem(from, length + 1, "ab", 2), NULL);
    EXPECT(strcasecmp(to, from), 0);
    EXPECT(strncasecmp(to, from, FAR), 0);
    EXPECT(strcoll(to, from), 0);
    EXPECT(strcasestr(from, "AB"), NULL);
    EXPECT(strpbrk(from, "xy"), NULL);
    EXPECT(strsep(&rest, "xy"), to);
    EXPECT(strtok(to, "xy") != NULL, length != 0);
    EXPECT(stpncpy(to, from, length + 1), to + length);
    EXPECT(mempcpy(to, from, length + 1), to + length + 1);
    EXPECT(memccpy(to, from, 0, FAR), to + length + 1);
    EXPECT(memccpy(to, from, 'b', length + 1), NULL);
    EXPECT(sscanf(from, "%s", to), length ? 1 : EOF);
    explicit_bzero(to, length + 1);
    free(strndup(from, FAR));
    wchar_t *wide = malloc((length + 1) * sizeof *wide);
    EXPECT(mbstowcs(wide, from, length + 1), length);
    EXPECT(wcslen(wide), length);
    EXPECT(wcstombs(to, wide, length + 1), length);
    free(wide);
}
#endif

/* As a program might write it for itself. */
static __attribute__((noinline)) size_t length_by_words(const char *text)
{
    typedef uint64_t __attribute__((may_alias)) word;
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    const word *at = (const word *)text;
    while (!((*at - ones) & ~*at & ones << 7))
        at++;
    return (size_t)((const char *)at - text) + strlen((const char *)at);
}

int main(void)
{
    for (size_t length = 0; length <= LONGEST; length++) {
        for (size_t places = 0; places < PLACES * PLACES; places++) {
            size_t to_place = places / PLACES, from_place = places % PLACES;
            char *to = malloc(to_place + length + 1), *from = malloc(from_place + length + 1);
            try_standard(to + to_place, from + from_place, length);
#ifdef __GLIBC__
            try_gnu(to + to_place, from + from_place, length);
#endif
            if (from_place == 0)
                EXPECT(length_by_words(from), length);
            __builtin_prefetch(from + from_place + length + PLACES);
            __builtin_prefetch(to + to_place + length + PLACES, 1);
            free(to);
            free(from);
        }
    }
    return finish();
}
