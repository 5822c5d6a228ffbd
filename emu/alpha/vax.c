/* VAX F, D and G arithmetic. These formats have no infinities, denormals or minus zero, and round
 * halves away from zero. Where an exception leaves the result unpredictable, it is zero. */
#include "emu/alpha/floating.h"

#define SIGN BIT(63)

/* In a register, F has the layout of G, with less range and precision. */
struct format {
    unsigned field_bits; /* the width of the fraction field in a register */
    int precision, bias, max_exponent;
};
static const struct format f_format = {52, 24, 1025, 126}, g_format = {52, 53, 1025, 1022},
                           d_format = {55, 56, 129, 126};

typedef struct alpha_float_result result;

/* False for a reserved operand, and for a dirty zero unless software is to complete it. */
static bool unpack(uint64_t bits, const struct format *format, uint32_t word, struct real *value)
{
    int exponent = (int)((bits & ~SIGN) >> format->field_bits);
    uint64_t fraction = bit_field(bits, 0, format->field_bits);
    if (exponent == 0) {
        *value = real_make(false, 0, 0);
        return !(bits & SIGN) && (fraction == 0 || word & ALPHA_TRAP_S);
    }
    *value = real_make(bits & SIGN, BIT(format->field_bits) | fraction,
                       exponent - format->bias - (int)format->field_bits);
    return true;
}

static result pack(struct real value, const struct format *format, enum real_rounding rounding)
{
    if (!value.significand)
        return (result){0, 0};
    value = real_round(value, value.exponent - format->precision + 1, rounding).value;
    if (value.exponent > format->max_exponent)
        return (result){0, ARITH_OVF};
    if (value.exponent < -format->max_exponent - 2)
        return (result){0, ARITH_UNF};
    uint64_t fraction = (uint64_t)(value.significand << 1 >> (128 - format->field_bits));
    return (result){(value.is_negative ? SIGN : 0) |
                        (uint64_t)(value.exponent + format->bias) << format->field_bits | fraction,
                    0};
}

static result truth(bool holds)
{
    return (result){holds ? ALPHA_FLOAT_TRUE : 0, 0};
}

struct alpha_float_result alpha_vax_result(enum alpha_operation operation, uint32_t word,
                                           uint64_t a, uint64_t b)
{
    enum real_rounding rounding =
        alpha_rounding_of(word) == ALPHA_CHOPPED ? ROUND_CHOP : ROUND_HALF_AWAY;
    if (operation == ALPHA_CVTQF || operation == ALPHA_CVTQG)
        return pack(alpha_real_from_integer(b), operation == ALPHA_CVTQF ? &f_format : &g_format,
                    rounding);

    /* Bits 10:9 name the source format. */
    static const struct format *const sources[] = {&f_format, &d_format, &g_format, &g_format};
    const struct format *format = sources[bit_field(word, 9, 2)];
    struct real x, y;
    if (!unpack(a, format, word, &x) || !unpack(b, format, word, &y))
        return (result){0, ARITH_INV};
    switch (operation) {
    case ALPHA_SUBF:
    case ALPHA_SUBG: y.is_negative = !y.is_negative; __attribute__((fallthrough));
    case ALPHA_ADDF:
    case ALPHA_ADDG: return pack(real_add(x, y, rounding), format, rounding);
    case ALPHA_MULF:
    case ALPHA_MULG: return pack(real_multiply(x, y), format, rounding);
    case ALPHA_DIVF:
    case ALPHA_DIVG:
        return y.significand ? pack(real_divide(x, y), format, rounding) : (result){0, ARITH_DZE};
    case ALPHA_SQRTF:
    case ALPHA_SQRTG:
        return y.is_negative ? (result){0, ARITH_INV} : pack(real_square_root(y), format, rounding);
    case ALPHA_CMPGEQ: return truth(real_compare(x, y) == 0);
    case ALPHA_CMPGLT: return truth(real_compare(x, y) < 0);
    case ALPHA_CMPGLE: return truth(real_compare(x, y) <= 0);
    case ALPHA_CVTGF: return pack(y, &f_format, rounding);
    case ALPHA_CVTGD: return pack(y, &d_format, rounding);
    case ALPHA_CVTDG: return pack(y, &g_format, rounding);
    default: {
        result whole = alpha_real_to_integer(y, rounding);
        return (result){whole.value, whole.exceptions & ARITH_IOV};
    }
    }
}
