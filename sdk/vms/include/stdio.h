/* newlib's header, with what DEC C's adds. */
#include_next <stdio.h>

#ifndef __STDIO_LOADED
#define __STDIO_LOADED

#if !defined __STRICT_ANSI__ && !defined _ANSI_C_SOURCE
#ifndef TRUE
#define TRUE 1
#endif
#ifndef FALSE
#define FALSE 0
#endif
#endif

#if __GNU_VISIBLE && __INITIAL_POINTER_SIZE == 64
#define asprintf _asprintf64
#define vasprintf _vasprintf64
#elif __GNU_VISIBLE
int asprintf(__char_ptr32 *, __const_char_ptr64, ...);
int vasprintf(__char_ptr32 *, __const_char_ptr64, __VALIST);
#endif

#endif
