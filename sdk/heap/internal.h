/* What the files of the heap offer one another. None of it is visible to programs. */
#ifndef SDK_HEAP_INTERNAL_H
#define SDK_HEAP_INTERNAL_H

#include "sdk/heap/zone.h"
#include "sdk/lib/lock.h"
#include "sdk/lib/routine.h"

/* pool.c */
int heap_get_pages(struct heap *heap, int64_t count, uint64_t alignment, uint64_t *address);
int heap_free_pages(struct heap *heap, int64_t count, uint64_t address);
/* Zeroed memory for control blocks, or NULL. */
void *control_allocate(struct heap *heap, uint64_t bytes);
void control_free(struct heap *heap, void *block, uint64_t bytes);
void control_clear(void *block, uint64_t bytes);

/* area.c */
/* Adds pages, as a new area or to the end of an old one. */
int zone_grow(struct zone *zone, uint64_t pages);
/* Cuts `bytes` from the first area with room, growing the zone if none has. */
int zone_cut(struct zone *zone, uint64_t bytes, struct area **area, uint64_t *start);
void area_note_room(struct zone *zone, struct area *area, uint64_t bytes);
void zone_empty_areas(struct zone *zone);
int zone_free_areas(struct zone *zone);

/* The area that holds an address, or NULL. It notes the answer in the index. */
struct area *area_search(struct zone *zone, uint64_t address);

/* A slot is for the area that holds the first byte of a stretch no longer than the usual area. So
 * an address is in the area of its own stretch, or of the one after. */
static ALWAYS_INLINE struct area **index_slot(const struct zone *zone, uint64_t address, bool after)
{
    return &zone->index[((address >> zone->index_shift) + after) & (zone->index_slots - 1)];
}

static ALWAYS_INLINE bool area_holds(const struct area *area, uint64_t address)
{
    return area && range_holds(area->node.range, address);
}

/* The area that holds an address, if it is the last one used or is in the index. */
static ALWAYS_INLINE struct area *known_area(struct zone *zone, uint64_t address)
{
    struct area *area = zone->recent;
    if (area_holds(area, address))
        return area;
    bool is_known = zone->index && (area_holds(area = *index_slot(zone, address, false), address) ||
                                    area_holds(area = *index_slot(zone, address, true), address));
    return is_known ? zone->recent = area : NULL;
}

/* free_list.c. A free block starts with its size and a forward link. */
enum { FREE_SIZE, FREE_NEXT, FREE_PREVIOUS };
/* Its size, or 0 if `block` is not a sound free block. */
uint64_t free_block_size(const struct zone *zone, const struct area *area, uint64_t block);
/* The block after `block`, or the first if that is 0. It gives 0 at the end, and at damage. */
uint64_t free_list_next(const struct zone *zone, const struct area *area, uint64_t block,
                        bool *is_sound);
/* Takes `bytes` from the first block that has them. If none has, `*start` is 0 and `*largest`
 * the most that one has. */
int free_list_take(struct zone *zone, struct area *area, uint64_t bytes, uint64_t *start,
                   uint64_t *largest);
int free_list_give(struct zone *zone, struct area *area, uint64_t start, uint64_t bytes);
/* The part of a free block that holds the fill and nothing else. */
struct range free_block_fill(const struct zone *zone, uint64_t block, uint64_t size);
void fill_freed(const struct zone *zone, struct range range);

/* blocks.c. A `size` of 0 to block_free means that it was omitted. */
int block_get(struct zone *zone, uint64_t size, uint64_t *address);
int block_free(struct zone *zone, uint64_t size, uint64_t address);
uint64_t block_extent(const struct zone *zone, uint64_t size);
struct area *cached_block_area(struct zone *zone, uint64_t address);
uint64_t mapped_units(const uint8_t *map);
/* The size that a block's two tags agree on, or 0. */
uint64_t tagged_size(const struct zone *zone, uint64_t address, uint64_t extent);

/* The list for blocks of this rounded size, or NULL. */
static ALWAYS_INLINE struct lookaside *list_for(const struct zone *zone, uint64_t size)
{
    if (zone->algorithm == LIB$K_VM_QUICK_FIT) {
        uint64_t index = (size - zone->smallest_size) >> zone->rounding_shift;
        return index < zone->list_count ? &zone->lists[index] : NULL;
    }
    for (uint64_t i = 0; i < zone->list_count; i++)
        if (zone->algorithm == LIB$K_VM_FIXED || zone->lists[i].size == size)
            return &zone->lists[i];
    return NULL;
}

static ALWAYS_INLINE void count_block(struct heap *heap, struct zone *zone, unsigned statistic,
                                      uint64_t change)
{
    heap->statistics[statistic]++;
    zone->bytes_in_use += change;
}

/* zones.c */
struct zone *default_zone(struct heap *heap);
/* Calls one of a user zone's routines. Any zone may be gone when it returns. */
int call_user(struct zone *zone, unsigned routine, const long *call);

/* Id 0 is the default zone. NULL if there is no such zone. */
static ALWAYS_INLINE struct zone *zone_by_id(struct heap *heap, uint64_t id)
{
    if (id == 0)
        return LIKELY(heap->first) ? heap->first : default_zone(heap);
    struct zone *zone = heap->buckets[id / PAGELET % ZONE_BUCKETS];
    while (zone && (uintptr_t)zone != id)
        zone = zone->next_in_bucket;
    return zone;
}

/* verify.c */
struct list_summary {
    uint64_t blocks, bytes, smallest, largest;
    const char *fault; /* NULL if the list is sound */
};
struct list_summary scan_lookaside(struct zone *zone, const struct lookaside *list);
struct list_summary scan_free_list(const struct zone *zone, const struct area *area);
bool zone_is_sound(struct zone *zone);

/* The routines, by the file that holds them: zones.c, then show.c. */
typedef int heap_routine(struct heap *heap, const long *call);
heap_routine create_zone, create_user_zone, reset_zone, delete_zone, find_zone, verify_zone;
heap_routine show_zone, show_statistics, get_statistic;

/* trace.c */
extern bool is_traced;
int traced(const char *name, const char *arguments, heap_routine *routine, struct heap *heap,
           const long *call);

/* A signed number that is passed by reference. */
static ALWAYS_INLINE int64_t number_at(const struct heap *heap, const void *cell)
{
    return heap->cell == 8 ? *(const int64_t *)cell : *(const int32_t *)cell;
}

static ALWAYS_INLINE int64_t optional_number(const struct heap *heap, const long *call,
                                             unsigned index, int64_t otherwise)
{
    const void *cell = argument(call, index);
    return cell ? number_at(heap, cell) : otherwise;
}

/* An address that is passed by reference: in a longword, or in a whole C pointer. */
static ALWAYS_INLINE uint64_t address_argument(const struct heap *heap, const long *call,
                                               unsigned index)
{
    unsigned width = __VMS_WIDTH_OF(call[0], index);
    bool is_wide = width == __VMS_ONE_QUADWORD || width == __VMS_QUADWORDS;
    return is_wide ? *(const uint64_t *)call[1 + index]
                   : (uint64_t)number_at(heap, (const void *)call[1 + index]);
}

static ALWAYS_INLINE void store_result(const struct heap *heap, const long *call, unsigned index,
                                       uint64_t value, bool is_address)
{
    if (heap->cell == 8)
        *(uint64_t *)call[1 + index] = value;
    else
        store_longword(call, index, (long)value, is_address);
}

#endif
