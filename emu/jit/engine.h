/* The engine of an architecture that has both an interpreter and a translator. It runs whichever
 * the settings ask for, or both in lockstep. */
#ifndef EMU_JIT_ENGINE_H
#define EMU_JIT_ENGINE_H

#include "emu/jit/jit.h"
#include "emu/machine/lockstep.h"

struct dual_engine;

/* What each architecture supplies. */
struct engine_parts {
    size_t size; /* of its own structure, whose first member is the struct dual_engine */
    /* It may be called again. An interpreter for brief use need not be the quickest. */
    void (*add_interpreter)(struct dual_engine *engine, bool is_brief);
    void (*destroy_interpreter)(struct dual_engine *engine); /* if there is one */
    void (*interpret)(struct dual_engine *engine);
    struct jit *(*create_jit)(struct dual_engine *engine, const struct jit_options *options,
                              struct error *error);
    void (*run_jit)(struct jit *jit);
    struct lockstep_state (*lockstep_state)(const struct cpu *cpu);
};

struct dual_engine {
    struct engine common;
    const struct engine_parts *parts;
    struct machine *machine;
    struct jit *jit;       /* or NULL */
    uint64_t jit_start;    /* the instruction count until which it is not used */
    uint64_t hook_changes; /* those of the processor's checker that translated code reflects */
    struct output *dump;
    FILE *perf_map;
    struct stops stops;
    struct lockstep *lockstep; /* or NULL; the first processor's serves them all */
};

static inline struct dual_engine *dual_engine_of(struct engine *common)
{
    return CONTAINER_OF(common, struct dual_engine, common);
}

/* NULL on failure. */
struct engine *dual_engine_create(const struct engine_parts *parts, struct machine *machine,
                                  struct cpu *cpu, const struct settings *settings,
                                  struct error *error);

#endif
