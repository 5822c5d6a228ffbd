/* The parallel integer instructions, a lane at a time. */
#include "emu/ia64/execute.h"

struct lanes {
    uint64_t a, b;
    unsigned width, count;
};

static int64_t lane(uint64_t value, unsigned width, unsigned index, bool is_signed)
{
    uint64_t bits = bit_field(value, index * width, width);
    return (int64_t)(is_signed ? sign_extend(bits, width) : bits);
}

static int64_t saturate(int64_t value, unsigned width, bool is_signed)
{
    int64_t most = (int64_t)low_mask(width) >> is_signed, least = is_signed ? -most - 1 : 0;
    return value > most ? most : value < least ? least : value;
}

/* The instructions whose result lane depends only on the same lane of each source. */
static int64_t combine(const struct ia64_instruction *in, const struct lanes *lanes, unsigned i)
{
    enum { MODULO, SSS, UUU, UUS };
    static const unsigned product_shifts[] = {0, 7, 15, 16};
    unsigned width = lanes->width, variant = field(in, 27, 2);
    int64_t a = lane(lanes->a, width, i, true), b = lane(lanes->b, width, i, true);
    int64_t ua = lane(lanes->a, width, i, false), ub = lane(lanes->b, width, i, false), sum;
    bool is_signed = field(in, 29, 1);
    switch (in->operation) {
    case OP_PADD:
        sum = (variant == SSS ? a : ua) + (variant == UUU ? ub : b) * (field(in, 29, 1) ? -1 : 1);
        return variant == MODULO ? sum : saturate(sum, width, variant == SSS);
    case OP_PAVG: return variant & 1 ? (ua + ub + 1) >> 1 : (ua + ub) >> 1 | ((ua + ub) & 1);
    case OP_PAVGSUB: return (ua - ub) >> 1 | ((ua - ub) & 1);
    case OP_PCMP: return -(int64_t)(variant ? a > b : a == b);
    case OP_PSHLADD:
        sum = a * (1 << in->position);
        return saturate(sum == saturate(sum, width, true) ? sum + b : sum, width, true);
    case OP_PSHRADD: return saturate((a >> in->position) + b, width, true);
    case OP_PMPYSHR: return (is_signed ? a * b : ua * ub) >> product_shifts[field(in, 30, 2)];
    case OP_PSHL: return (int64_t)((uint64_t)ua << min_u64(lanes->b + in->immediate, width));
    case OP_PSHR: return (is_signed ? b : ub) >> min_u64(lanes->a + in->immediate, width);
    default: return (is_signed ? a < b : ua < ub) != field(in, 30, 1) ? a : b;
    }
}

static int64_t result_lane(const struct ia64_instruction *in, const struct lanes *lanes, unsigned i)
{
    /* For @mix, @shuf, @alt and @rev: a digit for each byte, saying where it comes from. */
    static const uint32_t permutations[] = {0x73516240, 0x73625140, 0x75316420, 0x01234567};
    unsigned width = lanes->width, half = lanes->count / 2, upper = field(in, 29, 1);
    uint64_t odd_from_a = i % 2 ? lanes->a : lanes->b;
    switch (in->operation) {
    case OP_PMPY:
        return lane(lanes->a, 16, 2 * i + upper, true) * lane(lanes->b, 16, 2 * i + upper, true);
    case OP_PACK:
        return saturate(lane(i < half ? lanes->a : lanes->b, 2 * width, i % half, true), width,
                        upper);
    case OP_UNPACK: return lane(odd_from_a, width, i / 2 + (upper ? 0 : half), false);
    case OP_MIX: return lane(odd_from_a, width, (i & ~1U) + upper, false);
    case OP_MUX1:
        return lane(lanes->a, width,
                    in->immediate ? permutations[in->immediate % 4] >> 4 * i & 7 : 0, false);
    case OP_MUX2: return lane(lanes->a, width, in->immediate >> 2 * i & 3, false);
    default: return combine(in, lanes, i);
    }
}

bool ia64_execute_multimedia(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    unsigned width = field(in, 36, 1) ? 32 : field(in, 33, 1) ? 16 : 8; /* of the result's lanes */
    if (in->operation == OP_PACK || in->operation == OP_PMPY)
        width = in->operation == OP_PACK ? width / 2 : 32;
    if (in->operation == OP_MUX1 && in->immediate && in->immediate / 4 != 2)
        return ia64_general_fault(cpu, ILLEGAL_OPERATION);
    struct lanes lanes = {cpu->r[in->r2], cpu->r[in->r3], width, 64 / width};
    uint64_t result = 0;
    for (unsigned i = 0; i < lanes.count; i++) {
        int64_t difference = lane(lanes.a, width, i, false) - lane(lanes.b, width, i, false);
        if (in->operation == OP_PSAD)
            result += (uint64_t)(difference < 0 ? -difference : difference);
        else
            result = with_field(result, i * width, width, (uint64_t)result_lane(in, &lanes, i));
    }
    return give(cpu, in, result);
}
