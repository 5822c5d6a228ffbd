#include "emu/devices/pit.h"

#define PIT_HERTZ UINT64_C(1193182)
enum { LATCH, LOW_BYTE, HIGH_BYTE, BOTH_BYTES };
enum { ONE_SHOT = 0, SPEAKER_CHANNEL = 2, OUTPUT = 0x20, POLLS_BEFORE_SKIPPING = 8 };

static uint64_t period(const struct pit_channel *channel)
{
    return channel->count ? channel->count : 0x10000;
}

static uint64_t elapsed(const struct pit *pit, const struct pit_channel *channel)
{
    return (uint64_t)((uint128)(clock_now(pit->clock) - channel->start) * PIT_HERTZ /
                      CYCLES_PER_SECOND);
}

static uint16_t counter(const struct pit *pit, const struct pit_channel *channel)
{
    uint64_t ticks = elapsed(pit, channel);
    return (uint16_t)(period(channel) - (channel->mode & 2 ? ticks % period(channel) : ticks));
}

/* Which byte of the count a read or write is for. */
static unsigned next_byte(struct pit_channel *channel)
{
    if (channel->access != BOTH_BYTES)
        return channel->access == HIGH_BYTE;
    channel->is_at_high_byte = !channel->is_at_high_byte;
    return !channel->is_at_high_byte;
}

uint8_t pit_read(struct pit *pit, unsigned port)
{
    if (port == PIT_CHANNELS)
        return 0xff;
    struct pit_channel *channel = &pit->channels[port];
    uint16_t value = channel->is_latched ? channel->latch : counter(pit, channel);
    unsigned byte = next_byte(channel);
    channel->is_latched &= channel->is_at_high_byte;
    return (uint8_t)(value >> 8 * byte);
}

static void command(struct pit *pit, uint8_t value)
{
    if (value >> 6 == PIT_CHANNELS)
        return;
    struct pit_channel *channel = &pit->channels[value >> 6];
    if ((value >> 4 & 3) == LATCH) {
        channel->latch = counter(pit, channel);
        channel->is_latched = true;
    } else {
        *channel = (struct pit_channel){
            .start = clock_now(pit->clock), .mode = value >> 1 & 7, .access = value >> 4 & 3};
    }
}

void pit_write(struct pit *pit, unsigned port, uint8_t value)
{
    if (port == PIT_CHANNELS) {
        command(pit, value);
        return;
    }
    struct pit_channel *channel = &pit->channels[port];
    /* The host's jitter must not get into the measurement that is about to be made. */
    if (port == SPEAKER_CHANNEL && channel->mode == ONE_SHOT)
        clock_hold(pit->clock);
    channel->count = (uint16_t)with_field(channel->count, 8 * next_byte(channel), 8, value);
    channel->start = clock_now(pit->clock);
    pit->polls = 0;
}

uint8_t pit_read_gate(struct pit *pit)
{
    const struct pit_channel *channel = &pit->channels[SPEAKER_CHANNEL];
    uint64_t length = period(channel) + 1; /* loading the count takes a tick */
    if (channel->mode == ONE_SHOT && ++pit->polls == POLLS_BEFORE_SKIPPING)
        clock_skip_to(pit->clock, channel->start + length * CYCLES_PER_SECOND / PIT_HERTZ + 1);
    uint64_t ticks = elapsed(pit, channel);
    bool is_high =
        channel->mode == ONE_SHOT ? ticks >= length : ticks % period(channel) < period(channel) / 2;
    return (pit->gate & 0x0f) | (is_high ? OUTPUT : 0);
}
