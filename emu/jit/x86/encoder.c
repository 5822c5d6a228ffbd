#include "emu/jit/x86/encoder.h"

enum { LONGEST_INSTRUCTION = 15 };
enum { MAP_SHIFT = 8, PREFIX_SHIFT = 10, SIZE_FLAGS = X86_64 | X86_66 | X86_BYTE };

/* Prefixes, and the fields of the ModRM and SIB bytes. */
enum { REX = 0x40, REX_W = 8, VEX = 0xc4, VEX_W = 0x80, OPERAND_SIZE_PREFIX = 0x66 };
enum { MOD_BYTE_DISPLACEMENT = 0x40, MOD_LONG_DISPLACEMENT = 0x80, MOD_REGISTER = 0xc0 };
enum { REG_SHIFT = 3, SCALE_SHIFT = 6, HAS_SIB = 4, NO_INDEX = 4, NO_BASE = 5 };

/* Opcodes that only this file needs. In many, the register field selects the operation. */
enum {
    IS_WIDE = 1, /* added to the next three if the operand is more than a byte */
    ARITHMETIC_CONSTANT = 0x80,
    TEST_CONSTANT = 0xf6,
    STORE_CONSTANT = 0xc6,
    ARITHMETIC_SMALL_CONSTANT = 0x83,
    MULTIPLY_CONSTANT = 0x69,
    LOAD_CONSTANT = 0xb8,
    SHIFT_BY_CONSTANT = 0xc1,
    SHIFT_BY_CL = 0xd3,
    UNARY = 0xf7,
    BIT_BY_CONSTANT = X86_0F | 0xba,
    SHIFT_PAIR_RIGHT = X86_0F | 0xac,
    SWAP_BYTES = 0xc8, /* after ESCAPE */
    TEST_RAX = 0xa9,
    SET_IF = X86_0F | X86_BYTE | 0x90,
    RORX = X86_F2 | X86_0F3A | X86_64 | 0xf0,
    STATE_CONTROL = X86_0F | 0xae,
    COMPARE_EXCHANGE = X86_0F | 0xb1,
    LOCK = 0xf0,
    PUSH = 0x50,
    POP = 0x58,
    RETURN = 0xc3,
    RETURN_AND_POP = 0xc2,
    INDIRECT = 0xff,
    CALL = 0xe8,
    JUMP = 0xe9,
    ESCAPE = 0x0f,
    JUMP_IF = 0x80, /* after ESCAPE */
};
enum { SELECT_LOAD_MXCSR = 2, SELECT_CALL = 2, SELECT_JUMP = 4 };

enum x86_condition x86_mirrored(enum x86_condition condition)
{
    switch (condition) {
    case IF_LESS: return IF_GREATER;
    case IF_GREATER: return IF_LESS;
    case IF_NOT_GREATER: return IF_NOT_LESS;
    case IF_NOT_LESS: return IF_NOT_GREATER;
    case IF_BELOW: return IF_ABOVE;
    case IF_ABOVE: return IF_BELOW;
    case IF_NOT_ABOVE: return IF_NOT_BELOW;
    case IF_NOT_BELOW: return IF_NOT_ABOVE;
    default: return condition;
    }
}

unsigned x86_extending_load(unsigned size_log, bool is_signed)
{
    static const unsigned zeroing[] = {X86_MOVZXB, X86_MOVZXW, X86_LOAD, X86_LOAD | X86_64};
    static const unsigned signing[] = {X86_MOVSXB | X86_BYTE, X86_MOVSXW, X86_MOVSXD,
                                       X86_LOAD | X86_64};
    return is_signed ? signing[size_log] : zeroing[size_log];
}

/* A size of zero emits nothing, which lets callers skip a byte without a branch. */
static void put(struct x86 *code, uint64_t value, unsigned size)
{
    /* Always eight bytes: the extra ones are overwritten by what follows. */
    store_le((void *)(code->position + (uintptr_t)code->to_writable), 8, value);
    code->position += size;
}

