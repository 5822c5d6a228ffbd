#include "emu/ia64/checked.h"

#include "emu/ia64/decode.h"

enum { WORD_BYTES = 8, NEAR_BUNDLES = 8 };

static bool has_scanning_code(struct checker *checker, uint64_t ip)
{
    for (unsigned i = 0; i < NEAR_BUNDLES; i++) {
        uint64_t bits[2];
        struct ia64_bundle bundle;
        if (!checker->peek(checker, ip + i * sizeof bits, bits, sizeof bits))
            return false;
        ia64_decode(&bundle, bits[0], bits[1]);
        for (const struct ia64_instruction *in = bundle.instructions;
             in < bundle.instructions + bundle.count; in++)
            if (in->operation == OP_CZX_L || in->operation == OP_CZX_R ||
                in->operation == OP_PCMP_EQ || is_scanning_constant(in->immediate))
                return true;
    }
    return false;
}

/* Whether the load at the PC is of a loop that looks for a byte a word at a time. Such a loop has
 * an instruction for that, or the constants that do it with arithmetic. */
static bool is_scan(struct ia64_cpu *cpu)
{
    struct checker *checker = cpu->common.checker;
    if (checker->is_in_scan(checker))
        return true;
    bool is_found = has_scanning_code(checker, cpu->ip);
    for (unsigned i = 0; i < FIRST_STACKED + (unsigned)cpu->frame.size; i++)
        is_found |= is_scanning_constant(cpu->r[i]);
    if (is_found)
        checker->note_scan(checker);
    return is_found;
}

enum ia64_outcome ia64_ask_checker(struct ia64_cpu *cpu, const struct ia64_access *access)
{
    struct checker *checker = cpu->common.checker;
    unsigned forbidden = checker->forbidden_bytes(checker, access->va, access->size);
    enum mmu_access kind = access->isr & ISR_W ? MMU_WRITE : MMU_READ;
    if (!forbidden)
        return ACCESS_DONE;
    if (kind == MMU_READ && access->size == WORD_BYTES && is_aligned(access->va, WORD_BYTES) &&
        !(forbidden & 1) && is_scan(cpu))
        return ACCESS_DONE;
    if (access->isr & ISR_SP)
        return ACCESS_DEFERRED;
    checker->refuse(checker, access->va, access->size, kind);
    return ACCESS_FAULTED;
}
