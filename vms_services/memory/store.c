#include "vms_services/memory/store.h"

#include <errno.h>
#include <unistd.h>

#include "host/allocate.h"
#include "host/file.h"

static uint32_t pool_take(struct number_pool *pool)
{
    return pool->returned_count ? pool->returned[--pool->returned_count] : pool->next++;
}

static void pool_return(struct number_pool *pool, uint32_t number)
{
    if (pool->returned_count == pool->returned_capacity)
        pool->returned = must_grow(pool->returned, pool->returned_capacity++, sizeof number);
    pool->returned[pool->returned_count++] = number;
}

void store_init(struct vms_store *store, struct physical_memory *memory)
{
    *store = (struct vms_store){
        .memory = memory,
        .frames.limit = (uint32_t)(memory->size >> PAGE_SHIFT),
        .slots.limit = MAX_PAGE_FILE_BYTES >> PAGE_SHIFT,
        .page_file = -1,
    };
    TAILQ_INIT(&store->free_list);
    TAILQ_INIT(&store->modified_list);
}

void store_destroy(struct vms_store *store)
{
    if (store->page_file >= 0)
        close(store->page_file);
    free(store->frames.returned);
    free(store->slots.returned);
    record_pool_destroy(&store->page_records);
    record_pool_destroy(&store->resident_records);
}

void store_reserve(struct vms_store *store, const struct page_index *owner, uint64_t first_key)
{
    /* Some frames come before it, so that a small program fits in one of the host's huge pages. */
    enum { LEADING_FRAMES = 48, LEAST_FREE_FRAMES = 8 * RESERVATION_FRAMES };
    struct number_pool *pool = &store->frames;
    if (store->reservation.owner || pool->limit - pool->next < LEAST_FREE_FRAMES)
        return;
    for (uint32_t i = LEADING_FRAMES; i-- > 0;)
        pool_return(pool, pool->next + i);
    store->reservation =
        (struct vms_reservation){owner, first_key, pool->next + LEADING_FRAMES, RESERVATION_FRAMES};
    pool->next += LEADING_FRAMES + RESERVATION_FRAMES;
}

static void end_reservation(struct vms_store *store)
{
    struct vms_reservation *reservation = &store->reservation;
    for (uint32_t i = 0; i < RESERVATION_FRAMES; i++)
        if (!reservation->is_taken[i])
            pool_return(&store->frames, reservation->first_frame + i);
    *reservation = (struct vms_reservation){0};
}

static uint32_t zeroed(struct vms_store *store, uint32_t frame)
{
    memset(physical_for_write(store->memory, frame_address(frame), PAGE_BYTES), 0, PAGE_BYTES);
    return frame;
}

uint32_t store_take_frame(struct vms_store *store)
{
    return zeroed(store, pool_take(&store->frames));
}

static uint32_t take_frame_for(struct vms_store *store, const struct vms_page *page)
{
    struct vms_reservation *reservation = &store->reservation;
    uint64_t index = (page->key - reservation->first_key) / PAGE_BYTES;
    if (!page->owner || page->owner != reservation->owner || index >= RESERVATION_FRAMES ||
        reservation->is_taken[index])
        return store_take_frame(store);
    reservation->is_taken[index] = true;
    reservation->untaken--;
    return zeroed(store, reservation->first_frame + (uint32_t)index);
}

void store_return_frame(struct vms_store *store, uint32_t frame)
{
    struct vms_reservation *reservation = &store->reservation;
    if (reservation->owner && frame - reservation->first_frame < RESERVATION_FRAMES) {
        reservation->is_taken[frame - reservation->first_frame] = false;
        reservation->untaken++;
    } else {
        pool_return(&store->frames, frame);
    }
}

static size_t bytes_of_page(const struct vms_backing_file *file, uint64_t offset)
{
    return offset < file->length ? min_u64(PAGE_BYTES, file->length - offset) : 0;
}

static bool read_page(const struct vms_backing_file *file, uint64_t offset, uint8_t *contents)
{
    size_t length = bytes_of_page(file, offset);
    memset(contents + length, 0, PAGE_BYTES - length);
    return read_at(file->descriptor, contents, length, file->offset + offset);
}

bool store_read_file(struct vms_store *store, const struct vms_backing_file *file, uint64_t offset,
                     uint8_t *contents)
{
    return JOURNALED_INTO(store->journal, read_page(file, offset, contents), contents, PAGE_BYTES) >
           0;
}

bool store_peek_file(const struct vms_store *store, const struct vms_backing_file *file,
                     uint64_t offset, uint8_t *contents)
{
    return !journal_replays(store->journal) && read_page(file, offset, contents);
}

bool store_write_file(struct vms_store *store, const struct vms_backing_file *file, uint64_t offset,
                      const uint8_t *contents)
{
    return JOURNALED(store->journal, write_at(file->descriptor, contents,
                                              bytes_of_page(file, offset), file->offset + offset)) >
           0;
}

static struct vms_backing_file slot_file(const struct vms_store *store, uint32_t slot)
{
    return (struct vms_backing_file){store->page_file, frame_address(slot), PAGE_BYTES};
}

