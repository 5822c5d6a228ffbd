/* Any commands, packets and tables of regions, sent to an IDE disk and a CD. */
#include <stdlib.h>
#include <unistd.h>

#include "emu/devices/clock.h"
#include "emu/machine/boot.h"
#include "firmware/srm/console.h"
#include "tests/fuzz/harness.h"

#define PORTS (BIT(43) + 0x1fc000000)
#define CONFIGURATION (BIT(43) + 0x1fe000800)
#define DMA_WINDOW BIT(31)
enum { FIRST_BAR = 0x10, BARS = 5, ENGINES_BAR = 4, ENGINE_BYTES = 8, ENGINE_TABLE = 4 };
enum { COMMAND_PORT = 7, PACKET = 0xa0, PACKET_WORDS = 6, TABLE = 0x100000, ENTRY_BYTES = 8 };

/* The input is a list of steps, whose first byte is the kind and then, above it, a BAR. */
enum step { COMMAND, SEND_PACKET, START_ENGINE, DRAIN, POKE, PEEK, CONFIGURE, PAUSE, STEP_KINDS };

static uint64_t port_of(struct physical_memory *memory, uint64_t bar)
{
    uint64_t value = 0;
    physical_read(memory, CONFIGURATION + FIRST_BAR + 4 * (bar % BARS), 4, &value);
    return PORTS + (align_down(value, 4) & UINT16_MAX);
}

static void send_command(struct physical_memory *memory, uint64_t port, struct input *input)
{
    for (unsigned number = 1; number <= COMMAND_PORT; number++)
        physical_write(memory, port + number, 1, take(input, 1));
}

static void start_engine(struct physical_memory *memory, uint64_t engine, struct input *input)
{
    for (uint64_t i = 0, count = take(input, 1) % 8; i < count; i++)
        physical_write(memory, TABLE + i * ENTRY_BYTES, ENTRY_BYTES, take(input, ENTRY_BYTES));
    physical_write(memory, engine, 1, 0);
    physical_write(memory, engine + ENGINE_TABLE, 4, DMA_WINDOW + TABLE);
    physical_write(memory, engine, 1, take(input, 1));
}

static void take_step(struct machine *machine, struct input *input)
{
    struct physical_memory *memory = &machine->memory;
    uint64_t first = take(input, 1), bar = first / STEP_KINDS % BARS, value;
    uint64_t port = port_of(memory, bar);
    unsigned width = 1U << (first >> 6);
    switch (first % STEP_KINDS) {
    case COMMAND: send_command(memory, port, input); break;
    case SEND_PACKET:
        physical_write(memory, port + COMMAND_PORT, 1, PACKET);
        for (unsigned i = 0; i < PACKET_WORDS; i++)
            physical_write(memory, port, 2, take(input, 2));
        break;
    case START_ENGINE:
        start_engine(memory, port_of(memory, ENGINES_BAR) + bar / 2 % 2 * ENGINE_BYTES, input);
        break;
    case DRAIN: /* the drive attends to only one of the two directions */
        for (uint64_t count = 4 * take(input, 1), word = take(input, 8); count > 0; count--) {
            physical_read(memory, port, width, &value);
            physical_write(memory, port, width, word);
        }
        break;
    case POKE:
        port = align_down(port + take(input, 1) % 16, width);
        physical_write(memory, port, width, take(input, width));
        break;
    case PEEK:
        physical_read(memory, align_down(port + take(input, 1) % 16, width), width, &value);
        break;
    case CONFIGURE:
        port = align_down(CONFIGURATION + take(input, 1), width);
        physical_write(memory, port, width, take(input, width));
        break;
    default: run_briefly(machine, 64); save_and_restore(machine);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t disk[256 * SECTOR_BYTES] = {[480] = 1, [488] = 1}; /* a loader in block 1 */
    store_le(disk + SECTOR_BYTES, 4, 0xc3ffffff);                     /* br . */
    seal_boot_block(disk);
    struct input input = {data, size};
    struct memory_file file = memory_file(disk, sizeof disk);
    struct settings settings = small_settings();
    settings.is_snapshot = true;
    settings.disks[0] = settings.disks[1] = file.path;
    settings.disk_options[0] = (struct disk_options){.drive = DRIVE_IDE};
    settings.disk_options[1] = (struct disk_options){.drive = DRIVE_CD, .is_read_only = true};
    struct machine machine;
    struct error error;
    REQUIRE(boot_load(&machine, &settings, &error));
    while (input.left)
        take_step(&machine, &input);
    save_and_restore(&machine);
    machine_destroy(&machine);
    close(file.descriptor);
    return 0;
}
