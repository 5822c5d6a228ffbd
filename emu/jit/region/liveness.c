/* Finding which variables are live, and how soon each is used.
 *
 * Every exit needs all of the guest's registers, so a register is dead only from the last exit
 * before a write to it. An exit does not count as a use, since it can fetch a value from anywhere.
 */
#include "emu/jit/region/graph.h"

enum {
    LONGWORD_LOG = 2,
    UNLIKELY_DISTANCE = 32, /* added to a use that lies beyond an unlikely edge */
    FARTHEST = ONLY_AT_HOME - 1,
    /* What a loop saves by having a variable in a host register, for each use. */
    READ_GAIN = 2,
    BASE_GAIN = 3,
    WRITE_GAIN = 3,
    MOST_RESIDENTS = 9, /* the other host registers are for what each trip computes */
    /* A loop keeps the usual homes if it makes a call in at least this share of its trips. */
    SHARE_OF_CALLS = 4,
};

static bool is_removable(const struct operation *operation, variable_set live)
{
    return operation->code <= IR_LOAD && !(live & only(operation->result));
}

static bool goes_to_usual_homes(const struct operation *operation)
{
    return operation->code == IR_UNLIFTED || operation->code > IR_BRANCH;
}

static variable_set live_out(const struct graph *g, const struct node *node)
{
    variable_set live = 0;
    for (const struct edge *edge = node->edges; edge < node->edges + node->edge_count; edge++)
        if (edge->is_open)
            live |= (edge->to ? edge->to->live_in : guest_registers(g)) & ~only(edge->defined);
    return live;
}

static variable_set live_before(const struct operation *operation, variable_set live,
                                variable_set guests)
{
    if (operation->code != IR_SELECT)
        live &= ~only(operation->result);
    for (unsigned i = 0; i < SOURCES; i++)
        live |= only(operation->in[i].variable);
    return (operation->may_leave ? live | guests : live) & ~only(NO_VARIABLE);
}

/* True if it has changed a header, whose loop must then be looked at again. */
static bool update_live_in(const struct graph *g, struct node *node)
{
    variable_set live = live_out(g, node), guests = guest_registers(g);
    for (struct operation *operation = node->last; operation; operation = operation->previous) {
        operation->live_after = live;
        if (!is_removable(operation, live))
            live = live_before(operation, live, guests);
    }
    bool has_changed = node->live_in != live;
    node->live_in = live;
    return has_changed && node->is_header;
}

static void remove_operation(struct node *node, const struct operation *operation)
{
    *(operation->previous ? &operation->previous->next : &node->first) = operation->next;
    *(operation->next ? &operation->next->previous : &node->last) = operation->previous;
}

/* Whether only the low 32 bits of a source matter, given the same of the result. */
static bool reads_low_half(const struct operation *operation, unsigned source, bool is_result_low)
{
    switch (operation->code) {
    case IR_ADD ... IR_SHIFT_LEFT:
    case IR_AND_NOT:
    case IR_NEGATE:
    case IR_MOVE: return is_result_low;
    case IR_EXTEND: return true;
    case IR_STORE: return source == 2 && operation->size_log <= LONGWORD_LOG;
    default: return false;
    }
}

/* Removes operations whose results are dead, and extensions whose upper halves are. */
static void remove_dead_results(const struct graph *g, struct node *node)
{
    variable_set wide = ~(variable_set)0;
    for (struct operation *operation = node->last; operation; operation = operation->previous) {
        bool is_low = !(wide & only(operation->result));
        if (is_low && operation->code == IR_EXTEND && operation->size_log == LONGWORD_LOG)
            operation->code = IR_MOVE;
        if (is_removable(operation, operation->live_after)) {
            remove_operation(node, operation);
            continue;
        }
        if (operation->code != IR_SELECT)
            wide &= ~only(operation->result);
        for (unsigned i = 0; i < SOURCES; i++)
            if (!reads_low_half(operation, i, is_low))
                wide |= only(operation->in[i].variable);
        if (operation->may_leave)
            wide |= guest_registers(g);
    }
}

/* Returns the weight of the node's calls. */
static uint64_t add_gains(const struct node *node, uint64_t *gains)
{
    uint64_t calls = 0;
    for (const struct operation *operation = node->first; operation; operation = operation->next) {
        bool has_base = operation->code == IR_LOAD || operation->code == IR_STORE;
        gains[operation->result] += WRITE_GAIN * node->weight;
        for (unsigned i = 0; i < SOURCES; i++)
            gains[operation->in[i].variable] += (has_base ? BASE_GAIN : READ_GAIN) * node->weight;
        calls += goes_to_usual_homes(operation) ? node->weight : 0;
    }
    gains[node->edges[0].defined] += node->edge_count == 2 ? node->weight : 0;
    return calls;
}

