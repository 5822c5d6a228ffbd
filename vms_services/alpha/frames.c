#include "vms_services/alpha/frames.h"

#include "vms_services/alpha/executive.h"
#include "vms_services/alpha/procedures.h"
#include "vms_services/core/backtrace.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/linux/context.h"

struct cursor {
    struct vms_cursor common;
    const struct vms_process *process;
    const struct alpha_unwinder *unwinder;
    struct linux_context context; /* of the innermost frame since the last call-back */
    uint64_t registers[ALPHA_DWARF_REGISTERS];
};

static void start_at_context(struct vms_cursor *cursor, const void *saved)
{
    struct cursor *at = CONTAINER_OF(cursor, struct cursor, common);
    const struct linux_machine_context *machine = &at->context.machine;
    memcpy(&at->context, saved, sizeof at->context);
    memcpy(at->registers, machine->r, sizeof machine->r);
    memcpy(at->registers + ALPHA_REGISTERS, machine->f, sizeof machine->f);
    cursor->pc = machine->pc;
    cursor->sp = machine->r[REG_SP];
    cursor->mode = (enum mmu_mode)bit_field(machine->ps, PS_MODE_SHIFT, 2);
}

/* No table says where GP is, since nothing saves it. After a call that may have changed it, the
 * caller works it out again from the return address; after any other it is the callee's. The
 * compiler may move other instructions in between the two that do so. */
static void recover_global_pointer(struct cursor *at)
{
    enum { LDAH_GP_FROM_RA = 0x27ba, LDA_GP_FROM_GP = 0x23bd, FURTHEST = 64 };
    uint64_t pc = at->common.pc;
    uint32_t high, low;
    if (!guest_peek(at->process, pc, &high, sizeof high) || high >> 16 != LDAH_GP_FROM_RA)
        return;
    for (uint64_t i = 1; i < FURTHEST; i++) {
        if (guest_peek(at->process, pc + i * sizeof low, &low, sizeof low) &&
            low >> 16 == LDA_GP_FROM_GP) {
            at->registers[REG_GP] = pc + (sign_extend(high, 16) << 16) + sign_extend(low, 16);
            return;
        }
    }
}

static bool step_by_tables(struct cursor *at)
{
    if (!at->unwinder->step || !at->unwinder->step(at->unwinder->context, &at->common.pc,
                                                   at->registers, at->common.is_innermost))
        return false;
    if (!procedure_is_native(at->process, at->common.pc))
        recover_global_pointer(at);
    return true;
}

static bool step_out(struct vms_cursor *cursor)
{
    struct cursor *at = CONTAINER_OF(cursor, struct cursor, common);
    const struct vms_cursor before = *cursor;
    if (procedure_is_native(at->process, cursor->pc)
            ? !procedure_step_out(at->process, cursor, at->registers)
            : !step_by_tables(at))
        return false;
    cursor->sp = at->registers[REG_SP];
    return cursor->sp > before.sp || (cursor->sp == before.sp && cursor->pc != before.pc);
}

static uint64_t call_before(uint64_t return_address)
{
    return return_address - ALPHA_INSTRUCTION_BYTES;
}

static void resume(struct vms_cursor *cursor, struct cpu *cpu, const struct vms_results *results)
{
    struct cursor *at = CONTAINER_OF(cursor, struct cursor, common);
    struct linux_machine_context *machine = &at->context.machine;
    memcpy(machine->r, at->registers, sizeof machine->r);
    memcpy(machine->f, at->registers + ALPHA_REGISTERS, sizeof machine->f);
    machine->pc = cursor->pc;
    if (results) {
        memcpy(machine->r, results->integers, sizeof results->integers);
        memcpy(machine->f, results->doubles, sizeof results->doubles);
    }
    vms_alpha.caller.restore_context(cpu, &at->context, cursor->sp);
}

void alpha_backtrace(struct cpu *processor, bool (*visit)(void *, const struct vms_call_frame *),
                     void *visitor)
{
    static const struct vms_walker walker = {.start = start_at_context,
                                             .step_out = step_out,
                                             .call_before = call_before,
                                             .resume = resume,
                                             .callback_return = ALPHA_CALLBACK_RETURN};
    const struct alpha_executive *executive = alpha_executive_of(processor);
    struct cursor at = {.process = vms_current_process(&executive->system),
                        .unwinder = &executive->unwinder};
    vms_walk_calls(at.process, &walker, &at.common, visit, visitor);
}
