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

static unsigned function_of(uint32_t word)
{
    switch (alpha_opcode(word)) {
    case 0x10 ... 0x13:
    case 0x1c: return word >> 5 & 0x7f;
    case 0x14 ... 0x17: {
        bool is_widening = (word & (ALPHA_TRAP_I | ALPHA_TRAP_U)) == ALPHA_TRAP_I;
        return (word >> 5 & 0x3f) | (is_widening ? 0x40 : 0);
    }
    case 0x18: return word & 0xffff;
    case 0x1a: return word >> 14 & 3;
    default: return 0;
    }
}

static enum alpha_operation find(unsigned opcode_and_function)
{
    switch (opcode_and_function) {
#define INSTRUCTION(operation, mnemonic, format, opcode, function, qualifiers) \
    case (opcode) << 16 | (function):                                          \
        return operation;
#include "emu/alpha/instructions.def"
#undef INSTRUCTION
    default: return ALPHA_ILLEGAL;
    }
}

enum alpha_operation alpha_decode(uint32_t word)
{
    enum alpha_operation operation = find(alpha_opcode(word) << 16 | function_of(word));
    return alpha_instructions[operation].qualifiers >> (word >> 11 & 31) & 1 ? operation
                                                                             : ALPHA_ILLEGAL;
}
