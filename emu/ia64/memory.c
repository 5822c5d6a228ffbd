/* Loads, stores, semaphores and prefetches in full. */
#include "emu/ia64/alat.h"
#include "emu/ia64/checked.h"
#include "emu/ia64/execute.h"
#include "emu/ia64/float_format.h"

enum { CODE_LFETCH = 4, LARGEST = 16 };

static const struct {
    unsigned size, alignment;
} formats[] = {
    [FORMAT_E] = {.size = 10, .alignment = 16},     [FORMAT_8] = {.size = 8, .alignment = 8},
    [FORMAT_S] = {.size = 4, .alignment = 4},       [FORMAT_D] = {.size = 8, .alignment = 8},
    [FORMAT_SPILL] = {.size = 16, .alignment = 16},
};

static struct ia64_access natural_access(uint64_t va, unsigned size, uint64_t isr)
{
    return (struct ia64_access){.va = va, .size = size, .alignment = size, .isr = isr};
}

static void reverse_if_big_endian(const struct ia64_cpu *cpu, uint8_t *bytes, unsigned size,
                                  unsigned parts)
{
    if (!(cpu->mmu.psr & PSR_BE))
        return;
    unsigned each = size / parts;
    for (unsigned part = 0; part < parts; part++)
        for (unsigned i = part * each, j = i + each - 1; i < j; i++, j--) {
            uint8_t byte = bytes[i];
            bytes[i] = bytes[j];
            bytes[j] = byte;
        }
}

/* Reads or writes `data`, which is little-endian and holds that many values of equal size. */
static enum ia64_outcome reference(struct ia64_cpu *cpu, struct ia64_access *access, void *data,
                                   unsigned parts)
{
    bool writes = !(access->isr & ISR_R), is_semaphore = !writes && access->isr & ISR_W;
    enum mmu_access kind = writes ? MMU_WRITE : MMU_READ;
    uint8_t *host = NULL;
    enum ia64_outcome outcome = ACCESS_DONE;
    if (UNLIKELY(cpu->common.checker))
        outcome = ia64_ask_checker(cpu, access);
    if (outcome != ACCESS_DONE)
        return outcome;
    if (is_aligned(access->va, access->alignment) && !is_semaphore &&
        !tlb_lookup(&cpu->mmu.tlb, access->va, 1, kind, &host))
        host = ia64_mmu_refill(&cpu->mmu, access->va, kind);
    if (host) {
        access->pa = (uint64_t)(host - cpu->mmu.memory->ram);
        if (writes)
            ia64_alat_store(&cpu->alat, access->pa, access->size);
        ia64_move_datum(host, writes, data, access->size);
        return ACCESS_DONE;
    }
    uint8_t bytes[LARGEST] = {0};
    memcpy(bytes, data, access->size);
    reverse_if_big_endian(cpu, bytes, access->size, parts);
    outcome = ia64_access(cpu, access, bytes);
    reverse_if_big_endian(cpu, bytes, access->size, parts);
    memcpy(data, bytes, access->size);
    return outcome;
}

/* Without a base update, this writes to the sink. */
static void update_base(struct ia64_cpu *cpu, const struct ia64_instruction *in, uint64_t step,
                        bool is_nat)
{
    cpu->nat[in->updated] = cpu->nat[in->r3] | is_nat;
    cpu->r[in->updated] = cpu->r[in->r3] + step;
}

/* The bit of AR.UNAT that keeps the NaT of a register spilled at this address. */
static unsigned unat_bit(uint64_t va)
{
    return va / 8 % 64;
}

static struct ia64_float float_from_memory(enum ia64_memory_format format, const uint8_t *bytes)
{
    switch (format) {
    case FORMAT_E: return float_from_extended(load_le(bytes, 8), (unsigned)load_le(bytes + 8, 2));
    case FORMAT_8: return float_from_integer(load_le(bytes, 8));
    case FORMAT_S: return float_from_ieee(load_le(bytes, 4), SINGLE);
    case FORMAT_D: return float_from_ieee(load_le(bytes, 8), DOUBLE);
    case FORMAT_SPILL: break;
    }
    return float_from_exponent(load_le(bytes, 8), load_le(bytes + 8, 4));
}

static void float_to_memory(enum ia64_memory_format format, struct ia64_float value,
                            uint64_t words[2])
{
    words[0] = value.significand;
    switch (format) {
    case FORMAT_E: words[1] = float_extended_exponent(value); break;
    case FORMAT_8: break;
    case FORMAT_S: words[0] = float_to_ieee(value, SINGLE); break;
    case FORMAT_D: words[0] = float_to_ieee(value, DOUBLE); break;
    case FORMAT_SPILL: words[1] = float_sign_and_exponent(value); break;
    }
}

