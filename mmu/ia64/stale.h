/* The stale-TLB check. It remembers what the walker has read, as a large translation cache would,
 * and reports a reference that such an entry would let through differently from the table. */
#ifndef MMU_IA64_STALE_H
#define MMU_IA64_STALE_H

#include "mmu/ia64/mmu.h"

struct ia64_stale_use {
    const struct ia64_walk *walk; /* which read the table as it now is */
    uint64_t cached_word, changer_pc;
};

struct ia64_shadow_client {
    uint64_t (*pc)(void *context);
    void (*report)(void *context, const struct ia64_stale_use *use);
    void *context;
};

/* False if the host has no memory for it. */
bool ia64_shadow_create(struct ia64_mmu *mmu, const struct ia64_shadow_client *client);
/* Gives back the client's context. */
void *ia64_shadow_destroy(struct ia64_mmu *mmu);

/* For the MMU: a walk has read the table, and a range (or with NULL everything) was purged. */
void ia64_shadow_walked(struct ia64_mmu *mmu, const struct ia64_walk *walk);
void ia64_shadow_purge(struct ia64_mmu *mmu, const struct ia64_entry *range);

#endif
