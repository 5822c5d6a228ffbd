/* Giving host registers to the variables of one operation.
 *
 * A variable goes to its preferred register if it can, since it will have to be there when the
 * region is left or its loop goes round. When registers are short, the one whose next use is
 * furthest off is taken; but a variable that the host can read from memory takes one only if it
 * will be used again sooner. */
#include "emu/jit/x86/region/emitter.h"

/* How much further off another's next use must be to pay for storing and reloading it. */
enum { WORTH_EVICTING = 12 };

enum need { FOR_READING, FOR_WRITING, AT_ANY_COST };

void begin_operation(struct emitter *e, const struct operation *operation)
{
    e->locked = 0;
    for (unsigned i = 0; i < SOURCES; i++) {
        e->locked |= 1U << e->now.host_of[operation->in[i].variable];
        e->next_use[operation->in[i].variable] = operation->next_use[i];
    }
    e->locked |= 1U << e->now.host_of[operation->result];
    e->next_use[operation->result] = operation->result_use;
}

void evict(struct emitter *e, enum x86_register host)
{
    if (!(e->now.occupied & BIT(host)))
        return;
    unsigned variable = e->now.variable_in[host];
    if (e->now.dirty & BIT(host))
        x86_op(e->hot, X86_STORE | X86_64, host, memory_of(e, variable));
    forget_variable(&e->now, variable);
}

/* Of two that are used equally late, one that is away from its preferred register goes first, and
 * then one that needs no store. */
static enum x86_register choose_victim(const struct emitter *e)
{
    enum x86_register best = RAX;
    unsigned best_score = 0;
    for (unsigned rest = e->now.occupied & e->available & ~e->locked; rest; rest &= rest - 1) {
        enum x86_register host = lowest_register(rest);
        unsigned variable = e->now.variable_in[host];
        unsigned score = 1 + 4U * e->next_use[variable] + 2U * (e->preferred[variable] != host) +
                         !(e->now.dirty & BIT(host));
        if (score > best_score) {
            best = host;
            best_score = score;
        }
    }
    return best;
}

/* A register that is free, or can be made so; or RAX. `hint` has those that would save a move. */
static enum x86_register choose(const struct emitter *e, unsigned variable, enum need need,
                                unsigned hint)
{
    unsigned use = e->next_use[variable], preferred = e->preferred[variable];
    unsigned free = e->available & ~e->now.occupied & ~e->locked, unclaimed = free & ~e->claimed;
    bool is_used = use < ONLY_AT_HOME;
    if (need == FOR_READING && use == NEVER)
        return RAX;
    if (e->available & ~e->locked & BIT(preferred) &&
        (free & BIT(preferred) || e->next_use[e->now.variable_in[preferred]] == NEVER))
        return preferred;
    if (need == FOR_READING && !is_used)
        return RAX;
    if (hint & (is_used ? free : unclaimed))
        return lowest_register(hint & (is_used ? free : unclaimed));
    if (unclaimed)
        return lowest_register(unclaimed);
    if (!is_used && need != AT_ANY_COST)
        return RAX;
    enum x86_register victim = choose_victim(e);
    unsigned its_use = e->next_use[e->now.variable_in[victim]];
    bool is_idle = victim != RAX && its_use == NEVER;
    if (free && !(is_idle && !(e->claimed & BIT(victim))))
        return lowest_register(free);
    if (need == AT_ANY_COST || is_idle ||
        (its_use < ONLY_AT_HOME && its_use > use + WORTH_EVICTING))
        return victim;
    return RAX;
}

static enum x86_register take(struct emitter *e, unsigned variable, enum need need, unsigned hint)
{
    enum x86_register host = choose(e, variable, need, hint);
    evict(e, host);
    e->locked |= 1U << host;
    return host;
}

static struct x86_operand find(struct emitter *e, unsigned variable, enum need need)
{
    if (e->now.host_of[variable] != IN_MEMORY)
        return x86_direct(e->now.host_of[variable]);
    bool is_unmade = is_unmade_constant(&e->now, variable);
    enum x86_register host = take(e, variable, is_unmade ? AT_ANY_COST : need, 0);
    if (host == RAX)
        return memory_of(e, variable);
    if (is_unmade)
        x86_load_constant(e->hot, host, e->now.constant[variable]);
    else
        x86_move(e->hot, host, memory_of(e, variable));
    occupy(&e->now, variable, host, is_unmade);
    return x86_direct(host);
}

struct x86_operand source(struct emitter *e, unsigned variable)
{
    return find(e, variable, FOR_READING);
}

enum x86_register source_register(struct emitter *e, unsigned variable)
{
    return find(e, variable, AT_ANY_COST).base;
}

enum x86_register target_register(struct emitter *e, const struct operation *operation)
{
    if (e->now.host_of[operation->result] != IN_MEMORY)
        return e->now.host_of[operation->result];
    unsigned hint = 0;
    for (unsigned i = 0; i < SOURCES; i++) {
        unsigned variable = operation->in[i].variable, host = e->now.host_of[variable];
        if (host != IN_MEMORY && !(operation->live_after & only(variable))) {
            forget_variable(&e->now, variable);
            e->locked &= ~(1U << host);
            hint = hint ? hint : 1U << host;
        }
    }
    return take(e, operation->result, FOR_WRITING, hint);
}

enum x86_register separate_register(struct emitter *e, const struct operation *operation)
{
    return take(e, operation->result, AT_ANY_COST, 0);
}

void set_result(struct emitter *e, const struct operation *operation, enum x86_register host)
{
    unsigned variable = operation->result;
    if (host != RAX) {
        occupy(&e->now, variable, host, true);
    } else {
        forget_variable(&e->now, variable);
        x86_op(e->hot, X86_STORE | X86_64, RAX, memory_of(e, variable));
    }
}
