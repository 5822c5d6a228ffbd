/* The routines that create, reset, delete, find and verify zones. */
#include "sdk/heap/internal.h"

enum {
    MOST_QUICK_LISTS = 128,
    MOST_FREQUENT_LISTS = 16,
    DEFAULT_EXTEND_PAGES = 16,
    ALL_FLAGS = 0xff
};
enum { PERMANENT_ZONES = 2 }; /* the default zone and the string zone */
enum {
    ARG_ALGORITHM = 1,
    ARG_ALGORITHM_ARGUMENT,
    ARG_FLAGS,
    ARG_EXTEND,
    ARG_INITIAL,
    ARG_BLOCK_SIZE,
    ARG_ALIGNMENT,
    ARG_PAGE_LIMIT,
    ARG_SMALLEST,
    ARG_NAME,
    ARG_GET_PAGE,
    ARG_FREE_PAGE,
};
enum { ARG_USER_ARGUMENT = 1, ARG_USER_ROUTINES, ARG_USER_NAME = 6 };

static uint64_t zone_bytes(const struct zone *zone)
{
    return sizeof *zone + zone->list_count * sizeof *zone->lists;
}

static struct zone **bucket_of(const struct zone *zone)
{
    return &zone->heap->buckets[(uintptr_t)zone / PAGELET % ZONE_BUCKETS];
}

static void derive_geometry(struct zone *zone)
{
    enum { SHORT_PATH_FLAGS = LIB$M_VM_EXTEND_AREA | LIB$M_VM_NO_EXTEND | LIB$M_VM_TAIL_LARGE };
    zone->rounding = has_tags(zone) ? zone->block_size : max_u64(zone->block_size, zone->alignment);
    uint64_t unit =
        has_tags(zone) ? max_u64(zone->alignment, 2 * zone->heap->cell) : zone->rounding;
    zone->rounding_shift = (uint64_t)__builtin_ctzll(zone->rounding);
    zone->unit_shift = (uint64_t)__builtin_ctzll(unit);
    zone->header = has_tags(zone) ? unit : 0;
    zone->smallest_size = align_up(zone->smallest_size, zone->rounding);
    for (uint64_t i = 0; i < zone->list_count && zone->algorithm == LIB$K_VM_QUICK_FIT; i++)
        zone->lists[i].size = zone->smallest_size + i * zone->rounding;
    if (zone->algorithm == LIB$K_VM_FIXED)
        zone->lists[0].size = align_up(zone->fixed_size, zone->rounding);
    if (zone->list_count && !(zone->flags & ~(uint64_t)SHORT_PATH_FLAGS) && !is_traced)
        zone->quick_limit =
            min_u64((MAP_LARGE - 1) * unit,
                    zone->algorithm == LIB$K_VM_FIXED ? zone->fixed_size : UINT64_MAX);
}

/* Makes a zone with these attributes. NULL if there is no memory for it. */
static struct zone *install(struct heap *heap, const struct zone *attributes)
{
    struct zone *zone = control_allocate(heap, zone_bytes(attributes));
    if (!zone)
        return NULL;
    *zone = *attributes;
    zone->heap = heap;
    zone->lists = (struct lookaside *)(zone + 1);
    zone->serial = ++heap->next_serial;
    if (zone->algorithm != ALGORITHM_USER)
        derive_geometry(zone);
    zone->next_in_bucket = *bucket_of(zone);
    *bucket_of(zone) = zone;
    zone->previous = heap->last;
    *(heap->last ? &heap->last->next : &heap->first) = zone;
    heap->last = zone;
    return zone;
}

static void uninstall(struct zone *zone)
{
    struct heap *heap = zone->heap;
    struct zone **link = bucket_of(zone);
    while (*link != zone)
        link = &(*link)->next_in_bucket;
    *link = zone->next_in_bucket;
    *(zone->previous ? &zone->previous->next : &heap->first) = zone->next;
    *(zone->next ? &zone->next->previous : &heap->last) = zone->previous;
    control_free(heap, zone, zone_bytes(zone));
}

