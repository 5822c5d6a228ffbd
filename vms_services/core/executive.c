#include "vms_services/core/executive.h"

#include "sdk/include/prtdef.h"
#include "vms_services/core/dispatch.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/memory/fork.h"

bool executive_load(struct vms_process *process, const struct vms_image *image,
                    uint64_t stack[MODE_COUNT])
{
    const struct vms_entry_code *code = &process->architecture->entry_code;
    return vms_create_wired(process, (struct range){VMS_ENTRY_PAGE, VMS_ENTRY_PAGE + PAGE_BYTES},
                            PRT$C_URKW) &&
           guest_write_as(process, MODE_KERNEL, VMS_ENTRY_PAGE, code->contents, code->length) &&
           vms_activate(process, image, stack);
}

static void begin_call(struct vms_process *process, const struct vms_entry *entry)
{
    if (process != process->system->first && !space_charge_ranges(process))
        vms_fail(process, "the processes together have too many regions, handlers and holes");
    process->thread->call.pc = entry->own_pc;
    vms_begin_call(process, entry->number,
                   entry->return_address - process->cpu->type->instruction_bytes);
}

void executive_call_linux(struct vms_process *process, const struct vms_entry *entry)
{
    const struct vms_call_state *call = &process->thread->call;
    begin_call(process, entry);
    int64_t result = linux_call(process, entry->number, entry->registers);
    if (result == LINUX_AGAIN) {
        cpu_set_pc(process->cpu, entry->own_pc);
    } else if (result != LINUX_NO_RESULT) {
        process->architecture->caller.set_linux_result(
            process->cpu, call->has_whole_result ? call->whole_result : (uint64_t)result,
            linux_is_error(result), call->has_second_result ? &call->second_result : NULL);
    }
    linux_deliver(process);
}

void executive_call_service(struct vms_process *process, const struct vms_entry *entry)
{
    struct vms_call call = {.number = entry->number, .information = entry->information};
    uint64_t count = min_u64(__VMS_COUNT_OF(call.information), __VMS_MAX_ARGUMENTS);
    uint64_t in_registers = min_u64(count, entry->register_count);
    for (uint64_t i = 0; i < in_registers; i++)
        call.arguments[i] = entry->registers[i];
    call.is_unreadable = !guest_read(process, entry->rest_va, call.arguments + in_registers,
                                     (count - in_registers) * sizeof *call.arguments);
    begin_call(process, entry);
    vms_enter_call(process, entry->number);
    /* A service would act on the child's own memory, and a child of vfork has none. */
    if (process->space_owner != process && entry->number != __VMS_CALLBACK_RETURN)
        process->architecture->caller.set_result(process->cpu, SS$_UNSUPPORTED);
    else
        vms_dispatch(process, &call);
}

void executive_trap(struct vms_process *process, enum vms_trap trap)
{
    enum { NO_CODE = 0, BREAKPOINT = 1, BAD_OPCODE = 1, BAD_OPERAND = 2, BAD_ALIGNMENT = 1 };
    static const struct {
        vms_status status;
        int signal, code;
    } traps[] = {
        [VMS_TRAP_DIVIDE] = {SS$_INTDIV, LINUX_SIGFPE, LINUX_FPE_DIVIDE},
        [VMS_TRAP_OVERFLOW] = {SS$_INTOVF, LINUX_SIGFPE, LINUX_FPE_OVERFLOW},
        [VMS_TRAP_BREAK] = {SS$_BREAK, LINUX_SIGTRAP, BREAKPOINT},
        [VMS_TRAP_BUGCHECK] = {SS$_BUGCHECK, LINUX_SIGTRAP, NO_CODE},
        [VMS_TRAP_OPCODE] = {SS$_OPCDEC, LINUX_SIGILL, BAD_OPCODE},
        [VMS_TRAP_OPERAND] = {SS$_ROPRAND, LINUX_SIGILL, BAD_OPERAND},
        [VMS_TRAP_UNALIGNED] = {SS$_ROPRAND, LINUX_SIGBUS, BAD_ALIGNMENT},
    };
    struct vms_cause cause = {
        .source = FROM_TRAP, .signal = traps[trap].signal, .signal_code = traps[trap].code};
    condition_exception(process, cause, traps[trap].status, NULL, 0);
}
