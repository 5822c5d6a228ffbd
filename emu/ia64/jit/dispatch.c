/* The dispatcher: finds or makes the block for the processor's state, and runs it. What has no
 * block yet is interpreted, and profiled meanwhile. */
#include "emu/ia64/jit/state.h"
#include "pal/checker.h"

bool ia64_is_translatable(const struct ia64_cpu *cpu)
{
    return !(cpu->mmu.psr & PSR_STEPPED) && cpu->stack.dirty >= 0 &&
           cpu->stack.dirty + cpu->frame.size <= STACKED_REGISTERS;
}

static void forget_modes(struct ia64_jit *jit)
{
    if (jit->mode_count > 0)
        cache_flush(&jit->core);
    jit->mode_count = 0;
}

/* A system uses few of the modes that there could be, so each is numbered when it is first met. */
static unsigned current_mode(struct ia64_jit *jit)
{
    uint64_t bits =
        jit->cpu->mmu.psr & (ia64_space_psr_bits(&jit->cpu->mmu) | UINT64_C(3) << PSR_CPL_SHIFT);
    for (unsigned i = 0; i < jit->mode_count; i++)
        if (jit->modes[i] == bits)
            return i;
    if (jit->mode_count == VARIANTS)
        forget_modes(jit);
    jit->modes[jit->mode_count] = bits;
    return jit->mode_count++;
}

static bool has_nat(const struct ia64_cpu *cpu)
{
    unsigned end = FIRST_STACKED + cpu->frame.size, i = 0;
    uint64_t any = 0;
    for (; i + sizeof any < end; i += sizeof any)
        any |= load_le(cpu->nat + i, sizeof any);
    return any | load_le(cpu->nat + end - sizeof any, sizeof any);
}

unsigned ia64_current_key(struct ia64_jit *jit)
{
    const struct ia64_cpu *cpu = jit->cpu;
    return current_mode(jit) | frame_key(cpu->frame) | (has_nat(cpu) ? KEY_CAREFUL : 0U) |
           (ia64_is_rotated(cpu->frame) ? KEY_ROTATED : 0U) | (cpu->alat.valid ? KEY_ALAT : 0U);
}

/* Each mode has its own page map, so a change to the PSR ends no epoch. */
bool ia64_note_mappings(struct ia64_jit *jit)
{
    const struct ia64_mmu *mmu = &jit->cpu->mmu;
    uint64_t signature = mmu->changes << 32 | mmu->tlb.oldest_context;
    if (signature == jit->core.mapping_signature)
        return false;
    jit->core.mapping_signature = signature;
    end_epoch(&jit->core);
    return true;
}

bool ia64_is_reserved_bundle(const struct ia64_jit *jit, uint64_t ip)
{
    const struct checker *checker = jit->cpu->common.checker;
    const struct stops *stops = &jit->core.stops;
    for (size_t i = 0; i < stops->count; i++)
        if (stops->addresses[i] - ip < BUNDLE_BYTES)
            return true;
    return checker && may_be_hooked(checker, ip);
}

void ia64_remember_jump(struct ia64_jit *jit, const struct block *block)
{
    if (!is_aligned(block->pc, BUNDLE_BYTES) || block->variant & (KEY_PLAIN | KEY_ALAT))
        return;
    struct jump_slot *slot = jump_slot_for(&jit->core, block->variant % VARIANTS, block->pc);
    slot[0] = (struct jump_slot){.key = block->pc | JUMP_TAG, .code = block->checked_entry};
    slot[1].key = block->variant;
}

