#include "vms_services/ia64/page_table.h"

#include "mmu/protection.h"
#include "sdk/include/prtdef.h"

/* The bits that the hardware leaves to software. */
enum { PROTECTION_SHIFT = 53, OWNER_SHIFT = 58 };
#define NO_EXECUTE BIT(57)
#define MODIFIED BIT(60)
enum { AR_READ, AR_EXECUTE = 1, AR_WRITE = 2, AR_INNER_WRITE = 4, AR_KERNEL_WRITE = 5 };

static uint64_t with_rights(uint64_t entry, unsigned ar, unsigned pl)
{
    return with_field(with_field(entry, ENTRY_AR_SHIFT, 3, ar), ENTRY_PL_SHIFT, 2, pl);
}

/* Where AR and PL cannot say exactly what a protection code does, they say less. */
uint64_t ia64_page_entry(const struct vms_translation *page)
{
    unsigned enables = protection_enables(page->protection);
    unsigned readers = (unsigned)__builtin_popcount(enables % (1 << MODE_COUNT));
    unsigned writers = (unsigned)__builtin_popcount(enables >> MODE_COUNT);
    uint64_t entry = (uint64_t)page->protection << PROTECTION_SHIFT |
                     (uint64_t)page->owner << OWNER_SHIFT | (page->no_execute ? NO_EXECUTE : 0);
    if (!page->is_valid || readers == 0)
        return entry;
    unsigned ar = page->no_execute ? AR_READ : AR_EXECUTE;
    if (writers == readers)
        ar |= AR_WRITE;
    else if (writers == 1 && !page->no_execute)
        ar = AR_KERNEL_WRITE;
    else if (writers > 0 && writers + 1 == readers)
        ar = AR_INNER_WRITE;
    return with_rights(entry, ar, readers - 1) | ENTRY_P | ENTRY_ED | page->pa |
           (page->traps_reference ? 0 : ENTRY_A) | (page->traps_write ? 0 : ENTRY_D) |
           (page->is_modified ? MODIFIED : 0);
}

uint64_t ia64_table_entry(enum vms_table_state state, uint64_t pa)
{
    if (state == TABLE_NO_PAGES)
        return 0;
    return ia64_page_entry(
        &(struct vms_translation){state == TABLE_PRESENT, pa, PRT$C_KW, .no_execute = true});
}

unsigned ia64_entry_protection(uint64_t entry)
{
    return (unsigned)bit_field(entry, PROTECTION_SHIFT, 4);
}

/* The root's entries up to its own belong to region 0, those from LINUX_SPACES on to the spaces of
 * Linux, and the last ones to the top of region 7. */
#define LINUX_SPACES (IA64_TABLE_BASE + IA64_LINUX_SPACE_BYTES)
#define SYSTEM_SPACE (LINUX_SPACES + VMS_LINUX_SPACES * IA64_LINUX_SPACE_BYTES)

uint64_t ia64_fold(uint64_t va)
{
    uint64_t region = va >> IA64_REGION_SHIFT, offset = va & low_mask(IA64_REGION_SHIFT);
    if (va < IA64_TABLE_END)
        return va;
    if (align_down(va, PAGE_BYTES) == IA64_GATE_PAGE)
        va += VMS_ENTRY_PAGE - IA64_GATE_PAGE;
    if (va >= SYSTEM_SPACE - BIT(IA64_TABLE_VA_BITS))
        return va & low_mask(IA64_TABLE_VA_BITS);
    if (region == 0 || region > VMS_LINUX_SPACES)
        return IA64_NOWHERE;
    uint64_t start = LINUX_SPACES + (region - 1) * IA64_LINUX_SPACE_BYTES;
    if (offset < IA64_LINUX_SPACE_BYTES)
        return start + offset;
    /* The region's VHPT is the part of region 0's that maps those entries. */
    if (offset - IA64_TABLE_BASE < IA64_LINUX_SPACE_BYTES >> IA64_INDEX_BITS)
        return offset + (start >> IA64_INDEX_BITS);
    return IA64_NOWHERE;
}

struct ia64_table_walk ia64_walk_table(const struct physical_memory *memory, uint64_t root_pa,
                                       uint64_t va)
{
    struct ia64_table_walk walk = {0};
    va = ia64_fold(va);
    if (va == IA64_NOWHERE)
        return walk;
    for (uint64_t table_pa = root_pa; walk.levels < IA64_TABLE_LEVELS;) {
        unsigned shift = IA64_TABLE_VA_BITS - (walk.levels + 1) * IA64_INDEX_BITS;
        uint64_t pa = table_pa + bit_field(va, shift, IA64_INDEX_BITS) * sizeof(uint64_t);
        const uint8_t *host = physical_for_read(memory, pa, sizeof(uint64_t));
        uint64_t entry = host ? load_le(host, sizeof entry) : 0;
        walk.step[walk.levels].pa = pa;
        walk.step[walk.levels++].entry = entry;
        walk.page = walk.levels == IA64_TABLE_LEVELS ? entry : 0;
        if (!(entry & ENTRY_P))
            break;
        table_pa = align_down(entry & ENTRY_PPN, PAGE_BYTES);
    }
    return walk;
}

enum mmu_fault_kind ia64_table_verdict(const struct ia64_table_walk *walk, enum mmu_access access,
                                       enum mmu_mode mode)
{
    uint64_t entry = walk->page;
    if (walk->levels < IA64_TABLE_LEVELS)
        return walk->levels && walk->step[walk->levels - 1].entry ? MMU_TNV : MMU_ACV;
    if (!protection_allows(ia64_entry_protection(entry), access, mode))
        return MMU_ACV;
    if (!(entry & ENTRY_P))
        return MMU_TNV;
    if (!(entry & ENTRY_A) || (access == MMU_WRITE && !(entry & ENTRY_D)) ||
        (access == MMU_FETCH && entry & NO_EXECUTE))
        return (enum mmu_fault_kind)(MMU_FOR + access);
    return MMU_OK;
}

uint64_t ia64_entry_for(uint64_t entry, enum mmu_access access, enum mmu_mode mode)
{
    if (ia64_rights(entry, mode) >> access & 1)
        return entry;
    return with_rights(entry, access == MMU_WRITE ? AR_WRITE : AR_EXECUTE, mode);
}
