#include "mmu/physical.h"

#include <sys/mman.h>

#define HUGE_PAGE_BYTES BIT(21)
/* An engine may look at the word after the last instruction of a page. */
#define RAM_SLACK PAGE_BYTES

#ifdef __SANITIZE_THREAD__
/* ThreadSanitizer's. The guest's processors may race for its RAM, as real ones do. */
void AnnotateBenignRaceSized(const char *file, int line, const void *start, size_t size,
                             const char *name);
#endif

void *lazy_allocate(size_t size)
{
    /* Map extra and trim it: only an aligned range can be backed by huge pages. */
    size = align_up(size, HUGE_PAGE_BYTES);
    uint8_t *mapping = mmap(NULL, size + HUGE_PAGE_BYTES, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED)
        return NULL;
    size_t lead = align_up((uintptr_t)mapping, HUGE_PAGE_BYTES) - (uintptr_t)mapping;
    if (lead != 0)
        munmap(mapping, lead);
    munmap(mapping + lead + size, HUGE_PAGE_BYTES - lead);
    return mapping + lead;
}

void lazy_clear(void *host, size_t size)
{
    if (madvise(host, size, MADV_DONTNEED) != 0)
        memset(host, 0, size);
}

void lazy_free(void *host, size_t size)
{
    if (host)
        munmap(host, align_up(size, HUGE_PAGE_BYTES));
}

void advise_huge_pages(void *host, size_t size)
{
    uintptr_t start = align_up((uintptr_t)host, HUGE_PAGE_BYTES),
              end = align_down((uintptr_t)host + size, HUGE_PAGE_BYTES);
    if (start < end)
        madvise((void *)start, end - start, MADV_HUGEPAGE);
}

bool physical_init(struct physical_memory *memory, uint64_t size)
{
    *memory = (struct physical_memory){.size = size};
    if (size == 0 || !is_aligned(size, PAGE_BYTES) || size > BIT(PAGE_SHIFT + 32))
        return false;
    memory->ram = lazy_allocate(size + RAM_SLACK);
    memory->watches = lazy_allocate(size / PAGE_BYTES + 1);
    if (!memory->ram || !memory->watches)
        return false;
    advise_huge_pages(memory->ram, size);
#ifdef __SANITIZE_THREAD__
    AnnotateBenignRaceSized(__FILE__, __LINE__, memory->ram, size + RAM_SLACK, "the guest's RAM");
#endif
    return true;
}

void physical_destroy(struct physical_memory *memory)
{
    lazy_free(memory->ram, memory->size + RAM_SLACK);
    lazy_free(memory->watches, memory->size / PAGE_BYTES + 1);
    *memory = (struct physical_memory){0};
}

const uint8_t *physical_for_read(const struct physical_memory *memory, uint64_t pa, uint64_t length)
{
    return physical_is_ram(memory, pa, length) ? memory->ram + pa : NULL;
}

static unsigned watches_at(const struct physical_memory *memory, uint64_t pa)
{
    return __atomic_load_n(&memory->watches[pa / PAGE_BYTES], __ATOMIC_RELAXED);
}

static void tell_watchers(struct physical_memory *memory, uint64_t pa, uint64_t length)
{
    for (unsigned watcher = 0; watcher < WATCHERS; watcher++)
        if (watches_at(memory, pa) & FIRST_WATCHER_BIT << watcher)
            memory->observers[watcher].before_write(memory->observers[watcher].context, pa, length);
}

uint8_t *physical_for_write(struct physical_memory *memory, uint64_t pa, uint64_t length)
{
    if (!physical_is_ram(memory, pa, length))
        return NULL;
    for (uint64_t at = pa, next; at < pa + length; at = next) {
        next = align_down(at, PAGE_BYTES) + PAGE_BYTES;
        if (UNLIKELY(watches_at(memory, at) & WATCHED))
            tell_watchers(memory, at, min_u64(next, pa + length) - at);
    }
    return memory->ram + pa;
}

