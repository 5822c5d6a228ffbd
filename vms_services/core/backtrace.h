/* Walking the active calls, through the executive's call-backs too. */
#ifndef VMS_SERVICES_CORE_BACKTRACE_H
#define VMS_SERVICES_CORE_BACKTRACE_H

#include "vms_services/core/architecture.h"

struct vms_process;

/* A place in a walk. Each architecture embeds it in whatever else it must follow. */
struct vms_cursor {
    uint64_t pc, sp;
    enum mmu_mode mode;
    bool is_innermost;       /* since the last call-back, so that every register is still its own */
    bool has_lost_registers; /* a step could not recover all that a call preserves */
    struct vms_procedure procedure; /* of the call that a step has left */
};

/* What a call returns. */
struct vms_results {
    uint64_t integers[2], doubles[2];
};

struct vms_walker {
    /* Sets the PC, the stack pointer and the mode from a saved context. */
    void (*start)(struct vms_cursor *cursor, const void *context);
    /* Moves them to the caller's. False if it cannot, or would not get anywhere. */
    bool (*step_out)(struct vms_cursor *cursor);
    uint64_t (*call_before)(uint64_t return_address);
    /* Gives the processor the cursor's registers, and the results unless they are NULL. */
    void (*resume)(struct vms_cursor *cursor, struct cpu *cpu, const struct vms_results *results);
    uint64_t callback_return; /* where the routine of a call-back returns to */
    uint64_t scratch_bytes;   /* between the stack pointer and a frame's own memory */
};

/* The body of an architecture's `backtrace`. */
void vms_walk_calls(const struct vms_process *process, const struct vms_walker *walker,
                    struct vms_cursor *cursor,
                    bool (*visit)(void *visitor, const struct vms_call_frame *frame),
                    void *visitor);

/* Only while `frame` is being visited, and the walk must then stop: leaves the processor as if that
 * call had returned these results. With none, the caller is left at its call instruction, from
 * where it can be walked out of but not run. */
void vms_return_from_call(const struct vms_call_frame *frame, const struct vms_results *results);

#endif
