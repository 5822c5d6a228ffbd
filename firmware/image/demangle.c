#include "firmware/image/demangle.h"

#define HAVE_DECL_BASENAME 1 /* or libiberty declares its own */
#include <libiberty/demangle.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include "mmu/bits.h"

/* The demangler keeps arrays on the stack that grow with the symbol's length. */
enum { LONGEST_SYMBOL = 2048, LONGEST_EXPANSION = 16384, LONGEST_IN_FULL = 100 };

struct expansion {
    char text[LONGEST_EXPANSION];
    size_t length;
    jmp_buf overflow;
};

/* Back-references let a short symbol expand exponentially, so the demangler is left as soon as the
 * text is full. It has allocated nothing. */
static void add_piece(const char *piece, size_t length, void *context)
{
    struct expansion *expansion = context;
    if (length >= sizeof expansion->text - expansion->length)
        longjmp(expansion->overflow, 1);
    memcpy(expansion->text + expansion->length, piece, length);
    expansion->length += length;
    expansion->text[expansion->length] = '\0';
}

static bool expand(const char *symbol, struct expansion *expansion)
{
    if (strncmp(symbol, "_Z", 2) != 0 || strlen(symbol) > LONGEST_SYMBOL)
        return false;
    if (setjmp(expansion->overflow) != 0)
        return false;
    return cplus_demangle_v3_callback(symbol, DMGL_PARAMS | DMGL_ANSI | DMGL_RET_DROP, add_piece,
                                      expansion) != 0;
}

/* The length of "operator<<" or the like at the start of `text`, whose angles are no brackets. */
static size_t operator_length(const char *text)
{
    const size_t word = strlen("operator");
    return strncmp(text, "operator", word) == 0 ? word + strspn(text + word, "<>=-") : 0;
}

static struct plain_name without_template_arguments(const char *text)
{
    struct plain_name name = {""};
    unsigned depth = 0;
    for (size_t used = 0, step; *text && used < sizeof name.text; text += step) {
        char *end = name.text + used;
        size_t room = sizeof name.text - used;
        step = max_u64(operator_length(text), 1);
        if (*text == '<' && depth++ == 0)
            used += (size_t)snprintf(end, room, "<...>");
        else if (*text == '>' && depth > 0)
            depth--;
        else if (depth == 0)
            used += (size_t)snprintf(end, room, "%.*s", (int)step, text);
    }
    return name;
}

static void abbreviate_strings(struct expansion *expansion)
{
    static const char full[] =
        "std::__cxx11::basic_string<char, std::char_traits<char>, std::allocator<char> >";
    static const char brief[] = "std::string";
    for (char *at = expansion->text; (at = strstr(at, full));) {
        const char *rest = at + strlen(full);
        at = mempcpy(at, brief, strlen(brief));
        memmove(at, rest, strlen(rest) + 1);
    }
    expansion->length = strlen(expansion->text);
}

struct plain_name demangle(const char *symbol)
{
    struct expansion expansion;
    expansion.length = 0;
    bool is_expanded = expand(symbol, &expansion);
    if (is_expanded)
        abbreviate_strings(&expansion);
    if (is_expanded && expansion.length > LONGEST_IN_FULL)
        return without_template_arguments(expansion.text);
    struct plain_name name;
    snprintf(name.text, sizeof name.text, "%.*s", (int)sizeof name.text - 1,
             is_expanded ? expansion.text : symbol);
    return name;
}
