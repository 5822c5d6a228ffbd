#include "pal/ia64/state.h"

enum { ROTATING_FLOATS = IA64_REGISTERS - FIRST_STACKED, LARGEST_SHIFT = 63 };

static const struct state_field entry_fields[] = {
    {STATE_FIELD(struct ia64_entry, start)},
    {STATE_FIELD(struct ia64_entry, word)},
    {STATE_FIELD(struct ia64_entry, rid)},
    {STATE_FIELD(struct ia64_entry, key)},
    {STATE_FIELD(struct ia64_entry, shift), .limit = LARGEST_SHIFT},
    {0},
};
static const struct state_type entry_state = {.fields = entry_fields};

static const struct state_field space_fields[] = {
    {STATE_ARRAY(struct ia64_space, rr)},
    {STATE_FIELD(struct ia64_space, psr)},
    {0},
};
static const struct state_type space_state = {.fields = space_fields};

static const struct state_field mmu_fields[] = {
    {STATE_FIELD(struct ia64_mmu, tlb.space), .limit = TLB_SPACES - 1},
    {STATE_FIELD(struct ia64_mmu, tlb.mode), .limit = MODE_COUNT - 1},
    {STATE_FIELD(struct ia64_mmu, psr)},
    {STATE_FIELD(struct ia64_mmu, pta)},
    {STATE_FIELD(struct ia64_mmu, dcr)},
    {STATE_ARRAY(struct ia64_mmu, rr)},
    {STATE_ARRAY(struct ia64_mmu, pkr)},
    {STATE_FIELD(struct ia64_mmu, plain_regions), .limit = BIT(IA64_REGIONS) - 1},
    {STATE_FIELD(struct ia64_mmu, table_base)},
    {STATE_FIELD(struct ia64_mmu, table_mask)},
    {STATE_FIELD(struct ia64_mmu, counters), .inner = &mmu_counters_state, .survives_reset = true},
    {STATE_MATRIX(struct ia64_mmu, entries), .inner = &entry_state},
    {STATE_ARRAY(struct ia64_mmu, next_victim)},
    {STATE_ARRAY(struct ia64_mmu, second_level), .inner = &entry_state},
    {STATE_FIELD(struct ia64_mmu, second_level_sizes)},
    {STATE_MATRIX(struct ia64_mmu, filter)},
    {STATE_ARRAY(struct ia64_mmu, largest_cached), .limit = LARGEST_SHIFT},
    {STATE_ARRAY(struct ia64_mmu, spaces), .inner = &space_state},
    {0},
};

/* The observer stays, and setting it again empties the TLB and selects the loaded space. */
static void after_mmu_load(void *object)
{
    struct ia64_mmu *mmu = object;
    ia64_mmu_observe(mmu, mmu->observer, mmu->has_watches);
}

static const struct state_type mmu_state = {.fields = mmu_fields, .after_load = after_mmu_load};

static const struct state_field float_fields[] = {
    {STATE_FIELD(struct ia64_float, significand)},
    {STATE_FIELD(struct ia64_float, exponent), .limit = FLOAT_SPECIAL},
    {STATE_FIELD(struct ia64_float, sign), .limit = 1},
    {0},
};
static const struct state_type float_state = {.fields = float_fields};

typedef __typeof__(STATE_MEMBER(struct ia64_alat, entries)[0]) alat_entry;

static const struct state_field alat_fields[] = {
    {STATE_FIELD(alat_entry, pa)},
    {STATE_FIELD(alat_entry, size)},
    {STATE_FIELD(alat_entry, target)},
    {0},
};
static const struct state_type alat_state = {.fields = alat_fields};

/* `halt` is not here: a processor that cannot go on is not worth saving. */
static const struct state_field fields[] = {
    {STATE_ARRAY(struct ia64_cpu, r)},
    {STATE_ARRAY(struct ia64_cpu, nat), .limit = 1},
    {STATE_FIELD(struct ia64_cpu, frame.size), .limit = STACKED_REGISTERS},
    {STATE_FIELD(struct ia64_cpu, frame.locals), .limit = STACKED_REGISTERS},
    {STATE_FIELD(struct ia64_cpu, frame.rotating), .limit = STACKED_REGISTERS},
    {STATE_FIELD(struct ia64_cpu, frame.general_base), .limit = STACKED_REGISTERS - 1},
    {STATE_FIELD(struct ia64_cpu, frame.float_base), .limit = ROTATING_FLOATS - 1},
    {STATE_FIELD(struct ia64_cpu, frame.predicate_base), .limit = ROTATING_PREDICATES - 1},
    {STATE_FIELD(struct ia64_cpu, slot), .limit = BUNDLE_SLOTS - 1},
    {STATE_FIELD(struct ia64_cpu, ip)},
    {STATE_FIELD(struct ia64_cpu, pr), .initial = 1},
    {STATE_ARRAY(struct ia64_cpu, b)},
    {STATE_FIELD(struct ia64_cpu, previous_ip)},
    {STATE_FIELD(struct ia64_cpu, has_branched)},
    {STATE_FIELD(struct ia64_cpu, retired), .survives_reset = true},
    {STATE_FIELD(struct ia64_cpu, timer_due)},
    {STATE_FIELD(struct ia64_cpu, interruptions), .survives_reset = true},
    {STATE_FIELD(struct ia64_cpu, alat.valid)},
    {STATE_ARRAY(struct ia64_cpu, alat.entries), .inner = &alat_state},
    {STATE_ARRAY(struct ia64_cpu, stack.values)},
    {STATE_ARRAY(struct ia64_cpu, stack.nats), .limit = 1},
    {STATE_FIELD(struct ia64_cpu, stack.top)},
    {STATE_FIELD(struct ia64_cpu, stack.dirty)},
    {STATE_FIELD(struct ia64_cpu, stack.is_filling)},
    {STATE_ARRAY(struct ia64_cpu, f), .inner = &float_state},
    {STATE_ARRAY(struct ia64_cpu, ar)},
    {STATE_ARRAY(struct ia64_cpu, cr)},
    {STATE_ARRAY(struct ia64_cpu, other_bank)},
    {STATE_ARRAY(struct ia64_cpu, other_nats), .limit = 1},
    {STATE_ARRAY(struct ia64_cpu, in_service)},
    {STATE_MATRIX(struct ia64_cpu, monitors)},
    {STATE_FIELD(struct ia64_cpu, is_parked)},
    {STATE_FIELD(struct ia64_cpu, mmu), .inner = &mmu_state},
    {STATE_FIELD(struct ia64_cpu, common), .inner = &cpu_state, .survives_reset = true},
    {0},
};

static bool is_valid(const void *object)
{
    const struct ia64_cpu *cpu = object;
    const struct ia64_frame *frame = &cpu->frame;
    return cpu->r[0] == 0 && cpu->pr & 1 && is_aligned(cpu->ip, BUNDLE_BYTES) &&
           frame->locals <= frame->size && frame->rotating <= frame->size &&
           (frame->general_base == 0 || frame->general_base < frame->rotating) &&
           cpu->stack.dirty >= -STACKED_REGISTERS && cpu->stack.dirty <= IA64_REGISTERS;
}

const struct state_type ia64_cpu_state = {.fields = fields, .is_valid = is_valid};
