/* Integers to text and back: LIB$CVT_xTB, OTS$CVT_L_Tx and OTS$CVT_Tx_L. */
#include <otsdef.h>

#include "library.h"

enum { SHOWS_PLUS = 1, SKIPS_BLANKS = 1, SKIPS_TABS = 1 << 4 };

/* The radix, if it is no digit of it. */
static unsigned digit_value(char character, unsigned radix)
{
    static const char digits[] = "0123456789ABCDEF";
    const char *found = memchr(digits, upper_case(character), radix);
    return found ? (unsigned)(found - digits) : radix;
}

static bool take_sign(struct text *text)
{
    if (text->length == 0 || (*text->characters != '-' && *text->characters != '+'))
        return false;
    text->length--;
    return *text->characters++ == '-';
}

/* Unless the flags say to skip them, blanks count as zeros. */
static bool read_digits(struct text text, unsigned radix, int flags, unsigned long *value)
{
    *value = 0;
    for (size_t i = 0; i < text.length; i++) {
        char character = text.characters[i];
        if ((character == ' ' && flags & SKIPS_BLANKS) || (character == '\t' && flags & SKIPS_TABS))
            continue;
        unsigned digit = character == ' ' ? 0 : digit_value(character, radix);
        if (digit == radix || *value > (UINT64_MAX - digit) / radix)
            return false;
        *value = *value * radix + digit;
    }
    return true;
}

/* These give 1 or 0, and no condition value. */
static int text_to_binary(const long *call, unsigned radix)
{
    int length = value_argument(call, 0);
    struct text text = {argument(call, 1), length < 0 ? 0 : (size_t)length};
    if (!text.characters)
        return false;
    bool is_negative = radix == 10 && take_sign(&text);
    unsigned long value, most = radix == 10 ? (unsigned long)INT32_MAX + is_negative : UINT32_MAX;
    if (text.length == 0 || memchr(text.characters, ' ', text.length) ||
        !read_digits(text, radix, 0, &value) || value > most)
        return false;
    give_longword(call, 2, is_negative ? -(long)value : (long)value);
    return true;
}

ROUTINE(lib$cvt_dtb, 3, 3)
{
    return text_to_binary(call, 10);
}

ROUTINE(lib$cvt_htb, 3, 3)
{
    return text_to_binary(call, 16);
}

ROUTINE(lib$cvt_otb, 3, 3)
{
    return text_to_binary(call, 8);
}

/* In bytes; 0 if it is not one that an integer has. */
static size_t size_argument(const long *call, unsigned index)
{
    int size = value_argument(call, index);
    if (size == 0)
        return sizeof(int);
    return size > 0 && size <= (int)sizeof(long) ? (size_t)size : 0;
}

static int text_to_integer(const long *call, unsigned radix, bool is_signed)
{
    struct text text = string_of(argument(call, 0));
    size_t size = size_argument(call, 2);
    if (size == 0)
        return OTS$_INPCONERR;
    while (text.length && *text.characters == ' ')
        text = (struct text){text.characters + 1, text.length - 1};
    bool is_negative = is_signed && take_sign(&text);
    unsigned long value, most = (UINT64_MAX >> (64 - 8 * size) >> is_signed) + is_negative;
    bool is_valid = read_digits(text, radix, value_argument(call, 3), &value) && value <= most;
    if (!is_valid)
        value = 0;
    if (is_negative)
        value = -value;
    if (size == sizeof(int))
        give_longword(call, 1, (long)value);
    else
        memcpy(argument(call, 1), &value, size);
    return is_valid ? SS$_NORMAL : OTS$_INPCONERR;
}

/* Right-justified, or all asterisks if it does not fit. */
static bool write_digits(struct text field, unsigned long value, unsigned radix, long least,
                         char sign)
{
    char *next = field.characters + field.length;
    for (; (value || least > 0) && next > field.characters; value /= radix, least--)
        *--next = "0123456789ABCDEF"[value % radix];
    if (value || least > 0 || (sign && next == field.characters)) {
        memset(field.characters, '*', field.length);
        return false;
    }
    if (sign)
        *--next = sign;
    memset(field.characters, ' ', (size_t)(next - field.characters));
    return true;
}

static int integer_to_text(const long *call, unsigned radix, bool is_signed)
{
    size_t size = size_argument(call, 3);
    unsigned long value = 0;
    char sign = is_signed && value_argument(call, 4) & SHOWS_PLUS ? '+' : '\0';
    if (size == 0)
        return OTS$_OUTCONERR;
    memcpy(&value, argument(call, 0), size);
    if (is_signed && value >> (8 * size - 1)) {
        value = -value & UINT64_MAX >> (64 - 8 * size);
        sign = '-';
    }
    int least = __VMS_COUNT_OF(call[0]) > 2 ? value_argument(call, 2) : 1;
    return write_digits(text_of(argument(call, 1)), value, radix, least, sign) ? SS$_NORMAL
                                                                               : OTS$_OUTCONERR;
}

#define CONVERSIONS(letter, radix, is_signed)           \
    ROUTINE(ots$cvt_l_t##letter, 2, 4 + (is_signed))    \
    {                                                   \
        return integer_to_text(call, radix, is_signed); \
    }                                                   \
    ROUTINE(ots$cvt_t##letter##_l, 2, 4)                \
    {                                                   \
        return text_to_integer(call, radix, is_signed); \
    }

CONVERSIONS(b, 2, false)
CONVERSIONS(o, 8, false)
CONVERSIONS(u, 10, false)
CONVERSIONS(i, 10, true)
CONVERSIONS(z, 16, false)

/* Fortran's logical values: T if the low bit is set, and -1 for true. */
PUBLIC int ots$cvt_l_tl(const int *value, const void *destination)
{
    struct text field = text_of(destination);
    if (field.length == 0)
        return OTS$_OUTCONERR;
    memset(field.characters, ' ', field.length);
    field.characters[field.length - 1] = *value & 1 ? 'T' : 'F';
    return SS$_NORMAL;
}

ROUTINE(ots$cvt_tl_l, 2, 4)
{
    struct text text = string_of(argument(call, 0));
    size_t at = 0;
    while (at < text.length && text.characters[at] == ' ')
        at++;
    at += at + 1 < text.length && text.characters[at] == '.';
    bool is_true = at < text.length && upper_case(text.characters[at]) == 'T';
    memset(argument(call, 1), is_true ? -1 : 0, size_argument(call, 2));
    bool is_valid = is_true || at == text.length || upper_case(text.characters[at]) == 'F';
    return is_valid && size_argument(call, 2) ? SS$_NORMAL : OTS$_INPCONERR;
}

#ifdef __VMS_RUNTIME
/* DEC C's printf calls this for its digits, by an offset whose true name is not known. */
int lib$$format_digits(long value, int width, int radix, int least, char *buffer)
{
    if (radix < 2 || radix > 16 || width < 0)
        return true;
    unsigned long digits = value == (int)value ? (unsigned)value : (unsigned long)value;
    return !write_digits((struct text){buffer, (size_t)width}, digits, (unsigned)radix, least,
                         '\0');
}
#endif
