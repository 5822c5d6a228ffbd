/* Bit fields, alignment and little-endian access: the vocabulary of every layer. */
#ifndef MMU_BITS_H
#define MMU_BITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && sizeof(void *) == 8,
               "the host must be 64-bit and little-endian");

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define BIT(number) (UINT64_C(1) << (number))

typedef unsigned __int128 uint128;

/* `width` is 1 to 64. */
static inline uint64_t low_mask(unsigned width)
{
    return UINT64_MAX >> (64 - width);
}

static inline uint64_t bit_field(uint64_t value, unsigned low, unsigned width)
{
    return value >> low & low_mask(width);
}

static inline uint64_t with_field(uint64_t value, unsigned low, unsigned width, uint64_t field)
{
    return (value & ~(low_mask(width) << low)) | (field & low_mask(width)) << low;
}

static inline uint64_t sign_extend(uint64_t value, unsigned width)
{
    return (uint64_t)((int64_t)(value << (64 - width)) >> (64 - width));
}

/* `unit` is a power of two. */
static inline uint64_t align_down(uint64_t value, uint64_t unit)
{
    return value & -unit;
}

static inline uint64_t align_up(uint64_t value, uint64_t unit)
{
    return (value + unit - 1) & -unit;
}

static inline bool is_aligned(uint64_t value, uint64_t unit)
{
    return (value & (unit - 1)) == 0;
}

static inline uint64_t min_u64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t max_u64(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static ALWAYS_INLINE uint64_t load_le(const void *host, unsigned size)
{
    uint64_t value = 0;
    memcpy(&value, host, size);
    return value;
}

static ALWAYS_INLINE void store_le(void *host, unsigned size, uint64_t value)
{
    memcpy(host, &value, size);
}

#endif
