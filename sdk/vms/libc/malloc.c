/* malloc gives blocks in P0 from newlib's heap, and _malloc64 gives them in P2 from LIB$GET_VM_64.
 * A block's address says which it is. */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

int lib$get_vm_64(const int64_t *bytes, void *address);
int lib$free_vm_64(const int64_t *bytes, const void *address);

/* What stands before a block in P2. */
struct header {
    _Alignas(16) int64_t bytes; /* with the header's own */
};

static void *no_memory(void)
{
    errno = ENOMEM;
    return NULL;
}

void *_malloc64(unsigned long long size)
{
    struct header *header;
    int64_t bytes = (int64_t)(size + sizeof *header);
    if (size > INT64_MAX - sizeof *header || !(lib$get_vm_64(&bytes, &header) & 1))
        return no_memory();
    header->bytes = bytes;
    return header + 1;
}

static void free_long_block(void *block)
{
    struct header *header = (struct header *)block - 1;
    lib$free_vm_64(&(int64_t){header->bytes}, &header);
}

/* A size_t has only 32 bits. Without a source, this clears. */
static void fill(char *to, const char *from, uint64_t bytes)
{
    for (uint64_t done = 0; done < bytes; done += INT32_MAX) {
        size_t part = bytes - done < INT32_MAX ? (size_t)(bytes - done) : INT32_MAX;
        if (from)
            memcpy(to + done, from + done, part);
        else
            memset(to + done, 0, part);
    }
}

void *_calloc64(unsigned long long count, unsigned long long size)
{
    uint64_t bytes;
    void *block = __builtin_mul_overflow(count, size, &bytes) ? no_memory() : _malloc64(bytes);
    if (block)
        fill(block, NULL, bytes);
    return block;
}

void *_realloc64(void *block, unsigned long long size)
{
    void *moved = _malloc64(size);
    if (!moved || !block)
        return moved;
    uint64_t old = is_short_address(block)
                       ? malloc_usable_size(block)
                       : (uint64_t)((struct header *)block)[-1].bytes - sizeof(struct header);
    fill(moved, block, old < size ? old : size);
    free(block);
    return moved;
}

char *_strdup64(const char *text)
{
    size_t bytes = strlen(text) + 1;
    char *copy = _malloc64(bytes);
    return copy ? memcpy(copy, text, bytes) : NULL;
}

REPLACEABLE void *malloc(size_t size)
{
    return _malloc_r(_REENT, size);
}

REPLACEABLE void *realloc(void *block, size_t size)
{
    return is_short_address(block) ? _realloc_r(_REENT, block, size) : _realloc64(block, size);
}

REPLACEABLE void free(void *block)
{
    if (is_short_address(block))
        _free_r(_REENT, block);
    else
        free_long_block(block);
}
