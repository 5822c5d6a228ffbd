#include "emu/devices/rtc.h"

#include <time.h>

enum {
    SECONDS = 0,
    MINUTES = 2,
    HOURS = 4,
    WEEKDAY = 6,
    DAY,
    MONTH,
    YEAR,
    RATE,
    CONTROL,
    FLAGS,
    VALID
};
enum {
    UPDATING = 0x80,
    SETTING = 0x80,
    PERIODIC = 0x40,
    SQUARE_WAVE = 0x08,
    BINARY = 0x04,
    FULL_DAY = 0x02,
    BATTERY_GOOD = 0x80
};
enum { RATE_1024_HZ = 0x26, UPDATES_PER_SECOND = 512 };
/* Years count from 1980, as Linux assumes up to 2027. After that it needs epoch=1980. */
enum { FIRST_YEAR = 80 };

static int64_t seconds_now(const struct rtc *rtc)
{
    return rtc->clock->epoch + rtc->adjustment +
           (int64_t)(clock_now(rtc->clock) / CYCLES_PER_SECOND);
}

static uint8_t encode(const struct rtc *rtc, int value)
{
    return (uint8_t)(rtc->registers[CONTROL] & BINARY ? value : value / 10 << 4 | value % 10);
}

static int decode(const struct rtc *rtc, unsigned index)
{
    int value = rtc->registers[index];
    return rtc->registers[CONTROL] & BINARY ? value : (value >> 4) * 10 + (value & 15);
}

static void show_date(struct rtc *rtc)
{
    struct tm date;
    if (rtc->registers[CONTROL] & SETTING || !gmtime_r(&(time_t){seconds_now(rtc)}, &date))
        return;
    const int fields[][2] = {
        {SECONDS, date.tm_sec},
        {MINUTES, date.tm_min},
        {HOURS, date.tm_hour},
        {WEEKDAY, date.tm_wday + 1},
        {DAY, date.tm_mday},
        {MONTH, date.tm_mon + 1},
        {YEAR, (date.tm_year + 100 - FIRST_YEAR) % 100},
    };
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        rtc->registers[fields[i][0]] = encode(rtc, fields[i][1]);
}

static void take_date(struct rtc *rtc)
{
    struct tm date = {.tm_sec = decode(rtc, SECONDS),
                      .tm_min = decode(rtc, MINUTES),
                      .tm_hour = decode(rtc, HOURS),
                      .tm_mday = decode(rtc, DAY),
                      .tm_mon = decode(rtc, MONTH) - 1,
                      .tm_year = decode(rtc, YEAR) + FIRST_YEAR};
    rtc->adjustment += timegm(&date) - seconds_now(rtc);
}

void rtc_reset(struct rtc *rtc, const struct guest_clock *clock)
{
    *rtc = (struct rtc){.clock = clock,
                        .registers = {[RATE] = RATE_1024_HZ, [CONTROL] = PERIODIC | FULL_DAY}};
}

uint8_t rtc_read(struct rtc *rtc, unsigned port)
{
    if (port == 0)
        return 0xff;
    if (rtc->index <= YEAR)
        show_date(rtc);
    bool is_updating = clock_now(rtc->clock) % CYCLES_PER_SECOND >
                       CYCLES_PER_SECOND - CYCLES_PER_SECOND / UPDATES_PER_SECOND;
    switch (rtc->index) {
    case RATE: return rtc->registers[RATE] | (is_updating ? UPDATING : 0);
    case FLAGS: return 0;
    case VALID: return BATTERY_GOOD;
    default: return rtc->registers[rtc->index];
    }
}

void rtc_write(struct rtc *rtc, unsigned port, uint8_t value)
{
    if (port == 0) {
        rtc->index = value % RTC_REGISTERS;
        return;
    }
    bool was_setting = rtc->registers[CONTROL] & SETTING;
    show_date(rtc);
    rtc->registers[rtc->index] = rtc->index == RATE ? value & (uint8_t)~UPDATING : value;
    if (!(rtc->registers[CONTROL] & SETTING) && (was_setting || rtc->index <= YEAR))
        take_date(rtc);
}

uint64_t rtc_rate(const struct rtc *rtc)
{
    unsigned select = rtc->registers[RATE] & 15;
    if (select == 0 || !(rtc->registers[CONTROL] & (PERIODIC | SQUARE_WAVE)))
        return 0;
    return 65536U >> (select <= 2 ? select + 7 : select);
}
