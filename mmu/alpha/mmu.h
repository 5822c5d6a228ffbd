/* One Alpha processor's MMU: its translation registers, TLB, walker and invalidates. */
#ifndef MMU_ALPHA_MMU_H
#define MMU_ALPHA_MMU_H

#include "mmu/alpha/pte.h"
#include "mmu/observer.h"
#include "mmu/tlb.h"

enum { ALPHA_SHARED_ENTRIES = 256 };

/* A cached PTE with ASM set. It answers a miss under any ASN, and outlives TBIAP. */
struct alpha_shared_entry {
    uint64_t page_va, pte;
};

struct alpha_shadow;

struct alpha_mmu {
    struct tlb tlb; /* holds the current ASN and mode */
    struct physical_memory *memory;
    uint64_t table_pa;        /* the level 1 table: PTBR as an address */
    uint64_t system_boundary; /* VIRBND: addresses from here up start at system_table_pa */
    uint64_t system_table_pa; /* SYSPTBR as an address */
    bool kseg_enabled;

    /* What has been cached since the last TBIA and reaches beyond one page of one ASN. */
    uint64_t hinted_blocks; /* bit n: a PTE with a granularity hint, in a 4 MB block n mod 64 */
    uint64_t shared_slots[ALPHA_SHARED_ENTRIES / 64]; /* bit n: shared[n] has been used */
    bool has_shared; /* also set while `is_careful`, so that a plain miss tests only one flag */
    struct alpha_shared_entry shared[ALPHA_SHARED_ENTRIES];

    struct mmu_counters counters;

    const struct mmu_observer *observer; /* or NULL */
    struct alpha_shadow *shadow;         /* NULL unless stale entries are being looked for */
    bool has_watches, is_careful;        /* the second: a miss must consult one of those two */
};

bool alpha_mmu_init(struct alpha_mmu *mmu, struct physical_memory *memory);
void alpha_mmu_destroy(struct alpha_mmu *mmu);

/* A context switch. It flushes nothing. */
void alpha_mmu_switch(struct alpha_mmu *mmu, uint64_t ptbr, unsigned asn);
void alpha_mmu_enable_kseg(struct alpha_mmu *mmu, bool enabled);

/* Either may be NULL. Each empties the host's TLB. */
void alpha_mmu_observe(struct alpha_mmu *mmu, const struct mmu_observer *observer,
                       bool has_watches);
void alpha_mmu_use_shadow(struct alpha_mmu *mmu, struct alpha_shadow *shadow);

/* The miss path: walks, checks and fills the TLB. Returns the host pointer for `va`, or NULL if
 * the reference faults or is not to plain RAM; alpha_mmu_translate then says which. */
uint8_t *alpha_mmu_refill(struct alpha_mmu *mmu, uint64_t va, enum mmu_access access);

/* A whole reference to RAM in the current mode, of 1, 2, 4 or 8 bytes. NULL as above, and for a
 * misaligned address. */
static ALWAYS_INLINE uint8_t *alpha_mmu_host(struct alpha_mmu *mmu, uint64_t va, unsigned size,
                                             enum mmu_access access)
{
    uint8_t *host;
    if (tlb_lookup(&mmu->tlb, va, size, access, &host))
        return host;
    return is_aligned(va, size) ? alpha_mmu_refill(mmu, va, access) : NULL;
}

/* Translates in the current mode, through the TLB. The address may be outside RAM. */
bool alpha_mmu_translate(struct alpha_mmu *mmu, uint64_t va, enum mmu_access access, uint64_t *pa,
                         struct mmu_fault *fault);

/* Drops all that is cached, as a processor may at any time. The guest has not asked for it, so it
 * is not counted, and the stale-TLB check keeps its entries. */
void alpha_mmu_forget(struct alpha_mmu *mmu);

void alpha_mmu_tbia(struct alpha_mmu *mmu);
void alpha_mmu_tbiap(struct alpha_mmu *mmu);
/* TBIS, TBISD and TBISI: one TLB serves both streams, and dropping more is always allowed. */
void alpha_mmu_tbis(struct alpha_mmu *mmu, uint64_t va);

#endif
