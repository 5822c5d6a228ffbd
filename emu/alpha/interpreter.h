/* The Alpha interpreter: threaded code over a cache of decoded instructions. */
#ifndef EMU_ALPHA_INTERPRETER_H
#define EMU_ALPHA_INTERPRETER_H

#include "pal/alpha/cpu.h"

struct alpha_interpreter;

/* One for brief use has a small cache, which is quicker to fill. */
struct alpha_interpreter *alpha_interpreter_create(bool is_brief);
void alpha_interpreter_destroy(struct alpha_interpreter *interpreter);

/* Runs until the processor's budget is spent, to the instruction. */
void alpha_interpret(struct alpha_interpreter *interpreter, struct alpha_cpu *cpu);

#endif
