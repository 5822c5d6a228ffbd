/* Part of GCC's C front end: what DEC C adds to the language. sdk/vms/include/dec_c.h turns its
 * keywords into the attributes that are named here. */
#include "cgraph.h"
#include "fold-const.h"
#include "gimple-expr.h"
#include "plugin.h"

static bool has_attribute(tree attributes, const char *name)
{
    return lookup_attribute(name, attributes) != NULL_TREE;
}

void register_dec_attributes()
{
    static const attribute_spec marks[] = {
        {"globaldef", 0, 0, true},
        {"globalref", 0, 0, true},
        {"globalvalue", 0, 0, true},
        {"variant", 0, 0, false, true},
    };
    init_attributes();
    for (const attribute_spec &mark : marks)
        register_attribute(&mark);
}

void check_storage_word(tree attributes, bool is_before_brace, bool is_before_enum)
{
    for (const char *word : {"globaldef", "globalref", "globalvalue"}) {
        if (has_attribute(attributes, word) && is_before_brace)
            fatal_error(input_location, "a program section after %qs is not supported", word);
        if (has_attribute(attributes, word) && is_before_enum)
            error("%<%s enum%> is not supported", word);
    }
}

static bool is_variant(tree type)
{
    while (TREE_CODE(type) == ARRAY_TYPE || POINTER_TYPE_P(type))
        type = TREE_TYPE(type);
    return RECORD_OR_UNION_TYPE_P(type) && has_attribute(TYPE_ATTRIBUTES(type), "variant");
}

/* A variant's members belong to the structure around it, as those of an unnamed member do. */
void finish_variant_member(tree member)
{
    if (TREE_CODE(member) != FIELD_DECL || !is_variant(TREE_TYPE(member)))
        return;
    if (RECORD_OR_UNION_TYPE_P(TREE_TYPE(member)))
        DECL_NAME(member) = NULL_TREE;
    else
        error("a %<variant_struct%> or %<variant_union%> cannot be an array or a pointer");
}

/* A globalvalue is a symbol without storage, whose address is its value. Defining one makes an
 * absolute symbol, and the attribute then remembers the value for this file. */
static void define_global_value(tree declaration, tree value)
{
    value = c_fully_fold(convert(TREE_TYPE(declaration), value), true, NULL);
    if (TREE_CODE(value) != INTEGER_CST || !IN_RANGE(int_cst_value(value), INT_MIN, INT_MAX))
        return error("%<globalvalue%> %qD needs a constant of 32 bits", declaration);
    const char *name = IDENTIFIER_POINTER(DECL_ASSEMBLER_NAME(declaration));
    char *text = xasprintf("\t.globl %s\n%s = %d", name, name, (int)int_cst_value(value));
    symtab->finalize_toplevel_asm(build_string(strlen(text), text));
    free(text);
    DECL_ATTRIBUTES(declaration) =
        tree_cons(get_identifier("globalvalue"), build_tree_list(NULL_TREE, value),
                  DECL_ATTRIBUTES(declaration));
}

/* True if the initial value has been dealt with. */
bool finish_dec_declaration(tree declaration, tree value)
{
    if (!VAR_P(declaration) || TREE_TYPE(declaration) == error_mark_node)
        return false;
    if (is_variant(TREE_TYPE(declaration)))
        error("a %<variant_struct%> or %<variant_union%> must be a member of another aggregate");
    if (has_attribute(DECL_ATTRIBUTES(declaration), "globaldef") && current_function_decl)
        error("%<globaldef%> inside a function is not supported");
    if (!has_attribute(DECL_ATTRIBUTES(declaration), "globalvalue"))
        return false;
    if (!INTEGRAL_TYPE_P(TREE_TYPE(declaration)) && !POINTER_TYPE_P(TREE_TYPE(declaration)))
        error("%<globalvalue%> %qD must be an integer or a pointer", declaration);
    else if (value && value != error_mark_node)
        define_global_value(declaration, value);
    DECL_INITIAL(declaration) = NULL_TREE;
    DECL_EXTERNAL(declaration) = true;
    TREE_STATIC(declaration) = false;
    return true;
}

