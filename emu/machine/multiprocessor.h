/* A booted machine with several processors. They either take turns on one host thread (turns.h), or
 * run in parallel on one each (crew.h). What the two ways share is here: who is resting, and why.
 */
#ifndef EMU_MACHINE_MULTIPROCESSOR_H
#define EMU_MACHINE_MULTIPROCESSOR_H

#include "emu/machine/system.h"
#include "emu/machine/turns.h"

enum activity {
    ACTIVE,
    WAITING, /* for an interrupt */
    SPINNING /* until an interrupt, or a change in its loop's inputs */
};

/* What the machine knows of one processor. One that has halted rests until the firmware is asked to
 * start it, whatever its activity. */
struct seat {
    struct cpu *cpu;
    enum activity activity;
    uint64_t rest_end; /* the time at which it runs again in any case */
    struct loop_inputs inputs;
    unsigned vain_waits;
    uint64_t next_look, look_gap; /* for an idle loop, in its own instructions */
};

struct multiprocessor {
    struct system *system;
    struct seat seats[MAX_CPUS];
    struct turns turns;
    struct crew *crew; /* NULL unless they may run in parallel */
    bool is_in_round;
};

/* NULL unless processors are running in parallel at this moment. */
static inline struct crew *working_crew(const struct multiprocessor *all)
{
    return all && all->is_in_round ? all->crew : NULL;
}

extern const struct state_type seat_state;

/* How the processors of a machine with these settings share it. */
enum cpu_company choose_company(const struct settings *settings);

/* The system has its processors and its board. It must be destroyed whatever the result. */
bool multiprocessor_create(struct system *system, struct error *error);
void multiprocessor_destroy(struct multiprocessor *all);
/* Follows a reboot. */
void multiprocessor_reset(struct multiprocessor *all);

/* In parallel it runs for some milliseconds, whatever the count. It leaves a processor selected
 * whose halt ends the run, if there is one. */
void multiprocessor_run(struct multiprocessor *all, uint64_t instructions);

/* Ends the slice of the processor that is using the devices. */
void multiprocessor_yield(struct multiprocessor *all);
/* The processor has a new request for an interrupt. */
void multiprocessor_alert(struct multiprocessor *all, struct cpu *cpu);
/* The same when another has sent it, and is likely to wait for the answer. */
void multiprocessor_signal(struct multiprocessor *all, struct cpu *sender, struct cpu *receiver);

/* Such as "spinning". */
const char *multiprocessor_describe(const struct multiprocessor *all, const struct cpu *cpu);

/* The rest is for turns.c and crew.c. */

/* Only the first processor's halt ends the run, unless another cannot go on. */
bool ends_run(const struct cpu *cpu);
void seat_rest(struct seat *seat, const struct system *system, enum activity activity);
/* Sees whether an active processor is only spinning, if a look is due; or with `is_forced`, at
 * least whether it is in a short loop. */
void seat_look(struct seat *seat, const struct system *system, bool is_forced);
/* Up to the next look, and at least one. */
uint64_t seat_instructions_to_look(const struct seat *seat);
bool seat_has_new_inputs(const struct seat *seat, const struct physical_memory *memory);

#endif
