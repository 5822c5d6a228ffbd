/* Alpha instructions in the intermediate form of a region: those that reach memory or floating
 * point, branches, and PAL calls. The rest of the integer ones are in lift_integer.c.
 *
 * Floating point is not optimised. It is foreign code, written by the routines that serve blocks.
 */
#include "emu/alpha/jit/lift.h"
#include "emu/alpha/checked.h"
#include "emu/alpha/jit/float.h"

/* What a foreign operation does. The first four move the instruction's Fa to or from a variable. */
enum foreign_kind {
    FROM_DOUBLE,
    FROM_SINGLE,
    TO_DOUBLE,
    TO_SINGLE,
    FLOAT_INSTRUCTION,
    PAL_CALL,
    FENCE,
    LOAD_LOCKED,
    KEEP_STORE_ADDRESS,
    STORE_CONDITIONAL,
    SHADOW_TEST,
};

static bool add_foreign(struct builder *b, enum foreign_kind kind, unsigned source, unsigned result,
                        bool may_fail)
{
    if (may_fail && ir_is_wary(b))
        return false;
    ir_foreign(b, (struct foreign){
                      .detail = kind, .source = source, .result = result, .may_fail = may_fail});
    return true;
}

static struct operand read_float(struct builder *b, enum foreign_kind kind)
{
    unsigned bits = ir_temporary(b);
    add_foreign(b, kind, NO_VARIABLE, bits, false);
    return ir_variable(bits);
}

static void lift_locked(struct builder *b, const struct translator *t, enum mmu_access access,
                        unsigned guest)
{
    unsigned address = ir_host_address(b).variable;
    if (access == MMU_READ) {
        add_foreign(b, LOAD_LOCKED, address, guest, t->jit->guest.cpu->company == CPU_IN_TURNS);
        return;
    }
    add_foreign(b, KEEP_STORE_ADDRESS, address, NO_VARIABLE, false);
    add_foreign(b, STORE_CONDITIONAL, guest, NO_VARIABLE, true);
    ir_move(b, guest, ir_constant(1));
}

static bool lift_memory(struct builder *b, struct translator *t, const struct decoded *instruction)
{
    struct alpha_transfer transfer = transfer_of(instruction);
    const struct reference *reference = &t->code[t->index].is.reference;
    unsigned guest = alpha_ra(instruction->word);
    bool is_single = transfer.datum == DATUM_S;
    struct datum datum = {.is_signed = transfer.datum == DATUM_LONG,
                          .is_rounded = transfer.is_rounded};
    if (!reference->is_translated || (transfer.is_locked && guest == REG_ZERO) ||
        ((is_single || transfer.is_locked) && ir_is_wary(b)))
        return false;
    if (t->jit->guest.cpu->checker && alpha_is_checked(instruction->word) &&
        !add_foreign(b, SHADOW_TEST, reference->base, NO_VARIABLE, true))
        return false;
    if (transfer.is_locked) {
        lift_locked(b, t, transfer.access, guest);
    } else if (transfer.datum < DATUM_F && transfer.access == MMU_READ) {
        ir_load(b, guest, datum);
    } else if (transfer.datum < DATUM_F) {
        ir_store(b, ir_variable(guest), datum);
    } else if (transfer.access == MMU_WRITE) {
        ir_store(b, read_float(b, is_single ? FROM_SINGLE : FROM_DOUBLE), datum);
    } else {
        unsigned bits = ir_temporary(b);
        ir_load(b, bits, datum);
        add_foreign(b, is_single ? TO_SINGLE : TO_DOUBLE, bits, NO_VARIABLE, is_single);
    }
    return true;
}

/* These look only at the bits, and take minus zero for zero; see alpha_passes. */
static struct test float_test(struct builder *b, enum alpha_operation operation)
{
    struct test test = {.a = read_float(b, FROM_DOUBLE), .b = ir_constant(0)};
    if (operation == ALPHA_FBEQ || operation == ALPHA_FBNE) {
        test.a = ir_compute(b, IR_SHIFT_LEFT, test.a.variable, test.a, ir_constant(1));
        test.condition = operation == ALPHA_FBEQ ? IF_EQUAL : IF_NOT_EQUAL;
    } else if (operation == ALPHA_FBLT || operation == ALPHA_FBGE) {
        test.b = ir_constant(BIT(SIGN_SHIFT));
        test.condition = operation == ALPHA_FBLT ? IF_ABOVE : IF_NOT_ABOVE;
    } else {
        test.condition = operation == ALPHA_FBGT ? IF_GREATER : IF_NOT_GREATER;
    }
    return test;
}

