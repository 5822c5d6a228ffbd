/* Tsunami's control chip, which describes the memory and passes interrupts to the processors. The
 * names of its registers are the manual's. The Dchips' lie in its region too, and read as zero. */
#include "emu/devices/cchip.h"

#include "emu/devices/bus.h"
#include "emu/devices/catalog.h"
#include "emu/devices/pic.h"
#include "pal/alpha/cpu.h"

enum { REGISTERS_REGION, ACKNOWLEDGE_REGION };
enum { REGISTER_SPACING = 64, PORTS = 4 /* for processors */ };
enum {
    CSC,
    MTR,
    MISC,
    MPD,
    AAR0,
    AAR1,
    AAR2,
    AAR3,
    DIM0,
    DIM1,
    DIR0,
    DIR1,
    DRIR,
    PRBEN,
    IIC0,
    IIC1
};
enum { TTR = 22, TDR, DIM2, DIM3, DIR2, DIR3, IIC2, IIC3, PWR, REGISTERS };

enum { EIGHT_DCHIPS = 3 }; /* CSC; it does not announce a second Pchip */
/* MISC. Each of these fields has a bit for each processor. */
enum {
    TIMER_PENDING = 4,
    IPI_PENDING = 8,
    IPI_REQUEST = 12,
    ARBITRATION_WON = 16,
    ARBITRATION_TRIED = 20
};
#define CLEAR_ARBITRATION BIT(24)
#define ABSENT_ADDRESS BIT(28)
#define TYPHOON_REVISION (UINT64_C(8) << 32)
/* AAR: an array's size is 8 MB, doubled as often as its field says. */
enum { SIZE_FIELD = 12, SIZE_UNIT_SHIFT = 23, LARGEST_SIZE = 10 };
enum { IGNORED_TICKS_BITS = 24, COUNT_RAN_OUT = 1 << IGNORED_TICKS_BITS }; /* IIC */
enum {
    DEVICE_LINES = 56,
    ABSENT_ADDRESS_LINE = 63
}; /* DRIR; those above the devices' are errors */
enum { ISA_VECTORS = 0x800, PCI_VECTORS = 0x900, VECTOR_BYTES = 16 };

struct cchip {
    struct device device;
    uint64_t lines, masks[PORTS]; /* DRIR and DIM */
    uint32_t ignored_ticks[PORTS];
    uint8_t won, tried;
    uint64_t timings[REGISTERS]; /* those that tune real hardware only hold their values */
};

static const struct state_field fields[] = {
    {STATE_FIELD(struct cchip, lines)},
    {STATE_ARRAY(struct cchip, masks)},
    {STATE_ARRAY(struct cchip, ignored_ticks), .limit = COUNT_RAN_OUT},
    {STATE_FIELD(struct cchip, won), .limit = BIT(PORTS) - 1},
    {STATE_FIELD(struct cchip, tried), .limit = BIT(PORTS) - 1},
    {STATE_ARRAY(struct cchip, timings)},
    {0},
};
static const struct state_type state = {.version = 1, .fields = fields};

/* NULL for an empty port. */
static struct alpha_cpu *processor_on(const struct cchip *cchip, unsigned port)
{
    const struct bus_host *host = &cchip->device.bus->host;
    return port < host->cpu_count ? as_alpha(host->cpus[port]) : NULL;
}

/* A new request ends the slice, since interrupts are taken only between slices. */
static void set_request(struct cchip *cchip, unsigned port, enum alpha_interrupt request,
                        bool is_requested)
{
    struct alpha_cpu *cpu = processor_on(cchip, port);
    const struct bus_host *host = &cchip->device.bus->host;
    if (!cpu || is_requested == ((cpu->interrupt_requests & request) != 0))
        return;
    if (!is_requested) {
        cpu->interrupt_requests &= ~(unsigned)request;
        return;
    }
    cpu->interrupt_requests |= request;
    if (host->alert)
        host->alert(host->context, &cpu->common);
    else
        cpu_yield(&cpu->common);
}

static uint64_t device_requests(const struct cchip *cchip, unsigned port)
{
    return cchip->lines & cchip->masks[port] & low_mask(DEVICE_LINES);
}

static void update_device_requests(struct cchip *cchip)
{
    for (unsigned port = 0; port < PORTS; port++)
        set_request(cchip, port, ALPHA_IRQ_DEVICE, device_requests(cchip, port));
}

static void tick(struct cchip *cchip, unsigned port)
{
    uint32_t *ignored = &cchip->ignored_ticks[port];
    if (*ignored % COUNT_RAN_OUT != 0) {
        --*ignored;
        return;
    }
    *ignored = COUNT_RAN_OUT;
    set_request(cchip, port, ALPHA_IRQ_CLOCK, true);
}

static void set_input(struct device *device, unsigned input, bool is_high)
{
    struct cchip *cchip = (struct cchip *)device;
    if (input != CCHIP_CLOCK_INPUT) {
        cchip->lines = with_field(cchip->lines, input, 1, is_high);
        update_device_requests(cchip);
    } else if (is_high) {
        for (unsigned port = 0; port < PORTS; port++)
            tick(cchip, port);
    }
}

void cchip_note_absent_address(struct device *device)
{
    set_input(device, ABSENT_ADDRESS_LINE, true);
}

