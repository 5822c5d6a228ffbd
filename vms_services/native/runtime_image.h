/* The run-time image: guest code that stands in for OpenVMS's own shareable images. */
#ifndef VMS_SERVICES_NATIVE_RUNTIME_IMAGE_H
#define VMS_SERVICES_NATIVE_RUNTIME_IMAGE_H

#include "firmware/image/image.h"

/* The image must be closed whatever the result. */
bool runtime_image_open(struct image *image, struct error *error);

#endif
