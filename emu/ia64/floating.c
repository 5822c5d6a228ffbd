/* The floating-point instructions that round, raise flags or set predicates, and those that manage
 * the FPSR. A parallel instruction is its scalar twin, done on each half. */
#include "emu/ia64/arithmetic.h"
#include "emu/ia64/execute.h"
#include "pal/ia64/registers.h"

/* The FPSR has a bit that disables each trap, and then four status fields. A status field has its
 * controls and then its flags. */
enum { TRAP_BITS = 6, CONTROL_BITS = 7, FLAG_BITS = 6, MAIN_FIELD = 0 };
enum { STATUS_FTZ = 1, STATUS_WRE = 2, STATUS_PC_SHIFT = 2, STATUS_RC_SHIFT = 4, STATUS_TD = 64 };
enum { FAULTING_FLAGS = FLAG_V | FLAG_D | FLAG_Z, TRAP_CODE_SHIFT = 8 };

/* The operand of fclass. */
enum {
    CLASS_POSITIVE = 0x001,
    CLASS_NEGATIVE = 0x002,
    CLASS_ZERO = 0x004,
    CLASS_UNNORMAL = 0x008,
    CLASS_NORMAL = 0x010,
    CLASS_INFINITE = 0x020,
    CLASS_SNAN = 0x040,
    CLASS_QNAN = 0x080,
    CLASS_NAT = 0x100,
};

struct sources {
    struct ia64_float f2, f3, f4;
};

unsigned ia64_controls_shift(unsigned status_field)
{
    return TRAP_BITS + (CONTROL_BITS + FLAG_BITS) * status_field;
}

static unsigned flags_shift(unsigned status_field)
{
    return ia64_controls_shift(status_field) + CONTROL_BITS;
}

struct float_format ia64_result_format(const struct ia64_float_form *form, uint64_t status)
{
    static const unsigned precisions[] = {24, 64, 53, 64};
    if (form->is_parallel)
        return SINGLE;
    struct float_format format = {.precision = precisions[bit_field(status, STATUS_PC_SHIFT, 2)],
                                  .exponent_bits = EXTENDED_BITS};
    if (form->precision != PRECISION_DYNAMIC)
        format = form->precision == PRECISION_SINGLE ? SINGLE : DOUBLE;
    if (status & STATUS_WRE)
        format.exponent_bits = WIDEST_BITS;
    return format;
}

static struct float_context context_of(const struct ia64_cpu *cpu,
                                       const struct ia64_instruction *in)
{
    static const enum real_rounding roundings[] = {ROUND_EVEN, ROUND_DOWN, ROUND_UP, ROUND_CHOP};
    uint64_t fpsr = cpu->ar[AR_FPSR],
             status = fpsr >> ia64_controls_shift(in->floating.status_field);
    enum real_rounding rounding = roundings[bit_field(status, STATUS_RC_SHIFT, 2)];
    return (struct float_context){.format = ia64_result_format(&in->floating, status),
                                  .rounding = in->floating.truncates ? ROUND_CHOP : rounding,
                                  .flushes_to_zero = status & STATUS_FTZ,
                                  .enabled = status & STATUS_TD ? 0 : ~fpsr & ALL_FLAGS};
}

/* A fault comes instead of the result, and a trap after it. */
static bool has_faulted(struct ia64_cpu *cpu, const struct float_context *context)
{
    unsigned faults = context->raised & context->enabled & FAULTING_FLAGS;
    return faults && !ia64_fault(cpu, VECTOR_FLOAT_FAULT, faults);
}

static bool finish(struct ia64_cpu *cpu, const struct ia64_instruction *in,
                   const struct float_context *context)
{
    cpu->ar[AR_FPSR] |= (uint64_t)context->raised << flags_shift(in->floating.status_field);
    uint64_t traps = context->raised & context->enabled;
    if (!traps)
        return true;
    proceed(cpu, in);
    return ia64_trap(cpu, VECTOR_FLOAT_TRAP, TRAP_FLOAT | traps << TRAP_CODE_SHIFT, in->slot);
}

/* A quiet NaN is an invalid operand only for the relations that ask about order. */
static bool relates(struct float_context *context, enum ia64_float_relation relation,
                    const struct sources *s)
{
    bool is_quiet = relation == FCMP_EQ || relation == FCMP_UNORD;
    enum float_order order = float_compare(context, s->f2, s->f3, is_quiet);
    switch (relation) {
    case FCMP_EQ: return order == ORDER_EQUAL;
    case FCMP_LT: return order == ORDER_LESS;
    case FCMP_LE: return order == ORDER_LESS || order == ORDER_EQUAL;
    case FCMP_UNORD: return order == UNORDERED;
    }
    return false;
}

