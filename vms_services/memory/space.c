#include "vms_services/memory/space.h"

#include "host/allocate.h"
#include "mmu/protection.h"
#include "vms_services/core/process.h"

struct vms_attributes demand_zero_pages(enum mmu_mode owner)
{
    return (struct vms_attributes){
        .protection = protection_for_owner(owner), .owner = owner, .is_private = true};
}

vms_status space_survey(const struct vms_space *space, struct range range, bool from_top,
                        space_rule *rule, void *context, struct range *passed)
{
    struct range rest = range;
    vms_status status = SS$_NORMAL;
    while (!range_is_empty(rest) && vms_succeeded(status)) {
        const struct vms_mapping *next = from_top ? range_tree_last(&space->mappings, rest)
                                                  : range_tree_first(&space->mappings, rest);
        struct range run = next ? range_overlap(next->node.range, rest) : rest;
        if (from_top ? run.end != rest.end : run.start != rest.start) {
            run = from_top ? (struct range){run.end, rest.end}
                           : (struct range){rest.start, run.start};
            next = NULL;
        }
        uint64_t accepted = 0;
        status = rule(context, next ? &next->attributes : NULL, run, &accepted);
        if (vms_succeeded(status))
            accepted = range_length(run);
        if (from_top)
            rest.end -= accepted;
        else
            rest.start += accepted;
    }
    *passed =
        from_top ? (struct range){rest.end, range.end} : (struct range){range.start, rest.start};
    return status;
}

vms_status space_owner_rule(void *context, const struct vms_attributes *pages, struct range run,
                            uint64_t *accepted)
{
    (void)run, (void)accepted;
    const enum mmu_mode *mode = context;
    return pages && is_less_privileged(*mode, pages->owner) ? SS$_PAGOWNVIO : SS$_NORMAL;
}

static bool is_charged(const struct vms_attributes *pages)
{
    return pages->is_private || is_shared_anonymous(pages);
}

/* Adds a mapping's pages to the totals, or with a `sign` of -1 takes them off. */
static void account(struct vms_space *space, const struct vms_mapping *mapping, int sign)
{
    uint64_t pages = (uint64_t)sign * range_pages(mapping->node.range);
    unsigned locks = mapping->attributes.locks;
    space->pages += pages;
    space->peak_pages = max_u64(space->peak_pages, space->pages);
    space->charged_pages += is_charged(&mapping->attributes) ? pages : 0;
    space->locked_pages += locks & (LOCK_WORKING_SET | LOCK_MEMORY) ? pages : 0;
    space->memory_locked_pages += locks & LOCK_MEMORY ? pages : 0;
}

static struct vms_mapping *add_mapping(struct vms_process *process, struct range range,
                                       const struct vms_attributes *attributes)
{
    struct vms_mapping *mapping = must_allocate(sizeof *mapping);
    mapping->node.range = range;
    mapping->attributes = *attributes;
    if (attributes->section)
        attributes->section->holders++;
    range_tree_insert(&process->space.mappings, &mapping->node);
    process->system->mapping_count++;
    return mapping;
}

static void remove_mapping(struct vms_process *process, struct vms_mapping *mapping)
{
    range_tree_remove(&process->space.mappings, &mapping->node);
    process->system->mapping_count--;
    if (process->space.recent == mapping)
        process->space.recent = NULL;
    if (mapping->attributes.section)
        section_release(&process->system->sections, &process->system->store,
                        mapping->attributes.section);
    free(mapping);
}

static void split_at(struct vms_process *process, uint64_t va)
{
    struct vms_space *space = &process->space;
    struct vms_mapping *mapping = range_tree_find(&space->mappings, va);
    if (!mapping || mapping->node.range.start == va)
        return;
    struct range whole = mapping->node.range;
    range_tree_resize(&space->mappings, &mapping->node, (struct range){whole.start, va});
    add_mapping(process, (struct range){va, whole.end}, &mapping->attributes);
}

static bool are_alike(const struct vms_attributes *a, const struct vms_attributes *b)
{
    return a->protection == b->protection && a->owner == b->owner && a->locks == b->locks &&
           a->no_execute == b->no_execute && a->is_private == b->is_private &&
           a->may_write == b->may_write && a->shares_tables == b->shares_tables &&
           a->copies_on_write == b->copies_on_write && a->grows_down == b->grows_down &&
           a->on_fork == b->on_fork && a->section == b->section && a->section_va == b->section_va;
}

/* Joins like neighbours in and around a range. */
static void coalesce(struct vms_process *process, struct range range)
{
    struct range_tree *tree = &process->space.mappings;
    struct vms_mapping *mapping, *before = range_tree_find(tree, range.start - 1);
    FOR_EACH_RANGE (mapping, tree, ((struct range){range.start, range.end + 1})) {
        if (before && before->node.range.end == mapping->node.range.start &&
            are_alike(&before->attributes, &mapping->attributes)) {
            struct range joined = {before->node.range.start, mapping->node.range.end};
            remove_mapping(process, mapping);
            range_tree_resize(tree, &before->node, joined);
        } else {
            before = mapping;
        }
    }
}

