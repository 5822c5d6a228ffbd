/* Walking a region's nodes in order, to give each its operations.
 *
 * Where paths meet, only what holds on all of them stays known. A loop's header is built before the
 * edges that come back to it, so it has to assume what they will bring. Each of those edges is held
 * to that, and if one falls short the region is built again with less assumed. */
#include "emu/jit/region/builder.h"

enum {
    /* A loop checks in advance what it needs in at least this share of its trips. */
    SHARE_TO_HOIST = 3,
    FEWEST_TRIPS_TO_HOIST = 2 * CERTAIN,
    MOST_KEPT_CHECKS = OFFSETS / 2, /* which leaves variables for the loop's own */
};

static unsigned register_count(const struct builder *b)
{
    return b->g->jit->front_end.register_count;
}

static void copy_knowledge(const struct builder *b, struct knowledge *to,
                           const struct knowledge *from)
{
    memcpy(to, from, offsetof(struct knowledge, facts) + register_count(b) * sizeof(struct fact));
}

static struct operation *check_budget_here(struct builder *b)
{
    b->now.spent = 0;
    return append_exit(b, IR_BUDGET, ir_constant(0));
}

/* Before the current instruction is first run from its page. */
static void pass_gate(struct builder *b)
{
    const struct graph *g = b->g;
    if (!(b->now.open_gates & BIT(b->visit->page)) &&
        !is_fixed_code(g->jit, g->t->variant, b->visit->pc))
        append_exit(b, IR_GATE, ir_constant(0));
    b->now.open_gates |= 1U << b->visit->page;
}

static void make_entry_check(struct builder *b)
{
    append_exit(b, IR_ENTRY_CHECK, ir_constant(0));
    b->now.has_entry_check = true;
}

/* After code that the region knows nothing of. Only in a variant with the direct map can that have
 * changed a mapping and yet come back; see come_back in x86/branches.c. */
static void forget_after_other_code(struct builder *b)
{
    forget_facts(b);
    if (has_direct_map(b->g->jit, b->g->t->variant))
        b->now.open_gates = 0;
}

static void write_link(struct builder *b)
{
    const struct description *is = description_of(b->g, b->visit);
    if (is->written != b->g->jit->front_end.zero_register)
        ir_move(b, is->written, ir_constant(b->pc + (uint64_t)is->words * CODE_WORD_BYTES));
}

/* A jump, call or return. */
static void build_transfer(struct builder *b)
{
    const struct visit *visit = b->visit;
    const struct description *is = description_of(b->g, visit);
    struct operand target = ir_constant(b->pc + (uint64_t)is->distance * CODE_WORD_BYTES);
    if (is->is_indirect) {
        target = ir_variable(is->read);
        if (visit->is_followed)
            guard(b, target.variable, visit->expected);
        if (is->read == is->written)
            target = ir_move(b, ir_temporary(b), target);
        target = resolve(b, target);
    }
    write_link(b);
    if (visit->is_followed || is->flow == FLOW_JUMP)
        return;
    enum ir_code code = is->is_return ? IR_RETURN : IR_JUMP;
    append_exit(b, is->flow == FLOW_CALL ? IR_CALL : code, target);
}

static bool lift(struct builder *b)
{
    const struct description *is = description_of(b->g, b->visit);
    if (is->needs_entry_check && !b->now.has_entry_check) {
        if (ir_is_wary(b))
            return false;
        make_entry_check(b);
    }
    /* Known at once, the global pointer stays known where paths meet. */
    if (is->written == b->g->jit->front_end.global_pointer && is->read != is->written &&
        prediction_of(b, ir_variable(is->read)) && !ir_is_wary(b))
        guard(b, is->read, prediction_of(b, ir_variable(is->read)));
    focus_on(b->g, b->visit);
    return b->g->jit->front_end.lift(b, b->g->t);
}

static void build_instruction(struct builder *b)
{
    const struct description *is = description_of(b->g, b->visit);
    pass_gate(b);
    if (b->now.spent == REGION_RUN)
        check_budget_here(b);
    b->now.spent++;
    if (is->flow == FLOW_JUMP || is->flow == FLOW_CALL || is->is_indirect) {
        build_transfer(b);
    } else if (is->flow == FLOW_UNKNOWN || !lift(b)) {
        append_exit(b, IR_UNLIFTED, ir_constant(0));
        forget_after_other_code(b);
        if (is->flow == FLOW_BRANCH) /* its code leaves by itself when it is taken */
            b->node->edges[1].is_open = false;
    }
}

static bool is_latch(const struct node *node)
{
    return (node->edge_count > 0 && is_backward(&node->edges[0])) ||
           (node->edge_count > 1 && is_backward(&node->edges[1]));
}

static void build_code(struct builder *b)
{
    const struct node *node = b->node;
    /* At the start, since an exit just before the branch would need its comparison's result. */
    if (is_latch(node) && (b->now.spent > 0 || node->is_header))
        check_budget_here(b)->charges = true;
    for (; b->done < node->length; b->done++) {
        if (b->done > 0)
            b->visit = b->visit->ways[0].to;
        b->pc = b->visit->pc;
        build_instruction(b);
    }
}

