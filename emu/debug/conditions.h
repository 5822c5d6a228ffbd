/* What the user has asked to stop on, and the description of a stop. Both are plain values, so
 * that they can be sent to a copy of the machine. */
#ifndef EMU_DEBUG_CONDITIONS_H
#define EMU_DEBUG_CONDITIONS_H

#include <limits.h>

#include "emu/linux/kernel.h"
#include "emu/linux/tasks.h"

enum { MAX_BREAKPOINTS = 512, MAX_WATCHPOINTS = 32, MAX_CATCHES = 16, MAX_STOP_TEXT = 2048 };

#define ANY_SPACE UINT64_MAX

struct watchpoint {
    uint64_t va, length;
    uint64_t accesses; /* bit n is access kind n */
};

/* Each set has a bit for each member of its enumeration. */
struct fault_catch {
    unsigned number, kinds, accesses, modes;
    uint64_t first_va, last_va, space;
    /* Under Linux: only faults that it will not resolve, and only those of one process. */
    bool is_fatal, has_process;
    struct process_choice process;
};

/* An address in the address space of one page table. */
struct place {
    uint64_t va, root;
};

struct pte_catch {
    uint64_t number;
    struct place page;
};

struct conditions {
    unsigned breakpoint_count, watchpoint_count, fault_catch_count, pte_catch_count;
    bool stops_at_stale, stops_at_any_fault, stops_at_retry;
    struct place retry;
    uint64_t awaited_thread; /* stop when it has the processor; 0 for none */
    /* The host's path of the program whose symbols gdb has; breakpoints count only in processes
     * that run it. Empty if gdb cannot be told of another. */
    char program[PATH_MAX];
    bool follows_children;
    uint64_t refusal_points[REFUSAL_KINDS]; /* for catches of fatal faults */
    uint64_t passed_refusal;                /* the count at one that has been told of; or 0 */
    struct watchpoint watchpoints[MAX_WATCHPOINTS];
    struct fault_catch fault_catches[MAX_CATCHES];
    struct pte_catch pte_catches[MAX_CATCHES];
    uint64_t breakpoints[MAX_BREAKPOINTS];
};

enum stop_kind {
    STOP_NONE,
    /* These come before their instruction... */
    STOP_BREAKPOINT,
    STOP_RETRY,
    STOP_FAULT,
    STOP_FATAL_FAULT, /* in Linux, which has just refused the fault */
    /* ...and these after it, when running forwards. */
    STOP_WATCHPOINT,
    STOP_MAPPING,
    STOP_STALE,

    STOP_STEP,
    STOP_THREAD,
    STOP_INTERRUPT,
    STOP_HISTORY_START,
    STOP_REFUSED,       /* it has not moved */
    STOP_OTHER_PROGRAM, /* only so that gdb may read its symbols */
    STOP_CRASH,         /* of a process other than the first, which can still be looked at */
    STOP_FATAL,         /* the machine has ended, but can still be looked at */
    STOP_EXIT,
};

struct stop {
    enum stop_kind kind;
    uint64_t count;                 /* of the instructions before the one that caused it */
    struct mmu_fault_record record; /* STOP_FAULT and STOP_FATAL_FAULT */
    struct watchpoint watchpoint;   /* STOP_WATCHPOINT, with the address that was touched */
    uint64_t thread;                /* that caused it; 0 for whichever is running */
    unsigned number;                /* of the catch; for a crash, gdb's signal */
    char text[MAX_STOP_TEXT];       /* for the user; may be empty */
};

#endif
