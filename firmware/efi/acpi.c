/* ACPI's tables. The board is "hardware-reduced": it has no SCI, PM timer or event registers. */
#include "firmware/efi/aml.h"
#include "firmware/efi/board.h"
#include "firmware/efi/layout.h"

#define PACKED __attribute__((packed))

enum {
    ROOT_POINTER = ACPI_AREA,
    XSDT = ACPI_AREA + 0x100,
    FADT = ACPI_AREA + 0x200,
    MADT = ACPI_AREA + 0x400,
    DSDT = ACPI_AREA + 0x800,
};

struct header {
    char signature[4];
    uint32_t length;
    uint8_t revision, checksum;
    char maker[6], model[8];
    uint32_t model_revision;
    char creator[4];
    uint32_t creator_revision;
};

struct root_pointer {
    char signature[8];
    uint8_t first_checksum; /* of all that comes before `length` */
    char maker[6];
    uint8_t revision;
    uint32_t rsdt, length;
    uint64_t xsdt;
    uint8_t checksum, reserved[3];
} PACKED;

struct generic_address {
    uint8_t space, width, first_bit, access_size;
    uint64_t address;
} PACKED;

/* Revision 5, after its header. */
struct fadt {
    uint8_t fixed_hardware[76];
    uint32_t flags;
    uint8_t reset_and_facs[24];
    uint64_t dsdt;
    struct generic_address fixed_registers[8], sleep_control, sleep_status;
} PACKED;

/* After its header. A local SAPIC follows for each processor. */
struct madt {
    uint32_t low_interrupt_block, flags;
    struct {
        uint8_t type, length, reserved[2];
        uint64_t pa;
    } PACKED interrupt_block;
    struct {
        uint8_t type, length, id, reserved;
        uint32_t first_input;
        uint64_t pa;
    } PACKED io_sapic;
} PACKED;

struct local_sapic {
    uint8_t type, length, acpi_id, id, eid, reserved[3];
    uint32_t flags, uid;
    char uid_text[1];
} PACKED;

static void put_table(const struct efi *efi, uint64_t offset, const char *signature,
                      uint8_t revision, const void *body, size_t length)
{
    struct header header = {.length = (uint32_t)(sizeof header + length),
                            .revision = revision,
                            .maker = "FLTLNE",
                            .model = "ITANIUM ",
                            .model_revision = 1,
                            .creator = "FLTL",
                            .creator_revision = 1};
    memcpy(header.signature, signature, sizeof header.signature);
    header.checksum =
        (uint8_t)(balancing_byte(&header, sizeof header) + balancing_byte(body, length));
    efi_put(efi, offset, &header, sizeof header);
    efi_put(efi, offset + sizeof header, body, length);
}

static void write_root(const struct efi *efi)
{
    const uint64_t tables[] = {efi->base + FADT, efi->base + MADT};
    struct root_pointer root = {.signature = "RSD PTR ",
                                .maker = "FLTLNE",
                                .revision = 2,
                                .length = sizeof root,
                                .xsdt = efi->base + XSDT};
    root.first_checksum = balancing_byte(&root, offsetof(struct root_pointer, length));
    root.checksum = balancing_byte(&root, sizeof root);
    efi_put(efi, ROOT_POINTER, &root, sizeof root);
    put_table(efi, XSDT, "XSDT", 1, tables, sizeof tables);
}

static struct generic_address byte_port(uint64_t port)
{
    return (struct generic_address){
        .space = AML_PORTS, .width = 8, .access_size = 1, .address = port};
}

static void write_fadt(const struct efi *efi)
{
    enum { IS_HARDWARE_REDUCED = 1 << 20 };
    const struct fadt fadt = {.flags = IS_HARDWARE_REDUCED,
                              .dsdt = efi->base + DSDT,
                              .sleep_control = byte_port(ITANIUM_SLEEP_CONTROL_PORT),
                              .sleep_status = byte_port(ITANIUM_SLEEP_STATUS_PORT)};
    put_table(efi, FADT, "FACP", 5, &fadt, sizeof fadt);
}