/* f2 if it has that order to f3, and otherwise f3, even when one is a NaN. */
static struct ia64_float choose(struct float_context *context, const struct sources *s,
                                enum float_order order, bool ignores_signs)
{
    struct ia64_float a = s->f2, b = s->f3;
    if (ignores_signs)
        a.sign = b.sign = 0;
    return float_compare(context, a, b, false) == order ? s->f2 : s->f3;
}

static struct ia64_float compute(struct float_context *context, const struct ia64_instruction *in,
                                 const struct sources *s, bool *is_estimate)
{
    /* With f0 as the addend nothing is added, so a product of -0 keeps its sign. */
    const struct ia64_float *addend = in->f2 ? &s->f2 : NULL;
    const struct ia64_float_form *form = &in->floating;
    switch (in->operation) {
    case OP_FMA: return float_fused(context, s->f3, s->f4, addend, false, false);
    case OP_FMS: return float_fused(context, s->f3, s->f4, addend, false, true);
    case OP_FNMA: return float_fused(context, s->f3, s->f4, addend, true, false);
    case OP_FRCPA: return float_reciprocal(context, s->f2, s->f3, is_estimate);
    case OP_FRSQRTA: return float_reciprocal_root(context, s->f3, is_estimate);
    case OP_FMIN: return choose(context, s, ORDER_LESS, false);
    case OP_FMAX: return choose(context, s, ORDER_GREATER, false);
    case OP_FAMIN: return choose(context, s, ORDER_LESS, true);
    case OP_FAMAX: return choose(context, s, ORDER_GREATER, true);
    case OP_FPCMP:
        return float_from_integer(
            relates(context, form->relation, s) != form->is_negated ? UINT32_MAX : 0);
    case OP_FCVT_FX:
    case OP_FCVT_FXU:
        return float_from_integer(float_to_fixed(context, s->f2, form->is_parallel ? 32 : 64,
                                                 in->operation == OP_FCVT_FX));
    default: return NAT_VALUE;
    }
}

static bool is_approximation(const struct ia64_instruction *in)
{
    return in->operation == OP_FRCPA || in->operation == OP_FRSQRTA;
}

static struct ia64_float half_of(struct ia64_float pair, unsigned shift)
{
    return float_from_ieee(pair.significand >> shift, SINGLE);
}

static int true_exponent(struct ia64_float value)
{
    return (int)value.exponent - FLOAT_BIAS - __builtin_clzll(value.significand | 1);
}

/* A parallel estimate is refined in single precision, so near that format's limits the predicate is
 * cleared. Unlike frsqrta, fprsqrta gives the reciprocal for zero and infinity too. */
static struct ia64_float limit_estimate(struct ia64_float result, const struct sources *s,
                                        bool is_root, bool *is_estimate)
{
    enum { LARGEST = 127, LEAST_REFINABLE = -102 };
    const struct ia64_float zero = float_zero(result.sign), infinity = float_infinity(result.sign);
    int divisor = true_exponent(s->f3), dividend = true_exponent(s->f2);
    if (is_root) {
        *is_estimate &= divisor >= LEAST_REFINABLE;
        if (!result.significand)
            return infinity;
        return float_is_infinite(result) ? zero : result;
    }
    if (*is_estimate && (float_is_unnormal(s->f3) || divisor >= LARGEST - 2)) {
        *is_estimate = false;
        return divisor > 0 ? zero : infinity;
    }
    *is_estimate &= dividend >= LEAST_REFINABLE && dividend - divisor < LARGEST &&
                    dividend - divisor > 2 - LARGEST;
    return result;
}

static struct ia64_float compute_pair(struct float_context *context,
                                      const struct ia64_instruction *in, const struct sources *s,
                                      bool *is_estimate)
{
    bool gives_integers =
        in->operation == OP_FPCMP || in->operation == OP_FCVT_FX || in->operation == OP_FCVT_FXU;
    uint64_t pair = 0;
    *is_estimate = true;
    for (unsigned shift = 0; shift < 64; shift += 32) {
        struct sources halves = {
            .f2 = half_of(s->f2, shift), .f3 = half_of(s->f3, shift), .f4 = half_of(s->f4, shift)};
        bool is_half_estimate = false;
        struct float_context own = *context;
        own.raised = 0;
        struct ia64_float half = compute(&own, in, &halves, &is_half_estimate);
        context->raised |= own.raised;
        if (is_approximation(in))
            half = limit_estimate(half, &halves, in->operation == OP_FRSQRTA, &is_half_estimate);
        pair |= (gives_integers ? half.significand : float_to_ieee(half, SINGLE)) << shift;
        *is_estimate &= is_half_estimate;
    }
    return float_from_integer(pair);
}

