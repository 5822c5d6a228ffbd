/* The floating-point instructions. A parallel one is its scalar twin, done on each half. */
#include "emu/ia64/arithmetic.h"
#include "emu/ia64/execute.h"
#include "pal/ia64/registers.h"

/* Within a status field of the FPSR. */
enum { STATUS_FTZ = 1, STATUS_WRE = 2, STATUS_TD = 64, CONTROL_BITS = 7, FLAG_BITS = 6 };
enum { FAULTING_FLAGS = FLAG_V | FLAG_D | FLAG_Z, TRAP_CODE_SHIFT = 8 };

struct sources {
    struct ia64_float f2, f3, f4;
};

static unsigned status_shift(const struct ia64_instruction *in)
{
    return FLAG_BITS + (CONTROL_BITS + FLAG_BITS) * field(in, 34, 2);
}

static bool is_parallel(const struct ia64_instruction *in)
{
    return field(in, 37, 1) && (in->operation != OP_FMA || field(in, 36, 1));
}

static struct float_context context_of(const struct ia64_cpu *cpu,
                                       const struct ia64_instruction *in)
{
    static const enum real_rounding roundings[] = {ROUND_EVEN, ROUND_DOWN, ROUND_UP, ROUND_CHOP};
    static const unsigned precisions[] = {24, 64, 53, 64};
    uint64_t fpsr = cpu->ar[AR_FPSR], status = fpsr >> status_shift(in);
    struct float_format format = {precisions[bit_field(status, 2, 2)], EXTENDED_BITS};
    if (in->operation == OP_FMA && field(in, 36, 2))
        format = field(in, 36, 1) ? SINGLE : DOUBLE;
    if (status & STATUS_WRE)
        format.exponent_bits = WIDEST_BITS;
    return (struct float_context){is_parallel(in) ? SINGLE : format,
                                  in->operation == OP_FCVT_FX && field(in, 28, 1)
                                      ? ROUND_CHOP
                                      : roundings[bit_field(status, 4, 2)],
                                  status & STATUS_FTZ, status & STATUS_TD ? 0 : ~fpsr & ALL_FLAGS};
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
    cpu->ar[AR_FPSR] |= (uint64_t)context->raised << (status_shift(in) + CONTROL_BITS);
    uint64_t traps = context->raised & context->enabled;
    if (!traps)
        return true;
    proceed(cpu, in);
    return ia64_trap(cpu, VECTOR_FLOAT_TRAP, TRAP_FLOAT | traps << TRAP_CODE_SHIFT, in->slot);
}

/* 0 to 3: equal, less, less or equal, unordered. */
static bool relates(struct float_context *context, unsigned relation, const struct sources *s)
{
    enum float_order order = float_compare(context, s->f2, s->f3, relation == 0 || relation == 3);
    const bool answers[] = {order == ORDER_EQUAL, order == ORDER_LESS, order <= ORDER_EQUAL,
                            order == UNORDERED};
    return answers[relation];
}

