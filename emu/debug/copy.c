#include "emu/debug/copy.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

/* Above the descriptors that inherited streams may still try to write. */
enum { FIRST_OWN_DESCRIPTOR = 64 };

/* Room for one descriptor beside a message. */
union parcel {
    struct cmsghdr header;
    char bytes[CMSG_SPACE(sizeof(int))];
};

static bool send_message(int socket, const void *data, size_t length, int descriptor)
{
    union parcel parcel = {{CMSG_LEN(sizeof descriptor), SOL_SOCKET, SCM_RIGHTS}};
    memcpy(CMSG_DATA(&parcel.header), &descriptor, sizeof descriptor);
    struct msghdr message = {.msg_iov = &(struct iovec){(void *)data, length},
                             .msg_iovlen = 1,
                             .msg_control = &parcel,
                             .msg_controllen = descriptor >= 0 ? sizeof parcel : 0};
    return TEMP_FAILURE_RETRY(sendmsg(socket, &message, MSG_NOSIGNAL)) == (ssize_t)length;
}

static bool receive_message(int socket, void *data, size_t room, int *descriptor)
{
    union parcel parcel = {0};
    struct msghdr message = {.msg_iov = &(struct iovec){data, room},
                             .msg_iovlen = 1,
                             .msg_control = &parcel,
                             .msg_controllen = sizeof parcel};
    if (TEMP_FAILURE_RETRY(recvmsg(socket, &message, 0)) <= 0)
        return false;
    *descriptor = -1;
    if (message.msg_controllen != 0)
        memcpy(descriptor, CMSG_DATA(&parcel.header), sizeof *descriptor);
    return true;
}

static int compare_descriptors(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

/* Lets go of gdb, the terminal, the disks and the other copies. Gives the socket's new number. */
static int isolate(struct target *target, int socket)
{
    struct machine *machine = target->machine;
    int nowhere = open("/dev/null", O_RDWR);
    for (int standard = 0; standard <= STDERR_FILENO; standard++)
        dup2(nowhere, standard);
    socket = fcntl(socket, F_DUPFD, FIRST_OWN_DESCRIPTOR);
    int kept[] = {socket, machine->journal.descriptor,
                  machine->process ? machine->process->system->store.page_file : -1};
    qsort(kept, COUNT_OF(kept), sizeof *kept, compare_descriptors);
    int next = STDERR_FILENO + 1;
    for (size_t i = 0; i < COUNT_OF(kept); i++) {
        while (next < kept[i])
            close(next++);
        next += next == kept[i];
    }
    closefrom(next);

    static const int ignored[] = {SIGCHLD, SIGINT, SIGHUP, SIGQUIT, SIGIO};
    for (size_t i = 0; i < COUNT_OF(ignored); i++)
        signal(ignored[i], SIG_IGN);
    signal(SIGTERM, SIG_DFL);
    machine->journal.state = JOURNAL_REPLAYING;
    target->trace = NULL;
    target->atlas = NULL;
    target->cores = NULL;
    return socket;
}

/* It ends when the live process closes its end, or dies. */
__attribute__((noreturn)) static void serve(struct target *target, int socket, struct undo *undo)
{
    struct request request;
    struct answer answer;
    socket = isolate(target, socket);
    bool has_own_engine = undo != NULL;
    if (undo) {
        machine_after_fork(
            target->machine); /* first, since writing to RAM may patch translated code */
        target_set_conditions(target, &(struct conditions){0});
        if (!undo_apply(undo))
            _exit(0);
    }
    for (int child_socket; receive_message(socket, &request, sizeof request, &child_socket);) {
        if (request.kind == ASK_COPY) {
            if (fork() == 0) {
                dup2(child_socket, socket);
                has_own_engine = false;
            }
            close(child_socket);
            continue;
        }
        if (request.kind <= ASK_SCAN && !has_own_engine) {
            machine_after_fork(target->machine);
            has_own_engine = true;
        }
        request_perform(target, &request, &answer);
        if (!send_message(socket, &answer, offsetof(struct answer, text) + strlen(answer.text) + 1,
                          -1))
            break;
    }
    _exit(0);
}

static struct copy fork_live(struct target *target, pid_t *group, struct undo *undo)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return NO_COPY;
    pid_t child = fork();
    if (child == 0)
        serve(target, ends[1], undo);
    close(ends[1]);
    struct copy copy = {ends[0], target_count(target)};
    if (child < 0 || setpgid(child, *group) != 0)
        copy_discard(&copy);
    else if (*group == 0)
        *group = child;
    return copy;
}

struct copy copy_of_live(struct target *target, pid_t *group)
{
    return fork_live(target, group, NULL);
}

struct copy copy_of_undone(struct target *target, pid_t *group, struct undo *undo)
{
    undo_bequeath(undo, true);
    struct copy copy = fork_live(target, group, undo);
    undo_bequeath(undo, false);
    copy.count = undo->count;
    return copy;
}

struct copy copy_of_copy(const struct copy *original)
{
    static const struct request request = {ASK_COPY};
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return NO_COPY;
    struct copy copy = {ends[0], original->count};
    if (!send_message(original->socket, &request, sizeof request.kind, ends[1]))
        copy_discard(&copy);
    close(ends[1]);
    return copy;
}

bool copy_ask(struct copy *copy, const struct request *request, struct answer *answer)
{
    int unused;
    if (copy->socket < 0 || !send_message(copy->socket, request, sizeof *request, -1) ||
        !receive_message(copy->socket, answer, sizeof *answer, &unused))
        return false;
    copy->count = answer->count;
    return true;
}

void copy_send_ahead(struct copy *copy, uint64_t limit)
{
    const struct request request = {ASK_SCAN, limit};
    copy->count = limit;
    if (copy->socket < 0 || !send_message(copy->socket, &request, sizeof request, -1))
        copy_discard(copy);
}

void copy_discard(struct copy *copy)
{
    if (copy->socket >= 0)
        close(copy->socket);
    *copy = NO_COPY;
}
