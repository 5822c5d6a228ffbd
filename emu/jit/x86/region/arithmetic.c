/* The x86-64 code for a region's arithmetic, comparisons and moves. */
#include "emu/jit/x86/region/emitter.h"

enum { LARGEST_SCALE = 3 };

/* An operation's first two sources, and the register for its result. That may be a source's too. */
struct places {
    struct x86_operand x, y;
    bool has_constant; /* in place of `y` */
    int32_t constant;
    enum x86_register result;
};

static bool is_register(struct x86_operand operand)
{
    return operand.kind == X86_REGISTER;
}

static struct places find_places(struct emitter *e, const struct operation *operation)
{
    struct places places = {.x = source(e, operation->in[0].variable),
                            .y = x86_direct(NO_REGISTER),
                            .has_constant = !has_operand(operation, 1),
                            .constant = (int32_t)operation->in[1].constant};
    if (!places.has_constant)
        places.y = source(e, operation->in[1].variable);
    places.result = target_register(e, operation);
    return places;
}

static enum x86_register held(struct emitter *e, struct x86_operand operand,
                              enum x86_register spare)
{
    return in_register(e->hot, (struct value){.place = operand}, spare);
}

static void apply(struct emitter *e, unsigned opcode, enum x86_register host,
                  const struct places *places)
{
    if (places->has_constant)
        x86_op_constant(e->hot, opcode | X86_64, x86_direct(host), places->constant);
    else
        x86_op(e->hot, opcode | X86_64, host, places->y);
}

/* The host's form that changes its first operand. False if the result needs no more done to it. */
static bool emit_in_place(struct emitter *e, const struct operation *operation, unsigned opcode,
                          struct places places)
{
    if (places.result == RAX && operation->result == operation->in[0].variable &&
        is_register(places.y) && opcode != X86_IMUL) {
        if (places.has_constant)
            x86_op_constant(e->hot, opcode | X86_64, places.x, places.constant);
        else
            x86_op(e->hot, (opcode ^ X86_REVERSED) | X86_64, places.y.base, places.x);
        return false;
    }
    enum x86_register host = places.result;
    if (x86_is(places.y, host) && opcode != X86_SUB) {
        places.y = places.x;
        places.x = x86_direct(host);
    } else if (x86_is(places.y, host)) {
        host = RAX;
    }
    x86_move(e->hot, host, places.x);
    apply(e, opcode, host, &places);
    x86_move(e->hot, places.result, x86_direct(host));
    return true;
}

static bool emit_add(struct emitter *e, const struct operation *operation, struct places places)
{
    unsigned scale = operation->scale;
    if (scale == 0 && (!is_register(places.x) || !is_register(places.y) ||
                       x86_is(places.x, places.result) || x86_is(places.y, places.result)))
        return emit_in_place(e, operation, X86_ADD, places);
    enum x86_register x = held(e, places.x, RAX);
    if (places.has_constant && scale == 0) {
        x86_op(e->hot, X86_LEA | X86_64, places.result, x86_at(x, places.constant));
    } else if (places.has_constant || !is_register(places.y)) {
        x86_op(e->hot, X86_LEA | X86_64, places.result,
               x86_indexed(NO_REGISTER, x, scale, places.constant));
        if (!places.has_constant)
            apply(e, X86_ADD, places.result, &places);
    } else {
        x86_op(e->hot, X86_LEA | X86_64, places.result, x86_indexed(places.y.base, x, scale, 0));
    }
    return true;
}

static void emit_shift(struct emitter *e, enum x86_shift shift, unsigned by_register,
                       struct places places)
{
    if (!places.has_constant) {
        x86_vex(e->hot, by_register, places.result, held(e, places.y, RAX), places.x);
    } else if (shift == X86_SHL && places.constant <= LARGEST_SCALE && is_register(places.x) &&
               places.x.base != places.result) {
        x86_op(e->hot, X86_LEA | X86_64, places.result,
               x86_indexed(NO_REGISTER, places.x.base, (unsigned)places.constant, 0));
    } else {
        x86_move(e->hot, places.result, places.x);
        x86_shift(e->hot, shift, x86_direct(places.result), places.constant);
    }
}

/* MULX takes one factor from RDX, whose own value waits on the stack. */
static void emit_multiply_high(struct emitter *e, struct places places)
{
    bool is_second = x86_is(places.y, RDX);
    x86_push(e->hot, RDX);
    x86_move(e->hot, RDX, is_second ? places.y : places.x);
    x86_vex(e->hot, X86_MULX, RAX, RAX, is_second ? places.x : places.y);
    x86_pop(e->hot, RDX);
    x86_move(e->hot, places.result, x86_direct(RAX));
}

static void emit_bytes_not_below(struct emitter *e, struct places places)
{
    emit_byte_comparison(e->hot, places.x, places.y);
    x86_op(e->hot, X86_MOVZXB, places.result, x86_direct(RAX));
}

static void emit_move(struct emitter *e, const struct operation *operation)
{
    unsigned variable = operation->in[0].variable;
    if (variable == operation->result)
        return;
    if (variable == NO_VARIABLE && operation->result < FIRST_TEMPORARY) {
        set_unmade_constant(&e->now, operation->result, operation->in[0].constant);
    } else if (variable == NO_VARIABLE) {
        enum x86_register host = target_register(e, operation);
        x86_load_constant(e->hot, host, operation->in[0].constant);
        set_result(e, operation, host);
    } else {
        struct x86_operand from = source(e, variable);
        enum x86_register host = target_register(e, operation);
        if (host == RAX && is_register(from)) {
            forget_variable(&e->now, operation->result);
            x86_op(e->hot, X86_STORE | X86_64, from.base, memory_of(e, operation->result));
            return;
        }
        x86_move(e->hot, host, from);
        set_result(e, operation, host);
    }
}

