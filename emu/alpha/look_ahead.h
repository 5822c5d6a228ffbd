/* What the code after a load is going to do with each of the bytes that it loads. */
#ifndef EMU_ALPHA_LOOK_AHEAD_H
#define EMU_ALPHA_LOOK_AHEAD_H

#include "emu/alpha/integer.h"
#include "pal/alpha/cpu.h"

/* In each mask, bit n is for byte n of the load. A byte in none of them is thrown away, or is only
 * stored back where it came from. */
struct load_fate {
    unsigned used;     /* it goes into a result or a decision */
    unsigned copied;   /* it is stored somewhere else */
    unsigned replaced; /* the word is stored back with another byte in its place */
    bool is_scanned;   /* the word is searched for a byte, as by strlen */
    /* The size of the unaligned datum that ends at the byte which LDQ_U names, if it is for one. */
    unsigned datum_bytes;
    enum mmu_access datum_access;
};

/* Bit n is set if byte n is not zero. */
static inline unsigned alpha_nonzero_bytes(uint64_t value)
{
    return ~(unsigned)alpha_compare_bytes(0, value) & UINT8_MAX;
}

/* For the integer load at the PC, of 4 or 8 aligned bytes. The processor must have a checker, and
 * is left as it was. */
struct load_fate alpha_look_ahead(const struct alpha_cpu *cpu, uint32_t word, uint64_t va,
                                  unsigned size);

#endif
