/* Comparisons, and what is known of the predicates.
 *
 * An ordinary comparison makes no code where it stands. Each instruction that it qualifies makes
 * the test for itself, so a branch is one compare and one jump. On either side of that branch the
 * predicates are constants, which are stored only if the block is left before they change again. */
#include "emu/ia64/jit/emit.h"

static uint64_t targets_of(const struct comparison *test)
{
    return test->if_true | test->if_false;
}

enum truth ia64_truth(const struct ia64_translator *t, unsigned predicate)
{
    if (!(t->now.known & BIT(predicate)))
        return IS_UNKNOWN;
    return t->now.values & BIT(predicate) ? IS_TRUE : IS_FALSE;
}

static struct comparison bit_test(struct value value, unsigned bit)
{
    return (struct comparison){
        .condition = IF_NOT_EQUAL, .bit = (int)bit, .left = value, .right = constant_value(0)};
}

static struct comparison inverted(struct comparison test)
{
    uint64_t if_true = test.if_true;
    test.if_true = test.if_false;
    test.if_false = if_true;
    test.condition = x86_opposite(test.condition);
    return test;
}

struct comparison ia64_test_of(struct ia64_translator *t, unsigned predicate)
{
    for (const struct comparison *it = t->now.deferred; it < t->now.deferred + DEFERRED_COMPARISONS;
         it++)
        if (targets_of(it) & BIT(predicate))
            return it->if_true & BIT(predicate) ? *it : inverted(*it);
    return bit_test((struct value){.place = x86_direct(PREDICATES)}, predicate);
}

static enum x86_condition emit_bit_test(struct x86 *code, const struct comparison *test)
{
    struct x86_operand place = test->left.place;
    unsigned bit = (unsigned)test->bit;
    if (place.kind != X86_REGISTER) {
        place.displacement += bit / 8;
        bit %= 8;
    }
    if (bit >= 32) {
        x86_bit(code, X86_BT, place, bit);
        return test->condition == IF_EQUAL ? IF_NOT_BELOW : IF_BELOW;
    }
    x86_op_constant(code, X86_TEST | (bit < 8 ? X86_BYTE : X86_32), place, (int32_t)(1U << bit));
    return test->condition;
}

enum x86_condition ia64_emit_test(struct x86 *code, const struct comparison *test,
                                  enum x86_register spare)
{
    struct x86_operand left = test->left.place, right = test->right.place;
    if (test->bit != NO_BIT)
        return emit_bit_test(code, test);
    if (test->right.is_constant && test->right.constant == 0 && left.kind == X86_REGISTER)
        x86_op(code, X86_TEST | test->size, left.base, left);
    else if (test->right.is_constant)
        x86_op_constant(code, X86_CMP | test->size, left, test->right.constant);
    else if (right.kind == X86_REGISTER)
        x86_op(code, (X86_CMP ^ X86_REVERSED) | test->size, right.base, left);
    else
        x86_op(code, X86_CMP | test->size, in_register(code, test->left, spare), right);
    return test->condition;
}

enum x86_condition ia64_test_predicate(struct ia64_translator *t, unsigned predicate,
                                       enum x86_register spare)
{
    struct comparison test = ia64_test_of(t, predicate);
    return ia64_emit_test(t->code, &test, spare);
}

/* Their old values no longer matter. */
static void forget(struct knowledge *now, uint64_t predicates)
{
    predicates &= ~BIT(0);
    now->known &= ~predicates;
    now->unstored &= ~predicates;
    for (unsigned i = 0; i < DEFERRED_COMPARISONS; i++) {
        now->deferred[i].if_true &= ~predicates;
        now->deferred[i].if_false &= ~predicates;
    }
}

static void set_known(struct knowledge *now, uint64_t ones, uint64_t zeros)
{
    forget(now, ones | zeros);
    now->known |= ones | zeros;
    now->unstored |= ones | zeros;
    now->values = (now->values | ones) & ~zeros;
}

