/* The compiler defines __VMS, __DECC and the processor's name, __ALPHA or __ia64, before any
 * header is read (DEC C User's Guide, predefined macros). Programs choose their code by them. */
#ifdef __VMS
static const int on_openvms = 1;
#else
static const int on_openvms = 0;
#endif
#ifdef __DECC
static const int by_dec_c = 1;
#else
static const int by_dec_c = 0;
#endif
#if defined __ALPHA || defined __ia64
static const unsigned int page_bytes = 8192;
#else
static const unsigned int page_bytes = 512; /* a VAX */
#endif

#include "check.h"
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    unsigned int made[2];

    CHECK(sys$expreg(1, made, 0, 0) == SS$_NORMAL);
    CHECK(made[1] - made[0] + 1 == page_bytes);
    CHECK(on_openvms);
    CHECK(by_dec_c);
    exit(EXIT_SUCCESS);
}