static struct ia64_float compute(struct float_context *context, const struct ia64_instruction *in,
                                 const struct sources *s, bool *is_estimate)
{
    enum { FMS = 5, FNMA = 6 };
    struct ia64_float a = s->f2, b = s->f3;
    switch (in->operation) {
    case OP_FMA:
        return float_fused(context, b, s->f4, in->r2 ? &a : NULL, field(in, 38, 3) == FNMA,
                           field(in, 38, 3) == FMS);
    case OP_FRCPA:
        return field(in, 36, 1) ? float_reciprocal_root(context, b, is_estimate)
                                : float_reciprocal(context, a, b, is_estimate);
    case OP_FMINMAX:
        if (field(in, 28, 1))
            a.sign = b.sign = 0;
        return float_compare(context, a, b, false) ==
                       (field(in, 27, 1) ? ORDER_GREATER : ORDER_LESS)
                   ? s->f2
                   : s->f3;
    case OP_FPCMP:
        return float_from_integer(
            relates(context, field(in, 27, 2), s) != field(in, 29, 1) ? UINT32_MAX : 0);
    default:
        return float_from_integer(
            float_to_fixed(context, a, is_parallel(in) ? 32 : 64, !field(in, 27, 1)));
    }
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
    const struct ia64_float zero = {0, 0, result.sign},
                            infinity = {INTEGER_BIT, FLOAT_SPECIAL, result.sign};
    int divisor = true_exponent(s->f3), dividend = true_exponent(s->f2);
    if (is_root) {
        *is_estimate &= divisor >= LEAST_REFINABLE;
        return !result.significand ? infinity : float_is_infinite(result) ? zero : result;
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
    bool gives_integers = in->operation == OP_FPCMP || in->operation == OP_FCVT_FX;
    uint64_t pair = 0;
    *is_estimate = true;
    for (unsigned shift = 0; shift < 64; shift += 32) {
        struct sources halves = {half_of(s->f2, shift), half_of(s->f3, shift),
                                 half_of(s->f4, shift)};
        bool is_half_estimate = false;
        struct float_context own = *context;
        own.raised = 0;
        struct ia64_float half = compute(&own, in, &halves, &is_half_estimate);
        context->raised |= own.raised;
        if (in->operation == OP_FRCPA)
            half = limit_estimate(half, &halves, field(in, 36, 1), &is_half_estimate);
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
        struct ia64_float result =
            has_nat ? NAT_VALUE
                    : (is_parallel(in) ? compute_pair : compute)(&context, in, s, &is_estimate);
        if (has_faulted(cpu, &context))
            return false;
        set_float(cpu, in->r1, result);
    }
    if (in->operation == OP_FRCPA)
        set_predicate(cpu, in->r4, is_estimate);
    return finish(cpu, in, &context);
}

static bool is_in_classes(struct ia64_float value, uint64_t classes)
{
    enum {
        POSITIVE = 1,
        ZERO = 4,
        UNNORMAL = 8,
        NORMAL = 16,
        INFINITE = 32,
        SNAN = 64,
        QNAN = 128,
        NAT = 256
    };
    if (float_is_nat(value))
        return classes & NAT;
    if (float_is_nan(value))
        return classes & (value.significand & QUIET_BIT ? QNAN : SNAN);
    return !float_is_unsupported(value) && classes & (uint64_t)POSITIVE << value.sign &&
           classes & (float_is_infinite(value)   ? INFINITE
                      : float_is_unnormal(value) ? UNNORMAL
                      : value.significand        ? NORMAL
                                                 : ZERO);
}

static bool test(struct ia64_cpu *cpu, const struct ia64_instruction *in, const struct sources *s,
                 bool has_nat)
{
    if (in->r1 == in->r4)
        return ia64_general_fault(cpu, ILLEGAL_OPERATION);
    struct float_context context = context_of(cpu, in);
    bool is_known = is_qualified(cpu, in), holds;
    if (in->operation == OP_FCLASS) {
        holds = is_in_classes(s->f2, in->immediate);
        is_known &= holds || !has_nat;
    } else {
        is_known &= !has_nat;
        holds = is_known && relates(&context, field(in, 33, 1) * 2 + field(in, 36, 1), s);
    }
    if (has_faulted(cpu, &context))
        return false;
    set_predicate(cpu, in->r1, is_known && holds);
    set_predicate(cpu, in->r4, is_known && !holds);
    return finish(cpu, in, &context);
}

/* The logical, swap, mix and sign-extend instructions, by their x6 field. */
static uint64_t rearrange(unsigned x6, uint64_t a, uint64_t b)
{
    uint64_t a_left = a >> 32, a_right = (uint32_t)a, b_left = b >> 32, b_right = (uint32_t)b;
    switch (x6) {
    case 0x2c: return a & b;
    case 0x2d: return a & ~b;
    case 0x2e: return a | b;
    case 0x2f: return a ^ b;
    case 0x34: return b_right << 32 | a_left;
    case 0x35: return (b_right << 32 | a_left) ^ BIT(63);
    case 0x36: return (b_right << 32 | a_left) ^ BIT(31);
    case 0x39: return a_left << 32 | b_right;
    case 0x3a: return a_right << 32 | b_right;
    case 0x3b: return a_left << 32 | b_left;
    case 0x3c: return -(a_right >> 31) << 32 | b_right;
    default: return -(a_left >> 31) << 32 | b_left;
    }
}

static struct ia64_float merge(const struct ia64_instruction *in, const struct sources *s)
{
    bool negates = field(in, 27, 1), takes_exponent = field(in, 28, 1);
    if (!is_parallel(in))
        return (struct ia64_float){s->f3.significand, (takes_exponent ? s->f2 : s->f3).exponent,
                                   s->f2.sign ^ negates};
    uint64_t mask = takes_exponent ? UINT64_C(0xff800000ff800000) : BIT(63) | BIT(31);
    return float_from_integer(((negates ? ~s->f2.significand : s->f2.significand) & mask) |
                              (s->f3.significand & ~mask));
}

/* The instructions that neither round nor raise flags. */
static struct ia64_float exact(const struct ia64_instruction *in, const struct sources *s)
{
    enum { LOW, HIGH_UNSIGNED = 2 };
    uint64_t a = s->f2.significand, b = s->f3.significand, c = s->f4.significand;
    switch (in->operation) {
    case OP_XMA:
        return float_from_integer(field(in, 34, 2) == LOW ? b * c + a
                                  : field(in, 34, 2) == HIGH_UNSIGNED
                                      ? (uint64_t)(((uint128)b * c + a) >> 64)
                                      : (uint64_t)(((__int128)(int64_t)b * (int64_t)c + a) >> 64));
    case OP_FSELECT: return float_from_integer((b & a) | (c & ~a));
    case OP_FCVT_XF: return float_from_fixed(a);
    case OP_FMERGE: return merge(in, s);
    case OP_FPACK:
        return float_from_integer(float_to_ieee(s->f2, SINGLE) << 32 |
                                  float_to_ieee(s->f3, SINGLE));
    default: return float_from_integer(rearrange(field(in, 27, 6), a, b));
    }
}

static bool manage_status(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    uint64_t fpsr = cpu->ar[AR_FPSR];
    unsigned flags_shift = status_shift(in) + CONTROL_BITS;
    if (in->operation == OP_FCHKF) /* any flag that traps, or that the main field lacks */
        return branch_if(cpu, in,
                         bit_field(fpsr, flags_shift, FLAG_BITS) &
                             ~(fpsr & fpsr >> (FLAG_BITS + CONTROL_BITS)));
    fpsr = in->operation == OP_FCLRF ? with_field(fpsr, flags_shift, FLAG_BITS, 0)
                                     : with_field(fpsr, status_shift(in), CONTROL_BITS,
                                                  (fpsr >> FLAG_BITS & in->position) | in->length);
    return ia64_write_application(cpu, AR_FPSR, fpsr);
}

bool ia64_execute_floating(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    bool has_f4 = in->operation <= OP_FSELECT;
    struct sources s = {cpu->f[in->r2], cpu->f[in->r3], cpu->f[has_f4 ? in->r4 : 0]};
    bool has_nat = float_is_nat(s.f2) || float_is_nat(s.f3) || float_is_nat(s.f4);
    switch (in->operation) {
    case OP_FMA:
    case OP_FRCPA ... OP_FCVT_FX: return arithmetic(cpu, in, &s, has_nat);
    case OP_FCMP:
    case OP_FCLASS: return test(cpu, in, &s, has_nat);
    case OP_FSETC ... OP_FCHKF: return manage_status(cpu, in);
    default: set_float(cpu, in->r1, has_nat ? NAT_VALUE : exact(in, &s)); return true;
    }
}