/* NULL if the code has not run often enough to be worth translating, or cannot be. */
static struct block *block_for(struct ia64_jit *jit, unsigned key)
{
    struct jit *core = &jit->core;
    struct ia64_cpu *cpu = jit->cpu;
    uint64_t pc = word_address(cpu->ip, cpu->slot);
    const uint8_t *host = jit_fetch(core, pc);
    /* This follows the fetch, since a new mapping may lead to code that the alert is about. */
    if (cpu->common.is_alerted)
        ia64_set_budget(cpu, 0);
    if (!host || ia64_instruction_count(cpu) == cpu->deadline)
        return NULL;
    struct block *block = cache_find(core, pc, key, host);
    struct bundle_profile *profile = profile_of(jit, cpu->ip);
    if (block || ia64_is_reserved_bundle(jit, cpu->ip) || profile->heat++ < core->options.warm_up)
        return block;
    profile->heat = 0;
    if (!jit_memory_has_room(core))
        cache_flush(core);
    return cache_may_translate(core, host) ? ia64_translate_block(jit, key, host) : NULL;
}

static void count_outcome(struct bundle_profile *profile, bool is_taken)
{
    uint8_t *count = is_taken ? &profile->taken : &profile->passed;
    if (++*count == UINT8_MAX) {
        profile->taken /= 2;
        profile->passed /= 2;
    }
}

/* As far as a place where a block may start. */
static void interpret_a_while(struct ia64_jit *jit)
{
    struct ia64_cpu *cpu = jit->cpu;
    while (ia64_attend(jit->interpreter, cpu)) {
        uint64_t ip = cpu->ip, interruptions = cpu->interruptions;
        ia64_advance(jit->interpreter, cpu);
        if (cpu->interruptions != interruptions)
            return;
        if (cpu->ip == ip && cpu->slot != 0)
            continue;
        bool is_taken = cpu->ip != ip + BUNDLE_BYTES;
        count_outcome(profile_of(jit, ip), is_taken);
        if (is_taken || profile_of(jit, cpu->ip)->is_head || jit->core.options.warm_up == 0)
            return;
    }
}

/* Gives the jump by which translated code was left, if that can be linked. */
static struct keyed_link *enter(struct ia64_jit *jit, const struct block *block)
{
    struct jit *core = &jit->core;
    ia64_note_mappings(jit);
    open_gate(core, block->page); /* the fetch has just checked its mapping */
    jit->target = block->entry;
    ia64_load(jit, block->variant);
    ia64_lend_places(jit);
    struct link *link = core->thunks.enter(jit->start, core->windows[block->variant % VARIANTS]);
    if (jit->is_loaded) {
        uint64_t pc = *core->guest.pc;
        ia64_take_places(jit);
        ia64_unload(jit, align_down(pc, BUNDLE_BYTES), pc % BUNDLE_BYTES / CODE_WORD_BYTES, 0);
    }
    return link ? CONTAINER_OF(link, struct keyed_link, link) : NULL;
}

void ia64_jit_run(struct jit *core)
{
    struct ia64_jit *jit = ia64_jit_of(core);
    struct ia64_cpu *cpu = jit->cpu;
    struct keyed_link *link = NULL;
    uint64_t interruptions = 0;                                  /* when translated code was left */
    if (jit->space_psr_bits != ia64_space_psr_bits(&cpu->mmu)) { /* the stale-TLB check decides */
        jit->space_psr_bits = ia64_space_psr_bits(&cpu->mmu);
        forget_modes(jit);
    }
    while (ia64_attend(jit->interpreter, cpu)) {
        uint64_t drops = core->drops, count = ia64_instruction_count(cpu);
        struct block *block = NULL;
        if (cpu->interruptions != interruptions)
            link = NULL;
        if (ia64_is_translatable(cpu))
            block = block_for(jit, link ? link->key : ia64_current_key(jit));
        /* Making room for the block may have flushed the cache, and the link with it. */
        if (block && link && drops == core->drops && link->link.expected == UNLINKED)
            cache_link(core, &link->link, block);
        core->counters.dispatches++;
        link = block ? enter(jit, block) : NULL;
        interruptions = cpu->interruptions;
        if (!link && ia64_instruction_count(cpu) == count)
            interpret_a_while(jit);
    }
}
