/* What differs between architectures in looking at a running Linux. None of it needs the kernel's
 * debug information. */
#ifndef EMU_LINUX_PROCESSOR_H
#define EMU_LINUX_PROCESSOR_H

#include "emu/heap/convention.h"
#include "emu/machine/machine.h"

enum { MAX_FRAME_REGISTERS = 64 };

/* Enough of a program's state to walk its calls. The registers have DWARF's numbers. */
struct user_frame {
    uint64_t pc, registers[MAX_FRAME_REGISTERS];
};

struct linux_processor {
    const struct convention *convention; /* of the kernel's functions */
    unsigned register_count, stack_register, return_register;

    /* The address of the current thread's task_struct; 0 if Linux has not come that far. */
    uint64_t (*current_task)(struct machine *machine);

    /* In the kernel: where the current thread will go on in user mode; 0 if that is not known. */
    uint64_t (*user_pc)(struct machine *machine);
    /* In the kernel: the PC in a struct pt_regs; 0 if that is not known. */
    uint64_t (*saved_pc)(struct machine *machine, uint64_t registers_va);
    /* In the kernel, while it delivers a signal to the current thread. */
    bool (*signalled_frame)(struct machine *machine, struct user_frame *frame);

    /* In user mode, just after a system call. False if the call has failed. */
    bool (*returned_frame)(const struct cpu *cpu, struct user_frame *frame, uint64_t *result);
};

extern const struct linux_processor linux_on_alpha;

#endif
