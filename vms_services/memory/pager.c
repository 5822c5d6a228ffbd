#include "vms_services/memory/pager.h"

#include "vms_services/core/process.h"
#include "vms_services/memory/file_pages.h"

/* The page itself and two tables. */
enum { FRAMES_FOR_A_FAULT = 3 };

static bool is_counted(const struct vms_resident *resident)
{
    return !(resident->locks & LOCK_EXECUTIVE);
}

static void enlist(struct vms_pager *pager, struct vms_resident *resident)
{
    if (!resident->locks)
        TAILQ_INSERT_TAIL(&pager->replaceable, resident, turn_link);
    pager->size += is_counted(resident);
    pager->peak_size = max_u64(pager->peak_size, pager->size);
}

static void delist(struct vms_pager *pager, struct vms_resident *resident)
{
    if (!resident->locks)
        TAILQ_REMOVE(&pager->replaceable, resident, turn_link);
    pager->size -= is_counted(resident);
}

static void drop(struct vms_process *process, struct vms_resident *resident)
{
    delist(&process->pager, resident);
    page_index_remove(&process->pager.residents, resident->va);
    LIST_REMOVE(resident, page_link);
    if (LIST_EMPTY(&resident->page->residents))
        store_release(&process->system->store, resident->page);
    record_return(&process->system->store.resident_records, resident);
}

static void evict(struct vms_process *process, struct vms_resident *resident)
{
    struct range page = page_at(resident->va);
    drop(process, resident);
    page_table_update(process, page);
}

static bool replace_one(struct vms_process *process)
{
    struct vms_pager *pager = &process->pager;
    struct vms_resident *resident;
    while ((resident = TAILQ_FIRST(&pager->replaceable)) && resident->is_referenced) {
        resident->is_referenced = false;
        page_table_update(process, page_at(resident->va));
        delist(pager, resident);
        enlist(pager, resident);
    }
    if (!resident)
        return false;
    evict(process, resident);
    pager->counters.replacements++;
    return true;
}

static void shrink_to(struct vms_process *process, uint64_t pages)
{
    while (process->pager.size > pages && replace_one(process))
        continue;
}

/* The other process with the largest working set that has a page to spare; or NULL. */
static struct vms_process *richest_other(const struct vms_process *process)
{
    struct vms_process *other, *richest = NULL;
    FOR_EACH_PROCESS (other, process->system)
        if (other != process && !TAILQ_EMPTY(&other->pager.replaceable) &&
            (!richest || other->pager.size > richest->pager.size))
            richest = other;
    return richest;
}

/* Takes pages out of the largest working set. A process that is not running may lose them all. */
static bool replace_anywhere(struct vms_process *process)
{
    enum { PROCESSES_FOR_A_PAGE = 8 }; /* the search costs more as they grow in number */
    bool can_spare = process->pager.size > process->space.locked_pages + FLUID_PAGES;
    struct vms_process *other = richest_other(process);
    if (can_spare && (!other || other->pager.size < process->pager.size) && replace_one(process))
        return true;
    if (!other)
        return false;
    size_t count = 1 + process->system->processes.count / PROCESSES_FOR_A_PAGE;
    while (count-- > 0 && replace_one(other))
        continue;
    if (TAILQ_EMPTY(&other->pager.replaceable))
        page_table_trim(other);
    return true;
}

bool pager_find_frames(struct vms_process *process)
{
    struct vms_store *store = &process->system->store;
    const struct vms_page_table *table = &process->page_table;
    store->error = 0;
    while (pool_available(&store->frames) < FRAMES_FOR_A_FAULT) {
        /* Tables that outnumber the pages they map are mostly idle: they go first. */
        if (table->tables[0].count + table->tables[1].count >
            2 * process->pager.residents.count + 16) {
            page_table_trim(process);
        } else if (store_reclaim(store) || replace_anywhere(process)) {
            continue;
        } else {
            struct vms_process *each;
            FOR_EACH_PROCESS (each, process->system)
                page_table_trim(each);
        }
        if (pool_available(&store->frames) < FRAMES_FOR_A_FAULT && !store_reclaim(store))
            return false;
    }
    return true;
}

static bool secure_frames(struct vms_process *process)
{
    if (pager_find_frames(process))
        return true;
    int error = process->system->store.error;
    if (error)
        vms_fail(process, "out of guest memory, and a page cannot be written out: %s",
                 strerror(error));
    else
        vms_fail(process,
                 "out of guest memory: locked pages and their tables fill it; raise --memory");
    return false;
}

