/* The next instructions are run on a copy of the registers, and each register has an origin beside
 * its value: byte n of the origin is the mask of the loaded bytes that byte n of the value came
 * from. An instruction that only moves bytes about does the same to their origins. */
#include "emu/alpha/look_ahead.h"

#include "emu/alpha/execute.h"
#include "pal/checker.h"

enum { FURTHEST_INSTRUCTIONS = 64, MAX_SPILLS = 8, BYTE_OPCODE = 0x12 };

#define EACH_BYTE (UINT64_MAX / UINT8_MAX)
#define OWN_ORIGINS UINT64_C(0x8040201008040201)

struct traced {
    uint64_t value, origin;
};

struct trial {
    struct checker *checker;
    uint64_t pc, loaded_va, named_va;
    struct traced r[ALPHA_REGISTERS];
    uint32_t unread; /* the registers that nothing has read since they were set */
    /* Code that is not optimised passes its values through the stack. */
    struct spill {
        uint64_t va;
        struct traced contents;
    } spills[MAX_SPILLS];
    unsigned spill_count;
    struct load_fate fate;
};

/* The loaded bytes that any part of a value came from. */
static unsigned sources(uint64_t origin)
{
    origin |= origin >> 32;
    origin |= origin >> 16;
    return (origin | origin >> 8) & UINT8_MAX;
}

/* For a value that is extended from the sign of its low `bytes`. */
static uint64_t extend_origin(uint64_t origin, unsigned bytes)
{
    uint64_t kept = low_mask(8 * bytes);
    return (origin & kept) | (bit_field(origin, 8 * (bytes - 1), 8) * EACH_BYTE & ~kept);
}

static struct traced read_register(struct trial *trial, unsigned number)
{
    trial->unread &= ~(1U << number);
    return trial->r[number];
}

/* Reads a register whose every byte matters. */
static uint64_t use_register(struct trial *trial, unsigned number)
{
    struct traced contents = read_register(trial, number);
    trial->fate.used |= sources(contents.origin);
    return contents.value;
}

/* A value that nothing read is what a volatile reference leaves, and the program wanted it. */
static void write_register(struct trial *trial, unsigned number, struct traced contents)
{
    if (number == REG_ZERO)
        return;
    if (trial->unread & 1U << number)
        use_register(trial, number);
    trial->r[number] = contents;
    trial->unread |= 1U << number;
}

static uint64_t shift_origin(enum alpha_operation operation, uint64_t origin, uint64_t count)
{
    enum alpha_operation logical = operation == ALPHA_SLL ? ALPHA_SLL : ALPHA_SRL;
    uint64_t fewer = align_down(count % 64, 8), more = align_up(count % 64, 8);
    uint64_t moved = alpha_integer_result(logical, origin, fewer);
    if (more < 64)
        moved |= alpha_integer_result(logical, origin, more);
    return operation == ALPHA_SRA ? extend_origin(moved, 8 - (unsigned)fewer / 8) : moved;
}

/* The bytes of `a` that AND with `b` does not certainly clear. */
static uint64_t masked_origin(struct traced a, struct traced b)
{
    return a.origin & alpha_byte_mask(alpha_nonzero_bytes(b.value | b.origin));
}

static uint64_t result_origin(struct trial *trial, enum alpha_operation operation, struct traced a,
                              struct traced b)
{
    switch (operation) {
    case ALPHA_OR:
    case ALPHA_ORNOT:
    case ALPHA_XOR:
    case ALPHA_EQV: return a.origin | b.origin;
    case ALPHA_ANDNOT: b.value = ~b.value; /* fall through */
    case ALPHA_AND: return masked_origin(a, b) | masked_origin(b, a);
    case ALPHA_SEXTB: return extend_origin(b.origin, 1);
    case ALPHA_SEXTW: return extend_origin(b.origin, 2);
    case ALPHA_ADDL:
    case ALPHA_SUBL:
    case ALPHA_MULL: trial->fate.used |= sources((uint32_t)(a.origin | b.origin)); return 0;
    default: break;
    }
    if (alpha_instructions[operation].opcode != BYTE_OPCODE) {
        trial->fate.used |= sources(a.origin | b.origin);
        return 0;
    }
    trial->fate.used |= b.origin & UINT8_MAX;
    if (operation == ALPHA_SLL || operation == ALPHA_SRL || operation == ALPHA_SRA)
        return shift_origin(operation, a.origin, b.value);
    return alpha_integer_result(operation, a.origin, b.value);
}

static struct traced second_operand(struct trial *trial, uint32_t word)
{
    if (alpha_has_literal(word))
        return (struct traced){.value = alpha_literal(word)};
    return read_register(trial, alpha_rb(word));
}

/* A compiler reaches an unaligned datum with one LDQ_U at its first byte and one at its last. The
 * second is the one that shows an overrun, even if the datum lies all in the first's quadword. */
static void note_high_part(struct trial *trial, enum alpha_operation operation, uint64_t datum_va)
{
    static const struct {
        enum alpha_operation operation;
        unsigned bytes;
        enum mmu_access access;
    } parts[] = {{ALPHA_EXTWH, 2, MMU_READ},  {ALPHA_EXTLH, 4, MMU_READ},
                 {ALPHA_EXTQH, 8, MMU_READ},  {ALPHA_MSKWH, 2, MMU_WRITE},
                 {ALPHA_MSKLH, 4, MMU_WRITE}, {ALPHA_MSKQH, 8, MMU_WRITE}};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        if (parts[i].operation == operation &&
            is_aligned(datum_va + parts[i].bytes - 1 - trial->named_va, 8)) {
            trial->fate.datum_bytes = parts[i].bytes;
            trial->fate.datum_access = parts[i].access;
        }
    }
}

