#include "emu/debug/symbol_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "firmware/image/native_symbols.h"
#include "host/file.h"
#include "vms_services/alpha/executive.h"
#include "vms_services/core/callback.h"
#include "vms_services/linux/context.h"
#include "vms_services/native/runtime_image.h"

static bool make_file(struct symbol_file *file, const struct image *image,
                      const struct image *runtime)
{
    uint64_t context = callback_frame_address(0) + sizeof(struct vms_callback_frame);
    const struct native_surroundings surroundings = {
        .runtime = runtime,
        .callback_return = ALPHA_CALLBACK_RETURN,
        .saved_pc = context + offsetof(struct linux_context, machine.pc),
        .saved_integers = context + offsetof(struct linux_context, machine.r),
        .saved_floats = context + offsetof(struct linux_context, machine.f),
    };
    const struct bytes contents = native_symbol_file(image, &surroundings);
    int descriptor = memfd_create("symbols", 0);
    bool is_made = descriptor >= 0 && write_at(descriptor, contents.data, contents.length, 0);
    if (descriptor >= 0) {
        symbol_file_close(file);
        file->descriptor = descriptor;
        snprintf(file->path, sizeof file->path, "/proc/%d/fd/%d", getpid(), descriptor);
    }
    free(contents.data);
    return is_made;
}

const char *symbol_file_for(struct symbol_file *file, const char *program)
{
    struct image image, runtime = {0};
    struct error unused;
    bool is_made = image_open_as(&image, IMAGE_PROGRAM, program, &unused) && image.native &&
                   runtime_image_open(&runtime, &unused) && make_file(file, &image, &runtime);
    image_close(&runtime);
    image_close(&image);
    return is_made ? file->path : program;
}

void symbol_file_close(struct symbol_file *file)
{
    if (file->path[0])
        close(file->descriptor);
    *file = (struct symbol_file){0};
}
