#include "vms_services/conditions/frame_handlers.h"

#include "host/allocate.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/services/services.h"

enum { MAX_ESTABLISHED = 1 << 20 };

struct established {
    struct range_node node; /* the byte at the call's entry stack pointer */
    uint64_t return_address, routine;
    uint64_t marker; /* stack that the call took when it established; a later call lacks it */
};

struct search {
    struct vms_process *process;
    uint64_t library_sp, frames;
    uint64_t searched, skip_until; /* by this search, and by those that it has interrupted */
    struct frame_handler *found;
    int depth;
};

static struct established *established_by(const struct vms_process *process, uint64_t entry_sp,
                                          uint64_t return_address, uint64_t sp)
{
    struct established *record = range_tree_find(&process->handlers.established, entry_sp);
    return record && record->return_address == return_address && sp <= record->marker ? record
                                                                                      : NULL;
}

/* A condition inside a handler skips the calls that the first search has already passed, and no
 * search leaves its own mode. */
static bool pass_callback(struct search *search, const struct vms_call_frame *frame)
{
    struct vms_callback_frame saved;
    if (!guest_peek(search->process, callback_frame_address(frame->sp), &saved, sizeof saved))
        return false;
    if (saved.continuation == AFTER_HANDLER)
        search->skip_until =
            max_u64(search->skip_until, search->frames + saved.state[STATE_FRAMES_SEARCHED]);
    search->depth++;
    return saved.continuation != AFTER_CHANGE_MODE && !frame->changes_mode;
}

/* Past code without unwind tables, this is the best guess. Other threads' records are no use, so
 * it keeps to the run of pages that this stack is in. */
static const struct established *nearest_above(const struct vms_process *process, uint64_t sp)
{
    const struct vms_mapping *stack = range_tree_find(&process->space_owner->space.mappings, sp);
    if (!stack)
        return NULL;
    return range_tree_first(&process->handlers.established,
                            (struct range){sp + 1, stack->node.range.end});
}

static struct frame_handler handler_of(const struct vms_call_frame *frame,
                                       const struct established *record)
{
    if (record)
        return (struct frame_handler){.routine = record->routine,
                                      .frame = record->node.range.start};
    return (struct frame_handler){.routine = frame->procedure.handler,
                                  .frame = frame->procedure.frame_pointer,
                                  .data = frame->procedure.handler_data};
}

static bool consider(void *context, const struct vms_call_frame *frame)
{
    struct search *search = context;
    search->frames++;
    if (frame->is_callback)
        return pass_callback(search, frame);
    const struct established *record =
        established_by(search->process, frame->entry_sp, frame->return_address, frame->sp);
    if (!frame->entry_sp)
        record = nearest_above(search->process, frame->sp);
    const struct frame_handler handler = handler_of(frame, record);
    if (handler.routine && search->frames > search->searched &&
        (search->frames > search->skip_until || frame->procedure.is_reinvokable)) {
        *search->found = handler;
        search->found->frames_searched = search->frames;
        search->found->depth = search->depth;
        return false;
    }
    search->depth = frame_depth_after(frame, search->depth, search->library_sp);
    return true;
}

bool frame_handler_next(struct vms_process *process, uint64_t frames_searched, uint64_t library_sp,
                        struct frame_handler *found)
{
    struct search search = {
        .process = process, .library_sp = library_sp, .searched = frames_searched, .found = found};
    found->routine = 0;
    if (process->handlers.established.count != 0 || process->abi == &vms_native_abi)
        process->architecture->caller.backtrace(process->cpu, consider, &search);
    return found->routine != 0;
}

struct frame_handler frame_handler_take(struct vms_process *process,
                                        const struct vms_call_frame *frame)
{
    struct established *record =
        established_by(process, frame->entry_sp, frame->return_address, frame->sp);
    const struct frame_handler handler = handler_of(frame, record);
    if (record)
        range_tree_remove(&process->handlers.established, &record->node);
    free(record);
    return handler;
}

vms_status service_establish(struct vms_process *process, struct vms_request *request)
{
    struct range_tree *tree = &process->handlers.established;
    uint64_t entry_sp = request->frame;
    struct established *record =
        established_by(process, entry_sp, request->return_address, request->marker + 1);
    request->result = record ? record->routine : 0;

    /* Records in this call's own stretch of stack belong to calls that have returned. */
    FOR_EACH_RANGE (record, tree, ((struct range){request->marker, entry_sp + 1})) {
        range_tree_remove(tree, &record->node);
        free(record);
    }
    if (entry_sp <= request->marker || entry_sp == UINT64_MAX)
        return SS$_BADPARAM;
    if (tree->count == MAX_ESTABLISHED)
        return SS$_INSFMEM;
    record = must_allocate(sizeof *record);
    *record = (struct established){{.range = {entry_sp, entry_sp + 1}},
                                   request->return_address,
                                   request->routine,
                                   request->marker};
    range_tree_insert(tree, &record->node);
    return SS$_NORMAL;
}

void condition_copy_handlers(struct vms_handlers *copy, const struct vms_handlers *original)
{
    *copy = *original;
    copy->established = range_tree_copy(&original->established, sizeof(struct established));
}

struct reversion {
    struct vms_process *process;
    struct vms_request *request;
};

static bool revert_in_caller(void *context, const struct vms_call_frame *frame)
{
    struct reversion *reversion = context;
    if (frame->sp < reversion->request->frame)
        return true;
    struct established *record =
        established_by(reversion->process, frame->entry_sp, frame->return_address, frame->sp);
    if (record) {
        reversion->request->result = record->routine;
        record->routine = 0;
    }
    return false;
}

vms_status service_revert(struct vms_process *process, struct vms_request *request)
{
    process->architecture->caller.backtrace(process->cpu, revert_in_caller,
                                            &(struct reversion){process, request});
    return SS$_NORMAL;
}
