#include "emu/alpha/spin.h"

#include "emu/alpha/execute.h"
#include "emu/alpha/integer.h"

enum { LONGEST_LOOP = 48 };

struct trial {
    const struct alpha_cpu *cpu;
    uint64_t pc, r[ALPHA_REGISTERS];
};

/* False for a reference that would trap or reach a device. */
static bool peek(const struct alpha_cpu *cpu, uint64_t va, unsigned size, enum mmu_access access,
                 uint64_t *value)
{
    struct alpha_walk walk = alpha_explain(&cpu->mmu, va, access, alpha_mode(cpu));
    const uint8_t *host = physical_for_read(cpu->mmu.memory, walk.pa, size);
    if (!is_aligned(va, size) || walk.fault.kind != MMU_OK || !host)
        return false;
    *value = load_le(host, size);
    return true;
}

/* A store is harmless if memory already holds its value, as when a loop calls a function. */
static bool try_transfer(struct trial *trial, uint32_t word)
{
    struct alpha_transfer transfer = alpha_transfer_of(alpha_opcode(word));
    unsigned size = alpha_datum_size(transfer.datum);
    uint64_t va = trial->r[alpha_rb(word)] + alpha_displacement(word), value;
    if (transfer.is_locked || transfer.datum >= DATUM_F ||
        !peek(trial->cpu, transfer.is_rounded ? align_down(va, 8) : va, size, transfer.access,
              &value))
        return false;
    if (transfer.access == MMU_WRITE)
        return memcmp(&value, &trial->r[alpha_ra(word)], size) == 0;
    trial->r[alpha_ra(word)] = alpha_to_register(transfer.datum, value);
    return true;
}

/* False for an instruction that may do more than change the integer registers and the PC. */
static bool try_instruction(struct trial *trial, uint32_t word)
{
    enum alpha_operation operation = alpha_decode(word);
    uint64_t *ra = &trial->r[alpha_ra(word)], *rc = &trial->r[alpha_rc(word)];
    uint64_t rb = trial->r[alpha_rb(word)], b = alpha_has_literal(word) ? alpha_literal(word) : rb;
    trial->pc += ALPHA_INSTRUCTION_BYTES;
    if (alpha_is_no_op(operation, word))
        return true;
    switch (alpha_instructions[operation].format) {
    case FORMAT_MEMORY: return try_transfer(trial, word);
    case FORMAT_ADDRESS:
        *ra = rb + (alpha_displacement(word) << (operation == ALPHA_LDAH ? 16 : 0));
        return true;
    case FORMAT_OPERATE:
    case FORMAT_UNARY: *rc = alpha_integer_result(operation, *ra, b); return true;
    case FORMAT_MOVE: *rc = alpha_passes(operation, *ra) ? b : *rc; return true;
    case FORMAT_BRANCH:
        trial->pc += alpha_passes(operation, *ra) ? alpha_branch_offset(word) : 0;
        return true;
    case FORMAT_CALL:
        *ra = trial->pc;
        trial->pc += alpha_branch_offset(word);
        return true;
    case FORMAT_JUMP:
        *ra = trial->pc;
        trial->pc = align_down(rb, ALPHA_INSTRUCTION_BYTES);
        return true;
    default: return false;
    }
}

bool alpha_is_spinning(const struct alpha_cpu *cpu)
{
    struct trial trial = {cpu, cpu->pc};
    memcpy(trial.r, cpu->r, sizeof trial.r);
    for (unsigned step = 0; step < LONGEST_LOOP; step++) {
        uint64_t word;
        if (!peek(cpu, trial.pc, ALPHA_INSTRUCTION_BYTES, MMU_FETCH, &word) ||
            !try_instruction(&trial, (uint32_t)word))
            return false;
        trial.r[REG_ZERO] = 0;
        if (trial.pc == cpu->pc)
            return memcmp(trial.r, cpu->r, sizeof trial.r) == 0;
    }
    return false;
}
