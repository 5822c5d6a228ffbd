/* What the integer instructions compute. These are pure functions: with a constant operation
 * each folds down to that one instruction. */
#ifndef EMU_ALPHA_INTEGER_H
#define EMU_ALPHA_INTEGER_H

#include "emu/alpha/decode.h"

/* An EV67: BWX, FIX, CIX, MVI, precise traps and prefetch with modify intent. */
enum { ALPHA_FEATURES = 0x1307, ALPHA_IMPLEMENTATION = 2 };

/* Widens each of the low eight bits to a byte. */
static inline uint64_t alpha_byte_mask(uint64_t bits)
{
    uint64_t spread = (bits & 0xff) * 0x0101010101010101 & 0x8040201008040201;
    return ((spread + 0x7f7f7f7f7f7f7f7f) >> 7 & 0x0101010101010101) * 0xff;
}

static inline uint64_t alpha_compare_bytes(uint64_t a, uint64_t b)
{
    const uint64_t tops = 0x8080808080808080;
    uint64_t low_not_less = (a | tops) - (b & ~tops);
    uint64_t not_less = ((a & ~b) | (~(a ^ b) & low_not_less)) & tops;
    return (not_less >> 7) * 0x0102040810204080 >> 56;
}

/* The byte-manipulation instructions place a field at byte b<2:0> of a 128-bit pair. */
static inline uint64_t alpha_insert_low(uint64_t field, uint64_t b)
{
    return field << (b * 8 & 63);
}

static inline uint64_t alpha_insert_high(uint64_t field, uint64_t b)
{
    return field >> 1 >> (63 - (b * 8 & 63));
}

static inline uint64_t alpha_extract_low(uint64_t a, uint64_t b)
{
    return a >> (b * 8 & 63);
}

static inline uint64_t alpha_extract_high(uint64_t a, uint64_t b)
{
    return a << (-b * 8 & 63);
}

static inline uint64_t alpha_pick_lanes(uint64_t a, uint64_t b, unsigned width, bool is_signed,
                                        bool wants_greater)
{
    uint64_t result = 0, bias = is_signed ? BIT(width - 1) : 0;
    for (unsigned low = 0; low < 64; low += width) {
        uint64_t x = bit_field(a, low, width), y = bit_field(b, low, width);
        result |= (((x ^ bias) > (y ^ bias)) == wants_greater ? x : y) << low;
    }
    return result;
}

static inline uint64_t alpha_pixel_error(uint64_t a, uint64_t b)
{
    uint64_t sum = 0;
    for (unsigned low = 0; low < 64; low += 8) {
        uint64_t x = bit_field(a, low, 8), y = bit_field(b, low, 8);
        sum += x > y ? x - y : y - x;
    }
    return sum;
}

/* Moves `count` bytes from one spacing, in bits, to another. */
static inline uint64_t alpha_respace(uint64_t b, unsigned count, unsigned from, unsigned to)
{
    uint64_t result = 0;
    for (unsigned i = 0; i < count; i++)
        result |= bit_field(b, i * from, 8) << i * to;
    return result;
}