void ia64_assume(struct ia64_translator *t, unsigned predicate, bool value)
{
    struct comparison test = ia64_test_of(t, predicate);
    if (!value)
        test = inverted(test);
    set_known(&t->now, test.if_true, test.if_false);
    t->now.known |= BIT(predicate);
    t->now.values = with_field(t->now.values, predicate, 1, value);
}

static void change_bits(struct ia64_translator *t, struct x86 *code, enum x86_register host,
                        uint64_t ones, uint64_t zeros)
{
    if (zeros)
        apply_constant(t, code, X86_AND, host, ~zeros);
    if (ones)
        apply_constant(t, code, X86_OR, host, ones);
}

/* PREDICATES is as it would be if the comparison were false. */
static void flip_if_true(struct x86 *code, const struct comparison *test)
{
    uint64_t difference = test->if_true - test->if_false;
    enum x86_condition condition = ia64_emit_test(code, test, RAX);
    struct x86_operand sum = x86_at(PREDICATES, (int64_t)difference);
    if (!fits_32_bits(difference)) {
        x86_load_constant(code, RAX, difference);
        sum = x86_indexed(PREDICATES, RAX, 0, 0);
    }
    x86_op(code, X86_LEA | X86_64, RAX, sum);
    x86_op(code, (X86_CMOV + condition) | X86_64, PREDICATES, x86_direct(RAX));
}

void ia64_write_out_predicates(struct ia64_translator *t, struct x86 *code, uint64_t wanted)
{
    const struct comparison *deferred = t->now.deferred;
    uint64_t ones = t->now.unstored & wanted & t->now.values;
    uint64_t zeros = t->now.unstored & wanted & ~t->now.values;
    for (unsigned i = 0; i < DEFERRED_COMPARISONS; i++)
        if (targets_of(&deferred[i]) & wanted) {
            ones |= deferred[i].if_false;
            zeros |= deferred[i].if_true;
        }
    change_bits(t, code, PREDICATES, ones, zeros);
    for (unsigned i = 0; i < DEFERRED_COMPARISONS; i++)
        if (targets_of(&deferred[i]) & wanted)
            flip_if_true(code, &deferred[i]);
}

void ia64_store_predicates(struct ia64_translator *t, uint64_t wanted)
{
    ia64_write_out_predicates(t, t->code, wanted);
    t->now.unstored &= ~wanted;
    for (unsigned i = 0; i < DEFERRED_COMPARISONS; i++)
        if (targets_of(&t->now.deferred[i]) & wanted)
            forget(&t->now, targets_of(&t->now.deferred[i]));
}

void ia64_release_predicates(struct ia64_translator *t, uint64_t changed)
{
    ia64_store_predicates(t, changed);
    forget(&t->now, changed);
}

static void keep_if_at(struct ia64_translator *t, struct value *value, struct x86_operand place,
                       uint64_t *cell)
{
    if (value->is_constant || value->place.kind != place.kind || value->place.base != place.base ||
        value->place.displacement != place.displacement)
        return;
    store_to(t->code, x86_absolute(cell), in_register(t->code, *value, RAX));
    value->place = x86_absolute(cell);
}

void ia64_before_change(struct ia64_translator *t, unsigned number)
{
    uint64_t *cells = t->jit->core.spills;
    if (number == 0 || number == IA64_SINK)
        return;
    for (size_t i = 0; i < DEFERRED_COMPARISONS; i++)
        if (targets_of(&t->now.deferred[i])) {
            keep_if_at(t, &t->now.deferred[i].left, place_of(t, number), &cells[2 * i]);
            keep_if_at(t, &t->now.deferred[i].right, place_of(t, number), &cells[2 * i + 1]);
        }
}

static void defer(struct ia64_translator *t, struct comparison test)
{
    forget(&t->now, targets_of(&test));
    unsigned i = 0;
    while (i < DEFERRED_COMPARISONS && targets_of(&t->now.deferred[i]))
        i++;
    if (i == DEFERRED_COMPARISONS) {
        i = t->next_deferred++ % DEFERRED_COMPARISONS;
        ia64_store_predicates(t, targets_of(&t->now.deferred[i]));
    }
    t->now.deferred[i] = test;
}

