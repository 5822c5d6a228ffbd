/* Translation: the search of the TRs and TCs, the VHPT walker, and the checks. */
#include "mmu/ia64/stale.h"

enum { SHORT_ENTRY_BYTES = 8, LONG_ENTRY_BYTES = 32, TAG_RID_SHIFT = 39 };
#define REGION_BITS (~low_mask(IA64_REGION_SHIFT))

static ALWAYS_INLINE uint64_t page_number(uint32_t rr, uint64_t va)
{
    return (va & low_mask(IA64_VA_BITS)) >> size_field(rr);
}

static ALWAYS_INLINE uint64_t short_hash(const struct ia64_mmu *mmu, uint32_t rr, uint64_t va)
{
    return (va & REGION_BITS) | mmu->table_base |
           (page_number(rr, va) * SHORT_ENTRY_BYTES & mmu->table_mask);
}

uint64_t ia64_thash(const struct ia64_mmu *mmu, uint64_t va)
{
    uint32_t rr = ia64_region_register(mmu, va);
    if (!(mmu->pta & PTA_VF))
        return short_hash(mmu, rr, va);
    return (mmu->pta & REGION_BITS) | mmu->table_base |
           ((page_number(rr, va) ^ identifier_field(rr)) * LONG_ENTRY_BYTES & mmu->table_mask);
}

uint64_t ia64_ttag(const struct ia64_mmu *mmu, uint64_t va)
{
    uint32_t rr = ia64_region_register(mmu, va);
    return page_number(rr, va) | (uint64_t)identifier_field(rr) << TAG_RID_SHIFT;
}

static ALWAYS_INLINE uint64_t physical_address(uint64_t word, unsigned shift, uint64_t va)
{
    return (word & ENTRY_PPN & -BIT(shift)) | (va & (BIT(shift) - 1));
}

static void search_entries(const struct ia64_mmu *mmu, enum ia64_side side, struct ia64_walk *walk)
{
    uint64_t va = walk->reference.va & low_mask(IA64_VA_BITS);
    uint32_t rid = identifier_field(ia64_region_register(mmu, walk->reference.va));
    if (!mmu->filter[side][ia64_filter_slot(rid, va)])
        return;
    for (unsigned i = 0; i < IA64_TRS + IA64_TCS; i++) {
        const struct ia64_entry *entry = &mmu->entries[side][i];
        if (entry->shift && entry->rid == rid && (entry->start ^ va) >> entry->shift == 0) {
            walk->entry = *entry;
            walk->source = i < IA64_TRS ? SOURCE_TR : SOURCE_TC;
            return;
        }
    }
}

static void search_second_level(const struct ia64_mmu *mmu, struct ia64_walk *walk)
{
    const struct ia64_entry byte = {
        .start = walk->reference.va & low_mask(IA64_VA_BITS),
        .rid = identifier_field(ia64_region_register(mmu, walk->reference.va))};
    for (uint64_t sizes = mmu->second_level_sizes; sizes; sizes &= sizes - 1) {
        unsigned shift = (unsigned)__builtin_ctzll(sizes);
        const struct ia64_entry *entry =
            &mmu->second_level[ia64_second_level_slot(byte.rid, byte.start, shift)];
        if (ia64_overlaps(entry, &byte)) {
            walk->entry = *entry;
            walk->source = SOURCE_TC;
        }
    }
}

static void search(const struct ia64_mmu *mmu, enum ia64_side side, struct ia64_walk *walk)
{
    if (side == SIDE_DATA)
        search_second_level(mmu, walk);
    if (walk->source == SOURCE_NONE)
        search_entries(mmu, side, walk);
    if (LIKELY(!mmu->shadow) || walk->source != SOURCE_NONE)
        return;
    const struct ia64_entry *kept = ia64_shadow_search(mmu->shadow, side, walk->reference.va);
    if (kept) {
        walk->entry = *kept;
        walk->source = SOURCE_TC;
    }
}

/* The rights that the key leaves; negative if no register holds it. */
static int key_rights(const struct ia64_mmu *mmu, uint32_t key)
{
    for (const uint32_t *pkr = mmu->pkr; pkr < mmu->pkr + IA64_KEYS; pkr++)
        if (*pkr & PKR_VALID && identifier_field(*pkr) == key)
            return (*pkr & PKR_RD ? 0 : RIGHT_READ) | (*pkr & PKR_WD ? 0 : RIGHT_WRITE) |
                   (*pkr & PKR_XD ? 0 : RIGHT_EXECUTE);
    return -1;
}

