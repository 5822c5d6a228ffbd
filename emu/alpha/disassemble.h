/* Alpha instructions as text, in the spelling of GNU objdump. */
#ifndef EMU_ALPHA_DISASSEMBLE_H
#define EMU_ALPHA_DISASSEMBLE_H

#include "mmu/bits.h"

struct alpha_text {
    char text[64];
};

/* The mnemonic, a space and the operands. `pc` places branch targets. */
struct alpha_text alpha_disassemble(uint32_t word, uint64_t pc);

const char *alpha_register_name(unsigned number);

#endif
