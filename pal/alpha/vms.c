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
    alpha_raise_fault(cpu, &(struct mmu_fault){.kind = MMU_MACHINE_CHECK,
                                               .access = access,
                                               .mode = MODE_KERNEL,
                                               .va = cpu->r[REG_A0]});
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

static void mtpr_tbis(struct alpha_cpu *cpu)
{
    pal_tbis(cpu, cpu->r[REG_A0]);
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
    [PAL_HALT] = pal_halt,
    [PAL_CFLUSH] = pal_nothing,
    [PAL_DRAINA] = pal_nothing,
    [VMS_PAL_LDQP] = ldqp,
    [VMS_PAL_STQP] = stqp,
    [VMS_PAL_SWPCTX] = swpctx,
    [VMS_PAL_MFPR_ASN] = mfpr_asn,
    [VMS_PAL_MTPR_ASTEN] = mtpr_asten,
    [VMS_PAL_MTPR_ASTSR] = mtpr_astsr,
    [PAL_CSERVE] = pal_cserve,
    [PAL_SWPPAL] = pal_swap,
    [VMS_PAL_MFPR_FEN] = mfpr_fen,
    [VMS_PAL_MTPR_FEN] = mtpr_fen,
    [VMS_PAL_MTPR_IPIR] = pal_interrupt_processor,
    [VMS_PAL_MFPR_IPL] = mfpr_ipl,
    [VMS_PAL_MTPR_IPL] = mtpr_ipl,
    [VMS_PAL_MFPR_MCES] = pal_read_mces,
    [VMS_PAL_MTPR_MCES] = pal_write_mces,
    [VMS_PAL_MFPR_PCBB] = mfpr_pcbb,
    [VMS_PAL_MFPR_PRBR] = pal_read_processor_value,
    [VMS_PAL_MTPR_PRBR] = pal_write_processor_value,
    [VMS_PAL_MFPR_PTBR] = mfpr_ptbr,
    [VMS_PAL_MFPR_SCBB] = mfpr_scbb,
    [VMS_PAL_MTPR_SCBB] = mtpr_scbb,
    [VMS_PAL_MTPR_SIRR] = mtpr_sirr,
    [VMS_PAL_MFPR_SISR] = mfpr_sisr,
    [VMS_PAL_MFPR_TBCHK] = mfpr_tbchk,
    [VMS_PAL_MTPR_TBIA] = pal_tbia,
    [VMS_PAL_MTPR_TBIAP] = pal_tbiap,
    [VMS_PAL_MTPR_TBIS] = mtpr_tbis,
    [VMS_PAL_MFPR_ESP] = mfpr_esp,
    [VMS_PAL_MTPR_ESP] = mtpr_esp,
    [VMS_PAL_MFPR_SSP] = mfpr_ssp,
    [VMS_PAL_MTPR_SSP] = mtpr_ssp,
    [VMS_PAL_MFPR_USP] = mfpr_usp,
    [VMS_PAL_MTPR_USP] = mtpr_usp,
    [VMS_PAL_MTPR_TBISD] = mtpr_tbis,
    [VMS_PAL_MTPR_TBISI] = mtpr_tbis,
    [VMS_PAL_MFPR_ASTEN] = mfpr_asten,
    [VMS_PAL_MFPR_ASTSR] = mfpr_astsr,
    [VMS_PAL_MFPR_VPTB] = mfpr_vptb,
    [VMS_PAL_MTPR_VPTB] = pal_write_vptb,
    [VMS_PAL_MTPR_PERFMON] = pal_perfmon,
    [VMS_PAL_MTPR_DATFX] = mtpr_datfx,
    [VMS_PAL_MFPR_VIRBND] = mfpr_virbnd,
    [VMS_PAL_MTPR_VIRBND] = pal_write_virbnd,
    [VMS_PAL_MFPR_SYSPTBR] = mfpr_sysptbr,
    [VMS_PAL_MTPR_SYSPTBR] = pal_write_sysptbr,
    [PAL_WTINT] = pal_wait,
    [VMS_PAL_MFPR_WHAMI] = pal_whami,
    [PAL_BPT] = bpt,
    [PAL_BUGCHK] = bugchk,
    [VMS_PAL_CHME] = chme,
    [VMS_PAL_CHMK] = chmk,
    [VMS_PAL_CHMS] = chms,
    [VMS_PAL_CHMU] = chmu,
    [PAL_IMB] = pal_nothing,
    [VMS_PAL_PROBER] = prober,
    [VMS_PAL_PROBEW] = probew,
    [VMS_PAL_RD_PS] = rd_ps,
    [VMS_PAL_REI] = rei,
    [VMS_PAL_SWASTEN] = swasten,
    [VMS_PAL_WR_PS_SW] = wr_ps_sw,
    [VMS_PAL_RSCC] = rscc,
    [PAL_READ_UNIQUE] = pal_read_unique,
    [PAL_WRITE_UNIQUE] = pal_write_unique,
    [PAL_GENTRAP] = gentrap,
    [PAL_CLRFEN] = clrfen,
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
    .ipi_level = VMS_CLOCK_IPL,
    .call = call,
    .memory_fault = vms_memory_fault,
    .unaligned = vms_unaligned,
    .arithmetic = vms_arithmetic,
    .fp_disabled = fp_disabled,
    .illegal_instruction = illegal_instruction,
    .poll_interrupts = vms_poll_interrupts,
};
