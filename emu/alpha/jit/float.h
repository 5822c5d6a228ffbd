/* Translating floating point onto the host's: what its three parts share.
 *
 * With /S and every trap disabled, an IEEE operation is the host's own, exceptions included, save
 * for which NaN it passes on. Any other form runs on the host only while its operands and result
 * are "ordinary": zero, or a normal number. The rest, and all VAX arithmetic, is the interpreter's.
 *
 * A register holds an S number in the T format, with the spare bits of its fraction zero. */
#ifndef EMU_ALPHA_JIT_FLOAT_H
#define EMU_ALPHA_JIT_FLOAT_H

#include "emu/alpha/jit/state.h"

enum {
    SIGN_SHIFT = 63,
    EXPONENT_SHIFT = 52,
    SINGLE_EXPONENT_SHIFT = 23, /* in memory's 32 bits */
    SINGLE_SPARE_BITS = EXPONENT_SHIFT - SINGLE_EXPONENT_SHIFT,
};

static inline bool is_ieee(const struct decoded *instruction)
{
    enum { IEEE_OPCODE = 0x16 };
    return (instruction->format == FORMAT_FLOAT || instruction->format == FORMAT_FLOAT_UNARY) &&
           (alpha_opcode(instruction->word) == IEEE_OPCODE ||
            instruction->operation == ALPHA_SQRTS || instruction->operation == ALPHA_SQRTT);
}

static inline bool is_in_xmm(const struct translator *t, unsigned guest)
{
    return t->xmm_of[guest] != IN_MEMORY;
}

/* Where to compute a result: in the register's home, or else in XMM0. */
static inline enum x86_register result_xmm(const struct translator *t, unsigned guest)
{
    return is_in_xmm(t, guest) ? t->xmm_of[guest] : XMM0;
}

static inline void load_float(struct translator *t, enum x86_register xmm, unsigned guest)
{
    if (!is_in_xmm(t, guest))
        x86_op(t->hot, X86_MOVSD_LOAD, xmm, float_place(t, guest));
    else if (t->xmm_of[guest] != xmm)
        x86_op(t->hot, X86_MOVAPS, xmm, float_place(t, guest));
}

/* Its home if it has one, or else XMM0 with the value loaded. */
static inline enum x86_register in_xmm(struct translator *t, unsigned guest)
{
    load_float(t, result_xmm(t, guest), guest);
    return result_xmm(t, guest);
}

static inline void set_float(struct translator *t, unsigned guest, enum x86_register xmm)
{
    floats_of(t)->ordinary_singles &= ~BIT(guest);
    if (is_in_xmm(t, guest) && t->xmm_of[guest] != xmm)
        x86_op(t->hot, X86_MOVAPS, t->xmm_of[guest], x86_direct(xmm));
    else if (!is_in_xmm(t, guest) && guest != REG_ZERO)
        x86_op(t->hot, X86_MOVSD_STORE, xmm, float_place(t, guest));
}

/* For a value that has been checked to be an ordinary S number. */
static inline void set_ordinary_single(struct translator *t, unsigned guest, enum x86_register xmm)
{
    set_float(t, guest, xmm);
    floats_of(t)->ordinary_singles |= BIT(guest);
    floats_of(t)->has_added_single = true;
}

/* These two copy bits, and convert nothing. */
static inline void float_to_integer(struct translator *t, enum x86_register host, unsigned guest)
{
    if (is_in_xmm(t, guest))
        x86_op(t->hot, X86_MOVQ_OUT, t->xmm_of[guest], x86_direct(host));
    else
        x86_move(t->hot, host, float_place(t, guest));
}

static inline void set_float_from_integer(struct translator *t, unsigned guest,
                                          enum x86_register host)
{
    floats_of(t)->ordinary_singles &= ~BIT(guest);
    if (is_in_xmm(t, guest))
        x86_op(t->hot, X86_MOVQ_IN, t->xmm_of[guest], x86_direct(host));
    else if (guest != REG_ZERO)
        x86_op(t->hot, X86_STORE | X86_64, host, float_place(t, guest));
}

/* alpha_narrow_single, into EAX. The host must have BMI2. */
static inline void gather_single(struct translator *t, unsigned guest)
{
    float_to_integer(t, RAX, guest);
    x86_vex(t->hot, X86_PEXT, RAX, RAX, x86_absolute(&alpha_jit_of(t->jit)->single_bits));
}

/* float.c: what a block assumes, and the checks of it. */
void alpha_plan_floats(struct translator *t);
void alpha_emit_float_entry(struct translator *t, uintptr_t failed);
/* Checks FEN and these FLOAT_ bits for the current instruction, if the block's entry has not. */
void alpha_guard_float(struct translator *t, unsigned needs);
bool alpha_translate_float(struct translator *t, const struct decoded *instruction);

/* ieee.c: arithmetic, comparisons and conversions. */
/* The FLOAT_ bits that an IEEE instruction's code assumes, or 0 if it is the interpreter's. */
unsigned alpha_ieee_needs(const struct translator *t, const struct decoded *instruction);
void alpha_emit_ieee(struct translator *t, const struct decoded *instruction);

/* float_moves.c: the instructions that only move or test bits. */
/* Widens the S number in EAX into a register, or takes the slow path. It destroys RCX. */
void alpha_set_float_from_single(struct translator *t, unsigned guest);
/* Sets the flags for a branch or conditional move, and says on which condition it acts. */
enum x86_condition alpha_emit_float_test(struct translator *t, const struct decoded *instruction);
bool alpha_translate_float_move(struct translator *t, const struct decoded *instruction);

#endif
