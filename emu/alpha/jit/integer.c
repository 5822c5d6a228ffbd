/* Translating integer arithmetic, logic, comparisons and shifts. */
#include "emu/alpha/integer.h"

#include "emu/alpha/jit/operands.h"

/* A longword result is the low 32 bits, sign-extended. */
enum width { LONGWORD, QUADWORD };
/* What `a` is multiplied by in an addition or subtraction, as a shift. */
enum scale { TIMES_1 = 0, TIMES_4 = 2, TIMES_8 = 3 };
enum { LDAH_SHIFT = 16, COUNT_MASK = 63 };

static struct value constant_value(int32_t constant)
{
    return (struct value){
        .is_constant = true, .constant = constant, .place = memory_home(REG_ZERO)};
}

static bool is_zero(struct value value)
{
    return value.is_constant && value.constant == 0;
}

static bool is_in_register(struct value value)
{
    return value.place.kind == X86_REGISTER;
}

static void set_constant(struct translator *t, unsigned guest, uint64_t constant)
{
    if (fits_32_bits(constant) && t->homes[guest] == IN_MEMORY) {
        x86_store_constant(t->hot, X86_64, register_place(t, guest), (int32_t)constant);
    } else {
        x86_load_constant(t->hot, result_register(t, guest), constant);
        set_register(t, guest, result_register(t, guest));
    }
}

/* Loads `a` where the result will go; or into RAX, if that would destroy `b`. */
static enum x86_register begin_with_a(struct translator *t, const struct operands *operands)
{
    enum x86_register host = result_register(t, operands->c);
    if (x86_is(operands->b.place, host) && !x86_is(operands->a.place, host))
        host = RAX;
    load_value(t->hot, host, operands->a);
    return host;
}

static void finish(struct translator *t, unsigned guest, enum x86_register host, enum width width)
{
    if (width == LONGWORD)
        convert(t, X86_MOVSXD, guest, x86_direct(host));
    else
        set_register(t, guest, host);
}

static struct operands exchanged(struct operands operands)
{
    return (struct operands){.a = operands.b, .b = operands.a, .c = operands.c};
}

/* For an operation that commutes. The host changes its first operand, and takes a constant only as
 * its second. */
static void order_for_host(const struct translator *t, struct operands *operands)
{
    if (operands->a.is_constant || x86_is(operands->b.place, result_register(t, operands->c)))
        *operands = exchanged(*operands);
}

/* Whether `a` and `c` are one register that lives in memory, and `b` is not in memory too. */
static bool can_update_memory(const struct translator *t, const struct operands *operands)
{
    return t->homes[operands->c] == IN_MEMORY && !operands->a.is_constant &&
           operands->a.place.kind == X86_MEMORY &&
           operands->a.place.displacement == memory_home(operands->c).displacement &&
           (operands->b.is_constant || is_in_register(operands->b));
}

/* a = a op b, in the host's form that takes `a` from memory or a register alike. */
static void apply_to_a(struct translator *t, unsigned opcode, const struct operands *operands)
{
    if (operands->b.is_constant)
        x86_op_constant(t->hot, opcode | X86_64, operands->a.place, operands->b.constant);
    else
        x86_op(t->hot, (opcode ^ X86_REVERSED) | X86_64, operands->b.place.base, operands->a.place);
}

static void binary(struct translator *t, unsigned opcode, struct operands operands,
                   enum width width)
{
    if (opcode != X86_SUB)
        order_for_host(t, &operands);
    if (width == QUADWORD && opcode != X86_IMUL && can_update_memory(t, &operands)) {
        apply_to_a(t, opcode, &operands);
        return;
    }
    if (opcode == X86_AND && operands.b.is_constant && operands.b.constant == UINT8_MAX) {
        convert(t, X86_MOVZXB, operands.c, operands.a.place);
        return;
    }
    enum x86_register host = begin_with_a(t, &operands);
    if (opcode == X86_IMUL && operands.b.is_constant)
        x86_multiply_constant(t->hot, host, x86_direct(host), operands.b.constant);
    else
        apply(t->hot, opcode | X86_64, host, operands.b);
    finish(t, operands.c, host, width);
}

