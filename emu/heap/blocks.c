#include "emu/heap/blocks.h"

#include "emu/heap/contents.h"
#include "emu/heap/slabs.h"
#include "host/allocate.h"

/* What follows a block within its last quadword. It is not zero, so a string that has no end runs
 * on into the red zone; and it is seldom a program's data, so a store there changes it. */
enum { FILLER = 0xf9 };

enum { LARGEST_SMALL_SLOT = 4096, FIRST_QUARANTINE_ENTRIES = 64 };
#define LEAST_SMALL_QUARANTINE (3 * BIT(20))
#define LEAST_LARGE_QUARANTINE BIT(20)
#define LEAST_LONE_QUARANTINE BIT(28) /* of addresses, since their pages are deleted */
#define MOST_SPARE_BYTES BIT(21)

/* It grows with the block, since an index that is one too many steps over a whole element. */
static uint64_t red_zone_for(uint64_t size)
{
    static const struct {
        uint64_t largest, red_zone;
    } steps[] = {{48, 16}, {128, 32}, {512, 64}, {4096, 128}, {16384, 256}, {65536, 1024}};
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        if (size <= steps[i].largest)
            return steps[i].red_zone;
    return WIDEST_RED_ZONE;
}

static struct range slot_range(const struct slab *slab, const struct slot *slot)
{
    uint64_t start = slab->first + (uint64_t)(slot - slab->slots) * slab->slot_bytes;
    return (struct range){start, start + slab->slot_bytes};
}

struct block slab_block(struct slab *slab, uint32_t number)
{
    struct slot *slot = &slab->slots[number];
    return (struct block){.slab = slab,
                          .slot = slot,
                          .start =
                              align_up(slot_range(slab, slot).start, BIT(slot->alignment_shift)),
                          .size = is_lone(slab) ? slab->lone_size : slot->size};
}

/* It is -1 before the first slot, and may be past the last. */
static int64_t slot_number(const struct slab *slab, uint64_t va)
{
    if (va < slab->first)
        return -1;
    return is_lone(slab) ? 0 : (uint32_t)(va - slab->first) / (uint32_t)slab->slot_bytes;
}

static bool find_block(struct slab *slab, int64_t number, struct block *block)
{
    if (number < 0 || number >= slab->slot_count || slab->slots[number].state == BLOCK_VACANT)
        return false;
    *block = slab_block(slab, (uint32_t)number);
    return true;
}

bool heap_block_at(struct heap *heap, uint64_t va, struct block *block)
{
    struct slab *slab = heap_slab_at(heap, va);
    return slab && find_block(slab, slot_number(slab, va), block);
}

/* The less, the likelier: inside a block, then beside a live one, then beside a freed one. */
static uint64_t remoteness(const struct block *block, uint64_t va)
{
    if (va - block->start < block->size)
        return 0;
    uint64_t distance = va < block->start ? block->start - va : va - (block->start + block->size);
    return 1 + distance + (block->slot->state == BLOCK_LIVE ? 0 : WIDEST_RED_ZONE);
}

bool heap_block_near(struct heap *heap, uint64_t va, struct block *block)
{
    struct slab *slab = heap_slab_at(heap, va);
    if (!slab)
        return false;
    int64_t own = slot_number(slab, va);
    struct block other;
    bool is_found = find_block(slab, own, block);
    if (!is_found && heap->shadow[shadow_index(va)] == SHADOW_FREED)
        return false;
    for (int64_t number = 0; number < slab->touched_count; number++) {
        if (find_block(slab, number, &other) &&
            (!is_found || remoteness(&other, va) < remoteness(block, va))) {
            *block = other;
            is_found = true;
        }
    }
    return is_found;
}

static bool is_closed(const struct slab *slab)
{
    return is_lone(slab) && slab->slots[0].state == BLOCK_QUARANTINED;
}

bool heap_is_closed(struct heap *heap, uint64_t va)
{
    const struct slab *slab = heap->quarantines[LONE_BLOCKS].count ? heap_slab_at(heap, va) : NULL;
    return slab && is_closed(slab);
}

static uint64_t open_in_shadow(const struct heap *heap, uint64_t va, uint64_t length)
{
    for (uint64_t at = align_down(va, SHADOW_GRAIN); at < va + length; at += SHADOW_GRAIN) {
        int8_t open = heap->shadow[shadow_index(at)];
        if (open != SHADOW_OPEN)
            return min_u64(length, max_u64(at + (open < 0 ? 0 : (uint64_t)open), va) - va);
    }
    return length;
}

uint64_t heap_open_bytes(struct heap *heap, uint64_t va, uint64_t length)
{
    const struct slab *slab = heap_slab_at(heap, va);
    struct block block;
    if (!slab)
        return length;
    if (is_closed(slab))
        return 0;
    /* The record is quicker for a long stretch, but only the shadow knows of pages freed singly. */
    if (length > 2 * SHADOW_GRAIN && heap_block_at(heap, va, &block) &&
        block.slot->state == BLOCK_LIVE && block.slot->family != BY_FREE_VM_PAGE &&
        va - block.start < block.size)
        return min_u64(length, block.start + block.size - va);
    uint64_t inside = min_u64(length, slab->node.range.end - va);
    uint64_t open = open_in_shadow(heap, va, inside);
    return open == inside ? length : open;
}

