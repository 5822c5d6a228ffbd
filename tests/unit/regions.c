/* Regions against the interpreter, on code with the shape that compilers give it: loops, stack
 * frames, and calls through a table of addresses. Things are changed under it while its regions
 * run. */
#include <stdlib.h>

#include "emu/alpha/interpreter.h"
#include "emu/alpha/jit/front_end.h"
#include "emu/alpha/lockstep.h"
#include "mmu/alpha/stale.h"
#include "pal/alpha/osf.h"
#include "tests/unit/random_alpha.h"

enum {
    LDA = 0x08,
    LDAH = 0x09,
    LDQ_U = 0x0b,
    ARITHMETIC = 0x10,
    LOGICAL = 0x11,
    SHIFT = 0x12,
    JUMP = 0x1a,
    LDQ = 0x29,
    LDL_L = 0x2a,
    LDQ_L = 0x2b,
    STL = 0x2c,
    STQ = 0x2d,
    STL_C = 0x2e,
    STQ_C = 0x2f,
    BR = 0x30,
    BSR = 0x34,
    FIRST_BRANCH = 0x38,
    BEQ = 0x39,
    BLBS = 0x3c,
    BNE = 0x3d,
};
enum {
    ADDQ = 0x20,
    S8ADDQ = 0x32,
    CMPULE = 0x3d,
    AND = 0x00,
    CMPEQ = 0x2d,
    CMPLT = 0x4d,
    CMOVNE = 0x26,
    EXTBL = 0x06
};
enum { JSR_HINT = 0x4000, RET_HINT = 0x8000 };
enum { S0 = 9, S1, S2, S3, S4, S5 };

enum { TABLE_PAGE = DATA_PAGE, HEAP_PAGE, STACK_PAGE = PAGES - 1, RETURN_ONLY = 6 };

enum { TRANSLATED, INTERPRETED, SIDES };

struct pair {
    struct side sides[SIDES];
    struct jit *jit;
    struct alpha_interpreter *interpreter;
};

static uint32_t operate_word(unsigned opcode, unsigned function, unsigned a, unsigned b, unsigned c)
{
    return opcode << 26 | a << 21 | b << 16 | function << 5 | c;
}

static void poke(struct pair *pair, uint64_t pa, unsigned size, uint64_t value)
{
    for (struct side *side = pair->sides; side < pair->sides + SIDES; side++)
        physical_write(&side->memory, pa, size, value);
}

static void set_register(struct pair *pair, unsigned number, uint64_t value)
{
    for (struct side *side = pair->sides; side < pair->sides + SIDES; side++)
        side->cpu.r[number] = value;
}

static void remap(struct pair *pair, unsigned page, uint64_t frame, uint64_t refusals)
{
    for (struct side *side = pair->sides; side < pair->sides + SIDES; side++)
        map_page(side, page, frame, refusals);
}

static void interrupt(struct pair *pair)
{
    for (struct side *side = pair->sides; side < pair->sides + SIDES; side++) {
        side->cpu.interrupt_requests = ALPHA_IRQ_CLOCK;
        side->cpu.palcode->poll_interrupts(&side->cpu);
        side->cpu.interrupt_requests = 0;
    }
}

/* An interrupt's handler is just the RTI at the end of the other one. */
static void start(struct pair *pair, uint64_t seed, const struct jit_options *options)
{
    const uint64_t handler = ALPHA_KSEG_BASE + HANDLER_PAGE * PAGE_BYTES;
    struct error error;
    for (struct side *side = pair->sides; side < pair->sides + SIDES; side++) {
        uint64_t own_seed = seed;
        set_up_side(side, &own_seed);
        struct alpha_cpu *cpu = &side->cpu;
        for (unsigned entry = 0; entry < OSF_ENTRIES; entry++)
            cpu->entry[entry] = handler;
        cpu->entry[ENT_INT] = handler + RETURN_ONLY * ALPHA_INSTRUCTION_BYTES;
        cpu->r[REG_SP] = ALPHA_KSEG_BASE + STACK_TOP_PAGE * PAGE_BYTES;
        alpha_change_mode(cpu, OSF_USER_MODE);
        cpu->ipl = 0;
        cpu->fp_enabled = true;
        cpu->fpcr = FPCR_INVD | FPCR_DZED | FPCR_OVFD | FPCR_UNFD | FPCR_INED | FPCR_DYN_NEAREST;
        cpu->pc = CODE_PAGE * PAGE_BYTES;
    }
    pair->interpreter = alpha_interpreter_create(false);
    pair->jit = alpha_jit_create(&pair->sides[TRANSLATED].cpu, options, &error);
    ck_assert_msg(pair->jit, "%s", error.text);
}

