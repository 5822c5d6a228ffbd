/* Translating a block: its entry, and what surrounds the code of each instruction. */
#include <inttypes.h>

#include "emu/ia64/disassemble.h"
#include "emu/ia64/jit/emit.h"

static bool changes_frame(const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_CALL ... OP_RETURN:
    case OP_CTOP ... OP_WEXIT:
    case OP_ALLOC:
    case OP_CLRRRB: return true;
    default: return false;
    }
}

static void require_zero(struct ia64_translator *t, struct x86_operand byte)
{
    uintptr_t out = ia64_way_out(t);
    x86_op_constant(t->code, X86_CMP | X86_BYTE, byte, 0);
    x86_jump(t->code, IF_NOT_EQUAL, out);
}

/* Translated code never reads or overwrites a NaT, or moves one to another frame. */
static void avoid_nats(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    const unsigned used[] = {in->r1, in->r2, in->r3};
    if (changes_frame(in))
        require_zero(t, x86_absolute(&t->jit->frame_has_nat));
    for (unsigned i = 0; i < COUNT_OF(used); i++)
        if (used[i] != 0 && !t->now.is_clean[used[i]]) {
            require_zero(t, field(t, &t->cpu->nat[used[i]]));
            t->now.is_clean[used[i]] = true;
        }
}

/* False if some register is known to lie outside the frame. */
static bool check_frame(struct ia64_translator *t)
{
    int size = t->in->highest_register + 1 - FIRST_STACKED;
    if (size <= t->now.frame.size)
        return true;
    if (!is_fresh(t->now.frame))
        return false;
    uintptr_t out = ia64_way_out(t);
    x86_op_constant(t->code, X86_CMP | X86_BYTE, field(t, &t->cpu->frame.size), size);
    x86_jump(t->code, IF_BELOW, out);
    t->now.frame.size = (uint8_t)size;
    return true;
}

/* Those that the instruction may change, or that its code reads in PREDICATES. */
static uint64_t predicates_touched(const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_FROM_PR ... OP_TO_PR_ROT:
    case OP_CLRRRB_PR: return UINT64_MAX;
    default: return BIT(in->p1) | BIT(in->p2) | (in->guard == 0 ? BIT(in->predicate) : 0);
    }
}

/* The block could not follow what these do to the registers, or to the return stack. */
static bool must_leave_after(const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_CALL:
    case OP_CALL_INDIRECT:
    case OP_ALLOC:
    case OP_COVER:
    case OP_LOADRS:
    case OP_RFI:
    case OP_BSW_0:
    case OP_BSW_1: return true;
    default: return false;
    }
}

static bool only_computes(const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_SUB_1 ... OP_CZX_R:
    case OP_FROM_PR ... OP_MUX2:
    case OP_GETF_SIG ... OP_FSXT_L: return true;
    default: return false;
    }
}

static void interpret(struct ia64_translator *t, bool is_in_frame)
{
    const struct ia64_instruction *in = t->in;
    if (is_in_frame && only_computes(in)) {
        ia64_request_at(t, t->code, ia64_serve_computation, t->item->at);
        return;
    }
    /* Others count on the check that this one would have made, or on its ALAT entry. */
    bool is_needed = t->item->check.is_first && t->item->check.cell != NO_CELL;
    bool leaves = must_leave_after(in) || is_needed || !is_in_frame;
    ia64_request(t, t->code, leaves ? ia64_serve_step_and_leave : ia64_serve_step);
    t->has_ended = leaves && !t->is_guarded;
    t->now.enabled_floats = t->now.modified_floats = 0;
    if ((in->operation == OP_LDF || in->operation == OP_LDFP) && in->memory.is_advanced)
        t->now.alat = UINT32_MAX;
}

static bool emit_unguarded(struct ia64_translator *t)
{
    switch (t->in->operation) {
    case OP_ALLOC: return ia64_emit_alloc(t);
    case OP_CLRRRB: return ia64_emit_clear_bases(t);
    default: return ia64_emit_memory(t) || ia64_emit_floating(t) || ia64_emit_special(t);
    }
}

/* With a jump around it, if its predicate is not known. */
static void emit_guarded(struct ia64_translator *t, bool is_in_frame)
{
    const struct ia64_instruction *in = t->in;
    uintptr_t skip = 0;
    ia64_release_predicates(t, predicates_touched(in));
    struct comparison qualifies = ia64_test_of(t, in->guard);
    ia64_before_change(t, in->r1);
    ia64_before_change(t, in->updated);
    if (t->is_guarded)
        skip = x86_jump(t->code, x86_opposite(ia64_emit_test(t->code, &qualifies, RAX)), 0);
    if (!is_in_frame || !emit_unguarded(t))
        interpret(t, is_in_frame);
    if (t->rejoin)
        x86_land(t->code, t->rejoin);
    if (skip)
        x86_land(t->code, skip);
    if (t->item->is_followed && !t->has_ended) /* a branch that was left to the interpreter */
        ia64_leave_for(t, t->item->after, 0);
}

static bool is_comparison(const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_CMP_LT ... OP_CMP_EQ:
    case OP_CMP ... OP_TNAT: return in->p1 != in->p2;
    default: return false;
    }
}

