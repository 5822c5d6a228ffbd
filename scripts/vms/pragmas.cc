/* Part of GCC's C front end: DEC C's pragmas. Each name and keyword may start with two
 * underscores. A form that would change the program, and that we cannot honour, is an error. */
#include "stringpool.h"

#include "attribs.h"
#include "stor-layout.h"

enum extern_kind { EXTERN_AS_OPTIONS_SAY, EXTERN_RELAXED, EXTERN_STRICT, EXTERN_GLOBALVALUE };

/* What the pragmas set. Each part has its own stack for `save` and `restore`. */
enum part { POINTER_MODE, ALIGNMENT, EXTERN_MODEL, EXTERN_PREFIX, OPTIMIZATION, PARTS };

struct setting {
    int value;
    int base_bits;    /* of ALIGNMENT: the least alignment of a whole structure */
    const char *text; /* of EXTERN_PREFIX */
};

enum { NO_LEVEL = -1 };

static setting settings[PARTS], initial_settings[PARTS];
static vec<setting> saved_settings[PARTS];
static vec<const char *> not_inlined;

static void change(part which, setting value)
{
    settings[which] = value;
    if (which == POINTER_MODE)
        c_default_pointer_mode = (machine_mode)value.value;
    if (which == ALIGNMENT)
        maximum_field_alignment = value.value;
    if (which == EXTERN_PREFIX)
        pragma_extern_prefix = value.text ? build_string(strlen(value.text) + 1, value.text) : NULL;
}

/* The next token of a pragma: a keyword without its underscores, a number, or a string. */
struct token {
    cpp_ttype type;
    tree value;

    token()
    {
        type = pragma_lex(&value);
    }
    bool is(const char *keyword) const
    {
        if (type != CPP_NAME)
            return false;
        const char *name = IDENTIFIER_POINTER(value);
        return strcasecmp(startswith(name, "__") ? name + 2 : name, keyword) == 0;
    }
    bool is_number() const
    {
        return type == CPP_NUMBER && tree_fits_shwi_p(value);
    }
    bool is(int number) const
    {
        return is_number() && tree_to_shwi(value) == number;
    }
};

static void refuse(const char *pragma, const token &at)
{
    if (at.type == CPP_NAME)
        error("%<#pragma %s%> with %qE is not supported", pragma, at.value);
    else
        error("this form of %<#pragma %s%> is not supported", pragma);
}

static void expect_end(const char *pragma)
{
    token next;
    if (next.type != CPP_EOF)
        refuse(pragma, next);
}

/* Obeys `save` or `restore`, if that is the word. */
static bool save_or_restore(const char *pragma, part which, const token &word)
{
    if (which == ALIGNMENT)
        settings[which].value = maximum_field_alignment; /* #pragma pack sets it too */
    if (word.is("save"))
        saved_settings[which].safe_push(settings[which]);
    else if (!word.is("restore"))
        return false;
    else if (saved_settings[which].is_empty())
        error("%<#pragma %s restore%> has no %<save%> before it", pragma);
    else
        change(which, saved_settings[which].pop());
    return true;
}

static void pragma_pointer_size(const char *pragma)
{
    token word;
    if (word.is("short") || word.is("system_default") || word.is(32))
        change(POINTER_MODE, {E_SImode});
    else if (word.is("long") || word.is(64))
        change(POINTER_MODE, {E_DImode});
    else if (!save_or_restore(pragma, POINTER_MODE, word))
        return refuse(pragma, word);
    expect_end(pragma);
}

static void pragma_member_alignment(const char *pragma)
{
    token word;
    if (word.type == CPP_EOF)
        change(ALIGNMENT, {0});
    else if (save_or_restore(pragma, ALIGNMENT, word))
        expect_end(pragma);
    else
        refuse(pragma, word);
}

/* The members are packed. The argument is the alignment of the structure as a whole. */
static void pragma_nomember_alignment(const char *pragma)
{
    static const char *const units[] = {"byte", "word", "longword", "quadword", "octaword"};
    token word;
    if (word.type == CPP_EOF)
        return change(ALIGNMENT, {BITS_PER_UNIT});
    for (unsigned i = 0; i < ARRAY_SIZE(units); i++)
        if (word.is(units[i])) {
            change(ALIGNMENT, {BITS_PER_UNIT, BITS_PER_UNIT << i});
            return expect_end(pragma);
        }
    refuse(pragma, word);
}

void apply_base_alignment(tree structure)
{
    unsigned bits = settings[ALIGNMENT].base_bits;
    if (bits > TYPE_ALIGN(structure)) {
        SET_TYPE_ALIGN(structure, bits);
        TYPE_USER_ALIGN(structure) = true;
    }
}

static void pragma_extern_model(const char *pragma)
{
    token word;
    if (word.is("relaxed_refdef"))
        change(EXTERN_MODEL, {EXTERN_RELAXED});
    else if (word.is("strict_refdef"))
        change(EXTERN_MODEL, {EXTERN_STRICT});
    else if (word.is("globalvalue"))
        change(EXTERN_MODEL, {EXTERN_GLOBALVALUE});
    else if (!save_or_restore(pragma, EXTERN_MODEL, word))
        return refuse(pragma, word);
    expect_end(pragma);
}

