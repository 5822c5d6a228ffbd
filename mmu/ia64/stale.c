#include "mmu/ia64/stale.h"

enum { SHADOW_ENTRIES = 1 << 15, RECENT_LOADS = 16, MAX_SUSPICIONS = 64 };
/* A kernel may take a needless fault on an entry that allows too little, and purge it then. One
 * that has faulted this often on the same entry is in a loop. */
enum { TOLERATED_REFUSALS = 8 };
enum { ALL_RIGHTS = RIGHT_READ | RIGHT_WRITE | RIGHT_EXECUTE };
enum { WORD_BYTES = 8, LONG_ENTRY_BYTES = 32, TAG_OFFSET = 16 };

/* A word of memory as it was read. With P clear it is a frame's bare address, from which a handler
 * has made an entry: Linux maps the pages of its VHPT so. */
struct source {
    uint64_t pa, word;
};

struct kept {
    struct ia64_entry entry;
    struct source source;
    uint64_t era; /* unless it is a TR, it is valid while this equals its shadow's */
    uint64_t tag; /* that its source had, if `is_hashed` */
    enum ia64_side side;
    unsigned refusals;
    bool is_hashed; /* the source is in a long VHPT, and may pass to another page with no purge */
    bool is_register, was_inserted, is_suspected, is_reported;
};

struct suspicion {
    struct kept *kept;
    uint64_t context; /* that used it */
    struct pte_change change;
    struct ia64_stale_use use;
};

struct ia64_shadow {
    struct check *check;
    struct ia64_mmu *mmu;
    unsigned cpu;
    uint64_t era;
    uint64_t shifts; /* a bit for each page size that is kept */
    unsigned load_count;
    struct source loads[RECENT_LOADS];
    struct kept kept[SHADOW_ENTRIES];
};

/* All of a machine's shadows. */
struct check {
    struct ia64_shadow_client client;
    struct change_log *log;
    unsigned suspicion_count;
    struct suspicion suspicions[MAX_SUSPICIONS];
    unsigned count;
    struct ia64_shadow shadows[];
};

static size_t check_bytes(unsigned count)
{
    return sizeof(struct check) + count * sizeof(struct ia64_shadow);
}

bool ia64_shadows_create(struct ia64_mmu *const *mmus, unsigned count,
                         const struct ia64_shadow_client *client)
{
    struct change_scope scope = {.memory = mmus[0]->memory, .count = count, .is_patient = true};
    for (unsigned i = 0; i < count; i++)
        scope.tlbs[i] = &mmus[i]->tlb;
    struct check *check = lazy_allocate(check_bytes(count));
    if (!check)
        return false;
    check->log = changes_create(&scope, &client->changes);
    if (!check->log) {
        lazy_free(check, check_bytes(count));
        return false;
    }
    check->client = *client;
    check->count = count;
    for (unsigned i = 0; i < count; i++) {
        struct ia64_shadow *shadow = &check->shadows[i];
        shadow->check = check;
        shadow->mmu = mmus[i];
        shadow->cpu = i;
        shadow->era = 1;
        ia64_mmu_use_shadow(mmus[i], shadow);
    }
    return true;
}

void ia64_shadows_destroy(struct ia64_shadow *shadow)
{
    struct check *check = shadow->check;
    changes_destroy(check->log);
    for (unsigned i = 0; i < check->count; i++)
        ia64_mmu_use_shadow(check->shadows[i].mmu, NULL);
    lazy_free(check, check_bytes(check->count));
}

void *ia64_shadows_context(const struct ia64_shadow *shadow)
{
    return shadow->check->client.changes.context;
}

/* Keeping and purging. */

static size_t slot_of(enum ia64_side side, uint32_t rid, uint64_t va, unsigned shift)
{
    uint64_t page = (va & low_mask(IA64_VA_BITS)) >> shift;
    uint64_t group =
        page / SHADOW_ENTRIES ^ (uint64_t)rid << 32 ^ (uint64_t)(shift * 2 + side) << 56;
    return (page + (group * UINT64_C(0x9e3779b97f4a7c15) >> 40 ^ group >> 56 << 8)) %
           SHADOW_ENTRIES;
}

static bool is_live(const struct ia64_shadow *shadow, const struct kept *kept)
{
    return kept->entry.shift && (kept->is_register || kept->era == shadow->era);
}

static bool is_within(const struct ia64_shadow *shadow, const struct kept *kept,
                      enum ia64_side side, const struct ia64_entry *range)
{
    return is_live(shadow, kept) && kept->side == side && ia64_overlaps(&kept->entry, range);
}

