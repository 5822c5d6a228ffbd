/* Translating a block: its plan, its entry, and the walk over its instructions. */
#include "emu/jit/x86/emit.h"

static struct block *add_entry(struct translator *t)
{
    struct block *block = cache_add(t->jit, t->page, t->origin, t->variant);
    t->pc = t->origin;
    x86_align(t->hot, X86_ENTRY_ALIGNMENT);
    block->checked_entry = t->hot->position;
    if (!is_fixed_code(t->jit, t->variant, t->pc))
        check_page(t);
    block->entry = t->hot->position;
    enter_block(t);
    return block;
}

static void place_label(struct translator *t, struct guest_instruction *label, bool is_fallen_into)
{
    if (!is_fallen_into) /* no path ends just here, so there is no count to reconcile */
        t->uncharged = label->uncharged;
    charge_for_label(t, label);
    for (unsigned i = 0; i < t->forward_jump_count; i++)
        if (t->forward_jumps[i].label == label)
            x86_land(t->hot, t->forward_jumps[i].site);
}

static void begin_instruction(struct translator *t, bool is_fallen_into)
{
    struct guest_instruction *instruction = &t->code[t->index];
    t->pc = pc_of(t, t->index);
    t->group_in_rcx = instruction->is_label ? NO_GROUP : t->next_group_in_rcx;
    t->next_group_in_rcx = NO_GROUP;
    t->slow_path = t->rejoin = 0;
    if (instruction->is_label)
        place_label(t, instruction, is_fallen_into);
    instruction->position = t->hot->position;
    if (instruction->checks_budget) {
        count_run(t);
        check_budget(t);
    }
    t->hot->named = 0; /* for finish_instruction */
}

static void translate_body(struct translator *t)
{
    bool is_fallen_into = true;
    for (t->index = 0; t->index < t->end; t->index++) {
        const struct guest_instruction *instruction = instruction_at(t, t->index);
        if (!instruction)
            continue;
        for (unsigned i = t->index; i < next_index(t, t->index); i++)
            cache_cover(t->jit, t->page, pc_of(t, i));
        t->jit->counters.instructions++;
        begin_instruction(t, is_fallen_into);
        t->jit->front_end.emit_instruction(t);
        is_fallen_into = falls_through(instruction) && instruction_at(t, next_index(t, t->index));
        /* The block ends here but the code goes on. A call has seen to that itself. */
        if (falls_through(instruction) && !is_fallen_into && instruction->is.flow != FLOW_CALL)
            leave_for(t, t->hot, next_pc(t), t->uncharged);
    }
}

void begin_translation(struct translator *t, struct jit *jit, struct code_page *page,
                       unsigned variant)
{
    memset(t, 0, offsetof(struct translator, forward_jumps));
    t->jit = jit;
    t->hot = &jit->hot;
    t->cold = &jit->cold;
    t->variant = variant;
    t->page = page;
    memcpy(t->homes, jit->front_end.usual_homes, jit->front_end.register_count);
}

struct block *translate_block(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host)
{
    struct translator t;
    uintptr_t cold_start = jit->cold.position;
    begin_translation(&t, jit, cache_page(jit, pc, variant, host), variant);
    scan_block(&t, pc, host);
    jit->front_end.plan(&t);
    struct block *block = add_entry(&t);
    translate_body(&t);
    jit->counters.blocks++;
    dump_block(&t, block->checked_entry, cold_start);
    return block;
}
