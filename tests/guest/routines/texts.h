/* Descriptors for the tests of the SDK's own routines. */
#ifndef TESTS_GUEST_ROUTINES_TEXTS_H
#define TESTS_GUEST_ROUTINES_TEXTS_H

#include <iledef.h>
#include <rms.h>

#include "../check.h"

#define TEXT(string) \
    (&(struct dsc$descriptor_s){strlen(string), DSC$K_DTYPE_T, DSC$K_CLASS_S, (char *)(string)})
#define INT(value) (&(int){value})

static struct dsc$descriptor_d result = {0, DSC$K_DTYPE_T, DSC$K_CLASS_D, NULL};
static char buffer[255];
static unsigned short used;
static struct dsc$descriptor_s room = {sizeof buffer, DSC$K_DTYPE_T, DSC$K_CLASS_S, buffer};

static inline bool is_text(const char *text, size_t size, const char *wanted)
{
    bool is_same = size == strlen(wanted) && memcmp(text, wanted, size) == 0;
    if (!is_same)
        printf("got \"%.*s\"\n", (int)size, text);
    return is_same;
}

#define RESULT_IS(wanted) CHECK(is_text(result.dsc$a_pointer, result.dsc$w_length, wanted))
#define BUFFER_IS(wanted) CHECK(is_text(buffer, used, wanted))
#define GIVES(call, wanted) (OK(call), RESULT_IS(wanted))

#endif
