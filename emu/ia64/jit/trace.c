#include "emu/ia64/jit/trace.h"

/* A branch that is taken once in this many times is worth a jump straight to its target. */
enum { OFTEN = 6 };

struct scan {
    struct ia64_jit *jit;
    const struct code_page *page;
    struct trace *trace;
    struct position at;
    uint64_t seen[MAX_TRACE_BUNDLES];
    unsigned seen_count;
    bool has_ended;
};

static bool may_include(const struct scan *scan, uint64_t ip)
{
    for (unsigned i = 0; i < scan->seen_count; i++)
        if (scan->seen[i] == ip)
            return false;
    return ip - scan->page->va < PAGE_BYTES && scan->seen_count < MAX_TRACE_BUNDLES &&
           scan->trace->count + BUNDLE_SLOTS <= MAX_TRACE && !profile_of(scan->jit, ip)->is_head &&
           !ia64_is_reserved_bundle(scan->jit, ip);
}

static struct position next_slot(struct position at, const struct ia64_bundle *bundle)
{
    at.count++;
    if (++at.slot < bundle->slots)
        return at;
    return (struct position){.ip = at.ip + BUNDLE_BYTES,
                             .previous_ip = at.ip,
                             .knows_previous = true,
                             .count = at.count};
}

/* After these the block would seldom go on, or would not know the registers. */
static bool ends_trace(const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_CTOP ... OP_BR_IA: return true;
    case OP_ILLEGAL:
    case OP_BREAK:
    case OP_COVER:
    case OP_EPC:
    case OP_RFI:
    case OP_ITC: return in->guard == 0;
    default: return false;
    }
}

static bool is_plain_branch(const struct ia64_instruction *in)
{
    return in->operation >= OP_BR && in->operation <= OP_CLOOP;
}

/* The profile is by bundle, so it speaks only for the last branch there. */
static void weigh_branch(struct scan *scan, struct trace_item *item, bool is_last)
{
    const struct ia64_instruction *in = &item->in;
    const struct bundle_profile *profile = profile_of(scan->jit, item->at.ip);
    bool is_certain = in->guard == 0 && in->operation != OP_CLOOP;
    bool is_usual = is_certain || (is_last && profile->taken > profile->passed);
    item->is_often_taken = profile->taken * OFTEN > profile->passed;
    if (is_usual && is_call(in))
        item->is_followed = may_include(scan, item->at.ip + BUNDLE_BYTES);
    else if (is_usual && in->operation == OP_BR)
        item->is_followed = may_include(scan, item->at.ip + in->immediate);
    scan->has_ended = is_usual && !item->is_followed;
    if (item->is_followed && is_call(in))
        scan->at = (struct position){.ip = item->at.ip + BUNDLE_BYTES};
    else if (item->is_followed)
        scan->at = position_at(item, item->at.ip + in->immediate);
}

static void scan_bundle(struct scan *scan)
{
    uint64_t ip = scan->at.ip;
    const uint8_t *host = (const uint8_t *)(ip + scan->page->host_offset);
    struct ia64_bundle bundle;
    scan->seen[scan->seen_count++] = ip;
    for (unsigned offset = 0; offset < BUNDLE_BYTES; offset += CODE_WORD_BYTES)
        cache_cover(&scan->jit->core, scan->page, ip + offset);
    ia64_decode(&bundle, load_le(host, 8), load_le(host + 8, 8));
    const struct ia64_instruction *in = bundle.instructions, *end = in + bundle.count;
    if (scan->at.slot >= bundle.slots) { /* rfi has led into the middle of a long instruction */
        bundle.instructions[0] =
            (struct ia64_instruction){.operation = OP_ILLEGAL, .slot = scan->at.slot};
        end = in + 1;
    }
    while (scan->at.ip == ip && !scan->has_ended) {
        struct position at = scan->at;
        scan->at = next_slot(at, &bundle);
        while (in < end && in->slot < at.slot)
            in++;
        if (in == end || in->slot != at.slot)
            continue;
        struct trace_item *item = &scan->trace->items[scan->trace->count++];
        *item = (struct trace_item){
            .in = *in, .bundle = host, .at = at, .after = scan->at, .check.cell = NO_CELL};
        scan->has_ended = ends_trace(in);
        if (is_plain_branch(in))
            weigh_branch(scan, item, in + 1 == end);
    }
}

static void measure(struct trace *trace)
{
    unsigned length = trace->end.count;
    for (unsigned i = trace->count; i-- > 0;) {
        struct trace_item *item = &trace->items[i];
        if (item->is_followed && is_call(&item->in)) {
            item->next_length = (uint16_t)length;
            length = item->after.count;
        }
    }
    trace->first_length = length;
}

void ia64_choose_trace(struct ia64_jit *jit, const struct code_page *page, struct trace *trace)
{
    trace->start = (struct position){.ip = jit->cpu->ip, .slot = (uint8_t)jit->cpu->slot};
    trace->count = 0;
    struct scan scan = {.jit = jit, .page = page, .trace = trace, .at = trace->start};
    do
        scan_bundle(&scan);
    while (!scan.has_ended && may_include(&scan, scan.at.ip));
    trace->end = scan.at;
    measure(trace);
}
