#include "vms_services/linux/sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/openat2.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int open_beneath(int folder, const char *path, int flags, unsigned mode)
{
    struct open_how how = {
        .flags = (unsigned)(flags | O_CLOEXEC),
        .mode = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE ? mode & 0777 : 0,
        .resolve = RESOLVE_BENEATH | RESOLVE_NO_MAGICLINKS,
    };
    long descriptor = syscall(SYS_openat2, folder, path, &how, sizeof how);
    if (descriptor >= 0)
        return (int)descriptor;
    return errno == EXDEV ? -EACCES : -errno;
}

bool sandbox_open(struct sandbox *sandbox, const char *folder)
{
    sandbox->path = realpath(folder, NULL);
    sandbox->root = sandbox->path ? open(sandbox->path, O_PATH | O_DIRECTORY | O_CLOEXEC) : -1;
    if (sandbox->root < 0)
        return false;
    int trial = open_beneath(sandbox->root, ".", O_PATH, 0); /* needs Linux 5.6 */
    if (trial < 0) {
        errno = -trial;
        return false;
    }
    close(trial);
    return true;
}

void sandbox_close(struct sandbox *sandbox)
{
    if (sandbox->root >= 0)
        close(sandbox->root);
    free(sandbox->path);
    *sandbox = (struct sandbox){.root = -1};
}

static const char *after_folder(const char *path, const char *folder)
{
    size_t length = strcmp(folder, "/") == 0 ? 0 : strlen(folder);
    if (strncmp(path, folder, length) != 0 || (path[length] != '/' && path[length] != '\0'))
        return NULL;
    path += length + strspn(path + length, "/");
    return *path ? path : ".";
}

/* The C library insists on /tmp for tmpfile and tmpnam, so the names it makes there are the
 * sandbox's. Nothing else under /tmp is. */
static const char *temporary_name(const char *path)
{
    enum { NAME_LENGTH = sizeof "fileXXXXXX" - 1 };
    const char *name = after_folder(path, "/tmp");
    if (!name || strcmp(name, ".") == 0)
        return name;
    bool is_made = strncmp(name, "file", 4) == 0 || strncmp(name, "tmpf", 4) == 0;
    return is_made && strlen(name) == NAME_LENGTH && !strchr(name, '/') ? name : NULL;
}

/* Restates an absolute path from the root. NULL if it is outside. */
static const char *inside(const struct sandbox *sandbox, int *base, const char *path)
{
    if (sandbox->root < 0)
        return NULL;
    if (*base < 0 || path[0] == '/')
        *base = sandbox->root;
    if (path[0] != '/')
        return path;
    const char *relative = after_folder(path, sandbox->path);
    return relative ? relative : temporary_name(path);
}

int sandbox_resolve(const struct sandbox *sandbox, int base, const char *path, int flags,
                    unsigned mode)
{
    path = inside(sandbox, &base, path);
    return path ? open_beneath(base, path, flags, mode) : -EACCES;
}

int sandbox_parent(const struct sandbox *sandbox, int base, char *path, const char **name)
{
    for (size_t length = strlen(path); length > 1 && path[length - 1] == '/';)
        path[--length] = '\0';
    const char *relative = inside(sandbox, &base, path);
    if (!relative)
        return -EACCES;
    char *slash = strrchr(relative, '/');
    *name = slash ? slash + 1 : relative;
    if (slash)
        *slash = '\0';
    if (strcmp(*name, "..") == 0)
        return -EACCES;
    return open_beneath(base, slash ? relative : ".", O_PATH | O_DIRECTORY, 0);
}