/* SHADOW_ENTRIES if there is none. */
static size_t find_slot(const struct ia64_shadow *shadow, enum ia64_side side, uint64_t va)
{
    const struct ia64_entry byte = {.start = va & low_mask(IA64_VA_BITS),
                                    .rid = identifier_field(ia64_region_register(shadow->mmu, va))};
    for (uint64_t left = shadow->shifts; left; left &= left - 1) {
        size_t slot = slot_of(side, byte.rid, va, (unsigned)__builtin_ctzll(left));
        if (is_within(shadow, &shadow->kept[slot], side, &byte))
            return slot;
    }
    return SHADOW_ENTRIES;
}

const struct ia64_entry *ia64_shadow_search(const struct ia64_shadow *shadow, enum ia64_side side,
                                            uint64_t va)
{
    size_t slot = find_slot(shadow, side, va);
    /* A TR's own slot has the say, for it can be overwritten without a purge. */
    if (slot == SHADOW_ENTRIES || shadow->kept[slot].is_register)
        return NULL;
    return &shadow->kept[slot].entry;
}

static void drop(struct kept *kept)
{
    *kept = (struct kept){0};
}

void ia64_shadow_purge(struct ia64_shadow *shadow, enum ia64_side side,
                       const struct ia64_entry *range)
{
    for (uint64_t left = shadow->shifts; left; left &= left - 1) {
        unsigned shift = (unsigned)__builtin_ctzll(left);
        uint64_t pages = range->shift > shift ? BIT(range->shift - shift) : 1;
        size_t first = slot_of(side, range->rid, range->start, shift);
        /* An aligned run of pages has consecutive slots, until it is as long as the table. */
        for (uint64_t i = 0; i < min_u64(pages, SHADOW_ENTRIES); i++) {
            struct kept *kept = &shadow->kept[(first + i) % SHADOW_ENTRIES];
            if (is_within(shadow, kept, side, range))
                drop(kept);
        }
    }
}

void ia64_shadow_purge_all(struct ia64_shadow *shadow)
{
    shadow->era++;
}

static uint64_t word_at(const struct ia64_shadow *shadow, uint64_t pa)
{
    const uint8_t *host = physical_for_read(shadow->mmu->memory, pa, WORD_BYTES);
    uint64_t word = host ? load_le(host, WORD_BYTES) : 0;
    return shadow->mmu->dcr & DCR_BE ? __builtin_bswap64(word) : word;
}

static struct kept *keep(struct ia64_shadow *shadow, enum ia64_side side, uint64_t va,
                         const struct ia64_entry *entry, struct source source)
{
    struct ia64_mmu *mmu = shadow->mmu;
    struct kept *kept = &shadow->kept[slot_of(side, entry->rid, va, entry->shift)];
    if (is_live(shadow, kept))
        ia64_mmu_forget(mmu, &kept->entry);
    *kept = (struct kept){.entry = *entry,
                          .source = source,
                          .era = shadow->era,
                          .tag = ia64_ttag(mmu, va),
                          .side = side};
    kept->is_hashed = mmu->pta & PTA_VF && is_aligned(source.pa, LONG_ENTRY_BYTES) &&
                      word_at(shadow, source.pa + TAG_OFFSET) == kept->tag;
    shadow->shifts |= BIT(entry->shift);
    changes_watch(shadow->check->log, source.pa);
    return kept;
}

/* Finding the source of an insert. */

static bool names_frame_of(uint64_t word, const struct ia64_entry *entry)
{
    uint64_t frame = entry->word & ENTRY_PPN;
    if (word & ENTRY_P)
        return (word & ENTRY_PPN) == frame && (frame != 0 || word == entry->word);
    return word == frame && frame != 0;
}

static bool find_source(const struct ia64_shadow *shadow, uint64_t va,
                        const struct ia64_entry *entry, struct source *source)
{
    for (unsigned age = 1; age <= min_u64(shadow->load_count, RECENT_LOADS); age++) {
        *source = shadow->loads[(shadow->load_count - age) % RECENT_LOADS];
        /* The handler may have stored it back, with A or D set. */
        if (word_at(shadow, source->pa) == entry->word)
            source->word = entry->word;
        if (source->word & ENTRY_P && names_frame_of(source->word, entry))
            return true;
        /* Only the VHPT's own pages: any pointer to the start of a page would look like this. */
        if (names_frame_of(source->word, entry) && ia64_is_in_vhpt(shadow->mmu, va))
            return true;
    }
    struct ia64_walk walk;
    ia64_walk_vhpt(shadow->mmu, va, &walk);
    *source = (struct source){.pa = walk.table_pa, .word = walk.entry.word};
    return walk.source == SOURCE_VHPT && source->word & ENTRY_P &&
           names_frame_of(source->word, entry);
}

