/* The sizes and layouts of the Calling Standard and the DEC C User's Guide. */
#include <chfdef.h>
#include <descrip.h>
#include <far_pointers.h>
#include <iledef.h>
#include <iosadef.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <time.h>
#include <va_rangedef.h>
#include <vadef.h>

#include "check.h"

#pragma member_alignment save
#pragma nomember_alignment
struct packed {
    char tag;
    int value;
};
#pragma member_alignment save
#pragma nomember_alignment quadword
struct based {
    char tag;
    int value;
};
#pragma member_alignment restore
struct packed_again {
    char tag;
    short value;
};
#pragma member_alignment restore
struct natural {
    char tag;
    int value;
};

#pragma environment save
#pragma __required_pointer_size __long
#pragma nomember_alignment
struct far {
    char tag;
    char *pointer;
};
#pragma environment restore
struct near {
    char tag;
    char *pointer;
};

static char buffer[32];
static _align(quadword) char on_quadword;
static _align(9) char on_pagelet;

/* An address is a constant that fits a longword. */
static const long items[] = {(long)buffer, (long)&buffer[3], (long)buffer + 5,
                             (long)(buffer + 9) - 2};
static char *const inside = buffer + 4;

static int count_of(int first, ...)
{
    int count;
    va_count(count);
    return count;
}

static int count_past_registers(int a, int b, int c, int d, int e, int f, int g, ...)
{
    int count;
    va_count(count);
    return count;
}

static double mixed_sum(const char *kinds, ...)
{
    volatile long long last_local = 7; /* it lies next to the saved count */
    double sum = 0;
    va_list rest;
    va_start(rest, kinds);
    for (; *kinds; kinds++)
        sum += *kinds == 'd' ? va_arg(rest, double) : va_arg(rest, int);
    va_end(rest);
    return sum + last_local;
}

static void sizes(void)
{
    CHECK(sizeof(long) == 4 && sizeof(size_t) == 4 && sizeof(time_t) == 4 && sizeof(__int64) == 8);
    CHECK(sizeof(char *) == 4 && sizeof(int (*)()) == 4 && sizeof(VOID_PQ) == 8);
    CHECK(sizeof &buffer == 4 && sizeof(buffer + 1) == 4);
    CHECK(_Generic(&on_quadword, char * : 1, default : 0));
    CHECK(sizeof(struct dsc$descriptor_s) == 8 && sizeof(struct dsc64$descriptor_s) == 24);
    CHECK(sizeof(ILE3) == 12 && sizeof(ILEB_64) == 32 && sizeof(VA_RANGE) == 8);
    CHECK(sizeof(CHFDEF2) == 360 && offsetof(CHFDEF2, chf$ih_mch_savr0) == 48);
    CHECK(sizeof(IOSA) == 32 && sizeof(REGSUM) == VA$C_REGSUM_LENGTH);
}

static void alignments(void)
{
    CHECK(sizeof(struct packed) == 5 && sizeof(struct packed_again) == 3);
    CHECK(offsetof(struct based, value) == 1 && sizeof(struct based) == 8);
    CHECK(__alignof__(struct based) == 8 && sizeof(struct natural) == 8);
    CHECK(sizeof(struct far) == 9 && sizeof(struct near) == 8);
    CHECK(UNKNOWN((long)&on_quadword) % 8 == 0 && UNKNOWN((long)&on_pagelet) % 512 == 0);
}

int main(void)
{
    sizes();
    alignments();
    const volatile long *item = items;
    CHECK(item[0] == (long)buffer && item[1] == item[0] + 3);
    CHECK(item[2] == item[0] + 5 && item[3] == item[0] + 7 && UNKNOWN(inside) - buffer == 4);

    /* A short pointer is sign-extended: that is how it reaches system space. */
    CHAR_PQ system_space = UNKNOWN((char *)0x80000000);
    CHECK((unsigned __int64)system_space == 0xffffffff80000000);

    CHECK(count_of(1) == 1 && count_of(1, 2.0, "three") == 3);
    CHECK(count_past_registers(1, 2, 3, 4, 5, 6, 7, 8, 9) == 9);
    CHECK(mixed_sum("didididd", 0.5, 1, 2.5, 3, 4.5, 5, 6.5, 7.0) == 37);
    CHECK(__VMS_VER >= 70000000 && __DECC_VER >= 60000000 && __INITIAL_POINTER_SIZE == 32 && VMS);
}
