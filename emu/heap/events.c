#include "emu/heap/events.h"

#include "host/allocate.h"
#include "mmu/physical.h"

enum { FIRST_BUCKETS = 1024, SHORT_EVENT_FRAMES = 4 };
#define MAX_EVENT_BYTES BIT(28)

static size_t words_of(unsigned depth)
{
    return offsetof(struct event, pcs) / sizeof(uint64_t) + depth;
}

bool event_log_init(struct event_log *events)
{
    /* NO_EVENT is the one at the start, all zeros. */
    *events = (struct event_log){.words = lazy_allocate(MAX_EVENT_BYTES + sizeof(struct event)),
                                 .word_count = words_of(0),
                                 .buckets = must_allocate(FIRST_BUCKETS * sizeof *events->buckets),
                                 .bucket_count = FIRST_BUCKETS};
    return events->words != NULL;
}

void event_log_destroy(struct event_log *events)
{
    lazy_free(events->words, MAX_EVENT_BYTES + sizeof(struct event));
    free(events->buckets);
}

static uint32_t hash_of(const struct event *event)
{
    enum { SPREAD = 7 };
    uint64_t mixed = event->thread + ((uint64_t)event->routine << 32);
    for (unsigned i = 0; i < event->depth; i++)
        mixed = (mixed << SPREAD | mixed >> (64 - SPREAD)) + event->pcs[i];
    return (uint32_t)((mixed ^ mixed >> 32) * UINT64_C(0x9e3779b97f4a7c15) >> 32);
}

static bool is_same(const struct event *a, const struct event *b)
{
    return a->hash == b->hash && a->thread == b->thread && a->routine == b->routine &&
           a->depth == b->depth && memcmp(a->pcs, b->pcs, a->depth * sizeof *a->pcs) == 0;
}

/* Gives the number of the next event. */
static uint32_t link_event(struct event_log *events, uint32_t number)
{
    struct event *event = (struct event *)(void *)&events->words[number];
    uint32_t *bucket = &events->buckets[event->hash & (events->bucket_count - 1)];
    event->next = *bucket;
    *bucket = number;
    return number + (uint32_t)words_of(event->depth);
}

static void add_buckets(struct event_log *events)
{
    free(events->buckets);
    events->bucket_count *= 2;
    events->buckets = must_allocate(events->bucket_count * sizeof *events->buckets);
    for (uint32_t number = (uint32_t)words_of(0); number < events->word_count;)
        number = link_event(events, number);
}

uint32_t event_log_add(struct event_log *events, struct event *event, uint64_t allowance)
{
    event->hash = hash_of(event);
    uint32_t number = events->buckets[event->hash & (events->bucket_count - 1)];
    for (; number != NO_EVENT; number = event_numbered(events, number)->next)
        if (is_same(event_numbered(events, number), event))
            return number;

    uint64_t used = events->word_count * sizeof *events->words;
    if (used > allowance && event->depth > SHORT_EVENT_FRAMES) {
        event->depth = SHORT_EVENT_FRAMES;
        return event_log_add(events, event, allowance);
    }
    if (used > MAX_EVENT_BYTES)
        return NO_EVENT;
    if (++events->count > events->bucket_count)
        add_buckets(events);
    number = (uint32_t)events->word_count;
    memcpy(&events->words[number], event, words_of(event->depth) * sizeof *events->words);
    events->word_count = link_event(events, number);
    return number;
}
