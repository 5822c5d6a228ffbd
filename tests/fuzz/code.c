/* Any words as code, on the interpreter and on the translator, which must end in the same state.
 * The PALcode here only notes each exception and goes on. */
#include <inttypes.h>
#include <stdlib.h>

#include "emu/alpha/interpreter.h"
#include "emu/alpha/jit/front_end.h"
#include "pal/alpha/codes.h"
#include "tests/fuzz/harness.h"

/* Page n is at the same virtual and physical address; the tables come after them. */
enum { CODE_PAGE = 1, DATA_PAGE = 3, PAGES = 8, LEVEL_1 = PAGES, FRAMES = PAGES + ALPHA_LEVELS };
enum { CODE_BYTES = 1024, START = (CODE_PAGE + 1) * (1 << PAGE_SHIFT) - CODE_BYTES / 8 };

struct side {
    struct alpha_cpu cpu; /* first, so that the PALcode can find the rest */
    struct physical_memory memory;
    uint64_t history; /* a hash of the exceptions */
};

static void note(struct alpha_cpu *cpu, uint64_t kind, uint64_t detail)
{
    uint64_t *history = &((struct side *)cpu)->history;
    *history =
        (((*history * 31 + kind) * 31 + detail) * 31 + cpu->pc) * 31 + alpha_instruction_count(cpu);
}

static void call(struct alpha_cpu *cpu, uint32_t function)
{
    /* The translator does these three itself. */
    if (function == PAL_READ_UNIQUE)
        cpu->r[REG_V0] = cpu->unique;
    else if (function == PAL_WRITE_UNIQUE)
        cpu->unique = cpu->r[REG_A0];
    else if (function != PAL_IMB)
        note(cpu, 1, function);
    if (function == PAL_HALT) /* the zeros after the code */
        cpu->pc = START;
}

static void memory_fault(struct alpha_cpu *cpu, const struct mmu_fault *fault)
{
    note(cpu, 8 + fault->kind * MMU_ACCESS_KINDS + fault->access, fault->va);
    cpu->pc = fault->access == MMU_FETCH ? START : cpu->pc + ALPHA_INSTRUCTION_BYTES;
}

static void unaligned(struct alpha_cpu *cpu, uint64_t va, uint32_t instruction)
{
    note(cpu, 2, va + instruction);
}

static void arithmetic(struct alpha_cpu *cpu, unsigned summary, uint64_t register_mask)
{
    note(cpu, 3, register_mask * 128 + summary);
}

static void other(struct alpha_cpu *cpu)
{
    note(cpu, 4, 0);
}

static void no_interrupts(struct alpha_cpu *cpu)
{
    (void)cpu;
}

static void map_pages(struct physical_memory *memory)
{
    const uint64_t writable = PTE_V | PTE_KRE | PTE_KWE;
    const uint64_t bits[PAGES] = {0,        PTE_V | PTE_KRE,   PTE_V | PTE_KRE,
                                  writable, writable,          writable | PTE_FOW,
                                  PTE_KRE,  writable | PTE_FOR};
    for (uint64_t table = LEVEL_1; table < FRAMES - 1; table++)
        physical_write(memory, table * PAGE_BYTES, 8,
                       pte_for_address((table + 1) * PAGE_BYTES) | writable);
    for (uint64_t page = 0; page < PAGES; page++)
        physical_write(memory, (FRAMES - 1) * PAGE_BYTES + page * PTE_BYTES, 8,
                       pte_for_address(page * PAGE_BYTES) | bits[page]);
}

static void prepare(struct side *side, struct input input)
{
    static const struct alpha_palcode palcode = {
        .call = call,
        .memory_fault = memory_fault,
        .unaligned = unaligned,
        .arithmetic = arithmetic,
        .fp_disabled = other,
        .illegal_instruction = other,
        .poll_interrupts = no_interrupts,
    };
    static const uint64_t edges[] = {0,
                                     1,
                                     UINT64_MAX,
                                     BIT(63),
                                     BIT(63) - 1,
                                     BIT(31),
                                     0x3ff0000000000000,
                                     0x7ff0000000000000,
                                     BIT(52),
                                     INT32_MAX,
                                     0x7fefffffffffffff,
                                     0xc008000020000000,
                                     0x7ff8000000000001,
                                     0x47efffffe0000000,
                                     0x3810000000000000,
                                     0x43e0000000000000};
    struct alpha_cpu *cpu = &side->cpu;
    side->history = 0;
    REQUIRE(physical_init(&side->memory, FRAMES * PAGE_BYTES));
    REQUIRE(alpha_cpu_init(cpu, &side->memory, &palcode));
    map_pages(&side->memory);
    alpha_mmu_switch(&cpu->mmu, LEVEL_1, 0);
    cpu->fp_enabled = true;
    cpu->fpcr = take(&input, 2) << 47 & FPCR_WRITABLE;
    uint64_t random = take(&input, 2);
    for (unsigned i = 0; i < REG_ZERO; i++) {
        random = random * 6364136223846793005 + 1442695040888963407;
        uint64_t address = (DATA_PAGE + i % 5) * PAGE_BYTES + (random >> 60) * 8 - 64;
        cpu->r[i] = i < 8 ? edges[random >> 60] : i < 16 ? random : address;
        cpu->f[i] = i < 16 ? edges[i] : i < 24 ? random : with_field(random, 55, 8, 0x80);
    }
    cpu->r[REG_RA] = cpu->pc = START;
    size_t length = min_u64(input.left, CODE_BYTES);
    memcpy(physical_for_write(&side->memory, START, length), input.data, length);
}

static void compare(const char *what, unsigned index, uint64_t interpreted, uint64_t translated)
{
    if (interpreted != translated) {
        fprintf(stderr, "%s %u: %016" PRIX64 " interpreted, %016" PRIX64 " translated\n", what,
                index, interpreted, translated);
        abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct side sides[2];
    struct alpha_cpu *a = &sides[0].cpu, *b = &sides[1].cpu;
    struct input input = {data, size};
    struct jit_options options = choose_jit_options(&input);
    struct error error;
    int64_t budget = 300 + (int64_t)take(&input, 1) * 3;
    for (unsigned i = 0; i < 2; i++) {
        prepare(&sides[i], input);
        alpha_set_budget(&sides[i].cpu, budget);
    }
    struct alpha_interpreter *interpreter = alpha_interpreter_create(false);
    struct jit *jit = alpha_jit_create(b, &options, &error);
    REQUIRE(jit);
    alpha_interpret(interpreter, a);
    jit_run(jit);

    for (unsigned i = 0; i < ALPHA_REGISTERS; i++) {
        compare("R", i, a->r[i], b->r[i]);
        compare("F", i, a->f[i], b->f[i]);
    }
    compare("PC", 0, a->pc, b->pc);
    compare("FPCR", 0, a->fpcr, b->fpcr);
    compare("instructions", 0, alpha_instruction_count(a), alpha_instruction_count(b));
    compare("exceptions", 0, sides[0].history, sides[1].history);
    compare("memory", 0, 0,
            memcmp(sides[0].memory.ram, sides[1].memory.ram, PAGES * PAGE_BYTES) != 0);

    alpha_interpreter_destroy(interpreter);
    jit_destroy(jit);
    for (unsigned i = 0; i < 2; i++) {
        alpha_cpu_destroy(&sides[i].cpu);
        physical_destroy(&sides[i].memory);
    }
    return 0;
}
