/* A machine's devices: which one an address reaches, their interrupt lines and their deadlines. It
 * knows no device by name. */
#ifndef EMU_DEVICES_BUS_H
#define EMU_DEVICES_BUS_H

#include "emu/devices/clock.h"
#include "emu/devices/device.h"
#include "host/journal.h"
#include "mmu/fault.h"
#include "mmu/physical.h"

enum { MAX_DEVICES = 48, MAX_DECODED = MAX_DEVICES * 2 * MAX_REGIONS, PARTS_PER_DEVICE = 3 };
enum { MAX_DESCRIPTORS = 1024 };

/* The rest of the machine, as devices see it. */
struct bus_host {
    struct physical_memory *memory;
    struct guest_clock *clock;
    struct journal *journal;
    struct terminal *terminal;
    struct cpu *const *cpus;
    unsigned cpu_count;
    unsigned requester; /* the processor that is making an access */

    void *context;
    /* Ends the slice when this instruction is done, so that signals and deadlines are looked at. */
    void (*yield)(void *context);
    /* A processor has a new request for an interrupt. If this is NULL, it is made to yield. */
    void (*alert)(void *context, struct cpu *cpu);
    void (*power_off)(void *context, int exit_status);
    /* A device is about to read or write this range of RAM. */
    void (*before_dma)(void *context, uint64_t pa, uint64_t length, enum mmu_access access);
};

/* A range that a device answers at present. */
struct decoded {
    uint64_t base, length;
    struct device *device;
    unsigned region;
};

struct bus {
    struct bus_host host;
    struct device *devices[MAX_DEVICES];
    size_t device_count;
    struct device *bridge; /* translates DMA; without one, its addresses are physical */

    /* Derived from the devices. */
    uint64_t next_deadline;
    bool is_decoded;
    struct decoded decoded[BUS_SPACES][MAX_DECODED]; /* where two overlap, the first answers */
    size_t decoded_count[BUS_SPACES];
};

/* The bus must not move afterwards. */
void bus_init(struct bus *bus, const struct bus_host *host);
void bus_destroy(struct bus *bus);

/* Makes a device. It may not be used before the next reset. */
bool bus_add(struct bus *bus, const struct placement *placement, struct error *error);
/* NULL if there is none. */
struct device *bus_find(const struct bus *bus, const struct device_type *type, unsigned unit);
void bus_reset(struct bus *bus);

/* False if nothing answers, which happens only in SPACE_PHYSICAL: on PCI, such a read gives all
 * ones and such a write is dropped. */
bool bus_read(struct bus *bus, enum bus_space space, uint64_t address, unsigned size,
              uint64_t *value);
bool bus_write(struct bus *bus, enum bus_space space, uint64_t address, unsigned size,
               uint64_t value);

/* Calls each device whose deadline has come, once. */
void bus_meet_deadlines(struct bus *bus, uint64_t now);
/* Tells the devices that the guest is idle. True if one has given it work. */
bool bus_offer_idle_time(struct bus *bus);
/* What bus_poll would wait for, for a caller that waits by itself: at most MAX_DESCRIPTORS. */
size_t bus_list_descriptors(struct bus *bus, struct pollfd *descriptors);
/* Waits up to that long for the terminal or any device's descriptor, and then polls them all. */
void bus_poll(struct bus *bus, uint64_t nanoseconds);

/* Fills in at most PARTS_PER_DEVICE for each device, and gives the count. */
size_t bus_list_parts(const struct bus *bus, struct state_part *parts);

static inline void bus_yield(const struct bus *bus)
{
    bus->host.yield(bus->host.context);
}

#endif
