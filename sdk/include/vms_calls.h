/* Counts the arguments of each call to an OpenVMS routine, as the OpenVMS compilers do, and notes
 * what each points at. faultline-cc puts this before every source file, so it also serves programs
 * that declare routines themselves. `routine(a, b)` becomes `routine$counted(call)`, where `call`
 * is the argument information of vms_abi.h and then the arguments.
 * C++ gets all this only with starlet.h or lib$routines.h, since it has no old-style declarations.
 */
#if !defined __VMS_CALLS_LOADED && (!defined __cplusplus || defined __VMS_PROTOTYPES_LOADED)
#define __VMS_CALLS_LOADED
#pragma GCC system_header

#ifndef __ASSEMBLER__

#define __int8 char
#define __int16 short
#define __int32 int
#define __int64 long long

#define __VMS_PICK(_1, _2, _3, _4, _5, _6, _7, _8, _9, _10, _11, _12, _13, _14, _15, _16, _17, \
                   _18, _19, _20, _21, _22, _23, _24, n, ...)                                  \
    n
#define __VMS_COUNT(...)                                                                         \
    __VMS_PICK(__VA_ARGS__, 24, 23, 22, 21, 20, 19, 18, 17, 16, 15, 14, 13, 12, 11, 10, 9, 8, 7, \
               6, 5, 4, 3, 2, 1, 0)
#define __VMS_JOIN(a, b) __VMS_JOIN_NOW(a, b)
#define __VMS_JOIN_NOW(a, b) a##b
#define __VMS_EACH(f, ...) __VMS_JOIN(__VMS_EACH_, __VMS_COUNT(__VA_ARGS__))(f, 0, __VA_ARGS__)
#define __VMS_EACH_1(f, n, a) f(n, a)
#define __VMS_EACH_2(f, n, a, ...) f(n, a) __VMS_EACH_1(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_3(f, n, a, ...) f(n, a) __VMS_EACH_2(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_4(f, n, a, ...) f(n, a) __VMS_EACH_3(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_5(f, n, a, ...) f(n, a) __VMS_EACH_4(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_6(f, n, a, ...) f(n, a) __VMS_EACH_5(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_7(f, n, a, ...) f(n, a) __VMS_EACH_6(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_8(f, n, a, ...) f(n, a) __VMS_EACH_7(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_9(f, n, a, ...) f(n, a) __VMS_EACH_8(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_10(f, n, a, ...) f(n, a) __VMS_EACH_9(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_11(f, n, a, ...) f(n, a) __VMS_EACH_10(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_12(f, n, a, ...) f(n, a) __VMS_EACH_11(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_13(f, n, a, ...) f(n, a) __VMS_EACH_12(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_14(f, n, a, ...) f(n, a) __VMS_EACH_13(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_15(f, n, a, ...) f(n, a) __VMS_EACH_14(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_16(f, n, a, ...) f(n, a) __VMS_EACH_15(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_17(f, n, a, ...) f(n, a) __VMS_EACH_16(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_18(f, n, a, ...) f(n, a) __VMS_EACH_17(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_19(f, n, a, ...) f(n, a) __VMS_EACH_18(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_20(f, n, a, ...) f(n, a) __VMS_EACH_19(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_21(f, n, a, ...) f(n, a) __VMS_EACH_20(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_22(f, n, a, ...) f(n, a) __VMS_EACH_21(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_23(f, n, a, ...) f(n, a) __VMS_EACH_22(f, n + 1, __VA_ARGS__)
#define __VMS_EACH_24(f, n, a, ...) f(n, a) __VMS_EACH_23(f, n + 1, __VA_ARGS__)

#ifdef __cplusplus
/* clang-format off */
extern "C++" {
template <class T> T *__vms_pointer(T *);
char *__vms_pointer(...);
template <class T> T &__vms_target(T *);
char &__vms_target(const volatile void *);
template <class T> long __vms_untyped(T *, char (*)[!__is_same(const volatile T, const volatile void)] = 0);
char __vms_untyped(...);
template <class T> long __vms_widened(T **);
long __vms_widened(long *), __vms_widened(unsigned long *);
char __vms_widened(...);
template <int N> struct __vms_list { long items[N]; const long *first() const { return items; } };
}
/* clang-format on */
#define __VMS_POINTER(x) ((__typeof__(__vms_pointer(x)))(x))
#define __VMS_IS_UNTYPED(x) (sizeof(__vms_untyped(__vms_pointer(x))) == 1)
#define __VMS_ALIGNMENT(x) __alignof__(__typeof__(__vms_target(__vms_pointer(x))))
#define __VMS_IS_WIDENED(x) (sizeof(__vms_widened(__vms_pointer(x))) > 1)
#define __VMS_LIST(count, ...) __vms_list<count>{{__VA_ARGS__}}.first()
#else
#define __VMS_POINTER(x) __builtin_choose_expr(__builtin_classify_type(x) == 5, (x), (char *)0)
#define __VMS_IS_UNTYPED(x) __builtin_types_compatible_p(__typeof__(*__VMS_POINTER(x)), void)
#define __VMS_ALIGNMENT(x) __alignof__(*__VMS_POINTER(x))
#define __VMS_IS_WIDENED(x) \
    _Generic((x), long * : 1, unsigned long * : 1, void ** : 1, char ** : 1, default : 0)
