#include "pal/ia64/cpu.h"

#include "pal/ia64/interrupts.h"
#include "pal/ia64/stack.h"
#include "pal/ia64/state.h"

#define KEPT_AT_INTERRUPTION \
    (PSR_UP | PSR_MFL | PSR_MFH | PSR_PK | PSR_DT | PSR_RT | PSR_IT | PSR_MC)

/* The registers that do not start as zero. */
static void power_on(struct ia64_cpu *cpu)
{
    cpu->pr = 1;
    cpu->timer_due = UINT64_MAX;
    cpu->f[1] = (struct ia64_float){BIT(63), FLOAT_BIAS, 0};
    cpu->ar[AR_FPSR] = IA64_DEFAULT_FPSR;
    cpu->cr[CR_ITV] = cpu->cr[CR_PMV] = cpu->cr[CR_CMCV] = INTERRUPT_MASKED;
    ia64_set_psr(cpu, PSR_BN);
}

bool ia64_cpu_init(struct ia64_cpu *cpu, struct physical_memory *memory)
{
    *cpu = (struct ia64_cpu){.common.type = &ia64_cpu_type};
    if (!ia64_mmu_init(&cpu->mmu, memory))
        return false;
    power_on(cpu);
    return true;
}

void ia64_cpu_reset(struct ia64_cpu *cpu)
{
    ia64_set_pc(cpu, 0); /* the slot is part of the count */
    ia64_mmu_ptc_e(&cpu->mmu);
    state_reset(&ia64_cpu_state, cpu);
    for (unsigned region = 0; region < IA64_REGIONS; region++)
        ia64_mmu_set_region(&cpu->mmu, region, PAGE_SHIFT << SIZE_FIELD_SHIFT);
    ia64_mmu_set_pta(&cpu->mmu, PTA_BASE_SHIFT << SIZE_FIELD_SHIFT);
    power_on(cpu);
    state_finish_load(&ia64_cpu_state, cpu);
    ia64_set_budget(cpu, 0);
}

void ia64_cpu_destroy(struct ia64_cpu *cpu)
{
    ia64_mmu_destroy(&cpu->mmu);
}

static void switch_banks(struct ia64_cpu *cpu)
{
    for (unsigned i = 0; i < BANKED_REGISTERS; i++) {
        uint64_t value = cpu->other_bank[i];
        uint8_t nat = cpu->other_nats[i];
        cpu->other_bank[i] = cpu->r[FIRST_BANKED + i];
        cpu->other_nats[i] = cpu->nat[FIRST_BANKED + i];
        cpu->r[FIRST_BANKED + i] = value;
        cpu->nat[FIRST_BANKED + i] = nat;
    }
    cpu->alat.valid = 0;
}

void ia64_set_psr(struct ia64_cpu *cpu, uint64_t psr)
{
    if ((psr ^ cpu->mmu.psr) & PSR_BN)
        switch_banks(cpu);
    ia64_mmu_set_psr(&cpu->mmu, with_field(psr, PSR_RI_SHIFT, 2, 0));
    cpu->attention = 0;
}

void ia64_set_level(struct ia64_cpu *cpu, unsigned level)
{
    ia64_set_psr(cpu, with_field(cpu->mmu.psr, PSR_CPL_SHIFT, 2, level));
}

void ia64_halt(struct ia64_cpu *cpu, const char *reason)
{
    cpu->halt = reason;
    cpu->interruptions++;
    ia64_set_budget(cpu, 0);
}

static void collect(struct ia64_cpu *cpu, const struct ia64_interruption *event)
{
    uint64_t *cr = cpu->cr;
    cr[CR_IPSR] = with_field(cpu->mmu.psr, PSR_RI_SHIFT, 2, cpu->slot);
    cr[CR_IIP] = cpu->ip;
    cr[CR_IIPA] = cpu->slot ? cpu->ip : cpu->previous_ip;
    cr[CR_IFS] &= ~IFS_VALID;
    if (event->has_address) {
        uint64_t described = event->vector == VECTOR_VHPT ? event->iha : event->ifa;
        cr[CR_IFA] = event->ifa;
        cr[CR_ITIR] = ia64_region_register(&cpu->mmu, described) & ~(uint32_t)RR_VE;
    }
    if (event->has_hash)
        cr[CR_IHA] = event->iha;
    if (event->vector == VECTOR_BREAK)
        cr[CR_IIM] = event->iim;
}

