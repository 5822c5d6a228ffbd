/* The software TLB: a direct-mapped cache from virtual pages to host pointers.
 *
 * A tag is the address without its index and offset bits. The bits that this frees hold a
 * context number, which stands for one address space in one mode, and the low three bits stay
 * zero so that a misaligned address never matches. Invalidating everything just retires the
 * context numbers in use.
 *
 * Each context indexes its own window of the table. The windows overlap almost entirely, but
 * their offsets keep processes that use the same addresses out of each other's slots. */
#ifndef MMU_TLB_H
#define MMU_TLB_H

#include "mmu/fault.h"
#include "mmu/physical.h"

enum {
    TLB_INDEX_BITS = 16,
    TLB_ENTRIES = 1 << TLB_INDEX_BITS,
    TLB_ENTRY_SHIFT = 5,
    TLB_SPACES = 256,
    TLB_MODE_STRIDE = 277, /* entries from one mode's window to the next */
    TLB_CONTEXT_SHIFT = 3,
    TLB_TAG_SHIFT = PAGE_SHIFT + TLB_INDEX_BITS,
};

struct tlb_entry {
    uintptr_t host_offset;          /* host pointer minus virtual address */
    uint64_t tag[MMU_ACCESS_KINDS]; /* 0 where that access must take the miss path */
};

struct tlb {
    struct tlb_entry *window;
    uint64_t context; /* already shifted into place; never 0 */
    struct tlb_entry *table;
    unsigned space;
    enum mmu_mode mode;
    uint32_t oldest_context, next_context;
    uint32_t space_context[TLB_SPACES]; /* the first of MODE_COUNT numbers */
};

bool tlb_init(struct tlb *tlb);
void tlb_destroy(struct tlb *tlb);

/* Neither flushes anything. */
void tlb_select_space(struct tlb *tlb, unsigned space);
void tlb_select_mode(struct tlb *tlb, enum mmu_mode mode);

void tlb_invalidate_all(struct tlb *tlb);
/* In the current address space, in every mode. */
void tlb_invalidate_page(struct tlb *tlb, uint64_t va);
void tlb_invalidate_page_in_every_space(struct tlb *tlb, uint64_t va);

/* In bytes from the window. Scaling by hand keeps it to one shift and one mask. */
static ALWAYS_INLINE uint64_t tlb_slot_offset(uint64_t va)
{
    _Static_assert(sizeof(struct tlb_entry) == 1 << TLB_ENTRY_SHIFT, "the shift scales the index");
    return va >> (PAGE_SHIFT - TLB_ENTRY_SHIFT) & (TLB_ENTRIES - 1) << TLB_ENTRY_SHIFT;
}

static ALWAYS_INLINE struct tlb_entry *tlb_slot(const struct tlb *tlb, uint64_t va)
{
    return (struct tlb_entry *)(void *)((uint8_t *)tlb->window + tlb_slot_offset(va));
}

static ALWAYS_INLINE unsigned tlb_tag_offset(enum mmu_access access)
{
    return (unsigned)(offsetof(struct tlb_entry, tag) + access * sizeof(uint64_t));
}

/* `size` is 1, 2, 4 or 8. */
static ALWAYS_INLINE uint64_t tlb_tag(const struct tlb *tlb, uint64_t va, unsigned size)
{
    return (va & (-BIT(TLB_TAG_SHIFT) | (size - 1))) | tlb->context;
}

/* The hit path. `host` means something only if the result is true. */
static ALWAYS_INLINE bool tlb_lookup(const struct tlb *tlb, uint64_t va, unsigned size,
                                     enum mmu_access access, uint8_t **host)
{
    /* Two indexed loads, not an entry pointer: forming that would lengthen every dependent chain.
     */
    const uint8_t *window = (const uint8_t *)tlb->window;
    uint64_t slot = tlb_slot_offset(va);
    if (UNLIKELY(load_le(window + (slot + tlb_tag_offset(access)), 8) != tlb_tag(tlb, va, size)))
        return false;
    *host = (uint8_t *)(load_le(window + slot, 8) + va);
    return true;
}

/* Bit n of `allowed` admits access kind n. */
static ALWAYS_INLINE void tlb_fill(struct tlb *tlb, uint64_t va, const uint8_t *host_page,
                                   unsigned allowed)
{
    struct tlb_entry *entry = tlb_slot(tlb, va);
    uint64_t tag = tlb_tag(tlb, va, 1);
    entry->tag[MMU_READ] = tag & -bit_field(allowed, MMU_READ, 1);
    entry->tag[MMU_WRITE] = tag & -bit_field(allowed, MMU_WRITE, 1);
    entry->tag[MMU_FETCH] = tag & -bit_field(allowed, MMU_FETCH, 1);
    entry->host_offset = (uintptr_t)host_page - align_down(va, PAGE_BYTES);
}

#endif
