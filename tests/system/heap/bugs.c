/* Seeded heap bugs: bugs KIND ALLOCATOR SIZE OFFSET. It is also C++, and also builds for the host.
 * A comment in brackets names the line that a report must give. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#if __has_include(<lib$routines.h>)
#include <lib$routines.h>
#endif
#ifdef __cplusplus
#include <new>
#endif

#define APART __attribute__((noipa))
#define IS(word, text) (strcmp(word, text) == 0)

struct __attribute__((packed)) unaligned {
    int value;
};

static char *volatile kept[8];
static volatile long long sink;
static char outside[64];
static unsigned zone;

static APART char *allocate(const char *how, size_t size)
{
    char *block = NULL;
    if (IS(how, "malloc"))
        block = (char *)malloc(size); /* [malloc] */
    else if (IS(how, "calloc"))
        block = (char *)calloc(size, 1); /* [calloc] */
    else if (IS(how, "realloc"))
        block = (char *)realloc(kept[0] = (char *)malloc(3), size); /* [realloc] */
    else if (IS(how, "strdup"))
        block = strdup((char *)memset(outside, 'x', size - 1)); /* [strdup] */
#ifdef __GLIBC__
    else if (IS(how, "aligned_alloc"))
        block = (char *)aligned_alloc(64, size); /* [aligned_alloc] */
    else if (IS(how, "posix_memalign"))
        sink = posix_memalign((void **)&block, 4096, size); /* [posix_memalign] */
#endif
#ifdef __cplusplus
    else if (IS(how, "new"))
        block = (char *)operator new(size); /* [new] */
    else if (IS(how, "new[]"))
        block = new char[size]; /* [new[]] */
    else if (IS(how, "nothrow"))
        block = new (std::nothrow) char[size]; /* [nothrow] */
#endif
#if __has_include(<lib$routines.h>)
    int bytes = (int)size, pagelets = bytes / 512;
    long long wide = bytes;
    if (IS(how, "vm"))
        lib$get_vm(&bytes, &block); /* [vm] */
    else if (IS(how, "zone") && (zone || lib$create_vm_zone(&zone) & 1))
        lib$get_vm(&bytes, &block, &zone); /* [zone] */
    else if (IS(how, "pages"))
        lib$get_vm_page(&pagelets, &block); /* [pages] */
    else if (IS(how, "vm_64") && sizeof block == sizeof wide)
        lib$get_vm_64(&wide, &block); /* [vm_64] */
#endif
    return kept[1] = block;
}

static APART void release(const char *how, char *block, size_t size)
{
    if (IS(how, "free"))
        free(block); /* [free] */
    else if (IS(how, "grow"))
        kept[2] = (char *)realloc(block, size + 1); /* [grow] */
#ifdef __cplusplus
    else if (IS(how, "delete"))
        operator delete(block); /* [delete] */
    else if (IS(how, "delete[]"))
        delete[] block; /* [delete[]] */
    else if (IS(how, "delete_sized"))
        operator delete(block, size); /* [delete_sized] */
#endif
#if __has_include(<lib$routines.h>)
    int bytes = (int)size, pagelets = bytes / 512;
    long long wide = bytes;
    if (IS(how, "free_vm"))
        lib$free_vm(&bytes, &block); /* [free_vm] */
    else if (IS(how, "free_zone"))
        lib$free_vm(&bytes, &block, &zone); /* [free_zone] */
    else if (IS(how, "free_pages"))
        lib$free_vm_page(&pagelets, &block); /* [free_pages] */
    else if (IS(how, "free_vm_64"))
        lib$free_vm_64(&wide, &block); /* [free_vm_64] */
    else if (IS(how, "reset"))
        lib$reset_vm_zone(&zone); /* [reset] */
    else if (IS(how, "delete_zone"))
        lib$delete_vm_zone(&zone); /* [delete_zone] */
#endif
    sink = 0;
}

/* The routines are given the block and `offset` as a length; the others use the byte there. */
static APART void use(const char *how, char *block, long offset)
{
    static char text[1024];
    size_t length = (size_t)offset;
    char *at = block + offset;
    if (IS(how, "read1"))
        sink = *(unsigned char *)at; /* [read1] */
    else if (IS(how, "read2"))
        sink = *(short *)at; /* [read2] */
    else if (IS(how, "read4"))
        sink = *(int *)at; /* [read4] */
    else if (IS(how, "read8"))
        sink = *(long long *)at; /* [read8] */
    else if (IS(how, "read_double"))
        sink = *(double *)at > 1; /* [read_double] */
    else if (IS(how, "read_unaligned"))
        sink = ((struct unaligned *)at)->value; /* [read_unaligned] */
    else if (IS(how, "write1"))
        *at = 0; /* [write1] */
    else if (IS(how, "write_filler"))
        *at = (char)0xf9; /* [write_filler] */
    else if (IS(how, "write2"))
        *(short *)at = 1; /* [write2] */
    else if (IS(how, "write4"))
        *(int *)at = 1; /* [write4] */
    else if (IS(how, "write8"))
        *(long long *)at = 1; /* [write8] */
    else if (IS(how, "write_unaligned"))
        ((struct unaligned *)at)->value = 1; /* [write_unaligned] */
    else if (IS(how, "memset"))
        kept[3] = (char *)memset(block, 0, length); /* [memset] */
    else if (IS(how, "memcpy_to"))
        kept[3] = (char *)memcpy(block, text, length); /* [memcpy_to] */
    else if (IS(how, "memcpy_from"))
        kept[3] = (char *)memcpy(text + 1, block, length); /* [memcpy_from] */
    else if (IS(how, "strcpy"))
        kept[3] = strcpy(block, (char *)memset(text, 'x', length - 1)); /* [strcpy] */
    else if (IS(how, "sprintf"))
        sink = sprintf(block, "%*d", (int)length - 1, 7); /* [sprintf] */
    else if (IS(how, "strlen"))
        sink = (long long)strlen(block); /* [strlen] */
    else if (IS(how, "memchr"))
        kept[3] = (char *)memchr(block, '?', length); /* [memchr] */
    else if (IS(how, "read_call"))
        sink = read(0, block, length); /* [read_call] */
    else if (IS(how, "write_call"))
        sink = write(1, block, length); /* [write_call] */
    sink = 0;
}

/* KIND is steps that are joined by commas, such as free,read4. */
int main(int count, char **words)
{
    size_t size = (size_t)atol(words[3]);
    long offset = atol(words[4]);
    allocate(words[2], size);
    char *block = allocate(words[2], size);
    allocate(words[2], size);
    memset(block, 'x', size);
    for (char *step = words[1], *next; step; step = next) {
        if ((next = strchr(step, ',')))
            *next++ = '\0';
        if (IS(step, "inside"))
            block += offset;
        else if (IS(step, "stack"))
            block = (char *)&count;
        else if (IS(step, "static"))
            block = outside;
        else if (IS(step, "resize"))
            size += (size_t)offset;
        for (int i = 0; IS(step, "churn") && i < 5000; i++)
            release("free", allocate("malloc", size), size);
        release(step, block, size);
        use(step, block, offset);
    }
    return 0;
}
