/* Alpha's calls. Both of its ABIs pass arguments and results in the same registers. */
#include <elf.h>

#include "emu/heap/convention.h"
#include "firmware/image/unwind.h"
#include "pal/alpha/cpu.h"

enum { FIRST_PRESERVED = 9 };

/* A caller that has the same global pointer skips the two instructions that load it. */
static unsigned second_entry(unsigned other)
{
    return (other & STO_ALPHA_STD_GPLOAD) == STO_ALPHA_STD_GPLOAD ? 2 * ALPHA_INSTRUCTION_BYTES : 0;
}

static uint64_t argument(struct cpu *cpu, unsigned number)
{
    return as_alpha(cpu)->r[REG_A0 + number];
}

static void set_argument(struct cpu *cpu, unsigned number, uint64_t value)
{
    as_alpha(cpu)->r[REG_A0 + number] = value;
}

static uint64_t return_address(struct cpu *cpu)
{
    return align_down(as_alpha(cpu)->r[REG_RA], ALPHA_INSTRUCTION_BYTES);
}

static void note_live_state(struct cpu *processor, struct live_state *state)
{
    const struct alpha_cpu *cpu = as_alpha(processor);
    *state = (struct live_state){.sp = cpu->r[REG_SP]};
    for (unsigned number = FIRST_PRESERVED; number <= REG_FP; number++)
        state->registers[state->register_count++] = cpu->r[number];
    state->registers[state->register_count++] = cpu->unique;
}

static void give_result(struct cpu *cpu, uint64_t value)
{
    as_alpha(cpu)->r[REG_V0] = value;
    as_alpha(cpu)->pc = return_address(cpu);
}

static void begin_walk(struct frame_cursor *cursor)
{
    cursor->pc = return_address(cursor->cpu);
    cursor->sp = as_alpha(cursor->cpu)->r[REG_SP];
    cursor->fp = as_alpha(cursor->cpu)->r[REG_FP];
}

static bool find_shape(struct cpu *cpu, struct unwinder *unwinder, struct frame_shape *shape)
{
    struct frame_outline outline;
    (void)cpu;
    if (!unwind_outline(unwinder, shape->pc, REG_FP, &outline) ||
        (outline.base_register != REG_SP && outline.base_register != REG_FP))
        return false;
    shape->is_based_on_frame_pointer = outline.base_register == REG_FP;
    shape->alpha.frame_bytes = (int32_t)outline.frame_offset;
    shape->alpha.return_at = outline.return_at;
    shape->alpha.frame_pointer_at = outline.followed_at;
    return true;
}

static bool step_out(struct frame_cursor *cursor, const struct frame_shape *shape)
{
    const struct tlb *tlb = &as_alpha(cursor->cpu)->mmu.tlb;
    uint64_t sp = (shape->is_based_on_frame_pointer ? cursor->fp : cursor->sp) +
                  (uint64_t)shape->alpha.frame_bytes;
    cursor->sp = sp;
    return read_stack(cursor->cpu, tlb, sp + (uint64_t)shape->alpha.return_at, &cursor->pc) &&
           (shape->alpha.frame_pointer_at == 0 ||
            read_stack(cursor->cpu, tlb, sp + (uint64_t)shape->alpha.frame_pointer_at,
                       &cursor->fp));
}

static uint64_t result(struct cpu *cpu)
{
    return as_alpha(cpu)->r[REG_V0];
}

const struct convention alpha_convention = {
    .counted_early = 1,
    .second_entry = second_entry,
    .argument = argument,
    .set_argument = set_argument,
    .return_address = return_address,
    .note_live_state = note_live_state,
    .give_result = give_result,
    .begin_walk = begin_walk,
    .find_shape = find_shape,
    .step_out = step_out,
    .result = result,
};
