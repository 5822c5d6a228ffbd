/* Linux on Itanium. A task's stack has its task_struct at the bottom and a struct pt_regs at the
 * top. Between them, the kernel's backing store begins with those of the program's stacked
 * registers that had not reached its own. */
#include "emu/debug/processor.h"
#include "emu/ia64/decode.h"
#include "emu/ia64/unwind.h"
#include "emu/linux/program.h"
#include "pal/ia64/stack.h"

/* The start of a struct pt_regs, which programs see too. */
struct saved_registers {
    uint64_t b6, b7, csd, ssd, r8, r9, r10, r11;
    uint64_t ipsr, iip, ifs, unat, pfs, rsc, rnat, bspstore, pr, b0, loadrs, r1, r12;
};

/* What a user_frame holds. The stacked registers are numbered from the first that was not in the
 * program's backing store: those before it are below STORE, and the rest from SPILL on. */
enum {
    FRAME_SP,
    FRAME_B0,
    FRAME_B6,
    FRAME_R11,
    FRAME_PFS,
    FRAME_STORE,
    FRAME_SPILL,
    FRAME_FIRST,
    FRAME_REGISTERS
};

/* A system call preserves r11, so the C library's stubs keep ar.pfs there. */
enum { ERROR_FLAG = 10, STUB_REGISTER = 11, GATE_RETURN = 6, SEARCHED_BUNDLES = 64 };
enum { BINPRM_STACK_OFFSET = 24 }; /* of `p`, in a struct linux_binprm */

static uint64_t page_bytes(const struct machine *machine)
{
    return BIT(ia64_linux_page_shift(as_const_ia64(machine->cpu)));
}

static uint64_t current_task(struct machine *machine)
{
    return as_ia64(machine->cpu)->ar[AR_LINUX_CURRENT];
}

/* The places within a task's stack depend on how the kernel was configured. The handler of system
 * calls adds each to the task's address in r1, and this finds the one that goes to `target`. */
static uint64_t place_in_task(struct machine *machine, unsigned target)
{
    uint64_t handler = as_ia64(machine->cpu)->cr[CR_IVA] + VECTOR_BREAK, bits[2];
    for (uint64_t i = 0; i < SEARCHED_BUNDLES; i++) {
        struct ia64_bundle bundle;
        if (!machine_peek(machine, handler + i * BUNDLE_BYTES, bits, sizeof bits))
            break;
        ia64_decode(&bundle, bits[0], bits[1]);
        for (const struct ia64_instruction *in = bundle.instructions;
             in < bundle.instructions + bundle.count; in++)
            if (in->operation == OP_ADD && in->r1 == target && in->r3 == IA64_GP &&
                (int64_t)in->immediate > 0)
                return current_task(machine) + in->immediate;
    }
    return 0;
}

static uint64_t user_registers(struct machine *machine)
{
    return place_in_task(machine, IA64_GP);
}

static uint64_t kernel_backing_store(struct machine *machine)
{
    enum { NEW_BSPSTORE = 22 };
    return place_in_task(machine, NEW_BSPSTORE);
}

static uint64_t pc_of(const struct saved_registers *saved)
{
    return saved->iip + bit_field(saved->ipsr, PSR_RI_SHIFT, 2);
}

static uint64_t saved_pc(struct machine *machine, uint64_t registers_va)
{
    struct saved_registers saved;
    return machine_peek(machine, registers_va, &saved, sizeof saved) ? pc_of(&saved) : 0;
}

/* The C library makes its calls through Linux's gate page, which returns by b6. */
static bool is_in_gate(uint64_t pc)
{
    return pc >> IA64_REGION_SHIFT == LINUX_KERNEL_REGION;
}

static uint64_t user_pc(struct machine *machine)
{
    return saved_pc(machine, user_registers(machine));
}

static void leave_gate(struct user_frame *frame)
{
    if (!is_in_gate(frame->pc))
        return;
    frame->pc = frame->registers[FRAME_B6];
    frame->is_returning = true;
    frame->is_at_cause = false;
    frame->registers[FRAME_FIRST] -= ia64_unpack_frame(frame->registers[FRAME_PFS]).locals;
}

static uint64_t count_registers(uint64_t start, uint64_t bytes)
{
    uint64_t count = 0;
    while (count < 2 * (uint64_t)STACKED_REGISTERS &&
           ia64_skip_registers(start, (int64_t)count) - start < bytes)
        count++;
    return count;
}

static bool signalled_frame(struct machine *machine, struct user_frame *frame)
{
    struct saved_registers saved;
    uint64_t spill = kernel_backing_store(machine);
    if (!spill || !machine_peek(machine, user_registers(machine), &saved, sizeof saved))
        return false;
    /* The handler of a fault covers the frame, and that of a system call does not. */
    bool is_covered = saved.ifs & IFS_VALID;
    uint64_t first = count_registers(spill, saved.loadrs >> RSC_LOADRS_SHIFT) -
                     (is_covered ? ia64_unpack_frame(saved.ifs).size : 0);
    *frame = (struct user_frame){.pc = pc_of(&saved),
                                 .is_at_cause = is_covered,
                                 .register_stack = saved.bspstore,
                                 .registers = {[FRAME_SP] = saved.r12,
                                               [FRAME_B0] = saved.b0,
                                               [FRAME_B6] = saved.b6,
                                               [FRAME_R11] = saved.r11,
                                               [FRAME_PFS] = saved.pfs,
                                               [FRAME_STORE] = saved.bspstore,
                                               [FRAME_SPILL] = spill,
                                               [FRAME_FIRST] = first}};
    leave_gate(frame);
    return true;
}

