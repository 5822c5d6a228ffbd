/* Code for the first Alphas reaches a byte by loading the longword or quadword around it, and
 * stores one by writing all that back. So a wide reference that takes in forbidden bytes is judged
 * by what it does with them: a load by look_ahead.c, and a store by whether it changes them. */
#include "emu/alpha/checked.h"

#include "emu/alpha/execute.h"
#include "emu/alpha/integer.h"
#include "emu/alpha/look_ahead.h"

/* Masks of bytes count from `va`. */
struct suspect {
    struct alpha_transfer transfer;
    uint64_t va, named_va; /* they differ for LDQ_U and STQ_U */
    unsigned size, forbidden;
};

static unsigned all_bytes(const struct suspect *suspect)
{
    return (unsigned)low_mask(suspect->size);
}

/* Refuses the stretch from the first of those bytes to the last. */
static bool refuse(struct checker *checker, const struct suspect *suspect, unsigned bytes,
                   enum mmu_access access)
{
    unsigned first = (unsigned)__builtin_ctz(bytes), end = 32 - (unsigned)__builtin_clz(bytes);
    checker->refuse(checker, suspect->va + first, end - first, access);
    return false;
}

static bool judge_store(struct alpha_cpu *cpu, const struct suspect *store, uint64_t value)
{
    struct checker *checker = cpu->common.checker;
    uint64_t old = 0;
    if (store->forbidden == all_bytes(store) ||
        !checker->peek(checker, store->va, &old, store->size))
        return refuse(checker, store, all_bytes(store), MMU_WRITE);
    unsigned changed = alpha_nonzero_bytes(old ^ value) & store->forbidden;
    return !changed || refuse(checker, store,
                              store->transfer.is_rounded ? changed : all_bytes(store), MMU_WRITE);
}

static bool judge_load(struct alpha_cpu *cpu, const struct suspect *load, uint32_t word)
{
    struct checker *checker = cpu->common.checker;
    bool is_partly_open = load->forbidden != all_bytes(load);
    if (is_partly_open && checker->is_in_scan(checker))
        return true;
    const struct load_fate fate = alpha_look_ahead(cpu, word, load->va, load->size);
    if (fate.replaced & load->forbidden)
        return refuse(checker, load, fate.replaced, MMU_WRITE);
    if (is_partly_open && fate.is_scanned && !(fate.copied & load->forbidden)) {
        checker->note_scan(checker);
        return true;
    }
    unsigned wanted = fate.used | fate.copied;
    if (!load->transfer.is_rounded)
        return (is_partly_open && !(wanted & load->forbidden)) ||
               refuse(checker, load, all_bytes(load), MMU_READ);
    if (wanted & load->forbidden)
        return refuse(checker, load, wanted, MMU_READ);
    if (!fate.datum_bytes || !(load->forbidden & BIT(load->named_va - load->va)))
        return true;
    checker->refuse(checker, load->named_va + 1 - fate.datum_bytes, fate.datum_bytes,
                    fate.datum_access);
    return false;
}

/* Whether an LDQ_U at the PC may be for a 16-bit word. It spares most of them the look ahead. */
static bool may_load_word(struct alpha_cpu *cpu)
{
    enum { NEAR_INSTRUCTIONS = 16, SIGNED_WORD_SHIFT = 48 };
    struct checker *checker = cpu->common.checker;
    uint32_t code[NEAR_INSTRUCTIONS] = {0};
    checker->peek(checker, cpu->pc, code, sizeof code);
    for (size_t i = 1; i < COUNT_OF(code); i++) {
        if (alpha_opcode(code[i]) != alpha_instructions[ALPHA_EXTWL].opcode)
            continue;
        enum alpha_operation operation = alpha_decode(code[i]);
        if (operation == ALPHA_EXTWL || operation == ALPHA_MSKWL ||
            (operation == ALPHA_SRA && alpha_literal(code[i]) == SIGNED_WORD_SHIFT))
            return true;
    }
    return false;
}

/* For LDQ_U: whether the bytes that it names are all open. */
static bool names_open_bytes(struct alpha_cpu *cpu, const struct suspect *load)
{
    unsigned from_named = load->forbidden >> (load->named_va - load->va);
    if (from_named & 1)
        return false;
    return !(from_named & 2) || !is_aligned(load->named_va, 2) || !may_load_word(cpu);
}

static bool judge_reference(struct alpha_cpu *cpu, uint32_t word)
{
    struct checker *checker = cpu->common.checker;
    struct alpha_transfer transfer = alpha_transfer_of(alpha_opcode(word));
    uint64_t named = cpu->r[alpha_rb(word)] + alpha_displacement(word);
    struct suspect suspect = {.transfer = transfer,
                              .named_va = named,
                              .va = transfer.is_rounded ? align_down(named, 8) : named,
                              .size = alpha_datum_size(transfer.datum)};
    suspect.forbidden = checker->forbidden_bytes(checker, suspect.va, suspect.size);
    if (!suspect.forbidden)
        return true;
    if ((transfer.datum != DATUM_LONG && transfer.datum != DATUM_QUAD) ||
        !is_aligned(suspect.va, suspect.size))
        return refuse(checker, &suspect, all_bytes(&suspect), transfer.access);
    if (transfer.access == MMU_WRITE)
        return judge_store(cpu, &suspect, cpu->r[alpha_ra(word)]);
    if (transfer.is_rounded && names_open_bytes(cpu, &suspect))
        return true;
    return judge_load(cpu, &suspect, word);
}

bool alpha_passes_checker(struct alpha_cpu *cpu, enum alpha_operation operation, uint32_t word)
{
    struct checker *checker = cpu->common.checker;
    if (may_be_hooked(checker, cpu->pc) && checker->intercept(checker))
        return false;
    if (alpha_instructions[operation].format != FORMAT_MEMORY || alpha_is_no_op(operation, word) ||
        !alpha_is_checked(word))
        return true;
    return judge_reference(cpu, word);
}
