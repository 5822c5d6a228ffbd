/* What the files of the heap checker share. */
#ifndef EMU_HEAP_STATE_H
#define EMU_HEAP_STATE_H

#include "emu/heap/blocks.h"
#include "emu/heap/check.h"
#include "emu/heap/convention.h"
#include "emu/heap/events.h"
#include "emu/heap/routines.h"

enum { HOOK_SLOTS = 1024, MAX_SCANNING_ROUTINES = 64, SCANNING_SITES = 256, FRAME_SHAPES = 2048 };

struct hook {
    uint64_t pc; /* 0 in an empty slot */
    const struct routine *routine;
};

/* A string routine of the C library, whose reads go further than its caller asked. */
struct scanning_routine {
    struct range code;
    bool is_checked_at_entry; /* so that none of its references need be */
    bool reads_bytes_ahead;   /* within a quadword */
};

/* What has been found in a program's symbols and unwind tables. */
struct hooks {
    struct hook slots[HOOK_SLOTS]; /* a hash table, never more than half full */
    unsigned count;
    struct scanning_routine scanning[MAX_SCANNING_ROUTINES];
    unsigned scanning_count;
    bool has_glibc, has_newlib, has_own_malloc;
    struct frame_shape shapes[FRAME_SHAPES]; /* a cache */
};

/* Why a process was ended. */
struct finding {
    uint32_t process_id; /* 0 if none has been */
    uint64_t va;
};

/* The checker's record of one address space. It lasts until exec or the end. */
struct checked_space {
    struct vms_run_down_hook run_down;
    LIST_ENTRY(checked_space) link;
    struct heap_check *check;
    struct heap heap;
    struct hooks hooks;
    uint64_t scanning_sites[SCANNING_SITES]; /* a cache of the loads that is_in_scan knows */
    bool new_has_used_malloc;                /* so delete may be given a block of malloc's */
    struct finding finding;

    /* zones.c */
    struct range_tree zones;
    struct zone_call *zone_calls;
    size_t zone_call_count;
    uint64_t spare_arguments;

    /* leaks.c */
    bool has_called_exit;
    struct live_state at_exit;
};

struct heap_check {
    struct machine *machine;
    const struct convention *convention;
    struct unwinder *unwinder; /* the current process's */
    bool lists_leaks, has_begun;
    struct heap_limits limits;
    struct event_log events;
    LIST_HEAD(, checked_space) spaces;
    struct checked_space *current; /* NULL between processes */
    int8_t *open_shadow;           /* the processor's then */
    uint64_t errors, leaks;
    uint16_t routines_by_symbol[MAX_ROUTINES];
    struct checker checker;
};

/* A hooked routine that the current thread is about to enter. */
struct call {
    struct checked_space *space;
    struct cpu *cpu;
    const struct routine *routine;
};

static inline uint64_t call_argument(const struct call *call, unsigned number)
{
    return call->space->check->convention->argument(call->cpu,
                                                    call->routine->first_argument + number);
}

static inline void call_set_argument(const struct call *call, unsigned number, uint64_t value)
{
    call->space->check->convention->set_argument(call->cpu, call->routine->first_argument + number,
                                                 value);
}

/* stacks.c */
uint32_t call_event(const struct call *call);
/* For a routine that frees, with the event of that call. */
struct deed call_deed(const struct call *call, uint32_t event);

/* hooks.c */
void hooks_sort_routines(struct heap_check *check);
/* Hooks the routines of the current process's program, and of the libraries that it has now. False
 * if it cannot be checked, and the error then says why. */
bool hooks_find(struct checked_space *space, struct error *error);
const struct routine *hooks_routine_at(const struct hooks *hooks, uint64_t pc);
const struct scanning_routine *hooks_scanning_at(const struct hooks *hooks, uint64_t pc);
/* Has the engines call `intercept` there, in every process. */
void hooks_watch(struct heap_check *check, uint64_t pc);

/* findings.c. Each ends the process. */
enum mistake { OVERRUN, USE_AFTER_FREE, DOUBLE_FREE, BAD_FREE, MISMATCH, SIZE_MISMATCH };
/* Whether the PC is at the instruction to blame, or just after it. */
enum moment { BEFORE_INSTRUCTION, AFTER_CALL };

struct bad_reference {
    uint64_t va, size;
    enum mmu_access access;
    const char *routine; /* that makes it for the program; or NULL */
    enum moment moment;
};
void refuse_reference(struct checked_space *space, struct vms_process *process,
                      const struct bad_reference *reference);
PRINTF_LIKE(5, 6)
void refuse_call(struct checked_space *space, enum mistake mistake, enum moment moment, uint64_t va,
                 const char *format, ...);
/* The live block that starts at `va`, if a routine of that family may free it. */
bool find_block_to_free(const struct call *call, uint64_t va, struct block *block);

/* "allocated by malloc:", and the calls. */
void print_event(struct heap_check *check, FILE *out, uint32_t number);

/* zones.c */
/* At any hooked address: finishes a LIB$ routine that has returned there. True if that has ended
 * the process. */
bool zones_note_return(struct checked_space *space);
void zones_copy(struct checked_space *copy, const struct checked_space *original);
void zones_destroy(struct checked_space *space);

/* leaks.c. For the current process; gives the number of blocks. */
uint64_t leaks_report(struct checked_space *space, FILE *out);

#endif
