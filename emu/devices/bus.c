#include "emu/devices/bus.h"

#include <stdio.h>
#include <time.h>

#include "emu/devices/pci.h"
#include "emu/devices/terminal.h"
#include "host/allocate.h"

enum { NANOSECONDS_PER_SECOND = 1000000000 };

static void find_next_deadline(struct bus *bus)
{
    bus->next_deadline = NEVER;
    for (size_t i = 0; i < bus->device_count; i++)
        bus->next_deadline = min_u64(bus->next_deadline, bus->devices[i]->deadline);
}

static void after_load(void *object)
{
    struct bus *bus = ((struct device *)object)->bus;
    bus->is_decoded = false;
    find_next_deadline(bus);
}

static const struct state_field device_fields[] = {
    {STATE_FIELD(struct device, deadline), .initial = NEVER},
    {STATE_FIELD(struct device, outputs), .limit = BIT(MAX_OUTPUTS) - 1},
    {0},
};
static const struct state_type device_state = {.fields = device_fields, .after_load = after_load};

void bus_init(struct bus *bus, const struct bus_host *host)
{
    bus->host = *host;
    bus->device_count = 0;
    bus->bridge = NULL;
}

void bus_destroy(struct bus *bus)
{
    while (bus->device_count > 0) {
        struct device *device = bus->devices[--bus->device_count];
        if (device->type->destroy)
            device->type->destroy(device);
        free(device);
    }
}

struct device *bus_find(const struct bus *bus, const struct device_type *type, unsigned unit)
{
    for (size_t i = 0; i < bus->device_count; i++)
        if (bus->devices[i]->type == type && bus->devices[i]->unit == unit)
            return bus->devices[i];
    return NULL;
}

bool bus_add(struct bus *bus, const struct placement *placement, struct error *error)
{
    const struct device_type *type = placement->type;
    if (bus->device_count == MAX_DEVICES)
        return fail(error, "there is no room for the %s: a machine takes %d devices", type->name,
                    MAX_DEVICES);
    struct device *device = must_allocate(type->size);
    *device = (struct device){.type = type, .bus = bus, .placement = *placement};
    while (bus_find(bus, type, device->unit))
        device->unit++;
    bus->devices[bus->device_count++] = device;
    if (type->translate)
        bus->bridge = device;
    return !type->create || type->create(device, error);
}

void bus_reset(struct bus *bus)
{
    /* All the fields first, since one device's reset may drive a line into another. */
    for (size_t i = 0; i < bus->device_count; i++) {
        struct device *device = bus->devices[i];
        state_reset(&device_state, device);
        state_reset(device->type->state, device);
        if (device->type->pci)
            pci_reset(pci_function_of(device));
    }
    bus->next_deadline = NEVER;
    bus->is_decoded = false;
    for (size_t i = 0; i < bus->device_count; i++)
        if (bus->devices[i]->type->reset)
            bus->devices[i]->type->reset(bus->devices[i]);
}

static void add_decoded(struct device *device, unsigned number, struct region region)
{
    struct bus *bus = device->bus;
    if (region.length != 0)
        bus->decoded[region.space][bus->decoded_count[region.space]++] = (struct decoded){
            .base = region.base, .length = region.length, .device = device, .region = number};
}

/* PCI functions come first: an ISA device gets only what none of them claims. */
static void decode_all(struct bus *bus)
{
    memset(bus->decoded_count, 0, sizeof bus->decoded_count);
    for (size_t i = 0; i < bus->device_count; i++)
        for (unsigned n = 0; bus->devices[i]->type->pci && n < PCI_REGIONS; n++)
            add_decoded(bus->devices[i], n, pci_region(pci_function_of(bus->devices[i]), n));
    for (size_t i = 0; i < bus->device_count; i++)
        for (unsigned n = 0; !bus->devices[i]->type->pci && n < MAX_REGIONS; n++)
            add_decoded(bus->devices[i], n, bus->devices[i]->placement.regions[n]);
    bus->is_decoded = true;
}

/* The device at an address, or NULL. It completes `access`. */
static struct device *decode(struct bus *bus, enum bus_space space, uint64_t address,
                             struct access *access)
{
    if (!bus->is_decoded)
        decode_all(bus);
    for (size_t i = 0; i < bus->decoded_count[space]; i++) {
        const struct decoded *range = &bus->decoded[space][i];
        if (address - range->base < range->length) {
            access->region = range->region;
            access->offset = address - range->base;
            return range->device;
        }
    }
    return NULL;
}

static bool takes_whole(const struct device *device, unsigned size)
{
    return device && (size == 1 || !device->type->is_byte_wide);
}

bool bus_read(struct bus *bus, enum bus_space space, uint64_t address, unsigned size,
              uint64_t *value)
{
    struct access access = {.size = size};
    struct device *device = decode(bus, space, address, &access);
    uint64_t result = UINT64_MAX;
    if (device && space == SPACE_CONFIGURATION) {
        result = pci_read_configuration(pci_function_of(device), access);
    } else if (takes_whole(device, size) && device->type->read) {
        result = device->type->read(device, access);
    } else if (space == SPACE_PHYSICAL) {
        return false;
    } else if (space == SPACE_PORTS && size > 1) {
        for (unsigned i = 0; i < size; i++) {
            bus_read(bus, space, address + i, 1, value);
            result = with_field(result, 8 * i, 8, *value);
        }
    }
    *value = load_le(&result, size);
    return true;
}

