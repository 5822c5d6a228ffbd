/* For the SDK's sbrk, when $EXPREG has taken the pages above the break. */
#include "vms_services/linux/memory.h"
#include "vms_services/services/services.h"

/* Starts a new, empty break at the end of P0, if `length` bytes fit there and not where it is. */
vms_status service_move_break(struct vms_process *process, struct vms_request *request)
{
    struct linux_memory *memory = &process->linux_state.memory;
    if (request->length >= P2_START)
        return SS$_VASFULL;
    struct range here = {align_up(memory->break_end, PAGE_BYTES),
                         align_up(memory->break_end + request->length, PAGE_BYTES)};
    struct range there;
    if (range_is_empty(here) || linux_is_vacant(process, here) ||
        !region_next_pages(&process->regions, &process->regions.defaults[VA$C_P0],
                           align_up(request->length, PAGE_BYTES), &there))
        return SS$_VASFULL;
    memory->break_start = memory->break_end = there.start;
    return SS$_NORMAL;
}
