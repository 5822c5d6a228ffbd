/* The console's callbacks. Their code is a CSERVE and a return, so it runs at any address and under
 * either PALcode. */
#include <stdio.h>
#include <stdlib.h>

#include "firmware/srm/console.h"
#include "pal/alpha/virtual.h"

#define FAILED BIT(63)
#define BUFFER_TOO_SMALL BIT(61)

/* One call moves a bounded amount; its result says how much. */
enum { MAX_DISK_TRANSFER = 1 << 26 };

typedef uint64_t callback(struct console *console, const uint64_t *arguments);

static const struct state_field fields[] = {
    {STATE_MATRIX(struct console, variables)},
    {STATE_FIELD(struct console, open_disks)},
    {0},
};

static bool has_ended_variables(const void *object)
{
    const struct console *console = object;
    for (size_t id = 0; id < CONSOLE_VARIABLES; id++)
        if (!memchr(console->variables[id], '\0', sizeof console->variables[id]))
            return false;
    return true;
}

const struct state_type console_state = {.fields = fields, .is_valid = has_ended_variables};

/* `length` is at most a page. */
static bool move(struct console *console, bool to_guest, uint64_t va, void *data, size_t length)
{
    struct mmu_fault fault;
    return length == 0 || (to_guest ? alpha_write_virtual(console->cpu, va, data, length, &fault)
                                    : alpha_read_virtual(console->cpu, va, data, length, &fault));
}

static uint64_t succeed(struct console *console, const uint64_t *arguments)
{
    (void)console, (void)arguments;
    return 0;
}

static uint64_t get_character(struct console *console, const uint64_t *arguments)
{
    (void)arguments;
    int character = console->devices.get_character(console->devices.context);
    return character < 0 ? FAILED : (uint64_t)character;
}

static uint64_t put_string(struct console *console, const uint64_t *arguments)
{
    uint8_t text[PAGE_BYTES];
    size_t length = min_u64((uint32_t)arguments[2], sizeof text);
    if (!move(console, false, arguments[1], text, length))
        return FAILED;
    console->devices.put_text(console->devices.context, text, length);
    return length;
}

/* A device's name is a protocol, these numbers, and two types that nothing looks at. */
enum { NAME_HOSE, NAME_SLOT, NAME_CHANNEL, NAME_REMOTE_ADDRESS, NAME_UNIT, NAME_NUMBERS };

static void number_disk(const struct console_disk *place, unsigned numbers[NAME_NUMBERS])
{
    enum { PER_FUNCTION = 100, PER_SCSI_TARGET = 100 };
    numbers[NAME_HOSE] = numbers[NAME_REMOTE_ADDRESS] = 0;
    numbers[NAME_SLOT] = place->function * PER_FUNCTION + place->slot;
    numbers[NAME_CHANNEL] = place->channel;
    /* The BSDs drive a CD as they would one on SCSI. */
    numbers[NAME_UNIT] = place->is_cd ? place->drive * PER_SCSI_TARGET : place->drive;
}

struct device_name console_name_disk(const struct console *console, unsigned disk)
{
    struct console_disk place = console->devices.locate(console->devices.context, disk);
    struct device_name name;
    unsigned numbers[NAME_NUMBERS];
    number_disk(&place, numbers);
    snprintf(name.text, sizeof name.text, "%s %u %u %u %u %u 0 0", place.is_ide ? "IDE" : "SCSI",
             numbers[NAME_HOSE], numbers[NAME_SLOT], numbers[NAME_CHANNEL],
             numbers[NAME_REMOTE_ADDRESS], numbers[NAME_UNIT]);
    return name;
}

/* A virtio disk has its slot to itself, so the rest of its name does not matter. */
static bool is_named(const struct console *console, unsigned disk, char *name)
{
    struct console_disk place = console->devices.locate(console->devices.context, disk);
    unsigned numbers[NAME_NUMBERS], last = place.is_ide ? NAME_UNIT : NAME_SLOT;
    char *rest = name + strcspn(name, " ");
    number_disk(&place, numbers);
    for (unsigned i = 0; i <= last; i++)
        if (strtoull(rest, &rest, 10) != numbers[i])
            return false;
    return true;
}

