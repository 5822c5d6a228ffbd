/* How newlib is configured for OpenVMS Alpha. Its own configure script does not know the target. */
#ifndef __NEWLIB_H__
#define __NEWLIB_H__

#include <_newlib_version.h>

#define __IEEE_LITTLE_ENDIAN
#define _HAVE_LONG_DOUBLE 1
#define _LDBL_EQ_DBL 1
#define _HAVE_CC_INHIBIT_LOOP_TO_LIBCALL 1
#define _WANT_IO_C99_FORMATS 1
#define _WANT_IO_LONG_LONG 1
#define _WANT_USE_LONG_TIME_T 1
#define _MB_LEN_MAX 1
#define _ATEXIT_DYNAMIC_ALLOC 1
#define _FVWRITE_IN_STREAMIO 1
#define _CLOCKS_PER_SEC_ 100
#define _POSIX_TIMERS 1

/* A jmp_buf, which sdk/vms/libc/setjmp.S fills. */
#define _JBLEN 28
#define _JBTYPE long long

#endif
