/* The way past qemu-nbd to the plain clusters of a qcow2 image, whose places qemu-img tells us.
 * Everything else goes on to the queue, so only qemu-nbd ever changes the image's tables. */
#ifndef EMU_DEVICES_DISK_SHORTCUT_H
#define EMU_DEVICES_DISK_SHORTCUT_H

#include "emu/devices/disk_queue.h"

struct disk_shortcut;

/* NULL if the image can have none. */
struct disk_shortcut *disk_shortcut_create(struct disk_server *server, struct disk_queue *queue,
                                           uint64_t disk_size);
void disk_shortcut_destroy(struct disk_shortcut *shortcut);

/* As disk_queue_transfer, which nothing else may then call. */
bool disk_shortcut_transfer(struct disk_shortcut *shortcut, enum disk_operation operation,
                            uint64_t offset, const struct dma_list *list, struct error *error);

#endif
