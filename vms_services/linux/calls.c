/* Finds a Linux call in the areas' tables, and makes it. */
#include "vms_services/linux/calls.h"

#include <inttypes.h>

#include "vms_services/linux/clock.h"
#include "vms_services/linux/dialect.h"
#include "vms_services/linux/files.h"
#include "vms_services/linux/signals.h"

static const char *const call_names[LINUX_CALLS] = {
#define LINUX_CALL(name, number) [number] = #name,
#include "linux_calls.def"
#undef LINUX_CALL
};

static const struct linux_area *const areas[] = {&linux_file_area,   &linux_memory_area,
                                                 &linux_signal_area, &linux_fact_area,
                                                 &linux_clock_area,  &linux_process_area};

#define CURRENT_FOLDER ((uint64_t)-100)

void linux_system_init(struct linux_system *state)
{
    for (size_t i = 0; i < COUNT_OF(areas); i++) {
        for (const struct linux_row *const *table = areas[i]->tables; *table; table++) {
            for (const struct linux_row *row = *table; row->number; row++) {
                state->rows[row->number] = row;
                state->acts_on_memory[row->number] = areas[i] == &linux_memory_area;
            }
        }
    }
    state->random_state = 1;
    view_init(&state->view);
    TAILQ_INIT(&state->lock_waiters);
    TAILQ_INIT(&state->pollers);
    for (size_t i = 0; i < LINUX_FUTEX_QUEUES; i++)
        TAILQ_INIT(&state->futex_waiters[i]);
}

void linux_system_destroy(struct linux_system *state)
{
    linux_destroy_locks(state);
    view_destroy(&state->view);
}

void linux_init(struct vms_process *process)
{
    for (size_t i = 0; i < COUNT_OF(areas); i++)
        if (areas[i]->init)
            areas[i]->init(process);
}

void linux_inherit(struct vms_process *child, struct vms_process *parent)
{
    for (size_t i = 0; i < COUNT_OF(areas); i++)
        if (areas[i]->inherit)
            areas[i]->inherit(child, parent);
}

void linux_after_exec(struct vms_process *process)
{
    for (size_t i = 0; i < COUNT_OF(areas); i++)
        if (areas[i]->after_exec)
            areas[i]->after_exec(process);
}

void linux_destroy(struct vms_process *process)
{
    for (size_t i = 0; i < COUNT_OF(areas); i++)
        if (areas[i]->destroy)
            areas[i]->destroy(process);
}

static uint64_t patterned(char code, const uint64_t *arguments)
{
    enum { NO_FOLLOW = 0x100, REMOVE_FOLDER = 0x200 };
    switch (code) {
    case '.': return CURRENT_FOLDER;
    case '-': return 0;
    case 'L': return NO_FOLLOW;
    case 'D': return REMOVE_FOLDER;
    default: return arguments[code - '0'];
    }
}

/* A call as the handlers know it. */
struct alpha_call {
    uint64_t number; /* less than LINUX_CALLS */
    uint64_t arguments[LINUX_ARGUMENTS];
    bool was_generic;
};

static struct alpha_call translate(const struct vms_process *process, uint64_t number,
                                   const uint64_t *arguments)
{
    const struct linux_port *port = process->architecture->linux_port;
    struct alpha_call call = {.number = number};
    memcpy(call.arguments, arguments, sizeof call.arguments);
    call.was_generic = port && port->translate_call(&call.number, call.arguments);
    call.number = min_u64(call.number, LINUX_CALLS - 1);
    return call;
}

const char *linux_call_name(const struct vms_process *process, uint64_t number)
{
    return call_names[translate(process, number, (uint64_t[LINUX_ARGUMENTS]){0}).number];
}

static int64_t failure(const struct vms_process *process, int host_error)
{
    bool is_generic = linux_result_dialect(process) == DIALECT_GENERIC; /* as the host is */
    return is_generic ? -host_error : -linux_guest_error(host_error);
}

static void report_unknown(struct vms_process *process, uint64_t number, uint64_t index)
{
    uint64_t *word = &process->system->linux_state.reported[index / 64];
    if (!(*word & BIT(index % 64)))
        fprintf(process->messages,
                "faultline: outside `faultline test --kernel`, Linux system call %" PRIu64
                " (%s) is not provided; it returns ENOSYS\n",
                number, call_names[index] ? call_names[index] : "unassigned");
    *word |= BIT(index % 64);
}

static int64_t attempt(struct vms_process *process, const struct linux_row *row,
                       const uint64_t *arguments)
{
    if (!row->handler)
        return row->constant;
    uint64_t rearranged[LINUX_ARGUMENTS] = {0};
    for (size_t i = 0; row->pattern && row->pattern[i]; i++)
        rearranged[i] = patterned(row->pattern[i], arguments);
    linux_expire_timers(process);
    bool acts_on_memory = process->system->linux_state.acts_on_memory[row->number];
    return row->handler(acts_on_memory ? process->space_owner : process,
                        row->pattern ? rearranged : arguments);
}

int64_t linux_call(struct vms_process *process, uint64_t number, const uint64_t *arguments)
{
    const struct alpha_call call = translate(process, number, arguments);
    const struct linux_row *row = process->system->linux_state.rows[call.number];
    vms_enter_call(process, number);
    process->thread->linux_state.makes_generic_call = call.was_generic;
    if (!row) {
        report_unknown(process, number, call.number);
        return failure(process, ENOSYS);
    }
    int64_t result;
    do {
        vms_wake(process->thread);
        result = attempt(process, row, call.arguments);
    } while (result == LINUX_RETRY);

    switch (result) {
    case -EINTR:
    case LINUX_AGAIN: vms_suspend_call(process); return LINUX_AGAIN;
    case LINUX_RESTARTS: return LINUX_AGAIN;
    case LINUX_INTERRUPTED: return -EINTR;
    case LINUX_NO_RESULT: return result;
    default: break;
    }
    /* Only a call that a signal ends lets that signal in under its temporary mask. */
    linux_restore_mask(process);
    return linux_is_error(result) ? failure(process, (int)-result) : result;
}