/* No register here is a NaT. A constant has a cell when only memory will do. */
static struct comparison comparison_for(struct ia64_translator *t)
{
    static const enum x86_condition conditions[] = {
        [CMP_EQ] = IF_EQUAL,       [CMP_NE] = IF_NOT_EQUAL, [CMP_LT] = IF_LESS,
        [CMP_LE] = IF_NOT_GREATER, [CMP_GT] = IF_GREATER,   [CMP_GE] = IF_NOT_LESS,
        [CMP_LTU] = IF_BELOW};
    const struct ia64_instruction *in = t->in;
    struct comparison test = {.condition = conditions[in->compare.relation],
                              .size = in->compare.ignored_bits ? X86_32 : X86_64,
                              .bit = in->operation == OP_TBIT ? in->compare.tested_bit : NO_BIT,
                              .left = first_value(t),
                              .right = value_of(t, in->operation == OP_TNAT ? 0 : in->r3)};
    if (test.left.is_constant) {
        struct value constant = test.left;
        test.left = test.right;
        test.right = constant;
        test.condition = x86_mirrored(test.condition);
    }
    if (test.left.is_constant)
        test.left = (struct value){.place = x86_absolute(constant_cell(t, 0))};
    return test;
}

/* The parallel types change their targets for one outcome only. */
static void emit_combination(struct ia64_translator *t, const struct comparison *test)
{
    enum ia64_combining combining = t->in->compare.combining;
    uint64_t ones = test->if_true;
    if (combining == COMBINE_AND)
        ones = 0;
    else if (combining == COMBINE_OR)
        ones = targets_of(test);
    x86_move(t->code, RAX, x86_direct(PREDICATES));
    change_bits(t, t->code, RAX, ones, targets_of(test) & ~ones);
    enum x86_condition holds = ia64_emit_test(t->code, test, RDX);
    enum x86_condition changes = combining == COMBINE_AND ? x86_opposite(holds) : holds;
    x86_op(t->code, (X86_CMOV + changes) | X86_64, PREDICATES, x86_direct(RAX));
}

static void emit_in_place(struct ia64_translator *t, const struct comparison *test)
{
    if (t->in->compare.combining != COMBINE_NORMAL) {
        emit_combination(t, test);
        return;
    }
    change_bits(t, t->code, PREDICATES, test->if_false, test->if_true);
    flip_if_true(t->code, test);
}

/* There is no jump, since the qualifying predicate is often hard to foresee. */
static void emit_qualified(struct ia64_translator *t, const struct comparison *test)
{
    const struct ia64_instruction *in = t->in;
    struct comparison qualifies = ia64_test_of(t, in->predicate);
    if (qualifies.bit != NO_BIT && x86_is(qualifies.left.place, PREDICATES) &&
        targets_of(test) & BIT(in->predicate)) { /* its own target */
        store_to(t->code, x86_absolute(&t->jit->target), PREDICATES);
        qualifies.left.place = x86_absolute(&t->jit->target);
    }
    ia64_release_predicates(t, targets_of(test));
    x86_move(t->code, RCX, x86_direct(PREDICATES));
    if (in->guard == 0) /* .unc */
        change_bits(t, t->code, RCX, 0, targets_of(test));
    emit_in_place(t, test);
    enum x86_condition skips = x86_opposite(ia64_emit_test(t->code, &qualifies, RAX));
    x86_op(t->code, (X86_CMOV + skips) | X86_64, PREDICATES, x86_direct(RCX));
}

void ia64_emit_compare(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    struct comparison test = comparison_for(t);
    test.if_true = BIT(in->p1) & ~BIT(0);
    test.if_false = BIT(in->p2) & ~BIT(0);
    enum truth truth = ia64_truth(t, in->predicate);
    if (truth == IS_FALSE) { /* .unc */
        set_known(&t->now, 0, targets_of(&test));
    } else if (truth == IS_UNKNOWN) {
        emit_qualified(t, &test);
    } else if (in->compare.combining == COMBINE_NORMAL) {
        defer(t, test);
    } else {
        ia64_release_predicates(t, targets_of(&test));
        emit_combination(t, &test);
    }
}