static void run(struct pair *pair, int64_t instructions)
{
    struct error error;
    for (struct side *side = pair->sides; side < pair->sides + SIDES; side++)
        alpha_set_budget(&side->cpu, instructions);
    jit_run(pair->jit);
    alpha_interpret(pair->interpreter, &pair->sides[INTERPRETED].cpu);
    struct lockstep_state ours = alpha_lockstep_state(&pair->sides[TRANSLATED].cpu.common),
                          theirs = alpha_lockstep_state(&pair->sides[INTERPRETED].cpu.common);
    REQUIRE(lockstep_agree(&ours, &theirs, &error), "%s", error.text);
    REQUIRE(memcmp(pair->sides[TRANSLATED].memory.ram, pair->sides[INTERPRETED].memory.ram,
                   FRAMES * PAGE_BYTES) == 0,
            "%s", "memory differs");
}

static void finish(struct pair *pair)
{
    ck_assert_uint_gt(jit_counters(pair->jit)->hot_blocks, 0);
    jit_destroy(pair->jit);
    alpha_interpreter_destroy(pair->interpreter);
}

/* One loop, whose every trip adds to S1 a callee's result and a datum. */

enum { TRIPS = 9000, LATE_TRIPS = 3000, TRIP_INSTRUCTIONS = 13, STORE_WORD = 3 };
enum { FIRST_RESULT = 1, SECOND_RESULT = 100, FIRST_DATUM = 10000, SECOND_DATUM = 30000 };
enum {
    FIRST_CALLEE = (CODE_PAGE + 1) << PAGE_SHIFT,
    SECOND_CALLEE = (CODE_PAGE + 2) << PAGE_SHIFT
};
enum { EARLY_INSTRUCTIONS = (TRIPS - LATE_TRIPS) * TRIP_INSTRUCTIONS };

static uint32_t result_word(int result)
{
    return memory_word(LDA, REG_V0, REG_ZERO, result);
}

/* Each trip stores `value`. The first of the late ones stores it at `target`, with no branch. */
static void start_loop(struct pair *pair, uint64_t target, uint32_t value)
{
    const uint32_t loop[] = {
        operate_word(ARITHMETIC, CMPEQ, S0, S5, 1),
        memory_word(LDA, 2, S4, 8),
        operate_word(LOGICAL, CMOVNE, 1, S2, 2),
        [STORE_WORD] = memory_word(STL, S3, 2, 0),
        memory_word(LDQ, REG_PV, REG_GP, 0),
        memory_word(JUMP, REG_RA, REG_PV, JSR_HINT),
        memory_word(LDQ, 3, S4, 0),
        operate_word(ARITHMETIC, ADDQ, S1, REG_V0, S1),
        operate_word(ARITHMETIC, ADDQ, S1, 3, S1),
        memory_word(LDA, S0, S0, -1),
        branch_word(BNE, S0, -11),
        branch_word(BR, REG_ZERO, -1),
    };
    const uint64_t ret = (uint64_t)memory_word(JUMP, REG_ZERO, REG_RA, RET_HINT) << 32;
    const struct jit_options options = jit_default_options();
    start(pair, 0, &options);
    for (struct side *side = pair->sides; side < pair->sides + SIDES; side++)
        memcpy(quadwords(side, CODE_PAGE), loop, sizeof loop);
    poke(pair, FIRST_CALLEE, 8, ret | result_word(FIRST_RESULT));
    poke(pair, SECOND_CALLEE, 8, ret | result_word(SECOND_RESULT));
    poke(pair, TABLE_PAGE * PAGE_BYTES, 8, FIRST_CALLEE);
    poke(pair, HEAP_PAGE * PAGE_BYTES, 8, FIRST_DATUM);
    poke(pair, (HEAP_PAGE + 1) * PAGE_BYTES, 8, SECOND_DATUM);
    set_register(pair, REG_GP, TABLE_PAGE * PAGE_BYTES);
    set_register(pair, S0, TRIPS);
    set_register(pair, S2, target ? target : HEAP_PAGE * PAGE_BYTES + 8);
    set_register(pair, S3, value);
    set_register(pair, S4, HEAP_PAGE * PAGE_BYTES);
    set_register(pair, S5, LATE_TRIPS);
}

