/* The two routines of DEC's C library that its smallest programs print with. */
#include <stdio.h>
#include <string.h>

#include "sdk/lib/routine.h"

enum { LONGEST_FIELDS = 32 };

int decc$puts(const char *line)
{
    return puts(line);
}

/* DEC C's `long` is a longword, and L or ll asks for a quadword. Minus one for another form. */
static int print_one(const char **format, long value)
{
    char form[LONGEST_FIELDS + sizeof "%lld"];
    const char *fields = *format, *size = fields + strspn(fields, "-+ #0123456789.");
    const char *letter = size + strspn(size, "hlL");
    bool is_wide = *size == 'L' || strncmp(size, "ll", 2) == 0;
    if (!*letter || !strchr("diouxXcs", *letter) || size - fields > LONGEST_FIELDS)
        return -1;
    *format = letter + 1;
    sprintf(form, "%%%.*s%s%c", (int)(size - fields) + (*size == 'h'), fields, is_wide ? "l" : "",
            *letter);
    if (*letter == 's')
        return printf(form, (const char *)value);
    return is_wide ? printf(form, value) : printf(form, (int)value);
}

/* Floating-point arguments come in registers that a counted call does not keep. */
int decc$txprintf$counted(const long *call)
{
    int total = 0;
    unsigned next = 1;
    for (const char *format = argument(call, 0); *format;) {
        int count = 1;
        if (*format == '%' && *++format != '%')
            count = print_one(&format, (long)argument(call, next++));
        else
            putchar(*format++);
        if (count < 0) {
            fputs("faultline: DECC$TXPRINTF takes only integers and strings here\n", stderr);
            return CALL_SERVICE(__VMS_EXIT, SS$_UNSUPPORTED);
        }
        total += count;
    }
    return total;
}
