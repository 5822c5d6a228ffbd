/* Moving guest registers between their homes, memory and scratch registers. */
#include "emu/jit/x86/emit.h"

void set_register(struct translator *t, unsigned guest, enum x86_register host)
{
    if (guest != zero_register(t) && !x86_is(register_place(t, guest), host))
        x86_op(t->hot, X86_STORE | X86_64, host, register_place(t, guest));
}

void load_value(struct x86 *code, enum x86_register host, struct value value)
{
    if (value.is_constant)
        x86_load_constant(code, host, (uint64_t)value.constant);
    else
        x86_move(code, host, value.place);
}

enum x86_register in_register(struct x86 *code, struct value value, enum x86_register spare)
{
    if (value.place.kind == X86_REGISTER)
        return value.place.base;
    load_value(code, spare, value);
    return spare;
}

void load_address(struct x86 *code, enum x86_register host, struct x86_operand base,
                  int64_t displacement)
{
    enum x86_register source = in_register(code, (struct value){.place = base}, host);
    if (displacement != 0)
        x86_op(code, X86_LEA | X86_64, host, x86_at(source, displacement));
    else
        x86_move(code, host, x86_direct(source));
}

void emit_lanes(struct x86 *code, unsigned opcode, enum x86_register result, struct x86_operand a,
                struct x86_operand b)
{
    x86_op(code, X86_MOVQ_IN, XMM0, a);
    x86_op(code, X86_MOVQ_IN, XMM1, b);
    x86_op(code, opcode, XMM0, x86_direct(XMM1));
    x86_op(code, X86_MOVQ_OUT, XMM0, x86_direct(result));
}

/* A byte of `a` is at least that of `b` if it equals the larger of the two. */
void emit_byte_comparison(struct x86 *code, struct x86_operand a, struct x86_operand b)
{
    x86_op(code, X86_MOVQ_IN, XMM0, a);
    x86_op(code, X86_MOVQ_IN, XMM1, b);
    x86_op(code, X86_PMAXUB, XMM1, x86_direct(XMM0));
    x86_op(code, X86_PCMPEQB, XMM0, x86_direct(XMM1));
    x86_op(code, X86_PMOVMSKB, RAX, x86_direct(XMM0));
}

static struct x86_operand float_memory_home(const struct translator *t, unsigned guest)
{
    return guest_field(t->jit, &t->jit->guest.float_registers[guest]);
}

struct x86_operand float_place(const struct translator *t, unsigned guest)
{
    if (t->xmm_of[guest] == IN_MEMORY)
        return float_memory_home(t, guest);
    return x86_direct(t->xmm_of[guest]);
}

/* `opcode` is X86_MOVSD_LOAD or X86_MOVSD_STORE. */
static void move_floats(const struct translator *t, struct x86 *code, unsigned opcode)
{
    for (unsigned guest = 0; guest < t->jit->front_end.register_count; guest++)
        if (t->xmm_of[guest] != IN_MEMORY)
            x86_op(code, opcode, t->xmm_of[guest], float_memory_home(t, guest));
}

static void emit_float_subroutines(struct translator *t)
{
    t->reload_floats = t->cold->position;
    move_floats(t, t->cold, X86_MOVSD_LOAD);
    x86_return(t->cold, 0);
    t->save_floats = t->cold->position;
    move_floats(t, t->cold, X86_MOVSD_STORE);
    x86_return(t->cold, 0);
}

void plan_float_registers(struct translator *t, unsigned *uses)
{
    enum { FIRST_CACHED_XMM = 2, XMM_REGISTERS = 16 };
    unsigned xmm = FIRST_CACHED_XMM;
    for (; xmm < XMM_REGISTERS; xmm++) {
        unsigned best = 0;
        for (unsigned guest = 1; guest < t->jit->front_end.register_count; guest++)
            if (uses[guest] > uses[best])
                best = guest;
        /* It must be stored and loaded again each time the region is left. */
        if (uses[best] == 0 || uses[best] < t->crossings)
            break;
        t->xmm_of[best] = (uint8_t)xmm;
        uses[best] = 0;
    }
    if (xmm != FIRST_CACHED_XMM)
        emit_float_subroutines(t);
}

/* Hot code has the moves in line for speed, and cold code calls them for size. */
void save_floats(const struct translator *t, struct x86 *code)
{
    if (!t->save_floats)
        return;
    if (code == t->hot)
        move_floats(t, code, X86_MOVSD_STORE);
    else
        x86_jump(code, AS_CALL, t->save_floats);
}

void reload_floats(const struct translator *t, struct x86 *code)
{
    if (t->reload_floats)
        x86_jump(code, AS_CALL, t->reload_floats);
}

void load_floats(const struct translator *t)
{
    if (t->reload_floats)
        move_floats(t, t->hot, X86_MOVSD_LOAD);
}
