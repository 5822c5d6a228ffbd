/* The heap's entry points, with the short path to a lookaside list. */
#include "sdk/heap/internal.h"

/* A debugger finds the zones through this name. */
struct heap __vms_heaps[2] = {{.cell = 4},
                              {.cell = 8, .pages.is_64_bit = true, .control.is_64_bit = true}};

static struct zone *zone_argument(struct heap *heap, const long *call, int *status)
{
    uint64_t id = (uint64_t)optional_number(heap, call, 2, 0);
    *status = id ? LIB$_BADBLOADR : LIB$_INSVIRMEM;
    return argument(call, 1) ? zone_by_id(heap, id) : NULL;
}

/* The routine gets the caller's own cell, and may take it for a longword or for a pointer. The
 * caller may have declared it as the other. */
static int get_from_user(struct zone *zone, const long *call)
{
    const struct heap *heap = zone->heap;
    int32_t *cell = argument(call, 1);
    bool may_spill = sizeof(caller_pointer) > heap->cell &&
                     __VMS_WIDTH_OF(call[0], 1) == __VMS_NARROW &&
                     !is_aligned((uintptr_t)(cell + 1), CPU_PAGE);
    int32_t neighbour = may_spill ? cell[1] : 0;
    int status = call_user(zone, USER_GET, call);
    if (may_spill && cell[1] == 0)
        cell[1] = neighbour;
    if (succeeded(status))
        store_result(heap, call, 1, (uint64_t)number_at(heap, cell), true);
    return status;
}

static int get_vm(struct heap *heap, const long *call)
{
    int status;
    struct zone *zone = zone_argument(heap, call, &status);
    int64_t size = optional_number(heap, call, 0, 0);
    uint64_t address = 0;
    if (!zone)
        return status;
    if (zone->algorithm == ALGORITHM_USER && !zone->user[USER_GET])
        return LIB$_INVOPEZON;
    if (size <= 0)
        return LIB$_BADBLOSIZ;
    if (zone->algorithm == ALGORITHM_USER) {
        heap->statistics[STAT_GETS]++;
        return get_from_user(zone, call);
    }
    status = block_get(zone, (uint64_t)size, &address);
    if (succeeded(status))
        store_result(heap, call, 1, address, true);
    return status;
}

static int free_vm(struct heap *heap, const long *call)
{
    int status;
    struct zone *zone = zone_argument(heap, call, &status);
    int64_t size = optional_number(heap, call, 0, 0);
    if (!zone)
        return LIB$_BADBLOADR;
    if (zone->algorithm == ALGORITHM_USER && !zone->user[USER_FREE])
        return LIB$_INVOPEZON;
    if (size <= 0 && argument(call, 0))
        return LIB$_BADBLOSIZ;
    if (zone->algorithm == ALGORITHM_USER) {
        heap->statistics[STAT_FREES]++;
        return call_user(zone, USER_FREE, call);
    }
    return block_free(zone, (uint64_t)size, address_argument(heap, call, 1));
}

static int get_vm_page(struct heap *heap, const long *call)
{
    uint64_t address;
    int status = heap_get_pages(heap, optional_number(heap, call, 0, 0),
                                heap->cell == 8 ? CPU_PAGE : PAGELET, &address);
    if (succeeded(status))
        store_result(heap, call, 1, address, true);
    return status;
}

static int free_vm_page(struct heap *heap, const long *call)
{
    return heap_free_pages(heap, optional_number(heap, call, 0, 0),
                           address_argument(heap, call, 1));
}

/* A plain zone's lookaside list, for a block in a known area. Anything else, every error
 * included, is left to the full routine. `cell` is the heap's, as a constant. */
static ALWAYS_INLINE bool take_short_path(struct heap *heap, unsigned cell, const long *call,
                                          bool frees)
{
    const struct heap *widths = &(const struct heap){.cell = cell};
    if (__VMS_COUNT_OF(call[0]) != 3 || !call[1] || !call[3])
        return false;
    uint64_t id = (uint64_t)number_at(widths, (const void *)call[3]),
             size = (uint64_t)number_at(widths, (const void *)call[1]);
    struct zone *zone = heap->buckets[id / PAGELET % ZONE_BUCKETS];
    if ((uintptr_t)zone != id || !zone || size - 1 >= zone->quick_limit)
        return false;
    uint64_t units = ((size - 1) >> zone->unit_shift) + 1;
    size = units << zone->unit_shift;
    struct lookaside *list = list_for(zone, size);
    if (!list)
        return false;
    uint64_t address = frees ? address_argument(widths, call, 1) : list->first;
    const struct area *area = known_area(zone, address);
    if (!area || !is_unit_of(zone, area, address))
        return false;
    uint8_t *map = map_at(zone, area, address);
    if (*map != (frees ? units : MAP_CACHED))
        return false;
    *map = frees ? MAP_CACHED : (uint8_t)units;
    count_block(heap, zone, frees ? STAT_FREES : STAT_GETS, frees ? -size : size);
    if (frees) {
        set_cell(widths, address, list->first);
        list->first = address;
    } else {
        list->first = get_cell(widths, address);
        store_result(widths, call, 1, address, true);
    }
    return true;
}

