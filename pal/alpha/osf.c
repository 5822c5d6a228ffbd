#include "pal/alpha/osf.h"

#include "pal/alpha/virtual.h"

enum { INT_INTERPROCESSOR, INT_CLOCK, INT_MACHINE_CHECK, INT_DEVICE };
enum { IF_BPT, IF_BUGCHK, IF_GENTRAP, IF_FEN, IF_OPDEC, IF_BAD_URTI };
enum {
    DEVICE_IPL = 3,
    CLOCK_IPL = 5,
    CLOCK_VECTOR = 0x600,
    SYSTEM_CHECK_VECTOR = 0x660,
    PROCESSOR_CHECK_VECTOR = 0x670
};

/* The first argument of tbi. The last three name one page, for fetches, for data, or for both. */
enum { TBI_ALL = -2, TBI_PROCESS = -1, TBI_INSTRUCTION = 1, TBI_DATA = 2, TBI_SINGLE = 3 };

static uint64_t read_ps(const struct alpha_cpu *cpu)
{
    return alpha_mode(cpu) == MODE_KERNEL ? cpu->ipl : OSF_PS_USER;
}

/* Pushes a frame on the kernel stack and goes to an entry point. False if it halted instead. */
static bool enter(struct alpha_cpu *cpu, enum osf_entry entry)
{
    const struct osf_frame frame = {
        .ps = read_ps(cpu),
        .pc = cpu->pc,
        .gp = cpu->r[REG_GP],
        .arguments = {cpu->r[REG_A0], cpu->r[REG_A1], cpu->r[REG_A2]},
    };
    struct mmu_fault fault;
    if (!cpu->entry[entry]) {
        alpha_halt(cpu, ALPHA_HALT_NO_HANDLER);
        return false;
    }
    if (alpha_mode(cpu) != MODE_KERNEL)
        alpha_change_mode(cpu, MODE_KERNEL);
    uint64_t sp = cpu->r[REG_SP] - sizeof frame;
    if (!alpha_write_virtual(
            cpu, sp, &frame,
            entry == ENT_SYS ? offsetof(struct osf_frame, arguments) : sizeof frame, &fault)) {
        alpha_halt(cpu, ALPHA_HALT_KERNEL_STACK);
        return false;
    }
    cpu->r[REG_SP] = sp;
    cpu->r[REG_GP] = cpu->kernel_gp;
    cpu->pc = cpu->entry[entry];
    return true;
}

static void enter_with(struct alpha_cpu *cpu, enum osf_entry entry, uint64_t a0, uint64_t a1,
                       uint64_t a2)
{
    if (enter(cpu, entry)) {
        cpu->r[REG_A0] = a0;
        cpu->r[REG_A1] = a1;
        cpu->r[REG_A2] = a2;
    }
}

static void interrupt(struct alpha_cpu *cpu, unsigned ipl, unsigned type, unsigned vector)
{
    enter_with(cpu, ENT_INT, type, vector,
               type == INT_MACHINE_CHECK ? ALPHA_KSEG_BASE + cpu->logout_pa : cpu->r[REG_A2]);
    cpu->ipl = ipl;
}

/* Interrupts wait until the kernel has given them an entry point. */
static void poll_interrupts(struct alpha_cpu *cpu)
{
    unsigned requests = cpu->interrupt_requests;
    if (LIKELY(!requests) || cpu->ipl >= CLOCK_IPL || !cpu->entry[ENT_INT])
        return;
    if (requests & ALPHA_IRQ_CLOCK) {
        cpu->interrupt_requests &= ~(unsigned)ALPHA_IRQ_CLOCK;
        interrupt(cpu, CLOCK_IPL, INT_CLOCK, CLOCK_VECTOR);
    } else if (requests & ALPHA_IRQ_IPI) {
        cpu->interrupt_requests &= ~(unsigned)ALPHA_IRQ_IPI;
        cpu->has_taken_ipi = true;
        interrupt(cpu, CLOCK_IPL, INT_INTERPROCESSOR, 0);
    } else if (cpu->ipl < DEVICE_IPL) {
        unsigned vector = cpu->platform.device_vector(cpu->platform.context);
        if (vector != 0)
            interrupt(cpu, DEVICE_IPL, INT_DEVICE, vector);
    }
}

static void machine_check(struct alpha_cpu *cpu, unsigned vector, enum logout_reason reason)
{
    if (pal_begin_machine_check(cpu, reason))
        interrupt(cpu, OSF_MAX_IPL, INT_MACHINE_CHECK, vector);
}

static void memory_fault(struct alpha_cpu *cpu, const struct mmu_fault *fault)
{
    static const uint64_t causes[] = {
        [MMU_TNV] = 0, [MMU_ACV] = 1, [MMU_FOR] = 2, [MMU_FOE] = 3, [MMU_FOW] = 4};
    if (fault->kind == MMU_MACHINE_CHECK)
        machine_check(cpu, SYSTEM_CHECK_VECTOR, LOGOUT_ABSENT_ADDRESS);
    else
        enter_with(cpu, ENT_MM, fault->va, causes[fault->kind],
                   fault->access == MMU_FETCH ? UINT64_MAX : fault->access == MMU_WRITE);
}