static void finish_loop(struct pair *pair, uint64_t late_result, uint64_t late_datum)
{
    run(pair, (int64_t)2 * TRIPS * TRIP_INSTRUCTIONS);
    ck_assert_uint_eq(pair->sides[TRANSLATED].cpu.r[S1],
                      (uint64_t)(TRIPS - LATE_TRIPS) * (FIRST_RESULT + FIRST_DATUM) +
                          LATE_TRIPS * (late_result + late_datum));
    finish(pair);
}

static uint64_t last_saved_pc(const struct pair *pair)
{
    const uint8_t *top = pair->sides[TRANSLATED].memory.ram + STACK_TOP_PAGE * PAGE_BYTES;
    return load_le(top - sizeof(struct osf_frame) + offsetof(struct osf_frame, pc), 8);
}

START_TEST(a_region_sees_its_own_store_to_the_table_of_addresses)
{
    static struct pair pair;
    start_loop(&pair, TABLE_PAGE * PAGE_BYTES, SECOND_CALLEE);
    finish_loop(&pair, SECOND_RESULT, FIRST_DATUM);
}
END_TEST

START_TEST(a_region_sees_its_own_store_to_an_inlined_callee)
{
    static struct pair pair;
    start_loop(&pair, FIRST_CALLEE, result_word(SECOND_RESULT));
    finish_loop(&pair, SECOND_RESULT, FIRST_DATUM);
}
END_TEST

START_TEST(a_fault_in_a_region_is_precise)
{
    static struct pair pair;
    start_loop(&pair, PAGES * PAGE_BYTES, 0);
    finish_loop(&pair, FIRST_RESULT, FIRST_DATUM);
    /* The handler has stepped over the store. */
    ck_assert_uint_eq(last_saved_pc(&pair),
                      CODE_PAGE * PAGE_BYTES + (STORE_WORD + 1) * ALPHA_INSTRUCTION_BYTES);
}
END_TEST

START_TEST(an_interrupt_can_come_inside_an_inlined_callee)
{
    enum { TO_THE_RETURN = 7 };
    static struct pair pair;
    start_loop(&pair, 0, 0);
    run(&pair, EARLY_INSTRUCTIONS + TO_THE_RETURN);
    interrupt(&pair);
    ck_assert_uint_eq(last_saved_pc(&pair), FIRST_CALLEE + ALPHA_INSTRUCTION_BYTES);
    finish_loop(&pair, FIRST_RESULT, FIRST_DATUM);
}
END_TEST

START_TEST(a_region_sees_an_inlined_callee_and_its_data_remapped)
{
    static struct pair pair;
    start_loop(&pair, 0, 0);
    run(&pair, EARLY_INSTRUCTIONS);
    remap(&pair, CODE_PAGE + 1, CODE_PAGE + 2, 0);
    remap(&pair, HEAP_PAGE, HEAP_PAGE + 1, 0);
    finish_loop(&pair, SECOND_RESULT, SECOND_DATUM);
}
END_TEST

/* The stale-TLB check must find the same on both engines. */

static struct actor no_actor(void *context)
{
    (void)context;
    return (struct actor){0};
}

static uint64_t no_context(void *context, unsigned cpu)
{
    (void)context;
    (void)cpu;
    return 0;
}

static void count_report(void *context, const struct alpha_stale_use *use)
{
    (void)use;
    ++*(unsigned *)context;
}

static void start_checked(struct pair *pair, const uint32_t *code, size_t size, unsigned *reports)
{
    enum { FEW_RUNS = 8 };
    struct jit_options options = jit_default_options();
    options.warm_up = 0;
    options.hot_runs = FEW_RUNS;
    start(pair, 0, &options);
    for (unsigned i = 0; i < SIDES; i++) {
        struct alpha_mmu *mmu = &pair->sides[i].cpu.mmu;
        const struct alpha_shadow_client client = {
            .changes = {.context = &reports[i], .actor = no_actor, .context_on = no_context},
            .report = count_report};
        memcpy(quadwords(&pair->sides[i], CODE_PAGE), code, size);
        ck_assert(shadows_create(&mmu, 1, &client));
    }
}

