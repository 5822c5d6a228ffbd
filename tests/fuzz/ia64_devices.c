/* Any sequence of reads and writes to the Itanium board's registers and to the RAM that DMA sees,
 * and of calls of PAL, SAL and EFI. */
#include <unistd.h>

#include "emu/machine/boot.h"
#include "firmware/efi/board.h"
#include "firmware/efi/call.h"
#include "tests/fuzz/harness.h"

enum { MEMORY = GRANULE_BYTES, FIRMWARE = MEMORY - FIRMWARE_BYTES };
enum { KERNEL = 0x200000, SPIN = KERNEL + CODE_OFFSET, RINGS = 0x100000, CELL_BYTES = 0x80 };
enum { IO_BAR = 0x10, MEMORY_BAR = 0x14, SLOT_SHIFT = 11, CARDS = 2 };
enum { CALL = 0xf0, CHANGE_PSR = 0xfe, RUN = 0xff }; /* the first of each in the input */

static uint64_t port(uint64_t number)
{
    return ITANIUM_PORTS_PA + (number >> 2 << 12 | (number & low_mask(12)));
}

static uint64_t configuration(uint64_t card)
{
    return ITANIUM_CONFIGURATION_PA + ((1 + card % CARDS) << SLOT_SHIFT);
}

static uint64_t base_address(struct physical_memory *memory, uint64_t card, uint64_t bar)
{
    uint64_t value = 0;
    physical_read(memory, configuration(card) + bar, 4, &value);
    return align_down(value, 4);
}

static uint64_t choose_address(struct physical_memory *memory, struct input *input)
{
    static const uint16_t ports[] = {ITANIUM_SERIAL_PORT, ITANIUM_SLEEP_CONTROL_PORT};
    uint64_t area = take(input, 1), offset = take(input, 1), part = area >> 4;
    switch (area & 15) {
    case 0: return port(ports[part % COUNT_OF(ports)] + offset % 8);
    case 1: return ITANIUM_PORTS_PA + (take(input, 2) << 12) + offset;
    case 2: return port(base_address(memory, part, IO_BAR + part / CARDS % 5 * 4) + offset);
    case 3:
        return ITANIUM_PCI_MEMORY_PA + base_address(memory, 0, MEMORY_BAR) + (part % 4 << 12) +
               offset;
    case 4: return configuration(part) + (part / CARDS << 8) + offset;
    case 5: return ITANIUM_IO_SAPIC_PA + offset;
    case 6: return ITANIUM_INTERRUPT_BLOCK_PA + (part << 12) + offset;
    case 7: return ITANIUM_INTERRUPT_BLOCK_PA + take(input, 3);
    case 8: return ITANIUM_PCI_MEMORY_PA + take(input, 5);
    default: return RINGS + (part << 11) + offset;
    }
}

static uint64_t choose_argument(struct input *input)
{
    uint64_t kind = take(input, 1), small = kind >> 3;
    switch (kind % 8) {
    case 0: return small;
    case 1: return RINGS + small * CELL_BYTES;
    case 2: return FIRMWARE + MEMORY_MAP + small * sizeof(struct memory_descriptor);
    case 3: return MEMORY - small; /* what is there runs off the end */
    case 4: return BIT(take(input, 1) % 64) - small % 2;
    case 5: return small % 2 ? SPIN : take(input, 1);
    case 6: return take(input, 2);
    default: return take(input, 8);
    }
}

/* The processor calls as a system would, and returns to the kernel's loop. */
static void call_firmware(struct machine *machine, struct input *input)
{
    enum { FIRST_SAL = 0x01000000, PAL_INDEX = 28, PAL_ARGUMENTS = 4 };
    struct ia64_cpu *cpu = as_ia64(machine->cpu);
    enum entry_point entry = (enum entry_point)(take(input, 1) % ENTRY_POINTS);
    uint64_t *arguments = &cpu->r[FIRST_STACKED];
    cpu->frame = (struct ia64_frame){.size = CALL_ARGUMENTS};
    cpu->stack.dirty = 0;
    for (unsigned i = 0; i < CALL_ARGUMENTS; i++)
        arguments[i] = choose_argument(input);
    if (entry == ENTRY_SAL)
        arguments[0] += FIRST_SAL;
    memcpy(&cpu->r[PAL_INDEX], arguments, PAL_ARGUMENTS * sizeof *arguments);
    cpu->b[0] = SPIN;
    ia64_set_pc(cpu, FIRMWARE + entry_offset(entry));
    run_briefly(machine, 16);
}

/* With data translation on and nothing mapped, each of the firmware's references faults. */
static void change_psr(struct ia64_cpu *cpu, uint64_t how)
{
    cpu->cr[CR_IVA] = KERNEL;
    ia64_set_psr(cpu,
                 PSR_BN | (how & 1 ? PSR_IC : 0) | (how & 2 ? PSR_I : 0) | (how & 4 ? PSR_DT : 0));
}

static void take_step(struct machine *machine, struct input *input)
{
    uint64_t how = take(input, 1);
    if (how == RUN)
        run_briefly(machine, 64);
    else if (how == CHANGE_PSR)
        change_psr(as_ia64(machine->cpu), take(input, 1));
    else if (how >= CALL)
        call_firmware(machine, input);
    else
        use_address(&machine->memory, how, choose_address(&machine->memory, input), input);
}

static struct memory_file spinning_kernel(void)
{
    struct tiny_image image = {
        .architecture = IMAGE_IA64, .va = BIT(63) + KERNEL, .pa = KERNEL, .entry = SPIN};
    put_spinning_bundle(image.code);
    return tiny_file(&image);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {data, size};
    struct memory_file kernel = spinning_kernel(), disks[] = {spinning_disk(), spinning_disk()};
    struct settings settings = small_settings();
    uint64_t how = take(&input, 1);
    settings.memory = MEMORY;
    settings.kernel = kernel.path;
    settings.disks[0] = disks[0].path;
    settings.disks[1] = disks[1].path;
    settings.disk_options[1] = (struct disk_options){.drive = DRIVE_IDE};
    settings.is_snapshot = how & 1;
    settings.cpu_count = how & 2 ? 2 : 1;
    struct machine machine;
    struct error error;
    REQUIRE(boot_load(&machine, &settings, &error));
    while (input.left && !machine.has_stopped)
        take_step(&machine, &input);
    if (!machine.has_stopped)
        save_and_restore(&machine);
    machine_destroy(&machine);
    close(kernel.descriptor);
    close(disks[0].descriptor);
    close(disks[1].descriptor);
    return 0;
}
