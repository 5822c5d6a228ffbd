#include "pal/ia64/registers.h"

#include "pal/ia64/interrupts.h"
#include "pal/ia64/stack.h"

enum { KERNEL_REGISTERS = 8, FIRST_IGNORED = 48, FIRST_INTEGER_UNIT = 64, LAST_CR_COLLECTED = 27 };
/* The registers that only IA-32 code uses, and that here only hold their values. */
enum { AR_FCR = 21, AR_EFLAG = 24, AR_SSD = 26, AR_CFLG, AR_FSR, AR_FIR, AR_FDR };

/* Writing a one to a reserved bit is a fault. An ignored bit stays zero. */
static const struct special {
    const char *name;
    uint64_t reserved, ignored;
} applications[IA64_REGISTERS] = {
    [0] = {.name = "ar.k0"},
    [1] = {.name = "ar.k1"},
    [2] = {.name = "ar.k2"},
    [3] = {.name = "ar.k3"},
    [4] = {.name = "ar.k4"},
    [5] = {.name = "ar.k5"},
    [6] = {.name = "ar.k6"},
    [7] = {.name = "ar.k7"},
    [AR_RSC] = {.name = "ar.rsc", .reserved = ~UINT64_C(0x3fff001f)},
    [AR_BSP] = {.name = "ar.bsp"},
    [AR_BSPSTORE] = {.name = "ar.bspstore", .ignored = 7},
    [AR_RNAT] = {.name = "ar.rnat", .ignored = BIT(63)},
    [AR_FCR] = {.name = "ar.fcr"},
    [AR_EFLAG] = {.name = "ar.eflag"},
    [AR_CSD] = {.name = "ar.csd"},
    [AR_SSD] = {.name = "ar.ssd"},
    [AR_CFLG] = {.name = "ar.cflg"},
    [AR_FSR] = {.name = "ar.fsr"},
    [AR_FIR] = {.name = "ar.fir"},
    [AR_FDR] = {.name = "ar.fdr"},
    [AR_CCV] = {.name = "ar.ccv"},
    [AR_UNAT] = {.name = "ar.unat"},
    [AR_FPSR] = {.name = "ar.fpsr"},
    [AR_ITC] = {.name = "ar.itc"},
    [AR_PFS] = {.name = "ar.pfs", .reserved = UINT64_C(0x3c0fffc000000000)},
    [AR_LC] = {.name = "ar.lc"},
    [AR_EC] = {.name = "ar.ec", .ignored = ~UINT64_C(0x3f)},
};

static const struct special controls[IA64_REGISTERS] = {
    [CR_DCR] = {.name = "cr.dcr", .reserved = ~UINT64_C(0x7f07)},
    [CR_ITM] = {.name = "cr.itm"},
    [CR_IVA] = {.name = "cr.iva", .ignored = 0x7fff},
    [CR_PTA] = {.name = "cr.pta"},
    [CR_IPSR] = {.name = "cr.ipsr", .reserved = ~PSR_DEFINED},
    [CR_ISR] = {.name = "cr.isr"},
    [CR_IIP] = {.name = "cr.iip"},
    [CR_IFA] = {.name = "cr.ifa"},
    [CR_ITIR] = {.name = "cr.itir"},
    [CR_IIPA] = {.name = "cr.iipa"},
    [CR_IFS] = {.name = "cr.ifs", .reserved = UINT64_C(0x7fffffc000000000)},
    [CR_IIM] = {.name = "cr.iim"},
    [CR_IHA] = {.name = "cr.iha", .ignored = 3},
    [CR_LID] = {.name = "cr.lid"},
    [CR_IVR] = {.name = "cr.ivr"},
    [CR_TPR] = {.name = "cr.tpr", .reserved = 0xff00, .ignored = ~UINT64_C(0x100f0)},
    [CR_EOI] = {.name = "cr.eoi", .ignored = UINT64_MAX},
    [CR_IRR0] = {.name = "cr.irr0"},
    [CR_IRR0 + 1] = {.name = "cr.irr1"},
    [CR_IRR0 + 2] = {.name = "cr.irr2"},
    [CR_IRR0 + 3] = {.name = "cr.irr3"},
    [CR_ITV] = {.name = "cr.itv"},
    [CR_PMV] = {.name = "cr.pmv"},
    [CR_CMCV] = {.name = "cr.cmcv"},
    [CR_LRR0] = {.name = "cr.lrr0"},
    [CR_LRR1] = {.name = "cr.lrr1"},
};

const char *ia64_application_name(unsigned number)
{
    return applications[number].name;
}

const char *ia64_control_name(unsigned number)
{
    return controls[number].name;
}

/* The last 16 numbers of each half are ignored registers, which either unit may name. */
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
    switch (number) {
    case AR_BSP: *value = ia64_bsp(cpu); break;
    case AR_ITC: *value = cpu->ar[AR_ITC] + ia64_cycles(cpu); break;
    default: *value = cpu->ar[number]; break;
    }
    return true;
}

bool ia64_is_pfs(uint64_t value)
{
    return !(value & applications[AR_PFS].reserved) && ia64_is_frame_marker(value);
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
        (number == AR_PFS && !ia64_is_pfs(value)))
        return ia64_general_fault(cpu, RESERVED_FIELD);
    if ((number < KERNEL_REGISTERS || number == AR_ITC) && ia64_cpl(cpu) != 0)
        return ia64_general_fault(cpu, PRIVILEGED_REGISTER);
    if (number == AR_RSC)
        value = with_field(value, RSC_PL_SHIFT, 2,
                           max_u64(bit_field(value, RSC_PL_SHIFT, 2), ia64_cpl(cpu)));
    if (applications[number].name)
        cpu->ar[number] = value & ~applications[number].ignored;
    if (number == AR_ITC) {
        cpu->ar[AR_ITC] -= ia64_cycles(cpu);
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
    switch (number) {
    case CR_IVR: return ia64_acknowledge_interrupt(cpu);
    case CR_PTA: return cpu->mmu.pta;
    case CR_IRR0 ... CR_ITV - 1: return __atomic_load_n(&cpu->cr[number], __ATOMIC_ACQUIRE);
    default: return cpu->cr[number];
    }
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
