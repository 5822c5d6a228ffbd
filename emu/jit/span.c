#include "emu/jit/translator.h"

/* Misses are free while they are rarer than one in MISS_COST instructions, or come in a short
 * burst. Any other is a strike against the reference. */
enum { MISS_COST = 4096, MOST_CREDIT = 4096 * MISS_COST, MOST_STRIKES = 8 };
/* How far one miss looks in each direction. */
enum { GROWTH_PAGES = 32 };

struct span *span_of(struct jit *jit, const struct span_site *site)
{
    return &jit->spans[site - jit->span_sites];
}

void emit_crossing_test(struct x86 *code, enum x86_register host, const struct group *group)
{
    x86_op_constant(code, X86_AND, x86_direct(host), PAGE_OFFSET_MASK);
    x86_op_constant(code, X86_CMP, x86_direct(host),
                    (int32_t)((int64_t)PAGE_OFFSET_MASK - (group->high - group->low)));
}

static void emit_probe(const struct jit *jit, struct x86 *code, const struct group *group,
                       uintptr_t miss)
{
    load_address(code, RAX, group->base, group->low);
    if (may_cross(group)) {
        x86_op(code, X86_LOAD, RCX, x86_direct(RAX));
        emit_crossing_test(code, RCX, group);
        x86_jump(code, IF_ABOVE, miss);
    }
    if (jit->options.host_features & HOST_BMI2) {
        x86_rorx(code, RCX, x86_direct(RAX), PAGE_SHIFT - TLB_ENTRY_SHIFT);
    } else {
        x86_op(code, X86_LOAD, RCX, x86_direct(RAX));
        x86_shift(code, X86_SHR, x86_direct(RCX), PAGE_SHIFT - TLB_ENTRY_SHIFT);
    }
    x86_op_constant(code, X86_AND, x86_direct(RCX), (TLB_ENTRIES - 1) << TLB_ENTRY_SHIFT);
    x86_op_constant(code, X86_AND | X86_64, x86_direct(RAX),
                    -(1 << TLB_TAG_SHIFT) | ((1 << group->size_log) - 1));
    x86_op(code, X86_OR | X86_64, RAX, CPU_FIELD(mmu.tlb.context));
    for (enum mmu_access access = MMU_READ; access <= MMU_WRITE; access++) {
        if (group->accesses & BIT(access)) {
            x86_op(code, X86_CMP | X86_64, RAX,
                   x86_indexed(WINDOW, RCX, 0, tlb_tag_offset(access)));
            x86_jump(code, IF_NOT_EQUAL, miss);
        }
    }
    x86_move(code, RCX, x86_indexed(WINDOW, RCX, 0, offsetof(struct tlb_entry, host_offset)));
}

struct span_site *span_add(const struct translator *t, const struct group *group)
{
    struct jit *jit = t->jit;
    if (jit->span_count == MAX_SPANS || has_word(&t->page->probes, t->pc))
        return NULL;
    struct span_site *site = &jit->span_sites[jit->span_count++];
    *site =
        (struct span_site){.is_fixed = t->is_hot, .page = t->page, .pc = t->pc, .group = *group};
    return site;
}

void emit_span_check(struct jit *jit, struct span_site *site, const struct group *group,
                     uintptr_t miss)
{
    struct x86 *code = &jit->hot;
    uintptr_t start = code->position;
    if (!site || !site->is_fixed) /* the probe is the longer, so this makes room for either */
        emit_probe(jit, code, group, miss);
    if (!site)
        return;
    const struct span *span = span_of(jit, site);
    site->start = start;
    site->end = code->position;
    site->miss = miss;
    code->position = start;
    x86_move(code, RAX, group->base);
    x86_op(code, X86_SUB | X86_64, RAX, x86_absolute(&span->start));
    x86_shift(code, X86_ROR, x86_direct(RAX), (int)group->size_log);
    x86_op(code, X86_CMP | X86_64, RAX, x86_absolute(&span->limit));
    x86_jump(code, IF_NOT_BELOW, miss);
    x86_move(code, RCX, x86_absolute(&span->host_offset));
    x86_pad(code, site->end);
}