static void write_madt(const struct efi *efi)
{
    enum { ADDRESS_OVERRIDE = 5, IO_SAPIC, LOCAL_SAPIC, IS_ENABLED = 1 };
    const struct madt madt = {
        .interrupt_block = {.type = ADDRESS_OVERRIDE,
                            .length = sizeof madt.interrupt_block,
                            .pa = ITANIUM_INTERRUPT_BLOCK_PA},
        .io_sapic = {.type = IO_SAPIC, .length = sizeof madt.io_sapic, .pa = ITANIUM_IO_SAPIC_PA}};
    uint8_t body[DSDT - MADT - sizeof(struct header)], *end = mempcpy(body, &madt, sizeof madt);
    for (unsigned number = 0; number < efi->machine.cpu_count; number++) {
        const struct local_sapic sapic = {.type = LOCAL_SAPIC,
                                          .length = sizeof sapic,
                                          .acpi_id = (uint8_t)number,
                                          .id = (uint8_t)number,
                                          .flags = IS_ENABLED,
                                          .uid = number};
        end = mempcpy(end, &sapic, sizeof sapic);
    }
    put_table(efi, MADT, "APIC", 2, body, (size_t)(end - body));
}

/* Leaves the device open. */
static void begin_device(struct aml *aml, const char *name, const char *id,
                         const struct aml *resources)
{
    aml_device(aml, name);
    aml_name(aml, "_HID");
    aml_string(aml, id);
    aml_name(aml, "_CRS");
    aml_resources(aml, resources);
}

static void describe_serial_port(struct aml *aml)
{
    struct aml resources = {0};
    aml_ports(&resources, ITANIUM_SERIAL_PORT, ITANIUM_SERIAL_PORTS);
    aml_interrupt(&resources, ITANIUM_SERIAL_INPUT);
    begin_device(aml, "COM1", "PNP0501", &resources);
    aml_end(aml);
}

static void add_integers(struct aml *aml, const uint32_t *values, uint8_t count)
{
    aml_package(aml, count);
    for (unsigned i = 0; i < count; i++)
        aml_integer(aml, values[i]);
    aml_end(aml);
}

static void describe_pci(struct aml *aml)
{
    enum { EVERY_FUNCTION = 0xffff, WIRED_DIRECTLY = 0 };
    struct aml resources = {0};
    aml_window(&resources, AML_BUSES, 0, 0, 0);
    aml_window(&resources, AML_PORTS, ITANIUM_FIRST_BAR_PORT, ITANIUM_LAST_BAR_PORT, 0);
    aml_window(&resources, AML_MEMORY, ITANIUM_FIRST_BAR_ADDRESS, ITANIUM_LAST_BAR_ADDRESS,
               ITANIUM_PCI_MEMORY_PA);
    begin_device(aml, "PCI0", "PNP0A03", &resources);
    aml_name(aml, "_PRT");
    aml_package(aml, ITANIUM_PCI_SLOTS * ITANIUM_PCI_PINS);
    for (unsigned slot = 0; slot < ITANIUM_PCI_SLOTS; slot++) {
        for (unsigned pin = 0; pin < ITANIUM_PCI_PINS; pin++) {
            const uint32_t route[] = {slot << 16 | EVERY_FUNCTION, pin, WIRED_DIRECTLY,
                                      itanium_pci_input(slot, pin)};
            add_integers(aml, route, COUNT_OF(route));
        }
    }
    aml_end(aml);
    aml_end(aml);
}

static void write_dsdt(const struct efi *efi)
{
    const uint32_t soft_off[] = {ITANIUM_SOFT_OFF, ITANIUM_SOFT_OFF};
    struct aml aml = {0};
    aml_name(&aml, "_S5_");
    add_integers(&aml, soft_off, COUNT_OF(soft_off));
    aml_scope(&aml, "_SB_");
    describe_serial_port(&aml);
    describe_pci(&aml);
    aml_end(&aml);
    put_table(efi, DSDT, "DSDT", 2, aml.bytes, aml.length);
}

void acpi_write_tables(const struct efi *efi)
{
    write_root(efi);
    write_fadt(efi);
    write_madt(efi);
    write_dsdt(efi);
}
