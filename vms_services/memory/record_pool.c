#include "vms_services/memory/record_pool.h"

#include <string.h>

#include "host/allocate.h"
#include "mmu/physical.h"

/* AddressSanitizer sees a leak, or a use after return, only in blocks from malloc. */
#ifdef __SANITIZE_ADDRESS__
enum { USES_MALLOC = true };
#else
enum { USES_MALLOC = false };
#endif

/* The first chunk is small, so that a short program touches little. */
enum { FIRST_CHUNK_BYTES = 256 << 10, LATER_CHUNK_BYTES = 2 << 20 };

/* Its records follow it. */
struct record_chunk {
    struct record_chunk *older;
    size_t bytes;
};

struct returned_record {
    struct returned_record *next;
};

static void add_chunk(struct record_pool *pool)
{
    size_t bytes = pool->newest ? LATER_CHUNK_BYTES : FIRST_CHUNK_BYTES;
    struct record_chunk *chunk = must_have(lazy_allocate(bytes));
    advise_huge_pages(chunk, bytes);
    *chunk = (struct record_chunk){.older = pool->newest, .bytes = bytes};
    pool->newest = chunk;
    pool->used_bytes = sizeof *chunk;
}

void *record_take(struct record_pool *pool, size_t bytes)
{
    if (USES_MALLOC)
        return must_allocate(bytes);
    struct returned_record *returned = pool->returned;
    if (returned) {
        pool->returned = returned->next;
        return memset(returned, 0, bytes);
    }
    if (!pool->newest || pool->newest->bytes - pool->used_bytes < bytes)
        add_chunk(pool);
    void *record = (char *)pool->newest + pool->used_bytes;
    pool->used_bytes += bytes;
    return record;
}

void record_return(struct record_pool *pool, void *record)
{
    if (USES_MALLOC) {
        free(record);
        return;
    }
    struct returned_record *returned = record;
    returned->next = pool->returned;
    pool->returned = returned;
}

void record_pool_destroy(struct record_pool *pool)
{
    while (pool->newest) {
        struct record_chunk *chunk = pool->newest;
        pool->newest = chunk->older;
        lazy_free(chunk, chunk->bytes);
    }
    pool->returned = NULL;
}
