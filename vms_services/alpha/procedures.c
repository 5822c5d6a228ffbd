#include "vms_services/alpha/procedures.h"

#include "firmware/image/procedure_descriptor.h"
#include "sdk/native/activation.h"
#include "vms_services/core/guest_memory.h"

struct procedure {
    uint64_t va; /* of its descriptor; 0 if there is none */
    struct procedure_descriptor descriptor;
};

/* How much of its frame a call has. */
struct progress {
    bool has_stack, has_fp;
    uint64_t saved; /* the registers that are in its save area, R26 among them */
};

bool procedure_is_native(const struct vms_process *process, uint64_t pc)
{
    return process->abi == &vms_native_abi && (pc < RUNTIME_BASE || pc >= P2_START);
}

/* If the descriptor cannot be read, the first fetch is refused at the same address. Until the
 * procedure makes a frame there is no current one. */
void procedure_enter(struct vms_process *process, uint64_t descriptor)
{
    uint64_t cell = descriptor + offsetof(struct procedure_descriptor, entry), entry;
    cpu_set_pc(process->cpu, guest_read(process, cell, &entry, sizeof entry) ? entry : cell);
    as_alpha(process->cpu)->r[VMS_FP] = 0;
}

static unsigned kind_of(const struct procedure *procedure)
{
    return descriptor_kind(&procedure->descriptor);
}

/* Up to its handler; 0 for what is no descriptor. */
static uint64_t descriptor_bytes(const struct procedure *procedure)
{
    switch (kind_of(procedure)) {
    case KIND_NO_FRAME: return offsetof(struct procedure_descriptor, frame_size);
    case KIND_REGISTER_FRAME: return offsetof(struct procedure_descriptor, saved);
    case KIND_STACK_FRAME: return sizeof procedure->descriptor;
    default: return 0;
    }
}

static struct procedure procedure_at(const struct vms_process *process, uint64_t va)
{
    struct procedure found = {.va = va};
    bool is_there =
        is_aligned(va, sizeof va) &&
        guest_peek(process, va, &found.descriptor.flags, sizeof found.descriptor.flags) &&
        descriptor_bytes(&found) != 0 &&
        guest_peek(process, va, &found.descriptor, descriptor_bytes(&found));
    return is_there ? found : (struct procedure){0};
}

/* FP points at the descriptor, or at a frame that starts with the descriptor's address. A
 * descriptor's own low bits are never clear. */
static struct procedure procedure_of_frame(const struct vms_process *process, uint64_t fp)
{
    uint64_t first;
    struct procedure found = {0};
    if (guest_peek(process, fp, &first, sizeof first))
        found = procedure_at(process, is_aligned(first, sizeof first) ? first : fp);
    return kind_of(&found) == KIND_NO_FRAME ? (struct procedure){0} : found;
}

/* FP does not lead to a procedure that has no frame, or is still building it. R27 or the top of
 * the stack then does, and of them all the one that starts nearest before the PC holds it. */
static struct procedure procedure_holding(const struct vms_process *process, uint64_t pc,
                                          const uint64_t *registers)
{
    uint64_t top = 0;
    guest_peek(process, registers[VMS_SP], &top, sizeof top);
    const struct procedure candidates[] = {procedure_of_frame(process, registers[VMS_FP]),
                                           procedure_at(process, registers[REG_PV]),
                                           procedure_at(process, top)};
    struct procedure nearest = {0};
    for (size_t i = 0; i < COUNT_OF(candidates); i++)
        if (candidates[i].descriptor.entry <= pc &&
            candidates[i].descriptor.entry > nearest.descriptor.entry)
            nearest = candidates[i];
    return nearest;
}

static struct progress whole_frame(const struct procedure *procedure)
{
    bool has_save_area = kind_of(procedure) == KIND_STACK_FRAME;
    return (struct progress){.has_stack = true,
                             .has_fp = true,
                             .saved =
                                 has_save_area ? procedure->descriptor.saved | BIT(VMS_RA) : 0};
}

/* GCC moves the body's first instructions in among the prologue's, so any of these may fault. They
 * come before any jump, but for a loop that probes the stack. False if the PC is past them. */
static bool follow_prologue(const struct vms_process *process, const struct procedure *procedure,
                            uint64_t pc, struct progress *progress)
{
    enum { LONGEST_PROLOGUE = 128 };
    uint32_t words[LONGEST_PROLOGUE];
    uint64_t length = pc - procedure->descriptor.entry;
    const struct progress whole = whole_frame(procedure);
    *progress = (struct progress){0};
    if (length > sizeof words || !guest_peek(process, procedure->descriptor.entry, words, length))
        return false;
    for (size_t i = 0; i < length / sizeof *words; i++) {
        if (instruction_jumps(words[i]) && (progress->has_stack || progress->has_fp))
            return false;
        progress->has_stack |= instruction_sets(words[i]) == VMS_SP;
        progress->has_fp |= instruction_sets(words[i]) == VMS_FP;
        progress->saved |= BIT(instruction_saves(words[i], &procedure->descriptor)) & whole.saved;
    }
    return !progress->has_fp || progress->saved != whole.saved;
}

