/* What the parts that make a region's operations share: what is known at each place.
 *
 * A variable is known as a root plus a constant. A root stands for one value that was computed or
 * loaded, so two variables with the same root are a known distance apart, and a check that was made
 * through one serves the other. */
#ifndef EMU_JIT_REGION_BUILDER_H
#define EMU_JIT_REGION_BUILDER_H

#include "emu/jit/region/graph.h"

enum { MAX_OPERATIONS = 16 * MAX_VISITS };

struct fact {
    struct root *root; /* NULL for a constant */
    uint64_t delta;
};

/* A value that was read earlier, and two variables that may still hold it. */
struct recalled {
    struct fact fact;
    unsigned original, copy;
};

struct root {
    uint64_t possible_bits;
    bool is_longword; /* it is the sign extension of its low 32 bits */
    bool is_table;    /* it is an index added to a constant address */
    bool is_alone;    /* references through it have failed as a group, and are checked one by one */
    uint64_t predicted; /* what it will probably be, or 0 */
    /* Where it came from, if that is a comparison or a rounded load. */
    const struct operation *origin;
    struct recalled sources[2]; /* what was compared; or first, the address */
};

struct knowledge {
    struct check *checks[OFFSETS]; /* whose result each of those variables holds, or NULL */
    unsigned open_gates;           /* a bit for each of the graph's pages */
    bool has_entry_check;
    unsigned spent;            /* the most instructions since the budget was checked */
    uint64_t expected_pointer; /* the global pointer's latest value */
    /* A node keeps only as many as there are guest registers. */
    struct fact facts[FIRST_OFFSET];
};

struct builder {
    struct graph *g;
    struct node *node;
    const struct visit *visit;
    uint64_t pc;
    unsigned done;
    struct knowledge now;

    /* The latest operations of the current node that did each thing, or NULL. */
    struct operation *last_write[VARIABLES], *last_read[VARIABLES];
    const struct operation *last_exit, *last_store;

    unsigned next_temporary, next_offset;
    bool is_full, must_repeat;
    struct root unknown; /* stands in until a variable is first read, and gets a root of its own */
    unsigned operation_count, root_count;
    struct operation operations[MAX_OPERATIONS];
    struct root roots[MAX_OPERATIONS];
    struct check checks[MAX_OPERATIONS];  /* beside their operations */
    struct knowledge arriving[MAX_NODES]; /* by order */
};

static inline bool is_constant(struct operand operand)
{
    return operand.variable == NO_VARIABLE;
}

static inline bool is_same(struct fact a, struct fact b)
{
    return a.root == b.root && a.delta == b.delta;
}

/* Whether `operation` is in the current node, and `event`, which may be NULL, has not followed. */
static inline bool is_after(const struct builder *b, const struct operation *operation,
                            const struct operation *event)
{
    return b->node->first && operation >= b->node->first && (!event || operation > event);
}

/* facts.c */
/* Adds an operation to the node. Its other members are for the caller to set. */
struct operation *append(struct builder *b, enum ir_code code, unsigned result, struct operand x,
                         struct operand y);
void set_third_source(struct builder *b, struct operation *operation, struct operand source);
/* The same for one that may leave the region, and has no result. */
struct operation *append_exit(struct builder *b, enum ir_code code, struct operand x);
struct fact fact_of(struct builder *b, struct operand operand);
void set_fact(struct builder *b, unsigned variable, struct fact fact);
/* Gives the variable a new root, of which nothing is known yet. */
struct root *set_new_root(struct builder *b, unsigned variable);
/* A constant in place of a variable that is known to hold one. */
struct operand resolve(struct builder *b, struct operand operand);
/* A variable in place of a constant; the second, only if that is too wide for an instruction. */
struct operand as_variable(struct builder *b, struct operand operand);
struct operand as_narrow(struct builder *b, struct operand operand);
/* A temporary in place of the zero register. */
unsigned writable(struct builder *b, unsigned variable);
/* Leaves the region unless the variable has this value, which is known from then on. */
void guard(struct builder *b, unsigned variable, uint64_t value);
/* What the operand will probably be, or 0. */
uint64_t prediction_of(struct builder *b, struct operand operand);
void forget_facts(struct builder *b);

/* references.c */
/* For a preheader: checks now the reference that `visit` will make on most trips. */
void hoist_check(struct builder *b, const struct visit *visit);

#endif
