/* The less common integer instructions, and the predicate moves. */
#include "emu/ia64/execute.h"
#include "pal/ia64/stack.h"

enum combining { COMBINE_AND, COMBINE_OR, COMBINE_OR_ANDCM, COMBINE_NORMAL };

static bool set_predicates(struct ia64_cpu *cpu, const struct ia64_instruction *in,
                           enum combining combining, bool holds, bool is_nat)
{
    if (in->r1 == in->r4)
        return ia64_general_fault(cpu, ILLEGAL_OPERATION);
    bool is_known = !is_nat && is_qualified(cpu, in);
    holds &= is_known;
    if (combining == COMBINE_NORMAL || (combining == COMBINE_AND) != holds) {
        set_predicate(cpu, in->r1, holds);
        set_predicate(cpu, in->r4,
                      combining == COMBINE_NORMAL ? is_known && !holds : combining == COMBINE_OR);
    }
    return true;
}

static bool compare(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    enum { FIRST_MAJOR = 12 };
    unsigned shift = 32 * field(in, 34, 1), kind = field(in, 37, 4) - FIRST_MAJOR;
    uint64_t a = (cpu->r[in->r2] + in->immediate) << shift, b = cpu->r[in->r3] << shift;
    bool is_nat = cpu->nat[in->r2] | cpu->nat[in->r3], inverts = field(in, 12, 1);
    if (field(in, 35, 2) == 2) /* zero against r3 */
        return set_predicates(cpu, in, kind,
                              (field(in, 33, 1) ? (int64_t)b <= 0 : (int64_t)b < 0) != inverts,
                              is_nat);
    if (field(in, 33, 1))
        return set_predicates(cpu, in, kind, (a == b) != inverts, is_nat);
    const bool relations[] = {(int64_t)a < (int64_t)b, a < b, a == b};
    return set_predicates(cpu, in, COMBINE_NORMAL, relations[kind], is_nat);
}

/* tbit, tnat and tf. Of the features that tf can ask for, this model has only the first: clz. */
static bool test(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    static const enum combining kinds[2][2] = {{COMBINE_NORMAL, COMBINE_AND},
                                               {COMBINE_OR, COMBINE_OR_ANDCM}};
    enum combining combining = kinds[field(in, 33, 1)][field(in, 36, 1)];
    bool is_bit = !field(in, 13, 1), wants_one = combining != COMBINE_NORMAL && field(in, 12, 1);
    bool value = is_bit             ? cpu->r[in->r3] >> in->position & 1
                 : field(in, 19, 1) ? in->position == 32
                                    : cpu->nat[in->r3];
    return set_predicates(cpu, in, combining, value == wants_one, is_bit && cpu->nat[in->r3]);
}

static uint64_t first_zero(uint64_t value, unsigned width, bool from_right)
{
    unsigned index = 0;
    while (index < 64 / width &&
           bit_field(value, from_right ? index * width : 64 - (index + 1) * width, width))
        index++;
    return index;
}

bool ia64_execute_integer(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    uint64_t a = cpu->r[in->r2] + in->immediate, b = cpu->r[in->r3];
    switch (in->operation) {
    case OP_SUB_1: return give(cpu, in, a - b - 1);
    case OP_ADDP4:
        return give(cpu, in,
                    (uint32_t)((a << in->position) + b) | bit_field(b, 30, 2) << IA64_REGION_SHIFT);
    case OP_DEP: return give(cpu, in, with_field(b, in->position, in->length, a));
    case OP_SHRP:
        return give(cpu, in, in->position ? a << (64 - in->position) | b >> in->position : b);
    case OP_SHL: return give(cpu, in, b < 64 ? a << b : 0);
    case OP_SHR:
        if (field(in, 29, 1))
            return give(cpu, in, (uint64_t)((int64_t)b >> min_u64(a, 63)));
        return give(cpu, in, a < 64 ? b >> a : 0);
    case OP_CMP: return compare(cpu, in);
    case OP_TEST: return test(cpu, in);
    case OP_POPCNT: return give(cpu, in, (uint64_t)__builtin_popcountll(b));
    case OP_CLZ: return give(cpu, in, b ? (uint64_t)__builtin_clzll(b) : 64);
    case OP_CZX: return give(cpu, in, first_zero(b, 8U << field(in, 27, 1), field(in, 29, 1)));
    case OP_FROM_IP: return give(cpu, in, cpu->ip);
    case OP_FROM_PR: return give(cpu, in, ia64_read_predicates(cpu));
    case OP_TO_PR:
        if (cpu->nat[in->r2])
            return consume_nat(cpu, 0);
        ia64_write_predicates(cpu, (ia64_read_predicates(cpu) & ~in->immediate) |
                                       (cpu->r[in->r2] & in->immediate));
        return true;
    default: ia64_write_predicates(cpu, (uint16_t)cpu->pr | in->immediate); return true;
    }
}
