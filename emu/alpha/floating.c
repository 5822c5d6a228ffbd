#include "emu/alpha/floating.h"

#define SIGN BIT(63)
#define SIGN_AND_EXPONENT (UINT64_C(0xfff) << 52)

struct real alpha_real_from_integer(uint64_t value)
{
    return real_make(value & SIGN, value & SIGN ? -value : value, 0);
}

struct alpha_float_result alpha_real_to_integer(struct real value, enum real_rounding rounding)
{
    struct real_rounded whole = real_round(value, 0, rounding);
    bool is_minimum = value.is_negative && whole.value.exponent == 63 && whole.low_bits == SIGN;
    unsigned exceptions = whole.is_inexact ? ARITH_INE : 0;
    if (whole.value.exponent >= 63 && !is_minimum)
        exceptions = ARITH_IOV | ARITH_INE;
    return (struct alpha_float_result){value.is_negative ? -whole.low_bits : whole.low_bits,
                                       exceptions};
}

static bool is_vax(enum alpha_operation operation)
{
    return alpha_instructions[operation].opcode == 0x15 || operation == ALPHA_SQRTF ||
           operation == ALPHA_SQRTG;
}

struct alpha_float_result alpha_float_result(enum alpha_operation operation, uint32_t word,
                                             uint64_t a, uint64_t b, uint64_t fpcr)
{
    switch (operation) {
    case ALPHA_CPYS: return (struct alpha_float_result){(a & SIGN) | (b & ~SIGN), 0};
    case ALPHA_CPYSN: return (struct alpha_float_result){(~a & SIGN) | (b & ~SIGN), 0};
    case ALPHA_CPYSE:
        return (struct alpha_float_result){(a & SIGN_AND_EXPONENT) | (b & ~SIGN_AND_EXPONENT), 0};
    case ALPHA_CVTLQ:
        return (struct alpha_float_result){
            sign_extend(bit_field(b, 62, 2) << 30 | bit_field(b, 29, 30), 32), 0};
    case ALPHA_CVTQL:
        return (struct alpha_float_result){bit_field(b, 30, 2) << 62 | bit_field(b, 0, 30) << 29,
                                           sign_extend(b, 32) == b ? 0 : ARITH_IOV | ARITH_INE};
    default: break;
    }
    if (alpha_instructions[operation].format == FORMAT_FLOAT_UNARY)
        a = 0;
    return is_vax(operation) ? alpha_vax_result(operation, word, a, b)
                             : alpha_ieee_result(operation, word, a, b, fpcr);
}

unsigned alpha_float_traps(enum alpha_operation operation, uint32_t word, unsigned exceptions,
                           uint64_t fpcr)
{
    unsigned enabled = ARITH_INV | ARITH_DZE | ARITH_OVF;
    enabled |= word & ALPHA_TRAP_U ? ARITH_UNF | ARITH_IOV : 0;
    enabled |= word & ALPHA_TRAP_I ? ARITH_INE : 0;
    if (!(word & ALPHA_TRAP_S))
        return exceptions & enabled;
    /* The FPCR's disable bits apply only to IEEE instructions with /S. */
    unsigned disabled = (fpcr & FPCR_INVD ? ARITH_INV : 0) | (fpcr & FPCR_DZED ? ARITH_DZE : 0) |
                        (fpcr & FPCR_OVFD ? ARITH_OVF : 0) | (fpcr & FPCR_UNFD ? ARITH_UNF : 0) |
                        (fpcr & FPCR_INED ? ARITH_INE : 0);
    if (!is_vax(operation))
        enabled &= ~disabled;
    return exceptions & enabled ? (exceptions & enabled) | ARITH_SWC : 0;
}
