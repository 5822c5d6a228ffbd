/* A run is a straight line of instructions within one page. Each handler does the common case of
 * its instruction and tail-calls the next; a taken branch ends the run, and anything unusual ends
 * it just before the instruction, which alpha_step then executes in full.
 *
 * A slot remembers the word that it was decoded from, and is compared with memory every time. So
 * the cache needs no invalidation: self-modifying code and DMA are exact by construction. */
#include "emu/alpha/interpreter.h"

#include <math.h>

#include "emu/alpha/checked.h"
#include "emu/alpha/execute.h"
#include "emu/alpha/floating.h"
#include "emu/alpha/integer.h"
#include "host/allocate.h"

enum { MOST_CACHED_PAGES = 512, LEAST_CACHED_PAGES = 16 };

struct slot;

/* How a run ended. */
struct stop {
    const uint32_t *code; /* the first instruction not executed */
    uint64_t next_pc;     /* or NEEDS_STEP, if that instruction is for alpha_step */
};
#define NEEDS_STEP UINT64_C(1)

/* `pc_offset` is the guest address of an instruction minus its host address. */
typedef struct stop handler(struct alpha_cpu *cpu, struct slot *slot, const uint32_t *code,
                            uint64_t pc_offset);

struct slot {
    handler *run;
    uint32_t word;
    uint8_t a, b, c; /* register numbers; b may be a literal */
    uint8_t operation;
};
_Static_assert(ALPHA_OPERATIONS <= UINT8_MAX + 1, "a slot holds an operation in a byte");

struct alpha_interpreter {
    uintptr_t page_mask;
    struct slot *pages[MOST_CACHED_PAGES]; /* by frame number; each ends with a slot for page_end */
};

static handler decode_and_run;

static ALWAYS_INLINE struct stop enter(struct alpha_cpu *cpu, struct slot *slot,
                                       const uint32_t *code, uint64_t pc_offset)
{
    if (UNLIKELY(slot->word != *code))
        return decode_and_run(cpu, slot, code, pc_offset);
    return slot->run(cpu, slot, code, pc_offset);
}

static ALWAYS_INLINE uint64_t pc_of(const uint32_t *code, uint64_t pc_offset)
{
    return (uintptr_t)code + pc_offset;
}

static ALWAYS_INLINE bool quick_transfer(struct alpha_cpu *cpu, const struct slot *slot,
                                         struct alpha_transfer transfer)
{
    if (transfer.is_locked || (transfer.datum >= DATUM_F && !cpu->fp_enabled))
        return false;
    unsigned size = alpha_datum_size(transfer.datum);
    uint64_t va = cpu->r[slot->b] + alpha_displacement(slot->word);
    uint8_t *host;
    if (!tlb_lookup(&cpu->mmu.tlb, transfer.is_rounded ? align_down(va, 8) : va, size,
                    transfer.access, &host))
        return false;
    uint64_t *reg = &alpha_datum_registers(cpu, transfer.datum)[slot->a];
    if (transfer.access == MMU_READ)
        *reg = alpha_to_register(transfer.datum, load_whole(host, size));
    else
        store_whole(host, size, alpha_to_memory(transfer.datum, *reg));
    return true;
}

/* Out of line, so that the hit path of a load or store needs no stack frame. */
__attribute__((noinline)) static struct stop
refill_and_retry(struct alpha_cpu *cpu, struct slot *slot, const uint32_t *code, uint64_t pc_offset)
{
    struct alpha_transfer transfer = alpha_transfer_of(alpha_opcode(slot->word));
    uint64_t va = cpu->r[slot->b] + alpha_displacement(slot->word);
    bool is_plain = !transfer.is_locked && (transfer.datum < DATUM_F || cpu->fp_enabled) &&
                    (transfer.is_rounded || is_aligned(va, alpha_datum_size(transfer.datum)));
    if (is_plain && alpha_mmu_refill(&cpu->mmu, va, transfer.access))
        return slot->run(cpu, slot, code, pc_offset);
    return (struct stop){code, NEEDS_STEP};
}

