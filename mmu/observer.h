/* What a debugger asks to hear from a processor. Only slow paths look for one. */
#ifndef MMU_OBSERVER_H
#define MMU_OBSERVER_H

#include "mmu/fault.h"

/* Guards each hook. The benchmark of their cost has a build without them for its peer. */
#ifdef WITHOUT_DEBUG_HOOKS
#define DEBUG_HOOK(condition) (false && (condition))
#else
#define DEBUG_HOOK(condition) (condition)
#endif

struct mmu_observer {
    void *context;
    /* A fault is about to be counted and delivered. True holds it back: the processor is left just
     * before the instruction, with its count, and the run ends. A machine check is never held. */
    bool (*holds_fault)(void *context, const struct mmu_fault_record *record);
    /* If true, the TLB must not serve reads or writes of the page, so that each is seen below. */
    bool (*watches_page)(void *context, uint64_t va);
    /* A read or write is being made. */
    void (*reference)(void *context, uint64_t va, uint64_t length, enum mmu_access access);
};

static inline void mmu_note_reference(const struct mmu_observer *observer, uint64_t va,
                                      uint64_t length, enum mmu_access access)
{
    if (DEBUG_HOOK(UNLIKELY(observer)))
        observer->reference(observer->context, va, length, access);
}

#endif
