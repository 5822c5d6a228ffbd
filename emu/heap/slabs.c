#include "emu/heap/slabs.h"

#include "host/allocate.h"
#include "vms_services/linux/memory.h"

/* Classes go up by LEAST_ALIGNMENT, and then in eight steps to each power of two. */
enum { STEPS_SHIFT = 3, STEPS = 1 << STEPS_SHIFT, FINEST_SHIFT = 4, USUAL_SLAB_BYTES = 1 << 16 };
_Static_assert(1 << FINEST_SHIFT == LEAST_ALIGNMENT, "every slot must be aligned");

/* For the records and shadows of all processes together. Past it, malloc and fork fail. */
#define MAX_HOST_BYTES BIT(32)
#define ROOM_FOR_BREAK BIT(27)
enum { HOST_PAGE_BYTES = 4096 };

unsigned size_class_for(uint64_t bytes)
{
    if (bytes > LARGEST_SLOT)
        return LONE_CLASS;
    unsigned top_bit = 63 - (unsigned)__builtin_clzll((bytes - 1) | STEPS << FINEST_SHIFT);
    unsigned step_shift = top_bit - STEPS_SHIFT;
    return (step_shift - FINEST_SHIFT) * STEPS + (unsigned)((bytes - 1) >> step_shift);
}

static uint64_t class_bytes(unsigned size_class)
{
    unsigned doublings = size_class < STEPS ? 0 : size_class / STEPS - 1;
    return (uint64_t)(size_class - doublings * STEPS + 1) << (FINEST_SHIFT + doublings);
}

static size_t record_bytes(const struct slab *slab)
{
    return sizeof *slab + slab->slot_count * sizeof *slab->slots;
}

static uint64_t host_bytes(const struct slab *slab)
{
    return record_bytes(slab) +
           (is_lone(slab) ? 3 * HOST_PAGE_BYTES : range_length(slab->node.range) / SHADOW_GRAIN);
}

/* The parts of a slab whose shadow may be other than open. That of a lone block is never touched,
 * so it takes none of the host's memory. */
static void shadowed_parts(const struct slab *slab, struct range parts[2])
{
    struct range all = slab->node.range;
    parts[0] = all;
    parts[1] = (struct range){all.end, all.end};
    if (is_lone(slab)) {
        const struct block block = slab_block((struct slab *)slab, 0);
        parts[0] = (struct range){block.start - PAGE_BYTES, block.start};
        parts[1].start = align_down(block.start + block.size, PAGE_BYTES);
        parts[1].end = min_u64(all.end, parts[1].start + 2 * PAGE_BYTES);
    }
}

static bool create_pages(struct heap *heap, enum placement placement, uint64_t bytes,
                         struct range *range)
{
    struct vms_process *process = heap->process;
    const struct vms_attributes pages = demand_zero_pages(MODE_USER);
    bool has_place =
        placement == ANYWHERE
            ? linux_choose_address(process, 0, bytes, range)
            : linux_choose_in_region(process, placement == IN_P0 ? VA$C_P0 : VA$C_P2, bytes, range);
    /* The library's own heap would have grown from the break, and left the program's brk free. */
    if (has_place && range->start == align_up(process->linux_state.memory.break_end, PAGE_BYTES)) {
        struct range further = {range->start + ROOM_FOR_BREAK, range->end + ROOM_FOR_BREAK};
        if (linux_is_vacant(process, further) &&
            (further.start < P1_START) == (range->start < P1_START))
            *range = further;
    }
    if (!has_place || range->end > SHADOWED_BYTES)
        return false;
    process->story.current = (struct vms_deed){"the heap checker", cpu_pc(process->cpu)};
    return vms_succeeded(space_create(process, *range, &pages));
}

struct slab *slab_create(struct heap *heap, enum placement placement, uint64_t bytes)
{
    struct slab plan = {.size_class = (uint8_t)size_class_for(bytes),
                        .placement = (uint8_t)placement};
    uint64_t lead = PAGE_BYTES;
    plan.slot_bytes = align_up(bytes, PAGE_BYTES);
    if (!is_lone(&plan)) {
        plan.slot_bytes = class_bytes(plan.size_class);
        lead = min_u64(max_u64(plan.slot_bytes, 4 * LEAST_ALIGNMENT), WIDEST_RED_ZONE);
    }
    uint64_t length = align_up(max_u64(lead + plan.slot_bytes, USUAL_SLAB_BYTES), PAGE_BYTES);
    plan.first_vacant = plan.slot_count = (uint32_t)((length - lead) / plan.slot_bytes);
    if (heap->limits->host_bytes > MAX_HOST_BYTES ||
        !create_pages(heap, placement, length, &plan.node.range))
        return NULL;
    plan.first = plan.node.range.start + lead;

