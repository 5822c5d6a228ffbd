/* The table of encodings, and the reading of its text.
 *
 * A row's text is the instruction as objdump prints it. <name> is an operand. {n:a|b|c|d} chooses
 * by the field that starts at bit n, and the choice ! means that the row does not apply. */
#ifndef EMU_IA64_ENCODINGS_H
#define EMU_IA64_ENCODINGS_H

#include "emu/ia64/decode.h"

struct ia64_encoding {
    unsigned units;
    uint128 pattern; /* the mask in the upper half, and what must be under it in the lower */
    enum ia64_operation operation;
    const char *text;
};

extern const struct ia64_encoding ia64_encodings[];
extern const size_t ia64_encoding_count;

/* One slot. `extension` is the L slot of a long instruction. */
struct ia64_syllable {
    unsigned unit; /* 0 if the template is reserved */
    uint64_t bits, extension;
};

enum operand_role {
    ROLE_R1,
    ROLE_R2,
    ROLE_R3,
    ROLE_R4,
    ROLE_TARGET,
    ROLE_UPDATED,
    ROLE_IMMEDIATE,
    ROLE_POSITION,
    ROLE_LENGTH,
    ROLE_NONE
};

struct ia64_operand {
    enum operand_role role;
    /* A register file's letter; d or x for a number; t for a branch target; a, c or m for an
     * application register, a control register or a permutation. */
    char style;
    uint64_t value;
};

/* Slots 1 and 2 of a long bundle both give the long instruction. */
struct ia64_syllable ia64_syllable_at(uint64_t low, uint64_t high, unsigned slot);
/* NULL for a reserved encoding. */
const struct ia64_encoding *ia64_match(const struct ia64_syllable *syllable);

/* Each starts at the opening bracket, and moves `*text` past the closing one. */
struct ia64_operand ia64_read_operand(const char **text, const struct ia64_syllable *syllable);
const char *ia64_read_choice(const char **text, uint64_t bits, size_t *length);

#endif
