/* What the parts of the Alpha front end share. */
#ifndef EMU_ALPHA_JIT_STATE_H
#define EMU_ALPHA_JIT_STATE_H

#include "emu/alpha/execute.h"
#include "emu/jit/x86/emit.h"
#include "pal/alpha/osf.h"

#define CPU_FIELD(member)                                                                       \
    x86_at(CPU, (int64_t)(offsetof(struct alpha_cpu, member) - offsetof(struct alpha_cpu, r)) - \
                    CPU_BIAS)

/* A variant is the processor's mode, plus VARIANT_OSF under OSF/1 PALcode. */
enum {
    VARIANT_OSF = MODE_COUNT,
    VARIANT_OSF_KERNEL = VARIANT_OSF | MODE_KERNEL, /* the one that can reach KSEG */
    VARIANT_OSF_USER = VARIANT_OSF | OSF_USER_MODE,
};

/* The bits of jit->float_state: what is known to hold, so that the host may do guest arithmetic. */
enum {
    /* FEN is set, the FPCR maps no denormal to zero, and the MXCSR has no flag that it lacks. */
    FLOAT_READY = 1,
    FLOAT_NO_TRAPS = 2, /* the FPCR disables every IEEE trap */
    FLOAT_NEAREST = 4,  /* its dynamic rounding is to nearest, as the host's is */
};

struct decoded {
    uint32_t word;
    enum alpha_operation operation;
    enum alpha_format format; /* FORMAT_HINT for anything that has no effect */
};

/* What the block that is being translated does with floating point. */
struct float_plan {
    bool moves_fpcr;
    unsigned needs; /* the FLOAT_ bits that its instructions assume */
    /* Bit n: at this point Fn is known to hold zero or a normal S number, and needs no check. */
    uint64_t ordinary_singles;
    bool has_added_single; /* the current instruction has set such a bit */
};

struct alpha_jit {
    struct jit core;

    /* Translated code addresses these. */
    bool has_new_flags; /* the MXCSR may hold exception flags that the FPCR lacks */
    uint32_t clear_mxcsr;
    uintptr_t store_address;  /* of a region's STx_C, whose code can be given only one variable */
    uint64_t single_bits;     /* where a floating register keeps the 32 bits of an S number */
    uint64_t byte_masks[256]; /* alpha_byte_mask of each byte */

    uintptr_t system_call, return_to_user; /* thunks; see pal.c */

    /* The block that is being translated. */
    struct float_plan floats;
    struct decoded code[PAGE_WORDS]; /* beside the translator's `code` */
};

static inline struct alpha_jit *alpha_jit_of(struct jit *jit)
{
    return CONTAINER_OF(jit, struct alpha_jit, core);
}

static inline struct float_plan *floats_of(const struct translator *t)
{
    return &alpha_jit_of(t->jit)->floats;
}

static inline struct decoded *decoded_at(const struct translator *t, unsigned index)
{
    return &alpha_jit_of(t->jit)->code[index];
}

static inline unsigned current_variant(const struct alpha_cpu *cpu)
{
    return alpha_mode(cpu) | (cpu->mmu.kseg_enabled ? VARIANT_OSF : 0);
}

static inline struct alpha_transfer transfer_of(const struct decoded *instruction)
{
    return alpha_transfer_of(alpha_opcode(instruction->word));
}

/* Whether it faults unless FEN is set. */
static inline bool is_floating(const struct decoded *instruction)
{
    return instruction->format >= FORMAT_FLOAT ||
           (instruction->format == FORMAT_MEMORY && transfer_of(instruction).datum >= DATUM_F);
}

/* Each alpha_translate_ routine returns false, having emitted nothing that matters, if the
 * instruction is left to the interpreter. */

/* describe.c */
void alpha_describe(struct translator *t, unsigned index, const uint8_t *host);

/* instruction.c */
void alpha_emit_instruction(struct translator *t);

/* pal.c */
/* Whether the call is one that goes through a thunk, and never on to the next instruction. */
bool alpha_is_thunk_call(const struct translator *t, uint32_t word);
bool alpha_translate_pal(struct translator *t, uint32_t word);
void alpha_emit_pal_thunks(struct jit *jit);

/* integer.c */
/* The condition under which a branch or conditional move acts, once its register has been compared
 * with zero, or for the low-bit tests once that bit has. */
enum x86_condition alpha_condition_of(enum alpha_operation operation);
bool alpha_tests_low_bit(enum alpha_operation operation);
/* Sets the flags for a branch or conditional move, and says on which condition it acts. */
enum x86_condition alpha_emit_test(struct translator *t, const struct decoded *instruction);
bool alpha_translate_integer(struct translator *t, const struct decoded *instruction);

/* memory.c */
bool alpha_translate_memory(struct translator *t, const struct decoded *instruction);
/* These two take a host address that has been checked. A store that fails is the interpreter's, so
 * the caller only has to set the register to 1. */
void alpha_emit_load_locked(struct translator *t, enum alpha_datum datum, unsigned guest,
                            struct x86_operand address);
void alpha_emit_store_conditional(struct translator *t, enum alpha_datum datum, unsigned guest,
                                  struct x86_operand address);

/* helpers.c: the C functions that translated code calls. */
bool alpha_step_in_block(struct jit *jit, uint64_t pc, uint64_t uncharged);
/* Sets jit->float_state, if the host may do the guest's arithmetic at all. */
void alpha_prepare_float(struct jit *jit);
/* Moves the host's exception flags into the FPCR. Nothing may read the FPCR before that. */
void alpha_gather_flags(struct jit *jit);
/* The same, and forgets jit->float_state, since C code may change what it stands for. */
void alpha_settle_float(struct jit *jit);

#endif