static bool write_out(struct vms_store *store, struct vms_page *page)
{
    const uint8_t *contents =
        physical_for_read(store->memory, frame_address(page->frame), PAGE_BYTES);
    if (page->file)
        return store_write_file(store, page->file, page->key, contents);
    if (page->slot == NO_NUMBER) {
        errno = EDQUOT;
        if (pool_available(&store->slots) == 0)
            return false;
        page->slot = pool_take(&store->slots);
    }
    /* Slots are overwritten, and a replay needs every page as it was. */
    page->journal_place = journal_keep(store->journal, contents, PAGE_BYTES);
    if (page->journal_place)
        return true;
    if (store->page_file < 0 && (store->page_file = open_scratch_file()) < 0)
        return false;
    return write_at(store->page_file, contents, PAGE_BYTES, frame_address(page->slot));
}

bool store_peek(const struct vms_store *store, const struct vms_page *page, uint8_t *contents)
{
    if (page->frame != NO_NUMBER) {
        memcpy(contents, physical_for_read(store->memory, frame_address(page->frame), PAGE_BYTES),
               PAGE_BYTES);
        return true;
    }
    if (page->file)
        return store_peek_file(store, page->file, page->key, contents);
    if (page->journal_place)
        return journal_fetch(store->journal, page->journal_place, contents, PAGE_BYTES);
    struct vms_backing_file file = slot_file(store, page->slot);
    if (page->slot == NO_NUMBER)
        file.length = 0;
    return read_page(&file, 0, contents);
}

static struct vms_page_list *list_of(struct vms_store *store, const struct vms_page *page)
{
    return page->is_modified ? &store->modified_list : &store->free_list;
}

static void unlist(struct vms_store *store, struct vms_page *page)
{
    if (page->is_idle)
        TAILQ_REMOVE(list_of(store, page), page, idle_link);
    page->is_idle = false;
}

void store_release(struct vms_store *store, struct vms_page *page)
{
    page->is_idle = true;
    TAILQ_INSERT_TAIL(list_of(store, page), page, idle_link);
}

bool store_clean(struct vms_store *store, struct vms_page *page)
{
    if (!write_out(store, page)) {
        store->error = errno;
        return false;
    }
    store->pages_written++;
    bool was_idle = page->is_idle;
    unlist(store, page);
    page->is_modified = false;
    if (was_idle)
        store_release(store, page);
    return true;
}

struct vms_page *store_page(struct vms_store *store, struct page_index *owner, uint64_t key,
                            const struct vms_backing_file *file)
{
    struct vms_page *page = page_index_find(owner, key);
    if (!page) {
        page = record_take(&store->page_records, sizeof *page);
        page->key = key;
        page->owner = owner;
        page->file = file;
        page->frame = page->slot = NO_NUMBER;
        page_index_add(owner, key, page);
    }
    return page;
}

static void forget(struct vms_store *store, struct vms_page *page)
{
    unlist(store, page);
    if (page->frame != NO_NUMBER)
        store_return_frame(store, page->frame);
    if (page->slot != NO_NUMBER)
        pool_return(&store->slots, page->slot);
    record_return(&store->page_records, page);
}

void store_discard(struct vms_store *store, struct page_index *owner, struct range keys)
{
    struct vms_page *page;
    FOR_EACH_PAGE (page, owner, keys) {
        page_index_remove(owner, PAGE_KEY(page));
        if (page->sharers)
            page->sharers--;
        else
            forget(store, page);
    }
}

void store_share(struct vms_page *page, struct page_index *other, uint64_t key)
{
    page->owner = NULL;
    page->is_guarded = true;
    page->sharers++;
    page_index_add(other, key, page);
}

bool store_activate(struct vms_store *store, struct vms_page *page)
{
    unlist(store, page);
    if (page->frame != NO_NUMBER)
        return true;
    uint32_t frame = take_frame_for(store, page);
    if (page->file || page->slot != NO_NUMBER) {
        uint8_t *contents = physical_for_write(store->memory, frame_address(frame), PAGE_BYTES);
        if (!(page->file ? store_read_file(store, page->file, page->key, contents)
                         : store_peek(store, page, contents))) {
            store->error = errno;
            store_return_frame(store, frame);
            return false;
        }
        store->pages_read++;
    }
    page->frame = frame;
    return true;
}

/* A page that cannot be written goes to the back, so that one full disk does not stop the other. */
static bool clean_oldest(struct vms_store *store)
{
    enum { ATTEMPTS = 16 };
    for (unsigned i = 0; i < ATTEMPTS && !TAILQ_EMPTY(&store->modified_list); i++) {
        struct vms_page *page = TAILQ_FIRST(&store->modified_list);
        if (store_clean(store, page))
            return true;
        unlist(store, page);
        store_release(store, page);
    }
    return false;
}

bool store_reclaim(struct vms_store *store)
{
    if (store->reservation.owner) {
        end_reservation(store);
        return true;
    }
    if (TAILQ_EMPTY(&store->free_list) && !clean_oldest(store))
        return false;
    struct vms_page *page = TAILQ_FIRST(&store->free_list);
    if (page->slot == NO_NUMBER) { /* still all zeros, or the same as its file */
        page_index_remove(page->owner, page->key);
        forget(store, page);
    } else {
        unlist(store, page);
        store_return_frame(store, page->frame);
        page->frame = NO_NUMBER;
    }
    return true;
}
