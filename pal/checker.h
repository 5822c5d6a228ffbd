/* What a processor asks of a memory checker, such as the one behind --check-heap. A processor that
 * has none runs no code for it.
 *
 * The checker keeps a shadow of the current address space, with a byte for each aligned quadword.
 * Engines read the shadow themselves, and ask the checker only about what it does not plainly
 * allow. The checker may also hook addresses, to see a routine called or to stand in for it. */
#ifndef PAL_CHECKER_H
#define PAL_CHECKER_H

#include "pal/cpu.h"

/* A shadow byte is SHADOW_OPEN, or from 1 to 7 if only that many of the first bytes may be used, or
 * negative if none may. The shadow repeats every SHADOWED_BYTES. */
enum { SHADOW_OPEN = 0, SHADOW_SHIFT = 3, SHADOW_GRAIN = 1 << SHADOW_SHIFT };
#define SHADOW_BYTES BIT(32)
#define SHADOWED_BYTES (SHADOW_BYTES << SHADOW_SHIFT)

enum { HOOK_FILTER_BITS = 1 << 23, LEAST_INSTRUCTION_BYTES = 4 };

struct checker {
    /* Called before an instruction that may be hooked. True if the instruction is not to run,
     * because the checker has moved the PC or ended the run. */
    bool (*intercept)(struct checker *checker);
    /* Bit n is set if byte n of the reference may not be used. `size` is at most 16. */
    unsigned (*forbidden_bytes)(struct checker *checker, uint64_t va, unsigned size);
    /* Ends the run, for the instruction at the PC. */
    void (*refuse)(struct checker *checker, uint64_t va, unsigned size, enum mmu_access access);
    /* Whether the instruction at the PC is known to look for the end of a string a word at a time,
     * and so may read the rest of a quadword. The second makes it known. */
    bool (*is_in_scan)(struct checker *checker);
    void (*note_scan)(struct checker *checker);
    /* Reads the current address space, and changes nothing. */
    bool (*peek)(struct checker *checker, uint64_t va, void *data, size_t length);

    /* Bits are only ever set. Each time, the count changes and the engine's run is ended. */
    uint64_t hook_changes;
    uint64_t hook_filter[HOOK_FILTER_BITS / 64];
};

static inline uint64_t hook_filter_bit(uint64_t pc)
{
    return pc / LEAST_INSTRUCTION_BYTES % HOOK_FILTER_BITS;
}

/* It is true of every hooked address, and of few others. */
static inline bool may_be_hooked(const struct checker *checker, uint64_t pc)
{
    uint64_t bit = hook_filter_bit(pc);
    return checker->hook_filter[bit / 64] & BIT(bit % 64);
}

static inline uint32_t shadow_index(uint64_t va)
{
    return (uint32_t)(va >> SHADOW_SHIFT);
}

/* For a reference within one quadword. If this is true, it need not be shown to the checker. */
static ALWAYS_INLINE bool shadow_allows(const struct cpu *cpu, uint64_t va, unsigned size)
{
    int8_t open_bytes = cpu->shadow[shadow_index(va)];
    return LIKELY(open_bytes == SHADOW_OPEN) || (int)(va % SHADOW_GRAIN + size) <= open_bytes;
}

/* Whether a program would use this number to find a zero byte in a word. */
static inline bool is_scanning_constant(uint64_t value)
{
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    if (value == sign_extend(0x80808080, 32) || value == 0x80808080) /* where a long has 32 bits */
        return true;
    return value == ones || value == -ones || value == 0x7f * ones || value == 0x80 * ones ||
           value == UINT64_C(0x7efefefefefefeff);
}

#endif
