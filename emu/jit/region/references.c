/* Loads and stores in a region, and the checks that they share.
 *
 * Mappings cannot change while a region runs, except in a call. So a check holds for every later
 * reference that it covers, on any path. A reference that lies near an earlier one, through the
 * same root, widens that one's check rather than have its own. A constant address, or a small
 * table at one, needs only its page to be checked. */
#include "emu/jit/region/builder.h"

enum {
    QUADWORD_LOG = 3,
    /* A check makes demands for a later reference only if that follows in this share of its runs.
     * Reading a little further is nearly always harmless, so that is allowed more readily. */
    SHARE_TO_DEMAND = 2,
    SHARE_TO_READ_ON = 16,
    /* The wider a check, the likelier it is to straddle two pages, and fail. */
    WIDEST_CHECK = 256,
};
_Static_assert(WIDEST_CHECK + sizeof(uint64_t) <= UNDO_OVERHANG, "see groups.c");

/* Where a checked reference is: at base + offset + displacement. */
struct checked {
    struct operand base;
    unsigned offset;
    int32_t displacement;
};

static bool may_widen(const struct builder *b, const struct check *check, bool is_demanding)
{
    uint64_t share = is_demanding ? SHARE_TO_DEMAND : SHARE_TO_READ_ON;
    return b->node->weight * share >= check->weight && !ir_is_wary(b);
}

static bool join_page(const struct builder *b, struct check *check, uint64_t va, unsigned access)
{
    if ((uint64_t)check->low != align_down(va, PAGE_BYTES) ||
        (!(check->accesses & BIT(access)) && !may_widen(b, check, true)))
        return false;
    check->members += !(check->accesses & BIT(access));
    check->accesses |= 1U << access;
    return true;
}

/* The check tests the alignment of its largest member, which must then prove that of the others. */
static bool join_range(const struct builder *b, struct check *check, uint64_t delta,
                       const struct reference *reference)
{
    if (delta - check->base + BIT(30) > BIT(31))
        return false;
    int64_t low = (int64_t)(delta - check->base), high = low + (1 << reference->size_log) - 1;
    if (!is_aligned((uint64_t)(low - check->anchor),
                    BIT(min_u64(check->size_log, reference->size_log))))
        return false;
    struct check joined = *check;
    joined.low = low < check->low ? low : check->low;
    joined.high = high > check->high ? high : check->high;
    joined.accesses |= 1U << reference->access;
    if (reference->size_log > check->size_log) {
        joined.size_log = reference->size_log;
        joined.anchor = low;
    }
    bool is_demanding =
        joined.size_log != check->size_log || (joined.accesses & ~check->accesses & BIT(MMU_WRITE));
    if (!is_demanding && joined.accesses == check->accesses && joined.low == check->low &&
        joined.high == check->high)
        return true;
    if (joined.high - joined.low >= WIDEST_CHECK || check->root->is_alone ||
        !may_widen(b, check, is_demanding))
        return false;
    joined.members++;
    *check = joined;
    return true;
}

/* One that no loop around the current node relies on. */
static unsigned choose_offset(struct builder *b)
{
    const struct node *loop = b->node->loop;
    for (unsigned tries = 0;; tries++) {
        unsigned slot = b->next_offset++ % OFFSETS;
        bool is_relied_on = loop && loop->is_reached && b->arriving[loop->order].checks[slot];
        if (tries < OFFSETS ? !b->now.checks[slot] : !is_relied_on)
            return slot;
    }
}

static unsigned add_check(struct builder *b, struct operand base, struct check wanted)
{
    unsigned slot = choose_offset(b);
    struct operation *operation = append_exit(b, IR_CHECK, base);
    operation->result = FIRST_OFFSET + slot;
    operation->check = b->now.checks[slot] = &b->checks[operation - b->operations];
    wanted.members = 1;
    wanted.weight = ir_is_wary(b) ? UINT64_MAX : b->node->weight;
    wanted.is_hoisted = b->node->kind == NODE_PREHEADER;
    *operation->check = wanted;
    return operation->result;
}

static unsigned check_constant_page(struct builder *b, uint64_t va, unsigned access,
                                    bool gives_offset)
{
    for (unsigned slot = 0; slot < OFFSETS; slot++) {
        struct check *check = b->now.checks[slot];
        if (check && !check->root && check->gives_offset == gives_offset &&
            join_page(b, check, va, access))
            return FIRST_OFFSET + slot;
    }
    return add_check(b, ir_constant(0),
                     (struct check){.low = (int64_t)align_down(va, PAGE_BYTES),
                                    .accesses = 1U << access,
                                    .gives_offset = gives_offset});
}

/* Whether a table at `va` is aligned and within one page, for any index that has only these bits.
 */
static bool stays_in_page(uint64_t va, uint64_t index_bits, unsigned size_log)
{
    return index_bits <= PAGE_OFFSET_MASK - (va & PAGE_OFFSET_MASK) &&
           is_aligned(va | index_bits, BIT(size_log));
}

