/* Where each operand's bits lie, and the search of the table. */
#include "emu/ia64/encodings.h"

enum { MAX_PIECES = 6, SLOT_BITS = 41, TEMPLATE_BITS = 5, EXTENSION = 64 };
enum form { UNSIGNED, SIGNED, PLUS_ONE, COMPLEMENT, PLUS_32 };

static const struct operand_row {
    const char *name;
    enum operand_role role;
    char style;
    enum form form;
    unsigned shift;
    struct {
        uint8_t low, width; /* from EXTENSION up, in the L slot */
    } pieces[MAX_PIECES];   /* least significant first */
} operands[] = {
    {"t1", ROLE_TARGET, 'r', UNSIGNED, 0, {{6, 7}}},
    {"r2", ROLE_R2, 'r', UNSIGNED, 0, {{13, 7}}},
    {"r3", ROLE_R3, 'r', UNSIGNED, 0, {{20, 7}}},
    {"r1", ROLE_R1, 'r', UNSIGNED, 0, {{6, 7}}},
    {"base", ROLE_UPDATED, 'r', UNSIGNED, 0, {{20, 7}}},
    {"short3", ROLE_R3, 'r', UNSIGNED, 0, {{20, 2}}},
    {"p1", ROLE_R1, 'p', UNSIGNED, 0, {{6, 6}}},
    {"p2", ROLE_R4, 'p', UNSIGNED, 0, {{27, 6}}},
    {"b1", ROLE_R1, 'b', UNSIGNED, 0, {{6, 3}}},
    {"b2", ROLE_R2, 'b', UNSIGNED, 0, {{13, 3}}},
    {"f1", ROLE_TARGET, 'f', UNSIGNED, 0, {{6, 7}}},
    {"f2", ROLE_R2, 'f', UNSIGNED, 0, {{13, 7}}},
    {"f3", ROLE_R3, 'f', UNSIGNED, 0, {{20, 7}}},
    {"f4", ROLE_R4, 'f', UNSIGNED, 0, {{27, 7}}},
    {"f4 unseen", ROLE_R4, 0, UNSIGNED, 0, {{27, 7}}},
    {"named f1", ROLE_R1, 'f', UNSIGNED, 0, {{6, 7}}},
    {"ar", ROLE_R4, 'a', UNSIGNED, 0, {{20, 7}}},
    {"cr", ROLE_R4, 'c', UNSIGNED, 0, {{20, 7}}},
    {"one", ROLE_IMMEDIATE, 'd', PLUS_ONE},
    {"imm1", ROLE_IMMEDIATE, 'd', SIGNED, 0, {{36, 1}}},
    {"imm8", ROLE_IMMEDIATE, 'd', SIGNED, 0, {{13, 7}, {36, 1}}},
    {"load9", ROLE_IMMEDIATE, 'd', SIGNED, 0, {{13, 7}, {27, 1}, {36, 1}}},
    {"store9", ROLE_IMMEDIATE, 'd', SIGNED, 0, {{6, 7}, {27, 1}, {36, 1}}},
    {"imm14", ROLE_IMMEDIATE, 'd', SIGNED, 0, {{13, 7}, {27, 6}, {36, 1}}},
    {"imm21", ROLE_IMMEDIATE, 'x', UNSIGNED, 0, {{6, 20}, {36, 1}}},
    {"imm22", ROLE_IMMEDIATE, 'd', SIGNED, 0, {{13, 7}, {27, 9}, {22, 5}, {36, 1}}},
    {"imm24", ROLE_IMMEDIATE, 'x', UNSIGNED, 0, {{6, 21}, {31, 2}, {36, 1}}},
    {"imm44", ROLE_IMMEDIATE, 'x', SIGNED, 16, {{6, 27}, {36, 1}}},
    {"imm62", ROLE_IMMEDIATE, 'x', UNSIGNED, 0, {{6, 20}, {36, 1}, {EXTENSION, 41}}},
    {"imm64",
     ROLE_IMMEDIATE,
     'x',
     UNSIGNED,
     0,
     {{13, 7}, {27, 9}, {22, 5}, {21, 1}, {EXTENSION, 41}, {36, 1}}},
    {"mask17", ROLE_IMMEDIATE, 'x', SIGNED, 1, {{6, 7}, {24, 8}, {36, 1}}},
    {"target", ROLE_IMMEDIATE, 't', SIGNED, 4, {{13, 20}, {36, 1}}},
    {"low target", ROLE_IMMEDIATE, 't', SIGNED, 4, {{6, 20}, {36, 1}}},
    {"split target", ROLE_IMMEDIATE, 't', SIGNED, 4, {{6, 7}, {20, 13}, {36, 1}}},
    {"long target", ROLE_IMMEDIATE, 't', SIGNED, 4, {{13, 20}, {EXTENSION + 2, 39}, {36, 1}}},
    {"tag", ROLE_NONE, 't', SIGNED, 4, {{6, 7}, {33, 2}}},
    {"move tag", ROLE_NONE, 't', SIGNED, 4, {{24, 9}}},
    {"count2", ROLE_POSITION, 'd', PLUS_ONE, 0, {{27, 2}}},
    {"count5", ROLE_IMMEDIATE, 'd', UNSIGNED, 0, {{14, 5}}},
    {"ccount5", ROLE_IMMEDIATE, 'd', COMPLEMENT, 0, {{20, 5}}},
    {"count6", ROLE_POSITION, 'd', UNSIGNED, 0, {{27, 6}}},
    {"pos", ROLE_POSITION, 'd', UNSIGNED, 0, {{14, 6}}},
    {"cpos14", ROLE_POSITION, 'd', COMPLEMENT, 0, {{14, 6}}},
    {"cpos20", ROLE_POSITION, 'd', COMPLEMENT, 0, {{20, 6}}},
    {"cpos31", ROLE_POSITION, 'd', COMPLEMENT, 0, {{31, 6}}},
    {"len4", ROLE_LENGTH, 'd', PLUS_ONE, 0, {{27, 4}}},
    {"len6", ROLE_LENGTH, 'd', PLUS_ONE, 0, {{27, 6}}},
    {"feature", ROLE_POSITION, 'd', PLUS_32, 0, {{14, 5}}},
    {"permutation", ROLE_IMMEDIATE, 'm', UNSIGNED, 0, {{20, 4}}},
    {"mux", ROLE_IMMEDIATE, 'x', UNSIGNED, 0, {{20, 8}}},
    {"level", ROLE_IMMEDIATE, 'd', UNSIGNED, 0, {{13, 2}}},
    {"size", ROLE_R2, 'd', UNSIGNED, 0, {{13, 7}}},
    {"locals", ROLE_R3, 'd', UNSIGNED, 0, {{20, 7}}},
    {"rotating", ROLE_R4, 'd', UNSIGNED, 3, {{27, 4}}},
    {"and mask", ROLE_POSITION, 'x', UNSIGNED, 0, {{13, 7}}},
    {"or mask", ROLE_LENGTH, 'x', UNSIGNED, 0, {{20, 7}}},
    {"classes", ROLE_IMMEDIATE, 'x', UNSIGNED, 0, {{33, 2}, {20, 7}}},
};

