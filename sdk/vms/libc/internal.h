/* What joins newlib to the executive. These files are compiled with long pointers, as newlib is. */
#ifndef SDK_VMS_LIBC_INTERNAL_H
#define SDK_VMS_LIBC_INTERNAL_H

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>

/* A program may define any of the library's names for itself. */
#define REPLACEABLE __attribute__((weak))

enum { PAGE_BYTES = 8192, PAGELET_BYTES = 512 };

/* The executive's calls for a C library have the numbers and structures of Linux on Alpha. */
enum {
#define LINUX_CALL(name, number) CALL_##name = (number),
#include "linux_calls.def"
};

/* Sets errno and gives -1 on failure. */
int64_t __system_call(int number, const int64_t arguments[6]);
#define SYSTEM_CALL(name, ...) __system_call(CALL_##name, (const int64_t[6]){__VA_ARGS__})
#define ADDRESS(pointer) ((int64_t)(pointer))

static inline bool is_short_address(const void *pointer)
{
    return ADDRESS(pointer) == (int32_t)ADDRESS(pointer);
}

#endif
