/* Comparisons, and the branches and conditional moves that test them.
 *
 * A guest without condition codes compares into a register, and then tests that. The test is made
 * to repeat the comparison instead. A branch then knows the register's value on each of its edges,
 * so the comparison itself is usually left with no use. */
#include "emu/jit/region/builder.h"

static bool passes(const struct test *test, uint64_t a, uint64_t b)
{
    if (test->is_bit_test)
        return ((a & b) == 0) == (test->condition == IF_EQUAL);
    switch (test->condition) {
    case IF_EQUAL: return a == b;
    case IF_NOT_EQUAL: return a != b;
    case IF_BELOW: return a < b;
    case IF_NOT_BELOW: return a >= b;
    case IF_ABOVE: return a > b;
    case IF_NOT_ABOVE: return a <= b;
    case IF_LESS: return (int64_t)a < (int64_t)b;
    case IF_NOT_LESS: return (int64_t)a >= (int64_t)b;
    case IF_GREATER: return (int64_t)a > (int64_t)b;
    default: return (int64_t)a <= (int64_t)b;
    }
}

/* Leaves `a` a constant only if both are. */
static struct test resolve_test(struct builder *b, struct test test)
{
    struct operand first = resolve(b, test.a), second = resolve(b, test.b);
    bool exchanges = is_constant(first) && !is_constant(second);
    test.a = exchanges ? second : first;
    test.b = exchanges ? first : second;
    if (exchanges)
        test.condition = x86_mirrored(test.condition);
    return test;
}

static struct operation *append_test(struct builder *b, enum ir_code code, unsigned result,
                                     struct test test)
{
    struct operation *operation = append(b, code, result, test.a, as_narrow(b, test.b));
    operation->condition = test.condition;
    operation->is_bit_test = test.is_bit_test;
    return operation;
}

/* The copy is in case the variable is changed before the test. It is removed if nothing uses it. */
static struct recalled set_aside(struct builder *b, struct operand operand)
{
    struct recalled recalled = {.fact = fact_of(b, operand), .original = operand.variable};
    if (!is_constant(operand))
        recalled.copy = ir_move(b, ir_temporary(b), operand).variable;
    return recalled;
}

static bool recall(const struct builder *b, const struct recalled *recalled,
                   struct operand *operand)
{
    if (!recalled->fact.root)
        *operand = ir_constant(recalled->fact.delta);
    else if (is_same(b->now.facts[recalled->original], recalled->fact))
        *operand = ir_variable(recalled->original);
    else if (is_same(b->now.facts[recalled->copy], recalled->fact))
        *operand = ir_variable(recalled->copy);
    else
        return false;
    return true;
}

void ir_compare(struct builder *b, unsigned result, struct test test)
{
    test = resolve_test(b, test);
    if (is_constant(test.a)) {
        ir_move(b, result, ir_constant(passes(&test, test.a.constant, test.b.constant)));
        return;
    }
    struct recalled first = set_aside(b, test.a), second = set_aside(b, test.b);
    result = writable(b, result);
    const struct operation *operation = append_test(b, IR_COMPARE, result, test);
    struct root *root = set_new_root(b, result);
    root->possible_bits = 1;
    root->origin = operation;
    root->sources[0] = first;
    root->sources[1] = second;
}

/* Replaces a test of a comparison's result with the comparison, and says in `on_one` whether the
 * test passes when that holds. After an exit, which needed the result, there is nothing to gain. */
static bool fuse(struct builder *b, struct test *test, bool *on_one)
{
    struct fact fact = fact_of(b, test->a);
    const struct operation *origin = fact.root->origin;
    *on_one = passes(test, 1, test->b.constant);
    if (!origin || origin->code != IR_COMPARE || fact.delta != 0 || !is_constant(test->b) ||
        *on_one == passes(test, 0, test->b.constant) || !is_after(b, origin, b->last_exit))
        return false;
    struct test fused = {.condition = *on_one ? origin->condition : x86_opposite(origin->condition),
                         .is_bit_test = origin->is_bit_test};
    if (!recall(b, &fact.root->sources[0], &fused.a) ||
        !recall(b, &fact.root->sources[1], &fused.b))
        return false;
    *test = fused;
    return true;
}

void ir_select(struct builder *b, unsigned result, struct test test, struct operand source)
{
    test = resolve_test(b, test);
    if (is_constant(test.a)) {
        if (passes(&test, test.a.constant, test.b.constant))
            ir_move(b, result, source);
        return;
    }
    bool on_one;
    fuse(b, &test, &on_one);
    result = writable(b, result);
    source = as_variable(b, resolve(b, source));
    struct operation *operation = append_test(b, IR_SELECT, result, test);
    set_third_source(b, operation, source);
    b->last_read[result] = operation;
    set_new_root(b, result);
}

/* A table is usually indexed by a number that has just been computed and compared with its size. */
static void note_bound(struct builder *b, const struct test *test)
{
    unsigned variable = test->a.variable;
    const struct operation *write = b->last_write[variable];
    if ((test->condition != IF_ABOVE && test->condition != IF_NOT_ABOVE) || !is_constant(test->b) ||
        variable >= FIRST_TEMPORARY || !write || !is_after(b, write, NULL))
        return;
    struct edge *within = &b->node->edges[test->condition == IF_NOT_ABOVE];
    within->bounded = variable;
    within->bound = UINT64_MAX >> __builtin_clzll(test->b.constant | 1);
}

void ir_branch(struct builder *b, struct test test)
{
    struct edge *edges = b->node->edges;
    test = resolve_test(b, test);
    if (is_constant(test.a)) {
        edges[!passes(&test, test.a.constant, test.b.constant)].is_open = false;
        return;
    }
    unsigned tested = test.a.variable;
    bool on_one;
    if (fuse(b, &test, &on_one) && tested < FIRST_TEMPORARY) {
        edges[0].defined = edges[1].defined = tested;
        edges[0].value = !on_one;
        edges[1].value = on_one;
    }
    note_bound(b, &test);
    append_test(b, IR_BRANCH, NO_VARIABLE, test);
}
