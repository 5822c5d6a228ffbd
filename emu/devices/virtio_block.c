#include "emu/devices/virtio_block.h"

#include <stdio.h>

enum {
    COMMAND = 0x04,
    IO_BAR = 0x10,
    MEMORY_BAR = 0x14,
    CAPABILITIES = 0x40,
    INTERRUPT_LINE = 0x3c
};
enum { DECODES_IO = 1, DECODES_MEMORY = 2, BUS_MASTER = 4, IO_BYTES = 0x80, MEMORY_BYTES = 0x4000 };

/* The 1.0 structures, in the order of their capability types, each in a part of the memory BAR. */
enum {
    COMMON_PART,
    NOTIFY_PART,
    INTERRUPT_PART,
    DEVICE_PART,
    PARTS,
    PART_BYTES = MEMORY_BYTES / PARTS
};
enum {
    LEGACY_FEATURES = 0,
    LEGACY_DRIVER_FEATURES = 4,
    LEGACY_FRAME = 8,
    LEGACY_QUEUE_SIZE = 12,
    LEGACY_QUEUE_SELECT = 14,
    LEGACY_NOTIFY = 16,
    LEGACY_STATUS = 18,
    LEGACY_INTERRUPT = 19,
    LEGACY_DEVICE = 20,
    LEGACY_PAGE = 4096
};

#define FEATURE_SEGMENT_LIMIT BIT(2)
#define FEATURE_READ_ONLY BIT(5)
#define FEATURE_FLUSH BIT(9)
#define FEATURE_VERSION_1 BIT(32)
#define FEATURE_ACCESS_PLATFORM BIT(33)
enum { NEEDS_RESET = 0x40, QUEUE_INTERRUPT = 1, CHANGE_INTERRUPT = 2, NO_VECTOR = 0xffff };
enum {
    REQUEST_READ = 0,
    REQUEST_WRITE = 1,
    REQUEST_FLUSH = 4,
    REQUEST_ID = 8,
    DONE = 0,
    IO_ERROR,
    UNSUPPORTED
};
enum { CHUNK_BYTES = 1 << 16, MAX_REQUEST_BYTES = 1 << 25, ID_BYTES = 20 };

static uint64_t features(const struct virtio_block *device)
{
    return FEATURE_SEGMENT_LIMIT | FEATURE_FLUSH | FEATURE_VERSION_1 | FEATURE_ACCESS_PLATFORM |
           (device->disk->is_read_only ? FEATURE_READ_ONLY : 0);
}

static void reset_function(struct virtio_block *device)
{
    device->common = (struct virtio_common){.queue_size = VIRTQUEUE_MAX_SIZE};
    device->queue = (struct virtqueue){.pchip = device->queue.pchip};
    device->driver_features = device->interrupt_status = 0;
}

void virtio_block_reset(struct virtio_block *device, struct disk *disk, struct pchip *pchip,
                        unsigned slot, unsigned irq)
{
    enum {
        VENDOR = 0x1af4,
        TRANSITIONAL_BLOCK = 0x1001,
        STORAGE_CLASS = 0x01000000,
        HAS_CAPABILITIES = 0x10,
        VENDOR_CAPABILITY = 9,
        CAPABILITY_BYTES = 20
    };
    *device = (struct virtio_block){.disk = disk, .slot = slot, .queue.pchip = pchip};
    uint32_t words[PCI_CONFIGURATION_BYTES / 4] = {
        TRANSITIONAL_BLOCK << 16 | VENDOR,
        HAS_CAPABILITIES << 16 | DECODES_IO | DECODES_MEMORY | BUS_MASTER,
        STORAGE_CLASS,
        [IO_BAR / 4] = (0x8000 + slot * IO_BYTES) | 1,
        [MEMORY_BAR / 4] = 0x9000000 + slot * MEMORY_BYTES,
        [11] = 2 << 16 | VENDOR,
        [13] = CAPABILITIES,
        [INTERRUPT_LINE / 4] = 1 << 8 | irq,
    };
    for (unsigned part = 0; part < PARTS; part++) {
        unsigned at = CAPABILITIES + part * CAPABILITY_BYTES,
                 next = part + 1 < PARTS ? at + CAPABILITY_BYTES : 0;
        const uint32_t capability[] = {(part + 1) << 24 | CAPABILITY_BYTES << 16 | next << 8 |
                                           VENDOR_CAPABILITY,
                                       1, part * PART_BYTES, PART_BYTES};
        memcpy(&words[at / 4], capability, sizeof capability);
    }
    memcpy(device->configuration, words, sizeof words);
    reset_function(device);
}