static bool fits_byte(int64_t value)
{
    return value == (int8_t)value;
}

/* REX.R, X and B. */
static unsigned extension_bits(unsigned reg, struct x86_operand operand)
{
    return (reg & 8) >> 1 | (operand.index & 8U) >> 2 | (operand.base & 8U) >> 3;
}

static unsigned displacement_bytes(struct x86_operand operand)
{
    if (operand.base == NO_REGISTER || !fits_byte(operand.displacement))
        return 4;
    /* The encoding for RBP or R13 with no displacement is taken to mean "no base". */
    return operand.displacement != 0 || (operand.base & 7) == NO_BASE ? 1 : 0;
}

/* The ModRM byte, the SIB byte if one is needed, and the displacement. */
static void put_memory_operand(struct x86 *code, unsigned reg_field, struct x86_operand operand)
{
    bool has_base = operand.base != NO_REGISTER, has_index = operand.index != NO_REGISTER;
    unsigned base = has_base ? operand.base & 7 : NO_BASE;
    unsigned size = displacement_bytes(operand), modrm = reg_field;
    if (has_base && size != 0)
        modrm |= size == 1 ? MOD_BYTE_DISPLACEMENT : MOD_LONG_DISPLACEMENT;
    /* The encoding for RSP or R12 as a base is taken to mean "a SIB byte follows". */
    if (has_index || base == HAS_SIB) {
        unsigned index = has_index ? operand.index & 7 : NO_INDEX;
        put(code, modrm | HAS_SIB, 1);
        put(code, (unsigned)operand.scale << SCALE_SHIFT | index << REG_SHIFT | base, 1);
    } else {
        put(code, modrm | base, 1);
    }
    put(code, (uint64_t)operand.displacement, size);
}

/* `trailing` bytes of constant follow; an absolute address is relative to their end. */
static void put_operand(struct x86 *code, unsigned reg, struct x86_operand operand,
                        unsigned trailing)
{
    unsigned reg_field = (reg & 7) << REG_SHIFT;
    code->named |= 1U << reg | 1U << operand.base;
    if (operand.kind == X86_REGISTER) {
        put(code, MOD_REGISTER | reg_field | (operand.base & 7U), 1);
    } else if (operand.kind == X86_ABSOLUTE) {
        put(code, reg_field | NO_BASE, 1);
        put(code, (uint64_t)operand.displacement - (code->position + 4 + trailing), 4);
    } else {
        put_memory_operand(code, reg_field, operand);
    }
}

static void encode(struct x86 *code, unsigned opcode, unsigned reg, struct x86_operand operand,
                   int32_t constant, unsigned constant_bytes)
{
    static const uint8_t prefixes[] = {0, 0x66, 0xf3, 0xf2};
    static const uint16_t escapes[] = {0, 0x0f, 0x380f, 0x3a0f};
    unsigned prefix = opcode >> PREFIX_SHIFT & 3, map = opcode >> MAP_SHIFT & 3;
    unsigned rex = (opcode & X86_64 ? REX_W : 0) | extension_bits(reg, operand);
    /* Without a REX prefix, the byte registers numbered 4 to 7 are AH, CH, DH and BH. */
    bool names_low_byte =
        opcode & X86_BYTE && (reg >= RSP || (operand.kind == X86_REGISTER && operand.base >= RSP));
    put(code, prefixes[prefix], prefix != 0);
    put(code, REX | rex, rex || names_low_byte);
    put(code, escapes[map], map < 2 ? map : 2);
    put(code, opcode, 1);
    put_operand(code, reg, operand, constant_bytes);
    put(code, (uint64_t)constant, constant_bytes);
}

void x86_op(struct x86 *code, unsigned opcode, enum x86_register reg, struct x86_operand operand)
{
    encode(code, opcode, reg, operand, 0, 0);
}