void ia64_shadow_note_insert(struct ia64_shadow *shadow, enum ia64_side side, uint64_t va,
                             const struct ia64_entry *entry, bool is_register)
{
    struct source source;
    if (!(entry->word & ENTRY_P) || !find_source(shadow, va, entry, &source))
        return;
    struct kept *kept = keep(shadow, side, va, entry, source);
    kept->was_inserted = true;
    kept->is_register = is_register;
}

/* Judging. */

static uint64_t context_of(const struct ia64_shadow *shadow)
{
    return shadow->check->client.changes.context_on(ia64_shadows_context(shadow), shadow->cpu);
}

/* Kernels clear A with no purge, and only miss a reference by it. */
static unsigned rights_in(uint64_t word, unsigned level)
{
    return word & ENTRY_P ? ia64_untrapped_rights(word | ENTRY_A, level) : 0;
}

/* The kinds of reference for which the entry and its source would now differ. */
static unsigned lost_rights(const struct kept *kept, uint64_t now, unsigned level)
{
    uint64_t then = kept->source.word;
    if ((then ^ now) & (ENTRY_P | ENTRY_MA | ENTRY_PPN))
        return ALL_RIGHTS;
    return rights_in(then, level) & ~rights_in(now, level);
}

static bool has_lapsed(const struct check *check, const struct suspicion *suspicion)
{
    const struct ia64_shadow *shadow = &check->shadows[suspicion->use.user.cpu];
    uint32_t rr = ia64_region_register(shadow->mmu, suspicion->use.reference.va);
    return !suspicion->kept->is_suspected || !is_live(shadow, suspicion->kept) ||
           identifier_field(rr) != suspicion->use.entry.rid ||
           context_of(shadow) != suspicion->context;
}

static bool is_due(struct check *check, const struct suspicion *suspicion, bool is_at_end)
{
    const struct ia64_shadow_client *client = &check->client;
    return (is_at_end || change_is_finished(check->log, &suspicion->change)) &&
           !client->is_being_interrupted(client->changes.context, suspicion->use.user.cpu);
}

static void convict(struct check *check, const struct suspicion *suspicion)
{
    suspicion->kept->is_suspected = false;
    suspicion->kept->is_reported = true;
    check->client.report(check->client.changes.context, &suspicion->use);
}

static void review(struct check *check, bool is_at_end)
{
    unsigned left = 0;
    for (unsigned i = 0; i < check->suspicion_count; i++) {
        const struct suspicion *suspicion = &check->suspicions[i];
        if (has_lapsed(check, suspicion))
            suspicion->kept->is_suspected = false;
        else if (is_due(check, suspicion, is_at_end))
            convict(check, suspicion);
        else
            check->suspicions[left++] = *suspicion;
    }
    check->suspicion_count = left;
}

void ia64_shadows_conclude(struct ia64_shadow *shadow)
{
    review(shadow->check, true);
}

static struct suspicion describe(const struct ia64_shadow *shadow, struct kept *kept,
                                 const struct ia64_reference *reference)
{
    const struct check *check = shadow->check;
    const struct pte_change change = changes_at(check->log, kept->source.pa);
    return (struct suspicion){
        .kept = kept,
        .context = context_of(shadow),
        .change = change,
        .use = {.reference = *reference,
                .entry = kept->entry,
                .source_pa = kept->source.pa,
                .current_word = word_at(shadow, kept->source.pa),
                .changer = change.actor,
                .user = check->client.changes.actor(ia64_shadows_context(shadow)),
                .was_inserted = kept->was_inserted,
                .is_register = kept->is_register}};
}

static bool is_certain(const struct ia64_shadow *shadow, const struct suspicion *suspicion)
{
    return change_is_own(shadow->check->log, &suspicion->change, shadow->cpu) ||
           is_due(shadow->check, suspicion, false);
}

/* What is kept of the entry that a reference has used, or NULL. */
static struct kept *kept_for(struct ia64_shadow *shadow, const struct ia64_reference *reference)
{
    size_t slot = find_slot(shadow, ia64_side_of(reference), reference->va);
    if (slot == SHADOW_ENTRIES)
        return NULL;
    struct kept *kept = &shadow->kept[slot];
    if (kept->is_hashed && word_at(shadow, kept->source.pa + TAG_OFFSET) != kept->tag) {
        drop(kept);
        return NULL;
    }
    return kept;
}

