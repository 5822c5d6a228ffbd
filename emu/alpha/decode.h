/* The Alpha instruction table, and the decoder that it drives. */
#ifndef EMU_ALPHA_DECODE_H
#define EMU_ALPHA_DECODE_H

#include "mmu/bits.h"

/* Instructions of one format have the same operands and differ only in a pure function. */
enum alpha_format {
    FORMAT_ILLEGAL,
    FORMAT_PAL,
    FORMAT_ADDRESS, /* Ra = Rb + displacement */
    FORMAT_MEMORY,  /* see pal/alpha/transfer.h */
    FORMAT_OPERATE, /* Rc = Ra op Rb */
    FORMAT_UNARY,   /* Rc = op Rb */
    FORMAT_CHECKED, /* as OPERATE, trapping on overflow */
    FORMAT_MOVE,    /* Rc = Rb if Ra passes a test */
    FORMAT_BRANCH,  /* if Ra passes a test */
    FORMAT_CALL,    /* BR and BSR */
    FORMAT_JUMP,
    FORMAT_BARRIER,
    FORMAT_HINT,
    FORMAT_READ_STATE,  /* Ra = a counter or flag */
    FORMAT_FLOAT,       /* Fc = Fa op Fb; from here on, FEN must be set */
    FORMAT_FLOAT_UNARY, /* Fc = op Fb */
    FORMAT_FLOAT_MOVE,
    FORMAT_FLOAT_BRANCH,
    FORMAT_TO_FLOAT,   /* Fc = Ra */
    FORMAT_FROM_FLOAT, /* Rc = Fa */
    FORMAT_FPCR,
};

enum alpha_operation {
    ALPHA_ILLEGAL,
#define INSTRUCTION(operation, ...) operation,
#include "emu/alpha/instructions.def"
#undef INSTRUCTION
    ALPHA_OPERATIONS
};

struct alpha_instruction {
    const char *mnemonic;
    enum alpha_format format;
    unsigned opcode;
    uint32_t qualifiers; /* bit n: instruction bits 15:11 may be n */
};

/* The qualifier bits of a floating-point instruction. */
enum { ALPHA_TRAP_U = 1 << 13, ALPHA_TRAP_I = 1 << 14, ALPHA_TRAP_S = 1 << 15 };
enum alpha_rounding { ALPHA_CHOPPED, ALPHA_MINUS, ALPHA_NORMAL, ALPHA_DYNAMIC };

extern const struct alpha_instruction alpha_instructions[ALPHA_OPERATIONS];

/* Register fields that an instruction does not use are ignored, as the 21264 ignores them. */
enum alpha_operation alpha_decode(uint32_t word);

static inline unsigned alpha_opcode(uint32_t word)
{
    return word >> 26;
}

static inline unsigned alpha_ra(uint32_t word)
{
    return word >> 21 & 31;
}

static inline unsigned alpha_rb(uint32_t word)
{
    return word >> 16 & 31;
}

static inline unsigned alpha_rc(uint32_t word)
{
    return word & 31;
}

static inline bool alpha_has_literal(uint32_t word)
{
    return word >> 12 & 1;
}

static inline unsigned alpha_literal(uint32_t word)
{
    return word >> 13 & 0xff;
}

static inline enum alpha_rounding alpha_rounding_of(uint32_t word)
{
    return word >> 11 & 3;
}

static inline uint64_t alpha_displacement(uint32_t word)
{
    return sign_extend(word, 16);
}

/* In bytes, from the next instruction. */
static inline uint64_t alpha_branch_offset(uint32_t word)
{
    return sign_extend(word, 21) * 4;
}

static inline uint32_t alpha_pal_function(uint32_t word)
{
    return word & 0x3ffffff;
}

#endif
