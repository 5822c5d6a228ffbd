/* The rules of Alpha translation, in DEC's order of priority. The fast walk and the explaining
 * walk are both this code: with a constant NULL for `steps`, the recording compiles away. */
#ifndef MMU_ALPHA_RULES_H
#define MMU_ALPHA_RULES_H

#include "mmu/alpha/explain.h"

/* Reads one level's PTE. False if the table is outside RAM. */
static ALWAYS_INLINE bool alpha_read_pte(const struct physical_memory *memory, uint64_t table_pa,
                                         uint64_t va, unsigned level, uint64_t *pte,
                                         struct alpha_walk *steps)
{
    uint64_t offset = alpha_table_index(va, level) * PTE_BYTES;
    if (steps) {
        steps->levels = level;
        steps->step[level - 1].pte_pa = table_pa + offset;
    }
    if (UNLIKELY(table_pa >= memory->size))
        return false;
    *pte = load_le(memory->ram + offset + table_pa, PTE_BYTES);
    if (steps)
        steps->step[level - 1].pte = *pte;
    return true;
}

/* A superpage reference acts as if this PTE mapped it. */
static inline uint64_t alpha_kseg_pte(uint64_t va)
{
    uint64_t pa = sign_extend(va, 41) & low_mask(44);
    return pte_for_address(pa) | PTE_KRE | PTE_KWE | PTE_V;
}

static ALWAYS_INLINE bool alpha_is_kseg(const struct alpha_mmu *mmu, uint64_t va)
{
    return va - ALPHA_KSEG_BASE < ALPHA_KSEG_BYTES && mmu->kseg_enabled;
}

/* Finds the PTE that governs `va` in the process whose level 1 table is at `table_pa`; the result
 * is ALPHA_ALLOWED if there is one. */
static ALWAYS_INLINE enum alpha_rule alpha_find_pte_from(const struct alpha_mmu *mmu,
                                                         uint64_t table_pa, uint64_t va,
                                                         uint64_t *pte, struct alpha_walk *steps)
{
    if (UNLIKELY(va >> (ALPHA_VA_BITS - 1) != 0)) {
        if (sign_extend(va, ALPHA_VA_BITS) != va)
            return ALPHA_NOT_SIGN_EXTENDED;
        if (alpha_is_kseg(mmu, va)) {
            *pte = alpha_kseg_pte(va);
            return ALPHA_ALLOWED;
        }
    }
    if (UNLIKELY(va >= mmu->system_boundary) && mmu->system_boundary != UINT64_MAX)
        table_pa = mmu->system_table_pa;
#pragma GCC unroll 2
    for (unsigned level = 1; level < ALPHA_LEVELS; level++) {
        if (!alpha_read_pte(mmu->memory, table_pa, va, level, pte, steps))
            return ALPHA_TABLE_ABSENT;
        if (UNLIKELY(!(*pte & PTE_V)))
            return *pte & PTE_KRE ? ALPHA_TABLE_INVALID : ALPHA_TABLE_REFUSED;
        table_pa = pte_address(*pte);
    }
    return alpha_read_pte(mmu->memory, table_pa, va, ALPHA_LEVELS, pte, steps) ? ALPHA_ALLOWED
                                                                               : ALPHA_TABLE_ABSENT;
}

static ALWAYS_INLINE enum alpha_rule alpha_find_pte(const struct alpha_mmu *mmu, uint64_t va,
                                                    uint64_t *pte, struct alpha_walk *steps)
{
    return alpha_find_pte_from(mmu, mmu->table_pa, va, pte, steps);
}

/* Bit n is set if the enables admit access kind n. */
static ALWAYS_INLINE unsigned alpha_enabled_accesses(uint64_t pte, enum mmu_mode mode)
{
    unsigned enables = (unsigned)pte >> mode;
    unsigned read = enables >> PTE_READ_SHIFT & 1, write = enables >> PTE_WRITE_SHIFT & 1;
    return read * (1 << MMU_READ | 1 << MMU_FETCH) | write << MMU_WRITE;
}

/* Bit n is set if access kind n succeeds. */
static ALWAYS_INLINE unsigned alpha_allowed_accesses(uint64_t pte, enum mmu_mode mode)
{
    unsigned fault_on = (unsigned)pte >> PTE_FAULT_ON_SHIFT;
    return pte & PTE_V ? alpha_enabled_accesses(pte, mode) & ~fault_on : 0;
}

static inline enum alpha_rule alpha_judge_pte(uint64_t pte, enum mmu_access access,
                                              enum mmu_mode mode)
{
    if (alpha_allowed_accesses(pte, mode) & BIT(access))
        return ALPHA_ALLOWED;
    if (!(alpha_enabled_accesses(pte, mode) & BIT(access)))
        return ALPHA_NOT_ENABLED;
    return pte & PTE_V ? ALPHA_FAULT_ON : ALPHA_PAGE_INVALID;
}

static inline enum mmu_fault_kind alpha_fault_for(enum alpha_rule rule, enum mmu_access access)
{
    switch (rule) {
    case ALPHA_ALLOWED: return MMU_OK;
    case ALPHA_TABLE_INVALID:
    case ALPHA_PAGE_INVALID: return MMU_TNV;
    case ALPHA_FAULT_ON: return MMU_FOR + access;
    case ALPHA_TABLE_ABSENT: return MMU_MACHINE_CHECK;
    default: return MMU_ACV;
    }
}

#endif
