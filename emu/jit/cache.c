/* The code cache: its memory, finding blocks, linking them, and dropping them when written. */
#include <errno.h>
#include <sys/mman.h>

#include "emu/jit/state.h"

/* Generous bounds on what one block can need. */
enum {
    BLOCK_CODE_BYTES = 640 * MAX_BLOCK_INSTRUCTIONS,
    BLOCK_ARENA_BYTES = 384 * MAX_BLOCK_INSTRUCTIONS
};
/* Writes beside translated code are slow. After this many the code is presumed dead; each time
 * that proves wrong, the number doubles. */
enum { FIRST_PATIENCE = 16 };

static size_t frames_bytes(const struct jit *jit)
{
    return jit->cpu->mmu.memory->size / PAGE_BYTES * sizeof(struct code_frame *);
}

static struct block **bucket_of(struct jit *jit, uint64_t pc)
{
    return &jit->buckets[(pc >> 2 ^ pc >> 17) % BLOCK_BUCKETS];
}

static struct jump_slot *jump_slot_of(struct jit *jit, const struct block *block)
{
    return &jit->jumps[block->variant % JUMP_TABLES]
                      [block->pc / ALPHA_INSTRUCTION_BYTES % JUMP_SLOTS];
}

static void drop_block(struct jit *jit, struct block *block)
{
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
    jit->heat[block->pc / ALPHA_INSTRUCTION_BYTES % HEAT_SLOTS] = 0;
}

static struct code_frame *frame_of(const struct jit *jit, const struct code_page *page)
{
    return jit->frames[(page->va + page->host_offset - jit->ram) / PAGE_BYTES];
}

static void drop_blocks(struct jit *jit, struct code_frame *frame)
{
    for (struct block *block = frame->blocks; block; block = block->next_in_frame)
        drop_block(jit, block);
    frame->blocks = NULL;
    frame->translated = (struct word_set){0};
    for (const struct code_page *page = frame->pages; page; page = page->next) {
        if (page->profile) {
            page->profile->covered = page->profile->entries = (struct word_set){0};
            page->profile->has_failed_span = false;
        }
    }
    jit->drops++;
}

void cache_drop_blocks(struct jit *jit, const struct code_page *page)
{
    drop_blocks(jit, frame_of(jit, page));
}

static void drop_frame(struct jit *jit, struct code_frame *frame)
{
    drop_blocks(jit, frame);
    for (struct code_page *page = frame->pages; page; page = page->next) {
        page->samples = page->doublings = 0;
        page->probes = (struct word_set){0};
        if (page->profile)
            memset(page->profile->counts, 0, sizeof page->profile->counts);
    }
    frame->other_writes = 0;
    physical_unwatch(jit->cpu->mmu.memory, frame->number, WATCH_CODE);
    jit->counters.dropped_pages++;
}

static void before_write(void *context, uint64_t pa, uint64_t length)
{
    struct jit *jit = context;
    struct code_frame *frame = jit->frames[pa / PAGE_BYTES];
    bool hits_code = false;
    for (uint64_t at = align_down(pa, ALPHA_INSTRUCTION_BYTES); at < pa + length && !hits_code;
         at += ALPHA_INSTRUCTION_BYTES)
        hits_code = has_word(&frame->translated, at);
    if (!hits_code && ++frame->other_writes < frame->patience)
        return;
    frame->patience = hits_code ? FIRST_PATIENCE : 2 * frame->patience;
    drop_frame(jit, frame);
}

/* The same memory twice: to run, and to write. No mapping allows both. It is anonymous, since perf
 * reads its map of names only for such memory. */
static bool map_code(uint8_t *executable, size_t bytes)
{
    uint8_t *writable = mmap(executable + bytes, bytes, PROT_READ | PROT_WRITE,
                             MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED, -1, 0);
    return writable != MAP_FAILED &&
           mremap(writable, 0, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, executable) != MAP_FAILED &&
           mprotect(executable, bytes, PROT_READ | PROT_EXEC) == 0;
}

struct jit *cache_create(struct alpha_cpu *cpu, size_t code_bytes, struct error *error)
{
    size_t bytes = 2 * code_bytes + sizeof(struct jit) + code_bytes / 2;
    uint8_t *reservation = lazy_allocate(bytes);
    if (!reservation || !map_code(reservation, code_bytes)) {
        fail(error, "--engine jit: the host refuses memory for code (%s); try --engine interp",
             strerror(errno));
        lazy_free(reservation, bytes);
        return NULL;
    }
    struct jit *jit = (struct jit *)(void *)(reservation + 2 * code_bytes);
    jit->cpu = cpu;
    jit->reservation = reservation;
    jit->reservation_bytes = bytes;
    jit->code_start = (uintptr_t)reservation;
    jit->cold_start = jit->code_start + code_bytes / 2;
    jit->code_end = jit->code_start + code_bytes;
    jit->hot = (struct x86){jit->code_start, (ptrdiff_t)code_bytes};
    jit->cold = (struct x86){jit->cold_start, (ptrdiff_t)code_bytes};
    jit->arena_next = jit->arena;
    jit->frames = lazy_allocate(frames_bytes(jit));
    if (!jit->frames) {
        fail(error, "the host has no memory for the code cache");
        cache_destroy(jit);
        return NULL;
    }
    cpu->mmu.memory->observers[WATCH_CODE] = (struct physical_observer){before_write, jit};
    return jit;
}

