#include "pal/ia64/access.h"

#include "mmu/ia64/explain.h"
#include "mmu/ia64/stale.h"
#include "pal/ia64/stack.h"

#define SMALLEST_PAGE BIT(12)

static enum mmu_access access_of(uint64_t isr)
{
    if (isr & ISR_X)
        return MMU_FETCH;
    return isr & ISR_W ? MMU_WRITE : MMU_READ;
}

bool ia64_raise(struct ia64_cpu *cpu, const struct ia64_walk *walk, uint64_t isr)
{
    static const struct {
        enum ia64_vector data, instruction;
        unsigned code;
    } rows[IA64_FAULTS] = {
        [IA64_UNIMPLEMENTED_ADDRESS] = {VECTOR_GENERAL, VECTOR_LOWER_PRIVILEGE, RESERVED_FIELD},
        [IA64_ALTERNATE_TLB] = {VECTOR_ALTERNATE_DATA_TLB, VECTOR_ALTERNATE_INSTRUCTION_TLB},
        [IA64_VHPT_TRANSLATION] = {VECTOR_VHPT, VECTOR_VHPT},
        [IA64_TLB_MISS] = {VECTOR_DATA_TLB, VECTOR_INSTRUCTION_TLB},
        [IA64_NOT_PRESENT] = {VECTOR_NOT_PRESENT, VECTOR_NOT_PRESENT},
        [IA64_NAT_PAGE] = {VECTOR_NAT, VECTOR_NAT, NAT_PAGE},
        [IA64_KEY_MISS] = {VECTOR_DATA_KEY_MISS, VECTOR_INSTRUCTION_KEY_MISS},
        [IA64_KEY_PERMISSION] = {VECTOR_KEY_PERMISSION, VECTOR_KEY_PERMISSION},
        [IA64_ACCESS_RIGHTS] = {VECTOR_DATA_RIGHTS, VECTOR_INSTRUCTION_RIGHTS},
        [IA64_DIRTY_BIT] = {VECTOR_DIRTY_BIT},
        [IA64_ACCESS_BIT] = {VECTOR_DATA_ACCESS_BIT, VECTOR_INSTRUCTION_ACCESS_BIT},
        [IA64_UNALIGNED] = {VECTOR_UNALIGNED},
        [IA64_UNSUPPORTED] = {VECTOR_UNSUPPORTED},
    };
    enum ia64_fault fault = (enum ia64_fault)__builtin_ctz(walk->faults);
    enum mmu_access access = access_of(isr);
    bool is_bad_ip = access == MMU_FETCH && fault == IA64_UNIMPLEMENTED_ADDRESS;
    struct ia64_interruption event = {
        .vector = access == MMU_FETCH ? rows[fault].instruction : rows[fault].data,
        .isr = isr | (is_bad_ip ? TRAP_ADDRESS : rows[fault].code),
        .has_address = true,
        .has_hash = fault == IA64_VHPT_TRANSLATION || fault == IA64_TLB_MISS,
        .ifa = walk->reference.va,
        .iha = walk->iha,
        .fault = {ia64_fault_kind(fault, access), access, (enum mmu_mode)walk->reference.level,
                  walk->reference.va},
    };
    if (walk->faults & IA64_MISSES && access != MMU_FETCH && !(cpu->mmu.psr & PSR_IC))
        event.vector = VECTOR_NESTED_TLB;
    if (walk->faults & IA64_MISSES && cpu->linux_kernel.levels &&
        ia64_linux_will_fill(cpu, &walk->reference))
        event.fault.kind = MMU_OK;
    if (cpu->mmu.shadow)
        ia64_shadow_note_fault(cpu->mmu.shadow, walk);
    return ia64_interrupt(cpu, &event);
}

static void walk_if(const struct ia64_cpu *cpu, uint64_t enable,
                    const struct ia64_reference *reference, struct ia64_walk *walk)
{
    if (cpu->mmu.psr & enable)
        ia64_translate(&cpu->mmu, reference, walk);
    else
        ia64_untranslated(reference, walk);
}

void ia64_walk_now(const struct ia64_cpu *cpu, uint64_t va, unsigned rights, unsigned level,
                   struct ia64_walk *walk)
{
    walk_if(
        cpu, rights & RIGHT_EXECUTE ? PSR_IT : PSR_DT,
        &(struct ia64_reference){.va = va, .rights = rights, .level = level, .psr = cpu->mmu.psr},
        walk);
}

const uint8_t *ia64_fetch(struct ia64_cpu *cpu)
{
    struct ia64_walk walk;
    ia64_walk_now(cpu, cpu->ip, RIGHT_EXECUTE, ia64_cpl(cpu), &walk);
    if (walk.faults) {
        if (!(cpu->mmu.psr & PSR_IC) && cpu->ip - cpu->cr[CR_IVA] <= VECTOR_SINGLE_STEP &&
            !cpu->platform.intercept)
            ia64_halt(cpu, "the interruption vector table cannot be fetched");
        else
            ia64_raise(cpu, &walk, ISR_X);
        return NULL;
    }
    ia64_mmu_remember(&cpu->mmu, &walk);
    const uint8_t *bundle = physical_for_read(cpu->mmu.memory, walk.pa, BUNDLE_BYTES);
    if (!bundle)
        ia64_halt(cpu, "machine check: a fetch from absent physical memory");
    return bundle;
}

