/* The routines that all translated code shares. Each may destroy RAX and RCX. */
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

/* The host registers that a C function may destroy, whichever guest registers they hold. */
static void move_volatiles(const struct jit *jit, struct x86 *code, unsigned direction)
{
    static const enum x86_register lost[] = {RDX, RSI, RDI, R8, R9, R10, R11};
    for (size_t i = 0; i < COUNT_OF(lost); i++)
        x86_op(code, direction | X86_64, lost[i], x86_absolute(&jit->kept_over_call[lost[i]]));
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
    jit->thunks.enter = (struct link * (*)(uintptr_t)) code->position;
    for (size_t i = 0; i < COUNT_OF(saved_for_c); i++)
        x86_push(code, saved_for_c[i]);
    x86_op(code, X86_STORE | X86_64, RSP, x86_absolute(&jit->entry_sp));
    x86_move(code, RAX, x86_direct(RDI));
    x86_load_constant(code, CPU, (uintptr_t)jit->guest.registers + CPU_BIAS);
    move_residents(jit, code, X86_LOAD);
    jit->front_end.emit_window(code);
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
    jit->front_end.emit_window(code);
    x86_return(code, 0);
}

/* call_helper: calls RAX(jit, RCX), a C function that touches no integer register of the guest's.
 */
static void emit_call_helper(struct jit *jit, struct x86 *code)
{
    jit->thunks.call_helper = code->position;
    move_volatiles(jit, code, X86_STORE);
    x86_op(code, X86_LEA | X86_64, RDI, x86_absolute(jit));
    x86_move(code, RSI, x86_direct(RCX));
    call_c(code);
    move_volatiles(jit, code, X86_LOAD);
    x86_return(code, 0);
}

/* fill_span: follows a refill for the span_site in RAX. It keeps RCX, but not the XMM registers. */
static void emit_fill_span(struct jit *jit, struct x86 *code)
{
    jit->thunks.fill_span = code->position;
    x86_op_constant(code, X86_CMP | X86_BYTE, x86_at(RAX, offsetof(struct span_site, has_failed)),
                    false);
    uintptr_t is_in_use = x86_jump(code, IF_EQUAL, 0);
    x86_return(code, 0);
    x86_land(code, is_in_use);
    /* The helper judges how frequent misses are by the instruction count. */
    x86_op(code, X86_STORE | X86_64, BUDGET, guest_field(jit, jit->guest.budget));
    x86_op(code, X86_STORE | X86_64, RCX, x86_absolute(&jit->refilled_offset));
    x86_push(code, RCX);
    x86_move(code, RCX, x86_direct(RAX));
    x86_load_constant(code, RAX, (uintptr_t)helper_fill_span);
    x86_jump(code, AS_CALL, jit->thunks.call_helper);
    x86_pop(code, RCX);
    x86_return(code, 0);
}

/* Leaves RCX at the TLB slot for the address in `va`, and sets ZF if its tag matches. It destroys
 * `va`. Thunks serve every variant, so it cannot rely on WINDOW. */
static void emit_tlb_lookup(const struct jit *jit, struct x86 *code, enum x86_register va,
                            enum mmu_access access, unsigned size)
{
    x86_op(code, X86_LOAD, RCX, x86_direct(va));
    x86_shift(code, X86_SHR, x86_direct(RCX), PAGE_SHIFT - TLB_ENTRY_SHIFT);
    x86_op_constant(code, X86_AND, x86_direct(RCX), (TLB_ENTRIES - 1) << TLB_ENTRY_SHIFT);
    x86_op(code, X86_ADD | X86_64, RCX, guest_field(jit, &jit->guest.tlb->window));
    x86_op_constant(code, X86_AND | X86_64, x86_direct(va),
                    -(1 << TLB_TAG_SHIFT) | (int32_t)(size - 1));
    x86_op(code, X86_OR | X86_64, va, guest_field(jit, &jit->guest.tlb->context));
    x86_op(code, X86_CMP | X86_64, va, x86_at(RCX, tlb_tag_offset(access)));
}

/* refill: translates the address in RAX, by the TLB or else by the MMU's miss path. On success ZF
 * is set and RCX is the host offset. It may destroy the XMM registers. */
