/* Loop branches, frames, break, epc, hints, fences and the application registers. */
#include "emu/ia64/execute.h"
#include "pal/ia64/access.h"
#include "pal/ia64/registers.h"
#include "pal/ia64/stack.h"

enum { LAST_PREDICATE = 63, BREAK_BITS = 21 };

/* One turn of a software-pipelined loop. When its work runs out, it goes on for AR.EC turns to
 * drain the pipeline. True if it goes round again. */
static bool turn_loop(struct ia64_cpu *cpu, bool has_work, bool starts_stage)
{
    uint64_t epilogue = cpu->ar[AR_EC];
    set_predicate(cpu, LAST_PREDICATE, starts_stage);
    if (has_work || epilogue)
        ia64_rotate(cpu);
    if (!has_work && epilogue)
        cpu->ar[AR_EC]--;
    return has_work || epilogue > 1;
}

static bool turn_counted_loop(struct ia64_cpu *cpu)
{
    bool has_work = cpu->ar[AR_LC] != 0;
    if (has_work)
        cpu->ar[AR_LC]--;
    return turn_loop(cpu, has_work, has_work);
}

static bool turn_while_loop(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    return turn_loop(cpu, is_qualified(cpu, in), false);
}

static bool allocate(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    struct ia64_frame *frame = &cpu->frame;
    unsigned size = in->frame.size, locals = in->frame.locals, rotating = in->frame.rotating;
    if (size > STACKED_REGISTERS || locals > size || rotating > size || in->r1 == 0 ||
        in->r1 >= FIRST_STACKED + size || in->predicate != 0)
        return illegal_operation(cpu);
    if (rotating != frame->rotating &&
        (frame->general_base | frame->float_base | frame->predicate_base))
        return ia64_general_fault(cpu, RESERVED_FIELD);
    if (cpu->stack.dirty + (int)size > STACKED_REGISTERS &&
        !ia64_spill_until(cpu, STACKED_REGISTERS - (int)size))
        return false;
    ia64_clear_stacked(cpu, frame->size, size);
    frame->size = (uint8_t)size;
    frame->locals = (uint8_t)locals;
    frame->rotating = (uint8_t)rotating;
    ia64_set_register(cpu, in->r1, cpu->ar[AR_PFS]);
    return true;
}

static bool enter_privileged_code(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    if (cpu->ar[AR_PFS] >> PFS_PPL_SHIFT < ia64_cpl(cpu))
        return illegal_operation(cpu);
    struct ia64_walk page;
    ia64_walk_now(cpu, cpu->ip, RIGHT_EXECUTE, ia64_cpl(cpu), &page);
    if (page.faults)
        return ia64_raise(cpu, &page, ISR_X);
    if (page.source == SOURCE_PHYSICAL)
        ia64_set_level(cpu, 0);
    else if (bit_field(page.entry.word, ENTRY_AR_SHIFT, 3) == AR_PROMOTE)
        ia64_set_level(
            cpu, (unsigned)min_u64(ia64_cpl(cpu), bit_field(page.entry.word, ENTRY_PL_SHIFT, 2)));
    return proceed(cpu, in);
}

static bool read_application(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    uint64_t value;
    if (!ia64_has_application(in->ar, in->unit == UNIT_I))
        return illegal_operation(cpu);
    return ia64_read_application(cpu, in->ar, &value) && give(cpu, in, value);
}

static bool write_application(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    if (!ia64_has_application(in->ar, in->unit == UNIT_I))
        return illegal_operation(cpu);
    if (cpu->nat[in->r2])
        return consume_nat(cpu, 0);
    if (!ia64_write_application(cpu, in->ar, first_source(cpu, in)))
        return false;
    /* Setting the clock moves the timer's interrupt, which the loop has to notice. */
    return in->ar != AR_ITC || proceed(cpu, in);
}

static bool take_break(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    /* break.b does not report its immediate. */
    uint64_t iim = in->unit == UNIT_B ? 0 : in->immediate & low_mask(BREAK_BITS);
    if (cpu->chipset && ia64_cpl(cpu) == 0 && cpu->chipset->serve_break(cpu, iim))
        return false;
    return ia64_interrupt(cpu, &(struct ia64_interruption){.vector = VECTOR_BREAK, .iim = iim});
}

static bool take_hint(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    enum { HINT_PAUSE = 0 };
    if (cpu->common.company == CPU_ALONE || in->immediate != HINT_PAUSE)
        return true;
    cpu->chipset->pause(cpu);
    return proceed(cpu, in);
}

/* The host keeps every order that the guest may ask for, but that of a load after a store. */
static bool fence(const struct ia64_cpu *cpu)
{
    if (cpu->common.company == CPU_IN_PARALLEL)
        __sync_synchronize();
    return true;
}

bool ia64_execute_control(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_ALLOC: return allocate(cpu, in);
    case OP_CTOP: return branch_if(cpu, in, turn_counted_loop(cpu));
    case OP_CEXIT: return branch_if(cpu, in, !turn_counted_loop(cpu));
    case OP_WTOP: return branch_if(cpu, in, turn_while_loop(cpu, in));
    case OP_WEXIT: return branch_if(cpu, in, !turn_while_loop(cpu, in));
    case OP_BR_IA: return ia64_general_fault(cpu, DISABLED_TRANSITION);
    case OP_COVER: ia64_cover(cpu); return true;
    case OP_CLRRRB: ia64_set_bases(cpu, 0, 0, 0); return true;
    case OP_CLRRRB_PR:
        ia64_set_bases(cpu, cpu->frame.general_base, cpu->frame.float_base, 0);
        return true;
    case OP_FLUSHRS: return ia64_flush_stack(cpu);
    case OP_LOADRS: return ia64_load_stack(cpu);
    case OP_BREAK: return take_break(cpu, in);
    case OP_EPC: return enter_privileged_code(cpu, in);
    case OP_HINT: return take_hint(cpu, in);
    case OP_MF: return fence(cpu);
    case OP_FROM_AR: return read_application(cpu, in);
    case OP_TO_AR: return write_application(cpu, in);
    default: return illegal_operation(cpu);
    }
}
