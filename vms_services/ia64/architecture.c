/* The Itanium caller. */
#include "pal/ia64/registers.h"
#include "pal/ia64/stack.h"
#include "sdk/include/chfdef.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/ia64/context.h"
#include "vms_services/ia64/linux.h"
#include "vms_services/ia64/page_table.h"

enum { ARGUMENT_REGISTERS = 8 };
enum { REGISTER_FAILURE = 10, REGISTER_COUNT = 25 };

/* An MII bundle whose first slot is break.m IA64_BREAK_RETURN. */
static const uint64_t entry_code[] = {(BIT(36) | (IA64_BREAK_RETURN - IA64_BREAK_CALL) << 6) << 5,
                                      0};

static const uint8_t saved_applications[SAVED_APPLICATIONS] = {
    [SAVED_RSC] = AR_RSC,   [SAVED_CSD] = AR_CSD, [SAVED_CCV] = AR_CCV, [SAVED_UNAT] = AR_UNAT,
    [SAVED_FPSR] = AR_FPSR, [SAVED_PFS] = AR_PFS, [SAVED_LC] = AR_LC,   [SAVED_EC] = AR_EC,
};

static void invalidate_page(struct cpu *cpu, uint64_t va)
{
    ia64_mmu_ptc(&as_ia64(cpu)->mmu, va, PAGE_SHIFT);
}

static void invalidate_all(struct cpu *cpu)
{
    ia64_mmu_ptc_e(&as_ia64(cpu)->mmu);
}

static uint64_t processor_status(const struct cpu *cpu)
{
    return cpu_mode(cpu) << IA64_PS_MODE_SHIFT | ia64_executive_of(cpu)->previous_mode;
}

static uint64_t stack_pointer(const struct cpu *cpu, enum mmu_mode of)
{
    const struct ia64_executive *executive = ia64_executive_of(cpu);
    return of == cpu_mode(cpu) ? executive->cpu.r[IA64_SP] : executive->sp[of];
}

static void set_result(struct cpu *cpu, uint64_t value)
{
    ia64_set_register(as_ia64(cpu), IA64_RESULT, value);
}

/* Linux sets r10 to tell of a failure. A call by Alpha's number, from a program that is not for
 * Linux, tells it by a negative result. */
static void set_linux_result(struct cpu *cpu, uint64_t value, bool has_failed,
                             const uint64_t *second)
{
    const struct vms_process *process = vms_current_process(&ia64_executive_of(cpu)->system);
    if (linux_result_dialect(process) == DIALECT_GENERIC) {
        ia64_set_register(as_ia64(cpu), REGISTER_FAILURE, has_failed ? UINT64_MAX : 0);
        value = has_failed ? -value : value;
    }
    set_result(cpu, value);
    if (second)
        ia64_set_register(as_ia64(cpu), IA64_RESULT + 1, *second);
}

/* A program moves to and from the FPSR itself; the control word is only kept for it. */
static uint64_t float_control(struct cpu *cpu, uint64_t control, bool installs)
{
    (void)cpu;
    (void)installs;
    return control;
}

static void save_context(struct cpu *processor, void *saved)
{
    struct ia64_cpu *cpu = as_ia64(processor);
    struct ia64_context context = {ia64_pc(cpu),
                                   processor_status(processor),
                                   cpu->mmu.psr & PSR_USER_MASK,
                                   ia64_pack_frame(cpu->frame),
                                   cpu->pr,
                                   .bspstore = cpu->ar[AR_BSPSTORE],
                                   .rnat = cpu->ar[AR_RNAT],
                                   .dirty = cpu->stack.dirty};
    memcpy(context.b, cpu->b, sizeof context.b);
    memcpy(context.f, cpu->f, sizeof context.f);
    for (size_t i = 0; i < COUNT_OF(saved_applications); i++)
        context.ar[i] = cpu->ar[saved_applications[i]];
    struct ia64_register_home home;
    for (unsigned i = 0; ia64_live_register(cpu, i, &home); i++) {
        context.r[i] = *home.value;
        context.nat[i] = *home.nat;
    }
    memcpy(saved, &context, sizeof context);
}

