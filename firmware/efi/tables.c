/* EFI 1.10's system table, run-time table and memory map. */
#include <zlib.h>

#include "firmware/efi/board.h"
#include "firmware/efi/layout.h"

enum { EFI_REVISION = 0x1000a, FIRMWARE_REVISION = 0x10000, FPSWA_REVISION = 0x10000 };
enum { RUNTIME_SERVICES = ENTRY_POINTS - ENTRY_GET_TIME };
enum { RUNTIME_CODE = 5, RUNTIME_DATA, FREE_MEMORY, ACPI_MEMORY = 10, PORT_SPACE = 12, PAL_CODE };
enum { MEMORY_UNCACHED = 1, MEMORY_WRITE_BACK = 8 };

struct table_header {
    char signature[8];
    uint32_t revision, size, crc, reserved;
};

struct system_table {
    struct table_header header;
    uint64_t vendor, revision;
    uint64_t consoles[6]; /* gone, like the boot services, once a loader has finished */
    uint64_t runtime_services, boot_services;
    uint64_t configuration_count, configuration;
};

struct runtime_table {
    struct table_header header;
    uint64_t services[RUNTIME_SERVICES];
};

struct configuration_entry {
    struct {
        uint32_t first;
        uint16_t second, third;
        uint8_t rest[8];
    } guid;
    uint64_t pa;
};

static uint64_t data_address(const struct efi *efi, uint64_t offset)
{
    return efi->base + offset + efi->data_offset;
}

/* Writes the function descriptor of an entry point, and gives its address. */
static uint64_t describe_entry(const struct efi *efi, enum entry_point entry)
{
    const uint64_t descriptor[] = {efi->base + entry_offset(entry) + efi->code_offset,
                                   data_address(efi, DATA_AREA)};
    uint64_t offset = DESCRIPTORS + entry * sizeof descriptor;
    efi_put(efi, offset, descriptor, sizeof descriptor);
    return data_address(efi, offset);
}

/* `table` begins with a header, of which only the signature is filled in. */
static void put_table(const struct efi *efi, uint64_t offset, void *table, uint32_t size)
{
    struct table_header *header = table;
    header->revision = EFI_REVISION;
    header->size = size;
    header->crc = (uint32_t)crc32(0, table, size);
    efi_put(efi, offset, table, size);
}

void efi_write_tables(const struct efi *efi)
{
    static const uint16_t vendor[] = u"Faultline";
    const struct configuration_entry configuration[] = {
        {.guid = {0x8868e871, 0xe4f1, 0x11d3, {0xbc, 0x22, 0x00, 0x80, 0xc7, 0x3c, 0x88, 0x81}},
         .pa = efi->base + ACPI_AREA},
        {.guid = {0xeb9d2d32, 0x2d88, 0x11d3, {0x9a, 0x16, 0x00, 0x90, 0x27, 0x3f, 0xc1, 0x4d}},
         .pa = efi->base + SAL_TABLE},
    };
    const uint64_t fpswa[] = {FPSWA_REVISION, describe_entry(efi, ENTRY_FPSWA)};
    struct runtime_table runtime = {.header.signature = "RUNTSERV"};
    struct system_table system = {.header.signature = "IBI SYST",
                                  .vendor = data_address(efi, VENDOR_NAME),
                                  .revision = FIRMWARE_REVISION,
                                  .runtime_services = data_address(efi, RUNTIME_TABLE),
                                  .configuration_count = COUNT_OF(configuration),
                                  .configuration = data_address(efi, CONFIGURATION_TABLE)};
    for (unsigned i = 0; i < RUNTIME_SERVICES; i++)
        runtime.services[i] = describe_entry(efi, ENTRY_GET_TIME + i);
    efi_put(efi, VENDOR_NAME, vendor, sizeof vendor);
    efi_put(efi, CONFIGURATION_TABLE, configuration, sizeof configuration);
    efi_put(efi, FPSWA_INTERFACE, fpswa, sizeof fpswa);
    put_table(efi, RUNTIME_TABLE, &runtime, sizeof runtime);
    put_table(efi, SYSTEM_TABLE, &system, sizeof system);
}

size_t efi_write_memory_map(const struct efi *efi)
{
    const uint64_t base = efi->base, kept = MEMORY_WRITE_BACK | MEMORY_RUNTIME;
    const struct {
        uint32_t type;
        uint64_t start, end, attributes;
    } ranges[] = {
        {FREE_MEMORY, 0, base, MEMORY_WRITE_BACK},
        {PAL_CODE, base + PAL_AREA, base + CODE_AREA, kept},
        {RUNTIME_CODE, base + CODE_AREA, base + DATA_AREA, kept},
        {RUNTIME_DATA, base + DATA_AREA, base + ACPI_AREA, kept},
        {ACPI_MEMORY, base + ACPI_AREA, base + FIRMWARE_BYTES, MEMORY_WRITE_BACK},
        {FREE_MEMORY, base + FIRMWARE_BYTES, efi->machine.memory->size, MEMORY_WRITE_BACK},
        {PORT_SPACE, ITANIUM_PORTS_PA, ITANIUM_PORTS_PA + ITANIUM_PORTS_BYTES, MEMORY_UNCACHED},
    };
    size_t size = 0;
    for (size_t i = 0; i < COUNT_OF(ranges); i++) {
        const struct memory_descriptor descriptor = {.type = ranges[i].type,
                                                     .pa = ranges[i].start,
                                                     .pages = (ranges[i].end - ranges[i].start) /
                                                              EFI_PAGE_BYTES,
                                                     .attributes = ranges[i].attributes};
        if (descriptor.pages == 0)
            continue;
        efi_put(efi, MEMORY_MAP + size, &descriptor, sizeof descriptor);
        size += sizeof descriptor;
    }
    return size;
}
