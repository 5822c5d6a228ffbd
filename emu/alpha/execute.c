#include "emu/alpha/execute.h"

#include "emu/alpha/checked.h"
#include "emu/alpha/floating.h"
#include "emu/alpha/integer.h"
#include "pal/alpha/virtual.h"

/* CPYS F31,F31,F31. Assemblers pad integer code with it, so it must run while FEN is clear. */
enum { FNOP = 0x5fff041f };

bool alpha_is_no_op(enum alpha_operation operation, uint32_t word)
{
    switch (alpha_instructions[operation].format) {
    case FORMAT_BARRIER:
    case FORMAT_HINT: return true;
    case FORMAT_ADDRESS: return alpha_ra(word) == REG_ZERO;
    case FORMAT_OPERATE:
    case FORMAT_UNARY:
    case FORMAT_MOVE: return alpha_rc(word) == REG_ZERO;
    case FORMAT_FLOAT: return word == FNOP;
    case FORMAT_MEMORY: {
        struct alpha_transfer transfer = alpha_transfer_of(alpha_opcode(word));
        return alpha_ra(word) == REG_ZERO && transfer.access == MMU_READ && !transfer.is_locked;
    }
    default: return false;
    }
}

static void set_register(uint64_t *registers, unsigned number, uint64_t value)
{
    if (number != REG_ZERO)
        registers[number] = value;
}

static void take_lock(struct alpha_cpu *cpu, uint64_t pa, unsigned size, uint64_t value)
{
    struct physical_memory *memory = cpu->mmu.memory;
    cpu->lock_flag = true;
    cpu->lock_pa = align_down(pa, ALPHA_LOCK_BYTES);
    cpu->locked.host = physical_is_ram(memory, pa, size) ? memory->ram + pa : NULL;
    cpu->locked.size = size;
    cpu->locked.value = value;
    if (cpu->common.company == CPU_IN_TURNS && --cpu->common.locks_until_event == 0)
        cpu_note_event(&cpu->common, CPU_LOCKS, 0);
}

/* Other threads' stores are not seen as they are made, so what counts is that the datum which LDx_L
 * read still has its value. That test and the store are one step if they are for the same datum. */
static bool store_in_parallel(struct alpha_cpu *cpu, uint64_t pa, unsigned size, uint64_t value)
{
    uint8_t *host = physical_for_write(cpu->mmu.memory, pa, size);
    if (host == cpu->locked.host && size == cpu->locked.size)
        return store_if_unchanged(host, size, cpu->locked.value, value);
    if (!store_if_unchanged(cpu->locked.host, cpu->locked.size, cpu->locked.value,
                            cpu->locked.value))
        return false;
    store_whole(host, size, value);
    return true;
}

static bool move_datum(struct alpha_cpu *cpu, struct alpha_transfer transfer, unsigned number,
                       uint64_t pa)
{
    uint64_t *registers = alpha_datum_registers(cpu, transfer.datum);
    unsigned size = alpha_datum_size(transfer.datum);
    uint64_t value;
    if (transfer.access == MMU_READ) {
        if (!physical_read(cpu->mmu.memory, pa, size, &value))
            return false;
        set_register(registers, number, alpha_to_register(transfer.datum, value));
        if (transfer.is_locked)
            take_lock(cpu, pa, size, value);
        return true;
    }
    bool stores = true;
    value = alpha_to_memory(transfer.datum, registers[number]) & low_mask(size * 8);
    if (transfer.is_locked) {
        stores = cpu->lock_flag && cpu->lock_pa == align_down(pa, ALPHA_LOCK_BYTES);
        cpu->lock_flag = false;
        if (stores && cpu->common.company == CPU_IN_PARALLEL && cpu->locked.host) {
            set_register(registers, number, store_in_parallel(cpu, pa, size, value));
            return true;
        }
        set_register(registers, number, stores);
    }
    return !stores || physical_write(cpu->mmu.memory, pa, size, value);
}