static void unaligned(struct alpha_cpu *cpu, uint64_t va, uint32_t instruction)
{
    enter_with(cpu, ENT_UNA, va, instruction >> 26, bit_field(instruction, 21, 5));
}

static void arithmetic(struct alpha_cpu *cpu, unsigned summary, uint64_t register_mask)
{
    enter_with(cpu, ENT_ARITH, summary, register_mask, cpu->r[REG_A2]);
}

static void instruction_fault(struct alpha_cpu *cpu, unsigned type)
{
    enter_with(cpu, ENT_IF, type, cpu->r[REG_A1], cpu->r[REG_A2]);
}

static void callsys(struct alpha_cpu *cpu)
{
    if (alpha_mode(cpu) == MODE_KERNEL)
        machine_check(cpu, PROCESSOR_CHECK_VECTOR, LOGOUT_KERNEL_CALLSYS);
    else
        enter(cpu, ENT_SYS);
}

static void leave(struct alpha_cpu *cpu, bool is_from_call)
{
    struct osf_frame frame;
    struct mmu_fault fault;
    if (!alpha_read_virtual(cpu, cpu->r[REG_SP], &frame, sizeof frame, &fault)) {
        alpha_halt(cpu, ALPHA_HALT_KERNEL_STACK);
        return;
    }
    if (is_from_call)
        frame.ps = OSF_PS_USER;
    else
        memcpy(&cpu->r[REG_A0], frame.arguments, sizeof frame.arguments);
    cpu->r[REG_GP] = frame.gp;
    cpu->r[REG_SP] += sizeof frame;
    cpu->pc = align_down(frame.pc, ALPHA_INSTRUCTION_BYTES);
    cpu->ipl = frame.ps & OSF_PS_USER ? 0 : frame.ps & OSF_MAX_IPL;
    if (frame.ps & OSF_PS_USER)
        alpha_change_mode(cpu, OSF_USER_MODE);
    cpu->lock_flag = cpu->interrupt_flag = false;
    poll_interrupts(cpu);
}

static void rti(struct alpha_cpu *cpu)
{
    leave(cpu, false);
}

static void retsys(struct alpha_cpu *cpu)
{
    leave(cpu, true);
}

static void urti(struct alpha_cpu *cpu)
{
    struct {
        uint64_t at, sp;
        struct osf_frame rest;
    } frame;
    struct mmu_fault fault;
    if (!alpha_read_virtual(cpu, cpu->r[REG_SP], &frame, sizeof frame, &fault)) {
        alpha_fault_previous(cpu, &fault);
    } else if (alpha_mode(cpu) == MODE_KERNEL || frame.rest.ps != OSF_PS_USER) {
        cpu->pc -= ALPHA_INSTRUCTION_BYTES;
        instruction_fault(cpu, IF_BAD_URTI);
    } else {
        memcpy(&cpu->r[REG_A0], frame.rest.arguments, sizeof frame.rest.arguments);
        cpu->r[REG_AT] = frame.at;
        cpu->r[REG_SP] = frame.sp;
        cpu->r[REG_GP] = frame.rest.gp;
        cpu->pc = align_down(frame.rest.pc, ALPHA_INSTRUCTION_BYTES);
        cpu->lock_flag = cpu->interrupt_flag = false;
    }
}

void osf_load_context(struct alpha_cpu *cpu, uint64_t pcbb)
{
    struct osf_pcb block;
    cpu->pcbb = pcbb;
    const uint8_t *host = pal_control_block(cpu, sizeof block);
    if (!host)
        return;
    memcpy(&block, host, sizeof block);
    cpu->r[REG_SP] = block.ksp;
    cpu->stack[OSF_USER_MODE] = block.usp;
    cpu->unique = block.unique;
    cpu->fp_enabled = block.flags & 1;
    pal_set_charged_cycles(cpu, block.cycles);
    alpha_mmu_switch(&cpu->mmu, block.ptbr, block.asn & ALPHA_MAX_ASN);
}

static void swpctx(struct alpha_cpu *cpu)
{
    uint8_t *block = pal_control_block(cpu, sizeof(struct osf_pcb));
    if (!block)
        return;
    store_le(block + offsetof(struct osf_pcb, ksp), 8, cpu->r[REG_SP]);
    store_le(block + offsetof(struct osf_pcb, usp), 8, cpu->stack[OSF_USER_MODE]);
    store_le(block + offsetof(struct osf_pcb, cycles), 4, pal_charged_cycles(cpu));
    store_le(block + offsetof(struct osf_pcb, unique), 8, cpu->unique);
    cpu->r[REG_V0] = cpu->pcbb;
    osf_load_context(cpu, cpu->r[REG_A0] % ALPHA_KSEG_BYTES);
}

static void wrasn(struct alpha_cpu *cpu)
{
    uint8_t *block = pal_control_block(cpu, sizeof(struct osf_pcb));
    if (block)
        store_le(block + offsetof(struct osf_pcb, asn), 4, cpu->r[REG_A0] & ALPHA_MAX_ASN);
    tlb_select_space(&cpu->mmu.tlb, cpu->r[REG_A0] & ALPHA_MAX_ASN);
}

