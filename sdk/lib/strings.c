/* The STR$ routines. Positions count from 1. */
#include <stdlib.h>

#include <strdef.h>

#include "library.h"

int lib$sfree1_dd(void *descriptor);
int lib$sget1_dd(const unsigned short *length, void *descriptor);
int lib$stop$counted(const long *call);

/* These routines signal what the LIB$ ones return. */
static int judge(int status)
{
    if (is_success(status))
        return status == LIB$_STRTRU ? STR$_TRU : SS$_NORMAL;
    if (status == LIB$_INVSTRDES)
        status = STR$_ILLSTRCLA;
    else
        status = status == LIB$_INSVIRMEM ? STR$_INSVIRMEM : STR$_FATINTERR;
    return lib$stop$counted(CALL_OF(status));
}

static int assign(void *destination, struct text value)
{
    return judge(__vms_set_string(destination, value, NULL));
}

/* The result is built apart, since the destination may be one of the sources. */
static struct text scratch(size_t length)
{
    struct text text = {malloc(length + 1), length};
    if (!text.characters)
        judge(LIB$_INSVIRMEM);
    return text;
}

static int assign_scratch(void *destination, struct text value)
{
    int status = __vms_set_string(destination, value, NULL);
    free(value.characters);
    return judge(status);
}

static int join(void *destination, const struct text *parts, size_t count)
{
    size_t length = 0;
    for (size_t i = 0; i < count; i++)
        length += parts[i].length;
    if (length > LONGEST_STRING && !$is_desc64(destination))
        return lib$stop$counted(CALL_OF(STR$_STRTOOLON));
    struct text whole = scratch(length);
    char *end = whole.characters;
    for (size_t i = 0; i < count; end += parts[i++].length)
        memcpy(end, parts[i].characters, parts[i].length);
    return assign_scratch(destination, whole);
}

PUBLIC int str$copy_dx(void *destination, const void *source)
{
    return assign(destination, string_of(source));
}

PUBLIC int str$copy_r(void *destination, const unsigned short *length, char *source)
{
    return assign(destination, (struct text){source, *length});
}

PUBLIC int str$get1_dx(const unsigned short *length, void *descriptor)
{
    return judge(lib$sget1_dd(length, descriptor));
}

PUBLIC int str$free1_dx(void *descriptor)
{
    return judge(lib$sfree1_dd(descriptor));
}

static int extend(void *destination, const void *first, const void *second)
{
    unsigned kind = ((const struct caller_descriptor *)destination)->kind;
    if (kind != DSC$K_CLASS_D && kind != DSC$K_CLASS_VS)
        return judge(LIB$_INVSTRDES);
    return join(destination, (struct text[]){string_of(first), string_of(second)}, 2);
}

PUBLIC int str$append(void *destination, const void *source)
{
    return extend(destination, destination, source);
}

PUBLIC int str$prefix(void *destination, const void *source)
{
    return extend(destination, source, destination);
}

ROUTINE(str$concat, 2, UINT8_MAX)
{
    struct text parts[UINT8_MAX];
    unsigned count = __VMS_COUNT_OF(call[0]) - 1;
    for (unsigned i = 0; i < count; i++)
        parts[i] = string_of(argument(call, 1 + i));
    return join(argument(call, 0), parts, count);
}

static unsigned char padded_at(struct text text, size_t index, bool is_blind)
{
    if (index >= text.length)
        return ' ';
    return (unsigned char)(is_blind ? upper_case(text.characters[index]) : text.characters[index]);
}

static int compare(struct text a, struct text b, bool is_blind)
{
    for (size_t i = 0; i < a.length || i < b.length; i++)
        if (padded_at(a, i, is_blind) != padded_at(b, i, is_blind))
            return padded_at(a, i, is_blind) < padded_at(b, i, is_blind) ? -1 : 1;
    return 0;
}

PUBLIC int str$compare(const void *first, const void *second)
{
    return compare(string_of(first), string_of(second), false);
}

PUBLIC int str$case_blind_compare(const void *first, const void *second)
{
    return compare(string_of(first), string_of(second), true);
}

PUBLIC int str$compare_eql(const void *first, const void *second)
{
    struct text a = string_of(first), b = string_of(second);
    return a.length != b.length || compare(a, b, false) != 0;
}

PUBLIC int str$match_wild(const void *candidate, const void *pattern)
{
    return __vms_matches(string_of(candidate), string_of(pattern), false) ? STR$_MATCH
                                                                          : STR$_NOMATCH;
}

ROUTINE(str$dupl_char, 1, 3)
{
    int count = longword_argument(call, 1, 1);
    const char *character = argument(call, 2);
    struct text text = scratch(count < 0 ? 0 : least_of((size_t)count, LONGEST_STRING));
    memset(text.characters, character ? *character : ' ', text.length);
    int status = assign_scratch(argument(call, 0), text);
    return count < 0 ? STR$_NEGSTRLEN : status;
}

