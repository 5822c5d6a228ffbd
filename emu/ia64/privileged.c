/* The system instructions: the PSR, control and indirect registers, and translation. */
#include "emu/ia64/execute.h"
#include "pal/ia64/access.h"
#include "pal/ia64/registers.h"

enum { FILE_RR, FILE_DBR, FILE_IBR, FILE_PKR, FILE_PMC, FILE_PMD, FILE_CPUID = 7 };
/* ISR codes of the instructions that translate without accessing. */
enum { CODE_TPA, CODE_FC, CODE_PROBE, CODE_TAK, CODE_PROBE_FAULT = 5 };
#define PSR_LOWER UINT64_C(0xffffffff)

static bool write_psr(struct ia64_cpu *cpu, const struct ia64_instruction *in, uint64_t given,
                      uint64_t writable, uint64_t value)
{
    uint64_t psr = cpu->mmu.psr;
    if (given & ~(writable & PSR_DEFINED))
        return ia64_general_fault(cpu, RESERVED_FIELD);
    if (writable == PSR_USER_MASK && psr & PSR_SP)
        writable &= ~PSR_UP;
    ia64_set_psr(cpu, (psr & ~writable) | (value & writable));
    return proceed(cpu, in);
}

static bool read_indirect(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    enum { VERSION = 4 | 0x1f << 24, LONG_BRANCH = 1, SIXTEEN_BYTE_ATOMICS = 4 };
    static const char vendor[16] = "Faultline";
    const uint64_t identity[] = {load_le(vendor, 8), load_le(vendor + 8, 8), 0, VERSION,
                                 LONG_BRANCH | SIXTEEN_BYTE_ATOMICS | BIT(32)};
    unsigned file = field(in, 27, 3), index = (uint8_t)cpu->r[in->r3];
    if (file == FILE_RR)
        return give(cpu, in, ia64_region_register(&cpu->mmu, cpu->r[in->r3]));
    if (file == FILE_PKR && index < IA64_KEYS)
        return give(cpu, in, cpu->mmu.pkr[index]);
    if (file == FILE_CPUID && index < COUNT_OF(identity))
        return give(cpu, in, identity[index]);
    if (file == FILE_PMC || file == FILE_PMD)
        return give(cpu, in, index < IA64_MONITORS ? cpu->monitors[file - 2][index] : 0);
    if (file <= FILE_IBR && index < IA64_MONITORS)
        return give(cpu, in, cpu->monitors[file - 1][index]);
    return ia64_general_fault(cpu, RESERVED_FIELD);
}

static bool write_indirect(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    uint64_t value = cpu->r[in->r2];
    unsigned file = field(in, 27, 3), index = (uint8_t)cpu->r[in->r3];
    bool is_accepted = index < IA64_MONITORS || file >= FILE_PMC;
    if (file == FILE_RR)
        is_accepted =
            ia64_mmu_set_region(&cpu->mmu, (unsigned)(cpu->r[in->r3] >> IA64_REGION_SHIFT), value);
    else if (file == FILE_PKR)
        is_accepted = ia64_mmu_set_key(&cpu->mmu, index, value);
    else if (index < IA64_MONITORS)
        cpu->monitors[file - (file >= FILE_PMC ? 2 : 1)][index] = value;
    return is_accepted ? proceed(cpu, in) : ia64_general_fault(cpu, RESERVED_FIELD);
}

static bool after_change(struct ia64_cpu *cpu, const struct ia64_instruction *in,
                         enum ia64_change change)
{
    if (change == CHANGE_RESERVED)
        return ia64_general_fault(cpu, RESERVED_FIELD);
    if (change == CHANGE_DONE)
        return proceed(cpu, in);
    ia64_halt(cpu, "machine check: an insert or purge overlaps a translation register");
    return false;
}

static bool insert(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    uint64_t va = cpu->cr[CR_IFA];
    int slot = field(in, 32, 1) ? IA64_INTO_CACHE : (uint8_t)cpu->r[in->r3];
    return after_change(cpu, in,
                        ia64_is_implemented(va)
                            ? ia64_mmu_insert(&cpu->mmu, (enum ia64_side)field(in, 27, 1), slot, va,
                                              cpu->cr[CR_ITIR], cpu->r[in->r2])
                            : CHANGE_RESERVED);
}

static bool purge(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    uint64_t va = cpu->r[in->r3];
    unsigned shift = size_field(cpu->r[in->r2]);
    if (!ia64_is_implemented(va))
        return after_change(cpu, in, CHANGE_RESERVED);
    if (!field(in, 29, 1))
        return after_change(cpu, in, ia64_mmu_ptc(&cpu->mmu, va, shift));
    ia64_mmu_ptr(&cpu->mmu, (enum ia64_side)field(in, 27, 1), va, shift);
    return proceed(cpu, in);
}