static unsigned constant_size(unsigned size)
{
    if (size & X86_BYTE)
        return 1;
    return size & X86_66 ? 2 : 4;
}

void x86_op_constant(struct x86 *code, unsigned opcode, struct x86_operand operand,
                     int32_t constant)
{
    unsigned size = opcode & SIZE_FLAGS, wide = size & X86_BYTE ? 0 : IS_WIDE;
    unsigned operation = opcode >> REG_SHIFT & 7; /* an arithmetic opcode holds its own selector */
    if ((opcode & 0xff) == X86_TEST)
        encode(code, size | TEST_CONSTANT | wide, 0, operand, constant, constant_size(size));
    else if (wide && fits_byte(constant))
        encode(code, size | ARITHMETIC_SMALL_CONSTANT, operation, operand, constant, 1);
    else
        encode(code, size | ARITHMETIC_CONSTANT | wide, operation, operand, constant,
               constant_size(size));
}

void x86_test_rax(struct x86 *code, int32_t mask)
{
    put(code, REX | REX_W | TEST_RAX << 8, 2);
    put(code, (uint32_t)mask, 4);
}

void x86_store_constant(struct x86 *code, unsigned size, struct x86_operand operand,
                        int32_t constant)
{
    unsigned wide = size & X86_BYTE ? 0 : IS_WIDE;
    encode(code, size | STORE_CONSTANT | wide, 0, operand, constant, constant_size(size));
}

/* An opcode that holds its register in its low bits. */
static void put_short_form(struct x86 *code, unsigned opcode, enum x86_register reg, bool is_wide)
{
    put(code, REX | (is_wide ? REX_W : 0) | reg >> 3, is_wide || reg >= R8);
    put(code, opcode | (reg & 7), 1);
    code->named |= 1U << reg;
}

void x86_load_constant(struct x86 *code, enum x86_register reg, uint64_t constant)
{
    bool is_wide = constant >> 32;
    if (is_wide && fits_32_bits(constant)) {
        x86_store_constant(code, X86_64, x86_direct(reg), (int32_t)constant);
        return;
    }
    put_short_form(code, LOAD_CONSTANT, reg, is_wide);
    put(code, constant, is_wide ? 8 : 4);
}

void x86_move(struct x86 *code, enum x86_register reg, struct x86_operand operand)
{
    if (!x86_is(operand, reg))
        x86_op(code, X86_LOAD | X86_64, reg, operand);
}

void x86_shift(struct x86 *code, enum x86_shift shift, struct x86_operand operand, int count)
{
    if (count == BY_CL)
        encode(code, X86_64 | SHIFT_BY_CL, shift, operand, 0, 0);
    else if (count != 0)
        encode(code, X86_64 | SHIFT_BY_CONSTANT, shift, operand, count, 1);
}

void x86_unary(struct x86 *code, enum x86_unary operation, struct x86_operand operand)
{
    encode(code, X86_64 | UNARY, operation, operand, 0, 0);
}

void x86_bit(struct x86 *code, enum x86_bit operation, struct x86_operand operand, unsigned bit)
{
    encode(code, X86_64 | BIT_BY_CONSTANT, operation, operand, (int32_t)bit, 1);
}

void x86_shift_pair(struct x86 *code, enum x86_register high, enum x86_register low, unsigned count)
{
    encode(code, X86_64 | SHIFT_PAIR_RIGHT, high, x86_direct(low), (int32_t)count, 1);
}

void x86_swap_bytes(struct x86 *code, enum x86_register reg)
{
    put(code, REX | REX_W | reg >> 3 | ESCAPE << 8 | (SWAP_BYTES | (reg & 7)) << 16, 3);
    code->named |= 1U << reg;
}

void x86_set(struct x86 *code, enum x86_condition condition, struct x86_operand operand)
{
    encode(code, SET_IF | condition, 0, operand, 0, 0);
}