static void give_up(struct jit *jit, struct span_site *site)
{
    site->has_failed = true;
    add_word(&site->page->probes, site->pc);
    if (site->is_fixed) {
        site->page->profile->has_failed_span = true;
        return;
    }
    uint8_t bytes[128]; /* the encoder would write past the end */
    struct x86 code = {site->start, (ptrdiff_t)((uintptr_t)bytes - site->start)};
    emit_probe(jit, &code, &site->group, site->miss);
    memcpy((uint8_t *)site->start + jit->hot.to_writable, bytes, site->end - site->start);
}

static bool can_afford_miss(struct jit *jit)
{
    uint64_t now = max_u64(alpha_instruction_count(jit->cpu), jit->last_span_miss); /* it may lag */
    jit->span_debt -= min_u64(jit->span_debt, now - jit->last_span_miss);
    jit->last_span_miss = now;
    if (jit->span_debt >= MOST_CREDIT)
        return false;
    jit->span_debt += MISS_COST;
    return true;
}

static bool continues(const struct tlb *tlb, uint64_t va, unsigned accesses, uintptr_t host_offset)
{
    const struct tlb_entry *entry = tlb_slot(tlb, va);
    uint64_t tag = tlb_tag(tlb, va, 1);
    return entry->host_offset == host_offset &&
           (!(accesses & BIT(MMU_READ)) || entry->tag[MMU_READ] == tag) &&
           (!(accesses & BIT(MMU_WRITE)) || entry->tag[MMU_WRITE] == tag);
}

void helper_fill_span(struct jit *jit, struct span_site *site)
{
    const struct group *group = &site->group;
    const struct tlb *tlb = &jit->cpu->mmu.tlb;
    struct span *span = span_of(jit, site);
    uint64_t first = align_down(jit->refilled_va, PAGE_BYTES), bytes = PAGE_BYTES,
             reach = (uint64_t)(group->high - group->low);
    uintptr_t host_offset = jit->refilled_offset;
    if (!can_afford_miss(jit) && ++site->strikes == MOST_STRIKES)
        give_up(jit, site);
    /* A debugger may keep the page out of the TLB. */
    if (site->has_failed || !continues(tlb, first, group->accesses, host_offset)) {
        span->limit = 0;
        return;
    }
    for (unsigned i = 0;
         i < GROWTH_PAGES && continues(tlb, first + bytes, group->accesses, host_offset); i++)
        bytes += PAGE_BYTES;
    for (unsigned i = 0;
         i < GROWTH_PAGES && continues(tlb, first - PAGE_BYTES, group->accesses, host_offset);
         i++) {
        first -= PAGE_BYTES;
        bytes += PAGE_BYTES;
    }
    if (!site->is_listed) {
        site->is_listed = true;
        site->next_filled = jit->filled_spans;
        jit->filled_spans = site;
    }
    if (span->limit != 0 &&
        span->host_offset == host_offset) { /* join the old run, if they touch */
        uint64_t old_first = span->start + (uint64_t)group->low,
                 old_bytes = align_up(span->limit << group->size_log, PAGE_BYTES);
        if (first - old_first <= old_bytes) {
            bytes = max_u64(old_bytes, first - old_first + bytes);
            first = old_first;
        } else if (old_first - first <= bytes) {
            bytes = max_u64(bytes, old_first - first + old_bytes);
        }
    }
    *span = (struct span){first - (uint64_t)group->low,
                          ((bytes - 1 - reach) >> group->size_log) + 1, host_offset};
}

void empty_spans(struct jit *jit)
{
    for (struct span_site *site = jit->filled_spans; site; site = site->next_filled) {
        span_of(jit, site)->limit = 0;
        site->is_listed = false;
    }
    jit->filled_spans = NULL;
}
