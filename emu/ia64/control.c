/* Loop branches, frames, break, epc and the application registers. */
#include "emu/ia64/execute.h"
#include "pal/ia64/access.h"
#include "pal/ia64/registers.h"
#include "pal/ia64/stack.h"

enum { LAST_PREDICATE = 63, BREAK_BITS = 21 };

/* One turn of a software-pipelined loop. True if it goes round again. */
static bool turn_loop(struct ia64_cpu *cpu, bool has_work, bool starts_stage)
{
    uint64_t epilogue = cpu->ar[AR_EC];
    set_predicate(cpu, LAST_PREDICATE, starts_stage);
    if (has_work || epilogue)
        ia64_rotate(cpu);
    cpu->ar[AR_EC] -= !has_work && epilogue;
    return has_work || epilogue > 1;
}

static bool allocate(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    struct ia64_frame *frame = &cpu->frame;
    unsigned size = in->r2, locals = in->r3, rotating = in->r4;
    if (size > STACKED_REGISTERS || locals > size || rotating > size || in->r1 == 0 ||
        in->r1 >= FIRST_STACKED + size || field(in, 0, 6))
        return ia64_general_fault(cpu, ILLEGAL_OPERATION);
    if (rotating != frame->rotating &&
        (frame->general_base | frame->float_base | frame->predicate_base))
        return ia64_general_fault(cpu, RESERVED_FIELD);
    if (cpu->stack.dirty + (int)size > STACKED_REGISTERS &&
        !ia64_spill_until(cpu, STACKED_REGISTERS - (int)size))
        return false;
    frame->size = (uint8_t)size;
    frame->locals = (uint8_t)locals;
    frame->rotating = (uint8_t)rotating;
    ia64_set_register(cpu, in->r1, cpu->ar[AR_PFS]);
    return true;
}

static bool enter_privileged_code(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    if (cpu->ar[AR_PFS] >> PFS_PPL_SHIFT < ia64_cpl(cpu))
        return ia64_general_fault(cpu, ILLEGAL_OPERATION);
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

static bool move_application(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    uint64_t value;
    if (!ia64_has_application(in->r4, in->unit == UNIT_I))
        return ia64_general_fault(cpu, ILLEGAL_OPERATION);
    if (in->operation == OP_FROM_AR)
        return ia64_read_application(cpu, in->r4, &value) && give(cpu, in, value);
    if (cpu->nat[in->r2])
        return consume_nat(cpu, 0);
    return ia64_write_application(cpu, in->r4, cpu->r[in->r2] + in->immediate) &&
           (in->r4 != AR_ITC || proceed(cpu, in));
}

bool ia64_execute_control(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    bool is_top = field(in, 6, 1), has_work = cpu->ar[AR_LC] != 0;
    switch (in->operation) {
    case OP_ALLOC: return allocate(cpu, in);
    case OP_COUNTED_LOOP:
        cpu->ar[AR_LC] -= has_work;
        return branch_if(cpu, in, turn_loop(cpu, has_work, has_work) == is_top);
    case OP_WHILE_LOOP:
        return branch_if(cpu, in, turn_loop(cpu, is_qualified(cpu, in), false) == is_top);
    case OP_BR_IA: return ia64_general_fault(cpu, DISABLED_TRANSITION);
    case OP_COVER: ia64_cover(cpu); return true;
    case OP_CLRRRB:
        if (field(in, 27, 1))
            ia64_set_bases(cpu, cpu->frame.general_base, cpu->frame.float_base, 0);
        else
            ia64_set_bases(cpu, 0, 0, 0);
        return true;
    case OP_FLUSHRS: return ia64_flush_stack(cpu);
    case OP_LOADRS: return ia64_load_stack(cpu);
    case OP_BREAK:
        return ia64_interrupt(
            cpu, &(struct ia64_interruption){
                     VECTOR_BREAK,
                     .iim = in->unit == UNIT_B ? 0 : in->immediate & low_mask(BREAK_BITS)});
    case OP_EPC: return enter_privileged_code(cpu, in);
    default: return move_application(cpu, in);
    }
}
