/* Starting a signal's handler, what it sees of the interrupted program, and the ways back. */
#include "vms_services/core/callback.h"
#include "vms_services/linux/context.h"
#include "vms_services/linux/signals.h"

enum { STACK_IN_USE = 1, STACK_DISABLED = 2, SMALLEST_STACK = 4096 };
#define STACK_DISARMS UINT32_C(0x80000000)

/* What a handler's call-back carries. It is not trusted when it comes back. */
struct before_handler {
    uint64_t mask, has_information;
    struct linux_stack stack;
    uint64_t generic_information_va; /* 0 if the handler has Alpha's dialect */
};
_Static_assert(sizeof(struct before_handler) <= CALLBACK_STATE_WORDS * sizeof(uint64_t),
               "it is a call-back's state");

static uint64_t user_sp(const struct vms_process *process)
{
    return process->architecture->caller.stack_pointer(process->cpu, MODE_USER);
}

static bool is_on_alternate_stack(const struct vms_process *process)
{
    const struct linux_stack *stack = &process->thread->linux_state.alternate_stack;
    return !(stack->flags & STACK_DISARMS) && user_sp(process) - stack->start - 1 < stack->size;
}

static struct linux_stack describe_stack(const struct vms_process *process)
{
    struct linux_stack stack = process->thread->linux_state.alternate_stack;
    if (stack.size == 0)
        stack.flags |= STACK_DISABLED;
    return stack;
}

static int64_t set_stack(struct vms_process *process, struct linux_stack wanted)
{
    uint64_t smallest = linux_call_dialect(process) == DIALECT_GENERIC
                            ? process->architecture->linux_port->smallest_signal_stack
                            : SMALLEST_STACK;
    uint32_t mode = wanted.flags & ~STACK_DISARMS;
    if (is_on_alternate_stack(process))
        return -EPERM;
    if (mode > STACK_DISABLED)
        return -EINVAL;
    if (mode == STACK_DISABLED)
        wanted.start = wanted.size = 0;
    else if (wanted.size < smallest)
        return -ENOMEM;
    process->thread->linux_state.alternate_stack = (struct linux_stack){
        .start = wanted.start, .flags = wanted.flags & STACK_DISARMS, .size = wanted.size};
    return 0;
}

static int64_t exchange_stack(struct vms_process *process, const uint64_t *arguments)
{
    struct linux_stack wanted, old = describe_stack(process);
    if (is_on_alternate_stack(process))
        old.flags |= STACK_IN_USE;
    if (arguments[0]) {
        if (!guest_read(process, arguments[0], &wanted, sizeof wanted))
            return -EFAULT;
        int64_t error = set_stack(process, wanted);
        if (error)
            return error;
    }
    return arguments[1] ? linux_give(process, arguments[1], &old, sizeof old) : 0;
}

/* Adds what the processor does not know to the context that has been saved at `va`. */
static void complete_context(struct vms_process *process, uint64_t va,
                             const struct before_handler *before, const struct mmu_fault *fault)
{
    /* As OSF/1 PALcode reports a memory fault. */
    static const uint64_t kinds[MMU_FAULT_KINDS] = {
        [MMU_TNV] = 0, [MMU_ACV] = 1, [MMU_FOR] = 2, [MMU_FOE] = 3, [MMU_FOW] = 4};
    static const int64_t accesses[MMU_ACCESS_KINDS] = {
        [MMU_FETCH] = -1, [MMU_READ] = 0, [MMU_WRITE] = 1};
    struct linux_context context;
    if (!guest_read(process, va, &context, sizeof context))
        return;
    context.old_mask = context.machine.mask = context.mask[0] = before->mask;
    context.stack = before->stack;
    context.machine.is_on_alternate_stack = va - before->stack.start < before->stack.size;
    if (fault) {
        context.machine.fault_va = fault->va;
        context.machine.fault_kind = kinds[fault->kind];
        context.machine.fault_access = accesses[fault->access];
    }
    guest_write(process, va, &context, sizeof context);
}

