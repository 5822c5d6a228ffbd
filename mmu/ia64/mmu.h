/* The Itanium MMU: region and key registers, TRs, TCs and the VHPT walker.
 *
 * The software TLB holds only what the TRs, the TCs and a walk would give again, so the host may
 * empty it at any time, and a guest that purges what it changes cannot tell. Its address spaces are
 * whole sets of region registers, so going back to an earlier set finds its entries still there.
 *
 * Much of it can rest on one TC entry: that of a large page, or of a page of the VHPT. When such an
 * entry's slot is wanted, it moves to a second level of the data TC. */
#ifndef MMU_IA64_MMU_H
#define MMU_IA64_MMU_H

#include "mmu/ia64/rules.h"
#include "mmu/observer.h"
#include "mmu/tlb.h"

enum ia64_side { SIDE_DATA, SIDE_INSTRUCTION, IA64_SIDES };
enum { IA64_FILTER_SLOTS = 1024, IA64_SIZE_SLOTS = 64, IA64_SECOND_LEVEL = 1024 };

struct ia64_entry {
    uint64_t start; /* within the region */
    uint64_t word;
    uint32_t rid, key;
    unsigned shift; /* of the page size; 0 if the slot is empty */
};

struct ia64_space {
    uint32_t rr[IA64_REGIONS];
    uint64_t psr;
};

/* What the common miss needs to know of the region that missed last. Since this is not found from
 * the address, the host need not wait for it. */
struct ia64_recent_region {
    uint64_t top; /* the bits that all its addresses on one side of the gap share; or NO_REGION */
    uint64_t table_va, index_mask, frame_mask, offset_mask;
    uintptr_t table_host; /* where the table would start, going by the page of it used last */
    uint32_t rid;
    unsigned index_shift;
};
#define NO_REGION UINT64_MAX

struct ia64_mmu {
    struct tlb tlb;
    struct physical_memory *memory;
    uint64_t psr, pta, dcr;
    uint32_t rr[IA64_REGIONS], pkr[IA64_KEYS];
    /* A bit for each region whose data misses need nothing but a short VHPT entry. */
    unsigned plain_regions;
    uint64_t table_base, table_mask;
    struct ia64_recent_region recent;
    struct mmu_counters counters;
    uint64_t changes; /* of the region registers, and of single pages in the software TLB */
    const struct mmu_observer *observer; /* or NULL */
    bool has_watches;
    struct ia64_shadow *shadow; /* NULL unless stale entries are being looked for */

    struct ia64_entry entries[IA64_SIDES][IA64_TRS + IA64_TCS]; /* the TRs first */
    unsigned next_victim[IA64_SIDES];
    struct ia64_entry second_level[IA64_SECOND_LEVEL];
    uint64_t second_level_sizes; /* a bit for each shift that it may have */
    /* How many entries lie in the stretches of 256 MB that share a slot. Of the second level, only
     * large pages count. */
    uint8_t filter[IA64_SIDES][IA64_FILTER_SLOTS];
    /* By region id, the largest page that the software TLB may hold pieces of. */
    uint8_t largest_cached[IA64_SIZE_SLOTS];
    struct ia64_space spaces[TLB_SPACES];
};

struct ia64_reference {
    uint64_t va;
    unsigned rights; /* all of which are needed; none for a non-access instruction */
    unsigned level;
    uint64_t psr; /* its DT bit only enables the walker: the address is virtual regardless */
};

enum ia64_source { SOURCE_NONE, SOURCE_TR, SOURCE_TC, SOURCE_VHPT, SOURCE_PHYSICAL };

/* Every step of one translation. */
struct ia64_walk {
    struct ia64_reference reference;
    unsigned faults;
    enum ia64_source source;
    struct ia64_entry entry; /* if there is a source */
    uint64_t pa;             /* if the entry is present */
    unsigned allowed;        /* the rights that would raise no fault */

    bool has_hashed, has_read_table;
    uint64_t iha, table_pa, table_words[3];
    const char *abandoned; /* why the walker gave up */
};

/* False if the host has no memory for the TLB. */
bool ia64_mmu_init(struct ia64_mmu *mmu, struct physical_memory *memory);
void ia64_mmu_destroy(struct ia64_mmu *mmu);

/* The observer may be NULL. Empties the software TLB. */
void ia64_mmu_observe(struct ia64_mmu *mmu, const struct mmu_observer *observer, bool has_watches);

/* Starts the stale-TLB check, or with NULL ends it. */
void ia64_mmu_use_shadow(struct ia64_mmu *mmu, struct ia64_shadow *shadow);
/* Takes a range out of the software TLB alone. */
void ia64_mmu_forget(struct ia64_mmu *mmu, const struct ia64_entry *range);

