/* The x86-64 code at the end of a region's node: branches, the moves on each edge, and calls. */
#include "emu/jit/x86/region/emitter.h"

enum {
    /* An edge at least this likely has its moves made before the branch, on both paths, rather than
     * cost a second jump. */
    LIKELY_EDGE = CERTAIN / 5,
    RARE_EDGE = CERTAIN / 64, /* an exit that is rarer has its code among the cold */
};

void jump_to_node(struct emitter *e, enum x86_condition condition, const struct node *node)
{
    e->jumps[e->jump_count++] =
        (struct region_jump){.site = x86_jump(e->hot, condition, 0), .to = node};
}

static void define_on(const struct edge *edge, struct placement *p)
{
    if (edge->defined != NO_VARIABLE)
        set_unmade_constant(p, edge->defined, edge->value);
}

static void leave_along(struct emitter *e, struct x86 *code, const struct edge *edge,
                        const struct placement *p)
{
    restore_usual(e, code, p, 0, NO_VARIABLE);
    link_from_region(e, code, ALWAYS, edge->pc);
}

static void move_along(struct emitter *e, const struct edge *edge, const struct placement *p)
{
    const struct placement *to = &settle(e, edge->to, p)->placement;
    conform(e, e->hot, p, to, edge->to->live_in, NO_VARIABLE);
    emit_charge(e->hot, p->lag - to->lag);
}

static void go_along(struct emitter *e, const struct edge *edge, const struct placement *p)
{
    if (!edge->to) {
        leave_along(e, e->hot, edge, p);
        return;
    }
    move_along(e, edge, p);
    if (edge->to != e->next_node)
        jump_to_node(e, ALWAYS, edge->to);
}

void emit_detour(struct emitter *e, struct detour *detour)
{
    x86_land(e->hot, detour->site);
    go_along(e, detour->edge, &detour->placement);
}

static bool needs_moves(struct emitter *e, const struct edge *edge, const struct placement *p)
{
    uintptr_t start = e->hot->position;
    move_along(e, edge, p);
    bool has_moved = e->hot->position != start;
    e->hot->position = start;
    return has_moved;
}

/* Goes from `p` to the far edge's placement, and keeps somewhere what only the near edge needs. */
static void conform_early(struct emitter *e, const struct edge *far, const struct edge *near,
                          const struct placement *p)
{
    struct placement *both = &e->now;
    *both = e->labels[far->to->order].placement;
    variable_set far_live = far->to->live_in & ~(variable_set)both->constants;
    variable_set near_live = near->to ? near->to->live_in : guest_registers(e->g);
    near_live &= ~far_live & ~only(near->defined);
    both->constants = p->constants & (uint64_t)near_live;
    memcpy(both->constant, p->constant, sizeof both->constant);
    for (unsigned rest = p->occupied & ~both->occupied; rest; rest &= rest - 1) {
        enum x86_register host = lowest_register(rest);
        if (near_live & only(p->variable_in[host]))
            occupy(both, p->variable_in[host], host, p->dirty & BIT(host));
    }
    conform(e, e->hot, p, both, far_live | near_live, NO_VARIABLE);
}

/* The edge that is jumped to is the far one. The near one follows in line. */
static const struct edge *emit_far_edge(struct emitter *e, const struct operation *branch)
{
    const struct edge *edges = e->node->edges;
    unsigned far_index = edges[1].chance > edges[0].chance;
    if (e->next_node && edges[far_index].to == e->next_node)
        far_index = !far_index;
    else if (!edges[far_index].to && !(e->next_node && edges[!far_index].to == e->next_node))
        far_index = !far_index;
    const struct edge *far = &edges[far_index], *near = &edges[!far_index];
    enum x86_condition condition = far_index ? branch->condition : x86_opposite(branch->condition);
    struct detour *detour = &e->detours[e->detour_count];
    struct placement *p = &detour->placement;
    *p = e->now;
    define_on(far, p);
    bool has_moves = !far->to || needs_moves(e, far, p);
    bool moves_early = has_moves && far->to && far->chance >= LIKELY_EDGE;
    if (moves_early) /* before the test, which the host can then fuse with the jump */
        emit_charge(e->hot, p->lag - e->labels[far->to->order].placement.lag);
    emit_test(e, branch);
    if (moves_early)
        conform_early(e, far, near, p);
    if (!has_moves || moves_early) {
        jump_to_node(e, condition, far->to);
    } else if (!far->to && far->chance < RARE_EDGE) {
        x86_jump(e->hot, condition, e->cold->position);
        leave_along(e, e->cold, far, p);
    } else {
        detour->site = x86_jump(e->hot, condition, 0);
        detour->edge = far;
        e->detour_count++;
    }
    return near;
}

void emit_edges(struct emitter *e, const struct operation *branch)
{
    const struct node *node = e->node;
    e->now.lag += (int)node->length;
    if (node->edge_count == 0)
        return;
    const struct edge *edge = &node->edges[!node->edges[0].is_open];
    if (branch) {
        for (unsigned i = 0; i < SOURCES; i++)
            if (has_operand(branch, i))
                source(e, branch->in[i].variable);
        edge = emit_far_edge(e, branch);
        define_on(edge, &e->now);
    }
    go_along(e, edge, &e->now);
}

/* To the address in RAX, by way of a link if it is the usual one. */
static void go_to_target(struct emitter *e, const struct operation *operation,
                         enum x86_condition how)
{
    uint64_t expected = operation->visit->expected;
    unsigned variant = e->g->t->variant;
    if (!has_operand(operation, 0)) {
        link_from_region(e, e->hot, how, operation->in[0].constant);
    } else if (!expected) {
        emit_lookup(e->jit, e->hot, variant, how);
    } else {
        x86_load_constant(e->hot, RCX, expected);
        x86_op(e->hot, X86_CMP | X86_64, RAX, x86_direct(RCX));
        uintptr_t other = x86_jump(e->hot, IF_NOT_EQUAL, 0);
        link_from_region(e, e->hot, how, expected);
        x86_land(e->cold, other);
        emit_lookup(e->jit, e->cold, variant, how);
        if (how == AS_CALL)
            x86_jump(e->cold, ALWAYS, e->hot->position);
    }
}

/* The return address is needed for the host's stack, so the link register is written from that. */
static void emit_region_call(struct emitter *e, const struct operation *operation)
{
    struct translator *t = e->g->t;
    unsigned link = description_of(e->g, operation->visit)->written;
    forget_variable(&e->now, link);
    restore_usual(e, e->hot, &e->now, operation->done + 1, operation->in[0].variable);
    x86_load_constant(e->hot, RCX, next_pc(t));
    set_register(t, link, RCX);
    push_return_address(t);
    go_to_target(e, operation, AS_CALL);
}

void emit_departure(struct emitter *e, const struct operation *operation)
{
    focus_on(e->g, operation->visit);
    if (operation->code == IR_CALL) {
        emit_region_call(e, operation);
    } else {
        restore_usual(e, e->hot, &e->now, operation->done + 1, operation->in[0].variable);
        if (operation->code == IR_RETURN && !has_operand(operation, 0))
            x86_load_constant(e->hot, RAX, operation->in[0].constant);
        if (operation->code == IR_RETURN)
            return_to_rax(e->g->t);
        else
            go_to_target(e, operation, ALWAYS);
    }
    e->now = e->usual;
    e->now.lag = -(int)e->node->length;
}
