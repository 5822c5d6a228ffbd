#include "vms_services/alpha/procedures.h"

#include "sdk/native/activation.h"
#include "vms_services/core/guest_memory.h"

enum {
    KIND_MASK = 0xf,
    KIND_NO_FRAME = 8,
    KIND_STACK_FRAME = 9,
    KIND_REGISTER_FRAME = 10,
    HAS_HANDLER = 0x10,
    HANDLER_IS_REINVOKABLE = 0x20,
    HAS_HANDLER_DATA = 0x40,
    IS_BASED_ON_FP = 0x80,
    IS_BASE_FRAME = 0x400,
};

/* The start of every descriptor. */
struct head {
    uint16_t flags;
    union {
        uint16_t save_area; /* of a stack frame, as an offset in it */
        struct {
            uint8_t saved_fp, saved_return; /* the registers of a register frame */
        };
    };
    uint32_t unused;
    uint64_t entry;
};

/* The rest, by offset. */
enum { FRAME_SIZE = 16, SAVED_MASKS = 24, REGISTER_FRAME_HANDLER = 24, STACK_FRAME_HANDLER = 32 };

struct procedure {
    uint64_t va;
    struct head head;
};

bool procedure_is_native(const struct vms_process *process, uint64_t pc)
{
    return process->abi == &vms_native_abi && (pc < RUNTIME_BASE || pc >= P2_START);
}

/* If the descriptor cannot be read, the first fetch is refused at the same address. Until the
 * procedure makes a frame there is no current one. */
void procedure_enter(struct vms_process *process, uint64_t descriptor)
{
    uint64_t cell = descriptor + offsetof(struct head, entry), entry;
    cpu_set_pc(process->cpu, guest_read(process, cell, &entry, sizeof entry) ? entry : cell);
    as_alpha(process->cpu)->r[REG_VMS_FP] = 0;
}

static unsigned kind_of(const struct procedure *procedure)
{
    return procedure->head.flags & KIND_MASK;
}

static bool read_procedure(const struct vms_process *process, uint64_t va,
                           struct procedure *procedure)
{
    procedure->va = va;
    return is_aligned(va, 8) && guest_peek(process, va, &procedure->head, sizeof procedure->head) &&
           kind_of(procedure) >= KIND_NO_FRAME && kind_of(procedure) <= KIND_REGISTER_FRAME;
}

/* FP points at the descriptor, or at a frame that starts with the descriptor's address. A
 * descriptor's own low bits are never clear. */
static bool find_current(const struct vms_process *process, uint64_t fp, struct procedure *current)
{
    uint64_t first;
    return guest_peek(process, fp, &first, sizeof first) &&
           read_procedure(process, is_aligned(first, 8) ? first : fp, current) &&
           kind_of(current) != KIND_NO_FRAME;
}

static uint32_t instruction_at(const struct vms_process *process, uint64_t va)
{
    uint32_t word = 0;
    guest_peek(process, va, &word, sizeof word);
    return word;
}

static bool is_call(uint32_t word)
{
    enum { JSR_RA = 0x1a << 5 | REG_RA, BSR_RA = 0x34 << 5 | REG_RA };
    return word >> 21 == JSR_RA || word >> 21 == BSR_RA;
}

/* How much stack a prologue has taken by the time it reaches `pc`. */
static uint64_t stack_taken(const struct vms_process *process, uint64_t entry, uint64_t pc)
{
    enum { LDA_SP_FROM_SP = 0x23de, RET_RA = 0x6bfa, LONGEST_PROLOGUE = 64 };
    if (instruction_at(process, pc) >> 16 == RET_RA)
        return 0;
    for (uint64_t i = 0; i < LONGEST_PROLOGUE && entry + i * ALPHA_INSTRUCTION_BYTES < pc; i++) {
        uint32_t word = instruction_at(process, entry + i * ALPHA_INSTRUCTION_BYTES);
        if (word >> 16 == LDA_SP_FROM_SP && (int16_t)word < 0)
            return -sign_extend(word, 16);
    }
    return 0;
}