static void forget_frames(struct jit *jit)
{
    for (const struct code_frame *frame = jit->all_frames; frame; frame = frame->next) {
        physical_unwatch(jit->cpu->mmu.memory, frame->number, WATCH_CODE);
        jit->frames[frame->number] = NULL;
    }
    jit->all_frames = NULL;
}

void cache_destroy(struct jit *jit)
{
    forget_frames(jit);
    lazy_free(jit->frames, frames_bytes(jit));
    lazy_free(jit->reservation, jit->reservation_bytes);
}

void cache_flush(struct jit *jit)
{
    forget_frames(jit);
    lazy_clear(jit->jumps, (size_t)(jit->arena_next - (uint8_t *)jit->jumps));
    jit->arena_next = jit->arena;
    jit->hot.position = jit->first_block;
    jit->span_count = 0;
    jit->filled_spans = NULL;
    jit->cold.position = jit->cold_start;
    jit->drops++;
    jit->counters.flushes++;
}

bool cache_renew(struct jit *jit)
{
    cache_flush(jit);
    jit->hot.position = jit->code_start;
    return map_code(jit->reservation, jit->code_end - jit->code_start);
}

bool cache_has_room(const struct jit *jit)
{
    return jit->hot.position + BLOCK_CODE_BYTES < jit->cold_start &&
           jit->cold.position + BLOCK_CODE_BYTES < jit->code_end &&
           jit->arena_next + BLOCK_ARENA_BYTES < jit->reservation + jit->reservation_bytes;
}

void *cache_allocate(struct jit *jit, size_t size)
{
    void *block = jit->arena_next;
    jit->arena_next += align_up(size, 8);
    return block;
}

struct block *cache_find(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host)
{
    struct block *block = *bucket_of(jit, pc);
    while (block && (block->pc != pc || block->variant != variant ||
                     block->page->host_offset != (uintptr_t)host - pc))
        block = block->next_in_bucket;
    return block;
}

static struct code_frame *frame_for(struct jit *jit, uint64_t number)
{
    struct code_frame *frame = jit->frames[number];
    if (!frame) {
        frame = jit->frames[number] = cache_allocate(jit, sizeof *frame);
        *frame = (struct code_frame){
            .number = number, .patience = FIRST_PATIENCE, .next = jit->all_frames};
        jit->all_frames = frame;
    }
    if (physical_watch(jit->cpu->mmu.memory, number, WATCH_CODE))
        tlb_invalidate_all(&jit->cpu->mmu.tlb);
    return frame;
}

struct code_page *cache_page(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host)
{
    struct code_frame *frame = frame_for(jit, ((uintptr_t)host - jit->ram) / PAGE_BYTES);
    struct code_page *page = frame->pages;
    while (page &&
           (page->va != align_down(pc, PAGE_BYTES) || page->variant != variant % JUMP_TABLES))
        page = page->next;
    if (!page) {
        page = cache_allocate(jit, sizeof *page);
        *page = (struct code_page){.va = align_down(pc, PAGE_BYTES),
                                   .host_offset = (uintptr_t)host - pc,
                                   .variant = variant % JUMP_TABLES,
                                   .next = frame->pages};
        frame->pages = page;
    }
    return page;
}

void cache_cover(struct jit *jit, const struct code_page *page, uint64_t pc)
{
    add_word(&frame_of(jit, page)->translated, pc);
}

struct block *cache_add(struct jit *jit, struct code_page *page, uint64_t pc, unsigned variant)
{
    struct code_frame *frame = frame_of(jit, page);
    struct block *block = cache_allocate(jit, sizeof *block);
    *block = (struct block){.pc = pc,
                            .variant = variant,
                            .page = page,
                            .next_in_bucket = *bucket_of(jit, pc),
                            .next_in_frame = frame->blocks};
    *bucket_of(jit, pc) = frame->blocks = block;
    return block;
}

void cache_link(struct jit *jit, struct link *link, struct block *target)
{
    x86_patch(&jit->hot, link->site,
              link->page == target->page ? target->entry : target->checked_entry);
    link->expected = target->pc;
    link->next_incoming = target->incoming;
    target->incoming = link;
}

void cache_remember_jump(struct jit *jit, const struct block *block)
{
    *jump_slot_of(jit, block) = (struct jump_slot){~block->pc, block->checked_entry};
}