static ALWAYS_INLINE bool is_ordinary(double value)
{
    return isnormal(value) || value == 0;
}

/* The host's own result serves when it is well inside the normal range and the only exception it
 * could raise, inexact, is already recorded and cannot trap. */
static ALWAYS_INLINE bool host_arithmetic(const struct alpha_cpu *cpu,
                                          enum alpha_operation operation, const struct slot *slot,
                                          uint64_t *result)
{
    double a, b, c;
    memcpy(&a, &cpu->f[slot->a], sizeof a);
    memcpy(&b, &cpu->f[slot->b], sizeof b);
    switch (operation) {
    case ALPHA_ADDT: c = a + b; break;
    case ALPHA_SUBT: c = a - b; break;
    case ALPHA_MULT: c = a * b; break;
    case ALPHA_DIVT: c = a / b; break;
    default: return false;
    }
    memcpy(result, &c, sizeof c);
    bool is_nearest = alpha_rounding_of(slot->word) == ALPHA_NORMAL ||
                      (alpha_rounding_of(slot->word) == ALPHA_DYNAMIC &&
                       (cpu->fpcr & FPCR_DYN) == FPCR_DYN_NEAREST);
    return is_nearest && cpu->fpcr & FPCR_INE && !(slot->word & ALPHA_TRAP_I) && is_ordinary(a) &&
           is_ordinary(b) && bit_field(*result, 52, 11) - 2 < 0x7fd;
}

static ALWAYS_INLINE bool quick_float(struct alpha_cpu *cpu, enum alpha_operation operation,
                                      const struct slot *slot)
{
    uint64_t value;
    if (!host_arithmetic(cpu, operation, slot, &value)) {
        struct alpha_float_result result =
            alpha_float_result(operation, slot->word, cpu->f[slot->a], cpu->f[slot->b], cpu->fpcr);
        if (result.exceptions &&
            alpha_float_traps(operation, slot->word, result.exceptions, cpu->fpcr))
            return false;
        cpu->fpcr |= (uint64_t)result.exceptions << FPCR_STATUS_SHIFT;
        value = result.value;
    }
    cpu->f[slot->c] = value;
    cpu->f[REG_ZERO] = 0;
    return true;
}

static ALWAYS_INLINE struct stop jump(struct alpha_cpu *cpu, const struct slot *slot,
                                      const uint32_t *code, uint64_t next_pc, uint64_t target)
{
    cpu->r[slot->a] = next_pc;
    cpu->r[REG_ZERO] = 0;
    return (struct stop){code + 1, align_down(target, ALPHA_INSTRUCTION_BYTES)};
}

/* The body of every handler; all that comes before `cpu` is constant. */
static ALWAYS_INLINE struct stop run(enum alpha_operation operation, enum alpha_format format,
                                     unsigned opcode, bool has_literal, struct alpha_cpu *cpu,
                                     struct slot *slot, const uint32_t *code, uint64_t pc_offset)
{
    const struct stop needs_step = {code, NEEDS_STEP};
    uint64_t next_pc = pc_of(code + 1, pc_offset);
    if (format >= FORMAT_FLOAT && !cpu->fp_enabled)
        return needs_step;
    switch (format) {
    case FORMAT_ADDRESS:
        cpu->r[slot->a] = cpu->r[slot->b] +
                          (alpha_displacement(slot->word) << (operation == ALPHA_LDAH ? 16 : 0));
        break;
    case FORMAT_MEMORY:
        if (!quick_transfer(cpu, slot, alpha_transfer_of(opcode)))
            return refill_and_retry(cpu, slot, code, pc_offset);
        break;
    case FORMAT_OPERATE:
    case FORMAT_UNARY:
        cpu->r[slot->c] = alpha_integer_result(operation, cpu->r[slot->a],
                                               has_literal ? slot->b : cpu->r[slot->b]);
        break;
    case FORMAT_MOVE: {
        uint64_t b = has_literal ? slot->b : cpu->r[slot->b], c = cpu->r[slot->c];
        cpu->r[slot->c] = c ^ ((b ^ c) & -(uint64_t)alpha_passes(operation, cpu->r[slot->a]));
        break;
    }
    case FORMAT_BRANCH:
    case FORMAT_FLOAT_BRANCH:
        if (alpha_passes(operation, (format == FORMAT_BRANCH ? cpu->r : cpu->f)[slot->a]))
            return (struct stop){code + 1, next_pc + alpha_branch_offset(slot->word)};
        break;
    case FORMAT_CALL:
        return jump(cpu, slot, code, next_pc, next_pc + alpha_branch_offset(slot->word));
    case FORMAT_JUMP: return jump(cpu, slot, code, next_pc, cpu->r[slot->b]);
    case FORMAT_FLOAT:
    case FORMAT_FLOAT_UNARY:
        if (!quick_float(cpu, operation, slot))
            return needs_step;
        break;
    case FORMAT_BARRIER: __sync_synchronize(); break;
    default: return needs_step;
    }
    return enter(cpu, slot + 1, code + 1, pc_offset);
}