static void forget_freed_parts(struct heap *heap, const struct block *block)
{
    struct freed_part *part;
    FOR_EACH_RANGE (part, &heap->freed_parts, slot_range(block->slab, block->slot)) {
        range_tree_remove(&heap->freed_parts, &part->node);
        free(part);
    }
}

static void vacate(struct heap *heap, const struct block *block)
{
    struct slab *slab = block->slab;
    if (heap->freed_parts.count > 0)
        forget_freed_parts(heap, block);
    if (is_lone(slab)) {
        slab_delete(heap, slab);
        return;
    }
    *block->slot = (struct slot){.made = slab->first_vacant, .state = BLOCK_VACANT};
    slab->first_vacant = (uint32_t)(block->slot - slab->slots);
    if (slab->used_count-- == slab->slot_count)
        LIST_INSERT_HEAD(&heap->open[slab->placement][slab->size_class], slab, link);
    if (slab->used_count > 0)
        return;
    if (heap->spare_bytes < MOST_SPARE_BYTES) {
        heap->spare_bytes += range_length(slab->node.range);
    } else {
        LIST_REMOVE(slab, link);
        slab_delete(heap, slab);
    }
}

/* In the guest's memory and the host's together. */
static uint64_t quarantine_cost(const struct slab *slab)
{
    return slab->slot_bytes + slab->slot_bytes / SHADOW_GRAIN + sizeof(struct freeing) +
           sizeof(struct slot);
}

static struct freeing *entry_of(const struct quarantine *queue, size_t number)
{
    return &queue->entries[(queue->first + number) & (queue->capacity - 1)];
}

static void release_oldest(struct heap *heap, struct quarantine *queue)
{
    const struct freeing *oldest = entry_of(queue, 0);
    struct block block;
    queue->first++;
    queue->count--;
    if (!heap_block_at(heap, oldest->start, &block))
        return;
    queue->cost -= quarantine_cost(block.slab);
    vacate(heap, &block);
}

static void enqueue(struct heap *heap, struct quarantine *queue, struct freeing entry)
{
    if (queue->count == queue->capacity) {
        size_t capacity = max_u64(2 * queue->capacity, FIRST_QUARANTINE_ENTRIES);
        struct freeing *entries = must_resize(NULL, capacity * sizeof *entries);
        for (size_t i = 0; i < queue->count; i++)
            entries[i] = *entry_of(queue, i);
        free(queue->entries);
        heap->limits->host_bytes += (capacity - queue->capacity) * sizeof *entries;
        queue->entries = entries;
        queue->capacity = capacity;
        queue->first = 0;
    }
    *entry_of(queue, queue->count++) = entry;
}

static unsigned queue_for(const struct slab *slab)
{
    if (is_lone(slab))
        return LONE_BLOCKS;
    return slab->slot_bytes <= LARGEST_SMALL_SLOT ? SMALL_BLOCKS : LARGE_BLOCKS;
}

static uint64_t quarantine_limit(const struct heap *heap, unsigned queue)
{
    static const uint64_t least[QUARANTINES] = {[SMALL_BLOCKS] = LEAST_SMALL_QUARANTINE,
                                                [LARGE_BLOCKS] = LEAST_LARGE_QUARANTINE,
                                                [LONE_BLOCKS] = LEAST_LONE_QUARANTINE};
    if (heap->limits->quarantine_bytes)
        return heap->limits->quarantine_bytes;
    return max_u64(least[queue], heap->live_bytes / 16);
}

const struct deed *heap_freeing_of(const struct heap *heap, const struct block *block, uint64_t va)
{
    const struct freed_part *part = range_tree_find(&heap->freed_parts, va);
    if (part)
        return &part->deed;
    const struct quarantine *queue = &heap->quarantines[queue_for(block->slab)];
    for (size_t i = 0; i < queue->count; i++)
        if (entry_of(queue, i)->start == block->start)
            return &entry_of(queue, i)->deed;
    return NULL;
}

void heap_free_part(struct heap *heap, struct range part, struct deed deed)
{
    struct freed_part *record = must_allocate(sizeof *record);
    *record = (struct freed_part){.node.range = part, .deed = deed};
    range_tree_insert(&heap->freed_parts, &record->node);
    set_shadow(heap, part, SHADOW_FREED);
}

void heap_free(struct heap *heap, const struct block *block, struct deed deed)
{
    struct slab *slab = block->slab;
    struct range freed = {block->start, align_up(block->start + block->size, SHADOW_GRAIN)};
    unsigned kind = queue_for(slab);
    struct quarantine *queue = &heap->quarantines[kind];
    block->slot->state = BLOCK_QUARANTINED;
    heap->live_bytes -= slab->slot_bytes;
    /* A reference to a deleted page always reaches the checker, so those need no shadow. */
    if (is_lone(slab)) {
        slab_close(heap, slab);
        freed.start = min_u64(slab->node.range.end - PAGE_BYTES, freed.end);
    }
    set_shadow(heap, freed, SHADOW_FREED);
    enqueue(heap, queue, (struct freeing){.start = block->start, .deed = deed});
    queue->cost += quarantine_cost(slab);
    while (queue->count > 1 && queue->cost > quarantine_limit(heap, kind))
        release_oldest(heap, queue);
}

