/* The stale-TLB check. A shadow TLB keeps each translation for as long as the architecture allows
 * a processor to, and every miss of the host's TLB compares it with the page table. The entries
 * that a walk has read are watched, so that a change to one empties the host's TLB. */
#ifndef MMU_ALPHA_STALE_H
#define MMU_ALPHA_STALE_H

#include "mmu/alpha/explain.h"

struct alpha_stale_use {
    struct mmu_fault reference;
    unsigned asn;
    uint64_t cached_pte, current_pte; /* the second is the last that the walk reads */
    unsigned changed_level;           /* 0 if it is the level 1 table itself that is another */
    uint64_t cached_table_pa, current_table_pa;
    uint64_t changer_pc; /* of the store, or of the context switch; 0 if unknown */
    bool has_outlived_tbiap;
};

struct alpha_shadow_client {
    void *context;
    /* The address of the instruction that is storing, or switching context. */
    uint64_t (*acting_pc)(void *context);
    /* Called once for each stale entry, at its first use. */
    void (*report)(void *context, const struct alpha_stale_use *use);
};

/* Attaches itself to the MMU. NULL if the host has no memory for it. */
struct alpha_shadow *shadow_create(struct alpha_mmu *mmu, const struct alpha_shadow_client *client);
/* Gives back the client's context. */
void *shadow_destroy(struct alpha_shadow *shadow);

/* The rest is for the MMU. As alpha_find_pte, but a stale entry is reported; and it is used, as
 * hardware would use it, if it admits the access. */
enum alpha_rule shadow_find(struct alpha_shadow *shadow, uint64_t va, enum mmu_access access,
                            uint64_t *pte);
/* False if the reference must be left to shadow_find, as when its entry is stale. */
bool shadow_find_sound(struct alpha_shadow *shadow, uint64_t va, uint64_t *pte);

void shadow_switch(struct alpha_shadow *shadow);
void shadow_invalidate_page(struct alpha_shadow *shadow, uint64_t va);
void shadow_invalidate_private(struct alpha_shadow *shadow);
void shadow_invalidate_shared(struct alpha_shadow *shadow);

#endif
