/* Times as text and as numbers, sums of times, and LIB$'s timers. A time counts 100 ns from
 * 17 November 1858; a delta time is negative. */
#include <stdio.h>
#include <stdlib.h>

#include <jpidef.h>
#include <libdtdef.h>

#include "library.h"

#define HUNDREDTH 100000L
#define SECOND (100 * HUNDREDTH)
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)
#define WEEK (7 * DAY)
#define FIRST_MONDAY (-2 * DAY)

enum { YEAR, MONTH, DAY_OF_MONTH, HOURS, MINUTES, SECONDS, HUNDREDTHS, FIELDS };
enum { FIRST_YEAR = 1858, LAST_YEAR = 9999, MOST_DAYS = 9999, DAYS_BEFORE_FIRST = 678881 };

int lib$getjpi$counted(const long *call);

long __vms_now(void)
{
    long now = 0;
    CALL_SERVICE(__VMS_GETTIM, (long)&now);
    return now;
}

static long time_or_now(const void *cell)
{
    return cell ? quadword_at(cell) : __vms_now();
}

/* Years are counted from March, so that the leap day comes last. */
static long day_number(long year, long month, long day)
{
    year -= month < 3;
    long days_before_month = (153 * ((month + 9) % 12) + 2) / 5;
    return year * 365 + year / 4 - year / 100 + year / 400 + days_before_month + day - 1 -
           DAYS_BEFORE_FIRST;
}

/* A delta time has no year or month. False if it is out of range. */
static bool split(long time, unsigned short fields[FIELDS])
{
    if (time <= -(MOST_DAYS + 1) * DAY)
        return false;
    long size = labs(time), days = size / DAY, year = 0, month = 0;
    if (time >= 0) {
        for (year = FIRST_YEAR + days / 366; day_number(year + 1, 1, 1) <= days;)
            year++;
        for (month = 12; day_number(year, month, 1) > days;)
            month--;
        days -= day_number(year, month, 0);
    }
    const long values[FIELDS] = {year,
                                 month,
                                 days,
                                 size % DAY / HOUR,
                                 size % HOUR / MINUTE,
                                 size % MINUTE / SECOND,
                                 size % SECOND / HUNDREDTH};
    for (int i = 0; i < FIELDS; i++)
        fields[i] = (unsigned short)values[i];
    return year <= LAST_YEAR;
}

struct text __vms_time_text(long time, bool is_time_only, char buffer[TIME_TEXT_BYTES])
{
    static const char months[] = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC";
    unsigned short fields[FIELDS];
    char *next = buffer;
    if (!split(time, fields))
        return text_from("");
    if (!is_time_only && time < 0)
        next += sprintf(next, "%4d ", fields[DAY_OF_MONTH]);
    else if (!is_time_only)
        next += sprintf(next, "%2d-%.3s-%4d ", fields[DAY_OF_MONTH],
                        &months[3 * (fields[MONTH] - 1)], fields[YEAR]);
    sprintf(next, "%02d:%02d:%02d.%02d", fields[HOURS], fields[MINUTES], fields[SECONDS],
            fields[HUNDREDTHS]);
    return text_from(buffer);
}

ROUTINE(sys$numtim, 1, 2)
{
    return split(time_or_now(argument(call, 1)), argument(call, 0)) ? SS$_NORMAL : SS$_IVTIME;
}

/* A short buffer is how a program asks for the date alone. */
ROUTINE(sys$asctim, 2, 4)
{
    char buffer[TIME_TEXT_BYTES];
    struct text text =
        __vms_time_text(time_or_now(argument(call, 2)), value_argument(call, 3) & 1, buffer);
    return text.length ? __vms_fill_buffer(argument(call, 1), text, argument(call, 0)) : SS$_IVTIME;
}

ROUTINE(lib$sys_asctim, 2, 4)
{
    char buffer[TIME_TEXT_BYTES];
    struct text text =
        __vms_time_text(time_or_now(argument(call, 2)), longword_argument(call, 3, 0) & 1, buffer);
    return text.length ? __vms_set_string(argument(call, 1), text, argument(call, 0)) : SS$_IVTIME;
}

PUBLIC int lib$date_time(void *destination)
{
    return lib$sys_asctim$counted(CALL_OF(0, (long)destination));
}

