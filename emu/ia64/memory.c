/* Loads, stores and semaphores in full, with speculation and the ALAT. */
#include "emu/ia64/execute.h"
#include "emu/ia64/float_format.h"
#include "pal/ia64/access.h"

enum { LOAD_S = 1, LOAD_A, LOAD_SA, LOAD_FILL = 6, LOAD_CLEAR = 8, LOAD_KEEP, STORE_SPILL = 14 };
enum { FORMAT_E, FORMAT_8, FORMAT_S, FORMAT_D, FORMAT_SPILL };
enum { ALAT_FLOAT = IA64_REGISTERS, CODE_LFETCH = 4, LARGEST = 16 };

static const struct {
    unsigned size, alignment;
} formats[] = {{10, 16}, {8, 8}, {4, 4}, {8, 8}, {16, 16}};

static void reverse_if_big_endian(const struct ia64_cpu *cpu, uint8_t *bytes, unsigned size,
                                  unsigned parts)
{
    for (unsigned part = 0, each = size / parts; cpu->mmu.psr & PSR_BE && part < parts; part++)
        for (unsigned i = part * each, j = i + each - 1; i < j; i++, j--) {
            uint8_t byte = bytes[i];
            bytes[i] = bytes[j];
            bytes[j] = byte;
        }
}

/* `data` is little-endian, in that many equal parts. */
static enum ia64_outcome reference(struct ia64_cpu *cpu, struct ia64_access *access, void *data,
                                   unsigned parts)
{
    bool writes = !(access->isr & ISR_R);
    enum mmu_access kind = writes ? MMU_WRITE : MMU_READ;
    uint8_t *host = NULL;
    if (is_aligned(access->va, access->alignment) && (writes || !(access->isr & ISR_W)) &&
        !tlb_lookup(&cpu->mmu.tlb, access->va, 1, kind, &host))
        host = ia64_mmu_refill(&cpu->mmu, access->va, kind);
    if (host) {
        access->pa = (uint64_t)(host - cpu->mmu.memory->ram);
        if (writes)
            ia64_alat_store(&cpu->alat, access->pa, access->size);
        memcpy(writes ? host : data, writes ? data : host, access->size);
        return ACCESS_DONE;
    }
    uint8_t bytes[LARGEST] = {0};
    memcpy(bytes, data, access->size);
    reverse_if_big_endian(cpu, bytes, access->size, parts);
    enum ia64_outcome outcome = ia64_access(cpu, access, bytes);
    reverse_if_big_endian(cpu, bytes, access->size, parts);
    memcpy(data, bytes, access->size);
    return outcome;
}

static uint32_t alat_bit(unsigned target)
{
    return 1U << (target + target / ALAT_FLOAT * 7) % ALAT_ENTRIES;
}

static bool alat_check(struct ia64_cpu *cpu, unsigned target, bool clears)
{
    bool is_there = cpu->alat.valid & alat_bit(target) &&
                    cpu->alat.entries[__builtin_ctz(alat_bit(target))].target == target;
    if (is_there && clears)
        cpu->alat.valid &= ~alat_bit(target);
    return is_there;
}

static void update_base(struct ia64_cpu *cpu, const struct ia64_instruction *in, uint64_t step,
                        bool is_nat)
{
    cpu->nat[in->updated] = cpu->nat[in->r3] | is_nat;
    cpu->r[in->updated] = cpu->r[in->r3] + step;
}

static struct ia64_float float_from_memory(unsigned format, const uint8_t *bytes)
{
    uint64_t low = load_le(bytes, formats[format].size == 4 ? 4 : 8);
    switch (format) {
    case FORMAT_E: return float_from_extended(low, (unsigned)load_le(bytes + 8, 2));
    case FORMAT_8: return float_from_integer(low);
    case FORMAT_S: return float_from_ieee(low, SINGLE);
    case FORMAT_D: return float_from_ieee(low, DOUBLE);
    default: return float_from_exponent(low, load_le(bytes + 8, 4));
    }
}

