/* Linux calls that read and change what is known of a file: its mode, owner, times and disk. */
#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "vms_services/linux/dialect.h"
#include "vms_services/linux/files.h"
#include "vms_services/memory/file_pages.h"

/* The host gives no file system a device number in the range kept for local use. */
enum { LOCAL_MAJOR = 60, MEMORY_DEVICE_MAJOR = 1 };

/* Acts on a file that a path or a descriptor named. `arguments` are the call's remaining ones. */
typedef int64_t file_action(struct vms_process *process, const struct linux_file *file,
                            const uint64_t *arguments);

static int64_t act_on_path(struct vms_process *process, const uint64_t *arguments, uint32_t flags,
                           file_action *action)
{
    struct linux_target target;
    int error = linux_find_target(process, arguments, flags, &target);
    if (error)
        return error;
    return linux_drop_target(process, &target, action(process, &target.file, arguments + 2));
}

static int64_t act_on_file(struct vms_process *process, const struct linux_file *file,
                           const uint64_t *arguments, file_action *action)
{
    return file ? action(process, file, arguments) : -EBADF;
}

struct stat linux_stat_node(const struct view *view, enum view_node node)
{
    struct view_node_facts facts = view_describe(view, node);
    return (struct stat){.st_dev = makedev(LOCAL_MAJOR, 0),
                         .st_ino = node + 1,
                         .st_mode = facts.mode,
                         .st_nlink = 1,
                         .st_rdev = facts.minor ? makedev(MEMORY_DEVICE_MAJOR, facts.minor) : 0};
}

int linux_stat_file(struct vms_process *process, const struct linux_file *file, struct stat *facts)
{
    if (file->descriptor >= 0)
        return (int)linux_host_stat(process, file->descriptor, facts);
    if (file->pipe)
        *facts = (struct stat){.st_dev = makedev(LOCAL_MAJOR, 1),
                               .st_ino = linux_pipe_number(file->pipe),
                               .st_mode = S_IFIFO | S_IRUSR | S_IWUSR,
                               .st_nlink = 1};
    else
        *facts = linux_stat_node(&process->system->linux_state.view, file->node);
    return 0;
}

/* Itanium's struct stat. Each processor has its own, but no other here has the generic dialect. */
static int64_t give_itanium_stat(struct vms_process *process, uint64_t va, const struct stat *host)
{
    const struct {
        uint64_t device, inode, links;
        uint32_t mode, user, group, padding;
        uint64_t special_device;
        int64_t size;
        struct timespec accessed, modified, changed;
        int64_t block_size, blocks, unused[3];
    } guest = {
        .device = host->st_dev,
        .inode = host->st_ino,
        .links = host->st_nlink,
        .mode = host->st_mode,
        .user = LINUX_USER_ID,
        .group = LINUX_USER_ID,
        .special_device = host->st_rdev,
        .size = host->st_size,
        .accessed = host->st_atim,
        .modified = host->st_mtim,
        .changed = host->st_ctim,
        .block_size = PAGE_BYTES,
        .blocks = host->st_blocks,
    };
    return linux_give(process, va, &guest, sizeof guest);
}

static int64_t give_stat(struct vms_process *process, const struct linux_file *file,
                         const uint64_t *arguments)
{
    struct stat host;
    int error = linux_stat_file(process, file, &host);
    if (error)
        return error;
    if (linux_call_dialect(process) == DIALECT_GENERIC)
        return give_itanium_stat(process, arguments[0], &host);
    const struct {
        uint64_t device, inode, special_device;
        int64_t size, blocks;
        uint32_t mode, user, group, block_size, links, padding;
        struct timespec accessed, modified, changed;
        uint64_t unused[3];
    } guest = {
        .device = host.st_dev,
        .inode = host.st_ino,
        .special_device = host.st_rdev,
        .size = host.st_size,
        .blocks = host.st_blocks,
        .mode = host.st_mode,
        .user = LINUX_USER_ID,
        .group = LINUX_USER_ID,
        .block_size = PAGE_BYTES, /* it sets stdio's buffers, so a fixed one keeps runs alike */
        .links = (uint32_t)host.st_nlink,
        .accessed = host.st_atim,
        .modified = host.st_mtim,
        .changed = host.st_ctim,
    };
    return linux_give(process, arguments[0], &guest, sizeof guest);
}