static bool returned_frame(const struct cpu *processor, struct user_frame *frame, uint64_t *result)
{
    const struct ia64_cpu *cpu = as_const_ia64(processor);
    *frame = (struct user_frame){.pc = ia64_pc(cpu),
                                 .registers = {[FRAME_SP] = cpu->r[IA64_SP],
                                               [FRAME_B0] = cpu->b[0],
                                               [FRAME_B6] = cpu->b[GATE_RETURN],
                                               [FRAME_R11] = cpu->r[STUB_REGISTER],
                                               [FRAME_PFS] = cpu->ar[AR_PFS],
                                               [FRAME_STORE] = cpu->ar[AR_BSPSTORE],
                                               [FRAME_SPILL] = cpu->ar[AR_BSPSTORE],
                                               [FRAME_FIRST] = (uint64_t)cpu->stack.dirty}};
    leave_gate(frame);
    *result = cpu->r[IA64_RESULT];
    return cpu->r[ERROR_FLAG] != UINT64_MAX;
}

static bool read_stacked(struct machine *machine, const struct user_frame *frame, int64_t number,
                         uint64_t *value)
{
    int64_t index = (int64_t)frame->registers[FRAME_FIRST] + number - FIRST_STACKED;
    uint64_t va =
        ia64_skip_registers(frame->registers[index < 0 ? FRAME_STORE : FRAME_SPILL], index);
    const uint8_t *unstored = machine->processor->debug->unstored_byte(machine->cpu, va);
    if (!unstored)
        return machine_peek(machine, va, value, sizeof *value);
    *value = load_le(unstored, sizeof *value);
    return true;
}

/* An unsaved item keeps its value. One that is in any other static register is lost. */
static bool recover(struct machine *machine, const struct user_frame *frame,
                    struct ia64_place place, uint64_t caller_sp, uint64_t *value)
{
    switch (place.kind) {
    case PLACE_UNSAVED: return true;
    case PLACE_REGISTER:
        if (place.at >= FIRST_STACKED)
            return read_stacked(machine, frame, place.at, value);
        *value = frame->registers[FRAME_R11];
        return place.at == STUB_REGISTER;
    case PLACE_FROM_SP: caller_sp = frame->registers[FRAME_SP]; break;
    case PLACE_FROM_CALLER_SP: break;
    }
    return machine_peek(machine, caller_sp + (uint64_t)place.at, value, sizeof *value);
}

static bool step_out(struct linux_program *program, struct user_frame *frame)
{
    struct machine *machine = program->machine;
    struct ia64_frame_rules rules = {0}; /* code without tables is a leaf that has saved nothing */
    const struct ia64_place *places = rules.places;
    uint64_t *registers = frame->registers;
    ia64_find_frame_rules(&program->image,
                          frame->pc - (frame->is_returning ? BUNDLE_BYTES - BUNDLE_SLOTS + 1 : 0),
                          &rules);
    uint64_t sp = registers[FRAME_SP] + rules.fixed_bytes,
             back = registers[rules.return_branch == GATE_RETURN ? FRAME_B6 : FRAME_B0],
             pfs = registers[FRAME_PFS];
    /* A call through the gate leaves b0 alone, but no other call does. */
    if ((back == frame->pc && places[ITEM_RETURN_ADDRESS].kind == PLACE_UNSAVED) ||
        !recover(machine, frame, places[ITEM_CALLER_SP], 0, &sp) ||
        !recover(machine, frame, places[ITEM_RETURN_ADDRESS], sp, &back) ||
        !recover(machine, frame, places[ITEM_PFS], sp, &pfs))
        return false;
    unsigned locals = ia64_unpack_frame(pfs).locals;
    bool has_moved = sp > registers[FRAME_SP] || (sp == registers[FRAME_SP] && locals != 0);
    frame->pc = back;
    if (rules.return_branch != GATE_RETURN)
        registers[FRAME_B0] = back;
    frame->is_returning = true;
    registers[FRAME_SP] = sp;
    registers[FRAME_PFS] = pfs;
    registers[FRAME_FIRST] -= locals;
    return has_moved && back != 0;
}

/* finalize_exec(binprm) */
static uint64_t first_sp(struct machine *machine)
{
    return linux_word(machine, ia64_convention.argument(machine->cpu, 0) + BINPRM_STACK_OFFSET);
}

const struct linux_processor linux_on_ia64 = {
    .convention = &ia64_convention,
    .dialect = DIALECT_GENERIC,
    .guards_page_zero = true,
    .register_count = FRAME_REGISTERS,
    .stack_register = FRAME_SP,
    .functions = {.mmap = "ksys_mmap_pgoff",
                  .brk = "ia64_brk",
                  .exec = "finalize_exec",
                  .first_run = "ia64_ret_from_clone",
                  .oops = "die"},
    .page_bytes = page_bytes,
    .current_task = current_task,
    .first_sp = first_sp,
    .user_pc = user_pc,
    .saved_pc = saved_pc,
    .signalled_frame = signalled_frame,
    .returned_frame = returned_frame,
    .step_out = step_out,
};
