#include "emu/devices/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "emu/devices/disk_format.h"
#include "emu/devices/disk_shortcut.h"
#include "host/file.h"
#include "host/file_kind.h"

static size_t bitmap_bytes(const struct disk *disk)
{
    return disk->size / SECTOR_BYTES / 8 + 1;
}

/* Other programs use one kind of lock or the other, so an image gets both. */
static bool lock_file(int descriptor, bool writes)
{
    return flock(descriptor, (writes ? LOCK_EX : LOCK_SH) | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

static bool lock_bytes(int descriptor, bool writes)
{
    struct flock whole = {.l_type = writes ? F_WRLCK : F_RDLCK};
    return fcntl(descriptor, F_OFD_SETLK, &whole) == 0 || (errno != EAGAIN && errno != EACCES);
}

static bool open_file(struct disk *disk, bool *writes, struct error *error)
{
    struct stat facts;
    if (*writes) {
        /* O_EXCL fails on a block device that is mounted, and keeps it from being mounted later. */
        int claim = stat(disk->path, &facts) == 0 && S_ISBLK(facts.st_mode) ? O_EXCL : 0;
        disk->descriptor = open(disk->path, O_RDWR | O_CLOEXEC | O_NONBLOCK | claim);
        if (disk->descriptor < 0 && errno == EBUSY)
            return fail(error, "the host has it mounted, or is otherwise using it; unmount it, or "
                               "add ,readonly or --snapshot");
    }
    *writes = disk->descriptor >= 0;
    if (!*writes)
        disk->descriptor = open(disk->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (disk->descriptor < 0 || fstat(disk->descriptor, &facts) != 0)
        return fail(error, "%s", strerror(errno));
    if (!S_ISREG(facts.st_mode) && !S_ISBLK(facts.st_mode))
        return fail(error, "it is not a regular file or a block device");
    return lock_file(disk->descriptor, *writes) || fail(error, DISK_IS_LOCKED);
}

/* Finds its size. For the formats that qemu-nbd serves, that program locks the bytes. */
static bool open_contents(struct disk *disk, const struct disk_request *request, bool writes,
                          struct error *error)
{
    if (disk->format == FORMAT_RAW) {
        off_t size = lseek(disk->descriptor, 0, SEEK_END);
        disk->size = size < 0 ? 0 : (uint64_t)size;
        return lock_bytes(disk->descriptor, writes) || fail(error, DISK_IS_LOCKED);
    }
    const struct served_image image = {
        .descriptor = disk->descriptor,
        .trusted_path = request->options.format == FORMAT_UNNAMED ? NULL : disk->path,
        .driver = disk_format_driver(disk->format),
        .writes = writes,
        .timeout = request->timeout,
    };
    if (!disk_format_check(disk->descriptor, disk->format, error) ||
        !disk_server_start(&disk->server, &image, &disk->size, error))
        return false;
    disk->queue = disk_queue_create(disk->server, align_down(disk->size, SECTOR_BYTES));
    if (disk->format == FORMAT_QCOW2)
        disk->shortcut = disk_shortcut_create(disk->server, disk->queue, disk->size);
    return true;
}

bool disk_open(struct disk *disk, const struct disk_request *request, struct error *error)
{
    const struct disk_options *options = &request->options;
    *disk = (struct disk){.path = request->path,
                          .drive = options->drive,
                          .format = options->format,
                          .descriptor = -1,
                          .overlay = -1};
    bool is_guessed = options->format == FORMAT_UNNAMED;
    bool has_overlay = request->is_snapshot && !options->is_read_only;
    bool writes = !request->is_snapshot && !options->is_read_only;
    if (!open_file(disk, &writes, error) ||
        (is_guessed && !disk_format_guess(disk->descriptor, disk->path, &disk->format, error)) ||
        !open_contents(disk, request, writes, error))
        return false;
    disk->size = align_down(disk->size, disk->drive == DRIVE_CD ? CD_SECTOR_BYTES : SECTOR_BYTES);
    if (disk->size == 0)
        return fail(error, "it is empty, or smaller than one sector");
    disk->is_read_only = !writes && !has_overlay;
    disk->guards_format = is_guessed && disk_format_is_exposed(disk->descriptor, disk->format);
    if (has_overlay && ((disk->overlay = open_scratch_file()) < 0 ||
                        !(disk->overlaid = lazy_allocate(bitmap_bytes(disk)))))
        return fail(error, "--snapshot needs a scratch file: %s", strerror(errno));
    return true;
}

/* Always false. The guest learns only that its request failed. */
static bool complain_once(struct disk *disk, const struct error *cause)
{
    if (!disk->has_complained)
        fprintf(stderr, "faultline: %s: the guest gets an I/O error: %s\n", disk->path,
                cause->text);
    disk->has_complained = true;
    return false;
}

void disk_close(struct disk *disk)
{
    struct error cause;
    disk_shortcut_destroy(disk->shortcut);
    bool is_safe = !disk->queue || disk_queue_drain(disk->queue, &cause);
    if ((disk->server && !disk_server_stop(disk->server, &cause)) || !is_safe)
        fprintf(stderr, "faultline: %s: the last writes may be lost: %s\n", disk->path, cause.text);
    free(disk->queue);
    if (disk->descriptor >= 0)
        close(disk->descriptor);
    if (disk->overlay >= 0)
        close(disk->overlay);
    lazy_free(disk->overlaid, bitmap_bytes(disk));
}

static bool transfer_image(struct disk *disk, enum disk_operation operation, uint64_t offset,
                           const struct dma_list *list, struct error *error)
{
    if (!disk->queue)
        return dma_list_transfer_file(list, operation != DISK_READ, disk->descriptor, offset,
                                      error);
    /* The guard looks at the file, which must therefore hold every earlier write. */
    if (operation == DISK_CACHED_WRITE && disk->guards_format)
        operation = DISK_WRITE;
    if (disk->shortcut)
        return disk_shortcut_transfer(disk->shortcut, operation, offset, list, error);
    return disk_queue_transfer(disk->queue, operation, offset, list, error);
}

static bool is_overlaid(const struct disk *disk, uint64_t offset)
{
    return disk->overlaid[offset / SECTOR_BYTES / 8] >> offset / SECTOR_BYTES % 8 & 1;
}

static bool read_snapshot(struct disk *disk, uint64_t offset, const struct dma_list *list,
                          struct error *error)
{
    for (size_t done = 0, length = dma_list_length(list), run; done < length; done += run) {
        bool is_changed = is_overlaid(disk, offset + done);
        for (run = SECTOR_BYTES;
             done + run < length && is_overlaid(disk, offset + done + run) == is_changed;)
            run += SECTOR_BYTES;
        struct dma_list part;
        dma_list_slice(list, done, run, &part);
        if (is_changed ? !dma_list_transfer_file(&part, false, disk->overlay, offset + done, error)
                       : !transfer_image(disk, DISK_READ, offset + done, &part, error))
            return false;
    }
    return true;
}

static bool write_snapshot(struct disk *disk, uint64_t offset, const struct dma_list *list,
                           struct error *error)
{
    if (!dma_list_transfer_file(list, true, disk->overlay, offset, error))
        return false;
    uint64_t end = (offset + dma_list_length(list)) / SECTOR_BYTES;
    for (uint64_t sector = offset / SECTOR_BYTES; sector < end; sector++)
        disk->overlaid[sector / 8] |= (uint8_t)(1 << sector % 8);
    return true;
}

static bool keeps_format(const struct disk *disk, uint64_t offset, const struct dma_list *list,
                         struct error *error)
{
    bool is_at_an_end =
        offset < FILE_HEAD_BYTES || offset + dma_list_length(list) > disk->size - FILE_TAIL_BYTES;
    return !disk->guards_format || !is_at_an_end ||
           !disk_format_would_change(disk->descriptor, disk->format, offset, list) ||
           fail(error, "its write would make the image look like another format; name the format, "
                       "as with ,format=raw, to allow that");
}

static bool transfer(struct disk *disk, enum disk_operation operation, uint64_t offset,
                     const struct dma_list *list)
{
    struct error cause;
    bool is_done, writes = operation != DISK_READ;
    if (disk->overlaid)
        is_done = (writes ? write_snapshot : read_snapshot)(disk, offset, list, &cause);
    else
        is_done = (!writes || keeps_format(disk, offset, list, &cause)) &&
                  transfer_image(disk, operation, offset, list, &cause);
    return is_done || complain_once(disk, &cause);
}

static bool check_and_transfer(struct disk *disk, enum disk_operation operation, uint64_t offset,
                               const struct dma_list *list)
{
    bool writes = operation != DISK_READ;
    size_t length = dma_list_length(list);
    if (offset > disk->size || length > disk->size - offset ||
        !is_aligned(offset | length, SECTOR_BYTES) || (writes && disk->is_read_only))
        return false;
    bool is_done = JOURNALED(disk->journal, transfer(disk, operation, offset, list)) > 0;
    /* Even a read that fails may have filled some of the pieces. */
    for (size_t i = 0; !writes && i < list->count; i++)
        journal_exchange(disk->journal, 0, list->pieces[i].iov_base, list->pieces[i].iov_len);
    return is_done;
}

bool disk_transfer_list(struct disk *disk, bool writes, uint64_t offset,
                        const struct dma_list *list)
{
    return check_and_transfer(disk, writes ? DISK_CACHED_WRITE : DISK_READ, offset, list);
}

bool disk_transfer(struct disk *disk, bool writes, uint64_t offset, void *data, size_t length)
{
    struct dma_list list; /* too large to clear each time */
    list.count = 1;
    list.pieces[0] = (struct iovec){.iov_base = data, .iov_len = length};
    return check_and_transfer(disk, writes ? DISK_WRITE : DISK_READ, offset, &list);
}

static bool flush_image(struct disk *disk, struct error *error)
{
    if (!disk->server)
        return fdatasync(disk->descriptor) == 0 || fail(error, "%s", strerror(errno));
    return disk_queue_drain(disk->queue, error) && disk_server_flush(disk->server, error);
}

static bool flush(struct disk *disk)
{
    struct error cause;
    return flush_image(disk, &cause) || complain_once(disk, &cause);
}

bool disk_flush(struct disk *disk)
{
    return disk->overlaid || disk->is_read_only || JOURNALED(disk->journal, flush(disk)) > 0;
}

bool disk_settle(struct disk *disk, struct error *error)
{
    if (disk->overlaid || disk->is_read_only)
        return true;
    if (!disk->server)
        return flush_image(disk, error);
    disk_server_ignore_timeout(disk->server, true);
    bool is_flushed = flush_image(disk, error);
    disk_server_ignore_timeout(disk->server, false);
    return is_flushed;
}

bool disk_read_image(struct disk *disk, uint64_t offset, void *data, size_t length,
                     struct error *error)
{
    const struct dma_list list = {.count = 1, .pieces = {{.iov_base = data, .iov_len = length}}};
    return transfer_image(disk, DISK_READ, offset, &list, error);
}

struct disk_extents disk_find_data(const struct disk *disk)
{
    return disk->server ? disk_server_find_data(disk->server, disk->size)
                        : extents_of_file(disk->descriptor, disk->size);
}

struct disk_extent disk_next_change(const struct disk *disk, uint64_t from, size_t most)
{
    const uint64_t stride = (uint64_t)64 * SECTOR_BYTES; /* a quadword of the bitmap */
    uint64_t start = disk->overlaid ? from : disk->size;
    while (start < disk->size && !is_overlaid(disk, start)) {
        bool can_stride = is_aligned(start, stride) && disk->size - start >= stride &&
                          load_le(disk->overlaid + start / SECTOR_BYTES / 8, 8) == 0;
        start += can_stride ? stride : SECTOR_BYTES;
    }
    uint64_t end = start;
    while (end < disk->size && end - start < most && is_overlaid(disk, end))
        end += SECTOR_BYTES;
    return (struct disk_extent){.start = start, .end = end};
}

bool disk_copy_change(struct disk *disk, bool writes, struct disk_extent run, void *data,
                      struct error *error)
{
    const struct dma_list list = {.count = 1,
                                  .pieces = {{.iov_base = data, .iov_len = run.end - run.start}}};
    return (writes ? write_snapshot : read_snapshot)(disk, run.start, &list, error);
}

void disk_forget_changes(struct disk *disk)
{
    if (disk->overlaid)
        lazy_clear(disk->overlaid, bitmap_bytes(disk));
}
