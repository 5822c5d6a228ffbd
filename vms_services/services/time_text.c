/* $BINTIM: a date as "dd-mmm-yyyy hh:mm:ss.cc", or a delta time as "dddd hh:mm:ss.cc". */
#include <ctype.h>
#include <strings.h>
#include <time.h>

#include "vms_services/core/guest_memory.h"
#include "vms_services/services/requests.h"

enum { HUNDREDTH = TIME_UNITS_A_SECOND / 100, SECONDS_A_DAY = 24 * 60 * 60 };
enum { TM_FIRST_YEAR = 1900, LAST_YEAR = 9999, MOST_DAYS = 9999 };

/* Each reader leaves its field alone if the text omits it, and gives false if it is wrong. */
struct fields {
    struct tm date;
    int hundredths;
};

static void skip_blanks(const char **text)
{
    *text += strspn(*text, " \t");
}

static bool skip(const char **text, char wanted)
{
    if (**text != wanted)
        return false;
    ++*text;
    return true;
}

static bool read_number(const char **text, int most, int *field)
{
    if (!isdigit((unsigned char)**text))
        return true;
    for (*field = 0; isdigit((unsigned char)**text) && *field <= most; ++*text)
        *field = *field * 10 + **text - '0';
    return *field <= most;
}

/* A true fraction, so ".1" is ten hundredths. A third digit rounds, and later ones do not count. */
static void read_fraction(const char **text, int *hundredths)
{
    size_t digits = strspn(*text, "0123456789");
    if (digits == 0)
        return;
    int thousandths = 0;
    for (size_t i = 0; i < 3; i++)
        thousandths = thousandths * 10 + (i < digits ? (*text)[i] - '0' : 0);
    *hundredths = (thousandths + 5) / 10;
    *text += digits;
}

static bool read_time_of_day(const char *text, struct fields *fields)
{
    skip_blanks(&text);
    if (!read_number(&text, 23, &fields->date.tm_hour) ||
        (skip(&text, ':') && !read_number(&text, 59, &fields->date.tm_min)) ||
        (skip(&text, ':') && !read_number(&text, 59, &fields->date.tm_sec)))
        return false;
    if (skip(&text, '.'))
        read_fraction(&text, &fields->hundredths);
    skip_blanks(&text);
    return *text == '\0';
}

/* Programs for OpenVMS write "Sep" as well as "SEP". */
static void read_month(const char **text, int *field)
{
    static const char *const months[] = {"JAN", "FEB", "MAR", "APR", "MAY", "JUN",
                                         "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"};
    for (int month = 0; month < (int)COUNT_OF(months); month++) {
        if (**text == *months[month] &&
            strncasecmp(*text, months[month], strlen(months[month])) == 0) {
            *field = month;
            *text += strlen(months[month]);
            return;
        }
    }
}

/* An omitted field is that of the present time. */
static bool read_date(const char *text, int64_t now, int64_t *time)
{
    time_t seconds = (now - TIME_OF_1970) / TIME_UNITS_A_SECOND;
    struct fields fields = {.hundredths = (int)(now % TIME_UNITS_A_SECOND / HUNDREDTH)};
    gmtime_r(&seconds, &fields.date);
    int year = fields.date.tm_year + TM_FIRST_YEAR;
    if (!read_number(&text, 31, &fields.date.tm_mday) || !skip(&text, '-'))
        return false;
    read_month(&text, &fields.date.tm_mon);
    if ((skip(&text, '-') && !read_number(&text, LAST_YEAR, &year)) ||
        !read_time_of_day(text, &fields))
        return false;
    fields.date.tm_year = year - TM_FIRST_YEAR;
    int day = fields.date.tm_mday;
    *time = TIME_OF_1970 + timegm(&fields.date) * TIME_UNITS_A_SECOND +
            (int64_t)fields.hundredths * HUNDREDTH;
    return fields.date.tm_mday == day && *time >= 0; /* timegm moves a day that the month lacks */
}

/* An omitted field is 0. The first number is the days, unless a colon follows it. */
static bool read_delta(const char *text, int64_t *time)
{
    struct fields fields = {0};
    int days = 0;
    bool has_days = text[strspn(text, "0123456789")] != ':';
    if (*text == '\0' || (has_days && !read_number(&text, MOST_DAYS, &days)) ||
        !read_time_of_day(text, &fields))
        return false;
    int64_t minutes = (int64_t)fields.date.tm_hour * 60 + fields.date.tm_min;
    int64_t seconds = (int64_t)days * SECONDS_A_DAY + minutes * 60 + fields.date.tm_sec;
    *time = -(seconds * TIME_UNITS_A_SECOND + (int64_t)fields.hundredths * HUNDREDTH);
    return true;
}

vms_status service_read_time(struct vms_process *process, struct vms_request *request)
{
    struct vms_text string = {""};
    if (request->name.length >= sizeof string.text)
        return SS$_IVTIME;
    if (!guest_read(process, request->name.va, string.text, request->name.length))
        return SS$_ACCVIO;
    const char *text = string.text;
    skip_blanks(&text);
    int64_t time = 0;
    bool is_valid = strchr(text, '-') ? read_date(text, system_time(process->system), &time)
                                      : read_delta(text, &time);
    request->result = (uint64_t)time;
    return is_valid ? SS$_NORMAL : SS$_IVTIME;
}
