/* External interrupts and the interval timer, whose clock is ia64_cycles. */
#ifndef PAL_IA64_INTERRUPTS_H
#define PAL_IA64_INTERRUPTS_H

#include "pal/ia64/cpu.h"

enum { INTERRUPT_MASKED = 1 << 16, NMI_VECTOR = 2, SPURIOUS_VECTOR = 15 };

/* Any thread may call these. The processor sees the request when its engine next starts. The first
 * drops the reserved vectors, up to SPURIOUS_VECTOR. */
void ia64_request_interrupt(struct ia64_cpu *cpu, unsigned vector);
void ia64_request_nmi(struct ia64_cpu *cpu);
/* Withdraws a request, whatever the masks. False if there was none. */
bool ia64_take_request(struct ia64_cpu *cpu, unsigned vector);

/* The highest request that TPR and those in service let through, or SPURIOUS_VECTOR. */
unsigned ia64_pending_interrupt(const struct ia64_cpu *cpu);

static inline bool ia64_is_interrupt_due(const struct ia64_cpu *cpu)
{
    return cpu->mmu.psr & PSR_I && ia64_pending_interrupt(cpu) != SPURIOUS_VECTOR;
}

/* A read of IVR, and a write of EOI. */
unsigned ia64_acknowledge_interrupt(struct ia64_cpu *cpu);
void ia64_end_interrupt(struct ia64_cpu *cpu);

/* After any change to ITC or ITM. */
void ia64_arm_timer(struct ia64_cpu *cpu);
/* For an engine. A chipset keeps the time itself, and then `timer_due` never comes. */
void ia64_poll_timer(struct ia64_cpu *cpu);
/* ITC has reached ITM. */
void ia64_expire_timer(struct ia64_cpu *cpu);

#endif
