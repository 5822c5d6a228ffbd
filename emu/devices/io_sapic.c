/* The I/O SAPIC, which turns the devices' lines into messages to the processors. */
#include "emu/devices/bus.h"
#include "emu/devices/catalog.h"
#include "emu/devices/local_sapic.h"
#include "firmware/efi/board.h"

enum { SELECT = 0x00, WINDOW = 0x10, END_OF_INTERRUPT = 0x40 };
/* What SELECT may name. Each input's entry takes two registers. */
enum { VERSION_REGISTER = 1, FIRST_ENTRY_REGISTER = 0x10, VERSION = 0x21, LAST_INPUT_SHIFT = 16 };

/* An entry. */
enum { MESSAGE = 0x7ff, ACTIVE_LOW = 1 << 13, LEVEL_TRIGGERED = 1 << 15, MASKED = 1 << 16 };
enum { DESTINATION_SHIFT = 48 };
#define WRITABLE (MESSAGE | ACTIVE_LOW | LEVEL_TRIGGERED | MASKED | UINT64_MAX << DESTINATION_SHIFT)

struct io_sapic {
    struct device device;
    uint8_t selected;
    uint64_t entries[ITANIUM_INPUTS];
    uint64_t asserted;     /* a bit for each input whose device wants attention */
    uint64_t awaiting_end; /* level-triggered inputs that have been sent, and not yet ended */
};

static const struct state_field fields[] = {
    {STATE_FIELD(struct io_sapic, selected)},
    {STATE_ARRAY(struct io_sapic, entries), .initial = MASKED},
    {STATE_FIELD(struct io_sapic, asserted)},
    {STATE_FIELD(struct io_sapic, awaiting_end)},
    {0},
};
static const struct state_type state = {.fields = fields};

/* A PCI device asserts its line by pulling it low. */
static bool is_active(const struct io_sapic *sapic, unsigned input)
{
    bool is_asserted = sapic->asserted & BIT(input), is_pci = input >= ITANIUM_FIRST_PCI_INPUT;
    bool is_low = is_asserted == is_pci, wants_low = sapic->entries[input] & ACTIVE_LOW;
    return is_low == wants_low;
}

static void consider(struct io_sapic *sapic, unsigned input, bool has_changed)
{
    uint64_t entry = sapic->entries[input];
    bool is_level = entry & LEVEL_TRIGGERED;
    bool is_new = is_level ? !(sapic->awaiting_end & BIT(input)) : has_changed;
    if (entry & MASKED || !is_new || !is_active(sapic, input))
        return;
    if (is_level)
        sapic->awaiting_end |= BIT(input);
    local_sapic_send(bus_find(sapic->device.bus, &local_sapic_type, 0),
                     (unsigned)(entry >> DESTINATION_SHIFT), entry & MESSAGE);
}

static void set_input(struct device *device, unsigned input, bool is_high)
{
    struct io_sapic *sapic = (struct io_sapic *)device;
    sapic->asserted = with_field(sapic->asserted, input, 1, is_high);
    consider(sapic, input, true);
}

/* It is ITANIUM_INPUTS or more if no entry is selected. */
static unsigned selected_input(const struct io_sapic *sapic)
{
    return ((unsigned)sapic->selected - FIRST_ENTRY_REGISTER) / 2;
}

static unsigned selected_shift(const struct io_sapic *sapic)
{
    return sapic->selected % 2 * 32U;
}

static uint64_t read_register(struct device *device, struct access access)
{
    const struct io_sapic *sapic = (struct io_sapic *)device;
    unsigned input = selected_input(sapic);
    if (access.offset == SELECT)
        return sapic->selected;
    if (access.offset != WINDOW)
        return 0;
    if (sapic->selected == VERSION_REGISTER)
        return VERSION | (ITANIUM_INPUTS - 1) << LAST_INPUT_SHIFT;
    return input < ITANIUM_INPUTS ? bit_field(sapic->entries[input], selected_shift(sapic), 32) : 0;
}

static void write_entry(struct io_sapic *sapic, unsigned input, uint64_t value)
{
    uint64_t *entry = &sapic->entries[input];
    *entry = with_field(*entry, selected_shift(sapic), 32, value) & WRITABLE;
    if (!(*entry & LEVEL_TRIGGERED))
        sapic->awaiting_end &= ~BIT(input);
    consider(sapic, input, false);
}

static void end_interrupt(struct io_sapic *sapic, uint8_t vector)
{
    for (unsigned input = 0; input < ITANIUM_INPUTS; input++) {
        if ((uint8_t)sapic->entries[input] == vector) {
            sapic->awaiting_end &= ~BIT(input);
            consider(sapic, input, false);
        }
    }
}

static void write_register(struct device *device, struct access access, uint64_t value)
{
    struct io_sapic *sapic = (struct io_sapic *)device;
    if (access.offset == SELECT)
        sapic->selected = (uint8_t)value;
    else if (access.offset == WINDOW && selected_input(sapic) < ITANIUM_INPUTS)
        write_entry(sapic, selected_input(sapic), value);
    else if (access.offset == END_OF_INTERRUPT)
        end_interrupt(sapic, (uint8_t)value);
}

const struct device_type io_sapic_type = {
    .name = "io-sapic",
    .size = sizeof(struct io_sapic),
    .state = &state,
    .read = read_register,
    .write = write_register,
    .set_input = set_input,
};
