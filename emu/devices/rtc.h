/* The MC146818 clock chip: the date, and the periodic tick that is the processor's clock interrupt.
 */
#ifndef EMU_DEVICES_RTC_H
#define EMU_DEVICES_RTC_H

#include "emu/devices/clock.h"

enum { RTC_REGISTERS = 128 };

struct rtc {
    const struct guest_clock *clock;
    int64_t adjustment; /* seconds, from the guest's setting the date */
    uint8_t index, registers[RTC_REGISTERS];
};

/* It starts ticking, as a console leaves it. */
void rtc_reset(struct rtc *rtc, const struct guest_clock *clock);

/* Port 0 selects a register, and port 1 is that register. */
uint8_t rtc_read(struct rtc *rtc, unsigned port);
void rtc_write(struct rtc *rtc, unsigned port, uint8_t value);

/* Ticks a second, or 0 if they are off. */
uint64_t rtc_rate(const struct rtc *rtc);

#endif
