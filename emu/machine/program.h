/* A machine that runs one program under the built-in executive. */
#ifndef EMU_MACHINE_PROGRAM_H
#define EMU_MACHINE_PROGRAM_H

#include "emu/machine/machine.h"

/* The machine must be destroyed whatever the result. */
bool program_load(struct machine *machine, const struct settings *settings, struct error *error);

#endif
