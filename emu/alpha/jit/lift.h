/* The Alpha front end's part in compiling a region. A routine that returns false has changed
 * nothing, and leaves the instruction to be translated as in a plain block. */
#ifndef EMU_ALPHA_JIT_LIFT_H
#define EMU_ALPHA_JIT_LIFT_H

#include "emu/alpha/jit/state.h"
#include "emu/jit/region/ir.h"

/* lift.c */
bool alpha_lift(struct builder *b, struct translator *t);
void alpha_emit_foreign(struct translator *t, uint32_t detail, enum x86_register source,
                        enum x86_register result);

/* lift_integer.c */
/* Of a branch or conditional move. */
struct test alpha_integer_test(const struct decoded *instruction);
bool alpha_lift_integer(struct builder *b, const struct translator *t,
                        const struct decoded *instruction);

#endif
