/* A disk image on the host, as sectors: its lock, its snapshot, and its part in the journal. */
#ifndef EMU_DEVICES_DISK_H
#define EMU_DEVICES_DISK_H

#include "emu/devices/disk_extents.h"
#include "emu/devices/disk_options.h"
#include "emu/devices/dma_list.h"
#include "firmware/srm/console.h"
#include "host/journal.h"

enum { CD_SECTOR_BYTES = 2048 };

struct disk_request {
    const char *path; /* it must outlive the disk */
    struct disk_options options;
    bool is_snapshot;
    double timeout; /* the most seconds to wait for another program; 0 for the usual limits */
};

struct disk {
    struct journal *journal; /* may be set once it is open */
    const char *path;
    enum drive_kind drive;
    enum disk_format format; /* as named or guessed */
    int descriptor;
    struct disk_server *server;     /* reads and writes every format but raw */
    struct disk_queue *queue;       /* the way to the server */
    struct disk_shortcut *shortcut; /* the way past it, if there is one */
    uint64_t size;                  /* whole sectors */
    bool is_read_only;
    bool guards_format; /* writes that would mislead the next guess are refused */
    bool has_complained;
    /* With a snapshot, writes go to a scratch file, and a bit for each sector says which did. */
    int overlay;
    uint8_t *overlaid;
};

/* Locks the image against other writers. The error leaves its name to the caller. Close the disk
 * whatever the result. */
bool disk_open(struct disk *disk, const struct disk_request *request, struct error *error);
void disk_close(struct disk *disk);

/* Whole sectors. The first time that the host fails, the user is told why. */
bool disk_transfer(struct disk *disk, bool writes, uint64_t offset, void *data, size_t length);
/* The pieces may have any lengths, but together they must make whole sectors. A write may only be
 * seen to fail at the next flush, so the device must have a write cache, or flush at once. */
bool disk_transfer_list(struct disk *disk, bool writes, uint64_t offset,
                        const struct dma_list *list);
/* Returns when what has been written is on the host's disk. */
bool disk_flush(struct disk *disk);

/* The rest is for saved machines, and passes the journal by. Offsets are whole sectors. */

/* As disk_flush. */
bool disk_settle(struct disk *disk, struct error *error);
/* Reads the image itself, beneath any snapshot. */
bool disk_read_image(struct disk *disk, uint64_t offset, void *data, size_t length,
                     struct error *error);
/* Where a settled image may hold anything but zeros. */
struct disk_extents disk_find_data(const struct disk *disk);

/* The first run, of at most that length, that has been written to the snapshot; or an empty one. */
struct disk_extent disk_next_change(const struct disk *disk, uint64_t from, size_t most);
/* Reads such a run, or writes one. */
bool disk_copy_change(struct disk *disk, bool writes, struct disk_extent run, void *data,
                      struct error *error);
void disk_forget_changes(struct disk *disk);

#endif
