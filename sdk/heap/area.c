/* A zone's areas: getting them, searching them in turn, and giving them back.
 *
 * Each area has a stretch of the `turns` tree's keys, in search order. Its node there starts after
 * a hole as wide as the most that the area might supply, so the tree's search for the lowest hole
 * finds the first area worth trying. */
#include "sdk/heap/internal.h"

#define TURN_KEYS BIT(41)
#define MIDDLE_TURN BIT(22)
/* Joining copies the area's map, so it stops at this size. */
#define MOST_JOINED_BYTES BIT(24)

static uint64_t turn_start(const struct area *area)
{
    return area->turn.range.end - TURN_KEYS;
}

static uint64_t room_of(const struct area *area)
{
    return area->turn.range.start - turn_start(area);
}

static void set_room(struct zone *zone, struct area *area, uint64_t bytes)
{
    range_tree_resize(
        &zone->turns, &area->turn,
        (struct range){turn_start(area) + min_u64(bytes, TURN_KEYS - 1), area->turn.range.end});
}

void area_note_room(struct zone *zone, struct area *area, uint64_t bytes)
{
    if (bytes <= room_of(area))
        return;
    /* Too much costs one search in vain, and spares the tree most updates while blocks merge. */
    set_room(zone, area, min_u64(4 * bytes, range_length(area->node.range)));
    if (zone->supplier && turn_start(area) < turn_start(zone->supplier))
        zone->earlier_room = max_u64(zone->earlier_room, room_of(area));
}

static int get_pages(struct zone *zone, uint64_t pages, uint64_t *address)
{
    if (!zone->get_page)
        return heap_get_pages(zone->heap, (int64_t)pages, PAGELET, address);
    *address = 0;
    int status = CALL_PROCEDURE(zone->get_page, &pages, address);
    struct range range = {*address, *address + pages * PAGELET};
    if (succeeded(status) &&
        (range.start == 0 || range_is_empty(range) || !is_aligned(range.start, zone->alignment) ||
         (zone->heap->cell == 4 && range.end > BIT(31)) || range_tree_first(&zone->areas, range)))
        return LIB$_BADBLOADR;
    return status;
}

static int free_pages(struct zone *zone, struct range range)
{
    uint64_t pages = range_length(range) / PAGELET;
    if (zone->free_page)
        return CALL_PROCEDURE(zone->free_page, &pages, &range.start);
    return heap_free_pages(zone->heap, (int64_t)pages, range.start);
}

static bool size_map(struct zone *zone, struct area *area, uint64_t area_bytes)
{
    uint64_t needed = (area_bytes >> zone->unit_shift) + 1;
    if (needed <= area->map_bytes)
        return true;
    uint64_t bytes = max_u64(needed, 2 * area->map_bytes);
    uint8_t *map = control_allocate(zone->heap, bytes);
    if (!map)
        return false;
    if (area->map) {
        memcpy(map, area->map, area->map_bytes);
        control_free(zone->heap, area->map, area->map_bytes);
    }
    area->map = map;
    area->map_bytes = bytes;
    return true;
}

static void drop_index(struct zone *zone)
{
    if (zone->index)
        control_free(zone->heap, zone->index, zone->index_slots * sizeof(struct area *));
    zone->index = NULL;
    zone->index_slots = 0;
}

/* The index is only a cache, so the zone does without it when memory is short. */
static void size_index(struct zone *zone)
{
    enum { LEAST_AREAS = 8, LEAST_SLOTS_PER_AREA = 2 };
    uint64_t needed = zone->areas.count * LEAST_SLOTS_PER_AREA;
    if (zone->areas.count < LEAST_AREAS || needed <= zone->index_slots)
        return;
    drop_index(zone);
    uint64_t slots = BIT(64 - __builtin_clzll(needed));
    zone->index = control_allocate(zone->heap, slots * sizeof(struct area *));
    zone->index_slots = zone->index ? slots : 0;
    zone->index_shift =
        63 - (uint64_t)__builtin_clzll(min_u64(zone->extend_pages, UINT32_MAX) * PAGELET);
}

struct area *area_search(struct zone *zone, uint64_t address)
{
    struct area *area = range_tree_find(&zone->areas, address);
    if (area && zone->index)
        *index_slot(zone, address,
                    align_down(address, BIT(zone->index_shift)) < area->node.range.start) = area;
    return zone->recent = area;
}

/* A new area is searched first, unless TAIL_LARGE sends it to the end. */
static bool add_area(struct zone *zone, struct range range)
{
    if (zone->areas.count == 0)
        zone->first_turn = zone->end_turn = MIDDLE_TURN;
    struct area *area =
        zone->areas.count < MIDDLE_TURN - 1 ? control_allocate(zone->heap, sizeof *area) : NULL;
    if (!area)
        return false;
    if (!size_map(zone, area, range_length(range))) {
        control_free(zone->heap, area, sizeof *area);
        return false;
    }
    bool goes_last =
        zone->flags & LIB$M_VM_TAIL_LARGE && range_length(range) > zone->extend_pages * PAGELET;
    uint64_t turn = goes_last ? zone->end_turn++ : --zone->first_turn;
    area->node.range = range;
    area->turn.range = (struct range){turn * TURN_KEYS, (turn + 1) * TURN_KEYS};
    area->unused = range.start;
    range_tree_insert(&zone->areas, &area->node);
    range_tree_insert(&zone->turns, &area->turn);
    area_note_room(zone, area, range.end - area->unused);
    size_index(zone);
    return true;
}

