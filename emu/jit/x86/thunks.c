/* The routines that all translated code shares. Each may destroy RAX and RCX, unless it says not.
 */
#include "emu/jit/state.h"

/* The guest registers that have homes, and the budget. `direction` is X86_LOAD or X86_STORE. */
static void move_residents(const struct jit *jit, struct x86 *code, unsigned direction)
{
    const uint8_t *homes = jit->front_end.usual_homes;
    for (unsigned guest = 0; guest < jit->front_end.register_count; guest++)
        if (homes[guest] != IN_MEMORY)
            x86_op(code, direction | X86_64, homes[guest], memory_home(guest));
    x86_op(code, direction | X86_64, BUDGET, guest_field(jit, jit->guest.budget));
}

/* Calls the C function in RAX. C needs the stack aligned to 16 bytes, as it is in a block; the call
 * to this thunk has pushed 8, so another 8 are pushed here. */
static void call_c(struct x86 *code)
{
    x86_push(code, RAX);
    x86_jump_through(code, AS_CALL, x86_direct(RAX));
    x86_pop(code, RCX);
}

/* A guest return compares its target with the top entry, so there must always be one. Both halves
 * of this one are the address of leave_at. Should a guest happen to return to that very number, the
 * host returns to leave_at, which goes on at the guest's target as usual. */
void emit_return_barrier(const struct jit *jit, struct x86 *code)
{
    x86_op(code, X86_LEA | X86_64, RCX, x86_absolute((const void *)jit->thunks.leave_at));
    x86_push(code, RCX);
    x86_push(code, RCX);
}

/* What C expects a function to keep, and one more to align the stack. */
static const enum x86_register saved_for_c[] = {RBX, RBP, R12, R13, R14, R15, RAX};

/* leave_at: returns from `enter`, with the guest to go on from the address in RAX.
 * leave_linkable: the same, and `enter` returns the link in RCX.
 * The result is the address of their last part, for when the processor's state is already exact. */
static uintptr_t emit_leave(struct jit *jit, struct x86 *code)
{
    jit->thunks.leave_at = code->position;
    x86_load_constant(code, RCX, 0);
    jit->thunks.leave_linkable = code->position;
    x86_op_constant(code, X86_AND | X86_64, x86_direct(RAX), -CODE_WORD_BYTES);
    x86_op(code, X86_STORE | X86_64, RAX, guest_field(jit, jit->guest.pc));
    move_residents(jit, code, X86_STORE);
    uintptr_t unwind = code->position;
    x86_move(code, RSP, x86_absolute(&jit->entry_sp));
    for (size_t i = COUNT_OF(saved_for_c); i-- > 0;)
        x86_pop(code, saved_for_c[i]);
    x86_move(code, RAX, x86_direct(RCX));
    x86_return(code, 0);
    return unwind;
}

/* enter: the C function that runs translated code. */
static void emit_enter(struct jit *jit, struct x86 *code)
{
    jit->thunks.enter = (struct link * (*)(uintptr_t, uintptr_t)) code->position;
    for (size_t i = 0; i < COUNT_OF(saved_for_c); i++)
        x86_push(code, saved_for_c[i]);
    x86_op(code, X86_STORE | X86_64, RSP, x86_absolute(&jit->entry_sp));
    x86_move(code, RAX, x86_direct(RDI));
    x86_move(code, WINDOW, x86_direct(RSI));
    x86_load_constant(code, CPU, (uintptr_t)jit->guest.registers + CPU_BIAS);
    move_residents(jit, code, X86_LOAD);
    emit_return_barrier(jit, code);
    x86_op(code, X86_STORE | X86_64, RSP, x86_absolute(&jit->trap_sp));
    x86_jump_through(code, ALWAYS, x86_direct(RAX));
}

/* step: interprets the instruction at RAX, with RCX earlier ones not yet charged. It returns only
 * if the block can go on from the next one, and otherwise leaves translated code. */
static void emit_step_thunk(struct jit *jit, struct x86 *code, uintptr_t unwind)
{
    jit->thunks.step = code->position;
    move_residents(jit, code, X86_STORE);
    x86_move(code, RSI, x86_direct(RAX));
    x86_move(code, RDX, x86_direct(RCX));
    x86_op(code, X86_LEA | X86_64, RDI, x86_absolute(jit));
    x86_load_constant(code, RAX, (uintptr_t)jit->front_end.step_in_block);
    call_c(code);
    x86_load_constant(code, RCX, 0);
    x86_op_constant(code, X86_TEST | X86_BYTE, x86_direct(RAX), true);
    x86_jump(code, IF_EQUAL, unwind);
    move_residents(jit, code, X86_LOAD);
    x86_return(code, 0);
}