/* LEA scales, adds and writes a third register, all at once. */
static void add_with_lea(struct translator *t, struct operands operands, enum scale scale,
                         enum width width)
{
    enum x86_register host = result_register(t, operands.c);
    enum x86_register a = in_register(t->hot, operands.a, RAX);
    struct x86_operand sum;
    if (!operands.b.is_constant)
        sum = x86_indexed(in_register(t->hot, operands.b, RCX), a, scale, 0);
    else if (scale != TIMES_1)
        sum = x86_indexed(NO_REGISTER, a, scale, operands.b.constant);
    else
        sum = x86_at(a, operands.b.constant);
    x86_op(t->hot, X86_LEA | X86_64, host, sum);
    finish(t, operands.c, host, width);
}

static void add(struct translator *t, struct operands operands, enum scale scale, enum width width)
{
    if (scale != TIMES_1) {
        add_with_lea(t, operands, scale, width);
        return;
    }
    order_for_host(t, &operands);
    bool lea_saves_a_move = is_in_register(operands.a) &&
                            !x86_is(operands.a.place, result_register(t, operands.c)) &&
                            (operands.b.is_constant || is_in_register(operands.b));
    if (is_zero(operands.b) && width == LONGWORD)
        convert(t, X86_MOVSXD, operands.c, operands.a.place);
    else if (lea_saves_a_move)
        add_with_lea(t, operands, scale, width);
    else
        binary(t, X86_ADD, operands, width);
}

static void subtract(struct translator *t, struct operands operands, enum scale scale,
                     enum width width)
{
    if (operands.b.is_constant) {
        operands.b.constant = -operands.b.constant;
        add(t, operands, scale, width);
    } else if (scale == TIMES_1) {
        binary(t, X86_SUB, operands, width);
    } else {
        x86_op(t->hot, X86_LEA | X86_64, RAX,
               x86_indexed(NO_REGISTER, in_register(t->hot, operands.a, RAX), scale, 0));
        apply(t->hot, X86_SUB | X86_64, RAX, operands.b);
        finish(t, operands.c, RAX, width);
    }
}

/* OR or XOR with zero is how Alpha code copies a register. */
static void logical(struct translator *t, unsigned opcode, struct operands operands)
{
    if (opcode == X86_AND || (!is_zero(operands.a) && !is_zero(operands.b))) {
        binary(t, opcode, operands, QUADWORD);
        return;
    }
    struct value source = is_zero(operands.a) ? operands.b : operands.a;
    set_register(t, operands.c, in_register(t->hot, source, result_register(t, operands.c)));
}

static void logical_with_not_b(struct translator *t, unsigned opcode, struct operands operands)
{
    if (operands.b.is_constant) {
        operands.b.constant = ~operands.b.constant;
    } else if (opcode == X86_AND && host_has(t, HOST_BIT_COUNTS)) {
        x86_vex(t->hot, X86_ANDN, result_register(t, operands.c),
                in_register(t->hot, operands.b, RAX), operands.a.place);
        set_register(t, operands.c, result_register(t, operands.c));
        return;
    } else {
        load_value(t->hot, RCX, operands.b);
        x86_unary(t->hot, X86_NOT, x86_direct(RCX));
        operands.b.place = x86_direct(RCX);
    }
    logical(t, opcode, operands);
}

/* SETcc writes only a byte. The rest of the result is cleared beforehand, which is quicker, unless
 * that would destroy an operand. */