static void emit_instruction(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    if (t->key & KEY_CAREFUL)
        avoid_nats(t);
    bool is_in_frame = check_frame(t);
    if (in->float_use)
        ia64_prepare_floats(t);
    t->out = 0; /* what is known may change from here on */
    if (is_in_frame && ia64_is_simple(t))
        ia64_emit_simple(t);
    else if (is_in_frame && is_comparison(in))
        ia64_emit_compare(t);
    else if (!ia64_emit_branch(t))
        emit_guarded(t, is_in_frame);
}

static void translate_item(struct ia64_translator *t, const struct trace_item *item)
{
    enum truth truth = ia64_truth(t, item->in.guard);
    t->item = item;
    t->in = &item->in;
    t->is_guarded = truth == IS_UNKNOWN;
    t->slow = t->rejoin = t->out = 0;
    t->next_cell_in_rcx = NO_CELL;
    t->code->named = 0;
    if (truth != IS_FALSE)
        emit_instruction(t);
    else if (item->is_followed)
        ia64_leave_for(t, item->after, 0);
    /* A shared check's result stays in RCX until some path through an instruction uses that. */
    bool is_certain = !t->is_guarded || t->next_cell_in_rcx == t->now.cell_in_rcx;
    if (t->slow || !is_certain)
        t->now.cell_in_rcx = NO_CELL;
    else if (t->code->named & BIT(RCX) || t->next_cell_in_rcx != NO_CELL)
        t->now.cell_in_rcx = t->next_cell_in_rcx;
    t->jit->core.counters.instructions++;
}

static void dump_item(const struct ia64_translator *t, const struct trace_item *item,
                      uintptr_t start, uintptr_t end)
{
    char line[160];
    uint64_t pc = item->at.ip + item->at.slot;
    snprintf(line, sizeof line, "  %" PRIx64 ": %s", pc,
             ia64_disassemble(load_le(item->bundle, 8), load_le(item->bundle + 8, 8), pc).text);
    dump_range(&t->jit->core, line, start, end);
}

/* `starts` has the address of each item's code, and then of what follows the last. */
static void dump(const struct ia64_translator *t, const struct block *block,
                 const uintptr_t *starts, unsigned count, uintptr_t side_start,
                 uintptr_t cold_start)
{
    const struct jit *core = &t->jit->core;
    dump_title(&t->core, t->trace.start.ip + t->trace.start.slot, "", block->checked_entry,
               cold_start);
    if (core->options.perf_map && core->regions.position != side_start)
        fprintf(core->options.perf_map, "%" PRIxPTR " %" PRIxPTR " faultline:side exits\n",
                side_start, core->regions.position - side_start);
    if (!core->dump)
        return;
    dump_range(core, "  (entry)", block->checked_entry, starts[0]);
    for (unsigned i = 0; i < count; i++)
        dump_item(t, &t->trace.items[i], starts[i], starts[i + 1]);
    dump_range(core, "  (end)", starts[count], t->code->position);
    dump_range(core, "  (side exits)", side_start, core->regions.position);
    dump_range(core, "  (slow paths)", cold_start, t->cold->position);
}

static struct block *begin_block(struct ia64_translator *t, struct ia64_jit *jit, unsigned key,
                                 const uint8_t *host)
{
    struct jit *core = &jit->core;
    uint64_t pc = word_address(jit->cpu->ip, jit->cpu->slot);
    memset(t, 0, offsetof(struct ia64_translator, trace));
    begin_translation(&t->core, core, cache_page(core, pc, key, host), key);
    t->jit = jit;
    t->cpu = jit->cpu;
    t->code = &core->hot;
    t->cold = &core->cold;
    t->key = key;
    t->now = (struct knowledge){.frame = frame_of_key(key),
                                .is_rotated = key & KEY_ROTATED,
                                .alat = key & KEY_ALAT ? UINT32_MAX : 0,
                                .known = 1,
                                .values = 1,
                                .cell_in_rcx = NO_CELL};
    struct block *block = cache_add(core, t->core.page, pc, key);
    t->core.pc = pc;
    x86_align(t->code, X86_ENTRY_ALIGNMENT);
    block->checked_entry = t->code->position;
    check_page(&t->core);
    block->entry = t->code->position;
    return block;
}

struct block *ia64_translate_block(struct ia64_jit *jit, unsigned key, const uint8_t *host)
{
    struct ia64_translator t;
    struct trace *trace = &t.trace;
    uintptr_t starts[MAX_TRACE + 1];
    uintptr_t side_start = jit->core.regions.position, cold_start = jit->core.cold.position;
    struct block *block = begin_block(&t, jit, key, host);
    ia64_choose_trace(jit, t.core.page, trace);
    if (!(key & KEY_PLAIN) && !jit->cpu->mmu.shadow)
        ia64_share_checks(trace);
    ia64_check_budget(&t, trace->start, trace->first_length);
    unsigned count = 0;
    for (; count < trace->count && !t.has_ended; count++) {
        starts[count] = t.code->position;
        translate_item(&t, &trace->items[count]);
    }
    starts[count] = t.code->position;
    if (!t.has_ended)
        ia64_leave_for(&t, trace->end, 0);
    if (!(key & KEY_PLAIN) && trace->start.slot == 0)
        profile_of(jit, trace->start.ip)->is_head = true;
    jit->core.counters.blocks++;
    dump(&t, block, starts, count, side_start, cold_start);
    return block;
}
