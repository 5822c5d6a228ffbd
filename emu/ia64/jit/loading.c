/* Moving the processor between the interpreter's form and that of translated code. */
#include "emu/ia64/jit/state.h"

enum { RING = IA64_REGISTERS - 1 };

void ia64_take_places(struct ia64_jit *jit)
{
    struct ia64_cpu *cpu = jit->cpu;
    uint64_t origin = load_whole(&cpu->r[PLACE_ORIGIN], sizeof(uint32_t));
    if (origin)
        cpu->previous_ip = load_le((const uint8_t *)jit + origin, sizeof cpu->previous_ip);
    cpu->r[PLACE_ORIGIN] = 0;
    cpu->pr = cpu->r[PLACE_PREDICATES];
    jit->frame = (uint64_t *)cpu->r[PLACE_FRAME];
    jit->budget = *jit->core.guest.budget;
    if (UNLIKELY(jit->slack)) {
        const uint64_t *registers = jit->frame - FRAME_BIAS;
        jit->frame -= jit->slack;
        jit->slack = 0;
        memmove(jit->frame - FRAME_BIAS, registers, cpu->frame.size * sizeof *registers);
    }
}

void ia64_lend_places(struct ia64_jit *jit)
{
    struct ia64_cpu *cpu = jit->cpu;
    cpu->r[PLACE_PREDICATES] = cpu->pr;
    cpu->r[PLACE_FRAME] = (uintptr_t)jit->frame;
    *jit->core.guest.budget = jit->budget;
}

void ia64_copy_frame_out(struct ia64_jit *jit)
{
    struct ia64_cpu *cpu = jit->cpu;
    memmove(cpu->r + FIRST_STACKED, jit->frame - FRAME_BIAS, cpu->frame.size * sizeof *cpu->r);
}

void ia64_copy_frame_in(struct ia64_jit *jit)
{
    const struct ia64_cpu *cpu = jit->cpu;
    memmove(jit->frame - FRAME_BIAS, cpu->r + FIRST_STACKED, cpu->frame.size * sizeof *cpu->r);
}

void ia64_forget_doubles(struct ia64_jit *jit, unsigned first)
{
    memset(jit->doubles + first, UINT8_MAX, (IA64_REGISTERS - first) * sizeof *jit->doubles);
}

/* The callers' registers stay in the ring until a return or a spill wants them. */
void ia64_load(struct ia64_jit *jit, unsigned key)
{
    struct ia64_cpu *cpu = jit->cpu;
    unsigned size = cpu->frame.size;
    uint64_t count = ia64_instruction_count(cpu);
    jit->is_loaded = true;
    jit->last_deadline = min_u64(cpu->deadline, cpu->timer_due);
    jit->budget = (int64_t)min_u64(jit->last_deadline - count, jit->core.options.stay);
    jit->deadline = count + (uint64_t)jit->budget;
    jit->frame = jit->floor = &jit->file[FILE_REGISTERS / 2];
    jit->ceiling = jit->floor - cpu->stack.dirty + STACKED_REGISTERS;
    jit->backing_page = NO_PAGE;
    ia64_copy_frame_in(jit);
    memset(jit->frame - FRAME_BIAS + size, 0, MOST_OUTPUTS * sizeof *jit->frame);
    memset(cpu->nat + FIRST_STACKED + size, false, STACKED_REGISTERS - size);
    ia64_forget_doubles(jit, FIRST_WRITABLE_FLOAT);
    jit->frame_has_nat = key & KEY_CAREFUL && memchr(cpu->nat + FIRST_STACKED, true, size);
}

static uint8_t turned_back(unsigned base, uint64_t turns, unsigned size)
{
    return (uint8_t)(size ? (base + size - turns % size) % size : 0);
}

void ia64_settle_turns(struct ia64_jit *jit)
{
    struct ia64_frame *frame = &jit->cpu->frame;
    if (jit->turns == 0)
        return;
    frame->general_base = turned_back(frame->general_base, jit->turns, frame->rotating);
    frame->predicate_base = turned_back(frame->predicate_base, jit->turns, ROTATING_PREDICATES);
    jit->turns = 0;
}

void ia64_settle_floats(struct ia64_jit *jit)
{
    struct ia64_cpu *cpu = jit->cpu;
    if (jit->float_lag == 0)
        return;
    uint32_t advanced = cpu->alat.valid; /* since the last rotation */
    ia64_set_bases(
        cpu, cpu->frame.general_base,
        turned_back(cpu->frame.float_base, jit->float_lag / sizeof *cpu->f, ROTATING_FLOATS),
        cpu->frame.predicate_base);
    cpu->alat.valid = advanced;
    jit->float_lag = 0;
}

void ia64_unload(struct ia64_jit *jit, uint64_t ip, unsigned slot, int prepaid)
{
    struct ia64_cpu *cpu = jit->cpu;
    struct ia64_stack *stack = &cpu->stack;
    jit->is_loaded = false;
    cpu->ip = ip;
    cpu->slot = slot;
    cpu->retired = jit->deadline - (uint64_t)(jit->budget + prepaid) - slot;
    unsigned count = (unsigned)(jit->frame - jit->floor), top = stack->top;
    const uint64_t *dirty = jit->floor - FRAME_BIAS;
    for (unsigned i = 0; i < count; i++) {
        stack->values[(top + i) & RING] = dirty[i];
        stack->nats[(top + i) & RING] = false;
    }
    stack->top = top + count;
    stack->dirty += (int)count;
    ia64_copy_frame_out(jit);
    ia64_settle_turns(jit);
    ia64_settle_floats(jit);
}
