/* The register stack engine for a loaded processor. It makes the same references as the one in
 * pal/ia64/stack.c, as long as they are to plain memory and meet no NaT.
 *
 * Registers are copied with memmove, since for memcpy compilers choose slow string instructions. */
#include "emu/ia64/jit/state.h"

enum { RING = IA64_REGISTERS - 1, FILE_MARGIN = 4 * IA64_REGISTERS };

/* From the ring to the file, up to the first NaT. */
static ALWAYS_INLINE void empty_ring(struct ia64_jit *jit)
{
    struct ia64_stack *stack = &jit->cpu->stack;
    unsigned top = stack->top, moved = 0, dirty = (unsigned)stack->dirty;
    uint64_t *next = jit->floor - FRAME_BIAS;
    if (LIKELY(dirty == 0))
        return;
    for (; moved < dirty && !stack->nats[(top - 1 - moved) & RING]; moved++)
        *--next = stack->values[(top - 1 - moved) & RING];
    jit->floor -= moved;
    stack->top -= moved;
    stack->dirty -= (int)moved;
}

/* Near an end of the file, only unloading the processor helps. */
static ALWAYS_INLINE bool has_margin(const struct ia64_jit *jit)
{
    return (size_t)(jit->floor - jit->file - FILE_MARGIN) < FILE_REGISTERS - 2 * FILE_MARGIN;
}

static ALWAYS_INLINE bool may_use_memory(const struct ia64_jit *jit)
{
    const struct ia64_cpu *cpu = jit->cpu;
    return cpu->stack.dirty == 0 && ia64_stack_shares_tlb(cpu) && !(cpu->ar[AR_RSC] & RSC_BE) &&
           !cpu->alat.valid && has_margin(jit);
}

static ALWAYS_INLINE uint8_t *translate(struct ia64_jit *jit, uint64_t va, enum mmu_access access)
{
    uint8_t *host;
    if (tlb_lookup(&jit->cpu->mmu.tlb, va, REGISTER_BYTES, access, &host))
        return host;
    return is_aligned(va, REGISTER_BYTES) ? jit->core.guest.refill(&jit->cpu->common, va, access)
                                          : NULL;
}

/* A group and its word of NaT bits never cross a page, so each is looked up once. */
__attribute__((noinline)) static bool spill(struct ia64_jit *jit, const uint64_t *end)
{
    uint64_t *ar = jit->cpu->ar;
    empty_ring(jit);
    if (!may_use_memory(jit))
        return false;
    while (end > jit->ceiling) {
        unsigned bit = ia64_collection_bit(ar[AR_BSPSTORE]);
        uint8_t *host = translate(jit, ar[AR_BSPSTORE], MMU_WRITE);
        if (!host)
            return false;
        jit->backing_page = align_down(ar[AR_BSPSTORE], PAGE_BYTES);
        jit->backing_offset = (uintptr_t)host - ar[AR_BSPSTORE];
        if (bit == GROUP_REGISTERS) {
            store_le(host, REGISTER_BYTES, ar[AR_RNAT]);
            ar[AR_BSPSTORE] += REGISTER_BYTES;
            continue;
        }
        uint64_t count = min_u64((uint64_t)(end - jit->ceiling), GROUP_REGISTERS - bit);
        memmove(host, jit->floor - FRAME_BIAS, count * REGISTER_BYTES);
        ar[AR_RNAT] &= ~((BIT(count) - 1) << bit);
        ar[AR_BSPSTORE] += count * REGISTER_BYTES;
        jit->floor += count;
        jit->ceiling += count;
    }
    return true;
}

/* All or nothing: a return that is left to the interpreter must find the registers still missing.
 */
static bool fill(struct ia64_jit *jit, uint64_t missing)
{
    uint64_t *ar = jit->cpu->ar, *next = jit->floor - FRAME_BIAS;
    uint64_t address = ar[AR_BSPSTORE], nats = ar[AR_RNAT];
    for (uint64_t left = missing; left > 0;) {
        unsigned bit = ia64_collection_bit(address - REGISTER_BYTES);
        uint64_t count = bit == GROUP_REGISTERS ? 1 : min_u64(left, bit + 1);
        address -= count * REGISTER_BYTES;
        const uint8_t *host = translate(jit, address, MMU_READ);
        if (!host)
            return false;
        if (bit == GROUP_REGISTERS) {
            nats = load_le(host, REGISTER_BYTES) & low_mask(GROUP_REGISTERS);
            continue;
        }
        if (nats >> (bit + 1 - count) & (BIT(count) - 1))
            return false;
        next -= count;
        memmove(next, host, count * REGISTER_BYTES);
        left -= count;
    }
    ar[AR_BSPSTORE] = address;
    ar[AR_RNAT] = nats;
    jit->floor -= missing;
    jit->ceiling -= missing;
    return true;
}

/* The interpreter would not fill before it stopped at a breakpoint. */
__attribute__((noinline)) static bool take_back(struct ia64_jit *jit, const uint64_t *start)
{
    empty_ring(jit);
    int64_t missing = jit->floor - start;
    return missing <= 0 ||
           (may_use_memory(jit) && jit->core.stops.count == 0 && fill(jit, (uint64_t)missing));
}

/* Most spills and fills are of a few registers, within one group of the page used last. */
static ALWAYS_INLINE bool is_usual(const struct ia64_jit *jit, uint64_t address, uint64_t count)
{
    return align_down(address, PAGE_BYTES) == jit->backing_page &&
           ia64_collection_bit(address) + count <= GROUP_REGISTERS && !jit->cpu->alat.valid &&
           has_margin(jit);
}

static ALWAYS_INLINE void copy_registers(uint64_t *to, const uint64_t *from, uint64_t count)
{
    for (uint64_t i = 0; i < count; i++)
        store_whole(&to[i], REGISTER_BYTES, from[i]);
}

bool ia64_make_room(struct ia64_jit *jit, const uint64_t *end)
{
    uint64_t *ar = jit->cpu->ar, address = ar[AR_BSPSTORE], count = (uint64_t)(end - jit->ceiling);
    if (UNLIKELY(!is_usual(jit, address, count)))
        return spill(jit, end);
    const uint64_t *oldest = jit->floor - FRAME_BIAS;
    ar[AR_RNAT] &= ~((BIT(count) - 1) << ia64_collection_bit(address));
    ar[AR_BSPSTORE] = address + count * REGISTER_BYTES;
    jit->floor += count;
    jit->ceiling += count;
    copy_registers((uint64_t *)(address + jit->backing_offset), oldest, count);
    return true;
}

bool ia64_bring_back(struct ia64_jit *jit, const uint64_t *start)
{
    uint64_t *ar = jit->cpu->ar, count = (uint64_t)(jit->floor - start);
    uint64_t address = ar[AR_BSPSTORE] - count * REGISTER_BYTES;
    if (UNLIKELY(!is_usual(jit, address, count) || ar[AR_RNAT] != 0 || jit->core.stops.count > 0))
        return take_back(jit, start);
    ar[AR_BSPSTORE] = address;
    jit->floor -= count;
    jit->ceiling -= count;
    copy_registers(jit->floor - FRAME_BIAS, (const uint64_t *)(address + jit->backing_offset),
                   count);
    return true;
}
