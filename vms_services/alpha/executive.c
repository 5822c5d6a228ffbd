#include "vms_services/alpha/executive.h"

#include "vms_services/core/callback.h"
#include "vms_services/core/dispatch.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/native/binding.h"

/* The SDK passes the program's own return address in this register. */
enum { SERVICE_CALLER = 24 };
enum { GENTRAP_OVERFLOW = -1, GENTRAP_DIVIDE = -2, LAST_ARITHMETIC_GENTRAP = -7 };

static void handle_call(struct alpha_executive *executive)
{
    const uint64_t *r = executive->cpu.r;
    struct vms_entry entry = {.number = r[REG_V0],
                              .registers = &r[REG_A0],
                              .own_pc = executive->cpu.pc - ALPHA_INSTRUCTION_BYTES};
    if (entry.number < __VMS_CALLBACK_RETURN) {
        entry.return_address = r[REG_RA];
        executive_call_linux(vms_current_process(&executive->system), &entry);
        return;
    }
    entry.return_address = r[SERVICE_CALLER];
    /* A call-back's return passes its result, and leaves the count as the routine did. */
    entry.information = entry.number == __VMS_CALLBACK_RETURN ? 1 : r[REG_AI];
    entry.register_count = REGISTER_ARGUMENTS;
    entry.rest_va = r[REG_SP];
    executive_call_service(vms_current_process(&executive->system), &entry);
}

static void memory_fault(struct alpha_executive *executive, uint64_t vector, uint64_t va,
                         uint64_t flags)
{
    struct vms_process *process = vms_current_process(&executive->system);
    struct mmu_fault fault = {
        .kind = (enum mmu_fault_kind)(MMU_ACV + (vector - SCB_ACV) / SCB_ENTRY_BYTES),
        .access = flags == VMS_FAULT_WRITE   ? MMU_WRITE
                  : flags == VMS_FAULT_FETCH ? MMU_FETCH
                                             : MMU_READ,
        .mode = alpha_mode(&executive->cpu),
        .va = va,
    };
    const struct vms_absent_import *import = binding_absent_at(process, va);
    if (import) {
        bool was_called = fault.access == MMU_FETCH;
        if (was_called)
            cpu_set_pc(process->cpu, executive->cpu.r[REG_RA]);
        binding_refuse(process, import, was_called);
        return;
    }
    /* The pager cannot mend a page table that the program has put in place of the executive's. */
    if (executive->cpu.mmu.table_pa == frame_address(process->space_owner->page_table.root_frame))
        condition_memory_fault(process, &fault);
    else
        condition_access_violation(process, &fault);
}

static void trap_with_arguments(struct vms_process *process, vms_status status, int signal,
                                int code, const uint64_t *arguments, unsigned count)
{
    condition_exception(
        process, (struct vms_cause){.source = FROM_TRAP, .signal = signal, .signal_code = code},
        status, arguments, count);
}

static bool is_vax_instruction(const struct vms_process *process, uint64_t va)
{
    enum { SQUARE_ROOTS = 0x14, VAX_OPERATE = 0x15, IEEE_ROOT = 1 << 5 };
    uint32_t word;
    return guest_peek(process, va, &word, sizeof word) &&
           (word >> 26 == VAX_OPERATE || (word >> 26 == SQUARE_ROOTS && !(word & IEEE_ROOT)));
}

static void arithmetic_trap(struct vms_process *process, uint64_t register_mask, uint64_t summary)
{
    static const int codes[] = {LINUX_FPE_FLOAT_INVALID,  LINUX_FPE_FLOAT_DIVIDE,
                                LINUX_FPE_FLOAT_OVERFLOW, LINUX_FPE_FLOAT_UNDERFLOW,
                                LINUX_FPE_FLOAT_INEXACT,  LINUX_FPE_OVERFLOW};
    /* The IEEE result is already in place; overflow in a conversion counts as invalid. */
    uint64_t exceptions =
        (summary & ~(uint64_t)(ARITH_SWC | ARITH_IOV)) | (summary & ARITH_IOV ? ARITH_INV : 0);
    if (summary & ARITH_SWC && !(exceptions & process->thread->linux_state.ieee_control) &&
        !is_vax_instruction(process, cpu_pc(process->cpu) - ALPHA_INSTRUCTION_BYTES))
        return;
    const uint64_t arguments[] = {(uint32_t)register_mask, register_mask >> 32, summary};
    trap_with_arguments(process, SS$_HPARITH, LINUX_SIGFPE,
                        codes[__builtin_ctzll(summary >> 1 | BIT(5))], arguments,
                        COUNT_OF(arguments));
}

