/* Entering the executive, and turning its error numbers into newlib's. */
#include "internal.h"

static int newlib_error(int64_t linux_error)
{
    enum { LAST_COMMON = ERANGE };
    static const unsigned char others[] = {
        [11] = EDEADLK, [35] = EAGAIN,       [45] = EOPNOTSUPP, [60] = ETIMEDOUT,
        [62] = ELOOP,   [63] = ENAMETOOLONG, [66] = ENOTEMPTY,  [69] = EDQUOT,
        [78] = ENOSYS,  [112] = EOVERFLOW};
    if (linux_error < (int64_t)sizeof others && others[linux_error])
        return others[linux_error];
    return linux_error <= LAST_COMMON ? (int)linux_error : EIO;
}

int64_t __system_call(int number, const int64_t arguments[6])
{
    register int64_t result __asm__("$0") = number;
    register int64_t r16 __asm__("$16") = arguments[0], r17 __asm__("$17") = arguments[1],
                         r18 __asm__("$18") = arguments[2], r19 __asm__("$19") = arguments[3],
                         r20 __asm__("$20") = arguments[4], r21 __asm__("$21") = arguments[5];
    __asm__ volatile("call_pal 0x83" /* CHMK */
                     : "+r"(result), "+r"(r19), "+r"(r20)
                     : "r"(r16), "r"(r17), "r"(r18), "r"(r21)
                     : "memory");
    int64_t value = result;
    bool has_failed = r19 != 0;
    if (!has_failed)
        return value;
    errno = newlib_error(value);
    return -1;
}
