/* The Itanium interpreter. */
#ifndef EMU_IA64_INTERPRETER_H
#define EMU_IA64_INTERPRETER_H

#include "emu/ia64/decode.h"
#include "emu/machine/stops.h"

struct ia64_interpreter;

/* A run returns when the PC is at one of the stops, which are borrowed. */
struct ia64_interpreter *ia64_interpreter_create(const struct stops *stops);
void ia64_interpreter_destroy(struct ia64_interpreter *engine);

/* Runs until the processor's budget is spent. */
void ia64_run(struct ia64_interpreter *engine, struct ia64_cpu *cpu);

/* The rest are the parts of a run, for the translator. */

/* Does whatever must happen before the next instruction. False if the run is over. */
bool ia64_attend(const struct ia64_interpreter *engine, struct ia64_cpu *cpu);
/* After that: runs one slot. */
void ia64_step(struct ia64_interpreter *engine, struct ia64_cpu *cpu);
/* Or runs at least one slot, and at most one bundle. */
void ia64_advance(struct ia64_interpreter *engine, struct ia64_cpu *cpu);

/* While any of these is set, each slot must be run by itself. */
#define PSR_STEPPED (PSR_SS | PSR_TB | PSR_LP | PSR_ONE_SHOT)

#endif
