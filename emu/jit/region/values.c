/* Arithmetic in a region: folding constants, and dropping what known bits make needless. */
#include "emu/jit/region/builder.h"

enum { COUNT_MASK = 63, LONGWORD_LOG = 2 };

static uint64_t possible_bits(struct fact fact)
{
    if (!fact.root)
        return fact.delta;
    return fact.delta == 0 ? fact.root->possible_bits : UINT64_MAX;
}

static bool is_longword(struct fact fact)
{
    if (!fact.root)
        return fits_32_bits(fact.delta);
    return possible_bits(fact) <= INT32_MAX || (fact.delta == 0 && fact.root->is_longword);
}

/* The operation that last wrote the variable, if nothing can have seen its result yet. It may then
 * be changed to do the next operation's work too. */
static struct operation *unseen_write(const struct builder *b, unsigned variable)
{
    struct operation *write = b->last_write[variable];
    const struct operation *read = b->last_read[variable];
    return write && is_after(b, write, b->last_exit) && (!read || read <= write) ? write : NULL;
}

struct operand ir_move(struct builder *b, unsigned result, struct operand source)
{
    struct fact fact = fact_of(b, source);
    result = writable(b, result);
    if (!is_same(b->now.facts[result], fact)) {
        append(b, IR_MOVE, result, resolve(b, source), ir_constant(0));
        set_fact(b, result, fact);
    }
    return ir_variable(result);
}

struct operand ir_extend(struct builder *b, unsigned result, struct operand source,
                         unsigned size_log, bool is_signed)
{
    unsigned bits = 8U << size_log;
    struct fact fact = fact_of(b, source);
    if (!fact.root)
        return ir_move(
            b, result,
            ir_constant(is_signed ? sign_extend(fact.delta, bits) : fact.delta & low_mask(bits)));
    if (possible_bits(fact) <= low_mask(bits - is_signed) ||
        (is_signed && size_log == LONGWORD_LOG && is_longword(fact)))
        return ir_move(b, result, source);
    result = writable(b, result);
    struct operation *operation = result == source.variable ? unseen_write(b, result) : NULL;
    if (!operation || (operation->code != IR_LOAD && operation->code != IR_EXTEND) ||
        operation->size_log < size_log)
        operation = append(b, IR_EXTEND, result, source, ir_constant(0));
    operation->size_log = (uint8_t)size_log;
    operation->is_signed = is_signed;
    struct root *root = set_new_root(b, result);
    root->is_longword = is_signed;
    if (!is_signed)
        root->possible_bits = possible_bits(fact) & low_mask(bits);
    return ir_variable(result);
}

static struct operand add_constant(struct builder *b, unsigned result, struct operand x,
                                   uint64_t constant)
{
    struct fact sum = fact_of(b, x);
    sum.delta += constant;
    if (!sum.root || constant == 0)
        return ir_move(b, result, sum.root ? x : ir_constant(sum.delta));
    result = writable(b, result);
    struct operation *earlier = result == x.variable ? unseen_write(b, result) : NULL;
    if (earlier && earlier->code == IR_ADD && is_constant(earlier->in[1]) &&
        fits_32_bits(earlier->in[1].constant + constant))
        earlier->in[1].constant += constant;
    else
        append(b, IR_ADD, result, x, as_narrow(b, ir_constant(constant)));
    set_fact(b, result, sum);
    return ir_variable(result);
}

struct operand ir_add_scaled(struct builder *b, unsigned result, struct operand x, unsigned scale,
                             struct operand y)
{
    x = resolve(b, x);
    y = resolve(b, y);
    if (is_constant(x))
        return add_constant(b, result, y, x.constant << scale);
    if (is_constant(y) && scale == 0)
        return add_constant(b, result, x, y.constant);
    uint64_t index_bits = possible_bits(fact_of(b, x));
    bool is_table = prediction_of(b, y) || (scale == 0 && prediction_of(b, x));
    result = writable(b, result);
    append(b, IR_ADD, result, x, as_narrow(b, y))->scale = (uint8_t)scale;
    struct root *root = set_new_root(b, result);
    root->is_table = is_table;
    if (is_constant(y)) { /* the root is then the scaled index, which may have few bits */
        root->possible_bits = index_bits << scale;
        b->now.facts[result].delta = y.constant;
    }
    return ir_variable(result);
}

/* False for an operation that is too rare on constants to be worth folding. */
static bool fold(enum ir_code code, uint64_t x, uint64_t y, uint64_t *result)
{
    switch (code) {
    case IR_MULTIPLY: *result = x * y; return true;
    case IR_AND: *result = x & y; return true;
    case IR_OR: *result = x | y; return true;
    case IR_XOR: *result = x ^ y; return true;
    case IR_SHIFT_LEFT: *result = x << (y & COUNT_MASK); return true;
    case IR_SHIFT_RIGHT: *result = x >> (y & COUNT_MASK); return true;
    case IR_SHIFT_SIGNED: *result = (uint64_t)((int64_t)x >> (y & COUNT_MASK)); return true;
    default: return false;
    }
}

