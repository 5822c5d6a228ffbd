/* What the two kinds of booted Itanium share: the bare one, and the one with firmware. */
#ifndef EMU_IA64_PLATFORM_H
#define EMU_IA64_PLATFORM_H

#include "emu/machine/system.h"
#include "pal/ia64/cpu.h"

/* Copies each segment to its physical address, and sets the PC to that of the entry point. */
bool ia64_load_kernel(struct system *system, struct ia64_cpu *cpu, struct error *error);

bool ia64_may_empty_tlb(const struct cpu *cpu);
void ia64_empty_tlb(struct cpu *cpu);

#endif
