#include "mmu/alpha/stale.h"

#include "mmu/alpha/rules.h"

enum { PRIVATE_ENTRIES = 1 << 17, SHARED_ENTRIES = 1 << 13, ASN_STRIDE = 4999 };
enum { MAX_SUSPICIONS = 64 };

#define PTE_FRAME (UINT64_MAX << PTE_PFN_SHIFT)
#define PTE_FAULT_ON (PTE_FOR | PTE_FOW | PTE_FOE)

struct entry {
    uint64_t page_va, table_pa;
    uint64_t pte[ALPHA_LEVELS];
    uint64_t era;         /* valid while it equals its table's */
    uint64_t private_era; /* when it was loaded */
    unsigned asn;
    bool is_suspected, is_reported;
};

struct suspicion {
    struct entry *entry;
    uint64_t context; /* that used it */
    struct pte_change change;
    struct alpha_stale_use use;
};

struct alpha_shadow {
    struct check *check;
    struct alpha_mmu *mmu;
    unsigned cpu;
    uint64_t private_era, shared_era;
    struct {
        uint64_t table_pa, switch_pc; /* the last switch that gave this ASN another table */
    } spaces[TLB_SPACES];
    struct entry private[PRIVATE_ENTRIES], shared[SHARED_ENTRIES];
};

/* All of a machine's shadows. */
struct check {
    struct alpha_shadow_client client;
    struct change_log *log;
    unsigned suspicion_count;
    struct suspicion suspicions[MAX_SUSPICIONS];
    unsigned count;
    struct alpha_shadow shadows[];
};

static size_t check_bytes(unsigned count)
{
    return sizeof(struct check) + count * sizeof(struct alpha_shadow);
}

bool shadows_create(struct alpha_mmu *const *mmus, unsigned count,
                    const struct alpha_shadow_client *client)
{
    struct change_scope scope = {
        .memory = mmus[0]->memory, .count = count, .is_patient = count > 1};
    for (unsigned i = 0; i < count; i++)
        scope.tlbs[i] = &mmus[i]->tlb;
    struct check *check = lazy_allocate(check_bytes(count));
    if (!check || !(check->log = changes_create(&scope, &client->changes))) {
        lazy_free(check, check_bytes(count));
        return false;
    }
    check->client = *client;
    check->count = count;
    for (unsigned i = 0; i < count; i++) {
        struct alpha_shadow *shadow = &check->shadows[i];
        shadow->check = check;
        shadow->mmu = mmus[i];
        shadow->cpu = i;
        shadow->private_era = shadow->shared_era = 1;
        shadow->spaces[mmus[i]->tlb.space].table_pa = mmus[i]->table_pa;
        alpha_mmu_use_shadow(mmus[i], shadow);
    }
    return true;
}

void shadows_destroy(struct alpha_shadow *shadow)
{
    struct check *check = shadow->check;
    changes_destroy(check->log);
    for (unsigned i = 0; i < check->count; i++)
        alpha_mmu_use_shadow(check->shadows[i].mmu, NULL);
    lazy_free(check, check_bytes(check->count));
}

void *shadows_context(const struct alpha_shadow *shadow)
{
    return shadow->check->client.changes.context;
}

