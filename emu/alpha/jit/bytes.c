/* Translating the byte-manipulation instructions.
 *
 * EXT, INS and MSK think of a field that starts at byte b<2:0> of a pair of quadwords. Each has one
 * form for the low quadword, and one for the part of the field that spills into the high one. */
#include "emu/alpha/integer.h"
#include "emu/alpha/jit/operands.h"

enum { BYTE_SHIFT = 3, COUNT_MASK = 63, QUADWORD_SCALE = 3 };

const struct field_form alpha_field_forms[ALPHA_OPERATIONS] = {
    [ALPHA_EXTBL] = {.action = EXTRACT, .bits = 8},
    [ALPHA_EXTWL] = {.action = EXTRACT, .bits = 16},
    [ALPHA_EXTLL] = {.action = EXTRACT, .bits = 32},
    [ALPHA_EXTQL] = {.action = EXTRACT, .bits = 64},
    [ALPHA_EXTWH] = {.action = EXTRACT, .bits = 16, .is_high = true},
    [ALPHA_EXTLH] = {.action = EXTRACT, .bits = 32, .is_high = true},
    [ALPHA_EXTQH] = {.action = EXTRACT, .bits = 64, .is_high = true},
    [ALPHA_INSBL] = {.action = INSERT, .bits = 8},
    [ALPHA_INSWL] = {.action = INSERT, .bits = 16},
    [ALPHA_INSLL] = {.action = INSERT, .bits = 32},
    [ALPHA_INSQL] = {.action = INSERT, .bits = 64},
    [ALPHA_INSWH] = {.action = INSERT, .bits = 16, .is_high = true},
    [ALPHA_INSLH] = {.action = INSERT, .bits = 32, .is_high = true},
    [ALPHA_INSQH] = {.action = INSERT, .bits = 64, .is_high = true},
    [ALPHA_MSKBL] = {.action = MASK, .bits = 8},
    [ALPHA_MSKWL] = {.action = MASK, .bits = 16},
    [ALPHA_MSKLL] = {.action = MASK, .bits = 32},
    [ALPHA_MSKQL] = {.action = MASK, .bits = 64},
    [ALPHA_MSKWH] = {.action = MASK, .bits = 16, .is_high = true},
    [ALPHA_MSKLH] = {.action = MASK, .bits = 32, .is_high = true},
    [ALPHA_MSKQH] = {.action = MASK, .bits = 64, .is_high = true},
};

/* host = source & mask. It may use RCX. */
static void mask_into(struct translator *t, enum x86_register host, struct x86_operand source,
                      uint64_t mask)
{
    switch (mask) {
    case UINT8_MAX: x86_op(t->hot, X86_MOVZXB, host, source); return;
    case UINT16_MAX: x86_op(t->hot, X86_MOVZXW, host, source); return;
    case UINT32_MAX: x86_op(t->hot, X86_LOAD, host, source); return;
    default: break;
    }
    x86_move(t->hot, host, source);
    if (!fits_32_bits(mask)) {
        x86_load_constant(t->hot, RCX, mask);
        x86_op(t->hot, X86_AND | X86_64, host, x86_direct(RCX));
    } else if (mask != UINT64_MAX) {
        x86_op_constant(t->hot, X86_AND | X86_64, x86_direct(host), (int32_t)mask);
    }
}

/* MSK, ZAP and ZAPNOT only clear bits of `a`. What they leave of all ones is the mask to use. */
static void mask_by_constant(struct translator *t, enum alpha_operation operation,
                             struct operands operands)
{
    enum x86_register host = result_register(t, operands.c);
    mask_into(t, host, operands.a.place,
              alpha_integer_result(operation, UINT64_MAX, (uint64_t)operands.b.constant));
    set_register(t, operands.c, host);
}

/* The count for a shift by b bytes, or by minus b: a constant, or BY_CL with RCX set. The host
 * takes a count modulo 64, which drops all but b<2:0>. */
static int byte_count(struct translator *t, struct value b, bool negates)
{
    if (b.is_constant)
        return (negates ? -b.constant : b.constant) * 8 & COUNT_MASK;
    x86_op(t->hot, X86_LEA, RCX,
           x86_indexed(NO_REGISTER, in_register(t->hot, b, RCX), BYTE_SHIFT, 0));
    if (negates)
        x86_unary(t->hot, X86_NEG, x86_direct(RCX));
    return BY_CL;
}

/* Shifts `host` left by `count` within a pair of quadwords, and keeps one of them. The high one is
 * a shift right by 64 - count. That may be 64, which the host cannot do at once, so it shifts by
 * 63 - count and then by one. */
