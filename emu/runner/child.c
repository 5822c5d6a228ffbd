#include "emu/runner/child.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "host/allocate.h"
#include "host/file.h"

enum { READ_END, WRITE_END };

double monotonic_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static int open_input(const struct bytes *input)
{
    if (!input || input->length == 0)
        return open("/dev/null", O_RDONLY | O_CLOEXEC);
    /* It is sealed, or a test could fill the host's memory by making it longer. */
    int descriptor = memfd_create("input", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (descriptor >= 0 &&
        (!write_at(descriptor, input->data, input->length, 0) ||
         fcntl(descriptor, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_GROW | F_SEAL_SHRINK) != 0)) {
        close(descriptor);
        return -1;
    }
    return descriptor;
}

static _Noreturn void become_child(const struct child *child, const int streams[3])
{
    sigset_t none;
    sigemptyset(&none);
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    sigprocmask(SIG_SETMASK, &none, NULL);
    close(child->cancel);
    for (int i = 0; i < 3; i++)
        dup2(streams[i], i);
    exit(child->main(child->context));
}

/* Reads both pipes until the child has closed them. */
static void collect(const struct child *child, int output, int errors, struct capture *capture)
{
    struct pollfd watched[] = {{output, POLLIN}, {errors, POLLIN}, {child->cancel, POLLIN}};
    struct bytes *streams[] = {&capture->output, &capture->errors};
    double deadline = monotonic_seconds() + child->seconds;
    while (capture->end == CHILD_ENDED && (watched[0].fd >= 0 || watched[1].fd >= 0)) {
        double left = deadline - monotonic_seconds();
        if (left <= 0)
            capture->end = CHILD_OVERRAN;
        else if (poll(watched, COUNT_OF(watched), left < 60 ? (int)(left * 1000) + 1 : 60000) <= 0)
            continue;
        for (size_t i = 0; i < COUNT_OF(streams) && capture->end == CHILD_ENDED; i++) {
            uint8_t chunk[16384];
            ssize_t count = watched[i].revents ? read(watched[i].fd, chunk, sizeof chunk) : -1;
            if (count == 0)
                watched[i].fd = -1;
            else if (count > 0 && streams[i]->length + (size_t)count > MAX_OUTPUT_BYTES)
                capture->end = CHILD_FLOODED;
            else if (count > 0)
                bytes_append(streams[i], chunk, (size_t)count);
        }
        if (watched[2].revents)
            capture->end = CHILD_CANCELLED;
    }
}

void run_child(const struct child *child, struct capture *capture)
{
    *capture = (struct capture){0};
    bytes_append(&capture->output, NULL, 0);
    bytes_append(&capture->errors, NULL, 0);
    int input = open_input(child->input), output[2] = {-1, -1}, errors[2] = {-1, -1};
    bool is_ready = input >= 0 && pipe2(output, O_CLOEXEC) == 0 && pipe2(errors, O_CLOEXEC) == 0;
    pid_t pid = is_ready ? fork() : -1;
    const int streams[] = {input, output[WRITE_END], errors[WRITE_END]};
    if (pid == 0)
        become_child(child, streams);
    if (pid < 0) {
        const char *cause = strerror(errno);
        capture->end = CHILD_NOT_STARTED;
        bytes_append(&capture->errors, cause, strlen(cause));
    }
    for (size_t i = 0; i < COUNT_OF(streams); i++)
        if (streams[i] >= 0)
            close(streams[i]);
    if (pid > 0) {
        setpgid(pid, pid); /* here too, in case the child has not got that far */
        collect(child, output[READ_END], errors[READ_END], capture);
        if (capture->end != CHILD_ENDED)
            kill(-pid, SIGKILL);
        waitpid(pid, &capture->wait_status, 0);
        while (waitpid(-pid, NULL, 0) > 0) /* the worker adopts what a compiler started */
            continue;
    }
    if (output[READ_END] >= 0)
        close(output[READ_END]);
    if (errors[READ_END] >= 0)
        close(errors[READ_END]);
}

void capture_free(struct capture *capture)
{
    free(capture->output.data);
    free(capture->errors.data);
}
