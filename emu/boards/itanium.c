/* The board of an Itanium with firmware: SAPICs, a serial port and one PCI bus. It copies no real
 * machine, since a system learns where everything is from ACPI. */
#include "emu/boards/board.h"
#include "emu/devices/catalog.h"
#include "emu/devices/local_sapic.h"
#include "firmware/efi/board.h"

/* Where the architecture puts the interrupt block at first. RAM hides it if it reaches that far. */
#define DEFAULT_INTERRUPT_BLOCK_PA UINT64_C(0xfee00000)
enum { IO_SAPIC_BYTES = 0x1000 };

static const struct placement devices[] = {
    {&uart_type, .regions = {{SPACE_PORTS, ITANIUM_SERIAL_PORT, ITANIUM_SERIAL_PORTS}},
     .lines = {ISA_LINE(ITANIUM_SERIAL_INPUT)}},
    {&local_sapic_type,
     .regions = {{SPACE_PHYSICAL, ITANIUM_INTERRUPT_BLOCK_PA, INTERRUPT_BLOCK_BYTES},
                 {SPACE_PHYSICAL, DEFAULT_INTERRUPT_BLOCK_PA, INTERRUPT_BLOCK_BYTES}}},
    {&io_sapic_type, .regions = {{SPACE_PHYSICAL, ITANIUM_IO_SAPIC_PA, IO_SAPIC_BYTES}},
     .first_input = ISA_LINE(0), .input_count = ITANIUM_INPUTS},
    {&sleep_control_type, .regions = {{SPACE_PORTS, ITANIUM_SLEEP_CONTROL_PORT, 2}}},
    {&exit_port_type, .regions = {{SPACE_PORTS, ITANIUM_EXIT_PORT, 1}}},
    {0},
};

static unsigned line_of_pin(unsigned slot, enum pci_pin pin)
{
    return BOARD_LINE(itanium_pci_input(slot, pin - PCI_INTA) - ITANIUM_FIRST_PCI_INPUT);
}

static uint8_t line_register(unsigned line)
{
    return (uint8_t)(line - ISA_LINE(0));
}

const struct board_type itanium_board = {
    .windows = {{.pa = ITANIUM_PORTS_PA,
                 .length = ITANIUM_PORTS_BYTES,
                 .space = SPACE_PORTS,
                 .is_sparse = true},
                {.pa = ITANIUM_PCI_MEMORY_PA, .length = BIT(32), .space = SPACE_MEMORY},
                {.pa = ITANIUM_CONFIGURATION_PA,
                 .length = ITANIUM_CONFIGURATION_BYTES,
                 .space = SPACE_CONFIGURATION}},
    .devices = devices,
    .first_card_slot = 1,
    .card_slots = ITANIUM_PCI_SLOTS - 1,
    .line_of_pin = line_of_pin,
    .line_register = line_register,
    .first_free = {.port = ITANIUM_FIRST_BAR_PORT, .memory = ITANIUM_FIRST_BAR_ADDRESS},
};
