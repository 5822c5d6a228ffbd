/* Linux/ia64's signal frame. A handler is a call-back like any other, with a struct sigcontext
 * beside the executive's own record. It returns to Linux's gate page, by which unwinders and gdb
 * know the frame. */
#include "pal/ia64/registers.h"
#include "pal/ia64/stack.h"
#include "vms_services/core/callback.h"
#include "vms_services/ia64/linux.h"
#include "vms_services/ia64/page_table.h"
#include "vms_services/linux/signals.h"

enum { SMALLEST_SIGNAL_STACK = 131027 }; /* MINSIGSTKSZ; it holds a register stack too */
enum { IS_ON_ALTERNATE_STACK = 1, HAS_HIGH_FLOATS = 4 };
enum { SPILLED_SIGN_SHIFT = 17, FIRST_VARIABLE_FLOAT = 2 };

/* struct sigcontext, which is also ucontext_t. Rotating registers are in it unrotated. */
struct signal_context {
    uint64_t flags, nats;
    struct linux_stack stack;
    uint64_t pc, marker, user_mask, rsc, bsp, rnat, ccv, unat, fpsr, pfs, lc, predicates;
    uint64_t b[8], r[FIRST_STACKED], padding;
    struct {
        uint64_t significand, sign_and_exponent;
    } f[IA64_REGISTERS];
    uint64_t other_backing_store, loadrs, csd, ssd, reserved[12], mask;
    uint64_t more_mask[15]; /* the C library leaves room for more signals than there are */
};

static void restore_bases(struct ia64_cpu *cpu, struct ia64_frame frame)
{
    ia64_set_bases(cpu, frame.general_base, frame.float_base, frame.predicate_base);
}

static void save_registers(struct ia64_cpu *cpu, struct signal_context *context)
{
    const struct ia64_frame frame = cpu->frame;
    context->pc = ia64_pc(cpu);
    context->marker = ia64_pack_frame(frame);
    context->user_mask = cpu->mmu.psr & PSR_USER_MASK;
    context->bsp = ia64_skip_registers(ia64_bsp(cpu), frame.size);
    context->rsc = cpu->ar[AR_RSC];
    context->rnat = cpu->ar[AR_RNAT];
    context->ccv = cpu->ar[AR_CCV];
    context->unat = cpu->ar[AR_UNAT];
    context->fpsr = cpu->ar[AR_FPSR];
    context->pfs = cpu->ar[AR_PFS];
    context->lc = cpu->ar[AR_LC];
    context->csd = cpu->ar[AR_CSD];
    context->predicates = ia64_read_predicates(cpu);
    memcpy(context->b, cpu->b, sizeof context->b);
    for (unsigned i = 1; i < FIRST_STACKED; i++) {
        context->r[i] = cpu->r[i];
        context->nats |= cpu->nat[i] ? BIT(i) : 0;
    }
    ia64_set_bases(cpu, 0, 0, 0);
    for (unsigned i = 0; i < IA64_REGISTERS; i++) {
        context->f[i].significand = cpu->f[i].significand;
        context->f[i].sign_and_exponent = cpu->f[i].sign << SPILLED_SIGN_SHIFT | cpu->f[i].exponent;
    }
    restore_bases(cpu, frame);
}

/* The register stack stays as the call-back's own record has it. */
static void load_registers(struct ia64_cpu *cpu, const struct signal_context *context)
{
    const struct ia64_frame frame = cpu->frame;
    ia64_set_pc(cpu, context->pc);
    ia64_set_psr(cpu, (cpu->mmu.psr & ~PSR_USER_MASK) | (context->user_mask & PSR_USER_MASK));
    cpu->ar[AR_CCV] = context->ccv;
    cpu->ar[AR_UNAT] = context->unat;
    cpu->ar[AR_PFS] = context->pfs;
    cpu->ar[AR_LC] = context->lc;
    cpu->ar[AR_CSD] = context->csd;
    if (ia64_is_fpsr(context->fpsr))
        cpu->ar[AR_FPSR] = context->fpsr;
    ia64_write_predicates(cpu, context->predicates);
    memcpy(cpu->b, context->b, sizeof cpu->b);
    for (unsigned i = 1; i < FIRST_STACKED; i++) {
        cpu->r[i] = context->r[i];
        cpu->nat[i] = context->nats >> i & 1;
    }
    ia64_set_bases(cpu, 0, 0, 0);
    for (unsigned i = FIRST_VARIABLE_FLOAT; i < IA64_REGISTERS; i++)
        cpu->f[i] =
            (struct ia64_float){.significand = context->f[i].significand,
                                .exponent = context->f[i].sign_and_exponent & FLOAT_SPECIAL,
                                .sign = context->f[i].sign_and_exponent >> SPILLED_SIGN_SHIFT & 1};
    restore_bases(cpu, frame);
}