#define __VMS_LIST(count, ...) ((const long[]){__VA_ARGS__})
#endif
#define __VMS_EXTENT(x) __builtin_object_size((const void *)__VMS_POINTER(x), 1)
/* A `long` or pointer that is a member may be the first of two, as it would be on OpenVMS. */
#define __VMS_IS_ALONE(x)    \
    (__VMS_EXTENT(x) == 8 && \
     (!__VMS_IS_WIDENED(x) || __builtin_object_size((const void *)__VMS_POINTER(x), 0) == 8))
#define __VMS_WIDTH(x)                                        \
    (__VMS_IS_UNTYPED(x)       ? (__VMS_EXTENT(x) == 8    ? 1 \
                                  : __VMS_EXTENT(x) == 16 ? 2 \
                                  : __VMS_EXTENT(x) == 4  ? 0 \
                                                          : 3) \
     : __VMS_ALIGNMENT(x) != 8 ? 0                            \
     : __VMS_IS_ALONE(x)       ? 1                            \
                               : 2)
#define __VMS_AT(n, width) | ((n) < 16 ? (unsigned long)(width) << (32 + 2 * ((n)&15)) : 0)
#define __VMS_WIDTH_BITS(n, x) __VMS_AT(n, __VMS_WIDTH(x))
#define __VMS_OPAQUE_BITS(n, x) __VMS_AT(n, __VMS_IS_WIDENED(x))
#define __VMS_ARGUMENT(n, x) , (long)(x)

/* With __NEW_STARLET this checks the call against its prototype, without making it. */
#define __VMS_CHECK(call) 0

#define __VMS_COUNTED(width, name, ...)                                                           \
    (__extension__((void)__VMS_CHECK(name(__VA_ARGS__)),                                          \
                   name##$counted(__VMS_LIST(                                                     \
                       1 + __VMS_COUNT(__VA_ARGS__),                                              \
                       (long)(__VMS_COUNT(__VA_ARGS__) __VMS_EACH(width, __VA_ARGS__))__VMS_EACH( \
                           __VMS_ARGUMENT, __VA_ARGS__)))))

/* With no arguments it may be an old-style declaration, and must stay one. faultline-cc finds the
 * lines that hold prototypes, and for each defines __VMS_DECLARED_name_line as `,__VMS_AS_WRITTEN`.
 */
#define __VMS_FIRST(a, ...) a
#define __VMS_SECOND(...) __VMS_SECOND_NOW(__VA_ARGS__)
#define __VMS_SECOND_NOW(a, b, ...) b
#define __VMS_BARE(width, name, bare, ...) bare()
#define __VMS_FULL(width, name, bare, ...) __VMS_COUNTED(width, name, __VA_ARGS__)
#define __VMS_AS_WRITTEN(width, name, bare, ...) name(__VA_ARGS__)
#define __VMS_FORM(name, ...)                                    \
    __VMS_SECOND(__VMS_JOIN(__VMS_DECLARED_##name##_, __LINE__), \
                 __VA_OPT__(__VMS_FULL, ) __VMS_BARE, )
#define __VMS_CALL(name, bare, ...) \
    __VMS_FORM(name, __VA_ARGS__)(__VMS_WIDTH_BITS, name, bare, __VA_ARGS__)
/* For routines with a user argument, which may point at an incomplete type. */
#define __VMS_CALL_OPAQUE(name, bare, ...) \
    __VMS_FORM(name, __VA_ARGS__)(__VMS_OPAQUE_BITS, name, bare, __VA_ARGS__)

/* The build writes each routine's macros from the header that declares it. */
#include <vms_service_calls.h>

/* Taking stack gives this activation an identity, and keeps its function from being inlined. */
void *__vms_establish(void *handler, void *frame, void *return_address, void *marker);
#define __VMS_ESTABLISH(width, name, bare, handler)                                        \
    __vms_establish((void *)(handler), __builtin_dwarf_cfa(), __builtin_return_address(0), \
                    __builtin_alloca(16))
#define lib$establish(...)                                            \
    __VMS_SECOND(__VMS_JOIN(__VMS_DECLARED_lib$establish_, __LINE__), \
                 __VA_OPT__(__VMS_ESTABLISH, ) __VMS_BARE, )          \
    (, lib$establish, lib$establish, __VA_ARGS__)
#define LIB$ESTABLISH lib$establish

#endif
#endif