static uint64_t open_disk(struct console *console, const uint64_t *arguments)
{
    char name[MAX_VARIABLE_LENGTH + 1] = "";
    if (!move(console, false, arguments[0], name,
              min_u64((uint32_t)arguments[1], MAX_VARIABLE_LENGTH)))
        return FAILED;
    for (unsigned disk = 0; disk < console->devices.disk_count; disk++) {
        if (is_named(console, disk, name)) {
            console->open_disks |= 1U << disk;
            return disk;
        }
    }
    return FAILED;
}

static bool is_open(const struct console *console, uint64_t channel)
{
    return channel < console->devices.disk_count && console->open_disks >> channel & 1;
}

static uint64_t close_disk(struct console *console, const uint64_t *arguments)
{
    if (!is_open(console, arguments[0]))
        return FAILED;
    console->open_disks &= ~(1U << arguments[0]);
    return 0;
}

static uint64_t transfer(struct console *console, const uint64_t *arguments, bool writes)
{
    const struct console_devices *devices = &console->devices;
    uint64_t length = min_u64((uint32_t)arguments[1], MAX_DISK_TRANSFER), done = 0;
    if (!is_open(console, arguments[0]) || arguments[3] >= BIT(48))
        return FAILED;
    while (done < length) {
        uint8_t sectors[PAGE_BYTES] = {0};
        size_t part = min_u64(length - done, sizeof sectors);
        if ((writes && !move(console, false, arguments[2] + done, sectors, part)) ||
            !devices->transfer(devices->context, (unsigned)arguments[0], writes,
                               arguments[3] * SECTOR_BYTES + done, sectors,
                               align_up(part, SECTOR_BYTES)) ||
            (!writes && !move(console, true, arguments[2] + done, sectors, part)))
            return FAILED | done;
        done += part;
    }
    return done;
}

static uint64_t read_disk(struct console *console, const uint64_t *arguments)
{
    return transfer(console, arguments, false);
}

static uint64_t write_disk(struct console *console, const uint64_t *arguments)
{
    return transfer(console, arguments, true);
}

static uint64_t set_variable(struct console *console, const uint64_t *arguments)
{
    char value[MAX_VARIABLE_LENGTH + 1] = "";
    if (arguments[0] >= CONSOLE_VARIABLES || arguments[2] > MAX_VARIABLE_LENGTH ||
        !move(console, false, arguments[1], value, arguments[2]))
        return FAILED;
    console_set_variable(console, (enum console_variable)arguments[0], value);
    return arguments[2];
}

static uint64_t get_variable(struct console *console, const uint64_t *arguments)
{
    if (arguments[0] >= CONSOLE_VARIABLES)
        return FAILED;
    char *value = console->variables[arguments[0]];
    size_t room = (uint32_t)arguments[2], length = strlen(value);
    if (!move(console, true, arguments[1], value, min_u64(length + 1, room)))
        return FAILED;
    return length <= room ? length : BUFFER_TOO_SMALL | room;
}

static uint64_t reset_variable(struct console *console, const uint64_t *arguments)
{
    return set_variable(console, (const uint64_t[]){arguments[0], 0, 0});
}

static callback *const callbacks[] = {
    [0x01] = get_character,  [0x02] = put_string,   [0x03] = succeed,    [0x04] = succeed,
    [0x05] = succeed,        [0x07] = succeed,      [0x08] = succeed,    [0x10] = open_disk,
    [0x11] = close_disk,     [0x13] = read_disk,    [0x14] = write_disk, [0x20] = set_variable,
    [0x21] = reset_variable, [0x22] = get_variable, [0x23] = succeed,
};

bool console_serve(struct console *console, struct alpha_cpu *caller)
{
    console->cpu = caller;
    uint64_t *r = console->cpu->r;
    struct alpha_walk walk = alpha_explain(
        &console->cpu->mmu, console->cpu->pc - ALPHA_INSTRUCTION_BYTES, MMU_FETCH, MODE_KERNEL);
    uint64_t offset = walk.pa - console_address(CONSOLE_CODE);
    if (!walk.is_mapped || (offset != DISPATCH_CODE && offset != FIXUP_CODE))
        return false;
    if (offset == FIXUP_CODE) {
        console_relocate(console, r[REG_A0]);
        r[REG_V0] = 0;
    } else {
        callback *routine = r[REG_A0] < COUNT_OF(callbacks) ? callbacks[r[REG_A0]] : NULL;
        r[REG_V0] = routine ? routine(console, &r[REG_A1]) : FAILED;
    }
    return true;
}
