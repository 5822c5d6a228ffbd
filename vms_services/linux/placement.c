/* Where mmap and mremap put pages. */
#include "host/allocate.h"
#include "vms_services/linux/memory.h"

/* Smaller mappings go in P0, where the 32-bit services can reach what malloc returns. */
#define P0_MAPPING_LIMIT BIT(27)
#define LOWEST_MAPPING BIT(16)

bool linux_is_mappable(struct vms_process *process, struct range range)
{
    if (regions_is_for_linux(&process->regions, range))
        return true;
    const struct vms_region *region = region_by_address(&process->regions, range.start);
    return region && region->create_mode == MODE_USER && !(region->flags & VA$M_SHARED_PTS) &&
           range_covers(region->node.range, range) && regions_is_private(&process->regions, range);
}

bool linux_is_vacant(struct vms_process *process, struct range range)
{
    return linux_is_mappable(process, range) && !range_tree_first(&process->space.mappings, range);
}

/* Holes that the program made itself, such as guard pages, are never filled; only those that
 * munmap left are. Each is tried once. */
static bool reuse_address(struct vms_process *process, struct range within, uint64_t length,
                          struct range *range)
{
    enum { HOLES_TO_TRY = 32 };
    struct range_tree *holes = &process->linux_state.memory.unmapped;
    struct range_node *hole;
    unsigned tried = 0;
    FOR_EACH_RANGE (hole, holes, within) {
        if (++tried > HOLES_TO_TRY)
            break;
        if (range_length(hole->range) < length)
            continue;
        *range = (struct range){hole->range.start, hole->range.start + length};
        bool is_free = linux_is_vacant(process, *range);
        if (is_free && range->end < hole->range.end) {
            range_tree_resize(holes, hole, (struct range){range->end, hole->range.end});
        } else {
            range_tree_remove(holes, hole);
            free(hole);
        }
        if (is_free)
            return true;
    }
    return false;
}

void linux_remember_hole(struct vms_process *process, struct range range)
{
    struct range_tree *holes = &process->linux_state.memory.unmapped;
    const struct vms_region *region = region_by_address(&process->regions, range.start);
    if (!region || !region_is_default(region) || region_descends(region) ||
        holes->count >= MAX_MAPPINGS)
        return;
    struct range_node *hole;
    FOR_EACH_RANGE (hole, holes,
                    ((struct range){range.start ? range.start - 1 : 0, range.end + 1})) {
        range = (struct range){min_u64(range.start, hole->range.start),
                               max_u64(range.end, hole->range.end)};
        range_tree_remove(holes, hole);
        free(hole);
    }
    if (range.start < region->frontier && range.start != 0) {
        hole = must_allocate(sizeof *hole);
        hole->range = range;
        range_tree_insert(holes, hole);
    }
}

bool linux_choose_address(struct vms_process *process, uint64_t hint, uint64_t length,
                          struct range *range)
{
    const struct vms_region *defaults = process->regions.defaults;
    *range = (struct range){align_down(hint, PAGE_BYTES), align_down(hint, PAGE_BYTES) + length};
    if ((range->start && linux_is_vacant(process, *range)) ||
        reuse_address(process, EVERY_ADDRESS, length, range))
        return true;
    bool wants_p0 = length < P0_MAPPING_LIMIT && defaults[VA$C_P0].frontier != 0;
    return (wants_p0 && region_next_pages(&process->regions, &defaults[VA$C_P0], length, range)) ||
           region_next_pages(&process->regions, &defaults[VA$C_P2], length, range);
}

bool linux_choose_in_region(struct vms_process *process, unsigned region_id, uint64_t length,
                            struct range *range)
{
    const struct vms_region *region = &process->regions.defaults[region_id];
    if (reuse_address(process, region->node.range, length, range))
        return true;
    if (region->frontier != 0)
        return region_next_pages(&process->regions, region, length, range);
    /* P0 is empty, and its first pages must stay so, for null pointers to fault. */
    *range = (struct range){LOWEST_MAPPING, LOWEST_MAPPING + length};
    return linux_is_vacant(process, *range);
}
