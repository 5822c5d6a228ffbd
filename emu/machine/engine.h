/* An engine runs the instructions of one processor. Each architecture embeds a `struct engine` in
 * its interpreter or translator. */
#ifndef EMU_MACHINE_ENGINE_H
#define EMU_MACHINE_ENGINE_H

#include "pal/cpu.h"

struct engine;

/* In real time a long run may end early, by less than this, to save interpreting its tail. */
enum { RUN_SLACK = 256 };

struct engine_type {
    /* Runs until the processor's budget is spent, to the instruction, or the PC is at a stop. */
    void (*run)(struct engine *engine);
    /* Sets the virtual addresses to stop before, even at the start of a run. They are copied. */
    void (*set_stops)(struct engine *engine, const uint64_t *addresses, size_t count);
    /* Optional: a forked copy of the host process calls this before it runs anything. */
    void (*after_fork)(struct engine *engine);
    void (*destroy)(struct engine *engine);
};

struct engine {
    const struct engine_type *type;
    struct cpu *cpu;
    const struct jit_counters *jit_counters; /* NULL unless it translates */
};

/* Runs at most that many instructions. */
static inline void engine_run(struct engine *engine, uint64_t instructions)
{
    cpu_set_budget(engine->cpu, instructions);
    engine->type->run(engine);
}

#endif
