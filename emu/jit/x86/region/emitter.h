/* What the parts that write a region's x86-64 code share.
 *
 * Host registers are given out as the code is written, in one pass. A variable is in a host
 * register, or in memory, or is a constant that no instruction has made yet. The first path to
 * reach a node decides where variables are at its start, and later paths conform to that. Outside
 * the region they are in the usual homes, so every exit conforms to those. */
#ifndef EMU_JIT_X86_REGION_EMITTER_H
#define EMU_JIT_X86_REGION_EMITTER_H

#include "emu/jit/region/graph.h"
#include "emu/jit/x86/emit.h"

struct placement {
    uint8_t host_of[VARIABLES]; /* or IN_MEMORY */
    uint8_t variable_in[NO_REGISTER];
    unsigned occupied, dirty; /* host registers; the second, those whose memory is out of date */
    int lag;                  /* instructions before the node that BUDGET does not yet reflect */
    bool has_floats;          /* XMM registers have been loaded */
    uint64_t constants;       /* the guest registers that are only in `constant` */
    uint64_t constant[MAX_REGION_REGISTERS];
};

struct label {
    uintptr_t position;
    struct placement placement;
    uint8_t preferred[VARIABLES]; /* for a loop with residents: where it keeps them */
};

/* A conditional jump whose moves are written after the region's other code. */
struct detour {
    uintptr_t site;
    const struct edge *edge;
    struct placement placement;
};

/* Where the code for an instruction starts, for --dump-code. */
struct mark {
    uintptr_t position;
    const struct visit *visit;
};

struct emitter {
    struct graph *g;
    struct jit *jit;
    struct region *region;
    struct x86 *hot, *cold;
    unsigned available; /* host registers; RAX is never one, and is scratch */
    struct placement usual, now;
    uint8_t usual_homes[VARIABLES];

    const struct node *node, *next_node;
    const uint8_t *preferred;
    unsigned claimed; /* the host registers that are some variable's preferred one */
    unsigned locked;  /* those that the current operation has been given */
    uint16_t next_use[VARIABLES];
    bool has_foreign_code; /* in this node */

    unsigned jump_count, detour_count, mark_count;
    bool is_settled[MAX_NODES]; /* by order: its label has a placement */
    struct region_jump {
        uintptr_t site;
        const struct node *to;
    } jumps[2 * MAX_NODES];
    struct mark marks[2 * MAX_NODES];
    struct label labels[MAX_NODES];
    struct detour detours[MAX_VISITS];
};

static inline bool has_operand(const struct operation *operation, unsigned source)
{
    return operation->in[source].variable != NO_VARIABLE;
}

static inline enum x86_register lowest_register(unsigned registers)
{
    return (enum x86_register)__builtin_ctz(registers);
}

static inline bool is_unmade_constant(const struct placement *p, unsigned variable)
{
    return variable < MAX_REGION_REGISTERS && p->constants & BIT(variable);
}

/* placement.c */
struct x86_operand memory_of(const struct emitter *e, unsigned variable);
void occupy(struct placement *p, unsigned variable, enum x86_register host, bool is_dirty);
/* Without saving it. */
void forget_variable(struct placement *p, unsigned variable);
void set_unmade_constant(struct placement *p, unsigned variable, uint64_t constant);
void keep_only(struct placement *p, variable_set live);
/* Emits the moves from one placement to another, which keep the flags. They also leave in RAX the
 * variable `wanted`, unless that is NO_VARIABLE. */
void conform(const struct emitter *e, struct x86 *code, const struct placement *from,
             const struct placement *to, variable_set live, unsigned wanted);
/* The node's label. If it has no placement yet, it gets the one that best suits `arriving`. */
struct label *settle(struct emitter *e, const struct node *node, const struct placement *arriving);

/* allocate.c. All are for the current operation. */
void begin_operation(struct emitter *e, const struct operation *operation);
void evict(struct emitter *e, enum x86_register host);
/* Where the variable can be read. It is loaded only if a later use will repay that. */
struct x86_operand source(struct emitter *e, unsigned variable);
enum x86_register source_register(struct emitter *e, unsigned variable);
/* Where to compute the result: RAX, or a host register that a source may be in, if this is its last
 * use. Call it after finding the sources. */
enum x86_register target_register(struct emitter *e, const struct operation *operation);
/* The same, but never RAX, and it holds nothing that the operation or its exit needs. */
enum x86_register separate_register(struct emitter *e, const struct operation *operation);
void set_result(struct emitter *e, const struct operation *operation, enum x86_register host);

/* arithmetic.c */
void emit_arithmetic(struct emitter *e, const struct operation *operation);
/* Sets the flags for a comparison, conditional move or branch, from sources that have been found.
 */
void emit_test(struct emitter *e, const struct operation *operation);

/* transfers.c */
void emit_region_check(struct emitter *e, const struct operation *operation);
void emit_load(struct emitter *e, const struct operation *operation);
void emit_store(struct emitter *e, const struct operation *operation);

/* side_exits.c. Each writes cold code that leaves the region just before the operation. */
/* For the dispatcher. */
uintptr_t exit_to_dispatcher(struct emitter *e, const struct operation *operation);
/* For a plain block. If it `blames` the instruction, and does so often, the region is made again.
 */
uintptr_t exit_to_plain(struct emitter *e, const struct operation *operation, bool blames);
/* From `p` to the usual homes, with `done` more instructions counted; `wanted` is as for conform.
 */
void restore_usual(struct emitter *e, struct x86 *code, const struct placement *p, unsigned done,
                   unsigned wanted);
struct link *link_from_region(struct emitter *e, struct x86 *code, enum x86_condition how,
                              uint64_t pc);
void emit_guard(struct emitter *e, const struct operation *operation);
void emit_gate(struct emitter *e, const struct operation *operation, bool checks_budget);
void emit_budget_check(struct emitter *e, const struct operation *operation);
/* The way into a NODE_RETURN from outside. It returns its address. */
uintptr_t emit_return_entry(struct emitter *e, const struct node *node);

/* edges.c */
/* Ends the node, with its branch if it has one. */
void emit_edges(struct emitter *e, const struct operation *branch);
void jump_to_node(struct emitter *e, enum x86_condition condition, const struct node *node);
void emit_detour(struct emitter *e, struct detour *detour);
/* IR_CALL, IR_RETURN and IR_JUMP. */
void emit_departure(struct emitter *e, const struct operation *operation);

/* emit.c. False if the cache has run out of room. */
bool emit_region(struct emitter *e, struct graph *g, struct region *region);

#endif
