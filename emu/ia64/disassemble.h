/* Itanium instructions as text, in the syntax of GNU objdump. */
#ifndef EMU_IA64_DISASSEMBLE_H
#define EMU_IA64_DISASSEMBLE_H

#include "mmu/bits.h"

struct ia64_text {
    char text[128];
};

/* `pc` is the bundle's address plus the slot number. */
struct ia64_text ia64_disassemble(uint64_t low, uint64_t high, uint64_t pc);

#endif
