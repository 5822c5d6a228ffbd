#include "emu/jit/cache.h"

#include "emu/jit/state.h"
#include "emu/machine/code_watch.h"

enum { FIRST_PATIENCE = 16 };

static size_t frames_bytes(const struct jit *jit)
{
    return jit->guest.memory->size / PAGE_BYTES * sizeof(struct code_frame *);
}

static struct block **bucket_of(struct jit *jit, uint64_t pc)
{
    uint64_t word = pc / CODE_WORD_BYTES;
    return &jit->buckets[(word ^ word / BLOCK_BUCKETS) % BLOCK_BUCKETS];
}

static struct jump_slot *jump_slot_of(struct jit *jit, const struct block *block)
{
    return jump_slot_for(jit, block->variant % VARIANTS, block->pc);
}

static uint64_t frame_number(const struct jit *jit, const uint8_t *host)
{
    return ((uintptr_t)host - jit->ram) / PAGE_BYTES;
}

static struct code_frame *frame_of(const struct jit *jit, const struct code_page *page)
{
    return jit->frames[(page->va + page->host_offset - jit->ram) / PAGE_BYTES];
}

/* Closes every way into the block. Its code stays until the next flush, so a block may safely drop
 * itself; it leaves when it sees that jit->drops has changed. */
static void drop_block(struct jit *jit, struct block *block)
{
    if (block->is_dropped)
        return;
    block->is_dropped = true;
    struct block **place = bucket_of(jit, block->pc);
    while (*place != block)
        place = &(*place)->next_in_bucket;
    *place = block->next_in_bucket;
    if (jump_slot_of(jit, block)->code == block->checked_entry)
        *jump_slot_of(jit, block) = (struct jump_slot){0};
    for (struct link *link = block->incoming; link; link = link->next_incoming) {
        x86_patch(&jit->hot, link->site, link->stub);
        link->expected = UNLINKED;
    }
    *heat_of(jit, block->pc) = 0;
}

void cache_drop_region(struct jit *jit, struct region *region)
{
    for (struct block *block = region->entries; block; block = block->next_in_region) {
        struct tally *tally = find_tally(block->page, block->pc);
        drop_block(jit, block);
        if (tally) /* the first entry was made last in the list, and should be the first to return
                    */
            tally->runs_left = (int64_t)jit->options.hot_runs / (block->next_in_region ? 1 : 4);
    }
    region->entries = NULL;
}

static void unwatch_frame(struct jit *jit, const struct code_frame *frame)
{
    if (jit->options.code_watch)
        code_watch_release(jit->options.code_watch, jit->guest.cpu, frame->number);
    else
        physical_unwatch(jit->guest.memory, frame->number, WATCH_CODE);
}

/* The frame is taking on other contents, so what was learnt of its code goes too. */
static void drop_frame(struct jit *jit, struct code_frame *frame)
{
    for (const struct dependent *it = frame->dependents; it; it = it->next)
        cache_drop_region(jit, it->region);
    for (struct block *block = frame->blocks; block; block = block->next_in_frame)
        drop_block(jit, block);
    for (struct code_page *page = frame->pages; page; page = page->next)
        memset(page->tallies, 0, sizeof *page - offsetof(struct code_page, tallies));
    frame->blocks = NULL;
    frame->dependents = NULL;
    frame->translated = (struct word_set){0};
    jit->drops++;
    frame->other_writes = 0;
    unwatch_frame(jit, frame);
    jit->counters.dropped_pages++;
}

/* A write to translated code must drop the frame. Any other write to it is harmless but slow, and
 * many of them suggest that the code is dead and the frame now holds data. So after `patience` such
 * writes the frame is dropped too. If it really mixes code with data it will be translated again,
 * and doubling the patience keeps that from happening often. */
static void before_write(void *context, uint64_t pa, uint64_t length)
{
    struct jit *jit = context;
    struct code_frame *frame = jit->frames[pa / PAGE_BYTES];
    if (!frame) /* another thread's message has come after a flush */
        return;
    bool hits_code = false;
    for (uint64_t at = align_down(pa, CODE_WORD_BYTES); at < pa + length && !hits_code;
         at += CODE_WORD_BYTES)
        hits_code = has_word(&frame->translated, at);
    if (!hits_code && ++frame->other_writes < frame->patience)
        return;
    frame->patience = hits_code ? FIRST_PATIENCE : 2 * frame->patience;
    drop_frame(jit, frame);
}

bool cache_init(struct jit *jit, struct error *error)
{
    jit->frames = lazy_allocate(frames_bytes(jit));
    if (!jit->frames)
        return fail(error, "the host has no memory for the code cache");
    const struct physical_observer observer = {.before_write = before_write, .context = jit};
    if (jit->options.code_watch)
        code_watch_join(jit->options.code_watch, jit->guest.cpu, jit->guest.tlb, observer);
    else
        jit->guest.memory->observers[WATCH_CODE] = observer;
    return true;
}

static void forget_frames(struct jit *jit)
{
    for (const struct code_frame *frame = jit->all_frames; frame; frame = frame->next) {
        unwatch_frame(jit, frame);
        jit->frames[frame->number] = NULL;
    }
    jit->all_frames = NULL;
}

