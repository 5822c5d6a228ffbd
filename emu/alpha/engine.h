/* Whichever engine runs a machine's Alpha instructions. */
#ifndef EMU_ALPHA_ENGINE_H
#define EMU_ALPHA_ENGINE_H

#include "emu/machine.h"
#include "pal/alpha/cpu.h"

struct alpha_engine;

/* The machine's `cpu` must be set. NULL on failure. */
struct alpha_engine *alpha_engine_create(struct machine *machine, const struct settings *settings,
                                         struct error *error);
void alpha_engine_destroy(struct alpha_engine *engine);

/* Runs until the processor's budget is spent, to the instruction. */
void alpha_engine_run(struct alpha_engine *engine, struct alpha_cpu *cpu);

#endif