static void compare(struct translator *t, enum x86_condition condition, struct operands operands)
{
    enum x86_register host = result_register(t, operands.c);
    bool is_operand = x86_is(operands.a.place, host) || x86_is(operands.b.place, host);
    if (!is_operand)
        x86_op(t->hot, X86_XOR, host, x86_direct(host));
    if (operands.a.is_constant) {
        operands = exchanged(operands);
        condition = x86_mirrored(condition);
    }
    if (operands.b.is_constant || is_in_register(operands.b))
        apply_to_a(t, X86_CMP, &operands);
    else
        apply(t->hot, X86_CMP | X86_64, in_register(t->hot, operands.a, RCX), operands.b);
    x86_set(t->hot, condition, x86_direct(host));
    if (is_operand)
        x86_op(t->hot, X86_MOVZXB, host, x86_direct(host));
    set_register(t, operands.c, host);
}

enum x86_condition alpha_condition_of(enum alpha_operation operation)
{
    switch (operation) {
    case ALPHA_BLBC:
    case ALPHA_CMOVLBC:
    case ALPHA_BEQ:
    case ALPHA_CMOVEQ: return IF_EQUAL;
    case ALPHA_BLT:
    case ALPHA_CMOVLT: return IF_LESS;
    case ALPHA_BGE:
    case ALPHA_CMOVGE: return IF_NOT_LESS;
    case ALPHA_BLE:
    case ALPHA_CMOVLE: return IF_NOT_GREATER;
    case ALPHA_BGT:
    case ALPHA_CMOVGT: return IF_GREATER;
    default: return IF_NOT_EQUAL; /* NE and LBS */
    }
}

bool alpha_tests_low_bit(enum alpha_operation operation)
{
    return operation == ALPHA_BLBC || operation == ALPHA_BLBS || operation == ALPHA_CMOVLBC ||
           operation == ALPHA_CMOVLBS;
}

enum x86_condition alpha_emit_test(struct translator *t, const struct decoded *instruction)
{
    enum alpha_operation operation = instruction->operation;
    unsigned guest = alpha_ra(instruction->word);
    struct x86_operand place = register_place(t, guest);
    if (alpha_tests_low_bit(operation))
        x86_op_constant(t->hot, X86_TEST | X86_BYTE, place, 1);
    else if (place.kind == X86_REGISTER)
        x86_op(t->hot, X86_TEST | X86_64, place.base, place);
    else
        x86_op_constant(t->hot, X86_CMP | X86_64, place, 0);
    return alpha_condition_of(operation);
}

static void conditional_move(struct translator *t, const struct decoded *instruction,
                             struct operands operands)
{
    enum x86_condition condition = alpha_emit_test(t, instruction);
    enum x86_register host = in_register(t->hot, register_value(t, operands.c), RAX);
    struct x86_operand source = operands.b.place;
    if (operands.b.is_constant)
        source = x86_direct(in_register(t->hot, operands.b, RCX));
    x86_op(t->hot, (X86_CMOV + condition) | X86_64, host, source);
    set_register(t, operands.c, host);
}

/* `bmi2_opcode` is the same shift in the form that takes its count from any register. */
static void shift(struct translator *t, enum x86_shift direction, unsigned bmi2_opcode,
                  struct operands operands)
{
    enum x86_register host = result_register(t, operands.c);
    if (operands.b.is_constant) {
        load_value(t->hot, host, operands.a);
        x86_shift(t->hot, direction, x86_direct(host), operands.b.constant & COUNT_MASK);
    } else if (host_has(t, HOST_BMI2)) {
        x86_vex(t->hot, bmi2_opcode, host, in_register(t->hot, operands.b, RCX), operands.a.place);
    } else {
        load_value(t->hot, RCX, operands.b);
        load_value(t->hot, host, operands.a);
        x86_shift(t->hot, direction, x86_direct(host), BY_CL);
    }
    set_register(t, operands.c, host);
}

/* The host puts the high half in RDX, which is some guest register's home. RCX keeps that. */
static void multiply_high(struct translator *t, struct operands operands)
{
    x86_move(t->hot, RCX, x86_direct(RDX));
    load_value(t->hot, RAX, operands.b);
    x86_unary(t->hot, X86_MUL, operands.a.place);
    x86_move(t->hot, RAX, x86_direct(RDX));
    x86_move(t->hot, RDX, x86_direct(RCX));
    set_register(t, operands.c, RAX);
}

