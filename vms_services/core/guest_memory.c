#include "vms_services/core/guest_memory.h"

#include "mmu/protection.h"
#include "vms_services/core/activation.h"
#include "vms_services/memory/file_pages.h"

/* How far below the stack pointer a program may reach: a compiler probes before it moves SP. */
#define STACK_REACH BIT(16)
#define MAX_MAPPED_STACK BIT(23)

/* Adds the pages from the one that holds `va` up to `end`. */
static bool grow(struct vms_process *process, uint64_t va, uint64_t end,
                 struct vms_attributes pages)
{
    struct vms_deed call = process->story.current;
    process->story.current = (struct vms_deed){.name = "stack growth", .pc = cpu_pc(process->cpu)};
    vms_status status =
        space_create(process, (struct range){align_down(va, PAGE_BYTES), end}, &pages);
    process->story.current = call;
    return vms_succeeded(status);
}

static bool grow_user_stack(struct vms_process *process, uint64_t va)
{
    const struct vms_region *p1 = &process->regions.defaults[VA$C_P1];
    uint64_t sp = process->architecture->caller.stack_pointer(process->cpu, MODE_USER);
    uint64_t lowest_use =
        range_holds(p1->node.range, sp) ? min_u64(sp, p1->frontier) : p1->frontier;
    if (va < vms_stack_floor(process) || va >= p1->frontier || va + STACK_REACH < lowest_use)
        return false;
    /* A page at the edge that the program has closed off is a guard. */
    const struct vms_mapping *edge = range_tree_find(&process->space.mappings, p1->frontier);
    if (!edge || !protection_allows(edge->attributes.protection, MMU_WRITE, MODE_USER))
        return false;
    struct vms_attributes pages = demand_zero_pages(MODE_USER);
    if (process->space.locked_pages + range_pages((struct range){va, p1->frontier}) <
        process->pager.limit - FLUID_PAGES)
        pages.locks = process->linux_state.memory.future_locks;
    return grow(process, va, p1->frontier, pages);
}

/* A MAP_GROWSDOWN mapping grows within its region, but never to touch the pages below it. */
static bool grow_mapped_stack(struct vms_process *process, uint64_t va)
{
    const struct range_tree *mappings = &process->space.mappings;
    const struct vms_mapping *above = range_tree_first(mappings, (struct range){va, UINT64_MAX});
    if (!above || !above->attributes.grows_down || above->attributes.locks ||
        above->node.range.end - va > MAX_MAPPED_STACK || va < PAGE_BYTES ||
        range_tree_find(mappings, va - PAGE_BYTES))
        return false;
    uint64_t edge = above->node.range.start;
    return region_by_address(&process->regions, va) == region_by_address(&process->regions, edge) &&
           grow(process, va, edge, above->attributes);
}

bool guest_grow_stack(struct vms_process *process, uint64_t va)
{
    return grow_user_stack(process->space_owner, va) || grow_mapped_stack(process->space_owner, va);
}

static bool passes_checker(struct vms_process *process, uint64_t va, uint64_t length,
                           enum mmu_access access)
{
    const struct vms_checker *checker = &process->system->checker;
    return LIKELY(!checker->admits) ||
           checker->admits(checker->context, process, va, length, access);
}

bool guest_probe(struct vms_process *process, enum mmu_mode mode, uint64_t va, uint64_t length,
                 enum mmu_access access)
{
    struct vms_process *caller = process;
    process = process->space_owner;
    uint64_t end = va + length;
    if (end < va)
        return false;
    while (va < end) {
        const struct vms_mapping *mapping = process->space.recent;
        if (!mapping || !range_holds(mapping->node.range, va))
            mapping = process->space.recent = range_tree_find(&process->space.mappings, va);
        if (!mapping && guest_grow_stack(process, va))
            continue;
        if (!mapping) /* it may be a freed block's */
            passes_checker(caller, va, end - va, access);
        if (!mapping || !protection_allows(mapping->attributes.protection, access, mode))
            return false;
        va = mapping->node.range.end;
    }
    return true;
}

static uint64_t within_page(uint64_t va, uint64_t length)
{
    return min_u64(length, PAGE_BYTES - (va & PAGE_OFFSET_MASK));
}

static bool locate(struct vms_process *process, uint64_t va, enum mmu_access access, uint64_t *pa)
{
    process = process->space_owner;
    return pager_find(process, va, access, pa) ||
           vms_succeeded(
               pager_fault(process, range_tree_find(&process->space.mappings, va), va, access, pa));
}

