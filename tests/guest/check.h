/* What the guest tests share. A test passes by returning finish(). */
#ifndef TESTS_GUEST_CHECK_H
#define TESTS_GUEST_CHECK_H

#include <chfdef.h>
#include <descrip.h>
#include <jpidef.h>
#include <lib$routines.h>
#include <libdef.h>
#include <libvmdef.h>
#include <prtdef.h>
#include <prvdef.h>
#include <psldef.h>
#include <secdef.h>
#include <setjmp.h>
#include <ssdef.h>
#include <starlet.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <syidef.h>
#include <vadef.h>

#define HAS_SHORT_POINTERS (__INITIAL_POINTER_SIZE == 32) /* that is, --abi vms */

/* The tests keep addresses in P2 in plain pointers, and in lists of quadwords. With --abi vms they
 * must ask for both, and a longword item then fills only half of a quadword. */
typedef void *short_pointer;
#if HAS_SHORT_POINTERS
#pragma pointer_size 64
#define sys$cmkrnl(...) sys$cmkrnl_64(__VA_ARGS__)
#define sys$cmexec(...) sys$cmexec_64(__VA_ARGS__)
#define UNSET_ITEM UINT64_C(0x55555555)
#else
#define UNSET_ITEM UNTOUCHED
#endif

#ifndef ASSEMBLY
#define ASSEMBLY __asm__ volatile
#endif

#define PAGE UINT64_C(8192)
#define MB (UINT64_C(1) << 20)
#define BAD_POINTER ((void *)8)
#define UNTOUCHED UINT64_C(0x5555555555555555)
#define NO_ADDRESS ((char *)-1)

static int checks, failures;
/* The outputs of the last service. */
static char *va;
static uint64_t length;
static uint64_t p0 = VA$C_P0, p1 = VA$C_P1, p2 = VA$C_P2, no_region = 9999;

#define EXPECT(actual, expected) \
    expect_equal((uint64_t)(actual), (uint64_t)(expected), #actual, #expected, __LINE__)
#define CHECK(condition) EXPECT(!!(condition), true)
#define OK(call) EXPECT(call, SS$_NORMAL)

static inline void expect_equal(uint64_t actual, uint64_t expected, const char *what,
                                const char *wanted, int line)
{
    checks++;
    if (actual != expected && failures++ < 20)
        printf("line %d: %s\n  is %#llx, not %s (%#llx)\n", line, what, (unsigned long long)actual,
               wanted, (unsigned long long)expected);
}

static inline int finish(void)
{
    return failures != 0 || checks == 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

static inline void forget_outputs(void)
{
    va = (char *)UNTOUCHED;
    length = UNTOUCHED;
}

#define EXPECT_OUTPUTS(address, bytes) \
    (EXPECT(va, address), EXPECT(length, bytes), forget_outputs())
/* An error before any page was done, and a refusal that writes nothing at all. */
#define FAILS(call, status) \
    (forget_outputs(), EXPECT(call, status), EXPECT_OUTPUTS(NO_ADDRESS, UNTOUCHED))
#define REFUSED(call, status) \
    (forget_outputs(), EXPECT(call, status), EXPECT_OUTPUTS(UNTOUCHED, UNTOUCHED))

static inline uint64_t new_region(uint64_t bytes, unsigned flags)
{
    uint64_t id = 0;
    OK(sys$create_region_64(bytes, VA$C_REGION_UCREATE_UOWN, flags, &id, &va, &length));
    return id;
}

static inline char *new_pages(uint64_t region, uint64_t count)
{
    OK(sys$expreg_64(&region, count * PAGE, 0, 0, &va, &length));
    return va;
}

static inline REGSUM summary_of(uint64_t region)
{
    REGSUM summary = {0};
    unsigned returned;
    OK(sys$get_region_info(VA$_REGSUM_BY_ID, &region, 0, 0, sizeof summary, &summary, &returned));
    return summary;
}

static inline uint64_t process_item(int code)
{
    uint64_t value = UNSET_ITEM;
    OK(lib$getjpi(&code, 0, 0, &value));
    return value;
}

static inline uint64_t system_item(int code)
{
    uint64_t value = UNSET_ITEM;
    OK(lib$getsyi(&code, &value));
    return value;
}

static inline void set_privilege(uint64_t mask, bool is_held)
{
    OK(sys$setprv(is_held, &mask, 0, 0));
}

static jmp_buf escape;

static inline int escape_from_fault(unsigned *signal, void *mechanism)
{
    (void)mechanism;
    longjmp(escape, (int)signal[1]);
}

/* Really makes the reference, in the current mode. */
static inline bool can_access(void *address, bool writes)
{
    static short_pointer previous;
    volatile char *byte = address;
    sys$setexv(0, escape_from_fault, 0, &previous);
    bool has_faulted = setjmp(escape) != 0;
    if (!has_faulted) {
        char value = *byte;
        if (writes)
            *byte = value;
    }
    sys$setexv(0, previous, 0, 0);
    return !has_faulted;
}

#define CAN_READ(address) can_access(address, false)
#define CAN_WRITE(address) can_access(address, true)

static inline int create_as_kernel(uint64_t region, char *address)
{
    return sys$cretva_64(&region, address, PAGE, PSL$C_KERNEL, 0, &va, &length);
}

/* Puts a page there that user mode does not own. */
static inline void make_kernel_page(uint64_t region, char *address)
{
    uint64_t arguments[] = {2, region, (uint64_t)address};
    OK(sys$cmkrnl(create_as_kernel, arguments));
}

static inline int create_inner_region(uint64_t *id, unsigned protection, unsigned flags)
{
    return sys$create_region_64(16 * MB, protection, flags, id, &va, &length);
}

static inline uint64_t new_kernel_region(unsigned protection, unsigned flags)
{
    uint64_t id = 0, arguments[] = {3, (uint64_t)&id, protection, flags};
    OK(sys$cmkrnl(create_inner_region, arguments));
    return id;
}

static uint64_t random_state = 1;

static inline uint64_t random_below(uint64_t limit)
{
    random_state = random_state * 6364136223846793005 + 1442695040888963407;
    return (random_state >> 33) % limit;
}

#endif