static void compare_places(struct emitter *e, const struct operation *operation,
                           struct places places)
{
    bool is_byte = places.has_constant && (uint32_t)places.constant <= UINT8_MAX;
    if (operation->is_bit_test && places.has_constant)
        x86_op_constant(e->hot, X86_TEST | (is_byte ? X86_BYTE : X86_64), places.x,
                        places.constant);
    else if (operation->is_bit_test)
        x86_op(e->hot, X86_TEST | X86_64, held(e, places.x, RAX), places.y);
    else if (places.has_constant && places.constant == 0 && is_register(places.x))
        x86_op(e->hot, X86_TEST | X86_64, places.x.base, places.x);
    else if (places.has_constant)
        x86_op_constant(e->hot, X86_CMP | X86_64, places.x, places.constant);
    else if (is_register(places.y))
        x86_op(e->hot, (X86_CMP ^ X86_REVERSED) | X86_64, places.y.base, places.x);
    else
        x86_op(e->hot, X86_CMP | X86_64, held(e, places.x, RAX), places.y);
}

static struct x86_operand present_place(const struct emitter *e, unsigned variable)
{
    unsigned host = e->now.host_of[variable];
    return host != IN_MEMORY ? x86_direct(host) : memory_of(e, variable);
}

void emit_test(struct emitter *e, const struct operation *operation)
{
    struct places places = {.x = present_place(e, operation->in[0].variable),
                            .has_constant = !has_operand(operation, 1),
                            .constant = (int32_t)operation->in[1].constant};
    if (!places.has_constant)
        places.y = present_place(e, operation->in[1].variable);
    compare_places(e, operation, places);
}

static void emit_compare(struct emitter *e, const struct operation *operation, struct places places)
{
    enum x86_register host = places.result;
    bool clears_first = host != RAX && !x86_is(places.x, host) && !x86_is(places.y, host);
    if (clears_first)
        x86_op(e->hot, X86_XOR, host, x86_direct(host));
    compare_places(e, operation, places);
    x86_set(e->hot, operation->condition, x86_direct(host));
    if (!clears_first)
        x86_op(e->hot, X86_MOVZXB, host, x86_direct(host));
}

static void emit_select(struct emitter *e, const struct operation *operation)
{
    source(e, operation->result);
    for (unsigned i = 0; i < SOURCES; i++)
        if (has_operand(operation, i))
            source(e, operation->in[i].variable);
    emit_test(e, operation);
    enum x86_register host = held(e, present_place(e, operation->result), RAX);
    x86_op(e->hot, (X86_CMOV + operation->condition) | X86_64, host,
           present_place(e, operation->in[2].variable));
    set_result(e, operation, host);
}

/* False if the result needs no more done to it. */
static bool compute(struct emitter *e, const struct operation *operation, struct places places)
{
    struct x86 *code = e->hot;
    switch (operation->code) {
    case IR_ADD: return emit_add(e, operation, places);
    case IR_SUBTRACT: return emit_in_place(e, operation, X86_SUB, places);
    case IR_AND: return emit_in_place(e, operation, X86_AND, places);
    case IR_OR: return emit_in_place(e, operation, X86_OR, places);
    case IR_XOR: return emit_in_place(e, operation, X86_XOR, places);
    case IR_MULTIPLY:
        if (!places.has_constant)
            return emit_in_place(e, operation, X86_IMUL, places);
        x86_multiply_constant(code, places.result, places.x, places.constant);
        break;
    case IR_SHIFT_LEFT: emit_shift(e, X86_SHL, X86_SHLX, places); break;
    case IR_SHIFT_RIGHT: emit_shift(e, X86_SHR, X86_SHRX, places); break;
    case IR_SHIFT_SIGNED: emit_shift(e, X86_SAR, X86_SARX, places); break;
    case IR_AND_NOT:
        x86_vex(code, X86_ANDN, places.result, held(e, places.y, RAX), places.x);
        break;
    case IR_MULTIPLY_HIGH: emit_multiply_high(e, places); break;
    case IR_LANES: emit_lanes(code, operation->detail, places.result, places.x, places.y); break;
    case IR_BYTES_NOT_BELOW: emit_bytes_not_below(e, places); break;
    case IR_COUNT_ONES: x86_op(code, X86_POPCNT | X86_64, places.result, places.x); break;
    case IR_LEADING_ZEROS: x86_op(code, X86_LZCNT | X86_64, places.result, places.x); break;
    case IR_TRAILING_ZEROS: x86_op(code, X86_TZCNT | X86_64, places.result, places.x); break;
    case IR_NEGATE:
        x86_move(code, places.result, places.x);
        x86_unary(code, X86_NEG, x86_direct(places.result));
        break;
    case IR_EXTEND:
        x86_op(code, x86_extending_load(operation->size_log, operation->is_signed), places.result,
               places.x);
        break;
    default: emit_compare(e, operation, places); break;
    }
    return true;
}

void emit_arithmetic(struct emitter *e, const struct operation *operation)
{
    if (operation->code == IR_MOVE) {
        emit_move(e, operation);
    } else if (operation->code == IR_SELECT) {
        emit_select(e, operation);
    } else {
        struct places places = find_places(e, operation);
        if (compute(e, operation, places))
            set_result(e, operation, places.result);
    }
}
