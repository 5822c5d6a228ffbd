/* The MMU's registers, inserts and purges. */
#include "mmu/ia64/mmu.h"

#include "mmu/ia64/stale.h"

enum { MOST_PAGES_PURGED_SINGLY = 32, NO_SLOT = -1 };

static void empty_software_tlb(struct ia64_mmu *mmu)
{
    memset(mmu->largest_cached, 0, sizeof mmu->largest_cached);
    mmu->recent.top = NO_REGION; /* so that its page size is noted again */
    tlb_invalidate_all(&mmu->tlb);
}

static void forget_everything(struct ia64_mmu *mmu)
{
    mmu->counters.full_invalidates++;
    empty_software_tlb(mmu);
}

static void find_plain_regions(struct ia64_mmu *mmu)
{
    bool is_plain = (mmu->pta & (PTA_VE | PTA_VF)) == PTA_VE && !(mmu->dcr & DCR_BE) &&
                    (mmu->psr & (PSR_DT | PSR_PK | PSR_BE)) == PSR_DT && !mmu->has_watches &&
                    !mmu->shadow;
    mmu->plain_regions = 0;
    mmu->recent.top = NO_REGION;
    for (unsigned i = 0; i < IA64_REGIONS && is_plain; i++)
        if (mmu->rr[i] & RR_VE && size_field(mmu->rr[i]) >= PAGE_SHIFT)
            mmu->plain_regions |= 1U << i;
}

static void select_space(struct ia64_mmu *mmu)
{
    struct ia64_space space = {.psr = mmu->psr & ia64_space_psr_bits(mmu)};
    uint64_t hash = space.psr;
    for (unsigned i = 0; i < IA64_REGIONS; i++) {
        space.rr[i] = mmu->rr[i];
        hash = (hash ^ mmu->rr[i]) * UINT64_C(0x9e3779b97f4a7c15);
    }
    unsigned number = (unsigned)(hash >> 56) % TLB_SPACES;
    if (memcmp(&mmu->spaces[number], &space, sizeof space) != 0) {
        mmu->spaces[number] = space;
        mmu->tlb.space_context[number] = 0; /* retires the last owner's entries */
    }
    tlb_select_space(&mmu->tlb, number);
    find_plain_regions(mmu);
}

bool ia64_mmu_init(struct ia64_mmu *mmu, struct physical_memory *memory)
{
    *mmu = (struct ia64_mmu){.memory = memory};
    if (!tlb_init(&mmu->tlb))
        return false;
    for (unsigned i = 0; i < IA64_REGIONS; i++)
        mmu->rr[i] = PAGE_SHIFT << SIZE_FIELD_SHIFT;
    ia64_mmu_set_pta(mmu, PTA_BASE_SHIFT << SIZE_FIELD_SHIFT);
    select_space(mmu);
    return true;
}

void ia64_mmu_destroy(struct ia64_mmu *mmu)
{
    tlb_destroy(&mmu->tlb);
}

void ia64_mmu_observe(struct ia64_mmu *mmu, const struct mmu_observer *observer, bool has_watches)
{
    mmu->observer = observer;
    mmu->has_watches = has_watches;
    find_plain_regions(mmu);
    tlb_invalidate_all(&mmu->tlb);
}

void ia64_mmu_use_shadow(struct ia64_mmu *mmu, struct ia64_shadow *shadow)
{
    mmu->shadow = shadow;
    select_space(mmu);
    tlb_invalidate_all(&mmu->tlb);
}

void ia64_mmu_set_psr(struct ia64_mmu *mmu, uint64_t psr)
{
    uint64_t old = mmu->psr;
    mmu->psr = psr;
    if ((old ^ psr) & ia64_space_psr_bits(mmu))
        select_space(mmu);
    tlb_select_mode(&mmu->tlb, (enum mmu_mode)ia64_level(psr));
    if (UNLIKELY(mmu->shadow))
        ia64_shadow_note_psr(mmu->shadow, old);
}

void ia64_mmu_set_dcr(struct ia64_mmu *mmu, uint64_t dcr)
{
    mmu->dcr = dcr;
    find_plain_regions(mmu);
}

bool ia64_mmu_set_pta(struct ia64_mmu *mmu, uint64_t pta)
{
    unsigned size = size_field(pta);
    if (pta & PTA_RESERVED || size < PTA_BASE_SHIFT || size > IA64_REGION_SHIFT)
        return false;
    if (mmu->pta & PTA_VE && pta != mmu->pta)
        empty_software_tlb(mmu);
    mmu->pta = pta;
    mmu->table_mask = low_mask(size);
    mmu->table_base = pta & low_mask(IA64_REGION_SHIFT) & ~mmu->table_mask;
    find_plain_regions(mmu);
    return true;
}

