#include "vms_services/core/dispatch.h"

#include "sdk/include/secdef.h"
#include "vms_services/core/callback.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/core/widths.h"

/* One argument of one call. */
struct slot {
    const struct vms_argument *argument;
    uint64_t value;
    unsigned width;    /* __VMS_NARROW and so on: what the caller's pointer points at */
    uint64_t va, size; /* the memory that an output goes to */
};

static bool fits_longword(uint64_t value)
{
    return sign_extend(value, 32) == value;
}

static unsigned cell_size(const struct vms_abi *abi, const struct slot *slot)
{
    switch (slot->argument->passing) {
    case OUT_BYTE: return 1;
    case OUT_WORD: return 2;
    case OUT_LONG: return abi->cell_bytes[CELL_NUMBER][slot->width];
    case OUT_ADDRESS: return abi->cell_bytes[CELL_ADDRESS][slot->width];
    case IN_RANGE:
    case OUT_RANGE: return abi->cell_bytes[CELL_RANGE][slot->width];
    case IN_LONG: return 4;
    default: return 8;
    }
}

static bool is_range(const struct vms_argument *argument)
{
    return argument->passing == IN_RANGE || argument->passing == OUT_RANGE;
}

/* Where the compiler could not see what the pointer points at, the program's variables may tell. */
static void settle_width(struct vms_process *process, struct slot *slot)
{
    const struct vms_argument *argument = slot->argument;
    bool has_cells =
        is_range(argument) || argument->passing == OUT_LONG || argument->passing == OUT_ADDRESS;
    if (slot->width == __VMS_UNKNOWN && has_cells && slot->value) {
        enum variable_kind kind = widths_look_up(process, slot->value);
        if (kind == VARIABLE_WIDENED)
            slot->width = __VMS_QUADWORDS;
        if (kind == VARIABLE_LONGWORD)
            slot->width = __VMS_NARROW;
    } else if (slot->width == __VMS_ONE_QUADWORD && argument->passing == OUT_RANGE &&
               widths_look_up(process, slot->value) == VARIABLE_WIDENED) {
        widths_complain(process, slot->value, "both ends of a range go into one long or pointer");
    }
}

/* One address in 64 bits reads as the range from there down to 0, which takes in the image. With
 * SEC$M_EXPREG only the first longword counts. */
static bool is_misread_range(struct vms_process *process, const struct slot *slot,
                             const struct vms_request *request)
{
    uint32_t cells[2];
    return slot->argument->passing == IN_RANGE &&
           (slot->width == __VMS_UNKNOWN || slot->width == __VMS_ONE_QUADWORD) &&
           !(request->flags & SEC$M_EXPREG) &&
           guest_peek(process, slot->value, cells, sizeof cells) && cells[0] >= PAGE_BYTES &&
           cells[1] == 0;
}

static vms_status read_range(struct vms_process *process, const struct slot *slot,
                             struct vms_request *request)
{
    unsigned size = cell_size(process->abi, slot);
    uint8_t cells[16];
    if (!guest_read(process, slot->value, cells, 2 * (uint64_t)size))
        return SS$_ACCVIO;
    uint64_t first = load_le(cells, size), last = load_le(cells + size, size);
    if ((first >> 32 && !fits_longword(first)) || (last >> 32 && !fits_longword(last)))
        return SS$_ARG_GTR_32_BITS;
    request->is_ragged = !is_aligned(min_u64(first, last), PAGE_BYTES) ||
                         !is_aligned(max_u64(first, last) + 1, PAGE_BYTES);
    /* Left unsigned, system space begins at P2_START, which no 32-bit service accepts. */
    first = align_down((uint32_t)first, PAGE_BYTES);
    last = align_down((uint32_t)last, PAGE_BYTES);
    request->is_reversed = first > last;
    request->start_va = min_u64(first, last);
    request->length = max_u64(first, last) - request->start_va + PAGE_BYTES;
    return SS$_NORMAL;
}

