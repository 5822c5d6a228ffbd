/* EFI's run-time services, but for the variables. */
#include <time.h>

#include "firmware/efi/call.h"

enum { NANOSECONDS_PER_SECOND = 1000000000, TM_YEAR_BASE = 1900, LAST_YEAR = 9999 };
enum { MINUTES_PER_DAY = 1440, DAYLIGHT_BITS = 3 };
enum { MOST_DESCRIPTORS = 1024 };

struct efi_time {
    uint16_t year;
    uint8_t month, day, hour, minute, second, padding;
    uint32_t nanosecond;
    int16_t zone;
    uint8_t daylight, more_padding;
};

struct time_capabilities {
    uint32_t resolution, accuracy, sets_to_zero;
};

/* In seconds since 1970, had SetTime never been called. */
static uint64_t machine_date(const struct call *call, uint64_t cycles)
{
    const struct efi_machine *machine = &call->efi->machine;
    return (uint64_t)*machine->epoch + cycles / machine->hertz;
}

static uint64_t get_time(struct call *call)
{
    const struct efi *efi = call->efi;
    uint64_t cycles = ia64_cycles(call->cpu), hertz = efi->machine.hertz;
    const time_t date = (time_t)(machine_date(call, cycles) + (uint64_t)efi->date_offset);
    struct tm parts;
    if (!gmtime_r(&date, &parts) || parts.tm_year > LAST_YEAR - TM_YEAR_BASE)
        return EFI_DEVICE_ERROR;
    const struct efi_time time = {.year = (uint16_t)(parts.tm_year + TM_YEAR_BASE),
                                  .month = (uint8_t)(parts.tm_mon + 1),
                                  .day = (uint8_t)parts.tm_mday,
                                  .hour = (uint8_t)parts.tm_hour,
                                  .minute = (uint8_t)parts.tm_min,
                                  .second = (uint8_t)parts.tm_sec,
                                  .nanosecond =
                                      (uint32_t)(cycles % hertz * NANOSECONDS_PER_SECOND / hertz),
                                  .zone = efi->time_zone,
                                  .daylight = efi->daylight};
    const struct time_capabilities capabilities = {.resolution = (uint32_t)hertz};
    uint64_t time_va = call->arguments[0], capabilities_va = call->arguments[1];
    bool is_written =
        call_write(call, time_va, &time, sizeof time) &&
        (!capabilities_va || call_write(call, capabilities_va, &capabilities, sizeof capabilities));
    return is_written ? EFI_SUCCESS : EFI_INVALID_PARAMETER;
}

/* False if a field is out of its range. */
static bool date_of(const struct efi_time *time, time_t *date)
{
    const struct tm given = {.tm_year = time->year - TM_YEAR_BASE,
                             .tm_mon = time->month - 1,
                             .tm_mday = time->day,
                             .tm_hour = time->hour,
                             .tm_min = time->minute,
                             .tm_sec = time->second};
    struct tm normal = given;
    *date = timegm(&normal);
    bool is_zone = time->zone == UNSPECIFIED_TIME_ZONE ||
                   (time->zone >= -MINUTES_PER_DAY && time->zone <= MINUTES_PER_DAY);
    return time->year >= TM_YEAR_BASE && time->year <= LAST_YEAR && is_zone &&
           time->nanosecond < NANOSECONDS_PER_SECOND && time->daylight <= DAYLIGHT_BITS &&
           normal.tm_mon == given.tm_mon && normal.tm_mday == given.tm_mday &&
           normal.tm_hour == given.tm_hour && normal.tm_min == given.tm_min &&
           normal.tm_sec == given.tm_sec;
}

static uint64_t set_time(struct call *call)
{
    struct efi *efi = call->efi;
    struct efi_time time;
    time_t date;
    if (!call_read(call, call->arguments[0], &time, sizeof time) || !date_of(&time, &date))
        return EFI_INVALID_PARAMETER;
    efi->date_offset = (int64_t)((uint64_t)date - machine_date(call, ia64_cycles(call->cpu)));
    efi->time_zone = time.zone;
    efi->daylight = time.daylight;
    return EFI_SUCCESS;
}

/* How far the caller's map moves one of the firmware's areas. */
static uint64_t find_offset(struct call *call, uint64_t area, uint64_t *offset)
{
    uint64_t stride = call->arguments[1], count = call->arguments[0] / stride;
    uint64_t map = call->arguments[3], pa = call->efi->base + area;
    if (count > MOST_DESCRIPTORS)
        return EFI_INVALID_PARAMETER;
    for (uint64_t i = 0; i < count; i++) {
        struct memory_descriptor range;
        if (!call_read(call, map + i * stride, &range, sizeof range))
            return EFI_INVALID_PARAMETER;
        if (!(range.attributes & MEMORY_RUNTIME) || pa < range.pa ||
            (pa - range.pa) / EFI_PAGE_BYTES >= range.pages)
            continue;
        *offset = range.va - range.pa;
        return is_aligned(*offset, EFI_PAGE_BYTES) ? EFI_SUCCESS : EFI_INVALID_PARAMETER;
    }
    return EFI_NO_MAPPING;
}

static uint64_t set_virtual_address_map(struct call *call)
{
    struct efi *efi = call->efi;
    uint64_t code_offset = 0, data_offset = 0;
    if (efi->is_virtual)
        return EFI_UNSUPPORTED;
    if (call->arguments[1] < sizeof(struct memory_descriptor) ||
        (uint32_t)call->arguments[2] != MEMORY_DESCRIPTOR_VERSION)
        return EFI_INVALID_PARAMETER;
    uint64_t status = find_offset(call, CODE_AREA, &code_offset);
    if (status == EFI_SUCCESS)
        status = find_offset(call, DATA_AREA, &data_offset);
    if (status != EFI_SUCCESS)
        return status;
    efi->is_virtual = true;
    efi->code_offset = code_offset;
    efi->data_offset = data_offset;
    efi_write_tables(efi);
    return EFI_SUCCESS;
}

static uint64_t get_next_high_count(struct call *call)
{
    uint32_t next = call->efi->high_count + 1;
    if (!call_write(call, call->arguments[0], &next, sizeof next))
        return EFI_INVALID_PARAMETER;
    call->efi->high_count = next;
    return EFI_SUCCESS;
}

/* It has no status and must not return, so a kind of reset that is not known is a cold one. */
static uint64_t reset_system(struct call *call)
{
    enum { SHUT_DOWN = 2 };
    call->outcome = (uint32_t)call->arguments[0] == SHUT_DOWN ? EFI_POWERS_OFF : EFI_REBOOTS;
    return EFI_SUCCESS;
}

uint64_t runtime_serve(struct call *call, enum entry_point entry)
{
    switch (entry) {
    case ENTRY_GET_TIME: return get_time(call);
    case ENTRY_SET_TIME: return set_time(call);
    case ENTRY_SET_VIRTUAL_ADDRESS_MAP: return set_virtual_address_map(call);
    case ENTRY_GET_VARIABLE: return efi_get_variable(call);
    case ENTRY_GET_NEXT_VARIABLE_NAME: return efi_get_next_variable_name(call);
    case ENTRY_SET_VARIABLE: return efi_set_variable(call);
    case ENTRY_GET_NEXT_HIGH_MONOTONIC_COUNT: return get_next_high_count(call);
    case ENTRY_RESET_SYSTEM: return reset_system(call);
    default: return EFI_UNSUPPORTED; /* there is no alarm, and no driver to call ConvertPointer */
    }
}
