/* GCC's header, with DEC C's va_count: the number of arguments that this call was given. */
#include_next <stdarg.h>

#ifndef va_count
#define va_count(count) ((count) = (unsigned char)(long long)__argument_information())
#endif