/* Each row of the table gets two handlers: run_ALPHA_ADDQ, and literal_ALPHA_ADDQ. */
#define HANDLER(name, ...)                                                                  \
    static struct stop name(struct alpha_cpu *cpu, struct slot *slot, const uint32_t *code, \
                            uint64_t pc_offset)                                             \
    {                                                                                       \
        return run(__VA_ARGS__, cpu, slot, code, pc_offset);                                \
    }
#define TAKES_LITERAL(format) ((format) >= FORMAT_OPERATE && (format) <= FORMAT_MOVE)
#define INSTRUCTION(operation, mnemonic, format, opcode, ...)                                  \
    HANDLER(run_##operation, operation, format, opcode, false)                                 \
    HANDLER(literal_##operation, operation, TAKES_LITERAL(format) ? (format) : FORMAT_ILLEGAL, \
            opcode, true)
INSTRUCTION(ALPHA_ILLEGAL, "", FORMAT_ILLEGAL, 0, 0)
#include "emu/alpha/instructions.def"
#undef INSTRUCTION

static handler *const handlers[ALPHA_OPERATIONS][2] = {
#define INSTRUCTION(operation, ...) [operation] = {run_##operation, literal_##operation},
    INSTRUCTION(ALPHA_ILLEGAL, 0)
#include "emu/alpha/instructions.def"
#undef INSTRUCTION
};

static struct stop no_op(struct alpha_cpu *cpu, struct slot *slot, const uint32_t *code,
                         uint64_t pc_offset)
{
    return enter(cpu, slot + 1, code + 1, pc_offset);
}

/* A load or store under a memory checker. */
static struct stop check_and_run(struct alpha_cpu *cpu, struct slot *slot, const uint32_t *code,
                                 uint64_t pc_offset)
{
    uint64_t va = cpu->r[slot->b] + alpha_displacement(slot->word);
    if (UNLIKELY(cpu->common.shadow[shadow_index(va)] != SHADOW_OPEN) &&
        !shadow_allows(&cpu->common, va,
                       alpha_checked_bytes(alpha_transfer_of(alpha_opcode(slot->word)))))
        return (struct stop){code, NEEDS_STEP};
    return handlers[slot->operation][false](cpu, slot, code, pc_offset);
}

static struct stop page_end(struct alpha_cpu *cpu, struct slot *slot, const uint32_t *code,
                            uint64_t pc_offset)
{
    (void)cpu, (void)slot;
    return (struct stop){code, pc_of(code, pc_offset)};
}

__attribute__((noinline)) static struct stop
decode_and_run(struct alpha_cpu *cpu, struct slot *slot, const uint32_t *code, uint64_t pc_offset)
{
    if (slot->run != page_end) {
        uint32_t word = *code;
        enum alpha_operation operation = alpha_decode(word);
        bool has_literal =
            TAKES_LITERAL(alpha_instructions[operation].format) && alpha_has_literal(word);
        bool does_nothing =
            alpha_is_no_op(operation, word) && !alpha_is_fence(&cpu->common, operation);
        *slot = (struct slot){
            .run = does_nothing ? no_op : handlers[operation][has_literal],
            .word = word,
            .a = (uint8_t)alpha_ra(word),
            .b = (uint8_t)(has_literal ? alpha_literal(word) : alpha_rb(word)),
            .c = (uint8_t)alpha_rc(word),
            .operation = (uint8_t)operation,
        };
        if (cpu->common.checker && alpha_instructions[operation].format == FORMAT_MEMORY &&
            slot->run != no_op && alpha_is_checked(word))
            slot->run = check_and_run;
    }
    return slot->run(cpu, slot, code, pc_offset);
}

static struct slot *new_page(void)
{
    struct slot *slots = must_allocate((PAGE_INSTRUCTIONS + 1) * sizeof *slots);
    for (unsigned i = 0; i <= PAGE_INSTRUCTIONS; i++)
        slots[i] = (struct slot){.run = i < PAGE_INSTRUCTIONS ? decode_and_run : page_end};
    return slots;
}

struct alpha_interpreter *alpha_interpreter_create(bool is_brief)
{
    struct alpha_interpreter *interpreter = must_allocate(sizeof *interpreter);
    interpreter->page_mask = (is_brief ? LEAST_CACHED_PAGES : MOST_CACHED_PAGES) - 1;
    return interpreter;
}

void alpha_interpreter_destroy(struct alpha_interpreter *interpreter)
{
    for (unsigned i = 0; interpreter && i < MOST_CACHED_PAGES; i++)
        free(interpreter->pages[i]);
    free(interpreter);
}

/* Runs within the page at `pc` until control leaves it, or an instruction needs alpha_step. Hooks
 * are at the targets of calls and returns, so a checker need see only where each run starts. */
static ALWAYS_INLINE void run_page(struct alpha_cpu *cpu, struct slot *slots, const uint32_t *page,
                                   const struct checker *checker)
{
    uint64_t pc = cpu->pc, page_va = align_down(pc, PAGE_BYTES);
    uint64_t pc_offset = page_va - (uintptr_t)page;
    int64_t budget = cpu->budget;
    struct stop stop;
    do {
        uint64_t index = (pc - page_va) / ALPHA_INSTRUCTION_BYTES;
        if (checker && may_be_hooked(checker, pc))
            stop = (struct stop){&page[index], NEEDS_STEP};
        else
            stop = enter(cpu, &slots[index], &page[index], pc_offset);
        budget -= stop.code - &page[index];
        pc = stop.next_pc;
    } while (pc != NEEDS_STEP && pc - page_va < PAGE_BYTES && budget > PAGE_INSTRUCTIONS);
    cpu->budget = budget;
    cpu->pc = pc == NEEDS_STEP ? pc_of(stop.code, pc_offset) : pc;
    if (pc == NEEDS_STEP)
        alpha_step(cpu);
}

void alpha_interpret(struct alpha_interpreter *interpreter, struct alpha_cpu *cpu)
{
    /* A run cannot stop part-way, so the last of the budget goes one step at a time. */
    while (cpu->budget > PAGE_INSTRUCTIONS) {
        const uint8_t *code =
            alpha_mmu_host(&cpu->mmu, cpu->pc, ALPHA_INSTRUCTION_BYTES, MMU_FETCH);
        struct slot **slots =
            &interpreter->pages[((uintptr_t)code >> PAGE_SHIFT) & interpreter->page_mask];
        if (code && !*slots)
            *slots = new_page();
        const uint32_t *page = (const uint32_t *)((uintptr_t)code - (cpu->pc & PAGE_OFFSET_MASK));
        if (!code)
            alpha_step(cpu);
        else if (UNLIKELY(cpu->common.checker))
            run_page(cpu, *slots, page, cpu->common.checker);
        else
            run_page(cpu, *slots, page, NULL);
    }
    while (cpu->budget > 0)
        alpha_step(cpu);
}
