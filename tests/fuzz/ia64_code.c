/* Itanium bundles, on the interpreter and on the translator, which must end in the same state.
 * Each interruption is only noted, and its instruction passed over. */
#include <stdlib.h>

#include "emu/ia64/encodings.h"
#include "emu/ia64/jit/front_end.h"
#include "emu/ia64/lockstep.h"
#include "pal/ia64/stack.h"
#include "tests/fuzz/harness.h"

/* Page n is at the same virtual and physical address, and the VHPT comes after them. */
enum { CODE_PAGE = 1, DATA_PAGE = 3, PAGES = 8, FRAMES = PAGES + 1, VHPT_SHIFT = 32 };
enum { MAX_BUNDLES = 48, START = (CODE_PAGE + 1) * (1 << PAGE_SHIFT) - 4 * BUNDLE_BYTES };
#define VHPT_BASE BIT(40)

/* The input has 8 bytes for each slot. Those above the slot's own bits say how to shape it. */
enum { SHAPE_RAW = 41, SHAPE_WIDE = 44, SHAPE_PREDICATED = 46, SHAPE_ROW = 48 };

struct side {
    struct ia64_cpu cpu;
    struct physical_memory memory;
    struct ia64_interpreter *interpreter;
    uint64_t end;     /* of the code */
    uint64_t history; /* a hash of the interruptions */
};

static bool note(void *context, const struct ia64_interruption *event)
{
    struct side *side = context;
    struct ia64_cpu *cpu = &side->cpu;
    const uint64_t facts[] = {event->vector, event->isr,   event->ifa,
                              event->iim,    ia64_pc(cpu), ia64_instruction_count(cpu)};
    for (size_t i = 0; i < COUNT_OF(facts); i++)
        side->history = side->history * 31 + facts[i];
    uint64_t next = cpu->slot + 1 < BUNDLE_SLOTS ? ia64_pc(cpu) + 1 : cpu->ip + BUNDLE_BYTES;
    ia64_set_pc(cpu, next >= START && next < side->end ? next : START);
    if (cpu->stack.dirty < 0) { /* or the same load would fault for ever */
        cpu->stack.dirty = 0;
        cpu->stack.is_filling = false;
    }
    return true;
}

static const struct ia64_encoding *choose_row(unsigned unit, uint64_t number)
{
    const struct ia64_encoding *row = &ia64_encodings[number % ia64_encoding_count];
    /* A stride that shares no factor with the count visits every row, and favours none. */
    enum { LARGE_PRIME = 7919 };
    while (!(row->units & unit))
        row = &ia64_encodings[(number += LARGE_PRIME) % ia64_encoding_count];
    return row;
}

/* Few of all bit patterns are instructions that run. So most slots are given a real encoding,
 * registers that others use too, and a branch target nearby. */
static uint64_t shape_slot(unsigned unit, uint64_t word)
{
    enum {
        R1 = 6,
        R2 = 13,
        R3 = 20,
        FEW = 0x27,
        TARGET_BITS = 20,
        SIGN = 36,
        FEW_PREDICATES = 0x13
    };
    uint64_t bits = word & low_mask(SLOT_BITS);
    if (unit == 0 || bit_field(word, SHAPE_RAW, 3) == low_mask(3))
        return bits;
    bool is_narrow = bit_field(word, SHAPE_WIDE, 2) != low_mask(2);
    if (is_narrow && unit == UNIT_B) {
        uint64_t distance = sign_extend(bits >> R2, 3);
        bits = with_field(with_field(bits, R2, TARGET_BITS, distance), SIGN, 1, distance >> 63);
    } else if (is_narrow) {
        bits &= ~(low_mask(R3 + 7) & ~low_mask(R1)) | FEW << R1 | FEW << R2 | FEW << R3;
    }
    bits = with_field(bits, 0, R1, word & BIT(SHAPE_PREDICATED) ? bits & FEW_PREDICATES : 0);
    const struct ia64_encoding *row = choose_row(unit, word >> SHAPE_ROW);
    return (bits & ~(uint64_t)(row->pattern >> 64)) | (uint64_t)row->pattern;
}

