/* From power-on to a kernel's first instruction, on each processor. */
#include <inttypes.h>

#include "firmware/efi/layout.h"
#include "pal/ia64/interrupts.h"

enum { PARAMETER_REGISTER = 28, LID_ID_SHIFT = 24, INITRD_ALIGNMENT = 1 << 16 };
enum { CONSOLE_COLUMNS = 80, CONSOLE_ROWS = 25 };

/* What Linux expects of its loader. Every address is physical. */
struct boot_parameters {
    uint64_t command_line, system_table;
    uint64_t memory_map, memory_map_bytes, descriptor_bytes;
    uint32_t descriptor_version;
    uint16_t columns, rows, cursor[2], padding[2];
    uint64_t fpswa, initrd, initrd_bytes;
};

static const struct state_field variable_fields[] = {
    {STATE_ARRAY(struct efi_variable, name)},
    {STATE_ARRAY(struct efi_variable, vendor)},
    {STATE_FIELD(struct efi_variable, attributes)},
    {STATE_FIELD(struct efi_variable, length), .limit = EFI_VARIABLE_BYTES},
    {STATE_ARRAY(struct efi_variable, data)},
    {0},
};

static bool is_name_ended(const void *object)
{
    return ((const struct efi_variable *)object)->name[EFI_NAME_CHARACTERS - 1] == 0;
}

static const struct state_type variable_state = {.fields = variable_fields,
                                                 .is_valid = is_name_ended};

static const struct state_field fields[] = {
    {STATE_FIELD(struct efi, secondary_entry)},
    {STATE_FIELD(struct efi, secondary_gp)},
    {STATE_FIELD(struct efi, is_virtual)},
    {STATE_FIELD(struct efi, code_offset)},
    {STATE_FIELD(struct efi, data_offset)},
    {STATE_FIELD(struct efi, date_offset), .survives_reset = true},
    {STATE_FIELD(struct efi, time_zone), .survives_reset = true},
    {STATE_FIELD(struct efi, daylight), .survives_reset = true},
    {STATE_FIELD(struct efi, high_count), .survives_reset = true},
    {STATE_ARRAY(struct efi, variables), .inner = &variable_state, .survives_reset = true},
    {0},
};
const struct state_type efi_state = {.fields = fields};

void efi_init(struct efi *efi)
{
    *efi = (struct efi){.time_zone = UNSPECIFIED_TIME_ZONE};
}

/* { .mib break.m; nop.i 0; br.ret.sptk.many b0 ;; } */
static void write_entry(const struct efi *efi, enum entry_point entry)
{
    enum { TEMPLATE_MIB = 0x11, FIRST_SLOT = 5, SLOT_WIDTH = 41, IMMEDIATE_SHIFT = 6 };
    const uint64_t nop = BIT(27), br_ret = UINT64_C(0x108001100);
    const uint64_t slots[] = {(uint64_t)(FIRST_FIRMWARE_BREAK + entry) << IMMEDIATE_SHIFT, nop,
                              br_ret};
    uint128 bundle = TEMPLATE_MIB;
    for (unsigned i = 0; i < BUNDLE_SLOTS; i++)
        bundle |= (uint128)slots[i] << (FIRST_SLOT + i * SLOT_WIDTH);
    efi_put(efi, entry_offset(entry), &bundle, sizeof bundle);
}

/* Puts the firmware at the top of RAM, and the initrd below it. */
static bool find_room(struct efi *efi, const struct image *kernel, uint64_t initrd_bytes,
                      uint64_t *initrd_pa, struct error *error)
{
    uint64_t size = efi->machine.memory->size, needed = 0;
    for (size_t i = 0; i < kernel->segment_count; i++)
        needed = max_u64(needed, min_u64(kernel->segments[i].pa, BIT(IA64_PA_BITS)) +
                                     min_u64(kernel->segments[i].length, BIT(IA64_PA_BITS)));
    initrd_bytes = align_up(initrd_bytes, INITRD_ALIGNMENT);
    needed = align_up(needed + initrd_bytes + FIRMWARE_BYTES, GRANULE_BYTES);
    if (needed > size)
        return fail(error, "with %s it needs at least %" PRIu64 " MB of RAM; raise --memory",
                    initrd_bytes ? "its initrd and the firmware" : "the firmware", needed >> 20);
    efi->base = align_down(size, GRANULE_BYTES) - FIRMWARE_BYTES;
    *initrd_pa = efi->base - initrd_bytes;
    return true;
}

bool efi_boot(struct efi *efi, const struct efi_machine *machine, struct ia64_cpu *cpu,
              const struct image *kernel, const struct bytes *initrd, const char *command_line,
              struct error *error)
{
    uint64_t initrd_bytes = initrd ? initrd->length : 0, initrd_pa = 0;
    efi->machine = *machine;
    state_reset(&efi_state, efi);
    efi->high_count++;
    if (!find_room(efi, kernel, initrd_bytes, &initrd_pa, error))
        return false;

    for (enum entry_point entry = ENTRY_PAL; entry < ENTRY_POINTS; entry++)
        write_entry(efi, entry);
    efi_write_tables(efi);
    sal_write_table(efi);
    acpi_write_tables(efi);
    if (command_line)
        efi_put(efi, COMMAND_LINE, command_line, strnlen(command_line, EFI_MAX_COMMAND_LINE));
    if (initrd_bytes != 0)
        physical_copy(machine->memory, true, initrd_pa, initrd->data, initrd_bytes);
    const struct boot_parameters parameters = {
        .command_line = efi->base + COMMAND_LINE,
        .system_table = efi->base + SYSTEM_TABLE,
        .memory_map = efi->base + MEMORY_MAP,
        .memory_map_bytes = efi_write_memory_map(efi),
        .descriptor_bytes = sizeof(struct memory_descriptor),
        .descriptor_version = MEMORY_DESCRIPTOR_VERSION,
        .columns = CONSOLE_COLUMNS,
        .rows = CONSOLE_ROWS,
        .fpswa = efi->base + FPSWA_INTERFACE,
        .initrd = initrd_bytes != 0 ? initrd_pa : 0,
        .initrd_bytes = initrd_bytes,
    };
    efi_put(efi, BOOT_PARAMETERS, &parameters, sizeof parameters);
    ia64_set_register(cpu, PARAMETER_REGISTER, efi->base + BOOT_PARAMETERS);
    return true;
}

void efi_prepare_cpu(struct ia64_cpu *cpu)
{
    cpu->cr[CR_LID] = (uint64_t)cpu->common.number << LID_ID_SHIFT;
    cpu->is_parked = cpu->common.number != 0;
}

bool efi_start_secondary(const struct efi *efi, struct ia64_cpu *cpu)
{
    if (cpu->common.number == 0 || !ia64_take_request(cpu, WAKE_UP_VECTOR) ||
        efi->secondary_entry == 0)
        return false;
    ia64_cpu_reset(cpu);
    efi_prepare_cpu(cpu);
    cpu->is_parked = false;
    ia64_set_register(cpu, IA64_GP, efi->secondary_gp);
    ia64_set_pc(cpu, align_down(efi->secondary_entry, BUNDLE_BYTES));
    return true;
}