static uint64_t instruction_before(struct vms_process *process, uint64_t pc)
{
    if (!is_aligned(pc, BUNDLE_BYTES))
        return pc - 1;
    uint64_t bundle = pc - BUNDLE_BYTES;
    return bundle + (ia64_has_long_instruction(process, bundle) ? 1 : BUNDLE_SLOTS - 1);
}

static uint64_t context_below(uint64_t information_va)
{
    return information_va - sizeof(struct signal_context);
}

/* The register stack may be what has overflowed, so the handler's starts at the foot of the
 * alternate stack. The interrupted registers are already in the old one, and `longjmp` may look for
 * their NaT bits there. An unwinder is told that none came along. */
static void change_backing_store(struct vms_process *process, uint64_t start)
{
    struct ia64_cpu *cpu = as_ia64(process->cpu);
    guest_write(process, cpu->ar[AR_BSPSTORE] | IA64_NAT_WORD, &cpu->ar[AR_RNAT], sizeof(uint64_t));
    cpu->ar[AR_BSPSTORE] = start;
}

static bool start_handler(struct vms_process *process, struct vms_callback *callback,
                          const struct linux_handler_entry *entry)
{
    struct ia64_cpu *cpu = as_ia64(process->cpu);
    uint64_t context_va = callback_reserve(callback, sizeof(struct signal_context));
    struct signal_context context = {
        .flags = HAS_HIGH_FLOATS, .stack = entry->stack, .mask = entry->mask};
    save_registers(cpu, &context);
    if (context_va - entry->stack.start < entry->stack.size)
        context.flags |= IS_ON_ALTERNATE_STACK;
    if (entry->changes_stack)
        context.other_backing_store = align_up(entry->stack.start, BUNDLE_BYTES);
    if (entry->follows_trap) {
        context.pc = instruction_before(process, context.pc);
        guest_write(process, entry->information_va + offsetof(struct signal_information, address),
                    &context.pc, sizeof context.pc);
    }

    const uint64_t arguments[] = {entry->signal, entry->information_va, context_va};
    if (!guest_write(process, context_va, &context, sizeof context) ||
        !callback_start(process, callback, entry->routine, arguments, COUNT_OF(arguments)))
        return false;
    /* Unwinders find the context through this copy of the arguments. */
    guest_write(process, cpu->r[IA64_SP] + IA64_SCRATCH_BYTES, arguments, sizeof arguments);
    cpu->b[0] = IA64_GATE_PAGE;
    cpu->ar[AR_FPSR] = IA64_DEFAULT_FPSR;
    if (entry->changes_stack)
        change_backing_store(process, context.other_backing_store);
    return true;
}

static bool end_handler(struct vms_process *process, uint64_t information_va, uint64_t *mask,
                        struct linux_stack *stack)
{
    struct signal_context context;
    if (!guest_read(process, context_below(information_va), &context, sizeof context))
        return false;
    load_registers(as_ia64(process->cpu), &context);
    *mask = context.mask;
    *stack = context.stack;
    return true;
}

_Static_assert(sizeof(struct signal_context) % BUNDLE_BYTES == 0, "it ends at the siginfo_t");

const struct linux_port ia64_linux = {
    .translate_call = ia64_translate_call,
    .smallest_signal_stack = SMALLEST_SIGNAL_STACK,
    .start_handler = start_handler,
    .end_handler = end_handler,
};