/* Another calling standard may keep its frame pointer in that register, as OpenVMS does on Alpha.
 * That changes from call to call, so it is not worth a guess. Zero stands for none. */
static uint64_t likely_global_pointer(const struct jit *jit)
{
    enum { LARGE_FRAME_BYTES = 1 << 14 };
    uint64_t pointer = jit->guest.registers[jit->front_end.global_pointer];
    uint64_t stack = jit->guest.registers[jit->front_end.stack_pointer];
    return pointer - stack < LARGE_FRAME_BYTES ? 0 : pointer;
}

/* The processor stands at the entry, so its registers show what they are likely to hold there. One
 * that holds the entry's own address is how the code learns where it is. */
static void build_entry(struct builder *b)
{
    const struct jit *jit = b->g->jit;
    b->now = (struct knowledge){.expected_pointer = likely_global_pointer(jit)};
    forget_facts(b);
    for (unsigned i = 0; i < register_count(b); i++)
        if (jit->guest.registers[i] == b->pc)
            set_new_root(b, i)->predicted = b->pc;
    pass_gate(b); /* here a gate checks the budget too */
    if (!b->node->first)
        check_budget_here(b);
    if (b->g->caches_floats)
        make_entry_check(b);
}

/* Only a return through the link register matches a call that used it; see add_return_tag. So that
 * register is known, which is worth the check at the other entry if the next instruction uses it.
 */
static void build_return(struct builder *b)
{
    struct node *node = b->node;
    const struct visit *call = node->incoming->from->last->visit;
    unsigned link = b->g->jit->front_end.link_register;
    b->now.open_gates &= 1U << b->visit->page;
    forget_after_other_code(b);
    node->assumes_link = description_of(b->g, call)->written == link &&
                         description_of(b->g, b->visit)->read == link && !ir_is_wary(b);
    if (node->assumes_link)
        set_fact(b, link, (struct fact){.delta = b->pc});
    check_budget_here(b);
    if (b->g->caches_floats)
        make_entry_check(b);
}

static void hoist_from(struct builder *b, const struct node *header, const struct node *node)
{
    const struct graph *g = b->g;
    unsigned pointer = g->jit->front_end.global_pointer;
    const struct visit *visit = node->visit;
    for (unsigned i = 0; i < node->length; i++, visit = visit->ways[0].to) {
        const struct description *is = description_of(g, visit);
        b->visit = visit;
        if (ir_is_wary(b))
            continue;
        if (is->needs_entry_check && !b->now.has_entry_check)
            make_entry_check(b);
        if (is->read == pointer && is->written != pointer && !(header->changed & BIT(pointer)) &&
            prediction_of(b, ir_variable(pointer)))
            guard(b, pointer, prediction_of(b, ir_variable(pointer)));
        /* An inlined callee may have moved the stack pointer, which `changed` leaves out. */
        if (is->reference.exists && is->reference.is_translated &&
            !(header->changed & BIT(is->reference.base)) &&
            visit->context == header->visit->context)
            hoist_check(b, visit);
    }
}

static void build_preheader(struct builder *b)
{
    const struct graph *g = b->g;
    const struct node *header = b->node->edges[0].to;
    pass_gate(b);
    if (b->now.spent > REGION_RUN / 2)
        check_budget_here(b);
    if (header->has_calls || header->forgets_checks || header->trips < FEWEST_TRIPS_TO_HOIST)
        return;
    for (unsigned i = header->order; i < g->node_count; i++)
        if (is_in_loop(g->order[i], header) &&
            g->order[i]->weight * SHARE_TO_HOIST >= header->weight)
            hoist_from(b, header, g->order[i]);
}

static bool is_held(const struct builder *b, const struct root *root)
{
    for (unsigned i = 0; i < register_count(b); i++)
        if (b->now.facts[i].root == root)
            return true;
    return !root;
}

/* Keeps only what is expected to hold on every trip. */
static void enter_loop(struct builder *b, const struct node *header)
{
    struct knowledge *now = &b->now;
    if (header->has_calls) {
        /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): a node in a loop has a visit */
        now->open_gates &= 1U << header->visit->page;
        forget_after_other_code(b);
    }
    for (unsigned i = 0; i < register_count(b); i++)
        if (header->changed & BIT(i))
            now->facts[i] = (struct fact){.root = &b->unknown};
    if (header->forgets_checks) {
        now->open_gates = 0;
        now->has_entry_check = b->g->caches_floats;
    }
    unsigned kept = 0;
    for (unsigned i = 0; i < OFFSETS; i++)
        if (now->checks[i] && (header->forgets_checks || !is_held(b, now->checks[i]->root) ||
                               ++kept > MOST_KEPT_CHECKS))
            now->checks[i] = NULL;
    now->spent = (unsigned)max_u64(now->spent, min_u64(header->longest_latch, REGION_RUN));
    copy_knowledge(b, &b->arriving[header->order], now);
}

