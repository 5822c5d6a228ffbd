/* The stale-TLB check. A shadow TLB keeps each translation for as long as the architecture allows
 * a processor to, and every miss of the host's TLB compares it with the page table.
 *
 * Each processor has its own shadow. One may lawfully use an old entry while another's change is
 * unfinished (see changes.h), or while an interprocessor interrupt is on its way. Such a use is
 * only a suspicion. It lapses if the entry is invalidated or its ASN or context is left in that
 * time, and otherwise it is reported when the time is up. */
#ifndef MMU_ALPHA_STALE_H
#define MMU_ALPHA_STALE_H

#include "mmu/alpha/explain.h"
#include "mmu/changes.h"

struct alpha_stale_use {
    struct mmu_fault reference;
    unsigned asn;
    uint64_t cached_pte, current_pte; /* the second is the last that the walk reads */
    unsigned changed_level;           /* 0 if it is the level 1 table itself that is another */
    uint64_t cached_table_pa, current_table_pa;
    struct actor changer; /* the store, or the context switch; its PC is 0 if unknown */
    struct actor user;    /* for a fetch, the instruction before */
    bool has_outlived_tbiap;
};

struct alpha_shadow_client {
    struct change_client changes; /* its context serves these too */
    /* Only with several processors: whether one has an interprocessor interrupt to take, or is
     * still handling it. */
    bool (*is_being_interrupted)(void *context, unsigned cpu);
    /* Called once for each stale entry. */
    void (*report)(void *context, const struct alpha_stale_use *use);
};

/* Attaches a shadow to each of a machine's MMUs. False if the host has no memory for them. */
bool shadows_create(struct alpha_mmu *const *mmus, unsigned count,
                    const struct alpha_shadow_client *client);
/* These three take any one of them. */
void shadows_destroy(struct alpha_shadow *shadow);
void *shadows_context(const struct alpha_shadow *shadow);
/* The guest has ended, so reports each suspicion that no interrupt is about to settle. */
void shadows_conclude(struct alpha_shadow *shadow);

/* The rest is for the MMU. As alpha_find_pte, but a stale entry is reported; and it is used, as
 * hardware would use it, if it admits the access. */
enum alpha_rule shadow_find(struct alpha_shadow *shadow, uint64_t va, enum mmu_access access,
                            uint64_t *pte);
/* False if the reference must be left to shadow_find, as when its entry is stale or absent. */
bool shadow_find_sound(struct alpha_shadow *shadow, uint64_t va, uint64_t *pte);

/* Reports the suspicions whose time is up. */
void shadow_review(struct alpha_shadow *shadow);
void shadow_switch(struct alpha_shadow *shadow);
void shadow_invalidate_page(struct alpha_shadow *shadow, uint64_t va);
void shadow_invalidate_private(struct alpha_shadow *shadow);
void shadow_invalidate_shared(struct alpha_shadow *shadow);

#endif
