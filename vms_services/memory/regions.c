#include "vms_services/memory/regions.h"

#include "host/allocate.h"
#include "mmu/physical.h"

enum { FIRST_USER_ID = 16 };

/* All of P0, P1 or P2, user regions included. */
static struct range space_of(const struct vms_regions *regions, uint64_t id)
{
    const uint64_t bounds[] = {0, P1_START, P2_START, regions->architecture->private_end};
    return (struct range){bounds[id], bounds[id + 1]};
}

/* A default region reaches from its base to the nearest user region. */
static void fit_defaults(struct vms_regions *regions)
{
    for (unsigned id = 0; id < VMS_SPACES; id++) {
        struct range room = space_of(regions, id);
        bool descends = region_descends(&regions->defaults[id]);
        const struct vms_region *nearest = descends ? range_tree_last(&regions->by_address, room)
                                                    : range_tree_first(&regions->by_address, room);
        if (nearest && descends)
            room.start = nearest->node.range.end;
        else if (nearest)
            room.end = nearest->node.range.start;
        regions->defaults[id].node.range = room;
    }
}

void regions_init(struct vms_regions *regions, const struct vms_architecture *architecture)
{
    static const uint32_t flags[] = {VA$M_P0_SPACE, VA$M_P1_SPACE | VA$M_DESCEND, 0};
    *regions = (struct vms_regions){.architecture = architecture, .next_id = FIRST_USER_ID};
    for (unsigned id = 0; id < VMS_SPACES; id++)
        regions->defaults[id] = (struct vms_region){
            .id = id,
            .flags = flags[id] | VA$M_PERMANENT,
            .owner_mode = MODE_KERNEL,
            .create_mode = MODE_USER,
            .frontier = id == VA$C_P0 ? 0 : P2_START,
        };
    fit_defaults(regions);
}

void regions_destroy(struct vms_regions *regions)
{
    range_tree_free(&regions->by_address);
    free(regions->by_id);
}

bool regions_is_private(const struct vms_regions *regions, struct range range)
{
    const struct vms_architecture *architecture = regions->architecture;
    return range_covers((struct range){0, architecture->private_end}, range) &&
           range_is_empty(range_overlap(range, architecture->gap));
}

bool regions_is_for_linux(const struct vms_regions *regions, struct range range)
{
    for (unsigned i = 0; i < VMS_LINUX_SPACES; i++) {
        struct range space = regions->architecture->linux_spaces[i];
        if (!range_is_empty(space) && range_covers(space, range))
            return true;
    }
    return false;
}

bool regions_is_usable(const struct vms_regions *regions, struct range range)
{
    return regions_is_private(regions, range) || regions_is_for_linux(regions, range);
}

static struct vms_region **id_slot(const struct vms_regions *regions, uint64_t id)
{
    return &regions->by_id[id & (regions->id_slots - 1)];
}

void regions_copy(struct vms_regions *copy, const struct vms_regions *original)
{
    *copy = *original;
    copy->by_address = range_tree_copy(&original->by_address, sizeof(struct vms_region));
    if (original->by_id)
        copy->by_id = must_allocate(original->id_slots * sizeof(struct vms_region *));
    struct vms_region *region;
    FOR_EACH_RANGE (region, &copy->by_address, EVERY_ADDRESS)
        *id_slot(copy, region->id) = region;
}

struct vms_region *region_by_id(struct vms_regions *regions, uint64_t id)
{
    if (id < VMS_SPACES)
        return &regions->defaults[id];
    struct vms_region *region = regions->by_id ? *id_slot(regions, id) : NULL;
    return region && region->id == id ? region : NULL;
}

static void give_id(struct vms_regions *regions, struct vms_region *region)
{
    if (2 * regions->by_address.count >= regions->id_slots) {
        struct vms_region **old = regions->by_id;
        uint64_t old_slots = regions->id_slots;
        regions->id_slots = max_u64(2 * old_slots, FIRST_USER_ID);
        regions->by_id = must_allocate(regions->id_slots * sizeof(struct vms_region *));
        for (uint64_t i = 0; i < old_slots; i++)
            if (old[i])
                *id_slot(regions, old[i]->id) = old[i];
        free(old);
    }
    do
        region->id = regions->next_id++;
    while (*id_slot(regions, region->id));
    *id_slot(regions, region->id) = region;
}

