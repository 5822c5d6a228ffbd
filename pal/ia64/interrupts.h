/* External interrupts and the interval timer, whose clock is the instruction count. */
#ifndef PAL_IA64_INTERRUPTS_H
#define PAL_IA64_INTERRUPTS_H

#include "pal/ia64/cpu.h"

enum { INTERRUPT_MASKED = 1 << 16, SPURIOUS_VECTOR = 15 };

void ia64_request_interrupt(struct ia64_cpu *cpu, unsigned vector);
/* The highest request that TPR and those in service let through, or SPURIOUS_VECTOR. */
unsigned ia64_pending_interrupt(const struct ia64_cpu *cpu);
/* A read of IVR, and a write of EOI. */
unsigned ia64_acknowledge_interrupt(struct ia64_cpu *cpu);
void ia64_end_interrupt(struct ia64_cpu *cpu);

/* After any change to ITC or ITM. */
void ia64_arm_timer(struct ia64_cpu *cpu);
void ia64_poll_timer(struct ia64_cpu *cpu);

#endif
