/* The run-time image that sdk/native/native.mk builds, as part of faultline itself. */
#include "vms_services/native/runtime_image.h"

__asm__(".section .rodata\n"
        ".balign 16\n"
        "runtime_image_start: .incbin \"vms_runtime\"\n"
        "runtime_image_end:\n"
        ".previous");

extern const uint8_t runtime_image_start[], runtime_image_end[];

bool runtime_image_open(struct image *image, struct error *error)
{
    size_t length = (uintptr_t)runtime_image_end - (uintptr_t)runtime_image_start;
    const struct bytes file = {.data = (uint8_t *)runtime_image_start, .length = length};
    bool is_open = image_open_bytes(image, IMAGE_PROGRAM, file, error);
    image->borrows_file = true;
    return is_open;
}