static bool code_may_defer(const struct ia64_cpu *cpu)
{
    struct ia64_walk code;
    ia64_walk_now(cpu, cpu->ip, RIGHT_EXECUTE, ia64_cpl(cpu), &code);
    return code.entry.word & ENTRY_ED;
}

/* Translates the part of an access that starts at `va`. */
static enum ia64_outcome admit(struct ia64_cpu *cpu, const struct ia64_access *access, uint64_t va,
                               uint64_t *pa)
{
    uint64_t psr = cpu->mmu.psr, isr = access->isr, enable = isr & ISR_RS ? PSR_RT : PSR_DT;
    struct ia64_reference reference = {
        .va = va,
        .rights = (isr & ISR_R ? RIGHT_READ : 0U) | (isr & ISR_W ? RIGHT_WRITE : 0U),
        .level = isr & ISR_RS ? ia64_stack_level(cpu) : ia64_cpl(cpu),
        .psr = psr | PSR_DT};
    struct ia64_walk walk;
    walk_if(cpu, enable, &reference, &walk);
    /* The register stack engine has its own level and its own switch for translation. The software
     * TLB serves ordinary accesses, so it may keep this walk only if theirs would be the same. */
    if (reference.level == ia64_cpl(cpu) && !(psr & enable) == !(psr & PSR_DT))
        ia64_mmu_remember(&cpu->mmu, &walk);

    bool is_semaphore = isr & ISR_R && isr & ISR_W;
    unsigned attribute = entry_attribute(walk.entry.word);
    if (!is_aligned(access->va, access->alignment) && (psr & PSR_AC || is_semaphore))
        walk.faults |= FAULT(UNALIGNED);
    if (is_semaphore && attribute != MA_WRITE_BACK &&
        !(attribute == MA_EXPORTED && access->may_be_exported))
        walk.faults |= FAULT(UNSUPPORTED);
    /* Memory whose reads may have side effects is never read on speculation. */
    if (isr & ISR_SP && (walk.faults || attribute == MA_UNCACHED || attribute == MA_EXPORTED)) {
        bool may_defer = code_may_defer(cpu);
        walk.faults &= ~ia64_deferred_faults(psr, cpu->mmu.dcr, may_defer);
        isr |= may_defer ? ISR_ED : 0;
        if (!walk.faults)
            return ACCESS_DEFERRED;
    }
    if (walk.faults) {
        ia64_raise(cpu, &walk, isr);
        return ACCESS_FAULTED;
    }
    *pa = walk.pa;
    return ACCESS_DONE;
}

static bool transfer(struct ia64_cpu *cpu, bool writes, uint64_t pa, uint8_t *data, unsigned size)
{
    struct physical_memory *memory = cpu->mmu.memory;
    if (writes)
        ia64_alat_store(&cpu->alat, pa, size);
    if (physical_is_ram(memory, pa, size)) {
        ia64_move_datum(writes ? physical_for_write(memory, pa, size) : memory->ram + pa, writes,
                        data, size);
        return true;
    }
    uint64_t value = 0;
    if (size <= sizeof value && writes && physical_write(memory, pa, size, load_le(data, size)))
        return true;
    if (size <= sizeof value && !writes && physical_read(memory, pa, size, &value)) {
        store_le(data, size, value);
        return true;
    }
    ia64_halt(cpu, "machine check: a reference to absent physical memory");
    return false;
}

enum ia64_outcome ia64_access(struct ia64_cpu *cpu, struct ia64_access *access, void *data)
{
    uint64_t va = access->va, second_pa = 0;
    unsigned first = (unsigned)min_u64(access->size, SMALLEST_PAGE - va % SMALLEST_PAGE);
    bool writes = !(access->isr & ISR_R);
    enum ia64_outcome outcome = admit(cpu, access, va, &access->pa);
    if (outcome == ACCESS_DONE && first < access->size)
        outcome = admit(cpu, access, va + first, &second_pa);
    if (outcome != ACCESS_DONE)
        return outcome;
    ia64_count_current(cpu, true);
    mmu_note_reference(cpu->mmu.observer, va, access->size, writes ? MMU_WRITE : MMU_READ);
    bool is_done =
        transfer(cpu, writes, access->pa, data, first) &&
        (first == access->size ||
         transfer(cpu, writes, second_pa, (uint8_t *)data + first, access->size - first));
    ia64_count_current(cpu, false);
    return is_done ? ACCESS_DONE : ACCESS_FAULTED;
}

void ia64_alat_store(struct ia64_alat *alat, uint64_t pa, unsigned size)
{
    for (uint32_t left = alat->valid; left; left &= left - 1) {
        int i = __builtin_ctz(left);
        if (pa < alat->entries[i].pa + alat->entries[i].size && alat->entries[i].pa < pa + size)
            alat->valid &= ~(1U << i);
    }
}
