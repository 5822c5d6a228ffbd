/* Memory references that miss the software TLB, and the faults that they raise. */
#ifndef PAL_IA64_ACCESS_H
#define PAL_IA64_ACCESS_H

#include "pal/ia64/cpu.h"

struct ia64_access {
    uint64_t va;
    unsigned size;      /* 1 to 16 bytes */
    unsigned alignment; /* a power of two */
    /* What ISR would say of it: R and W, and SP or RS. R with W is a semaphore. */
    uint64_t isr;
    bool may_be_exported; /* fetchadd */
    uint64_t pa;          /* a result */
};

enum ia64_outcome { ACCESS_FAULTED, ACCESS_DONE, ACCESS_DEFERRED };

/* `data` is in memory's byte order. A semaphore is checked for both rights, and only read. */
enum ia64_outcome ia64_access(struct ia64_cpu *cpu, struct ia64_access *access, void *data);

/* Copies to or from RAM. Another processor sees an aligned datum of up to 8 bytes move at once. */
static inline void ia64_move_datum(uint8_t *host, bool writes, void *data, unsigned size)
{
    if (size > sizeof(uint64_t) || !is_aligned(size, size) || !is_aligned((uintptr_t)host, size))
        memcpy(writes ? host : data, writes ? data : host, size);
    else if (writes)
        store_whole(host, size, load_le(data, size));
    else
        store_le(data, size, load_whole(host, size));
}

/* The current bundle, or NULL after a fault. */
const uint8_t *ia64_fetch(struct ia64_cpu *cpu);

/* Translates as the processor now would, or not at all if that is turned off. No side effects. */
void ia64_walk_now(const struct ia64_cpu *cpu, uint64_t va, unsigned rights, unsigned level,
                   struct ia64_walk *walk);
/* Raises the first of a walk's faults. Returns false. */
bool ia64_raise(struct ia64_cpu *cpu, const struct ia64_walk *walk, uint64_t isr);

/* Forgets the advanced loads that a store overlaps. */
void ia64_alat_store(struct ia64_alat *alat, uint64_t pa, unsigned size);

#endif
