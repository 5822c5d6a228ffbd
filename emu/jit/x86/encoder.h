/* An x86-64 instruction encoder. */
#ifndef EMU_JIT_X86_ENCODER_H
#define EMU_JIT_X86_ENCODER_H

#include "mmu/bits.h"

/* The same numbers serve for XMM registers. */
enum x86_register {
    RAX,
    RCX,
    RDX,
    RBX,
    RSP,
    RBP,
    RSI,
    RDI,
    R8,
    R9,
    R10,
    R11,
    R12,
    R13,
    R14,
    R15,
    NO_REGISTER
};

enum x86_condition {
    IF_OVERFLOW,
    IF_NO_OVERFLOW,
    IF_BELOW,
    IF_NOT_BELOW,
    IF_EQUAL,
    IF_NOT_EQUAL,
    IF_NOT_ABOVE,
    IF_ABOVE,
    IF_SIGN,
    IF_NO_SIGN,
    IF_PARITY,
    IF_NO_PARITY,
    IF_LESS,
    IF_NOT_LESS,
    IF_NOT_GREATER,
    IF_GREATER,
    ALWAYS,
    AS_CALL, /* a call in place of a jump */
};

static inline enum x86_condition x86_opposite(enum x86_condition condition)
{
    return condition ^ 1;
}

/* What says the same once the operands have changed places. */
enum x86_condition x86_mirrored(enum x86_condition condition);

/* An opcode is its last byte, with flags for what comes before it. */
enum x86_opcode {
    X86_0F = 1 << 8,
    X86_0F38 = 2 << 8,
    X86_0F3A = 3 << 8,
    X86_66 = 1 << 10,
    X86_F3 = 2 << 10,
    X86_F2 = 3 << 10,
    X86_32 = 0,         /* the size of most operations, unless a flag says otherwise */
    X86_64 = 1 << 12,   /* REX.W */
    X86_BYTE = 1 << 13, /* it names byte registers */

    /* register, operand */
    X86_ADD = 0x03,
    X86_OR = 0x0b,
    X86_AND = 0x23,
    X86_SUB = 0x2b,
    X86_XOR = 0x33,
    X86_CMP = 0x3b,
    X86_TEST = 0x85,
    X86_LOAD = 0x8b,
    X86_LEA = 0x8d,
    X86_MOVSXD = 0x63 | X86_64,
    X86_MOVZXB = X86_0F | X86_BYTE | 0xb6,
    X86_MOVZXW = X86_0F | 0xb7,
    X86_MOVSXB = X86_0F | X86_64 | 0xbe,
    X86_MOVSXW = X86_0F | X86_64 | 0xbf,
    X86_IMUL = X86_0F | 0xaf,
    X86_CMOV = X86_0F | 0x40, /* plus a condition */
    X86_POPCNT = X86_F3 | X86_0F | 0xb8,
    X86_TZCNT = X86_F3 | X86_0F | 0xbc,
    X86_BSR = X86_0F | 0xbd,
    X86_LZCNT = X86_F3 | X86_0F | 0xbd,

    /* operand, register */
    X86_REVERSED = 2, /* flipping this bit turns any of X86_ADD to X86_CMP into this form */
    X86_EXCHANGE = 0x87,
    X86_STORE = 0x89,
    X86_STOREW = X86_66 | 0x89,
    X86_STOREB = X86_BYTE | 0x88,

