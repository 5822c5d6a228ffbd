/* Linux's page tables. The architecture gives a kernel's tables no shape, and its TLB holds only
 * what was lately used. So a debugger needs these to read memory, and to tell a page fault from a
 * miss that Linux's handlers will simply fill. They change nothing that the guest can see. */
#ifndef PAL_IA64_LINUX_TABLES_H
#define PAL_IA64_LINUX_TABLES_H

#include "mmu/ia64/mmu.h"

enum { LINUX_MAX_LEVELS = 4, LINUX_KERNEL_REGION = 5 };
/* The kernel registers that Linux sets. */
enum { AR_LINUX_PER_CPU = 3, AR_LINUX_CURRENT = 6, AR_LINUX_ROOT };

/* What the kernel's file tells. */
struct ia64_linux {
    unsigned levels; /* 0 unless the kernel is Linux */
    uint64_t image_va, image_pa;
    uint64_t kernel_root_pa; /* region 5's */
};

struct ia64_linux_walk {
    unsigned levels; /* that were read */
    struct {
        unsigned index;
        uint64_t pa, entry; /* above the last level, an entry is a table's bare address */
    } step[LINUX_MAX_LEVELS];
    bool is_direct; /* the address is in a window on physical memory, and has no table */
    bool has_page;  /* whatever its protection */
    uint64_t pa;
};

struct ia64_cpu;

/* The size of Linux's ordinary pages, as a shift. */
unsigned ia64_linux_page_shift(const struct ia64_cpu *cpu);

/* `root_pa` is a process's top table, which serves regions 0 to 4. */
struct ia64_linux_walk ia64_linux_walk(const struct ia64_cpu *cpu, uint64_t root_pa, uint64_t va);

/* Whether Linux will answer this miss by inserting a translation, with no page fault. */
bool ia64_linux_will_fill(const struct ia64_cpu *cpu, const struct ia64_reference *reference);

typedef void ia64_linux_visitor(void *context, uint64_t va, unsigned shift, uint64_t entry);
/* The present pages of regions 0 to 5, upward. False if there were too many. */
bool ia64_linux_each_page(const struct ia64_cpu *cpu, uint64_t root_pa, ia64_linux_visitor *visit,
                          void *context);

#endif
