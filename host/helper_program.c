#include "host/helper_program.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host/allocate.h"
#include "host/file.h"

enum { FIRST_SPARE_DESCRIPTOR = HELPER_FILE_DESCRIPTOR + 1, WAIT_STEP_MICROSECONDS = 1000 };

/* For free(); NULL if there is none. */
static char *find_program(const char *name)
{
    const char *folders = getenv("PATH");
    for (const char *folder = folders ? folders : "/usr/bin:/bin"; *folder;) {
        size_t length = strcspn(folder, ":");
        char *path = must_format("%.*s/%s", (int)length, folder, name);
        if (length > 0 && access(path, X_OK) == 0)
            return path;
        free(path);
        folder += length + (folder[length] == ':');
    }
    return NULL;
}

bool helper_program_exists(const char *name)
{
    char *path = find_program(name);
    bool exists = path != NULL;
    free(path);
    return exists;
}

/* Gives each descriptor its index as its number, and closes all others. */
static void renumber(int descriptors[FIRST_SPARE_DESCRIPTOR])
{
    for (int i = 0; i < FIRST_SPARE_DESCRIPTOR; i++) /* first out of one another's way */
        descriptors[i] = fcntl(descriptors[i], F_DUPFD, FIRST_SPARE_DESCRIPTOR);
    for (int i = 0; i < FIRST_SPARE_DESCRIPTOR; i++)
        if (descriptors[i] < 0 || dup2(descriptors[i], i) < 0)
            close(i);
    closefrom(FIRST_SPARE_DESCRIPTOR);
}

static void announce_listener(bool has_listener)
{
    char process[16];
    snprintf(process, sizeof process, "%d", getpid());
    setenv("LISTEN_PID", process, true);
    setenv("LISTEN_FDS", has_listener ? "1" : "0", true);
}

/* qemu-nbd allocates a buffer for each request. Were each given back to the host, faulting it in
 * again would take several times as long as the transfer. */
static void keep_freed_memory(void)
{
    setenv("GLIBC_TUNABLES",
           "glibc.malloc.mmap_threshold=16777216:glibc.malloc.trim_threshold=33554432", false);
}

static bool adopt(struct helper_program *program, const char *name, pid_t child, int output)
{
    if (child > 0)
        *program = (struct helper_program){.name = name, .process = child, .output = output};
    else if (output >= 0)
        close(output);
    return child > 0;
}

bool helper_program_start(struct helper_program *program, const char *const *words, int listener,
                          int file)
{
    *program = (struct helper_program){0};
    char *path = find_program(words[0]);
    if (!path) {
        errno = ENOENT;
        return false;
    }
    int output = memfd_create(words[0], MFD_CLOEXEC);
    pid_t parent = getpid(), child = output < 0 ? -1 : fork();
    if (child == 0) {
        setsid();
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        signal(SIGTERM, SIG_DFL);
        signal(SIGXFSZ, SIG_IGN); /* a file that may not grow is then an error like any other */
        renumber((int[]){open("/dev/null", O_RDONLY), output, output, listener, file});
        announce_listener(listener >= 0);
        keep_freed_memory();
        if (getppid() == parent) /* or else it died too soon for the signal */
            execv(path, (char *const *)words);
        dprintf(STDERR_FILENO, "%s\n", strerror(errno));
        _exit(EXIT_CANNOT_CONTINUE);
    }
    free(path);
    return adopt(program, words[0], child, output);
}

/* The child's process id, or -1. The file's number must be a spare one. */
static pid_t spawn(const char *path, const char *const *words, int output, int file)
{
    pid_t child;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_t actions;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
    posix_spawn_file_actions_init(&actions);
    bool has_started =
        posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO) == 0 &&
        posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO) == 0 &&
        posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0) == 0 &&
        posix_spawn_file_actions_addclose(&actions, HELPER_LISTENER_DESCRIPTOR) == 0 &&
        posix_spawn_file_actions_adddup2(&actions, file, HELPER_FILE_DESCRIPTOR) == 0 &&
        posix_spawn_file_actions_addclosefrom_np(&actions, FIRST_SPARE_DESCRIPTOR) == 0 &&
        posix_spawn(&child, path, &actions, &attributes, (char *const *)words, environ) == 0;
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return has_started ? child : -1;
}

bool helper_program_start_brief(struct helper_program *program, const char *const *words, int file)
{
    *program = (struct helper_program){0};
    char *path = find_program(words[0]);
    int output = path ? memfd_create(words[0], MFD_CLOEXEC) : -1;
    int spare_file = fcntl(file, F_DUPFD_CLOEXEC, FIRST_SPARE_DESCRIPTOR);
    pid_t child = output < 0 || spare_file < 0 ? -1 : spawn(path, words, output, spare_file);
    free(path);
    if (spare_file >= 0)
        close(spare_file);
    return adopt(program, words[0], child, output);
}

/* True if it has ended. In a fork of the process that started it, it seems to have at once. */
static bool reap(struct helper_program *program, int options)
{
    int status = 0;
    if (program->process == 0)
        return true;
    if (TEMP_FAILURE_RETRY(waitpid(program->process, &status, options)) == 0)
        return false;
    program->process = 0;
    program->status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
    return true;
}

int helper_program_wait(struct helper_program *program, double seconds)
{
    double most_steps = seconds * 1e6 / WAIT_STEP_MICROSECONDS;
    for (unsigned steps = 0; !reap(program, WNOHANG); steps++) {
        if (steps >= most_steps)
            return HELPER_STILL_RUNS;
        usleep(WAIT_STEP_MICROSECONDS);
    }
    return program->status;
}

struct error helper_program_first_line(const struct helper_program *program)
{
    struct error line = {{0}};
    read_at(program->output, line.text, sizeof line.text - 1, 0);
    line.text[strcspn(line.text, "\n")] = '\0';
    for (char *next = line.text; *next; next++)
        if (iscntrl((unsigned char)*next))
            *next = '?';
    return line;
}

void helper_program_end(struct helper_program *program, double seconds)
{
    if (!program->name)
        return;
    if (!reap(program, WNOHANG)) {
        kill(program->process, SIGTERM);
        kill(program->process, SIGCONT);
    }
    if (helper_program_wait(program, seconds) == HELPER_STILL_RUNS) {
        kill(program->process, SIGKILL);
        reap(program, 0);
    }
    close(program->output);
    *program = (struct helper_program){0};
}
