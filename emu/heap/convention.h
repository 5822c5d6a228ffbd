/* What the heap checker needs of an architecture's calling convention. */
#ifndef EMU_HEAP_CONVENTION_H
#define EMU_HEAP_CONVENTION_H

#include "mmu/tlb.h"
#include "pal/checker.h"
#include "vms_services/memory/range_tree.h"

enum { MAX_LIVE_REGISTERS = 160 };

/* What of a thread's own can still lead to a block, at a routine's entry. */
struct live_state {
    uint64_t registers[MAX_LIVE_REGISTERS];
    unsigned register_count;
    uint64_t sp;
    struct range dead_registers; /* the part of a register stack's memory that is not in use */
};

enum { SHAPE_UNUSUAL, SHAPE_OUTERMOST, SHAPE_USUAL };

/* How to get from a frame to its caller's, at one return address. */
struct frame_shape {
    uint64_t pc;
    uint8_t kind;
    bool is_based_on_frame_pointer; /* Alpha */
    union {
        struct {
            int32_t frame_bytes;                 /* from the base register to the caller's SP */
            int32_t return_at, frame_pointer_at; /* from there; 0 if FP is not saved */
        } alpha;
        struct {
            uint8_t return_register, pfs_register;
        } ia64;
    };
};

/* A place in a walk of the return addresses. */
struct frame_cursor {
    struct cpu *cpu;
    uint64_t pc;
    uint64_t sp, fp;   /* Alpha */
    int64_t registers; /* Itanium: from the first that is not yet stored, to the frame's first */
};

struct unwinder;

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

    /* Sets the cursor at the routine's caller. */
    void (*begin_walk)(struct frame_cursor *cursor);

    /* Fills in the shape of the cursor's frame. False if that is not of the usual kind. */
    bool (*find_shape)(const struct frame_cursor *cursor, struct unwinder *unwinder,
                       struct frame_shape *shape);
    /* False if the stack cannot be read. */
    bool (*step_out)(struct frame_cursor *cursor, const struct frame_shape *shape);

    /* Once a routine has returned. */
    uint64_t (*result)(struct cpu *cpu);
};

/* A quadword of the current address space, with no side effect. */
static ALWAYS_INLINE bool read_stack(struct cpu *cpu, const struct tlb *tlb, uint64_t va,
                                     uint64_t *value)
{
    uint8_t *host;
    if (UNLIKELY(!tlb_lookup(tlb, va, sizeof *value, MMU_READ, &host)))
        return cpu->checker->peek(cpu->checker, va, value, sizeof *value);
    *value = load_le(host, sizeof *value);
    return true;
}

extern const struct convention alpha_convention, ia64_convention;

#endif
