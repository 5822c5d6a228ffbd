#include "mmu/ia64/stale.h"

enum { SHADOW_ENTRIES = 1 << 12 };

struct ia64_shadow {
    struct ia64_shadow_client client;
    struct remembered {
        struct ia64_entry entry;
        uint64_t table_pa, changer_pc;
    } slots[SHADOW_ENTRIES];
};

static void before_write(void *context, uint64_t pa, uint64_t length)
{
    struct ia64_mmu *mmu = context;
    struct ia64_shadow *shadow = mmu->shadow;
    for (struct remembered *slot = shadow->slots; slot < shadow->slots + SHADOW_ENTRIES; slot++)
        if (slot->entry.shift && slot->table_pa < pa + length &&
            pa < slot->table_pa + sizeof(uint64_t)) {
            slot->changer_pc = shadow->client.pc(shadow->client.context);
            tlb_invalidate_all(&mmu->tlb); /* so that the next reference is seen */
        }
}

bool ia64_shadow_create(struct ia64_mmu *mmu, const struct ia64_shadow_client *client)
{
    mmu->shadow = lazy_allocate(sizeof *mmu->shadow);
    if (!mmu->shadow)
        return false;
    mmu->shadow->client = *client;
    mmu->memory->observers[WATCH_TABLES] = (struct physical_observer){before_write, mmu};
    ia64_mmu_observe(mmu, mmu->observer, mmu->has_watches);
    return true;
}

void *ia64_shadow_destroy(struct ia64_mmu *mmu)
{
    void *context = mmu->shadow->client.context;
    for (uint64_t frame = 0; frame < mmu->memory->size / PAGE_BYTES; frame++)
        if (mmu->memory->watches[frame] & WATCHED)
            physical_unwatch(mmu->memory, frame, WATCH_TABLES);
    lazy_free(mmu->shadow, sizeof *mmu->shadow);
    mmu->shadow = NULL;
    ia64_mmu_observe(mmu, mmu->observer, mmu->has_watches);
    return context;
}

void ia64_shadow_walked(struct ia64_mmu *mmu, const struct ia64_walk *walk)
{
    struct ia64_shadow *shadow = mmu->shadow;
    const struct ia64_reference *reference = &walk->reference;
    uint32_t rr = ia64_region_register(mmu, reference->va);
    struct ia64_entry byte = {reference->va & low_mask(IA64_VA_BITS), .rid = identifier_field(rr)};
    struct remembered *slot =
        &shadow
             ->slots[((byte.start >> size_field(rr)) + (uint64_t)byte.rid * 997) % SHADOW_ENTRIES];
    uint64_t cached = slot->entry.word;
    bool is_usable = ia64_overlaps(&slot->entry, &byte) &&
                     !(reference->rights & ~ia64_untrapped_rights(cached, reference->level));
    if (is_usable && cached != walk->entry.word &&
        (walk->faults || (cached ^ walk->entry.word) & ENTRY_PPN))
        shadow->client.report(shadow->client.context,
                              &(struct ia64_stale_use){walk, cached, slot->changer_pc});
    *slot = (struct remembered){0};
    if (!(walk->entry.word & ENTRY_P))
        return;
    *slot = (struct remembered){walk->entry, walk->table_pa};
    if (physical_watch(mmu->memory, walk->table_pa / PAGE_BYTES, WATCH_TABLES))
        tlb_invalidate_all(&mmu->tlb);
}

void ia64_shadow_purge(struct ia64_mmu *mmu, const struct ia64_entry *range)
{
    for (struct remembered *slot = mmu->shadow->slots; slot < mmu->shadow->slots + SHADOW_ENTRIES;
         slot++)
        if (!range || ia64_overlaps(&slot->entry, range))
            slot->entry.shift = 0;
}
