/* Records of one size, of which every touched page has one. They lie side by side in a few large
 * chunks, so they cost the host far fewer faults and cache misses than blocks from malloc. */
#ifndef VMS_SERVICES_MEMORY_RECORD_POOL_H
#define VMS_SERVICES_MEMORY_RECORD_POOL_H

#include <stddef.h>

/* It starts as zeros. */
struct record_pool {
    struct record_chunk *newest;
    size_t used_bytes; /* of the newest chunk */
    struct returned_record *returned;
};

/* Zeroed. `bytes` is the same in every call for one pool, and a multiple of a pointer's size. */
void *record_take(struct record_pool *pool, size_t bytes);
void record_return(struct record_pool *pool, void *record);
/* Every record must have been returned. */
void record_pool_destroy(struct record_pool *pool);

#endif
