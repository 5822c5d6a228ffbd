#include "emu/cli/cc/survey.h"

#include <ctype.h>
#include <stdio.h>

#include "emu/cli/cc/arguments.h"
#include "emu/cli/cc/tokens.h"
#include "host/allocate.h"

#define TYPE_WORDS "int long short char void unsigned signed const volatile struct union __int64"
#define RANGE_SERVICES                                                                         \
    "sys$expreg sys$cretva sys$deltva sys$setprt sys$setflt sys$lkwset sys$ulwset sys$lckpag " \
    "sys$ulkpag sys$purgws sys$crmpsc sys$mgblsc sys$updsec sys$updsecw sys$cmkrnl sys$cmexec"

static bool is_at(const struct tokens *tokens, size_t index, const char *words)
{
    return token_is(token_at(tokens, index), words);
}

static bool is_same(const struct token *a, const struct token *b)
{
    return a->length == b->length && strncmp(a->text, b->text, (size_t)a->length) == 0;
}

static bool is_compiled(const struct token *token)
{
    return !token->is_disabled && !token->is_per_system;
}

/* A routine's name with a parenthesis after it: a call or a declaration. */
static bool is_routine(const struct tokens *tokens, size_t index)
{
    enum { PREFIX = sizeof "sys$" - 1 };
    struct token prefix = *token_at(tokens, index);
    if (prefix.kind != TOKEN_WORD || prefix.length <= PREFIX)
        return false;
    prefix.length = PREFIX;
    return token_is(&prefix, "sys$ lib$ str$ ots$") && is_at(tokens, index + 1, "(");
}

/* The bracket that closes the one at `index`. */
static size_t closing(const struct tokens *tokens, size_t index)
{
    for (int depth = 0; index < tokens->count; index++) {
        depth += is_at(tokens, index, "( {") - is_at(tokens, index, ") }");
        if (depth <= 0)
            break;
    }
    return index;
}

/* In capitals, such a word may be a macro that makes an argument. */
static bool is_keyword(const struct token *token, const char *words)
{
    return token_is(token, words) && !isupper((unsigned char)*token->text);
}

static bool is_declaration(const struct tokens *tokens, size_t name)
{
    const struct token *before = token_at(tokens, name - 1);
    bool follows_type_name =
        before->kind == TOKEN_WORD && !token_is(before, "return else do") &&
        (is_at(tokens, name - 2, "extern static") ||
         is_at(tokens, closing(tokens, name + 1) + 1, "{") ||
         token_at(tokens, name + 3)->kind == TOKEN_WORD || is_at(tokens, name + 3, "*"));
    return follows_type_name || is_keyword(before, TYPE_WORDS " extern") ||
           is_keyword(token_at(tokens, name + 2), TYPE_WORDS " . __unknown_params");
}

