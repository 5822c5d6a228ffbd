/* Emulated physical memory: RAM from address 0, and a bus for whatever lies above it. */
#ifndef MMU_PHYSICAL_H
#define MMU_PHYSICAL_H

#include "mmu/bits.h"

enum { PAGE_SHIFT = 13 };
#define PAGE_BYTES BIT(PAGE_SHIFT)
#define PAGE_OFFSET_MASK (PAGE_BYTES - 1)

/* Devices. Each call returns false if nothing answers at the address. */
struct physical_bus {
    bool (*read)(void *context, uint64_t pa, unsigned size, uint64_t *value);
    bool (*write)(void *context, uint64_t pa, unsigned size, uint64_t value);
    void *context;
};

/* Who may ask to hear of writes to a frame. */
enum physical_watcher {
    WATCH_CODE,
    WATCH_DEBUGGER,
    WATCH_TABLES,
    WATCH_UNDO,
    WATCH_SCHEDULE,
    WATCHERS
};

/* A frame's byte of `watches`. While any watcher's bit is set, no TLB entry lets it be written.
 * Processors in parallel share these bytes, so each change to one is atomic. */
enum {
    MAY_BE_CACHED_WRITABLE = 2,
    FIRST_WATCHER_BIT = 4,
    WATCHED = FIRST_WATCHER_BIT * ((1 << WATCHERS) - 1),
    WATCHED_FROM_THE_START = WATCHED & ~(FIRST_WATCHER_BIT << WATCH_UNDO)
};

/* WATCH_UNDO covers nearly all frames, so translated code would always find the next one watched.
 * Hence it may not be told of a write within this many bytes after a frame that it does not watch.
 */
enum { UNDO_OVERHANG = 512 };

struct physical_observer {
    /* The range lies within one frame. */
    void (*before_write)(void *context, uint64_t pa, uint64_t length);
    void *context;
};

struct physical_memory {
    uint8_t *ram;
    uint64_t size;
    uint8_t *watches;
    struct physical_observer observers[WATCHERS];
    struct physical_bus bus;
};

/* `size` is a page multiple. The host commits a page only when it is first touched. */
bool physical_init(struct physical_memory *memory, uint64_t size);
void physical_destroy(struct physical_memory *memory);

static inline bool physical_is_ram(const struct physical_memory *memory, uint64_t pa,
                                   uint64_t length)
{
    return pa <= memory->size && length <= memory->size - pa;
}

/* Host pointers to a range of RAM, or NULL if any of it is outside. Every write that does not come
 * through a TLB entry must come through here, so that watchers hear of it. */
const uint8_t *physical_for_read(const struct physical_memory *memory, uint64_t pa,
                                 uint64_t length);
uint8_t *physical_for_write(struct physical_memory *memory, uint64_t pa, uint64_t length);

/* True if a TLB may still let the frame be written; the caller must then invalidate it. */
bool physical_watch(struct physical_memory *memory, uint64_t frame, enum physical_watcher watcher);
void physical_unwatch(struct physical_memory *memory, uint64_t frame,
                      enum physical_watcher watcher);

/* The same for every frame. */
bool physical_watch_all(struct physical_memory *memory, enum physical_watcher watcher);
void physical_unwatch_all(struct physical_memory *memory, enum physical_watcher watcher);

/* Of the accesses that a page allows, with bit 1 for a write, those that a TLB may cache. */
static ALWAYS_INLINE unsigned physical_cacheable(struct physical_memory *memory, uint64_t frame,
                                                 unsigned allowed)
{
    unsigned watches = __atomic_load_n(&memory->watches[frame], __ATOMIC_RELAXED);
    if (UNLIKELY(allowed & MAY_BE_CACHED_WRITABLE & ~watches) && !(watches & WATCHED))
        watches =
            __atomic_fetch_or(&memory->watches[frame], MAY_BE_CACHED_WRITABLE, __ATOMIC_SEQ_CST);
    if (UNLIKELY(watches & WATCHED))
        return allowed & ~(unsigned)MAY_BE_CACHED_WRITABLE;
    return allowed;
}

/* Copies a range of RAM in or out. False if any of it is outside. */
bool physical_copy(struct physical_memory *memory, bool writes, uint64_t pa, void *data,
                   size_t length);
/* Zeroes all of RAM, and gives it back to the host. */
void physical_clear(struct physical_memory *memory);

/* One access of 1 to 8 bytes to RAM or the bus. False means a machine check. */
bool physical_read(struct physical_memory *memory, uint64_t pa, unsigned size, uint64_t *value);
bool physical_write(struct physical_memory *memory, uint64_t pa, unsigned size, uint64_t value);

/* An aligned datum of 1, 2, 4 or 8 bytes, moved in one step. memcpy may make two that overlap, and
 * another processor could come between them. */
static ALWAYS_INLINE uint64_t load_whole(const void *host, unsigned size)
{
    switch (size) {
    case 1: return __atomic_load_n((const uint8_t *)host, __ATOMIC_RELAXED);
    case 2: return __atomic_load_n((const uint16_t *)host, __ATOMIC_RELAXED);
    case 4: return __atomic_load_n((const uint32_t *)host, __ATOMIC_RELAXED);
    default: return __atomic_load_n((const uint64_t *)host, __ATOMIC_RELAXED);
    }
}

static ALWAYS_INLINE void store_whole(void *host, unsigned size, uint64_t value)
{
    switch (size) {
    case 1: __atomic_store_n((uint8_t *)host, (uint8_t)value, __ATOMIC_RELAXED); break;
    case 2: __atomic_store_n((uint16_t *)host, (uint16_t)value, __ATOMIC_RELAXED); break;
    case 4: __atomic_store_n((uint32_t *)host, (uint32_t)value, __ATOMIC_RELAXED); break;
    default: __atomic_store_n((uint64_t *)host, value, __ATOMIC_RELAXED); break;
    }
}

/* Stores such a datum if it still holds `old`, with no other thread in between. */
bool store_if_unchanged(void *host, unsigned size, uint64_t old, uint64_t value);

/* Zeroed host memory that costs nothing until touched; NULL if the host refuses. */
void *lazy_allocate(size_t size);
void lazy_clear(void *host, size_t size);
void lazy_free(void *host, size_t size);
/* For any memory not yet touched. They are quicker to fill, to reach and to fork. */
void advise_huge_pages(void *host, size_t size);

#endif
