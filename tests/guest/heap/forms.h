/* Lets one test be built for the 32-bit heap and, with WIDE defined, for the 64-bit one. */
#ifndef TESTS_GUEST_HEAP_FORMS_H
#define TESTS_GUEST_HEAP_FORMS_H

#include "../check.h"

#ifdef WIDE
typedef int64_t cell;
#define LIB(name) lib$##name##_64
#else
typedef int32_t cell;
#define LIB(name) lib$##name
#if HAS_SHORT_POINTERS
#pragma pointer_size 32
#endif
#endif

#define N(value) (&(cell){(cell)(value)})

static inline cell statistic(int code)
{
    cell value = -1;
    OK(LIB(stat_vm)(N(code), &value));
    return value;
}

#endif
