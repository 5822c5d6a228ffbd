#include "mmu/tlb.h"

enum {
    /* Spaces share this many window offsets; the strides are odd so that sets differ too. */
    SPACE_OFFSETS = 8,
    SPACE_STRIDE = 1171,

    TABLE_ENTRIES = TLB_ENTRIES + SPACE_OFFSETS * SPACE_STRIDE,
    FIRST_CONTEXT = MODE_COUNT,
    CONTEXT_LIMIT = 1 << (TLB_TAG_SHIFT - TLB_CONTEXT_SHIFT),
};
#define TABLE_BYTES (TABLE_ENTRIES * sizeof(struct tlb_entry))

static struct tlb_entry *window_of(const struct tlb *tlb, unsigned space, unsigned mode)
{
    return &tlb->table[space % SPACE_OFFSETS * SPACE_STRIDE + mode * TLB_MODE_STRIDE];
}

static void restart_numbering(struct tlb *tlb)
{
    memset(tlb->space_context, 0, sizeof tlb->space_context);
    tlb->oldest_context = tlb->next_context = FIRST_CONTEXT;
}

bool tlb_init(struct tlb *tlb)
{
    *tlb = (struct tlb){.table = lazy_allocate(TABLE_BYTES)};
    if (!tlb->table)
        return false;
    restart_numbering(tlb);
    tlb_select_space(tlb, 0);
    return true;
}

void tlb_destroy(struct tlb *tlb)
{
    lazy_free(tlb->table, TABLE_BYTES);
    tlb->table = tlb->window = NULL;
}

void tlb_select_mode(struct tlb *tlb, enum mmu_mode mode)
{
    tlb->mode = mode;
    tlb->window = window_of(tlb, tlb->space, mode);
    tlb->context = (uint64_t)(tlb->space_context[tlb->space] + mode) << TLB_CONTEXT_SHIFT;
}

void tlb_select_space(struct tlb *tlb, unsigned space)
{
    tlb->space = space % TLB_SPACES;
    if (tlb->space_context[tlb->space] < tlb->oldest_context) {
        if (tlb->next_context == CONTEXT_LIMIT) {
            lazy_clear(tlb->table, TABLE_BYTES);
            restart_numbering(tlb);
        }
        tlb->space_context[tlb->space] = tlb->next_context;
        tlb->next_context += MODE_COUNT;
    }
    tlb_select_mode(tlb, tlb->mode);
}

void tlb_invalidate_all(struct tlb *tlb)
{
    tlb->oldest_context = tlb->next_context;
    tlb_select_space(tlb, tlb->space);
}

static void invalidate_in_space(struct tlb *tlb, unsigned space, uint64_t va)
{
    uint64_t index = bit_field(va, PAGE_SHIFT, TLB_INDEX_BITS);
    for (unsigned mode = 0; mode < MODE_COUNT; mode++)
        window_of(tlb, space, mode)[index] = (struct tlb_entry){0};
}

void tlb_invalidate_page(struct tlb *tlb, uint64_t va)
{
    invalidate_in_space(tlb, tlb->space, va);
}

void tlb_invalidate_page_in_every_space(struct tlb *tlb, uint64_t va)
{
    for (unsigned space = 0; space < SPACE_OFFSETS; space++)
        invalidate_in_space(tlb, space, va);
}
