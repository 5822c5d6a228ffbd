/* newlib's header, with what DEC C's adds. */
#include_next <stdlib.h>

#ifndef __STDLIB_LOADED
#define __STDLIB_LOADED
#pragma __required_pointer_size __save
#pragma __required_pointer_size __long

/* The argument of exit is a condition value, in which 1 is a success; or 0, which is one too. */
#ifdef _POSIX_EXIT
#define exit __posix_exit
#else
#undef EXIT_FAILURE
#define EXIT_FAILURE 0x10000002
#endif
void __posix_exit(int) __attribute__((__noreturn__));

/* These allocate in P2. free and realloc take either kind of block. */
void *_malloc64(unsigned long long) __attribute__((__malloc__));
void *_calloc64(unsigned long long, unsigned long long) __attribute__((__malloc__));
void *_realloc64(void *, unsigned long long);
#define _malloc32 malloc
#define _calloc32 calloc
#define _realloc32 realloc
#define atoq atoll

#if __INITIAL_POINTER_SIZE == 64
#define strtol _strtol64
#define strtoul _strtoul64
#define strtoll _strtoll64
#define strtoull _strtoull64
#define strtod _strtod64
#define strtof _strtof64
#define strtold _strtold64
#else
long strtol(const char *, __char_ptr32 *, int);
unsigned long strtoul(const char *, __char_ptr32 *, int);
long long strtoll(const char *, __char_ptr32 *, int);
unsigned long long strtoull(const char *, __char_ptr32 *, int);
double strtod(const char *, __char_ptr32 *);
float strtof(const char *, __char_ptr32 *);
long double strtold(const char *, __char_ptr32 *);
#endif
#define strtoq strtoll
#define strtouq strtoull

#pragma __required_pointer_size __restore
#endif
