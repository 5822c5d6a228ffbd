#include "tests/unit/random_alpha.h"

#include "emu/alpha/decode.h"
#include "pal/alpha/osf.h"

uint32_t memory_word(unsigned opcode, unsigned ra, unsigned rb, int displacement)
{
    return opcode << 26 | ra << 21 | rb << 16 | (displacement & 0xffff);
}

uint32_t branch_word(unsigned opcode, unsigned ra, int words)
{
    return opcode << 26 | ra << 21 | (words & 0x1fffff);
}

uint32_t literal_word(unsigned opcode, unsigned function, unsigned reg, unsigned literal)
{
    return opcode << 26 | reg << 21 | literal << 13 | 1 << 12 | function << 5 | reg;
}

unsigned random_register(uint64_t *seed)
{
    static const unsigned usual[] = {0, 1, 2, 3, 5, 6, 16, 17, 18, 22, 31};
    return usual[random_below(seed, COUNT_OF(usual))];
}

uint64_t random_value(uint64_t *seed)
{
    static const uint64_t exponents[] = {0,     1,     2,     0x380, 0x381, 0x3fe,
                                         0x3ff, 0x3ff, 0x400, 0x401, 0x41e, 0x433,
                                         0x43e, 0x47e, 0x47f, 0x7fe, 0x7ff};
    uint64_t bits = random_bits(seed), kept = random_below(seed, 3) ? 23 : random_below(seed, 53);
    switch (random_below(seed, 6)) {
    case 0: return bits;
    case 1: return sign_extend(bits, 1 + random_below(seed, 32));
    case 2: return (bits & BIT(63)) - random_below(seed, 2);
    default:
        return (bits & BIT(63)) | exponents[random_below(seed, COUNT_OF(exponents))] << 52 |
               (bits & (BIT(kept) - 1)) << (52 - kept);
    }
}

/* Any legal instruction of the given opcodes. */
uint32_t random_operate(uint64_t *seed, bool is_float)
{
    static const unsigned opcodes[][6] = {{0x10, 0x10, 0x11, 0x12, 0x13, 0x1c},
                                          {0x14, 0x15, 0x16, 0x16, 0x17, 0x1c}};
    unsigned opcode = opcodes[is_float][random_below(seed, 6)];
    for (;;) {
        uint32_t word = opcode << 26 | random_register(seed) << 21 | random_register(seed) << 16 |
                        random_below(seed, 2048) << 5 | random_register(seed);
        enum alpha_operation operation = alpha_decode(word);
        if (operation != ALPHA_ILLEGAL &&
            (alpha_instructions[operation].format >= FORMAT_FLOAT) == is_float)
            return word;
    }
}

uint32_t random_transfer(uint64_t *seed, unsigned base, bool uses_floats)
{
    static const unsigned opcodes[] = {0x0a, 0x0b, 0x0c, 0x0d, 0x0e, 0x0f, 0x28, 0x29,
                                       0x29, 0x2a, 0x2b, 0x2c, 0x2d, 0x2d, 0x2e, 0x2f,
                                       0x20, 0x21, 0x22, 0x23, 0x24, 0x25, 0x26, 0x27};
    int displacement = ((int)random_below(seed, 24) - 8) * (random_below(seed, 16) ? 8 : 1);
    return memory_word(opcodes[random_below(seed, uses_floats ? 24 : 16)], random_register(seed),
                       base, displacement);
}

uint64_t *quadwords(struct side *side, uint64_t frame)
{
    return (uint64_t *)(void *)physical_for_write(&side->memory, frame * PAGE_BYTES, PAGE_BYTES);
}

void map_page(struct side *side, unsigned page, uint64_t frame, uint64_t refusals)
{
    quadwords(side, TABLE_FRAME + 2)[page] =
        (frame << PTE_PFN_SHIFT | PTE_ENABLES | PTE_V) ^ refusals;
    alpha_mmu_tbis(&side->cpu.mmu, page * PAGE_BYTES);
}

void set_up_side(struct side *side, uint64_t *seed)
{
    const uint32_t handler[] = {memory_word(0x29, REG_A0, REG_SP, 8),
                                literal_word(0x10, 0x20, REG_A0, 4),
                                literal_word(0x12, 0x39, REG_A0, 49),
                                literal_word(0x12, 0x34, REG_A0, 49),
                                memory_word(0x09, REG_A0, REG_A0, CODE_PAGE / 8),
                                memory_word(0x2d, REG_A0, REG_SP, 8),
                                OSF_PAL_RTI};
    ck_assert(physical_init(&side->memory, FRAMES * PAGE_BYTES) &&
              alpha_cpu_init(&side->cpu, &side->memory, &osf_palcode));
    alpha_mmu_enable_kseg(&side->cpu.mmu, true);
    alpha_mmu_switch(&side->cpu.mmu, TABLE_FRAME, 1);
    for (uint64_t table = TABLE_FRAME; table < TABLE_FRAME + 2; table++)
        quadwords(side, table)[0] = (table + 1) << PTE_PFN_SHIFT | PTE_KRE | PTE_V;
    for (unsigned page = CODE_PAGE; page < PAGES; page++)
        map_page(side, page, page, 0);
    memcpy(quadwords(side, HANDLER_PAGE), handler, sizeof handler);
    for (uint64_t *datum = quadwords(side, DATA_PAGE); datum < quadwords(side, PAGES); datum++)
        *datum = random_value(seed);
}