/* These choose what to do about network and automatic mounts, of which the view has none. */
static uint32_t without_mount_flags(uint64_t flags)
{
    return (uint32_t)flags & ~(uint32_t)(AT_NO_AUTOMOUNT | AT_STATX_SYNC_TYPE);
}

static int64_t stat_path(struct vms_process *process, const uint64_t *arguments)
{
    return act_on_path(process, arguments, without_mount_flags(arguments[3]), give_stat);
}

static int64_t stat_descriptor(struct vms_process *process, const uint64_t *arguments)
{
    return act_on_file(process, linux_any_file_of(process, arguments[0]), arguments + 1, give_stat);
}

static struct statx_timestamp extended_time(struct timespec time)
{
    return (struct statx_timestamp){.tv_sec = time.tv_sec, .tv_nsec = (uint32_t)time.tv_nsec};
}

/* The structure is the same on every architecture. Its mask says that only the basics are there. */
static int64_t give_extended_stat(struct vms_process *process, const struct linux_file *file,
                                  const uint64_t *arguments)
{
    struct stat host;
    int error = linux_stat_file(process, file, &host);
    if (error)
        return error;
    const struct statx guest = {
        .stx_mask = STATX_BASIC_STATS,
        .stx_blksize = PAGE_BYTES,
        .stx_nlink = (uint32_t)host.st_nlink,
        .stx_uid = LINUX_USER_ID,
        .stx_gid = LINUX_USER_ID,
        .stx_mode = (uint16_t)host.st_mode,
        .stx_ino = host.st_ino,
        .stx_size = (uint64_t)host.st_size,
        .stx_blocks = (uint64_t)host.st_blocks,
        .stx_atime = extended_time(host.st_atim),
        .stx_ctime = extended_time(host.st_ctim),
        .stx_mtime = extended_time(host.st_mtim),
        .stx_rdev_major = major(host.st_rdev),
        .stx_rdev_minor = minor(host.st_rdev),
        .stx_dev_major = major(host.st_dev),
        .stx_dev_minor = minor(host.st_dev),
    };
    return linux_give(process, arguments[2], &guest, sizeof guest);
}

static int64_t extended_stat(struct vms_process *process, const uint64_t *arguments)
{
    if ((arguments[2] & AT_STATX_SYNC_TYPE) == AT_STATX_SYNC_TYPE || arguments[3] & STATX__RESERVED)
        return -EINVAL;
    return act_on_path(process, arguments, without_mount_flags(arguments[2]), give_extended_stat);
}

static int64_t check_access(struct vms_process *process, const struct linux_file *file,
                            const uint64_t *arguments)
{
    enum { OWNER_SHIFT = 6 };
    int wanted = (int)arguments[0];
    if (wanted & W_OK && view_is_read_only(file->node))
        return -EROFS;
    if (file->descriptor >= 0)
        return HOST_CALL(process, faccessat(file->descriptor, "", wanted, AT_EMPTY_PATH));
    struct stat facts;
    linux_stat_file(process, file, &facts);
    return wanted & ~(int)(facts.st_mode >> OWNER_SHIFT) ? -EACCES : 0;
}

/* The guest's real and effective users are the same, so AT_EACCESS makes no difference. */
static int64_t access_path(struct vms_process *process, const uint64_t *arguments)
{
    if ((int)arguments[2] & ~(R_OK | W_OK | X_OK))
        return -EINVAL;
    return act_on_path(process, arguments, (uint32_t)arguments[3] & ~(uint32_t)AT_EACCESS,
                       check_access);
}

int linux_check_changeable(enum view_node node)
{
    if (node >= VIEW_MOUNTS)
        return -EPERM;
    return view_is_read_only(node) ? -EROFS : 0;
}

static int64_t change_mode(struct vms_process *process, const struct linux_file *file,
                           const uint64_t *arguments)
{
    mode_t mode = arguments[0] & ALLPERMS;
    struct stat facts;
    int error = linux_check_changeable(file->node);
    if (!error)
        error = linux_stat_file(process, file, &facts);
    if (error)
        return error;
    /* Such a program would run on the host with the rights of whoever ran Faultline. */
    if (mode & (S_ISUID | S_ISGID) && !S_ISDIR(facts.st_mode))
        return -EPERM;
    return HOST_CALL(process, chmod(descriptor_path(file->descriptor).text, mode));
}