/* It works in RAX, so that nothing has changed if an overflow takes the slow path. */
static void checked(struct translator *t, unsigned opcode, struct operands operands,
                    enum width width)
{
    load_value(t->hot, RAX, operands.a);
    x86_op(t->hot, opcode | (width == QUADWORD ? X86_64 : X86_32), RAX,
           x86_direct(in_register(t->hot, operands.b, RCX)));
    x86_jump(t->hot, IF_OVERFLOW, slow_path(t));
    finish(t, operands.c, RAX, width);
}

static bool count_bits(struct translator *t, unsigned opcode, struct operands operands)
{
    if (!host_has(t, HOST_BIT_COUNTS))
        return false;
    convert(t, opcode | X86_64, operands.c, operands.b.place);
    return true;
}

/* Whether the next instruction is an LDA that only adds more to the same register. Nothing can
 * stop between the two unless it is a label, so nothing can see the value between them. */
static bool is_completed_by_next(struct translator *t, unsigned guest)
{
    const struct guest_instruction *next = instruction_at(t, t->index + 1);
    if (!next || next->is_label)
        return false;
    const struct decoded *lda = decoded_at(t, t->index + 1);
    return lda->operation == ALPHA_LDA && alpha_ra(lda->word) == guest &&
           alpha_rb(lda->word) == guest;
}

/* LDA and LDAH. A pair that builds a 32-bit offset becomes one addition. */
static void add_displacement(struct translator *t, const struct decoded *instruction)
{
    unsigned ra = alpha_ra(instruction->word), rb = alpha_rb(instruction->word);
    uint64_t offset = alpha_displacement(instruction->word);
    if (instruction->operation == ALPHA_LDAH)
        offset <<= LDAH_SHIFT;
    if (is_completed_by_next(t, ra)) {
        struct decoded *next = decoded_at(t, t->index + 1);
        uint64_t both = offset + alpha_displacement(next->word);
        if (fits_32_bits(both)) {
            offset = both;
            next->format = FORMAT_HINT;
        }
    }
    if (rb == REG_ZERO) {
        set_constant(t, ra, offset);
        return;
    }
    struct operands sum = {
        .a = register_value(t, rb), .b = constant_value((int32_t)offset), .c = ra};
    add(t, sum, TIMES_1, QUADWORD);
}

/* AMASK clears the bits of `b` that stand for features which the processor has. */
static void clear_features(struct translator *t, struct operands operands)
{
    operands.a = operands.b;
    operands.b = constant_value(ALPHA_FEATURES);
    logical_with_not_b(t, X86_AND, operands);
}

