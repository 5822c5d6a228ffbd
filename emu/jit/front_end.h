/* All that the translator's core knows of a guest architecture: a table that its front end fills
 * in, and where one processor keeps its state.
 *
 * The core sees code as 4-byte words. An instruction takes one or more of them. It lies within one
 * page, and no branch may lead into the middle of it. */
#ifndef EMU_JIT_FRONT_END_H
#define EMU_JIT_FRONT_END_H

#include "emu/jit/jit.h"
#include "emu/jit/x86/encoder.h"
#include "mmu/tlb.h"
#include "pal/cpu.h"

enum {
    CODE_WORD_BYTES = 4,
    PAGE_WORDS = PAGE_BYTES / CODE_WORD_BYTES,
    MAX_GUEST_REGISTERS = 128,
    /* A variant is what a block is translated for apart from its address, such as the processor's
     * mode. The front end numbers them. */
    VARIANTS = 8,
};

struct builder;
struct translator;

struct front_end {
    /* The size of the front end's own structure, whose first member is the struct jit. It starts
     * as zeros, and translated code can address it directly. */
    size_t state_bytes;
    unsigned longest_instruction_bytes;

    unsigned register_count;
    unsigned zero_register; /* it is never written, so it also stands for "no register" */
    /* The host register that holds each guest register between blocks; see x86/conventions.h. */
    const uint8_t *usual_homes;
    /* What the calling standard uses these for guides the guesses of a region. The global pointer
     * is the base of a table of addresses. Any of them may be the zero register. */
    unsigned link_register, stack_pointer, global_pointer;

    /* In the variants whose bits are set, these virtual addresses lie over physical memory from
     * address 0, whatever the page tables say. An architecture with no such map leaves it zero. */
    struct {
        unsigned variants;
        uint64_t base, bytes;
    } direct_map;

    /* Running. */
    unsigned (*variant)(struct cpu *cpu);
    /* Interprets one instruction, faults included, and charges it to the budget. */
    void (*step)(struct cpu *cpu);
    /* The same for translated code, which calls it directly. It is built on step.h. */
    bool (*step_in_block)(struct jit *jit, uint64_t pc, uint64_t uncharged);
    /* After a TLB miss: the host's copy of the code at `pc`, or NULL to have it interpreted. */
    const uint8_t *(*fetch)(struct cpu *cpu, uint64_t pc);
    /* Called when translated code has left jit->float_state set. It must clear it. */
    void (*settle_float)(struct jit *jit);

    /* Code that all blocks share. */
    void (*emit_thunks)(struct jit *jit);

    /* Translating a block, in this order; see translator.h. */
    /* Describes the instruction at `host` in t->code[index]. */
    void (*decode)(struct translator *t, unsigned index, const uint8_t *host);
    /* Once the instructions of the block or region have been chosen. */
    void (*plan)(struct translator *t);
    /* Checks whatever the instructions that need an entry check assume, and else goes to `failed`.
     */
    void (*emit_entry)(struct translator *t, uintptr_t failed);
    /* For t->code[t->index]. It ends with finish_instruction, or with a routine of branches.c. */
    void (*emit_instruction)(struct translator *t);
    void (*disassemble)(const struct translator *t, unsigned index, char *text, size_t size);

    /* Compiling a region, which uses all of those too; see region/ir.h. */
    /* For t->code[t->index], unless it is a jump, call or return. False, with no register changed,
     * to have emit_instruction translate it as in a plain block. */
    bool (*lift)(struct builder *b, struct translator *t);
    /* For an ir_foreign of that instruction. Either host register may be NO_REGISTER. */
    void (*emit_foreign)(struct translator *t, uint32_t detail, enum x86_register source,
                         enum x86_register result);
};

/* One processor. What translated code addresses must lie within 2 GB of `registers`. */
struct jit_guest {
    struct cpu *cpu;
    uint64_t *pc, *registers, *float_registers;
    int64_t *budget;                /* the instructions that it may still run */
    const uint64_t *deadline;       /* the instruction count at which the budget reaches zero */
    const uint64_t *budget_changes; /* counts the calls of cpu_set_budget */
    struct physical_memory *memory;
    struct tlb *tlb;
    const struct mmu_counters *mmu_counters; /* they show when mappings have been invalidated */
    /* The miss path. It fills the TLB and returns the host pointer for `va`, or NULL if the
     * reference needs the interpreter. */
    uint8_t *(*refill)(struct cpu *cpu, uint64_t va, enum mmu_access access);
};

/* The three structures are copied. NULL on failure. */
struct jit *jit_create(const struct front_end *front_end, const struct jit_guest *guest,
                       const struct jit_options *options, struct error *error);

#endif
