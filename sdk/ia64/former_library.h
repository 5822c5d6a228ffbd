/* Faultline once had a small C library of its own for Itanium. Each header that it had is now
 * glibc's followed by this, so that programs written for it still compile and behave as they did.
 */

/* These were declared under any -std, and without _GNU_SOURCE. */
#ifdef _STDIO_H
int fileno(FILE *);
#endif

#if defined _STDLIB_H && !defined _ALLOCA_H
#include <alloca.h>
#endif

#ifdef _STRING_H
void *(mempcpy)(void *, const void *, __SIZE_TYPE__);
char *(stpcpy)(char *, const char *);
char *strdup(const char *);
__SIZE_TYPE__ strnlen(const char *, __SIZE_TYPE__);
#endif

#ifdef _UNISTD_H
long pread(int, void *, __SIZE_TYPE__, long);
long pwrite(int, const void *, __SIZE_TYPE__, long);
void *sbrk(long);
#endif

#if defined MAP_FAILED && !defined MAP_ANONYMOUS
#define MAP_ANONYMOUS 0x20
#define MAP_ANON MAP_ANONYMOUS
#endif

/* A signal's handler could leave by longjmp, and the signal could then come again. glibc's function
 * setjmp saves the mask of signals, as that needs; its macro does not. */
#ifdef _SETJMP_H
#undef setjmp
#endif
