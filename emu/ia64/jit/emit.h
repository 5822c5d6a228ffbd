/* The state of one block's translation, and the routines that write its code.
 *
 * A block has one entry and no label, so what is learnt at one instruction holds for all the rest.
 * Paths that leave it are written apart: a branch's in the side code, and the rare ones in the cold
 * code. Unless a routine says otherwise, it is for the current instruction and writes to t->code.
 */
#ifndef EMU_IA64_JIT_EMIT_H
#define EMU_IA64_JIT_EMIT_H

#include "emu/ia64/float_format.h"
#include "emu/ia64/jit/trace.h"
#include "emu/jit/x86/emit.h"

enum { DEFERRED_COMPARISONS = 4, NO_BIT = -1 };

/* A test of two values, or of one bit of the left one. */
struct comparison {
    uint64_t if_true, if_false; /* the predicates that it sets, one way or the other */
    enum x86_condition condition;
    unsigned size; /* X86_32 or X86_64 */
    int bit;
    struct value left, right;
};

/* All that depends on the path. */
struct knowledge {
    struct ia64_frame frame; /* if it is fresh, it has at least this size */
    bool is_rotated, are_floats_settled;
    uint32_t alat;            /* the entries that may be valid */
    unsigned length, prepaid; /* slots since the budget's check: at most, and as charged */
    uint32_t origin;          /* what was last stored there, or 0 */

    /* PREDICATES is brought up to date as late as possible. Until then each predicate is right
     * there, or `unstored` but known, or waits for one of the deferred comparisons. */
    uint64_t known, values, unstored;
    struct comparison deferred[DEFERRED_COMPARISONS];

    bool is_clean[IA64_REGISTERS];  /* in a careful block: the general register is no NaT */
    bool is_number[IA64_REGISTERS]; /* the floating register is no NaTVal */
    unsigned enabled_floats, modified_floats; /* by the PSR, as USES_ bits */
    int cell_in_rcx;                          /* or NO_CELL */
};

struct ia64_translator {
    struct ia64_jit *jit;
    struct ia64_cpu *cpu;
    struct x86 *code, *cold;
    unsigned key;
    struct knowledge now;
    bool has_ended; /* the path has left the block */
    unsigned next_deferred;

    /* The current instruction. */
    const struct trace_item *item;
    const struct ia64_instruction *in;
    bool is_guarded;             /* its code is skipped if its predicate is false */
    uintptr_t slow, rejoin, out; /* its cold paths, or 0 while it has none */
    int next_cell_in_rcx;

    struct trace trace;
    struct translator core;
};

enum truth { IS_FALSE, IS_TRUE, IS_UNKNOWN };

static inline struct x86_operand field(const struct ia64_translator *t, const void *member)
{
    return guest_field(&t->jit->core, member);
}

/* It is not for r0, whose place is lent. */
static inline struct x86_operand place_of(const struct ia64_translator *t, unsigned number)
{
    if (number >= FIRST_STACKED)
        return x86_at(FRAME, ((int)number - FIRST_STACKED - FRAME_BIAS) * (int64_t)REGISTER_BYTES);
    return register_place(&t->core, number);
}

static inline struct value constant_value(int32_t constant)
{
    return (struct value){.is_constant = true, .constant = constant, .place.kind = X86_MEMORY};
}

static inline struct value value_of(const struct ia64_translator *t, unsigned number)
{
    return number ? (struct value){.place = place_of(t, number)} : constant_value(0);
}

/* r2 or the immediate, which must fit in 32 bits. */
static inline struct value first_value(const struct ia64_translator *t)
{
    return t->in->r2 ? value_of(t, t->in->r2) : constant_value((int32_t)t->in->immediate);
}

/* Where to compute a register's new value: in its home, or else in RAX. */
static inline enum x86_register home_or_rax(const struct ia64_translator *t, unsigned number)
{
    struct x86_operand place = place_of(t, number);
    return place.kind == X86_REGISTER ? place.base : RAX;
}