static struct pic_answer acknowledge_isa(const struct device *device)
{
    return pic_acknowledge(bus_find(device->bus, &pic_type, 0));
}

unsigned cchip_device_vector(struct device *device, unsigned port)
{
    uint64_t requests = device_requests((struct cchip *)device, port);
    if (requests == 0)
        return 0;
    unsigned line = (unsigned)__builtin_ctzll(requests);
    return line == CCHIP_ISA_INPUT ? ISA_VECTORS + acknowledge_isa(device).line * VECTOR_BYTES
                                   : PCI_VECTORS + line * VECTOR_BYTES;
}

static uint64_t read_misc(const struct cchip *cchip)
{
    uint64_t value = TYPHOON_REVISION | cchip->device.bus->host.requester |
                     (uint64_t)cchip->won << ARBITRATION_WON |
                     (uint64_t)cchip->tried << ARBITRATION_TRIED;
    for (unsigned port = 0; port < PORTS; port++) {
        const struct alpha_cpu *cpu = processor_on(cchip, port);
        unsigned requests = cpu ? cpu->interrupt_requests : 0;
        value |= requests & ALPHA_IRQ_CLOCK ? BIT(TIMER_PENDING + port) : 0;
        value |= requests & ALPHA_IRQ_IPI ? BIT(IPI_PENDING + port) : 0;
    }
    return value | (cchip->lines & BIT(ABSENT_ADDRESS_LINE) ? ABSENT_ADDRESS : 0);
}

static void write_misc(struct cchip *cchip, uint64_t value)
{
    for (unsigned port = 0; port < PORTS; port++) {
        if (value & BIT(TIMER_PENDING + port))
            set_request(cchip, port, ALPHA_IRQ_CLOCK, false);
        if (value & (BIT(IPI_PENDING + port) | BIT(IPI_REQUEST + port)))
            set_request(cchip, port, ALPHA_IRQ_IPI, value & BIT(IPI_REQUEST + port));
    }
    if (value & CLEAR_ARBITRATION)
        cchip->won = cchip->tried = 0;
    if (cchip->won == 0)
        cchip->won = (uint8_t)bit_field(value, ARBITRATION_WON, PORTS);
    cchip->tried |= (uint8_t)bit_field(value, ARBITRATION_TRIED, PORTS);
    if (value & ABSENT_ADDRESS)
        set_input(&cchip->device, ABSENT_ADDRESS_LINE, false);
}

/* RAM is shown as up to four arrays, each the largest that still fits. */
static uint64_t describe_array(const struct cchip *cchip, uint64_t number)
{
    uint64_t memory = cchip->device.bus->host.memory->size, base = 0;
    for (uint64_t array = 0;; array++) {
        unsigned size = LARGEST_SIZE;
        while (size > 0 && base + BIT(SIZE_UNIT_SHIFT + size) > memory)
            size--;
        if (size == 0)
            return 0;
        if (array == number)
            return base | size << SIZE_FIELD;
        base += BIT(SIZE_UNIT_SHIFT + size);
    }
}

/* The processor that a DIM, DIR or IIC register is for. They come in pairs. */
static unsigned port_of(uint64_t index)
{
    return (unsigned)(index % 2) + (index >= DIM2 ? 2 : 0);
}

static uint64_t read_register(struct device *device, struct access access)
{
    const struct cchip *cchip = (struct cchip *)device;
    uint64_t index = access.offset / REGISTER_SPACING;
    if (access.region == ACKNOWLEDGE_REGION)
        return acknowledge_isa(device).vector;
    switch (index) {
    case CSC: return EIGHT_DCHIPS;
    case MISC: return read_misc(cchip);
    case AAR0 ... AAR3: return describe_array(cchip, index - AAR0);
    case DIM0 ... DIM1:
    case DIM2 ... DIM3: return cchip->masks[port_of(index)];
    case DIR0 ... DIR1:
    case DIR2 ... DIR3: return cchip->lines & cchip->masks[port_of(index)];
    case IIC0 ... IIC1:
    case IIC2 ... IIC3: return cchip->ignored_ticks[port_of(index)];
    case DRIR: return cchip->lines;
    default: return index < REGISTERS ? cchip->timings[index] : 0;
    }
}

static void write_register(struct device *device, struct access access, uint64_t value)
{
    struct cchip *cchip = (struct cchip *)device;
    uint64_t index = access.offset / REGISTER_SPACING;
    if (access.region != REGISTERS_REGION)
        return;
    switch (index) {
    case MISC: write_misc(cchip, value); break;
    case DIM0 ... DIM1:
    case DIM2 ... DIM3:
        cchip->masks[port_of(index)] = value;
        update_device_requests(cchip);
        break;
    case IIC0 ... IIC1:
    case IIC2 ... IIC3: cchip->ignored_ticks[port_of(index)] = value % COUNT_RAN_OUT; break;
    case MTR:
    case TTR:
    case TDR:
    case PWR: cchip->timings[index] = value; break;
    default: break;
    }
}

static void reset(struct device *device)
{
    ((struct cchip *)device)->masks[0] = BIT(CCHIP_ISA_INPUT);
}

const struct device_type cchip_type = {
    .name = "cchip",
    .size = sizeof(struct cchip),
    .state = &state,
    .reset = reset,
    .read = read_register,
    .write = write_register,
    .set_input = set_input,
};
