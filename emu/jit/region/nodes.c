/* Dividing a region's instructions into nodes, finding its loops, and working out from the
 * branches' chances how often each node runs. */
#include "emu/jit/region/graph.h"

enum { UNSEEN = 0, SEEN = MAX_NODES + 1, MOST_TRIPS = 64 };
#define HEAVIEST (UINT64_C(1) << 40) /* so that a weight times `trips` cannot overflow */

static struct node *add_node(struct graph *g, enum node_kind kind, struct visit *visit)
{
    struct node *node = &g->nodes[g->node_count++];
    memset(node, 0, offsetof(struct node, first_use));
    node->kind = kind;
    node->visit = visit;
    return node;
}

static void add_edge(struct node *from, struct node *to, uint64_t pc, unsigned chance)
{
    from->edges[from->edge_count++] =
        (struct edge){.from = from, .to = to, .pc = pc, .chance = chance};
}

static struct node *node_at(struct graph *g, struct visit *visit)
{
    if (visit && !visit->node)
        visit->node = add_node(g, NODE_CODE, visit);
    return visit ? visit->node : NULL;
}

static bool ends_node(const struct graph *g, const struct visit *visit)
{
    const struct visit *next = visit->ways[0].to;
    return visit->way_count != 1 || is_real_call(g, visit) || !next || next->arrivals > 1;
}

static void fill_node(struct graph *g, struct node *node)
{
    const struct visit *last = node->visit;
    for (node->length = 1; !ends_node(g, last); node->length++)
        last = last->ways[0].to;
    if (is_real_call(g, last)) {
        struct node *back = add_node(g, NODE_RETURN, last->ways[0].to);
        add_edge(node, back, last->ways[0].pc, CERTAIN);
        node = back;
    }
    for (const struct way *way = last->ways; way < last->ways + last->way_count; way++)
        add_edge(node, node_at(g, way->to), way->pc, way->chance);
}

/* A depth-first search fills `order` from its end. The likelier edge is searched last, so that its
 * target comes first. */
static void search(struct graph *g, struct node *node, unsigned *place)
{
    node->order = SEEN;
    unsigned first = node->edge_count == 2 && node->edges[0].chance >= node->edges[1].chance;
    for (unsigned i = 0; i < node->edge_count; i++) {
        struct node *next = node->edges[i ^ first].to;
        if (next && next->order == UNSEEN)
            search(g, next, place);
    }
    node->order = --*place;
    g->order[node->order] = node;
}

static void put_in_order(struct graph *g)
{
    for (unsigned i = 0; i < g->node_count; i++) {
        g->nodes[i].order = UNSEEN;
        g->nodes[i].incoming = NULL;
    }
    unsigned place = g->node_count;
    search(g, &g->nodes[0], &place);
    for (struct node *node = g->nodes; node < g->nodes + g->node_count; node++) {
        for (struct edge *edge = node->edges; edge < node->edges + node->edge_count; edge++) {
            if (edge->to) {
                edge->next_in = edge->to->incoming;
                edge->to->incoming = edge;
                edge->to->is_header |= is_backward(edge);
            }
        }
    }
}

static void add_preheader(struct graph *g, struct node *header)
{
    struct node *preheader = add_node(g, NODE_PREHEADER, header->visit);
    for (struct edge *edge = header->incoming; edge; edge = edge->next_in)
        if (!is_backward(edge))
            edge->to = preheader;
    add_edge(preheader, header, header->visit->pc, CERTAIN);
}

/* Takes in the node and all that leads to it from the header. */
static void add_to_loop(struct node *header, struct node *node)
{
    if (node->loop == header || node->order < header->order)
        return;
    node->loop = header;
    for (const struct edge *edge = node->incoming; edge; edge = edge->next_in)
        add_to_loop(header, edge->from);
}

