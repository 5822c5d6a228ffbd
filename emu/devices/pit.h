/* The 8254 timer, which guests use to measure the processor. It raises no interrupt. */
#ifndef EMU_DEVICES_PIT_H
#define EMU_DEVICES_PIT_H

#include "emu/devices/clock.h"

enum { PIT_CHANNELS = 3, PIT_PORTS = 4 };

struct pit_channel {
    uint64_t start;
    uint16_t count, latch;
    uint8_t mode, access;
    bool is_latched, is_at_high_byte;
};

struct pit {
    struct guest_clock *clock;
    struct pit_channel channels[PIT_CHANNELS];
    uint8_t gate; /* port 61 */
    unsigned polls;
};

uint8_t pit_read(struct pit *pit, unsigned port);
void pit_write(struct pit *pit, unsigned port, uint8_t value);
/* Port 61, which shows channel 2's output. A guest that spins on it is taken to the end of its
 * wait. */
uint8_t pit_read_gate(struct pit *pit);

#endif