static bool changes_stack(struct vms_process *process, int signal)
{
    return linux_action_of(process, signal)->flags & ACTION_ON_ALTERNATE_STACK &&
           describe_stack(process).size > 0 && !is_on_alternate_stack(process);
}

static bool start_as_on_alpha(struct vms_process *process, struct vms_callback *callback,
                              const struct signal_information *information,
                              const struct before_handler *before, const struct vms_cause *cause)
{
    bool has_linux_context = process->architecture->caller.has_linux_context;
    uint64_t information_va = callback_reserve(callback, INFORMATION_BYTES);
    uint64_t context_va = callback_context_address(process, callback);
    uint64_t arguments[] = {(uint64_t)information->number, information_va, context_va};
    if (has_linux_context && !before->has_information) { /* a code, and a struct sigcontext */
        arguments[1] = 0;
        arguments[2] += offsetof(struct linux_context, machine);
    }
    memcpy(callback->frame.state, before, sizeof *before);
    if (linux_give_information(process, DIALECT_ALPHA, information_va, information) != 0 ||
        !callback_start(process, callback, linux_action_of(process, information->number)->handler,
                        arguments, COUNT_OF(arguments)))
        return false;
    if (has_linux_context)
        complete_context(process, context_va, before,
                         cause && cause->fault.kind != MMU_OK ? &cause->fault : NULL);
    return true;
}

/* IEEE's overflow, underflow and inexact come after their result, and the others instead of it. */
static bool has_passed_fault(const struct vms_cause *cause)
{
    bool has_result = cause && cause->signal == LINUX_SIGFPE &&
                      cause->signal_code >= LINUX_FPE_FLOAT_OVERFLOW &&
                      cause->signal_code <= LINUX_FPE_FLOAT_INEXACT;
    return cause && cause->source == FROM_TRAP && !has_result;
}

static bool start_generic(struct vms_process *process, struct vms_callback *callback,
                          const struct signal_information *information,
                          struct before_handler before, const struct vms_cause *cause)
{
    struct linux_handler_entry entry = {
        .routine = linux_action_of(process, information->number)->handler,
        .signal = linux_translate_out(DIALECT_GENERIC, KIND_SIGNAL, (uint32_t)information->number),
        .mask = linux_translate_out(DIALECT_GENERIC, KIND_SIGNAL_SET, before.mask),
        .stack = before.stack,
        .changes_stack = changes_stack(process, information->number),
        /* A handler that cannot see the context could only meet the same fault for ever. */
        .follows_trap = before.has_information && has_passed_fault(cause),
        .information_va = callback_reserve(callback, INFORMATION_BYTES),
    };
    before.generic_information_va = entry.information_va;
    memcpy(callback->frame.state, &before, sizeof before);
    if (linux_give_information(process, DIALECT_GENERIC, entry.information_va, information) != 0)
        return false;
    return process->architecture->linux_port->start_handler(process, callback, &entry);
}

bool linux_start_handler(struct vms_process *process, const struct signal_information *information,
                         const struct vms_cause *cause)
{
    struct linux_thread *state = &process->thread->linux_state;
    struct linux_action *action = linux_action_of(process, information->number);
    const struct before_handler before = {
        .mask = state->has_saved_mask ? state->saved_mask : state->blocked,
        .has_information = action->flags & ACTION_WANTS_INFORMATION,
        .stack = describe_stack(process)};
    struct vms_callback callback = callback_begin(process, MODE_USER, AFTER_SIGNAL);
    if (changes_stack(process, information->number))
        callback.sp = before.stack.start + before.stack.size;
    if (action->flags & ACTION_IS_GENERIC
            ? !start_generic(process, &callback, information, before, cause)
            : !start_as_on_alpha(process, &callback, information, &before, cause))
        return false;

    state->has_saved_mask = false;
    process->thread->call.is_suspended = false;
    if (before.stack.flags & STACK_DISARMS)
        state->alternate_stack = (struct linux_stack){0};
    uint64_t itself = action->flags & ACTION_NOT_DEFERRED ? 0 : signal_bit(information->number);
    linux_set_blocked(process, state->blocked | action->mask | itself);
    if (action->flags & ACTION_ONE_SHOT)
        action->handler = DEFAULT_ACTION;
    return true;
}

