/* The state of one block's translation, and what the core offers a front end to emit it with.
 *
 * A block is a straight line of code within one page, with one entry, and perhaps with branches
 * inside it. It is made quickly, and counts what it does for the profile. A region uses a
 * translator too, for the routines of the front end.
 *
 * The instruction count is exact without being updated by every instruction. The translator knows,
 * for each place in a block, how many instructions have run since BUDGET was last changed. It
 * charges those "uncharged" instructions only where paths meet, and on the way out. */
#ifndef EMU_JIT_TRANSLATOR_H
#define EMU_JIT_TRANSLATOR_H

#include "emu/jit/state.h"

enum { NO_GROUP = -1 };

/* Where control goes after an instruction that does not fault. */
enum flow {
    FLOW_NEXT,
    FLOW_BRANCH,  /* to the next instruction or to its target */
    FLOW_JUMP,    /* to its target */
    FLOW_CALL,    /* anywhere, and it is expected back at the next instruction */
    FLOW_UNKNOWN, /* anywhere: an indirect jump, a return or a trap */
};

/* A load or store whose address is a register plus a constant. */
struct reference {
    bool exists;
    bool is_translated; /* and not left to the interpreter */
    uint8_t base;
    uint8_t access;   /* MMU_READ or MMU_WRITE */
    uint8_t size_log; /* the address must be a multiple of this size, or it takes the slow path */
    int32_t displacement;
};

/* What a front end's `decode` tells the core about an instruction. */
struct description {
    uint8_t words;
    uint8_t flow;
    /* Integer registers, or the zero register. A change to a reference's base register that
     * `written` did not name would escape its check. A call writes its return address there. Of the
     * registers that it reads, `read` is an indirect jump's target, and otherwise only guides
     * guesses. */
    uint8_t written, read;
    bool is_indirect, is_return; /* FLOW_UNKNOWN is a trap unless it is indirect */
    bool is_system_call;    /* it may change mappings and registers that `written` does not name */
    bool needs_entry_check; /* a block that holds it makes a check in `emit_entry` */
    int32_t distance;       /* in words from itself to its target, for FLOW_BRANCH and FLOW_JUMP */
    struct reference reference;
};

struct guest_instruction {
    struct description is;
    bool is_reachable; /* it is part of the block; if not, nothing else here means anything */
    bool is_label;     /* control may arrive other than from the previous instruction */
    bool checks_budget;
    bool has_count;     /* some path to this label has been emitted, and has set `uncharged` */
    int16_t group;      /* the cell of an earlier check that covers its reference, or NO_GROUP */
    uint16_t weight;    /* in a region, how often it runs for each entry */
    uint16_t uncharged; /* on every path to this label */
    uintptr_t position; /* of its code, or 0 until that is emitted */
};

struct translator {
    struct jit *jit;
    struct x86 *hot, *cold;
    struct code_page *page;
    unsigned variant;
    bool needs_entry_check; /* some instruction of the block does */
    uint64_t origin;        /* the address of code[0] */
    unsigned end;           /* an index of `code` */

    /* The current instruction. */
    unsigned index;
    uint64_t pc;
    unsigned uncharged;  /* instructions before it that BUDGET does not yet reflect */
    uintptr_t slow_path; /* or 0 if it has none yet */
    uintptr_t rejoin;    /* the slow path's jump back, while that is still to be patched */
    /* The cell whose host offset RCX holds, before it and after it; or NO_GROUP. */
    int group_in_rcx, next_group_in_rcx;
    unsigned cell_ends[GROUP_CELLS]; /* the index of the last member of each cell's group */

    uint8_t homes[MAX_GUEST_REGISTERS]; /* host registers, or IN_MEMORY */

    /* Only a region keeps floating registers in XMM registers. */
    bool may_cache_floats;
    uint64_t crossings;                   /* how often it is left for each entry */
    uint8_t xmm_of[MAX_GUEST_REGISTERS];  /* for each floating register, or IN_MEMORY */
    uintptr_t save_floats, reload_floats; /* subroutines, or 0 if none is in an XMM register */

    unsigned forward_jump_count;

    /* These two are large, so only the parts in use are initialised. */
    struct forward_jump {
        uintptr_t site;
        const struct guest_instruction *label;
    } forward_jumps[MAX_BLOCK_WORDS];
    struct guest_instruction code[PAGE_WORDS]; /* by word */
};

static inline bool is_plain(const struct translator *t)
{
    return t->variant & VARIANT_PLAIN;
}

static inline bool host_has(const struct translator *t, unsigned feature)
{
    return t->jit->options.host_features & feature;
}

static inline unsigned zero_register(const struct translator *t)
{
    return t->jit->front_end.zero_register;
}

static inline uint64_t pc_of(const struct translator *t, uint64_t index)
{
    return t->origin + index * CODE_WORD_BYTES;
}

static inline unsigned next_index(const struct translator *t, unsigned index)
{
    return index + t->code[index].is.words;
}

/* It may lie outside `code`, on either side. */
static inline uint64_t target_index(const struct translator *t, unsigned index)
{
    return (uint64_t)((int64_t)index + t->code[index].is.distance);
}

/* The address that follows the current instruction. */
static inline uint64_t next_pc(const struct translator *t)
{
    return pc_of(t, next_index(t, t->index));
}

/* NULL if it is not part of the block. */
static inline struct guest_instruction *instruction_at(struct translator *t, uint64_t index)
{
    return index < t->end && t->code[index].is_reachable ? &t->code[index] : NULL;
}

static inline bool has_target(const struct guest_instruction *instruction)
{
    return instruction->is.flow == FLOW_BRANCH || instruction->is.flow == FLOW_JUMP;
}

static inline bool falls_through(const struct guest_instruction *instruction)
{
    return instruction->is.flow != FLOW_JUMP && instruction->is.flow != FLOW_UNKNOWN;
}

/* Where the instruction branches to inside the block, or NULL. A plain block is left at every
 * branch, so that the guest gets back to faster code. */
static inline struct guest_instruction *local_target(struct translator *t, unsigned index)
{
    if (!has_target(&t->code[index]) || is_plain(t))
        return NULL;
    return instruction_at(t, target_index(t, index));
}

/* translate.c */
void begin_translation(struct translator *t, struct jit *jit, struct code_page *page,
                       unsigned variant);

/* scan.c */
/* Fills in `code` and its bounds, for the block that is entered at `pc`. */
void scan_block(struct translator *t, uint64_t pc, const uint8_t *host);

/* groups.c */
/* The references that one check can cover, starting with the current one. The others are marked
 * with `*cell`, which is NO_GROUP if there are none. */
struct group form_group(struct translator *t, int *cell);

#endif
