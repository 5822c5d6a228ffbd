/* The intermediate form of a region, as a front end's `lift` writes it.
 *
 * Operations read and write 64-bit variables. The first variables are the guest's integer
 * registers; temporaries last for one instruction. Every routine folds what it can at once, so a
 * front end just spells out what its instruction means.
 *
 * A reference or a foreign operation may leave the region, and the instruction then starts again in
 * a plain block. So an instruction must change no register before the last of those. */
#ifndef EMU_JIT_REGION_IR_H
#define EMU_JIT_REGION_IR_H

#include "emu/jit/translator.h"

enum {
    MAX_REGION_REGISTERS = 64, /* a guest with more gets no regions */
    FIRST_TEMPORARY = MAX_REGION_REGISTERS,
    TEMPORARIES = 16,
    FIRST_OFFSET = FIRST_TEMPORARY + TEMPORARIES, /* these hold the results of checks */
    OFFSETS = 24,
    NO_VARIABLE = FIRST_OFFSET + OFFSETS,
    VARIABLES,
};

enum ir_code {
    /* result = in[0] op in[1]. A shift takes its count modulo 64. */
    IR_ADD, /* in[0] is first shifted left by `scale` */
    IR_SUBTRACT,
    IR_MULTIPLY,
    IR_AND,
    IR_OR,
    IR_XOR,
    IR_SHIFT_LEFT,
    IR_SHIFT_RIGHT,
    IR_SHIFT_SIGNED,
    /* These need HOST_BIT_COUNTS, as does a shift by a variable. */
    IR_AND_NOT,
    IR_MULTIPLY_HIGH,   /* unsigned */
    IR_LANES,           /* see ir_lanes */
    IR_BYTES_NOT_BELOW, /* bit n: byte n of in[0] is at least that of in[1] */
    IR_COUNT_ONES,      /* this and the next two ignore in[1] */
    IR_LEADING_ZEROS,
    IR_TRAILING_ZEROS,

    /* The rest are made by the routines below, and by the core itself. */
    IR_NEGATE,
    IR_MOVE,
    IR_EXTEND,
    IR_COMPARE,
    IR_SELECT, /* result = in[2], if the test passes */
    IR_LOAD,   /* from in[0] + in[1] + displacement, where in[1] is what a check gave */
    IR_STORE,  /* in[2], likewise */
    IR_FOREIGN,
    IR_CHECK,
    IR_GUARD,       /* leaves unless in[0] is the constant in[1] */
    IR_GATE,        /* leaves if a page of code has been remapped */
    IR_BUDGET,      /* leaves unless REGION_RUN more instructions may run */
    IR_ENTRY_CHECK, /* the front end's emit_entry */
    IR_UNLIFTED,    /* a whole instruction, translated as a plain block would */
    /* These end a node. */
    IR_BRANCH,
    IR_CALL,
    IR_RETURN,
    IR_JUMP, /* indirect */
};

struct operand {
    unsigned variable; /* NO_VARIABLE for a constant */
    uint64_t constant;
};

/* `a` compared with `b`; or, in a bit test, a & b compared with zero for equality. */
struct test {
    enum x86_condition condition;
    bool is_bit_test;
    struct operand a, b;
};

/* How the current instruction's reference moves its datum. */
struct datum {
    bool is_signed;
    bool is_rounded; /* it is the whole aligned quadword around the byte that is referred to */
};

/* Code that the front end's emit_foreign writes itself, with RAX and RCX for scratch. */
struct foreign {
    uint32_t detail;
    unsigned source, result; /* variables, or NO_VARIABLE */
    bool may_fail;           /* it uses slow_path */
};

struct builder;

static inline struct operand ir_variable(unsigned variable)
{
    return (struct operand){.variable = variable};
}

static inline struct operand ir_constant(uint64_t constant)
{
    return (struct operand){.variable = NO_VARIABLE, .constant = constant};
}

/* Whether guesses about this instruction have proved wrong. It should then use nothing foreign that
 * may fail. */
bool ir_is_wary(const struct builder *b);
unsigned ir_temporary(struct builder *b);

/* values.c. Each returns `result`, as an operand. */
struct operand ir_move(struct builder *b, unsigned result, struct operand source);
struct operand ir_compute(struct builder *b, enum ir_code code, unsigned result, struct operand x,
                          struct operand y);
/* (x << scale) + y, for a scale of at most 3. */
struct operand ir_add_scaled(struct builder *b, unsigned result, struct operand x, unsigned scale,
                             struct operand y);
struct operand ir_extend(struct builder *b, unsigned result, struct operand source,
                         unsigned size_log, bool is_signed);
/* Applies an SSE opcode, such as X86_PMAXUB, to two quadwords. */
void ir_lanes(struct builder *b, unsigned result, unsigned opcode, struct operand x,
              struct operand y);
void ir_foreign(struct builder *b, struct foreign foreign);

/* tests.c */
/* The result is 1 or 0. */
void ir_compare(struct builder *b, unsigned result, struct test test);
void ir_select(struct builder *b, unsigned result, struct test test, struct operand source);
/* For FLOW_BRANCH, which is taken if the test passes. The core does all other flows by itself. */
void ir_branch(struct builder *b, struct test test);

/* references.c. The address and the size are those of the instruction's description. */
void ir_load(struct builder *b, unsigned result, struct datum datum);
void ir_store(struct builder *b, struct operand source, struct datum datum);
/* Where the host keeps the datum, for foreign code that makes the reference itself. */
struct operand ir_host_address(struct builder *b);
/* If `whole` is what a rounded load gave for the byte at `address`, loads just
 * that byte into `result` and returns true. */
bool ir_load_byte_of(struct builder *b, unsigned result, unsigned whole, unsigned address);

#endif
