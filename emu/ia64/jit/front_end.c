/* What the core is told of an Itanium, and the routines that all its translated code shares. */
#include "emu/ia64/float_format.h"
#include "emu/ia64/jit/state.h"
#include "pal/ia64/access.h"

/* Only the interpreter's first runs are profiled, so they are more than another guest needs. */
enum { WARM_UP_FACTOR = 3, CODE_FACTOR = 2 };

/* The static registers that compiled code uses most. */
static const uint8_t usual_homes[PLACE_FRAME + 1] = {
    [IA64_RESULT] = R12,
    [14] = RSI,
    [15] = RDI,
    [16] = R8,
    [17] = R9,
    [18] = R10,
    [19] = R11,
    [PLACE_PREDICATES] = PREDICATES,
    [PLACE_FRAME] = FRAME,
};

/* The stale-entry check may report from a walk, so under it only the interpreter makes one. */
static uint8_t *walk_for(struct ia64_cpu *cpu, uint64_t va, enum mmu_access access)
{
    struct ia64_walk walk;
    uint8_t *host;
    if (cpu->mmu.shadow)
        return NULL;
    ia64_walk_now(cpu, va, 1U << access, ia64_cpl(cpu), &walk);
    if (walk.faults)
        return NULL;
    ia64_mmu_remember(&cpu->mmu, &walk);
    return tlb_lookup(&cpu->mmu.tlb, va, 1, access, &host) ? host : NULL;
}

static const uint8_t *fetch(struct cpu *cpu, uint64_t pc)
{
    return walk_for(as_ia64(cpu), pc, MMU_FETCH);
}

static uint8_t *refill(struct cpu *processor, uint64_t va, enum mmu_access access)
{
    struct ia64_cpu *cpu = as_ia64(processor);
    uint8_t *host = ia64_mmu_refill(&cpu->mmu, va, access);
    return host ? host : walk_for(cpu, va, access);
}

/* start: the lowest entry of the return stack, and a call of the code at `target`.
 * general_return: leaves, to finish a br.ret to RAX. */
static void emit_start(struct ia64_jit *jit, struct x86 *code)
{
    static const struct request general_return = {.serve = ia64_serve_return};
    jit->start = code->position;
    x86_load_constant(code, RAX, 0);
    x86_push(code, RAX);
    x86_jump_through(code, AS_CALL, x86_absolute(&jit->target));
    x86_pop(code, RCX);
    jit->general_return = code->position;
    x86_move(code, RCX, x86_direct(RAX));
    x86_load_constant(code, RAX, (uintptr_t)&general_return);
    x86_jump(code, AS_CALL, jit->core.thunks.step);
}

/* call_light: calls RAX(jit, RCX), which may use the predicates but no general register. It sets
 * ZF if the result is false. */
static void emit_call_light(struct ia64_jit *jit, struct x86 *code)
{
    /* An odd number, which with the return address keeps the stack aligned. */
    static const enum x86_register saved[] = {RDX, RSI, RDI, R8, R9, R10, R11};
    const struct x86_operand predicates = guest_field(&jit->core, &jit->cpu->pr);
    x86_align(code, X86_ENTRY_ALIGNMENT);
    jit->call_light = code->position;
    for (size_t i = 0; i < COUNT_OF(saved); i++)
        x86_push(code, saved[i]);
    x86_op(code, X86_STORE | X86_64, PREDICATES, predicates);
    x86_op(code, X86_LEA | X86_64, RDI, x86_absolute(jit));
    x86_move(code, RSI, x86_direct(RCX));
    x86_jump_through(code, AS_CALL, x86_direct(RAX));
    x86_move(code, PREDICATES, predicates);
    for (size_t i = COUNT_OF(saved); i-- > 0;)
        x86_pop(code, saved[i]);
    x86_op_constant(code, X86_TEST | X86_BYTE, x86_direct(RAX), true);
    x86_return(code, 0);
}

static void emit_own_thunks(struct jit *core)
{
    struct ia64_jit *jit = ia64_jit_of(core);
    jit->cpu = as_ia64(core->guest.cpu);
    emit_start(jit, &core->hot);
    emit_call_light(jit, &core->hot);
}

struct jit *ia64_jit_create(struct ia64_cpu *cpu, struct ia64_interpreter *interpreter,
                            const struct jit_options *options, struct error *error)
{
    static const struct front_end front_end = {.state_bytes = sizeof(struct ia64_jit),
                                               .register_count = COUNT_OF(usual_homes),
                                               .usual_homes = usual_homes,
                                               .step_in_block = ia64_serve,
                                               .fetch = fetch,
                                               .emit_thunks = emit_own_thunks};
    const struct jit_guest guest = {.cpu = &cpu->common,
                                    .pc = &cpu->r[PLACE_PC],
                                    .registers = cpu->r,
                                    .budget = (int64_t *)&cpu->r[PLACE_BUDGET],
                                    .memory = cpu->mmu.memory,
                                    .tlb = &cpu->mmu.tlb,
                                    .refill = refill};
    struct jit_options own = *options;
    own.warm_up *= WARM_UP_FACTOR;
    own.code_bytes *= CODE_FACTOR;
    struct jit *core = jit_create(&front_end, &guest, &own, error);
    if (core) {
        ia64_jit_of(core)->interpreter = interpreter;
        ia64_jit_of(core)->doubles[1] = float_to_ieee(cpu->f[1], DOUBLE);
        core->guest.deadline = &ia64_jit_of(core)->deadline;
    }
    return core;
}
