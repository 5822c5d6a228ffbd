/* Where the contents of pages are kept: frames of guest RAM, the free and modified lists, the
 * page file, and the files behind sections. It knows nothing of virtual addresses. */
#ifndef VMS_SERVICES_MEMORY_STORE_H
#define VMS_SERVICES_MEMORY_STORE_H

#include <sys/queue.h>

#include "host/journal.h"
#include "mmu/physical.h"
#include "vms_services/memory/page_index.h"
#include "vms_services/memory/record_pool.h"

#define NO_NUMBER UINT32_MAX
#define MAX_PAGE_FILE_BYTES BIT(34)

/* The stretch of a host file behind a section. */
struct vms_backing_file {
    int descriptor;
    uint64_t offset, length;
};

struct vms_resident;

/* A page that has been touched. */
struct vms_page {
    uint64_t key;                        /* its address if private, its offset in a section */
    struct page_index *owner;            /* the index that it is in; NULL once fork has shared it */
    const struct vms_backing_file *file; /* NULL if it pages to the page file */
    uint32_t frame, slot;                /* NO_NUMBER where it has none */
    uint64_t journal_place;              /* if not 0, the slot's contents are there instead */
    bool is_modified;                    /* since it was last written out */
    bool is_idle;                        /* in a frame, but on the free or the modified list */
    bool is_guarded;                     /* every write to it faults, since fork has shared it */
    uint32_t sharers;                    /* how many indexes hold it, beyond the first */
    uint32_t writer; /* of a section's page, the process that last stored to it; or 0 */
    TAILQ_ENTRY(vms_page) idle_link;
    LIST_HEAD(, vms_resident) residents; /* the working-set entries that map it */
};

/* Only the last process to store to a shared page may do so without a fault. That is how a report
 * knows which it was. */
static inline bool is_written_by_another(const struct vms_page *page, uint32_t process_id)
{
    return page->writer != 0 && page->writer != process_id;
}
TAILQ_HEAD(vms_page_list, vms_page);

/* Hands out the numbers below `limit`, the most recently returned first. */
struct number_pool {
    uint32_t *returned;
    uint32_t returned_count, returned_capacity, next, limit;
};

/* Frames that are kept for one stretch of pages while memory is plentiful, so that those lie in
 * order in RAM however they are touched. Translated code reaches such pages faster. */
enum { RESERVATION_FRAMES = 2048 };
struct vms_reservation {
    const struct page_index *owner; /* NULL if there is none */
    uint64_t first_key;
    uint32_t first_frame, untaken;
    bool is_taken[RESERVATION_FRAMES];
};

struct vms_store {
    struct physical_memory *memory;
    struct journal *journal; /* or NULL */
    struct number_pool frames, slots;
    struct record_pool page_records, resident_records;
    struct vms_reservation reservation;
    struct vms_page_list free_list, modified_list; /* oldest first */
    int page_file;                                 /* -1 until first needed */
    int error;                                     /* errno of the last failed transfer */
    uint64_t pages_read, pages_written;
};

static inline uint64_t frame_address(uint32_t frame)
{
    return (uint64_t)frame << PAGE_SHIFT;
}

static inline uint32_t pool_available(const struct number_pool *pool)
{
    return pool->limit - pool->next + pool->returned_count;
}

static inline uint32_t store_free_frames(const struct vms_store *store)
{
    return pool_available(&store->frames) + store->reservation.untaken;
}

void store_init(struct vms_store *store, struct physical_memory *memory);
void store_destroy(struct vms_store *store);

/* Does nothing if memory is small, or there is a reservation already. */
void store_reserve(struct vms_store *store, const struct page_index *owner, uint64_t first_key);
/* Ends the reservation, or takes the frame from one idle page, writing it out if need be. False if
 * none can be had. */
bool store_reclaim(struct vms_store *store);
/* A zeroed frame. One must be available. */
uint32_t store_take_frame(struct vms_store *store);
void store_return_frame(struct vms_store *store, uint32_t frame);

/* The page at `key` in `owner`, made with no frame if it is new. */
struct vms_page *store_page(struct vms_store *store, struct page_index *owner, uint64_t key,
                            const struct vms_backing_file *file);
/* Puts a private page in another process's index too. */
void store_share(struct vms_page *page, struct page_index *other, uint64_t key);
/* Takes every page in a range out of an index, and forgets those that no other index holds. None
 * may be in the owner's working set. */
void store_discard(struct vms_store *store, struct page_index *owner, struct range keys);

/* Gives a page a frame with its contents, or takes it off its list. A frame must be available. */
bool store_activate(struct vms_store *store, struct vms_page *page);
/* Puts a page that nothing maps on the free or the modified list. */
void store_release(struct vms_store *store, struct vms_page *page);
/* Writes a modified page to its file. On failure it stays modified. */
bool store_clean(struct vms_store *store, struct vms_page *page);

/* A page's contents from wherever they are, changing nothing. */
bool store_peek(const struct vms_store *store, const struct vms_page *page, uint8_t *contents);
/* One page of a file; what lies past its end reads as zeros. */
bool store_read_file(struct vms_store *store, const struct vms_backing_file *file, uint64_t offset,
                     uint8_t *contents);
/* The same, but outside the journal. It fails in a replay, since the file may have moved on. */
bool store_peek_file(const struct vms_store *store, const struct vms_backing_file *file,
                     uint64_t offset, uint8_t *contents);
bool store_write_file(struct vms_store *store, const struct vms_backing_file *file, uint64_t offset,
                      const uint8_t *contents);

#endif
