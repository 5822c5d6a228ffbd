/* The firmware's megabyte, at the top of the last whole granule of RAM. Linux may hand out any page
 * below its last free one, so nowhere lower would be safe. */
#ifndef FIRMWARE_EFI_LAYOUT_H
#define FIRMWARE_EFI_LAYOUT_H

#include "firmware/efi/efi.h"

enum { EFI_PAGE_BYTES = 1 << 12, GRANULE_BYTES = 1 << 24 };
enum { UNSPECIFIED_TIME_ZONE = 0x7ff };

/* Offsets from efi.base. */
enum {
    PAL_AREA = 0,
    CODE_AREA = 0x40000,
    DATA_AREA = 0x80000,
    SYSTEM_TABLE = DATA_AREA,
    RUNTIME_TABLE = DATA_AREA + 0x100,
    CONFIGURATION_TABLE = DATA_AREA + 0x200,
    VENDOR_NAME = DATA_AREA + 0x280,
    FPSWA_INTERFACE = DATA_AREA + 0x2c0,
    DESCRIPTORS = DATA_AREA + 0x300, /* an entry and a gp for each entry point */
    SAL_TABLE = DATA_AREA + 0x400,
    BOOT_PARAMETERS = DATA_AREA + 0x600,
    MEMORY_MAP = DATA_AREA + 0x700,
    COMMAND_LINE = DATA_AREA + 0x1000,
    ACPI_AREA = 0xc0000,
    FIRMWARE_BYTES = 0x100000,
};

/* Each is one bundle. The run-time services are in the order of their table. */
enum entry_point {
    ENTRY_PAL,
    ENTRY_SAL,
    ENTRY_FPSWA,
    ENTRY_GET_TIME,
    ENTRY_SET_TIME,
    ENTRY_GET_WAKEUP_TIME,
    ENTRY_SET_WAKEUP_TIME,
    ENTRY_SET_VIRTUAL_ADDRESS_MAP,
    ENTRY_CONVERT_POINTER,
    ENTRY_GET_VARIABLE,
    ENTRY_GET_NEXT_VARIABLE_NAME,
    ENTRY_SET_VARIABLE,
    ENTRY_GET_NEXT_HIGH_MONOTONIC_COUNT,
    ENTRY_RESET_SYSTEM,
    ENTRY_POINTS
};
enum { FIRST_FIRMWARE_BREAK = 0x1fca0, WAKE_UP_VECTOR = 0xf2 };

static inline unsigned entry_offset(enum entry_point entry)
{
    return (entry == ENTRY_PAL ? PAL_AREA : CODE_AREA) + entry * BUNDLE_BYTES;
}

struct memory_descriptor {
    uint32_t type, padding;
    uint64_t pa, va, pages, attributes;
};
enum { MEMORY_DESCRIPTOR_VERSION = 1 };
#define MEMORY_RUNTIME BIT(63)

static inline void efi_put(const struct efi *efi, uint64_t offset, const void *data, size_t length)
{
    memcpy(physical_for_write(efi->machine.memory, efi->base + offset, length), data, length);
}

/* The byte that would make these add up to zero. */
static inline uint8_t balancing_byte(const void *data, size_t length)
{
    unsigned sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += ((const uint8_t *)data)[i];
    return (uint8_t)-sum;
}

/* Writes EFI's tables, with their pointers moved by any virtual address map. */
void efi_write_tables(const struct efi *efi);
/* Gives the map's size in bytes. */
size_t efi_write_memory_map(const struct efi *efi);
void sal_write_table(const struct efi *efi);
/* The root pointer comes first. */
void acpi_write_tables(const struct efi *efi);

#endif