static inline void store_to(struct x86 *code, struct x86_operand place, enum x86_register host)
{
    if (!x86_is(place, host))
        x86_op(code, X86_STORE | X86_64, host, place);
}

static inline void set_target(struct ia64_translator *t, enum x86_register host)
{
    store_to(t->code, place_of(t, t->in->r1), host);
}

/* Of a floating register. As 64 bits, the exponent has the sign too. */
enum {
    SIGNIFICAND = offsetof(struct ia64_float, significand),
    EXPONENT = offsetof(struct ia64_float, exponent),
    SIGN = offsetof(struct ia64_float, sign),
};

static inline struct x86_operand part(struct x86_operand whole, int offset)
{
    whole.displacement += offset;
    return whole;
}

static inline struct x86_operand float_at(const struct ia64_translator *t, unsigned number)
{
    return field(t, &t->cpu->f[number]);
}

static inline struct x86_operand double_at(const struct ia64_translator *t, unsigned number)
{
    return x86_absolute(&t->jit->doubles[number]);
}

static inline unsigned current_level(const struct ia64_translator *t)
{
    return ia64_level(t->jit->modes[t->key % VARIANTS]);
}

/* A quadword that code can address, and that lasts as long as the code. */
static inline const uint64_t *constant_cell(const struct ia64_translator *t, uint64_t value)
{
    uint64_t *cell = jit_allocate_busy(&t->jit->core, sizeof *cell);
    *cell = value;
    return cell;
}

/* `opcode` is one of X86_ADD to X86_CMP or X86_TEST, on 64 bits. It needs no scratch register. */
static inline void apply_constant(const struct ia64_translator *t, struct x86 *code,
                                  unsigned opcode, enum x86_register host, uint64_t constant)
{
    if (fits_32_bits(constant))
        x86_op_constant(code, opcode | X86_64, x86_direct(host), (int32_t)constant);
    else
        x86_op(code, opcode | X86_64, host, x86_absolute(constant_cell(t, constant)));
}

/* Calls function(jit, RCX), and sets ZF if that gives false. It keeps RDX. */
static inline void call_lightly(const struct ia64_translator *t, struct x86 *code,
                                uintptr_t function)
{
    x86_load_constant(code, RAX, function);
    x86_jump(code, AS_CALL, t->jit->call_light);
    t->code->named |= 1U << RCX;
}

/* exits.c */
unsigned ia64_key_now(const struct ia64_translator *t);
/* Makes the origin and the count right for the position. It keeps the flags. */
void ia64_settle_position(struct ia64_translator *t, struct position at);
void ia64_link(struct ia64_translator *t, enum x86_condition condition, uint64_t pc, unsigned key);
/* Ends the path. */
void ia64_leave_for(struct ia64_translator *t, struct position at, unsigned key_flags);
/* Starts a stretch of this many slots, and charges for it. */
void ia64_check_budget(struct ia64_translator *t, struct position at, unsigned length);
/* Each of these two destroys the scratch registers. The first does not store the predicates. */
void ia64_request_at(struct ia64_translator *t, struct x86 *code, ia64_server *serve,
                     struct position at);
void ia64_request(struct ia64_translator *t, struct x86 *code, ia64_server *serve);
/* Cold code that has the interpreter run the instruction, which must not have changed anything yet.
 * The first goes on after it, and the second leaves the block. */
uintptr_t ia64_slow_path(struct ia64_translator *t);
uintptr_t ia64_way_out(struct ia64_translator *t);

/* A path that leaves the block, written elsewhere with its own copy of what is known. */
struct detour {
    struct x86 *code;
    struct knowledge now;
};
/* Gives the address of its code. */
uintptr_t ia64_begin_detour(struct ia64_translator *t, struct detour *detour, struct x86 *code);
void ia64_end_detour(struct ia64_translator *t, const struct detour *detour);

