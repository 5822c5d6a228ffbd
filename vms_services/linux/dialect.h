/* The handlers speak Linux/Alpha, which took many of its constants from OSF/1. Linux on most other
 * processors, Itanium among them, has the kernel's generic ones. A call in that dialect has its
 * arguments translated on the way in, and a handler translates what it passes through memory. */
#ifndef VMS_SERVICES_LINUX_DIALECT_H
#define VMS_SERVICES_LINUX_DIALECT_H

#include "vms_services/linux/calls.h"

enum linux_dialect { DIALECT_ALPHA, DIALECT_GENERIC };

/* What an argument is, if the dialects differ over that. */
enum linux_kind {
    KIND_PLAIN,
    KIND_SIGNAL,
    KIND_SIGNAL_SET,
    KIND_MASK_CHANGE,
    KIND_ACTION_FLAGS,
    KIND_CLONE_FLAGS,
    KIND_OPEN_FLAGS,
    KIND_FILE_COMMAND,
    KIND_LOCK_TYPE,
    KIND_DEVICE_REQUEST,
    KIND_MAP_FLAGS,
    KIND_SYNC_FLAGS,
    KIND_LOCK_ALL_FLAGS,
    KIND_ADVICE,
    KIND_RESOURCE,
    LINUX_KINDS
};

/* From a dialect to Alpha's. What has no meaning in the one becomes what has none in the other. */
uint64_t linux_translate_in(enum linux_dialect dialect, enum linux_kind kind, uint64_t value);
uint64_t linux_translate_out(enum linux_dialect dialect, enum linux_kind kind, uint64_t value);

/* The dialect of the call in progress; its number decides. */
static inline enum linux_dialect linux_call_dialect(const struct vms_process *process)
{
    return process->thread->linux_state.makes_generic_call ? DIALECT_GENERIC : DIALECT_ALPHA;
}

static inline uint64_t linux_from_caller(const struct vms_process *process, enum linux_kind kind,
                                         uint64_t value)
{
    return linux_translate_in(linux_call_dialect(process), kind, value);
}

static inline uint64_t linux_to_caller(const struct vms_process *process, enum linux_kind kind,
                                       uint64_t value)
{
    return linux_translate_out(linux_call_dialect(process), kind, value);
}

/* The dialect in which that call's failure is told. A C library has one way to read it, whatever
 * number a program has given to its `syscall`. */
enum linux_dialect linux_result_dialect(const struct vms_process *process);

/* A signal's handler is about to start. */
struct linux_handler_entry {
    uint64_t routine;
    uint64_t signal, mask;    /* in the generic dialect */
    struct linux_stack stack; /* the alternate one, as the handler is to be told of it */
    bool changes_stack;
    bool follows_trap; /* the PC has passed the instruction that raised the signal */
    uint64_t information_va;
};

struct vms_callback;

/* Linux on a processor that has the generic dialect. */
struct linux_port {
    /* Replaces one of its calls with Alpha's. False if the number is not in its range. */
    bool (*translate_call)(uint64_t *number, uint64_t arguments[LINUX_ARGUMENTS]);
    size_t smallest_signal_stack;
    /* Puts a struct sigcontext on the call-back's stack, and starts the call-back. False if
     * there is no room. */
    bool (*start_handler)(struct vms_process *process, struct vms_callback *callback,
                          const struct linux_handler_entry *entry);
    /* Takes up what the handler has left in that structure, which lies just below the siginfo_t.
     * False if it cannot be read. */
    bool (*end_handler)(struct vms_process *process, uint64_t information_va, uint64_t *mask,
                        struct linux_stack *stack);
};

#endif
