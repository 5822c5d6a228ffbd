/* Tsunami's PCI chip: its registers, and the windows through which devices reach memory. */
#ifndef EMU_DEVICES_PCHIP_H
#define EMU_DEVICES_PCHIP_H

#include "mmu/physical.h"

enum { PCHIP_WINDOWS = 4, PCHIP_REGISTERS = 22 };

struct pchip {
    struct physical_memory *memory;
    uint64_t registers[PCHIP_REGISTERS];
};

/* As a console leaves it: one window that maps 2 GB directly, at bus address 2 GB. */
void pchip_reset(struct pchip *pchip, struct physical_memory *memory);
uint64_t pchip_read(const struct pchip *pchip, uint64_t index);
void pchip_write(struct pchip *pchip, uint64_t index, uint64_t value);

/* A device's transfer, translated page by page. False if any of it reaches no RAM. */
bool pchip_dma(struct pchip *pchip, bool to_memory, uint64_t bus_address, void *data,
               size_t length);

#endif
