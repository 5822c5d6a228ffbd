/* A machine that runs one program under the built-in executive. */
#ifndef EMU_MACHINE_PROGRAM_H
#define EMU_MACHINE_PROGRAM_H

#include "emu/machine/machine.h"

/* The machine must be destroyed whatever the result. */
bool program_load(struct machine *machine, const struct settings *settings, struct error *error);

/* An ELF file with a native image's symbols, for gdb; NULL for any other image. */
const struct bytes *program_symbol_file(const struct machine *machine);

#endif