/* Code that has no frame, or has not yet made it, runs while its caller is still the current
 * procedure. It shows by lying before that procedure, or after one that R27 says was called. */
static bool leave_frameless(const struct vms_process *process, const struct procedure *current,
                            struct vms_cursor *cursor, uint64_t *registers)
{
    uint64_t pc = cursor->pc;
    struct procedure called;
    bool is_in_current = current && current->head.entry <= pc;
    bool is_in_called = read_procedure(process, registers[REG_PV], &called) &&
                        called.head.entry <= pc &&
                        (!is_in_current || called.head.entry > current->head.entry);
    uint32_t word;
    bool has_code = guest_peek(process, pc, &word, sizeof word);
    if (has_code && (is_call(word) || (is_in_current && !is_in_called)))
        return false;
    if (has_code && is_in_called && kind_of(&called) != KIND_NO_FRAME)
        registers[REG_SP] += stack_taken(process, called.head.entry, pc);
    cursor->pc = registers[REG_RA];
    cursor->procedure.has_no_frame = true;
    return true;
}

static void find_handler(const struct vms_process *process, const struct procedure *procedure,
                         struct vms_procedure *facts)
{
    unsigned flags = procedure->head.flags;
    uint64_t va = procedure->va + (kind_of(procedure) == KIND_STACK_FRAME ? STACK_FRAME_HANDLER
                                                                          : REGISTER_FRAME_HANDLER);
    if (!(flags & HAS_HANDLER) || !guest_peek(process, va, &facts->handler, sizeof facts->handler))
        return;
    facts->handler_data = flags & HAS_HANDLER_DATA ? va + sizeof facts->handler : 0;
    facts->is_reinvokable = flags & HANDLER_IS_REINVOKABLE;
}

/* The save area has the return address, and then the integer and the floating registers. */
static bool restore_saved(const struct vms_process *process, const struct procedure *procedure,
                          uint64_t base, uint64_t *pc, uint64_t *registers)
{
    uint64_t masks, saved[1 + ALPHA_DWARF_REGISTERS];
    if (!guest_peek(process, procedure->va + SAVED_MASKS, &masks, sizeof masks) ||
        !guest_peek(process, base + procedure->head.save_area, saved,
                    (1 + (uint64_t)__builtin_popcountll(masks)) * sizeof *saved))
        return false;
    *pc = saved[0];
    for (unsigned i = 0, next = 1; i < ALPHA_DWARF_REGISTERS; i++)
        if (masks & BIT(i))
            registers[i] = saved[next++];
    return true;
}

bool procedure_step_out(const struct vms_process *process, struct vms_cursor *cursor,
                        uint64_t registers[ALPHA_DWARF_REGISTERS])
{
    struct procedure current;
    bool has_current = find_current(process, registers[REG_VMS_FP], &current);
    if (cursor->is_innermost &&
        leave_frameless(process, has_current ? &current : NULL, cursor, registers))
        return true;
    uint32_t size;
    if (!has_current || !guest_peek(process, current.va + FRAME_SIZE, &size, sizeof size))
        return false;
    uint64_t base = registers[current.head.flags & IS_BASED_ON_FP ? REG_VMS_FP : REG_SP];
    cursor->procedure.frame_pointer = registers[REG_VMS_FP];
    find_handler(process, &current, &cursor->procedure);
    if (current.head.flags & IS_BASE_FRAME)
        return false;
    if (kind_of(&current) == KIND_REGISTER_FRAME) {
        cursor->pc = registers[current.head.saved_return % ALPHA_REGISTERS];
        registers[REG_VMS_FP] = registers[current.head.saved_fp % ALPHA_REGISTERS];
    } else if (!restore_saved(process, &current, base, &cursor->pc, registers)) {
        return false;
    }
    registers[REG_SP] = base + size;
    return true;
}
