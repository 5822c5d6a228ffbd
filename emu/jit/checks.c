#include "emu/jit/checks.h"

#include "emu/jit/x86/emit.h"

enum {
    SPAN_MISS_COST = 4096, /* see can_afford */
    MOST_SPAN_MISSES = 8,  /* that could not be afforded */
    MOST_DIRECT_MISSES = 32,
    GROWTH_PAGES = 32, /* how far one miss looks in each direction */
};

/* Whole virtual pages. */
struct run {
    uint64_t first, bytes;
};

struct check_site *add_check_site(struct jit *jit, struct code_page *page, uint64_t pc,
                                  const struct group *group)
{
    bool is_direct = has_direct_map(jit, page->variant) && !has_word(&page->probes, pc);
    struct check_site *site = jit_allocate(jit, sizeof *site);
    *site = (struct check_site){.kind = is_direct ? CHECK_DIRECT : CHECK_PROBE,
                                .result = RCX,
                                .group = *group,
                                .culprit = {.page = page, .pc = pc}};
    return site;
}

void use_span(struct jit *jit, struct check_site *site)
{
    if (site->kind == CHECK_PROBE && !has_word(&site->culprit.page->probes, site->culprit.pc)) {
        site->kind = CHECK_SPAN;
        site->span = jit_allocate_busy(jit, sizeof *site->span);
    }
}

void use_page_cell(struct jit *jit, struct check_site *site, uint64_t page_va, bool gives_offset)
{
    const struct page_cell wanted = {.va = page_va,
                                     .variant = site->culprit.page->variant,
                                     .accesses = site->group.accesses,
                                     .gives_offset = gives_offset};
    struct page_cell **known =
        &jit->page_cells[(page_va / PAGE_BYTES * 8 + wanted.accesses * 2 + gives_offset) %
                         PAGE_CELLS];
    if (!*known || (*known)->va != wanted.va || (*known)->variant != wanted.variant ||
        (*known)->accesses != wanted.accesses || (*known)->gives_offset != gives_offset)
        *known = memcpy(jit_allocate_busy(jit, sizeof wanted), &wanted, sizeof wanted);
    site->kind = CHECK_PAGE;
    site->cell = *known;
}

/* Whether the TLB allows these accesses to the page, and maps it with this offset. */
static bool is_cached(const struct tlb *tlb, uint64_t va, unsigned accesses, uintptr_t host_offset)
{
    const struct tlb_entry *entry = tlb_slot(tlb, va);
    uint64_t tag = tlb_tag(tlb, va, 1);
    return entry->host_offset == host_offset &&
           (!(accesses & BIT(MMU_READ)) || entry->tag[MMU_READ] == tag) &&
           (!(accesses & BIT(MMU_WRITE)) || entry->tag[MMU_WRITE] == tag);
}

/* The page, with those of its neighbours that the TLB shows to lie beside it in RAM. */
static struct run run_around(const struct tlb *tlb, uint64_t page_va, unsigned accesses,
                             uintptr_t host_offset)
{
    uint64_t first = page_va, end = page_va + PAGE_BYTES;
    for (unsigned i = 0; i < GROWTH_PAGES && is_cached(tlb, end, accesses, host_offset); i++)
        end += PAGE_BYTES;
    for (unsigned i = 0;
         i < GROWTH_PAGES && is_cached(tlb, first - PAGE_BYTES, accesses, host_offset); i++)
        first -= PAGE_BYTES;
    return (struct run){.first = first, .bytes = end - first};
}

/* Both runs as one if they touch or overlap, and otherwise just the new one. */
static struct run join_runs(struct run old, struct run new)
{
    uint64_t above = new.first - old.first, below = old.first - new.first;
    if (above <= old.bytes)
        return (struct run){.first = old.first, .bytes = max_u64(old.bytes, above + new.bytes)};
    if (below <= new.bytes)
        new.bytes = max_u64(new.bytes, below + old.bytes);
    return new;
}

static void fill_span(struct jit *jit, const struct check_site *site, uint64_t va,
                      uintptr_t host_offset)
{
    const struct group *group = &site->group;
    struct span *span = site->span;
    uint64_t extent = (uint64_t)(group->high - group->low);
    struct run run =
        run_around(jit->guest.tlb, align_down(va, PAGE_BYTES), group->accesses, host_offset);
    if (span->limit != 0 && span->host_offset == host_offset)
        run = join_runs((struct run){.first = span->start + (uint64_t)group->low,
                                     .bytes = (span->limit << group->size_log) + extent},
                        run);
    /* The check sees only the base register, so the bounds allow for the group's displacements. */
    span->start = run.first - (uint64_t)group->low;
    span->host_offset = host_offset;
    remember(jit, &span->limit, (run.bytes - extent) >> group->size_log, 0);
}

static void give_up(struct jit *jit, struct check_site *site)
{
    add_word(&site->culprit.page->probes, site->culprit.pc);
    rewrite_as_probe(jit, site);
}

/* A group may fail for the sake of a member that would not have been reached, or of a page's end.
 */
static uintptr_t fail_check(struct jit *jit, struct check_site *site)
{
    if (site->culprit.region && site->group.members > 1)
        helper_blame(jit, &site->culprit);
    return HELPER_FAILED;
}

static uint8_t *translate(struct jit *jit, uint64_t va, enum mmu_access access)
{
    uint8_t *host;
    if (tlb_lookup(jit->guest.tlb, va, 1, access, &host))
        return host;
    /* A refill that begins to watch a frame empties the TLB, and fails. The plain block that takes
     * over may be reached by a link, and must not write that frame through the page map. */
    uint64_t context = jit->guest.tlb->context;
    host = jit->guest.refill(jit->guest.cpu, va, access);
    if (jit->guest.tlb->context != context)
        end_epoch(jit);
    return host;
}

uintptr_t helper_check_missed(struct jit *jit, struct check_site *site, uint64_t va)
{
    const struct group *group = &site->group;
    const struct tlb *tlb = jit->guest.tlb;
    unsigned variant = site->culprit.page->variant;
    if (!is_aligned(va, BIT(group->size_log)))
        return fail_check(jit, site);
    uint8_t *host = translate(jit, va, group->accesses & BIT(MMU_WRITE) ? MMU_WRITE : MMU_READ);
    uintptr_t host_offset = (uintptr_t)host - va;
    uint64_t last = va + (uint64_t)(group->high - group->low);
    bool crosses = (va ^ last) >= PAGE_BYTES;
    if (!host || !is_cached(tlb, va, group->accesses, host_offset) ||
        (crosses && !is_cached(tlb, last, group->accesses, host_offset)))
        return fail_check(jit, site);
    switch (site->kind) {
    case CHECK_PAGE:
        host_offset += site->cell->gives_offset ? 0 : va;
        remember(jit, &site->cell->value, host_offset, 0);
        break;
    case CHECK_PROBE:
        page_map_fill(jit, variant, va);
        if (crosses) /* it will miss every time */
            fail_check(jit, site);
        break;
    case CHECK_SPAN:
        if (!can_afford(jit, &jit->span_debt, SPAN_MISS_COST) && ++site->misses == MOST_SPAN_MISSES)
            give_up(jit, site);
        else
            fill_span(jit, site, va, host_offset);
        break;
    case CHECK_DIRECT:
        if (!is_fixed_code(jit, variant, va) && ++site->misses == MOST_DIRECT_MISSES)
            give_up(jit, site);
        break;
    }
    return host_offset;
}
