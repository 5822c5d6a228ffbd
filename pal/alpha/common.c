#include "pal/alpha/common.h"

enum { MCES_CLEARED_BY_ONE = 0x07, MCES_STORED = 0x18 };

void pal_dispatch(struct alpha_cpu *cpu, pal_call *const calls[PAL_FUNCTIONS], uint32_t function)
{
    bool is_permitted = function >= PAL_FIRST_UNPRIVILEGED || alpha_mode(cpu) == MODE_KERNEL;
    if (function < PAL_FUNCTIONS && calls[function] && is_permitted)
        calls[function](cpu);
    else
        cpu->palcode->illegal_instruction(cpu);
}

uint8_t *pal_control_block(struct alpha_cpu *cpu, unsigned length)
{
    uint8_t *block = physical_for_write(cpu->mmu.memory, cpu->pcbb, length);
    if (!block)
        alpha_halt(cpu, ALPHA_HALT_BAD_PCB);
    return block;
}

uint32_t pal_charged_cycles(const struct alpha_cpu *cpu)
{
    return (uint32_t)alpha_cycles(cpu) + cpu->cycle_offset;
}

void pal_set_charged_cycles(struct alpha_cpu *cpu, uint32_t cycles)
{
    cpu->cycle_offset = cycles - (uint32_t)alpha_cycles(cpu);
}

void pal_set_fp_enabled(struct alpha_cpu *cpu, unsigned flags_offset, bool enabled)
{
    cpu->fp_enabled = enabled;
    uint8_t *block = pal_control_block(cpu, flags_offset + 8);
    if (block)
        block[flags_offset] = (uint8_t)((block[flags_offset] & ~1) | enabled);
}

bool pal_begin_machine_check(struct alpha_cpu *cpu, enum logout_reason reason)
{
    if (cpu->mces & MCES_MACHINE_CHECK) {
        alpha_halt(cpu, ALPHA_HALT_DOUBLE_MACHINE_CHECK);
        return false;
    }
    cpu->mces |= MCES_MACHINE_CHECK;
    pal_write_logout_frame(cpu, reason);
    return true;
}

/* CFLUSH, DRAINA and IMB: there are no caches to flush, and fetches always see earlier stores. A
 * translator hears of another thread's after any instruction that it leaves to PALcode. */
void pal_nothing(struct alpha_cpu *cpu)
{
    (void)cpu;
}

void pal_halt(struct alpha_cpu *cpu)
{
    alpha_halt(cpu, ALPHA_HALT_INSTRUCTION);
}

void pal_cserve(struct alpha_cpu *cpu)
{
    if (cpu->platform.cserve)
        cpu->platform.cserve(cpu->platform.context);
}

/* WTINT never skips a clock tick. */
void pal_wait(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = 0;
    if (cpu->platform.wait)
        cpu->platform.wait(cpu->platform.context);
}

void pal_interrupt_processor(struct alpha_cpu *cpu)
{
    if (cpu->r[REG_A0] == cpu->common.number)
        cpu->interrupt_requests |= ALPHA_IRQ_IPI;
    else if (cpu->platform.interrupt_processor)
        cpu->platform.interrupt_processor(cpu->platform.context, cpu->r[REG_A0]);
    cpu->palcode->poll_interrupts(cpu);
}

void pal_whami(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->common.number;
}

void pal_tbia(struct alpha_cpu *cpu)
{
    alpha_mmu_tbia(&cpu->mmu);
    cpu_note_event(&cpu->common, CPU_INVALIDATES_SPACE, 0);
}

void pal_tbiap(struct alpha_cpu *cpu)
{
    alpha_mmu_tbiap(&cpu->mmu);
    cpu_note_event(&cpu->common, CPU_INVALIDATES_SPACE, 0);
}

void pal_tbis(struct alpha_cpu *cpu, uint64_t va)
{
    alpha_mmu_tbis(&cpu->mmu, va);
    cpu_note_event(&cpu->common, CPU_INVALIDATES_PAGE, va);
}

/* There are no performance counters, so every request fails. */
void pal_perfmon(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = 0;
}

void pal_read_mces(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->mces;
}

void pal_write_mces(struct alpha_cpu *cpu)
{
    unsigned value = (unsigned)cpu->r[REG_A0];
    cpu->mces = (cpu->mces & ~value & MCES_CLEARED_BY_ONE) | (value & MCES_STORED);
}

void pal_read_unique(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->unique;
}

void pal_write_unique(struct alpha_cpu *cpu)
{
    cpu->unique = cpu->r[REG_A0];
}

void pal_read_processor_value(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->processor_value;
}

void pal_write_processor_value(struct alpha_cpu *cpu)
{
    cpu->processor_value = cpu->r[REG_A0];
}

void pal_write_vptb(struct alpha_cpu *cpu)
{
    cpu->vptb = cpu->r[REG_A0];
}

void pal_write_virbnd(struct alpha_cpu *cpu)
{
    cpu->mmu.system_boundary = cpu->r[REG_A0];
}

void pal_write_sysptbr(struct alpha_cpu *cpu)
{
    cpu->mmu.system_table_pa = (uint64_t)(uint32_t)cpu->r[REG_A0] << PAGE_SHIFT;
}
