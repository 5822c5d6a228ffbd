#include "firmware/file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "pal/allocate.h"

static bool read_descriptor(int descriptor, struct bytes *contents, struct error *error)
{
    struct stat facts;
    if (fstat(descriptor, &facts) != 0)
        return fail(error, "%s", strerror(errno));
    if (!S_ISREG(facts.st_mode))
        return fail(error,
                    S_ISDIR(facts.st_mode) ? "it is a directory" : "it is not a regular file");
    if ((uint64_t)facts.st_size > MAX_FILE_BYTES)
        return fail(error, "the file is too large: the limit is 2 GB");
    size_t size = (size_t)facts.st_size;
    contents->data = must_allocate(size + 1);
    while (contents->length < size) {
        ssize_t count =
            read(descriptor, contents->data + contents->length, size - contents->length);
        if (count < 0 && errno != EINTR)
            return fail(error, "%s", strerror(errno));
        if (count == 0)
            break;
        contents->length += count > 0 ? (size_t)count : 0;
    }
    return true;
}

bool read_file(const char *path, struct bytes *contents, struct error *error)
{
    *contents = (struct bytes){0};
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return fail(error, "%s", strerror(errno));
    bool is_read = read_descriptor(descriptor, contents, error);
    close(descriptor);
    if (!is_read) {
        free(contents->data);
        *contents = (struct bytes){0};
    }
    return is_read;
}
