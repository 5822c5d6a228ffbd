/* The stack at each malloc and free. The general unwinder recovers every register of every frame,
 * which would take most of a run. Here only return addresses are followed, by a remembered shape
 * for each place that is returned to, and the unwinder is left whatever has an unusual one. */
#include "emu/heap/state.h"
#include "emu/machine/call_stack.h"

/* Stacks are kept whole until they take this much of the host's memory, and a share of the heap. */
#define LEAST_EVENT_ALLOWANCE BIT(20)

static size_t unwind_in_full(struct machine *machine, uint64_t pcs[EVENT_FRAMES])
{
    uint64_t all[1 + EVENT_FRAMES];
    size_t depth = call_stack_capture(machine, all, COUNT_OF(all)) - 1;
    memcpy(pcs, all + 1, depth * sizeof *pcs);
    return depth;
}

/* The frame is the one at that depth of the present stack. */
static void learn_shape(const struct heap_check *check, struct frame_shape *shape,
                        const struct frame_cursor *cursor, size_t depth)
{
    uint64_t pcs[EVENT_FRAMES];
    *shape = (struct frame_shape){.pc = cursor->pc};
    if (check->convention->find_shape(cursor, check->unwinder, shape))
        shape->kind = SHAPE_USUAL;
    else
        shape->kind = unwind_in_full(check->machine, pcs) > depth ? SHAPE_UNUSUAL : SHAPE_OUTERMOST;
}

static size_t capture(const struct call *call, uint64_t pcs[EVENT_FRAMES])
{
    const struct heap_check *check = call->space->check;
    unsigned instruction_bytes = call->cpu->type->instruction_bytes;
    struct frame_cursor cursor = {.cpu = call->cpu};
    check->convention->begin_walk(&cursor);
    for (size_t depth = 0;;) {
        pcs[depth++] = cursor.pc - instruction_bytes;
        if (depth == EVENT_FRAMES)
            return depth;
        struct frame_shape *shape =
            &call->space->hooks
                 .shapes[(cursor.pc / LEAST_INSTRUCTION_BYTES ^ cursor.pc / PAGE_BYTES) %
                         FRAME_SHAPES];
        if (UNLIKELY(shape->pc != cursor.pc))
            learn_shape(check, shape, &cursor, depth);
        if (shape->kind == SHAPE_UNUSUAL)
            return unwind_in_full(check->machine, pcs);
        if (shape->kind == SHAPE_OUTERMOST || !check->convention->step_out(&cursor, shape) ||
            cursor.pc == 0)
            return depth;
    }
}

uint32_t call_event(const struct call *call)
{
    struct heap_check *check = call->space->check;
    struct event event;
    event.thread = check->machine->process->thread->id;
    event.routine = (uint16_t)(call->routine - known_routines);
    event.depth = (uint16_t)capture(call, event.pcs);
    return event_log_add(&check->events, &event,
                         LEAST_EVENT_ALLOWANCE + call->space->heap.live_bytes / 8);
}

struct deed call_deed(const struct call *call, uint32_t event)
{
    uint64_t count = cpu_instruction_count(call->cpu);
    return (struct deed){
        .event = event, .instruction_count = count - call->space->check->convention->counted_early};
}