void x86_multiply_constant(struct x86 *code, enum x86_register reg, struct x86_operand operand,
                           int32_t constant)
{
    encode(code, X86_64 | MULTIPLY_CONSTANT, reg, operand, constant, 4);
}

static void encode_vex(struct x86 *code, unsigned opcode, unsigned reg, unsigned second,
                       struct x86_operand operand, unsigned trailing)
{
    /* The three-byte form, which holds the register numbers inverted. */
    put(code, VEX, 1);
    put(code, (~extension_bits(reg, operand) & 7) << 5 | (opcode >> MAP_SHIFT & 3), 1);
    put(code, (opcode & X86_64 ? VEX_W : 0) | (~second & 15) << 3 | (opcode >> PREFIX_SHIFT & 3),
        1);
    put(code, opcode, 1);
    put_operand(code, reg, operand, trailing);
}

void x86_vex(struct x86 *code, unsigned opcode, enum x86_register reg, enum x86_register second,
             struct x86_operand operand)
{
    encode_vex(code, opcode, reg, second, operand, 0);
}

void x86_rorx(struct x86 *code, enum x86_register reg, struct x86_operand operand, unsigned count)
{
    encode_vex(code, RORX, reg, 0, operand, 1);
    put(code, count, 1);
}

void x86_compare_exchange(struct x86 *code, unsigned size, struct x86_operand place,
                          enum x86_register value)
{
    put(code, LOCK, 1);
    x86_op(code, COMPARE_EXCHANGE | size, value, place);
}

/* Any locked instruction is a fence, and a quicker one than MFENCE. Below the stack pointer it
 * holds up no return. */
void x86_fence(struct x86 *code)
{
    put(code, LOCK, 1);
    x86_op_constant(code, X86_OR, x86_at(RSP, -8), 0);
}

void x86_load_mxcsr(struct x86 *code, struct x86_operand operand)
{
    encode(code, STATE_CONTROL, SELECT_LOAD_MXCSR, operand, 0, 0);
}

void x86_push(struct x86 *code, enum x86_register reg)
{
    put_short_form(code, PUSH, reg, false);
}

void x86_pop(struct x86 *code, enum x86_register reg)
{
    put_short_form(code, POP, reg, false);
}

void x86_return(struct x86 *code, unsigned extra_bytes)
{
    if (extra_bytes)
        put(code, RETURN_AND_POP | extra_bytes << 8, 3);
    else
        put(code, RETURN, 1);
}

void x86_jump_through(struct x86 *code, enum x86_condition always_or_call,
                      struct x86_operand operand)
{
    encode(code, INDIRECT, always_or_call == AS_CALL ? SELECT_CALL : SELECT_JUMP, operand, 0, 0);
}

uintptr_t x86_jump(struct x86 *code, enum x86_condition condition, uintptr_t target)
{
    if (condition < ALWAYS)
        put(code, ESCAPE | (JUMP_IF | condition) << 8, 2);
    else
        put(code, condition == AS_CALL ? CALL : JUMP, 1);
    put(code, target - (code->position + 4), 4);
    return code->position;
}

void x86_patch(const struct x86 *code, uintptr_t site, uintptr_t target)
{
    store_le((void *)(site - 4 + (uintptr_t)code->to_writable), 4, target - site);
}

void x86_pad(struct x86 *code, uintptr_t end)
{
    /* The recommended no-op of each length. Prefixes make the longest one longer still. */
    static const uint64_t no_ops[] = {0,        0x90,       0x9066,   0x1f0f,  0x401f0f,
                                      0x441f0f, 0x441f0f66, 0x801f0f, 0x841f0f};
    while (code->position < end) {
        unsigned size = (unsigned)min_u64(end - code->position, LONGEST_INSTRUCTION);
        for (; size >= COUNT_OF(no_ops); size--)
            put(code, OPERAND_SIZE_PREFIX, 1);
        put(code, no_ops[size], size);
    }
}