/* For the OPERATE, UNARY and CHECKED formats. */
static ALWAYS_INLINE uint64_t alpha_integer_result(enum alpha_operation operation, uint64_t a,
                                                   uint64_t b)
{
    switch (operation) {
    case ALPHA_ADDL:
    case ALPHA_ADDL_V: return sign_extend(a + b, 32);
    case ALPHA_SUBL:
    case ALPHA_SUBL_V: return sign_extend(a - b, 32);
    case ALPHA_MULL:
    case ALPHA_MULL_V: return sign_extend(a * b, 32);
    case ALPHA_ADDQ:
    case ALPHA_ADDQ_V: return a + b;
    case ALPHA_SUBQ:
    case ALPHA_SUBQ_V: return a - b;
    case ALPHA_MULQ:
    case ALPHA_MULQ_V: return a * b;
    case ALPHA_UMULH: return (uint64_t)((uint128)a * b >> 64);
    case ALPHA_S4ADDL: return sign_extend(a * 4 + b, 32);
    case ALPHA_S8ADDL: return sign_extend(a * 8 + b, 32);
    case ALPHA_S4SUBL: return sign_extend(a * 4 - b, 32);
    case ALPHA_S8SUBL: return sign_extend(a * 8 - b, 32);
    case ALPHA_S4ADDQ: return a * 4 + b;
    case ALPHA_S8ADDQ: return a * 8 + b;
    case ALPHA_S4SUBQ: return a * 4 - b;
    case ALPHA_S8SUBQ: return a * 8 - b;

    case ALPHA_CMPEQ: return a == b;
    case ALPHA_CMPLT: return (int64_t)a < (int64_t)b;
    case ALPHA_CMPLE: return (int64_t)a <= (int64_t)b;
    case ALPHA_CMPULT: return a < b;
    case ALPHA_CMPULE: return a <= b;
    case ALPHA_CMPBGE: return alpha_compare_bytes(a, b);

    case ALPHA_AND: return a & b;
    case ALPHA_ANDNOT: return a & ~b;
    case ALPHA_OR: return a | b;
    case ALPHA_ORNOT: return a | ~b;
    case ALPHA_XOR: return a ^ b;
    case ALPHA_EQV: return a ^ ~b;
    case ALPHA_SLL: return a << (b & 63);
    case ALPHA_SRL: return a >> (b & 63);
    case ALPHA_SRA: return (uint64_t)((int64_t)a >> (b & 63));
    case ALPHA_AMASK: return b & ~(uint64_t)ALPHA_FEATURES;
    case ALPHA_IMPLVER: return ALPHA_IMPLEMENTATION;

    case ALPHA_ZAP: return a & ~alpha_byte_mask(b);
    case ALPHA_ZAPNOT: return a & alpha_byte_mask(b);
    case ALPHA_EXTBL: return alpha_extract_low(a, b) & UINT8_MAX;
    case ALPHA_EXTWL: return alpha_extract_low(a, b) & UINT16_MAX;
    case ALPHA_EXTLL: return alpha_extract_low(a, b) & UINT32_MAX;
    case ALPHA_EXTQL: return alpha_extract_low(a, b);
    case ALPHA_EXTWH: return alpha_extract_high(a, b) & UINT16_MAX;
    case ALPHA_EXTLH: return alpha_extract_high(a, b) & UINT32_MAX;
    case ALPHA_EXTQH: return alpha_extract_high(a, b);
    case ALPHA_INSBL: return alpha_insert_low(a & UINT8_MAX, b);
    case ALPHA_INSWL: return alpha_insert_low(a & UINT16_MAX, b);
    case ALPHA_INSLL: return alpha_insert_low(a & UINT32_MAX, b);
    case ALPHA_INSQL: return alpha_insert_low(a, b);
    case ALPHA_INSWH: return alpha_insert_high(a & UINT16_MAX, b);
    case ALPHA_INSLH: return alpha_insert_high(a & UINT32_MAX, b);
    case ALPHA_INSQH: return alpha_insert_high(a, b);
    case ALPHA_MSKBL: return a & ~alpha_insert_low(UINT8_MAX, b);
    case ALPHA_MSKWL: return a & ~alpha_insert_low(UINT16_MAX, b);
    case ALPHA_MSKLL: return a & ~alpha_insert_low(UINT32_MAX, b);
    case ALPHA_MSKQL: return a & ~alpha_insert_low(UINT64_MAX, b);
    case ALPHA_MSKWH: return a & ~alpha_insert_high(UINT16_MAX, b);
    case ALPHA_MSKLH: return a & ~alpha_insert_high(UINT32_MAX, b);
    case ALPHA_MSKQH: return a & ~alpha_insert_high(UINT64_MAX, b);

    case ALPHA_SEXTB: return sign_extend(b, 8);
    case ALPHA_SEXTW: return sign_extend(b, 16);
    case ALPHA_CTPOP: return (uint64_t)__builtin_popcountll(b);
    case ALPHA_CTLZ: return b ? (uint64_t)__builtin_clzll(b) : 64;
    case ALPHA_CTTZ: return b ? (uint64_t)__builtin_ctzll(b) : 64;

    case ALPHA_PERR: return alpha_pixel_error(a, b);
    case ALPHA_UNPKBW: return alpha_respace(b, 4, 8, 16);
    case ALPHA_UNPKBL: return alpha_respace(b, 2, 8, 32);
    case ALPHA_PKWB: return alpha_respace(b, 4, 16, 8);
    case ALPHA_PKLB: return alpha_respace(b, 2, 32, 8);
    case ALPHA_MINSB8: return alpha_pick_lanes(a, b, 8, true, false);
    case ALPHA_MINSW4: return alpha_pick_lanes(a, b, 16, true, false);
    case ALPHA_MINUB8: return alpha_pick_lanes(a, b, 8, false, false);
    case ALPHA_MINUW4: return alpha_pick_lanes(a, b, 16, false, false);
    case ALPHA_MAXSB8: return alpha_pick_lanes(a, b, 8, true, true);
    case ALPHA_MAXSW4: return alpha_pick_lanes(a, b, 16, true, true);
    case ALPHA_MAXUB8: return alpha_pick_lanes(a, b, 8, false, true);
    case ALPHA_MAXUW4: return alpha_pick_lanes(a, b, 16, false, true);
    default: return 0;
    }
}

