/* A machine's time, in processor cycles. It follows either the host's clock, or the instruction
 * count at one cycle each. Processors that take turns share those cycles. */
#ifndef EMU_DEVICES_CLOCK_H
#define EMU_DEVICES_CLOCK_H

#include "firmware/srm/console.h"

struct guest_clock {
    const struct cpu *cpu;
    struct cpu *const *other_cpus; /* their instructions count too */
    unsigned other_cpu_count;
    bool is_deterministic, is_counting;
    bool is_shared;     /* several threads are reading it, so it cannot be held */
    uint64_t offset;    /* added to whichever it follows */
    int64_t epoch;      /* the date at time zero, in seconds since 1970 */
    unsigned year_base; /* the year that a clock chip is to start counting from */
};

/* Hold the clock before saving it: then its offset owes nothing to this host. */
extern const struct state_type clock_state;

void clock_init(struct guest_clock *clock, bool is_deterministic, const struct cpu *cpu);
uint64_t clock_now(const struct guest_clock *clock);

/* Jumps forward, if that time has not yet come. */
void clock_skip_to(struct guest_clock *clock, uint64_t time);

/* While it is held, a real-time clock follows the instruction count too. */
void clock_hold(struct guest_clock *clock);
void clock_release(struct guest_clock *clock);

/* How many beats of a slower clock fit in that time. */
static inline uint64_t cycles_to_beats(uint64_t cycles, uint64_t hertz)
{
    return cycles / CYCLES_PER_SECOND * hertz +
           cycles % CYCLES_PER_SECOND * hertz / CYCLES_PER_SECOND;
}

/* The shortest time in which they fit. */
static inline uint64_t beats_to_cycles(uint64_t beats, uint64_t hertz)
{
    return beats / hertz * CYCLES_PER_SECOND +
           (beats % hertz * CYCLES_PER_SECOND + hertz - 1) / hertz;
}

static inline uint64_t cycles_to_nanoseconds(uint64_t cycles)
{
    return cycles / 3 * 4;
}

#endif
