/* OpenVMS PALcode: the call table, the processor registers and the context switch. */
#include "pal/alpha/vms.h"

#include "pal/alpha/virtual.h"

enum { AST_BITS = 15 };

void vms_load_context(struct alpha_cpu *cpu, uint64_t pcbb)
{
    struct vms_hwpcb block;
    cpu->pcbb = pcbb;
    const uint8_t *host = pal_control_block(cpu, sizeof block);
    if (!host)
        return;
    memcpy(&block, host, sizeof block);
    memcpy(cpu->stack, block.stack, sizeof cpu->stack);
    cpu->r[REG_SP] = block.stack[MODE_KERNEL];
    cpu->asten = block.ast & AST_BITS;
    cpu->astsr = block.ast >> MODE_COUNT & AST_BITS;
    cpu->fp_enabled = block.flags & HWPCB_FEN;
    cpu->quiet_alignment = block.flags & HWPCB_DATFX;
    cpu->unique = block.unique;
    pal_set_charged_cycles(cpu, (uint32_t)block.cycles);
    alpha_mmu_switch(&cpu->mmu, block.ptbr, block.asn & ALPHA_MAX_ASN);
}

static void swpctx(struct alpha_cpu *cpu)
{
    struct vms_hwpcb block;
    if (!is_aligned(cpu->r[REG_A0], sizeof block)) {
        vms_exception(cpu, SCB_ILLEGAL_OPERAND);
        return;
    }
    uint8_t *host = pal_control_block(cpu, sizeof block);
    if (!host)
        return;
    memcpy(&block, host, sizeof block);
    memcpy(block.stack, cpu->stack, sizeof block.stack);
    block.stack[MODE_KERNEL] = cpu->r[REG_SP];
    block.ast = cpu->asten | cpu->astsr << MODE_COUNT;
    block.cycles = pal_charged_cycles(cpu);
    block.unique = cpu->unique;
    memcpy(host, &block, sizeof block);
    vms_load_context(cpu, cpu->r[REG_A0]);
}

static void physical_machine_check(struct alpha_cpu *cpu, enum mmu_access access)
{
    alpha_raise_fault(cpu,
                      &(struct mmu_fault){MMU_MACHINE_CHECK, access, MODE_KERNEL, cpu->r[REG_A0]});
}

static void ldqp(struct alpha_cpu *cpu)
{
    if (!physical_read(cpu->mmu.memory, align_down(cpu->r[REG_A0], 8), 8, &cpu->r[REG_V0]))
        physical_machine_check(cpu, MMU_READ);
}

static void stqp(struct alpha_cpu *cpu)
{
    if (!physical_write(cpu->mmu.memory, align_down(cpu->r[REG_A0], 8), 8, cpu->r[REG_A1]))
        physical_machine_check(cpu, MMU_WRITE);
}

static void mtpr_datfx(struct alpha_cpu *cpu)
{
    cpu->quiet_alignment = cpu->r[REG_A0] & 1;
    uint8_t *block = pal_control_block(cpu, sizeof(struct vms_hwpcb));
    if (block) {
        uint8_t *flags = block + offsetof(struct vms_hwpcb, flags);
        store_le(flags, 8, with_field(load_le(flags, 8), 63, 1, cpu->quiet_alignment));
    }
}

static void update_ast_register(struct alpha_cpu *cpu, unsigned *bits)
{
    cpu->r[REG_V0] = *bits;
    *bits = ((*bits & cpu->r[REG_A0]) | cpu->r[REG_A0] >> MODE_COUNT) & AST_BITS;
    vms_poll_interrupts(cpu);
}

static void swasten(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = bit_field(cpu->asten, alpha_mode(cpu), 1);
    cpu->asten = (unsigned)with_field(cpu->asten, alpha_mode(cpu), 1, cpu->r[REG_A0]);
    vms_poll_interrupts(cpu);
}

/* Only the enables count: a page that is merely absent, or has a fault-on bit, passes. */
static void probe(struct alpha_cpu *cpu, enum mmu_access access)
{
    enum mmu_mode mode = (enum mmu_mode)max_u64(cpu->r[REG_A2] & 3, alpha_mode(cpu));
    const uint64_t ends[] = {cpu->r[REG_A0], cpu->r[REG_A0] + cpu->r[REG_A1]};
    for (unsigned i = 0; i < COUNT_OF(ends); i++) {
        struct alpha_walk walk = alpha_explain(&cpu->mmu, ends[i], access, mode);
        if (walk.rule == ALPHA_TABLE_INVALID || walk.rule == ALPHA_TABLE_ABSENT) {
            alpha_fault_previous(cpu, &walk.fault);
            return;
        }
        if (walk.fault.kind == MMU_ACV) {
            cpu->r[REG_V0] = 0;
            return;
        }
    }
    cpu->r[REG_V0] = 1;
}

