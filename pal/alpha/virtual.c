#include "pal/alpha/virtual.h"

/* The part of a reference in each of its pages. */
struct pieces {
    uint64_t pa[2];
    size_t length[2];
};

static bool locate(struct alpha_cpu *cpu, uint64_t va, size_t length, enum mmu_access access,
                   struct pieces *pieces, struct mmu_fault *fault)
{
    size_t first = min_u64(length, PAGE_BYTES - (va & PAGE_OFFSET_MASK));
    *pieces = (struct pieces){.length = {first, length - first}};
    for (unsigned i = 0; i < 2 && pieces->length[i] != 0; va += pieces->length[i++]) {
        if (!alpha_mmu_translate(&cpu->mmu, va, access, &pieces->pa[i], fault))
            return false;
        if (!physical_is_ram(cpu->mmu.memory, pieces->pa[i], pieces->length[i])) {
            *fault = (struct mmu_fault){MMU_MACHINE_CHECK, access, alpha_mode(cpu), va};
            return false;
        }
    }
    return true;
}

bool alpha_check_virtual(struct alpha_cpu *cpu, uint64_t va, size_t length, enum mmu_access access,
                         struct mmu_fault *fault)
{
    struct pieces pieces;
    return locate(cpu, va, length, access, &pieces, fault);
}

bool alpha_read_virtual(struct alpha_cpu *cpu, uint64_t va, void *data, size_t length,
                        struct mmu_fault *fault)
{
    struct pieces pieces;
    if (!locate(cpu, va, length, MMU_READ, &pieces, fault))
        return false;
    mmu_note_reference(cpu->mmu.observer, va, length, MMU_READ);
    for (unsigned i = 0; i < 2 && pieces.length[i] != 0; i++)
        memcpy((uint8_t *)data + i * pieces.length[0],
               physical_for_read(cpu->mmu.memory, pieces.pa[i], pieces.length[i]),
               pieces.length[i]);
    return true;
}

bool alpha_write_virtual(struct alpha_cpu *cpu, uint64_t va, const void *data, size_t length,
                         struct mmu_fault *fault)
{
    struct pieces pieces;
    if (!locate(cpu, va, length, MMU_WRITE, &pieces, fault))
        return false;
    mmu_note_reference(cpu->mmu.observer, va, length, MMU_WRITE);
    for (unsigned i = 0; i < 2 && pieces.length[i] != 0; i++)
        memcpy(physical_for_write(cpu->mmu.memory, pieces.pa[i], pieces.length[i]),
               (const uint8_t *)data + i * pieces.length[0], pieces.length[i]);
    return true;
}

void alpha_fault_previous(struct alpha_cpu *cpu, const struct mmu_fault *fault)
{
    cpu->pc -= ALPHA_INSTRUCTION_BYTES;
    alpha_raise_fault(cpu, fault);
}
