/* The stale-TLB check. Each processor gets a shadow: a very large translation cache, which keeps an
 * entry until it is purged and knows the word of memory that the entry came from.
 *
 * The walker says where it read. For an entry that software inserts, the source is a word with the
 * same frame: one that was loaded since PSR.ic was last cleared, as in a miss handler, or else the
 * page's entry in the VHPT. An entry with no source is left to the ordinary TC, and is not judged.
 *
 * Another context may lawfully use an old entry while a change is unfinished (see changes.h), or
 * while an interrupt is on its way to it. Such a use is only a suspicion. It lapses if the entry is
 * purged or its region id or context is left in that time, and is otherwise reported. */
#ifndef MMU_IA64_STALE_H
#define MMU_IA64_STALE_H

#include "mmu/changes.h"
#include "mmu/ia64/mmu.h"

struct ia64_stale_use {
    struct ia64_reference reference;
    struct ia64_entry entry;
    uint64_t source_pa, current_word;
    struct actor changer; /* its PC is 0 if unknown */
    struct actor user;
    bool was_inserted;   /* by software */
    bool is_register;    /* a TR */
    bool is_by_walker;   /* the reference is the walker's own, to the VHPT */
    bool keeps_refusing; /* what the source now allows */
};

struct ia64_shadow_client {
    struct change_client changes; /* its context serves these too */
    /* Whether a processor has an interrupt to take from another, or is still handling it. */
    bool (*is_being_interrupted)(void *context, unsigned cpu);
    /* Called once for each stale entry. */
    void (*report)(void *context, const struct ia64_stale_use *use);
};

/* Attaches a shadow to each of a machine's MMUs. False if the host has no memory for them. */
bool ia64_shadows_create(struct ia64_mmu *const *mmus, unsigned count,
                         const struct ia64_shadow_client *client);
/* These three take any one of them. */
void ia64_shadows_destroy(struct ia64_shadow *shadow);
void *ia64_shadows_context(const struct ia64_shadow *shadow);
/* The guest has ended, so reports each suspicion that no interrupt is about to settle. */
void ia64_shadows_conclude(struct ia64_shadow *shadow);

/* The rest is for the MMU. */

/* The entry that is kept for an address, or NULL. */
const struct ia64_entry *ia64_shadow_search(const struct ia64_shadow *shadow, enum ia64_side side,
                                            uint64_t va);
/* A reference has missed the software TLB. Gives the rights which that may now hold for it. */
unsigned ia64_shadow_note_walk(struct ia64_shadow *shadow, const struct ia64_walk *walk);
/* A reference is about to raise its fault. */
void ia64_shadow_note_fault(struct ia64_shadow *shadow, const struct ia64_walk *walk);
void ia64_shadow_note_psr(struct ia64_shadow *shadow, uint64_t old_psr);
void ia64_shadow_note_insert(struct ia64_shadow *shadow, enum ia64_side side, uint64_t va,
                             const struct ia64_entry *entry, bool is_register);
void ia64_shadow_purge(struct ia64_shadow *shadow, enum ia64_side side,
                       const struct ia64_entry *range);
/* All but the TRs. */
void ia64_shadow_purge_all(struct ia64_shadow *shadow);

#endif