static void check(const struct ia64_mmu *mmu, struct ia64_walk *walk)
{
    const struct ia64_reference *reference = &walk->reference;
    uint64_t word = walk->entry.word;
    if (!(word & ENTRY_P)) {
        walk->faults = FAULT(NOT_PRESENT);
        return;
    }
    walk->pa = physical_address(word, walk->entry.shift, reference->va);
    walk->allowed = ia64_untrapped_rights(word, reference->level);
    if (entry_attribute(word) == MA_NAT_PAGE)
        walk->faults |= FAULT(NAT_PAGE);
    if (!reference->rights)
        return;
    if (reference->psr & PSR_PK) {
        int rights = key_rights(mmu, walk->entry.key);
        walk->allowed &= rights < 0 ? 0 : (unsigned)rights;
        if (rights < 0)
            walk->faults |= FAULT(KEY_MISS);
        else if (reference->rights & ~(unsigned)rights)
            walk->faults |= FAULT(KEY_PERMISSION);
    }
    if (reference->rights & ~ia64_rights(word, reference->level))
        walk->faults |= FAULT(ACCESS_RIGHTS);
    if (reference->psr & (reference->rights & RIGHT_EXECUTE ? PSR_IA : PSR_DA))
        return;
    if (reference->rights & RIGHT_WRITE && !(word & ENTRY_D))
        walk->faults |= FAULT(DIRTY_BIT);
    if (!(word & ENTRY_A))
        walk->faults |= FAULT(ACCESS_BIT);
}

/* The walker reads at level 0, so it keeps its pages in that level's part of the software TLB. */
static ALWAYS_INLINE struct tlb_entry *walker_slot(const struct tlb *tlb, uint64_t iha,
                                                   uint64_t *tag)
{
    *tag = tlb_tag(tlb, iha, 1) - ((uint64_t)tlb->mode << TLB_CONTEXT_SHIFT);
    return tlb_slot(tlb, iha) - (size_t)tlb->mode * TLB_MODE_STRIDE;
}

static void give_up(struct ia64_walk *walk, const char *reason)
{
    walk->abandoned = reason;
    walk->faults = FAULT(TLB_MISS);
}

static bool read_table(const struct ia64_mmu *mmu, struct ia64_walk *walk, unsigned words)
{
    struct ia64_walk table = {
        .reference = {.va = walk->iha, .rights = RIGHT_READ, .psr = walk->reference.psr & PSR_PK}};
    search(mmu, SIDE_DATA, &table);
    if (table.source == SOURCE_NONE) {
        walk->faults = FAULT(VHPT_TRANSLATION);
        return false;
    }
    check(mmu, &table);
    const uint8_t *host = physical_for_read(mmu->memory, table.pa, words * sizeof(uint64_t));
    if (table.faults || entry_attribute(table.entry.word) != MA_WRITE_BACK || !host) {
        give_up(walk, "the table's own page is not readable write-back memory");
        return false;
    }
    walk->has_read_table = true;
    walk->table_pa = table.pa;
    for (unsigned i = 0; i < words; i++) {
        uint64_t word = load_le(host + i * sizeof word, sizeof word);
        walk->table_words[i] = mmu->dcr & DCR_BE ? __builtin_bswap64(word) : word;
    }
    return true;
}

static void walk_table(const struct ia64_mmu *mmu, struct ia64_walk *walk)
{
    uint64_t va = walk->reference.va;
    uint64_t needed = PSR_DT | (walk->reference.rights & RIGHT_EXECUTE ? PSR_IC : 0);
    uint32_t rr = ia64_region_register(mmu, va);
    if (!(mmu->pta & PTA_VE) || !(rr & RR_VE) || (walk->reference.psr & needed) != needed) {
        walk->faults = FAULT(ALTERNATE_TLB);
        return;
    }
    bool is_long = mmu->pta & PTA_VF;
    walk->has_hashed = true;
    walk->iha = ia64_thash(mmu, va);
    if (!read_table(mmu, walk, is_long ? 3 : 1))
        return;
    uint64_t word = walk->table_words[0];
    uint64_t itir = is_long ? walk->table_words[1] : rr & ~(uint32_t)RR_VE;
    if (is_long && walk->table_words[2] != ia64_ttag(mmu, va)) {
        give_up(walk, "the entry's tag is another page's");
    } else if (ia64_entry_is_reserved(word, itir)) {
        give_up(walk, "the entry has a reserved field set");
    } else {
        unsigned shift = size_field(itir);
        walk->source = SOURCE_VHPT;
        walk->entry =
            (struct ia64_entry){.start = align_down(va & low_mask(IA64_VA_BITS), BIT(shift)),
                                .word = word,
                                .rid = identifier_field(rr),
                                .key = identifier_field(itir),
                                .shift = shift};
    }
}

