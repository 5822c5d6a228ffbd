/* The floating-point instructions that round, for translated code. */
#ifndef EMU_IA64_JIT_QUICK_FLOAT_H
#define EMU_IA64_JIT_QUICK_FLOAT_H

#include "emu/ia64/arithmetic.h"
#include "emu/ia64/jit/state.h"

struct float_site;
/* Runs the instruction. False, with nothing done, if it might trap. */
typedef bool float_server(struct ia64_jit *jit, const struct float_site *site);

/* One instruction, and what follows for it while the FPSR has its default controls. */
struct float_site {
    struct ia64_instruction instruction;
    float_server *serve;
    uint64_t controls_mask, controls;
    uint8_t flags_shift;
    uint8_t spare_bits; /* of the significand, which the result's precision leaves zero */
    int exponent_limit; /* a result nearer than this to 1 can neither overflow nor underflow */
};

void ia64_plan_float(struct float_site *site, const struct ia64_instruction *in);

#endif
