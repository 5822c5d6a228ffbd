/* The PAL calls that are frequent enough to be done in translated code. Each does the usual case of
 * its routine in pal/alpha, and leaves any other to the interpreter. */
#include "emu/alpha/jit/state.h"

#define FRAME_FIELD(member) x86_at(RAX, offsetof(struct osf_frame, member))

enum { QUADWORD_LOG = 3 };

static bool is_osf_call(const struct translator *t, uint32_t word, enum osf_pal_code function,
                        unsigned variant)
{
    return word == function && t->variant % VARIANTS == variant;
}

bool alpha_is_thunk_call(const struct translator *t, uint32_t word)
{
    return is_osf_call(t, word, OSF_PAL_RTI, VARIANT_OSF_KERNEL) ||
           is_osf_call(t, word, OSF_PAL_CALLSYS, VARIANT_OSF_USER);
}

/* In kernel mode the processor status is just the IPL. */
static void read_ipl(struct translator *t)
{
    x86_op(t->hot, X86_LOAD, result_register(t, REG_V0), CPU_FIELD(ipl));
    set_register(t, REG_V0, result_register(t, REG_V0));
}

static void swap_ipl(struct translator *t)
{
    /* The new level may let a waiting interrupt in. */
    x86_op_constant(t->hot, X86_CMP, CPU_FIELD(interrupt_requests), 0);
    x86_jump(t->hot, IF_NOT_EQUAL, slow_path(t));
    read_ipl(t);
    x86_op(t->hot, X86_LOAD, RAX, register_place(t, REG_A0));
    x86_op_constant(t->hot, X86_AND, x86_direct(RAX), OSF_MAX_IPL);
    x86_op(t->hot, X86_STORE, RAX, CPU_FIELD(ipl));
}

/* The opcode of CALL_PAL is zero, so the whole word is the function code. */
bool alpha_translate_pal(struct translator *t, uint32_t word)
{
    if (word == PAL_READ_UNIQUE) {
        x86_move(t->hot, result_register(t, REG_V0), CPU_FIELD(unique));
        set_register(t, REG_V0, result_register(t, REG_V0));
    } else if (word == PAL_WRITE_UNIQUE) {
        x86_op(t->hot, X86_STORE | X86_64, in_register(t->hot, register_value(t, REG_A0), RAX),
               CPU_FIELD(unique));
    } else if (is_osf_call(t, word, OSF_PAL_RDPS, VARIANT_OSF_KERNEL)) {
        read_ipl(t);
    } else if (is_osf_call(t, word, OSF_PAL_SWPIPL, VARIANT_OSF_KERNEL)) {
        swap_ipl(t);
    } else if (is_osf_call(t, word, OSF_PAL_RTI, VARIANT_OSF_KERNEL)) {
        emit_thunk_jump(t, alpha_jit_of(t->jit)->return_to_user);
    } else if (is_osf_call(t, word, OSF_PAL_CALLSYS, VARIANT_OSF_USER)) {
        emit_thunk_jump(t, alpha_jit_of(t->jit)->system_call);
    } else {
        /* A write has already dropped any stale block, unless it was another thread's. */
        return word == PAL_IMB && t->jit->guest.cpu->company != CPU_IN_PARALLEL;
    }
    return true;
}

/* Sets RAX to the host's copy of the frame at the kernel stack address in RCX. It goes to
 * `declined` unless that is aligned, in KSEG, and for a write in frames that nobody watches. */
static void emit_frame_pointer(const struct jit *jit, struct x86 *code, enum mmu_access access,
                               uintptr_t declined)
{
    x86_load_constant(code, RAX, -ALPHA_KSEG_BASE);
    x86_op(code, X86_ADD | X86_64, RAX, x86_direct(RCX));
    x86_shift(code, X86_ROR, x86_direct(RAX), QUADWORD_LOG);
    x86_op(code, X86_CMP | X86_64, RAX, x86_absolute(&jit->direct_limits[QUADWORD_LOG]));
    x86_jump(code, IF_NOT_BELOW, declined);
    if (access == MMU_WRITE)
        emit_watch_test(jit, code, QUADWORD_LOG, true, declined);
    x86_move(code, RAX, x86_absolute(&jit->direct_offset));
    x86_op(code, X86_ADD | X86_64, RAX, x86_direct(RCX));
}

/* tlb_select_mode, between OSF/1's two modes. Their numbers are adjacent, and so are their contexts
 * and windows. */
static void emit_mode_change(struct x86 *code, enum mmu_mode mode)
{
    unsigned direction = (mode == MODE_KERNEL ? X86_SUB : X86_ADD) | X86_64;
    x86_store_constant(code, X86_32, CPU_FIELD(mmu.tlb.mode), mode);
    x86_op_constant(code, direction, CPU_FIELD(mmu.tlb.context), 1 << TLB_CONTEXT_SHIFT);
    x86_op_constant(code, direction, CPU_FIELD(mmu.tlb.window),
                    TLB_MODE_STRIDE * sizeof(struct tlb_entry));
}

