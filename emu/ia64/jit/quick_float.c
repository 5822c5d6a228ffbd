/* Floating-point instructions for translated code, which calls this without unloading. */
#include "emu/ia64/arithmetic.h"
#include "emu/ia64/execute.h"
#include "emu/ia64/jit/state.h"

bool ia64_quick_float(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    bool may_trap = (cpu->ar[AR_FPSR] & ALL_FLAGS) != ALL_FLAGS;
    return !may_trap && ia64_execute_floating(cpu, in);
}
