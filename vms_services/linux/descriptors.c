/* The table of descriptors, and the calls that close, copy and flag them. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/allocate.h"
#include "vms_services/linux/dialect.h"
#include "vms_services/linux/files.h"

static const struct {
    uint32_t guest;
    int host;
} open_flags[] = {
    {O_WRONLY, O_WRONLY},           {O_RDWR, O_RDWR},
    {LINUX_O_NONBLOCK, O_NONBLOCK}, {LINUX_O_APPEND, O_APPEND},
    {LINUX_O_CREAT, O_CREAT},       {LINUX_O_TRUNC, O_TRUNC},
    {LINUX_O_EXCL, O_EXCL},         {LINUX_O_DSYNC, O_DSYNC},
    {LINUX_O_FULL_SYNC, O_SYNC},    {LINUX_O_DIRECTORY, O_DIRECTORY},
    {LINUX_O_NOFOLLOW, O_NOFOLLOW}, {LINUX_O_NOATIME, O_NOATIME},
    {LINUX_O_PATH, O_PATH},         {LINUX_O_UNNAMED, O_TMPFILE},
};

int linux_host_open_flags(uint32_t guest_flags)
{
    int flags = 0;
    for (size_t i = 0; i < COUNT_OF(open_flags); i++)
        if (guest_flags & open_flags[i].guest)
            flags |= open_flags[i].host;
    return flags;
}

static uint32_t guest_open_flags(int host_flags)
{
    uint32_t flags = 0;
    for (size_t i = 0; i < COUNT_OF(open_flags); i++)
        if ((host_flags & open_flags[i].host) == open_flags[i].host)
            flags |= open_flags[i].guest;
    return flags;
}

bool linux_can_read(const struct linux_file *file)
{
    return (file->flags & O_ACCMODE) == O_RDONLY || (file->flags & O_ACCMODE) == O_RDWR;
}

bool linux_can_write(const struct linux_file *file)
{
    return (file->flags & O_ACCMODE) == O_WRONLY || (file->flags & O_ACCMODE) == O_RDWR;
}

struct linux_file *linux_any_file_of(struct vms_process *process, uint64_t number)
{
    if ((uint32_t)number >= LINUX_MAX_FILES)
        return NULL;
    return process->linux_state.files.descriptors[(uint32_t)number].file;
}

struct linux_file *linux_file_of(struct vms_process *process, uint64_t number)
{
    struct linux_file *file = linux_any_file_of(process, number);
    return file && !(file->flags & LINUX_O_PATH) ? file : NULL;
}

int linux_free_number(const struct linux_files *files, uint64_t least)
{
    for (uint64_t number = least; number < LINUX_MAX_FILES; number++)
        if (!files->descriptors[number].file)
            return (int)number;
    return -EMFILE;
}

void linux_install(struct linux_files *files, int number, struct linux_descriptor descriptor)
{
    descriptor.file->references++;
    files->descriptors[number] = descriptor;
}

static void install_new(struct linux_files *files, int number, const struct linux_file *model)
{
    struct linux_file *file = must_allocate(sizeof *file);
    *file = *model;
    file->flags &= ~(uint32_t)LINUX_O_CLOEXEC;
    linux_install(files, number, (struct linux_descriptor){file, model->flags & LINUX_O_CLOEXEC});
}

int64_t linux_add_file(struct vms_process *process, struct linux_file file, uint64_t least)
{
    int number = linux_free_number(&process->linux_state.files, least);
    if (number >= 0)
        install_new(&process->linux_state.files, number, &file);
    else if (file.descriptor >= 0)
        HOST_CALL(process, close(file.descriptor));
    return number;
}

void linux_open_standard_streams(struct linux_files *files)
{
    for (int number = 0; number <= STDERR_FILENO; number++) {
        struct stat facts;
        bool is_open = fstat(number, &facts) == 0;
        const struct linux_file stream = {
            .descriptor = number,
            .is_standard = true,
            .mode = MODE_USER,
            .node = VIEW_NOWHERE,
            .flags = is_open ? guest_open_flags(fcntl(number, F_GETFL)) : LINUX_O_PATH,
            .is_stream = is_open && !S_ISREG(facts.st_mode),
        };
        install_new(files, number, &stream);
    }
}

/* Frees a number. Gives the host descriptor that is now to be closed, or -1. */
static int remove_number(struct linux_files *files, uint32_t number)
{
    struct linux_file *file = files->descriptors[number].file;
    files->descriptors[number].file = NULL;
    if (!file || --file->references > 0)
        return -1;
    if (file->pipe)
        linux_pipe_close(file);
    int descriptor = file->is_standard ? -1 : file->descriptor;
    free(file);
    return descriptor;
}

void linux_close_all(struct linux_files *files)
{
    for (uint32_t number = 0; number < LINUX_MAX_FILES; number++) {
        int descriptor = remove_number(files, number);
        if (descriptor >= 0)
            close(descriptor);
    }
}

int64_t linux_close(struct vms_process *process, uint32_t number)
{
    const struct linux_file *file = linux_any_file_of(process, number);
    if (!file)
        return -EBADF;
    if (!(file->flags & LINUX_O_PATH))
        linux_release_locks(process, file, file->references == 1);
    int descriptor = remove_number(&process->linux_state.files, number);
    return descriptor < 0 ? 0 : HOST_CALL(process, close(descriptor));
}

static int64_t close_one(struct vms_process *process, const uint64_t *arguments)
{
    return linux_close(process, (uint32_t)arguments[0]);
}