/* Where the two thunks go, before they have changed anything, to have the call interpreted. */
static uintptr_t emit_decline(const struct jit *jit, struct x86 *code)
{
    uintptr_t start = code->position;
    x86_move(code, RAX, CPU_FIELD(pc));
    x86_load_constant(code, RCX, 0);
    x86_jump(code, AS_CALL, jit->thunks.step);
    /* `step` comes back only if the call happened to lead to the next instruction. It then expects
     * a block to charge the instruction and go on, but there is none, so do that here. */
    x86_op_constant(code, X86_SUB | X86_64, x86_direct(BUDGET), 1);
    x86_move(code, RAX, CPU_FIELD(pc));
    x86_jump(code, ALWAYS, jit->thunks.leave_at);
    return start;
}

/* callsys from user mode. */
static void emit_system_call(struct jit *jit, struct x86 *code, uintptr_t declined)
{
    enum x86_register sp = jit->front_end.usual_homes[REG_SP];
    alpha_jit_of(jit)->system_call = code->position;
    x86_op_constant(code, X86_CMP | X86_64, CPU_FIELD(entry[ENT_SYS]), 0);
    x86_jump(code, IF_EQUAL, declined);
    x86_move(code, RCX, CPU_FIELD(stack[MODE_KERNEL]));
    x86_op_constant(code, X86_SUB | X86_64, x86_direct(RCX), sizeof(struct osf_frame));
    emit_frame_pointer(jit, code, MMU_WRITE, declined);

    x86_op(code, X86_STORE | X86_64, sp, CPU_FIELD(stack[OSF_USER_MODE]));
    x86_move(code, sp, x86_direct(RCX));
    x86_store_constant(code, X86_64, FRAME_FIELD(ps), OSF_PS_USER);
    x86_move(code, RCX, CPU_FIELD(pc));
    x86_op_constant(code, X86_ADD | X86_64, x86_direct(RCX), ALPHA_INSTRUCTION_BYTES);
    x86_op(code, X86_STORE | X86_64, RCX, FRAME_FIELD(pc));
    x86_move(code, RCX, CPU_FIELD(r[REG_GP]));
    x86_op(code, X86_STORE | X86_64, RCX, FRAME_FIELD(gp));
    x86_move(code, RCX, CPU_FIELD(kernel_gp));
    x86_op(code, X86_STORE | X86_64, RCX, CPU_FIELD(r[REG_GP]));
    emit_mode_change(code, MODE_KERNEL);
    x86_load_constant(code, WINDOW, -ALPHA_KSEG_BASE);
    x86_op_constant(code, X86_SUB | X86_64, x86_direct(BUDGET), 1);

    /* The entries so far lead to code for user mode, so the kernel starts a stack of its own. */
    x86_op(code, X86_STORE | X86_64, RSP, x86_absolute(&jit->trap_sp));
    emit_return_barrier(jit, code);
    x86_move(code, RAX, CPU_FIELD(entry[ENT_SYS]));
    emit_lookup(jit, code, VARIANT_OSF_KERNEL, ALWAYS);
}

/* rti to user mode, with no interrupt waiting. */
static void emit_return_to_user(struct jit *jit, struct x86 *code, uintptr_t declined)
{
    const uint8_t *homes = jit->front_end.usual_homes;
    enum x86_register sp = homes[REG_SP];
    alpha_jit_of(jit)->return_to_user = code->position;
    x86_op_constant(code, X86_CMP, CPU_FIELD(interrupt_requests), 0);
    x86_jump(code, IF_NOT_EQUAL, declined);
    x86_move(code, RCX, x86_direct(sp));
    emit_frame_pointer(jit, code, MMU_READ, declined);
    x86_op_constant(code, X86_TEST | X86_BYTE, FRAME_FIELD(ps), OSF_PS_USER);
    x86_jump(code, IF_EQUAL, declined);

    x86_op_constant(code, X86_ADD | X86_64, x86_direct(sp), sizeof(struct osf_frame));
    x86_op(code, X86_STORE | X86_64, sp, CPU_FIELD(stack[MODE_KERNEL]));
    x86_move(code, sp, CPU_FIELD(stack[OSF_USER_MODE]));
    x86_move(code, homes[REG_A0], FRAME_FIELD(arguments[0]));
    x86_move(code, homes[REG_A1], FRAME_FIELD(arguments[1]));
    x86_move(code, homes[REG_A2], FRAME_FIELD(arguments[2]));
    x86_move(code, RCX, FRAME_FIELD(gp));
    x86_op(code, X86_STORE | X86_64, RCX, CPU_FIELD(r[REG_GP]));
    x86_store_constant(code, X86_32, CPU_FIELD(ipl), 0);
    x86_store_constant(code, X86_BYTE, CPU_FIELD(lock_flag), false);
    x86_store_constant(code, X86_BYTE, CPU_FIELD(interrupt_flag), false);
    emit_mode_change(code, OSF_USER_MODE);
    x86_move(code, WINDOW, x86_absolute(&jit->windows[VARIANT_OSF_USER]));
    x86_op_constant(code, X86_SUB | X86_64, x86_direct(BUDGET), 1);

    x86_move(code, RSP, x86_absolute(&jit->trap_sp));
    x86_move(code, RAX, FRAME_FIELD(pc));
    emit_lookup(jit, code, VARIANT_OSF_USER, ALWAYS);
}

void alpha_emit_pal_thunks(struct jit *jit)
{
    uintptr_t declined = emit_decline(jit, &jit->hot);
    emit_system_call(jit, &jit->hot, declined);
    emit_return_to_user(jit, &jit->hot, declined);
}