static void write_code(struct side *side, struct input *input)
{
    side->end = START;
    for (unsigned count = 0; input->left && count < MAX_BUNDLES; count++) {
        uint64_t template = take(input, 1) & low_mask(TEMPLATE_BITS), slots[BUNDLE_SLOTS];
        for (unsigned i = 0; i < BUNDLE_SLOTS; i++)
            slots[i] = shape_slot(ia64_syllable_at(template, 0, i).unit, take(input, 8));
        put_bundle(physical_for_write(&side->memory, side->end, BUNDLE_BYTES), template, slots);
        side->end += BUNDLE_BYTES;
    }
}

static void map_pages(struct side *side)
{
    enum { READ_EXECUTE = 1, READ_WRITE, EVERYTHING };
    const uint64_t used = ENTRY_P | ENTRY_A | ENTRY_D | MODE_USER << ENTRY_PL_SHIFT;
    const uint64_t data = used | READ_WRITE << ENTRY_AR_SHIFT;
    const uint64_t bits[PAGES] = {0,
                                  used | READ_EXECUTE << ENTRY_AR_SHIFT | ENTRY_ED,
                                  used | EVERYTHING << ENTRY_AR_SHIFT,
                                  data,
                                  data,
                                  data & ~ENTRY_D,
                                  data | MA_NAT_PAGE << ENTRY_MA_SHIFT,
                                  used};
    const uint64_t size = PAGE_SHIFT << SIZE_FIELD_SHIFT, table = PAGES * PAGE_BYTES;
    struct ia64_mmu *mmu = &side->cpu.mmu;
    for (uint64_t page = 0; page < PAGES; page++)
        physical_write(&side->memory, table + page * 8, 8, page * PAGE_BYTES | bits[page]);
    ia64_mmu_set_region(mmu, 0, 1 << IDENTIFIER_SHIFT | size | RR_VE);
    ia64_mmu_set_pta(mmu, VHPT_BASE | VHPT_SHIFT << SIZE_FIELD_SHIFT | PTA_VE);
    ia64_mmu_insert(mmu, SIDE_DATA, 0, VHPT_BASE, size, table | data);
}

static void fill_registers(struct ia64_cpu *cpu, uint64_t random)
{
    static const uint64_t edges[] = {0,           1,       UINT64_MAX, BIT(63),
                                     BIT(63) - 1, BIT(31), INT32_MAX,  63};
    static const uint32_t exponents[] = {
        FLOAT_BIAS,        FLOAT_BIAS + 1,   FLOAT_INTEGER, FLOAT_SPECIAL,
        FLOAT_BIAS - 1022, FLOAT_BIAS + 127, FLOAT_NAT,     0};
    for (unsigned i = 1; i < IA64_REGISTERS; i++) {
        random = random * 6364136223846793005 + 1442695040888963407;
        unsigned choice = (unsigned)(random >> 61), other = (unsigned)bit_field(random, 58, 3);
        uint64_t address = (DATA_PAGE + choice % 5) * PAGE_BYTES + (uint64_t)other * 16 - 64;
        const uint64_t values[] = {address, edges[choice], address, random};
        cpu->r[i] = values[i % COUNT_OF(values)];
        cpu->nat[i] = bit_field(random, 50, 5) == 0;
        /* Half of them are doubles, for which the translator may use the host's arithmetic. */
        uint64_t significand = i % 2 ? align_down(random | BIT(63), BIT(11)) : edges[other];
        if (i >= FIRST_WRITABLE_FLOAT)
            cpu->f[i] = (struct ia64_float){.significand = significand,
                                            .exponent = exponents[i % 2 ? choice % 2 : choice],
                                            .sign = (uint32_t)bit_field(random, 40, 1)};
    }
    for (unsigned i = 0; i < COUNT_OF(cpu->b); i++)
        cpu->b[i] = START + i * BUNDLE_BYTES;
    cpu->pr = random >> 16 | 1;
    cpu->ar[AR_LC] = bit_field(random, 8, 5);
    cpu->ar[AR_EC] = bit_field(random, 13, 2);
}

