/* Writing a region's code, node by node, with the parts that the front end writes itself. */
#include "emu/jit/x86/region/emitter.h"

enum {
    ALL_AVAILABLE = 0xffff & ~(1 << RAX | 1 << RSP | 1 << CPU | 1 << BUDGET | 1 << WINDOW),
    BUSY_LOOP = 4 * ENTRY_WEIGHT, /* one that is worth aligning */
};

/* Makes the translator ready to emit for the operation's instruction, as it would in a block. */
static struct translator *prepare_translator(struct emitter *e, const struct operation *operation)
{
    struct translator *t = e->g->t;
    focus_on(e->g, operation->visit);
    t->code[t->index].is_label = !e->has_foreign_code;
    t->uncharged = 0;
    t->slow_path = t->rejoin = 0;
    t->group_in_rcx = t->next_group_in_rcx = NO_GROUP;
    return t;
}

/* The front end uses RCX as it likes. */
static void give_up_rcx(struct emitter *e)
{
    evict(e, RCX);
    e->locked |= 1U << RCX;
}

static void emit_foreign(struct emitter *e, const struct operation *operation)
{
    enum x86_register source = NO_REGISTER, result = NO_REGISTER;
    give_up_rcx(e);
    if (has_operand(operation, 0))
        source = source_register(e, operation->in[0].variable);
    if (operation->result != NO_VARIABLE)
        result = separate_register(e, operation);
    struct translator *t = prepare_translator(e, operation);
    if (operation->may_leave)
        t->slow_path = exit_to_plain(e, operation, true);
    e->jit->front_end.emit_foreign(t, operation->detail, source, result);
    memcpy(t->homes, e->usual_homes, MAX_REGION_REGISTERS);
    e->has_foreign_code = true;
    if (operation->result != NO_VARIABLE)
        set_result(e, operation, result);
}

static void emit_entry_check(struct emitter *e, const struct operation *operation)
{
    give_up_rcx(e);
    struct translator *t = prepare_translator(e, operation);
    e->jit->front_end.emit_entry(t, exit_to_plain(e, operation, true));
    load_floats(t);
    e->now.has_floats = e->g->caches_floats;
}

static void emit_unlifted(struct emitter *e, const struct operation *operation)
{
    bool has_floats = e->now.has_floats;
    e->now.has_floats = e->has_foreign_code = false; /* its own exits save them */
    restore_usual(e, e->hot, &e->now, operation->done, NO_VARIABLE);
    struct translator *t = prepare_translator(e, operation);
    t->variant |= VARIANT_PLAIN;
    e->jit->front_end.emit_instruction(t);
    t->variant &= ~(unsigned)VARIANT_PLAIN;
    e->now = e->usual;
    e->now.has_floats = has_floats;
    e->now.lag = (int)t->uncharged - (int)operation->done - 1;
}

static void emit_operation(struct emitter *e, const struct operation *operation)
{
    switch (operation->code) {
    case IR_LOAD: emit_load(e, operation); break;
    case IR_STORE: emit_store(e, operation); break;
    case IR_FOREIGN: emit_foreign(e, operation); break;
    case IR_CHECK: emit_region_check(e, operation); break;
    case IR_GUARD: emit_guard(e, operation); break;
    case IR_GATE: emit_gate(e, operation, e->node->kind == NODE_ENTRY); break;
    case IR_BUDGET: emit_budget_check(e, operation); break;
    case IR_ENTRY_CHECK: emit_entry_check(e, operation); break;
    case IR_UNLIFTED: emit_unlifted(e, operation); break;
    case IR_CALL ... IR_JUMP: emit_departure(e, operation); break;
    default: emit_arithmetic(e, operation); break;
    }
}

static void choose_preferences(struct emitter *e, const struct node *node)
{
    const struct node *loop = node->loop;
    bool has_own = loop && loop->resident && e->is_settled[loop->order];
    const uint8_t *preferred = has_own ? e->labels[loop->order].preferred : e->usual_homes;
    if (preferred == e->preferred)
        return;
    e->preferred = preferred;
    e->claimed = 0;
    for (unsigned i = 0; i < NO_VARIABLE; i++)
        e->claimed |= 1U << preferred[i];
}

/* Marks the node's instructions up to this many, for --dump-code. */
static void mark_instructions(struct emitter *e, const struct visit **next, unsigned *marked,
                              unsigned count)
{
    for (; e->jit->dump && *marked < min_u64(count, e->node->length); ++*marked) {
        e->marks[e->mark_count++] = (struct mark){.position = e->hot->position, .visit = *next};
        *next = (*next)->ways[0].to;
    }
}

static bool emit_node(struct emitter *e, const struct node *node)
{
    struct label *label = &e->labels[node->order];
    if (node->is_header && node->weight >= BUSY_LOOP)
        x86_align(e->hot, X86_ENTRY_ALIGNMENT);
    label->position = e->hot->position;
    e->node = node;
    e->now = label->placement;
    e->has_foreign_code = false;
    memcpy(e->next_use, node->first_use, sizeof e->next_use);
    choose_preferences(e, node);
    const struct visit *next = node->visit;
    unsigned marked = 0;
    const struct operation *operation = node->first;
    for (; operation && jit_memory_has_room(e->jit); operation = operation->next) {
        mark_instructions(e, &next, &marked, operation->done + 1);
        begin_operation(e, operation);
        if (operation->code == IR_BRANCH)
            break;
        emit_operation(e, operation);
        if (operation->code < IR_CALL)
            keep_only(&e->now, operation->live_after);
    }
    if (!jit_memory_has_room(e->jit))
        return false;
    mark_instructions(e, &next, &marked, node->length);
    emit_edges(e, operation);
    return true;
}

static void begin_region(struct emitter *e, struct graph *g, struct region *region)
{
    const struct front_end *front_end = &g->jit->front_end;
    memset(e, 0, offsetof(struct emitter, is_settled) + g->node_count);
    e->g = g;
    e->jit = g->jit;
    e->region = region;
    e->hot = g->t->hot;
    e->cold = g->t->cold;
    /* Most of the front end's own code is for floating point, and would keep taking RCX back. */
    e->available = g->caches_floats ? ALL_AVAILABLE & ~(1U << RCX) : ALL_AVAILABLE;
    memcpy(e->usual_homes, front_end->usual_homes, front_end->register_count);
    for (unsigned i = 0; i < front_end->register_count; i++)
        if (e->usual_homes[i] != IN_MEMORY)
            occupy(&e->usual, i, e->usual_homes[i], true);
    choose_preferences(e, g->order[0]);
    settle(e, g->order[0], &e->usual);
    x86_align(e->hot, X86_ENTRY_ALIGNMENT);
}

bool emit_region(struct emitter *e, struct graph *g, struct region *region)
{
    struct node *sequence[MAX_NODES + 1];
    unsigned count = lay_out_nodes(g, sequence);
    sequence[count] = NULL;
    begin_region(e, g, region);
    for (unsigned i = 0; i < count; i++) {
        e->next_node = sequence[i + 1];
        if (!emit_node(e, sequence[i]))
            return false;
    }
    e->marks[e->mark_count] = (struct mark){.position = e->hot->position};
    for (unsigned i = 0; i < e->detour_count; i++) {
        if (!jit_memory_has_room(e->jit))
            return false;
        emit_detour(e, &e->detours[i]);
    }
    for (unsigned i = 0; i < e->jump_count; i++)
        x86_patch(e->hot, e->jumps[i].site, e->labels[e->jumps[i].to->order].position);
    return true;
}
