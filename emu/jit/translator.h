/* The state of one block's translation, and what its parts offer one another. RAX, RCX, XMM0 and
 * XMM1 are free between guest instructions. */
#ifndef EMU_JIT_TRANSLATOR_H
#define EMU_JIT_TRANSLATOR_H

#include "emu/alpha/execute.h"
#include "emu/jit/state.h"

enum { NO_GROUP = -1 };
#define XMM0 RAX
#define XMM1 RCX

struct guest_instruction {
    uint32_t word;
    enum alpha_operation operation;
    enum alpha_format format; /* FORMAT_HINT for anything that has no effect */
    bool is_reachable, is_label, is_loop_head, checks_budget;
    bool is_reached; /* by code already emitted, which has settled `uncharged` */
    unsigned uncharged;
    unsigned longest_run; /* of instructions from here to a check of the budget */
    unsigned weight;      /* its count in the profile; 1 without one */
    int group; /* the cell that holds its page's host offset, if an earlier check covers it */
    uintptr_t position;
};

struct translator {
    struct jit *jit;
    struct x86 *hot, *cold;
    struct code_page *page;
    unsigned variant;
    bool is_hot;
    uint64_t origin; /* the address of code[0] */
    unsigned first, end, entry, index;
    uint64_t pc;        /* of the current instruction */
    unsigned uncharged; /* instructions before it that BUDGET does not yet reflect */

    uintptr_t slow_path, rejoin; /* the current instruction's, and its jump back */

    /* What the previous instruction has left behind, and what this one will. */
    struct leftovers {
        int group_in_rcx;
        unsigned compared; /* the register that is 1 if `condition` holds, or REG_ZERO */
        enum x86_condition condition;
    } before, after;
    struct cell {
        unsigned busy_until; /* the index of the last member */
        const uintptr_t *host_offset;
    } cells[GROUP_CELLS];

    uint8_t homes[ALPHA_REGISTERS];             /* host registers, or NO_REGISTER */
    uintptr_t take_own_homes, take_usual_homes; /* 0 if those are the same */
    uint64_t crossings;                         /* how often the profile saw a hot block left */

    /* A block with a loop keeps floating registers in XMM2 and up, and saves them on every way out.
     */
    uint8_t xmm_of[ALPHA_REGISTERS]; /* 0 if it is not cached */
    uintptr_t save_floats, reload_floats;
    bool uses_floats, moves_fpcr;
    unsigned float_needs;
    /* Registers known to hold zero or a normal S number. The slow path of an instruction that adds
     * one must leave the block. */
    uint64_t ordinary_singles;
    bool has_added_single;

    struct guest_instruction code[PAGE_INSTRUCTIONS]; /* last: it is set up apart */
};

/* A guest register or literal. */
struct value {
    bool is_constant;
    int32_t constant;
    struct x86_operand place;
};

static inline bool is_plain(const struct translator *t)
{
    return t->variant & VARIANT_PLAIN;
}

static inline bool host_has(const struct translator *t, unsigned feature)
{
    return t->jit->options.host_features & feature;
}

static inline uint64_t pc_of(const struct translator *t, unsigned index)
{
    return t->origin + index * ALPHA_INSTRUCTION_BYTES;
}

/* NULL if it is not part of the block. */
static inline struct guest_instruction *instruction_at(struct translator *t, uint64_t index)
{
    return index < t->end && t->code[index].is_reachable ? &t->code[index] : NULL;
}

static inline bool is_call(const struct guest_instruction *instruction)
{
    return (instruction->operation == ALPHA_BSR || instruction->operation == ALPHA_JSR) &&
           alpha_ra(instruction->word) != REG_ZERO;
}

static inline bool is_local_branch(const struct guest_instruction *instruction)
{
    return instruction->format == FORMAT_BRANCH || instruction->format == FORMAT_FLOAT_BRANCH ||
           (instruction->format == FORMAT_CALL && !is_call(instruction));
}

static inline bool is_floating(const struct guest_instruction *instruction)
{
    return instruction->format >= FORMAT_FLOAT ||
           (instruction->format == FORMAT_MEMORY &&
            alpha_transfer_of(alpha_opcode(instruction->word)).datum >= DATUM_F);
}

/* scan.c */
/* Fills in `code` and its bounds, for the block that is entered at `pc`. */
void scan_block(struct translator *t, uint64_t pc, const uint8_t *host);
bool is_osf_call(const struct translator *t, const struct guest_instruction *instruction,
                 uint32_t function, enum mmu_mode mode);
bool falls_through(const struct translator *t, const struct guest_instruction *instruction);
/* Where the instruction branches to inside the block, or NULL. */
struct guest_instruction *local_target(struct translator *t, unsigned index);

/* registers.c */
void plan_registers(struct translator *t);
/* Moves the registers to the block's own homes, or back. It keeps RAX, RCX and the flags. */
void take_homes(const struct translator *t, struct x86 *code, bool are_own);
struct x86_operand register_place(const struct translator *t, unsigned guest);
struct value register_value(const struct translator *t, unsigned guest);
/* Where to compute a result: the register's own, or RAX. */
enum x86_register result_register(const struct translator *t, unsigned guest);
void set_register(struct translator *t, unsigned guest, enum x86_register host);
/* The guest register that an instruction may change, or REG_ZERO. */
unsigned written_register(const struct guest_instruction *instruction);

/* translate.c */
/* The address of code that interprets the current instruction and then goes on after it. */
uintptr_t slow_path(struct translator *t);
/* The address of code that goes to the current instruction's plain translation. It saves nothing.
 */
uintptr_t plain_path(struct translator *t);
/* The address of code that leaves the block with the current instruction done. */
uintptr_t exit_path(struct translator *t);

/* integer.c */
void load_value(struct x86 *code, enum x86_register host, struct value value);
/* Its host register if it has one, or else `spare` with the value loaded. */
enum x86_register in_register(struct x86 *code, struct value value, enum x86_register spare);
/* Sets the flags for a branch or conditional move. */
enum x86_condition emit_test(struct translator *t, enum alpha_operation operation, unsigned guest);
/* False if the instruction is left to the interpreter. */
bool translate_integer(struct translator *t, const struct guest_instruction *instruction);

/* memory.c */
void load_address(struct x86 *code, enum x86_register host, struct x86_operand base,
                  int64_t displacement);
bool translate_memory(struct translator *t, const struct guest_instruction *instruction);

/* float.c */
void plan_floats(struct translator *t);
/* Checks what the block's floating-point code assumes, and loads its registers. */
void emit_float_entry(struct translator *t);
/* Before leaving or calling C, and after calling C. Both keep the flags. */
void save_floats(const struct translator *t, struct x86 *code);
void reload_floats(const struct translator *t, struct x86 *code);
/* In a plain block, guards the current instruction alone. */
void guard_float(struct translator *t, unsigned needs);
struct x86_operand float_place(const struct translator *t, unsigned guest);
void float_to_integer(struct translator *t, enum x86_register host, unsigned guest);
void set_float_from_integer(struct translator *t, unsigned guest, enum x86_register host);
void set_float(struct translator *t, unsigned guest, enum x86_register xmm);
/* Turns the S number in EAX into a register's form, or takes the slow path. */
void set_float_from_single(struct translator *t, unsigned guest);
enum x86_condition emit_float_test(struct translator *t, enum alpha_operation operation,
                                   unsigned guest);
bool translate_float(struct translator *t, const struct guest_instruction *instruction);

#endif
