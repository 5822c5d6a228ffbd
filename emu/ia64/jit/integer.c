/* The instructions that only compute a general register. A qualified one is computed regardless,
 * and then kept or not, since the host could seldom predict a jump around it. */
#include "emu/ia64/execute.h"
#include "emu/ia64/jit/emit.h"

#define EACH_BYTE(value) (UINT64_MAX / UINT8_MAX * (value))

bool ia64_is_simple(const struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    switch (in->operation) {
    case OP_ADD ... OP_DEP_Z:
    case OP_FROM_BR:
    case OP_FROM_PFS:
    case OP_SUB_1 ... OP_SHR_U:
    case OP_FROM_IP: return true;
    case OP_POPCNT:
    case OP_CLZ: return host_has(&t->core, HOST_BIT_COUNTS);
    case OP_CZX_L:
    case OP_CZX_R: return host_has(&t->core, HOST_BIT_COUNTS) && in->lanes.width == 8;
    case OP_PCMP_EQ: return in->lanes.width == 8;
    case OP_MUX1: return in->immediate == MUX_BRCST || in->immediate == MUX_REV;
    case OP_MIX_L:
    case OP_MIX_R: return in->lanes.width == 32;
    default: return false;
    }
}

/* Each of these leaves the result in `to`, which may be the home of a source. */

static void combine(struct x86 *code, unsigned opcode, enum x86_register to, struct value a,
                    struct value b)
{
    if (opcode != X86_SUB && (x86_is(b.place, to) || a.is_constant)) {
        struct value first = a;
        a = b;
        b = first;
    }
    enum x86_register sum = x86_is(b.place, to) ? RAX : to;
    load_value(code, sum, a);
    if (b.is_constant)
        x86_op_constant(code, opcode | X86_64, x86_direct(sum), b.constant);
    else
        x86_op(code, opcode | X86_64, sum, b.place);
    x86_move(code, to, x86_direct(sum));
}

static void add_scaled(struct x86 *code, enum x86_register to, struct value index, unsigned scale,
                       struct value base, int64_t constant)
{
    enum x86_register scaled = in_register(code, index, RAX);
    enum x86_register added = base.is_constant ? NO_REGISTER : in_register(code, base, RDX);
    x86_op(code, X86_LEA | X86_64, to, x86_indexed(added, scaled, scale, constant));
}

static void add(struct ia64_translator *t, enum x86_register to)
{
    const struct ia64_instruction *in = t->in;
    struct value a = value_of(t, in->r2), b = value_of(t, in->r3);
    if (in->r2 == 0 && in->r3 == 0)
        x86_load_constant(t->code, to, in->immediate);
    else if (in->r2 == 0)
        load_address(t->code, to, b.place, (int64_t)in->immediate);
    else if (in->immediate || (a.place.kind == X86_REGISTER && b.place.kind == X86_REGISTER))
        add_scaled(t->code, to, a, 0, b, (int64_t)in->immediate);
    else
        combine(t->code, X86_ADD, to, a, b);
}

static void shift_and_add(struct ia64_translator *t, enum x86_register to)
{
    enum { LARGEST_SCALE = 3 };
    struct value index = value_of(t, t->in->r2);
    unsigned scale = t->in->shift_count;
    if (t->in->r3 == 0) {
        load_value(t->code, to, index);
        x86_shift(t->code, X86_SHL, x86_direct(to), (int)scale);
        return;
    }
    if (scale > LARGEST_SCALE) {
        add_scaled(t->code, RAX, index, 0, index, 0);
        index = (struct value){.place = x86_direct(RAX)};
        scale--;
    }
    add_scaled(t->code, to, index, scale, value_of(t, t->in->r3), 0);
}

static bool is_whole_datum(unsigned length)
{
    return length == 8 || length == 16 || length == 32;
}

static void extract(struct ia64_translator *t, enum x86_register to, struct value source,
                    unsigned position, unsigned length, bool is_signed)
{
    struct x86 *code = t->code;
    if (position == 0 && is_whole_datum(length) && !source.is_constant) {
        unsigned size_log = (unsigned)__builtin_ctz(length / 8);
        x86_op(code, x86_extending_load(size_log, is_signed), to, source.place);
        return;
    }
    load_value(code, to, source);
    if (!is_signed && position == 0 && length < 32) {
        x86_op_constant(code, X86_AND, x86_direct(to), (int32_t)low_mask(length));
        return;
    }
    x86_shift(code, X86_SHL, x86_direct(to), (int)(64 - position - length));
    x86_shift(code, is_signed ? X86_SAR : X86_SHR, x86_direct(to), (int)(64 - length));
}

