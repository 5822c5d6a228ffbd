#include "mmu/alpha/mmu.h"

#include "mmu/alpha/rules.h"
#include "mmu/alpha/stale.h"

/* The largest granularity hint covers 512 pages. */
enum { HINT_BLOCK_SHIFT = PAGE_SHIFT + 9 };

bool alpha_mmu_init(struct alpha_mmu *mmu, struct physical_memory *memory)
{
    *mmu = (struct alpha_mmu){.memory = memory, .system_boundary = UINT64_MAX};
    return tlb_init(&mmu->tlb);
}

void alpha_mmu_destroy(struct alpha_mmu *mmu)
{
    tlb_destroy(&mmu->tlb);
}

void alpha_mmu_switch(struct alpha_mmu *mmu, uint64_t ptbr, unsigned asn)
{
    mmu->table_pa = (uint64_t)(uint32_t)ptbr << PAGE_SHIFT;
    tlb_select_space(&mmu->tlb, asn);
    if (DEBUG_HOOK(UNLIKELY(mmu->shadow)))
        shadow_switch(mmu->shadow);
}

static void reconsider_care(struct alpha_mmu *mmu)
{
    mmu->is_careful = mmu->has_watches || mmu->shadow;
    mmu->has_shared = mmu->is_careful;
    for (size_t i = 0; i < COUNT_OF(mmu->shared_slots); i++)
        mmu->has_shared |= mmu->shared_slots[i] != 0;
}

void alpha_mmu_observe(struct alpha_mmu *mmu, const struct mmu_observer *observer, bool has_watches)
{
    mmu->observer = observer;
    mmu->has_watches = has_watches;
    reconsider_care(mmu);
    tlb_invalidate_all(&mmu->tlb);
}

void alpha_mmu_use_shadow(struct alpha_mmu *mmu, struct alpha_shadow *shadow)
{
    mmu->shadow = shadow;
    reconsider_care(mmu);
    tlb_invalidate_all(&mmu->tlb);
}

void alpha_mmu_enable_kseg(struct alpha_mmu *mmu, bool enabled)
{
    mmu->kseg_enabled = enabled;
    alpha_mmu_tbia(mmu);
}

static unsigned shared_slot(uint64_t va)
{
    return (va >> PAGE_SHIFT) % ALPHA_SHARED_ENTRIES;
}

static bool is_shared_slot_used(const struct alpha_mmu *mmu, unsigned slot)
{
    return mmu->shared_slots[slot / 64] & BIT(slot % 64);
}

static uint64_t hint_block_bit(uint64_t va)
{
    return BIT((va >> HINT_BLOCK_SHIFT) % 64);
}

static void note_wide_entry(struct alpha_mmu *mmu, uint64_t va, uint64_t pte)
{
    if (pte & PTE_GH)
        mmu->hinted_blocks |= hint_block_bit(va);
    if (pte & PTE_ASM) {
        unsigned slot = shared_slot(va);
        mmu->shared[slot] = (struct alpha_shared_entry){align_down(va, PAGE_BYTES), pte};
        mmu->shared_slots[slot / 64] |= BIT(slot % 64);
        mmu->has_shared = true;
    }
}

/* A cached ASM entry never causes a fault: a refusal is always the page table's word. */
static ALWAYS_INLINE bool find_shared(const struct alpha_mmu *mmu, uint64_t va,
                                      enum mmu_access access, uint64_t *pte)
{
    unsigned slot = shared_slot(va);
    *pte = mmu->shared[slot].pte;
    return mmu->shared[slot].page_va == align_down(va, PAGE_BYTES) &&
           is_shared_slot_used(mmu, slot) &&
           alpha_allowed_accesses(*pte, mmu->tlb.mode) & BIT(access);
}

static ALWAYS_INLINE enum alpha_rule find_pte(const struct alpha_mmu *mmu, uint64_t va,
                                              enum mmu_access access, uint64_t *pte)
{
    if (UNLIKELY(mmu->has_shared) && find_shared(mmu, va, access, pte))
        return ALPHA_ALLOWED;
    return alpha_find_pte(mmu, va, pte, NULL);
}

/* Caches a PTE that admits `allowed`. NULL if the TLB cannot serve this access. */
static ALWAYS_INLINE uint8_t *fill(struct alpha_mmu *mmu, uint64_t va, uint64_t pte,
                                   unsigned allowed, enum mmu_access access)
{
    uint64_t page_pa = pte_address(pte);
    if (UNLIKELY(page_pa >= mmu->memory->size))
        return NULL;
    if (UNLIKELY(pte & (PTE_ASM | PTE_GH)))
        note_wide_entry(mmu, va, pte);
    uint8_t *ram = mmu->memory->ram;
    mmu->counters.refills++;
    allowed = physical_cacheable(mmu->memory, page_pa / PAGE_BYTES, allowed);
    tlb_fill(&mmu->tlb, va, ram + page_pa, allowed);
    if (UNLIKELY(!(allowed >> access & 1)))
        return NULL;
    return ram + (va & PAGE_OFFSET_MASK) + page_pa;
}

