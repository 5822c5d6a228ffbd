/* Tells when a processor is only waiting. The BSDs never call WTINT, nor does Linux as usually
 * configured: they idle by looking for work in a loop. */
#ifndef EMU_ALPHA_SPIN_H
#define EMU_ALPHA_SPIN_H

#include "emu/machine/system.h"
#include "pal/alpha/cpu.h"

/* Whether the next instructions, `longest` at most, lead back to this very state of registers and
 * memory, so that only something from outside can change it. They are tried on copies, and the
 * machine is left as it was. */
bool alpha_is_spinning(const struct alpha_cpu *cpu, unsigned longest, struct loop_inputs *inputs);

#endif
