/* The record of a refused memory reference, common to every architecture. */
#ifndef MMU_FAULT_H
#define MMU_FAULT_H

#include "mmu/bits.h"

/* In the order of the Alpha PTE's FOR, FOW and FOE bits. */
enum mmu_access { MMU_READ, MMU_WRITE, MMU_FETCH, MMU_ACCESS_KINDS };

/* A lower number is more privileged. OSF/1 runs its user programs in hardware mode 1. */
enum mmu_mode { MODE_KERNEL, MODE_EXECUTIVE, MODE_SUPERVISOR, MODE_USER, MODE_COUNT };

enum mmu_fault_kind {
    MMU_OK,
    MMU_ACV,
    MMU_TNV,
    MMU_FOR,
    MMU_FOW,
    MMU_FOE,
    MMU_MACHINE_CHECK, /* a page table or the page itself is in absent physical memory */
    MMU_FAULT_KINDS
};

struct mmu_fault {
    enum mmu_fault_kind kind;
    enum mmu_access access;
    enum mmu_mode mode;
    uint64_t va;
};

/* A fault as it was raised. */
struct mmu_fault_record {
    struct mmu_fault fault;
    uint64_t pc, space, instruction_count;
};

enum { FAULT_LOG_RECORDS = 16 };

/* The most recent faults. */
struct mmu_fault_log {
    uint64_t count;
    struct mmu_fault_record records[FAULT_LOG_RECORDS];
};

struct mmu_counters {
    uint64_t refills;
    uint64_t page_invalidates, full_invalidates;
    uint64_t faults[MMU_FAULT_KINDS];
};

const char *mmu_access_name(enum mmu_access access);
const char *mmu_mode_name(enum mmu_mode mode);
const char *mmu_fault_mnemonic(enum mmu_fault_kind kind); /* "ACV" */
const char *mmu_fault_name(enum mmu_fault_kind kind);     /* "access violation" */

#endif
