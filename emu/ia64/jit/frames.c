/* The code for frames: alloc, the two halves of a call, and rotation.
 *
 * A return goes back to the code after the latest call, whatever its target. That code knows the
 * frame and the address to expect, and checks them. The processor's `frame` is always up to date,
 * apart from its rename bases. */
#include "emu/ia64/jit/emit.h"

enum { EPILOGUE_BITS = 6 };

static struct x86_operand stacked(int index)
{
    return x86_at(FRAME, (int64_t)(index - FRAME_BIAS) * REGISTER_BYTES);
}

/* Zeroes at least `count` registers, from `first`. What lies beyond the frame does not matter. */
static void clear_registers(struct x86 *code, struct x86_operand first, int count)
{
    if (count > 0)
        x86_op(code, X86_XORPS, XMM0, x86_direct(XMM0));
    for (; count > 0; count -= 2) {
        x86_op(code, X86_MOVUPS_STORE, XMM0, first);
        first.displacement += 2 * REGISTER_BYTES;
    }
}

/* After a return the caller sees zeros in those of its outputs that this frame lacks. A fresh frame
 * keeps them so all the time, and any other sees to it when it returns. */
static void clear_lost_outputs(struct ia64_translator *t)
{
    clear_registers(t->code, stacked(t->now.frame.size), MOST_OUTPUTS - t->now.frame.size);
}

static void set_frame(struct ia64_translator *t, struct ia64_frame frame)
{
    x86_store_constant(t->code, X86_32, field(t, &t->cpu->frame), (int32_t)frame_sizes(frame));
    t->now.frame = frame;
}

static void clear_new_registers(struct ia64_translator *t, unsigned size)
{
    struct x86_operand first = stacked(t->now.frame.size);
    int count = (int)size - t->now.frame.size;
    if (is_fresh(t->now.frame) && count > 0) {
        x86_op(t->code, X86_MOVZXB, RAX, field(t, &t->cpu->frame.size));
        first = x86_indexed(FRAME, RAX, 3, stacked(0).displacement);
    }
    clear_registers(t->code, first, count);
}

bool ia64_emit_alloc(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    const struct ia64_frame frame = {
        .size = in->frame.size, .locals = in->frame.locals, .rotating = in->frame.rotating};
    struct x86 *code = t->code;
    if (frame.size > STACKED_REGISTERS || frame.locals > frame.size ||
        frame.rotating > frame.size || in->r1 == 0 || in->r1 >= FIRST_STACKED + frame.size ||
        in->predicate != 0 || t->now.is_rotated)
        return false;
    ia64_store_predicates(t, UINT64_MAX); /* a comparison's register may leave the frame */
    uintptr_t out = ia64_way_out(t);
    x86_op(code, X86_LEA | X86_64, RCX, stacked(FRAME_BIAS + frame.size));
    x86_op(code, X86_CMP | X86_64, RCX, x86_absolute(&t->jit->ceiling));
    x86_jump(code, IF_ABOVE, t->cold->position);
    call_lightly(t, t->cold, (uintptr_t)ia64_make_room);
    x86_jump(t->cold, IF_NOT_EQUAL, code->position);
    x86_jump(t->cold, ALWAYS, out);
    clear_new_registers(t, frame.size);
    set_frame(t, frame);
    if (is_fresh(frame))
        clear_lost_outputs(t);
    x86_move(code, home_or_rax(t, in->r1), field(t, &t->cpu->ar[AR_PFS]));
    set_target(t, home_or_rax(t, in->r1));
    return true;
}

static void unrotate(struct ia64_translator *t)
{
    if (!t->now.is_rotated)
        return;
    ia64_release_predicates(t, UINT64_MAX);
    ia64_request(t, t->code, ia64_serve_unrotate);
    t->now.is_rotated = false;
}

bool ia64_emit_clear_bases(struct ia64_translator *t)
{
    unrotate(t);
    ia64_emit_empty_alat(t);
    return true;
}

bool ia64_can_call(const struct ia64_translator *t)
{
    struct ia64_frame frame = t->now.frame;
    return frame.locals > 0 && frame.size - frame.locals <= MOST_OUTPUTS && !t->now.is_rotated;
}

/* It leaves the new AR.PFS in RDX, and keeps RAX. */
void ia64_emit_push_frame(struct ia64_translator *t)
{
    struct x86 *code = t->code;
    struct ia64_frame caller = t->now.frame;
    x86_move(code, RDX, field(t, &t->cpu->ar[AR_EC]));
    x86_shift(code, X86_SHL, x86_direct(RDX), PFS_PEC_SHIFT);
    apply_constant(t, code, X86_OR, RDX,
                   ia64_pack_frame(caller) | (uint64_t)current_level(t) << PFS_PPL_SHIFT);
    store_to(code, field(t, &t->cpu->ar[AR_PFS]), RDX);
    x86_op_constant(code, X86_ADD | X86_64, x86_direct(FRAME), caller.locals * REGISTER_BYTES);
    set_frame(t, (struct ia64_frame){.size = caller.size - caller.locals});
}

void ia64_emit_return(struct ia64_translator *t)
{
    unrotate(t);
    if (!is_fresh(t->now.frame))
        clear_lost_outputs(t);
    x86_move(t->code, RAX, field(t, &t->cpu->b[t->in->b2]));
    x86_return(t->code, 0);
}

