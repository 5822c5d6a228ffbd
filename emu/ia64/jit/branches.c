/* Branches. Each has a test, which may be known already, and code for when it is taken. */
#include "emu/ia64/alat.h"
#include "emu/ia64/jit/emit.h"

enum { LAST_PREDICATE = 63 };

static struct position target_of(const struct ia64_translator *t)
{
    return position_at(t->item, t->item->at.ip + t->in->immediate);
}

/* Finds the block for the address in RAX, and gives the operand that holds its code. */
static struct x86_operand emit_jump_lookup(struct ia64_translator *t)
{
    enum { SLOT_SCALE = 2, SLOT = MAP_JUMPS - (JUMP_TAG << SLOT_SCALE) };
    struct x86 *code = t->code;
    x86_op_constant(code, X86_OR | X86_64, x86_direct(RAX), JUMP_TAG);
    uintptr_t retry = code->position;
    x86_op(code, X86_MOVZXW, RCX, x86_direct(RAX));
    x86_op(code, X86_CMP | X86_64, RAX, x86_indexed(WINDOW, RCX, SLOT_SCALE, SLOT));
    x86_jump(code, IF_NOT_EQUAL, t->cold->position);
    x86_op_constant(code, X86_CMP,
                    x86_indexed(WINDOW, RCX, SLOT_SCALE, SLOT + (int)sizeof(struct jump_slot)),
                    (int32_t)ia64_key_now(t));
    x86_jump(code, IF_NOT_EQUAL, t->cold->position);
    x86_move(t->cold, RCX, x86_direct(RAX));
    ia64_request_at(t, t->cold, ia64_serve_lookup, t->item->after);
    x86_move(t->cold, RAX, x86_absolute(&t->jit->target));
    x86_jump(t->cold, ALWAYS, retry);
    return x86_indexed(WINDOW, RCX, SLOT_SCALE, SLOT + (int)offsetof(struct jump_slot, code));
}

/* A call pushes AR.PFS and then the host's return address. */
static void call(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    struct ia64_frame caller = t->now.frame;
    struct position back = {.ip = t->item->at.ip + BUNDLE_BYTES};
    if (in->operation == OP_CALL_INDIRECT)
        x86_move(t->code, RAX, field(t, &t->cpu->b[in->b2]));
    x86_load_constant(t->code, RDX, back.ip);
    store_to(t->code, field(t, &t->cpu->b[in->b1]), RDX);
    ia64_emit_push_frame(t);
    if (in->operation == OP_CALL) {
        x86_push(t->code, RDX);
        ia64_link(t, AS_CALL, target_of(t).ip, ia64_key_now(t));
    } else {
        struct x86_operand found = emit_jump_lookup(t);
        x86_move(t->code, RDX, field(t, &t->cpu->ar[AR_PFS]));
        x86_push(t->code, RDX);
        x86_jump_through(t->code, AS_CALL, found);
    }
    ia64_emit_come_back(t, caller);
    if (t->item->is_followed)
        ia64_check_budget(t, back, t->item->next_length);
    else
        ia64_leave_for(t, back, 0);
}

static void take(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    ia64_emit_empty_alat(t);
    if (in->operation == OP_BR && t->item->is_followed)
        return;
    ia64_store_predicates(t, UINT64_MAX);
    ia64_settle_position(t, target_of(t));
    switch (in->operation) {
    case OP_CALL:
    case OP_CALL_INDIRECT: call(t); return;
    case OP_RETURN: ia64_emit_return(t); break;
    case OP_BR_INDIRECT:
        x86_move(t->code, RAX, field(t, &t->cpu->b[in->b2]));
        x86_jump_through(t->code, ALWAYS, emit_jump_lookup(t));
        break;
    default: ia64_link(t, ALWAYS, target_of(t).ip, ia64_key_now(t)); break;
    }
    t->has_ended = true;
}

static void go(struct ia64_translator *t, bool is_taken)
{
    if (is_taken)
        take(t);
    else if (t->item->is_followed)
        ia64_leave_for(t, t->item->after, 0);
}

/* The way that the block does not go on is written in the side code. */
static void fork_on(struct ia64_translator *t, enum x86_condition taken, unsigned predicate)
{
    bool is_followed = t->item->is_followed;
    struct detour detour;
    x86_jump(t->code, is_followed ? x86_opposite(taken) : taken, t->jit->core.regions.position);
    ia64_begin_detour(t, &detour, &t->jit->core.regions);
    if (predicate)
        ia64_assume(t, predicate, !is_followed);
    go(t, !is_followed);
    ia64_end_detour(t, &detour);
    if (predicate)
        ia64_assume(t, predicate, is_followed);
    go(t, is_followed);
}

