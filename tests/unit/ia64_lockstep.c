/* Itanium's translator against its interpreter, on seeded random code that faults, spills, rotates
 * and makes NaTs, while its mappings and its own bundles change under it. */
#include <stdlib.h>

#include "emu/ia64/execute.h"
#include "emu/ia64/jit/quick_float.h"
#include "emu/ia64/lockstep.h"
#include "pal/ia64/interrupts.h"
#include "pal/ia64/stack.h"
#include "tests/unit/random_alpha.h"
#include "tests/unit/random_ia64.h"

enum { SEEDS = 24, ROUNDS = 600, ANYONE_WRITES = 0x7e1, ANYONE_READS = 0x3e1 };
/* In pages, which are mapped where they lie. The code crosses from one to the next. */
enum { FIRST_CODE = 2, FIRST_DATA = 6, DATA_PAGES = 3, FIRST_BACKING = 10, RAM_PAGES = 14 };
#define CODE_START (FIRST_CODE * PAGE_BYTES + PAGE_BYTES / 4)

struct runner {
    struct ia64_cpu cpu;
    struct physical_memory memory;
    struct stops stops;
    struct ia64_interpreter *interpreter;
    uint64_t history; /* of its interruptions */
};

/* It goes on at the next bundle, or if that is hopeless at some routine. */
static bool intercept(void *context, const struct ia64_interruption *event)
{
    struct runner *runner = context;
    struct ia64_cpu *cpu = &runner->cpu;
    runner->history = runner->history * 31 + event->vector + event->isr + event->ifa +
                      ia64_pc(cpu) + cpu->previous_ip + ia64_instruction_count(cpu) + cpu->pr;
    if (event->vector == VECTOR_EXTERNAL) {
        ia64_acknowledge_interrupt(cpu);
        ia64_end_interrupt(cpu);
    } else if (event->isr & (ISR_X | ISR_RS)) {
        ia64_set_pc(cpu, CODE_START + runner->history % ROUTINES * ROUTINE_BYTES);
        cpu->ar[AR_BSPSTORE] = (FIRST_BACKING + 2) * PAGE_BYTES;
    } else {
        ia64_set_pc(cpu, cpu->ip + BUNDLE_BYTES);
    }
    return true;
}

static void insert_page(struct runner *runner, enum ia64_side side, uint64_t page, uint64_t frame,
                        uint64_t rights)
{
    ia64_mmu_insert(&runner->cpu.mmu, side, IA64_INTO_CACHE, page * PAGE_BYTES,
                    PAGE_SHIFT << SIZE_FIELD_SHIFT, frame * PAGE_BYTES | rights);
}

static uint64_t some_double(uint64_t *seed)
{
    double value = (double)(int8_t)random_bits(seed) / (1 + random_below(seed, 7));
    return random_below(seed, 4) ? load_le(&value, sizeof value) : random_value(seed);
}

static void set_up(struct runner *runner, uint64_t seed)
{
    ck_assert(physical_init(&runner->memory, RAM_PAGES * PAGE_BYTES));
    ck_assert(ia64_cpu_init(&runner->cpu, &runner->memory));
    runner->cpu.platform = (struct ia64_platform){.context = runner, .intercept = intercept};
    runner->interpreter = ia64_interpreter_create(&runner->stops);
    for (uint64_t pa = FIRST_DATA * PAGE_BYTES; pa < FIRST_BACKING * PAGE_BYTES; pa += 8)
        store_le(runner->memory.ram + pa, 8, some_double(&seed));
}

static struct ia64_float some_float(uint64_t *seed)
{
    switch (random_below(seed, 16)) {
    case 0: return NAT_VALUE;
    case 1:
    case 2: return float_from_integer(random_value(seed));
    case 3:
    case 4: return float_from_exponent(random_bits(seed) | INTEGER_BIT, FLOAT_BIAS + (*seed & 7));
    default: return float_from_ieee(some_double(seed), DOUBLE);
    }
}

