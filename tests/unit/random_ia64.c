#include "tests/unit/random_ia64.h"

#include "emu/ia64/decode.h"
#include "emu/ia64/encodings.h"
#include "pal/ia64/stack.h"
#include "tests/unit/random_alpha.h"

/* Where most formats have their fields. */
enum { AT_R1 = 6, AT_R2 = 13, AT_R3 = 20, AT_R4 = 27, AT_SIGN = 36, AT_MAJOR = 37 };
enum { SAVED_PFS = 33, SAVED_RETURN = 34 };
enum { MII = 0x00, MLX = 0x04, MMI = 0x08, MFI = 0x0c, MIB = 0x10, MBB = 0x12 };
#define NOP BIT(27)

const unsigned ia64_pointers[IA64_POINTERS] = {2, 3, 17};

/* A range of operations, and how often it is wanted. */
static const struct kind {
    enum ia64_operation first, last;
    unsigned weight;
} kinds[] = {
    {OP_ADD, OP_DEP_Z, 40},    {OP_CMP_LT, OP_CMP_EQ, 30},   {OP_LD1, OP_ST8, 24},
    {OP_LD, OP_LD, 24},        {OP_BR, OP_BR, 60},           {OP_CALL, OP_CALL_INDIRECT, 30},
    {OP_BR, OP_CLOOP, 10},     {OP_FROM_BR, OP_FROM_IP, 14}, {OP_CMP, OP_TBIT, 12},
    {OP_CMP, OP_TO_PR_ROT, 3}, {OP_PADD, OP_MUX2, 6},        {OP_LD8_FILL, OP_LFETCH_FAULT, 10},
    {OP_LDF, OP_LDF, 6},       {OP_STF, OP_STF, 4},          {OP_CHK_S, OP_INVALA_E_FLOAT, 4},
    {OP_CTOP, OP_WEXIT, 10},   {OP_BR_IA, OP_TO_AR, 2},      {OP_FROM_AR, OP_TO_AR, 4},
    {OP_SSM, OP_FROM_CR, 1},   {OP_THASH, OP_FC, 1},         {OP_FMA, OP_FNMA, 30},
    {OP_FRCPA, OP_FCHKF, 20},  {OP_GETF_SIG, OP_XMA_HU, 16}, {OP_FSELECT, OP_FMERGE_SE, 12},
    {OP_FAND, OP_FSXT_L, 2},
};

#define ONE_OF(seed, ...) \
    (((const uint64_t[]){__VA_ARGS__})[random_below(seed, COUNT_OF(((uint64_t[]){__VA_ARGS__})))])

static uint64_t some_register(uint64_t *seed)
{
    return ONE_OF(seed, 8, 14, 14, 15, 16, 20, 21, 32, 35, 36, 37, 39);
}

static uint64_t some_source(uint64_t *seed)
{
    return random_below(seed, 8) ? some_register(seed) : ONE_OF(seed, 0, 0, 2, 17, 33, 50);
}

static uint64_t some_float(uint64_t *seed)
{
    return ONE_OF(seed, 0, 1, 6, 6, 6, 7, 7, 7, 8, 8, 8, 9, 9, 32, 32, 33, 33, 127);
}

static uint64_t some_predicate(uint64_t *seed)
{
    return ONE_OF(seed, 0, 6, 6, 6, 7, 7, 7, 8, 9, 10, 11, 12, 16, 17, 31, 63);
}

static const struct ia64_encoding *some_row(uint64_t *seed, unsigned unit)
{
    for (;;) {
        const struct kind *kind = &kinds[random_below(seed, COUNT_OF(kinds))];
        const struct ia64_encoding *chosen = NULL;
        if (random_below(seed, 60) >= kind->weight)
            continue;
        unsigned seen = 0;
        for (const struct ia64_encoding *row = ia64_encodings;
             row < ia64_encodings + ia64_encoding_count; row++)
            if (row->units & unit && row->operation >= kind->first &&
                row->operation <= kind->last && random_below(seed, ++seen) == 0)
                chosen = row;
        if (chosen)
            return chosen;
    }
}

static uint64_t with_distance(uint64_t bits, int64_t bundles)
{
    return with_field(with_field(bits, AT_R2, 20, (uint64_t)bundles), AT_SIGN, 1, bundles < 0);
}

/* Gives likely values to the operands that the row's text names. */
static uint64_t with_operands(uint64_t *seed, uint64_t bits, const char *text)
{
    static const struct {
        const char *name;
        unsigned at, width;
        uint64_t (*choose)(uint64_t *seed);
    } operands[] = {{"<t1>", AT_R1, 7, some_register},  {"<r1>", AT_R1, 7, some_register},
                    {"<r2>", AT_R2, 7, some_source},    {"<r3>", AT_R3, 7, some_source},
                    {"f1>", AT_R1, 7, some_float},      {"<f2>", AT_R2, 7, some_float},
                    {"<f3>", AT_R3, 7, some_float},     {"<f4>", AT_R4, 7, some_float},
                    {"<p1>", AT_R1, 6, some_predicate}, {"<p2>", AT_R4, 6, some_predicate}};
    for (size_t i = 0; i < COUNT_OF(operands); i++)
        if (strstr(text, operands[i].name))
            bits = with_field(bits, operands[i].at, operands[i].width, operands[i].choose(seed));
    if (strstr(text, "[<"))
        bits = with_field(bits, AT_R3, 7, ia64_pointers[random_below(seed, IA64_POINTERS)]);
    if (strstr(text, "],<r2>") && strstr(text, "<base>") && random_below(seed, 8))
        bits = with_field(bits, AT_R2, 7, 0);
    if (strstr(text, "9>") && random_below(seed, 16))
        bits = with_field(bits, strstr(text, "<load9>") ? AT_R2 : AT_R1, 4, 0);
    if (strstr(text, "<ar>"))
        bits = with_field(bits, AT_R3, 7,
                          ONE_OF(seed, 3, AR_BSP, AR_CCV, AR_UNAT, AR_ITC, AR_PFS, AR_LC, AR_EC));
    if (strstr(text, "<b1>"))
        bits = with_field(bits, AT_R1, 3, strstr(text, "call") ? 0 : 7);
    if (strstr(text, "<b2>"))
        bits = with_field(bits, AT_R2, 3, strstr(text, "ret") ? 0 : 6);
    if (strstr(text, "<imm24>"))
        bits = with_field(bits & ~(BIT(31) | BIT(32) | BIT(AT_SIGN)), AT_R1, 21,
                          ONE_OF(seed, PSR_I, PSR_IC, PSR_DFH, PSR_MFL));
    return bits;
}

