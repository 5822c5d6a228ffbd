/* The floating registers, which stay in memory in their 82-bit form: moves, conversions to and from
 * memory, and integer multiplication. What rounds is left to doubles.c. */
#include "emu/ia64/float_format.h"
#include "emu/ia64/jit/emit.h"

/* These move bits without a look at them, and are all that a copying loop needs. They find a
 * rotating register where it lies, so that the others need not be moved to their places. */
static bool allows_lag(const struct ia64_instruction *in)
{
    bool moves = in->operation == OP_LDF || in->operation == OP_LDFP || in->operation == OP_STF;
    return moves && (in->memory.format == FORMAT_8 || in->memory.format == FORMAT_SPILL);
}

static bool may_lag(const struct ia64_translator *t, unsigned number)
{
    return number >= FIRST_STACKED && t->now.is_rotated && !t->now.are_floats_settled;
}

/* It may use RDX, and destroy RAX. */
static struct x86_operand find_float(struct ia64_translator *t, unsigned number)
{
    const int64_t each = sizeof *t->cpu->f;
    if (!may_lag(t, number))
        return float_at(t, number);
    x86_load_constant(t->code, RDX, (number - FIRST_STACKED) * (uint64_t)each);
    x86_op(t->code, X86_SUB | X86_64, RDX, x86_absolute(&t->jit->float_lag));
    x86_op(t->code, X86_LEA | X86_64, RAX, x86_at(RDX, ROTATING_FLOATS * each));
    x86_op(t->code, (X86_CMOV + IF_BELOW) | X86_64, RDX, x86_direct(RAX));
    return x86_indexed(CPU, RDX, 0, float_at(t, FIRST_STACKED).displacement);
}

/* A number with a NaTVal's exponent is as rare, and goes to the interpreter too. */
static void require_number(struct ia64_translator *t, unsigned number)
{
    if (number < FIRST_WRITABLE_FLOAT || t->now.is_number[number])
        return;
    uintptr_t out = ia64_way_out(t);
    x86_op_constant(t->code, X86_CMP, part(find_float(t, number), EXPONENT), FLOAT_NAT);
    x86_jump(t->code, IF_EQUAL, out);
    t->now.is_number[number] = true;
}

static bool needs_numbers(const struct ia64_instruction *in)
{
    if (in->operation == OP_STF)
        return in->memory.format != FORMAT_SPILL;
    return in->operation == OP_CHK_S_FLOAT ||
           (in->operation >= OP_GETF_SIG && in->operation <= OP_FSXT_L);
}

static bool is_copy(const struct ia64_instruction *in)
{
    return in->operation == OP_FMERGE_S && in->f2 == in->f3 && !in->floating.is_parallel;
}

/* Whether the instruction's own code sees to its target's double. */
static bool keeps_double(const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_LDF:
    case OP_LDFP: return in->memory.format == FORMAT_D;
    case OP_SETF_D:
    case OP_FMA ... OP_FCVT_FXU: return true;
    default: return is_copy(in);
    }
}

static void prepare_target(struct ia64_translator *t, unsigned number)
{
    if (number < FIRST_WRITABLE_FLOAT)
        return;
    t->now.is_number[number] = false;
    if (!keeps_double(t->in))
        x86_store_constant(t->code, X86_64, double_at(t, number), (int32_t)NO_DOUBLE);
}

void ia64_prepare_floats(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    unsigned unchecked = in->float_use & ~t->now.enabled_floats;
    if (unchecked) {
        _Static_assert(PSR_DFL * USES_HIGH_FLOAT == PSR_DFH, "the bits are in the same order");
        uintptr_t out = ia64_way_out(t);
        x86_op_constant(t->code, X86_TEST, field(t, &t->cpu->mmu.psr),
                        (int32_t)(unchecked * PSR_DFL));
        x86_jump(t->code, IF_NOT_EQUAL, out);
        t->now.enabled_floats |= unchecked;
    }
    if (in->float_use & USES_HIGH_FLOAT && may_lag(t, FIRST_STACKED) && !allows_lag(in)) {
        ia64_request(t, t->code, ia64_serve_floats);
        t->now.are_floats_settled = true;
        t->now.cell_in_rcx = NO_CELL;
    }
    if (needs_numbers(in)) {
        require_number(t, in->f2);
        require_number(t, in->f3);
        require_number(t, in->f4);
    }
    prepare_target(t, in->f1);
    if (in->operation == OP_LDFP)
        prepare_target(t, in->f2);
}

void ia64_note_float_write(struct ia64_translator *t, unsigned number, bool is_number)
{
    unsigned half = number < FIRST_STACKED ? USES_LOW_FLOAT : USES_HIGH_FLOAT;
    if (!(t->now.modified_floats & half))
        x86_op_constant(t->code, X86_OR | X86_64, field(t, &t->cpu->mmu.psr),
                        (int32_t)(half == USES_LOW_FLOAT ? PSR_MFL : PSR_MFH));
    if (!t->is_guarded) {
        t->now.modified_floats |= half;
        t->now.is_number[number] = is_number;
    }
}