    X86_MOVQ_IN = X86_66 | X86_0F | X86_64 | 0x6e,
    X86_MOVQ_OUT = X86_66 | X86_0F | X86_64 | 0x7e,
    X86_MOVSD_LOAD = X86_F2 | X86_0F | 0x10,
    X86_MOVSD_STORE = X86_F2 | X86_0F | 0x11,
    X86_MOVUPS_STORE = X86_0F | 0x11,
    X86_MOVAPS = X86_0F | 0x28,
    X86_XORPS = X86_0F | 0x57,
    X86_SQRTSD = X86_F2 | X86_0F | 0x51,
    X86_ADDSD = X86_F2 | X86_0F | 0x58,
    X86_MULSD = X86_F2 | X86_0F | 0x59,
    X86_SUBSD = X86_F2 | X86_0F | 0x5c,
    X86_DIVSD = X86_F2 | X86_0F | 0x5e,
    X86_CVTSD2SS = X86_F2 | X86_0F | 0x5a,
    X86_CVTSS2SD = X86_F3 | X86_0F | 0x5a,
    X86_CVTSI2SD = X86_F2 | X86_0F | X86_64 | 0x2a,
    X86_CVTSI2SS = X86_F3 | X86_0F | X86_64 | 0x2a,
    X86_CVTTSD2SI = X86_F2 | X86_0F | X86_64 | 0x2c,
    X86_CVTSD2SI = X86_F2 | X86_0F | X86_64 | 0x2d,
    X86_UCOMISD = X86_66 | X86_0F | 0x2e,
    X86_PMAXUB = X86_66 | X86_0F | 0xde,
    X86_PMINUB = X86_66 | X86_0F | 0xda,
    X86_PMAXSW = X86_66 | X86_0F | 0xee,
    X86_PMINSW = X86_66 | X86_0F | 0xea,
    X86_PMAXSB = X86_66 | X86_0F38 | 0x3c,
    X86_PMINSB = X86_66 | X86_0F38 | 0x38,
    X86_PMAXUW = X86_66 | X86_0F38 | 0x3e,
    X86_PMINUW = X86_66 | X86_0F38 | 0x3a,
    X86_PCMPEQB = X86_66 | X86_0F | 0x74,
    X86_PMOVMSKB = X86_66 | X86_0F | 0xd7,

    /* for x86_vex */
    X86_ANDN = X86_0F38 | X86_64 | 0xf2,
    X86_BEXTR = X86_0F38 | 0xf7,
    X86_MULX = X86_F2 | X86_0F38 | X86_64 | 0xf6,
    X86_PDEP = X86_F2 | X86_0F38 | X86_64 | 0xf5,
    X86_PEXT = X86_F3 | X86_0F38 | X86_64 | 0xf5,
    X86_FMADD213SD = X86_66 | X86_0F38 | X86_64 | 0xa9,
    X86_FMSUB213SD = X86_66 | X86_0F38 | X86_64 | 0xab,
    X86_FNMADD213SD = X86_66 | X86_0F38 | X86_64 | 0xad,
    X86_FNMADD231SD = X86_66 | X86_0F38 | X86_64 | 0xbd,
    X86_SHLX = X86_66 | X86_0F38 | X86_64 | 0xf7,
    X86_SHRX = X86_F2 | X86_0F38 | X86_64 | 0xf7,
    X86_SARX = X86_F3 | X86_0F38 | X86_64 | 0xf7,
};

enum { MXCSR_DEFAULT = 0x1f80 }; /* to nearest, with no traps and no flags */

enum { X86_ENTRY_ALIGNMENT = 16 }; /* for code that is often jumped to */

enum x86_shift { X86_ROL, X86_ROR, X86_SHL = 4, X86_SHR, X86_SAR = 7 };
enum x86_unary { X86_NOT = 2, X86_NEG, X86_MUL, X86_SIGNED_MUL };
enum x86_bit { X86_BT = 4, X86_BTS, X86_BTR };

struct x86_operand {
    enum { X86_REGISTER, X86_MEMORY, X86_ABSOLUTE } kind;
    uint8_t base, index, scale; /* the scale is a shift */
    int64_t displacement;       /* the address itself if absolute, which must be near the code */
};

/* Code is written through one mapping and runs from another. Positions are where it runs. */
struct x86 {
    uintptr_t position;
    ptrdiff_t to_writable;
    /* Each instruction sets the bits of its register and its operand's base. A user who clears it
     * can learn that some code has left a scratch register alone. */
    unsigned named;
};

static inline struct x86_operand x86_direct(enum x86_register number)
{
    return (struct x86_operand){
        .kind = X86_REGISTER, .base = (uint8_t)number, .index = NO_REGISTER};
}

static inline struct x86_operand x86_indexed(enum x86_register base, enum x86_register index,
                                             unsigned scale, int64_t displacement)
{
    return (struct x86_operand){.kind = X86_MEMORY,
                                .base = (uint8_t)base,
                                .index = (uint8_t)index,
                                .scale = (uint8_t)scale,
                                .displacement = displacement};
}