/* Brings the page at `key` into a frame. `file` is NULL if it pages to the page file. */
static struct vms_page *activate(struct vms_process *process, struct page_index *owner,
                                 uint64_t key, const struct vms_backing_file *file)
{
    struct vms_page *page = store_page(&process->system->store, owner, key, file);
    struct vms_pager_counters *counters = &process->pager.counters;
    if (page->frame != NO_NUMBER)
        counters->soft_faults++;
    else if (page->slot == NO_NUMBER && !file)
        counters->demand_zero_faults++;
    else
        counters->hard_faults++;
    if (store_activate(&process->system->store, page))
        return page;
    if (file) /* a file's pages are known only while they are in frames */
        store_discard(&process->system->store, owner, page_at(key));
    return NULL;
}

static struct vms_page *add_copy(struct vms_process *process, uint64_t va, const uint8_t *contents)
{
    struct vms_store *store = &process->system->store;
    struct vms_page *copy = store_page(store, &process->space.private_pages, va, NULL);
    store_activate(store, copy);
    memcpy(physical_for_write(store->memory, frame_address(copy->frame), PAGE_BYTES), contents,
           PAGE_BYTES);
    copy->is_modified = true;
    return copy;
}

static struct vms_page *copy_from_file(struct vms_process *process,
                                       const struct vms_file_view *view, uint64_t key, uint64_t va)
{
    struct vms_store *store = &process->system->store;
    uint8_t contents[PAGE_BYTES];
    if (page_index_find(&view->pages, key))
        process->pager.counters.soft_faults++;
    else
        process->pager.counters.hard_faults++;
    if (!file_page_copy(store, view, key, contents))
        return NULL;
    return add_copy(process, va, contents);
}

/* The original stays with the other processes, wherever it is. */
static struct vms_page *copy_on_write(struct vms_process *process, const struct vms_page *original,
                                      uint64_t va)
{
    struct vms_store *store = &process->system->store;
    struct vms_pager_counters *counters = &process->pager.counters;
    uint8_t contents[PAGE_BYTES];
    if (!store_peek(store, original, contents))
        return NULL;
    if (original->frame == NO_NUMBER && original->slot != NO_NUMBER) {
        counters->hard_faults++;
        store->pages_read++;
    } else {
        counters->soft_faults++;
    }
    counters->copies_on_write++;
    store_discard(store, &process->space.private_pages, page_at(va));
    return add_copy(process, va, contents);
}

static struct vms_page *obtain_from_file(struct vms_process *process,
                                         const struct vms_attributes *pages, uint64_t va,
                                         enum mmu_access access)
{
    struct vms_file_view *view = pages->section->view;
    uint64_t key = va - pages->section_va;
    if (!file_page_exists(process->system, view, key))
        return NULL;
    if (pages->is_private && (access == MMU_WRITE || !pages->copies_on_write))
        return copy_from_file(process, view, key, va);
    if (!file_page_claim(&process->system->store, view, key, access == MMU_WRITE))
        return NULL;
    return activate(process, &view->pages, key, &view->stretch);
}

/* Finds the contents for a virtual page, and brings them into a frame. NULL if they cannot be
 * read, or lie past the end of their file or section. */
static struct vms_page *obtain(struct vms_process *process, const struct vms_attributes *pages,
                               uint64_t va, enum mmu_access access)
{
    struct page_index *own = &process->space.private_pages;
    const struct vms_page *known = pages->is_private ? page_index_find(own, va) : NULL;
    if (known && known->sharers && access == MMU_WRITE)
        return copy_on_write(process, known, va);
    if (known || !pages->section)
        return activate(process, own, va, NULL);
    if (is_file(pages))
        return obtain_from_file(process, pages, va, access);
    if (pages->is_private)
        return activate(process, own, va, NULL);
    uint64_t key = va - pages->section_va;
    if (key >= pages->section->length)
        return NULL;
    struct vms_page *page = activate(process, &pages->section->pages, key, NULL);
    if (page && is_memory_resident(pages))
        page->is_modified = true; /* it is never written out */
    return page;
}

static struct vms_resident *admit(struct vms_process *process, struct vms_page *page, uint64_t va,
                                  const struct vms_attributes *pages)
{
    struct vms_resident *resident =
        record_take(&process->system->store.resident_records, sizeof *resident);
    resident->process = process;
    resident->va = va;
    resident->page = page;
    resident->locks = pages->locks;
    resident->awaits_copy = pages->is_private && page->file;
    page_index_add(&process->pager.residents, va, resident);
    LIST_INSERT_HEAD(&page->residents, resident, page_link);
    enlist(&process->pager, resident);
    return resident;
}