/* Cutting both ends of a range and adding one between them takes at most this many more. */
enum { MAPPINGS_FOR_CUTS = 3 };

static bool has_room_for_cuts(const struct vms_process *process)
{
    return process->system->mapping_count + MAPPINGS_FOR_CUTS <= MAX_MAPPINGS;
}

static struct range section_part(const struct vms_mapping *mapping, struct range range)
{
    struct range part = range_overlap(mapping->node.range, range);
    uint64_t base = mapping->attributes.section_va;
    return (struct range){part.start - base, part.end - base};
}

struct vms_page *space_find_page(const struct vms_space *space, const struct vms_attributes *pages,
                                 uint64_t va)
{
    struct vms_page *own = pages->is_private ? page_index_find(&space->private_pages, va) : NULL;
    if (own || !pages->section)
        return own;
    return page_index_find(section_index(pages->section), va - pages->section_va);
}

vms_status space_write_back(struct vms_process *process, struct range range, struct range *written)
{
    *written = (struct range){0, 0};
    const struct vms_mapping *mapping;
    FOR_EACH_RANGE (mapping, &process->space.mappings, range) {
        struct vms_section *section = mapping->attributes.section;
        if (!is_file(&mapping->attributes) || mapping->attributes.is_private)
            continue;
        struct vms_page *page;
        FOR_EACH_PAGE (page, section_index(section), section_part(mapping, range)) {
            if (!page->is_modified)
                continue;
            uint64_t va = mapping->attributes.section_va + page->key;
            bool is_clean = pager_clean(&process->system->store, page);
            if (!is_clean || range_is_empty(*written))
                *written = (struct range){va, va + PAGE_BYTES};
            else if (written->end == va)
                written->end += PAGE_BYTES;
            if (!is_clean)
                return vms_status_from_errno(process->system->store.error);
        }
    }
    return SS$_NORMAL;
}

static void remove_pages(struct vms_process *process, struct range range)
{
    struct vms_space *space = &process->space;
    split_at(process, range.start);
    split_at(process, range.end);
    pager_drop(process, range);
    store_discard(&process->system->store, &space->private_pages, range);
    struct vms_mapping *mapping;
    FOR_EACH_RANGE (mapping, &space->mappings, range) {
        account(space, mapping, -1);
        remove_mapping(process, mapping);
    }
}

static vms_status clear(struct vms_process *process, struct range range)
{
    if (!range_tree_first(&process->space.mappings, range))
        return SS$_NORMAL;
    struct range written;
    vms_status status = space_write_back(process, range, &written);
    if (vms_succeeded(status)) {
        remove_pages(process, range);
        page_table_update(process, range);
    }
    return status;
}

static uint64_t charged_pages_in(const struct vms_space *space, struct range range)
{
    uint64_t pages = 0;
    const struct vms_mapping *mapping;
    FOR_EACH_RANGE (mapping, &space->mappings, range)
        if (is_charged(&mapping->attributes))
            pages += range_pages(range_overlap(mapping->node.range, range));
    return pages;
}

/* Moves the frontier of each region that a range touches: out over new pages, or back to the
 * last page that is left. */
static void move_frontiers(struct vms_process *process, struct range range, bool was_created)
{
    for (struct range rest = range; !range_is_empty(rest);) {
        struct vms_region *region = region_at_or_above(&process->regions, rest.start);
        if (!region || region->node.range.start >= rest.end)
            break;
        struct range whole = region->node.range, part = range_overlap(whole, range);
        const struct range_tree *mappings = &process->space.mappings;
        if (was_created) {
            region->frontier = region_descends(region) ? min_u64(region->frontier, part.start)
                                                       : max_u64(region->frontier, part.end);
        } else if (region_descends(region)) {
            const struct vms_mapping *edge = range_tree_first(mappings, whole);
            region->frontier = edge ? max_u64(edge->node.range.start, whole.start) : whole.end;
        } else {
            const struct vms_mapping *edge = range_tree_last(mappings, whole);
            region->frontier = edge ? min_u64(edge->node.range.end, whole.end) : whole.start;
        }
        rest.start = whole.end;
    }
}

/* `credit` is the number of charged pages that the caller is about to delete elsewhere. */
static vms_status create(struct vms_process *process, struct range range,
                         const struct vms_attributes *attributes, uint64_t credit)
{
    struct vms_space *space = &process->space;
    uint64_t charge = space->charged_pages - charged_pages_in(space, range) + range_pages(range);
    if (is_charged(attributes) && charge - credit > process->limits.page_file_quota / PAGE_BYTES)
        return SS$_EXPGFLQUOTA;
    vms_status status = has_room_for_cuts(process) ? clear(process, range) : SS$_INSFMEM;
    if (!vms_succeeded(status))
        return status;
    account(space, add_mapping(process, range, attributes), 1);
    coalesce(process, range);
    page_table_update(process, range);
    move_frontiers(process, range, true);
    story_add(process, DEED_CREATED, range);
    return SS$_NORMAL;
}

