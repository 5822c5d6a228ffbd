/* The executive's page table on Itanium: Alpha's three levels, holding short VHPT entries. The
 * table maps itself, which makes its last level the linear array that the walker wants. */
#ifndef VMS_SERVICES_IA64_PAGE_TABLE_H
#define VMS_SERVICES_IA64_PAGE_TABLE_H

#include "mmu/ia64/mmu.h"
#include "vms_services/core/architecture.h"

enum { IA64_TABLE_LEVELS = 3, IA64_TABLE_VA_BITS = 43, IA64_INDEX_BITS = 10 };

/* A short VHPT must span its whole region, and be aligned to its own size. */
enum { IA64_VHPT_SHIFT = IA64_VA_BITS - PAGE_SHIFT + 3 };
#define IA64_TABLE_BASE (BIT(IA64_TABLE_VA_BITS) - BIT(IA64_VHPT_SHIFT))
#define IA64_TABLE_END (IA64_TABLE_BASE + BIT(IA64_TABLE_VA_BITS - IA64_INDEX_BITS))

/* Linux keeps programs in regions 1 to 4. The start of each has entries of the root that would
 * otherwise serve an unused part of system space, and so has a short VHPT of its own. */
#define IA64_LINUX_SPACE_BYTES BIT(37)
#define IA64_LINUX_SPACE(region)                                                  \
    {                                                                             \
        .start = (uint64_t)(region) << IA64_REGION_SHIFT,                         \
        .end = ((uint64_t)(region) << IA64_REGION_SHIFT) + IA64_LINUX_SPACE_BYTES \
    }

/* Where Linux has the code that a signal's handler returns to. It shows the executive's entry page.
 */
#define IA64_GATE_PAGE UINT64_C(0xa000000000010000)

/* Where in the table's 43 bits an address lies; or IA64_NOWHERE. */
uint64_t ia64_fold(uint64_t va);
#define IA64_NOWHERE UINT64_MAX

uint64_t ia64_page_entry(const struct vms_translation *page);
uint64_t ia64_table_entry(enum vms_table_state state, uint64_t pa);
/* The PRT$C_ code in an entry's software bits. */
unsigned ia64_entry_protection(uint64_t entry);

struct ia64_table_walk {
    unsigned levels; /* 0 if the address is outside what the table describes */
    struct {
        uint64_t pa, entry;
    } step[IA64_TABLE_LEVELS];
    uint64_t page; /* the last level's entry, or 0 */
};

struct ia64_table_walk ia64_walk_table(const struct physical_memory *memory, uint64_t root_pa,
                                       uint64_t va);
/* What an Alpha would make of the same table. */
enum mmu_fault_kind ia64_table_verdict(const struct ia64_table_walk *walk, enum mmu_access access,
                                       enum mmu_mode mode);
/* The entry to insert for an allowed reference. It may serve only `mode` and those inside it. */
uint64_t ia64_entry_for(uint64_t entry, enum mmu_access access, enum mmu_mode mode);

#endif