/* Takes over the option. The macros have their names in lower case. */
static void add_option(struct survey *survey, char *option)
{
    for (char *letter = strchr(option, '$') - strlen("sys"); *letter && *letter != '='; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    survey->options = must_grow(survey->options, survey->count, sizeof *survey->options);
    survey->options[survey->count++] = option;
}

static void find_declarations(struct survey *survey, const struct tokens *tokens)
{
    for (size_t i = 0; i < tokens->count; i++) {
        const struct token *name = &tokens->items[i];
        if (!is_routine(tokens, i) || name->is_disabled || !is_declaration(tokens, i))
            continue;
        if (is_keyword(token_at(tokens, closing(tokens, i + 1) + 1), "{ " TYPE_WORDS))
            add_option(survey, must_format("-D__VMS_DEFINED_%.*s", name->length, name->text));
        else if (!is_at(tokens, i + 2, ")"))
            add_option(survey, must_format("-D__VMS_DECLARED_%.*s_%d=,__VMS_AS_WRITTEN",
                                           name->length, name->text, name->line));
    }
}

/* Each habit's test says whether the token at `index` shows it. */
static bool asks_for_short_pointers(const struct tokens *tokens, size_t index)
{
    const struct token *token = token_at(tokens, index);
    return token->kind == TOKEN_PRAGMA && token_mentions(token, "32 short __short") &&
           token_mentions(token, "pointer_size __pointer_size required_pointer_size "
                                 "__required_pointer_size");
}

static bool asks_for_packing(const struct tokens *tokens, size_t index)
{
    const struct token *token = token_at(tokens, index);
    return token->kind == TOKEN_PRAGMA &&
           token_mentions(token, "nomember_alignment __nomember_alignment");
}

static bool is_called(const struct tokens *tokens, const char *names)
{
    for (size_t i = 0; i < tokens->count; i++)
        if (is_routine(tokens, i) && is_compiled(&tokens->items[i]) &&
            (!names || is_at(tokens, i, names)))
            return true;
    return false;
}

/* A portable program keeps all its OpenVMS calls under such tests, and is right as it is. */
static bool tests_predefined_macro(const struct tokens *tokens, size_t index)
{
    const struct token *token = token_at(tokens, index);
    return token->kind == TOKEN_CONDITION && token_asks_for_openvms(token) &&
           is_called(tokens, NULL);
}

/* SS$_NORMAL, a routine's result, or a variable that is given one. */
static bool is_condition_value(const struct tokens *tokens, size_t index)
{
    while (is_at(tokens, index, "("))
        index++;
    if (is_routine(tokens, index))
        return is_at(tokens, closing(tokens, index + 1) + 1, "; )");
    if (token_at(tokens, index)->kind != TOKEN_WORD || !is_at(tokens, index + 1, "; )"))
        return false;
    for (size_t i = 0; i < index; i++)
        if (is_same(&tokens->items[i], &tokens->items[index]) && is_at(tokens, i + 1, "=") &&
            (is_routine(tokens, i + 2) || is_at(tokens, i + 2, "SS$_NORMAL")))
            return true;
    return is_at(tokens, index, "SS$_NORMAL RMS$_NORMAL LIB$_NORMAL");
}

/* One that is returned under an `if` is taken for a failure, which stays one. */
static bool exits_with_success_value(const struct tokens *tokens, size_t index)
{
    if (!is_at(tokens, index, "main") || !is_at(tokens, index + 1, "("))
        return false;
    size_t body = closing(tokens, index + 1) + 1;
    if (is_at(tokens, body, "; ,"))
        return false;
    while (body < tokens->count && !is_at(tokens, body, "{"))
        body++;
    int depth = 0;
    for (size_t i = body, end = closing(tokens, body); i < end; i++) {
        depth += is_at(tokens, i, "{") - is_at(tokens, i, "}");
        if (!is_at(tokens, i, "return exit") || !is_compiled(&tokens->items[i]))
            continue;
        bool is_unconditional = depth == 1 && !is_at(tokens, i - 1, ")");
        bool is_normal = is_at(tokens, i + 1 + is_at(tokens, i + 1, "("), "SS$_NORMAL");
        if (is_normal || (is_unconditional && is_condition_value(tokens, i + 1)))
            return true;
    }
    return false;
}

static bool exits_with_normal(const struct tokens *tokens, size_t index)
{
    return is_at(tokens, index, "exit _exit") && is_at(tokens, index + 1, "(") &&
           is_at(tokens, index + 2, "SS$_NORMAL");
}

/* Whether the declaration that holds the name at `index` starts with `long` and not `long long`. */
static bool is_declared_long(const struct tokens *tokens, size_t index)
{
    unsigned longs = 0;
    while (index-- > 0 && !is_at(tokens, index, "; ( { }"))
        longs += is_at(tokens, index, "long");
    return longs == 1;
}

/* Two longwords are how OpenVMS C holds a time or a status block. */
static bool passes_pair_of_longs(const struct tokens *tokens, size_t index)
{
    if (!is_routine(tokens, index) || is_at(tokens, index, RANGE_SERVICES))
        return false;
    for (size_t use = index + 2, end = closing(tokens, index + 1); use < end; use++) {
        if (tokens->items[use].kind != TOKEN_WORD || !is_at(tokens, use + 1, ", )"))
            continue;
        for (size_t i = 0; i < index; i++)
            if (is_same(&tokens->items[i], &tokens->items[use]) && is_at(tokens, i + 1, "[") &&
                is_at(tokens, i + 2, "2") && is_declared_long(tokens, i))
                return true;
    }
    return false;
}

/* `short status, reserved; long id;` in a program that has status blocks filled. */
static bool has_long_in_status_block(const struct tokens *tokens, size_t index)
{
    if (!is_at(tokens, index, "{") ||
        !(is_at(tokens, index - 1, "struct") || is_at(tokens, index - 2, "struct")))
        return false;
    unsigned members = 0, words = 0;
    bool is_short = false;
    for (size_t i = index + 1, end = closing(tokens, index); i < end; i++) {
        is_short |= is_at(tokens, i, "short");
        if (!is_at(tokens, i, "; ,"))
            continue;
        words += is_short;
        if (++members == 3)
            return words == 2 && is_declared_long(tokens, i) && !is_at(tokens, i - 2, "*") &&
                   (i + 1 == end || is_at(tokens, i + 1, "char") || is_at(tokens, i + 2, "char")) &&
                   is_called(tokens, "sys$enq sys$enqw sys$qio sys$qiow sys$updsec sys$updsecw");
        is_short &= !is_at(tokens, i, ";");
    }
    return false;
}

static bool has_long_first_parameter(const struct tokens *tokens, size_t name)
{
    size_t first = name + 2, end = closing(tokens, name + 1);
    if (is_at(tokens, first + 1, ", )")) /* the old style, whose declarations follow */
        first = end + 1;
    while (is_at(tokens, first, "unsigned const register"))
        first++;
    return is_at(tokens, first, "long") && !is_at(tokens, first + 1, "long");
}

static bool has_handler_of_longs(const struct tokens *tokens, size_t index)
{
    if (!is_routine(tokens, index) || !is_at(tokens, index, "lib$establish sys$setexv"))
        return false;
    for (size_t use = index + 2, end = closing(tokens, index + 1); use < end; use++) {
        if (tokens->items[use].kind != TOKEN_WORD || is_at(tokens, use, TYPE_WORDS))
            continue;
        for (size_t i = 0; i < tokens->count; i++)
            if (is_same(&tokens->items[i], &tokens->items[use]) && is_at(tokens, i + 1, "(") &&
                has_long_first_parameter(tokens, i))
                return true;
    }
    return false;
}

#define SUCCESS_WARNING "SS$_NORMAL is 1, which here ends a program with a failure"

static const struct habit {
    bool (*shows)(const struct tokens *tokens, size_t index);
    const char *warning;
} habits[] = {
    {asks_for_short_pointers, "this pragma has no effect: every pointer has 64 bits"},
    {asks_for_packing, "this pragma has no effect: members stay aligned"},
    {tests_predefined_macro, "__VMS, __DECC, __ALPHA and the like are not defined"},
    {exits_with_success_value, "main ends with a condition value; " SUCCESS_WARNING},
    {exits_with_normal, SUCCESS_WARNING},
    {passes_pair_of_longs, "an array of two longs is passed for a quadword, but has 16 bytes"},
    {has_long_in_status_block, "if this is a status block, its long should have 32 bits"},
    {has_handler_of_longs, "this handler takes the signal array for longs, which have 64 bits"},
};

static void warn_of_habits(const struct tokens *tokens)
{
    for (const struct habit *habit = habits; habit < habits + COUNT_OF(habits); habit++) {
        for (size_t i = 0; i < tokens->count; i++) {
            const struct token *token = &tokens->items[i];
            if (!is_compiled(token) || !habit->shows(tokens, i))
                continue;
            fprintf(stderr, "%s:%d: warning: %s; for what DEC C does, compile with --abi vms\n",
                    token->file, token->line, habit->warning);
            break;
        }
    }
}

/* Most programs have nothing to do with OpenVMS, and need no closer look. */
static bool has_openvms_names(const struct tokens *tokens)
{
    for (const struct token *token = tokens->items; token < tokens->items + tokens->count; token++)
        if (token->kind == TOKEN_PRAGMA || memchr(token->text, '$', (size_t)token->length))
            return true;
    return false;
}

struct survey survey_sources(char *const *arguments, size_t count)
{
    struct survey survey = {0};
    const char **folders = find_include_folders(arguments, count);
    const char **sources = find_sources(arguments, count);
    bool is_quiet = false;
    for (size_t i = 0; i < count; i++)
        is_quiet |= strcmp(arguments[i], "-w") == 0;
    for (const char **source = sources; *source; source++) {
        struct tokens tokens = {0};
        tokens_read(&tokens, *source, folders);
        if (tokens.count > 0 && has_openvms_names(&tokens)) {
            find_declarations(&survey, &tokens);
            if (!is_quiet)
                warn_of_habits(&tokens);
        }
        tokens_destroy(&tokens);
    }
    free(folders);
    free(sources);
    return survey;
}

void survey_destroy(struct survey *survey)
{
    for (size_t i = 0; i < survey->count; i++)
        free(survey->options[i]);
    free(survey->options);
}
