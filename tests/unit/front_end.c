/* The translator's core under a made-up architecture, which is unlike Alpha where it can be: its
 * zero register is R0, it has 40 registers, and some of its instructions take two words. */
#include <pthread.h>

#include "emu/jit/region/ir.h"
#include "emu/jit/step.h"
#include "emu/jit/x86/emit.h"
#include "tests/unit/suites.h"

enum { REGISTERS = 40, FRAMES = 4, DATA_OFFSET = 2 << PAGE_SHIFT };
#define RAM_VA (UINT64_C(5) << 40) /* all of RAM is mapped here */

enum opcode { HALT, ADD, ADD_CONSTANT, LOAD, STORE, BRANCH_UNLESS_ZERO, CALL, RETURN };

/* ADD_CONSTANT is followed by its constant. A branch's displacement is in words from itself. */
struct toy_instruction {
    uint8_t opcode, a, b;
    int8_t displacement;
};

struct toy {
    uint64_t r[REGISTERS], pc;
    int64_t budget;
    uint64_t deadline, budget_changes;
    bool has_halted;
    struct cpu common;
    struct tlb tlb;
    struct mmu_counters counters;
    struct physical_memory memory;
    struct jit *jit;
};

struct toy_jit {
    struct jit core;
    const uint8_t *code[PAGE_WORDS];
};

static struct toy *as_toy(struct cpu *cpu)
{
    return CONTAINER_OF(cpu, struct toy, common);
}

static uint64_t instruction_count(const struct toy *toy)
{
    return toy->deadline - (uint64_t)toy->budget;
}

static void set_budget(struct cpu *cpu, uint64_t instructions)
{
    struct toy *toy = as_toy(cpu);
    toy->deadline = instruction_count(toy) + instructions;
    toy->budget = (int64_t)instructions;
    toy->budget_changes++;
}

static uint8_t *refill(struct cpu *cpu, uint64_t va, enum mmu_access access)
{
    struct toy *toy = as_toy(cpu);
    uint64_t pa = va - RAM_VA;
    unsigned allowed = physical_cacheable(&toy->memory, pa / PAGE_BYTES,
                                          BIT(MMU_READ) | BIT(MMU_WRITE) | BIT(MMU_FETCH));
    tlb_fill(&toy->tlb, va, toy->memory.ram + align_down(pa, PAGE_BYTES), allowed);
    return allowed & BIT(access) ? toy->memory.ram + pa : NULL;
}

static const uint8_t *fetch(struct cpu *cpu, uint64_t pc)
{
    return refill(cpu, pc, MMU_FETCH);
}

static struct toy_instruction instruction_in(const uint8_t *host)
{
    struct toy_instruction instruction;
    memcpy(&instruction, host, sizeof instruction);
    return instruction;
}

static int32_t constant_in(const uint8_t *host)
{
    return (int32_t)load_le(host + CODE_WORD_BYTES, CODE_WORD_BYTES);
}

static void step(struct cpu *cpu)
{
    struct toy *toy = as_toy(cpu);
    const uint8_t *host = fetch(cpu, toy->pc);
    struct toy_instruction in = instruction_in(host);
    uint64_t *r = toy->r, target = toy->pc + in.displacement * CODE_WORD_BYTES;
    uint64_t pa = r[in.b] + in.displacement - RAM_VA;
    toy->budget--;
    toy->pc += CODE_WORD_BYTES;
    switch (in.opcode) {
    case ADD: r[in.a] += r[in.b]; break;
    case ADD_CONSTANT:
        r[in.a] += constant_in(host);
        toy->pc += CODE_WORD_BYTES;
        break;
    case LOAD: r[in.a] = load_le(physical_for_read(&toy->memory, pa, 4), 4); break;
    case STORE: store_le(physical_for_write(&toy->memory, pa, 4), 4, r[in.a]); break;
    case BRANCH_UNLESS_ZERO: toy->pc = r[in.a] ? target : toy->pc; break;
    case CALL:
        r[in.a] = toy->pc;
        toy->pc = target;
        break;
    case RETURN: toy->pc = r[in.a]; break;
    default: toy->has_halted = true; cpu_yield(cpu);
    }
}

static bool step_in_block(struct jit *jit, uint64_t pc, uint64_t uncharged)
{
    struct step before = begin_step(jit, pc, uncharged);
    return step_in_sequence(jit) && resume_after_step(jit, &before, 0);
}

static const uint8_t **code_at(struct translator *t, unsigned index)
{
    return &CONTAINER_OF(t->jit, struct toy_jit, core)->code[index];
}