static unsigned cacheable_accesses(const struct alpha_mmu *mmu, uint64_t va, uint64_t pte)
{
    bool is_watched = mmu->has_watches && mmu->observer->watches_page(mmu->observer->context, va);
    return alpha_allowed_accesses(pte, mmu->tlb.mode) & (is_watched ? 1U << MMU_FETCH : ~0U);
}

/* An engine's PC may be out of date here, so a stale entry is left for alpha_mmu_translate. */
__attribute__((noinline)) static uint8_t *refill_carefully(struct alpha_mmu *mmu, uint64_t va,
                                                           enum mmu_access access)
{
    uint64_t pte;
    if (mmu->shadow ? !shadow_find_sound(mmu->shadow, va, &pte)
                    : find_pte(mmu, va, access, &pte) != ALPHA_ALLOWED)
        return NULL;
    unsigned allowed = cacheable_accesses(mmu, va, pte);
    return allowed & BIT(access) ? fill(mmu, va, pte, allowed, access) : NULL;
}

uint8_t *alpha_mmu_refill(struct alpha_mmu *mmu, uint64_t va, enum mmu_access access)
{
    uint64_t pte;
    if (UNLIKELY(mmu->has_shared) && DEBUG_HOOK(mmu->is_careful))
        return refill_carefully(mmu, va, access);
    if (UNLIKELY(find_pte(mmu, va, access, &pte) != ALPHA_ALLOWED))
        return NULL;
    unsigned allowed = alpha_allowed_accesses(pte, mmu->tlb.mode);
    if (UNLIKELY(!(allowed >> access & 1)))
        return NULL;
    return fill(mmu, va, pte, allowed, access);
}

bool alpha_mmu_translate(struct alpha_mmu *mmu, uint64_t va, enum mmu_access access, uint64_t *pa,
                         struct mmu_fault *fault)
{
    uint8_t *host;
    if (tlb_lookup(&mmu->tlb, va, 1, access, &host)) {
        *pa = (uint64_t)(host - mmu->memory->ram);
        return true;
    }
    enum mmu_mode mode = mmu->tlb.mode;
    uint64_t pte;
    enum alpha_rule rule = DEBUG_HOOK(UNLIKELY(mmu->shadow))
                               ? shadow_find(mmu->shadow, va, access, &pte)
                               : find_pte(mmu, va, access, &pte);
    if (rule == ALPHA_ALLOWED)
        rule = alpha_judge_pte(pte, access, mode);
    if (rule != ALPHA_ALLOWED) {
        *fault = (struct mmu_fault){alpha_fault_for(rule, access), access, mode, va};
        return false;
    }
    fill(mmu, va, pte, cacheable_accesses(mmu, va, pte), access);
    *pa = pte_address(pte) | (va & PAGE_OFFSET_MASK);
    return true;
}

static void forget_shared(struct alpha_mmu *mmu)
{
    mmu->has_shared = mmu->is_careful;
    memset(mmu->shared_slots, 0, sizeof mmu->shared_slots);
}

void alpha_mmu_forget(struct alpha_mmu *mmu)
{
    forget_shared(mmu);
    tlb_invalidate_all(&mmu->tlb);
    if (DEBUG_HOOK(UNLIKELY(mmu->shadow)))
        shadow_review(mmu->shadow);
}

void alpha_mmu_tbiap(struct alpha_mmu *mmu)
{
    mmu->counters.full_invalidates++;
    if (DEBUG_HOOK(UNLIKELY(mmu->shadow)))
        shadow_invalidate_private(mmu->shadow);
    tlb_invalidate_all(&mmu->tlb);
}

void alpha_mmu_tbia(struct alpha_mmu *mmu)
{
    mmu->hinted_blocks = 0;
    forget_shared(mmu);
    if (DEBUG_HOOK(UNLIKELY(mmu->shadow)))
        shadow_invalidate_shared(mmu->shadow);
    alpha_mmu_tbiap(mmu);
}

void alpha_mmu_tbis(struct alpha_mmu *mmu, uint64_t va)
{
    mmu->counters.page_invalidates++;
    if (DEBUG_HOOK(UNLIKELY(mmu->shadow)))
        shadow_invalidate_page(mmu->shadow, va);
    unsigned slot = shared_slot(va);
    if (UNLIKELY(mmu->hinted_blocks & hint_block_bit(va))) {
        /* Hardware drops a hinted block as one entry; here its pages are cached one by one. */
        alpha_mmu_tbia(mmu);
    } else if (UNLIKELY(is_shared_slot_used(mmu, slot))) {
        mmu->shared[slot].pte = 0;
        tlb_invalidate_page_in_every_space(&mmu->tlb, va);
    } else {
        tlb_invalidate_page(&mmu->tlb, va);
    }
}
