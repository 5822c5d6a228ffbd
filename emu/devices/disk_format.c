#include "emu/devices/disk_format.h"

#include <endian.h>
#include <errno.h>
#include <unistd.h>

#include "emu/devices/dma_list.h"
#include "host/file.h"
#include "host/file_kind.h"

/* Enough to hold every header, and the descriptor that follows a VMDK's. */
enum { HEADER_BYTES = 1 << 14 };

enum { QCOW_VERSION = 4, QCOW_BACKING_NAME = 8, QCOW2_INCOMPATIBLE_FEATURES = 72 };
enum { QCOW2_CLUSTER_BITS = 20, QCOW2_AUTOCLEAR_FEATURES = 88, QCOW2_VERSION_WITH_FEATURES = 3 };
enum { QCOW2_LEAST_CLUSTER_BITS = 9, QCOW2_MOST_CLUSTER_BITS = 21 };
/* Among the incompatible features. */
enum {
    QCOW2_IS_DIRTY = 1,
    QCOW2_HAS_DATA_FILE = 4,
    QCOW2_NAMES_COMPRESSION = 8,
    QCOW2_HAS_SUBCLUSTERS = 16
};
enum { QED_FEATURES = 16, QED_HAS_BACKING_FILE = 1 };
enum { VMDK_CAPACITY = 12 };
enum { VHD_TYPE = 60, VHD_DIFFERENCING = 4 };
enum { VDI_DATA_OFFSET = 0x158, VDI_BLOCK_BYTES = 0x178, VDI_BLOCKS_ALLOCATED = 0x184 };
#define VHD_COOKIE "conectix"
#define VMDK_PARENT "parentFileNameHint"

static const struct {
    const char *name, *driver;
    enum file_kind kind;
} formats[DISK_FORMATS] = {
    [FORMAT_RAW] = {"raw", "raw", FILE_DATA},
    [FORMAT_QCOW2] = {"qcow2", "qcow2", FILE_QCOW2},
    [FORMAT_VMDK] = {"vmdk", "vmdk", FILE_VMDK},
    [FORMAT_VDI] = {"vdi", "vdi", FILE_VDI},
    [FORMAT_VHD] = {"vhd", "vpc", FILE_VHD},
    [FORMAT_VHDX] = {"vhdx", "vhdx", FILE_VHDX},
    [FORMAT_QCOW] = {"qcow", "qcow", FILE_QCOW},
    [FORMAT_QED] = {"qed", "qed", FILE_QED},
    [FORMAT_PARALLELS] = {"parallels", "parallels", FILE_PARALLELS},
};

static const char *const remedies[FILE_KINDS] = {
    [FILE_ELF] = "a kernel goes with --kernel",
    [FILE_CPIO] = "an initrd goes with --initrd",
    [FILE_DMG] = "make a raw copy with qemu-img convert -f dmg -O raw",
};

bool disk_format_by_name(const char *name, enum disk_format *format, struct error *error)
{
    for (*format = FORMAT_RAW; *format < DISK_FORMATS; ++*format)
        if (strcmp(name, formats[*format].name) == 0 || strcmp(name, formats[*format].driver) == 0)
            return true;
    return fail(error, "expected a format of raw, qcow2, vmdk, vdi, vhd, vhdx, qcow, qed or "
                       "parallels");
}

const char *disk_format_driver(enum disk_format format)
{
    return formats[format].driver;
}

static uint32_t big_endian_32(const uint8_t *bytes)
{
    return be32toh((uint32_t)load_le(bytes, 4));
}

static uint64_t qcow2_features(const uint8_t *header, size_t offset)
{
    bool has_features = big_endian_32(header + QCOW_VERSION) >= QCOW2_VERSION_WITH_FEATURES;
    return has_features ? be64toh(load_le(header + offset, 8)) : 0;
}

/* What else the image is made of, or NULL if it stands alone. */
static const char *other_file(enum file_kind kind, const uint8_t *header)
{
    bool is_qcow = kind == FILE_QCOW || kind == FILE_QCOW2;
    if ((is_qcow && load_le(header + QCOW_BACKING_NAME, 8) != 0) ||
        (kind == FILE_QED && header[QED_FEATURES] & QED_HAS_BACKING_FILE) ||
        (kind == FILE_VMDK && memmem(header, HEADER_BYTES, VMDK_PARENT, strlen(VMDK_PARENT))))
        return "a backing file";
    if (kind == FILE_QCOW2 &&
        qcow2_features(header, QCOW2_INCOMPATIBLE_FEATURES) & QCOW2_HAS_DATA_FILE)
        return "an external data file";
    /* A sparse VMDK with no capacity is only a wrapper for its descriptor. */
    if (kind == FILE_VMDK_DESCRIPTOR ||
        (kind == FILE_VMDK && load_le(header + VMDK_CAPACITY, 8) == 0))
        return "extents in other files";
    return NULL;
}

