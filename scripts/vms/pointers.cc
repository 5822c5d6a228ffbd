/* Part of GCC's back end: short (32-bit) pointers beside long ones.
 *
 * The optimisers assume that every pointer is as wide as an offset, and miscompile loops over
 * short ones. So a short pointer is only ever stored, compared and converted: its arithmetic is
 * done on integers, and it is sign-extended to a long pointer before anything is reached by it. */
// clang-format off
#include "backend.h"
#include "target.h"
#include "rtl.h"
#include "gimple.h"
#include "memmodel.h"
#include "emit-rtl.h"
#include "explow.h"
#include "expr.h"
#include "fold-const.h"
#include "gimplify.h"
// clang-format on

enum { SHORT_BITS = 32 };

bool is_short_pointer(const_tree type)
{
    return type && POINTER_TYPE_P(type) && TYPE_PRECISION(type) < POINTER_SIZE;
}

static bool is_long_pointer(const_tree type)
{
    return POINTER_TYPE_P(type) && !is_short_pointer(type);
}

tree as_long_pointer(tree type)
{
    return is_short_pointer(type) ? build_pointer_type(TREE_TYPE(type)) : type;
}

/* Whether a type holds any address of the image or its stack, all of which are below 2 GB. */
static bool holds_image_address(const_tree type)
{
    return (POINTER_TYPE_P(type) || INTEGRAL_TYPE_P(type)) && TYPE_PRECISION(type) >= SHORT_BITS;
}

static bool is_in_image(tree address)
{
    tree object = get_base_address(TREE_OPERAND(address, 0));
    return object && (DECL_P(object) || CONSTANT_CLASS_P(object) ||
                      TREE_CODE(object) == COMPOUND_LITERAL_EXPR);
}

/* The address in an expression that only converts it and adds constants to it, or null. */
static tree split_address(tree value, HOST_WIDE_INT *offset)
{
    if (value == error_mark_node || !EXPR_P(value) || !holds_image_address(TREE_TYPE(value)))
        return NULL_TREE;
    switch (TREE_CODE(value)) {
    case ADDR_EXPR: return is_in_image(value) ? value : NULL_TREE;
    case NOP_EXPR:
    case CONVERT_EXPR:
    case NON_LVALUE_EXPR: return split_address(TREE_OPERAND(value, 0), offset);
    case POINTER_PLUS_EXPR:
    case PLUS_EXPR:
    case MINUS_EXPR: break;
    default: return NULL_TREE;
    }
    tree step = TREE_OPERAND(value, 1);
    if (TREE_CODE(step) != INTEGER_CST || wi::min_precision(wi::to_wide(step), SIGNED) > SHORT_BITS)
        return NULL_TREE;
    *offset += TREE_CODE(value) == MINUS_EXPR ? -int_cst_value(step) : int_cst_value(step);
    return split_address(TREE_OPERAND(value, 0), offset);
}

/* These two let an address start a longword, as in `(long)&buffer` in a static item list. */
tree constant_address_base(tree value)
{
    HOST_WIDE_INT offset = 0;
    tree address = split_address(value, &offset);
    return address ? address : value;
}

tree long_constant_address(tree value)
{
    HOST_WIDE_INT offset = 0;
    tree address = split_address(value, &offset);
    return address ? fold_build_pointer_plus_hwi(address, offset) : value;
}

static tree lengthen(tree pointer)
{
    tree type = as_long_pointer(TREE_TYPE(pointer));
    if (constant_address_base(pointer) != pointer)
        return fold_convert(type, long_constant_address(pointer));
    if (TREE_CODE(pointer) == POINTER_PLUS_EXPR)
        return fold_build_pointer_plus(lengthen(TREE_OPERAND(pointer, 0)),
                                       TREE_OPERAND(pointer, 1));
    tree number = fold_convert(intDI_type_node, fold_convert(intSI_type_node, pointer));
    return fold_convert(type, number);
}

/* Before a conversion, which by itself would extend with zeros. */
tree lengthen_for(tree type, tree value)
{
    if (!is_long_pointer(type) || !is_short_pointer(TREE_TYPE(value)))
        return value;
    return fold_convert(as_long_pointer(TREE_TYPE(value)), lengthen(value));
}

/* As an expression leaves the front end. True if it was rewritten. */
bool lower_short_pointer(tree *expression)
{
    tree whole = *expression, type = TREE_TYPE(whole);
    tree_code code = TREE_CODE(whole);
    bool needs_long = code == INDIRECT_REF || code == MEM_REF ||
                      (CONVERT_EXPR_CODE_P(code) && is_long_pointer(type));
    if (!needs_long && code != POINTER_PLUS_EXPR)
        return false;
    tree pointer = TREE_OPERAND(whole, 0);
    if (!is_short_pointer(TREE_TYPE(pointer)))
        return false;
    if (needs_long) {
        *expression = copy_node(whole);
        TREE_OPERAND(*expression, 0) = lengthen_for(ptr_type_node, pointer);
        return true;
    }
    tree number = unsigned_intSI_type_node;
    tree sum = build2(PLUS_EXPR, number, fold_convert(number, pointer),
                      fold_convert(number, TREE_OPERAND(whole, 1)));
    *expression = build1_loc(EXPR_LOCATION(whole), NOP_EXPR, type, sum);
    return true;
}

/* The value of a long pointer that is a variable's address after a stay in a short one. Knowing it
 * lets the variable live in a register. */
tree known_address(gimple *assignment)
{
    tree type = TREE_TYPE(gimple_assign_lhs(assignment));
    if (!is_long_pointer(type))
        return NULL_TREE;
    for (gimple *step = assignment; step && is_gimple_assign(step);) {
        tree source = gimple_assign_rhs1(step);
        if (!CONVERT_EXPR_CODE_P(gimple_assign_rhs_code(step)) ||
            !holds_image_address(TREE_TYPE(source)))
            return NULL_TREE;
        if (TREE_CODE(source) == ADDR_EXPR && is_in_image(source) &&
            useless_type_conversion_p(type, TREE_TYPE(source)))
            return unshare_expr(source);
        step = TREE_CODE(source) == SSA_NAME ? SSA_NAME_DEF_STMT(source) : NULL;
    }
    return NULL_TREE;
}

bool takes_long_argv(tree main_function)
{
    tree count = DECL_ARGUMENTS(main_function), vector = count ? DECL_CHAIN(count) : NULL_TREE;
    return vector && POINTER_TYPE_P(TREE_TYPE(vector)) &&
           is_long_pointer(TREE_TYPE(TREE_TYPE(vector)));
}

/* __builtin_saveregs, which GCC expands at the function's entry, gives R25 for va_count. */
rtx argument_information()
{
    enum { INFORMATION_REGISTER = 25 };
    return copy_to_reg(gen_rtx_REG(DImode, INFORMATION_REGISTER));
}

/* The executive may read a frame's handler at any instruction, so there is none from the start. */
void guard_handler_slot(rtx slot, bool is_first_use)
{
    MEM_VOLATILE_P(slot) = true;
    emit_insn(gen_blockage());
    if (!is_first_use)
        return;
    start_sequence();
    emit_move_insn(copy_rtx(slot), const0_rtx);
    emit_insn(gen_blockage());
    rtx_insn *clearing = get_insns();
    end_sequence();
    emit_insn_before(clearing, parm_birth_insn);
}