/* `bundle` counts from the start of all the code. */
static uint64_t some_instruction(uint64_t *seed, unsigned unit, unsigned bundle)
{
    for (;;) {
        const struct ia64_encoding *row = some_row(seed, unit);
        uint64_t bits = with_operands(seed, random_bits(seed) & low_mask(SLOT_BITS), row->text);
        int64_t here = bundle % ROUTINE_BUNDLES;
        int64_t distance = 1 + random_below(seed, ROUTINE_BUNDLES - 2) - here;
        if (row->operation == OP_CALL)
            distance = (int64_t)random_below(seed, ROUTINES) * ROUTINE_BUNDLES - bundle;
        if (strstr(row->text, "<target>"))
            bits = with_distance(bits, distance);
        bool is_qualified = random_below(seed, unit == UNIT_B ? 10 : 3) < (unit == UNIT_B ? 9 : 1);
        bits = with_field(bits, 0, 6, is_qualified ? some_predicate(seed) : 0);
        bits = (bits & ~(uint64_t)(row->pattern >> 64)) | (uint64_t)row->pattern;
        if (ia64_match(&(struct ia64_syllable){.unit = unit, .bits = bits}))
            return bits;
    }
}

static void put_bundle(uint8_t *code, unsigned template, uint64_t a, uint64_t b, uint64_t c)
{
    store_le(code, 8, template | a << TEMPLATE_BITS | b << (TEMPLATE_BITS + SLOT_BITS));
    store_le(code + 8, 8,
             b >> (64 - TEMPLATE_BITS - SLOT_BITS) | c << (TEMPLATE_BITS + 2 * SLOT_BITS - 64));
}

static void write_bundle(uint8_t *code, uint64_t *seed, unsigned bundle)
{
    unsigned template = (unsigned)ONE_OF(seed, MII, MII, MII, MMI, MMI, MMI, MMI, MFI, MFI, MIB,
                                         MIB, MIB, MIB, MBB, MLX);
    uint64_t slots[BUNDLE_SLOTS];
    for (unsigned slot = 0; slot < BUNDLE_SLOTS; slot++) {
        unsigned unit = ia64_syllable_at(template, 0, slot).unit;
        if (unit == UNIT_X) /* movl */
            slots[slot] = UINT64_C(6) << AT_MAJOR | random_below(seed, 128) << AT_R2 |
                          some_register(seed) << AT_R1;
        else if (unit != UNIT_B && random_below(seed, 6) == 0)
            slots[slot] = NOP;
        else
            slots[slot] = some_instruction(seed, unit, bundle);
    }
    put_bundle(code, template, slots[0], slots[1], slots[2]);
}

/* alloc, and a move from b0. A leaf may do without them, or have no locals. */
static void write_prologue(uint8_t *code, uint64_t *seed)
{
    uint64_t locals = ONE_OF(seed, 0, 3, 6, 8, 8, 8, 12, 12, 30, 60, 80);
    uint64_t size = locals + ONE_OF(seed, 0, 3, 3, 6, 8, 8, 8, 9);
    uint64_t rotating = size >= 2 * ROTATING_UNIT ? ONE_OF(seed, 0, 0, 1, size / ROTATING_UNIT) : 0;
    uint64_t alloc = BIT(AT_MAJOR) | UINT64_C(6) << 33 | rotating << AT_R4 | locals << AT_R3 |
                     size << AT_R2 | SAVED_PFS << AT_R1;
    put_bundle(code, MII, random_below(seed, 10) ? alloc : NOP,
               UINT64_C(0x31) << 27 | SAVED_RETURN << AT_R1, NOP);
}

/* Moves to AR.PFS and b0, and br.ret. */
static void write_epilogue(uint8_t *code)
{
    put_bundle(code, MII, NOP, UINT64_C(0x2a) << 27 | AR_PFS << AT_R3 | SAVED_PFS << AT_R2,
               UINT64_C(7) << 33 | SAVED_RETURN << AT_R2);
    put_bundle(code + BUNDLE_BYTES, MIB, NOP, NOP, UINT64_C(0x21) << 27 | 4 << AT_R1);
}

void write_random_routines(uint8_t *code, uint64_t *seed)
{
    for (unsigned first = 0; first < ROUTINES * ROUTINE_BUNDLES; first += ROUTINE_BUNDLES) {
        uint8_t *routine = code + first * BUNDLE_BYTES;
        unsigned length = (unsigned)ONE_OF(seed, 2, 3, 6, 12, ROUTINE_BUNDLES - 2);
        write_prologue(routine, seed);
        for (unsigned i = 1; i < ROUTINE_BUNDLES - 2; i++)
            write_bundle(routine + i * BUNDLE_BYTES, seed, first + i);
        write_epilogue(routine + ROUTINE_BYTES - 2 * BUNDLE_BYTES);
        write_epilogue(routine + length * BUNDLE_BYTES);
    }
}
