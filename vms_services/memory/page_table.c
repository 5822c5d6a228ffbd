#include "vms_services/memory/page_table.h"

#include "host/allocate.h"
#include "vms_services/core/process.h"

enum { INDEX_BITS = 10, ENTRIES = 1 << INDEX_BITS, ENTRY_BYTES = 8, LAST_LEVEL = 3 };

struct table {
    struct range_node node;
    uint32_t frame;
    bool is_borrowed; /* from a section */
};

static unsigned entry_shift(unsigned level)
{
    return PAGE_SHIFT + (LAST_LEVEL - level) * INDEX_BITS;
}

/* What the entry for `va` in a table of this level maps. The last one stops a byte short. */
static struct range entry_span(unsigned level, uint64_t va)
{
    uint64_t size = BIT(entry_shift(level)), start = align_down(va, size);
    return (struct range){start, start + size ? start + size : UINT64_MAX};
}

static struct range_tree *tables_below(struct vms_process *process, unsigned level)
{
    return &process->page_table.tables[level - 1];
}

static bool is_selected(const struct vms_process *process)
{
    return process->system->scheduler.selected_space == process;
}

/* An invalidate reaches only the current address space, so any other gives up its ASN. */
void page_table_invalidate(struct vms_process *process, uint64_t va)
{
    if (is_selected(process))
        process->architecture->page_table.invalidate_page(process->cpu, va);
    else
        vms_renew_space_number(process);
}

static void write_entry(struct vms_process *process, uint32_t frame, unsigned level, uint64_t va,
                        uint64_t entry)
{
    const struct vms_page_table_format *format = &process->architecture->page_table;
    uint64_t place = level == 1 && format->fold ? format->fold(va) : va;
    uint64_t pa =
        frame_address(frame) + bit_field(place, entry_shift(level), INDEX_BITS) * ENTRY_BYTES;
    uint64_t old =
        load_le(physical_for_read(process->system->store.memory, pa, ENTRY_BYTES), ENTRY_BYTES);
    if (old == entry)
        return;
    store_le(physical_for_write(process->system->store.memory, pa, ENTRY_BYTES), ENTRY_BYTES,
             entry);
    if (old & format->valid_bit && (level == LAST_LEVEL || !is_selected(process)))
        page_table_invalidate(process, va);
    else if (old & format->valid_bit)
        format->invalidate_all(process->cpu);
}

static uint64_t page_entry(const struct vms_process *process, const struct vms_attributes *pages,
                           const struct vms_page *page, bool is_referenced)
{
    /* A write must first make a copy of a file's page in a private mapping, or of one that fork has
     * shared. */
    bool may_be_written = page && page->is_modified && !page->is_guarded &&
                          !(pages->is_private && page->file) &&
                          !is_written_by_another(page, process->id);
    return process->architecture->page_table.page_entry(&(struct vms_translation){
        .is_valid = page != NULL,
        .pa = page ? frame_address(page->frame) : 0,
        .protection = pages->protection,
        .owner = pages->owner,
        .traps_reference = page && !is_referenced,
        .traps_write = page && !may_be_written,
        .no_execute = pages->no_execute,
        .is_modified = may_be_written,
    });
}

static void describe_mapping(const struct vms_process *process, const struct vms_mapping *mapping,
                             struct range range, uint64_t *entries)
{
    const struct vms_attributes *pages = &mapping->attributes;
    struct range part = range_overlap(mapping->node.range, range);
    uint64_t absent = page_entry(process, pages, NULL, false);
    for (uint64_t va = part.start; va < part.end; va += PAGE_BYTES)
        entries[(va - range.start) / PAGE_BYTES] = absent;

    const struct vms_resident *resident;
    FOR_EACH_PAGE (resident, &process->pager.residents, part)
        entries[(resident->va - range.start) / PAGE_BYTES] =
            page_entry(process, pages, resident->page, resident->is_referenced);
    if (!is_memory_resident(pages))
        return;
    const struct vms_page *page;
    struct range offsets = {part.start - pages->section_va, part.end - pages->section_va};
    FOR_EACH_PAGE (page, &pages->section->pages, offsets)
        entries[(pages->section_va + page->key - range.start) / PAGE_BYTES] =
            page_entry(process, pages, page, true);
}

