/* Where variables are at one place in a region, and the moves that take them to another's. */
#include "emu/jit/x86/region/emitter.h"

struct x86_operand memory_of(const struct emitter *e, unsigned variable)
{
    _Static_assert(NO_VARIABLE - FIRST_TEMPORARY <= SPILLS, "every variable has a place in memory");
    if (variable < FIRST_TEMPORARY)
        return memory_home(variable);
    return x86_absolute(&e->jit->spills[variable - FIRST_TEMPORARY]);
}

void forget_variable(struct placement *p, unsigned variable)
{
    p->occupied &= ~(1U << p->host_of[variable]);
    p->host_of[variable] = IN_MEMORY;
    if (variable < MAX_REGION_REGISTERS)
        p->constants &= ~BIT(variable);
}

void occupy(struct placement *p, unsigned variable, enum x86_register host, bool is_dirty)
{
    forget_variable(p, variable);
    p->host_of[variable] = (uint8_t)host;
    p->variable_in[host] = (uint8_t)variable;
    p->occupied |= 1U << host;
    p->dirty = (unsigned)with_field(p->dirty, host, 1, is_dirty);
}

void set_unmade_constant(struct placement *p, unsigned variable, uint64_t constant)
{
    forget_variable(p, variable);
    p->constants |= BIT(variable);
    p->constant[variable] = constant;
}

void keep_only(struct placement *p, variable_set live)
{
    p->constants &= (uint64_t)live;
    for (unsigned rest = p->occupied; rest; rest &= rest - 1)
        if (!(live & only(p->variable_in[lowest_register(rest)])))
            forget_variable(p, p->variable_in[lowest_register(rest)]);
}

static bool wants_in_memory(const struct placement *to, unsigned variable)
{
    return to->host_of[variable] == IN_MEMORY || !(to->dirty & BIT(to->host_of[variable]));
}

static void store_constant(struct x86 *code, struct x86_operand place, uint64_t constant)
{
    if (fits_32_bits(constant)) {
        x86_store_constant(code, X86_64, place, (int32_t)constant);
    } else {
        x86_load_constant(code, RAX, constant);
        x86_op(code, X86_STORE | X86_64, RAX, place);
    }
}

static void load_variable(const struct emitter *e, struct x86 *code, const struct placement *from,
                          unsigned variable, enum x86_register host)
{
    if (is_unmade_constant(from, variable))
        x86_load_constant(code, host, from->constant[variable]);
    else if (from->host_of[variable] != IN_MEMORY)
        x86_move(code, host, x86_direct(from->host_of[variable]));
    else
        x86_move(code, host, memory_of(e, variable));
}

/* Each register in `waiting` gets what the one in `from` holds now. No two have the same source. */
static void move_at_once(struct x86 *code, uint8_t *from, unsigned waiting)
{
    while (waiting) {
        unsigned needed = 0;
        for (unsigned rest = waiting; rest; rest &= rest - 1)
            needed |= 1U << from[lowest_register(rest)];
        bool is_cycle = !(waiting & ~needed);
        enum x86_register host = lowest_register(is_cycle ? waiting : waiting & ~needed);
        waiting &= ~(1U << host);
        if (from[host] != host)
            x86_op(code, (is_cycle ? X86_EXCHANGE : X86_LOAD) | X86_64, host,
                   x86_direct(from[host]));
        for (unsigned rest = is_cycle ? waiting : 0; rest; rest &= rest - 1)
            if (from[lowest_register(rest)] == host)
                from[lowest_register(rest)] = from[host];
    }
}

