#include "emu/devices/virtqueue.h"

enum { HAS_NEXT = 1, IS_WRITTEN = 2, IS_INDIRECT = 4, RING_INDEX = 2, RING_ENTRIES = 4 };

struct descriptor {
    uint64_t address;
    uint32_t length;
    uint16_t flags, next;
};

static bool dma(struct virtqueue *queue, bool to_guest, uint64_t address, void *data, size_t length)
{
    return queue->uses_windows
               ? pchip_dma(queue->pchip, to_guest, address, data, length)
               : physical_copy(queue->pchip->memory, to_guest, address, data, length);
}

static bool read_chain(struct virtqueue *queue, struct virtio_request *request)
{
    struct descriptor link = {.flags = HAS_NEXT, .next = request->head};
    for (uint64_t count = 0; link.flags & HAS_NEXT; count++) {
        if (count == queue->size || link.next >= queue->size ||
            !dma(queue, false, queue->descriptors + link.next * sizeof link, &link, sizeof link) ||
            link.flags & IS_INDIRECT)
            return false;
        struct virtio_stream *stream =
            link.flags & IS_WRITTEN ? &request->to_guest : &request->from_guest;
        stream->buffers[stream->count].address = link.address;
        stream->buffers[stream->count++].length = link.length;
        stream->remaining += link.length;
    }
    return true;
}

enum virtqueue_result virtqueue_take(struct virtqueue *queue, struct virtio_request *request)
{
    uint16_t offered;
    if (queue->size - 1 >= VIRTQUEUE_MAX_SIZE ||
        !dma(queue, false, queue->available + RING_INDEX, &offered, sizeof offered) ||
        (uint16_t)(offered - queue->next) > queue->size)
        return QUEUE_MALFORMED;
    if (offered == queue->next)
        return QUEUE_EMPTY;
    *request = (struct virtio_request){0};
    uint64_t entry =
        queue->available + RING_ENTRIES + queue->next % queue->size * sizeof request->head;
    return dma(queue, false, entry, &request->head, sizeof request->head) &&
                   read_chain(queue, request)
               ? QUEUE_TAKEN
               : QUEUE_MALFORMED;
}

bool virtqueue_complete(struct virtqueue *queue, const struct virtio_request *request,
                        uint32_t written)
{
    uint32_t element[2] = {request->head, written};
    uint64_t entry = queue->used + RING_ENTRIES + queue->next++ % queue->size * sizeof element;
    return dma(queue, true, entry, element, sizeof element) &&
           dma(queue, true, queue->used + RING_INDEX, &queue->next, sizeof queue->next);
}

bool virtqueue_move(struct virtqueue *queue, struct virtio_stream *stream, bool to_guest,
                    void *data, uint64_t length)
{
    if (length > stream->remaining)
        return false;
    for (uint64_t done = 0, part; done < length; done += part) {
        __typeof__(stream->buffers[0]) *buffer = &stream->buffers[stream->current];
        part = min_u64(length - done, buffer->length);
        if (data && !dma(queue, to_guest, buffer->address, (uint8_t *)data + done, part))
            return false;
        buffer->address += part;
        buffer->length -= part;
        stream->remaining -= part;
        stream->current += buffer->length == 0;
    }
    return true;
}