/* predicates.c */
enum truth ia64_truth(const struct ia64_translator *t, unsigned predicate);
/* The predicate's deferred comparison, or a test of its bit. */
struct comparison ia64_test_of(struct ia64_translator *t, unsigned predicate);
/* Sets the flags, and says when the comparison holds. It may destroy `spare`. */
enum x86_condition ia64_emit_test(struct x86 *code, const struct comparison *test,
                                  enum x86_register spare);
/* The same for a predicate whose value is unknown. */
enum x86_condition ia64_test_predicate(struct ia64_translator *t, unsigned predicate,
                                       enum x86_register spare);
/* For a path on which the predicate has been seen to have this value. */
void ia64_assume(struct ia64_translator *t, unsigned predicate, bool value);
/* Brings PREDICATES up to date for these, and destroys RAX. The first is for cold code, and changes
 * nothing that is known. */
void ia64_write_out_predicates(struct ia64_translator *t, struct x86 *code, uint64_t wanted);
void ia64_store_predicates(struct ia64_translator *t, uint64_t wanted);
/* Before code that may change them in PREDICATES. */
void ia64_release_predicates(struct ia64_translator *t, uint64_t changed);
/* Before a general register changes: keeps its value for the deferred comparisons. Destroys RAX. */
void ia64_before_change(struct ia64_translator *t, unsigned number);
/* cmp and tbit. It sees to the qualifying predicate itself. */
void ia64_emit_compare(struct ia64_translator *t);

/* Of the rest, those that give a bool are false, with nothing written, for an instruction that they
 * cannot translate. */

/* integer.c: those that only compute r1. It sees to the qualifying predicate itself. */
bool ia64_is_simple(const struct ia64_translator *t);
void ia64_emit_simple(struct ia64_translator *t);

/* branches.c. It sees to the qualifying predicate itself. */
bool ia64_emit_branch(struct ia64_translator *t);

/* frames.c */
bool ia64_emit_alloc(struct ia64_translator *t);
bool ia64_emit_clear_bases(struct ia64_translator *t);
bool ia64_can_call(const struct ia64_translator *t);
/* These three are for a branch that is taken. */
void ia64_emit_push_frame(struct ia64_translator *t);
void ia64_emit_come_back(struct ia64_translator *t, struct ia64_frame caller);
void ia64_emit_return(struct ia64_translator *t);
/* One rotation, which keeps RCX. */
void ia64_emit_rotation(struct ia64_translator *t);

/* memory.c */
bool ia64_emit_memory(struct ia64_translator *t);

/* alat.c */
unsigned ia64_alat_target(const struct ia64_instruction *in);
/* Says when the check fails. */
enum x86_condition ia64_emit_alat_check(struct ia64_translator *t);
/* These two are for the reference at the host address in RCX, which they keep. */
void ia64_emit_alat_entry(struct ia64_translator *t, unsigned size);
void ia64_emit_alat_store(struct ia64_translator *t, unsigned size);
void ia64_emit_empty_alat(struct ia64_translator *t);

/* floating.c */
bool ia64_emit_floating(struct ia64_translator *t);
/* Before the qualifying predicate is tested. */
void ia64_prepare_floats(struct ia64_translator *t);
/* For the datum that lies this far from the host address in RCX, which they keep. */
void ia64_emit_float_load(struct ia64_translator *t, unsigned number, int offset);
void ia64_emit_float_store(struct ia64_translator *t);

/* doubles.c: the instructions that round. */
void ia64_emit_rounding(struct ia64_translator *t);
/* Sets a register from the bits in RAX. */
void ia64_set_from_ieee(struct ia64_translator *t, unsigned number, struct float_format format);
/* Of an instruction's floating target. */
void ia64_note_float_write(struct ia64_translator *t, unsigned number, bool is_number);

/* registers.c: moves to and from special registers. */
bool ia64_emit_special(struct ia64_translator *t);

#endif