static vms_status read_string(struct vms_process *process, const struct slot *slot,
                              struct vms_string *string)
{
    bool is_readable = abi_read_descriptor(process, slot->value, string) &&
                       guest_probe(process, vms_caller_mode(process), string->va,
                                   min_u64(string->length, sizeof(struct vms_text)), MMU_READ);
    return is_readable ? SS$_NORMAL : SS$_ACCVIO;
}

static vms_status probe_output(struct vms_process *process, struct slot *slot,
                               struct vms_request *request)
{
    slot->va = slot->value;
    switch (slot->argument->passing) {
    case OUT_RANGE: slot->size = 2 * (uint64_t)cell_size(process->abi, slot); break;
    case OUT_BUFFER: slot->size = request->buffer_length; break;
    case OUT_BLOCK:
        slot->size = slot->argument->size;
        request->status_block = slot->value;
        break;
    case OUT_STRING: {
        struct vms_string string;
        if (!abi_read_descriptor(process, slot->value, &string))
            return SS$_ACCVIO;
        slot->va = string.va;
        slot->size = request->buffer_length = string.length;
        break;
    }
    default: slot->size = cell_size(process->abi, slot); break;
    }
    if (slot->argument->passing == OUT_BUFFER || slot->argument->passing == OUT_STRING)
        slot->size = min_u64(slot->size, slot->argument->size);
    return guest_probe(process, request->caller_mode, slot->va, slot->size, MMU_WRITE) ? SS$_NORMAL
                                                                                       : SS$_ACCVIO;
}

static vms_status take_argument(struct vms_process *process, struct slot *slot,
                                struct vms_request *request)
{
    const struct vms_argument *argument = slot->argument;
    uint64_t *field = request_field(request, argument);
    if (argument->passing <= BY_QUAD) {
        *field = argument->passing == BY_LONG ? (uint32_t)slot->value : slot->value;
        return SS$_NORMAL;
    }
    if (argument->is_optional && slot->value == 0)
        return SS$_NORMAL;
    switch (argument->passing) {
    case IN_LONG:
    case IN_QUAD:
        return guest_read(process, slot->value, field, cell_size(process->abi, slot)) ? SS$_NORMAL
                                                                                      : SS$_ACCVIO;
    case IN_RANGE: return read_range(process, slot, request);
    case IN_STRING: return read_string(process, slot, (struct vms_string *)field);
    default: return probe_output(process, slot, request);
    }
}

static vms_status take_arguments(struct vms_process *process, const struct vms_service *service,
                                 const struct vms_call *call, struct slot *slots,
                                 struct vms_request *request)
{
    unsigned count = __VMS_COUNT_OF(call->information), most = 0;
    while (most < __VMS_MAX_ARGUMENTS && service->arguments[most].passing != NO_ARGUMENT)
        most++;
    if (count < service->least_arguments)
        return SS$_INSFARG;
    if (count > most)
        return SS$_TOO_MANY_ARGS;
    if (call->is_unreadable)
        return SS$_ACCVIO;
    for (unsigned i = 0; i < count && request->is_32_bit; i++) {
        bool is_unsigned_long =
            service->arguments[i].passing == BY_LONG && call->arguments[i] >> 32 == 0;
        if (!fits_longword(call->arguments[i]) && !is_unsigned_long)
            return SS$_ARG_GTR_32_BITS;
    }
    for (unsigned i = 0; i < count; i++) {
        slots[i] = (struct slot){&service->arguments[i], call->arguments[i],
                                 __VMS_WIDTH_OF(call->information, i), 0, 0};
        settle_width(process, &slots[i]);
        vms_status status = take_argument(process, &slots[i], request);
        if (!vms_succeeded(status))
            return status;
        if (service->arguments[i].field == offsetof(struct vms_request, list))
            request->list_cell_bytes = process->abi->cell_bytes[CELL_ARGUMENT][slots[i].width];
        if (service->arguments[i].field == offsetof(struct vms_request, process_id))
            request->process_id_va = slots[i].value;
    }
    if (count > 0 && is_misread_range(process, &slots[0], request)) {
        widths_complain(process, slots[0].value, "a range holds one 64-bit address, not two");
        return SS$_BADPARAM;
    }
    request->mode = (enum mmu_mode)max_u64(request->acmode & 3, request->caller_mode);
    return SS$_NORMAL;
}

