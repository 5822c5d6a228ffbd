/* Linux calls that open, make, remove and rename names. Every path goes through the view. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "vms_services/linux/files.h"
#include "vms_services/memory/file_pages.h"

/* A folder and a path from it, as the *at calls take them. */
struct location {
    struct view_place base;
    char path[PATH_MAX];
};

int linux_read_path(struct vms_process *process, uint64_t va, char path[PATH_MAX])
{
    int64_t length = guest_read_string(process, va, path, PATH_MAX);
    if (length < 0)
        return -EFAULT;
    return length < PATH_MAX ? 0 : -ENAMETOOLONG;
}

/* `arguments` are a folder's descriptor, which an absolute path does not need, and a path. */
static int read_location(struct vms_process *process, const uint64_t *arguments,
                         struct location *location)
{
    location->base = process->linux_state.files.current_folder->place;
    int error = linux_read_path(process, arguments[1], location->path);
    if (error || (int)arguments[0] == AT_FDCWD || location->path[0] == '/' || !location->path[0])
        return error;
    const struct linux_file *folder = linux_any_file_of(process, arguments[0]);
    if (!folder)
        return -EBADF;
    location->base = (struct view_place){folder->node, folder->descriptor};
    return 0;
}

static int open_location(struct vms_process *process, const struct location *location, int flags,
                         unsigned mode, struct view_place *opened)
{
    *opened = (struct view_place){VIEW_NOWHERE, -1};
    return VIEW_CALL(process,
                     view_open(&process->system->linux_state.view, location->base, location->path,
                               flags, mode, opened),
                     opened);
}

static int64_t closing(struct vms_process *process, struct view_place place, int64_t result)
{
    if (place.descriptor >= 0)
        HOST_CALL(process, close(place.descriptor));
    return result;
}

int linux_open_for_reading(struct vms_process *process, const char *path)
{
    struct location location = {.base = process->linux_state.files.current_folder->place};
    if (snprintf(location.path, sizeof location.path, "%s", path) >= PATH_MAX)
        return -ENAMETOOLONG;
    struct view_place opened;
    int error = open_location(process, &location, O_RDONLY, 0, &opened);
    if (error)
        return error;
    return opened.descriptor < 0 ? -EACCES : opened.descriptor;
}

static bool names_standard_descriptor(enum view_node node)
{
    return node >= VIEW_STDIN && node <= VIEW_STDERR;
}

static int target_open_file(struct vms_process *process, uint64_t number,
                            struct linux_target *target)
{
    const struct linux_file *file = linux_any_file_of(process, number);
    if (!file)
        return -EBADF;
    *target = (struct linux_target){.file = *file};
    return 0;
}

int linux_find_target(struct vms_process *process, const uint64_t *arguments, uint32_t flags,
                      struct linux_target *target)
{
    if (flags & ~(uint32_t)(AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH))
        return -EINVAL;
    struct location location;
    int error = read_location(process, arguments, &location);
    if (error)
        return error;
    if (flags & AT_EMPTY_PATH && !location.path[0]) {
        if ((int)arguments[0] != AT_FDCWD)
            return target_open_file(process, arguments[0], target);
        memcpy(location.path, ".", sizeof ".");
    }
    struct view_place place;
    error = open_location(process, &location,
                          O_PATH | (flags & AT_SYMLINK_NOFOLLOW ? O_NOFOLLOW : 0), 0, &place);
    if (error)
        return error;
    if (names_standard_descriptor(place.node))
        return target_open_file(process, place.node - VIEW_STDIN, target) ? -ENOENT : 0;
    *target = (struct linux_target){.file = {.descriptor = place.descriptor, .node = place.node},
                                    .is_temporary = true};
    return 0;
}

int64_t linux_drop_target(struct vms_process *process, const struct linux_target *target,
                          int64_t result)
{
    if (target->is_temporary && target->file.descriptor >= 0)
        HOST_CALL(process, close(target->file.descriptor));
    return result;
}

