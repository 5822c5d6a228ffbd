/* A handler continues after a condition in the two-slot instruction of an MLX bundle.
 * test-arch: ia64
 */
#include "../check.h"

static volatile unsigned conditions, last_condition;

static int go_on(unsigned *signal, void *mechanism)
{
    (void)mechanism;
    conditions++;
    last_condition = signal[1];
    return SS$_CONTINUE;
}

int main(void)
{
    OK(sys$setexv(0, go_on, 0, 0));
    __asm__ volatile("{ .mlx\n nop.m 0\n break.x 0x12345\n ;; }" ::: "memory");
    EXPECT(conditions, 1);
    EXPECT(last_condition, SS$_BREAK);
    return failures != 0;
}
