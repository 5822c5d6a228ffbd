/* Tells when a processor is only waiting. Linux as usually configured never calls WTINT: it idles
 * by reading a flag in a loop. */
#ifndef EMU_ALPHA_SPIN_H
#define EMU_ALPHA_SPIN_H

#include "pal/alpha/cpu.h"

/* Whether the next few instructions lead back to this very state, so that nothing but an interrupt
 * can change it. They are tried on a copy of the registers, and the machine is left as it was. */
bool alpha_is_spinning(const struct alpha_cpu *cpu);

#endif
