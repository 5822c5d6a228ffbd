/* ACPI's sleep control and status registers. The only sleep that the board has is to be off. */
#include "emu/devices/bus.h"
#include "emu/devices/catalog.h"
#include "firmware/efi/board.h"

enum { CONTROL = 0, TYPE_SHIFT = 2, TYPE_BITS = 3, SLEEP_NOW = 1 << 5 };

static uint64_t read_register(struct device *device, struct access access)
{
    (void)device;
    (void)access;
    return 0;
}

static void write_register(struct device *device, struct access access, uint64_t value)
{
    const struct bus_host *host = &device->bus->host;
    if (access.offset == CONTROL && value & SLEEP_NOW &&
        bit_field(value, TYPE_SHIFT, TYPE_BITS) == ITANIUM_SOFT_OFF)
        host->power_off(host->context, 0);
}

static const struct state_field no_fields[] = {{0}};
static const struct state_type state = {.fields = no_fields};

const struct device_type sleep_control_type = {
    .name = "sleep-control",
    .size = sizeof(struct device),
    .state = &state,
    .is_byte_wide = true,
    .read = read_register,
    .write = write_register,
};
