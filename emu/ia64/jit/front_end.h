/* The translator's front end for Itanium. It uses the core's cache, links, page maps, checks and
 * encoder, and has its own dispatcher and its own kind of block; see docs/translator.md. */
#ifndef EMU_IA64_JIT_FRONT_END_H
#define EMU_IA64_JIT_FRONT_END_H

#include "emu/ia64/interpreter.h"
#include "emu/jit/jit.h"

/* The interpreter is borrowed. NULL on failure. */
struct jit *ia64_jit_create(struct ia64_cpu *cpu, struct ia64_interpreter *interpreter,
                            const struct jit_options *options, struct error *error);

/* It takes the place of jit_run. */
void ia64_jit_run(struct jit *core);

#endif