static bool is_shift(enum ir_code code)
{
    return code >= IR_SHIFT_LEFT && code <= IR_SHIFT_SIGNED;
}

/* For x op constant. True if that has been done in a simpler way. */
static bool simplify(struct builder *b, enum ir_code code, unsigned result, struct operand x,
                     uint64_t constant)
{
    uint64_t bits = possible_bits(fact_of(b, x));
    bool keeps_all = code == IR_AND && (bits & ~constant) == 0;
    if (keeps_all || (constant == 0 && (code == IR_OR || code == IR_XOR || is_shift(code)))) {
        ir_move(b, result, x);
        return true;
    }
    if (code != IR_AND)
        return false;
    if ((bits & constant) == 0) {
        ir_move(b, result, ir_constant(0));
        return true;
    }
    for (unsigned size_log = 0; size_log <= LONGWORD_LOG; size_log++) {
        if (constant == low_mask(8U << size_log)) {
            ir_extend(b, result, x, size_log, false);
            return true;
        }
    }
    return false;
}

static void describe_result(struct root *root, enum ir_code code, struct fact x, struct fact y)
{
    if (code == IR_AND || code == IR_OR || code == IR_XOR) {
        fold(code == IR_AND ? IR_AND : IR_OR, possible_bits(x), possible_bits(y),
             &root->possible_bits);
        root->is_longword = is_longword(x) && is_longword(y);
    } else if (is_shift(code) && !y.root) {
        fold(code, possible_bits(x), y.delta, &root->possible_bits);
    } else if (code >= IR_BYTES_NOT_BELOW && code <= IR_TRAILING_ZEROS) {
        root->possible_bits = UINT8_MAX;
    }
    if (code == IR_SHIFT_SIGNED)
        root->is_longword = is_longword(x);
}

/* The host takes a constant only as its second operand, and then not in every instruction. */
static void append_computation(struct builder *b, enum ir_code code, unsigned result,
                               struct operand x, struct operand y)
{
    struct fact first = fact_of(b, x), second = fact_of(b, y);
    result = writable(b, result);
    x = as_variable(b, x);
    y = code >= IR_AND_NOT && code <= IR_BYTES_NOT_BELOW ? as_variable(b, y) : as_narrow(b, y);
    append(b, code, result, x, y);
    describe_result(set_new_root(b, result), code, first, second);
}

struct operand ir_compute(struct builder *b, enum ir_code code, unsigned result, struct operand x,
                          struct operand y)
{
    x = resolve(b, x);
    y = resolve(b, y);
    uint64_t folded;
    if (code == IR_ADD)
        return ir_add_scaled(b, result, x, 0, y);
    if (code == IR_SUBTRACT && is_constant(y))
        return add_constant(b, result, x, -y.constant);
    if (code == IR_AND_NOT && is_constant(y))
        return ir_compute(b, IR_AND, result, x, ir_constant(~y.constant));
    if (is_constant(x) && is_constant(y) && fold(code, x.constant, y.constant, &folded))
        return ir_move(b, result, ir_constant(folded));
    if (is_constant(x) && code >= IR_MULTIPLY && code <= IR_XOR)
        return ir_compute(b, code, result, y, x);
    if (x.variable == y.variable && (code == IR_OR || code == IR_AND))
        return ir_move(b, result, x);
    if (is_shift(code))
        y.constant &= COUNT_MASK;
    if (code == IR_SUBTRACT && is_constant(x) && x.constant == 0)
        append_computation(b, IR_NEGATE, result, y, x);
    else if (!is_constant(y) || !simplify(b, code, result, x, y.constant))
        append_computation(b, code, result, x, y);
    return ir_variable(result);
}

void ir_lanes(struct builder *b, unsigned result, unsigned opcode, struct operand x,
              struct operand y)
{
    append_computation(b, IR_LANES, result, resolve(b, x), resolve(b, y));
    b->node->last->detail = opcode;
}

void ir_foreign(struct builder *b, struct foreign foreign)
{
    struct operand source = ir_constant(0);
    if (foreign.source != NO_VARIABLE)
        source = as_variable(b, resolve(b, ir_variable(foreign.source)));
    unsigned result = writable(b, foreign.result);
    struct operation *operation = append(b, IR_FOREIGN, result, source, ir_constant(0));
    operation->detail = foreign.detail;
    operation->may_leave = foreign.may_fail;
    b->last_store = operation; /* it may be a barrier */
    if (foreign.may_fail)
        b->last_exit = operation;
    if (result != NO_VARIABLE)
        set_new_root(b, result);
}
