/* Where blocks were made and freed. Each different call, with its callers, is kept once. */
#ifndef EMU_HEAP_EVENTS_H
#define EMU_HEAP_EVENTS_H

#include "mmu/bits.h"

enum { EVENT_FRAMES = 12, NO_EVENT = 0 };

struct event {
    uint32_t next; /* with the same hash */
    uint32_t thread;
    uint16_t routine; /* its row in the table of routines */
    uint16_t depth;
    uint32_t hash;
    uint64_t pcs[EVENT_FRAMES]; /* only `depth` of them are there; the caller's is first */
};

struct event_log {
    uint64_t *words; /* an event's number is its index here */
    size_t word_count;
    uint32_t *buckets;
    size_t bucket_count, count;
};

bool event_log_init(struct event_log *events);
void event_log_destroy(struct event_log *events);

/* Once events take more than `allowance` bytes, a new one keeps fewer callers, and in the end it is
 * NO_EVENT. */
uint32_t event_log_add(struct event_log *events, struct event *event, uint64_t allowance);

static inline const struct event *event_numbered(const struct event_log *events, uint32_t number)
{
    return (const struct event *)(const void *)&events->words[number];
}

#endif
