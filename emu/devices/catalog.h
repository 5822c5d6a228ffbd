/* The devices that a board can be made of. */
#ifndef EMU_DEVICES_CATALOG_H
#define EMU_DEVICES_CATALOG_H

#include "emu/devices/device.h"

/* Its registers are region 0, and the interrupt acknowledge cycle is region 1. Its inputs are the
 * 64 device lines and then the clock's. */
extern const struct device_type cchip_type;
enum { CCHIP_ISA_INPUT = 55, CCHIP_CLOCK_INPUT = 64, CCHIP_INPUTS };

extern const struct device_type exit_port_type;

/* Its inputs are the ISA lines and then the board's. It needs a local_sapic_type beside it. */
extern const struct device_type io_sapic_type;

extern const struct device_type isa_bridge_type;

extern const struct device_type pchip_type;

/* A region for each of the two chips, and a third for their edge/level registers. Its inputs are
 * the ISA lines. */
extern const struct device_type pic_type;

/* Its counters are region 0, and port 61 is region 1. Its output is counter 0's. */
extern const struct device_type pit_type;

/* One output pulses at each periodic tick, and the other is its interrupt pin. */
extern const struct device_type rtc_type;
enum { RTC_TICK_OUTPUT, RTC_INTERRUPT_OUTPUT };

/* Its region is the control register and then the status register. */
extern const struct device_type sleep_control_type;

/* The backend of each is a struct link. */
extern const struct device_type tulip_type, virtio_net_type;

extern const struct device_type uart_type;

/* Its backend is a struct disk. */
extern const struct device_type virtio_block_type;

/* Its backend is the text of --share. */
extern const struct device_type virtio_share_type;

#endif
