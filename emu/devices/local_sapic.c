#include "emu/devices/local_sapic.h"

#include "emu/devices/bus.h"
#include "pal/ia64/interrupts.h"

enum { TIMERS = 4 };
/* The lower half of the block has a doubleword for each destination. The upper has the bytes for an
 * 8259 and for redirection, neither of which this board has. */
enum { DESTINATION_SHIFT = 4, DESTINATION_BITS = 16, LID_SHIFT = 16, MESSAGE_BYTES = 8 };
enum { MODE_SHIFT = 8, MODE_BITS = 3 };
enum { DELIVER_VECTOR, DELIVER_REDIRECTABLE, DELIVER_NMI = 4 };

struct local_sapic {
    struct device device;
    uint64_t timers[TIMERS]; /* when each processor's is due */
};

static const struct state_field fields[] = {
    {STATE_ARRAY(struct local_sapic, timers), .initial = NEVER},
    {0},
};
static const struct state_type state = {.fields = fields};

static void deliver(const struct bus_host *host, struct ia64_cpu *cpu, unsigned message)
{
    switch (bit_field(message, MODE_SHIFT, MODE_BITS)) {
    case DELIVER_VECTOR:
    case DELIVER_REDIRECTABLE: ia64_request_interrupt(cpu, (uint8_t)message); break;
    case DELIVER_NMI: ia64_request_nmi(cpu); break;
    default:
        ia64_halt(as_ia64(host->cpus[host->requester]),
                  "an interrupt was sent as PMI, INIT or ExtINT, which are not emulated");
        return;
    }
    host->alert(host->context, &cpu->common);
}

void local_sapic_send(struct device *device, unsigned destination, unsigned message)
{
    const struct bus_host *host = &device->bus->host;
    for (unsigned i = 0; i < host->cpu_count; i++) {
        struct ia64_cpu *cpu = as_ia64(host->cpus[i]);
        if (bit_field(cpu->cr[CR_LID], LID_SHIFT, DESTINATION_BITS) == destination)
            deliver(host, cpu, message);
    }
}

static uint64_t read_block(struct device *device, struct access access)
{
    (void)device;
    (void)access;
    return 0;
}

static void write_block(struct device *device, struct access access, uint64_t value)
{
    uint64_t destination = access.offset >> DESTINATION_SHIFT;
    if (destination < BIT(DESTINATION_BITS) && access.size == MESSAGE_BYTES)
        local_sapic_send(device, (unsigned)destination, (unsigned)value);
}

/* An idle machine leaps to the next deadline, so one that is years away is approached in steps. */
static void await_next_timer(struct local_sapic *sapic, uint64_t now)
{
    uint64_t next = NEVER;
    for (unsigned i = 0; i < TIMERS; i++)
        next = min_u64(next, sapic->timers[i]);
    device_set_deadline(&sapic->device,
                        next == NEVER ? NEVER : min_u64(next, now + CYCLES_PER_SECOND));
}

void local_sapic_set_timer(struct device *device, unsigned cpu_number, uint64_t time)
{
    struct local_sapic *sapic = (struct local_sapic *)device;
    sapic->timers[cpu_number] = time;
    await_next_timer(sapic, device_now(device));
}

static void expire_timers(struct device *device)
{
    struct local_sapic *sapic = (struct local_sapic *)device;
    const struct bus_host *host = &device->bus->host;
    uint64_t now = device_now(device);
    for (unsigned i = 0; i < TIMERS; i++) {
        if (sapic->timers[i] > now)
            continue;
        sapic->timers[i] = NEVER;
        if (i < host->cpu_count) {
            ia64_expire_timer(as_ia64(host->cpus[i]));
            host->alert(host->context, host->cpus[i]);
        }
    }
    await_next_timer(sapic, now);
}

const struct device_type local_sapic_type = {
    .name = "local-sapic",
    .size = sizeof(struct local_sapic),
    .state = &state,
    .read = read_block,
    .write = write_block,
    .on_deadline = expire_timers,
};