void ia64_change_mode(struct ia64_executive *executive, enum mmu_mode new_mode)
{
    struct ia64_cpu *cpu = &executive->cpu;
    executive->sp[ia64_cpl(cpu)] = cpu->r[IA64_SP];
    executive->bsp[ia64_cpl(cpu)] = ia64_skip_registers(ia64_bsp(cpu), cpu->frame.size);
    ia64_set_level(cpu, new_mode);
    ia64_set_register(cpu, IA64_SP, executive->sp[new_mode]);
    cpu->ar[AR_BSPSTORE] = executive->bsp[new_mode];
    cpu->ar[AR_RSC] = new_mode << RSC_PL_SHIFT | RSC_MODE;
    cpu->ar[AR_PFS] = (uint64_t)new_mode << PFS_PPL_SHIFT;
    cpu->frame = (struct ia64_frame){0};
    cpu->stack.dirty = 0;
    cpu->stack.is_filling = false;
    cpu->alat.valid = 0;
}

static void restore_applications(struct ia64_cpu *cpu, const struct ia64_context *context)
{
    for (size_t i = 0; i < COUNT_OF(saved_applications); i++)
        cpu->ar[saved_applications[i]] = context->ar[i];
    cpu->ar[AR_RSC] = with_field(cpu->ar[AR_RSC], RSC_PL_SHIFT, 2, ia64_cpl(cpu));
    cpu->ar[AR_EC] &= low_mask(6);
    if (!ia64_is_fpsr(cpu->ar[AR_FPSR]))
        cpu->ar[AR_FPSR] = IA64_DEFAULT_FPSR;
    cpu->ar[AR_BSPSTORE] = align_down(context->bspstore, sizeof(uint64_t));
    cpu->ar[AR_RNAT] = context->rnat;
}

static void restore_context(struct cpu *processor, const void *saved, uint64_t sp)
{
    struct ia64_executive *executive = ia64_executive_of(processor);
    struct ia64_cpu *cpu = as_ia64(processor);
    struct ia64_context context;
    memcpy(&context, saved, sizeof context);
    cpu->r[IA64_SP] = sp;
    ia64_change_mode(executive, (enum mmu_mode)max_u64(bit_field(context.ps, IA64_PS_MODE_SHIFT, 2),
                                                       ia64_cpl(cpu)));
    executive->previous_mode = (enum mmu_mode)(context.ps % MODE_COUNT);
    ia64_set_psr(cpu, (cpu->mmu.psr & ~PSR_USER_MASK) | (context.user_mask & PSR_USER_MASK));
    restore_applications(cpu, &context);

    cpu->frame = ia64_unpack_frame(context.marker);
    if (context.dirty >= -cpu->frame.size && context.dirty <= STACKED_REGISTERS - cpu->frame.size)
        cpu->stack.dirty = (int)context.dirty;
    cpu->stack.is_filling = cpu->stack.dirty < 0;
    struct ia64_register_home home;
    for (unsigned i = 1; ia64_live_register(cpu, i, &home); i++) {
        *home.value = context.r[i];
        *home.nat = context.nat[i] != 0;
    }
    for (unsigned i = 2; i < IA64_REGISTERS; i++)
        cpu->f[i] = (struct ia64_float){
            context.f[i].significand, context.f[i].exponent & FLOAT_SPECIAL, context.f[i].sign & 1};
    memcpy(cpu->b, context.b, sizeof cpu->b);
    cpu->pr = context.pr | 1;
    ia64_set_pc(cpu, context.pc);
}

/* A routine that leaves by `longjmp`, or unwinds, looks for the interrupted registers in the
 * backing store. One that returns needs only the saved context, so it is no error if they do not
 * fit. */
static void store_stacked_registers(struct vms_process *process, struct ia64_cpu *cpu)
{
    uint64_t words[IA64_REGISTERS], count = 0;
    uint64_t start = cpu->ar[AR_BSPSTORE], rnat = cpu->ar[AR_RNAT];
    unsigned missing = cpu->stack.dirty < 0 ? (unsigned)-cpu->stack.dirty : 0;
    struct ia64_register_home home;
    ia64_set_bases(cpu, 0, 0, 0);
    for (unsigned i = FIRST_STACKED + missing;; i++) {
        if (((start + count * sizeof *words) & IA64_NAT_WORD) == IA64_NAT_WORD)
            words[count++] = rnat;
        if (!ia64_live_register(cpu, i, &home))
            break;
        unsigned bit =
            (unsigned)(((start + count * sizeof *words) & IA64_NAT_WORD) / sizeof *words);
        rnat = with_field(rnat, bit, 1, *home.nat != 0);
        words[count++] = *home.value;
    }
    ia64_grow_backing_store(process->space_owner, cpu_mode(&cpu->common),
                            start + count * sizeof *words);
    guest_write(process, start, words, count * sizeof *words);
    cpu->ar[AR_RNAT] = rnat;
}