struct zone *default_zone(struct heap *heap)
{
    uint64_t size = 2 * heap->cell;
    const struct zone permanent[PERMANENT_ZONES] = {
        {.name = "DEFAULT_ZONE",
         .name_length = 12,
         .algorithm = LIB$K_VM_FIRST_FIT,
         .flags = LIB$M_VM_EXTEND_AREA,
         .initial_pages = 124,
         .extend_pages = 128,
         .block_size = size,
         .alignment = size},
        {.name = "STRING_ZONE",
         .name_length = 11,
         .algorithm = LIB$K_VM_QUICK_FIT,
         .list_count = 17,
         .smallest_size = 16,
         .flags = LIB$M_VM_BOUNDARY_TAGS | LIB$M_VM_EXTEND_AREA,
         .initial_pages = 4,
         .extend_pages = 32,
         .block_size = size,
         .alignment = size},
    };
    while (heap->next_serial < PERMANENT_ZONES)
        if (!install(heap, &permanent[heap->next_serial]))
            return NULL;
    return heap->first;
}

static bool take_name(struct zone *zone, const struct dsc$descriptor *descriptor)
{
    enum { LAST_CLASS = 16 };
    if (!descriptor)
        return true;
    struct text name = text_of(descriptor);
    if (descriptor->dsc$b_class > LAST_CLASS || (name.length && !name.characters))
        return false;
    zone->name_length = min_u64(name.length, sizeof zone->name);
    for (uint64_t i = 0; i < zone->name_length; i++)
        zone->name[i] = name.characters[i];
    return true;
}

static bool is_within(uint64_t value, uint64_t least, uint64_t most)
{
    return least <= value && value <= most;
}

static bool is_power_within(uint64_t value, uint64_t least)
{
    return is_within(value, least, PAGELET) && is_aligned(value, value);
}

static bool take_algorithm(struct zone *zone, uint64_t parameter)
{
    switch (zone->algorithm) {
    case LIB$K_VM_FIRST_FIT: return true;
    case LIB$K_VM_QUICK_FIT: return is_within(zone->list_count = parameter, 1, MOST_QUICK_LISTS);
    case LIB$K_VM_FREQ_SIZES:
        return is_within(zone->list_count = parameter, 1, MOST_FREQUENT_LISTS);
    case LIB$K_VM_FIXED:
        zone->list_count = 1;
        return is_within(zone->fixed_size = parameter, 1, INT64_MAX) && !has_tags(zone);
    default: return false;
    }
}

static uint64_t option(const struct heap *heap, const long *call, unsigned index,
                       uint64_t otherwise)
{
    return (uint64_t)optional_number(heap, call, index, (int64_t)otherwise);
}

int create_zone(struct heap *heap, const long *call)
{
    struct zone wanted = {
        .algorithm = option(heap, call, ARG_ALGORITHM, LIB$K_VM_FIRST_FIT),
        .flags = option(heap, call, ARG_FLAGS, 0),
        .extend_pages = option(heap, call, ARG_EXTEND, DEFAULT_EXTEND_PAGES),
        .initial_pages = option(heap, call, ARG_INITIAL, 0),
        .block_size = option(heap, call, ARG_BLOCK_SIZE, 2 * heap->cell),
        .alignment = option(heap, call, ARG_ALIGNMENT, 2 * heap->cell),
        .page_limit = option(heap, call, ARG_PAGE_LIMIT, 0),
        .smallest_size = option(heap, call, ARG_SMALLEST, 1),
        .get_page = (user_routine *)argument(call, ARG_GET_PAGE),
        .free_page = (user_routine *)argument(call, ARG_FREE_PAGE),
    };
    if (!argument(call, 0) || wanted.flags > ALL_FLAGS ||
        !take_algorithm(&wanted, option(heap, call, ARG_ALGORITHM_ARGUMENT, 0)) ||
        !is_within(wanted.extend_pages, 1, INT64_MAX) || wanted.initial_pages > INT64_MAX ||
        wanted.page_limit > INT64_MAX || !is_power_within(wanted.block_size, 2 * heap->cell) ||
        !is_power_within(wanted.alignment, heap->cell) ||
        !is_within(wanted.smallest_size, 1, INT64_MAX))
        return LIB$_INVARG;
    if (!take_name(&wanted, argument(call, ARG_NAME)))
        return LIB$_INVSTRDES;
    if (wanted.page_limit && wanted.initial_pages > wanted.page_limit)
        return LIB$_PAGLIMEXC;
    if (wanted.flags & LIB$M_VM_GET_FILL0)
        wanted.flags &= ~(uint64_t)LIB$M_VM_GET_FILL1;
    if (wanted.flags & LIB$M_VM_FREE_FILL0)
        wanted.flags &= ~(uint64_t)LIB$M_VM_FREE_FILL1;
    struct zone *zone = default_zone(heap) ? install(heap, &wanted) : NULL;
    if (!zone)
        return LIB$_INSVIRMEM;
    int status = zone->initial_pages ? zone_grow(zone, zone->initial_pages) : SS$_NORMAL;
    if (succeeded(status))
        store_result(heap, call, 0, (uintptr_t)zone, false);
    else
        uninstall(zone);
    return status;
}

