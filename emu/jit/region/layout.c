/* Choosing the order of a region's code, so that its usual paths run straight through. */
#include "emu/jit/region/graph.h"

/* A node waits for the paths that lead to it, unless they bring less than this share of its runs.
 * Those are then placed later, and jump back. */
enum { WAITING_SHARE = 4 };

struct layout {
    bool is_placed[MAX_NODES]; /* by order */
    unsigned candidate_count;
    struct node *candidates[2 * MAX_NODES]; /* some placed node leads to each */
};

static bool is_ready(const struct layout *layout, const struct node *node)
{
    uint64_t all = 0, unplaced = 0;
    for (const struct edge *edge = node->incoming; edge; edge = edge->next_in) {
        if (edge->is_open && !is_backward(edge)) {
            all += edge_weight(edge);
            unplaced += layout->is_placed[edge->from->order] ? 0 : edge_weight(edge);
        }
    }
    return unplaced * WAITING_SHARE <= all;
}

static struct node *best_successor(const struct layout *layout, const struct node *node)
{
    const struct edge *best = NULL;
    for (const struct edge *edge = node->edges; edge < node->edges + node->edge_count; edge++)
        if (edge->is_open && edge->to && !layout->is_placed[edge->to->order] &&
            is_ready(layout, edge->to) && (!best || edge->chance > best->chance))
            best = edge;
    return best ? best->to : NULL;
}

/* The earliest in order is always ready, since all that leads to it has been placed. */
static struct node *best_candidate(struct layout *layout)
{
    struct node *best = NULL;
    unsigned kept = 0;
    for (unsigned i = 0; i < layout->candidate_count; i++) {
        struct node *node = layout->candidates[i];
        if (layout->is_placed[node->order])
            continue;
        layout->candidates[kept++] = node;
        if ((!best || node->weight > best->weight) && is_ready(layout, node))
            best = node;
    }
    layout->candidate_count = kept;
    return best;
}

unsigned lay_out_nodes(const struct graph *g, struct node **sequence)
{
    struct layout layout;
    memset(layout.is_placed, 0, g->node_count);
    layout.candidate_count = 0;
    unsigned count = 0;
    for (struct node *node = g->order[0]; node;) {
        sequence[count++] = node;
        layout.is_placed[node->order] = true;
        for (unsigned i = 0; i < node->edge_count; i++)
            if (node->edges[i].is_open && node->edges[i].to)
                layout.candidates[layout.candidate_count++] = node->edges[i].to;
        node = best_successor(&layout, node);
        if (!node)
            node = best_candidate(&layout);
    }
    return count;
}