static void place_field(struct translator *t, enum x86_register host, int count, bool is_high)
{
    if (!is_high) {
        x86_shift(t->hot, X86_SHL, x86_direct(host), count);
        return;
    }
    if (count == BY_CL)
        x86_unary(t->hot, X86_NOT, x86_direct(RCX));
    else
        count = COUNT_MASK - count;
    x86_shift(t->hot, X86_SHR, x86_direct(host), count);
    x86_shift(t->hot, X86_SHR, x86_direct(host), 1);
}

static void extract_field(struct translator *t, const struct field_form *form,
                          struct operands operands)
{
    enum x86_register host = result_register(t, operands.c);
    int count = byte_count(t, operands.b, form->is_high);
    /* RORX saves a move. It serves as a shift if the mask clears all the bits that wrap round. */
    if (!form->is_high && count != BY_CL && count + form->bits <= 64 && host_has(t, HOST_BMI2)) {
        x86_rorx(t->hot, host, operands.a.place, (unsigned)count);
    } else {
        x86_move(t->hot, host, operands.a.place);
        x86_shift(t->hot, form->is_high ? X86_SHL : X86_SHR, x86_direct(host), count);
    }
    mask_into(t, host, x86_direct(host), low_mask(form->bits));
    set_register(t, operands.c, host);
}

static void insert_field(struct translator *t, const struct field_form *form,
                         struct operands operands)
{
    enum x86_register host = result_register(t, operands.c);
    int count = byte_count(t, operands.b, false);
    mask_into(t, host, operands.a.place, low_mask(form->bits));
    place_field(t, host, count, form->is_high);
    set_register(t, operands.c, host);
}

static void mask_field(struct translator *t, const struct field_form *form,
                       struct operands operands)
{
    int count = byte_count(t, operands.b, false);
    x86_load_constant(t->hot, RAX, low_mask(form->bits));
    place_field(t, RAX, count, form->is_high);
    x86_unary(t->hot, X86_NOT, x86_direct(RAX));
    apply(t->hot, X86_AND | X86_64, RAX, operands.a);
    set_register(t, operands.c, RAX);
}

static void zap(struct translator *t, enum alpha_operation operation, struct operands operands)
{
    x86_op(t->hot, X86_MOVZXB, RCX, operands.b.place);
    x86_op(t->hot, X86_LEA | X86_64, RAX, x86_absolute(alpha_jit_of(t->jit)->byte_masks));
    x86_move(t->hot, RAX, x86_indexed(RAX, RCX, QUADWORD_SCALE, 0));
    if (operation == ALPHA_ZAP)
        x86_unary(t->hot, X86_NOT, x86_direct(RAX));
    apply(t->hot, X86_AND | X86_64, RAX, operands.a);
    set_register(t, operands.c, RAX);
}

static void compare_bytes(struct translator *t, struct operands operands)
{
    emit_byte_comparison(t->hot, operands.a.place,
                         x86_direct(in_register(t->hot, operands.b, RAX)));
    convert(t, X86_MOVZXB, operands.c, x86_direct(RAX));
}

/* Half of them need SSE4.1, which is older than any host with HOST_BIT_COUNTS. */
unsigned alpha_lane_opcode(const struct translator *t, enum alpha_operation operation)
{
    static const uint16_t opcodes[ALPHA_OPERATIONS] = {
        [ALPHA_MINSB8] = X86_PMINSB, [ALPHA_MINSW4] = X86_PMINSW, [ALPHA_MINUB8] = X86_PMINUB,
        [ALPHA_MINUW4] = X86_PMINUW, [ALPHA_MAXSB8] = X86_PMAXSB, [ALPHA_MAXSW4] = X86_PMAXSW,
        [ALPHA_MAXUB8] = X86_PMAXUB, [ALPHA_MAXUW4] = X86_PMAXUW,
    };
    return host_has(t, HOST_BIT_COUNTS) ? opcodes[operation] : 0;
}

static void pick_lanes(struct translator *t, unsigned opcode, struct operands operands)
{
    emit_lanes(t->hot, opcode, RAX, operands.a.place,
               x86_direct(in_register(t->hot, operands.b, RAX)));
    set_register(t, operands.c, RAX);
}

bool alpha_translate_bytes(struct translator *t, enum alpha_operation operation,
                           struct operands operands)
{
    const struct field_form *form = &alpha_field_forms[operation];
    bool is_zap = operation == ALPHA_ZAP || operation == ALPHA_ZAPNOT;
    if ((is_zap || form->action == MASK) && operands.b.is_constant)
        mask_by_constant(t, operation, operands);
    else if (is_zap)
        zap(t, operation, operands);
    else if (form->action == MASK)
        mask_field(t, form, operands);
    else if (form->action == EXTRACT)
        extract_field(t, form, operands);
    else if (form->action == INSERT)
        insert_field(t, form, operands);
    else if (operation == ALPHA_CMPBGE)
        compare_bytes(t, operands);
    else if (alpha_lane_opcode(t, operation))
        pick_lanes(t, alpha_lane_opcode(t, operation), operands);
    else
        return false;
    return true;
}
