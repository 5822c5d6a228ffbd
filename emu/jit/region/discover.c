/* Choosing a region's instructions: the paths that the profile has seen from its entry, with the
 * small functions that they call. */
#include "emu/jit/profile.h"
#include "emu/jit/region/graph.h"

enum {
    BUCKETS = 256,
    MOST_INLINED = 64, /* instructions of one callee, with those that it calls */
    DEEPEST_INLINING = 3,
    RARE_SHARE = 256, /* an edge taken less than once in so many is left out */
    /* A wrong guess at an indirect jump is dear if the region has followed it, and cheap if not. */
    MISSES_TO_FOLLOW = 512,
    MISSES_TO_EXPECT = 8,
};

struct discovery {
    struct graph *g;
    unsigned limit;  /* of visits */
    bool has_failed; /* the callee that is being tried cannot be inlined */
    unsigned pending_count;
    struct way *pending[2 * MAX_VISITS]; /* NULL once taken */
    struct visit *buckets[BUCKETS];
};

static void explore(struct discovery *d, struct way *first);

static struct visit **bucket_of(struct discovery *d, uint64_t pc)
{
    return &d->buckets[pc / CODE_WORD_BYTES % BUCKETS];
}

/* The index of the page that holds `pc`, or MAX_REGION_PAGES. Only a page that blocks have been
 * made from has a profile. */
static unsigned page_for(struct graph *g, uint64_t pc)
{
    unsigned index = 0;
    while (index < g->page_count && g->pages[index]->va != align_down(pc, PAGE_BYTES))
        index++;
    if (index < g->page_count || index == MAX_REGION_PAGES)
        return index;
    const uint8_t *host = jit_fetch(g->jit, pc);
    struct code_page *page = host ? cache_find_page(g->jit, pc, g->t->variant, host) : NULL;
    if (!page || !cache_may_translate(g->jit, host))
        return MAX_REGION_PAGES;
    g->pages[g->page_count++] = cache_page(g->jit, pc, g->t->variant, host);
    return index;
}

static struct visit *add_visit(struct discovery *d, const struct way *way)
{
    struct graph *g = d->g;
    if (g->visit_count >= d->limit || is_stop(g->jit->stops, way->pc))
        return NULL;
    unsigned page = page_for(g, way->pc);
    if (page == MAX_REGION_PAGES)
        return NULL;
    struct visit *visit = &g->visits[g->visit_count++];
    *visit = (struct visit){.pc = way->pc,
                            .context = way->context,
                            .page = page,
                            .next_in_bucket = *bucket_of(d, way->pc)};
    *bucket_of(d, way->pc) = visit;
    focus_on(g, visit);
    g->t->code[g->t->index] = (struct guest_instruction){.group = NO_GROUP};
    g->jit->front_end.decode(g->t, g->t->index,
                             (const uint8_t *)(way->pc + g->pages[page]->host_offset));
    return visit;
}

static struct way *add_way(struct visit *visit, uint64_t pc, uint64_t count)
{
    struct way *way = &visit->ways[visit->way_count++];
    *way = (struct way){.pc = pc, .context = visit->context, .count = count, .chance = CERTAIN};
    return way;
}

static uint64_t following_pc(const struct graph *g, const struct visit *visit)
{
    return visit->pc + (uint64_t)description_of(g, visit)->words * CODE_WORD_BYTES;
}

static uint64_t target_pc(const struct graph *g, const struct visit *visit)
{
    return visit->pc + (uint64_t)description_of(g, visit)->distance * CODE_WORD_BYTES;
}

static void add_branch(struct discovery *d, struct visit *visit)
{
    const struct graph *g = d->g;
    const struct code_page *page = g->pages[visit->page];
    const struct tally *tally = find_tally(page, visit->pc);
    uint64_t reached = tally ? tally->reached : 0;
    uint64_t passed = tally ? min_u64(tally->passed, reached) : 0;
    add_way(visit, following_pc(g, visit), passed);
    add_way(visit, target_pc(g, visit), reached - passed);
    for (unsigned i = 0; i < COUNT_OF(visit->ways); i++) {
        struct way *way = &visit->ways[i];
        way->chance = (unsigned)((way->count + 1) * CERTAIN / (reached + 2));
        if (way->count * RARE_SHARE > reached)
            d->pending[d->pending_count++] = way;
    }
}

/* Sets `expected` if an indirect jump seldom changes its target. True if it hardly ever does. */
static bool predict_target(const struct graph *g, struct visit *visit)
{
    const struct code_page *page = g->pages[visit->page];
    const struct tally *tally = find_tally(page, visit->pc);
    if (!tally || tally->passed == 0 || !is_aligned(tally->target, CODE_WORD_BYTES))
        return false;
    uint64_t changes = tally->reached - min_u64(tally->passed + 1, tally->reached);
    if (changes * MISSES_TO_EXPECT < tally->reached)
        visit->expected = tally->target;
    return changes * MISSES_TO_FOLLOW < tally->reached && !g->is_wary &&
           !has_word(&page->wary, visit->pc);
}

static bool may_inline(const struct graph *g, const struct visit *call, uint64_t entry)
{
    unsigned depth = 0;
    for (const struct context *context = call->context; context; context = context->caller)
        if (context->entry == entry || depth++ == DEEPEST_INLINING)
            return false;
    return !g->is_wary && !has_word(&g->pages[call->page]->wary, call->pc);
}

