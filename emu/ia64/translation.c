/* The instructions that change translations, and those that translate without accessing. */
#include "emu/ia64/execute.h"
#include "pal/ia64/access.h"

/* ISR codes, which say what kind of instruction faulted without making an access. */
enum { CODE_TPA, CODE_FC, CODE_PROBE, CODE_TAK, CODE_PROBE_FAULT = 5 };
enum { LEVEL_MASK = 3 };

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

static bool insert(struct ia64_cpu *cpu, const struct ia64_instruction *in, int slot)
{
    uint64_t va = cpu->cr[CR_IFA];
    if (!ia64_is_implemented(va))
        return ia64_general_fault(cpu, RESERVED_FIELD);
    return after_change(
        cpu, in, ia64_mmu_insert(&cpu->mmu, in->side, slot, va, cpu->cr[CR_ITIR], cpu->r[in->r2]));
}

static enum ia64_change purge_everywhere(struct ia64_cpu *cpu, uint64_t va, unsigned shift)
{
    const struct ia64_purge purge = {
        .va = va, .rid = identifier_field(ia64_region_register(&cpu->mmu, va)), .shift = shift};
    if (cpu->common.company != CPU_ALONE && !cpu->chipset->purge_others(cpu, &purge))
        return CHANGE_OVERLAPS_TR;
    return ia64_mmu_ptc(&cpu->mmu, va, shift);
}

static bool purge(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    uint64_t va = cpu->r[in->r3];
    unsigned shift = size_field(cpu->r[in->r2]);
    if (!ia64_is_implemented(va))
        return ia64_general_fault(cpu, RESERVED_FIELD);
    if (in->operation == OP_PTC)
        return after_change(cpu, in, ia64_mmu_ptc(&cpu->mmu, va, shift));
    if (in->operation == OP_PTC_G)
        return after_change(cpu, in, purge_everywhere(cpu, va, shift));
    ia64_mmu_ptr(&cpu->mmu, in->side, va, shift);
    return proceed(cpu, in);
}

static uint64_t isr_of_rights(unsigned rights)
{
    return (rights & RIGHT_READ ? ISR_R : 0) | (rights & RIGHT_WRITE ? ISR_W : 0);
}

/* What any fault of this instruction adds to the ISR. */
static uint64_t non_access_isr(const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_TPA: return ISR_NA | CODE_TPA;
    case OP_TAK: return ISR_NA | CODE_TAK;
    case OP_FC: return ISR_NA | CODE_FC | ISR_R;
    case OP_PROBE: return ISR_NA | CODE_PROBE | isr_of_rights(in->rights);
    case OP_PROBE_FAULT: return ISR_NA | CODE_PROBE_FAULT | isr_of_rights(in->rights);
    default: return 0;
    }
}

/* A probe may ask about a less privileged level than the current one, but not a more privileged. */
static unsigned probed_level(const struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    return (unsigned)max_u64(first_source(cpu, in) & LEVEL_MASK, ia64_cpl(cpu));
}

/* tpa, tak and probe use the translations even while PSR.dt is clear. */
static void walk_always(const struct ia64_cpu *cpu, const struct ia64_instruction *in,
                        unsigned rights, struct ia64_walk *walk)
{
    const struct ia64_reference reference = {.va = cpu->r[in->r3],
                                             .rights = rights,
                                             .level = probed_level(cpu, in),
                                             .psr = cpu->mmu.psr};
    ia64_translate(&cpu->mmu, &reference, walk);
}

static bool give_physical_address(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    struct ia64_walk walk;
    walk_always(cpu, in, 0, &walk);
    if (walk.faults)
        return ia64_raise(cpu, &walk, non_access_isr(in));
    return give(cpu, in, walk.pa);
}

static bool give_key(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    enum { NO_TRANSLATION = 1 };
    struct ia64_walk walk;
    walk_always(cpu, in, 0, &walk);
    if (!(walk.entry.word & ENTRY_P))
        return give(cpu, in, NO_TRANSLATION);
    return give(cpu, in, (uint64_t)walk.entry.key << IDENTIFIER_SHIFT);
}

/* A refusal is the answer and not a fault, and the A and D bits do not matter. */
static bool probe(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    const unsigned refusals =
        FAULT(UNIMPLEMENTED_ADDRESS) | FAULT(KEY_PERMISSION) | FAULT(ACCESS_RIGHTS);
    struct ia64_walk walk;
    walk_always(cpu, in, in->rights, &walk);
    bool is_allowed = !(walk.faults & refusals);
    walk.faults &= ~(refusals | FAULT(DIRTY_BIT) | FAULT(ACCESS_BIT));
    if (walk.faults)
        return ia64_raise(cpu, &walk, non_access_isr(in));
    return give(cpu, in, is_allowed);
}

/* Faults as an access with these rights would, apart from the `ignored` faults. */
static bool check_access(struct ia64_cpu *cpu, const struct ia64_instruction *in, unsigned rights,
                         unsigned ignored)
{
    struct ia64_walk walk;
    ia64_walk_now(cpu, cpu->r[in->r3], rights, probed_level(cpu, in), &walk);
    walk.faults &= ~ignored;
    return !walk.faults || ia64_raise(cpu, &walk, non_access_isr(in));
}

/* thash and ttag never fault: a NaT or an unimplemented address gives a NaT. */
static bool give_hash(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    uint64_t va = cpu->r[in->r3];
    give(cpu, in, in->operation == OP_TTAG ? ia64_ttag(&cpu->mmu, va) : ia64_thash(&cpu->mmu, va));
    cpu->nat[in->r1] |= !ia64_is_implemented(va);
    return true;
}

bool ia64_execute_translation(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    enum ia64_operation operation = in->operation;
    if (operation == OP_THASH || operation == OP_TTAG)
        return give_hash(cpu, in);
    if ((operation == OP_ITR || operation == OP_ITC) && cpu->mmu.psr & PSR_IC)
        return illegal_operation(cpu);
    bool is_privileged = operation != OP_PROBE && operation != OP_PROBE_FAULT && operation != OP_FC;
    if (is_privileged && ia64_cpl(cpu) != 0)
        return ia64_fault(cpu, VECTOR_GENERAL, PRIVILEGED_OPERATION | non_access_isr(in));
    if (has_nat_source(cpu, in))
        return consume_nat(cpu, non_access_isr(in));

    switch (operation) {
    case OP_ITR: return insert(cpu, in, (uint8_t)cpu->r[in->r3]);
    case OP_ITC: return insert(cpu, in, IA64_INTO_CACHE);
    case OP_PTR:
    case OP_PTC:
    case OP_PTC_G: return purge(cpu, in);
    case OP_PTC_E: ia64_mmu_ptc_e(&cpu->mmu); return proceed(cpu, in);
    case OP_TPA: return give_physical_address(cpu, in);
    case OP_TAK: return give_key(cpu, in);
    case OP_PROBE: return probe(cpu, in);
    case OP_PROBE_FAULT: return check_access(cpu, in, in->rights, 0);
    case OP_FC:
        return check_access(cpu, in, RIGHT_READ,
                            FAULT(KEY_MISS) | FAULT(KEY_PERMISSION) | FAULT(ACCESS_BIT));
    default: return illegal_operation(cpu);
    }
}