/* The host registers that a C function may destroy, apart from RAX. They are an even number, so
 * pushing them keeps the stack's alignment. */
static const enum x86_register lost_in_c[] = {RCX, RDX, RSI, RDI, R8, R9, R10, R11};

/* Begins a thunk that calls a C function with the jit as its first argument. */
static uintptr_t begin_helper(const struct jit *jit, struct x86 *code)
{
    x86_align(code, X86_ENTRY_ALIGNMENT);
    uintptr_t start = code->position;
    for (size_t i = 0; i < COUNT_OF(lost_in_c); i++)
        x86_push(code, lost_in_c[i]);
    x86_op(code, X86_LEA | X86_64, RDI, x86_absolute(jit));
    return start;
}

static void end_helper(struct x86 *code, unsigned argument_bytes)
{
    for (size_t i = COUNT_OF(lost_in_c); i-- > 0;)
        x86_pop(code, lost_in_c[i]);
    x86_return(code, argument_bytes);
}

/* call_helper: calls RAX(jit), a C function that touches no integer register of the guest's. */
static void emit_call_helper(struct jit *jit, struct x86 *code)
{
    jit->thunks.call_helper = begin_helper(jit, code);
    call_c(code);
    end_helper(code, 0);
}

/* check_missed, open_gate, extend_stay and blame: each calls its helper with RAX, and the first
 * with a quadword from the stack too. They keep RCX, give the result in RAX, and set ZF unless the
 * helper failed. */
static uintptr_t emit_helper_thunk(const struct jit *jit, struct x86 *code, uintptr_t helper,
                                   bool has_pushed)
{
    uintptr_t start = begin_helper(jit, code);
    /* A helper may read the instruction count, or add to the budget. */
    x86_op(code, X86_STORE | X86_64, BUDGET, guest_field(jit, jit->guest.budget));
    x86_move(code, RSI, x86_direct(RAX));
    x86_load_constant(code, RAX, helper);
    if (has_pushed) {
        x86_move(code, RDX, x86_at(RSP, (COUNT_OF(lost_in_c) + 1) * sizeof(uint64_t)));
        x86_jump_through(code, AS_CALL, x86_direct(RAX));
    } else {
        call_c(code);
    }
    x86_move(code, BUDGET, guest_field(jit, jit->guest.budget));
    x86_op_constant(code, X86_TEST | X86_BYTE, x86_direct(RAX), HELPER_FAILED);
    end_helper(code, has_pushed ? sizeof(uint64_t) : 0);
    return start;
}

void emit_lookup(const struct jit *jit, struct x86 *code, unsigned variant, enum x86_condition how)
{
    enum { SLOT_SCALE = 2 };
    _Static_assert(CODE_WORD_BYTES << SLOT_SCALE == sizeof(struct jump_slot),
                   "scaling an address gives the offset of its slot");
    int64_t first = MAP_JUMPS - ((CODE_WORD_BYTES - 1) << SLOT_SCALE);
    struct x86_operand slot = x86_indexed(WINDOW, RCX, SLOT_SCALE, first);
    x86_op_constant(code, X86_OR | X86_64, x86_direct(RAX), CODE_WORD_BYTES - 1);
    x86_op(code, X86_MOVZXW, RCX, x86_direct(RAX));
    if (has_direct_map(jit, variant)) { /* WINDOW is then something else */
        x86_shift(code, X86_SHL, x86_direct(RCX), SLOT_SCALE);
        x86_op(code, X86_ADD | X86_64, RCX, x86_absolute(&jit->map_windows[variant % VARIANTS]));
        slot = x86_at(RCX, first);
    }
    x86_op(code, X86_CMP | X86_64, RAX, slot);
    x86_jump(code, IF_NOT_EQUAL, jit->thunks.leave_at);
    slot.displacement += (int64_t)offsetof(struct jump_slot, code);
    x86_jump_through(code, how, slot);
}

void emit_thunks(struct jit *jit)
{
    struct x86 *code = &jit->hot;
    uintptr_t unwind = emit_leave(jit, code);
    emit_enter(jit, code);
    emit_step_thunk(jit, code, unwind);
    emit_call_helper(jit, code);
    jit->thunks.check_missed = emit_helper_thunk(jit, code, (uintptr_t)helper_check_missed, true);
    jit->thunks.open_gate = emit_helper_thunk(jit, code, (uintptr_t)helper_open_gate, false);
    jit->thunks.extend_stay = emit_helper_thunk(jit, code, (uintptr_t)helper_extend_stay, false);
    jit->thunks.blame = emit_helper_thunk(jit, code, (uintptr_t)helper_blame, false);
    jit->front_end.emit_thunks(jit);
    jit->first_block = code->position;
}