static void disturb_registers(struct ia64_cpu *cpu, uint64_t *seed)
{
    enum { MAIN_INEXACT = 18, MAIN_ROUNDING = 10 };
    bool has_nats = random_below(seed, 6) == 0;
    for (unsigned i = 1; i < FIRST_STACKED + (unsigned)cpu->frame.size; i++) {
        cpu->r[i] = random_value(seed);
        cpu->nat[i] = has_nats && random_below(seed, 12) == 0;
    }
    for (unsigned i = FIRST_WRITABLE_FLOAT; i < IA64_REGISTERS; i++)
        cpu->f[i] = some_float(seed);
    for (unsigned i = 0; i < IA64_POINTERS; i++)
        cpu->r[ia64_pointers[i]] =
            FIRST_DATA * PAGE_BYTES + (random_below(seed, 2)
                                           ? PAGE_BYTES + 16 * random_below(seed, 4)
                                           : 16 * random_below(seed, DATA_PAGES * PAGE_BYTES / 16));
    cpu->pr = random_bits(seed) | 1;
    cpu->b[6] = CODE_START + random_below(seed, ROUTINES) * ROUTINE_BYTES;
    cpu->ar[AR_LC] = random_below(seed, 20);
    cpu->ar[AR_EC] = random_below(seed, 3);
    cpu->ar[AR_UNAT] = has_nats ? random_bits(seed) : 0;
    cpu->ar[AR_CCV] = 0;
    cpu->ar[AR_FPSR] = IA64_DEFAULT_FPSR | (uint64_t)random_below(seed, 2) << MAIN_INEXACT;
    if (random_below(seed, 8) == 0)
        cpu->ar[AR_FPSR] ^= BIT(random_below(seed, 6)) | (*seed & 3) << MAIN_ROUNDING;
}

/* Starts somewhere else, with other values, and now and then with other code or mappings. */
static void disturb(struct runner *runner, uint64_t seed)
{
    struct ia64_cpu *cpu = &runner->cpu;
    uint64_t level = random_below(&seed, 2) ? 3 : 0;
    ia64_set_psr(cpu, PSR_IC | PSR_I | PSR_DT | PSR_IT | PSR_RT | PSR_BN | level << PSR_CPL_SHIFT |
                          (random_below(&seed, 10) ? 0 : PSR_DFH));
    cpu->halt = NULL;
    cpu->ar[AR_RSC] = level << RSC_PL_SHIFT;
    cpu->ar[AR_BSPSTORE] = (FIRST_BACKING + 2) * PAGE_BYTES + 8 * random_below(&seed, 63);
    if (random_below(&seed, 4))
        ia64_set_bases(cpu, 0, 0, 0);
    disturb_registers(cpu, &seed);
    ia64_mmu_ptc_e(&cpu->mmu);
    for (uint64_t page = FIRST_CODE; page < RAM_PAGES; page++) {
        bool is_code = page < FIRST_DATA, is_odd = !is_code && random_below(&seed, 16) == 0;
        insert_page(runner, is_code ? SIDE_INSTRUCTION : SIDE_DATA, page,
                    is_odd ? FIRST_DATA : page, is_odd && seed & 1 ? ANYONE_READS : ANYONE_WRITES);
    }
    if (random_below(&seed, 100) == 0) {
        uint64_t pa = CODE_START + BUNDLE_BYTES * random_below(&seed, ROUTINES * ROUTINE_BUNDLES);
        memcpy(physical_for_write(&runner->memory, pa, BUNDLE_BYTES),
               runner->memory.ram + pa + BUNDLE_BYTES, BUNDLE_BYTES);
    }
    cpu->cr[CR_ITV] = 0xef;
    cpu->cr[CR_ITM] = ia64_instruction_count(cpu) + random_below(&seed, 4000);
    cpu->ar[AR_ITC] = 0;
    ia64_arm_timer(cpu);
    ia64_set_pc(cpu, CODE_START + random_below(&seed, ROUTINES) * ROUTINE_BYTES);
}

static void compare(const struct runner *runners, unsigned round)
{
    struct lockstep_state ours = ia64_lockstep_state(&runners[0].cpu.common),
                          theirs = ia64_lockstep_state(&runners[1].cpu.common);
    struct error error;
    REQUIRE(lockstep_agree(&ours, &theirs, &error), "round %u: %s", round, error.text);
    REQUIRE(runners[0].history == runners[1].history, "round %u: the interruptions differ", round);
    REQUIRE(memcmp(runners[0].memory.ram, runners[1].memory.ram, RAM_PAGES * PAGE_BYTES) == 0,
            "round %u: memory differs", round);
}