static void finish_checked(struct pair *pair, const unsigned *reports, unsigned expected)
{
    for (unsigned i = 0; i < SIDES; i++) {
        ck_assert_uint_eq(reports[i], expected);
        shadows_destroy(pair->sides[i].cpu.mmu.shadow);
    }
    finish(pair);
}

static uint64_t pte_of(uint64_t frame)
{
    return frame << PTE_PFN_SHIFT | PTE_ENABLES | PTE_V;
}

START_TEST(a_region_does_not_write_unseen_to_a_page_that_has_become_a_table)
{
    enum {
        STEPS = 400,
        LAST_UNALIGNED = 60,
        USE_GAP = 70,
        CHANGE = 4 * USE_GAP + 1,
        STEP_BYTES = 16
    };
    /* Each trip takes an address and a PTE from a list. It stores the PTE, and then loads. */
    const uint32_t loop[] = {
        memory_word(LDQ, 2, S4, 0),
        memory_word(LDQ, 3, S4, 8),
        memory_word(STQ, 3, S2, 0),
        memory_word(LDQ, 1, 2, 0),
        memory_word(LDA, REG_ZERO, REG_ZERO, 0), /* for the handler to skip */
        memory_word(LDA, S4, S4, STEP_BYTES),
        branch_word(BR, REG_ZERO, -7),
    };
    const uint64_t heap = HEAP_PAGE * PAGE_BYTES, table = HEAP_PAGE + 1;
    const uint64_t under_table = PAGE_BYTES / PTE_BYTES * PAGE_BYTES;
    static struct pair pair;
    unsigned reports[SIDES] = {0};
    start_checked(&pair, loop, sizeof loop, reports);
    poke(&pair, (TABLE_FRAME + 1) * PAGE_BYTES + PTE_BYTES, PTE_BYTES, pte_of(table));
    for (uint64_t step = 0; step < STEPS; step++) {
        /* The unaligned ones link the region's side exit, so that it avoids the dispatcher. */
        uint64_t address = step > LAST_UNALIGNED / 2 && step <= LAST_UNALIGNED ? heap + 1 : heap;
        uint64_t pa = DATA_PAGE * PAGE_BYTES + step * STEP_BYTES;
        poke(&pair, pa, 8,
             (step > 0 && step % USE_GAP == 0) || step == CHANGE ? under_table : address);
        poke(&pair, pa + 8, 8, pte_of(step == CHANGE ? HEAP_PAGE + 2 : HEAP_PAGE));
    }
    set_register(&pair, S2, table * PAGE_BYTES);
    set_register(&pair, S4, DATA_PAGE * PAGE_BYTES);
    run(&pair, STEPS * (int64_t)COUNT_OF(loop));
    finish_checked(&pair, reports, 1);
}
END_TEST

START_TEST(a_check_made_in_advance_leaves_no_entry_to_go_stale)
{
    enum { LOOP_TRIPS = 200, ENOUGH = 2000 };
    const uint32_t loop[] = {
        branch_word(BLBS, S3, 1), memory_word(LDQ, 3, S2, 0),    memory_word(LDA, S0, S0, -1),
        branch_word(BNE, S0, -4), branch_word(BR, REG_ZERO, -1),
    };
    enum { WARMS_UP, SKIPS_THE_LOAD, FOLLOWS_THE_CHANGE, PASSES };
    static struct pair pair;
    unsigned reports[SIDES] = {0};
    start_checked(&pair, loop, sizeof loop, reports);
    for (unsigned pass = 0; pass < PASSES; pass++) {
        if (pass == FOLLOWS_THE_CHANGE)
            poke(&pair, (TABLE_FRAME + 2) * PAGE_BYTES + (HEAP_PAGE + 1) * PTE_BYTES, PTE_BYTES,
                 pte_of(HEAP_PAGE + 2));
        set_register(&pair, S0, LOOP_TRIPS);
        set_register(&pair, S2, (pass == WARMS_UP ? HEAP_PAGE : HEAP_PAGE + 1) * PAGE_BYTES);
        set_register(&pair, S3, pass == SKIPS_THE_LOAD);
        for (struct side *side = pair.sides; side < pair.sides + SIDES; side++)
            side->cpu.pc = CODE_PAGE * PAGE_BYTES;
        run(&pair, ENOUGH);
    }
    finish_checked(&pair, reports, 0);
}
END_TEST

