#include "vms_services/memory/fork.h"

#include "vms_services/core/process.h"

/* Generous sizes of the host's records: one in a tree of ranges, and the nodes of a page index that
 * a page needs if it has no neighbour within INDEX_SPAN. */
enum { RANGE_RECORD_BYTES = 160, INDEX_NODE_BYTES = 1024, INDEX_SPAN = 64 * PAGE_BYTES };

static bool charge(struct vms_process *child, uint64_t bytes)
{
    child->space.inherited_bytes += bytes;
    child->system->inherited_bytes += bytes;
    return child->system->inherited_bytes <= MAX_INHERITED_BYTES;
}

static uint64_t range_bytes_of(const struct vms_process *process)
{
    uint64_t ranges = process->regions.by_address.count + process->handlers.established.count +
                      process->linux_state.memory.unmapped.count + process->story.runs.count;
    return ranges * RANGE_RECORD_BYTES + process->regions.id_slots * sizeof(void *) +
           process->story.pending_room * sizeof(struct vms_pending_deed);
}

static bool set_range_bytes(struct vms_process *process, uint64_t bytes)
{
    uint64_t before = process->space.range_bytes;
    process->space.range_bytes = bytes;
    return charge(process, bytes - before) || bytes <= before;
}

bool space_charge_ranges(struct vms_process *process)
{
    return set_range_bytes(process, range_bytes_of(process));
}

static bool share_pages(struct vms_process *child, struct vms_process *parent, struct range range)
{
    struct range newly_guarded = {UINT64_MAX, 0};
    uint64_t last_span = UINT64_MAX;
    bool fits = true;
    struct vms_page *page;
    FOR_EACH_PAGE (page, &parent->space.private_pages, range) {
        uint64_t va = PAGE_KEY(page);
        if (!page->is_modified && page->slot == NO_NUMBER) /* all zeros, as a new one will be */
            continue;
        if (va / INDEX_SPAN != last_span)
            fits = charge(child, INDEX_NODE_BYTES);
        if (!fits)
            break;
        last_span = va / INDEX_SPAN;
        if (!page->is_guarded)
            newly_guarded = (struct range){min_u64(newly_guarded.start, va), va + PAGE_BYTES};
        store_share(page, &child->space.private_pages, va);
    }
    if (!range_is_empty(newly_guarded))
        page_table_update(parent, newly_guarded);
    return fits;
}

/* A write to the kernel stack may never fault, so it is copied at once. */
static bool copy_wired_pages(struct vms_process *child, struct vms_process *parent,
                             struct range range)
{
    struct vms_store *store = &child->system->store;
    if (!vms_succeeded(pager_load(child, range, MMU_WRITE)))
        return false;
    const struct vms_page *page;
    FOR_EACH_PAGE (page, &parent->space.private_pages, range) {
        const struct vms_page *copy = page_index_find(&child->space.private_pages, PAGE_KEY(page));
        store_peek(store, page,
                   physical_for_write(store->memory, frame_address(copy->frame), PAGE_BYTES));
    }
    return true;
}

static bool inherit_mapping(struct vms_process *child, struct vms_process *parent,
                            const struct vms_mapping *mapping)
{
    struct range range = mapping->node.range;
    struct vms_attributes pages = mapping->attributes;
    if (pages.on_fork & FORK_OMITS) {
        child->story.current = (struct vms_deed){.name = "fork, as MADV_DONTFORK asked"};
        story_add(child, DEED_DELETED, range);
        return true;
    }
    pages.locks &= LOCK_EXECUTIVE;
    if (!space_add_copy(child, range, &pages))
        return false;
    if (range.start == VMS_ENTRY_PAGE) /* one frame for all, so that it is translated once */
        return share_pages(child, parent, range) &&
               vms_succeeded(pager_load(child, range, MMU_READ));
    if (pages.locks)
        return copy_wired_pages(child, parent, range);
    return !pages.is_private || pages.on_fork & FORK_WIPES || share_pages(child, parent, range);
}

bool space_fork(struct vms_process *child, struct vms_process *parent)
{
    page_table_init(child);
    story_catch_up(&parent->story);
    if (!set_range_bytes(child, range_bytes_of(parent)))
        return false;
    regions_copy(&child->regions, &parent->regions);
    story_copy(&child->story, &parent->story);
    condition_copy_handlers(&child->handlers, &parent->handlers);
    linux_copy_memory(&child->linux_state.memory, &parent->linux_state.memory);

    /* One new ASN at the end is cheaper than an invalidate for each page. */
    struct vms_scheduler *scheduler = &parent->system->scheduler;
    scheduler->selected_space = NULL;
    bool is_whole = true;
    const struct vms_mapping *mapping;
    FOR_EACH_RANGE (mapping, &parent->space.mappings, EVERY_ADDRESS)
        is_whole = is_whole && inherit_mapping(child, parent, mapping);
    scheduler_select_space(parent);
    return is_whole;
}
