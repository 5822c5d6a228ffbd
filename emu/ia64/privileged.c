/* The PSR, the control registers and the indirect register files. */
#include "emu/ia64/execute.h"
#include "pal/ia64/registers.h"

/* Sets the `writable` part of the PSR from `value`. `named` is the bits that the instruction asked
 * for, which must all exist. */
static bool write_psr(struct ia64_cpu *cpu, const struct ia64_instruction *in, uint64_t named,
                      uint64_t writable, uint64_t value)
{
    uint64_t psr = cpu->mmu.psr;
    if (named & ~(writable & PSR_DEFINED))
        return ia64_general_fault(cpu, RESERVED_FIELD);
    if (writable == PSR_USER_MASK && psr & PSR_SP) /* the performance monitors are secured */
        writable &= ~PSR_UP;
    ia64_set_psr(cpu, (psr & ~writable) | (value & writable));
    return proceed(cpu, in);
}

static bool read_identity(struct ia64_cpu *cpu, const struct ia64_instruction *in, unsigned index)
{
    enum { LAST_INDEX = 4, FAMILY = 0x1f, FAMILY_SHIFT = 24 };
    enum { LONG_BRANCH_BIT = 0, SIXTEEN_BYTE_ATOMICS_BIT = 2, CLZ_BIT = 32 };
    static const char vendor[16] = "Faultline";
    const uint64_t version = LAST_INDEX | FAMILY << FAMILY_SHIFT;
    /* Sixteen bytes move in two steps, which only another thread could come between. */
    const uint64_t atomics =
        cpu->common.company == CPU_IN_PARALLEL ? 0 : BIT(SIXTEEN_BYTE_ATOMICS_BIT);
    const uint64_t features = BIT(LONG_BRANCH_BIT) | atomics | BIT(CLZ_BIT);
    const uint64_t identity[] = {load_le(vendor, 8), load_le(vendor + 8, 8), 0, version, features};
    if (index > LAST_INDEX)
        return ia64_general_fault(cpu, RESERVED_FIELD);
    return give(cpu, in, identity[index]);
}

/* A debug or performance register, or NULL if this model does not have it. */
static uint64_t *monitor(struct ia64_cpu *cpu, enum ia64_file file, unsigned index)
{
    static const unsigned rows[] = {[FILE_DBR] = 0, [FILE_IBR] = 1, [FILE_PMC] = 2, [FILE_PMD] = 3};
    return index < IA64_MONITORS ? &cpu->monitors[rows[file]][index] : NULL;
}

/* An absent performance register reads as zero and ignores writes. Any other is reserved. */
static bool is_performance_file(enum ia64_file file)
{
    return file == FILE_PMC || file == FILE_PMD;
}

static bool read_indirect(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    unsigned index = (uint8_t)cpu->r[in->r3];
    if (in->file == FILE_RR)
        return give(cpu, in, ia64_region_register(&cpu->mmu, cpu->r[in->r3]));
    if (in->file == FILE_CPUID)
        return read_identity(cpu, in, index);
    if (in->file == FILE_PKR)
        return index < IA64_KEYS ? give(cpu, in, cpu->mmu.pkr[index])
                                 : ia64_general_fault(cpu, RESERVED_FIELD);
    const uint64_t *value = monitor(cpu, in->file, index);
    if (!value && !is_performance_file(in->file))
        return ia64_general_fault(cpu, RESERVED_FIELD);
    return give(cpu, in, value ? *value : 0);
}

/* False if the register or the value is reserved. */
static bool write_indirect(struct ia64_cpu *cpu, enum ia64_file file, uint64_t selector,
                           uint64_t value)
{
    if (file == FILE_RR)
        return ia64_mmu_set_region(&cpu->mmu, (unsigned)(selector >> IA64_REGION_SHIFT), value);
    if (file == FILE_PKR)
        return ia64_mmu_set_key(&cpu->mmu, (uint8_t)selector, value);
    uint64_t *target = monitor(cpu, file, (uint8_t)selector);
    if (target)
        *target = value;
    return target || is_performance_file(file);
}

static bool is_privileged(const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_SUM:
    case OP_RUM:
    case OP_FROM_PSR_UM:
    case OP_TO_PSR_UM: return false;
    case OP_FROM_INDIRECT: return in->file != FILE_PMD && in->file != FILE_CPUID;
    default: return true;
    }
}

bool ia64_execute_privileged(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    bool names_control = in->operation == OP_FROM_CR || in->operation == OP_TO_CR;
    if (names_control && !ia64_has_control(cpu, in->cr, in->operation == OP_TO_CR))
        return illegal_operation(cpu);
    if (is_privileged(in) && ia64_cpl(cpu) != 0)
        return ia64_general_fault(cpu, PRIVILEGED_OPERATION);
    if (has_nat_source(cpu, in))
        return consume_nat(cpu, 0);

    uint64_t psr = cpu->mmu.psr, value = cpu->r[in->r2], mask = in->immediate;
    switch (in->operation) {
    case OP_RFI: ia64_return_from_interruption(cpu); return false;
    case OP_BSW_0: ia64_set_psr(cpu, psr & ~PSR_BN); return proceed(cpu, in);
    case OP_BSW_1: ia64_set_psr(cpu, psr | PSR_BN); return proceed(cpu, in);
    case OP_SUM: return write_psr(cpu, in, mask, PSR_USER_MASK, psr | mask);
    case OP_RUM: return write_psr(cpu, in, mask, PSR_USER_MASK, psr & ~mask);
    case OP_SSM: return write_psr(cpu, in, mask, PSR_LOWER, psr | mask);
    case OP_RSM: return write_psr(cpu, in, mask, PSR_LOWER, psr & ~mask);
    case OP_FROM_PSR_UM: return give(cpu, in, psr & PSR_USER_MASK);
    case OP_FROM_PSR: return give(cpu, in, psr & PSR_READABLE);
    case OP_TO_PSR_UM: return write_psr(cpu, in, value & PSR_USER_MASK, PSR_USER_MASK, value);
    case OP_TO_PSR: return write_psr(cpu, in, value & PSR_LOWER, PSR_LOWER, value);
    case OP_FROM_CR: return give(cpu, in, ia64_read_control(cpu, in->cr));
    case OP_TO_CR: return ia64_write_control(cpu, in->cr, value) && proceed(cpu, in);
    case OP_FROM_INDIRECT: return read_indirect(cpu, in);
    case OP_TO_INDIRECT:
        if (!write_indirect(cpu, in->file, cpu->r[in->r3], value))
            return ia64_general_fault(cpu, RESERVED_FIELD);
        return proceed(cpu, in);
    default: return illegal_operation(cpu);
    }
}