void cache_destroy(struct jit *jit)
{
    forget_frames(jit);
    lazy_free(jit->frames, frames_bytes(jit));
}

void cache_flush(struct jit *jit)
{
    forget_frames(jit);
    page_maps_clear(jit);
    jit_memory_clear(jit);
    jit->drops++;
    jit->counters.flushes++;
}

struct block *cache_find(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host)
{
    /* A short run then leaves most pages of the buckets untouched, and each costs a host fault. */
    if (!jit->frames[frame_number(jit, host)])
        return NULL;
    struct block *block = *bucket_of(jit, pc);
    while (block && (block->pc != pc || block->variant != variant ||
                     block->page->host_offset != (uintptr_t)host - pc))
        block = block->next_in_bucket;
    return block;
}

static struct code_frame *watch_frame(struct jit *jit, uint64_t number)
{
    struct code_frame *frame = jit->frames[number];
    if (!frame) {
        frame = jit->frames[number] = jit_allocate(jit, sizeof *frame);
        *frame = (struct code_frame){
            .number = number, .patience = FIRST_PATIENCE, .next = jit->all_frames};
        jit->all_frames = frame;
    }
    /* A write that hits in the TLB is not seen, so no entry may still allow one. */
    if (!jit->options.code_watch && physical_watch(jit->guest.memory, number, WATCH_CODE))
        tlb_invalidate_all(jit->guest.tlb);
    return frame;
}

bool cache_may_translate(struct jit *jit, const uint8_t *host)
{
    if (!jit->options.code_watch)
        return true;
    const struct code_frame *frame = watch_frame(jit, frame_number(jit, host));
    return code_watch_claim(jit->options.code_watch, jit->guest.cpu, frame->number);
}

struct code_page *cache_find_page(const struct jit *jit, uint64_t pc, unsigned variant,
                                  const uint8_t *host)
{
    const struct code_frame *frame = jit->frames[frame_number(jit, host)];
    struct code_page *page = frame ? frame->pages : NULL;
    while (page && (page->va != align_down(pc, PAGE_BYTES) || page->variant != variant))
        page = page->next;
    return page;
}

struct code_page *cache_page(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host)
{
    struct code_frame *frame = watch_frame(jit, frame_number(jit, host));
    variant %= VARIANTS; /* plain blocks share the page */
    struct code_page *page = cache_find_page(jit, pc, variant, host);
    if (!page) {
        page = jit_allocate(jit, sizeof *page);
        *page = (struct code_page){.gate = jit_allocate_busy(jit, sizeof *page->gate),
                                   .va = align_down(pc, PAGE_BYTES),
                                   .host_offset = (uintptr_t)host - pc,
                                   .variant = variant,
                                   .next = frame->pages};
        *page->gate = GATE_SHUT;
        frame->pages = page;
        page_map_prepare(jit, variant);
    }
    return page;
}

void cache_cover(struct jit *jit, const struct code_page *page, uint64_t va)
{
    add_word(&frame_of(jit, page)->translated, va);
}

struct block *cache_add(struct jit *jit, struct code_page *page, uint64_t pc, unsigned variant)
{
    struct code_frame *frame = frame_of(jit, page);
    struct block *block = jit_allocate(jit, sizeof *block);
    *block = (struct block){.pc = pc,
                            .variant = variant,
                            .page = page,
                            .next_in_bucket = *bucket_of(jit, pc),
                            .next_in_frame = frame->blocks};
    *bucket_of(jit, pc) = frame->blocks = block;
    return block;
}

static struct block *block_at(struct jit *jit, const struct code_page *page, uint64_t pc)
{
    return cache_find(jit, pc, page->variant, (const uint8_t *)(pc + page->host_offset));
}

struct block *cache_add_entry(struct jit *jit, struct region *region, struct code_page *page,
                              uint64_t pc, uintptr_t code)
{
    struct block *block = block_at(jit, page, pc);
    if (block)
        drop_block(jit, block);
    block = cache_add(jit, page, pc, page->variant);
    block->checked_entry = block->entry = code;
    block->region = region;
    block->next_in_region = region->entries;
    region->entries = block;
    return block;
}

bool cache_has_region(struct jit *jit, const struct code_page *page, uint64_t pc)
{
    const struct block *block = pc - page->va < PAGE_BYTES ? block_at(jit, page, pc) : NULL;
    return block && block->region;
}

void cache_depend(struct jit *jit, struct region *region, const struct code_page *page)
{
    struct code_frame *frame = frame_of(jit, page);
    struct dependent *dependent = jit_allocate(jit, sizeof *dependent);
    *dependent = (struct dependent){.region = region, .next = frame->dependents};
    frame->dependents = dependent;
}

void cache_link(struct jit *jit, struct link *link, struct block *target)
{
    /* A jump within a page needs no check: the page's mapping was checked on the way in. */
    x86_patch(&jit->hot, link->site,
              link->page == target->page ? target->entry : target->checked_entry);
    link->expected = target->pc;
    link->next_incoming = target->incoming;
    target->incoming = link;
}

void cache_remember_jump(struct jit *jit, const struct block *block)
{
    *jump_slot_of(jit, block) =
        (struct jump_slot){.key = block->pc | (CODE_WORD_BYTES - 1), .code = block->checked_entry};
}