/* Random programs. A function calls only later ones, and the last few are small leaves. */

enum { FUNCTIONS = 12, FIRST_LEAF = 6, FUNCTION_WORDS = 500, POINTERS = 8, FRAME_BYTES = 64 };
enum { ROUNDS = 120, SEEDS = 24, DEEPEST = 3 };

struct writer {
    uint64_t *seed;
    bool uses_floats;
    unsigned function, loops;
    unsigned next; /* a word of `code` */
    uint32_t code[FUNCTIONS * FUNCTION_WORDS];
};

static void put(struct writer *w, uint32_t word)
{
    w->code[w->next++] = word;
}

/* From a register that holds the address of the next instruction. */
static void load_global_pointer(struct writer *w, unsigned base)
{
    int distance =
        (TABLE_PAGE - CODE_PAGE) * (int)PAGE_BYTES - (int)w->next * ALPHA_INSTRUCTION_BYTES;
    put(w, memory_word(LDAH, REG_GP, base, (distance + 0x8000) >> 16));
    put(w, memory_word(LDA, REG_GP, REG_GP, distance));
}

static void write_call(struct writer *w)
{
    unsigned callee = w->function + 1 + random_below(w->seed, FUNCTIONS - 1 - w->function);
    if (random_below(w->seed, 3) == 0) { /* past the callee's own load of the global pointer */
        put(w, branch_word(BSR, REG_RA, (int)(callee * FUNCTION_WORDS + 1 - w->next)));
        return;
    }
    put(w, memory_word(LDQ, REG_PV, REG_GP, 8 * (int)callee));
    put(w, memory_word(JUMP, REG_RA, REG_PV, JSR_HINT));
    load_global_pointer(w, REG_RA);
}

/* In a table that may straddle two pages, by an index that a mask or a comparison has bounded. */
static void write_lookup(struct writer *w, unsigned index)
{
    unsigned limit = random_below(w->seed, 256),
             table = 2 * PAGE_BYTES - 8 * random_below(w->seed, 400);
    bool is_compared = random_below(w->seed, 2);
    put(w, literal_word(LOGICAL, AND, index, is_compared ? UINT8_MAX : limit));
    if (is_compared) {
        put(w, (literal_word(ARITHMETIC, CMPULE, index, limit) & ~31U) | 7);
        put(w, branch_word(BEQ, 7, 3));
    }
    put(w, memory_word(LDA, 7, REG_GP, (int)table));
    put(w, operate_word(ARITHMETIC, limit % 8 ? S8ADDQ : ADDQ, index, 7, 7));
    put(w, random_transfer(w->seed, 7, w->uses_floats));
}

/* Some of the stores fail, since they are to another block or have no load before them. */
static void write_locked_update(struct writer *w, unsigned base, unsigned reg, int offset)
{
    if (random_below(w->seed, 8))
        put(w, memory_word(random_below(w->seed, 2) ? LDL_L : LDQ_L, reg, base, 8 * offset));
    put(w, random_operate(w->seed, false));
    offset += random_below(w->seed, 4) ? 0 : (int)random_below(w->seed, 16);
    put(w, memory_word(random_below(w->seed, 2) ? STL_C : STQ_C, reg, base, 8 * offset));
}

static void write_references(struct writer *w)
{
    static const unsigned bases[] = {4, S2, S3};
    unsigned base = bases[random_below(w->seed, COUNT_OF(bases))], kind = random_below(w->seed, 8);
    unsigned reg = random_register(w->seed);
    int offset = (int)random_below(w->seed, 16);
    if (kind < 2)
        put(w, memory_word(LDQ, base, REG_GP, 8 * (FUNCTIONS + offset % POINTERS)));
    if (kind == 2)
        put(w, memory_word(LDA, base, base, 8 * (offset - 8)));
    if (kind == 3) { /* a byte, as code without BWX loads it */
        put(w, memory_word(LDA, 7, base, offset));
        put(w, memory_word(LDQ_U, reg, base, offset));
        put(w, operate_word(SHIFT, EXTBL, reg, 7, random_register(w->seed)));
    }
    if (kind == 5)
        write_lookup(w, reg);
    if (kind == 6)
        write_locked_update(w, base, reg, offset);
    if (kind == 4)
        put(w, memory_word(offset & 1 ? LDQ : STQ, reg, REG_SP, 24 + offset % 5 * 8));
    for (unsigned i = random_below(w->seed, 3); i > 0; i--)
        put(w, random_transfer(w->seed, base, w->uses_floats));
}

