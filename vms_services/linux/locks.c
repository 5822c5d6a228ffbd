/* flock and fcntl's record locks. The executive keeps them, so it knows whom a guest waits for.
 * A lock on a file under --dir is also taken on the host, to keep other programs out. */
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/allocate.h"
#include "vms_services/linux/dialect.h"
#include "vms_services/linux/files.h"
#include "vms_services/linux/wait.h"

enum { LINUX_F_GETLK = 7, LINUX_F_SETLK, LINUX_F_SETLKW };
enum lock_type { SHARED = 1, EXCLUSIVE = 2, UNLOCKED = 8 }; /* as F_RDLCK, F_WRLCK and F_UNLCK */
enum { MAX_RANGES = 1024 };                                 /* of one holder */
enum { MAX_RECORDS = 1 << 20 }; /* of all holders, and of their ranges */

struct locked_range {
    int64_t first, last;
    enum lock_type type;
};

/* Whose locks, on which file. Those of flock and of fcntl never meet. */
struct lock_key {
    const void *owner; /* a process, or an open file */
    bool is_process, is_flock;
    dev_t device;
    ino_t inode;
};

struct lock_holder {
    struct lock_holder *next;
    struct lock_key key;
    int mirror;                  /* a host descriptor that holds the same locks, or -1 */
    struct locked_range *ranges; /* in order; two of one type never touch */
    size_t count;
};

/* As struct flock, whose layout is the host's. */
struct guest_lock {
    int16_t type, whence;
    uint32_t padding;
    int64_t start, length;
    int32_t process_id, more_padding;
};

/* NULL if an open file holds the locks. */
static const struct vms_process *process_of(const struct lock_holder *holder)
{
    return holder->key.is_process ? holder->key.owner : NULL;
}

static bool is_same_file(const struct lock_key *a, const struct lock_key *b)
{
    return a->device == b->device && a->inode == b->inode;
}

static bool is_same_table(const struct lock_key *a, const struct lock_key *b)
{
    return is_same_file(a, b) && a->is_flock == b->is_flock;
}

static int identify(struct vms_process *process, const struct linux_file *file,
                    struct lock_key *key)
{
    struct stat facts;
    int error = linux_stat_file(process, file, &facts);
    key->owner = key->is_process ? (const void *)process : file;
    key->device = facts.st_dev;
    key->inode = facts.st_ino;
    return error;
}

static struct lock_holder *find_holder(struct vms_process *process, const struct lock_key *key)
{
    struct lock_holder *holder = process->system->linux_state.lock_holders;
    while (holder && !(holder->key.owner == key->owner && is_same_table(&holder->key, key)))
        holder = holder->next;
    return holder;
}

/* A process's locks outlast any one open file, so on the host they need one of their own. */
static int open_mirror(int descriptor, bool is_process)
{
    int mirror = is_process ? open(descriptor_path(descriptor).text, O_RDWR | O_CLOEXEC) : -1;
    return mirror >= 0 ? mirror : fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
}

/* NULL if the host has no descriptor to spare. */
static struct lock_holder *add_holder(struct vms_process *process, const struct linux_file *file,
                                      const struct lock_key *key)
{
    int mirror = -1;
    if (file->node == VIEW_GIVEN) {
        mirror = (int)HOST_CALL(process, open_mirror(file->descriptor, key->is_process));
        if (mirror < 0)
            return NULL;
    }
    struct lock_holder **list = &process->system->linux_state.lock_holders;
    struct lock_holder *holder = must_allocate(sizeof *holder);
    *holder = (struct lock_holder){.next = *list, .key = *key, .mirror = mirror};
    *list = holder;
    process->system->linux_state.lock_records++;
    return holder;
}

/* The holder of a lock that stands in the way, and that lock; or NULL. */
static const struct lock_holder *find_conflict(struct vms_process *process,
                                               const struct lock_key *key,
                                               const struct locked_range *wanted,
                                               struct locked_range *held)
{
    const struct lock_holder *holder = process->system->linux_state.lock_holders;
    for (; holder && wanted->type != UNLOCKED; holder = holder->next) {
        if (holder->key.owner == key->owner || !is_same_table(&holder->key, key))
            continue;
        for (size_t i = 0; i < holder->count; i++) {
            *held = holder->ranges[i];
            if (held->first <= wanted->last && wanted->first <= held->last &&
                (held->type == EXCLUSIVE || wanted->type == EXCLUSIVE))
                return holder;
        }
    }
    return NULL;
}