static uint64_t non_access_isr(const struct ia64_instruction *in)
{
    static const uint64_t faulting[] = {0, ISR_R | ISR_W, ISR_R, ISR_W};
    switch (in->operation) {
    case OP_TPA: return ISR_NA | CODE_TPA;
    case OP_TAK: return ISR_NA | CODE_TAK;
    case OP_FC: return ISR_NA | CODE_FC | ISR_R;
    case OP_PROBE: return ISR_NA | CODE_PROBE | (field(in, 27, 1) ? ISR_W : ISR_R);
    case OP_PROBE_FAULT: return ISR_NA | CODE_PROBE_FAULT | faulting[field(in, 27, 2)];
    default: return 0;
    }
}

static bool translate(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    const unsigned refusals =
        FAULT(UNIMPLEMENTED_ADDRESS) | FAULT(KEY_PERMISSION) | FAULT(ACCESS_RIGHTS);
    uint64_t isr = non_access_isr(in), va = cpu->r[in->r3];
    unsigned rights = (isr & ISR_R ? RIGHT_READ : 0U) | (isr & ISR_W ? RIGHT_WRITE : 0U);
    unsigned level = (unsigned)max_u64((cpu->r[in->r2] + in->immediate) & 3, ia64_cpl(cpu));
    struct ia64_walk walk;
    if (in->operation == OP_FC || in->operation == OP_PROBE_FAULT)
        ia64_walk_now(cpu, va, rights, level, &walk);
    else
        ia64_translate(&cpu->mmu, &(struct ia64_reference){va, rights, level, cpu->mmu.psr}, &walk);
    if (in->operation == OP_TAK)
        return give(cpu, in, walk.entry.word & ENTRY_P ? (uint64_t)walk.entry.key << 8 : 1);
    bool is_refused = walk.faults & refusals;
    if (in->operation == OP_PROBE)
        walk.faults &= ~(refusals | FAULT(DIRTY_BIT) | FAULT(ACCESS_BIT));
    else if (in->operation == OP_FC)
        walk.faults &= ~(FAULT(KEY_MISS) | FAULT(KEY_PERMISSION) | FAULT(ACCESS_BIT));
    if (walk.faults)
        return ia64_raise(cpu, &walk, isr);
    return !in->r1 || give(cpu, in, in->operation == OP_TPA ? walk.pa : !is_refused);
}

static bool is_privileged(const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_MASK: return field(in, 28, 1);
    case OP_FROM_PSR:
    case OP_TO_PSR: return field(in, 29, 1);
    case OP_FROM_INDIRECT: return field(in, 27, 3) < FILE_PMD;
    case OP_THASH:
    case OP_PROBE:
    case OP_PROBE_FAULT:
    case OP_FC: return false;
    default: return true;
    }
}

static bool is_illegal(const struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    if (in->operation == OP_FROM_CR || in->operation == OP_TO_CR)
        return !ia64_has_control(cpu, in->r4, in->operation == OP_TO_CR);
    return in->operation == OP_INSERT && cpu->mmu.psr & PSR_IC;
}

bool ia64_execute_privileged(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    uint64_t psr = cpu->mmu.psr, value = cpu->r[in->r2], va = cpu->r[in->r3];
    bool needs_privilege = is_privileged(in), is_second = field(in, 27, 1);
    if (is_illegal(cpu, in))
        return ia64_general_fault(cpu, ILLEGAL_OPERATION);
    if (needs_privilege && ia64_cpl(cpu) != 0)
        return ia64_fault(cpu, VECTOR_GENERAL, PRIVILEGED_OPERATION | non_access_isr(in));
    if (in->operation != OP_THASH && cpu->nat[in->r2] | cpu->nat[in->r3])
        return consume_nat(cpu, non_access_isr(in));
    uint64_t writable = needs_privilege ? PSR_LOWER : PSR_USER_MASK;
    switch (in->operation) {
    case OP_RFI: ia64_return_from_interruption(cpu); return false;
    case OP_BSW:
        ia64_set_psr(cpu, is_second ? psr | PSR_BN : psr & ~PSR_BN);
        return proceed(cpu, in);
    case OP_MASK:
        return write_psr(cpu, in, in->immediate, writable,
                         is_second ? psr & ~in->immediate : psr | in->immediate);
    case OP_FROM_PSR:
        return give(cpu, in, psr & (writable | (needs_privilege ? PSR_MC | PSR_IT : 0)));
    case OP_TO_PSR: return write_psr(cpu, in, value & writable, writable, value);
    case OP_FROM_CR: return give(cpu, in, ia64_read_control(cpu, in->r4));
    case OP_TO_CR: return ia64_write_control(cpu, in->r4, value) && proceed(cpu, in);
    case OP_FROM_INDIRECT: return read_indirect(cpu, in);
    case OP_TO_INDIRECT: return write_indirect(cpu, in);
    case OP_INSERT: return insert(cpu, in);
    case OP_PURGE: return purge(cpu, in);
    case OP_PTC_E: ia64_mmu_ptc_e(&cpu->mmu); return proceed(cpu, in);
    case OP_THASH:
        give(cpu, in, is_second ? ia64_ttag(&cpu->mmu, va) : ia64_thash(&cpu->mmu, va));
        cpu->nat[in->r1] |= !ia64_is_implemented(va);
        return true;
    default: return translate(cpu, in);
    }
}