/* Drops the flags that Linux drops: with O_PATH nearly all, and always those that it lacks. */
static uint32_t effective_open_flags(uint32_t flags)
{
    const uint32_t for_any = LINUX_O_DIRECTORY | LINUX_O_NOFOLLOW | LINUX_O_CLOEXEC;
    if (flags & LINUX_O_PATH)
        return flags & (for_any | LINUX_O_PATH);
    if (flags & LINUX_O_FULL_SYNC)
        flags |= LINUX_O_DSYNC;
    return LINUX_O_LARGEFILE |
           (flags & (for_any | O_ACCMODE | LINUX_O_NONBLOCK | LINUX_O_APPEND | LINUX_O_CREAT |
                     LINUX_O_TRUNC | LINUX_O_EXCL | LINUX_O_DSYNC | LINUX_O_FULL_SYNC |
                     LINUX_O_DIRECT | LINUX_O_NOATIME | LINUX_O_UNNAMED));
}

static bool are_open_flags_valid(uint32_t flags)
{
    if (flags & LINUX_O_DIRECT || (flags & LINUX_O_CREAT && flags & LINUX_O_DIRECTORY))
        return false;
    return !(flags & LINUX_O_UNNAMED) || (flags & LINUX_O_DIRECTORY && flags & O_ACCMODE);
}

/* /dev/stdout and its kin give another number for the file that is already open. */
static int open_again(struct vms_process *process, const struct linux_file *wanted, int number)
{
    struct linux_file *file = linux_file_of(process, wanted->node - VIEW_STDIN);
    if (!file)
        return -ENOENT;
    bool lacks_access = (linux_can_read(wanted) && !linux_can_read(file)) ||
                        (linux_can_write(wanted) && !linux_can_write(file));
    if (lacks_access)
        return -EACCES;
    linux_install(&process->linux_state.files, number,
                  (struct linux_descriptor){file, wanted->flags & LINUX_O_CLOEXEC});
    return number;
}

/* `number` is free. */
static int64_t open_as(struct vms_process *process, const struct location *location, uint32_t flags,
                       unsigned mode, int number)
{
    /* The host applies the mask, since a folder's default access list overrides it. */
    struct view_place place;
    mode_t host_mask = umask(process->linux_state.files.creation_mask);
    int error = open_location(process, location, linux_host_open_flags(flags), mode, &place);
    umask(host_mask);
    if (error)
        return error;
    if (flags & LINUX_O_TRUNC && place.descriptor >= 0)
        file_pages_after_resize(process->system, place.descriptor);

    const struct linux_file file = {
        .descriptor = place.descriptor,
        .mode = vms_caller_mode(process),
        .node = place.node,
        .flags = flags & ~(uint32_t)(LINUX_O_CREAT | LINUX_O_EXCL | LINUX_O_TRUNC),
    };
    if (names_standard_descriptor(place.node) && !(flags & LINUX_O_PATH))
        return open_again(process, &file, number);
    return linux_add_file(process, file, (uint64_t)number);
}

static int64_t open_file(struct vms_process *process, const uint64_t *arguments)
{
    uint32_t flags = effective_open_flags((uint32_t)arguments[2]);
    struct location location;
    int error =
        are_open_flags_valid(flags) ? read_location(process, arguments, &location) : -EINVAL;
    if (error)
        return error;
    int number = linux_free_number(&process->linux_state.files, 0); /* before a file is emptied */
    if (number < 0)
        return number;
    return open_as(process, &location, flags, (unsigned)arguments[3], number);
}

int linux_reopen(struct vms_process *process, int number, const char *path, uint32_t flags)
{
    struct location location = {.base = process->linux_state.files.current_folder->place};
    if (snprintf(location.path, sizeof location.path, "%s", path) >= PATH_MAX)
        return -ENAMETOOLONG;
    linux_close(process, (uint32_t)number);
    return (int)open_as(process, &location, effective_open_flags(flags), DEFFILEMODE, number);
}

static int64_t set_creation_mask(struct vms_process *process, const uint64_t *arguments)
{
    mode_t old = process->linux_state.files.creation_mask;
    process->linux_state.files.creation_mask = arguments[0] & ACCESSPERMS;
    return old;
}

/* Opening "." in a folder asks for just the right that entering it needs. */
static int64_t enter_folder(struct vms_process *process, struct view_place folder)
{
    struct view_place entered;
    int error = open_location(process, &(struct location){.base = folder, .path = "."},
                              O_PATH | O_DIRECTORY, 0, &entered);
    if (error)
        return error;
    linux_set_folder(process, entered);
    return 0;
}

