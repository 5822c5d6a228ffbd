/* Where the Itanium board's devices are. The board is built from these figures, and the firmware's
 * tables tell the system the same ones. All lie above the largest RAM, so that has no holes. */
#ifndef FIRMWARE_EFI_BOARD_H
#define FIRMWARE_EFI_BOARD_H

#include "mmu/bits.h"

#define ITANIUM_PCI_MEMORY_PA UINT64_C(0xffe00000000) /* leads to bus address 0 */
#define ITANIUM_CONFIGURATION_PA UINT64_C(0xffff0000000)
#define ITANIUM_IO_SAPIC_PA UINT64_C(0xffff8000000)
#define ITANIUM_INTERRUPT_BLOCK_PA UINT64_C(0xffffae00000)
#define ITANIUM_PORTS_PA UINT64_C(0xffffc000000)
enum { ITANIUM_CONFIGURATION_BYTES = 1 << 24, ITANIUM_PORTS_BYTES = 1 << 26 };

/* The bus addresses and ports that BARs may have. */
#define ITANIUM_FIRST_BAR_ADDRESS UINT64_C(0xc0000000)
#define ITANIUM_LAST_BAR_ADDRESS UINT64_C(0xdfffffff)
enum { ITANIUM_FIRST_BAR_PORT = 0x1000, ITANIUM_LAST_BAR_PORT = 0xffff };

enum { ITANIUM_SERIAL_PORT = 0x3f8, ITANIUM_SERIAL_PORTS = 8, ITANIUM_SERIAL_INPUT = 4 };
enum { ITANIUM_SLEEP_CONTROL_PORT = 0x400, ITANIUM_SLEEP_STATUS_PORT, ITANIUM_EXIT_PORT = 0x500 };
enum { ITANIUM_SOFT_OFF = 5 }; /* the type of sleep that turns the power off */

/* The I/O SAPIC's inputs: ISA's sixteen, which are active high, and then PCI's, active low. */
enum { ITANIUM_FIRST_PCI_INPUT = 16, ITANIUM_INPUTS = 32 };
enum { ITANIUM_PCI_SLOTS = 16, ITANIUM_PCI_PINS = 4 };

/* INTA is pin 0. */
static inline unsigned itanium_pci_input(unsigned slot, unsigned pin)
{
    return ITANIUM_FIRST_PCI_INPUT + (slot + pin) % (ITANIUM_INPUTS - ITANIUM_FIRST_PCI_INPUT);
}

#endif