static void update_pages(struct vms_process *process, uint32_t frame, struct range range)
{
    uint64_t entries[ENTRIES], count = range_pages(range);
    memset(entries, 0, count * sizeof *entries);
    const struct vms_mapping *mapping;
    FOR_EACH_RANGE (mapping, &process->space.mappings, range)
        describe_mapping(process, mapping, range, entries);
    for (uint64_t i = 0; i < count; i++)
        write_entry(process, frame, LAST_LEVEL, range.start + i * PAGE_BYTES, entries[i]);
}

/* Frees the tables under the entries of `level` that map a range. */
static void free_tables(struct vms_process *process, unsigned level, struct range range)
{
    for (; level < LAST_LEVEL; level++) {
        struct table *table;
        FOR_EACH_RANGE (table, tables_below(process, level), range) {
            if (!table->is_borrowed)
                store_return_frame(&process->system->store, table->frame);
            range_tree_remove(tables_below(process, level), &table->node);
            free(table);
        }
    }
}

static void update(struct vms_process *process, uint32_t frame, unsigned level, struct range range)
{
    if (level == LAST_LEVEL) {
        update_pages(process, frame, range);
        return;
    }
    const struct vms_page_table_format *format = &process->architecture->page_table;
    for (uint64_t va = range.start; va < range.end; va = entry_span(level, va).end) {
        struct range span = entry_span(level, va);
        const struct table *child = range_tree_find(tables_below(process, level), va);
        uint64_t entry;
        if (!range_tree_first(&process->space.mappings, span)) {
            if (child)
                free_tables(process, level, span);
            entry = format->table_entry(TABLE_NO_PAGES, 0);
        } else if (child) {
            update(process, child->frame, level + 1, range_overlap(span, range));
            entry = format->table_entry(TABLE_PRESENT, frame_address(child->frame));
        } else {
            entry = format->table_entry(TABLE_NOT_BUILT, 0);
        }
        write_entry(process, frame, level, va, entry);
    }
}

void page_table_update(struct vms_process *process, struct range range)
{
    update(process, process->page_table.root_frame, 1, range);
}

static uint32_t shared_table(struct vms_process *process, const struct vms_attributes *pages,
                             uint64_t va)
{
    struct vms_page *table = store_page(&process->system->store, &pages->section->tables,
                                        align_down(va - pages->section_va, TABLE_SPAN), NULL);
    store_activate(&process->system->store, table);
    return table->frame;
}

bool page_table_reach(struct vms_process *process, uint64_t va)
{
    bool has_built = false;
    for (unsigned level = 1; level < LAST_LEVEL; level++) {
        if (range_tree_find(tables_below(process, level), va))
            continue;
        struct range span = entry_span(level, va);
        const struct vms_mapping *first = range_tree_first(&process->space.mappings, span);
        const struct vms_mapping *last = range_tree_last(&process->space.mappings, span);
        if (!first)
            break;
        struct table *table = must_allocate(sizeof *table);
        table->node.range = span;
        table->is_borrowed = level + 1 == LAST_LEVEL && first->attributes.shares_tables;
        table->frame = table->is_borrowed ? shared_table(process, &first->attributes, va)
                                          : store_take_frame(&process->system->store);
        range_tree_insert(tables_below(process, level), &table->node);
        /* A new table is all zeros, which is already right wherever no page exists. */
        page_table_update(process, range_overlap(span, (struct range){first->node.range.start,
                                                                      last->node.range.end}));
        has_built = true;
    }
    return has_built;
}

void page_table_trim(struct vms_process *process)
{
    for (unsigned level = 1; level < LAST_LEVEL; level++) {
        const struct table *table;
        FOR_EACH_RANGE (table, tables_below(process, level), EVERY_ADDRESS) {
            struct range span = table->node.range;
            if (!page_index_next(&process->pager.residents,
                                 &(struct range){span.start, span.end})) {
                free_tables(process, level, span);
                page_table_update(process, span);
            }
        }
    }
}

void page_table_init(struct vms_process *process)
{
    const struct vms_architecture *architecture = process->architecture;
    uint32_t root = process->page_table.root_frame = store_take_frame(&process->system->store);
    write_entry(process, root, 1, architecture->private_end,
                architecture->page_table.table_entry(TABLE_PRESENT, frame_address(root)));
}

void page_table_destroy(struct vms_process *process)
{
    if (process->page_table.root_frame == NO_NUMBER)
        return;
    free_tables(process, 1, EVERY_ADDRESS);
    store_return_frame(&process->system->store, process->page_table.root_frame);
    if (is_selected(process))
        process->system->scheduler.selected_space = NULL;
}
