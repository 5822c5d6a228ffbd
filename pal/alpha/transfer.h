/* What each load and store opcode moves: its size, and how the value changes between memory and
 * a register. The engines and the unaligned fix-up share this. */
#ifndef PAL_ALPHA_TRANSFER_H
#define PAL_ALPHA_TRANSFER_H

#include "pal/alpha/cpu.h"

enum alpha_datum {
    DATUM_BYTE,
    DATUM_WORD,
    DATUM_LONG,
    DATUM_QUAD,
    DATUM_F, /* from here on, a floating-point register */
    DATUM_G,
    DATUM_S,
    DATUM_T,
};

struct alpha_transfer {
    enum alpha_datum datum;
    enum mmu_access access;
    bool is_locked;  /* LDx_L and STx_C */
    bool is_rounded; /* LDQ_U and STQ_U ignore the low address bits */
};

static ALWAYS_INLINE struct alpha_transfer alpha_transfer_of(unsigned opcode)
{
    enum mmu_access access = opcode & 4 ? MMU_WRITE : MMU_READ;
    switch (opcode) {
    case 0x0a:
    case 0x0e: return (struct alpha_transfer){DATUM_BYTE, access, false, false};
    case 0x0c: return (struct alpha_transfer){DATUM_WORD, MMU_READ, false, false};
    case 0x0d: return (struct alpha_transfer){DATUM_WORD, MMU_WRITE, false, false};
    case 0x0b:
    case 0x0f: return (struct alpha_transfer){DATUM_QUAD, access, false, true};
    default: break;
    }
    if (opcode < 0x28)
        return (struct alpha_transfer){DATUM_F + (opcode & 3), access, false, false};
    return (struct alpha_transfer){DATUM_LONG + (opcode & 1), access, opcode & 2, false};
}

static ALWAYS_INLINE unsigned alpha_datum_size(enum alpha_datum datum)
{
    if (datum >= DATUM_F)
        return datum == DATUM_F || datum == DATUM_S ? 4 : 8;
    return 1U << datum;
}

static ALWAYS_INLINE uint64_t *alpha_datum_registers(struct alpha_cpu *cpu, enum alpha_datum datum)
{
    return datum >= DATUM_F ? cpu->f : cpu->r;
}

/* VAX formats keep their 16-bit words in memory most significant first. */
static inline uint64_t alpha_reverse_words(uint64_t value)
{
    value = value << 32 | value >> 32;
    return (value & 0x0000ffff0000ffff) << 16 | (value >> 16 & 0x0000ffff0000ffff);
}

/* Widens an 8-bit exponent to 11 bits. Only IEEE treats all ones as special. */
static inline uint64_t alpha_widen_single(uint64_t single, bool is_ieee)
{
    uint64_t exponent = bit_field(single, 23, 8);
    if (is_ieee && exponent == 0xff)
        exponent = 0x7ff;
    else if (exponent != 0)
        exponent += 0x380;
    return bit_field(single, 31, 1) << 63 | exponent << 52 | bit_field(single, 0, 23) << 29;
}

static inline uint64_t alpha_narrow_single(uint64_t value)
{
    return bit_field(value, 62, 2) << 30 | bit_field(value, 29, 30);
}

static ALWAYS_INLINE uint64_t alpha_to_register(enum alpha_datum datum, uint64_t memory)
{
    switch (datum) {
    case DATUM_LONG: return sign_extend(memory, 32);
    case DATUM_F: return alpha_widen_single(alpha_reverse_words(memory) >> 32, false);
    case DATUM_G: return alpha_reverse_words(memory);
    case DATUM_S: return alpha_widen_single(memory, true);
    default: return memory;
    }
}

static ALWAYS_INLINE uint64_t alpha_to_memory(enum alpha_datum datum, uint64_t value)
{
    switch (datum) {
    case DATUM_F: return alpha_reverse_words(alpha_narrow_single(value) << 32);
    case DATUM_G: return alpha_reverse_words(value);
    case DATUM_S: return alpha_narrow_single(value);
    default: return value;
    }
}

#endif
