/* A machine under the debugger's eye: it runs until a condition is met, and tells the recorders of
 * each fault. */
#ifndef EMU_DEBUG_TARGET_H
#define EMU_DEBUG_TARGET_H

#include "emu/debug/conditions.h"
#include "emu/debug/processor.h"

struct fault_trace;
struct atlas;
struct core_files;

#define NO_COUNT UINT64_MAX

struct target {
    struct machine *machine;
    const struct processor_debug *debug;
    struct mmu_observer observer;
    struct conditions conditions;         /* those in force */
    struct table_path paths[MAX_CATCHES]; /* of the caught pages, as last seen */
    bool must_step;                       /* the engine would miss a watched read */
    bool has_touched_path;
    uint64_t passed_count; /* a fault of the instruction after this many is not caught */
    struct stop stop;

    struct fault_trace *trace; /* or NULL */
    struct atlas *atlas;       /* or NULL */
    struct core_files *cores;  /* or NULL */
    struct stale_reporter stale_reporter;
    uint64_t stale_reports;
};

/* The target must not move afterwards. */
void target_init(struct target *target, struct machine *machine);
void target_destroy(struct target *target);
bool target_check_tlb(struct target *target);

static inline uint64_t target_count(const struct target *target)
{
    return machine_instruction_count(target->machine);
}

void target_set_conditions(struct target *target, const struct conditions *conditions);

/* Whether the crash of a process other than the first is a stop. */
void target_hold_crashes(struct target *target, bool holds);

/* Each sets `stop`, whose kind may be STOP_NONE. A run may end before the count reaches `limit`. */
void target_run(struct target *target, uint64_t limit);
void target_step(struct target *target);
/* Runs to `limit` regardless, and gives the last stop on the way. */
void target_scan(struct target *target, uint64_t limit, struct stop *last);

/* A stream that writes into `text`, which always ends with a zero. */
FILE *open_text(char *text, size_t size);

#endif
