#include "emu/debug/map.h"

#include <inttypes.h>

#include "emu/debug/processor.h"
#include "emu/machine/report.h"
#include "host/allocate.h"
#include "mmu/protection.h"

enum { MAX_SPANS = 1 << 16, MAX_HOT_PAGES = 1 << 20, MAX_PRINTED_SPANS = 500 };

struct hot_page {
    struct range_node node;
    uint64_t faults;
};

static void note_root(struct heat *heat, uint64_t root)
{
    unsigned at = 0;
    while (at < heat->root_count && heat->roots[at] != root)
        at++;
    if (at == RECENT_ROOTS)
        at--;
    else if (at == heat->root_count)
        heat->root_count++;
    memmove(heat->roots + 1, heat->roots, at * sizeof root);
    heat->roots[0] = root;
}

void heat_add(struct heat *heat, uint64_t root, const struct mmu_fault *fault)
{
    uint64_t va = fault->va;
    struct hot_page *page = range_tree_find(&heat->pages, page_at(va).start);
    note_root(heat, root);
    if (fault->kind == MMU_ACV || heat->culprit.kind != MMU_ACV)
        heat->culprit = *fault;
    /* Room is kept for the violations, since one of those most likely ends the run. */
    if (!page && heat->pages.count < (fault->kind == MMU_ACV ? 2U : 1U) * MAX_HOT_PAGES) {
        page = must_allocate(sizeof *page);
        page->node.range = page_at(va);
        range_tree_insert(&heat->pages, &page->node);
    }
    if (page)
        page->faults++;
}

uint64_t heat_in(const struct range_tree *pages, struct range range)
{
    uint64_t faults = 0;
    const struct hot_page *page;
    FOR_EACH_RANGE (page, pages, range)
        faults += page->faults;
    return faults;
}

static void add_resident(struct map *map, struct range page)
{
    struct range_node *run = range_tree_find(&map->resident, page.start - 1);
    if (run) {
        range_tree_resize(&map->resident, run, (struct range){run->range.start, page.end});
    } else if (map->resident.count < MAX_HOT_PAGES) {
        run = must_allocate(sizeof *run);
        run->range = page;
        range_tree_insert(&map->resident, run);
    }
}

uint64_t map_resident_pages(const struct map *map, struct range range)
{
    uint64_t bytes = 0;
    const struct range_node *run;
    FOR_EACH_RANGE (run, &map->resident, range)
        bytes += range_length(range_overlap(run->range, range));
    return bytes / PAGE_BYTES + (bytes % PAGE_BYTES != 0);
}

static void add_span(struct map *map, const struct map_span *span)
{
    struct map_span *last = map->count ? &map->spans[map->count - 1] : NULL;
    if (last && last->range.end == span->range.start &&
        strcmp(last->protection, span->protection) == 0 &&
        strcmp(last->contents, span->contents) == 0 && strcmp(last->region, span->region) == 0) {
        last->range.end = span->range.end;
    } else if (map->count >= MAX_SPANS && !range_holds(span->range, map->faulted_page.start)) {
        map->is_cut = true;
    } else {
        map->spans = must_grow(map->spans, map->count, sizeof *span);
        map->spans[map->count++] = *span;
    }
}

static void name_region(struct machine *machine, struct map_span *span)
{
    const struct vms_region *region =
        machine->process ? region_by_address(&machine->process->regions, span->range.start) : NULL;
    if (region && range_holds(machine->process->architecture->gap, span->range.start)) {
        snprintf(span->region, sizeof span->region, "The gap that cannot be mapped");
    } else if (region) {
        span->range.end = min_u64(span->range.end, region->node.range.end);
        struct range whole = region->node.range, gap = machine->process->architecture->gap;
        uint64_t size = range_length(whole) - (range_covers(whole, gap) ? range_length(gap) : 0);
        snprintf(span->region, sizeof span->region, "%.27s, %.8s reserved",
                 region_name(region).text, size_text(size).text);
    } else {
        snprintf(span->region, sizeof span->region, "%s",
                 (int64_t)span->range.start < 0 ? "System space" : "Process space");
    }
}

