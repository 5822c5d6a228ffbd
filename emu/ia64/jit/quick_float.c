/* Floating-point arithmetic for translated code, which calls it without unloading the processor.
 *
 * A division is a reciprocal's estimate, a chain of multiply-adds to 64 bits, and for integers a
 * conversion. No host instruction is that precise, so their usual cases are done here in integers.
 * Everything else goes to the interpreter's routine. */
#include "emu/ia64/jit/quick_float.h"

#include <stdlib.h>

#include "emu/ia64/execute.h"

enum { FLAGS_IN_FIELD = 7 };

/* A finite number with its top bit set, or zero. */
struct term {
    uint64_t significand;
    int exponent;
};

/* False for an infinity, a NaN, a NaTVal or the least exponent. */
static ALWAYS_INLINE bool take(const struct ia64_float *value, struct term *term, unsigned *raised)
{
    *term = (struct term){.significand = value->significand, .exponent = (int)value->exponent};
    if (UNLIKELY(value->exponent - 1 >= FLOAT_NAT - 1))
        return value->exponent == 0 && value->significand == 0;
    if (UNLIKELY(!(value->significand & INTEGER_BIT))) {
        int shift = __builtin_clzll(value->significand | 1);
        term->significand <<= shift;
        term->exponent -= shift;
        *raised |= FLAG_D;
    }
    return true;
}

static ALWAYS_INLINE void give_float(struct ia64_jit *jit, const struct float_site *site,
                                     struct ia64_float value, unsigned raised)
{
    struct ia64_cpu *cpu = jit->cpu;
    set_float(cpu, site->instruction.f1, value);
    cpu->ar[AR_FPSR] |= (uint64_t)raised << site->flags_shift;
    jit->doubles[site->instruction.f1] = NO_DOUBLE;
}

/* A sum in 128 bits. If `is_inexact`, it is a little more than that. */
struct sum {
    uint128 bits;
    int exponent; /* of bit 127 */
    bool is_negative, is_inexact;
};

/* `large` has the higher exponent. */
static ALWAYS_INLINE struct sum add_terms(struct sum large, struct sum small)
{
    unsigned distance = (unsigned)(large.exponent - small.exponent);
    uint128 aligned = distance < 128 ? small.bits >> distance : 0;
    large.is_inexact = distance >= 128 || aligned << distance != small.bits;
    if (large.is_negative == small.is_negative) {
        if (__builtin_add_overflow(large.bits, aligned, &large.bits)) {
            large.is_inexact |= large.bits & 1;
            large.bits = large.bits >> 1 | (uint128)1 << 127;
            large.exponent++;
        }
    } else if (large.bits > aligned) {
        large.bits -= aligned + large.is_inexact;
    } else {
        large.bits = aligned - large.bits;
        large.is_negative = small.is_negative;
    }
    return large;
}

/* To nearest. False if the result is out of range, or so much has cancelled that lost bits matter.
 */
static ALWAYS_INLINE bool round_sum(struct ia64_jit *jit, const struct float_site *site,
                                    struct sum sum, unsigned raised)
{
    enum { MOST_CANCELLED = 32 };
    uint64_t high = (uint64_t)(sum.bits >> 64), low = (uint64_t)sum.bits;
    if (UNLIKELY(high >> (64 - MOST_CANCELLED) == 0) && sum.is_inexact)
        return false;
    if (UNLIKELY(high == 0)) {
        high = low;
        low = 0;
        sum.exponent -= 64;
    }
    int shift = __builtin_clzll(high);
    high = high << shift | low >> 1 >> (63 - shift);
    low = low << shift | sum.is_inexact;
    unsigned spare = site->spare_bits;
    if (spare) {
        low = high << (64 - spare) | (low != 0);
        high >>= spare;
    }
    high = (high + (low > INTEGER_BIT - (high & 1))) << spare;
    int exponent = sum.exponent - shift + (high == 0);
    if (UNLIKELY(abs(exponent - FLOAT_BIAS) >= site->exponent_limit))
        return false;
    give_float(jit, site,
               (struct ia64_float){.significand = high | INTEGER_BIT,
                                   .exponent = (uint32_t)exponent,
                                   .sign = sum.is_negative},
               raised | (low ? FLAG_I : 0U));
    return true;
}