static void pragma_prefix(const char *pragma)
{
    token word;
    if (word.type == CPP_STRING) {
        const char *text = TREE_STRING_POINTER(word.value);
        change(EXTERN_PREFIX, {0, 0, *text ? xstrdup(text) : NULL});
    } else if (!save_or_restore(pragma, EXTERN_PREFIX, word)) {
        return refuse(pragma, word);
    }
    expect_end(pragma);
}

static void pragma_optimize(const char *pragma)
{
    token word;
    if (word.is("command_line")) {
        change(OPTIMIZATION, {NO_LEVEL});
    } else if (word.is("level")) {
        token equals, level;
        if (equals.type != CPP_EQ || !level.is_number())
            return refuse(pragma, level);
        change(OPTIMIZATION, {(int)MIN(tree_to_shwi(level.value), 3)});
    } else if (!save_or_restore(pragma, OPTIMIZATION, word)) {
        return refuse(pragma, word);
    }
    expect_end(pragma);
}

/* All the parts at once, but for the level of optimization. */
static void pragma_environment(const char *pragma)
{
    token word;
    for (part which : {POINTER_MODE, ALIGNMENT, EXTERN_MODEL, EXTERN_PREFIX})
        if (word.is("command_line") || word.is("header_defaults"))
            change(which, initial_settings[which]);
        else if (!save_or_restore(pragma, which, word))
            return refuse(pragma, word);
    expect_end(pragma);
}

static void pragma_noinline(const char *)
{
    for (token next; next.type != CPP_EOF; next = token())
        if (next.type == CPP_NAME)
            not_inlined.safe_push(xstrdup(IDENTIFIER_POINTER(next.value)));
}

/* A text is shown. The other forms tune DEC C's own diagnostics, which GCC never gives. */
static void pragma_message(const char *pragma)
{
    token word;
    if (word.type == CPP_OPEN_PAREN)
        word = token();
    if (word.type == CPP_STRING)
        return inform(input_location, "%<#pragma message: %s%>", TREE_STRING_POINTER(word.value));
    for (const char *action : {"save", "restore", "enable", "disable", "emit_once", "emit_always",
                               "informational", "warning", "error", "fatal"})
        if (word.is(action))
            return;
    refuse(pragma, word);
}

/* For a pragma that leaves the program's meaning as it is. */
static void pragma_hint(const char *)
{
}

static void pragma_unsupported(const char *pragma)
{
    error("%<#pragma %s%> is not supported", pragma);
}

static const struct dec_pragma {
    const char *name;
    void (*obey)(const char *name);
} dec_pragmas[] = {
    {"pointer_size", pragma_pointer_size},
    {"required_pointer_size", pragma_pointer_size},
    {"member_alignment", pragma_member_alignment},
    {"nomember_alignment", pragma_nomember_alignment},
    {"extern_model", pragma_extern_model},
    {"extern_prefix", pragma_prefix},
    {"environment", pragma_environment},
    {"optimize", pragma_optimize},
    {"noinline", pragma_noinline},
    {"message", pragma_message},
    {"module", pragma_hint},
    {"standard", pragma_hint},
    {"nostandard", pragma_hint},
    {"names", pragma_hint},
    {"builtins", pragma_hint},
    {"inline", pragma_hint},
    {"intrinsic", pragma_hint},
    {"function", pragma_hint},
    {"unroll", pragma_hint},
    {"assert", pragma_hint},
    {"hdrstop", pragma_hint},
    {"dictionary", pragma_unsupported},
    {"include_directory", pragma_unsupported},
    {"linkage", pragma_unsupported},
    {"linkage_alpha", pragma_unsupported},
    {"use_linkage", pragma_unsupported},
};

static void obey_pragma(cpp_reader *, void *row)
{
    const dec_pragma *pragma = (const dec_pragma *)row;
    pragma->obey(pragma->name);
}

void vms_c_register_pragma()
{
    for (const dec_pragma &pragma : dec_pragmas)
        for (const char *prefix : {"", "__"})
            c_register_pragma_with_data(NULL, concat(prefix, pragma.name, NULL), obey_pragma,
                                        const_cast<dec_pragma *>(&pragma));
    initial_settings[POINTER_MODE].value = c_default_pointer_mode;
    initial_settings[ALIGNMENT].value = initial_max_fld_align * BITS_PER_UNIT;
    initial_settings[OPTIMIZATION].value = NO_LEVEL;
    memcpy(settings, initial_settings, sizeof settings);
    register_dec_attributes();
}

static tree with_attribute(const char *name, tree arguments, tree others)
{
    return tree_cons(get_identifier(name), arguments, others);
}

tree add_pragma_attributes(tree declaration, tree attributes)
{
    static const char *const by_model[] = {NULL, "common", "nocommon", "globalvalue"};
    const char *model = by_model[settings[EXTERN_MODEL].value];
    if (model && VAR_P(declaration) && TREE_PUBLIC(declaration))
        attributes = with_attribute(model, NULL_TREE, attributes);
    if (TREE_CODE(declaration) != FUNCTION_DECL)
        return attributes;
    if (settings[OPTIMIZATION].value != NO_LEVEL) {
        tree level = build_int_cst(integer_type_node, settings[OPTIMIZATION].value);
        attributes = with_attribute("optimize", build_tree_list(NULL_TREE, level), attributes);
    }
    for (const char *name : not_inlined)
        if (id_equal(DECL_NAME(declaration), name))
            attributes = with_attribute("noinline", NULL_TREE, attributes);
    return attributes;
}
