#include "vms_services/core/backtrace.h"

#include "vms_services/core/callback.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/core/process.h"

/* Enough for a stack that has overflowed, and a bound on one that leads round in a circle. */
enum { MAX_FRAMES = 1 << 24 };

/* While a frame is visited, the cursor is already at its caller. */
struct walk {
    struct vms_call_frame frame;
    const struct vms_process *process;
    const struct vms_walker *walker;
    struct vms_cursor *cursor;
};

static bool step_over_callback(struct walk *walk)
{
    struct vms_cursor *cursor = walk->cursor;
    uint64_t context[VMS_MAX_CONTEXT_BYTES / sizeof(uint64_t)];
    uint64_t saved = callback_frame_address(cursor->sp) + sizeof(struct vms_callback_frame);
    enum mmu_mode mode = cursor->mode;
    if (!guest_peek(walk->process, saved, context,
                    walk->process->architecture->caller.context_bytes)) {
        walk->frame.loses_registers = true;
        return false;
    }
    walk->walker->start(cursor, context);
    walk->frame.changes_mode = cursor->mode != mode;
    return true;
}

static bool step_over_call(struct walk *walk)
{
    struct vms_cursor *cursor = walk->cursor;
    walk->frame.sp += walk->walker->scratch_bytes;
    cursor->has_lost_registers = false;
    cursor->procedure = (struct vms_procedure){0};
    bool has_caller = walk->walker->step_out(cursor);
    walk->frame.procedure = cursor->procedure;
    if (!has_caller)
        return false;
    walk->frame.entry_sp = cursor->sp + walk->walker->scratch_bytes;
    walk->frame.return_address = cursor->pc;
    walk->frame.loses_registers = cursor->has_lost_registers;
    return true;
}

void vms_walk_calls(const struct vms_process *process, const struct vms_walker *walker,
                    struct vms_cursor *cursor,
                    bool (*visit)(void *visitor, const struct vms_call_frame *frame), void *visitor)
{
    struct walk walk = {.process = process, .walker = walker, .cursor = cursor};
    uint64_t context[VMS_MAX_CONTEXT_BYTES / sizeof(uint64_t)];
    process->architecture->caller.save_context(process->cpu, context);
    walker->start(cursor, context);
    cursor->is_innermost = true;
    bool has_caller = true;
    for (unsigned i = 0; i < MAX_FRAMES && has_caller; i++) {
        bool is_callback = cursor->pc == walker->callback_return;
        walk.frame =
            (struct vms_call_frame){.pc = cursor->pc, .sp = cursor->sp, .is_callback = is_callback};
        has_caller = is_callback ? step_over_callback(&walk) : step_over_call(&walk);
        cursor->is_innermost = is_callback;
        has_caller = visit(visitor, &walk.frame) && has_caller && cursor->pc != 0;
    }
}

void vms_return_from_call(const struct vms_call_frame *frame, const struct vms_results *results)
{
    const struct walk *walk = CONTAINER_OF(frame, struct walk, frame);
    struct vms_cursor *cursor = walk->cursor;
    /* What follows a call that never returns may be another function's. */
    if (!results && !cursor->is_innermost)
        cursor->pc = walk->walker->call_before(cursor->pc);
    walk->walker->resume(cursor, walk->process->cpu, results);
}