static void load_or_store(struct alpha_cpu *cpu, uint32_t word)
{
    struct alpha_transfer transfer = alpha_transfer_of(alpha_opcode(word));
    uint64_t va = cpu->r[alpha_rb(word)] + alpha_displacement(word), pa;
    if (transfer.is_rounded)
        va = align_down(va, 8);
    struct mmu_fault fault = {MMU_MACHINE_CHECK, transfer.access, alpha_mode(cpu), va};
    if (!is_aligned(va, alpha_datum_size(transfer.datum)))
        cpu->palcode->unaligned(cpu, va, word);
    else if (!alpha_mmu_translate(&cpu->mmu, va, transfer.access, &pa, &fault))
        alpha_fault_previous(cpu, &fault);
    else if (!move_datum(cpu, transfer, alpha_ra(word), pa))
        alpha_raise_fault(cpu, &fault); /* a machine check comes after its instruction */
    else
        mmu_note_reference(cpu->mmu.observer, va, alpha_datum_size(transfer.datum),
                           transfer.access);
}

static void operate(struct alpha_cpu *cpu, enum alpha_operation operation, uint32_t word)
{
    uint64_t a = cpu->r[alpha_ra(word)];
    uint64_t b = alpha_has_literal(word) ? alpha_literal(word) : cpu->r[alpha_rb(word)];
    if (alpha_instructions[operation].format != FORMAT_MOVE)
        set_register(cpu->r, alpha_rc(word), alpha_integer_result(operation, a, b));
    else if (alpha_passes(operation, a))
        set_register(cpu->r, alpha_rc(word), b);
    if (alpha_overflows(operation, a, b))
        cpu->palcode->arithmetic(cpu, ARITH_IOV, BIT(alpha_rc(word)));
}

static void float_operate(struct alpha_cpu *cpu, enum alpha_operation operation, uint32_t word)
{
    struct alpha_float_result result = alpha_float_result(operation, word, cpu->f[alpha_ra(word)],
                                                          cpu->f[alpha_rb(word)], cpu->fpcr);
    set_register(cpu->f, alpha_rc(word), result.value);
    cpu->fpcr |= (uint64_t)result.exceptions << FPCR_STATUS_SHIFT;
    unsigned summary = alpha_float_traps(operation, word, result.exceptions, cpu->fpcr);
    if (summary)
        cpu->palcode->arithmetic(cpu, summary, BIT(ALPHA_REGISTERS + alpha_rc(word)));
}

static uint64_t read_state(struct alpha_cpu *cpu, enum alpha_operation operation)
{
    if (operation == ALPHA_RPCC)
        return (uint64_t)cpu->cycle_offset << 32 | (uint32_t)alpha_cycles(cpu);
    bool was_set = cpu->interrupt_flag;
    cpu->interrupt_flag = operation == ALPHA_RS;
    return was_set;
}

static void jump(struct alpha_cpu *cpu, uint32_t word, uint64_t target)
{
    set_register(cpu->r, alpha_ra(word), cpu->pc);
    cpu->pc = align_down(target, ALPHA_INSTRUCTION_BYTES);
}

static uint64_t integer_to_float(enum alpha_operation operation, uint64_t value)
{
    /* ITOFF is LDF without the exchange of words. */
    return operation == ALPHA_ITOFT ? value : alpha_widen_single(value, operation == ALPHA_ITOFS);
}