bool linux_catch(struct vms_process *process, const struct vms_cause *cause)
{
    if (linux_action_of(process, cause->signal)->handler <= IGNORED ||
        process->thread->linux_state.blocked & signal_bit(cause->signal) ||
        vms_caller_mode(process) != MODE_USER)
        return false;
    const struct mmu_fault *fault = cause->fault.kind == MMU_OK ? NULL : &cause->fault;
    struct signal_information information = {.number = cause->signal,
                                             .code = cause->signal_code,
                                             .address = fault ? fault->va : cpu_pc(process->cpu)};
    return linux_start_handler(process, &information, cause);
}

void linux_handler_returned(struct vms_process *process, const uint64_t *state, const void *context)
{
    struct before_handler before;
    memcpy(&before, state, sizeof before);
    const struct linux_port *port = process->architecture->linux_port;
    if (port && before.generic_information_va) {
        if (!port->end_handler(process, before.generic_information_va, &before.mask,
                               &before.stack)) {
            condition_bad_stack(process);
            return;
        }
        before.mask = linux_translate_in(DIALECT_GENERIC, KIND_SIGNAL_SET, before.mask);
        before.has_information = true;
    } else if (process->architecture->caller.has_linux_context) {
        const struct linux_context *changed = context;
        before.mask = before.has_information ? changed->mask[0] : changed->machine.mask;
        before.stack = changed->stack;
    }
    linux_set_blocked(process, before.mask);
    if (before.has_information)
        set_stack(process, before.stack); /* Linux too passes over a refusal here */
    linux_deliver(process);
}

void linux_handler_unwound(struct vms_process *process, const uint64_t *state)
{
    struct before_handler before;
    memcpy(&before, state, sizeof before);
    linux_set_blocked(process, before.mask);
    cpu_yield(process->cpu); /* what is now unblocked comes between runs */
}

/* Takes the registers and the PC from a context. The mode stays what it is. */
static void resume(struct vms_process *process, const struct linux_machine_context *machine)
{
    const struct vms_caller *caller = &process->architecture->caller;
    struct linux_context context = {.machine = *machine};
    context.machine.ps = caller->processor_status(process->cpu);
    caller->restore_context(process->cpu, &context,
                            caller->stack_pointer(process->cpu, vms_caller_mode(process)));
}

/* sigreturn, on which the C library builds setcontext and swapcontext. */
static int64_t return_to_machine_context(struct vms_process *process, const uint64_t *arguments)
{
    struct linux_machine_context machine;
    if (!process->architecture->caller.has_linux_context)
        return -ENOSYS;
    if (guest_read(process, arguments[0], &machine, sizeof machine)) {
        resume(process, &machine);
        linux_set_blocked(process, machine.mask);
    } else {
        condition_bad_stack(process);
    }
    return LINUX_NO_RESULT;
}

/* rt_sigreturn, whose argument points at a siginfo_t that a context follows. */
static int64_t return_to_context(struct vms_process *process, const uint64_t *arguments)
{
    struct linux_context context;
    if (!process->architecture->caller.has_linux_context)
        return -ENOSYS;
    if (guest_read(process, arguments[0] + INFORMATION_BYTES, &context,
                   offsetof(struct linux_context, mask[1]))) {
        resume(process, &context.machine);
        linux_set_blocked(process, context.mask[0]);
        set_stack(process, context.stack);
    } else {
        condition_bad_stack(process);
    }
    return LINUX_NO_RESULT;
}

const struct linux_row linux_frame_calls[] = {
    {NR_sigaltstack, exchange_stack},
    {NR_sigreturn, return_to_machine_context},
    {NR_rt_sigreturn, return_to_context},
    {0},
};