static void set_integer(struct x86 *code, struct x86_operand target, enum x86_register value)
{
    store_to(code, part(target, SIGNIFICAND), value);
    x86_store_constant(code, X86_64, part(target, EXPONENT), FLOAT_INTEGER);
}

/* From the sign and exponent in RAX, as getf.exp gives them. */
static void set_exponent(struct x86 *code, struct x86_operand target)
{
    x86_op(code, X86_STORE, RAX, part(target, EXPONENT));
    x86_op_constant(code, X86_AND, part(target, EXPONENT), FLOAT_SPECIAL);
    x86_shift(code, X86_SHR, x86_direct(RAX), WIDEST_BITS);
    x86_op_constant(code, X86_AND, x86_direct(RAX), 1);
    x86_op(code, X86_STORE, RAX, part(target, SIGN));
}

static void get_exponent(struct x86 *code, struct x86_operand source)
{
    x86_op(code, X86_LOAD, RAX, part(source, SIGN));
    x86_shift(code, X86_SHL, x86_direct(RAX), WIDEST_BITS);
    x86_op(code, X86_OR, RAX, part(source, EXPONENT));
}

/* Into RAX, as float_to_ieee does. */
static void get_ieee(struct x86 *code, struct x86_operand source, struct float_format format)
{
    const int bits = (int)format.exponent_bits;
    x86_op(code, X86_LOAD, RAX, part(source, EXPONENT));
    x86_op(code, X86_LOAD, RDX, x86_direct(RAX));
    x86_op_constant(code, X86_AND, x86_direct(RAX), (int32_t)low_mask((unsigned)bits - 1));
    x86_shift(code, X86_SHR, x86_direct(RDX), WIDEST_BITS - 1);
    x86_shift(code, X86_SHL, x86_direct(RDX), bits - 1);
    x86_op(code, X86_OR, RAX, x86_direct(RDX));
    x86_move(code, RDX, part(source, SIGNIFICAND));
    x86_shift(code, X86_SAR, x86_direct(RDX), 63);
    x86_op(code, X86_AND, RDX, x86_direct(RAX));
    x86_op(code, X86_LOAD, RAX, part(source, SIGN));
    x86_shift(code, X86_SHL, x86_direct(RAX), bits);
    x86_op(code, X86_OR, RDX, x86_direct(RAX));
    x86_move(code, RAX, part(source, SIGNIFICAND));
    x86_op(code, X86_ADD | X86_64, RAX, x86_direct(RAX));
    x86_shift_pair(code, RDX, RAX, 65 - format.precision);
}

void ia64_emit_float_load(struct ia64_translator *t, unsigned number, int offset)
{
    const struct ia64_memory_form *form = &t->in->memory;
    struct x86 *code = t->code;
    struct x86_operand target = find_float(t, number), datum = x86_at(RCX, offset);
    x86_op(code, X86_LOAD | (form->format == FORMAT_S ? X86_32 : X86_64), RAX, datum);
    switch (form->format) {
    case FORMAT_S: ia64_set_from_ieee(t, number, SINGLE); break;
    case FORMAT_D: ia64_set_from_ieee(t, number, DOUBLE); break;
    case FORMAT_8: set_integer(code, target, RAX); break;
    default:
        store_to(code, part(target, SIGNIFICAND), RAX);
        x86_op(code, X86_LOAD, RAX, part(datum, REGISTER_BYTES));
        set_exponent(code, target);
        break;
    }
    ia64_note_float_write(t, number, form->format != FORMAT_SPILL && !form->is_speculative);
}

void ia64_emit_float_store(struct ia64_translator *t)
{
    enum ia64_memory_format format = t->in->memory.format;
    struct x86 *code = t->code;
    struct x86_operand source = find_float(t, t->in->f2);
    if (format == FORMAT_SPILL) {
        get_exponent(code, source);
        store_to(code, x86_at(RCX, REGISTER_BYTES), RAX);
    }
    if (format == FORMAT_S || format == FORMAT_D)
        get_ieee(code, source, format == FORMAT_S ? SINGLE : DOUBLE);
    else
        x86_move(code, RAX, part(source, SIGNIFICAND));
    x86_op(code, X86_STORE | (format == FORMAT_S ? X86_32 : X86_64), RAX, x86_at(RCX, 0));
}

static void get(struct ia64_translator *t)
{
    struct x86_operand source = float_at(t, t->in->f2);
    switch (t->in->operation) {
    case OP_GETF_SIG: x86_move(t->code, RAX, part(source, SIGNIFICAND)); break;
    case OP_GETF_EXP: get_exponent(t->code, source); break;
    case OP_GETF_S: get_ieee(t->code, source, SINGLE); break;
    default: get_ieee(t->code, source, DOUBLE); break;
    }
    set_target(t, RAX);
}