static bool refuse_kind(enum file_kind kind, const char *path, struct error *error)
{
    const char *name = file_kind_name(kind);
    if (is_compressed_kind(kind))
        return fail(error,
                    "it is %s, not a raw disk image; unpack it with: %s; or give a kernel or "
                    "initrd to its own option",
                    name, file_unpacking_command(kind, path).text);
    return fail(error, "it is %s, not a raw disk image; %s", name,
                remedies[kind] ? remedies[kind] : "add ,format=raw if it is one after all");
}

static enum disk_format format_of_kind(enum file_kind kind)
{
    if (kind == FILE_EMPTY || kind == FILE_TEXT)
        return FORMAT_RAW;
    if (kind == FILE_VMDK_DESCRIPTOR)
        return FORMAT_VMDK;
    for (enum disk_format format = FORMAT_RAW; format < DISK_FORMATS; format++)
        if (formats[format].kind == kind)
            return format;
    return FORMAT_UNNAMED;
}

bool disk_format_guess(int descriptor, const char *path, enum disk_format *format,
                       struct error *error)
{
    uint8_t header[HEADER_BYTES];
    enum file_kind kind = file_kind_of(descriptor, path);
    *format = format_of_kind(kind);
    if (*format == FORMAT_UNNAMED)
        return refuse_kind(kind, path, error);
    if (!read_at(descriptor, header, sizeof header, 0))
        return fail(error, "%s", strerror(errno));
    const char *other = other_file(kind, header);
    return !other ||
           fail(error,
                "it is %s that names %s; if you trust it to reach your files, add ,format=%s",
                file_kind_name(kind), other, formats[*format].name);
}

/* A fixed VHD is the sectors and then a footer. The other kinds also begin with the footer. */
static bool begins_with_vhd_footer(const void *header)
{
    return memcmp(header, VHD_COOKIE, strlen(VHD_COOKIE)) == 0;
}

bool disk_format_check(int descriptor, enum disk_format format, struct error *error)
{
    uint8_t header[HEADER_BYTES];
    if (!read_at(descriptor, header, sizeof header, 0))
        return fail(error, "%s", strerror(errno));
    if (format == FORMAT_VHD && begins_with_vhd_footer(header) &&
        big_endian_32(header + VHD_TYPE) == VHD_DIFFERENCING)
        return fail(error, "it is a differencing VHD; merge it into its parent first");
    if (format == FORMAT_VDI && file_kind_of(descriptor, "") == FILE_VDI) {
        uint64_t end =
            load_le(header + VDI_DATA_OFFSET, 4) +
            load_le(header + VDI_BLOCK_BYTES, 4) * load_le(header + VDI_BLOCKS_ALLOCATED, 4);
        if (end > (uint64_t)lseek(descriptor, 0, SEEK_END))
            return fail(error, "the image is cut short: some of its blocks lie beyond its end");
    }
    return true;
}

uint64_t plain_qcow2_cluster_bytes(int descriptor)
{
    const uint64_t harmless = QCOW2_IS_DIRTY | QCOW2_NAMES_COMPRESSION | QCOW2_HAS_SUBCLUSTERS;
    uint8_t header[HEADER_BYTES];
    if (!read_at(descriptor, header, sizeof header, 0) ||
        qcow2_features(header, QCOW2_INCOMPATIBLE_FEATURES) & ~harmless ||
        qcow2_features(header, QCOW2_AUTOCLEAR_FEATURES) != 0)
        return 0;
    uint32_t bits = big_endian_32(header + QCOW2_CLUSTER_BITS);
    return bits >= QCOW2_LEAST_CLUSTER_BITS && bits <= QCOW2_MOST_CLUSTER_BITS ? BIT(bits) : 0;
}

bool disk_format_is_exposed(int descriptor, enum disk_format format)
{
    char start[sizeof VHD_COOKIE];
    return format == FORMAT_RAW ||
           (format == FORMAT_VHD &&
            !(read_at(descriptor, start, sizeof start, 0) && begins_with_vhd_footer(start)));
}

/* Makes the write to `window`, which is a copy of the file's bytes from `start`. */
static void apply_write(char *window, uint64_t start, size_t length, uint64_t offset,
                        const struct dma_list *list)
{
    uint64_t first = max_u64(start, offset);
    struct dma_list overlap;
    if (first >= start + length)
        return;
    dma_list_slice(list, first - offset, start + length - first, &overlap);
    dma_list_gather(&overlap, window + (first - start));
}

bool disk_format_would_change(int descriptor, enum disk_format format, uint64_t offset,
                              const struct dma_list *list)
{
    struct file_ends ends;
    if (!file_read_ends(descriptor, &ends))
        return true;
    apply_write(ends.head, 0, FILE_HEAD_BYTES, offset, list);
    if (format == FORMAT_RAW)
        apply_write(ends.tail, ends.size - FILE_TAIL_BYTES, FILE_TAIL_BYTES, offset, list);
    else
        memset(ends.tail, 0, sizeof ends.tail); /* a fixed VHD's own footer is no change */
    return is_disk_container(file_kind_by_marks(&ends));
}
