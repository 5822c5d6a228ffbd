/* Translating one instruction: branches and jumps here, and the rest by its kind. */
#include "emu/alpha/jit/float.h"

static enum x86_condition test_integer(struct translator *t)
{
    return alpha_emit_test(t, decoded_at(t, t->index));
}

static enum x86_condition test_float(struct translator *t)
{
    return alpha_emit_float_test(t, decoded_at(t, t->index));
}

static void translate_float_branch(struct translator *t)
{
    alpha_guard_float(t, 0);
    /* The slow path is for a FEN fault, and comes back only if the handler happens to be the next
     * instruction. A branch has charged its count by then, so the paths cannot be joined. */
    leave_after_slow_path(t);
    emit_branch(t, test_float);
}

static void translate_jump(struct translator *t, const struct decoded *instruction)
{
    uint32_t word = instruction->word;
    bool is_indirect = instruction->format == FORMAT_JUMP;
    if (is_indirect) /* first, since Ra may be the same register */
        load_value(t->hot, RAX, register_value(t, alpha_rb(word)));
    if (alpha_ra(word) != REG_ZERO) {
        x86_load_constant(t->hot, RCX, next_pc(t));
        set_register(t, alpha_ra(word), RCX);
    }
    enum flow flow = t->code[t->index].is.flow;
    if (flow == FLOW_JUMP)
        emit_jump(t);
    else if (flow == FLOW_CALL && is_indirect)
        emit_indirect_call(t);
    else if (flow == FLOW_CALL)
        emit_call(t, next_pc(t) + alpha_branch_offset(word));
    else if (instruction->operation == ALPHA_RET)
        emit_return(t);
    else
        emit_indirect_jump(t);
}

static bool translate_operation(struct translator *t, const struct decoded *instruction)
{
    if (instruction->format == FORMAT_HINT)
        return true;
    if (instruction->format == FORMAT_BARRIER) {
        x86_fence(t->hot);
        return true;
    }
    if (instruction->format == FORMAT_PAL)
        return alpha_translate_pal(t, instruction->word);
    if (instruction->format == FORMAT_MEMORY)
        return alpha_translate_memory(t, instruction);
    if (instruction->format >= FORMAT_FLOAT)
        return alpha_translate_float(t, instruction);
    return alpha_translate_integer(t, instruction);
}

static void translate_in_sequence(struct translator *t, const struct decoded *instruction)
{
    struct float_plan *floats = floats_of(t);
    floats->has_added_single = false;
    if (!translate_operation(t, instruction)) {
        emit_step(t);
        floats->ordinary_singles = 0;
    }
    /* The interpreter raises an exception, which looks like going on only if the handler happens to
     * be the next instruction. The block does not hold that one, so it must be left. */
    if (instruction->format == FORMAT_ILLEGAL)
        x86_jump(t->hot, ALWAYS, exit_path(t));
    /* The code that follows trusts the result to be ordinary, and the slow path's may not be. */
    if (floats->has_added_single)
        leave_after_slow_path(t);
    finish_instruction(t);
}

void alpha_emit_instruction(struct translator *t)
{
    const struct decoded *instruction = decoded_at(t, t->index);
    if (t->code[t->index].is_label) /* other paths may bring other values */
        floats_of(t)->ordinary_singles = 0;
    switch (instruction->format) {
    case FORMAT_BRANCH: emit_branch(t, test_integer); break;
    case FORMAT_FLOAT_BRANCH: translate_float_branch(t); break;
    case FORMAT_CALL:
    case FORMAT_JUMP: translate_jump(t, instruction); break;
    default: translate_in_sequence(t, instruction); break;
    }
}
