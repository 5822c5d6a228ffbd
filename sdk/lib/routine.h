/* What the SDK's routines share. Each takes a `call`: the argument information, then the
 * arguments. They are compiled twice: for faultline-cc's library, and with __VMS_RUNTIME for the
 * run-time image, whose callers are native images with 32-bit pointers. */
#ifndef SDK_LIB_ROUTINE_H
#define SDK_LIB_ROUTINE_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#include <descrip.h>
#include <libdef.h>
#include <ssdef.h>
#include <vms_abi.h>

/* `caller` is the return address by which reports name the call. */
int __vms_service(long number, const long *call, const void *caller);

#define CALL_OF(...) ((const long[]){sizeof((long[]){__VA_ARGS__}) / sizeof(long), __VA_ARGS__})
#define CALL_SERVICE(number, ...) \
    __vms_service(__VMS_FIRST_SERVICE + (number), CALL_OF(__VA_ARGS__), __builtin_return_address(0))

/* Calls `counted` with `count` arguments, of which nothing is known. */
int __vms_call_uncounted(int (*counted)(const long *), unsigned count, long first, va_list rest);

/* The routine itself, for calls through a pointer. They carry no count, so must pass everything. */
#define UNCOUNTED(name, most)                                                 \
    int name(long first, ...)                                                 \
    {                                                                         \
        va_list rest;                                                         \
        va_start(rest, first);                                                \
        int status = __vms_call_uncounted(name##$counted, most, first, rest); \
        va_end(rest);                                                         \
        return status;                                                        \
    }

/* Calls a routine that the program has passed in. A native image passes procedure descriptors. */
#ifdef __VMS_RUNTIME
int __vms_call_procedure(const void *procedure, const long *call);
#define __VMS_LONGS(a, b, c, d, e, f, ...) \
    (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f)
#define __VMS_SEVENTH(a, b, c, d, e, f, count, ...) count
#define CALL_PROCEDURE(routine, ...)                                                     \
    __vms_call_procedure((const void *)(routine),                                        \
                         (const long[]){__VMS_SEVENTH(__VA_ARGS__, 6, 5, 4, 3, 2, 1, 0), \
                                        __VMS_LONGS(__VA_ARGS__, 0, 0, 0, 0, 0, 0)})
#else
#define CALL_PROCEDURE(routine, ...) (routine)(__VA_ARGS__)
#endif

/* Where the program made the present call. */
#ifdef __VMS_RUNTIME
extern const void *__vms_caller;
#define CALLER_PC __vms_caller
#else
#define CALLER_PC __builtin_return_address(0)
#endif

/* A pointer in one of the caller's structures. */
#ifdef __VMS_RUNTIME
typedef int caller_pointer;
#else
typedef long caller_pointer;
#endif

/* The 32-bit form of a descriptor, as the caller lays it out. */
struct caller_descriptor {
    unsigned short length;
    unsigned char data_type, kind;
    caller_pointer pointer;
};

struct text {
    char *characters;
    size_t length;
};

/* Argument `index`, counted from 0; null if it was left off. */
static inline void *argument(const long *call, unsigned index)
{
    return index < __VMS_COUNT_OF(call[0]) ? (void *)call[1 + index] : NULL;
}

static inline struct text text_of(const void *descriptor)
{
    const struct dsc64$descriptor *wide = descriptor;
    const struct caller_descriptor *narrow = descriptor;
    if ($is_desc64(descriptor))
        return (struct text){wide->dsc64$pq_pointer, wide->dsc64$q_length};
    return (struct text){(char *)(long)narrow->pointer, narrow->length};
}

static inline struct dsc64$descriptor wide_descriptor(const char *characters, size_t length)
{
    return (struct dsc64$descriptor){1,  DSC$K_DTYPE_T, DSC$K_CLASS_S,
                                     -1, length,        (char *)characters};
}

/* Stores a longword, or a whole quadword if that is what the caller's variable is. */
static inline void store_longword(const long *call, unsigned index, long value, bool is_address)
{
    unsigned width = __VMS_WIDTH_OF(call[0], index);
    bool may_be_pointer = is_address && call[1 + index] % (long)sizeof(long) == 0;
    if (width == __VMS_NARROW || (width == __VMS_UNKNOWN && !may_be_pointer))
        *(int *)call[1 + index] = (int)value;
    else
        *(long *)call[1 + index] = value;
}

int lib$put_output(const void *descriptor);

#endif
