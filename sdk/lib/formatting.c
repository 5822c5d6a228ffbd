/* $FAO and its relatives, and $PUTMSG. */
#include <stdio.h>
#include <stdlib.h>

#include <stsdef.h>

#include "library.h"

enum { NONE = -1, MESSAGE_BYTES = 256 };

/* The parameters: a call's own, or a list in memory. */
struct parameters {
    const void *cells;
    bool is_wide;
    long next, count;
};

struct formatter {
    struct text control, output;
    size_t at, used; /* `used` goes on past the end of the output */
    struct parameters parameters;
    unsigned long last_number;
    size_t field_end;
    bool is_in_field, is_skipping, has_chosen;
};

static long take_parameter(struct formatter *f)
{
    struct parameters *list = &f->parameters;
    long index = list->next++;
    if (index < 0 || index >= list->count)
        return 0;
    return list->is_wide ? ((const long *)list->cells)[index] : ((const int *)list->cells)[index];
}

static void put(struct formatter *f, char character, long count)
{
    for (; count > 0 && !f->is_skipping && !(f->is_in_field && f->used >= f->field_end); count--) {
        if (f->used < f->output.length)
            f->output.characters[f->used] = character;
        f->used++;
    }
}

/* Left-justified and cut to the width, if there is one. */
static void put_text(struct formatter *f, struct text text, long width)
{
    size_t length = width == NONE ? text.length : least_of(text.length, (size_t)width);
    for (size_t i = 0; i < length; i++)
        put(f, text.characters[i], 1);
    put(f, ' ', width - (long)length);
}

static char take_character(struct formatter *f)
{
    return (char)(f->at < f->control.length ? f->control.characters[f->at++] : '\0');
}

static bool skip(struct formatter *f, char wanted)
{
    bool is_there = f->at < f->control.length && f->control.characters[f->at] == wanted;
    f->at += is_there;
    return is_there;
}

static long take_count(struct formatter *f)
{
    if (skip(f, '#'))
        return take_parameter(f) & LONGEST_STRING;
    long count = NONE;
    for (; f->at < f->control.length && count <= LONGEST_STRING; f->at++) {
        int digit = f->control.characters[f->at] - '0';
        if (digit < 0 || digit > 9)
            break;
        count = (count == NONE ? 0 : 10 * count) + digit;
    }
    return count;
}

static bool put_string(struct formatter *f, char form, long width)
{
    char *address = POINTER(take_parameter(f));
    if (!form || !strchr("CDFSZ", form))
        return false;
    struct text text;
    if (form == 'D' || form == 'F')
        text = (struct text){POINTER(take_parameter(f)), (size_t)address & LONGEST_STRING};
    else if (form == 'C')
        text = (struct text){address + 1, (unsigned char)*address};
    else
        text = form == 'S' ? string_of(address) : text_from(address);
    size_t start = f->used;
    put_text(f, text, width);
    for (size_t i = start; form == 'F' && i < least_of(f->used, f->output.length); i++)
        if (f->output.characters[i] < ' ' || f->output.characters[i] > '~')
            f->output.characters[i] = '.';
    return true;
}

static unsigned size_of(char letter)
{
    switch (letter) {
    case 'B': return 1;
    case 'W': return 2;
    case 'L':
    case 'A':
    case 'I': return 4;
    case 'Q':
    case 'H':
    case 'J': return 8;
    default: return 0;
    }
}

/* Octal and hexadecimal are cut on the left; a decimal that does not fit becomes asterisks. */
static bool put_number(struct formatter *f, char form, bool is_indirect, long width)
{
    unsigned bits = 8 * size_of(take_character(f));
    unsigned long value = (unsigned long)take_parameter(f);
    char digits[sizeof "1777777777777777777777"];
    if (bits == 0 || (is_indirect && value == 0))
        return false;
    if (is_indirect)
        memcpy(&value, POINTER(value), bits / 8);
    value <<= 64 - bits;
    long signed_value = (long)value >> (64 - bits), length;
    f->last_number = value >>= 64 - bits;
    if (form == 'O')
        length = sprintf(digits, "%0*lo", (int)(bits + 2) / 3, value);
    else if (form == 'X')
        length = sprintf(digits, "%0*lX", (int)bits / 4, value);
    else
        length = form == 'S' ? sprintf(digits, "%ld", signed_value) : sprintf(digits, "%lu", value);
    put(f, form == 'Z' ? '0' : ' ', width - length);
    if (width == NONE || width >= length)
        put_text(f, text_from(digits), NONE);
    else if (form == 'O' || form == 'X')
        put_text(f, text_from(digits + length - width), NONE);
    else
        put(f, '*', width);
    return true;
}

