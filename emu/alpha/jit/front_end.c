#include "emu/alpha/jit/front_end.h"

#include "emu/alpha/disassemble.h"
#include "emu/alpha/integer.h"
#include "emu/alpha/jit/float.h"
#include "emu/alpha/jit/lift.h"

enum { REG_T0 = 1, REG_T1, REG_T2 };

/* These are the registers that compiled Alpha code uses most. The thunks in pal.c count on SP and
 * A0 to A2 being among them. */
static const uint8_t usual_homes[ALPHA_REGISTERS] = {
    [REG_V0] = RBX, [REG_T0] = RDX, [REG_T1] = RSI, [REG_T2] = RDI,
    [REG_A0] = R9,  [REG_A1] = R10, [REG_A2] = R11, [REG_SP] = R12,
};

static unsigned variant(struct cpu *cpu)
{
    return current_variant(as_alpha(cpu));
}

static void step(struct cpu *cpu)
{
    alpha_step(as_alpha(cpu));
}

static const uint8_t *fetch(struct cpu *cpu, uint64_t pc)
{
    if (!is_aligned(pc, ALPHA_INSTRUCTION_BYTES))
        return NULL;
    return alpha_mmu_refill(&as_alpha(cpu)->mmu, pc, MMU_FETCH);
}

static uint8_t *refill(struct cpu *cpu, uint64_t va, enum mmu_access access)
{
    return alpha_mmu_refill(&as_alpha(cpu)->mmu, va, access);
}

static void disassemble(const struct translator *t, unsigned index, char *text, size_t size)
{
    snprintf(text, size, "%s", alpha_disassemble(decoded_at(t, index)->word, pc_of(t, index)).text);
}

static const struct front_end front_end = {
    .state_bytes = sizeof(struct alpha_jit),
    .longest_instruction_bytes = ALPHA_INSTRUCTION_BYTES,
    .register_count = ALPHA_REGISTERS,
    .zero_register = REG_ZERO,
    .usual_homes = usual_homes,
    .link_register = REG_RA,
    .stack_pointer = REG_SP,
    .global_pointer = REG_GP,
    .direct_map = {.variants = 1 << VARIANT_OSF_KERNEL,
                   .base = ALPHA_KSEG_BASE,
                   .bytes = ALPHA_KSEG_BYTES},
    .variant = variant,
    .step = step,
    .step_in_block = alpha_step_in_block,
    .fetch = fetch,
    .settle_float = alpha_settle_float,
    .emit_thunks = alpha_emit_pal_thunks,
    .decode = alpha_describe,
    .plan = alpha_plan_floats,
    .emit_entry = alpha_emit_float_entry,
    .emit_instruction = alpha_emit_instruction,
    .disassemble = disassemble,
    .lift = alpha_lift,
    .emit_foreign = alpha_emit_foreign,
};

struct jit *alpha_jit_create(struct alpha_cpu *cpu, const struct jit_options *options,
                             struct error *error)
{
    const struct jit_guest guest = {
        .cpu = &cpu->common,
        .pc = &cpu->pc,
        .registers = cpu->r,
        .float_registers = cpu->f,
        .budget = &cpu->budget,
        .deadline = &cpu->deadline,
        .budget_changes = &cpu->budget_changes,
        .memory = cpu->mmu.memory,
        .tlb = &cpu->mmu.tlb,
        .mmu_counters = &cpu->mmu.counters,
        .refill = refill,
    };
    struct jit *jit = jit_create(&front_end, &guest, options, error);
    if (!jit)
        return NULL;
    struct alpha_jit *alpha = alpha_jit_of(jit);
    for (unsigned bits = 0; bits < COUNT_OF(alpha->byte_masks); bits++)
        alpha->byte_masks[bits] = alpha_byte_mask(bits);
    alpha->clear_mxcsr = MXCSR_DEFAULT;
    alpha->single_bits = UINT64_C(3) << 62 | low_mask(30) << SINGLE_SPARE_BITS;
    return jit;
}
