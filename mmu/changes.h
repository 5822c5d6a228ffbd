/* Who has changed each PTE, for the stale-TLB check. All of a machine's processors share one log.
 * It watches the entries that walks have read, and a write to one empties every host TLB.
 *
 * With several processors a kernel needs time to finish a change: it may alter many PTEs, sleep,
 * and only then interrupt the others. So a change is taken to be unfinished until the context that
 * made it has left kernel mode, or has gone on for CHANGE_PATIENCE. */
#ifndef MMU_CHANGES_H
#define MMU_CHANGES_H

#include "mmu/tlb.h"

enum { MAX_CHECKED_CPUS = 4, CHANGE_PATIENCE = 1 << 27 /* cycles */ };

/* The processor that is running. */
struct actor {
    unsigned cpu;
    uint64_t pc; /* of the instruction that is storing, or switching context */
};

struct change_client {
    void *context;
    struct actor (*actor)(void *context);
    /* Only if it is patient: a name for what a processor is running, and the machine's time. */
    uint64_t (*context_on)(void *context, unsigned cpu);
    uint64_t (*now)(void *context);
};

/* A moment in one context's stay in the kernel. */
struct change_stamp {
    uint32_t stay, age;
};

struct pte_change {
    struct actor actor; /* of the last store; its PC is 0 if that is unknown */
    /* That store, and an earlier one of another context's that was then unfinished. */
    struct change_stamp last, earlier;
};

struct change_scope {
    struct physical_memory *memory;
    struct tlb *tlbs[MAX_CHECKED_CPUS]; /* each processor's */
    unsigned count;
    bool is_patient; /* whether changes take time to finish */
};

struct change_log;

/* NULL if the host has no memory for it. */
struct change_log *changes_create(const struct change_scope *scope,
                                  const struct change_client *client);
void changes_destroy(struct change_log *log);

/* A translation now depends on this aligned word of RAM. */
void changes_watch(struct change_log *log, uint64_t pte_pa);
struct pte_change changes_at(const struct change_log *log, uint64_t pte_pa);

/* The rest is for a patient log. */

/* The processor may be running another context than before. */
void changes_note_switch(struct change_log *log, unsigned cpu);
void changes_note_outer_mode(struct change_log *log, unsigned cpu);
bool change_is_finished(struct change_log *log, const struct pte_change *change);
/* Whether the processor itself has made it, in its present stay, with no other's in progress. */
bool change_is_own(struct change_log *log, const struct pte_change *change, unsigned cpu);

#endif