PUBLIC int lib$cvt_vectim(const unsigned short fields[FIELDS], void *result)
{
    bool is_delta = fields[YEAR] == 0 && fields[MONTH] == 0;
    if (fields[YEAR] > LAST_YEAR)
        return LIB$_IVTIME;
    long days = is_delta ? fields[DAY_OF_MONTH]
                         : day_number(fields[YEAR], fields[MONTH], fields[DAY_OF_MONTH]);
    long time = days * DAY + fields[HOURS] * HOUR + fields[MINUTES] * MINUTE +
                fields[SECONDS] * SECOND + fields[HUNDREDTHS] * HUNDREDTH;
    if (is_delta)
        time = time ? -time : -1;
    unsigned short again[FIELDS];
    if (!split(time, again) || memcmp(again, fields, sizeof again) != 0)
        return LIB$_IVTIME;
    set_quadword(result, time);
    return LIB$_NORMAL;
}

ROUTINE(lib$day, 1, 3)
{
    long time = time_or_now(argument(call, 1));
    give_longword(call, 0, time / DAY);
    give_longword(call, 2, time % DAY / HUNDREDTH);
    return SS$_NORMAL;
}

ROUTINE(lib$day_of_week, 2, 2)
{
    give_longword(call, 1, (time_or_now(argument(call, 0)) - FIRST_MONDAY) % WEEK / DAY + 1);
    return SS$_NORMAL;
}

/* 0 would be a date, so the least delta time stands in for none. */
static int give_delta(void *cell, long size)
{
    set_quadword(cell, size ? -size : -1);
    return LIB$_NORMAL;
}

PUBLIC int lib$add_times(const void *first, const void *second, void *result)
{
    long a = quadword_at(first), b = quadword_at(second), sum;
    if (a >= 0 && b >= 0)
        return LIB$_ONEDELTIM;
    if (a == INT64_MIN || b == INT64_MIN || __builtin_add_overflow(labs(a), labs(b), &sum))
        return LIB$_IVTIME;
    set_quadword(result, a < 0 && b < 0 ? -sum : sum);
    return LIB$_NORMAL;
}

PUBLIC int lib$sub_times(const void *first, const void *second, void *result)
{
    long a = quadword_at(first), b = quadword_at(second);
    if (a < 0 && b >= 0)
        return LIB$_INVARGORD;
    if (a == INT64_MIN || b == INT64_MIN)
        return LIB$_IVTIME;
    if (labs(a) < labs(b))
        return LIB$_NEGTIM;
    if ((a < 0) == (b < 0))
        return give_delta(result, labs(a) - labs(b));
    set_quadword(result, a + b);
    return LIB$_NORMAL;
}

static int give_multiple(void *cell, long count, long unit)
{
    if (count != 0 && unit > INT64_MAX / count)
        return LIB$_IVTIME;
    return give_delta(cell, count * unit);
}

PUBLIC int lib$mult_delta_time(const int *multiplier, void *delta)
{
    long time = quadword_at(delta);
    if (time >= 0 || time == INT64_MIN)
        return LIB$_IVTIME;
    return give_multiple(delta, labs(*multiplier), -time);
}

/* 0 if the operation is not one on delta times. */
static long delta_unit(int operation)
{
    static const long units[] = {WEEK, DAY, HOUR, MINUTE, SECOND};
    bool is_known = operation >= LIB$K_DELTA_WEEKS && operation <= LIB$K_DELTA_SECONDS;
    return is_known ? units[operation - LIB$K_DELTA_WEEKS] : 0;
}

PUBLIC int lib$cvt_to_internal_time(const int *operation, const int *count, void *result)
{
    if (!delta_unit(*operation))
        return LIB$_INVOPER;
    return *count > 0 ? give_multiple(result, *count, delta_unit(*operation)) : LIB$_IVTIME;
}

/* The codes run through the days, hours, minutes and seconds of a year, of a month and of a week,
 * and then through the lesser units of a day, an hour and a minute. Days count from 1. */
static long part_of_date(long time, const unsigned short fields[FIELDS], int operation)
{
    static const long units[] = {DAY, HOUR, MINUTE, SECOND};
    const struct period {
        int first_code, first_unit;
        long elapsed;
    } periods[] = {
        {LIB$K_SECOND_OF_MINUTE, 3, time % MINUTE},
        {LIB$K_MINUTE_OF_HOUR, 2, time % HOUR},
        {LIB$K_HOUR_OF_DAY, 1, time % DAY},
        {LIB$K_DAY_OF_WEEK, 0, (time - FIRST_MONDAY) % WEEK},
        {LIB$K_DAY_OF_MONTH, 0, time - day_number(fields[YEAR], fields[MONTH], 1) * DAY},
        {LIB$K_DAY_OF_YEAR, 0, time - day_number(fields[YEAR], 1, 1) * DAY},
    };
    if (operation == LIB$K_MONTH_OF_YEAR)
        return fields[MONTH];
    if (operation == LIB$K_JULIAN_DATE)
        return time / DAY;
    const struct period *period = periods;
    while (operation < period->first_code)
        period++;
    long unit = units[period->first_unit + operation - period->first_code];
    return period->elapsed / unit + (unit == DAY);
}