/* `routine` is a function descriptor. The seventh and eighth arguments, which the executive has put
 * on the stack, lie just where the calling standard wants its scratch area. */
static void enter(struct cpu *processor, enum mmu_mode new_mode, uint64_t routine, uint64_t sp,
                  const uint64_t *arguments, unsigned count)
{
    struct ia64_executive *executive = ia64_executive_of(processor);
    struct ia64_cpu *cpu = as_ia64(processor);
    executive->previous_mode = cpu_mode(processor);
    if (new_mode == executive->previous_mode)
        store_stacked_registers(vms_current_process(&executive->system), cpu);
    ia64_change_mode(executive, new_mode);
    ia64_set_psr(cpu, cpu->mmu.psr & ~(PSR_BE | PSR_ONE_SHOT));
    ia64_set_register(cpu, IA64_SP, sp);
    uint64_t descriptor[2];
    if (!guest_read(vms_current_process(&executive->system), routine, descriptor,
                    sizeof descriptor)) {
        descriptor[0] = routine; /* so that the fault names it */
        descriptor[1] = 0;
    }
    cpu->frame.size = ARGUMENT_REGISTERS;
    for (unsigned i = 0; i < ARGUMENT_REGISTERS; i++)
        ia64_set_register(cpu, FIRST_STACKED + i, i < count ? arguments[i] : 0);
    ia64_set_register(cpu, REGISTER_COUNT, count);
    ia64_set_register(cpu, IA64_GP, descriptor[1]);
    cpu->b[0] = IA64_CALLBACK_RETURN;
    ia64_set_pc(cpu, align_down(descriptor[0], BUNDLE_BYTES));
}

/* The fields for R0 and R1 hold r8 and r9, the result registers; those for R16 to R28 hold the
 * registers of the same numbers. */
static void exchange_scratch(struct cpu *processor, CHFDEF2 *mechanism, bool restores)
{
    enum { RESULTS = 2, OTHERS = 13 };
    struct ia64_cpu *cpu = as_ia64(processor);
    uint8_t *saved = (uint8_t *)mechanism + offsetof(CHFDEF2, chf$ih_mch_savr0);
    for (unsigned i = 0; i < RESULTS + OTHERS; i++, saved += sizeof(uint64_t)) {
        uint64_t *value = &cpu->r[i < RESULTS ? IA64_RESULT + i : FIRST_BANKED + i - RESULTS];
        if (restores)
            *value = load_le(saved, sizeof *value);
        else
            store_le(saved, sizeof *value, *value);
    }
    if (!restores)
        mechanism->chf$is_mch_flags &= ~(unsigned)CHF$M_FPREGS_VALID;
}

const struct vms_architecture vms_ia64 = {
    .name = "IA64",
    .type = 3,
    .private_end = IA64_TABLE_BASE,
    .register_stacks = {.start = IA64_BACKING_STORES,
                        .end = IA64_BACKING_STORES + MODE_COUNT * IA64_BACKING_SPACING},
    .linux_spaces = {IA64_LINUX_SPACE(1), IA64_LINUX_SPACE(2), IA64_LINUX_SPACE(3),
                     IA64_LINUX_SPACE(4)},
    .linux_port = &ia64_linux,
    .entry_code = {entry_code, sizeof entry_code},
    .page_table = {.page_entry = ia64_page_entry,
                   .table_entry = ia64_table_entry,
                   .valid_bit = ENTRY_P,
                   .fold = ia64_fold,
                   .invalidate_page = invalidate_page,
                   .invalidate_all = invalidate_all},
    .switcher = &vms_ia64_switcher,
    .caller =
        {
            .processor_status = processor_status,
            .stack_pointer = stack_pointer,
            .set_result = set_result,
            .set_linux_result = set_linux_result,
            .float_control = float_control,
            .context_bytes = sizeof(struct ia64_context),
            .save_context = save_context,
            .restore_context = restore_context,
            .enter = enter,
            .exchange_scratch = exchange_scratch,
            .backtrace = ia64_backtrace,
        },
};