static void mfpr_asn(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->mmu.tlb.space;
}

static void mfpr_fen(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->fp_enabled;
}

static void mtpr_fen(struct alpha_cpu *cpu)
{
    pal_set_fp_enabled(cpu, offsetof(struct vms_hwpcb, flags), cpu->r[REG_A0] & 1);
}

static void clrfen(struct alpha_cpu *cpu)
{
    pal_set_fp_enabled(cpu, offsetof(struct vms_hwpcb, flags), false);
}

static void mfpr_ipl(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->ipl;
}

static void mtpr_ipl(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->ipl;
    cpu->ipl = cpu->r[REG_A0] & VMS_MAX_IPL;
    vms_poll_interrupts(cpu);
}

static void mfpr_pcbb(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->pcbb;
}

static void mfpr_ptbr(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->mmu.table_pa >> PAGE_SHIFT;
}

static void mfpr_scbb(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->scbb;
}

static void mtpr_scbb(struct alpha_cpu *cpu)
{
    cpu->scbb = (uint32_t)cpu->r[REG_A0];
}

static void mtpr_sirr(struct alpha_cpu *cpu)
{
    cpu->sisr |= 1U << (cpu->r[REG_A0] & 15) & ~1U;
    vms_poll_interrupts(cpu);
}

static void mfpr_sisr(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->sisr;
}

static void mfpr_tbchk(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = BIT(63); /* "not implemented", as on the 21264 */
}

static void mtpr_tbia(struct alpha_cpu *cpu)
{
    alpha_mmu_tbia(&cpu->mmu);
}

static void mtpr_tbiap(struct alpha_cpu *cpu)
{
    alpha_mmu_tbiap(&cpu->mmu);
}

static void mtpr_tbis(struct alpha_cpu *cpu)
{
    alpha_mmu_tbis(&cpu->mmu, cpu->r[REG_A0]);
}

static void mfpr_esp(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->stack[MODE_EXECUTIVE];
}

static void mtpr_esp(struct alpha_cpu *cpu)
{
    cpu->stack[MODE_EXECUTIVE] = cpu->r[REG_A0];
}

static void mfpr_ssp(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->stack[MODE_SUPERVISOR];
}

static void mtpr_ssp(struct alpha_cpu *cpu)
{
    cpu->stack[MODE_SUPERVISOR] = cpu->r[REG_A0];
}

static void mfpr_usp(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->stack[MODE_USER];
}

static void mtpr_usp(struct alpha_cpu *cpu)
{
    cpu->stack[MODE_USER] = cpu->r[REG_A0];
}

static void mfpr_asten(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->asten;
}

static void mfpr_astsr(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->astsr;
}

static void mtpr_asten(struct alpha_cpu *cpu)
{
    update_ast_register(cpu, &cpu->asten);
}

static void mtpr_astsr(struct alpha_cpu *cpu)
{
    update_ast_register(cpu, &cpu->astsr);
}

static void mfpr_vptb(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->vptb;
}

static void mfpr_virbnd(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->mmu.system_boundary;
}

static void mfpr_sysptbr(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = cpu->mmu.system_table_pa >> PAGE_SHIFT;
}

static void bpt(struct alpha_cpu *cpu)
{
    vms_exception(cpu, SCB_BPT);
}

static void bugchk(struct alpha_cpu *cpu)
{
    vms_exception(cpu, SCB_BUGCHK);
}

static void gentrap(struct alpha_cpu *cpu)
{
    vms_exception(cpu, SCB_GENTRAP);
}

static void chmk(struct alpha_cpu *cpu)
{
    vms_change_mode(cpu, MODE_KERNEL);
}

static void chme(struct alpha_cpu *cpu)
{
    vms_change_mode(cpu, MODE_EXECUTIVE);
}

static void chms(struct alpha_cpu *cpu)
{
    vms_change_mode(cpu, MODE_SUPERVISOR);
}

static void chmu(struct alpha_cpu *cpu)
{
    vms_change_mode(cpu, MODE_USER);
}

