#include "vms_services/conditions/conditions.h"

#include "mmu/protection.h"
#include "sdk/native/activation.h"
#include "vms_services/conditions/unwind.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/services/services.h"

enum { REASON_WRITE = 4, REASON_FETCH = 1 << 16, REASON_NO_EXECUTE = 1 << 17 };
enum { SEGV_NO_PAGE = 1, SEGV_PROTECTED = 2, BUS_ADDRESS_ERROR = 2, PC_AND_PS = 2 };

static void kill_process(struct vms_process *process, const struct vms_condition *condition)
{
    vms_status status = (vms_status)condition->items[0];
    struct vms_ending ending = {.kind = VMS_KILLED, .status = status, .cause = condition->cause};
    ending.exit_status = linux_exit_status(condition->cause.signal);
    ending.message =
        vms_status_message(status, MESSAGE_WHOLE, condition->items + 1, condition->count - 1);
    vms_end(process, &ending);
}

static void call_handler(struct vms_process *process, const struct vms_condition *condition,
                         enum handler_stage next_stage, const struct frame_handler *handler)
{
    const struct vms_cause *cause = &condition->cause;
    const struct handler_state state = {
        .next_stage = next_stage,
        .count = condition->count,
        .is_stop = condition->is_stop,
        .library_sp = condition->library_sp,
        .source = cause->source,
        .signal = cause->signal,
        .signal_code = cause->signal_code,
        .fault_kind = cause->fault.kind,
        .fault_access = cause->fault.access,
        .fault_va = cause->fault.va,
    };
    if (!handler_call(process, handler, state, condition->items, NULL))
        kill_process(process, condition);
}

/* With no handler left, a condition that is not severe only has its message printed. */
static void handle_by_default(struct vms_process *process, const struct vms_condition *condition)
{
    vms_status status = (vms_status)condition->items[0];
    if (condition->is_stop || condition->cause.source == FROM_FAULT ||
        (status & STS$M_SEVERITY) >= STS$K_SEVERE)
        kill_process(process, condition);
    else if (!(status & STS$M_INHIB_MSG))
        fprintf(
            process->messages, "%s\n",
            vms_status_message(status, MESSAGE_WHOLE, condition->items + 1, condition->count - 1)
                .text);
}

static void search(struct vms_process *process, const struct vms_condition *condition,
                   enum handler_stage stage, uint64_t frames_searched)
{
    const uint64_t *vectors = process->handlers.vectors[vms_caller_mode(process)];
    for (; stage < AT_DEFAULT; stage++) {
        struct frame_handler handler = {0};
        if (stage == AT_FRAMES)
            frame_handler_next(process, frames_searched, condition->library_sp, &handler);
        else if (stage == AT_LAST_CHANCE)
            handler = (struct frame_handler){.routine = vectors[VECTOR_LAST_CHANCE], .depth = -3};
        else if (stage != AT_C_SIGNAL)
            handler = (struct frame_handler){.routine = vectors[stage], .depth = (int)stage - 2};
        else if (condition->cause.source != FROM_SOFTWARE &&
                 linux_catch(process, &condition->cause))
            return;
        if (handler.routine) {
            call_handler(process, condition, stage == AT_FRAMES ? stage : stage + 1, &handler);
            return;
        }
    }
    handle_by_default(process, condition);
}

void condition_signal(struct vms_process *process, const struct vms_condition *condition)
{
    search(process, condition, AT_PRIMARY, 0);
}

static bool is_possible(const struct handler_state *at)
{
    return at->count > PC_AND_PS && at->next_stage <= AT_DEFAULT && at->source <= FROM_TRAP &&
           at->signal >= 1 && at->signal <= LINUX_SIGNALS && at->fault_kind < MMU_FAULT_KINDS &&
           at->fault_access < MMU_ACCESS_KINDS;
}