/* As on OpenVMS, only some routines mind arguments beyond their last. */
enum { ANY_NUMBER = UINT8_MAX };

struct entry {
    heap_routine *routine;
    unsigned least, most;
    const char *arguments; /* see trace.c */
};

__attribute__((noinline)) static int enter(const long *call, const struct entry *entry,
                                           struct heap *heap, const char *name)
{
    unsigned count = __VMS_COUNT_OF(call[0]);
    heap_routine *routine = count >= entry->least && count <= entry->most ? entry->routine : NULL;
    int status = LIB$_WRONUMARG;
    take_lock();
    if (is_traced)
        status = traced(name, entry->arguments, routine, heap, call);
    else if (routine)
        status = routine(heap, call);
    give_lock();
    return status;
}

#define FORM(name, index, routine, most)                                                    \
    int name##$counted(const long *call)                                                    \
    {                                                                                       \
        if (((routine) == get_vm || (routine) == free_vm) && !HAS_THREADS &&                \
            take_short_path(&__vms_heaps[index], 4 << (index), call, (routine) == free_vm)) \
            return SS$_NORMAL;                                                              \
        return enter(call, &routine##_entry, &__vms_heaps[index], #name);                   \
    }                                                                                       \
    UNCOUNTED(name, most)

/* Defines both a routine and its _64 form. A call through a pointer passes `all` arguments. */
#define ZONE_ROUTINE(name, routine, least, all, most, arguments)                   \
    static const struct entry routine##_entry = {routine, least, most, arguments}; \
    FORM(name, 0, routine, all)                                                    \
    FORM(name##_64, 1, routine, all)

ZONE_ROUTINE(lib$get_vm, get_vm, 2, 3, ANY_NUMBER, "#number_of_bytes >base_address @zone_id")
ZONE_ROUTINE(lib$free_vm, free_vm, 2, 3, ANY_NUMBER, "#number_of_bytes @base_address @zone_id")
ZONE_ROUTINE(lib$get_vm_page, get_vm_page, 2, 2, ANY_NUMBER, "#number_of_pages >base_address")
ZONE_ROUTINE(lib$free_vm_page, free_vm_page, 2, 2, ANY_NUMBER, "#number_of_pages @base_address")
ZONE_ROUTINE(
    lib$create_vm_zone, create_zone, 1, 13, 13,
    ">zone_id #algorithm #algorithm_argument @flags #extend_size #initial_size #block_size "
    "#alignment #page_limit #smallest_block_size =zone_name =get_page =free_page")
ZONE_ROUTINE(lib$create_user_vm_zone, create_user_zone, 1, 7, ANY_NUMBER,
             ">zone_id @user_argument =get =free =reset =delete =zone_name")
ZONE_ROUTINE(lib$reset_vm_zone, reset_zone, 1, 1, ANY_NUMBER, "@zone_id")
ZONE_ROUTINE(lib$delete_vm_zone, delete_zone, 1, 1, ANY_NUMBER, "@zone_id")
ZONE_ROUTINE(lib$find_vm_zone, find_zone, 2, 2, 2, "#context >zone_id")
ZONE_ROUTINE(lib$verify_vm_zone, verify_zone, 1, 1, 1, "@zone_id")
ZONE_ROUTINE(lib$show_vm_zone, show_zone, 1, 4, 4, "@zone_id #detail_level =action =user_argument")
ZONE_ROUTINE(lib$stat_vm, get_statistic, 2, 2, ANY_NUMBER, "#code +value")
ZONE_ROUTINE(lib$show_vm, show_statistics, 0, 3, ANY_NUMBER, "#code =action =user_argument")

int lib$show_vm$none(void)
{
    return lib$show_vm$counted((const long[]){0});
}

int lib$show_vm_64$none(void)
{
    return lib$show_vm_64$counted((const long[]){0});
}
