/* A region while it is being compiled: its instructions, the graph of its nodes, and their
 * operations. docs/translator.md describes the passes, which are declared here in their order. */
#ifndef EMU_JIT_REGION_GRAPH_H
#define EMU_JIT_REGION_GRAPH_H

#include "emu/jit/region/ir.h"

enum {
    MAX_VISITS = 768,
    /* Each visit may start a node, head a loop that needs a preheader, and be a call. */
    MAX_NODES = 3 * MAX_VISITS + 1,
    MAX_REGION_PAGES = 16,
    /* The most instructions between two checks of the budget. It fits a signed byte. */
    REGION_RUN = 120,
    CERTAIN = 1 << 12,              /* as a chance */
    FEWEST_TRIPS = 3 * CERTAIN / 2, /* of a loop that is worth moving variables for */
    ENTRY_WEIGHT = 1 << 16          /* of code that runs once each time the region is entered */
};
_Static_assert((int)REGION_RUN <= LONGEST_RUN, "a region must accept what the dispatcher offers");

typedef uint128 variable_set;

static inline variable_set only(unsigned variable)
{
    return (variable_set)1 << variable;
}

/* An inlined call. */
struct context {
    const struct context *caller; /* NULL in the function where the region starts */
    uint64_t entry, return_pc;
    unsigned link; /* the register that was given return_pc */
};

/* Where control goes after an instruction. */
struct way {
    uint64_t pc;
    const struct context *context;
    struct visit *to; /* NULL if it leaves the region */
    uint64_t count;   /* in the profile */
    unsigned chance;
};

/* One instruction in one context. Its description is the translator's of the same index. */
struct visit {
    uint64_t pc;
    const struct context *context;
    unsigned page; /* an index of the graph's `pages` */
    unsigned way_count;
    struct way ways[2]; /* the second is a branch's target */
    /* A call, return or indirect jump that the region follows, as it would a direct jump. */
    bool is_followed;
    uint64_t expected; /* the usual target of an indirect one, or 0 */
    unsigned arrivals;
    struct node *node; /* if it starts one */
    struct visit *next_in_bucket;
};

/* References that one test covers. Addresses are relative to `root`; see builder.h. */
struct check {
    const struct root *root; /* NULL for a page whose address is constant, which is then `low` */
    uint64_t base;           /* what the operation's variable holds */
    int64_t low, high;       /* the first byte and the last, from `base` */
    int64_t anchor;          /* of the largest member, likewise */
    unsigned size_log, accesses, members;
    uint64_t weight;
    bool gives_offset; /* although it is of a constant page, which otherwise gives a host address */
    bool is_hoisted;
    bool is_in_table; /* so it will probably keep to a few pages */
};

/* Distances to a variable's next use, in operations. Above the real ones come these two. */
enum {
    ONLY_AT_HOME = 0xfffe, /* it is wanted in its host register where the region is left or loops */
    NEVER = 0xffff,
};

enum { SOURCES = 3 };

struct operation {
    enum ir_code code;
    unsigned result;
    struct operand in[SOURCES]; /* a constant fits 32 bits, except in a move, guard or call */
    enum x86_condition condition;
    uint8_t size_log, scale;
    bool is_signed, is_rounded, is_bit_test, may_leave;
    bool charges; /* IR_BUDGET in a loop, where one subtraction both counts and checks */
    int32_t displacement;
    uint32_t detail;
    struct check *check;

    uint64_t pc;               /* where the guest stands if it leaves */
    const struct visit *visit; /* that it is for */
    unsigned done;             /* instructions of its node that come before it */
    struct operation *previous, *next;

    variable_set live_after;
    uint16_t next_use[SOURCES], result_use; /* as positions in the node */
};

struct edge {
    struct node *from, *to; /* the second is NULL if it leaves the region */
    uint64_t pc;
    unsigned chance;
    bool is_open; /* no constant has ruled it out */
    /* A comparison's result, which is known on each edge of the branch that tests it. */
    unsigned defined;
    uint64_t value;
    /* A register that the branch has compared with a limit, and the bits that it can have here. */
    unsigned bounded;
    uint64_t bound;
    struct edge *next_in;
};

