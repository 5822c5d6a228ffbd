/* What the library's architectures share: RAM that is the caller's, and text for its buffers. */
#ifndef MMU_LIBRARY_COMMON_H
#define MMU_LIBRARY_COMMON_H

#include <stdio.h>

#include "mmu/fault.h"
#include "mmu/library/faultline_mmu.h"
#include "mmu/physical.h"

/* The memory must be given back whatever the result. */
bool borrow_ram(struct physical_memory *memory, void *ram, uint64_t size);
void give_back_ram(struct physical_memory *memory);

static inline bool is_access(enum faultline_access access)
{
    return (unsigned)access < MMU_ACCESS_KINDS;
}

static inline bool is_access_size(unsigned bytes)
{
    return bytes - 1 < 8 && is_aligned(bytes, bytes);
}

/* What `print` writes, as snprintf would leave it. */
size_t print_into(char *text, size_t room, void (*print)(FILE *out, const void *context),
                  const void *context);

#endif
