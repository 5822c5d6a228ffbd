/* The requests that a qemu-nbd has in hand. It reads ahead of the guest and writes behind it, so
 * that both processes work at the same time. */
#ifndef EMU_DEVICES_DISK_QUEUE_H
#define EMU_DEVICES_DISK_QUEUE_H

#include "emu/devices/disk_server.h"
#include "emu/devices/dma_list.h"

struct disk_queue;

/* For free(), once the server has stopped. */
struct disk_queue *disk_queue_create(struct disk_server *server, uint64_t disk_size);

/* A cached write can return before the image has the data. If such a write then fails, so does
 * every later write and drain, and every read of its sectors: a guest that tried again and
 * succeeded would never learn of the loss. */
enum disk_operation { DISK_READ, DISK_WRITE, DISK_CACHED_WRITE };
bool disk_queue_transfer(struct disk_queue *queue, enum disk_operation operation, uint64_t offset,
                         const struct dma_list *list, struct error *error);
/* Waits until the image has every write, as must be done before a flush. */
bool disk_queue_drain(struct disk_queue *queue, struct error *error);
/* A flush that the guest knows nothing of, so that a failure is kept, like a cached write's. */
bool disk_queue_flush_unasked(struct disk_queue *queue);
/* Must precede each transfer that goes straight to the file, and fails as that would have here. */
bool disk_queue_make_way(struct disk_queue *queue, bool writes, struct disk_extent extent,
                         struct error *error);

#endif
