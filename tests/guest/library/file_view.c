/* The tree of files that a program sees, and the flags of the calls that walk it.
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "../check.h"

#define FAILS_WITH(call, error) (errno = 0, EXPECT(call, -1), EXPECT(errno, error))

static int is_at(const char *expected)
{
    char path[PATH_MAX];
    return getcwd(path, sizeof path) && strcmp(path, expected) == 0;
}

static int lists(const char *folder, const char *expected)
{
    char names[200] = "";
    struct dirent **entries;
    int count = scandir(folder, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++)
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s ", entries[i]->d_name);
    return strcmp(names, expected) == 0;
}

static void the_current_folder_is_in_a_tree(void)
{
    CHECK(is_at("/dir") && lists("..", ". .. dev dir lib tmp usr ") && lists("/usr", ". .. lib "));
    CHECK(mkdir("a", 0755) == 0 && chdir("a") == 0 && is_at("/dir/a"));
    int folder = open(".", O_PATH);
    CHECK(rename("/dir/a", "../b") == 0 && is_at("/dir/b"));
    CHECK(chdir("../../../tmp") == 0 && is_at("/tmp") && lists(".", ". .. "));
    CHECK(chdir("..") == 0 && is_at("/") && fchdir(folder) == 0 && is_at("/dir/b"));
    CHECK(rmdir("../b") == 0 && !getcwd(NULL, 0) && errno == ENOENT && chdir("..") == 0);
    FAILS_WITH(chdir("/dev/null"), ENOTDIR);
    FAILS_WITH(fchdir(STDOUT_FILENO), ENOTDIR);
    FAILS_WITH(mkdir("/tmp", 0777), EEXIST);
    FAILS_WITH(mkdir("/new", 0777), EACCES);
    FAILS_WITH(rmdir("/dir"), EACCES);
}

static void links_lead_through_the_tree(void)
{
    char path[PATH_MAX];
    CHECK(symlink("../tmp/file", "link") == 0 && close(creat("link", 0644)) == 0);
    CHECK(realpath("link", path) && strcmp(path, "/tmp/file") == 0);
    CHECK(symlink("/outside", "out") == 0 && symlink("loop", "loop") == 0);
    FAILS_WITH(open("out", O_RDONLY), EACCES);
    FAILS_WITH(open("loop", O_RDONLY), ELOOP);
    FAILS_WITH(rename("/tmp/file", "file"), EXDEV);
    FAILS_WITH(link("/tmp/file", "file"), EXDEV);
    FAILS_WITH(linkat(STDOUT_FILENO, "", AT_FDCWD, "file", AT_EMPTY_PATH), EXDEV);
}

static void the_libraries_are_read_only(void)
{
    char start[4];
    struct statvfs disk;
    int library = open("/usr/lib/libc.so.6.1", O_RDONLY);
    CHECK(read(library, start, 4) == 4 && memcmp(start, "\177ELF", 4) == 0);
    CHECK(access("/lib/ld-linux.so.2", X_OK) == 0 && fstatvfs(library, &disk) == 0 &&
          disk.f_flag & ST_RDONLY && disk.f_namemax == NAME_MAX);
    FAILS_WITH(access("/lib/libc.so.6.1", W_OK), EROFS);
    FAILS_WITH(open("/lib/libc.so.6.1", O_WRONLY), EROFS);
    FAILS_WITH(open("/lib/absent/x", O_RDONLY | O_CREAT, 0644), ENOENT);
    FAILS_WITH(unlink("/lib/absent"), EROFS);
}

static void the_devices_work(void)
{
    uint64_t first = 1, second = 1;
    struct stat facts;
    int null = open("/dev/null", O_RDWR | O_CREAT | O_TRUNC, 0644);
    CHECK(write(null, "abc", 3) == 3 && read(null, &first, 8) == 0 && !isatty(null));
    CHECK(fstat(null, &facts) == 0 && S_ISCHR(facts.st_mode) && facts.st_rdev == makedev(1, 3));
    CHECK(read(open("/dev/zero", O_RDONLY), &first, 8) == 8 && first == 0);
    int random = open("/dev/urandom", O_RDONLY);
    CHECK(read(random, &first, 8) == 8 && read(random, &second, 8) == 8 && first != second);
    FAILS_WITH(write(random, "a", 1), EBADF);
    FAILS_WITH(write(open("/dev/full", O_WRONLY), "a", 1), ENOSPC);
    FAILS_WITH(open("/dev/null/", O_RDONLY), ENOTDIR);
    CHECK(write(open("/dev/stderr", O_WRONLY), "", 0) == 0);
}

static void flags_are_honoured_or_refused(void)
{
    struct statx facts;
    umask(0);
    int file = open("open", O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    CHECK(write(file, "abc", 3) == 3 && fcntl(file, F_GETFD) == FD_CLOEXEC);
    CHECK(statx(AT_FDCWD, "open", 0, STATX_ALL, &facts) == 0 && facts.stx_size == 3 &&
          facts.stx_mode == (S_IFREG | 0666) && facts.stx_uid == getuid());
    CHECK(fchown(file, getuid(), -1) == 0 && posix_fadvise(file, 0, 0, 99) == EINVAL);
    FAILS_WITH(fchown(file, 0, 0), EPERM);
    FAILS_WITH(fchmod(file, 04755), EPERM);
    FAILS_WITH(fchmod(STDOUT_FILENO, 0666), EPERM);
    FAILS_WITH(mkfifo("fifo", 0644), EPERM);
    FAILS_WITH(open("open", O_RDONLY | O_DIRECT), EINVAL);
    FAILS_WITH(fcntl(file, F_DUPFD, 1 << 20), EINVAL);
    FAILS_WITH(fallocate(file, FALLOC_FL_COLLAPSE_RANGE, 0, PAGE), EOPNOTSUPP);

    while (dup(file) >= 0)
        continue;
    FAILS_WITH(open("open", O_WRONLY | O_TRUNC), EMFILE);
    EXPECT(lseek(file, 0, SEEK_END), 3);
    CHECK(close_range(file, ~0U, 0) == 0 && fcntl(file + 1, F_GETFD) == -1);
}

int main(void)
{
    the_current_folder_is_in_a_tree();
    links_lead_through_the_tree();
    the_libraries_are_read_only();
    the_devices_work();
    flags_are_honoured_or_refused();
}
