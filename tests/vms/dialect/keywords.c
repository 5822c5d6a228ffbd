/* DEC C's storage classes and variants, its forms of #include, and names in any case.
 * test-flags: other_module.c */
#pragma module KEYWORDS "V1.0"
#pragma message save
#pragma message disable(QUESTCOMPARE, PTRMISMATCH)
// clang-format off
#include stsdef
#include <descrip>
#include <LibDef.H>
#include "sys$library:prtdef.h"
// clang-format on
#pragma message restore

#include "check.h"

globalref int shared_count;
globalref readonly char shared_name[];
globalvalue ZERO_VALUE, ODD_VALUE, SAME_VALUE, NEGATIVE_VALUE;
globalvalue int OWN_VALUE = 12;
globalvalue RMS_STYLE$_DONE;
#pragma extern_model save
#pragma extern_model globalvalue
extern int SYI$_PAGE_SIZE;
#pragma extern_model restore

int tentative; /* the other module has one too, and they are the same */
static noshare int starts_from_symbols[] = {ODD_VALUE, OWN_VALUE};

int MIXED_CASE(void), Read(void), LIB$GETSYI(), Sys$SetEf(), lib$get_ef();

/* A 32-bit pointer to a routine in another image, which the activator must fill. */
static int (*volatile imported[])() = {lib$get_ef, Sys$SetEf};

struct record {
    int kind;
    variant_union
    {
        int whole;
        variant_struct
        {
            short low, high;
        }
        halves;
    }
    overlay;
};

enum { ENUMERATED = 9 };

static int first(const int *number)
{
    return *number;
}
static double real(const double *number)
{
    return *number;
}
static int overwrite(int *number)
{
    return (*number)++;
}

int main(void)
{
    struct record record;
    record.whole = 0x20001;
    CHECK(sizeof record == 8 && record.low == 1 && record.high == 2);

    CHECK(shared_count == 3 && strcmp(shared_name, "other") == 0);
    CHECK(!ZERO_VALUE && ODD_VALUE & 1 && ODD_VALUE == SAME_VALUE && NEGATIVE_VALUE == -5);
    CHECK(starts_from_symbols[0] == 7 && starts_from_symbols[1] == 12 &&
          RMS_STYLE$_DONE == 0x10001);

    CHECK(first(&ENUMERATED) == 9 && first(&(PRT$C_UW | 0x100)) == 0x104 && first(&-1) == -1);
    CHECK(first(&sizeof record) == 8 && first(&'a') == 'a' && real(&1.5) == 1.5);
    CHECK(first(&ODD_VALUE) == 7);
    for (int i = 0; i < 2; i++)
        CHECK(overwrite(&4) == 4);

    tentative = 11;
    CHECK(MIXED_CASE() == 11 && Read() == 5);
    int page_size = 0, flag = 0;
    CHECK(LIB$GETSYI(&SYI$_PAGE_SIZE, &page_size) == SS$_NORMAL && page_size == 8192);
    CHECK(imported[0](&flag) == SS$_NORMAL && imported[1](flag) == SS$_WASCLR);
    CHECK(imported[1](flag) == SS$_WASSET);
    CHECK(getchar() == EOF); /* by the library's read, not by the other module's Read */
    return SS$_NORMAL;
}