static struct checked locate(struct builder *b, const struct reference *reference)
{
    struct operand base = ir_variable(reference->base);
    uint64_t displacement = (uint64_t)reference->displacement;
    if (prediction_of(b, base) && !ir_is_wary(b))
        guard(b, base.variable, prediction_of(b, base));
    base = resolve(b, base);
    uint64_t va = fact_of(b, base).delta + displacement;
    if (is_constant(base) && is_aligned(va, BIT(reference->size_log)))
        return (struct checked){.base = ir_constant(0),
                                .offset = check_constant_page(b, va, reference->access, false),
                                .displacement = (int32_t)(va & PAGE_OFFSET_MASK)};
    struct checked location = {.base = as_variable(b, base),
                               .displacement = reference->displacement};
    struct fact fact = fact_of(b, location.base);
    if (stays_in_page(va, fact.root->possible_bits, reference->size_log)) {
        location.offset = check_constant_page(b, va, reference->access, true);
        return location;
    }
    fact.root->is_alone |= ir_is_wary(b);
    for (unsigned slot = 0; slot < OFFSETS; slot++) {
        struct check *check = b->now.checks[slot];
        location.offset = FIRST_OFFSET + slot;
        if (check && check->root == fact.root &&
            join_range(b, check, fact.delta + displacement, reference))
            return location;
    }
    location.offset = add_check(
        b, location.base,
        (struct check){.root = fact.root,
                       .is_in_table = fact.root->is_table || fact.delta + BIT(20) > BIT(21),
                       .base = fact.delta,
                       .low = reference->displacement,
                       .high = reference->displacement + (1 << reference->size_log) - 1,
                       .anchor = reference->displacement,
                       .size_log = reference->size_log,
                       .accesses = 1U << reference->access});
    return location;
}

void hoist_check(struct builder *b, const struct visit *visit)
{
    b->visit = visit;
    if (!ir_is_wary(b))
        locate(b, &description_of(b->g, visit)->reference);
}

static struct operation *append_transfer(struct builder *b, enum ir_code code, unsigned result,
                                         struct checked location, struct datum datum)
{
    struct operation *operation =
        append(b, code, result, location.base, ir_variable(location.offset));
    operation->displacement = location.displacement;
    operation->size_log = description_of(b->g, b->visit)->reference.size_log;
    operation->is_signed = datum.is_signed;
    operation->check = b->now.checks[location.offset - FIRST_OFFSET];
    if (!datum.is_rounded)
        return operation;
    operation->size_log = QUADWORD_LOG;
    if (is_constant(location.base))
        operation->displacement &= -(1 << QUADWORD_LOG);
    else
        operation->is_rounded = true;
    return operation;
}

/* A quadword beside the global pointer is most likely an address in a table of them, which seldom
 * changes. Its value now is only a prediction, and is tested before any use is made of it. */
static uint64_t predict_load(const struct builder *b, const struct operation *load)
{
    const struct jit *jit = b->g->jit;
    uint8_t *host;
    if (!is_constant(load->in[0]) || load->size_log != QUADWORD_LOG ||
        description_of(b->g, b->visit)->reference.base != jit->front_end.global_pointer)
        return 0;
    uint64_t va = (uint64_t)(load->check->low + load->displacement);
    if (is_direct_ram(jit, b->g->t->variant, va))
        return load_le((const void *)(va + jit->direct_offset), sizeof(uint64_t));
    if (tlb_lookup(jit->guest.tlb, va, sizeof(uint64_t), MMU_READ, &host))
        return load_le(host, sizeof(uint64_t));
    return 0;
}

void ir_load(struct builder *b, unsigned result, struct datum datum)
{
    const struct reference *reference = &description_of(b->g, b->visit)->reference;
    struct checked location = locate(b, reference);
    struct fact address = fact_of(b, ir_variable(reference->base));
    address.delta += (uint64_t)reference->displacement;
    result = writable(b, result);
    const struct operation *load = append_transfer(b, IR_LOAD, result, location, datum);
    struct root *root = set_new_root(b, result);
    root->is_longword = load->size_log < QUADWORD_LOG && datum.is_signed;
    if (!datum.is_signed)
        root->possible_bits = low_mask(8U << load->size_log);
    root->predicted = predict_load(b, load);
    root->origin = load;
    root->sources[0].fact = address;
}

void ir_store(struct builder *b, struct operand source, struct datum datum)
{
    struct checked location = locate(b, &description_of(b->g, b->visit)->reference);
    source = as_narrow(b, resolve(b, source));
    struct operation *store = append_transfer(b, IR_STORE, NO_VARIABLE, location, datum);
    set_third_source(b, store, source);
    b->last_store = store;
}

struct operand ir_host_address(struct builder *b)
{
    struct checked location = locate(b, &description_of(b->g, b->visit)->reference);
    unsigned address = ir_temporary(b);
    append(b, IR_ADD, address, ir_variable(location.offset), location.base);
    set_new_root(b, address);
    return ir_compute(b, IR_ADD, address, ir_variable(address),
                      ir_constant((uint64_t)location.displacement));
}

bool ir_load_byte_of(struct builder *b, unsigned result, unsigned whole, unsigned address)
{
    struct fact loaded = fact_of(b, ir_variable(whole)), wanted = fact_of(b, ir_variable(address));
    const struct operation *load = loaded.root ? loaded.root->origin : NULL;
    if (b->g->jit->guest.cpu->company == CPU_IN_PARALLEL) /* the byte may have changed since */
        return false;
    if (!load || !load->is_rounded || loaded.delta != 0 || !wanted.root ||
        !is_same(loaded.root->sources[0].fact, wanted) || !is_after(b, load, b->last_store) ||
        b->now.checks[load->in[1].variable - FIRST_OFFSET] != load->check)
        return false;
    result = writable(b, result);
    append(b, IR_LOAD, result, ir_variable(address), load->in[1]);
    set_new_root(b, result)->possible_bits = UINT8_MAX;
    return true;
}