/* Outer loops are found first, so the innermost has the last word on each node. */
static void find_loop(struct node *header)
{
    header->outer = header->loop;
    header->loop = header;
    for (const struct edge *edge = header->incoming; edge; edge = edge->next_in) {
        if (is_backward(edge)) {
            add_to_loop(header, edge->from);
            header->longest_latch = (unsigned)max_u64(header->longest_latch, edge->from->length);
        }
    }
}

/* Gives `start` the weight of an entry, and weighs the later nodes of its loop, or of the region.
 */
static void spread_weight(struct graph *g, struct node *start)
{
    start->weight = ENTRY_WEIGHT;
    for (unsigned i = start->order + 1; i < g->node_count; i++) {
        struct node *node = g->order[i];
        node->weight = 0;
        if (start->is_header && !is_in_loop(node, start))
            continue;
        for (const struct edge *edge = node->incoming; edge; edge = edge->next_in)
            if (!is_backward(edge) && edge->from->order >= start->order)
                node->weight += edge_weight(edge);
        if (node->is_header)
            node->weight = node->weight * node->trips / CERTAIN;
        node->weight = min_u64(node->weight + 1, HEAVIEST);
    }
}

/* A loop that goes round again with chance p makes 1 / (1 - p) trips. */
static void count_trips(struct graph *g, struct node *header)
{
    spread_weight(g, header);
    uint64_t again = 0;
    for (const struct edge *edge = header->incoming; edge; edge = edge->next_in)
        if (is_backward(edge))
            again += edge_weight(edge);
    again = min_u64(again, ENTRY_WEIGHT - ENTRY_WEIGHT / MOST_TRIPS);
    header->trips = (uint64_t)CERTAIN * ENTRY_WEIGHT / (ENTRY_WEIGHT - again);
}

/* What the loops around a node may change. This is a first guess, which the builder corrects: code
 * that changes the stack pointer or the global pointer usually puts it back. */
static void note_changes(struct graph *g, const struct node *node)
{
    const struct front_end *front_end = &g->jit->front_end;
    uint64_t changed = 0;
    bool has_calls = false;
    const struct visit *visit = node->visit;
    for (unsigned i = 0; i < node->length; i++, visit = visit->ways[0].to) {
        changed |= BIT(description_of(g, visit)->written);
        has_calls |= is_real_call(g, visit);
        struct guest_instruction *instruction = &g->t->code[visit_index(g, visit)];
        instruction->weight = (uint16_t)min_u64(node->weight / ENTRY_WEIGHT + 1, UINT16_MAX);
    }
    changed &= ~(BIT(front_end->stack_pointer) | BIT(front_end->global_pointer));
    for (struct node *loop = node->loop; loop; loop = loop->outer) {
        loop->changed |= changed;
        loop->has_calls |= has_calls;
    }
}

void form_nodes(struct graph *g)
{
    g->visits[0].arrivals = 1;
    for (const struct visit *visit = g->visits; visit < g->visits + g->visit_count; visit++)
        for (unsigned i = 0; i < visit->way_count; i++)
            if (visit->ways[i].to)
                visit->ways[i].to->arrivals++;
    g->node_count = 0;
    struct node *entry = add_node(g, NODE_ENTRY, g->visits);
    add_edge(entry, node_at(g, g->visits), g->pc, CERTAIN);
    for (unsigned i = 0; i < g->node_count; i++)
        if (g->nodes[i].kind == NODE_CODE)
            fill_node(g, &g->nodes[i]);
    put_in_order(g);

    unsigned count = g->node_count;
    for (unsigned i = 0; i < count; i++)
        if (g->nodes[i].is_header)
            add_preheader(g, &g->nodes[i]);
    if (g->node_count != count)
        put_in_order(g);
    for (unsigned i = 0; i < g->node_count; i++)
        if (g->order[i]->is_header)
            find_loop(g->order[i]);
    for (unsigned i = g->node_count; i-- > 0;)
        if (g->order[i]->is_header)
            count_trips(g, g->order[i]);
    spread_weight(g, entry);
    for (unsigned i = 0; i < g->node_count; i++)
        note_changes(g, &g->nodes[i]);
}