static uint8_t move_sectors(struct virtio_block *device, struct virtio_stream *stream, bool writes,
                            uint64_t sector, uint64_t length)
{
    uint8_t chunk[CHUNK_BYTES];
    if (sector > device->disk->size / SECTOR_BYTES ||
        length > min_u64(device->disk->size - sector * SECTOR_BYTES, MAX_REQUEST_BYTES) ||
        !is_aligned(length, SECTOR_BYTES))
        return IO_ERROR;
    for (uint64_t done = 0, part; done < length; done += part) {
        part = min_u64(length - done, sizeof chunk);
        if ((writes && !virtqueue_move(&device->queue, stream, false, chunk, part)) ||
            !disk_transfer(device->disk, writes, sector * SECTOR_BYTES + done, chunk, part) ||
            (!writes && !virtqueue_move(&device->queue, stream, true, chunk, part)))
            return IO_ERROR;
    }
    /* A driver that cannot ask for a flush is promised that it needs none. */
    return writes && !(device->driver_features & FEATURE_FLUSH) && !disk_flush(device->disk)
               ? IO_ERROR
               : DONE;
}

static uint8_t perform(struct virtio_block *device, struct virtio_request *request)
{
    struct {
        uint32_t type, reserved;
        uint64_t sector;
    } header;
    char id[ID_BYTES] = "";
    uint64_t room = request->to_guest.remaining - 1; /* the last byte is the status */
    if (!virtqueue_move(&device->queue, &request->from_guest, false, &header, sizeof header))
        return IO_ERROR;
    switch (header.type) {
    case REQUEST_READ: return move_sectors(device, &request->to_guest, false, header.sector, room);
    case REQUEST_WRITE:
        return move_sectors(device, &request->from_guest, true, header.sector,
                            request->from_guest.remaining);
    case REQUEST_FLUSH: return disk_flush(device->disk) ? DONE : IO_ERROR;
    case REQUEST_ID:
        snprintf(id, sizeof id, "faultline%u", device->slot % 10);
        return virtqueue_move(&device->queue, &request->to_guest, true, id,
                              min_u64(room, sizeof id))
                   ? DONE
                   : IO_ERROR;
    default: return UNSUPPORTED;
    }
}

static bool serve(struct virtio_block *device, struct virtio_request *request)
{
    struct virtio_stream *reply = &request->to_guest;
    uint64_t length = reply->remaining;
    if (length == 0)
        return false;
    uint8_t status = perform(device, request);
    return virtqueue_move(&device->queue, reply, true, NULL, reply->remaining - 1) &&
           virtqueue_move(&device->queue, reply, true, &status, 1) &&
           virtqueue_complete(&device->queue, request, (uint32_t)length);
}

/* The count is bounded, since a read may land on the ring and offer more. */
static void notify(struct virtio_block *device)
{
    struct virtio_request request;
    for (unsigned i = 0;
         i < VIRTQUEUE_MAX_SIZE && device->queue.size && !(device->common.status & NEEDS_RESET);
         i++) {
        enum virtqueue_result result = virtqueue_take(&device->queue, &request);
        if (result == QUEUE_EMPTY)
            break;
        bool is_served = result == QUEUE_TAKEN && serve(device, &request);
        device->interrupt_status |= is_served ? QUEUE_INTERRUPT : CHANGE_INTERRUPT;
        device->common.status |= is_served ? 0 : NEEDS_RESET;
    }
}

/* Part of a structure that is only read; anything beyond it is zero. */
static uint64_t read_from(const void *structure, size_t length, uint64_t offset, unsigned size)
{
    return offset + size <= length ? load_le((const uint8_t *)structure + offset, size) : 0;
}

static uint64_t read_geometry(const struct virtio_block *device, uint64_t offset, unsigned size)
{
    const uint64_t geometry[] = {device->disk->size / SECTOR_BYTES,
                                 (uint64_t)(VIRTQUEUE_MAX_SIZE - 2) << 32};
    return read_from(geometry, sizeof geometry, offset, size);
}

static uint64_t take_interrupt(struct virtio_block *device)
{
    uint8_t status = device->interrupt_status;
    device->interrupt_status = 0;
    return status;
}

static uint64_t half(uint64_t bits, uint32_t select)
{
    return select < 2 ? (uint32_t)(bits >> 32 * select) : 0;
}

static uint64_t read_common(const struct virtio_block *device, uint64_t offset, unsigned size)
{
    struct virtio_common view = device->common;
    view.device_features = (uint32_t)half(features(device), view.device_select);
    view.driver_features = (uint32_t)half(device->driver_features, view.driver_select);
    view.change_vector = view.queue_vector = NO_VECTOR;
    view.queue_count = 1;
    view.generation = 0;
    view.notify_offset = 0;
    if (view.queue_select != 0)
        view.queue_size = view.queue_enable = 0;
    return read_from(&view, sizeof view, offset, size);
}