static void prober(struct alpha_cpu *cpu)
{
    probe(cpu, MMU_READ);
}

static void probew(struct alpha_cpu *cpu)
{
    probe(cpu, MMU_WRITE);
}

static void rd_ps(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = vms_read_ps(cpu);
}

static void wr_ps_sw(struct alpha_cpu *cpu)
{
    cpu->software_bits = cpu->r[REG_A0] & PS_SOFTWARE;
}

static void rei(struct alpha_cpu *cpu)
{
    if (vms_pop_frame(cpu))
        vms_poll_interrupts(cpu);
}

static void rscc(struct alpha_cpu *cpu)
{
    cpu->r[REG_V0] = alpha_cycles(cpu);
}

static pal_call *const calls[PAL_FUNCTIONS] = {
    [0x00] = pal_halt,
    [0x01] = pal_nothing,
    [0x02] = pal_nothing,
    [0x03] = ldqp,
    [0x04] = stqp,
    [0x05] = swpctx,
    [0x06] = mfpr_asn,
    [0x07] = mtpr_asten,
    [0x08] = mtpr_astsr,
    [0x09] = pal_cserve,
    [0x0a] = pal_swap,
    [0x0b] = mfpr_fen,
    [0x0c] = mtpr_fen,
    [0x0d] = pal_interrupt_processor,
    [0x0e] = mfpr_ipl,
    [0x0f] = mtpr_ipl,
    [0x10] = pal_read_mces,
    [0x11] = pal_write_mces,
    [0x12] = mfpr_pcbb,
    [0x13] = pal_read_processor_value,
    [0x14] = pal_write_processor_value,
    [0x15] = mfpr_ptbr,
    [0x16] = mfpr_scbb,
    [0x17] = mtpr_scbb,
    [0x18] = mtpr_sirr,
    [0x19] = mfpr_sisr,
    [0x1a] = mfpr_tbchk,
    [0x1b] = mtpr_tbia,
    [0x1c] = mtpr_tbiap,
    [0x1d] = mtpr_tbis,
    [0x1e] = mfpr_esp,
    [0x1f] = mtpr_esp,
    [0x20] = mfpr_ssp,
    [0x21] = mtpr_ssp,
    [0x22] = mfpr_usp,
    [0x23] = mtpr_usp,
    [0x24] = mtpr_tbis,
    [0x25] = mtpr_tbis,
    [0x26] = mfpr_asten,
    [0x27] = mfpr_astsr,
    [0x29] = mfpr_vptb,
    [0x2a] = pal_write_vptb,
    [0x2b] = pal_perfmon,
    [0x2e] = mtpr_datfx,
    [0x30] = mfpr_virbnd,
    [0x31] = pal_write_virbnd,
    [0x32] = mfpr_sysptbr,
    [0x33] = pal_write_sysptbr,
    [0x3e] = pal_wait,
    [0x3f] = pal_whami,
    [0x80] = bpt,
    [0x81] = bugchk,
    [0x82] = chme,
    [0x83] = chmk,
    [0x84] = chms,
    [0x85] = chmu,
    [0x86] = pal_nothing,
    [0x8f] = prober,
    [0x90] = probew,
    [0x91] = rd_ps,
    [0x92] = rei,
    [0x9b] = swasten,
    [0x9c] = wr_ps_sw,
    [0x9d] = rscc,
    [0x9e] = pal_read_unique,
    [0x9f] = pal_write_unique,
    [0xaa] = gentrap,
    [0xae] = clrfen,
};

static void call(struct alpha_cpu *cpu, uint32_t function)
{
    if (!vms_interlocked_call(cpu, function))
        pal_dispatch(cpu, calls, function);
}

static void fp_disabled(struct alpha_cpu *cpu)
{
    vms_exception(cpu, SCB_FP_DISABLED);
}

static void illegal_instruction(struct alpha_cpu *cpu)
{
    vms_exception(cpu, SCB_OPCDEC);
}

const struct alpha_palcode vms_palcode = {
    .flavour = ALPHA_PTE_OPENVMS,
    .call = call,
    .memory_fault = vms_memory_fault,
    .unaligned = vms_unaligned,
    .arithmetic = vms_arithmetic,
    .fp_disabled = fp_disabled,
    .illegal_instruction = illegal_instruction,
    .poll_interrupts = vms_poll_interrupts,
};