void conform(const struct emitter *e, struct x86 *code, const struct placement *from,
             const struct placement *to, variable_set live, unsigned wanted)
{
    uint8_t sources[NO_REGISTER];
    unsigned moved = 0;
    live &= ~(variable_set)to->constants;
    for (unsigned rest = from->occupied; rest; rest &= rest - 1) {
        enum x86_register host = lowest_register(rest);
        unsigned variable = from->variable_in[host], target = to->host_of[variable];
        if (!(live & only(variable)))
            continue;
        if (from->dirty & BIT(host) && wants_in_memory(to, variable))
            x86_op(code, X86_STORE | X86_64, host, memory_of(e, variable));
        if (target != IN_MEMORY && target != host) {
            sources[target] = (uint8_t)host;
            moved |= 1U << target;
        }
    }
    for (uint64_t rest = from->constants & (uint64_t)live; rest; rest &= rest - 1) {
        unsigned variable = (unsigned)__builtin_ctzll(rest);
        if (wants_in_memory(to, variable))
            store_constant(code, memory_of(e, variable), from->constant[variable]);
    }
    if (wanted != NO_VARIABLE)
        load_variable(e, code, from, wanted, RAX);
    move_at_once(code, sources, moved);
    for (unsigned rest = to->occupied; rest; rest &= rest - 1) {
        unsigned variable = to->variable_in[lowest_register(rest)];
        if (from->host_of[variable] == IN_MEMORY && live & only(variable))
            load_variable(e, code, from, variable, lowest_register(rest));
    }
}

/* A constant that other paths do not share has to be made. */
static void place_at_join(const struct emitter *e, const struct node *node, struct placement *p)
{
    for (uint64_t rest = p->constants & ~node->constants; rest; rest &= rest - 1) {
        unsigned variable = (unsigned)__builtin_ctzll(rest), host = e->preferred[variable];
        forget_variable(p, variable);
        if (host != IN_MEMORY && !(p->occupied & BIT(host)))
            occupy(p, variable, host, true);
    }
}

/* Gives each resident that has none yet the register that `wishes` names, if that is free. */
static void grant_wishes(const struct node *header, const uint8_t *wishes, uint8_t *hosts,
                         unsigned *free)
{
    for (unsigned i = 0; i < NO_VARIABLE; i++) {
        if (header->resident & only(i) && hosts[i] == IN_MEMORY && *free) {
            unsigned host = wishes ? wishes[i] : lowest_register(*free);
            hosts[i] = (uint8_t)(*free & BIT(host) ? host : IN_MEMORY);
            *free &= ~(1U << host);
        }
    }
}

static void place_at_loop(const struct emitter *e, const struct node *header, struct label *label,
                          const struct placement *arriving)
{
    struct placement *p = &label->placement;
    unsigned free = e->available;
    memset(label->preferred, IN_MEMORY, sizeof label->preferred);
    grant_wishes(header, arriving->host_of, label->preferred, &free);
    grant_wishes(header, e->preferred, label->preferred, &free);
    grant_wishes(header, NULL, label->preferred, &free);
    memset(p->host_of, IN_MEMORY, sizeof p->host_of);
    p->occupied = 0;
    p->constants &= header->constants;
    for (unsigned i = 0; i < NO_VARIABLE; i++) {
        unsigned host = arriving->host_of[i];
        bool is_dirty = (i < FIRST_TEMPORARY && (header->changed | arriving->constants) & BIT(i)) ||
                        (host != IN_MEMORY && arriving->dirty & BIT(host));
        if (label->preferred[i] != IN_MEMORY && header->live_in & only(i) &&
            !is_unmade_constant(p, i))
            occupy(p, i, label->preferred[i], is_dirty);
    }
}

/* The lag that the busiest way round the loop brings, after its check of the budget. */
static int lag_in_loop(const struct node *header)
{
    const struct edge *busiest = NULL;
    for (const struct edge *edge = header->incoming; edge; edge = edge->next_in)
        if (is_backward(edge) && (!busiest || edge_weight(edge) > edge_weight(busiest)))
            busiest = edge;
    return busiest ? (int)busiest->from->length - REGION_RUN : 0;
}

struct label *settle(struct emitter *e, const struct node *node, const struct placement *arriving)
{
    struct label *label = &e->labels[node->order];
    struct placement *p = &label->placement;
    if (e->is_settled[node->order])
        return label;
    e->is_settled[node->order] = true;
    *p = *arriving;
    keep_only(p, node->live_in);
    if (node->resident) {
        place_at_loop(e, node, label, arriving);
    } else if (node->is_header && node->trips >= FEWEST_TRIPS) {
        *p = e->usual;
        p->has_floats = arriving->has_floats;
        keep_only(p, node->live_in);
    } else {
        place_at_join(e, node, p);
    }
    if (node->is_header)
        p->lag = lag_in_loop(node);
    return label;
}
