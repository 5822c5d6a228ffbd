#include "emu/alpha/decode.h"

/* A qualifier set has a hex digit for each trap mode (none, U, -, -, S, SU, -, SUI, from the low
 * end) and in it a bit for each rounding mode (C, M, normal, D). */
#define QUALIFIERS_NONE 0xffffffff
#define QUALIFIERS_PLAIN 0x00000001
#define QUALIFIERS_IEEE 0xf0f000ff
#define QUALIFIERS_IEEE_COMPARE 0x00400004
#define QUALIFIERS_IEEE_FROM_INTEGER 0xf000000f
#define QUALIFIERS_WIDEN 0x04000400
#define QUALIFIERS_NARROW 0x00100011
#define QUALIFIERS_VAX 0x00550055
#define QUALIFIERS_VAX_COMPARE 0x00040004
#define QUALIFIERS_VAX_FROM_INTEGER 0x00000005

const struct alpha_instruction alpha_instructions[ALPHA_OPERATIONS] = {
    [ALPHA_ILLEGAL] = {"", FORMAT_ILLEGAL, 0, QUALIFIERS_NONE},
#define INSTRUCTION(operation, mnemonic, format, opcode, function, qualifiers) \
    [operation] = {mnemonic, format, opcode, qualifiers},
#include "emu/alpha/instructions.def"
#undef INSTRUCTION
};

/* The miscellaneous group has 16 bits of function, of which the low ten are always zero. */
enum { MISCELLANEOUS = 0x18, MISCELLANEOUS_SHIFT = 10, NO_FUNCTION = 0x7f };

_Static_assert(ALPHA_OPERATIONS <= UINT8_MAX, "an operation fits in a byte");
static const uint8_t operations[64][128] = {
#define INSTRUCTION(operation, mnemonic, format, opcode, function, qualifiers) \
    [opcode][(function) >> ((opcode) == MISCELLANEOUS ? MISCELLANEOUS_SHIFT : 0)] = (operation),
#include "emu/alpha/instructions.def"
#undef INSTRUCTION
};

static unsigned function_of(uint32_t word)
{
    switch (alpha_opcode(word)) {
    case 0x10 ... 0x13:
    case 0x1c: return word >> 5 & 0x7f;
    case 0x14 ... 0x17: {
        bool is_widening = (word & (ALPHA_TRAP_I | ALPHA_TRAP_U)) == ALPHA_TRAP_I;
        return (word >> 5 & 0x3f) | (is_widening ? 0x40 : 0);
    }
    case MISCELLANEOUS:
        return word & low_mask(MISCELLANEOUS_SHIFT) ? NO_FUNCTION
                                                    : (word & 0xffff) >> MISCELLANEOUS_SHIFT;
    case 0x1a: return word >> 14 & 3;
    default: return 0;
    }
}

enum alpha_operation alpha_decode(uint32_t word)
{
    enum alpha_operation operation = operations[alpha_opcode(word)][function_of(word)];
    return alpha_instructions[operation].qualifiers >> (word >> 11 & 31) & 1 ? operation
                                                                             : ALPHA_ILLEGAL;
}
