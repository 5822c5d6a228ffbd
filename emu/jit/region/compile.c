/* Compiling a region: its passes in their order, and then its entries into the cache. */
#include "emu/jit/profile.h"
#include "emu/jit/x86/region/emitter.h"

enum {
    MOST_GUESSES = 24, /* after so many compilations from one address, nothing more is guessed */
    FLOAT_SHARE = 8,   /* floating point must be this share of a region to be given registers */
};

/* Each part is large, and is touched only as far as it is used. */
struct workshop {
    struct builder *builder;
    struct translator translator;
    struct graph graph;
    struct emitter emitter;
};

static struct workshop *workshop_of(struct jit *jit)
{
    if (!jit->workshop)
        jit->workshop = lazy_allocate(sizeof *jit->workshop);
    if (jit->workshop && !jit->workshop->builder)
        jit->workshop->builder = builder_create();
    return jit->workshop && jit->workshop->builder ? jit->workshop : NULL;
}

void destroy_workshop(struct jit *jit)
{
    if (jit->workshop)
        builder_destroy(jit->workshop->builder);
    lazy_free(jit->workshop, sizeof *jit->workshop);
}

/* The front end plans for the region as it does for a block. It is told of loops only if floating
 * registers would repay being loaded and saved around every call. */
static void plan_floats(struct graph *g)
{
    struct translator *t = g->t;
    uint64_t all = 0, floating = 0;
    bool has_loop = false;
    t->crossings = 1;
    for (unsigned i = 0; i < g->visit_count; i++) {
        t->code[i].is_reachable = true;
        all += t->code[i].weight;
        floating += t->code[i].is.needs_entry_check ? t->code[i].weight : 0;
        t->crossings += is_real_call(g, &g->visits[i]) ? t->code[i].weight : 0;
    }
    for (unsigned i = 0; i < g->node_count; i++)
        has_loop |= g->nodes[i].is_header;
    t->may_cache_floats = has_loop && floating * FLOAT_SHARE >= all && !g->is_wary;
    t->end = g->visit_count;
    g->jit->front_end.plan(t);
    t->end = 0; /* so that its routines see each instruction alone */
    g->caches_floats = t->save_floats != 0;
}

/* A later region that starts on one of these paths is a side path of this one. */
static void note_translated(struct graph *g, const struct visit *visit)
{
    struct code_page *page = g->pages[visit->page];
    for (unsigned word = 0; word < description_of(g, visit)->words; word++)
        cache_cover(g->jit, page, visit->pc + word * CODE_WORD_BYTES);
    for (const struct way *way = visit->ways; way < visit->ways + visit->way_count; way++)
        if (!visit->context->caller && !way->context->caller && way->pc - page->va < PAGE_BYTES)
            add_word(&page->in_regions, way->pc);
    g->jit->counters.instructions++;
}

/* Any block that has a count for this address will now leave for the region. */
static struct block *add_entry(struct graph *g, struct region *region, const struct visit *visit,
                               uintptr_t code)
{
    struct code_page *page = g->pages[visit->page];
    struct tally *tally = find_tally(page, visit->pc);
    if (tally)
        tally->runs_left = -1;
    return cache_add_entry(g->jit, region, page, visit->pc, code);
}

/* The return stack is often discarded, so a callee must be able to find its way back without it. */
static void add_return_entries(struct emitter *e)
{
    struct graph *g = e->g;
    for (const struct node *node = g->nodes; node < g->nodes + g->node_count; node++)
        if (node->kind == NODE_RETURN && node->is_reached && node->visit &&
            jit_memory_has_room(g->jit) &&
            !cache_has_region(g->jit, g->pages[node->visit->page], node->visit->pc))
            add_entry(g, e->region, node->visit, emit_return_entry(e, node));
}

static void dump_region(const struct emitter *e, uintptr_t start, uintptr_t cold_start)
{
    const struct graph *g = e->g;
    dump_title(g->t, g->pc, " (region)", start, cold_start);
    if (!g->jit->dump)
        return;
    dump_range(g->jit, "  (entry)", start, e->marks[0].position);
    for (const struct mark *mark = e->marks; mark->visit; mark++) {
        focus_on(g, mark->visit);
        dump_instruction(g->t, g->t->index, mark[0].position, mark[1].position);
    }
    dump_range(g->jit, "  (detours and other entries)", e->marks[e->mark_count].position,
               e->hot->position);
    dump_range(g->jit, "  (slow paths)", cold_start, e->cold->position);
}

static struct graph *begin_graph(struct jit *jit, struct workshop *workshop, struct code_page *page,
                                 struct tally *tally)
{
    struct graph *g = &workshop->graph;
    begin_translation(&workshop->translator, jit, page, page->variant);
    workshop->translator.hot = &jit->regions;
    if (tally->compilations++ == 0)
        tally->is_side_path = has_word(&page->in_regions, tally->pc);
    g->jit = jit;
    g->t = &workshop->translator;
    g->pc = tally->pc;
    g->is_wary = tally->compilations > MOST_GUESSES;
    g->is_side_path = tally->is_side_path;
    return g;
}

struct block *compile_region(struct jit *jit, struct code_page *page, struct tally *tally)
{
    struct workshop *workshop = workshop_of(jit);
    if (!workshop)
        return NULL;
    uintptr_t start = align_up(jit->regions.position, X86_ENTRY_ALIGNMENT);
    uintptr_t cold_start = jit->cold.position;
    struct graph *g = begin_graph(jit, workshop, page, tally);
    discover_region(g, page);
    if (g->visit_count == 0)
        return NULL;
    form_nodes(g);
    plan_floats(g);
    if (!build_operations(workshop->builder, g))
        return NULL;
    find_live_variables(g);
    struct region *region = jit_allocate(jit, sizeof *region);
    if (!emit_region(&workshop->emitter, g, region))
        return NULL;
    for (unsigned i = 0; i < g->visit_count; i++)
        note_translated(g, &g->visits[i]);
    for (unsigned i = 0; i < g->page_count; i++)
        cache_depend(jit, region, g->pages[i]);
    struct block *block = add_entry(g, region, g->visits, start);
    add_return_entries(&workshop->emitter);
    jit->counters.blocks++;
    jit->counters.hot_blocks++;
    dump_region(&workshop->emitter, start, cold_start);
    return block;
}