static void verify_loop(struct builder *b, struct node *header)
{
    const struct knowledge *assumed = &b->arriving[header->order], *now = &b->now;
    for (unsigned i = 0; i < register_count(b); i++) {
        if (assumed->facts[i].root != &b->unknown && !is_same(assumed->facts[i], now->facts[i])) {
            header->changed |= BIT(i);
            b->must_repeat = true;
        }
    }
    bool has_lost = (assumed->open_gates & ~now->open_gates) ||
                    (assumed->has_entry_check && !now->has_entry_check);
    for (unsigned i = 0; i < OFFSETS; i++)
        has_lost |= assumed->checks[i] && assumed->checks[i] != now->checks[i];
    header->forgets_checks |= has_lost;
    b->must_repeat |= has_lost;
}

static void merge(struct builder *b, struct knowledge *all)
{
    const struct knowledge *now = &b->now;
    for (unsigned i = 0; i < register_count(b); i++)
        if (!is_same(all->facts[i], now->facts[i]))
            all->facts[i] = (struct fact){.root = &b->unknown};
    for (unsigned i = 0; i < OFFSETS; i++)
        if (all->checks[i] != now->checks[i])
            all->checks[i] = NULL;
    all->open_gates &= now->open_gates;
    all->has_entry_check &= now->has_entry_check;
    all->spent = (unsigned)max_u64(all->spent, now->spent);
}

static void pass_on(struct builder *b, const struct edge *edge)
{
    struct node *to = edge->to;
    if (is_backward(edge) && !to->is_reached) {
        /* Constants have closed the loop's own entry, but it has another, in its middle. */
        b->is_full = true;
    } else if (is_backward(edge)) {
        verify_loop(b, to);
    } else if (to->is_reached) {
        merge(b, &b->arriving[to->order]);
    } else {
        copy_knowledge(b, &b->arriving[to->order], &b->now);
        to->is_reached = true;
    }
}

/* With what the branch shows on this edge. */
static void follow_edge(struct builder *b, const struct edge *edge)
{
    if (edge->defined != NO_VARIABLE)
        b->now.facts[edge->defined] = (struct fact){.delta = edge->value};
    if (edge->bounded == NO_VARIABLE || edge->bounded == edge->defined) {
        pass_on(b, edge);
        return;
    }
    struct fact unbounded = b->now.facts[edge->bounded];
    set_new_root(b, edge->bounded)->possible_bits = edge->bound;
    pass_on(b, edge);
    b->now.facts[edge->bounded] = unbounded;
}

static void begin_node(struct builder *b, struct node *node)
{
    b->node = node;
    b->visit = node->visit;
    b->pc = node->visit ? node->visit->pc : 0;
    b->done = 0;
    b->last_exit = b->last_store = NULL;
    if (node->kind != NODE_ENTRY)
        copy_knowledge(b, &b->now, &b->arriving[node->order]);
    if (node->is_header)
        enter_loop(b, node);
    node->constants = 0;
    for (unsigned i = 0; node->kind != NODE_ENTRY && i < register_count(b); i++)
        node->constants |= (uint64_t)!b->now.facts[i].root << i;
    for (unsigned i = 0; i < node->edge_count; i++) {
        node->edges[i].is_open = true;
        node->edges[i].defined = node->edges[i].bounded = NO_VARIABLE;
    }
}

static void build_node(struct builder *b, struct node *node)
{
    begin_node(b, node);
    if (node->kind == NODE_CODE)
        build_code(b);
    else if (node->kind == NODE_ENTRY)
        build_entry(b);
    else if (node->kind == NODE_PREHEADER)
        build_preheader(b);
    else if (node->visit)
        build_return(b);
    for (unsigned i = 0; i < node->edge_count; i++)
        if (node->edges[i].is_open && node->edges[i].to)
            follow_edge(b, &node->edges[i]);
}

struct builder *builder_create(void)
{
    return lazy_allocate(sizeof(struct builder));
}

void builder_destroy(struct builder *b)
{
    lazy_free(b, sizeof *b);
}

bool build_operations(struct builder *b, struct graph *g)
{
    b->g = g;
    b->is_full = false;
    do {
        b->must_repeat = false;
        b->operation_count = b->root_count = b->next_temporary = b->next_offset = 0;
        memset(b->last_write, 0, sizeof b->last_write);
        memset(b->last_read, 0, sizeof b->last_read);
        for (struct node *node = g->nodes; node < g->nodes + g->node_count; node++) {
            node->is_reached = node->kind == NODE_ENTRY;
            node->first = node->last = NULL;
            node->edges[0].is_open = node->edges[1].is_open = false;
        }
        for (unsigned i = 0; i < g->node_count && !b->is_full; i++)
            if (g->order[i]->is_reached)
                build_node(b, g->order[i]);
    } while (b->must_repeat && !b->is_full);
    return !b->is_full;
}
