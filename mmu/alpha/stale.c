#include "mmu/alpha/stale.h"

#include "mmu/alpha/rules.h"

enum { PRIVATE_ENTRIES = 1 << 17, SHARED_ENTRIES = 1 << 13, ASN_STRIDE = 4999 };
/* A word of `marks` is the PC that last stored to the PTE, and this while a walk depends on it. */
enum { IS_WALKED = 1 };

#define PTE_FRAME (UINT64_MAX << PTE_PFN_SHIFT)
#define PTE_FAULT_ON (PTE_FOR | PTE_FOW | PTE_FOE)

struct entry {
    uint64_t page_va, table_pa;
    uint64_t pte[ALPHA_LEVELS];
    uint64_t era;         /* valid while it equals its table's */
    uint64_t private_era; /* when it was loaded */
    unsigned asn;
    bool is_reported;
};

struct alpha_shadow {
    struct alpha_mmu *mmu;
    struct alpha_shadow_client client;
    uint64_t private_era, shared_era;
    uint64_t *marks;         /* a word for each quadword of RAM */
    uint16_t *walked_counts; /* for each frame */
    struct {
        uint64_t table_pa, switch_pc; /* the last switch that gave this ASN another table */
    } spaces[TLB_SPACES];
    struct entry private[PRIVATE_ENTRIES], shared[SHARED_ENTRIES];
};

static size_t counts_bytes(const struct physical_memory *memory)
{
    return memory->size / PAGE_BYTES * sizeof(uint16_t);
}

static void before_write(void *context, uint64_t pa, uint64_t length)
{
    struct alpha_shadow *shadow = context;
    uint64_t pc = align_down(shadow->client.acting_pc(shadow->client.context), 2);
    uint16_t *count = &shadow->walked_counts[pa / PAGE_BYTES], before = *count;
    for (uint64_t word = pa / PTE_BYTES; word * PTE_BYTES < pa + length; word++) {
        *count = (uint16_t)(*count - (shadow->marks[word] & IS_WALKED));
        shadow->marks[word] = pc;
    }
    if (*count != before)
        tlb_invalidate_all(&shadow->mmu->tlb);
    if (*count == 0)
        physical_unwatch(shadow->mmu->memory, pa / PAGE_BYTES, WATCH_TABLES);
}

struct alpha_shadow *shadow_create(struct alpha_mmu *mmu, const struct alpha_shadow_client *client)
{
    struct alpha_shadow *shadow = lazy_allocate(sizeof *shadow);
    if (!shadow)
        return NULL;
    shadow->mmu = mmu;
    shadow->client = *client;
    shadow->private_era = shadow->shared_era = 1;
    shadow->marks = lazy_allocate(mmu->memory->size);
    shadow->walked_counts = lazy_allocate(counts_bytes(mmu->memory));
    if (!shadow->marks || !shadow->walked_counts) {
        shadow_destroy(shadow);
        return NULL;
    }
    shadow->spaces[mmu->tlb.space].table_pa = mmu->table_pa;
    mmu->memory->observers[WATCH_TABLES] = (struct physical_observer){before_write, shadow};
    alpha_mmu_use_shadow(mmu, shadow);
    return shadow;
}

void *shadow_destroy(struct alpha_shadow *shadow)
{
    struct physical_memory *memory = shadow->mmu->memory;
    void *context = shadow->client.context;
    for (uint64_t frame = 0; shadow->walked_counts && frame < memory->size / PAGE_BYTES; frame++)
        if (shadow->walked_counts[frame])
            physical_unwatch(memory, frame, WATCH_TABLES);
    alpha_mmu_use_shadow(shadow->mmu, NULL);
    lazy_free(shadow->marks, memory->size);
    lazy_free(shadow->walked_counts, counts_bytes(memory));
    lazy_free(shadow, sizeof *shadow);
    return context;
}

static void watch_walk(struct alpha_shadow *shadow, const struct alpha_walk *walk)
{
    for (unsigned i = 0; i < walk->levels; i++) {
        uint64_t pa = walk->step[i].pte_pa, *mark = &shadow->marks[pa / PTE_BYTES];
        if (*mark & IS_WALKED)
            continue;
        *mark |= IS_WALKED;
        if (shadow->walked_counts[pa / PAGE_BYTES]++ == 0 &&
            physical_watch(shadow->mmu->memory, pa / PAGE_BYTES, WATCH_TABLES))
            tlb_invalidate_all(&shadow->mmu->tlb);
    }
}

static struct entry *private_slot(struct alpha_shadow *shadow, uint64_t va)
{
    uint64_t page = va >> PAGE_SHIFT;
    return &shadow->private[(page + (page >> 17) * 97 +
                             (uint64_t)shadow->mmu->tlb.space * ASN_STRIDE) %
                            PRIVATE_ENTRIES];
}

static struct entry *shared_slot(struct alpha_shadow *shadow, uint64_t va)
{
    return &shadow->shared[(va >> PAGE_SHIFT) % SHARED_ENTRIES];
}

static struct entry *cached_entry(struct alpha_shadow *shadow, uint64_t va)
{
    uint64_t page_va = align_down(va, PAGE_BYTES);
    struct entry *entry = private_slot(shadow, va);
    if (entry->era == shadow->private_era && entry->page_va == page_va &&
        entry->asn == shadow->mmu->tlb.space)
        return entry;
    entry = shared_slot(shadow, va);
    return entry->era == shadow->shared_era && entry->page_va == page_va ? entry : NULL;
}

