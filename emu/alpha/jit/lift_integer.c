/* Alpha's integer and byte-manipulation instructions in the intermediate form of a region. */
#include "emu/alpha/integer.h"
#include "emu/alpha/jit/lift.h"
#include "emu/alpha/jit/operands.h"

enum { BYTE_LOG, WORD_LOG, LONGWORD_LOG };
enum { LDAH_SHIFT = 16, BYTE_SHIFT = 3 };

/* Those that are c = (a << scale) op b, perhaps with `b` inverted or the result a longword. */
static const struct simple_form {
    bool exists, is_longword, inverts_b;
    uint8_t code, scale;
} simple_forms[ALPHA_OPERATIONS] = {
    [ALPHA_ADDL] = {.exists = true, .code = IR_ADD, .is_longword = true},
    [ALPHA_S4ADDL] = {.exists = true, .code = IR_ADD, .scale = 2, .is_longword = true},
    [ALPHA_S8ADDL] = {.exists = true, .code = IR_ADD, .scale = 3, .is_longword = true},
    [ALPHA_ADDQ] = {.exists = true, .code = IR_ADD},
    [ALPHA_S4ADDQ] = {.exists = true, .code = IR_ADD, .scale = 2},
    [ALPHA_S8ADDQ] = {.exists = true, .code = IR_ADD, .scale = 3},
    [ALPHA_SUBL] = {.exists = true, .code = IR_SUBTRACT, .is_longword = true},
    [ALPHA_S4SUBL] = {.exists = true, .code = IR_SUBTRACT, .scale = 2, .is_longword = true},
    [ALPHA_S8SUBL] = {.exists = true, .code = IR_SUBTRACT, .scale = 3, .is_longword = true},
    [ALPHA_SUBQ] = {.exists = true, .code = IR_SUBTRACT},
    [ALPHA_S4SUBQ] = {.exists = true, .code = IR_SUBTRACT, .scale = 2},
    [ALPHA_S8SUBQ] = {.exists = true, .code = IR_SUBTRACT, .scale = 3},
    [ALPHA_MULL] = {.exists = true, .code = IR_MULTIPLY, .is_longword = true},
    [ALPHA_MULQ] = {.exists = true, .code = IR_MULTIPLY},
    [ALPHA_UMULH] = {.exists = true, .code = IR_MULTIPLY_HIGH},
    [ALPHA_AND] = {.exists = true, .code = IR_AND},
    [ALPHA_OR] = {.exists = true, .code = IR_OR},
    [ALPHA_XOR] = {.exists = true, .code = IR_XOR},
    [ALPHA_ANDNOT] = {.exists = true, .code = IR_AND_NOT},
    [ALPHA_ORNOT] = {.exists = true, .code = IR_OR, .inverts_b = true},
    [ALPHA_EQV] = {.exists = true, .code = IR_XOR, .inverts_b = true},
    [ALPHA_SLL] = {.exists = true, .code = IR_SHIFT_LEFT},
    [ALPHA_SRL] = {.exists = true, .code = IR_SHIFT_RIGHT},
    [ALPHA_SRA] = {.exists = true, .code = IR_SHIFT_SIGNED},
    [ALPHA_CMPBGE] = {.exists = true, .code = IR_BYTES_NOT_BELOW},
};

/* c = a op b. */
struct lifting {
    struct builder *builder;
    struct operand a, b;
    unsigned c;
};

static struct operand partial(const struct lifting *l, enum ir_code code, struct operand x,
                              struct operand y)
{
    return ir_compute(l->builder, code, ir_temporary(l->builder), x, y);
}

static struct operand inverted(const struct lifting *l, struct operand x)
{
    return partial(l, IR_XOR, x, ir_constant(UINT64_MAX));
}

static void lift_simple(const struct lifting *l, const struct simple_form *form)
{
    struct operand b = form->inverts_b ? inverted(l, l->b) : l->b, a = l->a;
    unsigned result = form->is_longword ? ir_temporary(l->builder) : l->c;
    if (form->code == IR_ADD && form->is_longword && a.variable == REG_ZERO) { /* SEXTL */
        ir_extend(l->builder, l->c, b, LONGWORD_LOG, true);
        return;
    }
    if (form->code == IR_ADD) {
        ir_add_scaled(l->builder, result, a, form->scale, b);
    } else {
        if (form->scale)
            a = partial(l, IR_SHIFT_LEFT, a, ir_constant(form->scale));
        ir_compute(l->builder, form->code, result, a, b);
    }
    if (form->is_longword)
        ir_extend(l->builder, l->c, ir_variable(result), LONGWORD_LOG, true);
}

/* What `field` puts in one quadword of a pair, when it is placed `count` bits into the low one. */
static struct operand place_field(const struct lifting *l, unsigned result, struct operand field,
                                  struct operand count, bool is_high)
{
    if (!is_high)
        return ir_compute(l->builder, IR_SHIFT_LEFT, result, field, count);
    field = partial(l, IR_SHIFT_RIGHT, field, ir_constant(1));
    return ir_compute(l->builder, IR_SHIFT_RIGHT, result, field, inverted(l, count));
}