static void survey_mapping(struct machine *machine, struct map *map,
                           const struct vms_mapping *mapping)
{
    struct vms_process *process = machine->process;
    const struct vms_attributes *pages = &mapping->attributes;
    for (struct range rest = mapping->node.range; !range_is_empty(rest);) {
        struct map_span span = {rest};
        const struct vms_region *next = range_tree_first(&process->regions.by_address, rest);
        if (next && next->node.range.start > rest.start)
            span.range.end = next->node.range.start;
        name_region(machine, &span);
        snprintf(span.protection, sizeof span.protection, "%s", protection_name(pages->protection));
        const struct vms_pages_story *story = story_of(&process->story, rest.start);
        const char *maker = story && !pages->section ? story->deeds[DEED_CREATED].name : NULL;
        snprintf(span.contents, sizeof span.contents, "%.50s%s",
                 maker ? maker : pages_name(pages).text, pages->locks ? ", locked" : "");
        add_span(map, &span);
        rest.start = span.range.end;
    }
    const struct vms_resident *resident;
    FOR_EACH_PAGE (resident, &process->pager.residents, mapping->node.range)
        add_resident(map, page_at(resident->va));
    const struct vms_page *page;
    struct range offsets = {mapping->node.range.start - pages->section_va,
                            mapping->node.range.end - pages->section_va};
    if (is_memory_resident(pages))
        FOR_EACH_PAGE (page, &pages->section->pages, offsets)
            add_resident(map, page_at(pages->section_va + page->key));
}

struct table_survey {
    struct machine *machine;
    struct map *map;
};

static void survey_page(void *context, uint64_t va, const char *protection, bool is_user)
{
    const struct table_survey *survey = context;
    survey->map->has_user_pages |= is_user;
    struct map_span span = {page_at(va)};
    name_region(survey->machine, &span);
    snprintf(span.protection, sizeof span.protection, "%s", protection);
    add_span(survey->map, &span);
    add_resident(survey->map, span.range);
}

/* Puts the pages that have faulted, but are not there now, among the spans. */
static void add_hot_holes(struct machine *machine, struct map *map, const struct range_tree *heat)
{
    struct map_span *spans = map->spans;
    size_t count = map->count;
    map->spans = NULL;
    map->count = 0;
    for (size_t i = 0; i <= count; i++) {
        struct range hole = {i ? spans[i - 1].range.end : 0,
                             i < count ? spans[i].range.start : UINT64_MAX};
        const struct range_node *page;
        FOR_EACH_RANGE (page, heat, hole) {
            struct map_span span = {page->range, .contents = "no page now"};
            name_region(machine, &span);
            add_span(map, &span);
        }
        if (i < count)
            add_span(map, &spans[i]);
    }
    free(spans);
}

static struct map survey_table(struct machine *machine, uint64_t root)
{
    const struct processor_debug *debug = machine->processor->debug;
    struct map map = {0};
    if (!debug->each_page ||
        !debug->each_page(machine->cpu, root, survey_page, &(struct table_survey){machine, &map}))
        map.is_cut = true;
    return map;
}

static struct map survey_system(struct machine *machine, const struct heat *heat)
{
    struct map map = survey_table(machine, machine->processor->debug->root(machine->cpu));
    for (unsigned i = 0; heat && i < heat->root_count && !map.has_user_pages; i++) {
        struct map earlier = survey_table(machine, heat->roots[i]);
        map_destroy(earlier.has_user_pages ? &map : &earlier);
        if (earlier.has_user_pages)
            map = earlier;
    }
    return map;
}

static struct range faulted_page(const struct machine *machine, const struct heat *heat)
{
    const struct mmu_fault *fault = &heat->culprit;
    if (machine->process && machine->process->ending.cause.fault.kind != MMU_OK)
        fault = &machine->process->ending.cause.fault;
    return fault->kind == MMU_OK ? (struct range){0} : page_at(fault->va);
}

struct map map_survey(struct machine *machine, const struct heat *heat)
{
    struct map map = machine->process ? (struct map){0} : survey_system(machine, heat);
    const struct vms_mapping *mapping;
    if (heat)
        map.faulted_page = faulted_page(machine, heat);
    if (machine->process)
        FOR_EACH_RANGE (mapping, &machine->process->space.mappings, EVERY_ADDRESS)
            survey_mapping(machine, &map, mapping);
    if (heat)
        add_hot_holes(machine, &map, &heat->pages);
    for (size_t i = 0; i < map.count && !range_is_empty(map.faulted_page); i++)
        map.spans[i].has_faulted = range_holds(map.spans[i].range, map.faulted_page.start);
    return map;
}

void map_destroy(struct map *map)
{
    free(map->spans);
    range_tree_free(&map->resident);
}

void map_print(const struct map *map, FILE *out)
{
    fprintf(out, "  %-16s %-16s %9s %8s %-10s\n", "start", "end", "size", "resident", "protection");
    for (size_t i = 0; i < min_u64(map->count, MAX_PRINTED_SPANS); i++) {
        const struct map_span *span = &map->spans[i];
        if (i == 0 || strcmp(span->region, span[-1].region) != 0)
            fprintf(out, "%s\n", span->region);
        fprintf(out, "  %016" PRIX64 " %016" PRIX64 " %9s %8" PRIu64 " %-10s %s\n",
                span->range.start, span->range.end, size_text(range_length(span->range)).text,
                map_resident_pages(map, span->range), span->protection, span->contents);
    }
    if (map->count > MAX_PRINTED_SPANS || map->is_cut)
        fputs("There is more than can be listed.\n", out);
}
