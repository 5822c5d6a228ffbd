/* Finding the blocks that a program can no longer reach. Any word that holds an address within a
 * block is taken for a pointer to it, so a leak may be missed, but none is made up. */
#include <inttypes.h>

#include "emu/heap/state.h"
#include "emu/machine/report.h"
#include "host/allocate.h"
#include "mmu/protection.h"
#include "vms_services/core/guest_memory.h"

enum { MAX_LISTED_LEAKS = 50 };
/* A slot's mark. An indirect leak is one that another leaked block points at. */
enum { UNREACHED, REACHED, INDIRECT };

struct search {
    struct heap *heap;
    bool has_short_pointers;   /* some blocks' addresses may be kept in longwords */
    unsigned mark;             /* for the blocks that are found */
    const struct slot *origin; /* the leaked block that is being searched from; or NULL */
    uint64_t *unsearched;      /* blocks, by their addresses */
    size_t unsearched_count, unsearched_room;
};

/* The leaks of one kind from one place. */
struct leak {
    uint32_t event;
    bool is_indirect;
    uint64_t bytes, blocks;
};

bool note_exit(const struct call *call)
{
    call->space->has_called_exit = true;
    call->space->check->convention->note_live_state(call->cpu, &call->space->at_exit);
    return false;
}

static void follow_pointer(struct search *search, uint64_t va)
{
    struct block block;
    if (!heap_block_at(search->heap, va, &block) || block.slot->state != BLOCK_LIVE ||
        va - block.start >= max_u64(block.size, 1) || block.slot->mark != UNREACHED ||
        block.slot == search->origin)
        return;
    block.slot->mark = search->mark % 4;
    if (search->unsearched_count == search->unsearched_room)
        search->unsearched = must_grow(search->unsearched, search->unsearched_room++, sizeof va);
    search->unsearched[search->unsearched_count++] = va;
}

static void search_bytes(struct search *search, const uint8_t *bytes, size_t length)
{
    for (size_t at = 0; at + sizeof(uint64_t) <= length; at += sizeof(uint64_t))
        follow_pointer(search, load_le(bytes + at, sizeof(uint64_t)));
    for (size_t at = 0; search->has_short_pointers && at + sizeof(uint32_t) <= length;
         at += sizeof(uint32_t))
        follow_pointer(search, load_le(bytes + at, sizeof(uint32_t)));
}

/* Only pages that the process has touched can hold a pointer. */
static void search_range(struct search *search, struct range range)
{
    const struct vms_process *process = search->heap->process;
    const struct vms_page *page;
    uint8_t contents[PAGE_BYTES];
    if (range_is_empty(range))
        return;
    FOR_EACH_PAGE (page, &process->space.private_pages, range) {
        struct range part = range_overlap(range, page_at(PAGE_KEY(page)));
        if (guest_peek(process, part.start, contents, range_length(part)))
            search_bytes(search, contents, range_length(part));
    }
}

static void search_block(struct search *search, const struct block *block)
{
    search_range(search, (struct range){block->start, block->start + block->size});
}

static void search_what_was_found(struct search *search)
{
    struct block block;
    while (search->unsearched_count > 0)
        if (heap_block_at(search->heap, search->unsearched[--search->unsearched_count], &block))
            search_block(search, &block);
}

static void search_outside_slabs(struct search *search, struct range range)
{
    const struct slab *slab;
    if (range_is_empty(range))
        return;
    FOR_EACH_RANGE (slab, &search->heap->slabs, range) {
        search_range(search, (struct range){range.start, slab->node.range.start});
        range.start = slab->node.range.end;
    }
    search_range(search, range);
}

/* Code is full of numbers that look like addresses. Other read-only pages may have been written
 * before they were protected. */
static bool is_constant(const struct image *image, struct range pages)
{
    for (size_t i = 0; i < image->segment_count; i++) {
        const struct image_segment *segment = &image->segments[i];
        struct range constant = {align_down(segment->va, PAGE_BYTES),
                                 align_up(segment->va + segment->length, PAGE_BYTES)};
        if (!segment->is_writable && range_covers(constant, pages))
            return true;
    }
    return false;
}

static void search_roots(struct search *search, const struct image *image,
                         const struct live_state *live)
{
    const struct vms_process *process = search->heap->process;
    const struct vms_mapping *mapping;
    FOR_EACH_RANGE (mapping, &process->space.mappings, EVERY_ADDRESS) {
        struct range range = mapping->node.range;
        bool is_writable = protection_allows(mapping->attributes.protection, MMU_WRITE, MODE_USER);
        if (mapping->attributes.owner != MODE_USER || (!is_writable && is_constant(image, range)))
            continue;
        if (range_holds(range, live->sp) && range.start >= P1_START && range.end <= P2_START)
            range.start = align_down(live->sp, sizeof(uint64_t));
        if (!range_is_empty(range_overlap(range, live->dead_registers)))
            range.end = live->dead_registers.start;
        search_outside_slabs(search, range);
    }
    for (unsigned i = 0; i < live->register_count; i++)
        follow_pointer(search, live->registers[i]);
    FOR_EACH_THREAD (thread, process)
        if (thread != process->thread)
            search_bytes(search, (const uint8_t *)thread->registers,
                         process->architecture->switcher->register_bytes);
    search_what_was_found(search);
}