static int64_t change_path_mode(struct vms_process *process, const uint64_t *arguments)
{
    return act_on_path(process, arguments, 0, change_mode);
}

static int64_t change_file_mode(struct vms_process *process, const uint64_t *arguments)
{
    return act_on_file(process, linux_file_of(process, arguments[0]), arguments + 1, change_mode);
}

/* Every file is the guest's user's, who may not give it away. */
static int64_t change_owner(struct vms_process *process, const struct linux_file *file,
                            const uint64_t *arguments)
{
    int error = linux_check_changeable(file->node);
    if (error)
        return error;
    for (int i = 0; i < 2; i++)
        if ((int)arguments[i] != -1 && (int)arguments[i] != LINUX_USER_ID)
            return -EPERM;
    return HOST_CALL(process, fchownat(file->descriptor, "", (uid_t)-1, (gid_t)-1, AT_EMPTY_PATH));
}

static int64_t change_path_owner(struct vms_process *process, const uint64_t *arguments)
{
    return act_on_path(process, arguments, (uint32_t)arguments[4], change_owner);
}

static int64_t change_file_owner(struct vms_process *process, const uint64_t *arguments)
{
    return act_on_file(process, linux_file_of(process, arguments[0]), arguments + 1, change_owner);
}

static int64_t change_times(struct vms_process *process, const struct linux_file *file,
                            const uint64_t *arguments)
{
    struct timespec times[2] = {{.tv_nsec = UTIME_NOW}, {.tv_nsec = UTIME_NOW}};
    if (arguments[0] && !guest_read(process, arguments[0], times, sizeof times))
        return -EFAULT;
    int error = linux_check_changeable(file->node);
    if (!error) /* pages written back later would change the time again */
        error = file_pages_flush(process->system, file->descriptor);
    if (error)
        return error;
    return HOST_CALL(process, utimensat(file->descriptor, "", times, AT_EMPTY_PATH));
}

static int64_t change_path_times(struct vms_process *process, const uint64_t *arguments)
{
    uint32_t flags = (uint32_t)arguments[3];
    if (arguments[1] || (int)arguments[0] == AT_FDCWD)
        return act_on_path(process, arguments, flags, change_times);
    if (flags)
        return -EINVAL;
    return act_on_file(process, linux_file_of(process, arguments[0]), arguments + 2, change_times);
}

static int describe_disk(struct vms_process *process, const struct linux_file *file,
                         struct statfs *disk)
{
    *disk = (struct statfs){.f_type = file->pipe ? PIPEFS_MAGIC : RAMFS_MAGIC,
                            .f_bsize = PAGE_BYTES,
                            .f_frsize = PAGE_BYTES,
                            .f_namelen = NAME_MAX};
    int error =
        file->descriptor < 0 ? 0 : HOST_FILL(process, fstatfs(file->descriptor, disk), disk);
    if (view_is_read_only(file->node))
        disk->f_flags |= ST_RDONLY;
    return error;
}

/* How both of Linux/Alpha's structures for a disk end. */
struct disk_details {
    uint32_t identity[2], name_length, fragment_size, flags, spare[4];
};

static struct disk_details details_of(const struct statfs *disk)
{
    struct disk_details details = {.name_length = (uint32_t)disk->f_namelen,
                                   .fragment_size = (uint32_t)disk->f_frsize,
                                   .flags = (uint32_t)disk->f_flags};
    memcpy(details.identity, &disk->f_fsid, sizeof details.identity);
    return details;
}

/* It is both struct statfs and struct statfs64. */
struct generic_disk {
    int64_t type, block_size;
    uint64_t blocks, free_blocks, available_blocks, files, free_files;
    uint32_t identity[2];
    int64_t name_length, fragment_size, flags, spare[4];
};

static int64_t give_generic_disk(struct vms_process *process, uint64_t va,
                                 const struct statfs *disk)
{
    struct generic_disk guest = {
        .type = disk->f_type,
        .block_size = disk->f_bsize,
        .blocks = disk->f_blocks,
        .free_blocks = disk->f_bfree,
        .available_blocks = disk->f_bavail,
        .files = disk->f_files,
        .free_files = disk->f_ffree,
        .name_length = disk->f_namelen,
        .fragment_size = disk->f_frsize,
        .flags = disk->f_flags,
    };
    memcpy(guest.identity, &disk->f_fsid, sizeof guest.identity);
    return linux_give(process, va, &guest, sizeof guest);
}