static int64_t change_folder(struct vms_process *process, const uint64_t *arguments)
{
    struct linux_target target;
    int error = linux_find_target(process, arguments, 0, &target);
    if (error)
        return error;
    const struct view_place folder = {target.file.node, target.file.descriptor};
    return linux_drop_target(process, &target, enter_folder(process, folder));
}

static int64_t change_to_open_folder(struct vms_process *process, const uint64_t *arguments)
{
    const struct linux_file *file = linux_any_file_of(process, arguments[0]);
    return file ? enter_folder(process, (struct view_place){file->node, file->descriptor}) : -EBADF;
}

static int64_t get_current_folder(struct vms_process *process, const uint64_t *arguments)
{
    const struct linux_files *files = &process->linux_state.files;
    char path[PATH_MAX] = "";
    int error = VIEW_CALL(
        process,
        view_path_of(&process->system->linux_state.view, files->current_folder->place, path),
        &path);
    if (error)
        return error;
    uint64_t length = strlen(path) + 1;
    if (length > arguments[1])
        return -ERANGE;
    return guest_write(process, arguments[0], path, length) ? (int64_t)length : -EFAULT;
}

static int64_t read_target_link(struct vms_process *process, const struct linux_file *link,
                                uint64_t va, size_t room)
{
    char text[PATH_MAX];
    if (link->node >= VIEW_MOUNTS)
        return -EINVAL;
    int64_t length = HOST_READ(
        process, readlinkat(link->descriptor, "", text, min_u64(room, sizeof text)), text);
    if (length < 0)
        return length == -ENOENT ? -EINVAL : length; /* it exists, so it is not a link */
    return guest_write(process, va, text, (uint64_t)length) ? length : -EFAULT;
}

static int64_t read_link(struct vms_process *process, const uint64_t *arguments)
{
    struct linux_target target;
    int room = (int)arguments[3];
    if (room <= 0)
        return -EINVAL;
    int error = linux_find_target(process, arguments, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH, &target);
    if (error)
        return error;
    int64_t result = read_target_link(process, &target.file, arguments[2], (size_t)room);
    char first;
    if (result == -EINVAL && guest_read(process, arguments[1], &first, 1) && first == '\0')
        result = -ENOENT;
    return linux_drop_target(process, &target, result);
}

static int find_entry(struct vms_process *process, const uint64_t *arguments,
                      struct view_entry *entry)
{
    struct location location;
    *entry = (struct view_entry){.folder = {VIEW_NOWHERE, -1}};
    int error = read_location(process, arguments, &location);
    if (error)
        return error;
    return VIEW_CALL(
        process,
        view_find_entry(&process->system->linux_state.view, location.base, location.path, entry),
        entry);
}

/* The caller closes the entry's folder, whatever the result; as it does after the next. */
static int find_entry_to_change(struct vms_process *process, const uint64_t *arguments,
                                struct view_entry *entry)
{
    int error = find_entry(process, arguments, entry);
    if (error)
        return error;
    return entry->folder.descriptor < 0 ? -EACCES : linux_check_changeable(entry->folder.node);
}

static int find_new_entry(struct vms_process *process, const uint64_t *arguments,
                          struct view_entry *entry)
{
    int error = find_entry_to_change(process, arguments, entry);
    return entry->exists ? -EEXIST : error;
}

static int64_t remove_name(struct vms_process *process, const uint64_t *arguments)
{
    struct view_entry entry;
    int flags = (int)arguments[2];
    if (flags & ~AT_REMOVEDIR)
        return -EINVAL;
    int64_t result = find_entry_to_change(process, arguments, &entry);
    if (result == 0)
        result = HOST_CALL(process, unlinkat(entry.folder.descriptor, entry.name, flags));
    return closing(process, entry.folder, result);
}

static int64_t make_folder(struct vms_process *process, const uint64_t *arguments)
{
    struct view_entry entry;
    int64_t result = find_new_entry(process, arguments, &entry);
    mode_t host_mask = umask(process->linux_state.files.creation_mask);
    if (result == 0)
        result =
            HOST_CALL(process, mkdirat(entry.folder.descriptor, entry.name, (mode_t)arguments[2]));
    umask(host_mask);
    return closing(process, entry.folder, result);
}