static ALWAYS_INLINE bool fuse(struct ia64_jit *jit, const struct float_site *site)
{
    const struct ia64_instruction *in = &site->instruction;
    const struct ia64_float *f = jit->cpu->f;
    struct term a, b, c;
    unsigned raised = 0;
    if (!take(&f[in->f3], &a, &raised) || !take(&f[in->f4], &b, &raised) ||
        !take(&f[in->f2], &c, &raised))
        return false;
    struct sum sum = {.bits = (uint128)a.significand * b.significand,
                      .exponent = a.exponent + b.exponent - FLOAT_BIAS + 1,
                      .is_negative = f[in->f3].sign ^ f[in->f4].sign ^ (in->operation == OP_FNMA)};
    struct sum addend = {.bits = (uint128)c.significand << 32 << 32,
                         .exponent = c.exponent,
                         .is_negative = f[in->f2].sign ^ (in->operation == OP_FMS)};
    bool is_negative_zero = sum.is_negative && (in->f2 == 0 || addend.is_negative);
    if (UNLIKELY(sum.bits == 0))
        sum = addend;
    else if (c.significand)
        sum = sum.exponent >= addend.exponent ? add_terms(sum, addend) : add_terms(addend, sum);
    if (LIKELY(sum.bits != 0 || sum.is_inexact))
        return round_sum(jit, site, sum, raised);
    give_float(jit, site, float_zero(is_negative_zero), raised);
    return true;
}

/* The estimate is the reciprocal of the middle of one of 256 intervals, to 11 bits. */
static bool estimate_reciprocal(struct ia64_jit *jit, const struct float_site *site)
{
    enum { MODEST_EXPONENT = 1 << 14, INTERVAL_BITS = 8, ESTIMATE_BITS = 11 };
    const struct ia64_instruction *in = &site->instruction;
    struct ia64_cpu *cpu = jit->cpu;
    struct term a, b;
    unsigned raised = 0;
    if (!is_qualified(cpu, in) || !take(&cpu->f[in->f2], &a, &raised) ||
        !take(&cpu->f[in->f3], &b, &raised) || !a.significand || !b.significand ||
        abs(a.exponent - FLOAT_BIAS) > MODEST_EXPONENT ||
        abs(b.exponent - FLOAT_BIAS) > MODEST_EXPONENT)
        return false;
    uint32_t middle = (uint32_t)(b.significand >> (62 - INTERVAL_BITS)) | 1;
    uint64_t estimate = ((1U << (INTERVAL_BITS + ESTIMATE_BITS + 2)) / middle + 1) / 2;
    give_float(jit, site,
               (struct ia64_float){.significand = estimate << (64 - ESTIMATE_BITS),
                                   .exponent = (uint32_t)(2 * FLOAT_BIAS - 1 - b.exponent),
                                   .sign = cpu->f[in->f3].sign},
               raised);
    set_predicate(cpu, in->p2, true);
    return true;
}

static bool truncate_float(struct ia64_jit *jit, const struct float_site *site)
{
    const struct ia64_instruction *in = &site->instruction;
    const struct ia64_float *value = &jit->cpu->f[in->f2];
    struct term a;
    unsigned raised = 0;
    bool is_signed = in->operation == OP_FCVT_FX;
    if (!take(value, &a, &raised) || a.exponent > FLOAT_INTEGER - is_signed ||
        (value->sign && !is_signed))
        return false;
    int shift = FLOAT_INTEGER - a.exponent;
    uint64_t whole = shift < 64 ? a.significand >> shift : 0;
    bool is_inexact = (shift < 64 ? whole << shift : 0) != a.significand;
    give_float(jit, site, float_from_integer(value->sign ? -whole : whole),
               raised | (is_inexact ? FLAG_I : 0U));
    return true;
}