/* A register that has a usual home gains by staying in it, even if the loop does not use it. Any
 * other must first repay being loaded or stored. */
static void weigh_moves(const struct graph *g, const struct node *header, uint64_t *gains)
{
    const struct front_end *front_end = &g->jit->front_end;
    uint64_t move = READ_GAIN * header->weight * CERTAIN / header->trips;
    for (unsigned i = 0; i < VARIABLES; i++) {
        if (i < front_end->register_count && front_end->usual_homes[i] != IN_MEMORY)
            gains[i] += 2 * move;
        else if (i < FIRST_TEMPORARY || header->live_in & only(i))
            gains[i] -= min_u64(gains[i], move + move / 2);
        else
            gains[i] = 0;
    }
}

static void choose_residents(const struct graph *g, struct node *header)
{
    uint64_t gains[VARIABLES] = {0}, calls = 0;
    for (unsigned i = header->order; i < g->node_count; i++)
        if (g->order[i]->is_reached && is_in_loop(g->order[i], header))
            calls += add_gains(g->order[i], gains);
    if (calls * SHARE_OF_CALLS >= header->weight || header->trips < FEWEST_TRIPS)
        return;
    header->resident = only(NO_VARIABLE); /* so that it is not empty */
    weigh_moves(g, header, gains);
    for (unsigned count = g->caches_floats; count < MOST_RESIDENTS; count++) {
        unsigned best = NO_VARIABLE;
        for (unsigned i = 0; i < NO_VARIABLE; i++)
            if (gains[i] > gains[best])
                best = i;
        if (count == MOST_RESIDENTS - 1 && gains[best] < READ_GAIN * header->weight)
            break;
        header->resident |= only(best);
        gains[best] = 0;
    }
}

static void want_usual_homes(const struct graph *g, uint16_t *uses)
{
    const struct front_end *front_end = &g->jit->front_end;
    for (unsigned i = 0; i < front_end->register_count; i++)
        if (front_end->usual_homes[i] != IN_MEMORY && uses[i] == NEVER)
            uses[i] = ONLY_AT_HOME;
}

/* Takes in the uses beyond an edge, which is `distance` from the start of its node. */
static void add_later_uses(const struct graph *g, const struct edge *edge, unsigned distance,
                           uint16_t *uses)
{
    const struct node *to = edge->to;
    bool is_unlikely = edge->chance < CERTAIN / 4;
    if (!to || (to->is_header && !to->resident)) {
        if (!is_unlikely)
            want_usual_homes(g, uses);
        return;
    }
    if (to->is_header) { /* it takes its residents in host registers, and all others in memory */
        for (unsigned i = 0; i < NO_VARIABLE; i++)
            if (to->resident & to->live_in & only(i) && uses[i] == NEVER)
                uses[i] = ONLY_AT_HOME;
        return;
    }
    distance += is_unlikely ? UNLIKELY_DISTANCE : 0;
    for (unsigned i = 0; i < VARIABLES; i++) {
        uint16_t use = to->first_use[i];
        if (use < FARTHEST - distance)
            use = (uint16_t)(use + distance);
        uses[i] = use < uses[i] ? use : uses[i];
    }
}

static void measure_uses(const struct graph *g, struct node *node)
{
    uint16_t *uses = node->first_use;
    unsigned position = 0;
    for (const struct operation *operation = node->first; operation; operation = operation->next)
        position++;
    memset(uses, 0xff, sizeof node->first_use);
    for (const struct edge *edge = node->edges; edge < node->edges + node->edge_count; edge++)
        if (edge->is_open)
            add_later_uses(g, edge, position, uses);
    for (struct operation *operation = node->last; operation; operation = operation->previous) {
        position--;
        if (goes_to_usual_homes(operation)) {
            memset(uses, 0xff, sizeof node->first_use);
            want_usual_homes(g, uses);
        }
        operation->result_use = uses[operation->result];
        uses[operation->result] = operation->code == IR_SELECT ? (uint16_t)position : NEVER;
        for (unsigned i = 0; i < SOURCES; i++)
            operation->next_use[i] = uses[operation->in[i].variable];
        for (unsigned i = 0; i < SOURCES; i++)
            uses[operation->in[i].variable] = (uint16_t)position;
    }
}

void find_live_variables(struct graph *g)
{
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (unsigned i = g->node_count; i-- > 0;)
            if (g->order[i]->is_reached)
                has_changed |= update_live_in(g, g->order[i]);
    }
    for (unsigned i = 0; i < g->node_count; i++)
        remove_dead_results(g, g->order[i]);
    for (unsigned i = 0; i < g->node_count; i++)
        if (g->order[i]->is_header && g->order[i]->is_reached)
            choose_residents(g, g->order[i]);
    for (unsigned i = g->node_count; i-- > 0;)
        if (g->order[i]->is_reached)
            measure_uses(g, g->order[i]);
}