static void write_statements(struct writer *w, unsigned count, unsigned depth);

static void write_condition(struct writer *w, unsigned depth)
{
    unsigned reg = random_register(w->seed);
    if (random_below(w->seed, 2))
        put(w, operate_word(ARITHMETIC, CMPLT, random_register(w->seed), random_register(w->seed),
                            reg));
    if (random_below(w->seed, 3) == 0)
        put(w, random_operate(w->seed, false));
    unsigned branch = w->next++, opcode = FIRST_BRANCH + random_below(w->seed, 8);
    write_statements(w, 1 + random_below(w->seed, 3), depth + 1);
    w->code[branch] = branch_word(opcode, reg, (int)(w->next - branch - 1));
}

/* Some have a second way in, at their end. */
static void write_loop(struct writer *w, unsigned depth)
{
    unsigned counter = S0 + w->loops++;
    put(w, memory_word(LDA, counter, REG_ZERO, 1 + (int)random_below(w->seed, 9)));
    unsigned side = random_below(w->seed, 4) ? REG_ZERO : random_register(w->seed),
             branch = w->next++;
    write_statements(w, 1 + random_below(w->seed, 5), depth + 1);
    w->code[branch] = branch_word(BLBS, side, (int)(w->next - branch - 1));
    put(w, memory_word(LDA, counter, counter, -1));
    put(w, branch_word(BNE, counter, (int)(branch - w->next)));
    w->loops--;
}

static void write_statements(struct writer *w, unsigned count, unsigned depth)
{
    for (; count > 0 && w->next % FUNCTION_WORDS < FUNCTION_WORDS - 60; count--) {
        unsigned kind = random_below(w->seed, 20);
        if (kind < 5)
            write_references(w);
        else if (kind < 8 && depth < DEEPEST)
            write_condition(w, depth);
        else if (kind < 10 && depth < DEEPEST && w->loops < 2)
            write_loop(w, depth);
        else if (kind < 12 && w->function < FIRST_LEAF)
            write_call(w);
        else if (kind < 13)
            put(w, memory_word(LDA, random_register(w->seed), REG_ZERO, (int)random_bits(w->seed)));
        else
            put(w, random_operate(w->seed, w->uses_floats && kind < 16));
    }
}

static void move_saved_registers(struct writer *w, unsigned opcode)
{
    put(w, memory_word(opcode, REG_RA, REG_SP, 0));
    put(w, memory_word(opcode, S0, REG_SP, 8));
    put(w, memory_word(opcode, S1, REG_SP, 16));
}

static void write_functions(struct writer *w)
{
    for (w->function = 0; w->function < FUNCTIONS; w->function++) {
        w->next = w->function * FUNCTION_WORDS;
        load_global_pointer(w, REG_PV);
        put(w, memory_word(LDA, REG_SP, REG_SP, -FRAME_BYTES));
        move_saved_registers(w, STQ);
        write_statements(w, w->function < FIRST_LEAF ? 24 : 4, 0);
        move_saved_registers(w, LDQ);
        put(w, memory_word(LDA, REG_SP, REG_SP, FRAME_BYTES));
        put(w, w->function == 0 ? branch_word(BR, REG_ZERO, 1 - (int)w->next)
                                : memory_word(JUMP, REG_ZERO, REG_RA, RET_HINT));
    }
}

static uint64_t function_offset(unsigned function)
{
    return CODE_PAGE * PAGE_BYTES + (uint64_t)function * FUNCTION_WORDS * ALPHA_INSTRUCTION_BYTES;
}

/* Often near the end of a page. */
static uint64_t random_pointer(uint64_t *seed)
{
    uint64_t page = HEAP_PAGE + 1 + random_below(seed, 3);
    return page * PAGE_BYTES - 8 * random_below(seed, random_below(seed, 2) ? 24 : 1024);
}