bool physical_watch(struct physical_memory *memory, uint64_t frame, enum physical_watcher watcher)
{
    uint8_t *byte = &memory->watches[frame], watches = __atomic_load_n(byte, __ATOMIC_RELAXED),
            wanted;
    do
        wanted = (uint8_t)((watches & WATCHED) | FIRST_WATCHER_BIT << watcher);
    while (wanted != watches && !__atomic_compare_exchange_n(byte, &watches, wanted, true,
                                                             __ATOMIC_SEQ_CST, __ATOMIC_RELAXED));
    return watches & MAY_BE_CACHED_WRITABLE;
}

void physical_unwatch(struct physical_memory *memory, uint64_t frame, enum physical_watcher watcher)
{
    __atomic_fetch_and(&memory->watches[frame], (uint8_t) ~(FIRST_WATCHER_BIT << watcher),
                       __ATOMIC_SEQ_CST);
}

/* Eight frames at a time. The map's allocation is rounded up far beyond that. */
static bool change_every_watch(struct physical_memory *memory, unsigned kept, unsigned added)
{
    const uint64_t each = UINT64_MAX / UINT8_MAX;
    uint64_t seen = 0;
    for (uint8_t *at = memory->watches, *end = at + memory->size / PAGE_BYTES; at < end; at += 8) {
        seen |= load_le(at, 8);
        store_le(at, 8, (load_le(at, 8) & kept * each) | added * each);
    }
    return seen & MAY_BE_CACHED_WRITABLE * each;
}

bool physical_watch_all(struct physical_memory *memory, enum physical_watcher watcher)
{
    return change_every_watch(memory, WATCHED, FIRST_WATCHER_BIT << watcher);
}

void physical_unwatch_all(struct physical_memory *memory, enum physical_watcher watcher)
{
    change_every_watch(memory, (uint8_t) ~(FIRST_WATCHER_BIT << watcher), 0);
}

bool physical_copy(struct physical_memory *memory, bool writes, uint64_t pa, void *data,
                   size_t length)
{
    if (!physical_is_ram(memory, pa, length))
        return false;
    if (writes)
        memcpy(physical_for_write(memory, pa, length), data, length);
    else
        memcpy(data, memory->ram + pa, length);
    return true;
}

void physical_clear(struct physical_memory *memory)
{
    lazy_clear(physical_for_write(memory, 0, memory->size), memory->size);
}

bool store_if_unchanged(void *host, unsigned size, uint64_t old, uint64_t value)
{
    switch (size) {
    case 1: return __sync_bool_compare_and_swap((uint8_t *)host, (uint8_t)old, (uint8_t)value);
    case 2: return __sync_bool_compare_and_swap((uint16_t *)host, (uint16_t)old, (uint16_t)value);
    case 4: return __sync_bool_compare_and_swap((uint32_t *)host, (uint32_t)old, (uint32_t)value);
    default: return __sync_bool_compare_and_swap((uint64_t *)host, old, value);
    }
}

static bool is_whole_datum(uint64_t pa, unsigned size)
{
    return is_aligned(size, size) && is_aligned(pa, size);
}

bool physical_read(struct physical_memory *memory, uint64_t pa, unsigned size, uint64_t *value)
{
    const uint8_t *host = physical_for_read(memory, pa, size);
    if (!host)
        return memory->bus.read && memory->bus.read(memory->bus.context, pa, size, value);
    *value = is_whole_datum(pa, size) ? load_whole(host, size) : load_le(host, size);
    return true;
}

bool physical_write(struct physical_memory *memory, uint64_t pa, unsigned size, uint64_t value)
{
    uint8_t *host = physical_for_write(memory, pa, size);
    if (!host)
        return memory->bus.write && memory->bus.write(memory->bus.context, pa, size, value);
    if (is_whole_datum(pa, size))
        store_whole(host, size, value);
    else
        store_le(host, size, value);
    return true;
}
