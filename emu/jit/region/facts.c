/* Adding operations to a node, and keeping track of what each variable is known to hold. */
#include "emu/jit/region/builder.h"

/* The next index of one of the builder's pools. When one is used up the region will be given up, so
 * until then its last element may as well be used again. */
static unsigned take_from_pool(struct builder *b, unsigned *count)
{
    b->is_full |= *count == MAX_OPERATIONS;
    return b->is_full ? MAX_OPERATIONS - 1 : (*count)++;
}

struct operation *append(struct builder *b, enum ir_code code, unsigned result, struct operand x,
                         struct operand y)
{
    struct node *node = b->node;
    struct operation *operation = &b->operations[take_from_pool(b, &b->operation_count)];
    *operation = (struct operation){.code = code,
                                    .result = result,
                                    .in = {x, y, ir_constant(0)},
                                    .pc = b->pc,
                                    .visit = b->visit,
                                    .done = b->done,
                                    .previous = node->last};
    *(node->last ? &node->last->next : &node->first) = operation;
    node->last = operation;
    b->last_read[x.variable] = b->last_read[y.variable] = b->last_write[result] = operation;
    return operation;
}

void set_third_source(struct builder *b, struct operation *operation, struct operand source)
{
    operation->in[2] = source;
    b->last_read[source.variable] = operation;
}

struct operation *append_exit(struct builder *b, enum ir_code code, struct operand x)
{
    struct operation *operation = append(b, code, NO_VARIABLE, x, ir_constant(0));
    operation->may_leave = true;
    b->last_exit = operation;
    return operation;
}

struct root *set_new_root(struct builder *b, unsigned variable)
{
    struct root *root = &b->roots[take_from_pool(b, &b->root_count)];
    root->possible_bits = UINT64_MAX;
    root->is_longword = root->is_table = root->is_alone = false;
    root->predicted = 0;
    root->origin = NULL;
    b->now.facts[variable] = (struct fact){.root = root};
    return root;
}

struct fact fact_of(struct builder *b, struct operand operand)
{
    const struct front_end *front_end = &b->g->jit->front_end;
    if (is_constant(operand) || operand.variable == front_end->zero_register)
        return (struct fact){.delta = operand.constant};
    if (b->now.facts[operand.variable].root == &b->unknown) {
        struct root *root = set_new_root(b, operand.variable);
        if (operand.variable == front_end->global_pointer)
            root->predicted = b->now.expected_pointer;
    }
    return b->now.facts[operand.variable];
}

uint64_t prediction_of(struct builder *b, struct operand operand)
{
    struct fact fact = fact_of(b, operand);
    if (!fact.root)
        return fact.delta;
    return fact.root->predicted ? fact.root->predicted + fact.delta : 0;
}

void set_fact(struct builder *b, unsigned variable, struct fact fact)
{
    b->now.facts[variable] = fact;
    if (variable == b->g->jit->front_end.global_pointer && prediction_of(b, ir_variable(variable)))
        b->now.expected_pointer = prediction_of(b, ir_variable(variable));
}

struct operand resolve(struct builder *b, struct operand operand)
{
    struct fact fact = fact_of(b, operand);
    return fact.root ? operand : ir_constant(fact.delta);
}

unsigned ir_temporary(struct builder *b)
{
    unsigned variable = FIRST_TEMPORARY + b->next_temporary++ % TEMPORARIES;
    b->now.facts[variable] = (struct fact){.root = &b->unknown};
    return variable;
}

unsigned writable(struct builder *b, unsigned variable)
{
    return variable == b->g->jit->front_end.zero_register ? ir_temporary(b) : variable;
}

struct operand as_variable(struct builder *b, struct operand operand)
{
    if (!is_constant(operand))
        return operand;
    unsigned variable = ir_temporary(b);
    append(b, IR_MOVE, variable, operand, ir_constant(0));
    return ir_variable(variable);
}

struct operand as_narrow(struct builder *b, struct operand operand)
{
    return fits_32_bits(operand.constant) ? operand : as_variable(b, operand);
}

void guard(struct builder *b, unsigned variable, uint64_t value)
{
    struct fact known = fact_of(b, ir_variable(variable));
    if (!known.root && known.delta == value)
        return;
    struct operand tested = as_variable(b, resolve(b, ir_variable(variable)));
    append_exit(b, IR_GUARD, tested)->in[1] = ir_constant(value);
    for (unsigned i = 0; known.root && i < b->g->jit->front_end.register_count; i++)
        if (b->now.facts[i].root == known.root)
            b->now.facts[i] = (struct fact){.delta = value - known.delta + b->now.facts[i].delta};
}

void forget_facts(struct builder *b)
{
    for (unsigned i = 0; i < b->g->jit->front_end.register_count; i++)
        b->now.facts[i] = (struct fact){.root = &b->unknown};
    memset(b->now.checks, 0, sizeof b->now.checks);
    b->now.has_entry_check = b->g->caches_floats;
}

bool ir_is_wary(const struct builder *b)
{
    return b->g->is_wary || has_word(&b->g->pages[b->visit->page]->wary, b->visit->pc);
}