/* `pc` has already passed the instruction. */
static void perform(struct alpha_cpu *cpu, enum alpha_operation operation, uint32_t word)
{
    uint64_t ra = cpu->r[alpha_ra(word)], rb = cpu->r[alpha_rb(word)], fa = cpu->f[alpha_ra(word)];
    switch (alpha_instructions[operation].format) {
    case FORMAT_ILLEGAL: cpu->palcode->illegal_instruction(cpu); break;
    case FORMAT_PAL: cpu->palcode->call(cpu, alpha_pal_function(word)); break;
    case FORMAT_ADDRESS:
        cpu->r[alpha_ra(word)] =
            rb + (alpha_displacement(word) << (operation == ALPHA_LDAH ? 16 : 0));
        break;
    case FORMAT_MEMORY: load_or_store(cpu, word); break;
    case FORMAT_OPERATE:
    case FORMAT_UNARY:
    case FORMAT_CHECKED:
    case FORMAT_MOVE: operate(cpu, operation, word); break;
    case FORMAT_BRANCH:
        cpu->pc += alpha_passes(operation, ra) ? alpha_branch_offset(word) : 0;
        break;
    case FORMAT_FLOAT_BRANCH:
        cpu->pc += alpha_passes(operation, fa) ? alpha_branch_offset(word) : 0;
        break;
    case FORMAT_CALL: jump(cpu, word, cpu->pc + alpha_branch_offset(word)); break;
    case FORMAT_JUMP: jump(cpu, word, rb); break;
    case FORMAT_BARRIER:
    case FORMAT_HINT: break;
    case FORMAT_READ_STATE: set_register(cpu->r, alpha_ra(word), read_state(cpu, operation)); break;
    case FORMAT_FLOAT:
    case FORMAT_FLOAT_UNARY: float_operate(cpu, operation, word); break;
    case FORMAT_FLOAT_MOVE:
        if (alpha_passes(operation, fa))
            set_register(cpu->f, alpha_rc(word), cpu->f[alpha_rb(word)]);
        break;
    case FORMAT_TO_FLOAT:
        set_register(cpu->f, alpha_rc(word), integer_to_float(operation, ra));
        break;
    case FORMAT_FROM_FLOAT:
        set_register(cpu->r, alpha_rc(word),
                     operation == ALPHA_FTOIT ? fa : sign_extend(alpha_narrow_single(fa), 32));
        break;
    case FORMAT_FPCR:
        if (operation == ALPHA_MT_FPCR)
            cpu->fpcr = fa & FPCR_WRITABLE;
        else
            set_register(cpu->f, alpha_ra(word), alpha_read_fpcr(cpu));
        break;
    }
}

static bool uses_floating_point(const struct alpha_instruction *row)
{
    return row->format >= FORMAT_FLOAT ||
           (row->format == FORMAT_MEMORY && alpha_transfer_of(row->opcode).datum >= DATUM_F);
}

void alpha_step(struct alpha_cpu *cpu)
{
    cpu->budget--;
    const uint8_t *code = alpha_mmu_host(&cpu->mmu, cpu->pc, ALPHA_INSTRUCTION_BYTES, MMU_FETCH);
    if (!code) {
        /* Code runs only from RAM, so a fetch never touches a device. */
        struct mmu_fault fault = {MMU_MACHINE_CHECK, MMU_FETCH, alpha_mode(cpu), cpu->pc};
        uint64_t pa;
        if (alpha_mmu_translate(&cpu->mmu, cpu->pc, MMU_FETCH, &pa, &fault) &&
            is_aligned(pa, ALPHA_INSTRUCTION_BYTES))
            code = physical_for_read(cpu->mmu.memory, pa, ALPHA_INSTRUCTION_BYTES);
        if (!code) {
            alpha_raise_fault(cpu, &fault);
            return;
        }
    }
    uint32_t word = (uint32_t)load_le(code, ALPHA_INSTRUCTION_BYTES);
    enum alpha_operation operation = alpha_decode(word);
    if (UNLIKELY(cpu->common.checker) && !alpha_passes_checker(cpu, operation, word))
        return;
    if (alpha_is_no_op(operation, word)) {
        if (alpha_is_fence(&cpu->common, operation))
            __sync_synchronize();
        cpu->pc += ALPHA_INSTRUCTION_BYTES;
    } else if (!cpu->fp_enabled && uses_floating_point(&alpha_instructions[operation])) {
        cpu->palcode->fp_disabled(cpu);
    } else {
        cpu->pc += ALPHA_INSTRUCTION_BYTES;
        perform(cpu, operation, word);
    }
}