static ALWAYS_INLINE bool alpha_overflows(enum alpha_operation operation, uint64_t a, uint64_t b)
{
    int32_t longword;
    int64_t quadword;
    switch (operation) {
    case ALPHA_ADDL_V: return __builtin_add_overflow((int32_t)a, (int32_t)b, &longword);
    case ALPHA_SUBL_V: return __builtin_sub_overflow((int32_t)a, (int32_t)b, &longword);
    case ALPHA_MULL_V: return __builtin_mul_overflow((int32_t)a, (int32_t)b, &longword);
    case ALPHA_ADDQ_V: return __builtin_add_overflow((int64_t)a, (int64_t)b, &quadword);
    case ALPHA_SUBQ_V: return __builtin_sub_overflow((int64_t)a, (int64_t)b, &quadword);
    case ALPHA_MULQ_V: return __builtin_mul_overflow((int64_t)a, (int64_t)b, &quadword);
    default: return false;
    }
}

/* The test of a branch or conditional move. The floating ones look only at sign and magnitude
 * bits, and take minus zero for zero. */
static ALWAYS_INLINE bool alpha_passes(enum alpha_operation operation, uint64_t a)
{
    switch (operation) {
    case ALPHA_BLBC:
    case ALPHA_CMOVLBC: return !(a & 1);
    case ALPHA_BLBS:
    case ALPHA_CMOVLBS: return a & 1;
    case ALPHA_BEQ:
    case ALPHA_CMOVEQ: return a == 0;
    case ALPHA_BNE:
    case ALPHA_CMOVNE: return a != 0;
    case ALPHA_BLT:
    case ALPHA_CMOVLT: return (int64_t)a < 0;
    case ALPHA_BGE:
    case ALPHA_CMOVGE: return (int64_t)a >= 0;
    case ALPHA_BLE:
    case ALPHA_CMOVLE: return (int64_t)a <= 0;
    case ALPHA_BGT:
    case ALPHA_CMOVGT: return (int64_t)a > 0;
    case ALPHA_FBEQ:
    case ALPHA_FCMOVEQ: return a << 1 == 0;
    case ALPHA_FBNE:
    case ALPHA_FCMOVNE: return a << 1 != 0;
    case ALPHA_FBLT:
    case ALPHA_FCMOVLT: return a > BIT(63);
    case ALPHA_FBGE:
    case ALPHA_FCMOVGE: return a <= BIT(63);
    case ALPHA_FBLE:
    case ALPHA_FCMOVLE: return (int64_t)a <= 0;
    case ALPHA_FBGT:
    case ALPHA_FCMOVGT: return (int64_t)a > 0;
    default: return true;
    }
}

#endif