static void set(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    struct x86_operand target = float_at(t, in->f1);
    if (in->operation == OP_SETF_SIG) {
        set_integer(t->code, target, in_register(t->code, value_of(t, in->r2), RAX));
        return;
    }
    load_value(t->code, RAX, value_of(t, in->r2));
    if (in->operation != OP_SETF_EXP) {
        ia64_set_from_ieee(t, in->f1, in->operation == OP_SETF_S ? SINGLE : DOUBLE);
        return;
    }
    set_exponent(t->code, target);
    x86_load_constant(t->code, RAX, INTEGER_BIT);
    store_to(t->code, part(target, SIGNIFICAND), RAX);
}

/* The addend is unsigned, even for xma.h. */
static void multiply(struct ia64_translator *t)
{
    enum { ADD_WITH_CARRY = 0x13 };
    const struct ia64_instruction *in = t->in;
    struct x86 *code = t->code;
    struct x86_operand factor = part(float_at(t, in->f4), SIGNIFICAND);
    bool is_low = in->operation == OP_XMA_L;
    x86_move(code, RAX, part(float_at(t, in->f3), SIGNIFICAND));
    if (is_low)
        x86_op(code, X86_IMUL | X86_64, RAX, factor);
    else
        x86_unary(code, in->operation == OP_XMA_H ? X86_SIGNED_MUL : X86_MUL, factor);
    if (in->f2 != 0)
        x86_op(code, X86_ADD | X86_64, RAX, part(float_at(t, in->f2), SIGNIFICAND));
    if (in->f2 != 0 && !is_low)
        x86_op_constant(code, ADD_WITH_CARRY | X86_64, x86_direct(RDX), 0);
    set_integer(code, float_at(t, in->f1), is_low ? RAX : RDX);
}

static void merge(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    struct x86 *code = t->code;
    struct x86_operand target = float_at(t, in->f1);
    if (is_copy(in)) {
        x86_move(code, RAX, double_at(t, in->f3));
        store_to(code, double_at(t, in->f1), RAX);
    }
    unsigned exponent_source = in->operation == OP_FMERGE_SE ? in->f2 : in->f3;
    x86_op(code, X86_LOAD, RAX, part(float_at(t, in->f2), SIGN));
    if (in->operation == OP_FMERGE_NS)
        x86_op_constant(code, X86_XOR, x86_direct(RAX), 1);
    x86_op(code, X86_STORE, RAX, part(target, SIGN));
    x86_op(code, X86_LOAD, RAX, part(float_at(t, exponent_source), EXPONENT));
    x86_op(code, X86_STORE, RAX, part(target, EXPONENT));
    x86_move(code, RAX, part(float_at(t, in->f3), SIGNIFICAND));
    store_to(code, part(target, SIGNIFICAND), RAX);
}

/* fcvt.xf. RDX ends as zero for zero, and else as the exponent. */
static void convert_integer(struct ia64_translator *t)
{
    struct x86 *code = t->code;
    struct x86_operand target = float_at(t, t->in->f1);
    x86_move(code, RDX, part(float_at(t, t->in->f2), SIGNIFICAND));
    x86_move(code, RAX, x86_direct(RDX));
    x86_unary(code, X86_NEG, x86_direct(RAX));
    x86_op(code, (X86_CMOV + IF_SIGN) | X86_64, RAX, x86_direct(RDX));
    x86_shift(code, X86_SHR, x86_direct(RDX), 63);
    x86_op(code, X86_STORE, RDX, part(target, SIGN));
    x86_op(code, X86_BSR | X86_64, RCX, x86_direct(RAX));
    uintptr_t is_zero = x86_jump(code, IF_EQUAL, 0);
    x86_op(code, X86_LEA, RDX, x86_at(RCX, FLOAT_BIAS));
    x86_op_constant(code, X86_XOR, x86_direct(RCX), 63);
    x86_shift(code, X86_SHL, x86_direct(RAX), BY_CL);
    x86_land(code, is_zero);
    x86_op(code, X86_STORE, RDX, part(target, EXPONENT));
    store_to(code, part(target, SIGNIFICAND), RAX);
}

bool ia64_emit_floating(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    switch (in->operation) {
    case OP_CHK_S_FLOAT: return true;
    case OP_GETF_SIG ... OP_GETF_D: get(t); return true;
    case OP_FMA ... OP_FCVT_FXU: ia64_emit_rounding(t); return true;
    case OP_FCMP:
    case OP_FCLASS:
        if (in->p1 == in->p2)
            return false;
        ia64_emit_rounding(t);
        return true;
    case OP_SETF_SIG ... OP_SETF_D: set(t); break;
    case OP_XMA_L ... OP_XMA_HU: multiply(t); break;
    case OP_FCVT_XF: convert_integer(t); break;
    case OP_FMERGE_S ... OP_FMERGE_SE:
        if (in->floating.is_parallel)
            return false;
        merge(t);
        break;
    default: return false;
    }
    /* Changing a sign or an exponent could make a NaTVal of something else. */
    ia64_note_float_write(t, in->f1, in->operation != OP_FMERGE_SE);
    return true;
}
