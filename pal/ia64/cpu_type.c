/* The Itanium's answers to what pal/cpu.h asks of every processor. */
#include "pal/ia64/cpu.h"

static uint64_t pc(const struct cpu *cpu)
{
    return ia64_pc(as_const_ia64(cpu));
}

static void set_pc(struct cpu *cpu, uint64_t value)
{
    ia64_set_pc(as_ia64(cpu), value);
}

static enum mmu_mode mode(const struct cpu *cpu)
{
    return (enum mmu_mode)ia64_cpl(as_const_ia64(cpu));
}

static const char *mode_name(const struct cpu *cpu, enum mmu_mode which)
{
    (void)cpu;
    return mmu_mode_name(which);
}

static uint64_t instruction_count(const struct cpu *cpu)
{
    return ia64_instruction_count(as_const_ia64(cpu));
}

static void set_budget(struct cpu *cpu, uint64_t instructions)
{
    ia64_set_budget(as_ia64(cpu), instructions);
}

static bool has_halted(const struct cpu *cpu)
{
    return as_const_ia64(cpu)->halt != NULL || as_const_ia64(cpu)->is_parked;
}

static const char *fatal_halt(const struct cpu *cpu)
{
    return as_const_ia64(cpu)->halt;
}

static const struct mmu_counters *counters(const struct cpu *cpu)
{
    return &as_const_ia64(cpu)->mmu.counters;
}

const struct cpu_type ia64_cpu_type = {
    /* A PC is a bundle's address plus a slot number, so one less is in the instruction before. */
    .instruction_bytes = 1,   .pc = pc,
    .set_pc = set_pc,         .mode = mode,
    .mode_name = mode_name,   .instruction_count = instruction_count,
    .set_budget = set_budget, .has_halted = has_halted,
    .fatal_halt = fatal_halt, .counters = counters,
};