/* Whether all that the target needs can be done before the test, so that its jump is the link. */
static bool may_jump_straight(const struct ia64_translator *t)
{
    return !t->now.alat && !t->item->is_followed && t->item->after.knows_previous;
}

static void jump_straight_if_qualified(struct ia64_translator *t)
{
    unsigned predicate = t->in->guard;
    struct comparison test = ia64_test_of(t, predicate);
    ia64_assume(t, predicate, true);
    ia64_store_predicates(t, UINT64_MAX);
    ia64_settle_position(t, target_of(t));
    ia64_link(t, ia64_emit_test(t->code, &test, RAX), target_of(t).ip, ia64_key_now(t));
    t->now.values ^= test.if_true | test.if_false | BIT(predicate);
    t->now.unstored |= test.if_true | test.if_false;
}

static void branch_if_qualified(struct ia64_translator *t)
{
    unsigned predicate = t->in->guard;
    if (ia64_truth(t, predicate) == IS_TRUE)
        take(t);
    else if (t->in->operation == OP_BR && t->item->is_often_taken && may_jump_straight(t))
        jump_straight_if_qualified(t);
    else
        fork_on(t, ia64_test_predicate(t, predicate, RAX), predicate);
}

static void loop_on(struct ia64_translator *t,
                    enum x86_condition (*emit_turn)(struct ia64_translator *t))
{
    ia64_store_predicates(t, UINT64_MAX);
    if (may_jump_straight(t)) {
        ia64_settle_position(t, target_of(t));
        enum x86_condition taken = emit_turn(t);
        ia64_link(t, taken, target_of(t).ip, ia64_key_now(t));
    } else {
        fork_on(t, emit_turn(t), 0);
    }
}

/* If it is not taken, AR.LC is left at -1. */
static enum x86_condition count_down(struct ia64_translator *t)
{
    x86_op_constant(t->code, X86_SUB | X86_64, field(t, &t->cpu->ar[AR_LC]), 1);
    return IF_NOT_BELOW;
}

/* One turn of a software-pipelined loop. RCX ends as more than 1 if it goes round again. */
static enum x86_condition turn_pipeline(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    struct x86 *code = t->code;
    struct x86_operand loops = field(t, &t->cpu->ar[AR_LC]), ends = field(t, &t->cpu->ar[AR_EC]);
    struct x86 *side = &t->jit->core.regions;
    bool is_counted = in->operation == OP_CTOP || in->operation == OP_CEXIT;
    ia64_release_predicates(t, UINT64_MAX);
    if (is_counted) {
        x86_op_constant(code, X86_CMP | X86_64, loops, 0);
        x86_jump(code, IF_EQUAL, side->position);
        x86_op_constant(code, X86_SUB | X86_64, loops, 1);
    } else {
        x86_jump(code, x86_opposite(ia64_test_predicate(t, in->predicate, RAX)), side->position);
    }
    x86_bit(code, is_counted ? X86_BTS : X86_BTR, x86_direct(PREDICATES), LAST_PREDICATE);
    x86_load_constant(code, RCX, 2);
    uintptr_t rotation = code->position;
    ia64_emit_rotation(t);

    x86_bit(side, X86_BTR, x86_direct(PREDICATES), LAST_PREDICATE);
    x86_move(side, RCX, ends);
    x86_op(side, X86_TEST | X86_64, RCX, x86_direct(RCX));
    x86_jump(side, IF_EQUAL, code->position);
    x86_op_constant(side, X86_SUB | X86_64, ends, 1);
    x86_jump(side, ALWAYS, rotation);

    x86_op_constant(code, X86_CMP | X86_64, x86_direct(RCX), 1);
    return in->operation == OP_CTOP || in->operation == OP_WTOP ? IF_ABOVE : IF_NOT_ABOVE;
}

static void check_advanced_load(struct ia64_translator *t)
{
    if (t->now.alat & BIT(alat_index(ia64_alat_target(t->in))))
        fork_on(t, ia64_emit_alat_check(t), 0);
    else
        take(t);
}

bool ia64_emit_branch(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    switch (in->operation) {
    case OP_CALL:
    case OP_CALL_INDIRECT:
        if (!ia64_can_call(t))
            return false;
        /* fall through */
    case OP_BR:
    case OP_BR_INDIRECT:
    case OP_RETURN: branch_if_qualified(t); return true;
    case OP_CLOOP:
        loop_on(t, count_down);
        x86_store_constant(t->code, X86_64, field(t, &t->cpu->ar[AR_LC]), 0);
        return true;
    case OP_CTOP ... OP_WEXIT: loop_on(t, turn_pipeline); return true;
    case OP_CHK_A:
    case OP_CHK_A_FLOAT:
        if (ia64_truth(t, in->guard) != IS_TRUE)
            return false;
        check_advanced_load(t);
        return true;
    default: return false;
    }
}