/* After an error the outputs describe the pages done before it; if none was, the address is -1
 * and the rest are left alone. */
static bool give_output(struct vms_process *process, const struct slot *slot,
                        const struct vms_request *request, vms_status status)
{
    bool did_nothing = range_is_empty(request->done);
    uint64_t values[2] = {request->result};
    switch (slot->argument->passing) {
    case OUT_VA:
        values[0] = did_nothing ? UINT64_MAX : request->done.start;
        return guest_write(process, slot->va, values, slot->size);
    case OUT_RANGE: {
        uint8_t cells[16];
        unsigned size = cell_size(process->abi, slot);
        values[request->is_reversed] = did_nothing ? UINT64_MAX : request->done.start;
        values[!request->is_reversed] = did_nothing ? UINT64_MAX : request->done.end - 1;
        store_le(cells, size, values[0]);
        store_le(cells + size, size, values[1]);
        return guest_write(process, slot->va, cells, slot->size);
    }
    case OUT_LENGTH: values[0] = did_nothing ? 0 : range_length(request->done); break;
    case OUT_BLOCK: return true;
    case OUT_BUFFER:
    case OUT_STRING:
        return !vms_succeeded(status) || guest_write(process, slot->va, request->contents,
                                                     min_u64(slot->size, request->result));
    default: break;
    }
    return (did_nothing && !vms_succeeded(status)) ||
           guest_write(process, slot->va, values, slot->size);
}

static void run_service(struct vms_process *process, const struct vms_service *service,
                        const struct vms_call *call)
{
    struct vms_request request = {.caller_mode = vms_caller_mode(process),
                                  .is_32_bit = service->flags & SERVICE_32_BIT};
    struct slot slots[__VMS_MAX_ARGUMENTS] = {0};
    events_take_notices(process); /* one may have come on the way into the executive */
    vms_status status = take_arguments(process, service, call, slots, &request);
    bool was_accepted = vms_succeeded(status);
    vms_status shortage = vms_shortages[service - vms_services];
    if (was_accepted)
        status = shortage && !vms_may_allocate(process, service->name)
                     ? shortage
                     : service->handler(process, &request);
    if (request.is_waiting)
        return;
    if (status == SS$_EXPGFLQUOTA && request.is_32_bit)
        status = SS$_EXQUOTA;

    bool has_outputs = was_accepted && status != SS$_ACCVIO &&
                       (vms_succeeded(status) || !(service->flags & SERVICE_ALL_OR_NOTHING));
    bool was_written = true;
    for (unsigned i = 0; i < __VMS_MAX_ARGUMENTS && has_outputs; i++)
        if (slots[i].size != 0)
            was_written &= give_output(process, &slots[i], &request, status);
    if (!was_written) /* the service itself took the page away */
        status = SS$_ACCVIO;

    if (process->service_trace && !(service->flags & SERVICE_INTERNAL))
        vms_trace_call(process, service, call, was_accepted ? &request : NULL, status);
    if (!request.has_left_caller) {
        process->architecture->caller.set_result(process->cpu, sign_extend(status, 32));
        events_deliver(process);
    }
}

void vms_dispatch(struct vms_process *process, const struct vms_call *call)
{
    uint64_t index = call->number - __VMS_FIRST_SERVICE;
    if (call->number == __VMS_CALLBACK_RETURN) {
        vms_callback_returned(process, call->arguments[0]);
    } else if (index < __VMS_SERVICE_COUNT) {
        process->service_calls++;
        run_service(process, &vms_services[index], call);
    } else {
        process->architecture->caller.set_result(process->cpu, SS$_ILLSER);
    }
}