bool ia64_mmu_set_region(struct ia64_mmu *mmu, unsigned region, uint64_t value)
{
    if (value & RR_RESERVED || !ia64_is_page_size(size_field(value)))
        return false;
    mmu->changes++;
    mmu->rr[region] = (uint32_t)value;
    select_space(mmu);
    return true;
}

bool ia64_mmu_set_key(struct ia64_mmu *mmu, uint64_t index, uint64_t value)
{
    if (index >= IA64_KEYS || value & PKR_RESERVED)
        return false;
    for (unsigned i = 0; i < IA64_KEYS && value & PKR_VALID; i++)
        if (identifier_field(mmu->pkr[i]) == identifier_field(value))
            mmu->pkr[i] &= ~(uint32_t)PKR_VALID;
    mmu->pkr[index] = (uint32_t)value;
    forget_everything(mmu);
    return true;
}

/* The range that an insert or purge names, as an entry with no translation. */
static struct ia64_entry range_at(const struct ia64_mmu *mmu, uint64_t va, unsigned shift)
{
    return (struct ia64_entry){.start = align_down(va & low_mask(IA64_VA_BITS), BIT(shift)),
                               .rid = identifier_field(ia64_region_register(mmu, va)),
                               .shift = shift};
}

static uint8_t *filter_of(struct ia64_mmu *mmu, enum ia64_side side, const struct ia64_entry *entry)
{
    return &mmu->filter[side][ia64_filter_slot(entry->rid, entry->start)];
}

static bool is_large(const struct ia64_entry *entry)
{
    return BIT(entry->shift) > MOST_PAGES_PURGED_SINGLY * PAGE_BYTES;
}

static bool maps_vhpt(const struct ia64_mmu *mmu, const struct ia64_entry *entry)
{
    uint64_t differing = (entry->start ^ mmu->table_base) & low_mask(IA64_VA_BITS);
    return mmu->pta & PTA_VE && differing >> max_u64(entry->shift, size_field(mmu->pta)) == 0;
}

/* What was walked through a page of the VHPT goes with it. The entry's own range is the caller's to
 * forget. */
static void drop(struct ia64_mmu *mmu, enum ia64_side side, struct ia64_entry *entry)
{
    if (!entry->shift)
        return;
    --*filter_of(mmu, side, entry);
    if (side == SIDE_DATA && maps_vhpt(mmu, entry))
        empty_software_tlb(mmu);
    entry->shift = 0;
}

static void drop_from_second_level(struct ia64_mmu *mmu, struct ia64_entry *entry)
{
    if (!entry->shift)
        return;
    if (is_large(entry))
        --*filter_of(mmu, SIDE_DATA, entry);
    entry->shift = 0;
    empty_software_tlb(mmu);
}

static void purge_second_level(struct ia64_mmu *mmu, const struct ia64_entry *range)
{
    for (uint64_t sizes = mmu->second_level_sizes; sizes; sizes &= sizes - 1) {
        unsigned shift = (unsigned)__builtin_ctzll(sizes);
        uint64_t pages = range->shift > shift ? BIT(range->shift - shift) : 1;
        for (uint64_t i = 0; i < min_u64(pages, IA64_SECOND_LEVEL); i++) {
            uint64_t slot =
                pages < IA64_SECOND_LEVEL
                    ? ia64_second_level_slot(range->rid, range->start + (i << shift), shift)
                    : i;
            if (ia64_overlaps(&mmu->second_level[slot], range))
                drop_from_second_level(mmu, &mmu->second_level[slot]);
        }
    }
}

/* Makes room for an insert. The filter's counts must fit in their bytes. */
static void evict(struct ia64_mmu *mmu, enum ia64_side side, struct ia64_entry *entry)
{
    if (!entry->shift)
        return;
    uint8_t *count = filter_of(mmu, side, entry);
    if (side != SIDE_DATA || !(is_large(entry) || maps_vhpt(mmu, entry)) ||
        *count > UINT8_MAX - IA64_TRS - IA64_TCS) {
        ia64_mmu_forget(mmu, entry);
        drop(mmu, side, entry);
        return;
    }
    struct ia64_entry *place =
        &mmu->second_level[ia64_second_level_slot(entry->rid, entry->start, entry->shift)];
    drop_from_second_level(mmu, place);
    *place = *entry;
    mmu->second_level_sizes |= BIT(entry->shift);
    if (!is_large(entry))
        --*count;
    entry->shift = 0;
}

static bool may_overlap(const struct ia64_mmu *mmu, enum ia64_side side,
                        const struct ia64_entry *range)
{
    return range->shift > IA64_LARGEST_PAGE_SHIFT ||
           mmu->filter[side][ia64_filter_slot(range->rid, range->start)];
}

static bool overlaps_tr(const struct ia64_mmu *mmu, enum ia64_side side,
                        const struct ia64_entry *range, int except)
{
    for (int i = 0; i < IA64_TRS && may_overlap(mmu, side, range); i++)
        if (i != except && ia64_overlaps(&mmu->entries[side][i], range))
            return true;
    return false;
}

