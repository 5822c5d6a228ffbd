#include "emu/ia64/interpreter.h"

#include "emu/ia64/execute.h"
#include "host/allocate.h"
#include "pal/checker.h"
#include "pal/ia64/access.h"
#include "pal/ia64/interrupts.h"
#include "pal/ia64/stack.h"

enum { CACHED_BUNDLES = 1 << 14, ALERT_PERIOD = 1024 };

/* A decoded bundle is found by address but recognised by its contents, so that nothing needs to be
 * told when code or a mapping changes. */
struct ia64_interpreter {
    struct ia64_bundle bundles[CACHED_BUNDLES];
    const struct stops *stops;
};

struct ia64_interpreter *ia64_interpreter_create(const struct stops *stops)
{
    struct ia64_interpreter *engine = must_allocate(sizeof *engine);
    engine->stops = stops;
    return engine;
}

void ia64_interpreter_destroy(struct ia64_interpreter *engine)
{
    free(engine);
}

/* The halves of the floating-point registers that the PSR forbids, as USES_ bits. */
static unsigned disabled_floats(uint64_t psr)
{
    return (psr & PSR_DFL ? USES_LOW_FLOAT : 0U) | (psr & PSR_DFH ? USES_HIGH_FLOAT : 0U);
}

static bool execute_elsewhere(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    if (UNLIKELY(in->float_use && cpu->mmu.psr & (PSR_DFL | PSR_DFH))) {
        unsigned disabled = in->float_use & disabled_floats(cpu->mmu.psr);
        if (disabled && is_qualified(cpu, in))
            return ia64_fault(cpu, VECTOR_DISABLED_FLOAT, disabled);
    }
    switch (in->operation) {
    case OP_SUB_1 ... OP_FROM_IP: return ia64_execute_integer(cpu, in);
    case OP_CMP ... OP_TO_PR_ROT: return ia64_execute_predicates(cpu, in);
    case OP_PADD ... OP_MUX2: return ia64_execute_multimedia(cpu, in);
    case OP_LD1 ... OP_ST8:
    case OP_LD ... OP_LFETCH_FAULT:
        /* A device or a watchpoint may end the run during the access, by clearing `attention`. The
         * rest of the bundle must then wait. */
        return ia64_execute_memory(cpu, in) && (cpu->attention || proceed(cpu, in));
    case OP_CHK_S ... OP_INVALA_E_FLOAT: return ia64_execute_speculation(cpu, in);
    case OP_CTOP ... OP_TO_AR: return ia64_execute_control(cpu, in);
    case OP_RFI ... OP_TO_INDIRECT: return ia64_execute_privileged(cpu, in);
    case OP_ITR ... OP_FC: return ia64_execute_translation(cpu, in);
    case OP_FMA ... OP_FCHKF: return ia64_execute_floating(cpu, in);
    case OP_GETF_SIG ... OP_FSXT_L: return ia64_execute_float_bits(cpu, in);
    default: return illegal_operation(cpu);
    }
}

/* The fast paths of loads and stores. False means that nothing was done, and memory.c must try. */
static ALWAYS_INLINE bool load(struct ia64_cpu *cpu, const struct ia64_instruction *in,
                               unsigned size, bool is_checked)
{
    uint64_t va = cpu->r[in->r3];
    uint8_t *host;
    if (UNLIKELY(has_nat_source(cpu, in)) || !tlb_lookup(&cpu->mmu.tlb, va, size, MMU_READ, &host))
        return false;
    if (is_checked && !shadow_allows(&cpu->common, va, size))
        return false;
    cpu->r[in->updated] = va + cpu->r[in->r2] + in->immediate;
    ia64_set_register(cpu, in->r1, load_le(host, size));
    return true;
}

static ALWAYS_INLINE bool store(struct ia64_cpu *cpu, const struct ia64_instruction *in,
                                unsigned size, bool is_checked)
{
    uint64_t va = cpu->r[in->r3];
    uint8_t *host;
    if (UNLIKELY(has_nat_source(cpu, in)) || !tlb_lookup(&cpu->mmu.tlb, va, size, MMU_WRITE, &host))
        return false;
    if (is_checked && !shadow_allows(&cpu->common, va, size))
        return false;
    if (UNLIKELY(cpu->alat.valid))
        ia64_alat_store(&cpu->alat, (uint64_t)(host - cpu->mmu.memory->ram), size);
    store_le(host, size, cpu->r[in->r2]);
    cpu->r[in->updated] = va + in->immediate;
    return true;
}

