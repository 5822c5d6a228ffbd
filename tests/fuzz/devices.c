/* Any sequence of reads and writes to the board's registers, and to the RAM that DMA sees. */
#include <unistd.h>

#include "emu/machine/boot.h"
#include "tests/fuzz/harness.h"

#define IO_SPACE BIT(43)
#define PORTS (IO_SPACE + 0x1fc000000)
#define FIRST_SLOT (IO_SPACE + 0x1fe000800)
enum { IO_BAR = 0x10, MEMORY_BAR = 0x14, RINGS = 0x100000 };

static uint64_t base_address(struct physical_memory *memory, unsigned bar)
{
    uint64_t value = 0;
    physical_read(memory, FIRST_SLOT + bar, 4, &value);
    return align_down(value, 4);
}

static uint64_t choose_address(struct physical_memory *memory, struct input *input)
{
    static const uint16_t isa_ports[] = {0x20, 0xa0, 0x40, 0x60, 0x70, 0x2f8, 0x3f8};
    uint64_t area = take(input, 1), offset = take(input, 1), part = area >> 4;
    switch (area & 15) {
    case 0: return PORTS + isa_ports[part % COUNT_OF(isa_ports)] + offset % 8;
    case 1: return PORTS + (part << 8) + offset;
    case 2: return PORTS + base_address(memory, IO_BAR) + offset;
    case 3: return IO_SPACE + base_address(memory, MEMORY_BAR) + (part % 4 << 12) + offset;
    case 4: return FIRST_SLOT + (part << 8) + offset;
    case 5: return IO_SPACE + 0x180000000 + offset * 64; /* the Pchip */
    case 6: return IO_SPACE + 0x1a0000000 + offset * 64; /* the Cchip */
    case 7: return IO_SPACE + 0x1f8000000;               /* interrupt acknowledge */
    case 8: return IO_SPACE + take(input, 5);
    default: return RINGS + (part << 11) + offset;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {data, size};
    struct memory_file file = spinning_disk();
    struct settings settings = small_settings();
    settings.disks[0] = file.path;
    settings.is_snapshot = take(&input, 1) % 2;
    struct machine machine;
    struct error error;
    REQUIRE(boot_load(&machine, &settings, &error));
    while (input.left) {
        uint64_t how = take(&input, 1), pa = choose_address(&machine.memory, &input);
        if (how == 0xff)
            run_briefly(&machine, 64);
        else
            use_address(&machine.memory, how, pa, &input);
    }
    save_and_restore(&machine);
    machine_destroy(&machine);
    close(file.descriptor);
    return 0;
}