static inline struct x86_operand x86_at(enum x86_register base, int64_t displacement)
{
    return x86_indexed(base, NO_REGISTER, 0, displacement);
}

static inline struct x86_operand x86_absolute(const volatile void *address)
{
    return (struct x86_operand){.kind = X86_ABSOLUTE,
                                .base = NO_REGISTER,
                                .index = NO_REGISTER,
                                .displacement = (int64_t)(uintptr_t)address};
}

static inline bool x86_is(struct x86_operand operand, enum x86_register number)
{
    return operand.kind == X86_REGISTER && operand.base == number;
}

static inline bool fits_32_bits(uint64_t value)
{
    return sign_extend(value, 32) == value;
}

/* The opcode that loads a datum of this size into the whole of a register. */
unsigned x86_extending_load(unsigned size_log, bool is_signed);

void x86_op(struct x86 *code, unsigned opcode, enum x86_register reg, struct x86_operand operand);
/* `opcode` is one of X86_ADD to X86_CMP or X86_TEST, with X86_64, X86_66 or X86_BYTE for its size.
 */
void x86_op_constant(struct x86 *code, unsigned opcode, struct x86_operand operand,
                     int32_t constant);
/* In the short form that only RAX has. */
void x86_test_rax(struct x86 *code, int32_t mask);
/* `size` is X86_32, X86_64, X86_66 or X86_BYTE. */
void x86_store_constant(struct x86 *code, unsigned size, struct x86_operand operand,
                        int32_t constant);
/* Neither changes the flags. */
void x86_load_constant(struct x86 *code, enum x86_register reg, uint64_t constant);
void x86_move(struct x86 *code, enum x86_register reg, struct x86_operand operand);

/* A count of zero emits nothing. */
enum { BY_CL = -1 };
void x86_shift(struct x86 *code, enum x86_shift shift, struct x86_operand operand, int count);
void x86_unary(struct x86 *code, enum x86_unary operation, struct x86_operand operand);
/* Each leaves the bit's old value in the carry flag. */
void x86_bit(struct x86 *code, enum x86_bit operation, struct x86_operand operand, unsigned bit);
/* SHRD: shifts `low` right, and fills it from `high`. */
void x86_shift_pair(struct x86 *code, enum x86_register high, enum x86_register low,
                    unsigned count);
void x86_swap_bytes(struct x86 *code, enum x86_register reg);
void x86_set(struct x86 *code, enum x86_condition condition, struct x86_operand operand);
void x86_multiply_constant(struct x86 *code, enum x86_register reg, struct x86_operand operand,
                           int32_t constant);
void x86_vex(struct x86 *code, unsigned opcode, enum x86_register reg, enum x86_register second,
             struct x86_operand operand);
void x86_rorx(struct x86 *code, enum x86_register reg, struct x86_operand operand, unsigned count);

/* In one step for all threads: if `place` equals RAX, stores `value` there and sets ZF. */
void x86_compare_exchange(struct x86 *code, unsigned size, struct x86_operand place,
                          enum x86_register value);
/* Keeps later loads from passing earlier stores. It changes the flags. */
void x86_fence(struct x86 *code);

void x86_load_mxcsr(struct x86 *code, struct x86_operand operand);

void x86_push(struct x86 *code, enum x86_register reg);
void x86_pop(struct x86 *code, enum x86_register reg);
void x86_return(struct x86 *code, unsigned extra_bytes);
void x86_jump_through(struct x86 *code, enum x86_condition always_or_call,
                      struct x86_operand operand);
/* Returns the site, for x86_patch. A target of 0 is to be patched. */
uintptr_t x86_jump(struct x86 *code, enum x86_condition condition, uintptr_t target);
void x86_patch(const struct x86 *code, uintptr_t site, uintptr_t target);
/* Fills up to `end` with no-ops. */
void x86_pad(struct x86 *code, uintptr_t end);

static inline void x86_align(struct x86 *code, unsigned bytes)
{
    x86_pad(code, align_up(code->position, bytes));
}

/* Makes the jump at `site` lead to the current position. */
static inline void x86_land(const struct x86 *code, uintptr_t site)
{
    x86_patch(code, site, code->position);
}

#endif