static int64_t give_narrow_disk(struct vms_process *process, const struct linux_file *file,
                                const uint64_t *arguments)
{
    struct statfs disk;
    int error = describe_disk(process, file, &disk);
    if (error)
        return error;
    if (linux_call_dialect(process) == DIALECT_GENERIC)
        return give_generic_disk(process, arguments[0], &disk);
    if ((disk.f_blocks | disk.f_bfree | disk.f_files | disk.f_ffree) > UINT32_MAX)
        return -EOVERFLOW;
    const struct {
        uint32_t type, block_size, blocks, free_blocks, available_blocks, files, free_files;
        struct disk_details details;
    } guest = {
        .type = (uint32_t)disk.f_type,
        .block_size = (uint32_t)disk.f_bsize,
        .blocks = (uint32_t)disk.f_blocks,
        .free_blocks = (uint32_t)disk.f_bfree,
        .available_blocks = (uint32_t)disk.f_bavail,
        .files = (uint32_t)disk.f_files,
        .free_files = (uint32_t)disk.f_ffree,
        .details = details_of(&disk),
    };
    return linux_give(process, arguments[0], &guest, sizeof guest);
}

static int64_t give_wide_disk(struct vms_process *process, const struct linux_file *file,
                              const uint64_t *arguments)
{
    struct statfs disk;
    int error = describe_disk(process, file, &disk);
    if (error)
        return error;
    if (linux_call_dialect(process) == DIALECT_GENERIC)
        return arguments[0] == sizeof(struct generic_disk)
                   ? give_generic_disk(process, arguments[1], &disk)
                   : -EINVAL;
    const struct {
        uint32_t type, block_size;
        uint64_t blocks, free_blocks, available_blocks, files, free_files;
        struct disk_details details;
        uint32_t padding;
    } guest = {
        .type = (uint32_t)disk.f_type,
        .block_size = (uint32_t)disk.f_bsize,
        .blocks = disk.f_blocks,
        .free_blocks = disk.f_bfree,
        .available_blocks = disk.f_bavail,
        .files = disk.f_files,
        .free_files = disk.f_ffree,
        .details = details_of(&disk),
    };
    if (arguments[0] != sizeof guest)
        return -EINVAL;
    return linux_give(process, arguments[1], &guest, sizeof guest);
}

static int64_t narrow_disk_of_path(struct vms_process *process, const uint64_t *arguments)
{
    return act_on_path(process, arguments, 0, give_narrow_disk);
}

static int64_t wide_disk_of_path(struct vms_process *process, const uint64_t *arguments)
{
    return act_on_path(process, arguments, 0, give_wide_disk);
}

static int64_t narrow_disk_of_file(struct vms_process *process, const uint64_t *arguments)
{
    return act_on_file(process, linux_any_file_of(process, arguments[0]), arguments + 1,
                       give_narrow_disk);
}

static int64_t wide_disk_of_file(struct vms_process *process, const uint64_t *arguments)
{
    return act_on_file(process, linux_any_file_of(process, arguments[0]), arguments + 1,
                       give_wide_disk);
}

const struct linux_row linux_attribute_calls[] = {
    {NR_fstatat64, stat_path},
    {NR_stat64, stat_path, ".01"},
    {NR_lstat64, stat_path, ".01L"},
    {NR_fstat64, stat_descriptor},
    {NR_statx, extended_stat},
    {NR_faccessat2, access_path},
    {NR_faccessat, access_path, "012"},
    {NR_access, access_path, ".01"},
    {NR_fchmodat, change_path_mode},
    {NR_chmod, change_path_mode, ".01"},
    {NR_fchmod, change_file_mode},
    {NR_fchownat, change_path_owner},
    {NR_chown, change_path_owner, ".012"},
    {NR_lchown, change_path_owner, ".012L"},
    {NR_fchown, change_file_owner},
    {NR_utimensat, change_path_times},
    {NR_statfs, narrow_disk_of_path, ".01"},
    {NR_statfs64, wide_disk_of_path, ".012"},
    {NR_fstatfs, narrow_disk_of_file},
    {NR_fstatfs64, wide_disk_of_file},
    {0},
};