static bool deliver(struct ia64_cpu *cpu, const struct ia64_interruption *event, unsigned slot)
{
    uint64_t psr = cpu->mmu.psr, dcr = cpu->mmu.dcr;
    cpu->interruptions++;
    cpu->attention = 0;
    if (cpu->platform.intercept && cpu->platform.intercept(cpu->platform.context, event))
        return false;
    if (psr & PSR_IC)
        collect(cpu, event);
    if (event->vector != VECTOR_NESTED_TLB)
        cpu->cr[CR_ISR] = event->isr | (uint64_t)slot << PSR_RI_SHIFT | (psr & PSR_IC ? 0 : ISR_NI);
    cpu->stack.is_filling = false;
    ia64_set_psr(cpu, (psr & KEPT_AT_INTERRUPTION) | (dcr & DCR_BE ? PSR_BE : 0) |
                          (dcr & DCR_PP ? PSR_PP : 0));
    ia64_set_pc(cpu, cpu->cr[CR_IVA] + event->vector);
    return false;
}

/* False if the fault is not to be delivered after all. */
static bool record_fault(struct ia64_cpu *cpu, struct ia64_interruption *event)
{
    const struct mmu_observer *observer = cpu->mmu.observer;
    if (cpu->platform.refill && cpu->platform.refill(cpu->platform.context, event))
        return false;
    ia64_count_current(cpu, true);
    const struct mmu_fault_record record = {
        event->fault, ia64_pc(cpu), identifier_field(ia64_region_register(&cpu->mmu, event->ifa)),
        ia64_instruction_count(cpu)};
    bool is_held = observer && observer->holds_fault(observer->context, &record);
    ia64_count_current(cpu, false);
    if (is_held) {
        ia64_set_budget(cpu, 0);
        return false;
    }
    cpu->mmu.counters.faults[event->fault.kind]++;
    cpu_log_fault(&cpu->common, &record);
    return true;
}

bool ia64_interrupt(struct ia64_cpu *cpu, struct ia64_interruption *interruption)
{
    if (interruption->fault.kind != MMU_OK && !record_fault(cpu, interruption)) {
        cpu->interruptions++;
        return false;
    }
    cpu->retired++; /* so that time passes even in a loop of faults */
    return deliver(cpu, interruption, cpu->slot);
}

bool ia64_fault(struct ia64_cpu *cpu, enum ia64_vector vector, uint64_t isr)
{
    return ia64_interrupt(cpu, &(struct ia64_interruption){vector, isr});
}

bool ia64_general_fault(struct ia64_cpu *cpu, enum ia64_general code)
{
    return ia64_fault(cpu, VECTOR_GENERAL, code);
}

bool ia64_trap(struct ia64_cpu *cpu, enum ia64_vector vector, uint64_t code, unsigned slot)
{
    return deliver(cpu, &(struct ia64_interruption){vector, code}, slot);
}

void ia64_return_from_interruption(struct ia64_cpu *cpu)
{
    uint64_t psr = cpu->cr[CR_IPSR], ifs = cpu->cr[CR_IFS];
    if (psr & PSR_IS) {
        ia64_halt(cpu, "rfi to IA-32 code, which is not emulated");
        return;
    }
    ia64_jump(cpu, cpu->cr[CR_IIP]);
    ia64_set_pc(cpu, cpu->ip + bit_field(psr, PSR_RI_SHIFT, 2));
    ia64_set_psr(cpu, psr);
    if (ifs & IFS_VALID)
        ia64_uncover(cpu, ia64_unpack_frame(ifs));
    cpu->stack.is_filling = cpu->stack.dirty < 0;
}
