/* The library's calls for Alpha. They check what the emulator's own callers are trusted with. */
#include <stdlib.h>

#include "mmu/alpha/explain.h"
#include "mmu/library/common.h"

struct faultline_alpha {
    struct alpha_mmu inner;
    struct physical_memory memory;
};

struct faultline_alpha *faultline_alpha_create(void *ram, uint64_t ram_bytes)
{
    struct faultline_alpha *mmu = calloc(1, sizeof *mmu);
    if (mmu && borrow_ram(&mmu->memory, ram, ram_bytes) &&
        alpha_mmu_init(&mmu->inner, &mmu->memory))
        return mmu;
    faultline_alpha_destroy(mmu);
    return NULL;
}

void faultline_alpha_destroy(struct faultline_alpha *mmu)
{
    if (mmu) {
        alpha_mmu_destroy(&mmu->inner);
        give_back_ram(&mmu->memory);
        free(mmu);
    }
}

void faultline_alpha_switch(struct faultline_alpha *mmu, uint64_t ptbr, unsigned asn)
{
    alpha_mmu_switch(&mmu->inner, ptbr, asn & ALPHA_MAX_ASN);
}

void faultline_alpha_set_mode(struct faultline_alpha *mmu, enum faultline_mode mode)
{
    tlb_select_mode(&mmu->inner.tlb, (enum mmu_mode)min_u64((unsigned)mode, MODE_USER));
}

void faultline_alpha_set_superpage(struct faultline_alpha *mmu, int is_enabled)
{
    alpha_mmu_enable_kseg(&mmu->inner, is_enabled);
}

void *faultline_alpha_host(struct faultline_alpha *mmu, uint64_t va, unsigned bytes,
                           enum faultline_access access)
{
    if (UNLIKELY(!is_access(access) || !is_access_size(bytes)))
        return NULL;
    return alpha_mmu_host(&mmu->inner, va, bytes, (enum mmu_access)access);
}

enum faultline_fault faultline_alpha_translate(struct faultline_alpha *mmu, uint64_t va,
                                               enum faultline_access access, uint64_t *pa)
{
    struct mmu_fault fault;
    if (!is_access(access))
        return FAULTLINE_BAD_ARGUMENT;
    return alpha_mmu_translate(&mmu->inner, va, (enum mmu_access)access, pa, &fault)
               ? FAULTLINE_OK
               : (enum faultline_fault)fault.kind;
}

void faultline_alpha_tbia(struct faultline_alpha *mmu)
{
    alpha_mmu_tbia(&mmu->inner);
}

void faultline_alpha_tbiap(struct faultline_alpha *mmu)
{
    alpha_mmu_tbiap(&mmu->inner);
}

void faultline_alpha_tbis(struct faultline_alpha *mmu, uint64_t va)
{
    alpha_mmu_tbis(&mmu->inner, va);
}

static void print_walk(FILE *out, const void *walk)
{
    if (walk)
        alpha_print_walk(out, walk, ALPHA_PTE_OPENVMS);
}

size_t faultline_alpha_explain(const struct faultline_alpha *mmu, uint64_t va,
                               enum faultline_access access, char *text, size_t room)
{
    if (!is_access(access))
        return print_into(text, room, print_walk, NULL);
    struct alpha_walk walk =
        alpha_explain(&mmu->inner, va, (enum mmu_access)access, mmu->inner.tlb.mode);
    return print_into(text, room, print_walk, &walk);
}

uint64_t faultline_alpha_misses(const struct faultline_alpha *mmu)
{
    return mmu->inner.counters.refills;
}