static bool join_area(struct zone *zone, struct range range)
{
    struct area *area =
        zone->flags & LIB$M_VM_EXTEND_AREA ? range_tree_find(&zone->areas, range.start - 1) : NULL;
    if (!area || range.end - area->node.range.start > MOST_JOINED_BYTES ||
        !size_map(zone, area, range.end - area->node.range.start))
        return false;
    range_tree_resize(&zone->areas, &area->node, (struct range){area->node.range.start, range.end});
    area_note_room(zone, area, range.end - area->unused);
    return true;
}

int zone_grow(struct zone *zone, uint64_t pages)
{
    uint64_t start;
    int status = get_pages(zone, pages, &start);
    if (!succeeded(status))
        return status;
    struct range range = {start, start + pages * PAGELET};
    if (!join_area(zone, range) && !add_area(zone, range)) {
        free_pages(zone, range);
        return LIB$_INSVIRMEM;
    }
    zone->pages += pages;
    return SS$_NORMAL;
}

static int grow_for(struct zone *zone, uint64_t bytes)
{
    uint64_t needed = align_up(bytes, PAGELET) / PAGELET;
    uint64_t pages = max_u64(needed, zone->pages == 0 && zone->initial_pages ? zone->initial_pages
                                                                             : zone->extend_pages);
    if (zone->flags & LIB$M_VM_NO_EXTEND && zone->pages != 0)
        return LIB$_PAGLIMEXC;
    if (zone->page_limit)
        pages = min_u64(pages, zone->page_limit - min_u64(zone->pages, zone->page_limit));
    if (pages < needed)
        return LIB$_PAGLIMEXC;
    /* Only the creation of a zone passes on the status of the caller's get-page routine. */
    int status = zone_grow(zone, pages);
    return succeeded(status) || status == LIB$_BADBLOADR ? status : LIB$_INSVIRMEM;
}

static struct area *first_with_room(struct zone *zone, uint64_t bytes)
{
    if (zone->supplier && bytes > zone->earlier_room && bytes <= room_of(zone->supplier))
        return zone->supplier;
    uint64_t key;
    struct range keys = {zone->first_turn * TURN_KEYS, zone->end_turn * TURN_KEYS};
    if (!range_tree_find_hole(&zone->turns, keys, bytes, 1, false, &key))
        return NULL;
    char *turn = range_tree_find(&zone->turns, key + TURN_KEYS - 1);
    zone->earlier_room = bytes - 1;
    return zone->supplier = (struct area *)(void *)(turn - offsetof(struct area, turn));
}

int zone_cut(struct zone *zone, uint64_t bytes, struct area **area, uint64_t *start)
{
    if (bytes >= TURN_KEYS)
        return LIB$_INSVIRMEM;
    for (;;) {
        uint64_t largest;
        *area = first_with_room(zone, bytes);
        if (!*area) {
            int status = grow_for(zone, bytes);
            if (!succeeded(status))
                return status;
            continue;
        }
        int status = free_list_take(zone, *area, bytes, start, &largest);
        if (!succeeded(status) || *start)
            return status;
        uint64_t tail = (*area)->node.range.end - (*area)->unused;
        if (bytes <= tail) {
            *start = (*area)->unused;
            (*area)->unused += bytes;
            return SS$_NORMAL;
        }
        set_room(zone, *area, max_u64(largest, tail));
    }
}

static void forget_blocks(struct zone *zone)
{
    zone->bytes_in_use = 0;
    for (uint64_t i = 0; i < zone->list_count; i++)
        zone->lists[i].first = 0;
}

void zone_empty_areas(struct zone *zone)
{
    struct area *area;
    forget_blocks(zone);
    FOR_EACH_RANGE (area, &zone->areas, EVERY_ADDRESS) {
        fill_freed(zone, (struct range){area->node.range.start, area->unused});
        control_clear(area->map, area->map_bytes);
        area->unused = area->node.range.start;
        area->first_free = area->last_free = 0;
        area_note_room(zone, area, range_length(area->node.range));
    }
}

int zone_free_areas(struct zone *zone)
{
    int status = SS$_NORMAL;
    struct area *area;
    forget_blocks(zone);
    drop_index(zone);
    FOR_EACH_RANGE (area, &zone->areas, EVERY_ADDRESS) {
        struct range range = area->node.range;
        fill_freed(zone, (struct range){range.start, area->unused});
        range_tree_remove(&zone->areas, &area->node);
        control_free(zone->heap, area->map, area->map_bytes);
        control_free(zone->heap, area, sizeof *area);
        int freed = free_pages(zone, range);
        status = succeeded(status) && !succeeded(freed) ? freed : status;
    }
    return status;
}