enum node_kind {
    NODE_CODE,
    /* These hold no instructions. */
    NODE_ENTRY,
    NODE_RETURN,    /* where a call comes back; it can be entered from outside too */
    NODE_PREHEADER, /* the one way into a loop, which checks what the loop never changes */
};

/* A straight run of instructions. */
struct node {
    enum node_kind kind;
    struct visit *visit; /* its first, or else the next to run; NULL if that is outside */
    unsigned length;
    unsigned edge_count;
    struct edge edges[2], *incoming;
    unsigned order; /* in which every edge but a loop's leads forwards */
    uint64_t weight;

    struct node *loop; /* the header of the innermost loop that it is in, which may be itself */
    bool is_header;
    /* The rest of this group is for a header. */
    struct node *outer;
    uint64_t trips; /* for each entry, times CERTAIN */
    unsigned longest_latch;
    uint64_t changed;      /* registers that may differ from one trip to the next */
    bool has_calls;        /* or anything else that forgets all facts */
    bool forgets_checks;   /* those made before the loop do not survive a trip */
    variable_set resident; /* what it keeps in host registers, unless that is the usual homes */

    bool is_reached, assumes_link;
    uint64_t constants; /* registers that have one known value on every way in */
    struct operation *first, *last;
    variable_set live_in;
    uint16_t first_use[VARIABLES];
};

struct graph {
    struct jit *jit;
    struct translator *t; /* for the front end's routines */
    uint64_t pc;
    bool is_wary;       /* of every instruction */
    bool is_side_path;  /* it ends where it meets an entry of another region */
    bool caches_floats; /* in XMM registers */
    unsigned page_count, visit_count, node_count;
    struct code_page *pages[MAX_REGION_PAGES];
    struct node *order[MAX_NODES];
    struct context contexts[MAX_VISITS];
    struct visit visits[MAX_VISITS];
    struct node nodes[MAX_NODES];
};

static inline unsigned visit_index(const struct graph *g, const struct visit *visit)
{
    return (unsigned)(visit - g->visits);
}

static inline const struct description *description_of(const struct graph *g,
                                                       const struct visit *visit)
{
    return &g->t->code[visit_index(g, visit)].is;
}

/* Makes it the translator's current instruction. */
static inline void focus_on(const struct graph *g, const struct visit *visit)
{
    struct translator *t = g->t;
    t->index = visit_index(g, visit);
    t->pc = visit->pc;
    t->origin = visit->pc - (uint64_t)t->index * CODE_WORD_BYTES;
    t->page = g->pages[visit->page];
}

static inline bool is_real_call(const struct graph *g, const struct visit *visit)
{
    return description_of(g, visit)->flow == FLOW_CALL && !visit->is_followed;
}

static inline bool is_backward(const struct edge *edge)
{
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): every edge comes from a node */
    return edge->to && edge->to->order <= edge->from->order;
}

static inline bool is_in_loop(const struct node *node, const struct node *header)
{
    const struct node *loop = node->loop;
    while (loop && loop != header)
        loop = loop->outer;
    return loop != NULL;
}

static inline uint64_t edge_weight(const struct edge *edge)
{
    return edge->from->weight * edge->chance / CERTAIN;
}

static inline variable_set guest_registers(const struct graph *g)
{
    return (only(g->jit->front_end.register_count) - 1) & ~only(g->jit->front_end.zero_register);
}

/* discover.c. Chooses the instructions, from the profile. */
void discover_region(struct graph *g, struct code_page *page);
/* nodes.c. Divides them into nodes, finds the loops, and weighs it all. */
void form_nodes(struct graph *g);
/* build.c. Gives each node its operations, which last until `b` is used again. False if they are
 * too many. */
struct builder *builder_create(void);
void builder_destroy(struct builder *b);
bool build_operations(struct builder *b, struct graph *g);
/* liveness.c. Removes what has no effect, and measures how soon each variable is used again. */
void find_live_variables(struct graph *g);
/* layout.c. Fills `sequence` with the reached nodes in the order of their code, and counts them. */
unsigned lay_out_nodes(const struct graph *g, struct node **sequence);

#endif
