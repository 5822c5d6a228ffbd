#include "pal/ia64/interrupts.h"

enum { TPR_MASKS_ALL = 1 << 16, CLASS_SHIFT = 4, VECTOR_WORDS = 4 };

/* The vector of highest priority in a set, or 0. An NMI outranks all the others. */
static unsigned highest(const uint64_t *vectors)
{
    if (__atomic_load_n(vectors, __ATOMIC_RELAXED) & BIT(NMI_VECTOR))
        return NMI_VECTOR;
    for (unsigned word = VECTOR_WORDS; word-- > 0;) {
        uint64_t bits = __atomic_load_n(&vectors[word], __ATOMIC_ACQUIRE);
        if (bits)
            return word * 64 + 63 - (unsigned)__builtin_clzll(bits);
    }
    return 0;
}

static void add_request(struct ia64_cpu *cpu, unsigned vector)
{
    __atomic_fetch_or(&cpu->cr[CR_IRR0 + vector / 64], BIT(vector % 64), __ATOMIC_SEQ_CST);
}

void ia64_request_interrupt(struct ia64_cpu *cpu, unsigned vector)
{
    if (vector > SPURIOUS_VECTOR)
        add_request(cpu, vector);
}

void ia64_request_nmi(struct ia64_cpu *cpu)
{
    add_request(cpu, NMI_VECTOR);
}

bool ia64_take_request(struct ia64_cpu *cpu, unsigned vector)
{
    uint64_t bit = BIT(vector % 64);
    return __atomic_fetch_and(&cpu->cr[CR_IRR0 + vector / 64], ~bit, __ATOMIC_SEQ_CST) & bit;
}

unsigned ia64_pending_interrupt(const struct ia64_cpu *cpu)
{
    unsigned vector = highest(&cpu->cr[CR_IRR0]);
    if (vector == 0 || cpu->in_service[0] & BIT(NMI_VECTOR))
        return SPURIOUS_VECTOR;
    if (vector == NMI_VECTOR)
        return vector;
    uint64_t tpr = cpu->cr[CR_TPR];
    bool is_masked = tpr & TPR_MASKS_ALL || vector >> CLASS_SHIFT <= bit_field(tpr, CLASS_SHIFT, 4);
    if (is_masked || vector <= highest(cpu->in_service))
        return SPURIOUS_VECTOR;
    return vector;
}

unsigned ia64_acknowledge_interrupt(struct ia64_cpu *cpu)
{
    unsigned vector = ia64_pending_interrupt(cpu);
    if (vector != SPURIOUS_VECTOR) {
        ia64_take_request(cpu, vector);
        cpu->in_service[vector / 64] |= BIT(vector % 64);
    }
    return vector;
}

void ia64_end_interrupt(struct ia64_cpu *cpu)
{
    unsigned vector = highest(cpu->in_service);
    cpu->in_service[vector / 64] &= ~BIT(vector % 64);
}

void ia64_arm_timer(struct ia64_cpu *cpu)
{
    uint64_t due = cpu->cr[CR_ITM] - cpu->ar[AR_ITC];
    if (cpu->chipset)
        cpu->chipset->set_timer(cpu, due);
    else
        cpu->timer_due = due > ia64_instruction_count(cpu) ? due : UINT64_MAX;
    cpu->attention = 0;
}

void ia64_expire_timer(struct ia64_cpu *cpu)
{
    uint64_t itv = __atomic_load_n(&cpu->cr[CR_ITV], __ATOMIC_RELAXED);
    if (!(itv & INTERRUPT_MASKED))
        ia64_request_interrupt(cpu, (uint8_t)itv);
}

void ia64_poll_timer(struct ia64_cpu *cpu)
{
    if (ia64_instruction_count(cpu) < cpu->timer_due)
        return;
    cpu->timer_due = UINT64_MAX;
    cpu->attention = 0;
    ia64_expire_timer(cpu);
}
