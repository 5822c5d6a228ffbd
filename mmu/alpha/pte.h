/* Alpha addresses and page table entries, for 8 KB pages and 43 address bits.
 * OSF/1 uses the OpenVMS layout with two modes: its user bits are those of hardware mode 1. */
#ifndef MMU_ALPHA_PTE_H
#define MMU_ALPHA_PTE_H

#include "mmu/fault.h"
#include "mmu/physical.h"

enum {
    ALPHA_VA_BITS = 43,
    ALPHA_LEVELS = 3,
    ALPHA_INDEX_BITS = 10,
    ALPHA_MAX_ASN = 255,
    PTE_BYTES = 8,

    PTE_FAULT_ON_SHIFT = 1, /* plus the access kind */
    PTE_GH_SHIFT = 5,
    PTE_READ_SHIFT = 8,   /* plus the mode */
    PTE_WRITE_SHIFT = 12, /* plus the mode */
    PTE_PFN_SHIFT = 32,
};

#define PTE_V BIT(0)
#define PTE_FOR BIT(1)
#define PTE_FOW BIT(2)
#define PTE_FOE BIT(3)
#define PTE_ASM BIT(4)
#define PTE_GH (UINT64_C(3) << PTE_GH_SHIFT)
#define PTE_KRE BIT(PTE_READ_SHIFT)
#define PTE_KWE BIT(PTE_WRITE_SHIFT)
#define PTE_ENABLES (UINT64_C(0xff) << PTE_READ_SHIFT)

/* The kernel superpage: 2 TB that map straight to physical addresses. */
#define ALPHA_KSEG_BASE UINT64_C(0xfffffc0000000000)
#define ALPHA_KSEG_BYTES BIT(41)

static inline uint64_t pte_address(uint64_t pte)
{
    return pte >> PTE_PFN_SHIFT << PAGE_SHIFT;
}

static inline uint64_t pte_for_address(uint64_t pa)
{
    return pa >> PAGE_SHIFT << PTE_PFN_SHIFT;
}

/* A fetch needs the read enable. */
static inline unsigned pte_enable_bit(enum mmu_access access, enum mmu_mode mode)
{
    return (access == MMU_WRITE ? PTE_WRITE_SHIFT : PTE_READ_SHIFT) + mode;
}

/* `level` is 1 to 3. */
static inline uint64_t alpha_table_index(uint64_t va, unsigned level)
{
    return bit_field(va, PAGE_SHIFT + (ALPHA_LEVELS - level) * ALPHA_INDEX_BITS, ALPHA_INDEX_BITS);
}

/* Where the level 3 PTE of `va` appears in a self-mapped table based at `vptb`.
 * Applied to its own result it gives the level 2 PTE, and then the level 1 PTE. */
static inline uint64_t alpha_virtual_pte(uint64_t vptb, uint64_t va)
{
    return vptb + PTE_BYTES * bit_field(va, PAGE_SHIFT, ALPHA_VA_BITS - PAGE_SHIFT);
}

#endif