static void append_range(struct lock_holder *holder, struct locked_range range)
{
    struct locked_range *previous = holder->count ? &holder->ranges[holder->count - 1] : NULL;
    if (previous && previous->type == range.type && previous->last == range.first - 1)
        previous->last = range.last;
    else if (range.type != UNLOCKED)
        holder->ranges[holder->count++] = range;
}

/* Keeps what lies before the range, then the range, then what lies after it. */
static void set_range(struct lock_holder *holder, struct locked_range range)
{
    struct locked_range *old = holder->ranges;
    size_t old_count = holder->count;
    holder->ranges = must_allocate((old_count + 2) * sizeof *old);
    holder->count = 0;
    for (size_t i = 0; i < old_count && old[i].first < range.first; i++) {
        struct locked_range before = old[i];
        if (before.last >= range.first)
            before.last = range.first - 1;
        append_range(holder, before);
    }
    append_range(holder, range);
    for (size_t i = 0; i < old_count; i++) {
        struct locked_range after = old[i];
        if (after.last <= range.last)
            continue;
        if (after.first <= range.last)
            after.first = range.last + 1;
        append_range(holder, after);
    }
    free(old);
}

static int64_t length_of(const struct locked_range *range)
{
    return range->last == INT64_MAX ? 0 : range->last - range->first + 1;
}

static struct flock host_lock_of(const struct locked_range *range)
{
    static const short types[] = {[SHARED] = F_RDLCK, [EXCLUSIVE] = F_WRLCK, [UNLOCKED] = F_UNLCK};
    return (struct flock){
        .l_type = types[range->type], .l_start = range->first, .l_len = length_of(range)};
}

static int64_t set_on_host(struct vms_process *process, const struct lock_holder *holder,
                           const struct locked_range *range)
{
    static const int operations[] = {
        [SHARED] = LOCK_SH, [EXCLUSIVE] = LOCK_EX, [UNLOCKED] = LOCK_UN};
    if (holder->mirror < 0)
        return 0;
    if (holder->key.is_flock)
        return HOST_CALL(process, flock(holder->mirror, operations[range->type] | LOCK_NB));
    struct flock lock = host_lock_of(range);
    return HOST_CALL(process, fcntl(holder->mirror, F_OFD_SETLK, &lock));
}

/* The process whose lock this one waits for; or NULL. */
static const struct vms_process *blocker_of(const struct vms_process *process)
{
    FOR_EACH_THREAD (thread, process)
        if (thread->queue == &process->system->linux_state.lock_waiters)
            return thread->linux_state.lock_owner;
    return NULL;
}

/* Every release wakes all who wait, so the chain is never out of date. */
static bool would_deadlock(const struct vms_process *process, const struct vms_process *owner)
{
    for (size_t steps = 0; owner && steps < process->system->processes.count; steps++) {
        if (owner == process)
            return true;
        owner = blocker_of(owner);
    }
    return false;
}

/* `other` is NULL if the lock is another program's, on the host. */
static int64_t wait_for_lock(struct vms_process *process, const struct lock_key *key,
                             const struct lock_holder *other)
{
    const struct vms_process *owner = other && key->is_process ? process_of(other) : NULL;
    if (would_deadlock(process, owner))
        return -EDEADLK;
    process->thread->linux_state.lock_owner = owner;
    return linux_wait(
        process, &(struct vms_wait){.what = key->is_flock ? "a lock from flock" : "a record lock",
                                    .deadline = VMS_NEVER,
                                    .queue = &process->system->linux_state.lock_waiters,
                                    .may_restart = true,
                                    .polls_host = !other});
}

