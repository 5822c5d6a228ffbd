/* What a block's floating-point code assumes, and where that is checked: once at each entry, or in
 * a plain block before each instruction. */
#include "emu/alpha/jit/float.h"

void alpha_plan_floats(struct translator *t)
{
    struct float_plan *floats = floats_of(t);
    unsigned uses[ALPHA_REGISTERS] = {0};
    *floats = (struct float_plan){0};
    for (unsigned i = 0; i < t->end; i++) {
        const struct decoded *instruction = decoded_at(t, i);
        if (!t->code[i].is_reachable)
            continue;
        if (!t->code[i].is.needs_entry_check)
            continue;
        floats->moves_fpcr |= instruction->format == FORMAT_FPCR;
        if (is_ieee(instruction)) {
            floats->needs |= alpha_ieee_needs(t, instruction);
            uses[alpha_ra(instruction->word)] += t->code[i].weight;
            uses[alpha_rb(instruction->word)] += t->code[i].weight;
            uses[alpha_rc(instruction->word)] += t->code[i].weight;
        }
    }
    uses[REG_ZERO] = 0;
    if (floats->needs && t->may_cache_floats)
        plan_float_registers(t, uses);
}

/* Sets ZF if jit->float_state has all of these bits. */
static void test_state(struct translator *t, struct x86 *code, unsigned needs)
{
    x86_op(code, X86_MOVZXB, RAX, x86_absolute(&t->jit->float_state));
    x86_unary(code, X86_NOT, x86_direct(RAX));
    x86_op_constant(code, X86_TEST | X86_BYTE, x86_direct(RAX), (int32_t)needs);
}

/* The state is zero whenever translated code is entered, so that integer code pays nothing for it.
 * The first guard that finds it wanting has it worked out, and tests again. */
static void guard(struct translator *t, unsigned needs, uintptr_t failed)
{
    if (!needs) {
        x86_op_constant(t->hot, X86_CMP | X86_BYTE, CPU_FIELD(fp_enabled), false);
        x86_jump(t->hot, IF_EQUAL, failed);
        return;
    }
    test_state(t, t->hot, needs);
    x86_jump(t->hot, IF_NOT_EQUAL, t->cold->position);
    emit_helper_call(t, t->cold, alpha_prepare_float);
    test_state(t, t->cold, needs);
    x86_jump(t->cold, IF_EQUAL, t->hot->position);
    x86_jump(t->cold, ALWAYS, failed);
}

/* Notes that the host may now raise exception flags. Once at the entry is enough, unless the block
 * moves the FPCR, which clears the note; then each arithmetic instruction makes it. */
static void expect_flags(struct translator *t)
{
    x86_store_constant(t->hot, X86_BYTE, x86_absolute(&alpha_jit_of(t->jit)->has_new_flags), true);
}

void alpha_emit_float_entry(struct translator *t, uintptr_t failed)
{
    const struct float_plan *floats = floats_of(t);
    guard(t, floats->needs, failed);
    if (floats->needs && !floats->moves_fpcr)
        expect_flags(t);
}

/* Floating registers are in XMM registers only after an entry check that asked for more than this,
 * so the guard's call of C cannot destroy them. */
void alpha_guard_float(struct translator *t, unsigned needs)
{
    if (is_plain(t))
        guard(t, needs, slow_path(t));
}

bool alpha_translate_float(struct translator *t, const struct decoded *instruction)
{
    if (!is_ieee(instruction)) {
        alpha_guard_float(t, 0);
        return alpha_translate_float_move(t, instruction);
    }
    unsigned needs = alpha_ieee_needs(t, instruction);
    if (!needs)
        return false;
    alpha_guard_float(t, needs);
    if (floats_of(t)->moves_fpcr || is_plain(t))
        expect_flags(t);
    alpha_emit_ieee(t, instruction);
    return true;
}