static void operate(struct trial *trial, enum alpha_operation operation, uint32_t word)
{
    struct traced a = read_register(trial, alpha_ra(word)), b = second_operand(trial, word);
    if ((a.origin || b.origin) && (operation == ALPHA_CMPBGE || is_scanning_constant(a.value) ||
                                   is_scanning_constant(b.value)))
        trial->fate.is_scanned = true;
    if (a.origin == OWN_ORIGINS)
        note_high_part(trial, operation, b.value);
    write_register(trial, alpha_rc(word),
                   (struct traced){.value = alpha_integer_result(operation, a.value, b.value),
                                   .origin = result_origin(trial, operation, a, b)});
}

static void move_if(struct trial *trial, enum alpha_operation operation, uint32_t word)
{
    bool moves = alpha_passes(operation, use_register(trial, alpha_ra(word)));
    struct traced moved = second_operand(trial, word), kept = read_register(trial, alpha_rc(word));
    write_register(trial, alpha_rc(word), moves ? moved : kept);
}

static struct traced load(const struct trial *trial, enum alpha_datum datum, uint64_t va)
{
    for (unsigned i = trial->spill_count; datum == DATUM_QUAD && i-- > 0;)
        if (trial->spills[i].va == va)
            return trial->spills[i].contents;
    uint64_t value = 0;
    trial->checker->peek(trial->checker, va, &value, alpha_datum_size(datum));
    return (struct traced){.value = alpha_to_register(datum, value)};
}

static void store_back(struct trial *trial, uint64_t origin, unsigned size)
{
    trial->fate.replaced = ~alpha_nonzero_bytes(origin & OWN_ORIGINS) & (unsigned)low_mask(size);
    trial->fate.copied |= sources(origin & ~OWN_ORIGINS);
}

/* False once the word has been stored back. */
static bool transfer(struct trial *trial, uint32_t word)
{
    struct alpha_transfer form = alpha_transfer_of(alpha_opcode(word));
    unsigned size = alpha_datum_size(form.datum), base = alpha_rb(word);
    uint64_t va = use_register(trial, base) + alpha_displacement(word);
    if (form.is_rounded)
        va = align_down(va, 8);
    if (form.datum >= DATUM_F)
        return true;
    if (form.access == MMU_READ) {
        write_register(trial, alpha_ra(word), load(trial, form.datum, va));
        return true;
    }
    struct traced stored = read_register(trial, alpha_ra(word));
    stored.origin &= low_mask(8 * size);
    if (stored.origin && va == trial->loaded_va) {
        store_back(trial, stored.origin, size);
        return false;
    }
    if (base != REG_SP && base != REG_FP) {
        trial->fate.copied |= sources(stored.origin);
        return true;
    }
    trial->fate.used |= sources(stored.origin);
    if (form.datum == DATUM_QUAD && trial->spill_count < MAX_SPILLS)
        trial->spills[trial->spill_count++] = (struct spill){.va = va, .contents = stored};
    return true;
}

/* False if the trial can go no further. It does not follow calls and returns. */
static bool try_instruction(struct trial *trial, uint32_t word)
{
    enum alpha_operation operation = alpha_decode(word);
    uint64_t value;
    if (alpha_is_no_op(operation, word))
        return true;
    switch (alpha_instructions[operation].format) {
    case FORMAT_ADDRESS:
        value = use_register(trial, alpha_rb(word)) +
                (alpha_displacement(word) << (operation == ALPHA_LDAH ? 16 : 0));
        write_register(trial, alpha_ra(word), (struct traced){.value = value});
        return true;
    case FORMAT_MEMORY: return transfer(trial, word);
    case FORMAT_OPERATE:
    case FORMAT_UNARY:
    case FORMAT_CHECKED: operate(trial, operation, word); return true;
    case FORMAT_MOVE: move_if(trial, operation, word); return true;
    case FORMAT_BRANCH:
        if (alpha_passes(operation, use_register(trial, alpha_ra(word))))
            trial->pc += alpha_branch_offset(word);
        return true;
    case FORMAT_CALL: trial->pc += alpha_branch_offset(word); return alpha_ra(word) == REG_ZERO;
    case FORMAT_TO_FLOAT: use_register(trial, alpha_ra(word)); return true;
    case FORMAT_FLOAT:
    case FORMAT_FLOAT_UNARY:
    case FORMAT_FLOAT_MOVE: return true;
    default: return false;
    }
}

struct load_fate alpha_look_ahead(const struct alpha_cpu *cpu, uint32_t word, uint64_t va,
                                  unsigned size)
{
    struct trial trial = {.checker = cpu->common.checker,
                          .pc = cpu->pc + ALPHA_INSTRUCTION_BYTES,
                          .loaded_va = va,
                          .named_va = cpu->r[alpha_rb(word)] + alpha_displacement(word)};
    for (unsigned i = 0; i < ALPHA_REGISTERS; i++)
        trial.r[i].value = cpu->r[i];
    struct traced loaded = load(&trial, size == sizeof(uint64_t) ? DATUM_QUAD : DATUM_LONG, va);
    loaded.origin = extend_origin(OWN_ORIGINS, size);
    write_register(&trial, alpha_ra(word), loaded);
    for (unsigned i = 0; i < FURTHEST_INSTRUCTIONS; i++) {
        uint32_t next;
        if (!trial.checker->peek(trial.checker, trial.pc, &next, sizeof next))
            break;
        trial.pc += ALPHA_INSTRUCTION_BYTES;
        if (!try_instruction(&trial, next))
            break;
    }
    for (unsigned i = 0; i < ALPHA_REGISTERS; i++)
        if (trial.unread & 1U << i)
            use_register(&trial, i);
    return trial.fate;
}