static void emit_refill(struct jit *jit, struct x86 *code, enum mmu_access access,
                        unsigned size_log)
{
    x86_align(code, X86_ENTRY_ALIGNMENT);
    jit->thunks.refill[access][size_log] = code->position;
    x86_op(code, X86_STORE | X86_64, RAX, x86_absolute(&jit->refilled_va));
    x86_push(code, RAX);
    emit_tlb_lookup(jit, code, RAX, access, 1U << size_log);
    x86_pop(code, RAX);
    uintptr_t missed = x86_jump(code, IF_NOT_EQUAL, 0);
    x86_move(code, RCX, x86_at(RCX, offsetof(struct tlb_entry, host_offset)));
    uintptr_t done = code->position;
    x86_return(code, 0);

    x86_land(code, missed);
    x86_op_constant(code, X86_TEST | X86_BYTE, x86_direct(RAX), (1 << size_log) - 1);
    x86_jump(code, IF_NOT_EQUAL, done); /* misaligned */
    move_volatiles(jit, code, X86_STORE);
    x86_push(code, RAX);
    x86_op(code, X86_LEA | X86_64, RDI, guest_field(jit, jit->guest.mmu));
    x86_move(code, RSI, x86_direct(RAX));
    x86_load_constant(code, RDX, access);
    x86_load_constant(code, RAX, jit->guest.refill);
    x86_jump_through(code, AS_CALL, x86_direct(RAX));
    x86_pop(code, RCX);
    x86_unary(code, X86_NEG, x86_direct(RCX));
    x86_op(code, X86_ADD | X86_64, RCX, x86_direct(RAX));
    move_volatiles(jit, code, X86_LOAD);
    /* A null pointer sets ZF, and the caller wants the opposite. */
    x86_op(code, X86_TEST | X86_64, RAX, x86_direct(RAX));
    x86_set(code, IF_EQUAL, x86_direct(RAX));
    x86_op_constant(code, X86_TEST | X86_BYTE, x86_direct(RAX), 1);
    x86_return(code, 0);
}

/* check_page: if the TLB still maps the code_page in RAX over its frame, marks it as checked in
 * this epoch and sets ZF. A mere TLB miss fails too, and the dispatcher's fetch then refills it. */
static void emit_check_page(struct jit *jit, struct x86 *code)
{
    jit->thunks.check_page = code->position;
    x86_push(code, RDX);
    x86_move(code, RDX, x86_at(RAX, offsetof(struct code_page, va)));
    emit_tlb_lookup(jit, code, RDX, MMU_FETCH, 1);
    x86_pop(code, RDX);
    uintptr_t missed = x86_jump(code, IF_NOT_EQUAL, 0);
    x86_move(code, RCX, x86_at(RCX, offsetof(struct tlb_entry, host_offset)));
    x86_op(code, X86_CMP | X86_64, RCX, x86_at(RAX, offsetof(struct code_page, host_offset)));
    uintptr_t moved = x86_jump(code, IF_NOT_EQUAL, 0);
    if (jit->guest.cpu->company == CPU_IN_PARALLEL) { /* the alert may be for this very frame */
        x86_op_constant(code, X86_CMP | X86_BYTE,
                        guest_field(jit, (const void *)&jit->guest.cpu->is_alerted), false);
        uintptr_t is_calm = x86_jump(code, IF_EQUAL, 0);
        x86_return(code, 0);
        x86_land(code, is_calm);
    }
    x86_move(code, RCX, x86_absolute(&jit->epoch));
    x86_op(code, X86_STORE | X86_64, RCX, x86_at(RAX, offsetof(struct code_page, epoch)));
    x86_land(code, missed);
    x86_land(code, moved);
    x86_return(code, 0);
}

void emit_lookup(const struct jit *jit, struct x86 *code, unsigned variant, enum x86_condition how)
{
    enum { SLOT_SCALE = 2 };
    _Static_assert(CODE_WORD_BYTES << SLOT_SCALE == sizeof(struct jump_slot),
                   "scaling an address gives the offset of its slot");
    x86_op_constant(code, X86_AND | X86_64, x86_direct(RAX), -CODE_WORD_BYTES);
    x86_op(code, X86_LEA, RCX, x86_indexed(NO_REGISTER, RAX, SLOT_SCALE, 0));
    x86_op_constant(code, X86_AND, x86_direct(RCX), (JUMP_SLOTS - 1) * sizeof(struct jump_slot));
    x86_op(code, X86_ADD | X86_64, RCX, x86_absolute(&jit->jump_tables[variant % VARIANTS]));
    x86_unary(code, X86_NOT, x86_direct(RAX));
    x86_op(code, X86_CMP | X86_64, RAX, x86_at(RCX, offsetof(struct jump_slot, key)));
    x86_unary(code, X86_NOT, x86_direct(RAX));
    x86_jump(code, IF_NOT_EQUAL, jit->thunks.leave_at);
    x86_jump_through(code, how, x86_at(RCX, offsetof(struct jump_slot, code)));
}

void emit_thunks(struct jit *jit)
{
    struct x86 *code = &jit->hot;
    uintptr_t unwind = emit_leave(jit, code);
    emit_enter(jit, code);
    emit_step_thunk(jit, code, unwind);
    emit_call_helper(jit, code);
    emit_check_page(jit, code);
    emit_fill_span(jit, code);
    for (unsigned size_log = 0; size_log < REFERENCE_SIZES; size_log++) {
        emit_refill(jit, code, MMU_READ, size_log);
        emit_refill(jit, code, MMU_WRITE, size_log);
    }
    jit->front_end.emit_thunks(jit);
    jit->first_block = code->position;
}