static void tbi(struct alpha_cpu *cpu)
{
    switch ((int64_t)cpu->r[REG_A0]) {
    case TBI_ALL: pal_tbia(cpu); break;
    case TBI_PROCESS: pal_tbiap(cpu); break;
    case TBI_INSTRUCTION:
    case TBI_DATA:
    case TBI_SINGLE: pal_tbis(cpu, cpu->r[REG_A1]); break;
    default: break;
    }
}

static void wrfen(struct alpha_cpu *cpu)
{
    pal_set_fp_enabled(cpu, offsetof(struct osf_pcb, flags), cpu->r[REG_A0] & 1);
}

static void clrfen(struct alpha_cpu *cpu)
{
    pal_set_fp_enabled(cpu, offsetof(struct osf_pcb, flags), false);
}

static void wrent(struct alpha_cpu *cpu)
{
    if (cpu->r[REG_A1] < OSF_ENTRIES)
        cpu->entry[cpu->r[REG_A1]] = align_down(cpu->r[REG_A0], ALPHA_INSTRUCTION_BYTES);
    poll_interrupts(cpu);
}

static void swpipl(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->ipl;
    cpu->ipl = cpu->r[REG_A0] & OSF_MAX_IPL;
    poll_interrupts(cpu);
}

static void rdps(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = read_ps(cpu);
}

static void wrkgp(struct alpha_cpu *cpu)
{
    cpu->kernel_gp = cpu->r[REG_A0];
}

static void wrusp(struct alpha_cpu *cpu)
{
    cpu->stack[OSF_USER_MODE] = cpu->r[REG_A0];
}

static void rdusp(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->stack[OSF_USER_MODE];
}

static void bpt(struct alpha_cpu *cpu)
{
    instruction_fault(cpu, IF_BPT);
}

static void bugchk(struct alpha_cpu *cpu)
{
    instruction_fault(cpu, IF_BUGCHK);
}

static void gentrap(struct alpha_cpu *cpu)
{
    instruction_fault(cpu, IF_GENTRAP);
}

static void fp_disabled(struct alpha_cpu *cpu)
{
    instruction_fault(cpu, IF_FEN);
}

static void illegal_instruction(struct alpha_cpu *cpu)
{
    instruction_fault(cpu, IF_OPDEC);
}

static pal_call *const calls[PAL_FUNCTIONS] = {
    [PAL_HALT] = pal_halt,
    [PAL_CFLUSH] = pal_nothing,
    [PAL_DRAINA] = pal_nothing,
    [PAL_CSERVE] = pal_cserve,
    [PAL_SWPPAL] = pal_swap,
    [OSF_PAL_WRIPIR] = pal_interrupt_processor,
    [OSF_PAL_RDMCES] = pal_read_mces,
    [OSF_PAL_WRMCES] = pal_write_mces,
    [OSF_PAL_WRVIRBND] = pal_write_virbnd,
    [OSF_PAL_WRSYSPTB] = pal_write_sysptbr,
    [OSF_PAL_WRFEN] = wrfen,
    [OSF_PAL_WRVPTPTR] = pal_write_vptb,
    [OSF_PAL_WRASN] = wrasn,
    [OSF_PAL_SWPCTX] = swpctx,
    [OSF_PAL_WRVAL] = pal_write_processor_value,
    [OSF_PAL_RDVAL] = pal_read_processor_value,
    [OSF_PAL_TBI] = tbi,
    [OSF_PAL_WRENT] = wrent,
    [OSF_PAL_SWPIPL] = swpipl,
    [OSF_PAL_RDPS] = rdps,
    [OSF_PAL_WRKGP] = wrkgp,
    [OSF_PAL_WRUSP] = wrusp,
    [OSF_PAL_WRPERFMON] = pal_perfmon,
    [OSF_PAL_RDUSP] = rdusp,
    [OSF_PAL_WHAMI] = pal_whami,
    [OSF_PAL_RETSYS] = retsys,
    [PAL_WTINT] = pal_wait,
    [OSF_PAL_RTI] = rti,
    [PAL_BPT] = bpt,
    [PAL_BUGCHK] = bugchk,
    [OSF_PAL_CALLSYS] = callsys,
    [PAL_IMB] = pal_nothing,
    [OSF_PAL_URTI] = urti,
    [PAL_READ_UNIQUE] = pal_read_unique,
    [PAL_WRITE_UNIQUE] = pal_write_unique,
    [PAL_GENTRAP] = gentrap,
    [PAL_CLRFEN] = clrfen,
};

static void call(struct alpha_cpu *cpu, uint32_t function)
{
    pal_dispatch(cpu, calls, function);
}

const struct alpha_palcode osf_palcode = {
    .flavour = ALPHA_PTE_OSF,
    .ipi_level = CLOCK_IPL,
    .call = call,
    .memory_fault = memory_fault,
    .unaligned = unaligned,
    .arithmetic = arithmetic,
    .fp_disabled = fp_disabled,
    .illegal_instruction = illegal_instruction,
    .poll_interrupts = poll_interrupts,
};