static void deposit_in_zeros(struct ia64_translator *t, enum x86_register to)
{
    const struct ia64_instruction *in = t->in;
    if (in->r2 == 0) {
        x86_load_constant(t->code, to, with_field(0, in->position, in->length, in->immediate));
        return;
    }
    load_value(t->code, to, value_of(t, in->r2));
    x86_shift(t->code, X86_SHL, x86_direct(to), 64 - in->length);
    x86_shift(t->code, X86_SHR, x86_direct(to), 64 - in->length - in->position);
}

static void deposit(struct ia64_translator *t, enum x86_register to)
{
    const struct ia64_instruction *in = t->in;
    deposit_in_zeros(t, RDX);
    load_value(t->code, to, value_of(t, in->r3));
    apply_constant(t, t->code, X86_AND, to, with_field(UINT64_MAX, in->position, in->length, 0));
    x86_op(t->code, X86_OR | X86_64, to, x86_direct(RDX));
}

/* With r0 as the pointer, this is how compilers clear the upper half. */
static void add_to_pointer(struct ia64_translator *t, enum x86_register to)
{
    enum { REGION_LOW = 30 };
    const struct ia64_instruction *in = t->in;
    struct x86 *code = t->code;
    if (in->r3 == 0 && in->shift_count == 0) {
        extract(t, to, first_value(t), 0, 32, false);
        return;
    }
    load_value(code, RAX, first_value(t));
    x86_shift(code, X86_SHL, x86_direct(RAX), in->shift_count);
    load_value(code, RDX, value_of(t, in->r3));
    x86_op(code, X86_ADD, RAX, x86_direct(RDX));
    x86_op_constant(code, X86_AND, x86_direct(RDX), -(1 << REGION_LOW));
    x86_shift(code, X86_SHL, x86_direct(RDX), IA64_REGION_SHIFT - REGION_LOW);
    x86_op(code, X86_LEA | X86_64, to, x86_indexed(RAX, RDX, 0, 0));
}

/* The host takes a count modulo 64, and the guest does not. */
static void shift(struct ia64_translator *t, enum x86_register to, enum x86_shift direction,
                  unsigned source, unsigned count)
{
    struct x86 *code = t->code;
    load_value(code, RCX, value_of(t, count));
    load_value(code, to, value_of(t, source));
    x86_load_constant(code, RDX, direction == X86_SAR ? 63 : 0);
    x86_op_constant(code, X86_CMP | X86_64, x86_direct(RCX), 63);
    x86_op(code, (X86_CMOV + IF_ABOVE) | X86_64, direction == X86_SAR ? RCX : to, x86_direct(RDX));
    x86_shift(code, direction, x86_direct(to), BY_CL);
}

static void shift_pair(struct ia64_translator *t, enum x86_register to)
{
    const struct ia64_instruction *in = t->in;
    if (in->r2 != in->r3)
        load_value(t->code, RDX, value_of(t, in->r2));
    load_value(t->code, to, value_of(t, in->r3));
    if (in->r2 == in->r3)
        x86_shift(t->code, X86_ROR, x86_direct(to), in->shift_count);
    else
        x86_shift_pair(t->code, RDX, to, in->shift_count);
}

static void compare_bytes(struct x86 *code, enum x86_register to, struct value a, struct value b)
{
    struct x86_operand first = x86_direct(in_register(code, a, RAX));
    emit_lanes(code, X86_PCMPEQB, to, first, x86_direct(in_register(code, b, RDX)));
}

static void find_zero_byte(struct ia64_translator *t, enum x86_register to)
{
    compare_bytes(t->code, to, value_of(t, t->in->r3), constant_value(0));
    x86_op(t->code, (t->in->operation == OP_CZX_R ? X86_TZCNT : X86_LZCNT) | X86_64, to,
           x86_direct(to));
    x86_shift(t->code, X86_SHR, x86_direct(to), 3);
}

static void permute_bytes(struct ia64_translator *t, enum x86_register to)
{
    if (t->in->immediate == MUX_REV) {
        load_value(t->code, to, value_of(t, t->in->r2));
        x86_swap_bytes(t->code, to);
    } else {
        extract(t, to, value_of(t, t->in->r2), 0, 8, false);
        x86_op(t->code, X86_IMUL | X86_64, to, x86_absolute(constant_cell(t, EACH_BYTE(1))));
    }
}

static void mix_halves(struct ia64_translator *t, enum x86_register to)
{
    unsigned position = t->in->operation == OP_MIX_L ? 32 : 0;
    extract(t, RDX, value_of(t, t->in->r2), position, 32, false);
    x86_shift(t->code, X86_SHL, x86_direct(RDX), 32);
    extract(t, to, value_of(t, t->in->r3), position, 32, false);
    x86_op(t->code, X86_OR | X86_64, to, x86_direct(RDX));
}

