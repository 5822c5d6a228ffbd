/* What the calls on descriptors and paths share. A failure is minus the host's error number. */
#ifndef VMS_SERVICES_LINUX_FILES_H
#define VMS_SERVICES_LINUX_FILES_H

#include "vms_services/linux/calls.h"

/* Linux/Alpha's flags for `open`. Its access modes and AT_ flags are the host's. */
enum {
    LINUX_O_NONBLOCK = 04,
    LINUX_O_APPEND = 010,
    LINUX_O_CREAT = 01000,
    LINUX_O_TRUNC = 02000,
    LINUX_O_EXCL = 04000,
    LINUX_O_ASYNC = 020000,
    LINUX_O_DSYNC = 040000,
    LINUX_O_DIRECTORY = 0100000,
    LINUX_O_NOFOLLOW = 0200000,
    LINUX_O_LARGEFILE = 0400000,
    LINUX_O_DIRECT = 02000000,
    LINUX_O_NOATIME = 04000000,
    LINUX_O_CLOEXEC = 010000000,
    LINUX_O_FULL_SYNC = 020000000, /* O_SYNC is this and O_DSYNC */
    LINUX_O_PATH = 040000000,
    LINUX_O_UNNAMED = 0100000000, /* O_TMPFILE is this and O_DIRECTORY */
};

/* Its requests for `ioctl`. */
enum {
    LINUX_FIOCLEX = 0x20006601,
    LINUX_FIONCLEX = 0x20006602,
    LINUX_FIONREAD = 0x4004667f,
    LINUX_TCGETS = 0x402c7413,
    LINUX_TIOCGWINSZ = 0x40087468,
};
#define LINUX_FIONBIO 0x8004667eU
#define LINUX_TCSETS 0x802c7414U
#define LINUX_TCSETSW 0x802c7415U
#define LINUX_TCSETSF 0x802c7416U

/* A host call that fills in `*data`, and gives minus an error number itself or sets errno. */
#define VIEW_CALL(process, call, data) \
    ((int)JOURNALED_INTO(linux_journal(process), call, data, sizeof *(data)))
#define HOST_FILL(process, call, data) ((int)host_result(VIEW_CALL(process, call, data)))

static inline struct journal *linux_journal(const struct vms_process *process)
{
    return process->system->store.journal;
}

extern const struct linux_row linux_descriptor_calls[], linux_transfer_calls[], linux_path_calls[],
    linux_attribute_calls[], linux_pipe_calls[], linux_poll_calls[], linux_lock_calls[],
    linux_ioctl_calls[];

/* files.c. It takes over the host descriptor. */
void linux_set_folder(struct vms_process *process, struct view_place place);

/* descriptors.c */
int linux_host_open_flags(uint32_t guest_flags);
void linux_open_standard_streams(struct linux_files *files);
/* NULL if the guest has no such descriptor. The first also refuses one opened with O_PATH. */
struct linux_file *linux_file_of(struct vms_process *process, uint64_t number);
struct linux_file *linux_any_file_of(struct vms_process *process, uint64_t number);
/* The lowest free number from `least`, or -EMFILE. */
int linux_free_number(const struct linux_files *files, uint64_t least);
/* Makes a free number refer to a file. */
void linux_install(struct linux_files *files, int number, struct linux_descriptor descriptor);
/* Makes an open file like this one, under the lowest free number from `least`. It takes over the
 * host descriptor, also on failure. O_CLOEXEC in its flags goes to the new number. */
int64_t linux_add_file(struct vms_process *process, struct linux_file file, uint64_t least);
int64_t linux_close(struct vms_process *process, uint32_t number);
void linux_close_all(struct linux_files *files);
bool linux_can_read(const struct linux_file *file);
bool linux_can_write(const struct linux_file *file);

/* paths.c: what a call acts on, whether a path or a descriptor named it. */
struct linux_target {
    struct linux_file file;
    bool is_temporary; /* its host descriptor was opened for this call */
};
/* `arguments` are a folder's descriptor and a path; `flags` may have AT_SYMLINK_NOFOLLOW and
 * AT_EMPTY_PATH, and no other. */
int linux_find_target(struct vms_process *process, const uint64_t *arguments, uint32_t flags,
                      struct linux_target *target);
int linux_read_path(struct vms_process *process, uint64_t va, char path[PATH_MAX]);
/* Returns `result`. */
int64_t linux_drop_target(struct vms_process *process, const struct linux_target *target,
                          int64_t result);
/* As freopen: closes a descriptor, and opens a file under its number. */
int linux_reopen(struct vms_process *process, int number, const char *path, uint32_t flags);

/* attributes.c */
int linux_stat_file(struct vms_process *process, const struct linux_file *file, struct stat *facts);
struct stat linux_stat_node(const struct view *view, enum view_node node);
/* 0 if the guest may change the file's names and attributes. */
int linux_check_changeable(enum view_node node);

/* pipes.c. A read or write that would have to wait gives -EAGAIN. */
int64_t linux_pipe_read(struct linux_pipe *pipe, uint8_t *data, size_t length);
int64_t linux_pipe_write(struct linux_pipe *pipe, const uint8_t *data, size_t length);
int linux_pipe_events(const struct linux_file *end);
size_t linux_pipe_length(const struct linux_pipe *pipe);
uint64_t linux_pipe_number(const struct linux_pipe *pipe);
size_t linux_pipe_capacity(const struct linux_pipe *pipe);
int64_t linux_pipe_resize(struct linux_pipe *pipe, uint32_t capacity);
/* Where a read or a write waits. Any change to the pipe wakes those, and every poll. */
struct vms_queue *linux_pipe_queue(struct linux_pipe *pipe);
void linux_pipe_close(const struct linux_file *end);

/* poll.c: which of the wanted events hold now, with POLLERR and POLLHUP, as `poll` reports them. */
int linux_file_events(struct vms_process *process, const struct linux_file *file, int wanted);

/* locks.c. The first takes the arguments of fcntl, and gives -EINVAL for any other command. */
int64_t linux_record_lock(struct vms_process *process, struct linux_file *file,
                          const uint64_t *arguments);
/* A descriptor of this file is being closed; `is_last` if no other refers to it. */
void linux_release_locks(struct vms_process *process, const struct linux_file *file, bool is_last);
void linux_destroy_locks(struct linux_system *state);

#endif
