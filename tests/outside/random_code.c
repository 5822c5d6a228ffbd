/* A guest that makes seeded random instructions, runs them and prints what they did.
 * Usage: random_code sequences|floats SEED COUNT */
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "emu/alpha/decode.h"

enum { SEQUENCE_LENGTH = 40, WORK_REGISTERS = 8, BASE = 16, SCRATCH = 28, RET = 0x6bfa8001 };
#define DISABLED_TRAPS UINT64_C(0x600e800000000000)

static const unsigned functions[ALPHA_OPERATIONS] = {
#define INSTRUCTION(operation, mnemonic, format, opcode, function, qualifiers) \
    [operation] = (function),
#include "emu/alpha/instructions.def"
#undef INSTRUCTION
};

/* R0 to R7, F10 to F17 and the FPCR, then the memory that loads and stores may use. */
static struct {
    uint64_t r[WORK_REGISTERS], f[WORK_REGISTERS], fpcr, memory[16];
} state;
static uint32_t *code, *next;
static uint64_t seed;
static volatile int traps;

static uint64_t random_bits(void)
{
    seed = seed * 6364136223846793005 + 1442695040888963407;
    return (seed ^ seed >> 29) * 0xbf58476d1ce4e5b9 ^ seed >> 40;
}

static unsigned below(unsigned limit)
{
    return (unsigned)(random_bits() >> 32) % limit;
}

static uint64_t random_integer(void)
{
    uint64_t value = below(3) ? random_bits() >> below(64) : BIT(below(64)) - below(2);
    return below(2) ? value : -value;
}

static uint64_t random_fraction(unsigned width)
{
    switch (below(5)) {
    case 0: return 0;
    case 1: return low_mask(width) - below(2);
    case 2: return BIT(below(width)) | below(2);
    case 3: return random_bits() << below(width) & low_mask(width);
    default: return random_bits() & low_mask(width);
    }
}

/* Exponents cluster at both ends, around 1, and where integers overflow. */
static uint64_t random_exponent(unsigned top)
{
    const unsigned centres[] = {0,       top,           top / 2,      top / 2, top / 2 + 63,
                                top / 4, top / 2 - 126, top / 2 + 127};
    unsigned spread = below(2) ? 3 : 55;
    int exponent = (int)(centres[below(COUNT_OF(centres))] + below(spread) - spread / 2);
    return exponent < 0 ? 0 : exponent > (int)top ? top : (unsigned)exponent;
}

static uint64_t random_float(bool is_single, bool is_ieee)
{
    uint64_t sign = (uint64_t)below(2) << 63;
    if (!is_single)
        return sign | random_exponent(0x7ff) << 52 | random_fraction(52);
    uint64_t exponent = random_exponent(0xff);
    exponent = exponent == 0xff && is_ieee ? 0x7ff : exponent ? exponent + 0x380 : 0;
    return sign | exponent << 52 | random_fraction(23) << 29;
}

static void emit(unsigned opcode, unsigned ra, unsigned rb, unsigned low)
{
    *next++ = opcode << 26 | ra << 21 | rb << 16 | (low & 0xffff);
}

static void move_state(bool loads)
{
    for (unsigned i = 0; i < WORK_REGISTERS; i++) {
        emit(loads ? 0x29 : 0x2d, i, BASE, 8 * i);
        emit(loads ? 0x23 : 0x27, 10 + i, BASE, 8 * (WORK_REGISTERS + i));
    }
    if (loads)
        emit(0x23, SCRATCH, BASE, 16 * WORK_REGISTERS);
    emit(0x17, SCRATCH, SCRATCH, (loads ? 0x24 : 0x25) << 5 | SCRATCH);
    if (!loads)
        emit(0x27, SCRATCH, BASE, 16 * WORK_REGISTERS);
}

static void begin(void)
{
    next = code;
    traps = 0;
    move_state(true);
}

static void run(void)
{
    move_state(false);
    *next++ = RET;
    __builtin___clear_cache((char *)code, (char *)next);
    ((void (*)(void *))code)(&state);
}

static unsigned integer_register(void)
{
    return below(12) ? below(WORK_REGISTERS) : 31;
}

static unsigned float_register(void)
{
    return below(12) ? 10 + below(WORK_REGISTERS) : 31;
}

static void emit_memory(const struct alpha_instruction *row)
{
    unsigned offset = 8 * (2 * WORK_REGISTERS + 1 + below(COUNT_OF(state.memory)));
    bool is_float = row->opcode >= 0x20 && row->opcode < 0x28;
    if (row->opcode >= 0x2e) /* a conditional store comes straight after its locked load */
        emit(row->opcode - 4, below(WORK_REGISTERS), BASE, offset);
    else if (row->opcode < 0x10)
        offset += row->opcode == 0x0c || row->opcode == 0x0d ? 2 * below(4) : below(8);
    emit(row->opcode, is_float ? float_register() : integer_register(), BASE, offset);
}

