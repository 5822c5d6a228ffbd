/* Files. newlib calls the names with an underscore, and has the plain ones for those. */
#include <fcntl.h>
#include <stddef.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utime.h>

#include "internal.h"

enum { LINUX_TCGETS = 0x402c7413, LINUX_TERMIOS_BYTES = 44 };

static const struct open_flag {
    int ours, linux;
} open_flags[] = {
    {O_WRONLY, 0x1},  {O_RDWR, 0x2},         {O_NONBLOCK, 0x4},     {O_APPEND, 0x8},
    {O_CREAT, 0x200}, {O_TRUNC, 0x400},      {O_EXCL, 0x800},       {O_NOCTTY, 0x1000},
    {O_SYNC, 0x4000}, {O_DIRECTORY, 0x8000}, {O_NOFOLLOW, 0x10000}, {O_CLOEXEC, 0x200000},
};

static int translate_flags(int flags, bool is_to_linux)
{
    int result = 0;
    for (size_t i = 0; i < sizeof open_flags / sizeof *open_flags; i++) {
        const struct open_flag *flag = &open_flags[i];
        if (flags & (is_to_linux ? flag->ours : flag->linux))
            result |= is_to_linux ? flag->linux : flag->ours;
    }
    return result;
}

static int failure(int error)
{
    errno = error;
    return -1;
}

int _open(const char *path, int flags, int mode)
{
    int linux_flags = translate_flags(flags, true);
    if (translate_flags(linux_flags, false) != flags)
        return failure(EINVAL);
    /* For DEC C, a mode of 0 asks for the usual protection. */
    return (int)SYSTEM_CALL(open, ADDRESS(path), linux_flags, mode ? mode : DEFFILEMODE);
}

int _fcntl(int file, int command, int argument)
{
    int result;
    switch (command) {
    case F_DUPFD:
    case F_GETFD:
    case F_SETFD: return (int)SYSTEM_CALL(fcntl, file, command, argument);
    case F_SETFL: return (int)SYSTEM_CALL(fcntl, file, command, translate_flags(argument, true));
    case F_GETFL:
        result = (int)SYSTEM_CALL(fcntl, file, command);
        return result < 0 ? result : translate_flags(result, false);
    default: return failure(EINVAL);
    }
}

int _close(int file)
{
    return (int)SYSTEM_CALL(close, file);
}

_ssize_t _read(int file, void *data, size_t size)
{
    return (_ssize_t)SYSTEM_CALL(read, file, ADDRESS(data), size);
}

_ssize_t _write(int file, const void *data, size_t size)
{
    return (_ssize_t)SYSTEM_CALL(write, file, ADDRESS(data), size);
}

off_t _lseek(int file, off_t offset, int whence)
{
    int64_t place = SYSTEM_CALL(lseek, file, offset, whence);
    return place == (off_t)place ? (off_t)place : failure(EOVERFLOW);
}

REPLACEABLE long long lseek64(int file, long long offset, int whence)
{
    return SYSTEM_CALL(lseek, file, offset, whence);
}

REPLACEABLE int fchmod(int file, mode_t mode)
{
    return (int)SYSTEM_CALL(fchmod, file, mode);
}

REPLACEABLE int fchown(int file, uid_t user, gid_t group)
{
    return (int)SYSTEM_CALL(fchown, file, user, group);
}

REPLACEABLE mode_t umask(mode_t mask)
{
    return (mode_t)SYSTEM_CALL(umask, mask);
}

REPLACEABLE int utime(const char *path, const struct utimbuf *times)
{
    enum { LINUX_AT_FDCWD = -100 };
    const int64_t pairs[] = {times ? times->actime : 0, 0, times ? times->modtime : 0, 0};
    return (int)SYSTEM_CALL(utimensat, LINUX_AT_FDCWD, ADDRESS(path), times ? ADDRESS(pairs) : 0);
}

int _isatty(int file)
{
    char settings[LINUX_TERMIOS_BYTES];
    return SYSTEM_CALL(ioctl, file, LINUX_TCGETS, ADDRESS(settings)) == 0;
}

struct linux_stat {
    uint64_t device, inode, special_device, size, blocks;
    uint32_t mode, user, group, block_size, links, padding;
    struct {
        int64_t seconds, nanoseconds;
    } times[3];
    int64_t unused[3];
};