/* Only regular files, since the guest could open no other kind. */
static int64_t make_node(struct vms_process *process, const uint64_t *arguments)
{
    mode_t type = arguments[2] & S_IFMT, mode = arguments[2] & (ACCESSPERMS | S_ISVTX);
    bool is_regular = type == 0 || S_ISREG(type);
    if (!(is_regular || S_ISCHR(type) || S_ISBLK(type) || S_ISFIFO(type) || S_ISSOCK(type)))
        return S_ISDIR(type) ? -EPERM : -EINVAL;
    struct view_entry entry;
    int64_t result = find_new_entry(process, arguments, &entry);
    if (result == 0 && !is_regular)
        result = -EPERM;
    mode_t host_mask = umask(process->linux_state.files.creation_mask);
    if (result == 0)
        result =
            HOST_CALL(process, mknodat(entry.folder.descriptor, entry.name, S_IFREG | mode, 0));
    umask(host_mask);
    return closing(process, entry.folder, result);
}

static int64_t make_symbolic_link(struct vms_process *process, const uint64_t *arguments)
{
    char text[PATH_MAX];
    int64_t result = linux_read_path(process, arguments[0], text);
    if (result || !text[0])
        return result ? result : -ENOENT;
    struct view_entry entry;
    result = find_new_entry(process, arguments + 1, &entry);
    if (result == 0)
        result = HOST_CALL(process, symlinkat(text, entry.folder.descriptor, entry.name));
    return closing(process, entry.folder, result);
}

static int64_t make_hard_link(struct vms_process *process, const uint64_t *arguments)
{
    uint32_t flags = (uint32_t)arguments[4];
    if (flags & ~(uint32_t)(AT_SYMLINK_FOLLOW | AT_EMPTY_PATH))
        return -EINVAL;
    uint32_t lookup =
        (flags & AT_EMPTY_PATH) | (flags & AT_SYMLINK_FOLLOW ? 0 : AT_SYMLINK_NOFOLLOW);
    struct linux_target old;
    int64_t result = linux_find_target(process, arguments, lookup, &old);
    if (result)
        return result;
    struct view_entry entry;
    result = find_new_entry(process, arguments + 2, &entry);
    if (result == 0 && old.file.node != entry.folder.node)
        result = -EXDEV;
    /* Following the descriptor's path leads to the file itself, even if that is a link. */
    if (result == 0)
        result = HOST_CALL(process, linkat(AT_FDCWD, descriptor_path(old.file.descriptor).text,
                                           entry.folder.descriptor, entry.name, AT_SYMLINK_FOLLOW));
    return linux_drop_target(process, &old, closing(process, entry.folder, result));
}

static int64_t rename_entry(struct vms_process *process, const uint64_t *arguments)
{
    uint32_t flags = (uint32_t)arguments[4];
    if (flags != 0 && flags != RENAME_NOREPLACE && flags != RENAME_EXCHANGE)
        return -EINVAL;
    struct view_entry from, to;
    int64_t result = find_entry_to_change(process, arguments, &from);
    if (result)
        return closing(process, from.folder, result);
    result = find_entry_to_change(process, arguments + 2, &to);
    if (result == 0 && from.folder.node != to.folder.node)
        result = -EXDEV;
    if (result == 0)
        result = HOST_CALL(process, renameat2(from.folder.descriptor, from.name,
                                              to.folder.descriptor, to.name, flags));
    return closing(process, from.folder, closing(process, to.folder, result));
}

const struct linux_row linux_path_calls[] = {
    {NR_openat, open_file},
    {NR_open, open_file, ".012"},
    {NR_umask, set_creation_mask},
    {NR_chdir, change_folder, ".0"},
    {NR_fchdir, change_to_open_folder},
    {NR_getcwd, get_current_folder},
    {NR_readlinkat, read_link},
    {NR_readlink, read_link, ".012"},
    {NR_unlinkat, remove_name},
    {NR_unlink, remove_name, ".0"},
    {NR_rmdir, remove_name, ".0D"},
    {NR_mkdirat, make_folder},
    {NR_mkdir, make_folder, ".01"},
    {NR_mknodat, make_node},
    {NR_mknod, make_node, ".01"},
    {NR_symlinkat, make_symbolic_link},
    {NR_symlink, make_symbolic_link, "0.1"},
    {NR_linkat, make_hard_link},
    {NR_link, make_hard_link, ".0.1"},
    {NR_renameat2, rename_entry},
    {NR_renameat, rename_entry, "0123"},
    {NR_rename, rename_entry, ".0.1"},
    {0},
};
