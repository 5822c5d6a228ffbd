/* $CMKRNL, $CMEXEC, $SETPRV and $GETMSG. */
#include "vms_services/core/callback.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/services/services.h"

enum { LEAST_STACK = 1 << 14 };

static vms_status change_mode(struct vms_process *process, struct vms_request *request,
                              enum mmu_mode mode)
{
    uint64_t arguments[MAX_CALLBACK_ARGUMENTS];
    unsigned count = 0;
    if (!guest_probe(process, request->caller_mode, request->routine, 1, MMU_READ) ||
        (request->list &&
         !abi_read_list(process, request->list, request->list_cell_bytes, arguments, &count)))
        return SS$_ACCVIO;
    struct vms_callback callback = callback_begin(
        process, (enum mmu_mode)min_u64(mode, request->caller_mode), AFTER_CHANGE_MODE);
    /* An inner stack does not grow, and overrunning the kernel's halts the processor. */
    request->has_left_caller =
        guest_probe(process, callback.mode, callback.sp - LEAST_STACK, LEAST_STACK, MMU_WRITE) &&
        callback_start(process, &callback, request->routine, arguments, count);
    return request->has_left_caller ? SS$_NORMAL : SS$_INSFMEM;
}

static bool holds(const struct vms_process *process, const struct vms_request *request,
                  uint64_t privileges)
{
    return process->privileges & privileges || request->caller_mode <= MODE_EXECUTIVE;
}

vms_status service_change_to_kernel(struct vms_process *process, struct vms_request *request)
{
    return holds(process, request, PRV$M_CMKRNL) ? change_mode(process, request, MODE_KERNEL)
                                                 : SS$_NOCMKRNL;
}

vms_status service_change_to_executive(struct vms_process *process, struct vms_request *request)
{
    return holds(process, request, PRV$M_CMKRNL | PRV$M_CMEXEC)
               ? change_mode(process, request, MODE_EXECUTIVE)
               : SS$_NOCMEXEC;
}

vms_status service_change_to_kernel_64(struct vms_process *process, struct vms_request *request)
{
    request->list_cell_bytes = sizeof(uint64_t);
    return service_change_to_kernel(process, request);
}

vms_status service_change_to_executive_64(struct vms_process *process, struct vms_request *request)
{
    request->list_cell_bytes = sizeof(uint64_t);
    return service_change_to_executive(process, request);
}

vms_status service_set_privileges(struct vms_process *process, struct vms_request *request)
{
    if (request->enable > 1 || request->flags > 1)
        return SS$_IVSTSFLG;
    uint64_t authorized = process->limits.privileges;
    uint64_t wanted = request->privileges & ~RIGHT_MEM_RESIDENT_USER;
    uint64_t granted =
        !request->enable || authorized & PRV$M_SETPRV || request->caller_mode <= MODE_EXECUTIVE
            ? wanted
            : wanted & authorized;
    request->result = process->privileges & ~RIGHT_MEM_RESIDENT_USER;
    uint64_t *const masks[] = {&process->privileges, &process->permanent_privileges};
    for (unsigned i = 0; i <= request->flags; i++)
        *masks[i] = request->enable ? *masks[i] | granted : *masks[i] & ~granted;
    return granted == wanted ? SS$_NORMAL : SS$_NOTALLPRIV;
}

vms_status service_get_message(struct vms_process *process, struct vms_request *request)
{
    vms_status status = (vms_status)request->code;
    unsigned parts = request->flags & MESSAGE_WHOLE;
    struct vms_text message = vms_status_message(status, parts ? parts : MESSAGE_WHOLE, NULL, 0);
    size_t length = strlen(message.text);
    memcpy(request->contents, message.text, length);
    request->result = min_u64(length, request->buffer_length);
    const uint8_t details[4] = {0, (uint8_t)vms_status_argument_count(status)};
    if (request->status_block)
        guest_write(process, request->status_block, details, sizeof details);
    if (!vms_status_is_known(status))
        return SS$_MSGNOTFND;
    return length > request->buffer_length ? SS$_BUFFEROVF : SS$_NORMAL;
}
