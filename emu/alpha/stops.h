/* The virtual addresses that an engine must stop before. */
#ifndef EMU_ALPHA_STOPS_H
#define EMU_ALPHA_STOPS_H

#include "emu/alpha/execute.h"

struct alpha_stops {
    uint64_t *addresses;
    size_t count;
};

static inline bool alpha_is_stop(struct alpha_stops stops, uint64_t pc)
{
    for (size_t i = 0; i < stops.count; i++)
        if (stops.addresses[i] == pc)
            return true;
    return false;
}

/* Until the budget is spent, or the PC is at one. */
static inline void alpha_step_to_stop(struct alpha_cpu *cpu, struct alpha_stops stops)
{
    while (cpu->budget > 0 && !alpha_is_stop(stops, cpu->pc))
        alpha_step(cpu);
}

#endif