/* The optimisers know that an address is aligned, not zero and unlike any other. None of that
 * holds for a globalvalue, so code reads it from a volatile cell. */
static tree global_value(location_t place, tree declaration, bool must_be_constant)
{
    for (tree mark = DECL_ATTRIBUTES(declaration); (mark = lookup_attribute("globalvalue", mark));
         mark = TREE_CHAIN(mark))
        if (TREE_VALUE(mark))
            return TREE_VALUE(TREE_VALUE(mark));
    tree type = TYPE_MAIN_VARIANT(TREE_TYPE(declaration));
    TREE_USED(declaration) = TREE_ADDRESSABLE(declaration) = true;
    tree value = fold_convert(intSI_type_node, build_fold_addr_expr(declaration));
    if (must_be_constant || !current_function_decl)
        return fold_convert(type, value);
    tree cell = build_decl(place, VAR_DECL, create_tmp_var_name("globalvalue"),
                           c_build_qualified_type(intSI_type_node, TYPE_QUAL_VOLATILE));
    TREE_STATIC(cell) = TREE_THIS_VOLATILE(cell) = TREE_USED(cell) = true;
    DECL_ARTIFICIAL(cell) = DECL_IGNORED_P(cell) = true;
    DECL_INITIAL(cell) = value;
    varpool_node::finalize_decl(cell);
    return build1(NON_LVALUE_EXPR, type, build1(NOP_EXPR, type, cell));
}

/* Calls that concern the caller's own frame, which must therefore not be inlined or cloned. */
static tree frame_builtin(tree name)
{
    static const struct {
        const char *routine, *builtin;
    } builtins[] = {
        {"lib$establish", "__builtin_establish_vms_condition_handler"},
        {"vaxc$establish", "__builtin_establish_vms_condition_handler"},
        {"lib$revert", "__builtin_revert_vms_condition_handler"},
        {"__argument_information", "__builtin_saveregs"},
    };
    for (const auto &row : builtins) {
        if (strcasecmp(IDENTIFIER_POINTER(name), row.routine) != 0)
            continue;
        tree &attributes = DECL_ATTRIBUTES(current_function_decl);
        for (const char *restriction : {"noipa", "noinline", "noclone", "no_icf"})
            attributes = with_attribute(restriction, NULL_TREE, attributes);
        DECL_UNINLINABLE(current_function_decl) = true;
        return get_identifier(row.builtin);
    }
    return NULL_TREE;
}

/* A program that calls OpenVMS's routines is linked with sdk/vms/libc/by_lines.c. */
static void note_call(tree name)
{
    static const char reference[] = "\t.globl __write_output_by_lines";
    static bool is_noted;
    if (is_noted || flag_building_libgcc || !strchr(IDENTIFIER_POINTER(name), '$'))
        return;
    is_noted = true;
    symtab->finalize_toplevel_asm(build_string(strlen(reference), reference));
}

/* What a name in an expression stands for, or null if it is an ordinary one. */
tree dec_reference(location_t place, tree name, bool is_call, tree *type, bool must_be_constant)
{
    if (is_call)
        note_call(name);
    if (tree builtin = is_call && current_function_decl ? frame_builtin(name) : NULL_TREE)
        return build_external_ref(place, builtin, true, type);
    tree declaration = lookup_name(name);
    if (!declaration || !VAR_P(declaration) || TREE_TYPE(declaration) == error_mark_node ||
        !has_attribute(DECL_ATTRIBUTES(declaration), "globalvalue"))
        return NULL_TREE;
    *type = TREE_TYPE(declaration);
    return global_value(place, declaration, must_be_constant);
}

static int argument_list_depth;

in_argument_list::in_argument_list()
{
    argument_list_depth++;
}
in_argument_list::~in_argument_list()
{
    argument_list_depth--;
}