static void undo_visits(struct discovery *d, unsigned count)
{
    while (d->g->visit_count > count) {
        const struct visit *visit = &d->g->visits[--d->g->visit_count];
        *bucket_of(d, visit->pc) = visit->next_in_bucket;
    }
}

/* Explores the callee, and takes it all back if it is too large or makes a call of its own. */
static bool try_inlining(struct discovery *d, struct visit *call, uint64_t entry, uint64_t count)
{
    struct graph *g = d->g;
    unsigned visits = g->visit_count, pending = d->pending_count, limit = d->limit;
    unsigned pages = g->page_count;
    struct context *context = &g->contexts[visit_index(g, call)];
    *context = (struct context){.caller = call->context,
                                .entry = entry,
                                .return_pc = following_pc(g, call),
                                .link = description_of(g, call)->written};
    struct way *way = add_way(call, entry, count);
    way->context = context;
    d->limit = (unsigned)min_u64(limit, visits + MOST_INLINED);
    explore(d, way);
    d->limit = limit;
    bool returns = false;
    for (unsigned i = pending; i < d->pending_count; i++)
        returns |= d->pending[i] != NULL;
    call->is_followed = returns && !d->has_failed;
    d->has_failed = false;
    if (!call->is_followed) {
        undo_visits(d, visits);
        g->page_count = pages;
        d->pending_count = pending;
        call->way_count = 0;
    }
    return call->is_followed;
}

static bool is_in_callee(const struct visit *visit)
{
    return visit->context->caller != NULL;
}

static struct way *add_call(struct discovery *d, struct visit *visit, uint64_t count)
{
    struct graph *g = d->g;
    bool is_indirect = description_of(g, visit)->is_indirect;
    bool is_known = !is_indirect || predict_target(g, visit);
    uint64_t entry = is_indirect ? visit->expected : target_pc(g, visit);
    if (is_known && may_inline(g, visit, entry) && try_inlining(d, visit, entry, count))
        return NULL;
    d->has_failed = is_in_callee(visit);
    struct way *way = add_way(visit, following_pc(g, visit), count);
    return g->is_side_path && cache_has_region(g->jit, g->pages[visit->page], way->pc) ? NULL : way;
}

static struct way *add_indirect_jump(struct discovery *d, struct visit *visit, uint64_t count)
{
    const struct description *is = description_of(d->g, visit);
    const struct context *context = visit->context;
    if (is->is_return && is_in_callee(visit) && is->read == context->link &&
        !has_word(&d->g->pages[visit->page]->wary, visit->pc)) {
        struct way *way = add_way(visit, context->return_pc, count);
        way->context = context->caller;
        visit->expected = way->pc;
        visit->is_followed = true;
        d->pending[d->pending_count++] = way;
        return NULL;
    }
    visit->is_followed = is->is_indirect && !is->is_return && predict_target(d->g, visit);
    if (visit->is_followed)
        return add_way(visit, visit->expected, count);
    d->has_failed = is_in_callee(visit);
    return NULL;
}

/* Returns the one to follow at once, if there is one. */
static struct way *add_ways(struct discovery *d, struct visit *visit, uint64_t count)
{
    switch (description_of(d->g, visit)->flow) {
    case FLOW_NEXT: return add_way(visit, following_pc(d->g, visit), count);
    case FLOW_JUMP: return add_way(visit, target_pc(d->g, visit), count);
    case FLOW_CALL: return add_call(d, visit, count);
    case FLOW_UNKNOWN: return add_indirect_jump(d, visit, count);
    default: add_branch(d, visit); return NULL;
    }
}

static void follow(struct discovery *d, struct way *way)
{
    while (way && !d->has_failed) {
        struct visit *known = *bucket_of(d, way->pc);
        while (known && (known->pc != way->pc || known->context != way->context))
            known = known->next_in_bucket;
        way->to = known ? known : add_visit(d, way);
        if (!way->to)
            d->has_failed = way->context->caller != NULL;
        way = way->to && !known ? add_ways(d, way->to, way->count) : NULL;
    }
}

/* The busiest way that is waiting in this context, from index `from` on. */
static struct way *take_pending(struct discovery *d, unsigned from, const struct context *context)
{
    struct way **best = NULL;
    for (struct way **way = &d->pending[from]; way < &d->pending[d->pending_count]; way++)
        if (*way && (*way)->context == context && (!best || (*way)->count > (*best)->count))
            best = way;
    if (!best)
        return NULL;
    struct way *way = *best;
    *best = NULL;
    return way;
}

/* Follows every way in one context. Those that return from it are left waiting. */
static void explore(struct discovery *d, struct way *first)
{
    unsigned from = d->pending_count;
    for (struct way *way = first; way && !d->has_failed;
         way = take_pending(d, from, first->context))
        follow(d, way);
}

void discover_region(struct graph *g, struct code_page *page)
{
    struct discovery d;
    d.g = g;
    d.limit = MAX_VISITS - 1; /* which leaves the last context free for the outermost */
    d.has_failed = false;
    d.pending_count = 0;
    memset(d.buckets, 0, sizeof d.buckets);
    g->pages[0] = page;
    g->page_count = 1;
    g->visit_count = 0;
    struct context *outermost = &g->contexts[MAX_VISITS - 1];
    *outermost = (struct context){.entry = g->pc};
    struct way entry = {.pc = g->pc, .context = outermost, .count = UINT64_MAX};
    explore(&d, &entry);
}
