/* Finding the references that can share a check. An Itanium reference has no displacement, so this
 * follows the additions that make each address from some earlier value. */
#include "emu/ia64/jit/trace.h"

enum { WIDEST_GROUP = 256, LARGEST_OFFSET = 1 << 24 };

/* A register is some value, which has a number of its own, plus a constant. */
struct sum {
    unsigned value;
    int64_t offset;
};

struct open_group {
    struct trace_item *first; /* or NULL */
    struct sum address;       /* of the first */
    unsigned last_used;
};

struct grouping {
    struct sum registers[IA64_REGISTERS + 1];
    unsigned values, clock;
    struct open_group groups[GROUP_CELLS];
};

static struct reference_form form(unsigned bytes, unsigned accesses)
{
    return (struct reference_form){
        .exists = true, .size_log = (unsigned)__builtin_ctz(bytes), .accesses = accesses};
}

static struct reference_form float_form(const struct ia64_instruction *in, unsigned accesses)
{
    unsigned count = in->operation == OP_LDFP ? 2 : 1;
    switch ((enum ia64_memory_format)in->memory.format) {
    case FORMAT_S: return form(4 * count, accesses);
    case FORMAT_8:
    case FORMAT_D: return form(8 * count, accesses);
    case FORMAT_SPILL: return form(16, accesses);
    case FORMAT_E: break;
    }
    return (struct reference_form){0};
}

struct reference_form ia64_reference_form(const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_LD1 ... OP_LD8:
    case OP_LD:
    case OP_LD8_FILL: return form(in->memory.size, RIGHT_READ);
    case OP_ST1 ... OP_ST8:
    case OP_ST8_SPILL: return form(in->memory.size, RIGHT_WRITE);
    case OP_LDF:
    case OP_LDFP: return float_form(in, RIGHT_READ);
    case OP_STF: return float_form(in, RIGHT_WRITE);
    case OP_CMPXCHG:
    case OP_XCHG:
    case OP_FETCHADD: return form(in->memory.size, RIGHT_READ | RIGHT_WRITE);
    default: return (struct reference_form){0};
    }
}

static void start_afresh(struct grouping *g)
{
    for (unsigned i = 0; i < COUNT_OF(g->registers); i++)
        g->registers[i] = (struct sum){.value = g->values++};
    memset(g->groups, 0, sizeof g->groups);
}

/* The check tests the alignment of the largest size, so every member's must follow from that. */
static bool widen(struct group *group, int64_t offset, struct reference_form wanted)
{
    struct group wider = *group;
    int64_t size = (int64_t)BIT(wanted.size_log), unit = (int64_t)BIT(group->size_log);
    if ((offset - group->low) % (size < unit ? size : unit) != 0)
        return false;
    int64_t anchor = size > unit ? offset : group->low;
    wider.size_log = (unsigned)max_u64(group->size_log, wanted.size_log);
    int64_t mask = -(int64_t)BIT(wider.size_log);
    wider.low = anchor + (((offset < group->low ? offset : group->low) - anchor) & mask);
    wider.high = anchor + (((offset > group->high ? offset : group->high) - anchor) & mask);
    wider.accesses |= wanted.accesses;
    wider.members++;
    if (wider.high - wider.low > WIDEST_GROUP)
        return false;
    *group = wider;
    return true;
}

static void add_reference(struct grouping *g, struct trace_item *item, struct reference_form wanted)
{
    struct sum address = g->registers[item->in.r3];
    struct open_group *oldest = g->groups;
    for (struct open_group *it = g->groups; it < g->groups + GROUP_CELLS; it++) {
        if (it->first && it->address.value == address.value &&
            widen(&it->first->check.group, address.offset - it->address.offset, wanted)) {
            item->check.cell = it->first->check.cell = (int)(it - g->groups);
            it->last_used = ++g->clock;
            return;
        }
        if (it->last_used < oldest->last_used)
            oldest = it;
    }
    if (item->in.guard != 0 || item->in.memory.check != CHECK_NONE) /* it may be skipped */
        return;
    item->check.is_first = true;
    item->check.group =
        (struct group){.size_log = wanted.size_log, .accesses = wanted.accesses, .members = 1};
    *oldest = (struct open_group){.first = item, .address = address, .last_used = ++g->clock};
}

/* What r3 plus the immediate comes to. */
static struct sum sum_for(struct grouping *g, const struct ia64_instruction *in, bool adds)
{
    struct sum sum = g->registers[in->r3];
    if (!adds || in->guard != 0 || in->immediate + LARGEST_OFFSET > 2 * LARGEST_OFFSET)
        return (struct sum){.value = g->values++};
    sum.offset += (int64_t)in->immediate;
    return sum;
}

void ia64_share_checks(struct trace *trace)
{
    struct grouping g = {0};
    start_afresh(&g);
    for (struct trace_item *item = trace->items; item < trace->items + trace->count; item++) {
        const struct ia64_instruction *in = &item->in;
        struct reference_form wanted = ia64_reference_form(in);
        if (wanted.exists)
            add_reference(&g, item, wanted);
        g.registers[in->updated] = sum_for(&g, in, in->r2 == 0 || wanted.accesses == RIGHT_WRITE);
        if (in->r1 != 0)
            g.registers[in->r1] = sum_for(&g, in, in->operation == OP_ADD && in->r2 == 0);
        if ((is_call(in) && item->is_followed) || in->operation == OP_ALLOC ||
            in->operation == OP_CLRRRB)
            start_afresh(&g);
    }
}
