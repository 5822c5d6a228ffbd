/* The floating-point instructions that round. The host does those that work on doubles, when its
 * result is exactly the guest's and would set no new flag; quick_float.c does the rest.
 *
 * A register that is not known as a double reads as a NaN. So one test of the result covers that,
 * the guest's own NaNs and infinities, and overflow. */
#include "emu/ia64/jit/emit.h"
#include "emu/ia64/jit/quick_float.h"

/* Cold code for a zero, a denormal, an infinity or a NaN. RAX has its bits at the top, and RDX its
 * exponent less one. Only a zero is worth knowing as a double. */
static void set_from_extreme(struct ia64_translator *t, unsigned number, struct float_format format)
{
    const int least = FLOAT_BIAS - (1 << (format.exponent_bits - 1)) + 2;
    struct x86 *cold = t->cold;
    struct x86_operand target = float_at(t, number);
    x86_store_constant(cold, X86_64, double_at(t, number), (int32_t)NO_DOUBLE);
    x86_store_constant(cold, X86_32, part(target, EXPONENT), FLOAT_SPECIAL);
    x86_op(cold, X86_TEST, RDX, x86_direct(RDX));
    x86_move(cold, RDX, x86_direct(RAX));
    uintptr_t is_largest = x86_jump(cold, IF_NO_SIGN, 0);
    x86_store_constant(cold, X86_32, part(target, EXPONENT), least);
    x86_op(cold, X86_ADD | X86_64, RDX, x86_direct(RDX));
    uintptr_t is_denormal = x86_jump(cold, IF_NOT_EQUAL, 0);
    x86_op(cold, X86_STORE, RDX, part(target, EXPONENT));
    store_to(cold, double_at(t, number), RAX);
    x86_land(cold, is_denormal);
    x86_shift(cold, X86_SHR, x86_direct(RDX), 1);
    x86_land(cold, is_largest);
    x86_shift(cold, X86_SHL, x86_direct(RDX), (int)format.exponent_bits);
    x86_jump(cold, ALWAYS, t->code->position);
}

void ia64_set_from_ieee(struct ia64_translator *t, unsigned number, struct float_format format)
{
    const int top = (1 << format.exponent_bits) - 1;
    const int width = (int)(format.precision + format.exponent_bits);
    struct x86 *code = t->code;
    struct x86_operand target = float_at(t, number);
    x86_shift(code, X86_SHL, x86_direct(RAX), 64 - width);
    x86_op(code, X86_LEA | X86_64, RDX, x86_indexed(RAX, RAX, 0, 0));
    x86_shift(code, X86_SHR, x86_direct(RDX), 64 - (int)format.exponent_bits);
    x86_op_constant(code, X86_SUB, x86_direct(RDX), 1);
    x86_op_constant(code, X86_CMP, x86_direct(RDX), top - 1);
    x86_jump(code, IF_NOT_BELOW, t->cold->position);
    x86_op_constant(code, X86_ADD, x86_direct(RDX), FLOAT_BIAS - top / 2 + 1);
    x86_op(code, X86_STORE, RDX, part(target, EXPONENT));
    if (width == 64)
        store_to(code, double_at(t, number), RAX);
    x86_move(code, RDX, x86_direct(RAX));
    x86_shift(code, X86_SHL, x86_direct(RDX), (int)format.exponent_bits);
    x86_bit(code, X86_BTS, x86_direct(RDX), 63);
    set_from_extreme(t, number, format);
    store_to(code, part(target, SIGNIFICAND), RDX);
    x86_shift(code, X86_SHR, x86_direct(RAX), 63);
    x86_op(code, X86_STORE, RAX, part(target, SIGN));
}

static void call_server(struct ia64_translator *t, struct x86 *code, const struct float_site *site,
                        uintptr_t slow)
{
    x86_op(code, X86_LEA | X86_64, RCX, x86_absolute(site));
    call_lightly(t, code, (uintptr_t)site->serve);
    x86_jump(code, IF_EQUAL, slow);
}

static bool is_fused_double(const struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    return in->operation <= OP_FNMA && in->floating.precision == PRECISION_DOUBLE &&
           host_has(&t->core, HOST_FMA);
}