static int64_t set_lock(struct vms_process *process, const struct linux_file *file,
                        const struct lock_key *key, struct locked_range range, bool waits)
{
    struct locked_range held;
    const struct lock_holder *other = find_conflict(process, key, &range, &held);
    if (other)
        return waits ? wait_for_lock(process, key, other) : -EAGAIN;
    struct lock_holder *holder = find_holder(process, key);
    if (!holder && range.type == UNLOCKED)
        return 0;
    struct linux_system *state = &process->system->linux_state;
    if (state->lock_records >= MAX_RECORDS && (range.type != UNLOCKED || range.last != INT64_MAX))
        return -ENOLCK;
    if (!holder)
        holder = add_holder(process, file, key);
    if (!holder || (holder->count >= MAX_RANGES && range.type != UNLOCKED) ||
        (holder->count >= 2 * (size_t)MAX_RANGES && range.last != INT64_MAX))
        return -ENOLCK;
    int64_t error = set_on_host(process, holder, &range);
    if (error == -EAGAIN && waits)
        return wait_for_lock(process, key, NULL);
    if (error)
        return error;
    state->lock_records -= holder->count;
    set_range(holder, range);
    state->lock_records += holder->count;
    vms_wake_all(&state->lock_waiters);
    return 0;
}

static int64_t lock_whole_file(struct vms_process *process, const uint64_t *arguments)
{
    struct locked_range range = {.last = INT64_MAX, .type = UNLOCKED};
    switch ((uint32_t)arguments[1] & ~(uint32_t)LOCK_NB) {
    case LOCK_SH: range.type = SHARED; break;
    case LOCK_EX: range.type = EXCLUSIVE; break;
    case LOCK_UN: break;
    default: return -EINVAL;
    }
    const struct linux_file *file = linux_file_of(process, arguments[0]);
    struct lock_key key = {.is_flock = true};
    int error = file ? identify(process, file, &key) : -EBADF;
    if (error)
        return error;
    /* To change a lock's type is to give it up first, even if the new one is then refused. */
    const struct lock_holder *holder = find_holder(process, &key);
    if (holder && holder->count && holder->ranges[0].type != range.type)
        set_lock(process, file, &key, (struct locked_range){0, INT64_MAX, UNLOCKED}, false);
    return set_lock(process, file, &key, range, !(arguments[1] & LOCK_NB));
}

static int64_t origin_of(struct vms_process *process, const struct linux_file *file, int whence)
{
    struct stat facts;
    switch (whence) {
    case SEEK_SET: return 0;
    case SEEK_CUR:
        if (file->descriptor < 0 || file->is_stream)
            return 0;
        return HOST_CALL(process, lseek(file->descriptor, 0, SEEK_CUR));
    case SEEK_END: {
        int error = linux_stat_file(process, file, &facts);
        return error ? error : facts.st_size;
    }
    default: return -EINVAL;
    }
}

/* A length of 0 reaches to the end of any file, and a negative one reaches backwards. */
static int64_t range_of(struct vms_process *process, const struct linux_file *file,
                        const struct guest_lock *lock, struct locked_range *range)
{
    int64_t start = origin_of(process, file, lock->whence);
    if (start < 0)
        return start;
    if (__builtin_add_overflow(start, lock->start, &start))
        return -EOVERFLOW;
    if (start < 0 || (lock->length < 0 && start + lock->length < 0))
        return -EINVAL;
    *range = (struct locked_range){start, INT64_MAX, (enum lock_type)lock->type};
    if (lock->length > 0 && __builtin_add_overflow(start, lock->length - 1, &range->last))
        return -EOVERFLOW;
    if (lock->length < 0) {
        range->first = start + lock->length;
        range->last = start - 1;
    }
    return lock->type == SHARED || lock->type == EXCLUSIVE || lock->type == UNLOCKED ? 0 : -EINVAL;
}

