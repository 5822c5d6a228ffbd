#include "pal/ia64/stack.h"

#include "pal/ia64/access.h"

enum { RING = IA64_REGISTERS - 1, WORD = 8 };

static ALWAYS_INLINE uint8_t marker_field(uint64_t marker, unsigned start, unsigned end)
{
    return (uint8_t)bit_field(marker, start, end - start);
}

static ALWAYS_INLINE struct ia64_frame split_marker(uint64_t marker)
{
    return (struct ia64_frame){
        .size = marker_field(marker, CFM_SOF, CFM_SOL),
        .locals = marker_field(marker, CFM_SOL, CFM_SOR),
        .rotating = (uint8_t)(marker_field(marker, CFM_SOR, CFM_RRB_GR) * ROTATING_UNIT),
        .general_base = marker_field(marker, CFM_RRB_GR, CFM_RRB_FR),
        .float_base = marker_field(marker, CFM_RRB_FR, CFM_RRB_PR),
        .predicate_base = marker_field(marker, CFM_RRB_PR, CFM_BITS),
    };
}

static ALWAYS_INLINE bool is_possible(struct ia64_frame frame)
{
    return frame.size <= STACKED_REGISTERS && frame.locals <= frame.size &&
           frame.rotating <= frame.size &&
           (frame.general_base < frame.rotating || frame.general_base == 0) &&
           frame.float_base < STACKED_REGISTERS && frame.predicate_base < ROTATING_PREDICATES;
}

bool ia64_is_frame_marker(uint64_t marker)
{
    return is_possible(split_marker(marker));
}

struct ia64_frame ia64_unpack_frame(uint64_t marker)
{
    return split_marker(ia64_is_frame_marker(marker) ? marker : 0);
}

uint64_t ia64_skip_registers(uint64_t address, int64_t count)
{
    int64_t position = ia64_collection_bit(address) + count;
    int64_t collections =
        (position < 0 ? position - (GROUP_REGISTERS - 1) : position) / GROUP_REGISTERS;
    return address + (uint64_t)(count + collections) * WORD;
}

uint64_t ia64_bsp(const struct ia64_cpu *cpu)
{
    return ia64_skip_registers(cpu->ar[AR_BSPSTORE], cpu->stack.dirty);
}

bool ia64_live_register(struct ia64_cpu *cpu, unsigned index, struct ia64_register_home *home)
{
    struct ia64_stack *stack = &cpu->stack;
    unsigned dirty = stack->dirty > 0 ? (unsigned)stack->dirty : 0;
    if (index >= FIRST_STACKED + dirty + cpu->frame.size)
        return false;
    if (index - FIRST_STACKED < dirty) {
        unsigned at = (stack->top - dirty + index - FIRST_STACKED) & RING;
        *home = (struct ia64_register_home){&stack->values[at], &stack->nats[at]};
    } else {
        unsigned at = index < FIRST_STACKED ? index : index - dirty;
        *home = (struct ia64_register_home){&cpu->r[at], &cpu->nat[at]};
    }
    return true;
}

int64_t ia64_register_at(uint64_t bspstore, int64_t dirty, uint64_t address)
{
    uint64_t words = (address - bspstore) / WORD;
    if (words >= IA64_REGISTERS || ia64_collection_bit(address) == GROUP_REGISTERS)
        return -1;
    int64_t index =
        (int64_t)(words - (ia64_collection_bit(bspstore) + words) / (GROUP_REGISTERS + 1)) +
        FIRST_STACKED - (dirty < 0 ? dirty : 0);
    return index < IA64_REGISTERS ? index : -1;
}

/* Item n takes the value of item n + `by`. */
static void rotate_items(void *items, size_t item_bytes, unsigned count, unsigned by)
{
    uint8_t first[STACKED_REGISTERS * sizeof(struct ia64_float)], *bytes = items;
    size_t moved = by * item_bytes, rest = (count - by) * item_bytes;
    memcpy(first, bytes, moved);
    memmove(bytes, bytes + moved, rest);
    memcpy(bytes + rest, first, moved);
}

static uint64_t rotate_predicates(uint64_t pr, unsigned by)
{
    uint64_t rotating = pr >> FIRST_ROTATING_PREDICATE;
    return with_field(pr, FIRST_ROTATING_PREDICATE, ROTATING_PREDICATES,
                      rotating >> by | rotating << (ROTATING_PREDICATES - by));
}

void ia64_set_bases(struct ia64_cpu *cpu, unsigned general, unsigned floating, unsigned predicate)
{
    struct ia64_frame *frame = &cpu->frame;
    if (frame->rotating && general != frame->general_base) {
        unsigned by = (general + frame->rotating - frame->general_base) % frame->rotating;
        rotate_items(cpu->r + FIRST_STACKED, sizeof *cpu->r, frame->rotating, by);
        rotate_items(cpu->nat + FIRST_STACKED, sizeof *cpu->nat, frame->rotating, by);
    }
    if (floating != frame->float_base)
        rotate_items(cpu->f + FIRST_STACKED, sizeof *cpu->f, STACKED_REGISTERS,
                     (floating + STACKED_REGISTERS - frame->float_base) % STACKED_REGISTERS);
    cpu->pr = rotate_predicates(cpu->pr, (predicate + ROTATING_PREDICATES - frame->predicate_base) %
                                             ROTATING_PREDICATES);
    frame->general_base = (uint8_t)general;
    frame->float_base = (uint8_t)floating;
    frame->predicate_base = (uint8_t)predicate;
    cpu->alat.valid = 0;
}