static bool lift_float(struct builder *b, struct translator *t, const struct decoded *instruction)
{
    uint32_t word = instruction->word;
    unsigned source = NO_VARIABLE, result = NO_VARIABLE;
    bool is_possible = true, may_fail = false;
    switch (instruction->operation) {
    case ALPHA_CPYS ... ALPHA_CPYSE:
    case ALPHA_FCMOVEQ ... ALPHA_FCMOVGT:
    case ALPHA_MF_FPCR: break;
    case ALPHA_MT_FPCR: may_fail = true; break;
    case ALPHA_ITOFS: may_fail = true; __attribute__((fallthrough));
    case ALPHA_ITOFT: source = alpha_ra(word); break;
    case ALPHA_FTOIS: is_possible = host_has(t, HOST_BMI2); __attribute__((fallthrough));
    case ALPHA_FTOIT: result = alpha_rc(word); break;
    case ALPHA_CVTQL: may_fail = true; __attribute__((fallthrough));
    case ALPHA_CVTLQ: is_possible = host_has(t, HOST_BMI2); break;
    default:
        is_possible = is_ieee(instruction) && alpha_ieee_needs(t, instruction);
        may_fail = true;
    }
    return is_possible && add_foreign(b, FLOAT_INSTRUCTION, source, result, may_fail);
}

static bool lift_pal(struct builder *b, const struct translator *t, uint32_t word)
{
    bool is_kernel = t->variant == VARIANT_OSF_KERNEL;
    if (word == PAL_READ_UNIQUE || (is_kernel && word == OSF_PAL_RDPS))
        return add_foreign(b, PAL_CALL, NO_VARIABLE, REG_V0, false);
    return is_kernel && word == OSF_PAL_SWPIPL && add_foreign(b, PAL_CALL, REG_A0, REG_V0, true);
}

bool alpha_lift(struct builder *b, struct translator *t)
{
    const struct decoded *instruction = decoded_at(t, t->index);
    switch (instruction->format) {
    case FORMAT_HINT: return true;
    case FORMAT_BARRIER: return add_foreign(b, FENCE, NO_VARIABLE, NO_VARIABLE, false);
    case FORMAT_PAL: return lift_pal(b, t, instruction->word);
    case FORMAT_MEMORY: return lift_memory(b, t, instruction);
    case FORMAT_BRANCH: ir_branch(b, alpha_integer_test(instruction)); return true;
    case FORMAT_FLOAT_BRANCH: ir_branch(b, float_test(b, instruction->operation)); return true;
    default: break;
    }
    if (instruction->format >= FORMAT_FLOAT)
        return lift_float(b, t, instruction);
    return alpha_lift_integer(b, t, instruction);
}

/* The routines for blocks find integer registers through the translator's homes. */
static void use_homes(struct translator *t, unsigned source_guest, enum x86_register source,
                      unsigned result_guest, enum x86_register result)
{
    if (source != NO_REGISTER)
        t->homes[source_guest] = (uint8_t)source;
    if (result != NO_REGISTER)
        t->homes[result_guest] = (uint8_t)result;
}

void alpha_emit_foreign(struct translator *t, uint32_t detail, enum x86_register source,
                        enum x86_register result)
{
    const struct decoded *instruction = decoded_at(t, t->index);
    unsigned ra = alpha_ra(instruction->word);
    struct x86_operand store_address = x86_absolute(&alpha_jit_of(t->jit)->store_address);
    if (t->code[t->index].is_label)
        floats_of(t)->ordinary_singles = 0;
    switch (detail) {
    case FROM_DOUBLE: float_to_integer(t, result, ra); break;
    case FROM_SINGLE:
        gather_single(t, ra);
        x86_move(t->hot, result, x86_direct(RAX));
        break;
    case TO_DOUBLE: set_float_from_integer(t, ra, source); break;
    case TO_SINGLE:
        x86_move(t->hot, RAX, x86_direct(source));
        alpha_set_float_from_single(t, ra);
        break;
    case FLOAT_INSTRUCTION:
        use_homes(t, ra, source, alpha_rc(instruction->word), result);
        alpha_translate_float(t, instruction);
        break;
    case PAL_CALL:
        use_homes(t, REG_A0, source, REG_V0, result);
        alpha_translate_pal(t, instruction->word);
        break;
    case FENCE: x86_fence(t->hot); break;
    case LOAD_LOCKED:
        t->homes[ra] = (uint8_t)result;
        alpha_emit_load_locked(t, transfer_of(instruction).datum, ra, x86_at(source, 0));
        break;
    case KEEP_STORE_ADDRESS: x86_op(t->hot, X86_STORE | X86_64, source, store_address); break;
    case STORE_CONDITIONAL:
        t->homes[ra] = (uint8_t)source;
        x86_move(t->hot, RCX, store_address);
        alpha_emit_store_conditional(t, transfer_of(instruction).datum, ra, x86_at(RCX, 0));
        break;
    default:
        use_homes(t, alpha_rb(instruction->word), source, REG_ZERO, result);
        emit_shadow_test(t, alpha_checked_bytes(transfer_of(instruction)));
    }
}