static int give_stat(int64_t result, const struct linux_stat *from, struct stat *to)
{
    if (result < 0)
        return -1;
    *to = (struct stat){.st_dev = (dev_t)from->device,
                        .st_ino = (ino_t)from->inode,
                        .st_mode = from->mode,
                        .st_nlink = (nlink_t)from->links,
                        .st_uid = (uid_t)from->user,
                        .st_gid = (gid_t)from->group,
                        .st_size = (off_t)from->size,
                        .st_blksize = (blksize_t)from->block_size,
                        .st_blocks = (blkcnt_t)from->blocks};
    struct timespec *times[] = {&to->st_atim, &to->st_mtim, &to->st_ctim};
    for (size_t i = 0; i < sizeof times / sizeof *times; i++)
        *times[i] = (struct timespec){.tv_sec = (time_t)from->times[i].seconds,
                                      .tv_nsec = (long)from->times[i].nanoseconds};
    return from->size > INT32_MAX ? failure(EOVERFLOW) : 0;
}

int _fstat(int file, struct stat *facts)
{
    struct linux_stat raw;
    return give_stat(SYSTEM_CALL(fstat64, file, ADDRESS(&raw)), &raw, facts);
}

int _stat(const char *path, struct stat *facts)
{
    struct linux_stat raw;
    return give_stat(SYSTEM_CALL(stat64, ADDRESS(path), ADDRESS(&raw)), &raw, facts);
}

REPLACEABLE int lstat(const char *path, struct stat *facts)
{
    struct linux_stat raw;
    return give_stat(SYSTEM_CALL(lstat64, ADDRESS(path), ADDRESS(&raw)), &raw, facts);
}

int _link(const char *old, const char *new)
{
    return (int)SYSTEM_CALL(link, ADDRESS(old), ADDRESS(new));
}
int _rename(const char *old, const char *new)
{
    return (int)SYSTEM_CALL(rename, ADDRESS(old), ADDRESS(new));
}
int _unlink(const char *path)
{
    return (int)SYSTEM_CALL(unlink, ADDRESS(path));
}
int _mkdir(const char *path, int mode)
{
    return (int)SYSTEM_CALL(mkdir, ADDRESS(path), mode);
}

REPLACEABLE int mkdir(const char *path, mode_t mode)
{
    return _mkdir(path, (int)mode);
}
REPLACEABLE int rmdir(const char *path)
{
    return (int)SYSTEM_CALL(rmdir, ADDRESS(path));
}
REPLACEABLE int chdir(const char *path)
{
    return (int)SYSTEM_CALL(chdir, ADDRESS(path));
}
REPLACEABLE int chmod(const char *path, mode_t mode)
{
    return (int)SYSTEM_CALL(chmod, ADDRESS(path), mode);
}
REPLACEABLE int access(const char *path, int how)
{
    return (int)SYSTEM_CALL(access, ADDRESS(path), how);
}
REPLACEABLE int delete (const char *path)
{
    return _unlink(path);
}
REPLACEABLE int dup(int file)
{
    return (int)SYSTEM_CALL(dup, file);
}
REPLACEABLE int dup2(int file, int copy)
{
    return (int)SYSTEM_CALL(dup2, file, copy);
}
REPLACEABLE int fsync(int file)
{
    return (int)SYSTEM_CALL(fsync, file);
}
REPLACEABLE int ftruncate(int file, off_t size)
{
    return (int)SYSTEM_CALL(ftruncate, file, size);
}
REPLACEABLE int truncate(const char *path, off_t size)
{
    return (int)SYSTEM_CALL(truncate, ADDRESS(path), size);
}
REPLACEABLE int pipe(int ends[2])
{
    return (int)SYSTEM_CALL(pipe2, ADDRESS(ends), 0);
}

REPLACEABLE char *getcwd(char *name, size_t size)
{
    return SYSTEM_CALL(getcwd, ADDRESS(name), size) < 0 ? NULL : name;
}

REPLACEABLE ssize_t pread(int file, void *data, size_t size, off_t offset)
{
    return (ssize_t)SYSTEM_CALL(pread64, file, ADDRESS(data), size, offset);
}

REPLACEABLE ssize_t pwrite(int file, const void *data, size_t size, off_t offset)
{
    return (ssize_t)SYSTEM_CALL(pwrite64, file, ADDRESS(data), size, offset);
}