ROUTINE(lib$cvt_from_internal_time, 2, 3)
{
    int operation = longword_argument(call, 0, 0);
    long time = time_or_now(argument(call, 2)), unit = delta_unit(operation);
    unsigned short fields[FIELDS];
    if (operation < LIB$K_MONTH_OF_YEAR || operation > LIB$K_DELTA_SECONDS)
        return LIB$_INVOPER;
    if ((time < 0) != (unit != 0))
        return unit ? LIB$_DELTIMREQ : LIB$_ABSTIMREQ;
    if (!split(time, fields))
        return LIB$_IVTIME;
    give_longword(call, 1, unit ? -time / unit : part_of_date(time, fields, operation));
    return LIB$_NORMAL;
}

enum { ELAPSED = 1, PROCESSOR, BUFFERED_IO, DIRECT_IO, PAGE_FAULTS, STATISTICS };

struct timer {
    long start[STATISTICS];
};

static struct timer own_timer;

static long statistic(int code)
{
    static const int items[STATISTICS] = {[PROCESSOR] = JPI$_CPUTIM,
                                          [BUFFERED_IO] = JPI$_BUFIO,
                                          [DIRECT_IO] = JPI$_DIRIO,
                                          [PAGE_FAULTS] = JPI$_PAGEFLTS};
    int value = 0;
    if (code == ELAPSED)
        return __vms_now();
    lib$getjpi$counted(CALL_OF((long)&items[code], 0, 0, (long)&value));
    return value;
}

static struct timer *timer_argument(const long *call, unsigned index)
{
    return argument(call, index) ? POINTER(longword_argument(call, index, 0)) : &own_timer;
}

ROUTINE_WITH_NONE(lib$init_timer, 1)
{
    struct timer *timer = timer_argument(call, 0);
    if (!timer)
        timer = malloc(sizeof *timer);
    if (!timer)
        return LIB$_INSVIRMEM;
    for (int code = ELAPSED; code < STATISTICS; code++)
        timer->start[code] = statistic(code);
    give_longword(call, 0, (long)timer);
    return SS$_NORMAL;
}

ROUTINE(lib$free_timer, 1, 1)
{
    if (!longword_argument(call, 0, 0))
        return LIB$_INVARG;
    free(POINTER(longword_argument(call, 0, 0)));
    give_longword(call, 0, 0);
    return SS$_NORMAL;
}

ROUTINE(lib$stat_timer, 2, 3)
{
    const struct timer *timer = timer_argument(call, 2);
    int code = longword_argument(call, 0, 0);
    if (!timer || code < ELAPSED || code >= STATISTICS)
        return LIB$_INVARG;
    if (code == ELAPSED)
        give_delta(argument(call, 1), statistic(code) - timer->start[code]);
    else
        give_longword(call, 1, statistic(code) - timer->start[code]);
    return SS$_NORMAL;
}

static int print_statistic(char *line, int code, long value)
{
    static const char *const labels[] = {[BUFFERED_IO] = "BUFIO", "DIRIO", "FAULTS"};
    char buffer[TIME_TEXT_BYTES];
    if (code == ELAPSED)
        return sprintf(line, " ELAPSED: %s ",
                       __vms_time_text(-value - 1, false, buffer).characters);
    if (code == PROCESSOR)
        return sprintf(line, " CPU: %ld:%02ld:%02ld.%02ld ", value / 360000, value / 6000 % 60,
                       value / 100 % 60, value % 100);
    return sprintf(line, " %s: %ld ", labels[code], value);
}

ROUTINE_WITH_NONE(lib$show_timer, 4)
{
    const struct timer *timer = timer_argument(call, 0);
    int wanted = longword_argument(call, 1, 0);
    char line[STATISTICS * 2 * TIME_TEXT_BYTES], *end = line;
    if (!timer || wanted < 0 || wanted >= STATISTICS)
        return LIB$_INVARG;
    for (int code = ELAPSED; code < STATISTICS; code++)
        if (!wanted || code == wanted)
            end += print_statistic(end, code, statistic(code) - timer->start[code]);
    struct caller_descriptor text;
    __vms_describe(&text, text_from(line));
    procedure *action = (procedure *)argument(call, 2);
    return action ? CALL_PROCEDURE(action, &text, argument(call, 3)) : lib$put_output(&text);
}
