/* The parts of the processors' local SAPICs that face the board: the interrupt block, through which
 * they and the I/O SAPIC send interrupts, and the interval timers. */
#ifndef EMU_DEVICES_LOCAL_SAPIC_H
#define EMU_DEVICES_LOCAL_SAPIC_H

#include "emu/devices/device.h"

enum { INTERRUPT_BLOCK_BYTES = 1 << 21 };

/* Each of its regions is the whole interrupt block. */
extern const struct device_type local_sapic_type;

/* `destination` is an id and then an eid, as in LID. `message` has the vector in its low byte, and
 * the delivery mode in the next three bits. */
void local_sapic_send(struct device *device, unsigned destination, unsigned message);
/* `time` may be NEVER. */
void local_sapic_set_timer(struct device *device, unsigned cpu_number, uint64_t time);

#endif