/* Anything whose result the architecture fixes and that cannot trap, apart from /V. */
static void emit_random(void)
{
    enum alpha_operation operation = 1 + below(ALPHA_OPERATIONS - 1);
    const struct alpha_instruction *row = &alpha_instructions[operation];
    unsigned function = functions[operation] << 5, ra = integer_register(), rc = integer_register();
    unsigned literal = operation == ALPHA_IMPLVER ? 1 : below(256);
    if (operation == ALPHA_LDF || operation == ALPHA_STF || operation == ALPHA_ITOFF)
        return; /* QEMU garbles the Handbook's F_floating formats; the unit tests cover these */
    switch (row->format) {
    case FORMAT_UNARY: ra = 31; __attribute__((fallthrough));
    case FORMAT_OPERATE:
    case FORMAT_MOVE:
    case FORMAT_CHECKED:
        if (row->format == FORMAT_CHECKED && rc == 31)
            rc = 0; /* with R31 as the destination, the trap is optional */
        if (operation == ALPHA_IMPLVER ||
            (below(3) == 0 && (row->opcode != 0x1c || operation > ALPHA_PERR)))
            emit(row->opcode, ra, literal >> 3, literal << 13 | 1 << 12 | function | rc);
        else
            emit(row->opcode, ra, integer_register(), function | rc);
        break;
    case FORMAT_ADDRESS: emit(row->opcode, ra, integer_register(), below(1 << 16)); break;
    case FORMAT_MEMORY: emit_memory(row); break;
    case FORMAT_BRANCH:
    case FORMAT_FLOAT_BRANCH:
        emit(row->opcode, row->format == FORMAT_BRANCH ? ra : float_register(), 0, 1);
        emit(0x08, rc, rc, 1);
        break;
    case FORMAT_TO_FLOAT: emit(row->opcode, ra, 31, function | float_register()); break;
    case FORMAT_FROM_FLOAT: emit(row->opcode, float_register(), 31, function | rc); break;
    case FORMAT_FLOAT:
    case FORMAT_FLOAT_MOVE:
        if (row->opcode == 0x17)
            emit(row->opcode, float_register(), float_register(), function | float_register());
        break;
    case FORMAT_BARRIER: emit(row->opcode, 0, 0, functions[operation]); break;
    default: break;
    }
}

static void try_sequence(void)
{
    uint64_t *words = (uint64_t *)&state;
    for (size_t i = 0; i < sizeof state / sizeof *words; i++)
        words[i] = below(4) ? random_integer() : random_float(false, true);
    state.fpcr = DISABLED_TRAPS;
    begin();
    uint32_t *first = next;
    for (unsigned i = 0; i < SEQUENCE_LENGTH; i++)
        emit_random();
    uint32_t *last = next;
    run();
    for (const uint32_t *word = first; word < last; word++)
        printf("%08x", *word);
    for (size_t i = 0; i < sizeof state / sizeof *words; i++)
        printf(" %lx", words[i]);
    printf(" %d\n", traps);
}

/* One floating operate, F12 = F10 op F11. */
static void try_float(void)
{
    enum alpha_operation operation;
    const struct alpha_instruction *row;
    unsigned qualifier;
    do {
        operation = 1 + below(ALPHA_OPERATIONS - 1);
        row = &alpha_instructions[operation];
        qualifier = below(32);
    } while ((row->format != FORMAT_FLOAT && row->format != FORMAT_FLOAT_UNARY) ||
             !(row->qualifiers >> qualifier & 1));
    unsigned function = functions[operation] & 0x3f,
             source = operation == ALPHA_CVTST ? 0 : function >> 4;
    bool is_ieee = row->opcode == 0x16 || operation == ALPHA_SQRTS || operation == ALPHA_SQRTT;
    for (unsigned i = 0; i < 2; i++)
        state.f[i] = source == 3 ? random_integer() : random_float(source == 0, is_ieee);
    if (below(8) == 0)
        state.f[0] = state.f[1] ^ (uint64_t)below(2) << 63;
    state.f[2] = 0;
    uint64_t fpcr = DISABLED_TRAPS | (uint64_t)below(4) << 58 | (below(2) ? BIT(56) : 0);
    state.fpcr = fpcr |= (below(8) ? 0 : BIT(48)) | (below(8) ? 0 : BIT(60));
    begin();
    emit(row->opcode, row->format == FORMAT_FLOAT ? 10 : 31, 11,
         qualifier << 11 | function << 5 | 12);
    uint32_t word = next[-1];
    run();
    printf("%s %x %lx %lx %lx %lx %lx %d\n", row->mnemonic, word, state.f[0], state.f[1], fpcr,
           state.f[2], state.fpcr, traps);
}

static void count_trap(int number)
{
    traps = number == SIGFPE ? traps + 1 : -1;
}

int main(int argc, char **argv)
{
    if (argc != 4)
        return 2;
    code = mmap(NULL, 8192, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    signal(SIGFPE, count_trap);
    signal(SIGILL, count_trap);
    seed = strtoull(argv[2], NULL, 10);
    for (long count = strtol(argv[3], NULL, 10); count > 0; count--)
        (strcmp(argv[1], "floats") == 0 ? try_float : try_sequence)();
    return 0;
}
