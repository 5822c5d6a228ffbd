#include "emu/jit/page_map.h"

#include "emu/jit/state.h"

enum { MAP_BYTES = 2 << 20 }; /* as lazy_allocate aligns */
_Static_assert(MAP_OFFSETS + MAP_ENTRIES * 8 <= MAP_JUMPS &&
                   WINDOW_LOW_BITS + MAP_JUMPS + JUMP_SLOTS * sizeof(struct jump_slot) <= MAP_BYTES,
               "a map fits");

bool page_maps_create(struct jit *jit)
{
    jit->page_maps = lazy_allocate((size_t)VARIANTS * MAP_BYTES);
    for (unsigned variant = 0; variant < VARIANTS; variant++) {
        jit->map_windows[variant] =
            (uintptr_t)jit->page_maps + variant * MAP_BYTES + WINDOW_LOW_BITS;
        jit->windows[variant] = has_direct_map(jit, variant) ? -jit->front_end.direct_map.base
                                                             : jit->map_windows[variant];
    }
    return jit->page_maps != NULL;
}

void page_maps_destroy(struct jit *jit)
{
    lazy_free(jit->page_maps, (size_t)VARIANTS * MAP_BYTES);
}

void page_maps_clear(struct jit *jit)
{
    end_epoch(jit);
    if (jit->prepared_maps)
        lazy_clear(jit->page_maps, (size_t)VARIANTS * MAP_BYTES);
    jit->prepared_maps = 0;
}

struct jump_slot *jump_slot_for(const struct jit *jit, unsigned variant, uint64_t pc)
{
    return (struct jump_slot *)(jit->map_windows[variant] + MAP_JUMPS) +
           pc / CODE_WORD_BYTES % JUMP_SLOTS;
}

static uint64_t *map_cell(const struct jit *jit, unsigned variant, unsigned array, uint64_t index)
{
    return (uint64_t *)(jit->map_windows[variant] + array) + index;
}

/* A tag of zero matches only a group that ends in page 0. That has the first index or the last, so
 * those two need another empty value: a page with some other index. */
static uint64_t empty_tag(uint64_t index)
{
    return index == 0 || index == MAP_ENTRIES - 1 ? MAP_ENTRIES / 2 * PAGE_BYTES : 0;
}

void page_map_prepare(struct jit *jit, unsigned variant)
{
    if (jit->prepared_maps & BIT(variant))
        return;
    jit->prepared_maps |= 1U << variant;
    for (uint64_t index = 0; index < MAP_ENTRIES; index += MAP_ENTRIES - 1) {
        *map_cell(jit, variant, MAP_READ_TAGS, index) = empty_tag(index);
        *map_cell(jit, variant, MAP_WRITE_TAGS, index) = empty_tag(index);
    }
}

void page_map_fill(struct jit *jit, unsigned variant, uint64_t va)
{
    const struct tlb_entry *entry = tlb_slot(jit->guest.tlb, va);
    uint64_t tag = tlb_tag(jit->guest.tlb, va, 1), page_va = align_down(va, PAGE_BYTES);
    uint64_t index = bit_field(va, PAGE_SHIFT, MAP_INDEX_BITS), empty = empty_tag(index);
    if (entry->tag[MMU_READ] != tag)
        return;
    *map_cell(jit, variant, MAP_OFFSETS, index) = entry->host_offset;
    remember(jit, map_cell(jit, variant, MAP_READ_TAGS, index), page_va, empty);
    remember(jit, map_cell(jit, variant, MAP_WRITE_TAGS, index),
             entry->tag[MMU_WRITE] == tag ? page_va : empty, empty);
}

void remember(struct jit *jit, uint64_t *cell, uint64_t value, uint64_t empty)
{
    if (*cell == empty && value != empty) {
        if (jit->remembered_count == MAX_REMEMBERED) /* forgetting early does no harm */
            end_epoch(jit);
        jit->remembered[jit->remembered_count++] =
            (struct remembered){.cell = cell, .empty = empty};
    }
    *cell = value;
}

void end_epoch(struct jit *jit)
{
    for (unsigned i = 0; i < jit->remembered_count; i++)
        *jit->remembered[i].cell = jit->remembered[i].empty;
    jit->remembered_count = 0;
}

void open_gate(struct jit *jit, struct code_page *page)
{
    remember(jit, page->gate, LONGEST_RUN, GATE_SHUT);
}

/* An alert follows the fetch, since the new mapping may lead to code that the alert is about. */
uintptr_t helper_open_gate(struct jit *jit, struct code_page *page)
{
    if ((uintptr_t)jit_fetch(jit, page->va) != page->va + page->host_offset ||
        jit->guest.cpu->is_alerted)
        return HELPER_FAILED;
    open_gate(jit, page);
    if (*jit->guest.budget < LONGEST_RUN)
        helper_extend_stay(jit);
    return 0;
}