static void decode(struct translator *t, unsigned index, const uint8_t *host)
{
    static const uint8_t flows[] = {[HALT] = FLOW_UNKNOWN,
                                    [BRANCH_UNLESS_ZERO] = FLOW_BRANCH,
                                    [CALL] = FLOW_CALL,
                                    [RETURN] = FLOW_UNKNOWN};
    struct toy_instruction in = instruction_in(host);
    bool writes_a = in.opcode != STORE && in.opcode != BRANCH_UNLESS_ZERO && in.opcode != RETURN;
    *code_at(t, index) = host;
    t->code[index].is = (struct description){
        .words = in.opcode == ADD_CONSTANT ? 2 : 1,
        .flow = flows[in.opcode],
        .written = writes_a ? in.a : 0,
        .read = in.a,
        .is_indirect = in.opcode == RETURN,
        .is_return = in.opcode == RETURN,
        .distance = in.displacement,
        .reference = {.exists = in.opcode == LOAD || in.opcode == STORE,
                      .is_translated = true,
                      .base = in.b,
                      .access = in.opcode == STORE ? MMU_WRITE : MMU_READ,
                      .size_log = 2,
                      .displacement = in.displacement},
    };
}

static enum x86_condition test_register(struct translator *t)
{
    unsigned guest = instruction_in(*code_at(t, t->index)).a;
    x86_op_constant(t->hot, X86_CMP | X86_64, register_place(t, guest), 0);
    return IF_NOT_EQUAL;
}

static void emit_transfer(struct translator *t, struct toy_instruction in)
{
    emit_reference_check(t);
    x86_op(t->hot, X86_ADD | X86_64, RCX, register_place(t, in.b));
    t->next_group_in_rcx = NO_GROUP;
    if (in.opcode == LOAD) {
        x86_op(t->hot, X86_LOAD, RAX, x86_at(RCX, in.displacement));
        set_register(t, in.a, RAX);
    } else {
        x86_op(t->hot, X86_STORE, in_register(t->hot, register_value(t, in.a), RAX),
               x86_at(RCX, in.displacement));
    }
}

static void emit_instruction(struct translator *t)
{
    const uint8_t *host = *code_at(t, t->index);
    struct toy_instruction in = instruction_in(host);
    switch (in.opcode) {
    case ADD:
        x86_op(t->hot, (X86_ADD ^ X86_REVERSED) | X86_64,
               in_register(t->hot, register_value(t, in.b), RAX), register_place(t, in.a));
        break;
    case ADD_CONSTANT:
        x86_op_constant(t->hot, X86_ADD | X86_64, register_place(t, in.a), constant_in(host));
        break;
    case LOAD:
    case STORE: emit_transfer(t, in); break;
    case BRANCH_UNLESS_ZERO: emit_branch(t, test_register); return;
    case CALL:
        x86_load_constant(t->hot, RCX, next_pc(t));
        set_register(t, in.a, RCX);
        emit_call(t, pc_of(t, target_index(t, t->index)));
        return;
    case RETURN:
        load_value(t->hot, RAX, register_value(t, in.a));
        emit_return(t);
        return;
    default: emit_step(t);
    }
    finish_instruction(t);
}

static bool lift(struct builder *b, struct translator *t)
{
    const uint8_t *host = *code_at(t, t->index);
    struct toy_instruction in = instruction_in(host);
    struct operand a = ir_variable(in.a);
    switch (in.opcode) {
    case ADD: ir_compute(b, IR_ADD, in.a, a, ir_variable(in.b)); break;
    case ADD_CONSTANT: ir_compute(b, IR_ADD, in.a, a, ir_constant(constant_in(host))); break;
    case LOAD: ir_load(b, in.a, (struct datum){0}); break;
    case STORE: ir_store(b, a, (struct datum){0}); break;
    case BRANCH_UNLESS_ZERO:
        ir_branch(b, (struct test){.condition = IF_NOT_EQUAL, .a = a, .b = ir_constant(0)});
        break;
    default: return false;
    }
    return true;
}

static unsigned variant(struct cpu *cpu)
{
    (void)cpu;
    return 0;
}

static void no_thunks(struct jit *jit)
{
    (void)jit;
}

static void nothing_to_do(struct translator *t)
{
    (void)t;
}

static void start(struct toy *toy, const uint32_t *code, size_t bytes)
{
    static const struct cpu_type type = {.set_budget = set_budget};
    static const uint8_t homes[REGISTERS] = {[1] = RBX, [2] = RSI, [39] = R12};
    static const struct front_end front_end = {
        .state_bytes = sizeof(struct toy_jit),
        .longest_instruction_bytes = 2 * CODE_WORD_BYTES,
        .register_count = REGISTERS,
        .zero_register = 0,
        .usual_homes = homes,
        .variant = variant,
        .step = step,
        .step_in_block = step_in_block,
        .fetch = fetch,
        .emit_thunks = no_thunks,
        .decode = decode,
        .plan = nothing_to_do,
        .emit_instruction = emit_instruction,
        .lift = lift,
    };
    const struct jit_guest guest = {
        .cpu = &toy->common,
        .pc = &toy->pc,
        .registers = toy->r,
        .budget = &toy->budget,
        .deadline = &toy->deadline,
        .budget_changes = &toy->budget_changes,
        .memory = &toy->memory,
        .tlb = &toy->tlb,
        .mmu_counters = &toy->counters,
        .refill = refill,
    };
    struct error error;
    struct jit_options options = jit_default_options();
    jit_make_eager(&options);
    *toy = (struct toy){.pc = RAM_VA, .common.type = &type};
    ck_assert(physical_init(&toy->memory, FRAMES * PAGE_BYTES) && tlb_init(&toy->tlb));
    memcpy(toy->memory.ram, code, bytes);
    toy->jit = jit_create(&front_end, &guest, &options, &error);
    ck_assert_msg(toy->jit, "%s", error.text);
}

