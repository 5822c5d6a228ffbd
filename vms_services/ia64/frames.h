/* Walking an Itanium's active calls, and returning from them. */
#ifndef VMS_SERVICES_IA64_FRAMES_H
#define VMS_SERVICES_IA64_FRAMES_H

#include "vms_services/core/architecture.h"

/* What a call may have to save for its caller. The first four are in the order of the unwind
 * tables' masks, and so are the registers of each kind. */
enum ia64_item {
    ITEM_RETURN_ADDRESS,
    ITEM_PFS,
    ITEM_CALLER_SP,
    ITEM_PREDICATES,
    ITEM_UNAT,
    ITEM_LC,
    ITEM_FPSR,
    ITEM_R4,
    ITEM_B1 = ITEM_R4 + 4,
    ITEM_F2 = ITEM_B1 + 5,
    ITEM_F16 = ITEM_F2 + 4,
    IA64_ITEMS = ITEM_F16 + 16,
};

/* Where a frame keeps one. */
struct ia64_place {
    enum { PLACE_UNSAVED, PLACE_REGISTER, PLACE_FROM_SP, PLACE_FROM_CALLER_SP } kind;
    int64_t at;
};

struct ia64_frame_rules {
    struct ia64_place places[IA64_ITEMS];
    uint64_t fixed_bytes;   /* of memory stack, if the caller's SP is not saved */
    unsigned return_branch; /* the branch register that it was called with; nearly always 0 */
    bool is_incomplete;     /* the table says more than these rules can */
};

void ia64_backtrace(struct cpu *processor, bool (*visit)(void *, const struct vms_call_frame *),
                    void *visitor);

#endif
