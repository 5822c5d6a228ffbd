#include "vms_services/conditions/unwind.h"

#include "vms_services/core/guest_memory.h"
#include "vms_services/linux/signals.h"
#include "vms_services/services/services.h"

static bool read_callback(const struct vms_process *process, const struct vms_call_frame *frame,
                          struct vms_callback_frame *saved)
{
    return guest_peek(process, callback_frame_address(frame->sp), saved, sizeof *saved);
}

/* A call needs a caller, and an unwind stays in its own mode and does not undo $EXIT. */
static bool may_remove(const struct vms_process *process, const struct vms_call_frame *frame)
{
    struct vms_callback_frame saved;
    if (frame->loses_registers || frame->changes_mode)
        return false;
    if (!frame->is_callback)
        return frame->return_address != 0;
    return read_callback(process, frame, &saved) &&
           (saved.continuation == AFTER_HANDLER || saved.continuation == AFTER_AST ||
            saved.continuation == AFTER_SIGNAL);
}

/* Does what the call-back's return would have done, except to start anything new. */
static void leave_callback(struct vms_process *process, const struct vms_call_frame *frame,
                           struct unwind_plan *plan)
{
    struct vms_callback_frame saved;
    struct handler_state earlier;
    if (!read_callback(process, frame, &saved))
        return;
    if (saved.continuation == AFTER_SIGNAL) {
        linux_handler_unwound(process, saved.state);
    } else if (saved.continuation == AFTER_AST) {
        plan->has_left_ast = true;
    } else {
        memcpy(&earlier, saved.state, sizeof earlier);
        plan->has_left_ast |= earlier.unwind.has_left_ast;
    }
}

/* A walk from the caller of $UNWIND to the running handler's call-back, and then on through the
 * calls that are to be removed. */
struct survey {
    const struct vms_process *process;
    bool has_depth;
    int64_t wanted_depth;
    uint64_t state_va; /* 0 until the call-back is found */
    struct handler_state state;
    int depth;
    vms_status status;
};

static bool find_signal(struct survey *survey, const struct vms_call_frame *frame)
{
    struct vms_callback_frame saved;
    if (!frame->is_callback)
        return true;
    if (!read_callback(survey->process, frame, &saved) || saved.continuation != AFTER_HANDLER)
        return false;
    memcpy(&survey->state, saved.state, sizeof survey->state);
    if (survey->state.unwind.frames) {
        survey->status = SS$_UNWINDING;
        return false;
    }
    survey->state_va =
        callback_frame_address(frame->sp) + offsetof(struct vms_callback_frame, state);
    if (!survey->has_depth)
        survey->wanted_depth = (int64_t)survey->state.depth + 1;
    survey->status = survey->wanted_depth > 0 ? SS$_INSFRAME : SS$_NORMAL;
    return survey->wanted_depth > 0;
}

static bool survey_frame(void *context, const struct vms_call_frame *frame)
{
    struct survey *survey = context;
    if (!survey->state_va)
        return find_signal(survey, frame);
    if (!may_remove(survey->process, frame))
        return false;
    survey->state.unwind.frames++;
    survey->depth = frame_depth_after(frame, survey->depth, survey->state.library_sp);
    if (survey->depth == survey->wanted_depth)
        survey->status = SS$_NORMAL;
    return survey->depth < survey->wanted_depth;
}

vms_status service_unwind(struct vms_process *process, struct vms_request *request)
{
    int32_t depth = 0;
    if (request->depth_va && !guest_read(process, request->depth_va, &depth, sizeof depth))
        return SS$_ACCVIO;
    struct survey survey = {.process = process,
                            .has_depth = request->depth_va != 0,
                            .wanted_depth = depth,
                            .status = SS$_NOSIGNAL};
    process->architecture->caller.backtrace(process->cpu, survey_frame, &survey);
    if (!vms_succeeded(survey.status))
        return survey.status;
    survey.state.unwind.new_pc = request->return_address;
    return guest_write(process, survey.state_va, &survey.state, sizeof survey.state) ? SS$_NORMAL
                                                                                     : SS$_ACCVIO;
}

/* The calls that can go at once: those before the first that has a handler. */
struct stretch {
    struct vms_process *process;
    struct unwind_plan *plan;
    const struct vms_results *results;
    uint64_t frames;
    struct frame_handler handler;
    bool is_next_told; /* of an unwind already, by this one or by one that it has interrupted */
};

static bool tells_of_unwind(const struct vms_process *process, const struct vms_call_frame *frame)
{
    struct vms_callback_frame saved;
    struct handler_state state;
    if (!frame->is_callback || !read_callback(process, frame, &saved))
        return false;
    memcpy(&state, saved.state, sizeof state);
    return saved.continuation == AFTER_HANDLER && state.next_stage == AT_UNWINDING;
}

static bool measure_stretch(void *context, const struct vms_call_frame *frame)
{
    struct stretch *stretch = context;
    stretch->handler = frame_handler_take(stretch->process, frame);
    if (stretch->is_next_told)
        stretch->handler.routine = 0;
    stretch->is_next_told = tells_of_unwind(stretch->process, frame);
    return !stretch->handler.routine && ++stretch->frames < stretch->plan->frames;
}

static bool remove_stretch(void *context, const struct vms_call_frame *frame)
{
    struct stretch *stretch = context;
    if (!may_remove(stretch->process, frame))
        return false;
    if (frame->is_callback)
        leave_callback(stretch->process, frame, stretch->plan);
    stretch->plan->frames--;
    if (--stretch->frames != 0)
        return true;
    vms_return_from_call(frame, stretch->plan->frames == 0 ? stretch->results : NULL);
    return false;
}

static bool tell_handler(struct vms_process *process, const struct stretch *stretch)
{
    const uint64_t items[] = {SS$_UNWIND};
    struct handler_state state = {
        .unwind = *stretch->plan, .next_stage = AT_UNWINDING, .count = COUNT_OF(items)};
    state.unwind.has_told_first = true;
    struct frame_handler handler = stretch->handler;
    handler.frames_searched = 1; /* so that a condition within it passes its own call */
    return handler_call(process, &handler, state, items, stretch->results);
}

void unwind_continue(struct vms_process *process, struct unwind_plan plan,
                     const struct vms_results *results)
{
    const struct vms_caller *caller = &process->architecture->caller;
    struct stretch stretch = {
        .process = process, .plan = &plan, .results = results, .is_next_told = plan.has_told_first};
    caller->backtrace(process->cpu, measure_stretch, &stretch);
    if (stretch.frames != 0)
        caller->backtrace(process->cpu, remove_stretch, &stretch);

    if (plan.frames == 0) {
        if (plan.new_pc)
            cpu_set_pc(process->cpu, plan.new_pc);
        if (plan.has_left_ast)
            events_ast_returned(process, vms_caller_mode(process), NULL);
    } else if (stretch.frames != 0 || !stretch.handler.routine ||
               !tell_handler(process, &stretch)) {
        condition_bad_stack(process); /* a handler has damaged what $UNWIND found whole */
    }
}
