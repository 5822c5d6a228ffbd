/* An Itanium translation, in words. */
#ifndef MMU_IA64_EXPLAIN_H
#define MMU_IA64_EXPLAIN_H

#include <stdio.h>

#include "mmu/ia64/mmu.h"

/* The nearest of the kinds that every architecture shares. */
enum mmu_fault_kind ia64_fault_kind(enum ia64_fault fault, enum mmu_access access);

void ia64_print_entry(FILE *out, uint64_t word);
void ia64_print_walk(FILE *out, const struct ia64_mmu *mmu, const struct ia64_walk *walk);

#endif