static struct actor actor_of(const struct alpha_shadow *shadow)
{
    return shadow->check->client.changes.actor(shadows_context(shadow));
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

/* Whether all that the entry allows is still allowed. Kernels do not interrupt other processors for
 * that: at worst one of them takes a needless fault. */
static bool is_only_stricter(const struct entry *entry, enum alpha_rule rule, uint64_t pte)
{
    return !is_stale(entry, rule, pte & ~(PTE_ENABLES & ~entry->pte[ALPHA_LEVELS - 1]));
}

/* Loads a valid PTE in place of `old`, which may be NULL. */
static void load(struct alpha_shadow *shadow, struct entry *old, uint64_t va,
                 const struct alpha_walk *walk)
{
    struct tlb *tlb = &shadow->mmu->tlb;
    uint64_t pte = walk->step[ALPHA_LEVELS - 1].pte;
    if (old)
        old->era = 0;
    if (!(pte & PTE_V))
        return;
    struct entry *entry = pte & PTE_ASM ? shared_slot(shadow, va) : private_slot(shadow, va);
    uint64_t era = pte & PTE_ASM ? shadow->shared_era : shadow->private_era;
    /* Correct kernels use stale entries too, so which are kept must not depend on the engine. */
    if (shadow->check->count > 1 && entry->era == era &&
        (pte & PTE_ASM || entry->asn == tlb->space))
        tlb_invalidate_all(tlb);
    *entry = (struct entry){.page_va = align_down(va, PAGE_BYTES),
                            .table_pa = shadow->mmu->table_pa,
                            .pte = {walk->step[0].pte, walk->step[1].pte, pte},
                            .era = era,
                            .private_era = shadow->private_era,
                            .asn = tlb->space};
    for (unsigned i = 0; i < walk->levels; i++)
        changes_watch(shadow->check->log, walk->step[i].pte_pa);
}

static uint64_t context_of(const struct alpha_shadow *shadow)
{
    return shadow->check->client.changes.context_on(shadows_context(shadow), shadow->cpu);
}

/* Another context may have the same ASN and never use it, as a kernel's own threads do. The kernel
 * can then abandon that ASN with no sign. */
static bool has_lapsed(struct check *check, const struct suspicion *suspicion)
{
    struct alpha_shadow *shadow = &check->shadows[suspicion->use.user.cpu];
    if (!(suspicion->use.cached_pte & PTE_ASM) && context_of(shadow) != suspicion->context)
        return true;
    return !suspicion->entry->is_suspected ||
           cached_entry(shadow, suspicion->use.reference.va) != suspicion->entry;
}

static bool is_due(struct check *check, const struct suspicion *suspicion, bool is_at_end)
{
    const struct alpha_shadow_client *client = &check->client;
    return (is_at_end || change_is_finished(check->log, &suspicion->change)) &&
           !client->is_being_interrupted(client->changes.context, suspicion->use.user.cpu);
}

static void convict(struct check *check, const struct suspicion *suspicion)
{
    suspicion->entry->is_reported = true;
    check->client.report(check->client.changes.context, &suspicion->use);
}

static void review(struct check *check, bool is_at_end)
{
    unsigned kept = 0;
    for (unsigned i = 0; i < check->suspicion_count; i++) {
        const struct suspicion *suspicion = &check->suspicions[i];
        if (has_lapsed(check, suspicion))
            suspicion->entry->is_suspected = false;
        else if (is_due(check, suspicion, is_at_end))
            convict(check, suspicion);
        else
            check->suspicions[kept++] = *suspicion;
    }
    check->suspicion_count = kept;
}

void shadow_review(struct alpha_shadow *shadow)
{
    review(shadow->check, false);
}

void shadows_conclude(struct alpha_shadow *shadow)
{
    review(shadow->check, true);
}

/* Notes the processor's mode, and says whether a review would now report something. */
static bool is_review_due(struct alpha_shadow *shadow)
{
    struct check *check = shadow->check;
    if (shadow->mmu->tlb.mode != MODE_KERNEL)
        changes_note_outer_mode(check->log, shadow->cpu);
    for (unsigned i = 0; i < check->suspicion_count; i++)
        if (!has_lapsed(check, &check->suspicions[i]) &&
            is_due(check, &check->suspicions[i], false))
            return true;
    return false;
}

bool shadow_find_sound(struct alpha_shadow *shadow, uint64_t va, uint64_t *pte)
{
    struct alpha_walk walk = {0};
    if (alpha_find_pte(shadow->mmu, va, pte, &walk) != ALPHA_ALLOWED)
        return false;
    if (walk.levels == 0) /* KSEG */
        return true;
    struct entry *entry = cached_entry(shadow, va);
    /* An engine may be asking in advance, and only a real reference may make an entry. */
    if (is_review_due(shadow) || !entry || is_stale(entry, ALPHA_ALLOWED, *pte))
        return false;
    /* If a new watch empties the host's TLB, the engine must come out to notice. */
    uint64_t context = shadow->mmu->tlb.context;
    load(shadow, entry, va, &walk);
    return shadow->mmu->tlb.context == context;
}

static struct suspicion describe(const struct alpha_shadow *shadow, struct entry *entry,
                                 const struct alpha_walk *walk)
{
    const struct alpha_mmu *mmu = shadow->mmu;
    struct suspicion found = {
        .entry = entry,
        .context = context_of(shadow),
        .use = {
            .reference = walk->fault,
            .asn = mmu->tlb.space,
            .cached_pte = entry->pte[ALPHA_LEVELS - 1],
            .current_pte = walk->step[walk->levels - 1].pte,
            .cached_table_pa = entry->table_pa,
            .current_table_pa = mmu->table_pa,
            .changer = {.cpu = shadow->cpu, .pc = shadow->spaces[mmu->tlb.space].switch_pc},
            .user = actor_of(shadow),
            .has_outlived_tbiap = entry->private_era != shadow->private_era,
        }};
    /* Processes share the lower tables of an ASM page, and so the first entry that differs. */
    unsigned level = 1;
    while (level < walk->levels &&
           !((walk->step[level - 1].pte ^ entry->pte[level - 1]) & (PTE_FRAME | PTE_V)))
        level++;
    uint64_t pa = walk->step[level - 1].pte_pa;
    if ((entry->table_pa == mmu->table_pa || level > 1) && pa < mmu->memory->size) {
        found.change = changes_at(shadow->check->log, pa);
        found.use.changed_level = level;
        found.use.changer = found.change.actor;
    }
    return found;
}

/* For a reference that has met a stale entry. False if the entry is simply to be replaced. */
static bool judge(struct alpha_shadow *shadow, struct entry *entry, const struct alpha_walk *walk,
                  bool is_harmless)
{
    struct check *check = shadow->check;
    const struct suspicion found = describe(shadow, entry, walk);
    bool is_own = check->count == 1 || found.use.changed_level == 0 ||
                  change_is_own(check->log, &found.change, shadow->cpu);
    if (!is_own && is_harmless)
        return false;
    if (entry->is_reported)
        return true;
    if (is_own || is_due(check, &found, false)) {
        entry->is_suspected = false;
        convict(check, &found);
    } else if (!entry->is_suspected) {
        review(check, false); /* or an old suspicion of this same slot would seem to stand */
        entry->is_suspected = check->suspicion_count < MAX_SUSPICIONS;
        if (entry->is_suspected)
            check->suspicions[check->suspicion_count++] = found;
    }
    return true;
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
    if (is_review_due(shadow))
        shadow_review(shadow);
    struct entry *entry = cached_entry(shadow, va);
    if (entry && is_stale(entry, rule, *pte)) {
        uint64_t cached = entry->pte[ALPHA_LEVELS - 1];
        bool admits = alpha_allowed_accesses(cached, mode) & BIT(access);
        if (judge(shadow, entry, &walk, !admits || is_only_stricter(entry, rule, *pte)) && admits) {
            *pte = cached;
            return ALPHA_ALLOWED;
        }
    }
    load(shadow, entry, va, &walk);
    return rule;
}

void shadow_switch(struct alpha_shadow *shadow)
{
    struct alpha_mmu *mmu = shadow->mmu;
    if (shadow->check->count > 1) {
        changes_note_switch(shadow->check->log, shadow->cpu);
        shadow_review(shadow);
        tlb_invalidate_all(&mmu->tlb); /* so that this context's return is noticed */
    }
    if (shadow->spaces[mmu->tlb.space].table_pa == mmu->table_pa)
        return;
    shadow->spaces[mmu->tlb.space].table_pa = mmu->table_pa;
    shadow->spaces[mmu->tlb.space].switch_pc = actor_of(shadow).pc;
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
