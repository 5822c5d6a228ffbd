#include "pal/alpha/cpu.h"

#include "pal/alpha/state.h"

bool alpha_cpu_init(struct alpha_cpu *cpu, struct physical_memory *memory,
                    const struct alpha_palcode *palcode)
{
    *cpu = (struct alpha_cpu){
        .palcode = palcode, .fpcr = FPCR_DYN_NEAREST, .common.type = &alpha_cpu_type};
    return alpha_mmu_init(&cpu->mmu, memory);
}

void alpha_cpu_reset(struct alpha_cpu *cpu)
{
    state_reset(&alpha_cpu_state, cpu);
    alpha_set_budget(cpu, 0);
    alpha_mmu_tbia(&cpu->mmu);
}

void alpha_cpu_destroy(struct alpha_cpu *cpu)
{
    alpha_mmu_destroy(&cpu->mmu);
}

uint64_t alpha_cycles(const struct alpha_cpu *cpu)
{
    return cpu->platform.cycles ? cpu->platform.cycles(cpu->platform.context)
                                : alpha_instruction_count(cpu);
}

void alpha_change_mode(struct alpha_cpu *cpu, enum mmu_mode mode)
{
    cpu->stack[alpha_mode(cpu)] = cpu->r[REG_SP];
    cpu->r[REG_SP] = cpu->stack[mode];
    tlb_select_mode(&cpu->mmu.tlb, mode);
}

void alpha_raise_fault(struct alpha_cpu *cpu, const struct mmu_fault *fault)
{
    const struct mmu_observer *observer = cpu->mmu.observer;
    const struct mmu_fault_record record = {*fault, cpu->pc, cpu->mmu.tlb.space,
                                            alpha_instruction_count(cpu)};
    if (DEBUG_HOOK(UNLIKELY(observer)) && observer->holds_fault(observer->context, &record)) {
        cpu->budget++;
        alpha_set_budget(cpu, 0);
        return;
    }
    cpu->mmu.counters.faults[fault->kind]++;
    cpu_log_fault(&cpu->common, &record);
    cpu_note_event(&cpu->common, CPU_FAULTS, fault->va);
    cpu->palcode->memory_fault(cpu, fault);
}

void alpha_halt(struct alpha_cpu *cpu, enum alpha_halt reason)
{
    cpu->halt = reason;
    alpha_set_budget(cpu, 0);
}

const char *alpha_halt_reason(enum alpha_halt reason)
{
    static const char *const reasons[] = {
        [ALPHA_RUNNING] = "not halted",
        [ALPHA_HALT_INSTRUCTION] = "HALT instruction executed",
        [ALPHA_HALT_KERNEL_STACK] = "kernel stack not valid",
        [ALPHA_HALT_BAD_SCB] = "the system control block is outside memory",
        [ALPHA_HALT_BAD_PCB] = "the process control block is outside memory",
        [ALPHA_HALT_NO_HANDLER] = "an exception has no handler",
        [ALPHA_HALT_DOUBLE_MACHINE_CHECK] = "double machine check",
    };
    return reasons[reason];
}
