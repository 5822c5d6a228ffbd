/* A shared folder: a 9P server behind virtio. A replay takes each reply from the journal, and
 * never runs the server. */
#include "emu/devices/bus.h"
#include "emu/devices/catalog.h"
#include "emu/devices/share/server.h"
#include "emu/devices/virtio.h"
#include "pal/ia64/cpu.h"

#define FEATURE_TAG BIT(0)

enum { PCI_ID = 0x1009, VIRTIO_ID = 9, OTHER_DEVICE_CLASS = 0x000200 };
enum { TAG_LENGTH = 0, TAG = 2 }; /* in the configuration */
enum { REQUEST_WORK = VIRTIO_TURN_BYTES / 32, SYNC_WORK = VIRTIO_TURN_BYTES / 4 };

struct virtio_share {
    struct virtio virtio;
    struct share_server server;
    bool is_open;
    uint8_t request[MAX_MESSAGE_BYTES], reply[MAX_MESSAGE_BYTES];
};

static struct journal *journal_of(const struct virtio_share *share)
{
    return share->virtio.function.device.bus->host.journal;
}

/* A replay's copy has closed the server's descriptors, and may have used their numbers again. */
static void after_load(void *object)
{
    struct virtio_share *share = object;
    if (!journal_replays(journal_of(share)))
        fids_rebuild(&share->server.fids);
}

static const struct state_field fields[] = {
    {STATE_FIELD(struct virtio_share, virtio), .inner = &virtio_state},
    {STATE_FIELD(struct virtio_share, server), .inner = &share_server_state},
    {0},
};
static const struct state_type state = {.fields = fields, .after_load = after_load};

static uint64_t features(const struct virtio *virtio)
{
    (void)virtio;
    return FEATURE_TAG;
}

static void describe(const struct virtio *virtio, uint8_t *configuration)
{
    static const char tag[] = "host";
    (void)virtio;
    store_le(configuration + TAG_LENGTH, 2, sizeof tag - 1);
    memcpy(configuration + TAG, tag, sizeof tag);
}

static bool serve(struct virtio *virtio, unsigned queue, struct virtio_request *request)
{
    struct virtio_share *share = (struct virtio_share *)virtio;
    size_t length = min_u64(request->from_guest.remaining, MAX_MESSAGE_BYTES);
    size_t room = min_u64(request->to_guest.remaining, MAX_MESSAGE_BYTES);
    (void)queue;
    if (length < MESSAGE_HEADER_BYTES || room < ERROR_MESSAGE_BYTES ||
        !virtio_stream_copy(&request->from_guest, share->request, length))
        return false;
    virtio->work += share->request[MESSAGE_TYPE] == P9_FSYNC ? SYNC_WORK : REQUEST_WORK;
    int64_t size = JOURNALED_READ(
        journal_of(share),
        share_server_answer(&share->server, share->request, length, share->reply, room),
        share->reply, room);
    request->written = (uint32_t)size;
    return size > 0 && virtio_stream_copy(&request->to_guest, share->reply, (uint64_t)size);
}

static void forget_client(struct virtio *virtio)
{
    struct virtio_share *share = (struct virtio_share *)virtio;
    if (!journal_replays(journal_of(share)))
        share_server_reset(&share->server);
}

static bool create(struct device *device, struct error *error)
{
    struct virtio_share *share = (struct virtio_share *)device;
    const struct bus_host *host = &device->bus->host;
    share->is_open = share_server_open(&share->server, device->placement.backend, error);
    share->server.keeps_error_numbers =
        host->cpu_count != 0 && host->cpus[0]->type == &ia64_cpu_type;
    return share->is_open;
}

static void destroy(struct device *device)
{
    struct virtio_share *share = (struct virtio_share *)device;
    if (share->is_open)
        share_server_close(&share->server);
}

static void reset(struct device *device)
{
    static const struct virtio_kind kind = {.queue_count = 1,
                                            .features = features,
                                            .describe = describe,
                                            .serve = serve,
                                            .reset = forget_client};
    virtio_reset(device, &kind);
}

static const struct pci_type pci = VIRTIO_PCI_TYPE(PCI_ID, VIRTIO_ID, OTHER_DEVICE_CLASS);

const struct device_type virtio_share_type = {
    .name = "virtio-share",
    .size = sizeof(struct virtio_share),
    .state = &state,
    .replayed_state = &virtio_state, /* the fids take megabytes */
    .pci = &pci,
    .create = create,
    .destroy = destroy,
    .reset = reset,
    .read = virtio_read,
    .write = virtio_write,
    .on_deadline = virtio_on_deadline,
};