static void write_common(struct virtio_block *device, uint64_t offset, unsigned size,
                         uint64_t value)
{
    struct virtio_common *common = &device->common;
    if (offset + size > sizeof *common ||
        (offset >= offsetof(struct virtio_common, queue_size) && common->queue_select != 0))
        return;
    store_le((uint8_t *)common + offset, size, value);
    if (offset == offsetof(struct virtio_common, driver_features) && common->driver_select < 2)
        device->driver_features =
            with_field(device->driver_features, 32 * common->driver_select, 32, value);
    else if (offset == offsetof(struct virtio_common, status) && common->status == 0)
        reset_function(device);
    else if (offset == offsetof(struct virtio_common, queue_enable))
        device->queue = (struct virtqueue){device->queue.pchip,
                                           device->driver_features & FEATURE_ACCESS_PLATFORM,
                                           common->queue_size,
                                           common->descriptors,
                                           common->available,
                                           common->used,
                                           0};
}

static void access_modern(struct virtio_block *device, bool writes, uint64_t address, unsigned size,
                          uint64_t *value)
{
    uint64_t part = address / PART_BYTES, offset = address % PART_BYTES;
    if (writes && part == COMMON_PART)
        write_common(device, offset, size, *value);
    else if (writes && part == NOTIFY_PART)
        notify(device);
    else if (!writes)
        *value = part == COMMON_PART      ? read_common(device, offset, size)
                 : part == INTERRUPT_PART ? take_interrupt(device)
                                          : read_geometry(device, offset, size);
}

static uint64_t read_legacy(struct virtio_block *device, uint64_t offset, unsigned size)
{
    bool is_first_queue = device->common.queue_select == 0;
    switch (offset) {
    case LEGACY_FEATURES: return (uint32_t)features(device);
    case LEGACY_DRIVER_FEATURES: return (uint32_t)device->driver_features;
    case LEGACY_FRAME: return is_first_queue ? device->queue.descriptors / LEGACY_PAGE : 0;
    case LEGACY_QUEUE_SIZE: return is_first_queue ? VIRTQUEUE_MAX_SIZE : 0;
    case LEGACY_QUEUE_SELECT: return device->common.queue_select;
    case LEGACY_STATUS: return device->common.status;
    case LEGACY_INTERRUPT: return take_interrupt(device);
    default:
        return offset >= LEGACY_DEVICE ? read_geometry(device, offset - LEGACY_DEVICE, size) : 0;
    }
}

static void write_legacy(struct virtio_block *device, uint64_t offset, uint64_t value)
{
    uint64_t ring = value * LEGACY_PAGE, available = ring + 16 * VIRTQUEUE_MAX_SIZE;
    if (offset == LEGACY_DRIVER_FEATURES)
        device->driver_features = (uint32_t)value;
    else if (offset == LEGACY_FRAME && device->common.queue_select == 0)
        device->queue = (struct virtqueue){
            device->queue.pchip, false, ring ? VIRTQUEUE_MAX_SIZE : 0, ring, available,
            ring + LEGACY_PAGE,  0};
    else if (offset == LEGACY_QUEUE_SELECT)
        device->common.queue_select = (uint16_t)value;
    else if (offset == LEGACY_NOTIFY)
        notify(device);
    else if (offset == LEGACY_STATUS)
        write_common(device, offsetof(struct virtio_common, status), 1, value);
}

static uint8_t writable_bits(uint64_t offset)
{
    switch (align_down(offset, 4)) {
    case COMMAND: return offset == COMMAND ? DECODES_IO | DECODES_MEMORY | BUS_MASTER : 0;
    case IO_BAR: return (uint8_t)(-(uint32_t)IO_BYTES >> offset % 4 * 8);
    case MEMORY_BAR: return (uint8_t)(-(uint32_t)MEMORY_BYTES >> offset % 4 * 8);
    default: return offset == INTERRUPT_LINE ? 0xff : 0;
    }
}

bool virtio_block_access(struct virtio_block *device, enum pci_space space, bool writes,
                         uint64_t address, unsigned size, uint64_t *value)
{
    uint8_t *configuration = device->configuration;
    if (space == PCI_CONFIGURATION) {
        for (unsigned i = 0; writes && i < size && address + i < PCI_CONFIGURATION_BYTES; i++)
            configuration[address + i] ^= (uint8_t)((configuration[address + i] ^ *value >> 8 * i) &
                                                    writable_bits(address + i));
        *value = read_from(configuration, PCI_CONFIGURATION_BYTES, address, size);
        return true;
    }
    bool is_io = space == PCI_IO;
    uint64_t offset =
        address - align_down(load_le(configuration + (is_io ? IO_BAR : MEMORY_BAR), 4), 4);
    if (!(configuration[COMMAND] & (is_io ? DECODES_IO : DECODES_MEMORY)) ||
        offset >= (is_io ? IO_BYTES : MEMORY_BYTES))
        return false;
    if (!is_io)
        access_modern(device, writes, offset, size, value);
    else if (writes)
        write_legacy(device, offset, *value);
    else
        *value = read_legacy(device, offset, size);
    return true;
}