/* For a process that has run out of memory. False if there was nothing to give up. */
static bool give_up_quarantine(struct heap *heap)
{
    bool had_some = heap->spare_bytes > 0;
    for (unsigned kind = 0; kind < QUARANTINES; kind++) {
        had_some |= heap->quarantines[kind].count > 0;
        while (heap->quarantines[kind].count > 0)
            release_oldest(heap, &heap->quarantines[kind]);
    }
    struct slab *slab;
    FOR_EACH_RANGE (slab, &heap->slabs, EVERY_ADDRESS) {
        if (heap->spare_bytes == 0)
            break;
        if (slab->used_count == 0) {
            heap->spare_bytes -= range_length(slab->node.range);
            LIST_REMOVE(slab, link);
            slab_delete(heap, slab);
        }
    }
    return had_some;
}

static struct slab *slab_with_room(struct heap *heap, const struct block_request *request,
                                   uint64_t bytes)
{
    struct slab_list *open = &heap->open[request->placement][size_class_for(bytes)];
    struct slab *slab = LIST_FIRST(open);
    if (slab) {
        heap->spare_bytes -= slab->used_count == 0 ? range_length(slab->node.range) : 0;
        return slab;
    }
    if (request->counted_as && !vms_may_allocate(heap->process, request->counted_as))
        return NULL;
    slab = slab_create(heap, request->placement, bytes);
    if (slab)
        LIST_INSERT_HEAD(open, slab, link);
    else if (give_up_quarantine(heap))
        return slab_with_room(heap, request, bytes);
    return slab;
}

static uint32_t take_slot(struct slab *slab)
{
    uint32_t number = slab->first_vacant;
    if (number == slab->slot_count)
        number = slab->touched_count++;
    else
        slab->first_vacant = slab->slots[number].made;
    if (++slab->used_count == slab->slot_count)
        LIST_REMOVE(slab, link);
    return number;
}

static void open_block(struct heap *heap, const struct block *block)
{
    struct range around = slot_range(block->slab, block->slot);
    uint64_t end = block->start + block->size, whole_end = align_down(end, SHADOW_GRAIN);
    if (is_lone(block->slab)) {
        around.start = block->start - PAGE_BYTES;
        around.end = min_u64(around.end, align_down(end, PAGE_BYTES) + 2 * PAGE_BYTES);
    } else {
        set_shadow(heap, (struct range){block->start, whole_end}, SHADOW_OPEN);
    }
    set_shadow(heap, (struct range){around.start, block->start}, SHADOW_RED_ZONE);
    set_shadow(heap, (struct range){whole_end, around.end}, SHADOW_RED_ZONE);
    if (end != whole_end) {
        heap->shadow[shadow_index(end)] = (int8_t)(end - whole_end);
        contents_fill(heap->process, end, FILLER, whole_end + SHADOW_GRAIN - end);
    }
}

bool heap_allocate(struct heap *heap, const struct block_request *request, struct block *block)
{
    uint64_t alignment = max_u64(request->alignment, LEAST_ALIGNMENT);
    if (request->size >= SHADOWED_BYTES || alignment >= SHADOWED_BYTES)
        return false;
    struct slab *slab = slab_with_room(
        heap, request, request->size + red_zone_for(request->size) + alignment - LEAST_ALIGNMENT);
    if (!slab)
        return false;
    bool is_fresh = slab->first_vacant == slab->slot_count;
    uint32_t number = take_slot(slab);
    slab->lone_size = request->size;
    slab->slots[number] =
        (struct slot){.made = request->event,
                      .size = request->size % (2 * LARGEST_SLOT),
                      .alignment_shift = (unsigned)__builtin_ctzll(alignment) % 64,
                      .state = BLOCK_LIVE,
                      .family = request->family % 8U};
    heap->live_bytes += slab->slot_bytes;
    *block = slab_block(slab, number);
    open_block(heap, block);
    if (request->is_zeroed && !is_fresh)
        contents_fill(heap->process, block->start, 0, block->size);
    return true;
}

void heap_move_contents(struct heap *heap, const struct block *to, const struct block *from)
{
    uint64_t length = min_u64(to->size, from->size), moved = 0;
    if (is_lone(to->slab) && is_lone(from->slab)) {
        struct range pages = {from->start, from->start + align_down(length, PAGE_BYTES)};
        struct range target = {to->start, to->start + range_length(pages)};
        const struct vms_mapping *mapping =
            range_tree_find(&heap->process->space.mappings, pages.start);
        if (mapping && !range_is_empty(pages) && range_covers(mapping->node.range, pages) &&
            vms_succeeded(space_move(heap->process, pages, target, false)))
            moved = range_length(pages);
    }
    contents_copy(heap->process, to->start + moved, from->start + moved, length - moved);
}
