/* PALcode's own references to virtual memory, in the current mode. They may be unaligned and may
 * cross one page boundary. A write changes nothing unless all of it can be done. */
#ifndef PAL_ALPHA_VIRTUAL_H
#define PAL_ALPHA_VIRTUAL_H

#include "pal/alpha/cpu.h"

/* `length` is 1 to PAGE_BYTES. */
bool alpha_check_virtual(struct alpha_cpu *cpu, uint64_t va, size_t length, enum mmu_access access,
                         struct mmu_fault *fault);
bool alpha_read_virtual(struct alpha_cpu *cpu, uint64_t va, void *data, size_t length,
                        struct mmu_fault *fault);
bool alpha_write_virtual(struct alpha_cpu *cpu, uint64_t va, const void *data, size_t length,
                         struct mmu_fault *fault);

/* Reports a fault against the instruction that `pc` has just passed, so that it is retried. */
void alpha_fault_previous(struct alpha_cpu *cpu, const struct mmu_fault *fault);

#endif