static void note_writer(const struct vms_process *process, struct vms_page *page)
{
    if (page->writer == process->id)
        return;
    page->writer = process->id;
    const struct vms_resident *resident;
    LIST_FOREACH (resident, &page->residents, page_link) {
        if (resident->process != process)
            page_table_update(resident->process, page_at(resident->va));
    }
}

vms_status pager_fault(struct vms_process *process, const struct vms_mapping *mapping, uint64_t va,
                       enum mmu_access access, uint64_t *pa)
{
    struct vms_pager *pager = &process->pager;
    const struct vms_attributes *pages = &mapping->attributes;
    uint64_t page_va = align_down(va, PAGE_BYTES);
    struct vms_resident *resident = page_index_find(&pager->residents, page_va);
    if (resident && (resident->awaits_copy || resident->page->sharers) && access == MMU_WRITE) {
        evict(process, resident);
        resident = NULL;
    }
    struct vms_page *page;
    if (resident) {
        page = resident->page;
        if (page->file && access == MMU_WRITE &&
            !file_page_claim(&process->system->store, pages->section->view, page->key, true))
            return SS$_PAGRDERR;
    } else {
        if (!is_memory_resident(pages))
            shrink_to(process, pager->limit - 1);
        if (!secure_frames(process))
            return SS$_INSFMEM;
        page = obtain(process, pages, page_va, access);
        if (!page)
            return SS$_PAGRDERR;
        page_table_reach(process, page_va);
        if (!is_memory_resident(pages))
            resident = admit(process, page, page_va, pages);
    }
    if (resident)
        resident->is_referenced = true;
    if (access == MMU_WRITE) {
        page->is_modified = true;
        page->is_guarded = false;
        if (!pages->is_private && !is_memory_resident(pages))
            note_writer(process, page);
    }
    page_table_update(process, page_at(va));
    *pa = frame_address(page->frame) + (va & PAGE_OFFSET_MASK);
    return SS$_NORMAL;
}

bool pager_build_tables(struct vms_process *process, uint64_t va)
{
    return secure_frames(process) && page_table_reach(process, va);
}

bool pager_find(const struct vms_process *process, uint64_t va, enum mmu_access access,
                uint64_t *pa)
{
    const struct vms_resident *resident = page_index_find(&process->pager.residents, va);
    if (!resident || !resident->is_referenced)
        return false;
    if (access == MMU_WRITE &&
        (!resident->page->is_modified || resident->page->is_guarded || resident->awaits_copy ||
         is_written_by_another(resident->page, process->id)))
        return false;
    *pa = frame_address(resident->page->frame) + (va & PAGE_OFFSET_MASK);
    return true;
}

vms_status pager_load(struct vms_process *process, struct range range, enum mmu_access access)
{
    vms_status status = SS$_NORMAL;
    for (uint64_t va = range.start, pa; va < range.end && vms_succeeded(status); va += PAGE_BYTES)
        status =
            pager_fault(process, range_tree_find(&process->space.mappings, va), va, access, &pa);
    return status;
}

void pager_drop(struct vms_process *process, struct range range)
{
    struct vms_resident *resident;
    FOR_EACH_PAGE (resident, &process->pager.residents, range)
        drop(process, resident);
}

void pager_purge(struct vms_process *process, struct range range)
{
    struct vms_resident *resident;
    FOR_EACH_PAGE (resident, &process->pager.residents, range)
        if (!resident->locks)
            evict(process, resident);
}

void pager_discard(struct vms_process *process, struct range range)
{
    pager_drop(process, range);
    page_table_update(process, range);
    store_discard(&process->system->store, &process->space.private_pages, range);
}

void pager_set_locks(struct vms_process *process, struct range range, unsigned locks)
{
    struct vms_resident *resident;
    FOR_EACH_PAGE (resident, &process->pager.residents, range) {
        delist(&process->pager, resident);
        resident->locks = locks;
        resident->is_referenced = true;
        enlist(&process->pager, resident);
    }
}

void pager_set_limit(struct vms_process *process, uint64_t pages)
{
    process->pager.limit = pages;
    shrink_to(process, pages);
}

bool pager_clean(struct vms_store *store, struct vms_page *page)
{
    if (!store_clean(store, page))
        return false;
    for (const struct vms_resident *resident = LIST_FIRST(&page->residents); resident;
         resident = LIST_NEXT(resident, page_link))
        page_table_update(resident->process, page_at(resident->va));
    return true;
}

void pager_forget(struct vms_store *store, struct vms_page *page)
{
    for (struct vms_resident *resident = LIST_FIRST(&page->residents), *next; resident;
         resident = next) {
        next = LIST_NEXT(resident, page_link);
        evict(resident->process, resident);
    }
    store_discard(store, page->owner, page_at(page->key));
}
