/* Any file as a native OpenVMS image, and as the shareable image that it may ask for: activated,
 * run as far as its own code and a little further, and asked for its symbols. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "emu/machine/program.h"
#include "firmware/image/libraries.h"
#include "firmware/image/native_symbols.h"
#include "tests/fuzz/harness.h"

/* The seeds' shareable image follows the program, after this mark. */
static const char separator[] = "--SHARED--";
static char folder[] = "/tmp/fuzz-native-XXXXXX", shareable[sizeof folder + 16];

static void remove_folder(void)
{
    unlink(shareable);
    rmdir(folder);
}

static void write_shareable(const uint8_t *data, size_t size)
{
    if (!shareable[0]) {
        REQUIRE(mkdtemp(folder));
        snprintf(shareable, sizeof shareable, "%s/SHARED.EXE", folder);
        atexit(remove_folder);
    }
    int descriptor = open(shareable, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    REQUIRE(write(descriptor, data, size) == (ssize_t)size);
    close(descriptor);
}

static void look_at_symbols(struct machine *machine)
{
    struct location inlined[MAX_INLINED];
    struct image_place place;
    const struct native_surroundings around = {.runtime =
                                                   &machine->symbols.libraries->loader.image};
    if (machine->image.native)
        free(native_symbol_file(&machine->image, &around).data);
    for (size_t i = 0; i < min_u64(machine->image.segment_count, 8); i++) {
        for (uint64_t offset = 0; offset < 256; offset += 52) {
            uint64_t va = machine->image.segments[i].va + offset;
            symbols_locate(&machine->symbols, va);
            symbols_inlined(&machine->symbols, va, inlined);
            symbols_place(&machine->symbols, va, &place);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum { INSTRUCTIONS = 40000, SLICES = 200 };
    const uint8_t *mark = memmem(data, size, separator, strlen(separator));
    struct memory_file file = memory_file(data, mark ? (size_t)(mark - data) : size);
    struct settings settings = small_settings();
    settings.arguments = (char *[]){file.path, NULL};
    if (mark) {
        write_shareable(mark + strlen(separator), size - (size_t)(mark - data) - strlen(separator));
        settings.folder = folder;
    }
    struct machine machine;
    struct error error = {""};
    if (program_load(&machine, &settings, &error)) {
        look_at_symbols(&machine);
        for (unsigned i = 0; i < SLICES && !machine.has_stopped; i++)
            machine.type->run(&machine, INSTRUCTIONS / SLICES);
        machine.type->finish(&machine);
    } else {
        REQUIRE(error.text[0] && !strchr(error.text, '\n'));
    }
    machine_destroy(&machine);
    close(file.descriptor);
    return 0;
}
