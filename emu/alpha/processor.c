#include "emu/alpha/processor.h"

#include <inttypes.h>

#include "emu/alpha/debug.h"
#include "emu/alpha/disassemble.h"
#include "pal/alpha/cpu.h"

static uint64_t pc(const void *cpu)
{
    return ((const struct alpha_cpu *)cpu)->pc;
}

static uint64_t instruction_count(const void *cpu)
{
    return alpha_instruction_count(cpu);
}

static const struct mmu_counters *counters(const void *cpu)
{
    return &((const struct alpha_cpu *)cpu)->mmu.counters;
}

static const struct mmu_fault_log *fault_log(const void *cpu)
{
    return &((const struct alpha_cpu *)cpu)->fault_log;
}

static const char *mode_name(const void *cpu, enum mmu_mode mode)
{
    return alpha_mode_name(mode, ((const struct alpha_cpu *)cpu)->palcode->flavour);
}

static bool locate(const void *cpu, uint64_t va, uint64_t *pa)
{
    struct alpha_walk walk =
        alpha_explain(&((const struct alpha_cpu *)cpu)->mmu, va, MMU_READ, MODE_KERNEL);
    *pa = walk.pa;
    return walk.is_mapped;
}

static bool print_instruction(struct machine *machine, FILE *out, uint64_t va)
{
    uint32_t word;
    if (!machine_peek(machine, va, &word, sizeof word))
        return false;
    fputs(alpha_disassemble(word, va).text, out);
    return true;
}

static void print_walk(const void *processor, FILE *out, const struct mmu_fault *reference)
{
    const struct alpha_cpu *cpu = processor;
    struct alpha_walk walk =
        alpha_explain(&cpu->mmu, reference->va, reference->access, reference->mode);
    fprintf(out, "The walk for a %s of %016" PRIX64 " in %s mode:\n",
            mmu_access_name(reference->access), reference->va,
            alpha_mode_name(reference->mode, cpu->palcode->flavour));
    alpha_print_walk(out, &walk, cpu->palcode->flavour);
}

const struct processor_type alpha_processor = {
    .instruction_bytes = ALPHA_INSTRUCTION_BYTES,
    .pc = pc,
    .instruction_count = instruction_count,
    .counters = counters,
    .fault_log = fault_log,
    .mode_name = mode_name,
    .locate = locate,
    .print_instruction = print_instruction,
    .print_walk = print_walk,
    .debug = &alpha_debug,
};