/* For a reference that an entry has let through. Gives the rights that are no longer sound. */
static unsigned judge(struct ia64_shadow *shadow, const struct ia64_reference *reference,
                      bool is_by_walker)
{
    struct check *check = shadow->check;
    struct kept *kept = kept_for(shadow, reference);
    if (!kept || kept->is_reported)
        return 0;
    changes_watch(check->log, kept->source.pa);
    unsigned lost = lost_rights(kept, word_at(shadow, kept->source.pa), reference->level);
    if (!(lost & reference->rights) || kept->is_suspected)
        return lost;
    struct suspicion found = describe(shadow, kept, reference);
    found.use.is_by_walker = is_by_walker;
    if (is_certain(shadow, &found)) {
        convict(check, &found);
    } else if (check->suspicion_count < MAX_SUSPICIONS) {
        kept->is_suspected = true;
        check->suspicions[check->suspicion_count++] = found;
    }
    return lost;
}

static void note_mode(struct ia64_shadow *shadow)
{
    struct check *check = shadow->check;
    changes_note_switch(check->log, shadow->cpu);
    if (ia64_level(shadow->mmu->psr) != 0)
        changes_note_outer_mode(check->log, shadow->cpu);
}

void ia64_shadow_note_psr(struct ia64_shadow *shadow, uint64_t old_psr)
{
    if ((old_psr | shadow->mmu->psr) & PSR_IC)
        shadow->load_count = 0;
    if (ia64_level(old_psr ^ shadow->mmu->psr) != 0)
        note_mode(shadow);
}

static void note_use_of_table(struct ia64_shadow *shadow, const struct ia64_walk *walk)
{
    if (!walk->has_read_table)
        return;
    judge(shadow, &(struct ia64_reference){.va = walk->iha, .rights = RIGHT_READ}, true);
    if (walk->source != SOURCE_VHPT || !(walk->entry.word & ENTRY_P))
        return;
    enum ia64_side side = ia64_side_of(&walk->reference);
    ia64_shadow_purge(shadow, side, &walk->entry);
    keep(shadow, side, walk->reference.va, &walk->entry,
         (struct source){.pa = walk->table_pa, .word = walk->entry.word});
}

unsigned ia64_shadow_note_walk(struct ia64_shadow *shadow, const struct ia64_walk *walk)
{
    const struct ia64_reference *reference = &walk->reference;
    unsigned unsound = 0;
    note_mode(shadow);
    review(shadow->check, false);
    note_use_of_table(shadow, walk);
    if (walk->faults)
        return 0;
    if (walk->source == SOURCE_TR || walk->source == SOURCE_TC)
        unsound = judge(shadow, reference, false);
    if (shadow->mmu->psr & PSR_IC)
        return ALL_RIGHTS & ~unsound;
    /* This may be a handler, so each of its loads must come here. */
    if (reference->rights & RIGHT_READ && is_aligned(walk->pa, WORD_BYTES) &&
        walk->pa < shadow->mmu->memory->size)
        shadow->loads[shadow->load_count++ % RECENT_LOADS] =
            (struct source){.pa = walk->pa, .word = word_at(shadow, walk->pa)};
    return ALL_RIGHTS & ~unsound & ~(unsigned)RIGHT_READ;
}

void ia64_shadow_note_fault(struct ia64_shadow *shadow, const struct ia64_walk *walk)
{
    const unsigned by_entry = FAULT(ACCESS_RIGHTS) | FAULT(DIRTY_BIT) | FAULT(ACCESS_BIT);
    const struct ia64_reference *reference = &walk->reference;
    if (walk->source != SOURCE_TC || !(walk->faults & by_entry))
        return;
    struct kept *kept = kept_for(shadow, reference);
    uint64_t now = kept ? word_at(shadow, kept->source.pa) : 0;
    if (!(now & ENTRY_P) || now == kept->source.word ||
        reference->rights & ~ia64_untrapped_rights(now, reference->level) ||
        ++kept->refusals <= TOLERATED_REFUSALS)
        return;
    struct suspicion found = describe(shadow, kept, reference);
    found.use.keeps_refusing = true;
    if (!is_certain(shadow, &found))
        return;
    if (!kept->is_reported)
        convict(shadow->check, &found);
    /* A real TC would lose the entry in the end. Now the guest can go on, to its next mistake. */
    ia64_mmu_ptc(shadow->mmu, reference->va, kept->entry.shift);
}
