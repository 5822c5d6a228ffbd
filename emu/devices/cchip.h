/* What PALcode and the board ask of the Cchip. */
#ifndef EMU_DEVICES_CCHIP_H
#define EMU_DEVICES_CCHIP_H

#include "emu/devices/device.h"

/* Acknowledges a processor's most urgent interrupt, and gives its vector as an SRM console numbers
 * them. It is 0 if another processor has meanwhile quieted the device. */
unsigned cchip_device_vector(struct device *device, unsigned port);

/* The processor has used an address at which there is nothing. */
void cchip_note_absent_address(struct device *device);

#endif
