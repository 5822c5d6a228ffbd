/* Functions that store a pointer for the caller, for callers whose pointers are short. */
#define _GNU_SOURCE
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

/* The headers give these names to the long forms, since this file has long pointers. */
#undef strtol
#undef strtoul
#undef strtoll
#undef strtoull
#undef strtoimax
#undef strtoumax
#undef strtof
#undef strtod
#undef strtold
#undef strtok_r
#undef strsep
#undef asprintf
#undef vasprintf

#define SHORT_FORM(type, name, parameters, ...) \
    REPLACEABLE type name parameters            \
    {                                           \
        char *rest;                             \
        type value = _##name##64(__VA_ARGS__);  \
        if (end)                                \
            *end = rest;                        \
        return value;                           \
    }
#define INTEGER(type, name) \
    SHORT_FORM(type, name, (const char *text, __char_ptr32 *end, int base), text, &rest, base)
#define REAL(type, name) SHORT_FORM(type, name, (const char *text, __char_ptr32 *end), text, &rest)

INTEGER(long, strtol)
INTEGER(unsigned long, strtoul)
INTEGER(long long, strtoll)
INTEGER(unsigned long long, strtoull)
INTEGER(intmax_t, strtoimax)
INTEGER(uintmax_t, strtoumax)
REAL(float, strtof)
REAL(double, strtod)
REAL(long double, strtold)

REPLACEABLE char *strtok_r(char *text, const char *separators, __char_ptr32 *place)
{
    char *rest = text ? NULL : *place, *token = _strtok_r64(text, separators, &rest);
    *place = rest;
    return token;
}

REPLACEABLE char *strsep(__char_ptr32 *place, const char *separators)
{
    char *rest = *place, *token = _strsep64(&rest, separators);
    *place = rest;
    return token;
}

REPLACEABLE int vasprintf(__char_ptr32 *result, const char *format, va_list arguments)
{
    char *text = NULL;
    int length = _vasprintf64(&text, format, arguments);
    *result = text;
    return length;
}

REPLACEABLE int asprintf(__char_ptr32 *result, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(result, format, arguments);
    va_end(arguments);
    return length;
}