static void and_complement(struct ia64_translator *t, enum x86_register to)
{
    load_value(t->code, RDX, value_of(t, t->in->r3));
    x86_unary(t->code, X86_NOT, x86_direct(RDX));
    combine(t->code, X86_AND, to, first_value(t), (struct value){.place = x86_direct(RDX)});
}

static void compute(struct ia64_translator *t, enum x86_register to)
{
    const struct ia64_instruction *in = t->in;
    struct x86 *code = t->code;
    struct value a = first_value(t), b = value_of(t, in->r3);
    switch (in->operation) {
    case OP_ADD: add(t, to); break;
    case OP_SUB: combine(code, X86_SUB, to, a, b); break;
    case OP_SUB_1:
        combine(code, X86_SUB, to, a, b);
        x86_op_constant(code, X86_SUB | X86_64, x86_direct(to), 1);
        break;
    case OP_AND: combine(code, X86_AND, to, a, b); break;
    case OP_OR: combine(code, X86_OR, to, a, b); break;
    case OP_XOR: combine(code, X86_XOR, to, a, b); break;
    case OP_ANDCM: and_complement(t, to); break;
    case OP_SHLADD: shift_and_add(t, to); break;
    case OP_EXTR: extract(t, to, b, in->position, in->length, true); break;
    case OP_EXTR_U: extract(t, to, b, in->position, in->length, false); break;
    case OP_DEP_Z: deposit_in_zeros(t, to); break;
    case OP_DEP: deposit(t, to); break;
    case OP_ADDP4: add_to_pointer(t, to); break;
    case OP_SHRP: shift_pair(t, to); break;
    case OP_SHL: shift(t, to, X86_SHL, in->r2, in->r3); break;
    case OP_SHR: shift(t, to, X86_SAR, in->r3, in->r2); break;
    case OP_SHR_U: shift(t, to, X86_SHR, in->r3, in->r2); break;
    case OP_POPCNT:
        x86_op(code, X86_POPCNT | X86_64, to, x86_direct(in_register(code, b, RAX)));
        break;
    case OP_CLZ: x86_op(code, X86_LZCNT | X86_64, to, x86_direct(in_register(code, b, RAX))); break;
    case OP_CZX_L:
    case OP_CZX_R: find_zero_byte(t, to); break;
    case OP_PCMP_EQ: compare_bytes(code, to, a, b); break;
    case OP_MUX1: permute_bytes(t, to); break;
    case OP_MIX_L:
    case OP_MIX_R: mix_halves(t, to); break;
    case OP_FROM_BR: x86_move(code, to, field(t, &t->cpu->b[in->b2])); break;
    case OP_FROM_PFS: x86_move(code, to, field(t, &t->cpu->ar[AR_PFS])); break;
    default: x86_load_constant(code, to, t->item->at.ip); break;
    }
}

static bool is_move(const struct ia64_instruction *in)
{
    return in->operation == OP_ADD && in->r2 == 0 && in->r3 != 0 && in->immediate == 0;
}

static void emit_unqualified(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    struct x86_operand target = place_of(t, in->r1);
    bool adds_constant = in->operation == OP_ADD && in->r2 == 0 && fits_32_bits(in->immediate);
    if (is_move(in) && home_or_rax(t, in->r3) != RAX) {
        set_target(t, home_or_rax(t, in->r3));
    } else if (adds_constant && in->r3 == 0 && target.kind != X86_REGISTER) {
        x86_store_constant(t->code, X86_64, target, (int32_t)in->immediate);
    } else if (adds_constant && in->r3 == in->r1) {
        x86_op_constant(t->code, X86_ADD | X86_64, target, (int32_t)in->immediate);
    } else {
        compute(t, home_or_rax(t, in->r1));
        set_target(t, home_or_rax(t, in->r1));
    }
}

void ia64_emit_simple(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    struct x86_operand target = place_of(t, in->r1), result = x86_direct(RAX);
    /* The test comes before the change, so it need not use the copy that may be made here. */
    struct comparison qualifies = ia64_test_of(t, in->guard);
    ia64_before_change(t, in->r1);
    if (ia64_truth(t, in->guard) == IS_TRUE) {
        emit_unqualified(t);
        return;
    }
    if (is_move(in) && target.kind == X86_REGISTER)
        result = place_of(t, in->r3);
    else
        compute(t, RAX);
    enum x86_condition holds = ia64_emit_test(t->code, &qualifies, RDX);
    if (target.kind == X86_REGISTER) {
        x86_op(t->code, (X86_CMOV + holds) | X86_64, target.base, result);
    } else {
        x86_op(t->code, (X86_CMOV + x86_opposite(holds)) | X86_64, RAX, target);
        set_target(t, RAX);
    }
}