static void prepare(struct side *side, struct input input)
{
    static const struct stops no_stops;
    struct ia64_cpu *cpu = &side->cpu;
    uint64_t how = take(&input, 1), level = how & 1 ? MODE_KERNEL : MODE_USER;
    REQUIRE(physical_init(&side->memory, FRAMES * PAGE_BYTES));
    REQUIRE(ia64_cpu_init(cpu, &side->memory));
    side->interpreter = ia64_interpreter_create(&no_stops);
    side->history = 0;
    cpu->platform = (struct ia64_platform){.context = side, .intercept = note};
    map_pages(side);
    ia64_set_psr(cpu, PSR_BN | PSR_IC | PSR_DT | PSR_IT | PSR_RT | level << PSR_CPL_SHIFT |
                          (how & 2 ? PSR_AC : 0));
    cpu->frame = (struct ia64_frame){.size = 16, .locals = 8, .rotating = how & 4 ? 8 : 0};
    cpu->ar[AR_PFS] = ia64_pack_frame(cpu->frame) | level << PFS_PPL_SHIFT;
    cpu->ar[AR_RSC] = level << RSC_PL_SHIFT;
    cpu->ar[AR_BSPSTORE] = (DATA_PAGE + 1) * PAGE_BYTES + (how >> 3) * 8;
    cpu->ar[AR_FPSR] ^= take(&input, 1) << 5; /* a trap, and the controls of the first field */
    fill_registers(cpu, take(&input, 2));
    write_code(side, &input);
    ia64_set_pc(cpu, START);
}

static void compare(const struct side *translated, const struct side *interpreted)
{
    const struct lockstep_state ours = ia64_lockstep_state(&translated->cpu.common),
                                theirs = ia64_lockstep_state(&interpreted->cpu.common);
    struct error error;
    if (!lockstep_agree(&ours, &theirs, &error)) {
        fprintf(stderr, "%s\n", error.text);
        abort();
    }
    REQUIRE(translated->history == interpreted->history);
    REQUIRE(memcmp(translated->memory.ram, interpreted->memory.ram, FRAMES * PAGE_BYTES) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct side sides[2];
    struct side *translated = &sides[0], *interpreted = &sides[1];
    struct input input = {data, size};
    struct jit_options options = choose_jit_options(&input);
    struct error error;
    uint64_t budget = 300 + take(&input, 1) * 4;
    for (struct side *side = sides; side < sides + COUNT_OF(sides); side++) {
        prepare(side, input);
        ia64_set_budget(&side->cpu, budget);
    }
    struct jit *jit = ia64_jit_create(&translated->cpu, translated->interpreter, &options, &error);
    REQUIRE(jit);
    uint64_t old_table[PAGES];
    const uint8_t *table = interpreted->memory.ram + PAGES * PAGE_BYTES;
    memcpy(old_table, table, sizeof old_table);
    ia64_run(interpreted->interpreter, &interpreted->cpu);
    ia64_jit_run(jit);
    /* Code that changes the VHPT and purges nothing may get the old entry or the new. */
    if (memcmp(old_table, table, sizeof old_table) == 0)
        compare(translated, interpreted);

    jit_destroy(jit);
    for (struct side *side = sides; side < sides + COUNT_OF(sides); side++) {
        ia64_interpreter_destroy(side->interpreter);
        ia64_cpu_destroy(&side->cpu);
        physical_destroy(&side->memory);
    }
    return 0;
}
