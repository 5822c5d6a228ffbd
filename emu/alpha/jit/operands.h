/* The operands of an integer instruction, for integer.c and bytes.c. */
#ifndef EMU_ALPHA_JIT_OPERANDS_H
#define EMU_ALPHA_JIT_OPERANDS_H

#include "emu/alpha/jit/state.h"

/* c = a op b. At most one of the two is constant, unless the instruction can overflow. */
struct operands {
    struct value a, b;
    unsigned c;
};

/* host = host op value. */
static inline void apply(struct x86 *code, unsigned opcode, enum x86_register host,
                         struct value value)
{
    if (value.is_constant)
        x86_op_constant(code, opcode, x86_direct(host), value.constant);
    else
        x86_op(code, opcode, host, value.place);
}

/* guest = op source, for an operation such as an extension that has one operand. */
static inline void convert(struct translator *t, unsigned opcode, unsigned guest,
                           struct x86_operand source)
{
    x86_op(t->hot, opcode, result_register(t, guest), source);
    set_register(t, guest, result_register(t, guest));
}

/* What EXT, INS and MSK do; see bytes.c. */
struct field_form {
    enum { NO_FIELD, EXTRACT, INSERT, MASK } action;
    uint8_t bits;
    bool is_high;
};
extern const struct field_form alpha_field_forms[ALPHA_OPERATIONS];

/* The host's opcode for a MIN or MAX instruction, or else 0. */
unsigned alpha_lane_opcode(const struct translator *t, enum alpha_operation operation);

/* bytes.c. False if it is not one of the byte-manipulation instructions. */
bool alpha_translate_bytes(struct translator *t, enum alpha_operation operation,
                           struct operands operands);

#endif
