/* The dispatcher: finds or makes the block for the PC, links the jump that wanted it, and runs it.
 */
#include "emu/alpha/execute.h"
#include "emu/alpha/integer.h"
#include "emu/jit/state.h"

enum {
    DEFAULT_WARM_UP = 4,
    DEFAULT_STAY = 1 << 17,
    DEFAULT_HOT_SAMPLES = 32,
    DEFAULT_PROFILE_LENGTH = 1 << 13,
    DEFAULT_CODE_BYTES = 40 << 20
};

bool jit_is_available(void)
{
#if defined(__x86_64__)
    return true;
#else
    return false;
#endif
}

static unsigned host_features(void)
{
#if defined(__x86_64__)
    /* LZCNT came no later than BMI1 on every processor that has both. */
    bool has_counts = __builtin_cpu_supports("popcnt") && __builtin_cpu_supports("bmi") &&
                      __builtin_cpu_supports("bmi2");
    return (__builtin_cpu_supports("bmi2") ? HOST_BMI2 : 0) | (has_counts ? HOST_BIT_COUNTS : 0) |
           (__builtin_cpu_supports("fma") ? HOST_FMA : 0);
#else
    return 0;
#endif
}

struct jit_options jit_default_options(void)
{
    return (struct jit_options){.warm_up = DEFAULT_WARM_UP,
                                .stay = DEFAULT_STAY,
                                .hot_samples = DEFAULT_HOT_SAMPLES,
                                .profile_length = DEFAULT_PROFILE_LENGTH,
                                .host_features = host_features(),
                                .code_bytes = DEFAULT_CODE_BYTES};
}

void jit_make_eager(struct jit_options *options)
{
    options->warm_up = 0;
    options->stay = 2 * LONGEST_RUN;
    options->hot_samples = 1;
    options->profile_length = 2 * LONGEST_RUN;
}

struct jit *jit_create(struct alpha_cpu *cpu, const struct jit_options *options,
                       struct error *error)
{
    struct jit *jit = cache_create(cpu, options->code_bytes, error);
    if (!jit)
        return NULL;
    const struct physical_memory *memory = cpu->mmu.memory;
    jit->options = *options;
    jit->ram = (uintptr_t)memory->ram;
    jit->kseg_offset = jit->ram - ALPHA_KSEG_BASE;
    jit->watch_map = (uintptr_t)memory->watches;
    /* The last page is left to the slow path, so that a group of references cannot run off the end.
     */
    for (unsigned size_log = 0; size_log < COUNT_OF(jit->kseg_limits); size_log++)
        jit->kseg_limits[size_log] = (memory->size - PAGE_BYTES) >> size_log;
    for (unsigned variant = 0; variant < JUMP_TABLES; variant++)
        jit->jump_tables[variant] = (uintptr_t)jit->jumps[variant];
    for (unsigned bits = 0; bits < COUNT_OF(jit->byte_masks); bits++)
        jit->byte_masks[bits] = alpha_byte_mask(bits);
    jit->clear_mxcsr = MXCSR_DEFAULT;
    jit->single_bits = UINT64_C(3) << 62 | low_mask(30) << 29;
    emit_thunks(jit);
    if (dump_open(jit, error))
        return jit;
    jit_destroy(jit);
    return NULL;
}

void jit_destroy(struct jit *jit)
{
    if (jit) {
        dump_close(jit);
        cache_destroy(jit);
    }
}

bool jit_after_fork(struct jit *jit)
{
    if (!cache_renew(jit))
        return false;
    emit_thunks(jit);
    return true;
}

const struct jit_counters *jit_counters(const struct jit *jit)
{
    return &jit->counters;
}

void jit_set_stops(struct jit *jit, struct alpha_stops stops)
{
    bool has_new = false;
    for (size_t i = 0; i < stops.count; i++)
        has_new |= !is_stop(jit, stops.addresses[i]);
    if (has_new)
        cache_flush(jit);
    jit->stops = stops;
}

static void interpret_to_branch(const struct jit *jit)
{
    struct alpha_cpu *cpu = jit->cpu;
    uint64_t next;
    do {
        next = cpu->pc + ALPHA_INSTRUCTION_BYTES;
        alpha_step(cpu);
    } while (cpu->pc == next && cpu->budget > 0 && !is_stop(jit, next));
}

/* NULL while the code is still cold, or if it cannot be fetched. */
static struct block *block_for(struct jit *jit, unsigned variant)
{
    uint64_t pc = jit->cpu->pc;
    const uint8_t *host = alpha_mmu_host(&jit->cpu->mmu, pc, ALPHA_INSTRUCTION_BYTES, MMU_FETCH);
    struct block *block = host ? cache_find(jit, pc, variant, host) : NULL;
    if (block || !host)
        return block;
    uint8_t *heat = &jit->heat[pc / ALPHA_INSTRUCTION_BYTES % HEAT_SLOTS];
    if (*heat < jit->options.warm_up) {
        ++*heat;
        return NULL;
    }
    *heat = 0;
    if (!cache_has_room(jit))
        cache_flush(jit);
    return translate(jit, pc, variant, host);
}

/* Stops short of the budget, when a block might not fit in what is left. */
static void dispatch(struct jit *jit)
{
    struct alpha_cpu *cpu = jit->cpu;
    struct link *link = NULL;
    while (cpu->budget >= LONGEST_RUN && !is_stop(jit, cpu->pc)) {
        uint64_t drops = jit->drops;
        bool is_plain = link && link->is_to_plain;
        struct block *block = block_for(jit, current_variant(cpu) | (is_plain ? VARIANT_PLAIN : 0));
        jit->counters.dispatches++;
        if (!block) {
            interpret_to_branch(jit);
            link = NULL;
            continue;
        }
        if (link && drops == jit->drops && link->expected == UNLINKED)
            cache_link(jit, link, block);
        if (!is_plain)
            cache_remember_jump(jit, block);
        note_mappings(jit);
        block->page->epoch = jit->epoch;
        link = jit->thunks.enter(block->entry);
        settle_float(jit);
    }
}

static void sample(struct jit *jit)
{
    uint64_t pc = jit->cpu->pc;
    const uint8_t *host = alpha_mmu_host(&jit->cpu->mmu, pc, ALPHA_INSTRUCTION_BYTES, MMU_FETCH);
    if (host && cache_has_room(jit))
        profile_sample(jit, cache_page(jit, pc, current_variant(jit->cpu), host));
}

void jit_run(struct jit *jit)
{
    struct alpha_cpu *cpu = jit->cpu;
    /* A slice ends anywhere, and a block that began there would never be used again. */
    if (cpu->budget > 0 && !is_stop(jit, cpu->pc) && jit->options.warm_up > 0)
        interpret_to_branch(jit);
    while (cpu->budget >= LONGEST_RUN && !is_stop(jit, cpu->pc)) {
        uint64_t deadline = cpu->deadline;
        alpha_set_budget(cpu, (int64_t)min_u64((uint64_t)cpu->budget, jit->options.stay));
        uint64_t stay_deadline = cpu->deadline, slices = cpu->budget_changes;
        dispatch(jit);
        if (cpu->budget_changes != slices) /* something has ended the slice */
            break;
        alpha_set_budget(cpu, cpu->budget + (int64_t)(deadline - stay_deadline));
        if (deadline != stay_deadline && !is_stop(jit, cpu->pc))
            sample(jit);
    }
    alpha_step_to_stop(cpu, jit->stops);
}