/* Notes the register as a double, if it is exactly a normal one or zero. */
static void note_double(struct ia64_jit *jit, unsigned number)
{
    enum { LARGEST_EXPONENT = 1022, SPARE_BITS = 11 };
    struct ia64_float value = jit->cpu->f[number];
    bool is_normal = value.significand & INTEGER_BIT &&
                     !bit_field(value.significand, 0, SPARE_BITS) &&
                     abs((int)value.exponent - FLOAT_BIAS) <= LARGEST_EXPONENT;
    bool is_zero = value.significand == 0 && value.exponent == 0;
    jit->doubles[number] = is_normal || is_zero ? float_to_ieee(value, DOUBLE) : NO_DOUBLE;
}

static bool has_usual_controls(const struct ia64_jit *jit, const struct float_site *site)
{
    return (jit->cpu->ar[AR_FPSR] & site->controls_mask) == site->controls;
}

static bool serve_any(struct ia64_jit *jit, const struct float_site *site)
{
    const struct ia64_instruction *in = &site->instruction;
    if ((jit->cpu->ar[AR_FPSR] & ALL_FLAGS) != ALL_FLAGS) /* it might trap */
        return false;
    if (in->f1 != 0)
        jit->doubles[in->f1] = NO_DOUBLE;
    return ia64_execute_floating(jit->cpu, in);
}

static bool serve_fused(struct ia64_jit *jit, const struct float_site *site)
{
    return (has_usual_controls(jit, site) && fuse(jit, site)) || serve_any(jit, site);
}

/* For one that translated code would do itself, if it knew the operands as doubles. */
static bool serve_doubles(struct ia64_jit *jit, const struct float_site *site)
{
    const struct ia64_instruction *in = &site->instruction;
    bool is_done = in->operation == OP_FCMP ? serve_any(jit, site) : serve_fused(jit, site);
    const unsigned used[] = {in->f1, in->f2, in->f3, in->f4};
    for (unsigned i = 0; i < COUNT_OF(used); i++)
        if (jit->doubles[used[i]] == NO_DOUBLE)
            note_double(jit, used[i]);
    return is_done;
}

static bool serve_reciprocal(struct ia64_jit *jit, const struct float_site *site)
{
    return (has_usual_controls(jit, site) && estimate_reciprocal(jit, site)) ||
           serve_any(jit, site);
}

static bool serve_truncation(struct ia64_jit *jit, const struct float_site *site)
{
    return (has_usual_controls(jit, site) && truncate_float(jit, site)) || serve_any(jit, site);
}

static float_server *server_for(const struct ia64_instruction *in)
{
    if (in->floating.is_parallel)
        return serve_any;
    switch (in->operation) {
    case OP_FMA ... OP_FNMA:
        return in->floating.precision == PRECISION_DOUBLE ? serve_doubles : serve_fused;
    case OP_FCMP: return serve_doubles;
    case OP_FRCPA: return serve_reciprocal;
    case OP_FCVT_FX:
    case OP_FCVT_FXU: return in->floating.truncates ? serve_truncation : serve_any;
    default: return serve_any;
    }
}

void ia64_plan_float(struct float_site *site, const struct ia64_instruction *in)
{
    const struct ia64_float_form *form = &in->floating;
    unsigned shift = ia64_controls_shift(form->status_field);
    uint64_t mask = ALL_FLAGS | low_mask(FLAGS_IN_FIELD) << shift;
    struct float_format format = ia64_result_format(form, IA64_DEFAULT_FPSR >> shift);
    *site = (struct float_site){.instruction = *in,
                                .serve = server_for(in),
                                .controls_mask = mask,
                                .controls = IA64_DEFAULT_FPSR & mask,
                                .flags_shift = (uint8_t)(shift + FLAGS_IN_FIELD),
                                .spare_bits = (uint8_t)(64 - format.precision),
                                .exponent_limit = (1 << (format.exponent_bits - 1)) - 3};
    if (in->guard != 0) /* it has been tested, and may not have been stored */
        site->instruction.predicate = 0;
}