static void *run_to_halt(void *context)
{
    struct toy *toy = context;
    while (!toy->has_halted) {
        cpu_set_budget(&toy->common, 1009);
        jit_run(toy->jit);
    }
    return NULL;
}

static void destroy(struct toy *toy)
{
    jit_destroy(toy->jit);
    tlb_destroy(&toy->tlb);
    physical_destroy(&toy->memory);
}

#define WORD(opcode, a, b, displacement) \
    ((opcode) | (a) << 8 | (b) << 16 | (uint32_t)(displacement) << 24)

enum { COUNTER = 33, SUM = 34, POINTER = 35, SCRATCH = 36, LINK = 39 };

/* Adds up the numbers from COUNTER down to 1, by way of memory and a subroutine. */
static const uint32_t triangle[] = {
    WORD(STORE, COUNTER, POINTER, 4),
    WORD(ADD_CONSTANT, COUNTER, 0, 0),
    -1,
    WORD(LOAD, SCRATCH, POINTER, 4),
    WORD(CALL, LINK, 0, 3),
    WORD(BRANCH_UNLESS_ZERO, COUNTER, 0, -5),
    WORD(HALT, 0, 0, 0),
    WORD(ADD, SUM, SCRATCH, 0),
    WORD(RETURN, LINK, 0, 0),
};
enum { TRIANGLE_ROUND_INSTRUCTIONS = 7 };

static void start_triangle(struct toy *toy, uint64_t rounds)
{
    start(toy, triangle, sizeof triangle);
    toy->r[COUNTER] = rounds;
    toy->r[POINTER] = RAM_VA + DATA_OFFSET;
}

static void check_triangle(struct toy *toy, uint64_t rounds)
{
    ck_assert_uint_eq(toy->r[SUM], rounds * (rounds + 1) / 2);
    ck_assert_uint_eq(instruction_count(toy), rounds * TRIANGLE_ROUND_INSTRUCTIONS + 1);
    ck_assert_uint_gt(jit_counters(toy->jit)->hot_blocks, 0);
    destroy(toy);
}

START_TEST(another_architecture_runs_with_an_exact_count)
{
    struct toy toy;
    start_triangle(&toy, 10000);
    run_to_halt(&toy);
    check_triangle(&toy, 10000);
}
END_TEST

START_TEST(two_translators_run_on_threads_of_one_process)
{
    struct toy first, second;
    pthread_t thread;
    start_triangle(&first, 200000);
    start_triangle(&second, 300000);
    ck_assert_int_eq(pthread_create(&thread, NULL, run_to_halt, &first), 0);
    run_to_halt(&second);
    ck_assert_int_eq(pthread_join(thread, NULL), 0);
    check_triangle(&first, 200000);
    check_triangle(&second, 300000);
}
END_TEST

START_TEST(a_write_to_an_instructions_second_word_is_noticed)
{
    static const uint32_t code[] = {
        WORD(STORE, COUNTER, POINTER, 2 * CODE_WORD_BYTES),
        WORD(ADD_CONSTANT, SUM, 0, 0),
        0, /* the store puts COUNTER here */
        WORD(ADD_CONSTANT, COUNTER, 0, 0),
        -1,
        WORD(BRANCH_UNLESS_ZERO, COUNTER, 0, -5),
        WORD(HALT, 0, 0, 0),
    };
    struct toy toy;
    start(&toy, code, sizeof code);
    toy.r[COUNTER] = 100;
    toy.r[POINTER] = RAM_VA;
    run_to_halt(&toy);
    ck_assert_uint_eq(toy.r[SUM], 100 * 101 / 2);
    ck_assert_uint_gt(jit_counters(toy.jit)->dropped_pages, 0);
    destroy(&toy);
}
END_TEST

void add_front_end_tests(TCase *tests)
{
    if (!jit_is_available())
        return;
    tcase_add_test(tests, another_architecture_runs_with_an_exact_count);
    tcase_add_test(tests, two_translators_run_on_threads_of_one_process);
    tcase_add_test(tests, a_write_to_an_instructions_second_word_is_noticed);
}