void ia64_translate(const struct ia64_mmu *mmu, const struct ia64_reference *reference,
                    struct ia64_walk *walk)
{
    *walk = (struct ia64_walk){.reference = *reference};
    if (!ia64_is_implemented(reference->va)) {
        walk->faults = FAULT(UNIMPLEMENTED_ADDRESS);
        return;
    }
    search(mmu, ia64_side_of(reference), walk);
    if (walk->source == SOURCE_NONE)
        walk_table(mmu, walk);
    if (walk->source != SOURCE_NONE)
        check(mmu, walk);
}

void ia64_walk_vhpt(const struct ia64_mmu *mmu, uint64_t va, struct ia64_walk *walk)
{
    *walk =
        (struct ia64_walk){.reference = {.va = va, .rights = RIGHT_READ, .psr = mmu->psr | PSR_DT}};
    walk_table(mmu, walk);
}

void ia64_untranslated(const struct ia64_reference *reference, struct ia64_walk *walk)
{
    uint64_t attribute = reference->va & IA64_UNCACHED_BIT ? MA_UNCACHED : MA_WRITE_BACK;
    *walk = (struct ia64_walk){
        .reference = *reference,
        .source = SOURCE_PHYSICAL,
        .entry = {.word = ENTRY_P | attribute << ENTRY_MA_SHIFT, .shift = PAGE_SHIFT},
        .pa = reference->va & ~IA64_UNCACHED_BIT,
        .allowed = RIGHT_READ | RIGHT_WRITE | RIGHT_EXECUTE,
    };
    if (walk->pa >> IA64_PA_BITS)
        walk->faults = FAULT(UNIMPLEMENTED_ADDRESS);
}

static ALWAYS_INLINE void note_size(struct ia64_mmu *mmu, uint32_t rid, unsigned shift)
{
    if (shift > PAGE_SHIFT && shift > mmu->largest_cached[rid % IA64_SIZE_SLOTS])
        mmu->largest_cached[rid % IA64_SIZE_SLOTS] = (uint8_t)shift;
}

/* The host's page for a walk that may be cached, or NULL. */
static uint8_t *cacheable_page(struct ia64_mmu *mmu, const struct ia64_walk *walk)
{
    if (walk->faults || walk->entry.shift < PAGE_SHIFT || walk->pa >= mmu->memory->size ||
        entry_attribute(walk->entry.word) != MA_WRITE_BACK)
        return NULL;
    if (walk->source != SOURCE_TR)
        note_size(mmu, walk->entry.rid, walk->entry.shift);
    return mmu->memory->ram + align_down(walk->pa, PAGE_BYTES);
}

static bool is_watched(const struct ia64_mmu *mmu, uint64_t va)
{
    return mmu->has_watches && mmu->observer->watches_page(mmu->observer->context, va);
}

static void remember_table(struct ia64_mmu *mmu, uint64_t iha)
{
    struct ia64_walk table = {
        .reference = {.va = iha, .rights = RIGHT_READ, .psr = mmu->psr & PSR_PK}};
    search(mmu, SIDE_DATA, &table);
    check(mmu, &table);
    uint8_t *page = cacheable_page(mmu, &table);
    if (!page || mmu->psr & PSR_BE || is_watched(mmu, iha))
        return;
    uint64_t tag;
    struct tlb_entry *slot = walker_slot(&mmu->tlb, iha, &tag);
    *slot = (struct tlb_entry){.host_offset = (uintptr_t)page - align_down(iha, PAGE_BYTES),
                               .tag = {[MMU_READ] = tag}};
}

/* The rights that a walk's own side may put in the software TLB. A hit does not swap bytes, so
 * big-endian data gets none. */
static unsigned rights_of_side(const struct ia64_mmu *mmu, const struct ia64_walk *walk)
{
    if (walk->reference.rights & RIGHT_EXECUTE)
        return RIGHT_EXECUTE;
    return mmu->psr & PSR_BE ? 0 : RIGHT_READ | RIGHT_WRITE;
}

