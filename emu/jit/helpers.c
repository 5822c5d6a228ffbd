/* The C functions that translated code calls.
 *
 * Translated IEEE arithmetic lets the host gather its exceptions: the MXCSR's sticky flags mean
 * what the FPCR's do, and are merged into it before anything can look. */
#include "emu/alpha/execute.h"
#include "emu/jit/state.h"

#if defined(__x86_64__)
#include <xmmintrin.h>
#else /* no translated code runs here, so none of this is reached */
#define _mm_getcsr() 0U
#define _mm_setcsr(value) (void)(value)
#endif

enum {
    HOST_INVALID = 1,
    HOST_DIVIDE = 4,
    HOST_OVERFLOW = 8,
    HOST_UNDERFLOW = 16,
    HOST_INEXACT = 32,
};
enum { RETURN_ENTRY_BYTES = 16 };
#define ALL_DISABLED (FPCR_INVD | FPCR_DZED | FPCR_OVFD | FPCR_UNFD | FPCR_INED)

static uint64_t host_status(void)
{
    _Static_assert((int)ARITH_DZE == HOST_DIVIDE && (int)ARITH_OVF == HOST_OVERFLOW &&
                       (int)ARITH_UNF == HOST_UNDERFLOW && (int)ARITH_INE == HOST_INEXACT,
                   "only invalid has another place");
    unsigned flags = _mm_getcsr();
    return (uint64_t)((flags & (HOST_DIVIDE | HOST_OVERFLOW | HOST_UNDERFLOW | HOST_INEXACT)) |
                      (flags & HOST_INVALID) * ARITH_INV)
           << FPCR_STATUS_SHIFT;
}

void helper_gather_flags(struct jit *jit)
{
    if (jit->has_new_flags)
        jit->cpu->fpcr |= host_status();
    jit->has_new_flags = false;
}

void settle_float(struct jit *jit)
{
    helper_gather_flags(jit);
    jit->float_state = 0;
}

void helper_prepare_float(struct jit *jit)
{
    uint64_t fpcr = jit->cpu->fpcr;
    if (jit->float_state || !jit->cpu->fp_enabled || fpcr & (FPCR_DNZ | FPCR_UNDZ))
        return;
    /* Writing the MXCSR is slow, and flags that the guest has do no harm. */
    if (host_status() & ~fpcr)
        _mm_setcsr(jit->clear_mxcsr);
    jit->float_state = FLOAT_READY | ((fpcr & ALL_DISABLED) == ALL_DISABLED ? FLOAT_NO_TRAPS : 0) |
                       ((fpcr & FPCR_DYN) == FPCR_DYN_NEAREST ? FLOAT_NEAREST : 0);
}

/* Whether what a block has assumed of floating point still holds. */
static bool resume_float(struct jit *jit, unsigned state)
{
    helper_prepare_float(jit);
    jit->has_new_flags = jit->float_state != 0;
    return !(state & ~(unsigned)jit->float_state);
}

bool note_mappings(struct jit *jit)
{
    const struct alpha_mmu *mmu = &jit->cpu->mmu;
    uint64_t signature = (mmu->counters.page_invalidates + mmu->counters.full_invalidates) << 32 |
                         mmu->tlb.space_context[mmu->tlb.space];
    if (signature == jit->mapping_signature)
        return false;
    jit->mapping_signature = signature;
    jit->epoch++;
    empty_spans(jit);
    return true;
}

bool helper_step(struct jit *jit, uint64_t pc, uint64_t uncharged)
{
    struct alpha_cpu *cpu = jit->cpu;
    unsigned variant = current_variant(cpu), float_state = jit->float_state;
    uint64_t budget_changes = cpu->budget_changes, drops = jit->drops;
    bool had_float = cpu->fp_enabled;
    jit->counters.steps++;
    settle_float(jit);
    cpu->pc = pc;
    cpu->budget -= (int64_t)uncharged;
    alpha_step(cpu);
    if (cpu->pc != pc + ALPHA_INSTRUCTION_BYTES || cpu->budget_changes != budget_changes ||
        jit->drops != drops || current_variant(cpu) != variant || cpu->fp_enabled != had_float ||
        (float_state && !resume_float(jit, float_state)))
        return false;
    if (note_mappings(jit)) {
        if (!is_fixed_code(variant, pc))
            return false;
        jit->user_sp = jit->entry_sp - RETURN_ENTRY_BYTES; /* user mode's returns are out of date */
    }
    cpu->budget += (int64_t)uncharged + 1;
    return true;
}
