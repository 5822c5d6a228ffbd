/* Puts the stale-TLB check's findings into words, for either architecture. */
#ifndef EMU_DEBUG_STALE_REPORT_H
#define EMU_DEBUG_STALE_REPORT_H

#include "emu/machine/machine.h"

/* Who is told of stale translations. It must outlive the check. */
struct stale_reporter {
    struct machine *machine;
    void (*listener)(void *context, const char *report);
    void *context;
};

/* A use of a translation that the page table no longer gives. */
struct stale_finding {
    struct mmu_fault reference;
    const char *space;      /* such as "ASN 3", or NULL */
    const char *entry_noun; /* the architecture's word for a page table entry */
    uint64_t cached_entry, current_entry;
    bool is_changer_known;
    uint64_t changer_pc, user_pc;
    unsigned changer_cpu, user_cpu;
    const char *cause; /* a sentence, without its full stop */
};

void report_stale_use(const struct stale_reporter *reporter, const struct stale_finding *finding);

#endif
