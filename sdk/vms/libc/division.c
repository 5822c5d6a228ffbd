/* Integer division, for which Alpha has no instruction. A quotient of doubles, cut to a whole
 * number, is exact while both operands have at most 53 bits. */
#include <stdint.h>

#define INLINE static inline __attribute__((always_inline))

enum { EXACT_BITS = 53 };

INLINE void check_divisor(uint64_t divisor)
{
    enum { GEN_INTDIV = -2 };
    register int64_t code __asm__("$16");
    if (__builtin_expect(divisor == 0, 0)) {
        code = GEN_INTDIV;
        __asm__ volatile("call_pal 0xaa" : : "r"(code)); /* GENTRAP */
    }
}

INLINE int64_t small_quotient(int64_t dividend, int64_t divisor)
{
    check_divisor((uint64_t)divisor);
    return (int64_t)((double)dividend / (double)divisor);
}

/* Takes estimates that are never too large from the dividend, until less than the divisor is left.
 * Each gains about 50 bits. */
INLINE uint64_t quotient(uint64_t dividend, uint64_t divisor)
{
    const double just_under_two = 2 - 0x1p-49;
    if ((dividend | divisor) >> EXACT_BITS == 0)
        return (uint64_t)small_quotient((int64_t)dividend, (int64_t)divisor);
    check_divisor(divisor);
    if (divisor <= 1)
        return dividend;
    if (divisor > INT64_MAX)
        return dividend >= divisor;
    uint64_t total = 0;
    double scale = just_under_two / (double)(int64_t)divisor;
    while (dividend >= divisor) {
        uint64_t part = (uint64_t)(int64_t)((double)(int64_t)(dividend >> 1) * scale);
        part += part == 0;
        total += part;
        dividend -= part * divisor;
    }
    return total;
}

INLINE uint64_t magnitude(int64_t value)
{
    return value < 0 ? -(uint64_t)value : (uint64_t)value;
}

INLINE uint64_t signed_quotient(int64_t dividend, int64_t divisor)
{
    uint64_t result = quotient(magnitude(dividend), magnitude(divisor));
    return (dividend ^ divisor) < 0 ? -result : result;
}

#define DIVISION(suffix, type, divide)                                          \
    type OTS$DIV_##suffix(type dividend, type divisor)                          \
    {                                                                           \
        return (type)divide(dividend, divisor);                                 \
    }                                                                           \
    type OTS$REM_##suffix(type dividend, type divisor)                          \
    {                                                                           \
        return (type)((uint64_t)dividend -                                      \
                      (uint64_t)divide(dividend, divisor) * (uint64_t)divisor); \
    }

DIVISION(I, int32_t, small_quotient)
DIVISION(UI, uint32_t, small_quotient)
DIVISION(L, int64_t, signed_quotient)
DIVISION(UL, uint64_t, quotient)