/* cmp4 compares the low halves. Moving them to the top serves signed and unsigned alike. */
static ALWAYS_INLINE uint64_t left_side(const struct ia64_cpu *cpu,
                                        const struct ia64_instruction *in)
{
    return first_source(cpu, in) << in->compare.ignored_bits;
}

static ALWAYS_INLINE uint64_t right_side(const struct ia64_cpu *cpu,
                                         const struct ia64_instruction *in)
{
    return second_source(cpu, in) << in->compare.ignored_bits;
}

static ALWAYS_INLINE bool compare(struct ia64_cpu *cpu, const struct ia64_instruction *in,
                                  bool holds)
{
    uint64_t first = BIT(in->p1), second = BIT(in->p2), set = holds ? first : second;
    if (UNLIKELY(has_nat_source(cpu, in)))
        set = 0;
    cpu->pr = (cpu->pr & ~(first | second)) | set | 1;
    return true;
}

static ALWAYS_INLINE bool branch(struct ia64_cpu *cpu, const struct ia64_instruction *in,
                                 uint64_t target, bool is_stepping)
{
    cpu->slot = in->slot;
    cpu->alat.valid = 0;
    if (is_stepping)
        cpu->has_branched = true;
    ia64_jump(cpu, target);
    return false;
}

static ALWAYS_INLINE bool call(struct ia64_cpu *cpu, const struct ia64_instruction *in,
                               uint64_t target, bool is_stepping)
{
    cpu->b[in->b1] = cpu->ip + BUNDLE_BYTES;
    ia64_push_frame(cpu);
    return branch(cpu, in, target, is_stepping);
}

/* Outside the frame, a target is illegal. A source is undefined, and here reads as zero. */
static bool may_reach_outside(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    ia64_clear_stacked(cpu, cpu->frame.size, in->highest_register + 1U - FIRST_STACKED);
    return in->highest_target < FIRST_STACKED + cpu->frame.size;
}

/* Returns what the functions in execute.h do. To save a store, `cpu->slot` is brought up to date
 * only on the paths that branch, fault or leave this file. */
static ALWAYS_INLINE bool execute(struct ia64_cpu *cpu, const struct ia64_instruction *in,
                                  bool is_stepping, bool is_checked)
{
    /* PSR.ed defers a speculative load even if it would hit. Code is stepped while it is set. */
    bool may_hit = !is_stepping || !(cpu->mmu.psr & PSR_ED);
    bool is_done = false;
    if (!(cpu->pr >> in->guard & 1))
        return true;
    if (UNLIKELY(in->highest_register >= FIRST_STACKED + cpu->frame.size) &&
        !may_reach_outside(cpu, in)) {
        cpu->slot = in->slot;
        return illegal_operation(cpu);
    }
    switch (in->operation) {
    case OP_ADD: return give(cpu, in, first_source(cpu, in) + second_source(cpu, in));
    case OP_SUB: return give(cpu, in, first_source(cpu, in) - second_source(cpu, in));
    case OP_AND: return give(cpu, in, first_source(cpu, in) & second_source(cpu, in));
    case OP_ANDCM: return give(cpu, in, first_source(cpu, in) & ~second_source(cpu, in));
    case OP_OR: return give(cpu, in, first_source(cpu, in) | second_source(cpu, in));
    case OP_XOR: return give(cpu, in, first_source(cpu, in) ^ second_source(cpu, in));
    case OP_SHLADD:
        return give(cpu, in, (cpu->r[in->r2] << in->shift_count) + second_source(cpu, in));
    case OP_EXTR:
        return give(cpu, in, sign_extend(second_source(cpu, in) >> in->position, in->length));
    case OP_EXTR_U:
        return give(cpu, in, bit_field(second_source(cpu, in), in->position, in->length));
    case OP_DEP_Z:
        return give(cpu, in, (first_source(cpu, in) & low_mask(in->length)) << in->position);
    case OP_CMP_LT:
        return compare(cpu, in, (int64_t)left_side(cpu, in) < (int64_t)right_side(cpu, in));
    case OP_CMP_LTU: return compare(cpu, in, left_side(cpu, in) < right_side(cpu, in));
    case OP_CMP_EQ: return compare(cpu, in, left_side(cpu, in) == right_side(cpu, in));
    case OP_LD1: is_done = may_hit && load(cpu, in, 1, is_checked); break;
    case OP_LD2: is_done = may_hit && load(cpu, in, 2, is_checked); break;
    case OP_LD4: is_done = may_hit && load(cpu, in, 4, is_checked); break;
    case OP_LD8: is_done = may_hit && load(cpu, in, 8, is_checked); break;
    case OP_ST1: is_done = store(cpu, in, 1, is_checked); break;
    case OP_ST2: is_done = store(cpu, in, 2, is_checked); break;
    case OP_ST4: is_done = store(cpu, in, 4, is_checked); break;
    case OP_ST8: is_done = store(cpu, in, 8, is_checked); break;
    case OP_BR: return branch(cpu, in, cpu->ip + in->immediate, is_stepping);
    case OP_BR_INDIRECT: return branch(cpu, in, cpu->b[in->b2], is_stepping);
    case OP_CALL: return call(cpu, in, cpu->ip + in->immediate, is_stepping);
    case OP_CALL_INDIRECT: return call(cpu, in, cpu->b[in->b2], is_stepping);
    case OP_RETURN: ia64_pop_frame(cpu); return branch(cpu, in, cpu->b[in->b2], is_stepping);
    case OP_CLOOP:
        if (cpu->ar[AR_LC] == 0)
            return true;
        cpu->ar[AR_LC]--;
        return branch(cpu, in, cpu->ip + in->immediate, is_stepping);
    case OP_FROM_BR: ia64_set_register(cpu, in->r1, cpu->b[in->b2]); return true;
    case OP_FROM_PFS: ia64_set_register(cpu, in->r1, cpu->ar[AR_PFS]); return true;
    case OP_TO_BR:
        if (UNLIKELY(cpu->nat[in->r2])) {
            cpu->slot = in->slot;
            return consume_nat(cpu, 0);
        }
        cpu->b[in->b1] = cpu->r[in->r2];
        return true;
    default: break;
    }
    if (LIKELY(is_done))
        return true;
    cpu->slot = in->slot;
    return execute_elsewhere(cpu, in);
}

