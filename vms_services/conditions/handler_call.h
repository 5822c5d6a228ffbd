/* One call of a condition handler: the arrays that it is given, and what the executive keeps in the
 * call-back's frame so as to go on when it returns. */
#ifndef VMS_SERVICES_CONDITIONS_HANDLER_CALL_H
#define VMS_SERVICES_CONDITIONS_HANDLER_CALL_H

#include "sdk/include/chfdef.h"
#include "vms_services/conditions/conditions.h"
#include "vms_services/conditions/frame_handlers.h"
#include "vms_services/core/backtrace.h"

enum handler_stage {
    AT_PRIMARY,
    AT_SECONDARY,
    AT_FRAMES,
    AT_C_SIGNAL,
    AT_LAST_CHANCE,
    AT_DEFAULT,
    AT_UNWINDING, /* the search is over, and the handler's establisher is being removed */
};

struct unwind_plan {
    uint64_t frames; /* that are still to be removed; 0 if there is no unwind */
    uint64_t new_pc; /* or 0 */
    uint64_t has_left_ast;
    uint64_t has_told_first; /* the innermost call's handler has been told of the unwind */
};

/* It lies on the guest's stack, so it is not trusted when it comes back. */
struct handler_state {
    uint64_t frames_searched;
    uint64_t arrays_va, library_sp, fault_va;
    struct unwind_plan unwind;
    uint32_t next_stage, count, is_stop;
    uint32_t source, fault_kind, fault_access;
    int32_t depth, signal, signal_code, unused;
};

/* Starts the handler with `state.count` signal items. The mechanism array has the processor's
 * registers, but `results` in place of its result registers unless that is NULL. False if the
 * stack cannot take the call. */
bool handler_call(struct vms_process *process, const struct frame_handler *handler,
                  struct handler_state state, const uint64_t *items,
                  const struct vms_results *results);

/* Reads the arrays as the handler left them; its status says which signal array holds its changes.
 * `items` has room for MAX_SIGNAL_ITEMS. */
bool handler_read_arrays(struct vms_process *process, const struct handler_state *state,
                         vms_status status, CHFDEF2 *mechanism, uint64_t *items);

struct vms_results handler_results(const CHFDEF2 *mechanism);

#endif