static bool is_global_value(tree value)
{
    if (TREE_CODE(value) != NON_LVALUE_EXPR || TREE_CODE(TREE_OPERAND(value, 0)) != NOP_EXPR)
        return false;
    tree cell = TREE_OPERAND(TREE_OPERAND(value, 0), 0);
    return VAR_P(cell) && DECL_ARTIFICIAL(cell) && TREE_THIS_VOLATILE(cell);
}

/* In an argument, `&constant` is the address of a temporary that holds it. */
tree addressable_constant(location_t place, tree operand)
{
    if (!argument_list_depth || !current_function_decl || operand == error_mark_node ||
        lvalue_p(operand))
        return operand;
    tree value = is_global_value(operand) ? operand : c_fully_fold(operand, false, NULL);
    if (!CONSTANT_CLASS_P(value) && !is_global_value(value))
        return operand;
    return build_compound_literal(place, TYPE_MAIN_VARIANT(TREE_TYPE(value)), value, true, 0);
}

/* The library takes long pointers, so that it can be given any. A program may declare the same
 * function with short ones, which are passed alike: the library's declaration then stands. */
void reconcile_pointer_sizes(tree later, tree earlier)
{
    if (TREE_CODE(later) != FUNCTION_DECL || TREE_CODE(earlier) != FUNCTION_DECL ||
        !(fndecl_built_in_p(earlier) || DECL_IN_SYSTEM_HEADER(earlier)) ||
        !prototype_p(TREE_TYPE(earlier)) || !TREE_PUBLIC(later) ||
        !comptypes(TREE_TYPE(later), TREE_TYPE(earlier)))
        return;
    bool has_short = is_short_pointer(TREE_TYPE(TREE_TYPE(later)));
    for (tree type = TYPE_ARG_TYPES(TREE_TYPE(later)); type; type = TREE_CHAIN(type))
        has_short |= is_short_pointer(TREE_VALUE(type));
    if (!DECL_INITIAL(later) && has_short)
        TREE_TYPE(later) = TREE_TYPE(earlier);
    else if (DECL_INITIAL(later) && (has_short || !prototype_p(TREE_TYPE(later))))
        set_decl_built_in_function(earlier, NOT_BUILT_IN, 0);
}

/* Whether a pointer is long because the program asked for one, and not just because GCC's own
 * addresses are. */
static bool is_declared_long(tree value)
{
    if (is_short_pointer(TREE_TYPE(value)))
        return false;
    switch (TREE_CODE(value)) {
    case ADDR_EXPR: {
        tree object = TREE_OPERAND(value, 0);
        while (handled_component_p(object))
            object = TREE_OPERAND(object, 0);
        return INDIRECT_REF_P(object) && is_declared_long(TREE_OPERAND(object, 0));
    }
    case NOP_EXPR: /* an array that has become a pointer */
        return TREE_CODE(TREE_OPERAND(value, 0)) != ADDR_EXPR ||
               is_declared_long(TREE_OPERAND(value, 0));
    case POINTER_PLUS_EXPR: return is_declared_long(TREE_OPERAND(value, 0));
    case C_MAYBE_CONST_EXPR:
    case COMPOUND_EXPR: return is_declared_long(TREE_OPERAND(value, 1));
    default: return true;
    }
}

/* For sizeof, typeof and _Generic: `&variable` is a short pointer where pointers are short. */
tree as_program_sees(tree value)
{
    tree type = TREE_TYPE(value);
    if (value == error_mark_node || !POINTER_TYPE_P(type) || is_short_pointer(type) ||
        c_default_pointer_mode != SImode || is_declared_long(value))
        return value;
    return build1(NOP_EXPR, build_pointer_type_for_mode(TREE_TYPE(type), SImode, false), value);
}

/* A short pointer's arithmetic wraps at 32 bits, so an unsigned longword can step backwards. */
tree as_offset(tree pointer, tree number)
{
    tree type = TREE_TYPE(number);
    if (!INTEGRAL_TYPE_P(type) || !TYPE_UNSIGNED(type) ||
        TYPE_PRECISION(type) != TYPE_PRECISION(integer_type_node) || is_declared_long(pointer))
        return number;
    return convert(integer_type_node, number);
}