START_TEST(random_code_runs_alike_on_both_engines)
{
    uint64_t seed = 1 + (uint64_t)_i * 7919;
    struct runner *runners = calloc(2, sizeof *runners);
    struct jit_options options = jit_default_options();
    struct error error;
    ck_assert(runners);
    set_up(&runners[0], seed);
    set_up(&runners[1], seed);
    write_random_routines(runners[0].memory.ram + CODE_START, &seed);
    memcpy(runners[1].memory.ram, runners[0].memory.ram, FIRST_DATA * PAGE_BYTES);
    options.warm_up = (unsigned)_i % 3 / 2;
    options.stay = _i % 4 ? options.stay : 200;
    options.host_features = _i % 5 ? options.host_features : 0;
    struct jit *jit = ia64_jit_create(&runners[0].cpu, runners[0].interpreter, &options, &error);
    ck_assert_msg(jit, "%s", error.text);
    for (unsigned round = 0; round < ROUNDS; round++) {
        uint64_t change = random_bits(&seed), budget = 1 + random_below(&seed, 600);
        for (unsigned i = 0; i < 2; i++) {
            if (round % 3 != 2)
                disturb(&runners[i], change);
            ia64_set_budget(&runners[i].cpu, budget);
        }
        ia64_jit_run(jit);
        ia64_run(runners[1].interpreter, &runners[1].cpu);
        compare(runners, round);
    }
    ck_assert_uint_gt(jit_counters(jit)->instructions, 500);
    jit_destroy(jit);
    for (unsigned i = 0; i < 2; i++) {
        ia64_interpreter_destroy(runners[i].interpreter);
        ia64_cpu_destroy(&runners[i].cpu);
        physical_destroy(&runners[i].memory);
    }
    free(runners);
}
END_TEST

/* Its significand has runs of equal bits, which make ties and carries. */
static struct ia64_float awkward_float(uint64_t *seed)
{
    uint64_t bits = random_below(seed, 2) ? random_bits(seed) : random_value(seed);
    uint64_t spread = BIT(random_below(seed, 4) ? random_below(seed, 9) : random_below(seed, 18));
    bits = random_below(seed, 2) ? bits : bits << random_below(seed, 64);
    if (random_below(seed, 12) == 0)
        return some_float(seed);
    return float_from_exponent(random_below(seed, 8) ? bits | INTEGER_BIT : bits,
                               (FLOAT_BIAS - spread / 2 + random_bits(seed) % spread) ^
                                   (random_bits(seed) & BIT(WIDEST_BITS)));
}

/* Half of the time the addend is the rounded product, so that nearly every bit may cancel. */
START_TEST(quick_arithmetic_is_the_interpreters)
{
    static const uint8_t operations[] = {OP_FMA,   OP_FMS,     OP_FMS,     OP_FNMA,
                                         OP_FRCPA, OP_FCVT_FX, OP_FCVT_FXU};
    const struct ia64_instruction product = {.operation = OP_FMA, .f1 = 2, .f3 = 3, .f4 = 4};
    struct ia64_jit *jit = lazy_allocate(sizeof *jit);
    struct ia64_cpu *cpu = lazy_allocate(sizeof *cpu);
    uint64_t seed = 1;
    jit->cpu = cpu;
    for (unsigned i = 0; i < 500000; i++) {
        struct ia64_instruction in = {.operation = operations[i % COUNT_OF(operations)],
                                      .f1 = 5,
                                      .f2 = random_below(&seed, 8) ? 2 : 0,
                                      .f3 = 3,
                                      .f4 = 4,
                                      .p2 = 6};
        in.floating = (struct ia64_float_form){.status_field = (uint8_t)random_below(&seed, 2),
                                               .precision = (uint8_t)random_below(&seed, 3),
                                               .truncates = in.operation >= OP_FCVT_FX};
        if (in.operation > OP_FNMA)
            in.f4 = in.floating.precision = 0;
        if (in.operation > OP_FRCPA)
            in.f3 = 0;
        for (unsigned number = 2; number <= 4; number++)
            cpu->f[number] = awkward_float(&seed);
        cpu->pr = 1;
        cpu->ar[AR_FPSR] = IA64_DEFAULT_FPSR;
        if (random_below(&seed, 2))
            ia64_execute_floating(cpu, &product);
        struct float_site site;
        ia64_plan_float(&site, &in);
        uint64_t results[2][4];
        for (unsigned side = 0; side < 2; side++) {
            cpu->pr = 1;
            cpu->ar[AR_FPSR] = IA64_DEFAULT_FPSR;
            REQUIRE(side ? ia64_execute_floating(cpu, &in) : site.serve(jit, &site), "case %u", i);
            const uint64_t result[] = {cpu->f[5].significand, float_sign_and_exponent(cpu->f[5]),
                                       cpu->ar[AR_FPSR], cpu->pr};
            memcpy(results[side], result, sizeof result);
        }
        REQUIRE(memcmp(results[0], results[1], sizeof *results) == 0, "case %u differs", i);
    }
    lazy_free(cpu, sizeof *cpu);
    lazy_free(jit, sizeof *jit);
}
END_TEST

/* LOCKSTEP_SEEDS asks for a longer search. */
void add_ia64_lockstep_tests(TCase *tests)
{
    const char *wanted = getenv("LOCKSTEP_SEEDS");
    tcase_add_test(tests, quick_arithmetic_is_the_interpreters);
    if (jit_is_available())
        tcase_add_loop_test(tests, random_code_runs_alike_on_both_engines, 0,
                            wanted ? atoi(wanted) : SEEDS);
}
