/* $CREATE_GPFILE makes a permanent page-file section, whose version, a SECID from seciddef.h,
 * decides who may map it (System Services, $CREATE_GPFILE and $MGBLSC_64). Needs PRMGBL. */
#define __NEW_STARLET 1
#include "check.h"
#include <descrip.h>
#include <gen64def.h>
#include <secdef.h>
#include <seciddef.h>
#include <ssdef.h>
#include <starlet.h>
#include <stdio.h>
#include <stdlib.h>
#include <vadef.h>

static $DESCRIPTOR(name, "CASE_VERSIONED");
static SECID ident;

static int map(unsigned int match, unsigned int version)
{
    GENERIC_64 region;
    unsigned __int64 address, length;

    region.gen64$q_quadword = VA$C_P2;
    ident.secid$l_match = match;
    ident.secid$l_version = version;
    return sys$mgblsc_64(&name, &ident, &region, 0, 0, 0, SEC$M_EXPREG, (void *)&address, &length);
}

int main(void)
{
    ident.secid$l_version = 0x02000005; /* major 2, minor 5 */
    CHECK(sys$create_gpfile(&name, &ident, 0, 16384, 0, 0) == SS$_CREATED);
    CHECK(sys$create_gpfile(&name, &ident, 0, 16384, 0, 0) == SS$_DUPLNAM);
    CHECK(map(SEC$K_MATEQU, 0x02000004) == SS$_NOSUCHSEC);
    CHECK(map(SEC$K_MATLEQ, 0x02000004) == SS$_NORMAL);
    CHECK(map(SEC$K_MATEQU, 0x02000005) == SS$_NORMAL);
    CHECK(sys$dgblsc(0, &name, &ident) == SS$_NORMAL);
    CHECK(map(SEC$K_MATEQU, 0x02000005) == SS$_NOSUCHSEC);
    exit(EXIT_SUCCESS);
}