void ia64_rotate(struct ia64_cpu *cpu)
{
    struct ia64_frame frame = cpu->frame;
    ia64_set_bases(cpu,
                   frame.rotating ? (frame.general_base + frame.rotating - 1U) % frame.rotating : 0,
                   (frame.float_base + STACKED_REGISTERS - 1U) % STACKED_REGISTERS,
                   (frame.predicate_base + ROTATING_PREDICATES - 1U) % ROTATING_PREDICATES);
}

uint64_t ia64_read_predicates(const struct ia64_cpu *cpu)
{
    return rotate_predicates(cpu->pr, ROTATING_PREDICATES - cpu->frame.predicate_base);
}

void ia64_write_predicates(struct ia64_cpu *cpu, uint64_t value)
{
    cpu->pr = rotate_predicates(value, cpu->frame.predicate_base) | 1;
}

/* Hands the first `count` registers to the engine; the rest become the frame. */
static ALWAYS_INLINE void preserve(struct ia64_cpu *cpu, unsigned count)
{
    struct ia64_stack *stack = &cpu->stack;
    if (UNLIKELY(ia64_is_rotated(cpu->frame)))
        ia64_set_bases(cpu, 0, 0, 0);
    unsigned top = stack->top, rest = cpu->frame.size - count;
    for (unsigned i = 0; i < count; i++) {
        stack->values[(top + i) & RING] = cpu->r[FIRST_STACKED + i];
        stack->nats[(top + i) & RING] = cpu->nat[FIRST_STACKED + i];
    }
    for (unsigned i = FIRST_STACKED; i < FIRST_STACKED + rest; i++) {
        cpu->r[i] = cpu->r[i + count];
        cpu->nat[i] = cpu->nat[i + count];
    }
    stack->top = top + count;
    stack->dirty += (int)count;
    cpu->frame = (struct ia64_frame){.size = (uint8_t)rest};
    cpu->alat.valid = 0;
}

/* Takes `count` registers back from the engine, as the start of `frame`. */
static ALWAYS_INLINE void restore(struct ia64_cpu *cpu, struct ia64_frame frame, unsigned count)
{
    struct ia64_stack *stack = &cpu->stack;
    if (UNLIKELY(ia64_is_rotated(cpu->frame)))
        ia64_set_bases(cpu, 0, 0, 0);
    /* A forged marker may claim registers that hold dirty values; the frame is then left empty. */
    if (UNLIKELY(stack->dirty - (int)count + frame.size > STACKED_REGISTERS))
        frame = (struct ia64_frame){0};
    /* It is also left empty if more registers would be missing than it has, which takes a return
     * from a frame that was itself never loaded. */
    if (UNLIKELY(stack->dirty - (int)count < -(int)frame.size && frame.size))
        frame = (struct ia64_frame){0};
    count = frame.size ? count : 0;
    unsigned top = stack->top - count;
    ia64_clear_stacked(cpu, cpu->frame.size, frame.size - count);
    for (unsigned i = FIRST_STACKED + frame.size - count; i-- > FIRST_STACKED;) {
        cpu->r[i + count] = cpu->r[i];
        cpu->nat[i + count] = cpu->nat[i];
    }
    for (unsigned i = 0; i < count; i++) {
        cpu->r[FIRST_STACKED + i] = stack->values[(top + i) & RING];
        cpu->nat[FIRST_STACKED + i] = stack->nats[(top + i) & RING];
    }
    stack->top = top;
    stack->dirty -= (int)count;
    cpu->frame =
        (struct ia64_frame){.size = frame.size, .locals = frame.locals, .rotating = frame.rotating};
    cpu->alat.valid = 0;
    if (UNLIKELY(stack->dirty < 0)) {
        ia64_clear_stacked(cpu, 0, (unsigned)min_u64((unsigned)-stack->dirty, count));
        stack->is_filling = true;
        cpu->attention = 0;
    }
    if (UNLIKELY(ia64_is_rotated(frame)))
        ia64_set_bases(cpu, frame.general_base, frame.float_base, frame.predicate_base);
}

void ia64_push_frame(struct ia64_cpu *cpu)
{
    cpu->ar[AR_PFS] = ia64_pack_frame(cpu->frame) | cpu->ar[AR_EC] << PFS_PEC_SHIFT |
                      (uint64_t)ia64_cpl(cpu) << PFS_PPL_SHIFT;
    preserve(cpu, cpu->frame.locals);
}

void ia64_pop_frame(struct ia64_cpu *cpu)
{
    uint64_t pfs = cpu->ar[AR_PFS];
    struct ia64_frame frame = ia64_unpack_frame(pfs);
    restore(cpu, frame, frame.locals);
    cpu->ar[AR_EC] = bit_field(pfs, PFS_PEC_SHIFT, 6);
    if (UNLIKELY(pfs >> PFS_PPL_SHIFT > ia64_cpl(cpu)))
        ia64_set_level(cpu, (unsigned)(pfs >> PFS_PPL_SHIFT));
}

