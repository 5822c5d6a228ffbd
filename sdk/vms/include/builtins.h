/* DEC C's built-in functions for Alpha: probes, barriers, atomic changes and bit counts. */
#ifndef __BUILTINS_LOADED
#define __BUILTINS_LOADED
#pragma GCC system_header

#define __BUILTIN static __inline__ __attribute__((__always_inline__, __unused__))

#define __PROBE(name, code)                                                                \
    __BUILTIN int name(__const_void_ptr64 __address, int __offset, char __mode)            \
    {                                                                                      \
        register __const_void_ptr64 __r16 __asm__("$16") = __address;                      \
        register long long __r17 __asm__("$17") = __offset, __r18 __asm__("$18") = __mode; \
        register long long __r0 __asm__("$0");                                             \
        __asm__ __volatile__("call_pal " #code                                             \
                             : "=r"(__r0)                                                  \
                             : "r"(__r16), "r"(__r17), "r"(__r18)                          \
                             : "memory");                                                  \
        return (int)__r0;                                                                  \
    }
__PROBE(__PAL_PROBER, 0x8f)
__PROBE(__PAL_PROBEW, 0x90)

__BUILTIN unsigned long long __PAL_RD_PS(void)
{
    register unsigned long long __r0 __asm__("$0");
    __asm__ __volatile__("call_pal 0x91" : "=r"(__r0));
    return __r0;
}

#define __PAL_BPT() __asm__ __volatile__("call_pal 0x80")
#define __PAL_IMB() __asm__ __volatile__("call_pal 0x86" : : : "memory")
#define __MB() __sync_synchronize()
#define __WMB() __asm__ __volatile__("wmb" : : : "memory")
#define __TRAPB() __asm__ __volatile__("trapb")
#define __RPCC() ((unsigned long long)__builtin_alpha_rpcc())
#define __UMULH(a, b) ((unsigned long long)__builtin_alpha_umulh(a, b))
#define __ALLOCA(bytes) __builtin_alloca(bytes)
#define __ABS(number) __builtin_abs(number)
#define __MEMCPY(to, from, bytes) __builtin_memcpy(to, from, bytes)
#define __MEMMOVE(to, from, bytes) __builtin_memmove(to, from, bytes)
#define __MEMSET(to, byte, bytes) __builtin_memset(to, byte, bytes)
#define _leadz(bits) ((long long)__builtin_alpha_ctlz(bits))
#define _trailz(bits) ((long long)__builtin_alpha_cttz(bits))
#define _popcnt(bits) ((long long)__builtin_alpha_ctpop(bits))
#define _poppar(bits) (_popcnt(bits) & 1)

#pragma __required_pointer_size __save
#pragma __required_pointer_size __long

/* The __ATOMIC_ forms give the old value, and the others whether they stored. */
#define __ATOMICS(size, type)                                                           \
    __BUILTIN type __ATOMIC_ADD_##size(volatile void *__cell, type __value)             \
    {                                                                                   \
        return __atomic_fetch_add((volatile type *)__cell, __value, __ATOMIC_RELAXED);  \
    }                                                                                   \
    __BUILTIN type __ATOMIC_AND_##size(volatile void *__cell, type __value)             \
    {                                                                                   \
        return __atomic_fetch_and((volatile type *)__cell, __value, __ATOMIC_RELAXED);  \
    }                                                                                   \
    __BUILTIN type __ATOMIC_OR_##size(volatile void *__cell, type __value)              \
    {                                                                                   \
        return __atomic_fetch_or((volatile type *)__cell, __value, __ATOMIC_RELAXED);   \
    }                                                                                   \
    __BUILTIN type __ATOMIC_EXCH_##size(volatile void *__cell, type __value)            \
    {                                                                                   \
        return __atomic_exchange_n((volatile type *)__cell, __value, __ATOMIC_RELAXED); \
    }                                                                                   \
    __BUILTIN int __CMP_SWAP_##size(volatile void *__cell, type __old, type __new)      \
    {                                                                                   \
        return __sync_bool_compare_and_swap((volatile type *)__cell, __old, __new);     \
    }
__ATOMICS(LONG, int)
__ATOMICS(QUAD, long long)

#pragma __required_pointer_size __restore

#define __ATOMIC_INCREMENT_LONG(cell) __ATOMIC_ADD_LONG(cell, 1)
#define __ATOMIC_INCREMENT_QUAD(cell) __ATOMIC_ADD_QUAD(cell, 1)
#define __ATOMIC_DECREMENT_LONG(cell) __ATOMIC_ADD_LONG(cell, -1)
#define __ATOMIC_DECREMENT_QUAD(cell) __ATOMIC_ADD_QUAD(cell, -1)
#define __ADD_ATOMIC_LONG(cell, value) (__MB(), __ATOMIC_ADD_LONG(cell, value), __MB(), 1)
#define __ADD_ATOMIC_QUAD(cell, value) (__MB(), __ATOMIC_ADD_QUAD(cell, value), __MB(), 1)

#endif