/* Replaces `*lock` with the one that stands in its way, if there is one. */
static int64_t test_lock(struct vms_process *process, const struct linux_file *file,
                         const struct lock_key *key, const struct locked_range *wanted,
                         struct guest_lock *lock)
{
    if (wanted->type == UNLOCKED)
        return -EINVAL;
    struct locked_range held;
    const struct lock_holder *other = find_conflict(process, key, wanted, &held);
    if (other) {
        *lock = (struct guest_lock){
            .type = (int16_t)held.type,
            .start = held.first,
            .length = length_of(&held),
            .process_id = other->key.is_process ? (int32_t)process_of(other)->id : -1};
        return 0;
    }
    lock->type = UNLOCKED;
    if (file->node != VIEW_GIVEN)
        return 0;
    const struct lock_holder *own = find_holder(process, key);
    struct flock host = host_lock_of(wanted);
    int error =
        HOST_FILL(process, fcntl(own ? own->mirror : file->descriptor, F_OFD_GETLK, &host), &host);
    if (!error && host.l_type != F_UNLCK) /* its process is 0, as one in another namespace is */
        *lock = (struct guest_lock){.type = host.l_type == F_RDLCK ? SHARED : EXCLUSIVE,
                                    .start = host.l_start,
                                    .length = host.l_len};
    return error;
}

int64_t linux_record_lock(struct vms_process *process, struct linux_file *file,
                          const uint64_t *arguments)
{
    uint32_t command = (uint32_t)arguments[1];
    struct lock_key key = {.is_process = command >= LINUX_F_GETLK && command <= LINUX_F_SETLKW};
    if (!key.is_process && (command < F_OFD_GETLK || command > F_OFD_SETLKW))
        return -EINVAL;
    struct guest_lock lock;
    struct locked_range range = {0};
    if (!guest_read(process, arguments[2], &lock, sizeof lock))
        return -EFAULT;
    lock.type = (int16_t)linux_from_caller(process, KIND_LOCK_TYPE, (uint16_t)lock.type);
    int64_t error = range_of(process, file, &lock, &range);
    if (!error)
        error = identify(process, file, &key);
    if (error)
        return error;
    bool is_test = command == LINUX_F_GETLK || command == F_OFD_GETLK;
    bool lacks_access = (range.type == SHARED && !linux_can_read(file)) ||
                        (range.type == EXCLUSIVE && !linux_can_write(file));
    if (lacks_access && !is_test)
        return -EBADF;
    if (!key.is_process && lock.process_id != 0)
        return -EINVAL;
    if (!is_test)
        return set_lock(process, file, &key, range,
                        command == LINUX_F_SETLKW || command == F_OFD_SETLKW);
    error = test_lock(process, file, &key, &range, &lock);
    lock.type = (int16_t)linux_to_caller(process, KIND_LOCK_TYPE, (uint16_t)lock.type);
    return error ? error : linux_give(process, arguments[2], &lock, sizeof lock);
}

static void remove_holder(struct lock_holder **link)
{
    struct lock_holder *holder = *link;
    *link = holder->next;
    free(holder->ranges);
    free(holder);
}

void linux_release_locks(struct vms_process *process, const struct linux_file *file, bool is_last)
{
    struct lock_holder **link = &process->system->linux_state.lock_holders;
    struct lock_key closed = {.is_process = true};
    if (*link)
        identify(process, file, &closed);
    while (*link) {
        const struct lock_holder *holder = *link;
        bool ends = holder->key.owner == process ? is_same_file(&holder->key, &closed)
                                                 : holder->key.owner == file && is_last;
        if (!ends) {
            link = &(*link)->next;
            continue;
        }
        /* Closing would not do, while a mapping or a debugger's copy has the file open too. */
        set_on_host(process, holder, &(struct locked_range){0, INT64_MAX, UNLOCKED});
        if (holder->mirror >= 0)
            HOST_CALL(process, close(holder->mirror));
        process->system->linux_state.lock_records -= 1 + holder->count;
        remove_holder(link);
        vms_wake_all(&process->system->linux_state.lock_waiters);
    }
}

void linux_destroy_locks(struct linux_system *state)
{
    while (state->lock_holders) {
        if (state->lock_holders->mirror >= 0)
            close(state->lock_holders->mirror);
        remove_holder(&state->lock_holders);
    }
}

const struct linux_row linux_lock_calls[] = {{NR_flock, lock_whole_file}, {0}};