static void deliver(struct ia64_cpu *cpu, const struct ia64_instruction *in, const uint8_t *bytes,
                    uint64_t va, bool is_deferred)
{
    bool is_fill = field(in, 32, 4) == LOAD_FILL;
    unsigned format = is_fill ? FORMAT_SPILL : field(in, 30, 2);
    if (in->operation != OP_LDF && in->operation != OP_LDFP) {
        cpu->r[in->r1] = load_le(bytes, 8);
        cpu->nat[in->r1] = is_deferred || (is_fill && cpu->ar[AR_UNAT] >> bit_field(va, 3, 6) & 1);
        return;
    }
    set_float(cpu, in->r1, is_deferred ? NAT_VALUE : float_from_memory(format, bytes));
    if (in->operation == OP_LDFP)
        set_float(cpu, in->r2,
                  is_deferred ? NAT_VALUE
                              : float_from_memory(format, bytes + formats[format].size));
}

static bool load(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    unsigned kind = field(in, 32, 4), format = kind == LOAD_FILL ? FORMAT_SPILL : field(in, 30, 2);
    bool is_pair = in->operation == OP_LDFP, is_float = is_pair || in->operation == OP_LDF;
    bool is_speculative = kind == LOAD_S || kind == LOAD_SA;
    unsigned size = is_float ? formats[format].size << is_pair : 1U << field(in, 30, 2);
    unsigned target = in->r1 + (is_float ? ALAT_FLOAT : 0U);
    struct ia64_access access = {cpu->r[in->r3], size,
                                 is_float ? formats[format].alignment << is_pair : size,
                                 ISR_R | (is_speculative ? ISR_SP : 0)};
    uint64_t step = is_pair ? size : cpu->r[in->r2] + in->immediate;
    bool is_step_nat = !is_pair && cpu->nat[in->r2];
    if (is_pair && (in->r2 < 2 || in->r1 == in->r2))
        return ia64_general_fault(cpu, ILLEGAL_OPERATION);
    if (cpu->nat[in->r3] && !is_speculative)
        return consume_nat(cpu, ISR_R);

    if (kind < LOAD_CLEAR || !alat_check(cpu, target, kind != LOAD_KEEP)) {
        uint8_t bytes[LARGEST] = {0};
        enum ia64_outcome outcome = is_speculative && (cpu->nat[in->r3] || cpu->mmu.psr & PSR_ED)
                                        ? ACCESS_DEFERRED
                                        : reference(cpu, &access, bytes, 1U + is_pair);
        if (outcome == ACCESS_FAULTED)
            return false;
        deliver(cpu, in, bytes, access.va, outcome == ACCESS_DEFERRED);
        if (kind == LOAD_A || kind == LOAD_SA || kind == LOAD_KEEP) {
            int slot = __builtin_ctz(alat_bit(target));
            cpu->alat.valid &= ~alat_bit(target);
            cpu->alat.entries[slot].pa = access.pa;
            cpu->alat.entries[slot].size = size;
            cpu->alat.entries[slot].target = target;
            if (outcome == ACCESS_DONE && is_aligned(access.va, access.alignment))
                cpu->alat.valid |= alat_bit(target);
        }
    }
    update_base(cpu, in, step, is_step_nat);
    return true;
}

static bool store(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    bool is_spill = field(in, 32, 4) == STORE_SPILL, is_float = in->operation == OP_STF;
    unsigned format = is_spill ? FORMAT_SPILL : field(in, 30, 2), size = 1U << field(in, 30, 2);
    struct ia64_access access = {cpu->r[in->r3], size, size, ISR_W};
    struct ia64_float value = cpu->f[in->r2];
    uint64_t words[2] = {cpu->r[in->r2]};
    if (cpu->nat[in->r3] || (!is_spill && (is_float ? float_is_nat(value) : cpu->nat[in->r2])))
        return consume_nat(cpu, ISR_W);
    if (is_float) {
        access.size = formats[format].size;
        access.alignment = formats[format].alignment;
        words[0] = format == FORMAT_S   ? float_to_ieee(value, SINGLE)
                   : format == FORMAT_D ? float_to_ieee(value, DOUBLE)
                                        : value.significand;
        words[1] = is_spill ? float_sign_and_exponent(value) : float_extended_exponent(value);
    }
    if (!reference(cpu, &access, words, 1))
        return false;
    if (is_spill && !is_float)
        cpu->ar[AR_UNAT] =
            with_field(cpu->ar[AR_UNAT], (unsigned)bit_field(access.va, 3, 6), 1, cpu->nat[in->r2]);
    update_base(cpu, in, in->immediate, false);
    return true;
}

