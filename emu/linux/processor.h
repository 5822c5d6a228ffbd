/* What differs between architectures in looking at a running Linux. None of it needs the kernel's
 * debug information. */
#ifndef EMU_LINUX_PROCESSOR_H
#define EMU_LINUX_PROCESSOR_H

#include "emu/heap/convention.h"
#include "emu/machine/machine.h"
#include "vms_services/linux/dialect.h"

enum { MAX_FRAME_REGISTERS = 64 };

/* Enough of a program's state to walk its calls. Each architecture numbers the registers. */
struct user_frame {
    uint64_t pc, registers[MAX_FRAME_REGISTERS];
    bool is_returning;       /* the PC is a return address */
    bool is_at_cause;        /* a signal has left the PC at the instruction that raised it */
    uint64_t register_stack; /* where its backing store grows next; 0 if it has none */
};

struct linux_program;

struct linux_processor {
    const struct convention *convention; /* of the kernel's functions */
    enum linux_dialect dialect;          /* of its signals' numbers */
    bool guards_page_zero;               /* with an area that no reference can use */
    unsigned register_count, stack_register;
    /* The kernel's functions whose names differ. `exec` is called when a new program's stack is
     * ready, and `first_run` in a new task. */
    struct {
        const char *mmap, *brk, *exec, *first_run, *oops;
    } functions;

    uint64_t (*page_bytes)(const struct machine *machine);

    /* The address of the current thread's task_struct; 0 if Linux has not come that far. */
    uint64_t (*current_task)(struct machine *machine);

    /* At the entry of `exec`: the address of the program's argc. */
    uint64_t (*first_sp)(struct machine *machine);

    /* In the kernel: where the current thread will go on in user mode; 0 if that is not known. */
    uint64_t (*user_pc)(struct machine *machine);
    /* In the kernel: the PC in a struct pt_regs; 0 if that is not known. */
    uint64_t (*saved_pc)(struct machine *machine, uint64_t registers_va);
    /* In the kernel, while it delivers a signal to the current thread. */
    bool (*signalled_frame)(struct machine *machine, struct user_frame *frame);

    /* In user mode, just after a system call. False if the call has failed. */
    bool (*returned_frame)(const struct cpu *cpu, struct user_frame *frame, uint64_t *result);

    /* Makes a frame its caller's. False if there is none, or it cannot be found. */
    bool (*step_out)(struct linux_program *program, struct user_frame *frame);
};

extern const struct linux_processor linux_on_alpha, linux_on_ia64;

#endif