/* Software's bits may change freely, and so may a fault-on bit be cleared: its fault drops the
 * entry. */
static bool is_stale(const struct entry *entry, enum alpha_rule rule, uint64_t pte)
{
    uint64_t cached = entry->pte[ALPHA_LEVELS - 1];
    return rule != ALPHA_ALLOWED || pte & ~cached & PTE_FAULT_ON ||
           (pte ^ cached) & (PTE_FRAME | PTE_ENABLES | PTE_GH | PTE_ASM | PTE_V);
}

/* Loads a valid PTE in place of `old`, which may be NULL. */
static void load(struct alpha_shadow *shadow, struct entry *old, uint64_t va,
                 const struct alpha_walk *walk)
{
    uint64_t pte = walk->step[ALPHA_LEVELS - 1].pte;
    if (old)
        old->era = 0;
    if (!(pte & PTE_V))
        return;
    *(pte & PTE_ASM ? shared_slot(shadow, va) : private_slot(shadow, va)) =
        (struct entry){align_down(va, PAGE_BYTES),
                       shadow->mmu->table_pa,
                       {walk->step[0].pte, walk->step[1].pte, pte},
                       pte & PTE_ASM ? shadow->shared_era : shadow->private_era,
                       shadow->private_era,
                       shadow->mmu->tlb.space};
    watch_walk(shadow, walk);
}

bool shadow_find_sound(struct alpha_shadow *shadow, uint64_t va, uint64_t *pte)
{
    struct alpha_walk walk = {0};
    if (alpha_find_pte(shadow->mmu, va, pte, &walk) != ALPHA_ALLOWED)
        return false;
    if (walk.levels == 0) /* KSEG */
        return true;
    struct entry *entry = cached_entry(shadow, va);
    if (entry && is_stale(entry, ALPHA_ALLOWED, *pte))
        return false;
    /* If a new watch empties the host's TLB, the engine must come out to notice. */
    uint64_t context = shadow->mmu->tlb.context;
    load(shadow, entry, va, &walk);
    return shadow->mmu->tlb.context == context;
}

static void report(const struct alpha_shadow *shadow, const struct entry *entry,
                   const struct alpha_walk *walk)
{
    const struct alpha_mmu *mmu = shadow->mmu;
    struct alpha_stale_use use = {
        .reference = walk->fault,
        .asn = mmu->tlb.space,
        .cached_pte = entry->pte[ALPHA_LEVELS - 1],
        .current_pte = walk->step[walk->levels - 1].pte,
        .cached_table_pa = entry->table_pa,
        .current_table_pa = mmu->table_pa,
        .changer_pc = shadow->spaces[mmu->tlb.space].switch_pc,
        .has_outlived_tbiap = entry->private_era != shadow->private_era,
    };
    /* Processes share the lower tables of an ASM page, and so the first entry that differs. */
    unsigned level = 1;
    while (level < walk->levels &&
           !((walk->step[level - 1].pte ^ entry->pte[level - 1]) & (PTE_FRAME | PTE_V)))
        level++;
    uint64_t pa = walk->step[level - 1].pte_pa;
    if ((entry->table_pa == mmu->table_pa || level > 1) && pa < mmu->memory->size) {
        use.changed_level = level;
        use.changer_pc = shadow->marks[pa / PTE_BYTES] & ~(uint64_t)IS_WALKED;
    }
    shadow->client.report(shadow->client.context, &use);
}

enum alpha_rule shadow_find(struct alpha_shadow *shadow, uint64_t va, enum mmu_access access,
                            uint64_t *pte)
{
    enum mmu_mode mode = shadow->mmu->tlb.mode;
    struct alpha_walk walk = {.fault = {MMU_OK, access, mode, va}};
    *pte = 0;
    enum alpha_rule rule = alpha_find_pte(shadow->mmu, va, pte, &walk);
    if (walk.levels == 0)
        return rule;
    struct entry *entry = cached_entry(shadow, va);
    if (entry && is_stale(entry, rule, *pte)) {
        if (!entry->is_reported)
            report(shadow, entry, &walk);
        entry->is_reported = true;
        if (alpha_allowed_accesses(entry->pte[ALPHA_LEVELS - 1], mode) & BIT(access)) {
            *pte = entry->pte[ALPHA_LEVELS - 1];
            return ALPHA_ALLOWED;
        }
    }
    load(shadow, entry, va, &walk);
    return rule;
}

void shadow_switch(struct alpha_shadow *shadow)
{
    struct alpha_mmu *mmu = shadow->mmu;
    if (shadow->spaces[mmu->tlb.space].table_pa == mmu->table_pa)
        return;
    shadow->spaces[mmu->tlb.space].table_pa = mmu->table_pa;
    shadow->spaces[mmu->tlb.space].switch_pc = shadow->client.acting_pc(shadow->client.context);
    tlb_invalidate_all(&mmu->tlb);
}

void shadow_invalidate_page(struct alpha_shadow *shadow, uint64_t va)
{
    for (struct entry *entry; (entry = cached_entry(shadow, va));)
        entry->era = 0;
}

void shadow_invalidate_private(struct alpha_shadow *shadow)
{
    shadow->private_era++;
}

void shadow_invalidate_shared(struct alpha_shadow *shadow)
{
    shadow->shared_era++;
}