static bool arithmetic(struct ia64_cpu *cpu, const struct ia64_instruction *in,
                       const struct sources *s, bool has_nat)
{
    struct float_context context = context_of(cpu, in);
    bool is_estimate = false;
    if (is_qualified(cpu, in)) {
        struct ia64_float result;
        if (has_nat)
            result = NAT_VALUE;
        else if (in->floating.is_parallel)
            result = compute_pair(&context, in, s, &is_estimate);
        else
            result = compute(&context, in, s, &is_estimate);
        if (has_faulted(cpu, &context))
            return false;
        set_float(cpu, in->f1, result);
    }
    if (is_approximation(in))
        set_predicate(cpu, in->p2, is_estimate);
    return finish(cpu, in, &context);
}

static unsigned class_of_number(struct ia64_float value)
{
    if (float_is_infinite(value))
        return CLASS_INFINITE;
    if (float_is_unnormal(value))
        return CLASS_UNNORMAL;
    return value.significand ? CLASS_NORMAL : CLASS_ZERO;
}

/* A number must match in both sign and class. */
static bool is_in_classes(struct ia64_float value, uint64_t classes)
{
    if (float_is_nat(value))
        return classes & CLASS_NAT;
    if (float_is_nan(value))
        return classes & (value.significand & QUIET_BIT ? CLASS_QNAN : CLASS_SNAN);
    if (float_is_unsupported(value))
        return false;
    return classes & (value.sign ? CLASS_NEGATIVE : CLASS_POSITIVE) &&
           classes & class_of_number(value);
}

/* fcmp and fclass. A NaTVal clears both targets, unless fclass is asking for it. */
static bool test(struct ia64_cpu *cpu, const struct ia64_instruction *in, const struct sources *s,
                 bool has_nat)
{
    if (in->p1 == in->p2)
        return illegal_operation(cpu);
    struct float_context context = context_of(cpu, in);
    bool is_known = is_qualified(cpu, in), holds;
    if (in->operation == OP_FCLASS) {
        holds = is_in_classes(s->f2, in->immediate);
        is_known &= holds || !has_nat;
    } else {
        is_known &= !has_nat;
        holds = is_known && relates(&context, in->floating.relation, s);
    }
    if (has_faulted(cpu, &context))
        return false;
    set_predicate(cpu, in->p1, is_known && holds);
    set_predicate(cpu, in->p2, is_known && !holds);
    return finish(cpu, in, &context);
}

/* fchkf branches on any flag whose trap is enabled, or that the main status field lacks. */
static bool has_unreported_flags(uint64_t fpsr, unsigned status_field)
{
    uint64_t flags = bit_field(fpsr, flags_shift(status_field), FLAG_BITS);
    uint64_t main_flags = bit_field(fpsr, flags_shift(MAIN_FIELD), FLAG_BITS);
    uint64_t disabled_traps = bit_field(fpsr, 0, TRAP_BITS);
    return flags & ~(disabled_traps & main_flags);
}

static bool set_controls(struct ia64_cpu *cpu, const struct ia64_status_form *form)
{
    uint64_t fpsr = cpu->ar[AR_FPSR];
    uint64_t controls = (fpsr >> ia64_controls_shift(MAIN_FIELD) & form->and_mask) | form->or_mask;
    return ia64_write_application(
        cpu, AR_FPSR, with_field(fpsr, ia64_controls_shift(form->field), CONTROL_BITS, controls));
}

static bool clear_flags(struct ia64_cpu *cpu, unsigned status_field)
{
    return ia64_write_application(
        cpu, AR_FPSR, with_field(cpu->ar[AR_FPSR], flags_shift(status_field), FLAG_BITS, 0));
}

bool ia64_execute_floating(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    struct sources s = {.f2 = cpu->f[in->f2], .f3 = cpu->f[in->f3], .f4 = cpu->f[in->f4]};
    bool has_nat = float_is_nat(s.f2) || float_is_nat(s.f3) || float_is_nat(s.f4);
    switch (in->operation) {
    case OP_FMA ... OP_FCVT_FXU: return arithmetic(cpu, in, &s, has_nat);
    case OP_FCMP:
    case OP_FCLASS: return test(cpu, in, &s, has_nat);
    case OP_FSETC: return set_controls(cpu, &in->status);
    case OP_FCLRF: return clear_flags(cpu, in->status.field);
    case OP_FCHKF:
        return branch_if(cpu, in, has_unreported_flags(cpu->ar[AR_FPSR], in->status.field));
    default: return illegal_operation(cpu);
    }
}
