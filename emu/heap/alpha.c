/* Alpha's calls. Both of its ABIs pass arguments and results in the same registers. */
#include <elf.h>

#include "emu/heap/convention.h"
#include "firmware/image/procedure_descriptor.h"
#include "vms_services/alpha/procedures.h"

enum { FIRST_PRESERVED = 9, FIRST_NATIVE_PRESERVED = 2 };

static const struct vms_process *process_on(const struct cpu *cpu)
{
    return vms_current_process(&alpha_executive_of(cpu)->system);
}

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
    bool is_native = process_on(processor)->abi == &vms_native_abi;
    for (unsigned number = is_native ? FIRST_NATIVE_PRESERVED : FIRST_PRESERVED; number <= REG_FP;
         number++)
        state->registers[state->register_count++] = cpu->r[number];
    state->registers[state->register_count++] = cpu->unique;
}

static void give_result(struct cpu *cpu, uint64_t value)
{
    as_alpha(cpu)->r[REG_V0] = value;
    as_alpha(cpu)->pc = return_address(cpu);
}

static unsigned frame_pointer_of(const struct vms_process *process)
{
    return process->abi == &vms_native_abi ? VMS_FP : REG_FP;
}

static void begin_walk(struct frame_cursor *cursor)
{
    cursor->pc = return_address(cursor->cpu);
    cursor->sp = as_alpha(cursor->cpu)->r[REG_SP];
    cursor->fp = as_alpha(cursor->cpu)->r[frame_pointer_of(process_on(cursor->cpu))];
}

static bool find_shape(const struct frame_cursor *cursor, struct unwinder *unwinder,
                       struct frame_shape *shape)
{
    const struct vms_process *process = process_on(cursor->cpu);
    unsigned fp = frame_pointer_of(process);
    struct frame_outline outline;
    bool is_known = procedure_is_native(process, shape->pc)
                        ? procedure_outline(process, cursor->fp, &outline)
                        : unwind_outline(unwinder, shape->pc, fp, &outline);
    if (!is_known || (outline.base_register != REG_SP && outline.base_register != fp))
        return false;
    shape->is_based_on_frame_pointer = outline.base_register == fp;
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