/* Writes a load's target registers. */
static void deliver(struct ia64_cpu *cpu, const struct ia64_instruction *in, const uint8_t *bytes,
                    uint64_t va, bool is_deferred)
{
    enum ia64_memory_format format = in->memory.format;
    switch (in->operation) {
    case OP_LDFP:
        set_float(cpu, in->f2,
                  is_deferred ? NAT_VALUE
                              : float_from_memory(format, bytes + formats[format].size));
        /* fall through */
    case OP_LDF:
        set_float(cpu, in->f1, is_deferred ? NAT_VALUE : float_from_memory(format, bytes));
        break;
    case OP_LD8_FILL:
        cpu->r[in->r1] = load_le(bytes, 8);
        cpu->nat[in->r1] = cpu->ar[AR_UNAT] >> unat_bit(va) & 1;
        break;
    default:
        cpu->r[in->r1] = load_le(bytes, 8);
        cpu->nat[in->r1] = is_deferred;
        break;
    }
}

static bool load(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    const struct ia64_memory_form *form = &in->memory;
    unsigned parts = in->operation == OP_LDFP ? 2 : 1, target = in->r1;
    struct ia64_access access =
        natural_access(cpu->r[in->r3], form->size, ISR_R | (form->is_speculative ? ISR_SP : 0));
    if (in->operation == OP_LDF || in->operation == OP_LDFP) {
        access.size = formats[form->format].size * parts;
        access.alignment = formats[form->format].alignment * parts;
        target = ALAT_FLOAT + in->f1;
    }
    /* Read now, because r2 may also be the target. */
    uint64_t step = first_source(cpu, in);
    bool is_step_nat = cpu->nat[in->r2];
    if (cpu->nat[in->r3] && !form->is_speculative)
        return consume_nat(cpu, ISR_R);

    bool is_still_loaded =
        form->check != CHECK_NONE && alat_check(&cpu->alat, target, form->check == CHECK_AND_CLEAR);
    if (!is_still_loaded) {
        uint8_t bytes[LARGEST] = {0};
        bool must_defer = form->is_speculative && (cpu->nat[in->r3] || cpu->mmu.psr & PSR_ED);
        enum ia64_outcome outcome =
            must_defer ? ACCESS_DEFERRED : reference(cpu, &access, bytes, parts);
        if (outcome == ACCESS_FAULTED)
            return false;
        deliver(cpu, in, bytes, access.va, outcome == ACCESS_DEFERRED);
        /* In parallel, no other processor's store would find the entry. */
        if (form->is_advanced && cpu->common.company != CPU_IN_PARALLEL)
            alat_enter(&cpu->alat, target, &access, outcome);
    }
    update_base(cpu, in, step, is_step_nat);
    return true;
}

/* Only a spill may store a NaT. */
static bool store_integer(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    bool is_spill = in->operation == OP_ST8_SPILL;
    struct ia64_access access = natural_access(cpu->r[in->r3], in->memory.size, ISR_W);
    uint64_t value = cpu->r[in->r2];
    if (cpu->nat[in->r3] || (!is_spill && cpu->nat[in->r2]))
        return consume_nat(cpu, ISR_W);
    if (reference(cpu, &access, &value, 1) == ACCESS_FAULTED)
        return false;
    if (is_spill)
        cpu->ar[AR_UNAT] = with_field(cpu->ar[AR_UNAT], unat_bit(access.va), 1, cpu->nat[in->r2]);
    update_base(cpu, in, in->immediate, false);
    return true;
}

static bool store_float(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    enum ia64_memory_format format = in->memory.format;
    struct ia64_access access = {.va = cpu->r[in->r3],
                                 .size = formats[format].size,
                                 .alignment = formats[format].alignment,
                                 .isr = ISR_W};
    if (cpu->nat[in->r3] || (format != FORMAT_SPILL && float_is_nat(cpu->f[in->f2])))
        return consume_nat(cpu, ISR_W);
    uint64_t words[2] = {0};
    float_to_memory(format, cpu->f[in->f2], words);
    if (reference(cpu, &access, words, 1) == ACCESS_FAULTED)
        return false;
    update_base(cpu, in, in->immediate, false);
    return true;
}

/* Turns a value in a register into the one in memory, or back. */
static uint64_t in_memory_order(const struct ia64_cpu *cpu, uint64_t value, unsigned size)
{
    reverse_if_big_endian(cpu, (uint8_t *)&value, size, 1);
    return value;
}

