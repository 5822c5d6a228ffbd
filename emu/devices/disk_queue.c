#include "emu/devices/disk_queue.h"

#include <errno.h>

#include "host/allocate.h"

/* Each request costs both processes several wake-ups, so a few large ones are the fastest. */
enum { SLOTS = 4, SLOT_BYTES = 1 << 20 };

struct slot {
    struct disk_extent extent;
    struct disk_reply reply;
    bool lags; /* it is a write that the guest takes for done */
    uint8_t data[SLOT_BYTES];
};

/* The server may take requests in any order. So those in the ring are either reads that follow one
 * another on the disk, or writes that do not overlap. */
struct disk_queue {
    struct disk_server *server;
    uint64_t disk_size;
    unsigned first, count;
    bool holds_writes;
    struct disk_extent run;  /* what the guest has just read in sequence */
    int write_error;         /* an errno, for the write that is being waited for */
    int loss_error;          /* an errno, once a write that lagged has failed */
    struct disk_extent lost; /* spans all such writes */
    struct slot slots[SLOTS];
};

struct disk_queue *disk_queue_create(struct disk_server *server, uint64_t disk_size)
{
    struct disk_queue *queue = must_allocate(sizeof *queue);
    queue->server = server;
    queue->disk_size = disk_size;
    return queue;
}

static struct slot *slot_at(struct disk_queue *queue, unsigned place)
{
    return &queue->slots[(queue->first + place) % SLOTS];
}

static struct slot *add_slot(struct disk_queue *queue, uint64_t start, uint64_t length)
{
    struct slot *slot = slot_at(queue, queue->count++);
    slot->extent = (struct disk_extent){.start = start, .end = start + length};
    return slot;
}

static bool overlap(struct disk_extent one, struct disk_extent other)
{
    return one.start < other.end && other.start < one.end;
}

static void note_failed_write(struct disk_queue *queue, const struct slot *slot)
{
    if (!slot->lags) {
        queue->write_error = slot->reply.error_number;
    } else if (queue->loss_error == 0) {
        queue->loss_error = slot->reply.error_number;
        queue->lost = slot->extent;
    } else {
        queue->lost.start = min_u64(queue->lost.start, slot->extent.start);
        queue->lost.end = max_u64(queue->lost.end, slot->extent.end);
    }
}

/* This and the next are false only if the server has gone. */
static bool retire_first(struct disk_queue *queue, struct error *error)
{
    const struct slot *slot = slot_at(queue, 0);
    if (!disk_server_await(queue->server, &slot->reply, error))
        return false;
    if (queue->holds_writes && slot->reply.error_number != 0)
        note_failed_write(queue, slot);
    queue->first = (queue->first + 1) % SLOTS;
    queue->count--;
    return true;
}

static bool retire_all(struct disk_queue *queue, struct error *error)
{
    while (queue->count > 0)
        if (!retire_first(queue, error))
            return false;
    queue->run = (struct disk_extent){0};
    queue->first = 0; /* its memory is the likeliest to be in the processor's cache */
    return true;
}

static bool has_lost_nothing(const struct disk_queue *queue, struct error *error)
{
    return queue->loss_error == 0 ||
           fail(error, "an earlier write has failed: %s", strerror(queue->loss_error));
}

bool disk_queue_drain(struct disk_queue *queue, struct error *error)
{
    return (!queue->holds_writes || retire_all(queue, error)) && has_lost_nothing(queue, error);
}

/* Asks for what is wanted, and for as much beyond it as the guest has just read in sequence. */
static void send_reads(struct disk_queue *queue, struct disk_extent wanted)
{
    uint64_t ahead = queue->run.end - queue->run.start;
    uint64_t next = queue->count ? slot_at(queue, queue->count - 1)->extent.end : wanted.start;
    while (queue->count < SLOTS && next < min_u64(wanted.end + ahead, queue->disk_size)) {
        uint64_t length = max_u64(wanted.end + ahead - next, ahead);
        length = min_u64(min_u64(length, SLOT_BYTES), queue->disk_size - next);
        struct slot *slot = add_slot(queue, next, length);
        disk_server_send(queue->server, false, slot->extent, slot->data, &slot->reply);
        next += length;
    }
}