bool bus_write(struct bus *bus, enum bus_space space, uint64_t address, unsigned size,
               uint64_t value)
{
    struct access access = {.size = size};
    struct device *device = decode(bus, space, address, &access);
    value = load_le(&value, size);
    if (device && space == SPACE_CONFIGURATION) {
        bus->is_decoded = false;
        pci_write_configuration(pci_function_of(device), access, value);
    } else if (takes_whole(device, size) && device->type->write) {
        device->type->write(device, access, value);
    } else if (space == SPACE_PHYSICAL) {
        return false;
    } else if (space == SPACE_PORTS && size > 1) {
        for (unsigned i = 0; i < size; i++)
            bus_write(bus, space, address + i, 1, value >> 8 * i);
    }
    return true;
}

static bool is_line_high(const struct bus *bus, unsigned line)
{
    for (size_t i = 0; i < bus->device_count; i++) {
        const struct device *device = bus->devices[i];
        for (unsigned output = 0; device->outputs >> output; output++)
            if (device->outputs & BIT(output) && device->placement.lines[output] == line)
                return true;
    }
    return false;
}

void device_set_output(struct device *device, unsigned output, bool is_high)
{
    struct bus *bus = device->bus;
    if (bit_field(device->outputs, output, 1) == is_high)
        return;
    unsigned line = device->placement.lines[output];
    bool was_line_high = is_line_high(bus, line);
    device->outputs ^= (uint8_t)BIT(output);
    if (is_line_high(bus, line) == was_line_high)
        return;
    for (size_t i = 0; i < bus->device_count; i++) {
        struct device *controller = bus->devices[i];
        unsigned input = line - controller->placement.first_input;
        if (input < controller->placement.input_count)
            controller->type->set_input(controller, input, is_high);
    }
}

uint64_t device_now(const struct device *device)
{
    return clock_now(device->bus->host.clock);
}

void device_set_deadline(struct device *device, uint64_t time)
{
    struct bus *bus = device->bus;
    if (time < bus->next_deadline) /* the slice was measured to the old one */
        bus_yield(bus);
    device->deadline = time;
    find_next_deadline(bus);
}

void bus_meet_deadlines(struct bus *bus, uint64_t now)
{
    for (size_t i = 0; i < bus->device_count && now >= bus->next_deadline; i++) {
        struct device *device = bus->devices[i];
        if (device->deadline > now)
            continue;
        device_set_deadline(device, NEVER);
        if (device->type->on_deadline)
            device->type->on_deadline(device);
    }
}

bool bus_offer_idle_time(struct bus *bus)
{
    bool has_work = false;
    for (size_t i = 0; i < bus->device_count; i++)
        if (bus->devices[i]->type->on_idle)
            has_work |= bus->devices[i]->type->on_idle(bus->devices[i]);
    return has_work;
}

/* The terminal's, and then each device's, with how many that has in `counts`. */
static size_t list_descriptors(struct bus *bus, struct pollfd *descriptors, size_t *counts)
{
    size_t total = 1;
    descriptors[0] = (struct pollfd){terminal_awaited(bus->host.terminal), POLLIN, 0};
    for (size_t i = 0; i < bus->device_count && !journal_replays(bus->host.journal); i++) {
        struct device *device = bus->devices[i];
        if (device->type->descriptors)
            counts[i] =
                device->type->descriptors(device, descriptors + total, MAX_DESCRIPTORS - total);
        total += counts[i];
    }
    return total;
}

size_t bus_list_descriptors(struct bus *bus, struct pollfd *descriptors)
{
    return list_descriptors(bus, descriptors, (size_t[MAX_DEVICES]){0});
}

void bus_poll(struct bus *bus, uint64_t nanoseconds)
{
    struct pollfd descriptors[MAX_DESCRIPTORS];
    size_t counts[MAX_DEVICES] = {0}, total = list_descriptors(bus, descriptors, counts);
    if (!journal_replays(bus->host.journal)) {
        const struct timespec patience = {.tv_sec = (time_t)(nanoseconds / NANOSECONDS_PER_SECOND),
                                          .tv_nsec = (long)(nanoseconds % NANOSECONDS_PER_SECOND)};
        if (nanoseconds != 0 || total > 1 || descriptors[0].fd >= 0)
            ppoll(descriptors, total, &patience, NULL);
    }
    terminal_receive(bus->host.terminal, descriptors[0].revents != 0);
    const struct pollfd *own = descriptors + 1;
    for (size_t i = 0; i < bus->device_count; own += counts[i++])
        if (bus->devices[i]->type->poll)
            bus->devices[i]->type->poll(bus->devices[i], own, counts[i]);
}

static struct state_part part_of(struct device *device, const char *suffix,
                                 const struct state_type *type)
{
    struct state_part part = {.type = type, .object = device};
    snprintf(part.name, sizeof part.name, "%s%u%s", device->type->name, device->unit, suffix);
    return part;
}

size_t bus_list_parts(const struct bus *bus, struct state_part *parts)
{
    size_t count = 0;
    for (size_t i = 0; i < bus->device_count; i++) {
        struct device *device = bus->devices[i];
        parts[count++] = part_of(device, ".bus", &device_state);
        if (device->type->pci)
            parts[count++] = part_of(device, ".pci", &pci_state);
        parts[count++] = part_of(device, "", device->type->state);
    }
    return count;
}