static void put_plural(struct formatter *f)
{
    bool follows_capital = f->used > 0 && f->used <= f->output.length &&
                           f->output.characters[f->used - 1] >= 'A' &&
                           f->output.characters[f->used - 1] <= 'Z';
    put(f, follows_capital ? 'S' : 's', f->last_number != 1);
}

static bool put_special(struct formatter *f, char form, long width)
{
    char buffer[TIME_TEXT_BYTES];
    switch (form) {
    case 'S': put_plural(f); break;
    case 'T':
    case 'D': {
        const void *time = POINTER(take_parameter(f));
        put_text(f, __vms_time_text(time ? quadword_at(time) : __vms_now(), form == 'T', buffer),
                 width);
        break;
    }
    case 'U':
    case 'I': {
        unsigned uic = (unsigned)take_parameter(f);
        sprintf(buffer, "[%o,%o]", uic >> 16, uic & UINT16_MAX);
        put_text(f, text_from(buffer), width);
        break;
    }
    case 'C':
        f->is_skipping = f->has_chosen || f->last_number != (unsigned long)width;
        f->has_chosen |= !f->is_skipping;
        break;
    case 'E': f->is_skipping = f->has_chosen; break;
    case 'F': f->is_skipping = f->has_chosen = false; break;
    default: return false;
    }
    return true;
}

static bool obey(struct formatter *f, long width)
{
    bool is_indirect = skip(f, '@');
    char form = take_character(f);
    switch (form) {
    case 'A': return put_string(f, take_character(f), width);
    case 'O':
    case 'X':
    case 'Z':
    case 'U':
    case 'S': return put_number(f, form, is_indirect, width);
    case '%': return put_special(f, take_character(f), width);
    case '/': put_text(f, text_from("\r\n"), NONE); break;
    case '_': put(f, '\t', 1); break;
    case '^': put(f, '\f', 1); break;
    case '!': put(f, '!', 1); break;
    case '*': put(f, take_character(f), width); break;
    case '-': f->parameters.next--; break;
    case '+': f->parameters.next++; break;
    case '<':
        f->is_in_field = true;
        f->field_end = f->used + (size_t)width;
        return width != NONE;
    case '>':
        put(f, ' ', f->is_in_field ? (long)(f->field_end - f->used) : 0);
        f->is_in_field = false;
        break;
    default: return false;
    }
    return true;
}

/* After the `!`: a width and a directive, or a count and both of those in parentheses. */
static bool obey_directive(struct formatter *f)
{
    long count = take_count(f);
    if (!skip(f, '('))
        return obey(f, count);
    long width = take_count(f);
    size_t start = f->at;
    for (long i = 0; i < count; i++) {
        f->at = start;
        if (!obey(f, width))
            return false;
    }
    while (count == 0 && f->at < f->control.length && f->control.characters[f->at] != ')')
        f->at++;
    return skip(f, ')');
}

/* Cuts `output` to what was written. */
static int format(struct text control, struct parameters parameters, struct text *output)
{
    struct formatter f = {.control = control, .output = *output, .parameters = parameters};
    bool is_valid = true;
    while (f.at < control.length && is_valid) {
        if (skip(&f, '!'))
            is_valid = obey_directive(&f);
        else
            put(&f, take_character(&f), 1);
    }
    output->length = least_of(f.used, output->length);
    if (!is_valid)
        return SS$_BADPARAM;
    return f.used > output->length ? SS$_BUFFEROVF : SS$_NORMAL;
}

enum { CONTROL, LENGTH, OUTPUT, PARAMETERS };

static struct parameters own_parameters(const long *call)
{
    return (struct parameters){.cells = &call[1 + PARAMETERS],
                               .is_wide = true,
                               .count = (long)__VMS_COUNT_OF(call[0]) - PARAMETERS};
}

static struct parameters listed_parameters(const long *call, bool is_wide)
{
    unsigned width = __VMS_WIDTH_OF(call[0], PARAMETERS);
    return (struct parameters){.cells = argument(call, PARAMETERS),
                               .is_wide = is_wide || width == __VMS_QUADWORDS ||
                                          width == __VMS_ONE_QUADWORD,
                               .count = argument(call, PARAMETERS) ? INT32_MAX : 0};
}

static int format_into_buffer(const long *call, struct parameters parameters)
{
    struct text output = text_of(argument(call, OUTPUT));
    int status = format(text_of(argument(call, CONTROL)), parameters, &output);
    give_word(argument(call, LENGTH), output.length);
    return status;
}

