/* The run-time image that sdk/native/native.mk builds, as part of faultline itself. */
#include "vms_services/native/runtime_image.h"

#include "host/allocate.h"

__asm__(".section .rodata\n"
        "runtime_image_start: .incbin \"vms_runtime\"\n"
        "runtime_image_end:\n"
        ".previous");

extern const uint8_t runtime_image_start[], runtime_image_end[];

bool runtime_image_open(struct image *image, struct error *error)
{
    size_t length = (uintptr_t)runtime_image_end - (uintptr_t)runtime_image_start;
    const struct bytes file = {
        .data = memcpy(must_resize(NULL, length), runtime_image_start, length), .length = length};
    return image_open_bytes(image, IMAGE_PROGRAM, file, error);
}
