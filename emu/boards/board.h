/* A board is a table: where PCI appears among physical addresses, which devices are built in, and
 * how its slots are wired. */
#ifndef EMU_BOARDS_BOARD_H
#define EMU_BOARDS_BOARD_H

#include "emu/devices/bus.h"
#include "emu/devices/pci.h"

/* Physical addresses that lead to the start of one of PCI's spaces. */
struct window {
    uint64_t pa, length;
    enum bus_space space;
    bool is_sparse; /* as Itanium's ports are: each four have a page of 4 KB */
};

struct board_type {
    uint64_t ignored_address_bits; /* of a physical address above RAM */
    struct window windows[BUS_SPACES];
    const struct placement *devices; /* the last has no type */
    /* Optional: the processor has used a physical address at which nothing answers. */
    void (*note_absent_address)(struct bus *bus);

    /* The rest is for a board with PCI. */
    unsigned first_card_slot, card_slots;
    /* The line that a pin drives, unless the function's placement names one. */
    unsigned (*line_of_pin)(unsigned slot, enum pci_pin pin);
    /* What firmware leaves in the interrupt line register of a function that drives `line`. */
    uint8_t (*line_register)(unsigned line);
    struct pci_allocator first_free;
};

extern const struct board_type clipper_board, itanium_board, bare_itanium_board;

struct board {
    const struct board_type *type;
    struct bus bus;
};

/* Makes the built-in devices, and puts the board above the host's RAM. It must not move afterwards,
 * and must be destroyed whatever the result. */
bool board_create(struct board *board, const struct board_type *type, const struct bus_host *host,
                  struct error *error);
void board_destroy(struct board *board);

/* Puts a PCI function in the first free slot. Once all are in use, it shares one as a further
 * function. */
bool board_add_card(struct board *board, const struct device_type *type, void *backend,
                    struct error *error);

/* Resets every device, and sets up PCI as firmware would. */
void board_reset(struct board *board);

#endif