static ALWAYS_INLINE const struct ia64_bundle *fetch(struct ia64_interpreter *engine,
                                                     struct ia64_cpu *cpu)
{
    uint8_t *hit;
    const uint8_t *host = NULL;
    if (tlb_lookup(&cpu->mmu.tlb, cpu->ip, 1, MMU_FETCH, &hit))
        host = hit;
    else if (!(host = ia64_fetch(cpu)))
        return NULL;
    uint64_t low = load_le(host, 8), high = load_le(host + 8, 8);
    struct ia64_bundle *bundle = &engine->bundles[cpu->ip / BUNDLE_BYTES % CACHED_BUNDLES];
    if (UNLIKELY(bundle->low != low || bundle->high != high || !bundle->slots))
        ia64_decode(bundle, low, high);
    return bundle;
}

static ALWAYS_INLINE void fall_through(struct ia64_cpu *cpu, const struct ia64_bundle *bundle)
{
    cpu->slot = bundle->slots - 1U;
    ia64_jump(cpu, cpu->ip + BUNDLE_BYTES);
}

static void take_traps(struct ia64_cpu *cpu, uint64_t psr, unsigned slot)
{
    unsigned code = (psr & PSR_SS ? TRAP_STEP : 0U) |
                    (psr & PSR_TB && cpu->has_branched ? TRAP_TAKEN : 0U) |
                    (psr & PSR_LP && ia64_cpl(cpu) > ia64_level(psr) ? TRAP_LOWER : 0U);
    /* One trap is taken, the most urgent, and its code reports them all. */
    if (code & TRAP_LOWER)
        ia64_trap(cpu, VECTOR_LOWER_PRIVILEGE, code, slot);
    else if (code & TRAP_TAKEN)
        ia64_trap(cpu, VECTOR_TAKEN_BRANCH, code, slot);
    else if (code & TRAP_STEP)
        ia64_trap(cpu, VECTOR_SINGLE_STEP, code, slot);
}

/* NULL if the slot does nothing. */
static const struct ia64_instruction *instruction_in(const struct ia64_bundle *bundle,
                                                     unsigned slot)
{
    for (unsigned i = 0; i < bundle->count; i++)
        if (bundle->instructions[i].slot == slot)
            return &bundle->instructions[i];
    return NULL;
}