static bool read_pages(struct vms_process *process, uint64_t va, void *data, uint64_t length)
{
    for (uint64_t done = 0, part, pa; done < length; done += part) {
        part = within_page(va + done, length - done);
        if (!locate(process, va + done, MMU_READ, &pa))
            return false;
        memcpy((uint8_t *)data + done, physical_for_read(process->system->store.memory, pa, part),
               part);
    }
    return true;
}

static bool admit_read(struct vms_process *process, uint64_t va, uint64_t length)
{
    if (!passes_checker(process, va, length, MMU_READ))
        return false;
    mmu_note_reference(process->system->observer, va, length, MMU_READ);
    return true;
}

bool guest_read(struct vms_process *process, uint64_t va, void *data, uint64_t length)
{
    return guest_probe(process, vms_caller_mode(process), va, length, MMU_READ) &&
           admit_read(process, va, length) && read_pages(process, va, data, length);
}

int64_t guest_read_string(struct vms_process *process, uint64_t va, char *text, size_t room)
{
    for (size_t done = 0, part; done < room; done += part) {
        part = within_page(va + done, room - done);
        if (!guest_probe(process, vms_caller_mode(process), va + done, part, MMU_READ) ||
            !read_pages(process, va + done, text + done, part))
            return -1;
        size_t length = strnlen(text + done, part);
        if (!admit_read(process, va + done, min_u64(length + 1, part)))
            return -1;
        if (length < part)
            return (int64_t)(done + length);
    }
    return (int64_t)room;
}

static bool write_pages(struct vms_process *process, uint64_t va, const void *data, uint64_t length)
{
    for (uint64_t done = 0, part, pa; done < length; done += part) {
        part = within_page(va + done, length - done);
        if (!locate(process, va + done, MMU_WRITE, &pa))
            return false;
        memcpy(physical_for_write(process->system->store.memory, pa, part),
               (const uint8_t *)data + done, part);
    }
    return true;
}

bool guest_write_as(struct vms_process *process, enum mmu_mode mode, uint64_t va, const void *data,
                    uint64_t length)
{
    if (!guest_probe(process, mode, va, length, MMU_WRITE) ||
        !passes_checker(process, va, length, MMU_WRITE))
        return false;
    mmu_note_reference(process->system->observer, va, length, MMU_WRITE);
    return write_pages(process, va, data, length);
}

bool guest_poke(struct vms_process *process, uint64_t va, const void *data, uint64_t length)
{
    process = process->space_owner;
    for (uint64_t done = 0; done < length; done += within_page(va + done, length - done)) {
        const struct vms_mapping *mapping = range_tree_find(&process->space.mappings, va + done);
        if (!mapping || !(mapping->attributes.is_private || mapping->attributes.may_write))
            return false;
    }
    struct vms_pager_counters counters = process->pager.counters;
    bool is_written = write_pages(process, va, data, length);
    process->pager.counters = counters;
    return is_written;
}

bool guest_write(struct vms_process *process, uint64_t va, const void *data, uint64_t length)
{
    return guest_write_as(process, vms_caller_mode(process), va, data, length);
}

static bool peek_page(const struct vms_process *process, uint64_t va, uint8_t *contents)
{
    const struct vms_mapping *mapping = range_tree_find(&process->space.mappings, va);
    if (!mapping)
        return false;
    const struct vms_attributes *pages = &mapping->attributes;
    const struct vms_page *page = space_find_page(&process->space, pages, va);
    if (page)
        return store_peek(&process->system->store, page, contents);
    if (is_file(pages))
        return file_page_peek(&process->system->store, pages->section->view, va - pages->section_va,
                              contents);
    memset(contents, 0, PAGE_BYTES);
    return true;
}

bool guest_peek(const struct vms_process *process, uint64_t va, void *data, uint64_t length)
{
    const struct vms_process *owner = process->space_owner;
    uint8_t contents[PAGE_BYTES];
    for (uint64_t done = 0, part, pa; done < length; done += part) {
        const uint8_t *from = contents + ((va + done) & PAGE_OFFSET_MASK);
        part = within_page(va + done, length - done);
        if (pager_find(owner, va + done, MMU_READ, &pa))
            from = physical_for_read(owner->system->store.memory, pa, part);
        else if (!peek_page(owner, align_down(va + done, PAGE_BYTES), contents))
            return false;
        memcpy((uint8_t *)data + done, from, part);
    }
    return true;
}