static bool semaphore(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    static const int64_t increments[] = {16, 8, 4, 1, -16, -8, -4, -1};
    bool is_wide = in->operation == OP_CMP8XCHG16, adds = in->operation == OP_FETCHADD;
    unsigned size = is_wide ? 8 : 1U << field(in, 30, 2);
    struct ia64_access access = {cpu->r[in->r3], size, size, ISR_R | ISR_W, adds};
    uint64_t old = 0;
    if (cpu->nat[in->r3] | cpu->nat[in->r2])
        return consume_nat(cpu, access.isr);
    if (!reference(cpu, &access, &old, 1))
        return false;
    uint64_t words[] = {adds ? old + (uint64_t)increments[field(in, 13, 3)] : cpu->r[in->r2],
                        cpu->ar[AR_CSD]};
    size <<= is_wide;
    if ((adds || in->operation == OP_XCHG || old == cpu->ar[AR_CCV]) &&
        !reference(cpu, &(struct ia64_access){align_down(access.va, size), size, size, ISR_W},
                   words, 1U + is_wide))
        return false;
    return give(cpu, in, old);
}

static bool move_sixteen(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    struct ia64_access access = {cpu->r[in->r3], LARGEST, LARGEST,
                                 in->operation == OP_LD16 ? ISR_R : ISR_W};
    uint64_t words[] = {cpu->r[in->r2], cpu->ar[AR_CSD]};
    if (cpu->nat[in->r3] | cpu->nat[in->r2])
        return consume_nat(cpu, access.isr);
    if (!reference(cpu, &access, words, 2))
        return false;
    cpu->ar[AR_CSD] = words[1];
    return in->operation == OP_ST16 || give(cpu, in, words[0]);
}

static bool prefetch(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    const uint64_t isr = ISR_NA | ISR_R | CODE_LFETCH;
    if (field(in, 31, 1) && !(cpu->mmu.psr & PSR_ED)) {
        struct ia64_walk walk;
        if (cpu->nat[in->r3])
            return consume_nat(cpu, isr);
        ia64_walk_now(cpu, cpu->r[in->r3], RIGHT_READ, ia64_cpl(cpu), &walk);
        if (walk.faults)
            return ia64_raise(cpu, &walk, isr);
    }
    update_base(cpu, in, cpu->r[in->r2] + in->immediate, cpu->nat[in->r2]);
    return true;
}

enum { MOVE_SIGNIFICAND, MOVE_EXPONENT, MOVE_SINGLE };

static bool get_float(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    struct ia64_float value = cpu->f[in->r2];
    unsigned part = field(in, 30, 2);
    cpu->nat[in->r1] = float_is_nat(value);
    cpu->r[in->r1] = part == MOVE_SIGNIFICAND ? value.significand
                     : part == MOVE_EXPONENT
                         ? float_sign_and_exponent(value)
                         : float_to_ieee(value, part == MOVE_SINGLE ? SINGLE : DOUBLE);
    return true;
}

static bool put_float(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    uint64_t value = cpu->r[in->r2];
    unsigned part = field(in, 30, 2);
    set_float(cpu, in->r1,
              cpu->nat[in->r2]           ? NAT_VALUE
              : part == MOVE_SIGNIFICAND ? float_from_integer(value)
              : part == MOVE_EXPONENT
                  ? float_from_exponent(BIT(63), value)
                  : float_from_ieee(value, part == MOVE_SINGLE ? SINGLE : DOUBLE));
    return true;
}

bool ia64_execute_memory(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    switch (in->operation) {
    case OP_ST1 ... OP_ST8:
    case OP_STORE:
    case OP_STF: return store(cpu, in);
    case OP_CMPXCHG:
    case OP_XCHG:
    case OP_FETCHADD:
    case OP_CMP8XCHG16: return semaphore(cpu, in);
    case OP_LD16:
    case OP_ST16: return move_sixteen(cpu, in);
    case OP_LFETCH: return prefetch(cpu, in);
    case OP_GETF: return get_float(cpu, in);
    case OP_SETF: return put_float(cpu, in);
    case OP_CHK_S:
        return branch_if(cpu, in,
                         field(in, 34, 1) ? float_is_nat(cpu->f[in->r2]) : cpu->nat[in->r2]);
    case OP_CHK_A:
        return branch_if(
            cpu, in, !alat_check(cpu, in->r1 + ALAT_FLOAT * field(in, 34, 1), field(in, 33, 1)));
    case OP_INVALA: cpu->alat.valid = 0; return true;
    case OP_INVALA_E: alat_check(cpu, in->r1 + ALAT_FLOAT * field(in, 27, 1), true); return true;
    default: return load(cpu, in);
    }
}
