/* The test of a memory checker's shadow (pal/checker.h) before a load or store. */
#include "emu/jit/x86/emit.h"
#include "pal/checker.h"

/* With RAX at a shadow byte that is not SHADOW_OPEN: the rest of shadow_allows. */
static void emit_partial_test(struct x86 *code, struct x86_operand base, int64_t displacement,
                              unsigned bytes, uintptr_t allowed)
{
    x86_op(code, X86_MOVSXB, RAX, x86_at(RAX, 0));
    x86_push(code, RCX);
    load_address(code, RCX, base, displacement);
    x86_op_constant(code, X86_AND, x86_direct(RCX), SHADOW_GRAIN - 1);
    x86_op_constant(code, X86_ADD, x86_direct(RCX), (int32_t)bytes);
    x86_op(code, X86_CMP, RCX, x86_direct(RAX));
    x86_pop(code, RCX);
    x86_jump(code, IF_NOT_GREATER, allowed);
}

void emit_shadow_test(struct translator *t, unsigned bytes)
{
    const struct reference *reference = &t->code[t->index].is.reference;
    struct x86_operand base = register_place(t, reference->base);
    uintptr_t slow = slow_path(t);
    load_address(t->hot, RAX, base, reference->displacement);
    x86_shift(t->hot, X86_SHR, x86_direct(RAX), SHADOW_SHIFT);
    x86_op(t->hot, X86_LOAD, RAX, x86_direct(RAX));
    x86_op(t->hot, X86_ADD | X86_64, RAX, guest_field(t->jit, &t->jit->guest.cpu->shadow));
    x86_op_constant(t->hot, X86_CMP | X86_BYTE, x86_at(RAX, 0), SHADOW_OPEN);
    x86_jump(t->hot, IF_NOT_EQUAL, bytes < SHADOW_GRAIN ? t->cold->position : slow);
    if (bytes < SHADOW_GRAIN) {
        emit_partial_test(t->cold, base, reference->displacement, bytes, t->hot->position);
        x86_jump(t->cold, ALWAYS, slow);
    }
    t->next_group_in_rcx = NO_GROUP; /* the slow path comes back without it */
}
