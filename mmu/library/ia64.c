/* The library's calls for Itanium. They check what the emulator's own callers are trusted with. */
#include <stdlib.h>

#include "mmu/ia64/explain.h"
#include "mmu/library/common.h"

_Static_assert((int)FAULTLINE_IA64_ACCESS_BIT == IA64_ACCESS_BIT + 1,
               "the public faults are the MMU's own, after the one for none");

enum { MAX_SIZE_BITS = 63 };

struct faultline_ia64 {
    struct ia64_mmu inner;
    struct physical_memory memory;
};

struct faultline_ia64 *faultline_ia64_create(void *ram, uint64_t ram_bytes)
{
    struct faultline_ia64 *mmu = calloc(1, sizeof *mmu);
    if (mmu && borrow_ram(&mmu->memory, ram, ram_bytes) && ia64_mmu_init(&mmu->inner, &mmu->memory))
        return mmu;
    faultline_ia64_destroy(mmu);
    return NULL;
}

void faultline_ia64_destroy(struct faultline_ia64 *mmu)
{
    if (mmu) {
        ia64_mmu_destroy(&mmu->inner);
        give_back_ram(&mmu->memory);
        free(mmu);
    }
}

static enum faultline_ia64_change done_if(bool is_valid)
{
    return is_valid ? FAULTLINE_IA64_DONE : FAULTLINE_IA64_RESERVED;
}

static enum faultline_ia64_change outcome(enum ia64_change change)
{
    return change == CHANGE_OVERLAPS_TR ? FAULTLINE_IA64_OVERLAPS_TR
                                        : done_if(change == CHANGE_DONE);
}

enum faultline_ia64_change faultline_ia64_set(struct faultline_ia64 *mmu,
                                              enum faultline_ia64_register which, unsigned index,
                                              uint64_t value)
{
    switch (which) {
    case FAULTLINE_IA64_PSR: ia64_mmu_set_psr(&mmu->inner, value); return FAULTLINE_IA64_DONE;
    case FAULTLINE_IA64_DCR: ia64_mmu_set_dcr(&mmu->inner, value); return FAULTLINE_IA64_DONE;
    case FAULTLINE_IA64_PTA: return done_if(ia64_mmu_set_pta(&mmu->inner, value));
    case FAULTLINE_IA64_RR:
        return done_if(index < IA64_REGIONS && ia64_mmu_set_region(&mmu->inner, index, value));
    case FAULTLINE_IA64_PKR: return done_if(ia64_mmu_set_key(&mmu->inner, index, value));
    }
    return FAULTLINE_IA64_RESERVED;
}

static enum ia64_side side_of(enum faultline_access access)
{
    return access == FAULTLINE_FETCH ? SIDE_INSTRUCTION : SIDE_DATA;
}

enum faultline_ia64_change faultline_ia64_itc(struct faultline_ia64 *mmu,
                                              enum faultline_access side, uint64_t ifa,
                                              uint64_t itir, uint64_t entry)
{
    return outcome(ia64_mmu_insert(&mmu->inner, side_of(side), IA64_INTO_CACHE, ifa, itir, entry));
}

enum faultline_ia64_change faultline_ia64_itr(struct faultline_ia64 *mmu,
                                              enum faultline_access side, unsigned slot,
                                              uint64_t ifa, uint64_t itir, uint64_t entry)
{
    if (slot >= IA64_TRS)
        return FAULTLINE_IA64_RESERVED;
    return outcome(ia64_mmu_insert(&mmu->inner, side_of(side), (int)slot, ifa, itir, entry));
}

enum faultline_ia64_change faultline_ia64_ptc(struct faultline_ia64 *mmu, uint64_t va,
                                              unsigned size_bits)
{
    return outcome(ia64_mmu_ptc(&mmu->inner, va, (unsigned)min_u64(size_bits, MAX_SIZE_BITS)));
}

void faultline_ia64_ptr(struct faultline_ia64 *mmu, enum faultline_access side, uint64_t va,
                        unsigned size_bits)
{
    ia64_mmu_ptr(&mmu->inner, side_of(side), va, (unsigned)min_u64(size_bits, MAX_SIZE_BITS));
}

void faultline_ia64_ptc_e(struct faultline_ia64 *mmu)
{
    ia64_mmu_ptc_e(&mmu->inner);
}

uint64_t faultline_ia64_thash(const struct faultline_ia64 *mmu, uint64_t va)
{
    return ia64_thash(&mmu->inner, va);
}

uint64_t faultline_ia64_ttag(const struct faultline_ia64 *mmu, uint64_t va)
{
    return ia64_ttag(&mmu->inner, va);
}

static void walk_now(const struct ia64_mmu *mmu, uint64_t va, enum faultline_access access,
                     struct ia64_walk *walk)
{
    struct ia64_reference reference = {va, 1U << access, ia64_level(mmu->psr), mmu->psr};
    if (mmu->psr & (access == FAULTLINE_FETCH ? PSR_IT : PSR_DT))
        ia64_translate(mmu, &reference, walk);
    else
        ia64_untranslated(&reference, walk);
}

enum faultline_ia64_fault faultline_ia64_translate(struct faultline_ia64 *mmu, uint64_t va,
                                                   enum faultline_access access, uint64_t *pa)
{
    struct ia64_walk walk;
    if (!is_access(access))
        return FAULTLINE_IA64_BAD_ARGUMENT;
    walk_now(&mmu->inner, va, access, &walk);
    ia64_mmu_remember(&mmu->inner, &walk);
    if (walk.faults)
        return (enum faultline_ia64_fault)(__builtin_ctz(walk.faults) + 1);
    *pa = walk.pa;
    return FAULTLINE_IA64_OK;
}

void *faultline_ia64_host(struct faultline_ia64 *mmu, uint64_t va, unsigned bytes,
                          enum faultline_access access)
{
    uint8_t *host;
    uint64_t pa = 0;
    if (UNLIKELY(!is_access(access) || !is_access_size(bytes) || !is_aligned(va, bytes)))
        return NULL;
    if (tlb_lookup(&mmu->inner.tlb, va, bytes, (enum mmu_access)access, &host) ||
        (access != FAULTLINE_FETCH &&
         (host = ia64_mmu_refill(&mmu->inner, va, (enum mmu_access)access))))
        return host;
    return faultline_ia64_translate(mmu, va, access, &pa) == FAULTLINE_IA64_OK &&
                   pa < mmu->memory.size
               ? mmu->memory.ram + pa
               : NULL;
}

struct question {
    const struct ia64_mmu *mmu;
    uint64_t va;
    enum faultline_access access;
};

static void print_walk(FILE *out, const void *context)
{
    const struct question *question = context;
    struct ia64_walk walk;
    if (is_access(question->access)) {
        walk_now(question->mmu, question->va, question->access, &walk);
        ia64_print_walk(out, question->mmu, &walk);
    }
}

size_t faultline_ia64_explain(const struct faultline_ia64 *mmu, uint64_t va,
                              enum faultline_access access, char *text, size_t room)
{
    return print_into(text, room, print_walk, &(struct question){&mmu->inner, va, access});
}
