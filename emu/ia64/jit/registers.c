/* The commonest moves to and from special registers, and the masking of interrupts. */
#include "pal/ia64/registers.h"

#include "emu/ia64/jit/emit.h"

enum { KERNEL_REGISTERS = 8 };

static void give_field(struct ia64_translator *t, const uint64_t *member)
{
    x86_move(t->code, home_or_rax(t, t->in->r1), field(t, member));
    set_target(t, home_or_rax(t, t->in->r1));
}

static void set_field(struct ia64_translator *t, const uint64_t *member)
{
    store_to(t->code, field(t, member), in_register(t->code, first_value(t), RAX));
}

/* Leaves the usual path unless these bits of the PSR are clear. */
static void require_clear(struct ia64_translator *t, uint64_t bits)
{
    uintptr_t slow = ia64_slow_path(t);
    x86_op_constant(t->code, X86_TEST, field(t, &t->cpu->mmu.psr), (int32_t)bits);
    x86_jump(t->code, IF_NOT_EQUAL, slow);
}

static void read_clock(struct ia64_translator *t)
{
    if (current_level(t) != 0)
        require_clear(t, PSR_SI);
    x86_move(t->code, RAX, x86_absolute(&t->jit->deadline));
    x86_op(t->code, X86_SUB | X86_64, RAX, x86_direct(BUDGET));
    x86_op_constant(t->code, X86_SUB | X86_64, x86_direct(RAX),
                    (int32_t)t->now.prepaid - t->item->at.count);
    x86_op(t->code, X86_ADD | X86_64, RAX, field(t, &t->cpu->ar[AR_ITC]));
    set_target(t, RAX);
}

static bool read_application(struct ia64_translator *t)
{
    unsigned number = t->in->ar;
    if (number == AR_BSP || number == AR_BSPSTORE || number == AR_RNAT ||
        (number == AR_ITC && t->cpu->chipset))
        return false;
    if (number == AR_ITC)
        read_clock(t);
    else
        give_field(t, &t->cpu->ar[number]);
    return true;
}

static bool accepts_pfs(struct ia64_jit *jit, uint64_t value)
{
    (void)jit;
    return ia64_is_pfs(value);
}

/* A routine puts back what it was called with, which the return stack has too and is valid. */
static void write_pfs(struct ia64_translator *t)
{
    struct x86 *code = t->code, *cold = t->cold;
    uintptr_t slow = ia64_slow_path(t);
    load_value(code, RDX, first_value(t));
    x86_op(code, X86_CMP | X86_64, RDX, x86_at(RSP, sizeof(uintptr_t)));
    x86_jump(code, IF_NOT_EQUAL, cold->position);
    x86_move(cold, RCX, x86_direct(RDX));
    call_lightly(t, cold, (uintptr_t)accepts_pfs);
    x86_jump(cold, IF_EQUAL, slow);
    x86_jump(cold, ALWAYS, code->position);
    store_to(code, field(t, &t->cpu->ar[AR_PFS]), RDX);
}

static bool write_application(struct ia64_translator *t)
{
    enum { EPILOGUE_MASK = 0x3f };
    unsigned number = t->in->ar;
    if (number == AR_PFS) {
        write_pfs(t);
        return true;
    }
    if (number != AR_LC && number != AR_EC && number != AR_CCV && number != AR_UNAT &&
        number != AR_CSD && (number >= KERNEL_REGISTERS || current_level(t) != 0))
        return false;
    set_field(t, &t->cpu->ar[number]);
    if (number == AR_EC)
        x86_op_constant(t->code, X86_AND | X86_64, field(t, &t->cpu->ar[number]), EPILOGUE_MASK);
    return true;
}

static bool read_control(struct ia64_translator *t)
{
    unsigned number = t->in->cr;
    if (!ia64_control_name(number) || number == CR_IVR || number == CR_PTA)
        return false;
    if (number >= CR_IPSR && number < CR_LID)
        require_clear(t, PSR_IC);
    give_field(t, &t->cpu->cr[number]);
    return true;
}

static void read_psr(struct ia64_translator *t)
{
    x86_move(t->code, RAX, field(t, &t->cpu->mmu.psr));
    apply_constant(t, t->code, X86_AND, RAX, PSR_READABLE);
    set_target(t, RAX);
}

/* If any interrupt has been requested, the interpreter sees whether it is now due. */
static bool change_masks(struct ia64_translator *t)
{
    enum { REQUEST_WORDS = 4 };
    uint64_t bits = t->in->immediate;
    struct x86_operand psr = field(t, &t->cpu->mmu.psr);
    if (bits & ~(PSR_I | PSR_IC) || bits & ia64_space_psr_bits(&t->cpu->mmu))
        return false;
    if (t->in->operation == OP_RSM) {
        x86_op_constant(t->code, X86_AND | X86_64, psr, (int32_t)~bits);
        return true;
    }
    if (bits & PSR_I) {
        uintptr_t slow = ia64_slow_path(t);
        for (unsigned i = 0; i < REQUEST_WORDS; i++)
            x86_op(t->code, (i ? X86_OR : X86_LOAD) | X86_64, RAX,
                   field(t, &t->cpu->cr[CR_IRR0 + i]));
        x86_jump(t->code, IF_NOT_EQUAL, slow);
    }
    x86_op_constant(t->code, X86_OR | X86_64, psr, (int32_t)bits);
    return true;
}

static void write_predicates(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    if (in->operation == OP_TO_PR_ROT) {
        x86_op(t->code, X86_MOVZXW, PREDICATES, x86_direct(PREDICATES));
        apply_constant(t, t->code, X86_OR, PREDICATES, in->immediate);
        return;
    }
    load_value(t->code, RAX, value_of(t, in->r2));
    x86_op(t->code, X86_XOR | X86_64, RAX, x86_direct(PREDICATES));
    apply_constant(t, t->code, X86_AND, RAX, in->immediate & ~BIT(0));
    x86_op(t->code, X86_XOR | X86_64, PREDICATES, x86_direct(RAX));
}

static bool emit_privileged(struct ia64_translator *t)
{
    switch (t->in->operation) {
    case OP_FROM_CR: return read_control(t);
    case OP_FROM_PSR: read_psr(t); return true;
    case OP_SSM:
    case OP_RSM: return change_masks(t);
    default: return false;
    }
}

bool ia64_emit_special(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    switch (in->operation) {
    case OP_CHK_S: return true;
    case OP_HINT: return t->cpu->common.company == CPU_ALONE;
    case OP_MF:
        if (t->cpu->common.company == CPU_IN_PARALLEL)
            x86_fence(t->code);
        return true;
    case OP_TO_BR:
        store_to(t->code, field(t, &t->cpu->b[in->b1]),
                 in_register(t->code, value_of(t, in->r2), RAX));
        return true;
    case OP_FROM_AR: return ia64_has_application(in->ar, in->unit == UNIT_I) && read_application(t);
    case OP_TO_AR: return ia64_has_application(in->ar, in->unit == UNIT_I) && write_application(t);
    case OP_FROM_PR ... OP_TO_PR_ROT:
        if (t->now.is_rotated)
            return false;
        if (in->operation == OP_FROM_PR)
            set_target(t, PREDICATES);
        else
            write_predicates(t);
        return true;
    case OP_INVALA:
        x86_store_constant(t->code, X86_32, field(t, &t->cpu->alat.valid), 0);
        return true;
    default: return current_level(t) == 0 && emit_privileged(t);
    }
}
