#include "emu/machine/drives.h"

#include "emu/devices/ata.h"
#include "emu/devices/catalog.h"
#include "emu/devices/cmd646.h"
#include "firmware/efi/disks.h"

static bool open_disks(struct system *system, struct error *error)
{
    const struct settings *settings = system->settings;
    for (unsigned i = 0; settings->disks[i]; i++) {
        const struct disk_request request = {.path = settings->disks[i],
                                             .options = settings->disk_options[i],
                                             .is_snapshot = settings->is_snapshot,
                                             .timeout = settings->timeout};
        struct disk *disk = &system->disks[system->disk_count++];
        struct error cause;
        if (!disk_open(disk, &request, &cause))
            return fail(error, "%s: %s", request.path, cause.text);
        disk->journal = &system->machine->journal;
    }
    return true;
}

/* Gives each drive of that kind the first free place from `first`. True if there was any. */
static bool seat(struct system *system, enum drive_kind kind, unsigned first,
                 struct disk *places[IDE_DRIVES])
{
    bool has_any = false;
    for (unsigned i = 0, step = 0; i < system->disk_count; i++) {
        if (system->disks[i].drive != kind)
            continue;
        while (step < IDE_DRIVES - 1 && places[(first + step) % IDE_DRIVES])
            step++;
        places[(first + step) % IDE_DRIVES] = &system->disks[i];
        has_any = true;
    }
    return has_any;
}

/* As in QEMU and most real machines, the CD leads the second channel. */
static bool seat_ide_drives(struct system *system, struct disk *places[IDE_DRIVES])
{
    bool has_cd = seat(system, DRIVE_CD, DRIVES_PER_CHANNEL, places);
    return seat(system, DRIVE_IDE, 0, places) || has_cd;
}

bool system_add_drives(struct system *system, struct error *error)
{
    struct disk *places[IDE_DRIVES] = {0};
    if (!open_disks(system, error))
        return false;
    for (unsigned i = 0; i < system->disk_count; i++)
        if (system->disks[i].drive == DRIVE_VIRTIO &&
            !board_add_card(&system->board, &virtio_block_type, &system->disks[i], error))
            return false;
    if (!seat_ide_drives(system, places))
        return true;
    if (!board_add_card(&system->board, &cmd646_type, NULL, error))
        return false;
    for (unsigned place = 0; place < IDE_DRIVES; place++)
        cmd646_attach(bus_find(&system->board.bus, &cmd646_type, 0), place, places[place]);
    return true;
}

struct console_disk system_locate_disk(const struct system *system, unsigned number)
{
    const struct bus *bus = &system->board.bus;
    const struct disk *disk = &system->disks[number];
    struct console_disk found = {.is_ide = disk->drive != DRIVE_VIRTIO,
                                 .is_cd = disk->drive == DRIVE_CD};
    const struct device *card = bus_find(bus, &cmd646_type, 0);
    if (found.is_ide) {
        unsigned place = cmd646_place_of(card, disk);
        found.channel = place / DRIVES_PER_CHANNEL;
        found.drive = place % DRIVES_PER_CHANNEL;
    } else {
        for (size_t i = 0; i < bus->device_count; i++)
            if (bus->devices[i]->placement.backend == disk)
                card = bus->devices[i];
    }
    found.slot = card->placement.slot;
    found.function = card->placement.function;
    return found;
}

static bool read_sector(void *disk, uint64_t offset, uint8_t *sector)
{
    return disk_transfer(disk, false, offset, sector, SECTOR_BYTES);
}

void system_explain_efi_disk(struct system *system, struct error *error)
{
    for (unsigned i = 0; i < system->disk_count; i++) {
        if (efi_recognizes_disk(read_sector, &system->disks[i])) {
            fail(error,
                 "%s: it is an EFI disk, and Faultline runs no EFI loader; copy its kernel out and "
                 "give that as --kernel, with any --initrd and --append root=...",
                 system->settings->disks[i]);
            return;
        }
    }
}
