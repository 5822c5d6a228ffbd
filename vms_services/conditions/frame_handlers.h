/* The handlers of active calls. A native procedure's descriptor names its own. Otherwise
 * LIB$ESTABLISH leaves a record; nothing tells the executive when a call returns, so each record is
 * checked against a backtrace before it is believed. */
#ifndef VMS_SERVICES_CONDITIONS_FRAME_HANDLERS_H
#define VMS_SERVICES_CONDITIONS_FRAME_HANDLERS_H

#include "vms_services/core/callback.h"

/* The word of an AFTER_HANDLER frame's state that holds how many calls its search has passed. */
enum { STATE_FRAMES_SEARCHED = 0 };

struct frame_handler {
    uint64_t routine;
    uint64_t frame, data;     /* for the mechanism array */
    uint64_t frames_searched; /* up to and including the establisher's */
    int depth;                /* of the establisher; 0 is the call that signalled */
};

/* The innermost handler beyond the first `frames_searched` calls. */
bool frame_handler_next(struct vms_process *process, uint64_t frames_searched, uint64_t library_sp,
                        struct frame_handler *found);

/* The handler of a call that is being removed, whose record is then forgotten. It has no routine if
 * there is none. */
struct frame_handler frame_handler_take(struct vms_process *process,
                                        const struct vms_call_frame *frame);

/* The depth of the call after `frame`. LIB$SIGNAL's own calls, which come first, do not count, and
 * nor does a procedure that has no frame. */
static inline int frame_depth_after(const struct vms_call_frame *frame, int depth,
                                    uint64_t library_sp)
{
    if (frame->procedure.has_no_frame)
        return depth;
    return depth + (depth > 0 || frame->is_callback || frame->entry_sp > library_sp);
}

#endif
