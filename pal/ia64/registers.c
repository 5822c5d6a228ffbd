#include "pal/ia64/registers.h"

#include "pal/ia64/interrupts.h"
#include "pal/ia64/stack.h"

enum { KERNEL_REGISTERS = 8, FIRST_IGNORED = 48, FIRST_INTEGER_UNIT = 64, LAST_CR_COLLECTED = 27 };

static const struct special {
    const char *name;
    uint64_t reserved, ignored;
} applications[IA64_REGISTERS] = {
    {"ar.k0"},
    {"ar.k1"},
    {"ar.k2"},
    {"ar.k3"},
    {"ar.k4"},
    {"ar.k5"},
    {"ar.k6"},
    {"ar.k7"},
    [AR_RSC] = {"ar.rsc", ~UINT64_C(0x3fff001f)},
    {"ar.bsp"},
    {"ar.bspstore", 0, 7},
    {"ar.rnat", 0, BIT(63)},
    [21] = {"ar.fcr"},
    [24] = {"ar.eflag"},
    {"ar.csd"},
    {"ar.ssd"},
    {"ar.cflg"},
    {"ar.fsr"},
    {"ar.fir"},
    {"ar.fdr"},
    [AR_CCV] = {"ar.ccv"},
    [AR_UNAT] = {"ar.unat"},
    [AR_FPSR] = {"ar.fpsr"},
    [AR_ITC] = {"ar.itc"},
    [AR_PFS] = {"ar.pfs", UINT64_C(0x3c0fffc000000000)},
    {"ar.lc"},
    {"ar.ec", 0, ~UINT64_C(0x3f)},
};

static const struct special controls[IA64_REGISTERS] = {
    {"cr.dcr", ~UINT64_C(0x7f07)},
    {"cr.itm"},
    {"cr.iva", 0, 0x7fff},
    [CR_PTA] = {"cr.pta"},
    [CR_IPSR] = {"cr.ipsr", ~PSR_DEFINED},
    {"cr.isr"},
    [CR_IIP] = {"cr.iip"},
    {"cr.ifa"},
    {"cr.itir"},
    {"cr.iipa"},
    {"cr.ifs", UINT64_C(0x7fffffc000000000)},
    {"cr.iim"},
    {"cr.iha", 0, 3},
    [CR_LID] = {"cr.lid"},
    {"cr.ivr"},
    {"cr.tpr", 0xff00, ~UINT64_C(0x100f0)},
    {"cr.eoi", 0, UINT64_MAX},
    {"cr.irr0"},
    {"cr.irr1"},
    {"cr.irr2"},
    {"cr.irr3"},
    {"cr.itv"},
    {"cr.pmv"},
    {"cr.cmcv"},
    [CR_LRR0] = {"cr.lrr0"},
    {"cr.lrr1"},
};

const char *ia64_application_name(unsigned number)
{
    return applications[number].name;
}

const char *ia64_control_name(unsigned number)
{
    return controls[number].name;
}

bool ia64_has_application(unsigned number, bool is_integer_unit)
{
    return number % FIRST_INTEGER_UNIT >= FIRST_IGNORED ||
           (applications[number].name && is_integer_unit == (number >= FIRST_INTEGER_UNIT));
}

static bool needs_idle_engine(const struct ia64_cpu *cpu, unsigned number)
{
    return (number == AR_BSPSTORE || number == AR_RNAT) && cpu->ar[AR_RSC] & RSC_MODE;
}

bool ia64_read_application(struct ia64_cpu *cpu, unsigned number, uint64_t *value)
{
    if (needs_idle_engine(cpu, number))
        return ia64_general_fault(cpu, ILLEGAL_OPERATION);
    if (number == AR_ITC && cpu->mmu.psr & PSR_SI && ia64_cpl(cpu) != 0)
        return ia64_general_fault(cpu, PRIVILEGED_REGISTER);
    *value = number == AR_BSP   ? ia64_bsp(cpu)
             : number == AR_ITC ? cpu->ar[AR_ITC] + ia64_instruction_count(cpu)
                                : cpu->ar[number];
    return true;
}

bool ia64_is_fpsr(uint64_t value)
{
    enum { FIRST_FIELD = 6, FIELD_BITS = 13, TRAPS_DISABLED = 6, END = 58, RESERVED_PRECISION = 1 };
    for (unsigned field = FIRST_FIELD; field < END; field += FIELD_BITS)
        if (bit_field(value, field + 2, 2) == RESERVED_PRECISION)
            return false;
    return !(value >> END) && !(value & BIT(FIRST_FIELD + TRAPS_DISABLED));
}

bool ia64_write_application(struct ia64_cpu *cpu, unsigned number, uint64_t value)
{
    if (number == AR_BSP || needs_idle_engine(cpu, number))
        return ia64_general_fault(cpu, ILLEGAL_OPERATION);
    if (value & applications[number].reserved || (number == AR_FPSR && !ia64_is_fpsr(value)) ||
        (number == AR_PFS && !ia64_is_frame_marker(value)))
        return ia64_general_fault(cpu, RESERVED_FIELD);
    if ((number < KERNEL_REGISTERS || number == AR_ITC) && ia64_cpl(cpu) != 0)
        return ia64_general_fault(cpu, PRIVILEGED_REGISTER);
    if (number == AR_RSC)
        value = with_field(value, RSC_PL_SHIFT, 2,
                           max_u64(bit_field(value, RSC_PL_SHIFT, 2), ia64_cpl(cpu)));
    if (applications[number].name)
        cpu->ar[number] = value & ~applications[number].ignored;
    if (number == AR_ITC) {
        cpu->ar[AR_ITC] -= ia64_instruction_count(cpu);
        ia64_arm_timer(cpu);
    }
    return true;
}

bool ia64_has_control(const struct ia64_cpu *cpu, unsigned number, bool writes)
{
    return controls[number].name &&
           !(number >= CR_IPSR && number <= LAST_CR_COLLECTED && cpu->mmu.psr & PSR_IC) &&
           !(writes && (number == CR_IVR || (number >= CR_IRR0 && number < CR_ITV)));
}

uint64_t ia64_read_control(struct ia64_cpu *cpu, unsigned number)
{
    return number == CR_IVR   ? ia64_acknowledge_interrupt(cpu)
           : number == CR_PTA ? cpu->mmu.pta
                              : cpu->cr[number];
}

bool ia64_write_control(struct ia64_cpu *cpu, unsigned number, uint64_t value)
{
    if (value & controls[number].reserved ||
        (number == CR_IFS && value & IFS_VALID && !ia64_is_frame_marker(value)) ||
        (number == CR_PTA && !ia64_mmu_set_pta(&cpu->mmu, value)))
        return ia64_general_fault(cpu, RESERVED_FIELD);
    cpu->cr[number] = value & ~controls[number].ignored;
    if (number == CR_DCR)
        ia64_mmu_set_dcr(&cpu->mmu, value);
    else if (number == CR_ITM)
        ia64_arm_timer(cpu);
    else if (number == CR_EOI)
        ia64_end_interrupt(cpu);
    cpu->attention = 0;
    return true;
}
