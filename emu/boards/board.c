#include "emu/boards/board.h"

enum { SPARSE_PAGE = 1 << 12, PORTS_PER_PAGE = 4 };

/* Turns a physical address into one within the space that it gives. */
static enum bus_space route(const struct board_type *type, uint64_t *address)
{
    *address &= ~type->ignored_address_bits;
    for (size_t i = 0; i < COUNT_OF(type->windows); i++) {
        if (*address - type->windows[i].pa < type->windows[i].length) {
            *address -= type->windows[i].pa;
            if (type->windows[i].is_sparse)
                *address = *address / SPARSE_PAGE * PORTS_PER_PAGE + *address % PORTS_PER_PAGE;
            return type->windows[i].space;
        }
    }
    return SPACE_PHYSICAL;
}

static bool refuse(struct board *board)
{
    if (board->type->note_absent_address)
        board->type->note_absent_address(&board->bus);
    return false;
}

static bool read_physical(void *context, uint64_t address, unsigned size, uint64_t *value)
{
    struct board *board = context;
    enum bus_space space = route(board->type, &address);
    return bus_read(&board->bus, space, address, size, value) || refuse(board);
}

static bool write_physical(void *context, uint64_t address, unsigned size, uint64_t value)
{
    struct board *board = context;
    enum bus_space space = route(board->type, &address);
    return bus_write(&board->bus, space, address, size, value) || refuse(board);
}

static bool place(struct board *board, struct placement placement, struct error *error)
{
    const struct pci_type *pci = placement.type->pci;
    if (pci && pci->pin != PCI_NO_PIN && placement.lines[0] == NO_LINE)
        placement.lines[0] = board->type->line_of_pin(placement.slot, pci->pin);
    return bus_add(&board->bus, &placement, error);
}

bool board_create(struct board *board, const struct board_type *type, const struct bus_host *host,
                  struct error *error)
{
    board->type = type;
    bus_init(&board->bus, host);
    host->memory->bus =
        (struct physical_bus){.read = read_physical, .write = write_physical, .context = board};
    for (const struct placement *row = type->devices; row->type; row++)
        if (!place(board, *row, error))
            return false;
    return true;
}

void board_destroy(struct board *board)
{
    bus_destroy(&board->bus);
}

bool board_add_card(struct board *board, const struct device_type *type, void *backend,
                    struct error *error)
{
    struct placement card = {.type = type, .backend = backend};
    unsigned first = board->type->first_card_slot;
    for (card.function = 0; card.function < PCI_FUNCTIONS; card.function++)
        for (card.slot = first; card.slot < first + board->type->card_slots; card.slot++)
            if (!pci_find(&board->bus, card.slot, card.function))
                return place(board, card, error);
    return fail(error, "this machine has no free PCI slot for the %s", type->name);
}

void board_reset(struct board *board)
{
    struct pci_allocator next = board->type->first_free;
    bus_reset(&board->bus);
    for (size_t i = 0; i < board->bus.device_count; i++) {
        struct device *device = board->bus.devices[i];
        if (device->type->pci)
            pci_assign(pci_function_of(device), &next,
                       board->type->line_register(device->placement.lines[0]));
    }
}