/* Without BWX, a byte is loaded by LDQ_U and EXTBL. */
static void extract_field(const struct lifting *l, const struct field_form *form,
                          struct operand count)
{
    if (form->bits == 8 && l->b.variable != NO_VARIABLE &&
        ir_load_byte_of(l->builder, l->c, l->a.variable, l->b.variable))
        return;
    if (form->is_high)
        count = partial(l, IR_SUBTRACT, ir_constant(0), count);
    struct operand shifted =
        partial(l, form->is_high ? IR_SHIFT_LEFT : IR_SHIFT_RIGHT, l->a, count);
    ir_compute(l->builder, IR_AND, l->c, shifted, ir_constant(low_mask(form->bits)));
}

static void lift_field(const struct lifting *l, const struct field_form *form)
{
    struct operand count = partial(l, IR_SHIFT_LEFT, l->b, ir_constant(BYTE_SHIFT));
    struct operand mask = ir_constant(low_mask(form->bits));
    if (form->action == EXTRACT)
        extract_field(l, form, count);
    else if (form->action == INSERT)
        place_field(l, l->c, partial(l, IR_AND, l->a, mask), count, form->is_high);
    else
        ir_compute(l->builder, IR_AND_NOT, l->c, l->a,
                   place_field(l, ir_temporary(l->builder), mask, count, form->is_high));
}

static void compare(const struct lifting *l, enum x86_condition condition)
{
    ir_compare(l->builder, l->c, (struct test){.condition = condition, .a = l->a, .b = l->b});
}

static bool lift_other(const struct lifting *l, enum alpha_operation operation)
{
    struct operand none = ir_constant(0);
    switch (operation) {
    case ALPHA_CMPEQ: compare(l, IF_EQUAL); break;
    case ALPHA_CMPLT: compare(l, IF_LESS); break;
    case ALPHA_CMPLE: compare(l, IF_NOT_GREATER); break;
    case ALPHA_CMPULT: compare(l, IF_BELOW); break;
    case ALPHA_CMPULE: compare(l, IF_NOT_ABOVE); break;
    case ALPHA_SEXTB: ir_extend(l->builder, l->c, l->b, BYTE_LOG, true); break;
    case ALPHA_SEXTW: ir_extend(l->builder, l->c, l->b, WORD_LOG, true); break;
    case ALPHA_CTPOP: ir_compute(l->builder, IR_COUNT_ONES, l->c, l->b, none); break;
    case ALPHA_CTLZ: ir_compute(l->builder, IR_LEADING_ZEROS, l->c, l->b, none); break;
    case ALPHA_CTTZ: ir_compute(l->builder, IR_TRAILING_ZEROS, l->c, l->b, none); break;
    case ALPHA_IMPLVER: ir_move(l->builder, l->c, ir_constant(ALPHA_IMPLEMENTATION)); break;
    case ALPHA_AMASK:
        ir_compute(l->builder, IR_AND_NOT, l->c, l->b, ir_constant(ALPHA_FEATURES));
        break;
    case ALPHA_ZAP:
    case ALPHA_ZAPNOT:
        if (l->b.variable != NO_VARIABLE)
            return false;
        ir_compute(l->builder, IR_AND, l->c, l->a,
                   ir_constant(alpha_integer_result(operation, UINT64_MAX, l->b.constant)));
        break;
    default: return false;
    }
    return true;
}

/* Whether its operations are among those that need HOST_BIT_COUNTS. */
static bool needs_newer_host(enum alpha_operation operation, bool has_literal)
{
    switch (operation) {
    case ALPHA_UMULH:
    case ALPHA_CMPBGE:
    case ALPHA_CTPOP:
    case ALPHA_CTLZ:
    case ALPHA_CTTZ: return true;
    case ALPHA_ANDNOT:
    case ALPHA_SLL:
    case ALPHA_SRL:
    case ALPHA_SRA: return !has_literal;
    default: return alpha_field_forms[operation].action != NO_FIELD && !has_literal;
    }
}

struct test alpha_integer_test(const struct decoded *instruction)
{
    bool is_bit_test = alpha_tests_low_bit(instruction->operation);
    return (struct test){.condition = alpha_condition_of(instruction->operation),
                         .is_bit_test = is_bit_test,
                         .a = ir_variable(alpha_ra(instruction->word)),
                         .b = ir_constant(is_bit_test)};
}

bool alpha_lift_integer(struct builder *b, const struct translator *t,
                        const struct decoded *instruction)
{
    enum alpha_operation operation = instruction->operation;
    uint32_t word = instruction->word;
    const struct lifting l = {.builder = b,
                              .a = ir_variable(alpha_ra(word)),
                              .b = alpha_has_literal(word) ? ir_constant(alpha_literal(word))
                                                           : ir_variable(alpha_rb(word)),
                              .c = alpha_rc(word)};
    if (!host_has(t, HOST_BIT_COUNTS) && needs_newer_host(operation, alpha_has_literal(word)))
        return false;
    if (instruction->format == FORMAT_ADDRESS)
        ir_compute(
            b, IR_ADD, alpha_ra(word), ir_variable(alpha_rb(word)),
            ir_constant(alpha_displacement(word) << (operation == ALPHA_LDAH ? LDAH_SHIFT : 0)));
    else if (instruction->format == FORMAT_MOVE)
        ir_select(b, l.c, alpha_integer_test(instruction), l.b);
    else if (simple_forms[operation].exists)
        lift_simple(&l, &simple_forms[operation]);
    else if (alpha_field_forms[operation].action != NO_FIELD)
        lift_field(&l, &alpha_field_forms[operation]);
    else if (alpha_lane_opcode(t, operation))
        ir_lanes(b, l.c, alpha_lane_opcode(t, operation), l.a, l.b);
    else
        return lift_other(&l, operation);
    return true;
}
