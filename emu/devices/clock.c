#include "emu/devices/clock.h"

#include <time.h>

#define FIXED_EPOCH 1767225600 /* 1 January 2026 */
/* What Linux assumes up to 2027. */
enum { DEFAULT_YEAR_BASE = 1980 };
_Static_assert(CYCLES_PER_SECOND == 750000000, "three cycles take four nanoseconds");

static const struct state_field fields[] = {
    {STATE_FIELD(struct guest_clock, is_deterministic)},
    {STATE_FIELD(struct guest_clock, is_counting)},
    {STATE_FIELD(struct guest_clock, offset)},
    {STATE_FIELD(struct guest_clock, epoch), .limit = BIT(48)},
    {0},
};

static bool is_held(const void *clock)
{
    return ((const struct guest_clock *)clock)->is_counting;
}

const struct state_type clock_state = {.fields = fields, .is_valid = is_held};

static uint64_t source(const struct guest_clock *clock)
{
    if (clock->is_counting) {
        uint64_t count = cpu_instruction_count(clock->cpu);
        for (unsigned i = 0; i < clock->other_cpu_count; i++)
            count += cpu_instruction_count(clock->other_cpus[i]);
        return count;
    }
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * CYCLES_PER_SECOND + (uint64_t)now.tv_nsec * 3 / 4;
}

void clock_init(struct guest_clock *clock, bool is_deterministic, const struct cpu *cpu)
{
    *clock = (struct guest_clock){.cpu = cpu,
                                  .is_deterministic = is_deterministic,
                                  .is_counting = is_deterministic,
                                  .epoch = is_deterministic ? FIXED_EPOCH : time(NULL),
                                  .year_base = DEFAULT_YEAR_BASE};
    clock->offset = -source(clock);
}

uint64_t clock_now(const struct guest_clock *clock)
{
    return source(clock) + clock->offset;
}

void clock_skip_to(struct guest_clock *clock, uint64_t time)
{
    uint64_t now = clock_now(clock);
    clock->offset += max_u64(time, now) - now;
}

static void follow(struct guest_clock *clock, bool is_counting)
{
    if (clock->is_counting == is_counting)
        return;
    uint64_t now = clock_now(clock);
    clock->is_counting = is_counting;
    clock->offset = now - source(clock);
}

void clock_hold(struct guest_clock *clock)
{
    if (!clock->is_shared)
        follow(clock, true);
}

void clock_release(struct guest_clock *clock)
{
    follow(clock, clock->is_deterministic);
}
