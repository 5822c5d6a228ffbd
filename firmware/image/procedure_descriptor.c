#include "firmware/image/procedure_descriptor.h"

enum {
    LDA = 0x08,
    ARITHMETIC = 0x10,
    LOGICAL = 0x11,
    JUMP = 0x1a,
    STT = 0x27,
    LDQ = 0x29,
    STQ = 0x2d,
    FIRST_BRANCH = 0x30,
};
enum { FIRST_FLOATING = 32 };

static unsigned opcode_of(uint32_t word)
{
    return word >> 26;
}

static unsigned register_at(uint32_t word, unsigned low)
{
    return (unsigned)bit_field(word, low, 5);
}

unsigned instruction_saves(uint32_t word, const struct procedure_descriptor *descriptor)
{
    unsigned opcode = opcode_of(word), base = register_at(word, 16);
    unsigned number = register_at(word, 21) + (opcode == STT ? FIRST_FLOATING : 0);
    if (descriptor_kind(descriptor) != KIND_STACK_FRAME || (opcode != STQ && opcode != STT) ||
        (base != VMS_SP && base != VMS_FP) || !((descriptor->saved | BIT(VMS_RA)) & BIT(number)))
        return VMS_NO_REGISTER;
    return (uint16_t)word == descriptor_slot(descriptor, number) ? number : VMS_NO_REGISTER;
}

unsigned instruction_sets(uint32_t word)
{
    switch (opcode_of(word)) {
    case LDA:
    case LDQ: return register_at(word, 21);
    case ARITHMETIC:
    case LOGICAL: return register_at(word, 0);
    default: return VMS_NO_REGISTER;
    }
}

bool instruction_returns(uint32_t word)
{
    enum { RETURN_HINT = 2 };
    return opcode_of(word) == JUMP && bit_field(word, 14, 2) == RETURN_HINT;
}

bool instruction_jumps(uint32_t word)
{
    return opcode_of(word) == JUMP || opcode_of(word) >= FIRST_BRANCH;
}