/* Gives each live block in turn. `cursor` starts as zeros. */
struct cursor {
    struct slab *slab;
    uint32_t number;
};

static bool next_block(struct heap *heap, struct cursor *cursor, struct block *block)
{
    for (;;) {
        if (!cursor->slab || cursor->number == cursor->slab->touched_count) {
            uint64_t from = cursor->slab ? cursor->slab->node.range.end : 0;
            *cursor =
                (struct cursor){range_tree_first(&heap->slabs, (struct range){from, UINT64_MAX})};
            if (!cursor->slab)
                return false;
            continue;
        }
        *block = slab_block(cursor->slab, cursor->number++);
        if (block->slot->state == BLOCK_LIVE && block->slot->family != BY_CHECKER)
            return true;
    }
}

static void mark_blocks(struct checked_space *space)
{
    struct search search = {.heap = &space->heap, .mark = REACHED};
    struct block block;
    for (struct cursor cursor = {0}; next_block(&space->heap, &cursor, &block);)
        search.has_short_pointers |= block.slab->placement == IN_P0;
    search_roots(&search, space->check->machine->symbols.image, &space->at_exit);
    search.mark = INDIRECT;
    for (struct cursor cursor = {0}; next_block(&space->heap, &cursor, &block);) {
        if (block.slot->mark != UNREACHED)
            continue;
        search.origin = block.slot;
        search_block(&search, &block);
        search_what_was_found(&search);
    }
    free(search.unsearched);
}

/* The largest come first, but direct leaks before any indirect one. */
static int compare_leaks(const void *first, const void *second)
{
    const struct leak *a = first, *b = second;
    if (a->is_indirect != b->is_indirect)
        return a->is_indirect ? 1 : -1;
    if (a->bytes != b->bytes)
        return a->bytes > b->bytes ? -1 : 1;
    return a->event < b->event ? -1 : 1;
}

static struct leak *gather_leaks(struct checked_space *space, size_t *count)
{
    /* For each event and kind, one more than its place in the list. */
    uint32_t(*places)[2] = must_allocate(space->check->events.word_count * sizeof *places);
    struct leak *leaks = NULL;
    struct block block;
    *count = 0;
    for (struct cursor cursor = {0}; next_block(&space->heap, &cursor, &block);) {
        bool is_indirect = block.slot->mark == INDIRECT;
        uint32_t *place = &places[block.slot->made][is_indirect];
        if (block.slot->mark == REACHED)
            continue;
        if (*place == 0 || !leaks) {
            leaks = must_grow(leaks, *count, sizeof *leaks);
            leaks[*count] = (struct leak){.event = block.slot->made, .is_indirect = is_indirect};
            *place = (uint32_t)++ * count;
        }
        leaks[*place - 1].bytes += block.size;
        leaks[*place - 1].blocks++;
    }
    free(places);
    if (leaks)
        qsort(leaks, *count, sizeof *leaks, compare_leaks);
    return leaks;
}

static void print_amount(FILE *out, const struct leak *leak)
{
    fprintf(out, "%" PRIu64 " byte%s in %" PRIu64 " block%s", leak->bytes,
            leak->bytes == 1 ? "" : "s", leak->blocks, leak->blocks == 1 ? "" : "s");
}

uint64_t leaks_report(struct checked_space *space, FILE *out)
{
    struct heap_check *check = space->check;
    struct leak total = {0};
    size_t count;
    if (!space->has_called_exit)
        check->convention->note_live_state(check->machine->cpu, &space->at_exit);
    mark_blocks(space);
    struct leak *leaks = gather_leaks(space, &count);
    for (size_t i = 0; i < count; i++) {
        total.bytes += leaks[i].bytes;
        total.blocks += leaks[i].blocks;
    }
    if (count > 0) {
        fputs("%HEAP-E-LEAK, memory-leak: ", out);
        print_amount(out, &total);
        fputs(" can no longer be reached\n", out);
        report_thread(check->machine, out);
    }
    for (size_t i = 0; i < min_u64(count, MAX_LISTED_LEAKS); i++) {
        fputs(leaks[i].is_indirect ? "Indirect leak of " : "Direct leak of ", out);
        print_amount(out, &leaks[i]);
        fputs(", allocated by ", out);
        print_event(check, out, leaks[i].event);
    }
    if (count > MAX_LISTED_LEAKS)
        fprintf(out, "There are leaks from %zu more places.\n", count - MAX_LISTED_LEAKS);
    free(leaks);
    return total.blocks;
}