void ia64_cover(struct ia64_cpu *cpu)
{
    if (!(cpu->mmu.psr & PSR_IC))
        cpu->cr[CR_IFS] = ia64_pack_frame(cpu->frame) | IFS_VALID;
    preserve(cpu, cpu->frame.size);
}

void ia64_uncover(struct ia64_cpu *cpu, struct ia64_frame frame)
{
    restore(cpu, frame, frame.size);
}

static bool transfer(struct ia64_cpu *cpu, uint64_t va, uint64_t isr, uint64_t *value)
{
    bool writes = isr & ISR_W, swaps = cpu->ar[AR_RSC] & RSC_BE;
    uint64_t word = swaps ? __builtin_bswap64(*value) : *value;
    struct ia64_access access = {.va = va, .size = WORD, .alignment = WORD, .isr = isr | ISR_RS};
    uint8_t *host;
    if (ia64_stack_shares_tlb(cpu) &&
        tlb_lookup(&cpu->mmu.tlb, va, WORD, writes ? MMU_WRITE : MMU_READ, &host))
        memcpy(writes ? (void *)host : &word, writes ? (void *)&word : host, WORD);
    else if (ia64_access(cpu, &access, &word) == ACCESS_FAULTED)
        return false;
    *value = swaps ? __builtin_bswap64(word) : word;
    return true;
}

static bool store_one(struct ia64_cpu *cpu)
{
    struct ia64_stack *stack = &cpu->stack;
    uint64_t va = cpu->ar[AR_BSPSTORE], *rnat = &cpu->ar[AR_RNAT];
    unsigned bit = ia64_collection_bit(va), oldest = (stack->top - (unsigned)stack->dirty) & RING;
    uint64_t value = bit == GROUP_REGISTERS ? *rnat : stack->values[oldest];
    if (!transfer(cpu, va, ISR_W, &value))
        return false;
    if (bit != GROUP_REGISTERS) {
        *rnat = with_field(*rnat, bit, 1, stack->nats[oldest]);
        stack->dirty--;
    }
    cpu->ar[AR_BSPSTORE] = va + WORD;
    return true;
}

static bool load_one(struct ia64_cpu *cpu, uint64_t isr)
{
    struct ia64_stack *stack = &cpu->stack;
    uint64_t va = cpu->ar[AR_BSPSTORE] - WORD, value = 0;
    if (!transfer(cpu, va, ISR_R | isr, &value))
        return false;
    cpu->ar[AR_BSPSTORE] = va;
    if (ia64_collection_bit(va) == GROUP_REGISTERS) {
        cpu->ar[AR_RNAT] = value & low_mask(GROUP_REGISTERS);
        return true;
    }
    uint8_t nat = cpu->ar[AR_RNAT] >> ia64_collection_bit(va) & 1;
    if (++stack->dirty > 0) {
        stack->values[(stack->top - (unsigned)stack->dirty) & RING] = value;
        stack->nats[(stack->top - (unsigned)stack->dirty) & RING] = nat;
        return true;
    }
    unsigned index = (unsigned)-stack->dirty, rotating = cpu->frame.rotating;
    if (index < rotating)
        index = (index + rotating - cpu->frame.general_base) % rotating;
    cpu->r[FIRST_STACKED + index] = value;
    cpu->nat[FIRST_STACKED + index] = nat;
    return true;
}

bool ia64_spill_until(struct ia64_cpu *cpu, int dirty)
{
    while (cpu->stack.dirty > dirty)
        if (!store_one(cpu))
            return false;
    return true;
}

bool ia64_flush_stack(struct ia64_cpu *cpu)
{
    return ia64_spill_until(cpu, 0) &&
           (ia64_collection_bit(cpu->ar[AR_BSPSTORE]) != GROUP_REGISTERS || store_one(cpu));
}

bool ia64_load_stack(struct ia64_cpu *cpu)
{
    uint64_t bytes = align_down(bit_field(cpu->ar[AR_RSC], RSC_LOADRS_SHIFT, 14), WORD);
    uint64_t tear = ia64_bsp(cpu) - bytes, words = bytes / WORD;
    int count = (int)(words - (ia64_collection_bit(tear) + words) / (GROUP_REGISTERS + 1));
    if (cpu->ar[AR_RSC] & RSC_MODE || (bytes && cpu->frame.size) || count > STACKED_REGISTERS)
        return ia64_general_fault(cpu, ILLEGAL_OPERATION);
    while (cpu->stack.dirty < count)
        if (!load_one(cpu, 0))
            return false;
    cpu->stack.dirty = count;
    cpu->ar[AR_BSPSTORE] = tear;
    return true;
}

bool ia64_complete_frame(struct ia64_cpu *cpu)
{
    while (cpu->stack.dirty < 0)
        if (!load_one(cpu, ISR_IR))
            return false;
    cpu->stack.is_filling = false;
    return true;
}