void condition_handler_returned(struct vms_process *process, const uint64_t *state,
                                vms_status result)
{
    struct handler_state at;
    memcpy(&at, state, sizeof at);
    struct vms_condition condition = {.library_sp = at.library_sp, .count = at.count};
    CHFDEF2 mechanism;
    if (!handler_read_arrays(process, &at, result, &mechanism, condition.items) ||
        (!at.unwind.frames && !is_possible(&at))) {
        condition_bad_stack(process);
        return;
    }
    if (at.unwind.frames) { /* the handler's status then means nothing */
        const struct vms_results results = handler_results(&mechanism);
        unwind_continue(process, at.unwind, &results);
        return;
    }
    condition.is_stop = at.is_stop || mechanism.chf$is_mch_resvd1 & __VMS_MECHANISM_STOPPED;
    condition.cause = (struct vms_cause){
        .source = at.source,
        .signal = at.signal,
        .signal_code = at.signal_code,
        .fault = {at.fault_kind, at.fault_access, vms_caller_mode(process), at.fault_va},
    };

    const struct vms_caller *caller = &process->architecture->caller;
    if (!vms_succeeded(result)) {
        search(process, &condition, (enum handler_stage)at.next_stage, at.frames_searched);
    } else if (condition.is_stop) {
        fputs("%LIB-F-ATTCONSTO, attempt to continue from stop\n", process->messages);
        kill_process(process, &condition);
    } else {
        caller->exchange_scratch(process->cpu, &mechanism, true);
        if (condition.cause.source != FROM_SOFTWARE)
            cpu_set_pc(process->cpu, condition.items[condition.count - PC_AND_PS]);
    }
}

static struct vms_condition make_condition(const struct vms_process *process,
                                           struct vms_cause cause, vms_status status,
                                           const uint64_t *arguments, unsigned count)
{
    struct vms_condition condition = {
        .cause = cause, .count = 1 + count + PC_AND_PS, .items = {status}};
    for (unsigned i = 0; i < count; i++)
        condition.items[1 + i] = arguments[i];
    condition.items[1 + count] = cpu_pc(process->cpu);
    condition.items[2 + count] = process->architecture->caller.processor_status(process->cpu);
    return condition;
}

void condition_exception(struct vms_process *process, struct vms_cause cause, vms_status status,
                         const uint64_t *arguments, unsigned count)
{
    struct vms_condition condition = make_condition(process, cause, status, arguments, count);
    condition_signal(process, &condition);
}

void condition_bad_stack(struct vms_process *process)
{
    struct vms_condition condition =
        make_condition(process, (struct vms_cause){.signal = LINUX_SIGSEGV}, SS$_BADSTACK, NULL, 0);
    kill_process(process, &condition);
}

static void refuse(struct vms_process *process, const struct mmu_fault *fault, vms_status status,
                   int signal, int code)
{
    uint64_t reason = fault->access == MMU_WRITE   ? REASON_WRITE
                      : fault->access == MMU_FETCH ? REASON_FETCH
                                                   : 0;
    const uint64_t arguments[] = {reason | (fault->kind == MMU_FOE ? REASON_NO_EXECUTE : 0),
                                  fault->va};
    condition_exception(process, (struct vms_cause){FROM_FAULT, signal, code, *fault}, status,
                        arguments, COUNT_OF(arguments));
}

void condition_access_violation(struct vms_process *process, const struct mmu_fault *fault)
{
    refuse(process, fault, SS$_ACCVIO, LINUX_SIGSEGV,
           range_tree_find(&process->space_owner->space.mappings, fault->va) ? SEGV_PROTECTED
                                                                             : SEGV_NO_PAGE);
}

