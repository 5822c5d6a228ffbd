/* The checker's allocator keeps the promises of those that it stands in for.
 *
 * test-options: --check-leaks
 * test-flags: -fno-builtin -Wno-alloc-size-larger-than */
#include <errno.h>

#include "../check.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { BLOCKS = 200, STEPS = 4000 };

static bool is_all(const unsigned char *block, size_t size, unsigned char byte)
{
    return size == 0 || (block[0] == byte && memcmp(block, block + 1, size - 1) == 0);
}

/* Each block holds its own number, so one that overlapped another would show. */
static void keeps_contents(void)
{
    static unsigned char *blocks[BLOCKS];
    static size_t sizes[BLOCKS];
    for (unsigned step = 0; step < STEPS; step++) {
        unsigned char number = (unsigned char)random_below(BLOCKS);
        size_t size = 1 + random_below(UINT64_C(2) << random_below(step % 16 ? 12 : 20));
        if (random_below(2)) {
            blocks[number] = realloc(blocks[number], size);
            CHECK(is_all(blocks[number], size < sizes[number] ? size : sizes[number], number));
        } else {
            CHECK(is_all(blocks[number], sizes[number], number));
            free(blocks[number]);
            blocks[number] = calloc(1, size);
            CHECK(is_all(blocks[number], size, 0));
        }
        EXPECT((uintptr_t)blocks[number] % 16, 0);
        memset(blocks[number], number, sizes[number] = size);
    }
}

static void fails_in_the_usual_way(void)
{
    char *block = strdup("kept");
    errno = 0;
    CHECK(!malloc(SIZE_MAX / 2) && errno == ENOMEM);
    errno = 0;
    CHECK(!calloc(SIZE_MAX / 2, 4) && errno == ENOMEM);
    errno = 0;
    CHECK(!realloc(block, SIZE_MAX / 2) && errno == ENOMEM);
    EXPECT(strcmp(block, "kept"), 0);
    free(block);
    free(NULL);
}

#ifdef __GLIBC__
static void aligns(void)
{
    void *block;
    for (size_t alignment = 8; alignment <= 4 * MB; alignment *= 2) {
        EXPECT(posix_memalign(&block, alignment, 100), 0);
        EXPECT((uintptr_t)memset(block, 1, 100) % alignment, 0);
        EXPECT(malloc_usable_size(block), 100);
        free(realloc(block, MB));
    }
    EXPECT(posix_memalign(&block, 24, 1), EINVAL);
    EXPECT(malloc_usable_size(block = pvalloc(1)), PAGE);
    EXPECT(realloc(block, 0), NULL);
}
#endif

static void keeps_a_zones_attributes(void)
{
    int first_fit = LIB$K_VM_FIRST_FIT, one = 1, limit = 4, alignment = 128, size = 100;
    unsigned zone, flags = LIB$M_VM_GET_FILL1, count = 0;
    unsigned char *block;
    OK(lib$create_vm_zone(&zone, &first_fit, 0, &flags, &one, 0, 0, &alignment, &limit));
    for (; lib$get_vm(&size, &block, &zone) & 1; count++)
        CHECK((uintptr_t)block % 128 == 0 && is_all(block, 100, 0xff));
    EXPECT(count, 4 * 512 / 128);
    OK(lib$free_vm(&size, &block, &zone));
    OK(lib$get_vm(&size, &block, &zone));
    OK(lib$verify_vm_zone(&zone));
    OK(lib$delete_vm_zone(&zone));
}

int main(void)
{
    keeps_contents();
    fails_in_the_usual_way();
#ifdef __GLIBC__
    aligns();
#endif
    keeps_a_zones_attributes();
    return finish();
}