/* The interpreter fills a frame only when it is about to run the next instruction. */
static void emit_fill(struct ia64_translator *t, uint64_t back, int32_t bytes)
{
    struct x86 *cold = t->cold;
    x86_op(cold, X86_TEST | X86_64, BUDGET, x86_direct(BUDGET));
    uintptr_t is_spent = x86_jump(cold, IF_EQUAL, 0);
    x86_move(cold, RCX, x86_direct(FRAME));
    call_lightly(t, cold, (uintptr_t)ia64_bring_back);
    x86_jump(cold, IF_NOT_EQUAL, t->code->position);
    x86_land(cold, is_spent);
    x86_op_constant(cold, X86_ADD | X86_64, x86_direct(FRAME), bytes);
    x86_load_constant(cold, RAX, back);
    x86_jump(cold, ALWAYS, t->jit->general_return);
}

void ia64_emit_come_back(struct ia64_translator *t, struct ia64_frame caller)
{
    struct x86 *code = t->code;
    uint64_t back = t->item->at.ip + BUNDLE_BYTES;
    t->now = (struct knowledge){.frame = caller, .known = 1, .values = 1, .cell_in_rcx = NO_CELL};
    x86_pop(code, RCX);
    x86_op(code, X86_CMP | X86_64, RCX, field(t, &t->cpu->ar[AR_PFS]));
    x86_jump(code, IF_NOT_EQUAL, t->jit->general_return);
    apply_constant(t, code, X86_CMP, RAX, back);
    x86_jump(code, IF_NOT_EQUAL, t->jit->general_return);
    x86_shift(code, X86_SHR, x86_direct(RCX), PFS_PEC_SHIFT);
    x86_op_constant(code, X86_AND, x86_direct(RCX), (int32_t)low_mask(EPILOGUE_BITS));
    store_to(code, field(t, &t->cpu->ar[AR_EC]), RCX);

    int32_t bytes = caller.locals * REGISTER_BYTES;
    x86_op_constant(code, X86_SUB | X86_64, x86_direct(FRAME), bytes);
    x86_op(code, X86_CMP | X86_64, FRAME, x86_absolute(&t->jit->floor));
    x86_jump(code, IF_BELOW, t->cold->position);
    emit_fill(t, back, bytes);
    set_frame(t, caller);
}

static void move_stacked(struct x86 *code, int to, int from)
{
    x86_move(code, RAX, stacked(from));
    store_to(code, stacked(to), RAX);
}

/* Moving FRAME down renames every register, so only those that do not rotate have to be moved. When
 * it is back at its true place, the frame is copied to higher up the file. */
static void slide_frame(struct ia64_translator *t)
{
    enum { SLACK = 128 };
    struct ia64_frame frame = t->now.frame;
    struct x86 *code = t->code, *cold = t->cold;
    x86_op_constant(code, X86_SUB | X86_64, x86_absolute(&t->jit->slack), 1);
    x86_jump(code, IF_SIGN, cold->position);
    for (int i = 0; i < frame.size; i++)
        move_stacked(cold, SLACK + i, i);
    x86_op_constant(cold, X86_ADD | X86_64, x86_direct(FRAME), SLACK * REGISTER_BYTES);
    x86_store_constant(cold, X86_64, x86_absolute(&t->jit->slack), SLACK - 1);
    x86_jump(cold, ALWAYS, code->position);
    x86_op_constant(code, X86_SUB | X86_64, x86_direct(FRAME), REGISTER_BYTES);
    move_stacked(code, 0, frame.rotating);
    for (int i = frame.rotating; i < frame.size; i++)
        move_stacked(code, i, i + 1);
}

static void rotate_general_registers(struct ia64_translator *t)
{
    int rotating = t->now.frame.rotating;
    if (rotating > ROTATING_UNIT + (t->now.frame.size - rotating)) {
        slide_frame(t);
    } else if (rotating > 0) {
        x86_move(t->code, RDX, stacked(rotating - 1));
        for (int i = rotating - 1; i > 0; i--)
            move_stacked(t->code, i, i - 1);
        store_to(t->code, stacked(0), RDX);
    }
}

/* Adding the rotating part to itself moves it up, and the bit that is lost comes in below. */
static void rotate_predicates(struct x86 *code)
{
    x86_move(code, RAX, x86_direct(PREDICATES));
    x86_op_constant(code, X86_AND | X86_64, x86_direct(RAX), -(1 << FIRST_ROTATING_PREDICATE));
    x86_op(code, X86_ADD | X86_64, PREDICATES, x86_direct(RAX));
    x86_shift(code, X86_SHR, x86_direct(RAX), 63);
    x86_shift(code, X86_SHL, x86_direct(RAX), FIRST_ROTATING_PREDICATE);
    x86_op(code, X86_OR | X86_64, PREDICATES, x86_direct(RAX));
}

void ia64_emit_rotation(struct ia64_translator *t)
{
    const int32_t float_bytes = sizeof *t->cpu->f;
    struct x86 *code = t->code;
    rotate_general_registers(t);
    rotate_predicates(code);
    x86_op_constant(code, X86_ADD | X86_64, x86_absolute(&t->jit->turns), 1);
    x86_move(code, RDX, x86_absolute(&t->jit->float_lag));
    x86_op(code, X86_LEA, RAX, x86_at(RDX, float_bytes));
    x86_op_constant(code, X86_SUB, x86_direct(RDX), (ROTATING_FLOATS - 1) * float_bytes);
    x86_op(code, X86_CMOV + IF_EQUAL, RAX, x86_direct(RDX));
    store_to(code, x86_absolute(&t->jit->float_lag), RAX);
    if (t->now.alat)
        x86_store_constant(code, X86_32, field(t, &t->cpu->alat.valid), 0);
    t->now.is_rotated = true;
}
