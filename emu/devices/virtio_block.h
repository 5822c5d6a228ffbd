/* A virtio disk on the PCI bus. It has both the legacy interface, in I/O space, and the 1.0 one,
 * in memory space. A request is finished by the time that its notification returns. */
#ifndef EMU_DEVICES_VIRTIO_BLOCK_H
#define EMU_DEVICES_VIRTIO_BLOCK_H

#include "emu/devices/disk.h"
#include "emu/devices/virtqueue.h"

enum pci_space { PCI_CONFIGURATION, PCI_IO, PCI_MEMORY };
enum { PCI_CONFIGURATION_BYTES = 256 };

/* The common configuration of virtio 1.0, as the driver sees it. */
struct virtio_common {
    uint32_t device_select, device_features, driver_select, driver_features;
    uint16_t change_vector, queue_count;
    uint8_t status, generation;
    uint16_t queue_select, queue_size, queue_vector, queue_enable, notify_offset;
    uint64_t descriptors, available, used;
};

struct virtio_block {
    struct disk *disk;
    unsigned slot;
    uint8_t configuration[PCI_CONFIGURATION_BYTES];
    struct virtio_common common;
    uint64_t driver_features;
    uint8_t interrupt_status;
    struct virtqueue queue;
};

/* Its addresses are assigned, as a console would leave them. */
void virtio_block_reset(struct virtio_block *device, struct disk *disk, struct pchip *pchip,
                        unsigned slot, unsigned irq);

/* False if the address is not the device's. In configuration space it is an offset. */
bool virtio_block_access(struct virtio_block *device, enum pci_space space, bool writes,
                         uint64_t address, unsigned size, uint64_t *value);

#endif