static void find_handler(const struct vms_process *process, const struct procedure *procedure,
                         struct vms_procedure *facts)
{
    unsigned flags = procedure->descriptor.flags;
    uint64_t va = procedure->va + descriptor_bytes(procedure);
    if (!(flags & HAS_HANDLER) || !guest_peek(process, va, &facts->handler, sizeof facts->handler))
        return;
    facts->handler_data = flags & HAS_HANDLER_DATA ? va + sizeof facts->handler : 0;
    facts->is_reinvokable = flags & HANDLER_IS_REINVOKABLE;
}

static bool remove_frame(const struct vms_process *process, const struct procedure *procedure,
                         struct progress progress, uint64_t *pc, uint64_t *registers)
{
    const struct procedure_descriptor *descriptor = &procedure->descriptor;
    uint64_t base =
        registers[progress.has_fp && descriptor->flags & IS_BASED_ON_FP ? VMS_FP : VMS_SP];
    uint64_t area[1 + VMS_REGISTERS];
    uint64_t area_bytes = (1 + (uint64_t)__builtin_popcountll(descriptor->saved)) * sizeof *area;
    if (progress.saved && !guest_peek(process, base + descriptor->save_area, area, area_bytes))
        return false;
    for (uint64_t left = progress.saved; left != 0; left &= left - 1) {
        unsigned number = (unsigned)__builtin_ctzll(left);
        registers[number] =
            area[(descriptor_slot(descriptor, number) - descriptor->save_area) / sizeof *area];
    }
    *pc = registers[VMS_RA];
    if (kind_of(procedure) == KIND_REGISTER_FRAME && progress.has_fp) {
        *pc = registers[descriptor->saved_return % ALPHA_REGISTERS];
        registers[VMS_FP] = registers[descriptor->saved_fp % ALPHA_REGISTERS];
    }
    registers[VMS_SP] = base + (progress.has_stack ? descriptor->frame_size : 0);
    return true;
}

/* For a call that was stopped at any instruction. False if it is in the current procedure's body.
 */
static bool leave_unfinished(const struct vms_process *process, const struct procedure *current,
                             struct vms_cursor *cursor, uint64_t *registers)
{
    enum { JSR_RA = 0x1a << 5 | VMS_RA, BSR_RA = 0x34 << 5 | VMS_RA };
    const struct procedure holder = procedure_holding(process, cursor->pc, registers);
    struct progress progress;
    uint32_t word;
    bool has_code = guest_peek(process, cursor->pc, &word, sizeof word);
    if (has_code && (word >> 21 == JSR_RA || word >> 21 == BSR_RA))
        return false;
    if (!has_code || instruction_returns(word) || !holder.va || kind_of(&holder) == KIND_NO_FRAME) {
        cursor->pc = registers[VMS_RA];
        cursor->procedure.has_no_frame = true;
        return true;
    }
    if (!follow_prologue(process, &holder, cursor->pc, &progress)) {
        if (holder.va == current->va)
            return false;
        progress = (struct progress){.has_stack = true}; /* all that an epilogue has left */
    }
    return remove_frame(process, &holder, progress, &cursor->pc, registers);
}

bool procedure_step_out(const struct vms_process *process, struct vms_cursor *cursor,
                        uint64_t registers[ALPHA_DWARF_REGISTERS])
{
    const struct procedure current = procedure_of_frame(process, registers[VMS_FP]);
    if (cursor->is_innermost && leave_unfinished(process, &current, cursor, registers))
        return true;
    if (!current.va)
        return false;
    cursor->procedure.frame_pointer = registers[VMS_FP];
    find_handler(process, &current, &cursor->procedure);
    return !(current.descriptor.flags & IS_BASE_FRAME) &&
           remove_frame(process, &current, whole_frame(&current), &cursor->pc, registers);
}

bool procedure_outline(const struct vms_process *process, uint64_t fp,
                       struct frame_outline *outline)
{
    const struct procedure current = procedure_of_frame(process, fp);
    const struct procedure_descriptor *descriptor = &current.descriptor;
    if (!current.va || kind_of(&current) != KIND_STACK_FRAME || descriptor->flags & IS_BASE_FRAME ||
        !(descriptor->saved & BIT(VMS_FP)))
        return false;
    *outline = (struct frame_outline){
        .base_register = descriptor->flags & IS_BASED_ON_FP ? VMS_FP : VMS_SP,
        .frame_offset = descriptor->frame_size,
        .return_at = (int32_t)(descriptor_slot(descriptor, VMS_RA) - descriptor->frame_size),
        .followed_at = (int32_t)(descriptor_slot(descriptor, VMS_FP) - descriptor->frame_size),
    };
    return true;
}
