/* The one host folder that a guest may use. The host kernel confines each lookup, so neither
 * `..` nor a link nor a race can lead out of it. */
#ifndef VMS_SERVICES_LINUX_SANDBOX_H
#define VMS_SERVICES_LINUX_SANDBOX_H

#include <stdbool.h>

struct sandbox {
    int root;   /* -1 if the guest was given no folder */
    char *path; /* absolute, without links */
};

/* False with errno set. */
bool sandbox_open(struct sandbox *sandbox, const char *folder);
void sandbox_close(struct sandbox *sandbox);

/* Each returns a descriptor or minus an error number. `base` is a folder inside the sandbox, or
 * -1 for its root. */
int sandbox_resolve(const struct sandbox *sandbox, int base, const char *path, int flags,
                    unsigned mode);
/* Opens the folder that holds the last part of `path`, which it cuts off as `*name`. */
int sandbox_parent(const struct sandbox *sandbox, int base, char *path, const char **name);

#endif