/* Into XMM0. With f0 as the addend nothing is added, so a product of -0 keeps its sign. */
static void compute_fused(struct ia64_translator *t)
{
    static const unsigned opcodes[] = {
        [OP_FMA] = X86_FMADD213SD, [OP_FMS] = X86_FMSUB213SD, [OP_FNMA] = X86_FNMADD213SD};
    const struct ia64_instruction *in = t->in;
    const uint64_t *addend = &t->jit->doubles[in->f2];
    if (in->f2 == 0 && in->operation != OP_FMS)
        addend = constant_cell(t, BIT(63));
    x86_op(t->code, X86_MOVSD_LOAD, XMM0, double_at(t, in->f3));
    x86_op(t->code, X86_MOVSD_LOAD, XMM1, double_at(t, in->f4));
    x86_vex(t->code, opcodes[in->operation], XMM0, XMM1, x86_absolute(addend));
}

/* A result at the least exponent, or a product of zero, may have underflowed. */
static void emit_fused(struct ia64_translator *t, const struct float_site *site, uintptr_t other)
{
    const uint64_t inexact = (uint64_t)FLAG_I << site->flags_shift;
    /* These two are doubled, which drops the sign. */
    const uint64_t least_safe = UINT64_C(2) << DOUBLE.precision,
                   infinity = UINT64_MAX << DOUBLE.precision;
    struct x86 *code = t->code;
    x86_move(code, RAX, field(t, &t->cpu->ar[AR_FPSR]));
    apply_constant(t, code, X86_AND, RAX, site->controls_mask | inexact);
    apply_constant(t, code, X86_CMP, RAX, site->controls | inexact);
    x86_jump(code, IF_NOT_EQUAL, other);
    compute_fused(t);
    x86_op(code, X86_MOVQ_OUT, XMM0, x86_direct(RAX));
    x86_op(code, X86_LEA | X86_64, RDX, x86_indexed(RAX, RAX, 0, 0));
    apply_constant(t, code, X86_CMP, RDX, infinity);
    x86_jump(code, IF_NOT_BELOW, other);
    if (t->in->f4 != 1) { /* a sum that small is exact */
        apply_constant(t, code, X86_CMP, RDX, least_safe);
        x86_jump(code, IF_BELOW, other);
    }
    ia64_set_from_ieee(t, t->in->f1, DOUBLE);
    ia64_note_float_write(t, t->in->f1, false);
}

static void emit_comparison(struct ia64_translator *t, uintptr_t other)
{
    static const enum x86_condition conditions[] = {[FCMP_EQ] = IF_EQUAL,
                                                    [FCMP_LT] = IF_BELOW,
                                                    [FCMP_LE] = IF_NOT_ABOVE,
                                                    [FCMP_UNORD] = IF_PARITY};
    const struct ia64_instruction *in = t->in;
    struct x86 *code = t->code;
    uint64_t if_true = BIT(in->p1) & ~BIT(0), if_false = BIT(in->p2) & ~BIT(0);
    x86_move(code, RAX, x86_direct(PREDICATES));
    apply_constant(t, code, X86_AND, RAX, ~(if_true | if_false));
    x86_move(code, RDX, x86_direct(RAX));
    apply_constant(t, code, X86_OR, RAX, if_true);
    apply_constant(t, code, X86_OR, RDX, if_false);
    x86_op(code, X86_MOVSD_LOAD, XMM0, double_at(t, in->f2));
    x86_op(code, X86_UCOMISD, XMM0, double_at(t, in->f3));
    x86_jump(code, IF_PARITY, other);
    x86_op(code, (X86_CMOV + conditions[in->floating.relation]) | X86_64, RDX, x86_direct(RAX));
    x86_move(code, PREDICATES, x86_direct(RDX));
}

void ia64_emit_rounding(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    struct float_site *site = jit_allocate_busy(&t->jit->core, sizeof *site);
    uintptr_t slow = ia64_slow_path(t);
    bool compares = in->operation == OP_FCMP && in->guard == in->predicate;
    ia64_plan_float(site, in);
    if (!compares && !is_fused_double(t)) {
        call_server(t, t->code, site, slow);
        return;
    }
    uintptr_t other = t->cold->position;
    call_server(t, t->cold, site, slow);
    uintptr_t rejoin = x86_jump(t->cold, ALWAYS, 0);
    if (compares)
        emit_comparison(t, other);
    else
        emit_fused(t, site, other);
    x86_land(t->code, rejoin);
}