struct ia64_operand ia64_read_operand(const char **text, const struct ia64_syllable *syllable)
{
    const char *name = *text + 1;
    size_t length = strcspn(name, ">");
    *text = name + length + 1;
    const struct operand_row *row = operands;
    while (row->name[0] != name[0] || strncmp(row->name, name, length) != 0 || row->name[length])
        row++;
    uint64_t value = 0;
    unsigned width = 0;
    for (unsigned i = 0; i < MAX_PIECES && row->pieces[i].width; width += row->pieces[i++].width)
        value |= bit_field(row->pieces[i].low >= EXTENSION ? syllable->extension : syllable->bits,
                           row->pieces[i].low % EXTENSION, row->pieces[i].width)
                 << width;
    if (row->form == SIGNED && width)
        value = sign_extend(value, width);
    else if (row->form == COMPLEMENT && width)
        value ^= low_mask(width);
    else if (row->form != UNSIGNED)
        value += row->form == PLUS_ONE ? 1 : 32;
    return (struct ia64_operand){row->role, row->style, value << row->shift};
}

const char *ia64_read_choice(const char **text, uint64_t bits, size_t *length)
{
    const char *at = *text + 1;
    unsigned low = 0, count = 1;
    for (; *at != ':'; at++)
        low = low * 10 + (unsigned)(*at - '0');
    const char *choice = ++at;
    for (; *at != '}'; at++)
        count += *at == '|';
    *text = at + 1;
    for (uint64_t skip = bits >> low & (count - 1); skip > 0; skip--)
        choice = strchr(choice, '|') + 1;
    *length = strcspn(choice, "|}");
    return choice;
}

static bool has_valid_choices(const char *text, uint64_t bits)
{
    size_t length;
    while ((text = strchr(text, '{')))
        if (*ia64_read_choice(&text, bits, &length) == '!')
            return false;
    return true;
}

const struct ia64_encoding *ia64_match(const struct ia64_syllable *syllable)
{
    for (const struct ia64_encoding *row = ia64_encodings;
         row < ia64_encodings + ia64_encoding_count; row++)
        if (row->units & syllable->unit &&
            (syllable->bits & (uint64_t)(row->pattern >> 64)) == (uint64_t)row->pattern &&
            has_valid_choices(row->text, syllable->bits))
            return row;
    return NULL;
}

struct ia64_syllable ia64_syllable_at(uint64_t low, uint64_t high, unsigned slot)
{
    enum { M = UNIT_M, I = UNIT_I, F = UNIT_F, B = UNIT_B, X = UNIT_X };
    /* Bit 0 of a template only adds a stop at the end. */
    static const uint8_t units[16][BUNDLE_SLOTS] = {
        {M, I, I}, {M, I, I}, {M, X, X}, {0},       {M, M, I}, {M, M, I}, {M, F, I}, {M, M, F},
        {M, I, B}, {M, B, B}, {0},       {B, B, B}, {M, M, B}, {0},       {M, F, B}, {0}};
    uint128 bundle = ((uint128)high << 32 << 32 | low) >> TEMPLATE_BITS;
    unsigned unit = units[bit_field(low, 1, 4)][slot];
    return (struct ia64_syllable){
        unit, (uint64_t)(bundle >> SLOT_BITS * (unit == X ? 2 : slot)) & low_mask(SLOT_BITS),
        (uint64_t)(bundle >> SLOT_BITS) & low_mask(SLOT_BITS)};
}
