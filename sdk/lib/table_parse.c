/* LIB$TABLE_PARSE, which runs the finite-state tables that OpenVMS's $STATE and $TRAN macros make.
 */
#include <tpadef.h>

#include "library.h"

/* A transition starts with a word: what it accepts, and which of the other fields follow. */
enum {
    TYPE_MASK = 0x1ff,
    HAS_FLAGS = 1 << 9,
    IS_LAST = 1 << 10,
    HAS_SUBEXPRESSION = 1 << 11,
    HAS_TARGET = 1 << 12,
    HAS_MASK = 1 << 13,
    HAS_ADDRESS = 1 << 14,
    HAS_ACTION = 1 << 15,
};
enum { HAS_PARAMETER = 1, KEYWORD_END = 0xff, DEEPEST = 200 };

struct transition {
    unsigned word, type;
    const char *subexpression, *target, *end;
    int target_offset, parameter, mask;
    bool has_parameter;
    procedure *action;
    int *address;
};

struct parser {
    TPADEF *block;
    const char *keys;
    unsigned depth;
};

/* Fields are signed and unaligned, and an address counts from the end of its field. */
static int take_field(const char **next, size_t bytes)
{
    int value = 0, shift = 8 * (int)(sizeof value - bytes);
    memcpy(&value, *next, bytes);
    *next += bytes;
    return (int)((unsigned)value << shift) >> shift;
}

static const char *take_address(const char **next, size_t bytes)
{
    int offset = take_field(next, bytes);
    return *next + offset;
}

static struct transition decode(const char *next)
{
    struct transition t = {.word = (unsigned short)take_field(&next, 2)};
    t.type = t.word & TYPE_MASK;
    t.has_parameter = t.word & HAS_FLAGS && take_field(&next, 1) & HAS_PARAMETER;
    if (t.word & HAS_SUBEXPRESSION)
        t.subexpression = take_address(&next, 2);
    if (t.has_parameter)
        t.parameter = take_field(&next, 4);
    if (t.word & HAS_ACTION)
        t.action = (procedure *)(long)take_address(&next, 4);
    if (t.word & HAS_ADDRESS)
        t.address = (int *)(long)take_address(&next, 4);
    if (t.word & HAS_MASK)
        t.mask = take_field(&next, 4);
    if (t.word & HAS_TARGET) {
        t.target_offset = take_field(&next, 2);
        t.target = next + t.target_offset;
    }
    t.end = next;
    return t;
}

static struct text rest_of(const TPADEF *block)
{
    return (struct text){POINTER(block->tpa$l_stringptr), block->tpa$l_stringcnt};
}

static void set_rest(TPADEF *block, struct text rest, size_t skipped)
{
    SET_POINTER(block->tpa$l_stringptr, rest.characters + skipped);
    block->tpa$l_stringcnt = (unsigned)(rest.length - skipped);
}

#define DIGITS "0123456789"
#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define SYMBOL_CHARACTERS DIGITS LETTERS "$_"

static size_t span(struct text text, const char *set, size_t set_length)
{
    size_t length = 0;
    while (length < text.length && memchr(set, upper_case(text.characters[length]), set_length))
        length++;
    return length;
}

#define SPAN(text, set) span(text, set, sizeof(set) - 1)

static size_t match_number(TPADEF *block, struct text text, unsigned radix)
{
    static const char digits[] = DIGITS LETTERS;
    size_t length = span(text, digits, radix);
    unsigned long value = 0;
    for (size_t i = 0; i < length && value <= UINT32_MAX; i++)
        value = value * radix + (size_t)(strchr(digits, upper_case(text.characters[i])) - digits);
    if (length == 0 || value > UINT32_MAX)
        return 0;
    block->tpa$l_number = (unsigned)value;
    return length;
}

static const char *keyword(const struct parser *parser, unsigned type)
{
    const char *entry = parser->keys + sizeof(int) * (type - TPA$_KEYWORD);
    return parser->keys + take_field(&entry, sizeof(int));
}

static bool begins_keyword(const struct parser *parser, unsigned type, struct text word)
{
    const char *key = keyword(parser, type);
    for (size_t i = 0; i < word.length; i++)
        if (key[i] != word.characters[i])
            return false;
    return true;
}

static bool is_keyword(unsigned type)
{
    return type >= TPA$_KEYWORD && type < TPA$_KEYWORD + TPA$K_MAXKEY;
}

static size_t match_keyword(struct parser *parser, const struct transition *t, struct text rest)
{
    TPADEF *block = parser->block;
    struct text word = {rest.characters, SPAN(rest, SYMBOL_CHARACTERS)};
    unsigned options = block->tpa$l_options, least = block->tpa$b_mcount;
    if (!begins_keyword(parser, t->type, word))
        return 0;
    if ((unsigned char)keyword(parser, t->type)[word.length] == KEYWORD_END)
        return word.length;
    if (word.length < least || options & TPA$M_AMBIG ||
        !(least || options & (TPA$M_ABBREV | TPA$M_ABBRFM)))
        return 0;
    for (struct transition other = *t; options & TPA$M_ABBREV && !(other.word & IS_LAST);) {
        other = decode(other.end);
        if (is_keyword(other.type) && other.type != t->type &&
            begins_keyword(parser, other.type, word)) {
            block->tpa$l_options |= TPA$M_AMBIG;
            return 0;
        }
    }
    return word.length;
}

