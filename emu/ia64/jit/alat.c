/* The code for the ALAT; see emu/ia64/alat.h. A block knows which entries may be valid, and usually
 * none is. */
#include "emu/ia64/alat.h"

#include "emu/ia64/jit/emit.h"

enum { MOST_COMPARED = 3 };

static struct x86_operand valid_entries(const struct ia64_translator *t)
{
    return field(t, &t->cpu->alat.valid);
}

unsigned ia64_alat_target(const struct ia64_instruction *in)
{
    bool is_float =
        in->operation == OP_LDF || in->operation == OP_LDFP || in->operation == OP_CHK_A_FLOAT;
    return is_float ? ALAT_FLOAT + in->f1 : in->r1;
}

enum x86_condition ia64_emit_alat_check(struct ia64_translator *t)
{
    unsigned target = ia64_alat_target(t->in), index = alat_index(target);
    struct x86 *code = t->code;
    int32_t bit = (int32_t)(1U << index);
    x86_op(code, X86_LOAD, RAX, valid_entries(t));
    x86_op_constant(code, X86_AND, x86_direct(RAX), bit);
    if (t->in->memory.check == CHECK_AND_CLEAR) {
        x86_op(code, X86_XOR ^ X86_REVERSED, RAX, valid_entries(t));
        if (!t->is_guarded)
            t->now.alat &= ~(uint32_t)bit;
    }
    x86_op(code, X86_LOAD, RDX, field(t, &t->cpu->alat.entries[index].target));
    x86_op_constant(code, X86_XOR, x86_direct(RDX), (int32_t)target);
    x86_op_constant(code, X86_XOR, x86_direct(RAX), bit);
    x86_op(code, X86_OR, RAX, x86_direct(RDX));
    return IF_NOT_EQUAL;
}

static void find_physical_address(struct ia64_translator *t)
{
    x86_move(t->code, RDX, x86_direct(RCX));
    x86_op(t->code, X86_SUB | X86_64, RDX, x86_absolute(&t->jit->core.ram));
}

void ia64_emit_alat_entry(struct ia64_translator *t, unsigned size)
{
    unsigned target = ia64_alat_target(t->in), index = alat_index(target);
    struct ia64_alat *alat = &t->cpu->alat;
    find_physical_address(t);
    store_to(t->code, field(t, &alat->entries[index].pa), RDX);
    x86_store_constant(t->code, X86_32, field(t, &alat->entries[index].size), (int32_t)size);
    x86_store_constant(t->code, X86_32, field(t, &alat->entries[index].target), (int32_t)target);
    x86_op_constant(t->code, X86_OR, valid_entries(t), (int32_t)(1U << index));
}

static void remove_if_overlapped(struct ia64_translator *t, unsigned index, unsigned size)
{
    struct x86 *code = t->code;
    struct x86_operand pa = field(t, &t->cpu->alat.entries[index].pa);
    x86_op(code, X86_LEA | X86_64, RAX, x86_at(RDX, size));
    x86_op(code, X86_CMP | X86_64, RAX, pa);
    uintptr_t is_before = x86_jump(code, IF_NOT_ABOVE, 0);
    x86_op(code, X86_LOAD, RAX, field(t, &t->cpu->alat.entries[index].size));
    x86_op(code, X86_ADD | X86_64, RAX, pa);
    x86_op(code, X86_CMP | X86_64, RAX, x86_direct(RDX));
    uintptr_t is_after = x86_jump(code, IF_NOT_ABOVE, 0);
    x86_op_constant(code, X86_AND, valid_entries(t), (int32_t) ~(1U << index));
    x86_land(code, is_before);
    x86_land(code, is_after);
}

static bool note_store(struct ia64_jit *jit, uint64_t size_and_pa)
{
    ia64_alat_store(&jit->cpu->alat, size_and_pa >> 8, (uint8_t)size_and_pa);
    return true;
}

static void call_note_store(struct ia64_translator *t, unsigned size)
{
    struct x86 *cold = t->cold;
    x86_op_constant(t->code, X86_CMP, valid_entries(t), 0);
    x86_jump(t->code, IF_NOT_EQUAL, cold->position);
    x86_shift(cold, X86_SHL, x86_direct(RDX), 8);
    x86_op_constant(cold, X86_OR | X86_64, x86_direct(RDX), (int32_t)size);
    x86_op(cold, X86_EXCHANGE | X86_64, RCX, x86_direct(RDX));
    call_lightly(t, cold, (uintptr_t)note_store);
    x86_move(cold, RCX, x86_direct(RDX));
    x86_jump(cold, ALWAYS, t->code->position);
}

void ia64_emit_alat_store(struct ia64_translator *t, unsigned size)
{
    if (!t->now.alat)
        return;
    find_physical_address(t);
    if (__builtin_popcount(t->now.alat) > MOST_COMPARED) {
        call_note_store(t, size);
        return;
    }
    for (uint32_t left = t->now.alat; left; left &= left - 1)
        remove_if_overlapped(t, (unsigned)__builtin_ctz(left), size);
}

void ia64_emit_empty_alat(struct ia64_translator *t)
{
    if (t->now.alat)
        x86_store_constant(t->code, X86_32, valid_entries(t), 0);
    t->now.alat = 0;
}
