/* Linux on Alpha. A thread's kernel stack has its thread_info at the bottom. At the top are the
 * PALcode's frame and the registers that entry.S saves, which together are a struct pt_regs. */
#include "emu/linux/program.h"
#include "pal/alpha/osf.h"

enum {
    KERNEL_STACK_BYTES = 2 * PAGE_BYTES,
    THREAD_INFO_TASK = sizeof(struct osf_pcb), /* the pointer follows that block */
    /* A pt_regs begins with R0 to R8 and R19 to R28. Just below it, a struct switch_stack begins
     * with R9 to R15. */
    FIRST_PRESERVED = 9,
};

static uint64_t thread_info(const struct machine *machine)
{
    return ALPHA_KSEG_BASE + as_const_alpha(machine->cpu)->pcbb;
}

static uint64_t user_pal_frame(const struct machine *machine)
{
    return thread_info(machine) + KERNEL_STACK_BYTES - sizeof(struct osf_frame);
}

/* How far a routine's first instruction lowers the stack pointer; 0 if it does something else.
 * The sizes of both structures have changed between versions, and this is where they show. */
static uint64_t first_push(struct machine *machine, const char *routine)
{
    enum { LDA_SP_FROM_SP = 0x23de, SUBQ_SP_LITERAL_SP = 0x43c0153e, LITERAL_SHIFT = 13 };
    uint32_t word;
    if (!machine_peek(machine, symbols_address_of(&machine->symbols, routine), &word, sizeof word))
        return 0;
    if (word >> 16 == LDA_SP_FROM_SP)
        return -sign_extend(word, 16);
    uint64_t literal = bit_field(word, LITERAL_SHIFT, 8);
    return (word ^ literal << LITERAL_SHIFT) == SUBQ_SP_LITERAL_SP ? literal : 0;
}

static uint64_t current_task(struct machine *machine)
{
    return linux_word(machine, thread_info(machine) + THREAD_INFO_TASK);
}

static uint64_t user_pc(struct machine *machine)
{
    return linux_word(machine, user_pal_frame(machine) + offsetof(struct osf_frame, pc));
}

static uint64_t saved_pc(struct machine *machine, uint64_t registers_va)
{
    uint64_t saved_bytes = first_push(machine, "entSys");
    if (saved_bytes == 0)
        return 0;
    return linux_word(machine, registers_va + saved_bytes + offsetof(struct osf_frame, pc));
}

static bool read_registers(struct machine *machine, uint64_t va, struct user_frame *frame,
                           unsigned first, unsigned last)
{
    return machine_peek(machine, va, &frame->registers[first],
                        (last - first + 1) * sizeof(uint64_t));
}

static bool signalled_frame(struct machine *machine, struct user_frame *frame)
{
    uint64_t saved_bytes = first_push(machine, "entSys");
    uint64_t switch_bytes = first_push(machine, "do_switch_stack");
    uint64_t pt_regs = user_pal_frame(machine) - saved_bytes;
    *frame = (struct user_frame){.pc = user_pc(machine)};
    frame->registers[REG_SP] = as_alpha(machine->cpu)->stack[OSF_USER_MODE];
    return saved_bytes != 0 && switch_bytes != 0 &&
           read_registers(machine, pt_regs, frame, REG_V0, FIRST_PRESERVED - 1) &&
           read_registers(machine, pt_regs + FIRST_PRESERVED * sizeof(uint64_t), frame, REG_A3,
                          REG_AT) &&
           read_registers(machine, pt_regs - switch_bytes, frame, FIRST_PRESERVED, REG_FP);
}

static bool returned_frame(const struct cpu *processor, struct user_frame *frame, uint64_t *result)
{
    const struct alpha_cpu *cpu = as_const_alpha(processor);
    *frame = (struct user_frame){.pc = cpu->pc};
    memcpy(frame->registers, cpu->r, sizeof cpu->r);
    *result = cpu->r[REG_V0];
    return cpu->r[REG_A3] == 0;
}

static bool step_out(struct linux_program *program, struct user_frame *frame)
{
    const uint64_t *sp = &frame->registers[REG_SP];
    uint64_t inner_pc = frame->pc, inner_sp = *sp;
    if (!unwind_step(&program->unwinder, &frame->pc, frame->registers, !frame->is_returning)) {
        if (frame->is_returning)
            return false;
        /* Code without tables, or a jump to nowhere, is taken to have saved nothing. */
        frame->pc = frame->registers[REG_RA];
    }
    frame->is_returning = true;
    return frame->pc != 0 && (*sp > inner_sp || (*sp == inner_sp && frame->pc != inner_pc));
}

static uint64_t page_bytes(const struct machine *machine)
{
    (void)machine;
    return PAGE_BYTES;
}

/* start_thread(registers, pc, sp) */
static uint64_t first_sp(struct machine *machine)
{
    return alpha_convention.argument(machine->cpu, 2);
}

const struct linux_processor linux_on_alpha = {
    .convention = &alpha_convention,
    .dialect = DIALECT_ALPHA,
    .register_count = 2 * ALPHA_REGISTERS,
    .stack_register = REG_SP,
    .functions = {.mmap = "sys_osf_mmap",
                  .brk = "sys_osf_brk",
                  .exec = "start_thread",
                  .first_run = "ret_from_fork",
                  .oops = "die_if_kernel"},
    .page_bytes = page_bytes,
    .first_sp = first_sp,
    .current_task = current_task,
    .user_pc = user_pc,
    .saved_pc = saved_pc,
    .signalled_frame = signalled_frame,
    .returned_frame = returned_frame,
    .step_out = step_out,
};
