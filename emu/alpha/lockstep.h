/* What --engine lockstep compares of an Alpha. */
#ifndef EMU_ALPHA_LOCKSTEP_H
#define EMU_ALPHA_LOCKSTEP_H

#include "emu/machine/lockstep.h"
#include "pal/alpha/cpu.h"

struct lockstep_state alpha_lockstep_state(const struct cpu *processor);

#endif
