#include "emu/debug/symbol_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "firmware/image/native_symbols.h"
#include "host/file.h"
#include "vms_services/native/runtime_image.h"

static bool make_file(struct symbol_file *file, const struct image *image)
{
    struct image runtime;
    struct error unused;
    const struct bytes contents =
        native_symbol_file(image, runtime_image_open(&runtime, &unused) ? &runtime : NULL);
    int descriptor = memfd_create("symbols", 0);
    bool is_made = descriptor >= 0 && write_at(descriptor, contents.data, contents.length, 0);
    if (descriptor >= 0) {
        symbol_file_close(file);
        file->descriptor = descriptor;
        snprintf(file->path, sizeof file->path, "/proc/%d/fd/%d", getpid(), descriptor);
    }
    free(contents.data);
    image_close(&runtime);
    return is_made;
}

const char *symbol_file_for(struct symbol_file *file, const char *program)
{
    struct image image;
    struct error unused;
    bool is_made = image_open_as(&image, IMAGE_PROGRAM, program, &unused) && image.native &&
                   make_file(file, &image);
    image_close(&image);
    return is_made ? file->path : program;
}

void symbol_file_close(struct symbol_file *file)
{
    if (file->path[0])
        close(file->descriptor);
    *file = (struct symbol_file){0};
}