static void drop_overlapping(struct ia64_mmu *mmu, enum ia64_side side, unsigned first,
                             const struct ia64_entry *range)
{
    if (mmu->shadow)
        ia64_shadow_purge(mmu->shadow, side, range);
    for (unsigned i = first; i < IA64_TRS + IA64_TCS && may_overlap(mmu, side, range); i++)
        if (ia64_overlaps(&mmu->entries[side][i], range))
            drop(mmu, side, &mmu->entries[side][i]);
    if (side == SIDE_DATA)
        purge_second_level(mmu, range);
}

/* Purging any byte of a large page purges all of it, so the range grows to the largest there. */
void ia64_mmu_forget(struct ia64_mmu *mmu, const struct ia64_entry *range)
{
    uint64_t bytes = BIT(max_u64(max_u64(range->shift, PAGE_SHIFT),
                                 mmu->largest_cached[range->rid % IA64_SIZE_SLOTS]));
    if (bytes > MOST_PAGES_PURGED_SINGLY * PAGE_BYTES) {
        empty_software_tlb(mmu);
        return;
    }
    mmu->changes++;
    for (uint64_t offset = 0; offset < bytes; offset += PAGE_BYTES)
        tlb_invalidate_page_in_every_space(&mmu->tlb, align_down(range->start, bytes) + offset);
}

enum ia64_change ia64_mmu_insert(struct ia64_mmu *mmu, enum ia64_side side, int slot, uint64_t va,
                                 uint64_t itir, uint64_t word)
{
    if (slot >= IA64_TRS || ia64_entry_is_reserved(word, itir))
        return CHANGE_RESERVED;
    struct ia64_entry entry = range_at(mmu, va, size_field(itir));
    entry.word = word;
    entry.key = identifier_field(itir);
    if (overlaps_tr(mmu, side, &entry, slot))
        return CHANGE_OVERLAPS_TR;
    drop_overlapping(mmu, side, IA64_TRS, &entry);
    if (slot == IA64_INTO_CACHE) {
        ia64_mmu_forget(mmu, &entry);
        slot = IA64_TRS + (int)(mmu->next_victim[side]++ % IA64_TCS);
        evict(mmu, side, &mmu->entries[side][slot]);
    } else {
        forget_everything(mmu);
    }
    if (mmu->shadow && slot < IA64_TRS && mmu->entries[side][slot].shift)
        ia64_shadow_purge(mmu->shadow, side, &mmu->entries[side][slot]);
    drop(mmu, side, &mmu->entries[side][slot]);
    mmu->entries[side][slot] = entry;
    ++*filter_of(mmu, side, &entry);
    if (mmu->shadow)
        ia64_shadow_note_insert(mmu->shadow, side, va, &entry, slot < IA64_TRS);
    return CHANGE_DONE;
}

enum ia64_change ia64_mmu_ptc(struct ia64_mmu *mmu, uint64_t va, unsigned shift)
{
    return ia64_mmu_ptc_in(mmu, identifier_field(ia64_region_register(mmu, va)), va, shift);
}

enum ia64_change ia64_mmu_ptc_in(struct ia64_mmu *mmu, uint32_t rid, uint64_t va, unsigned shift)
{
    struct ia64_entry range = range_at(mmu, va, shift);
    range.rid = rid;
    if (overlaps_tr(mmu, SIDE_DATA, &range, NO_SLOT) ||
        overlaps_tr(mmu, SIDE_INSTRUCTION, &range, NO_SLOT))
        return CHANGE_OVERLAPS_TR;
    mmu->counters.page_invalidates++;
    drop_overlapping(mmu, SIDE_DATA, IA64_TRS, &range);
    drop_overlapping(mmu, SIDE_INSTRUCTION, IA64_TRS, &range);
    ia64_mmu_forget(mmu, &range);
    return CHANGE_DONE;
}

void ia64_mmu_ptr(struct ia64_mmu *mmu, enum ia64_side side, uint64_t va, unsigned shift)
{
    struct ia64_entry range = range_at(mmu, va, shift);
    drop_overlapping(mmu, side, 0, &range);
    forget_everything(mmu);
}

void ia64_mmu_ptc_e(struct ia64_mmu *mmu)
{
    if (mmu->shadow)
        ia64_shadow_purge_all(mmu->shadow);
    for (enum ia64_side side = SIDE_DATA; side < IA64_SIDES; side++)
        for (unsigned i = IA64_TRS; i < IA64_TRS + IA64_TCS; i++)
            drop(mmu, side, &mmu->entries[side][i]);
    for (unsigned i = 0; i < IA64_SECOND_LEVEL && mmu->second_level_sizes; i++)
        drop_from_second_level(mmu, &mmu->second_level[i]);
    mmu->second_level_sizes = 0;
    forget_everything(mmu);
}