/* The rest of a semaphore in RAM, when other processors may have changed `old` since it was read.
 */
static bool finish_atomically(struct ia64_cpu *cpu, const struct ia64_instruction *in, uint64_t pa,
                              uint64_t old)
{
    unsigned size = in->memory.size;
    uint8_t *host = physical_for_write(cpu->mmu.memory, pa, size);
    while (in->operation != OP_CMPXCHG || old == cpu->ar[AR_CCV]) {
        uint64_t value = in->operation == OP_FETCHADD ? old + in->immediate : cpu->r[in->r2];
        if (store_if_unchanged(host, size, in_memory_order(cpu, old, size),
                               in_memory_order(cpu, value, size)))
            break;
        old = in_memory_order(cpu, load_whole(host, size), size);
    }
    return give(cpu, in, old);
}

static bool semaphore(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    bool adds = in->operation == OP_FETCHADD;
    struct ia64_access read = natural_access(cpu->r[in->r3], in->memory.size, ISR_R | ISR_W);
    read.may_be_exported = adds;
    uint64_t old = 0;
    if (has_nat_source(cpu, in))
        return consume_nat(cpu, read.isr);
    if (reference(cpu, &read, &old, 1) == ACCESS_FAULTED)
        return false;

    bool compares = in->operation == OP_CMPXCHG || in->operation == OP_CMP8XCHG16;
    if (compares && old != cpu->ar[AR_CCV])
        return give(cpu, in, old);
    if (cpu->common.company == CPU_IN_PARALLEL && in->operation != OP_CMP8XCHG16 &&
        physical_is_ram(cpu->mmu.memory, read.pa, read.size))
        return finish_atomically(cpu, in, read.pa, old);
    /* cmp8xchg16 writes r2 and AR.CSD to the 16 bytes that hold the 8 which it compared. */
    unsigned parts = in->operation == OP_CMP8XCHG16 ? 2 : 1, size = read.size * parts;
    uint64_t words[] = {adds ? old + in->immediate : cpu->r[in->r2], cpu->ar[AR_CSD]};
    struct ia64_access write = natural_access(align_down(read.va, size), size, ISR_W);
    return reference(cpu, &write, words, parts) != ACCESS_FAULTED && give(cpu, in, old);
}

/* ld16 and st16, whose second word is AR.CSD. */
static bool move_sixteen(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    struct ia64_access access =
        natural_access(cpu->r[in->r3], LARGEST, in->operation == OP_LD16 ? ISR_R : ISR_W);
    uint64_t words[] = {cpu->r[in->r2], cpu->ar[AR_CSD]};
    if (has_nat_source(cpu, in))
        return consume_nat(cpu, access.isr);
    if (reference(cpu, &access, words, 2) == ACCESS_FAULTED)
        return false;
    if (in->operation == OP_ST16)
        return true;
    cpu->ar[AR_CSD] = words[1];
    return give(cpu, in, words[0]);
}

/* There is no cache to fill, which leaves the faults and the base update. */
static bool prefetch(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    const uint64_t isr = ISR_NA | ISR_R | CODE_LFETCH;
    if (in->operation == OP_LFETCH_FAULT && !(cpu->mmu.psr & PSR_ED)) {
        struct ia64_walk walk;
        if (cpu->nat[in->r3])
            return consume_nat(cpu, isr);
        ia64_walk_now(cpu, cpu->r[in->r3], RIGHT_READ, ia64_cpl(cpu), &walk);
        if (walk.faults)
            return ia64_raise(cpu, &walk, isr);
    }
    update_base(cpu, in, first_source(cpu, in), cpu->nat[in->r2]);
    return true;
}

bool ia64_execute_memory(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_LD1 ... OP_LD8:
    case OP_LD:
    case OP_LD8_FILL:
    case OP_LDF:
    case OP_LDFP: return load(cpu, in);
    case OP_ST1 ... OP_ST8:
    case OP_ST8_SPILL: return store_integer(cpu, in);
    case OP_STF: return store_float(cpu, in);
    case OP_CMPXCHG:
    case OP_CMP8XCHG16:
    case OP_XCHG:
    case OP_FETCHADD: return semaphore(cpu, in);
    case OP_LD16:
    case OP_ST16: return move_sixteen(cpu, in);
    case OP_LFETCH:
    case OP_LFETCH_FAULT: return prefetch(cpu, in);
    default: return illegal_operation(cpu);
    }
}