static int64_t close_many(struct vms_process *process, const uint64_t *arguments)
{
    uint32_t first = (uint32_t)arguments[0], last = (uint32_t)arguments[1];
    uint32_t flags = (uint32_t)arguments[2];
    if (first > last || flags & ~(CLOSE_RANGE_UNSHARE | CLOSE_RANGE_CLOEXEC))
        return -EINVAL;
    if (flags & CLOSE_RANGE_UNSHARE && process->thread_count > 1) /* threads share one table */
        return -EINVAL;
    for (uint32_t number = first; number <= last && number < LINUX_MAX_FILES; number++) {
        if (flags & CLOSE_RANGE_CLOEXEC)
            process->linux_state.files.descriptors[number].closes_on_exec = true;
        else
            linux_close(process, number);
    }
    return 0;
}

static int64_t copy_from(struct vms_process *process, struct linux_descriptor copy, uint32_t least)
{
    if (!copy.file)
        return -EBADF;
    if (least >= LINUX_MAX_FILES)
        return -EINVAL;
    int number = linux_free_number(&process->linux_state.files, least);
    if (number >= 0)
        linux_install(&process->linux_state.files, number, copy);
    return number;
}

static int64_t copy_to_lowest(struct vms_process *process, const uint64_t *arguments)
{
    const struct linux_descriptor copy = {.file = linux_any_file_of(process, arguments[0])};
    return copy_from(process, copy, 0);
}

static int64_t copy_with_flags(struct vms_process *process, const uint64_t *arguments)
{
    uint32_t target = (uint32_t)arguments[1], flags = (uint32_t)arguments[2];
    if (flags & ~(uint32_t)LINUX_O_CLOEXEC || (uint32_t)arguments[0] == target)
        return -EINVAL;
    struct linux_file *file = linux_any_file_of(process, arguments[0]);
    if (!file || target >= LINUX_MAX_FILES)
        return -EBADF;
    linux_close(process, target);
    return copy_from(process, (struct linux_descriptor){file, flags != 0}, target);
}

static int64_t copy_to_number(struct vms_process *process, const uint64_t *arguments)
{
    uint32_t target = (uint32_t)arguments[1];
    if ((uint32_t)arguments[0] != target)
        return copy_with_flags(process, (uint64_t[]){arguments[0], target, 0});
    return linux_any_file_of(process, target) ? (int64_t)target : -EBADF;
}

static int64_t set_status_flags(struct vms_process *process, struct linux_file *file,
                                uint32_t wanted)
{
    const uint32_t changeable = LINUX_O_APPEND | LINUX_O_NONBLOCK | LINUX_O_NOATIME;
    if (wanted & (LINUX_O_DIRECT | LINUX_O_ASYNC))
        return -EINVAL;
    uint32_t flags = (file->flags & ~changeable) | (wanted & changeable);
    if (file->is_standard) {
        /* The host's flags are shared with whoever started Faultline, so they stay as they are,
         * and transfers act out O_APPEND and O_NONBLOCK. */
        bool must_append = linux_host_flags(process, file->descriptor) & O_APPEND;
        if ((flags ^ file->flags) & LINUX_O_NOATIME ||
            (must_append && !file->is_stream && !(flags & LINUX_O_APPEND)))
            return -EPERM;
    } else if (file->descriptor >= 0) {
        int64_t error =
            HOST_CALL(process, fcntl(file->descriptor, F_SETFL, linux_host_open_flags(flags)));
        if (error)
            return error;
    }
    file->flags = flags;
    return 0;
}

/* The commands of fcntl that act on the open file. */
static int64_t control_file(struct vms_process *process, const uint64_t *arguments)
{
    struct linux_file *file = linux_file_of(process, arguments[0]);
    if (!file)
        return -EBADF;
    switch ((uint32_t)arguments[1]) {
    case F_SETFL:
        return set_status_flags(
            process, file, (uint32_t)linux_from_caller(process, KIND_OPEN_FLAGS, arguments[2]));
    case F_GETPIPE_SZ: return file->pipe ? (int64_t)linux_pipe_capacity(file->pipe) : -EBADF;
    case F_SETPIPE_SZ:
        return file->pipe ? linux_pipe_resize(file->pipe, (uint32_t)arguments[2]) : -EBADF;
    default: return linux_record_lock(process, file, arguments);
    }
}

/* The commands named here have the same numbers on the host. */
static int64_t control(struct vms_process *process, const uint64_t *arguments)
{
    struct linux_file *file = linux_any_file_of(process, arguments[0]);
    if (!file)
        return -EBADF;
    struct linux_descriptor *descriptor =
        &process->linux_state.files.descriptors[(uint32_t)arguments[0]];
    uint32_t value = (uint32_t)arguments[2];
    switch ((uint32_t)arguments[1]) {
    case F_DUPFD: return copy_from(process, (struct linux_descriptor){file, false}, value);
    case F_DUPFD_CLOEXEC: return copy_from(process, (struct linux_descriptor){file, true}, value);
    case F_GETFD: return descriptor->closes_on_exec ? FD_CLOEXEC : 0;
    case F_SETFD: descriptor->closes_on_exec = value & FD_CLOEXEC; return 0;
    case F_GETFL: return (int64_t)linux_to_caller(process, KIND_OPEN_FLAGS, file->flags);
    default: return control_file(process, arguments);
    }
}

const struct linux_row linux_descriptor_calls[] = {
    {NR_close, close_one},
    {NR_close_range, close_many},
    {NR_dup, copy_to_lowest},
    {NR_dup2, copy_to_number},
    {NR_dup3, copy_with_flags},
    {NR_fcntl, control},
    {NR_getdtablesize, .constant = LINUX_MAX_FILES},
    {0},
};
