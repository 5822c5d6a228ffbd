/* What --engine lockstep compares of an Itanium. */
#ifndef EMU_IA64_LOCKSTEP_H
#define EMU_IA64_LOCKSTEP_H

#include "emu/machine/lockstep.h"

struct lockstep_state ia64_lockstep_state(const struct cpu *processor);

#endif