static void software_trap(struct vms_process *process, uint64_t argument)
{
    int64_t code = (int64_t)argument;
    if (code == GENTRAP_DIVIDE)
        executive_trap(process, VMS_TRAP_DIVIDE);
    else if (code == GENTRAP_OVERFLOW)
        executive_trap(process, VMS_TRAP_OVERFLOW);
    else
        trap_with_arguments(process, SS$_GENTRAP,
                            code < 0 && code >= LAST_ARITHMETIC_GENTRAP ? LINUX_SIGFPE
                                                                        : LINUX_SIGTRAP,
                            0, &argument, 1);
}

static void handle(struct alpha_executive *executive, uint64_t vector, uint64_t r4, uint64_t r5)
{
    struct alpha_cpu *cpu = &executive->cpu;
    struct vms_process *process = vms_current_process(&executive->system);
    switch (vector) {
    case SCB_CHMK: handle_call(executive); break;
    case SCB_ACV ... SCB_FOE: memory_fault(executive, vector, r4, r5); break;
    case SCB_FP_DISABLED: pal_set_fp_enabled(cpu, offsetof(struct vms_hwpcb, flags), true); break;
    case SCB_ARITHMETIC: arithmetic_trap(process, r4, r5); break;
    case SCB_GENTRAP: software_trap(process, cpu->r[REG_A0]); break;
    case SCB_BPT: executive_trap(process, VMS_TRAP_BREAK); break;
    case SCB_BUGCHK: executive_trap(process, VMS_TRAP_BUGCHECK); break;
    case SCB_OPCDEC: executive_trap(process, VMS_TRAP_OPCODE); break;
    case SCB_ILLEGAL_OPERAND: executive_trap(process, VMS_TRAP_OPERAND); break;
    case SCB_MACHINE_CHECK:
        vms_fail(process, "machine check: absent physical memory was referenced, near PC=%016lX",
                 cpu->pc);
        break;
    default: break; /* alignment reports, and interrupts that nobody has asked to see */
    }
}

/* CSERVE in the entry code. The frame is popped first, so that everything after works on the
 * interrupted program's own registers. */
static void enter_executive(void *context)
{
    struct alpha_executive *executive = context;
    struct alpha_cpu *cpu = &executive->cpu;
    uint64_t vector = cpu->r[3], r4 = cpu->r[4], r5 = cpu->r[5];
    if (cpu->pc != ALPHA_KERNEL_ENTRY + ALPHA_INSTRUCTION_BYTES || !vms_pop_frame(cpu))
        return;
    handle(executive, vector, r4, r5);
    if (vms_current_process(&executive->system)->ending.kind == VMS_RUNNING)
        vms_poll_interrupts(cpu);
}

bool alpha_executive_init(struct alpha_executive *executive, struct physical_memory *memory,
                          const struct vms_limits *limits)
{
    struct alpha_cpu *cpu = &executive->cpu;
    if (!alpha_cpu_init(cpu, memory, &vms_palcode))
        return false;
    cpu->platform = (struct alpha_platform){.context = executive, .cserve = enter_executive};
    cpu->vptb = vms_alpha.private_end;
    vms_system_init(&executive->system, &vms_alpha, &cpu->common, memory, limits);

    cpu->scbb = store_take_frame(&executive->system.store);
    uint8_t *scb = physical_for_write(memory, frame_address((uint32_t)cpu->scbb), PAGE_BYTES);
    for (uint64_t vector = 0; vector < PAGE_BYTES; vector += SCB_ENTRY_BYTES) {
        bool is_outer = vector > SCB_CHMK && vector < SCB_CHMK + MODE_COUNT * SCB_ENTRY_BYTES;
        store_le(scb + vector, 8, is_outer ? ALPHA_OUTER_MODE_ENTRY : ALPHA_KERNEL_ENTRY);
        store_le(scb + vector + 8, 8, vector);
    }
    executive->control_block_pa = frame_address(store_take_frame(&executive->system.store));
    vms_system_start(&executive->system);
    return true;
}

void alpha_executive_destroy(struct alpha_executive *executive)
{
    vms_system_destroy(&executive->system);
    alpha_cpu_destroy(&executive->cpu);
}