static bool operate(struct translator *t, enum alpha_operation operation, struct operands operands)
{
    switch (operation) {
    case ALPHA_ADDL: add(t, operands, TIMES_1, LONGWORD); break;
    case ALPHA_S4ADDL: add(t, operands, TIMES_4, LONGWORD); break;
    case ALPHA_S8ADDL: add(t, operands, TIMES_8, LONGWORD); break;
    case ALPHA_ADDQ: add(t, operands, TIMES_1, QUADWORD); break;
    case ALPHA_S4ADDQ: add(t, operands, TIMES_4, QUADWORD); break;
    case ALPHA_S8ADDQ: add(t, operands, TIMES_8, QUADWORD); break;
    case ALPHA_SUBL: subtract(t, operands, TIMES_1, LONGWORD); break;
    case ALPHA_S4SUBL: subtract(t, operands, TIMES_4, LONGWORD); break;
    case ALPHA_S8SUBL: subtract(t, operands, TIMES_8, LONGWORD); break;
    case ALPHA_SUBQ: subtract(t, operands, TIMES_1, QUADWORD); break;
    case ALPHA_S4SUBQ: subtract(t, operands, TIMES_4, QUADWORD); break;
    case ALPHA_S8SUBQ: subtract(t, operands, TIMES_8, QUADWORD); break;
    case ALPHA_MULL: binary(t, X86_IMUL, operands, LONGWORD); break;
    case ALPHA_MULQ: binary(t, X86_IMUL, operands, QUADWORD); break;
    case ALPHA_UMULH: multiply_high(t, operands); break;
    case ALPHA_ADDL_V: checked(t, X86_ADD, operands, LONGWORD); break;
    case ALPHA_SUBL_V: checked(t, X86_SUB, operands, LONGWORD); break;
    case ALPHA_MULL_V: checked(t, X86_IMUL, operands, LONGWORD); break;
    case ALPHA_ADDQ_V: checked(t, X86_ADD, operands, QUADWORD); break;
    case ALPHA_SUBQ_V: checked(t, X86_SUB, operands, QUADWORD); break;
    case ALPHA_MULQ_V: checked(t, X86_IMUL, operands, QUADWORD); break;
    case ALPHA_CMPEQ: compare(t, IF_EQUAL, operands); break;
    case ALPHA_CMPLT: compare(t, IF_LESS, operands); break;
    case ALPHA_CMPLE: compare(t, IF_NOT_GREATER, operands); break;
    case ALPHA_CMPULT: compare(t, IF_BELOW, operands); break;
    case ALPHA_CMPULE: compare(t, IF_NOT_ABOVE, operands); break;
    case ALPHA_AND: logical(t, X86_AND, operands); break;
    case ALPHA_OR: logical(t, X86_OR, operands); break;
    case ALPHA_XOR: logical(t, X86_XOR, operands); break;
    case ALPHA_ANDNOT: logical_with_not_b(t, X86_AND, operands); break;
    case ALPHA_ORNOT: logical_with_not_b(t, X86_OR, operands); break;
    case ALPHA_EQV: logical_with_not_b(t, X86_XOR, operands); break;
    case ALPHA_SLL: shift(t, X86_SHL, X86_SHLX, operands); break;
    case ALPHA_SRL: shift(t, X86_SHR, X86_SHRX, operands); break;
    case ALPHA_SRA: shift(t, X86_SAR, X86_SARX, operands); break;
    case ALPHA_SEXTB: convert(t, X86_MOVSXB, operands.c, operands.b.place); break;
    case ALPHA_SEXTW: convert(t, X86_MOVSXW, operands.c, operands.b.place); break;
    case ALPHA_AMASK: clear_features(t, operands); break;
    case ALPHA_CTPOP: return count_bits(t, X86_POPCNT, operands);
    case ALPHA_CTLZ: return count_bits(t, X86_LZCNT, operands);
    case ALPHA_CTTZ: return count_bits(t, X86_TZCNT, operands);
    default: return alpha_translate_bytes(t, operation, operands);
    }
    return true;
}

static struct operands operands_of(const struct translator *t, const struct decoded *instruction)
{
    uint32_t word = instruction->word;
    return (struct operands){
        .a = register_value(t, instruction->format == FORMAT_UNARY ? REG_ZERO : alpha_ra(word)),
        .b = alpha_has_literal(word) ? constant_value((int32_t)alpha_literal(word))
                                     : register_value(t, alpha_rb(word)),
        .c = alpha_rc(word),
    };
}

bool alpha_translate_integer(struct translator *t, const struct decoded *instruction)
{
    enum alpha_operation operation = instruction->operation;
    struct operands operands = operands_of(t, instruction);
    switch (instruction->format) {
    case FORMAT_ADDRESS: add_displacement(t, instruction); return true;
    case FORMAT_MOVE: conditional_move(t, instruction, operands); return true;
    case FORMAT_CHECKED: return operate(t, operation, operands);
    case FORMAT_OPERATE:
    case FORMAT_UNARY:
        if (!operands.a.is_constant || !operands.b.is_constant)
            return operate(t, operation, operands);
        set_constant(t, operands.c,
                     alpha_integer_result(operation, 0, (uint64_t)operands.b.constant));
        return true;
    default: return false;
    }
}