/* How many characters a token of this type takes; 0 if there is none. */
static size_t match_token(struct parser *parser, const struct transition *t, struct text rest)
{
    struct text first = {rest.characters, least_of(rest.length, 1)};
    switch (t->type) {
    case TPA$_ANY: return first.length;
    case TPA$_ALPHA: return SPAN(first, LETTERS);
    case TPA$_DIGIT: return SPAN(first, DIGITS);
    case TPA$_STRING: return SPAN(rest, DIGITS LETTERS);
    case TPA$_SYMBOL: return SPAN(rest, SYMBOL_CHARACTERS);
    case TPA$_BLANK: return SPAN(rest, " \t");
    case TPA$_DECIMAL: return match_number(parser->block, rest, 10);
    case TPA$_OCTAL: return match_number(parser->block, rest, 8);
    case TPA$_HEX: return match_number(parser->block, rest, 16);
    default:
        if (is_keyword(t->type))
            return match_keyword(parser, t, rest);
        return first.length && (unsigned char)*first.characters == t->type;
    }
}

static bool is_one_character(unsigned type)
{
    return type < TPA$_KEYWORD || (type >= TPA$_ANY && type <= TPA$_DIGIT);
}

static void store_token(const TPADEF *block, const struct transition *t)
{
    if (t->word & HAS_MASK)
        *t->address |= t->mask;
    else if (is_one_character(t->type))
        *(char *)t->address = block->tpa$b_char;
    else if (t->type >= TPA$_DECIMAL && t->type <= TPA$_HEX)
        *t->address = (int)block->tpa$l_number;
    else
        memcpy(t->address, (int[]){(int)block->tpa$l_tokencnt, (int)(long)block->tpa$l_tokenptr},
               2 * sizeof(int));
}

static int run(struct parser *parser, const char *state);

static int try_transition(struct parser *parser, const struct transition *t)
{
    TPADEF *block = parser->block;
    struct text rest = rest_of(block);
    size_t length = 0;
    int status = SS$_NORMAL;
    if (t->type == TPA$_SUBEXPR) {
        status = run(parser, t->subexpression);
        length = rest.length - block->tpa$l_stringcnt;
    } else if (t->type == TPA$_EOS) {
        status = rest.length == 0 ? SS$_NORMAL : LIB$_SYNTAXERR;
    } else if (t->type >= TPA$_KEYWORD + TPA$K_MAXKEY &&
               (t->type < TPA$_ANY || t->type > TPA$_EOS)) {
        status = LIB$_INVTYPE;
    } else if (t->type != TPA$_LAMBDA) {
        length = match_token(parser, t, rest);
        status = length ? SS$_NORMAL : LIB$_SYNTAXERR;
    }
    if (is_success(status)) {
        SET_POINTER(block->tpa$l_tokenptr, rest.characters);
        block->tpa$l_tokencnt = (unsigned)length;
        if (is_one_character(t->type))
            block->tpa$l_char = (unsigned char)*rest.characters;
        if (t->has_parameter)
            block->tpa$l_param = (unsigned)t->parameter;
        set_rest(block, rest, length);
        if (t->action)
            status = CALL_PROCEDURE(t->action, block);
    }
    if (!is_success(status))
        set_rest(block, rest, 0);
    else if (t->address)
        store_token(block, t);
    return status ? status : LIB$_SYNTAXERR;
}

/* Takes the first of a state's transitions that is accepted; `*taken` is the last if none is. */
static int leave_state(struct parser *parser, const char *state, struct transition *taken)
{
    TPADEF *block = parser->block;
    if (!(block->tpa$l_options & TPA$M_BLANKS))
        set_rest(block, rest_of(block), SPAN(rest_of(block), " \t"));
    block->tpa$l_options &= ~(unsigned)TPA$M_AMBIG;
    for (*taken = decode(state);; *taken = decode(taken->end)) {
        int status = try_transition(parser, taken);
        if (is_success(status) || status == LIB$_INVTYPE || taken->word & IS_LAST)
            return status;
    }
}

static int run(struct parser *parser, const char *state)
{
    int status = ++parser->depth > DEEPEST ? LIB$_SYNTAXERR : SS$_NORMAL;
    while (is_success(status)) {
        struct transition t;
        status = leave_state(parser, state, &t);
        if (!is_success(status) || t.target_offset == TPA$_EXIT)
            break;
        if (t.target_offset == TPA$_FAIL)
            status = LIB$_SYNTAXERR;
        for (state = t.target; !state && !(t.word & IS_LAST);)
            t = decode(t.end);
        if (!state)
            state = t.end;
    }
    parser->depth--;
    return is_success(status) ? SS$_NORMAL : status;
}

PUBLIC int lib$table_parse(TPADEF *block, const void *states, const void *keys)
{
    struct parser parser = {.block = block, .keys = keys};
    return run(&parser, states);
}