void ia64_mmu_set_psr(struct ia64_mmu *mmu, uint64_t psr);
void ia64_mmu_set_dcr(struct ia64_mmu *mmu, uint64_t dcr);
/* False, with nothing changed, if a reserved field is set. */
bool ia64_mmu_set_pta(struct ia64_mmu *mmu, uint64_t pta);
bool ia64_mmu_set_region(struct ia64_mmu *mmu, unsigned region, uint64_t value);
bool ia64_mmu_set_key(struct ia64_mmu *mmu, uint64_t index, uint64_t value);

enum ia64_change { CHANGE_DONE, CHANGE_RESERVED, CHANGE_OVERLAPS_TR };
enum { IA64_INTO_CACHE = -1 };

/* itc, or itr into a numbered slot. */
enum ia64_change ia64_mmu_insert(struct ia64_mmu *mmu, enum ia64_side side, int slot, uint64_t va,
                                 uint64_t itir, uint64_t word);
enum ia64_change ia64_mmu_ptc(struct ia64_mmu *mmu, uint64_t va, unsigned shift);
/* Another processor's ptc.g, which names that one's region id. */
enum ia64_change ia64_mmu_ptc_in(struct ia64_mmu *mmu, uint32_t rid, uint64_t va, unsigned shift);
void ia64_mmu_ptr(struct ia64_mmu *mmu, enum ia64_side side, uint64_t va, unsigned shift);
void ia64_mmu_ptc_e(struct ia64_mmu *mmu);

uint64_t ia64_thash(const struct ia64_mmu *mmu, uint64_t va);
uint64_t ia64_ttag(const struct ia64_mmu *mmu, uint64_t va);

/* The whole translation, with no side effect. */
void ia64_translate(const struct ia64_mmu *mmu, const struct ia64_reference *reference,
                    struct ia64_walk *walk);
/* What the walker alone would find for a read, whatever is cached for that address. */
void ia64_walk_vhpt(const struct ia64_mmu *mmu, uint64_t va, struct ia64_walk *walk);
/* A reference made with translation off. */
void ia64_untranslated(const struct ia64_reference *reference, struct ia64_walk *walk);

/* Lets the software TLB remember a walk that was made under the current PSR. */
void ia64_mmu_remember(struct ia64_mmu *mmu, const struct ia64_walk *walk);

/* The common data miss: an aligned reference that a short VHPT entry allows. Gives the host's
 * pointer, or NULL if it takes ia64_translate to decide. */
uint8_t *ia64_mmu_refill(struct ia64_mmu *mmu, uint64_t va, enum mmu_access access);

/* The PSR bits that decide what the software TLB may hold. The stale-TLB check must see the loads
 * of handlers, so it gives them a space of their own. */
static inline uint64_t ia64_space_psr_bits(const struct ia64_mmu *mmu)
{
    return PSR_BE | PSR_PK | PSR_DT | PSR_IT | (mmu->shadow ? PSR_IC : 0);
}

static inline uint32_t ia64_region_register(const struct ia64_mmu *mmu, uint64_t va)
{
    return mmu->rr[va >> IA64_REGION_SHIFT];
}

static inline enum ia64_side ia64_side_of(const struct ia64_reference *reference)
{
    return reference->rights & RIGHT_EXECUTE ? SIDE_INSTRUCTION : SIDE_DATA;
}

static inline bool ia64_is_in_vhpt(const struct ia64_mmu *mmu, uint64_t va)
{
    return mmu->pta & PTA_VE &&
           (va & low_mask(IA64_REGION_SHIFT) & ~mmu->table_mask) == mmu->table_base;
}

static inline bool ia64_overlaps(const struct ia64_entry *entry, const struct ia64_entry *range)
{
    return entry->shift && entry->rid == range->rid &&
           (entry->start ^ range->start) >> max_u64(entry->shift, range->shift) == 0;
}

static inline unsigned ia64_second_level_slot(uint32_t rid, uint64_t va, unsigned shift)
{
    uint64_t page = va >> shift;
    return (unsigned)((page + (uint64_t)rid * 149 + (page >> 10) * 61 + (page >> 20) * 23) %
                      IA64_SECOND_LEVEL);
}

static inline unsigned ia64_filter_slot(uint32_t rid, uint64_t va)
{
    return (unsigned)((va >> IA64_LARGEST_PAGE_SHIFT) + (uint64_t)rid * 37 +
                      bit_field(va, 38, IA64_VA_BITS - 38) * 11) %
           IA64_FILTER_SLOTS;
}

#endif