int create_user_zone(struct heap *heap, const long *call)
{
    struct zone wanted = {.algorithm = ALGORITHM_USER};
    if (!argument(call, 0))
        return LIB$_INVARG;
    if (argument(call, ARG_USER_ARGUMENT))
        wanted.user_argument = address_argument(heap, call, ARG_USER_ARGUMENT);
    for (unsigned i = 0; i < USER_ROUTINES; i++)
        wanted.user[i] = (user_routine *)argument(call, ARG_USER_ROUTINES + i);
    if (!take_name(&wanted, argument(call, ARG_USER_NAME)))
        return LIB$_INVSTRDES;
    struct zone *zone = default_zone(heap) ? install(heap, &wanted) : NULL;
    if (!zone)
        return LIB$_INSVIRMEM;
    store_result(heap, call, 0, (uintptr_t)zone, false);
    return SS$_NORMAL;
}

static struct zone *own_zone(struct heap *heap, const long *call)
{
    struct zone *zone = zone_by_id(heap, option(heap, call, 0, 0));
    return zone && zone->serial > PERMANENT_ZONES ? zone : NULL;
}

/* The lock is let go meanwhile, since the routine may wait for another thread, or never return. */
int call_user(struct zone *zone, unsigned routine, const long *call)
{
    user_routine *procedure = zone->user[routine];
    if (!procedure)
        return LIB$_INVOPEZON;
    give_lock();
    int status =
        routine == USER_GET || routine == USER_FREE
            ? CALL_PROCEDURE(procedure, argument(call, 0), argument(call, 1), &zone->user_argument)
            : CALL_PROCEDURE(procedure, &zone->user_argument);
    take_lock();
    return status;
}

int reset_zone(struct heap *heap, const long *call)
{
    struct zone *zone = own_zone(heap, call);
    if (!zone)
        return LIB$_BADBLOADR;
    if (zone->algorithm == ALGORITHM_USER)
        return call_user(zone, USER_RESET, call);
    zone_empty_areas(zone);
    return SS$_NORMAL;
}

int delete_zone(struct heap *heap, const long *call)
{
    struct zone *zone = own_zone(heap, call);
    if (!zone)
        return LIB$_BADBLOADR;
    bool is_user = zone->algorithm == ALGORITHM_USER;
    if (is_user && !zone->user[USER_DELETE])
        return LIB$_INVOPEZON;
    uint64_t serial = zone->serial;
    int status = is_user ? call_user(zone, USER_DELETE, call) : zone_free_areas(zone);
    /* It ends whatever the status, unless the caller's routine has itself deleted it. */
    if (zone_by_id(heap, (uintptr_t)zone) && zone->serial == serial)
        uninstall(zone);
    return status;
}

/* The context is the serial number of the zone last found. */
int find_zone(struct heap *heap, const long *call)
{
    uint64_t context = option(heap, call, 0, 0);
    if (!argument(call, 0) || !argument(call, 1))
        return LIB$_WRONUMARG;
    if (!default_zone(heap))
        return LIB$_INSVIRMEM;
    if (context > heap->next_serial)
        return LIB$_BADZONE;
    const struct zone *zone = heap->first;
    while (zone && zone->serial <= context)
        zone = zone->next;
    if (!zone)
        return LIB$_NOTFOU;
    store_result(heap, call, 0, zone->serial, false);
    store_result(heap, call, 1, (uintptr_t)zone, false);
    return SS$_NORMAL;
}

int verify_zone(struct heap *heap, const long *call)
{
    if (!argument(call, 0))
        return LIB$_INVARG;
    struct zone *zone = zone_by_id(heap, option(heap, call, 0, 0));
    return zone && zone_is_sound(zone) ? SS$_NORMAL : LIB$_BADZONE;
}
