/* The C that translated code calls; see struct request. */
#include "emu/ia64/execute.h"
#include "emu/ia64/jit/state.h"
#include "pal/ia64/interrupts.h"

bool ia64_serve(struct jit *core, uint64_t request, uint64_t target)
{
    struct ia64_jit *jit = ia64_jit_of(core);
    const struct request *wanted = (const struct request *)request;
    jit->target = target;
    ia64_take_places(jit);
    if (!wanted->serve(jit, wanted))
        return false;
    ia64_lend_places(jit);
    return true;
}

static bool leave(struct ia64_jit *jit, const struct request *request)
{
    if (request->at.knows_previous)
        jit->cpu->previous_ip = request->at.previous_ip;
    ia64_unload(jit, request->at.ip, request->at.slot, request->prepaid);
    return false;
}

bool ia64_serve_step_and_leave(struct ia64_jit *jit, const struct request *request)
{
    leave(jit, request);
    jit->core.counters.steps++;
    ia64_step(jit->interpreter, jit->cpu);
    return false;
}

/* Whether nothing has to happen before the next instruction. */
static bool is_undisturbed(const struct ia64_cpu *cpu)
{
    return ia64_is_translatable(cpu) && !cpu->stack.is_filling && !cpu->halt &&
           !cpu->common.is_alerted && !ia64_is_interrupt_due(cpu);
}

/* A careful block takes it that no register has become a NaT since it last looked. */
static bool fits_block(struct ia64_jit *jit, const struct request *request)
{
    const struct ia64_cpu *cpu = jit->cpu;
    const struct ia64_instruction *in = &request->instruction;
    unsigned key = ia64_current_key(jit);
    return !((key ^ request->key) & ~(unsigned)KEY_ALLOWANCES) &&
           !(key & ~request->key & KEY_ROTATED) && !cpu->nat[in->r1];
}

bool ia64_serve_step(struct ia64_jit *jit, const struct request *request)
{
    struct ia64_cpu *cpu = jit->cpu;
    uint64_t interruptions = cpu->interruptions, drops = jit->core.drops;
    uint64_t next = jit->deadline - (uint64_t)(jit->budget + request->prepaid) + 1;
    uint64_t deadline = jit->deadline;
    ia64_serve_step_and_leave(jit, request);
    uint64_t end = next + (uint64_t)request->ahead - 1;
    if (cpu->interruptions != interruptions || ia64_instruction_count(cpu) != next ||
        word_address(cpu->ip, cpu->slot) != request->next_pc || !is_undisturbed(cpu) ||
        min_u64(cpu->deadline, cpu->timer_due) < end || !fits_block(jit, request) ||
        jit->core.drops != drops || ia64_note_mappings(jit))
        return false;
    ia64_load(jit, request->key);
    /* The stay goes on, and the block will not charge again for what it has paid. */
    jit->deadline = min_u64(deadline, jit->last_deadline);
    jit->budget = (int64_t)(jit->deadline - next) + 1 - request->prepaid;
    return true;
}

bool ia64_serve_computation(struct ia64_jit *jit, const struct request *request)
{
    struct ia64_cpu *cpu = jit->cpu;
    const struct ia64_instruction *in = &request->instruction;
    const uint64_t *stacked = jit->frame - FRAME_BIAS;
    if (in->r2 >= FIRST_STACKED)
        cpu->r[in->r2] = stacked[in->r2 - FIRST_STACKED];
    if (in->r3 >= FIRST_STACKED)
        cpu->r[in->r3] = stacked[in->r3 - FIRST_STACKED];
    ia64_settle_turns(jit);
    switch (in->operation) {
    case OP_SUB_1 ... OP_FROM_IP: ia64_execute_integer(cpu, in); break;
    case OP_CMP ... OP_TO_PR_ROT: ia64_execute_predicates(cpu, in); break;
    case OP_PADD ... OP_MUX2: ia64_execute_multimedia(cpu, in); break;
    default: ia64_execute_float_bits(cpu, in); break;
    }
    if (in->r1 >= FIRST_STACKED)
        jit->frame[in->r1 - FIRST_STACKED - FRAME_BIAS] = cpu->r[in->r1];
    return true;
}

/* Leaving would discard the return stack, so it is worth avoiding while that is shallow. */
bool ia64_serve_budget(struct ia64_jit *jit, const struct request *request)
{
    enum { SHALLOW_BYTES = 1 << 18 };
    uint64_t more = min_u64(jit->last_deadline - jit->deadline, jit->core.options.stay);
    jit->deadline += more;
    jit->budget += (int64_t)more;
    if (jit->budget < 0 || jit->cpu->common.is_alerted ||
        jit->core.entry_sp - (uintptr_t)__builtin_frame_address(0) > SHALLOW_BYTES)
        return leave(jit, request);
    return true;
}

/* An indirect branch has missed the jump cache. It tries again if this is true. */
bool ia64_serve_lookup(struct ia64_jit *jit, const struct request *request)
{
    uint64_t ip = align_down(jit->target, BUNDLE_BYTES);
    const uint8_t *host = jit_fetch(&jit->core, ip);
    const struct block *block = host ? cache_find(&jit->core, ip, request->key, host) : NULL;
    if (block)
        ia64_remember_jump(jit, block);
    else
        ia64_unload(jit, ip, 0, 0);
    return block != NULL;
}

bool ia64_serve_return(struct ia64_jit *jit, const struct request *request)
{
    (void)request;
    ia64_unload(jit, align_down(jit->target, BUNDLE_BYTES), 0, 0);
    ia64_pop_frame(jit->cpu);
    return false;
}

bool ia64_serve_floats(struct ia64_jit *jit, const struct request *request)
{
    (void)request;
    ia64_settle_floats(jit);
    ia64_forget_doubles(jit, FIRST_STACKED);
    return true;
}

/* Floating registers that have lagged since the bases were last zero need not move at all. */
bool ia64_serve_unrotate(struct ia64_jit *jit, const struct request *request)
{
    (void)request;
    ia64_settle_turns(jit);
    jit->float_lag = 0;
    ia64_copy_frame_out(jit);
    ia64_set_bases(jit->cpu, 0, 0, 0);
    ia64_copy_frame_in(jit);
    ia64_forget_doubles(jit, FIRST_STACKED);
    return true;
}