    struct slab *slab = must_allocate(record_bytes(&plan));
    *slab = plan;
    range_tree_insert(&heap->slabs, &slab->node);
    heap->limits->host_bytes += host_bytes(slab);
    if (!is_lone(slab))
        set_shadow(heap, slab->node.range, SHADOW_RED_ZONE);
    return slab;
}

static void delete_pages(struct heap *heap, struct range range)
{
    struct vms_process *process = heap->process;
    process->story.current = (struct vms_deed){"the heap checker", cpu_pc(process->cpu)};
    space_delete(process, range);
}

void slab_close(struct heap *heap, const struct slab *slab)
{
    delete_pages(heap, (struct range){slab->node.range.start, slab->node.range.end - PAGE_BYTES});
}

static void forget(struct heap *heap, struct slab *slab)
{
    heap->limits->host_bytes -= host_bytes(slab);
    range_tree_remove(&heap->slabs, &slab->node);
    free(slab);
}

/* Whole pages of the shadow go back to the host. */
static void open_shadow(struct heap *heap, struct range range)
{
    const uint64_t span = HOST_PAGE_BYTES * SHADOW_GRAIN;
    struct range inner = {align_up(range.start, span), align_down(range.end, span)};
    if (range_is_empty(inner)) {
        set_shadow(heap, range, SHADOW_OPEN);
        return;
    }
    set_shadow(heap, (struct range){range.start, inner.start}, SHADOW_OPEN);
    lazy_clear(&heap->shadow[shadow_index(inner.start)], range_length(inner) / SHADOW_GRAIN);
    set_shadow(heap, (struct range){inner.end, range.end}, SHADOW_OPEN);
}

void slab_delete(struct heap *heap, struct slab *slab)
{
    struct range range = slab->node.range;
    open_shadow(heap, range);
    delete_pages(heap, range);
    linux_remember_hole(heap->process, range);
    for (size_t i = 0; i < RECENT_SLABS; i++)
        if (heap->recent[i] == slab)
            heap->recent[i] = NULL;
    forget(heap, slab);
}

struct slab *heap_slab_at(struct heap *heap, uint64_t va)
{
    struct slab **recent = &heap->recent[va / PAGE_BYTES % RECENT_SLABS];
    if (*recent && range_holds((*recent)->node.range, va))
        return *recent;
    struct slab *slab = range_tree_find(&heap->slabs, va);
    if (slab)
        *recent = slab;
    return slab;
}

bool heap_init(struct heap *heap, struct vms_process *process, struct heap_limits *limits)
{
    *heap =
        (struct heap){.process = process, .limits = limits, .shadow = lazy_allocate(SHADOW_BYTES)};
    return heap->shadow != NULL;
}

static void copy_slab(struct heap *copy, const struct heap *original, const struct slab *from)
{
    struct slab *slab = memcpy(must_allocate(record_bytes(from)), from, record_bytes(from));
    struct range parts[2];
    range_tree_insert(&copy->slabs, &slab->node);
    copy->limits->host_bytes += host_bytes(slab);
    if (slab->used_count < slab->slot_count)
        LIST_INSERT_HEAD(&copy->open[slab->placement][slab->size_class], slab, link);
    shadowed_parts(slab, parts);
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        memcpy(&copy->shadow[shadow_index(parts[i].start)],
               &original->shadow[shadow_index(parts[i].start)],
               range_length(parts[i]) / SHADOW_GRAIN);
}

bool heap_copy(struct heap *copy, const struct heap *original)
{
    const struct slab *slab;
    FOR_EACH_RANGE (slab, &original->slabs, EVERY_ADDRESS) {
        if (copy->limits->host_bytes > MAX_HOST_BYTES)
            return false;
        copy_slab(copy, original, slab);
    }
    for (size_t i = 0; i < QUARANTINES; i++) {
        const struct quarantine *from = &original->quarantines[i];
        size_t bytes = from->capacity * sizeof *from->entries;
        copy->quarantines[i] = *from;
        if (bytes)
            copy->quarantines[i].entries = memcpy(must_allocate(bytes), from->entries, bytes);
        copy->limits->host_bytes += bytes;
    }
    const struct freed_part *part;
    FOR_EACH_RANGE (part, &original->freed_parts, EVERY_ADDRESS)
        heap_free_part(copy, part->node.range, part->deed);
    copy->live_bytes = original->live_bytes;
    copy->spare_bytes = original->spare_bytes;
    return true;
}

void heap_destroy(struct heap *heap)
{
    struct slab *slab;
    FOR_EACH_RANGE (slab, &heap->slabs, EVERY_ADDRESS)
        forget(heap, slab);
    for (struct quarantine *queue = heap->quarantines; queue < heap->quarantines + QUARANTINES;
         queue++) {
        heap->limits->host_bytes -= queue->capacity * sizeof *queue->entries;
        free(queue->entries);
    }
    range_tree_free(&heap->freed_parts);
    lazy_free(heap->shadow, SHADOW_BYTES);
}
