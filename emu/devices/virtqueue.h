/* A split virtqueue. Everything in it is the guest's, and is checked as it is read. */
#ifndef EMU_DEVICES_VIRTQUEUE_H
#define EMU_DEVICES_VIRTQUEUE_H

#include "emu/devices/pchip.h"

enum { VIRTQUEUE_MAX_SIZE = 128 };

struct virtqueue {
    struct pchip *pchip;
    bool uses_windows; /* or else its addresses are physical, as for a legacy driver */
    uint64_t size, descriptors, available, used;
    uint16_t next;
};

/* One direction of a request: a run of bytes scattered over buffers, and a position in it. */
struct virtio_stream {
    struct {
        uint64_t address, length;
    } buffers[VIRTQUEUE_MAX_SIZE];
    unsigned count, current;
    uint64_t remaining;
};

struct virtio_request {
    uint16_t head;
    struct virtio_stream from_guest, to_guest;
};

enum virtqueue_result { QUEUE_EMPTY, QUEUE_TAKEN, QUEUE_MALFORMED };
enum virtqueue_result virtqueue_take(struct virtqueue *queue, struct virtio_request *request);
bool virtqueue_complete(struct virtqueue *queue, const struct virtio_request *request,
                        uint32_t written);

/* Moves the stream's next bytes; with NULL, only steps over them. */
bool virtqueue_move(struct virtqueue *queue, struct virtio_stream *stream, bool to_guest,
                    void *data, uint64_t length);

#endif
