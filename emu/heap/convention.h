/* What the heap checker needs of an architecture's calling convention. */
#ifndef EMU_HEAP_CONVENTION_H
#define EMU_HEAP_CONVENTION_H

#include "pal/cpu.h"
#include "vms_services/memory/range_tree.h"

enum { MAX_LIVE_REGISTERS = 160 };

/* What of a thread's own can still lead to a block, at a routine's entry. */
struct live_state {
    uint64_t registers[MAX_LIVE_REGISTERS];
    unsigned register_count;
    uint64_t sp;
    struct range dead_registers; /* the part of a register stack's memory that is not in use */
};

struct convention {
    /* 1 if the instruction count already includes a hooked instruction, and otherwise 0. */
    unsigned counted_early;
    /* How far into a routine its other entry is, by its ELF symbol's st_other; 0 if it has none. */
    unsigned (*second_entry)(unsigned other);

    /* At a routine's entry. */
    uint64_t (*argument)(struct cpu *cpu, unsigned number);
    void (*set_argument)(struct cpu *cpu, unsigned number, uint64_t value);
    uint64_t (*return_address)(struct cpu *cpu);
    void (*note_live_state)(struct cpu *cpu, struct live_state *state);
    /* Returns from it, in place of its first instruction. */
    void (*give_result)(struct cpu *cpu, uint64_t result);

    /* Once it has returned. */
    uint64_t (*result)(struct cpu *cpu);
};

extern const struct convention alpha_convention, ia64_convention;

#endif