/* One slot, with everything that the PSR can ask to happen around it. */
void ia64_step(struct ia64_interpreter *engine, struct ia64_cpu *cpu)
{
    uint64_t psr = cpu->mmu.psr, interruptions = cpu->interruptions;
    const struct ia64_bundle *bundle = fetch(engine, cpu);
    if (!bundle)
        return;
    struct checker *checker = cpu->common.checker;
    if (checker && may_be_hooked(checker, cpu->ip) && checker->intercept(checker))
        return;
    unsigned slot = cpu->slot;
    if (slot >= bundle->slots) {
        illegal_operation(cpu);
        return;
    }
    const struct ia64_instruction *in = instruction_in(bundle, slot);
    cpu->has_branched = false;
    if (!in || execute(cpu, in, true, checker != NULL)) {
        if (slot + 1 == bundle->slots)
            fall_through(cpu, bundle);
        else
            cpu->slot++;
    }
    /* An instruction that was interrupted did not complete, and rfi has just set the PSR for the
     * instruction after it. Neither traps, nor uses up the bits that last for one instruction. */
    if (cpu->interruptions != interruptions || (in && in->operation == OP_RFI))
        return;
    cpu->mmu.psr &= ~PSR_ONE_SHOT;
    take_traps(cpu, psr, slot);
}

/* Whatever has to happen between instructions. True if nothing did, and the next one may run. */
static bool attend(const struct ia64_interpreter *engine, struct ia64_cpu *cpu)
{
    ia64_poll_timer(cpu);
    if (ia64_is_interrupt_due(cpu))
        return ia64_fault(cpu, VECTOR_EXTERNAL, cpu->stack.is_filling ? ISR_IR : 0);
    if (cpu->stack.is_filling && !ia64_complete_frame(cpu))
        return false;
    bool must_step = cpu->mmu.psr & PSR_STEPPED || engine->stops->count;
    cpu->attention = must_step ? 0 : min_u64(cpu->deadline, cpu->timer_due);
    if (cpu->common.company == CPU_IN_PARALLEL)
        cpu->attention = min_u64(cpu->attention, ia64_instruction_count(cpu) + ALERT_PERIOD);
    return true;
}

static ALWAYS_INLINE bool may_run_bundle(const struct ia64_cpu *cpu)
{
    return cpu->slot == 0 && cpu->retired + BUNDLE_SLOTS <= cpu->attention;
}

static ALWAYS_INLINE void run_bundle(struct ia64_interpreter *engine, struct ia64_cpu *cpu,
                                     bool is_checked)
{
    const struct ia64_bundle *bundle = fetch(engine, cpu);
    if (UNLIKELY(!bundle))
        return;
    /* A copy of the dispatch for each position gives the host's branch predictor more to go on. */
    const struct ia64_instruction *in = bundle->instructions;
    unsigned count = bundle->count;
    if ((count < 1 || execute(cpu, in, false, is_checked)) &&
        (count < 2 || execute(cpu, in + 1, false, is_checked)) &&
        (count < 3 || execute(cpu, in + 2, false, is_checked)))
        fall_through(cpu, bundle);
}

/* Out of line, so that a run with no memory checker has the host's registers to itself. */
__attribute__((noinline)) static void run_checked(struct ia64_interpreter *engine,
                                                  struct ia64_cpu *cpu)
{
    const struct checker *checker = cpu->common.checker;
    while (may_run_bundle(cpu)) {
        if (UNLIKELY(may_be_hooked(checker, cpu->ip))) {
            ia64_step(engine, cpu);
            return;
        }
        run_bundle(engine, cpu, true);
    }
}

bool ia64_attend(const struct ia64_interpreter *engine, struct ia64_cpu *cpu)
{
    if (ia64_instruction_count(cpu) < cpu->attention)
        return true;
    while (ia64_instruction_count(cpu) < cpu->deadline && !cpu->halt && !cpu->common.is_alerted &&
           !is_stop(*engine->stops, ia64_pc(cpu)))
        if (attend(engine, cpu))
            return true;
    return false;
}

void ia64_advance(struct ia64_interpreter *engine, struct ia64_cpu *cpu)
{
    if (may_run_bundle(cpu) && !cpu->common.checker)
        run_bundle(engine, cpu, false);
    else
        ia64_step(engine, cpu);
}

void ia64_run(struct ia64_interpreter *engine, struct ia64_cpu *cpu)
{
    while (ia64_attend(engine, cpu)) {
        if (!may_run_bundle(cpu))
            ia64_step(engine, cpu);
        if (UNLIKELY(cpu->common.checker)) {
            run_checked(engine, cpu);
            continue;
        }
        while (may_run_bundle(cpu))
            run_bundle(engine, cpu, false);
    }
}