/* For an address in the self-mapped page table, the address that its entry leads to. */
static uint64_t mapped_through(const struct vms_process *process, uint64_t va)
{
    enum { LEVELS = 3, VA_BITS = 43, ENTRY_BYTES = 8 };
    uint64_t base = process->architecture->private_end;
    for (unsigned i = 0; i < LEVELS && va - base < BIT(VA_BITS - PAGE_SHIFT) * ENTRY_BYTES; i++)
        va = sign_extend((va - base) / ENTRY_BYTES << PAGE_SHIFT,
                         range_is_empty(process->architecture->gap) ? 64 : VA_BITS);
    return va;
}

void condition_memory_fault(struct vms_process *process, const struct mmu_fault *fault)
{
    struct vms_process *owner = process->space_owner;
    const struct vms_mapping *mapping = range_tree_find(&owner->space.mappings, fault->va);
    bool is_allowed =
        mapping && protection_allows(mapping->attributes.protection, fault->access, fault->mode);
    if (!mapping && guest_grow_stack(process, fault->va))
        return;
    /* Once its tables are there, the retry gets the hardware's own verdict. */
    if (!is_allowed && fault->kind == MMU_TNV &&
        pager_build_tables(owner, mapped_through(process, fault->va)))
        return;
    /* That verdict counts too, since a change of mode writes its frame with the new mode's rights.
     */
    uint64_t pa;
    if (!mapping || (fault->kind == MMU_ACV && !is_allowed) ||
        (fault->kind == MMU_FOE && mapping->attributes.no_execute))
        condition_access_violation(process, fault);
    else if (pager_fault(owner, mapping, fault->va, fault->access, &pa) == SS$_PAGRDERR)
        refuse(process, fault, SS$_PAGRDERR, LINUX_SIGBUS, BUS_ADDRESS_ERROR);
}

vms_status service_set_vector(struct vms_process *process, struct vms_request *request)
{
    if (request->vector >= EXCEPTION_VECTORS)
        return SS$_BADPARAM;
    uint64_t *vector = &process->handlers.vectors[request->mode][request->vector];
    request->result = *vector;
    *vector = request->routine;
    return SS$_NORMAL;
}

/* The run-time image's own frames are many, and end where the program's code begins. */
static bool find_native_signaller(void *context, const struct vms_call_frame *frame)
{
    struct vms_request *request = context;
    if (frame->pc >= RUNTIME_BASE)
        return !frame->is_callback;
    request->frame = frame->sp;
    request->return_address = frame->pc;
    return false;
}

/* LIB$SIGNAL and LIB$STOP: `list` is a count, the condition value and its arguments. */
vms_status service_signal(struct vms_process *process, struct vms_request *request)
{
    uint64_t count, items[MAX_SIGNAL_ITEMS - PC_AND_PS];
    if (!guest_read(process, request->list, &count, sizeof count))
        return SS$_ACCVIO;
    count = (uint8_t)count;
    if (count == 0 || count > COUNT_OF(items))
        return count ? SS$_TOO_MANY_ARGS : SS$_INSFARG;
    if (!guest_read(process, request->list + sizeof count, items, count * sizeof *items))
        return SS$_ACCVIO;
    vms_status status = (vms_status)items[0];
    if (request->flags)
        status = (status & ~(vms_status)STS$M_SEVERITY) | STS$K_SEVERE;
    struct vms_cause cause = {.signal = status == SS$_ACCVIO ? LINUX_SIGSEGV : LINUX_SIGABRT};
    struct vms_condition condition =
        make_condition(process, cause, status, items + 1, (unsigned)count - 1);
    condition.is_stop = request->flags;
    if (process->abi == &vms_native_abi)
        process->architecture->caller.backtrace(process->cpu, find_native_signaller, request);
    condition.library_sp = request->frame;
    condition.items[count] = request->return_address;
    if (process->service_trace)
        fprintf(process->service_trace, "LIB$%s(condition=%s)\n",
                condition.is_stop ? "STOP" : "SIGNAL", vms_status_name(status).text);
    process->architecture->caller.set_result(process->cpu, SS$_NORMAL);
    condition_signal(process, &condition);
    request->has_left_caller = true;
    return SS$_NORMAL;
}
