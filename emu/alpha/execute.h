/* The complete meaning of one Alpha instruction, exceptions and devices included. The engines
 * speed up the common cases and come here for everything else. */
#ifndef EMU_ALPHA_EXECUTE_H
#define EMU_ALPHA_EXECUTE_H

#include "emu/alpha/decode.h"
#include "pal/alpha/cpu.h"
#include "pal/alpha/transfer.h"

enum { PAGE_INSTRUCTIONS = PAGE_BYTES / ALPHA_INSTRUCTION_BYTES };

/* STx_C succeeds only within the aligned block that LDx_L read. */
enum { ALPHA_LOCK_BYTES = 16 };

/* Fetches and executes the instruction at `pc`, and charges it to the budget. */
void alpha_step(struct alpha_cpu *cpu);

/* Whether an instruction can change nothing at all: hints, barriers, prefetches, FNOP, and integer
 * results that go to R31. An engine must first ask whether it is a fence. */
bool alpha_is_no_op(enum alpha_operation operation, uint32_t word);

/* Whether it is a barrier that the host must keep too. */
static inline bool alpha_is_fence(const struct cpu *cpu, enum alpha_operation operation)
{
    return (operation == ALPHA_MB || operation == ALPHA_WMB) && cpu->company == CPU_IN_PARALLEL;
}

#endif