/* The stack's frames come to straddle two pages. `base` is 0, or KSEG's for kernel mode. */
static void restart(struct pair *pair, uint64_t *seed, uint64_t base)
{
    for (struct side *side = pair->sides; side < pair->sides + SIDES; side++) {
        alpha_change_mode(&side->cpu, base ? MODE_KERNEL : OSF_USER_MODE);
        side->cpu.pc = side->cpu.r[REG_PV] = base + function_offset(0);
    }
    set_register(pair, REG_SP, base + STACK_PAGE * PAGE_BYTES + 8 * random_below(seed, 64));
    for (unsigned reg = 0; reg < REG_RA; reg++)
        set_register(pair, reg,
                     reg == 4 || reg == S2 || reg == S3 ? random_pointer(seed)
                                                        : random_value(seed));
}

static void disturb(struct pair *pair, uint64_t *seed, uint64_t base)
{
    static const uint64_t refusals[] = {0, 0, 0, PTE_V, PTE_FOR, PTE_FOW};
    unsigned leaf = FIRST_LEAF + random_below(seed, FUNCTIONS - FIRST_LEAF);
    unsigned other = FIRST_LEAF + random_below(seed, FUNCTIONS - FIRST_LEAF);
    unsigned page = HEAP_PAGE + other % 4;
    switch (random_below(seed, 24)) {
    case 0: poke(pair, TABLE_PAGE * PAGE_BYTES + 8 * leaf, 8, base + function_offset(other)); break;
    case 1:
        poke(pair, TABLE_PAGE * PAGE_BYTES + 8 * (FUNCTIONS + leaf % POINTERS), 8,
             random_pointer(seed));
        break;
    case 2: poke(pair, function_offset(leaf) + 24, 4, random_operate(seed, false)); break;
    case 3 ... 4:
        remap(pair, page, HEAP_PAGE + leaf % 4, refusals[random_below(seed, COUNT_OF(refusals))]);
        break;
    case 5 ... 8:
        if (!base) /* in kernel mode its frame would be among the program's */
            interrupt(pair);
        break;
    case 9 ... 12: restart(pair, seed, base); break;
    default: break;
    }
}

START_TEST(both_engines_agree_on_random_programs)
{
    static struct pair pair;
    static struct writer writer;
    uint64_t seed = _i, base = _i % 4 == 3 ? ALPHA_KSEG_BASE : 0;
    struct jit_options options = jit_default_options();
    options.warm_up = _i % 2;
    options.hot_runs = 1 << _i % 7;
    options.stay = _i % 3 ? options.stay : 1000;
    options.host_features &= _i % 11 == 10 ? 0 : ~0U;
    start(&pair, seed, &options);
    writer = (struct writer){.seed = &seed, .uses_floats = _i % 5 >= 3};
    write_functions(&writer);
    for (struct side *side = pair.sides; side < pair.sides + SIDES; side++)
        ck_assert(physical_copy(&side->memory, true, function_offset(0), writer.code,
                                sizeof writer.code));
    for (unsigned i = 0; i < FUNCTIONS + POINTERS; i++)
        poke(&pair, TABLE_PAGE * PAGE_BYTES + 8 * i, 8,
             i < FUNCTIONS ? base + function_offset(i) : base * (i % 2) + random_pointer(&seed));
    restart(&pair, &seed, base);
    for (unsigned round = 0; round < ROUNDS; round++) {
        run(&pair, 100 + random_below(&seed, 6000));
        disturb(&pair, &seed, base);
    }
    finish(&pair);
}
END_TEST

void add_region_tests(TCase *tests, const char *seeds)
{
    if (!jit_is_available())
        return;
    tcase_add_test(tests, a_region_sees_its_own_store_to_the_table_of_addresses);
    tcase_add_test(tests, a_region_sees_its_own_store_to_an_inlined_callee);
    tcase_add_test(tests, a_fault_in_a_region_is_precise);
    tcase_add_test(tests, an_interrupt_can_come_inside_an_inlined_callee);
    tcase_add_test(tests, a_region_sees_an_inlined_callee_and_its_data_remapped);
    tcase_add_test(tests, a_region_does_not_write_unseen_to_a_page_that_has_become_a_table);
    tcase_add_test(tests, a_check_made_in_advance_leaves_no_entry_to_go_stale);
    tcase_add_loop_test(tests, both_engines_agree_on_random_programs, 0,
                        seeds ? (int)strtol(seeds, NULL, 10) : SEEDS);
}
