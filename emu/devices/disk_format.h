/* The formats of disk images: their names, guessing one, and what a guess must not lead to. */
#ifndef EMU_DEVICES_DISK_FORMAT_H
#define EMU_DEVICES_DISK_FORMAT_H

#include "emu/devices/disk_options.h"
#include "emu/devices/dma.h"

bool disk_format_by_name(const char *name, enum disk_format *format, struct error *error);
/* As qemu-nbd and qemu-img spell it. */
const char *disk_format_driver(enum disk_format format);

/* Fills in a format that was not named. Refuses a file that is no disk, or that would lead to other
 * files. */
bool disk_format_guess(int descriptor, const char *path, enum disk_format *format,
                       struct error *error);
/* Refuses what QEMU's programs would misread without a word. */
bool disk_format_check(int descriptor, enum disk_format format, struct error *error);

/* Whether the guest's sectors lie where a guess looks, so that writes have to be watched. */
bool disk_format_is_exposed(int descriptor, enum disk_format format);
/* For such an image: whether it would be guessed to be of another format after this write. */
bool disk_format_would_change(int descriptor, enum disk_format format, uint64_t offset,
                              const struct dma_list *list);

/* 0 for an image that has to see every transfer: one with a data file, with bitmaps of what has
 * changed, or with a feature that we do not know. */
uint64_t plain_qcow2_cluster_bytes(int descriptor);

#endif