static bool take_reads(struct disk_queue *queue, struct disk_extent wanted,
                       const struct dma_list *list, struct error *error)
{
    for (uint64_t next = wanted.start; next < wanted.end;) {
        send_reads(queue, (struct disk_extent){.start = next, .end = wanted.end});
        const struct slot *slot = slot_at(queue, 0);
        if (!disk_server_await(queue->server, &slot->reply, error))
            return false;
        if (slot->reply.error_number != 0)
            return fail(error, "%s", strerror(slot->reply.error_number));
        struct dma_list part;
        uint64_t end = min_u64(slot->extent.end, wanted.end);
        dma_list_slice(list, next - wanted.start, end - next, &part);
        dma_list_scatter(&part, slot->data + (next - slot->extent.start));
        next = end;
        if (next == slot->extent.end && !retire_first(queue, error))
            return false;
    }
    return true;
}

static bool read_list(struct disk_queue *queue, uint64_t offset, const struct dma_list *list,
                      struct error *error)
{
    const struct disk_extent wanted = {.start = offset, .end = offset + dma_list_length(list)};
    if (queue->run.end > queue->run.start && offset == queue->run.end &&
        !overlap(wanted, queue->lost) && take_reads(queue, wanted, list, error)) {
        queue->run.end = wanted.end;
        return true;
    }
    /* A new run. A failure comes here too, since it may lie in sectors that were only read ahead.
     */
    if (!retire_all(queue, error))
        return false;
    queue->holds_writes = false;
    if (overlap(wanted, queue->lost))
        return has_lost_nothing(queue, error);
    if (!take_reads(queue, wanted, list, error))
        return false;
    queue->run = wanted;
    return true;
}

static bool has_request_for(struct disk_queue *queue, struct disk_extent extent)
{
    for (unsigned place = 0; place < queue->count; place++)
        if (overlap(slot_at(queue, place)->extent, extent))
            return true;
    return false;
}

static bool write_list(struct disk_queue *queue, uint64_t offset, const struct dma_list *list,
                       bool may_lag, struct error *error)
{
    if (!queue->holds_writes && !retire_all(queue, error))
        return false;
    queue->holds_writes = true;
    queue->write_error = 0;
    for (size_t done = 0, length = dma_list_length(list); done < length; done += SLOT_BYTES) {
        uint64_t start = offset + done, bytes = min_u64(length - done, SLOT_BYTES);
        const struct disk_extent extent = {.start = start, .end = start + bytes};
        while (queue->count == SLOTS || has_request_for(queue, extent))
            if (!retire_first(queue, error))
                return false;
        if (!has_lost_nothing(queue, error))
            return false;
        struct slot *slot = add_slot(queue, start, bytes);
        struct dma_list part;
        slot->lags = may_lag;
        dma_list_slice(list, done, bytes, &part);
        dma_list_gather(&part, slot->data);
        disk_server_send(queue->server, true, slot->extent, slot->data, &slot->reply);
    }
    if (may_lag) /* nothing more would cross the socket until the guest's next request */
        return disk_server_await(queue->server, NULL, error);
    return disk_queue_drain(queue, error) &&
           (queue->write_error == 0 || fail(error, "%s", strerror(queue->write_error)));
}

bool disk_queue_transfer(struct disk_queue *queue, enum disk_operation operation, uint64_t offset,
                         const struct dma_list *list, struct error *error)
{
    if (operation == DISK_READ)
        return read_list(queue, offset, list, error);
    return write_list(queue, offset, list, operation == DISK_CACHED_WRITE, error);
}

bool disk_queue_flush_unasked(struct disk_queue *queue)
{
    struct error unreported;
    if (!disk_queue_drain(queue, &unreported))
        return false;
    if (disk_server_needs_flush(queue->server) && !disk_server_flush(queue->server, &unreported))
        queue->loss_error = EIO;
    return queue->loss_error == 0;
}

bool disk_queue_make_way(struct disk_queue *queue, bool writes, struct disk_extent extent,
                         struct error *error)
{
    if ((writes || queue->holds_writes) && has_request_for(queue, extent) &&
        !retire_all(queue, error))
        return false;
    if ((writes || overlap(extent, queue->lost)) && !has_lost_nothing(queue, error))
        return false;
    return disk_server_allow_bypass(queue->server, writes, error);
}