static int format_into_string(const long *call, struct parameters parameters)
{
    struct text output = {malloc(LONGEST_STRING), LONGEST_STRING};
    if (!output.characters)
        return LIB$_INSVIRMEM;
    int status = format(string_of(argument(call, CONTROL)), parameters, &output);
    if (is_success(status))
        status = __vms_set_string(argument(call, OUTPUT), output, argument(call, LENGTH));
    free(output.characters);
    return status;
}

ROUTINE(sys$fao, 3, UINT8_MAX)
{
    return format_into_buffer(call, own_parameters(call));
}

ROUTINE(sys$faol, 4, 4)
{
    return format_into_buffer(call, listed_parameters(call, false));
}

ROUTINE(sys$faol_64, 4, 4)
{
    return format_into_buffer(call, listed_parameters(call, true));
}

ROUTINE(lib$sys_fao, 3, UINT8_MAX)
{
    return format_into_string(call, own_parameters(call));
}

ROUTINE(lib$sys_faol, 4, 4)
{
    return format_into_string(call, listed_parameters(call, false));
}

struct message {
    char text[MESSAGE_BYTES];
    unsigned short length;
    unsigned char details[4]; /* the second is the number of parameters */
};

static int get_message(int code, int parts, struct message *message)
{
    struct dsc64$descriptor buffer = wide_descriptor(message->text, sizeof message->text);
    return CALL_SERVICE(__VMS_GETMSG, code, (long)&message->length, (long)&buffer, parts,
                        (long)message->details);
}

ROUTINE(lib$sys_getmsg, 3, 5)
{
    struct message message = {.length = 0};
    int found = get_message(longword_argument(call, 0, 0), longword_argument(call, 3, 0), &message);
    int status = __vms_set_string(argument(call, 2), (struct text){message.text, message.length},
                                  argument(call, 1));
    if (argument(call, 4))
        memcpy(argument(call, 4), message.details, sizeof message.details);
    return status == SS$_NORMAL ? found : status;
}

enum { VECTOR, ACTION, FACILITY, ACTION_PARAMETER };

/* The first line begins with % and may have another facility's name, and the rest begin with -. */
static void put_message(const long *call, const struct message *message,
                        struct parameters parameters, bool is_first)
{
    char line[2 * MESSAGE_BYTES];
    struct text control = {(char *)message->text, message->length};
    size_t used = 0;
    if (*message->text == '%') {
        struct text facility = string_of(is_first ? argument(call, FACILITY) : NULL);
        size_t replaced = facility.length ? strcspn(message->text, "-,") : 1;
        used = (size_t)snprintf(line, MESSAGE_BYTES, "%c%.*s", is_first ? '%' : '-',
                                (int)least_of(facility.length, MESSAGE_BYTES / 2),
                                facility.characters);
        control = (struct text){control.characters + replaced, control.length - replaced};
    }
    struct text rest = {line + used, sizeof line - used - 1};
    format(control, parameters, &rest);
    used += rest.length;
    struct caller_descriptor descriptor;
    __vms_describe(&descriptor, (struct text){line, used});
    procedure *action = (procedure *)argument(call, ACTION);
    if (action &&
        !is_success(CALL_PROCEDURE(action, &descriptor, argument(call, ACTION_PARAMETER))))
        return;
    line[used] = '\n';
    __vms_write_terminal(2, (struct text){line, used + 1});
}

/* A system message is followed by its parameters, one of RMS by a second status, and any other by
 * a count and then its parameters. */
ROUTINE(sys$putmsg, 1, 4)
{
    enum { SYSTEM_FACILITY, RMS_FACILITY, OPTIONS_SHIFT = 16 };
    const int *vector = argument(call, VECTOR);
    int parts = vector[0] >> OPTIONS_SHIFT;
    for (long next = 1, end = 1 + (vector[0] & UINT8_MAX); next < end;) {
        bool is_first = next == 1;
        int code = vector[next++], facility = (code & STS$M_FAC_NO) >> STS$V_FAC_NO;
        long count = 0;
        if (facility > RMS_FACILITY && next < end) {
            count = vector[next] & UINT16_MAX;
            if (vector[next] >> OPTIONS_SHIFT)
                parts = vector[next] >> OPTIONS_SHIFT;
            next++;
        }
        struct message message = {.length = 0};
        get_message(code, parts, &message);
        if (facility <= RMS_FACILITY)
            count = message.details[1];
        count = (long)least_of((size_t)count, (size_t)(end - next));
        if (code != 0)
            put_message(call, &message, (struct parameters){.cells = &vector[next], .count = count},
                        is_first);
        next += count;
    }
    return SS$_NORMAL;
}