struct vms_region *region_at_or_above(struct vms_regions *regions, uint64_t va)
{
    struct range above = {va, UINT64_MAX};
    struct vms_region *found = range_tree_first(&regions->by_address, above);
    for (struct vms_region *region = regions->defaults; region < regions->defaults + VMS_SPACES;
         region++)
        if (!range_is_empty(range_overlap(region->node.range, above)) &&
            (!found || region->node.range.start < found->node.range.start))
            found = region;
    return found;
}

struct vms_region *region_by_address(struct vms_regions *regions, uint64_t va)
{
    struct vms_region *region = region_at_or_above(regions, va);
    return region && range_holds(region->node.range, va) ? region : NULL;
}

/* Shared tables are aligned so that 8, 64 or 512 of them could take one granularity hint. */
static uint64_t alignment_for(uint32_t flags, uint64_t length)
{
    if (!(flags & VA$M_SHARED_PTS))
        return PAGE_BYTES;
    uint64_t alignment = TABLE_SPAN;
    while (alignment < 512 * TABLE_SPAN && length >= 8 * alignment)
        alignment *= 8;
    return alignment;
}

/* Chooses the place farthest from the default region's base, beyond every user region if there
 * is room, and otherwise in a hole between them. */
static bool choose_place(const struct vms_regions *regions, const struct vms_region *parent,
                         struct range unused, uint64_t length, uint32_t flags, uint64_t *start)
{
    struct range gap = regions->architecture->gap;
    const struct range candidates[] = {range_overlap(unused, parent->node.range), unused};
    const struct range halves[] = {{gap.end, UINT64_MAX}, {0, gap.start}};
    for (unsigned i = 0; i < COUNT_OF(candidates); i++)
        for (unsigned half = 0; half < COUNT_OF(halves); half++)
            if (range_tree_find_hole(&regions->by_address,
                                     range_overlap(candidates[i], halves[half]), length,
                                     alignment_for(flags, length), !region_descends(parent), start))
                return true;
    return false;
}

vms_status region_create(struct vms_regions *regions, uint64_t start, uint64_t length,
                         uint32_t flags, struct vms_region **created)
{
    unsigned space = flags & VA$M_P0_SPACE ? VA$C_P0 : flags & VA$M_P1_SPACE ? VA$C_P1 : VA$C_P2;
    const struct vms_region *parent = &regions->defaults[space];
    struct range unused = space_of(regions, space);
    *(region_descends(parent) ? &unused.end : &unused.start) = parent->frontier;

    if (regions->by_address.count == MAX_USER_REGIONS)
        return SS$_VASFULL;
    if (start == 0 && !choose_place(regions, parent, unused, length, flags, &start))
        return SS$_VASFULL;
    struct range range = {start, start + length};
    if (!range_covers(unused, range) || !regions_is_private(regions, range) ||
        range_tree_first(&regions->by_address, range))
        return SS$_VA_IN_USE;

    struct vms_region *region = must_allocate(sizeof *region);
    give_id(regions, region);
    region->node.range = range;
    region->flags = flags;
    region->frontier = region_descends(region) ? range.end : range.start;
    range_tree_insert(&regions->by_address, &region->node);
    fit_defaults(regions);
    *created = region;
    return SS$_NORMAL;
}

void region_delete(struct vms_regions *regions, struct vms_region *region)
{
    range_tree_remove(&regions->by_address, &region->node);
    *id_slot(regions, region->id) = NULL;
    free(region);
    fit_defaults(regions);
}

bool region_next_pages(const struct vms_regions *regions, const struct vms_region *region,
                       uint64_t length, struct range *pages)
{
    uint64_t alignment = region->flags & VA$M_SHARED_PTS ? TABLE_SPAN : PAGE_BYTES;
    uint64_t start = region_descends(region) ? align_down(region->frontier - length, alignment)
                                             : align_up(region->frontier, alignment);
    struct range gap = regions->architecture->gap;
    if (!range_is_empty(range_overlap((struct range){start, start + length}, gap)))
        start = gap.end;
    *pages = (struct range){start, start + length};
    return length <= range_length(region->node.range) && range_covers(region->node.range, *pages) &&
           (!region_descends(region) || pages->end <= region->frontier);
}