vms_status space_create(struct vms_process *process, struct range range,
                        const struct vms_attributes *attributes)
{
    return range_is_empty(range) ? SS$_NORMAL : create(process, range, attributes, 0);
}

vms_status space_delete(struct vms_process *process, struct range range)
{
    if (range_is_empty(range))
        return SS$_NORMAL;
    /* Only a cut in the middle of one mapping adds to their number. */
    const struct vms_mapping *around = range_tree_find(&process->space.mappings, range.start - 1);
    if (around && around->node.range.end > range.end && !has_room_for_cuts(process))
        return SS$_INSFMEM;
    vms_status status = clear(process, range);
    move_frontiers(process, range, false);
    if (vms_succeeded(status))
        story_add(process, DEED_DELETED, range);
    return status;
}

vms_status space_move(struct vms_process *process, struct range from, struct range to,
                      bool keeps_old)
{
    struct vms_space *space = &process->space;
    const struct vms_mapping *mapping = range_tree_find(&space->mappings, from.start);
    struct vms_attributes pages = mapping->attributes;
    uint64_t distance = to.start - from.start;
    if (pages.section)
        pages.section_va += distance;

    /* Whatever could stop the deletion of the old pages is tried before anything changes. */
    struct range written;
    vms_status status =
        process->system->mapping_count + MAPPINGS_FOR_CUTS + MAPPINGS_FOR_CUTS <= MAX_MAPPINGS
            ? space_write_back(process, from, &written)
            : SS$_INSFMEM;
    if (!vms_succeeded(status))
        return status;
    /* If `from` is empty, `to` may cover the section's only mapping. */
    if (pages.section)
        pages.section->holders++;
    status = create(process, to, &pages, keeps_old ? 0 : charged_pages_in(space, from));
    if (pages.section)
        section_release(&process->system->sections, &process->system->store, pages.section);
    if (!vms_succeeded(status))
        return status;

    pager_drop(process, from);
    page_table_update(process, from);
    struct vms_page *page;
    FOR_EACH_PAGE (page, &space->private_pages, from) {
        page_index_remove(&space->private_pages, PAGE_KEY(page));
        page->key = PAGE_KEY(page) + distance;
        page_index_add(&space->private_pages, page->key, page);
    }
    return keeps_old ? SS$_NORMAL : space_delete(process, from);
}

void space_set_protection(struct vms_attributes *pages, unsigned protection)
{
    pages->protection = protection;
    if (protection_allows(protection, MMU_WRITE, MODE_KERNEL) && !pages->may_write)
        pages->is_private = true;
}

void space_set_no_execute(struct vms_attributes *pages, unsigned no_execute)
{
    pages->no_execute = no_execute;
}

vms_status space_change(struct vms_process *process, struct range range,
                        void (*change)(struct vms_attributes *pages, unsigned value),
                        unsigned value)
{
    struct vms_space *space = &process->space;
    struct vms_mapping *mapping;
    if (range_is_empty(range))
        return SS$_NORMAL;
    if (!has_room_for_cuts(process))
        return SS$_INSFMEM;
    uint64_t charge = 0;
    FOR_EACH_RANGE (mapping, &space->mappings, range) {
        struct vms_attributes changed = mapping->attributes;
        change(&changed, value);
        if (changed.is_private != mapping->attributes.is_private)
            charge += range_pages(range_overlap(mapping->node.range, range));
    }
    if (charge && space->charged_pages + charge > process->limits.page_file_quota / PAGE_BYTES)
        return SS$_EXPGFLQUOTA;

    split_at(process, range.start);
    split_at(process, range.end);
    FOR_EACH_RANGE (mapping, &space->mappings, range) {
        struct vms_attributes old = mapping->attributes;
        account(space, mapping, -1);
        change(&mapping->attributes, value);
        account(space, mapping, 1);
        if (old.is_private != mapping->attributes.is_private)
            pager_drop(process, mapping->node.range);
        if (old.protection != mapping->attributes.protection ||
            old.no_execute != mapping->attributes.no_execute)
            story_add(process, DEED_PROTECTED, mapping->node.range);
        if (old.locks != mapping->attributes.locks)
            pager_set_locks(process, mapping->node.range, mapping->attributes.locks);
    }
    coalesce(process, range);
    page_table_update(process, range);
    return SS$_NORMAL;
}

bool space_add_copy(struct vms_process *process, struct range range,
                    const struct vms_attributes *attributes)
{
    if (!has_room_for_cuts(process))
        return false;
    account(&process->space, add_mapping(process, range, attributes), 1);
    page_table_update(process, range);
    return true;
}

void space_destroy(struct vms_process *process)
{
    remove_pages(process, EVERY_ADDRESS);
    process->system->inherited_bytes -= process->space.inherited_bytes;
}