/* Positions outside the string are moved to its ends, with a status that says so. */
static int extract(void *destination, struct text source, long first, long last)
{
    int remark = first < 1 || last > (long)source.length ? STR$_ILLSTRPOS : SS$_NORMAL;
    if (first < 1)
        first = 1;
    if (last > (long)source.length)
        last = (long)source.length;
    if (last < first - 1) {
        remark = remark == SS$_NORMAL ? STR$_ILLSTRSPE : remark;
        last = first - 1;
    }
    int status = assign(destination,
                        (struct text){source.characters + first - 1, (size_t)(last + 1 - first)});
    return status == SS$_NORMAL ? remark : status;
}

PUBLIC int str$pos_extr(void *destination, const void *source, const int *first, const int *last)
{
    return extract(destination, string_of(source), *first, *last);
}

PUBLIC int str$len_extr(void *destination, const void *source, const int *first, const int *length)
{
    long start = *first < 1 ? 1 : *first, last = start + (*length < 0 ? 0 : *length) - 1;
    int status = extract(destination, string_of(source), *first, last);
    return *length < 0 && is_success(status) ? STR$_NEGSTRLEN : status;
}

PUBLIC int str$left(void *destination, const void *source, const int *last)
{
    return extract(destination, string_of(source), 1, *last);
}

PUBLIC int str$right(void *destination, const void *source, const int *first)
{
    struct text text = string_of(source);
    return extract(destination, text, *first, (long)text.length);
}

PUBLIC int str$element(void *destination, const int *number, const void *delimiter,
                       const void *source)
{
    struct text rest = string_of(source), mark = string_of(delimiter);
    if (mark.length != 1)
        return STR$_INVDELIM;
    for (int i = 0; i <= *number; i++) {
        char *end = memchr(rest.characters, *mark.characters, rest.length);
        size_t length = end ? (size_t)(end - rest.characters) : rest.length;
        if (i == *number)
            return assign(destination, (struct text){rest.characters, length});
        if (!end)
            break;
        rest = (struct text){end + 1, rest.length - length - 1};
    }
    return STR$_NOELEM;
}

static int position(struct text source, struct text sought, size_t from)
{
    for (size_t i = from; i + sought.length <= source.length; i++)
        if (memcmp(source.characters + i, sought.characters, sought.length) == 0)
            return (int)i + 1;
    return 0;
}

ROUTINE(str$position, 2, 3)
{
    int first = longword_argument(call, 2, 1);
    return position(string_of(argument(call, 0)), string_of(argument(call, 1)),
                    first < 1 ? 0 : (size_t)first - 1);
}

PUBLIC int lib$index(const void *source, const void *sought)
{
    return position(string_of(source), string_of(sought), 0);
}

PUBLIC int lib$matchc(const void *sought, const void *source)
{
    return lib$index(source, sought);
}

static int find_first(struct text source, struct text set, bool is_in_set)
{
    for (size_t i = 0; i < source.length; i++)
        if ((memchr(set.characters, source.characters[i], set.length) != NULL) == is_in_set)
            return (int)i + 1;
    return 0;
}

PUBLIC int str$find_first_in_set(const void *source, const void *set)
{
    return find_first(string_of(source), string_of(set), true);
}

PUBLIC int str$find_first_not_in_set(const void *source, const void *set)
{
    return find_first(string_of(source), string_of(set), false);
}

static struct text first_character(const void *descriptor)
{
    struct text text = string_of(descriptor);
    return (struct text){text.characters, least_of(text.length, 1)};
}

PUBLIC int lib$locc(const void *character, const void *source)
{
    return find_first(string_of(source), first_character(character), true);
}

PUBLIC int lib$skpc(const void *character, const void *source)
{
    return find_first(string_of(source), first_character(character), false);
}

static struct text trimmed(const void *descriptor, const char *blanks)
{
    struct text text = string_of(descriptor);
    /* NOLINTNEXTLINE(bugprone-not-null-terminated-result): a zero byte is no blank */
    while (text.length && memchr(blanks, text.characters[text.length - 1], strlen(blanks)))
        text.length--;
    return text;
}

PUBLIC int lib$len(const void *source)
{
    return (int)trimmed(source, " ").length;
}

ROUTINE(str$trim, 2, 3)
{
    return judge(
        __vms_set_string(argument(call, 0), trimmed(argument(call, 1), " \t"), argument(call, 2)));
}

PUBLIC int str$upcase(void *destination, const void *source)
{
    struct text from = string_of(source), to = scratch(from.length);
    for (size_t i = 0; i < from.length; i++)
        to.characters[i] = upper_case(from.characters[i]);
    return assign_scratch(destination, to);
}

PUBLIC int str$translate(void *destination, const void *source, const void *translation,
                         const void *match)
{
    struct text from = string_of(source), to = scratch(from.length), keys = string_of(match);
    for (size_t i = 0; i < from.length; i++) {
        const char *key = memchr(keys.characters, from.characters[i], keys.length);
        to.characters[i] = from.characters[i];
        if (key)
            to.characters[i] =
                (char)padded_at(string_of(translation), (size_t)(key - keys.characters), false);
    }
    return assign_scratch(destination, to);
}