void ia64_mmu_remember(struct ia64_mmu *mmu, const struct ia64_walk *walk)
{
    uint64_t va = walk->reference.va;
    unsigned sound = mmu->shadow ? ia64_shadow_note_walk(mmu->shadow, walk) : ~0U;
    if (walk->has_read_table && !mmu->shadow)
        remember_table(mmu, walk->iha);
    uint8_t *page = cacheable_page(mmu, walk);
    if (!page)
        return;
    unsigned side = rights_of_side(mmu, walk);
    unsigned allowed = walk->allowed & side & sound;
    /* The two sides translate separately, and can share a slot only while they agree. */
    const struct tlb_entry *old = tlb_slot(&mmu->tlb, va);
    for (unsigned access = 0; access < MMU_ACCESS_KINDS; access++)
        if (old->tag[access] == tlb_tag(&mmu->tlb, va, 1) &&
            old->host_offset == (uintptr_t)page - align_down(va, PAGE_BYTES))
            allowed |= 1U << access & ~side;
    if (is_watched(mmu, va))
        allowed &= RIGHT_EXECUTE;
    mmu->counters.refills++;
    tlb_fill(&mmu->tlb, va, page, physical_cacheable(mmu->memory, walk->pa >> PAGE_SHIFT, allowed));
}

/* Makes the address's region the recent one, if it is plain, and tries again. */
__attribute__((noinline)) static uint8_t *refill_elsewhere(struct ia64_mmu *mmu, uint64_t va,
                                                           enum mmu_access access)
{
    uint32_t rr = ia64_region_register(mmu, va);
    unsigned shift = size_field(rr);
    if (!(mmu->plain_regions >> (va >> IA64_REGION_SHIFT) & 1) || !ia64_is_implemented(va))
        return NULL;
    mmu->recent = (struct ia64_recent_region){
        .top = va >> (IA64_VA_BITS - 1),
        .table_va = (va & REGION_BITS) | mmu->table_base,
        .index_mask = page_number(rr, UINT64_MAX) * SHORT_ENTRY_BYTES & mmu->table_mask,
        .frame_mask = ENTRY_PPN & -BIT(shift),
        .offset_mask = BIT(shift) - 1,
        .rid = identifier_field(rr),
        .index_shift = shift - (unsigned)__builtin_ctz(SHORT_ENTRY_BYTES)};
    note_size(mmu, mmu->recent.rid, shift);
    return ia64_mmu_refill(mmu, va, access);
}

/* The same for another page of the table. */
__attribute__((noinline)) static uint8_t *refill_from(struct ia64_mmu *mmu,
                                                      const struct tlb_entry *table, uint64_t va,
                                                      enum mmu_access access)
{
    mmu->recent.table_host = table->host_offset + mmu->recent.table_va;
    return ia64_mmu_refill(mmu, va, access);
}

uint8_t *ia64_mmu_refill(struct ia64_mmu *mmu, uint64_t va, enum mmu_access access)
{
    struct ia64_recent_region *region = &mmu->recent;
    if (UNLIKELY(va >> (IA64_VA_BITS - 1) != region->top))
        return refill_elsewhere(mmu, va, access);
    uint64_t index = va >> region->index_shift & region->index_mask, tag;
    const struct tlb_entry *table = walker_slot(&mmu->tlb, region->table_va | index, &tag);
    if (UNLIKELY(table->tag[MMU_READ] != tag ||
                 mmu->filter[SIDE_DATA][ia64_filter_slot(region->rid, va)]))
        return NULL;
    if (UNLIKELY(region->table_host - table->host_offset != region->table_va))
        return refill_from(mmu, table, va, access);
    uint64_t word = load_le((const void *)(region->table_host + index), sizeof word);
    uint64_t pa = (word & region->frame_mask) | (va & region->offset_mask);
    struct physical_memory *memory = mmu->memory;
    if (UNLIKELY((word & (ENTRY_P | ENTRY_MA | ENTRY_RESERVED)) != ENTRY_P || pa >= memory->size))
        return NULL;
    unsigned allowed =
        physical_cacheable(memory, pa >> PAGE_SHIFT,
                           ia64_untrapped_rights(word, mmu->tlb.mode) & ~(unsigned)RIGHT_EXECUTE);
    if (UNLIKELY(!(allowed >> access & 1)))
        return NULL;
    uint8_t *host = memory->ram + pa;
    mmu->counters.refills++;
    tlb_fill(&mmu->tlb, va, host - (va & PAGE_OFFSET_MASK), allowed);
    return host;
}
