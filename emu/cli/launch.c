#include "emu/cli/launch.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "emu/cli/complain.h"
#include "emu/cli/supervise.h"
#include "emu/debug/symbol_file.h"
#include "host/allocate.h"
#include "host/file.h"
#include "vms_services/linux/toolchain.h"

/* gdb does not know that `monitor step-fault` moves the machine. */
static const char startup_script[] = "define hookpost-monitor\n"
                                     "  maintenance flush register-cache\n"
                                     "  maintenance flush dcache\n"
                                     "end\n";

/* A path for gdb to read these bytes by, with no file to clear away. NULL with errno set. */
static char *lend(const void *data, size_t length)
{
    int file = memfd_create("faultline", 0);
    return file >= 0 && write_at(file, data, length, 0) ? must_format("/dev/fd/%d", file) : NULL;
}

static int run_gdb(const struct machine *machine, const struct settings *settings)
{
    enum { FIXED_WORDS = 16 };
    const char *image = settings->arguments ? settings->arguments[0] : settings->kernel;
    const char *program = settings->gdb_program ? settings->gdb_program : "gdb-multiarch";
    const struct bytes *file = &machine->image.file;
    struct stat facts;
    bool is_compressed = image && stat(image, &facts) == 0 && (size_t)facts.st_size != file->length;
    char *script = lend(startup_script, strlen(startup_script));
    struct symbol_file symbols = {0};
    if (machine->image.native)
        image = symbol_file_for(&symbols, image);
    if (!script ||
        (is_compressed && !machine->image.native && !(image = lend(file->data, file->length))))
        return complain("debug: %s", strerror(errno));
    char *words[FIXED_WORDS + 2 * MAX_GDB_COMMANDS] = {(char *)program, "-q", "-x", script};
    size_t count = 4;
    if (settings->is_batch)
        words[count++] = "-batch";
    /* The GNU C library's errno has no debugging information, and so no type. */
    if (machine->process && machine->image.architecture == IMAGE_ALPHA)
        words[count++] = "--init-eval-command=macro define errno (*(int *) &errno)";
    if (machine->process) { /* where the host keeps the libraries that a program may name */
        words[count++] = "--init-eval-command=set sysroot " TOOLCHAIN_ROOT;
        words[count++] = must_format("--init-eval-command=set solib-search-path %s:%s",
                                     TOOLCHAIN_LIBRARIES, settings->folder ? settings->folder : "");
    }
    words[count++] =
        image ? must_format("--se=%s", image) : "--eval-command=set architecture alpha";
    words[count++] =
        must_format("--eval-command=target remote 127.0.0.1:%u", settings->gdb_link.port);
    for (char *const *command = settings->gdb_commands; *command; command++) {
        words[count++] = "-ex";
        words[count++] = *command;
    }
    dup2(settings->gdb_link.input, STDIN_FILENO);
    execvp(program, words);
    return complain("%s: %s; install gdb-multiarch, or name a gdb with --gdb-program", program,
                    strerror(errno));
}

static int status_of(pid_t child)
{
    int status = 0;
    TEMP_FAILURE_RETRY(waitpid(child, &status, 0));
    return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

static pid_t fork_dependant(void)
{
    pid_t child = fork();
    if (child == 0)
        prctl(PR_SET_PDEATHSIG, SIGTERM);
    return child;
}

int launch_with_gdb(struct machine *machine, const struct settings *settings)
{
    pid_t emulator = fork_dependant();
    if (emulator == 0) {
        setsid(); /* Ctrl-C is gdb's */
        close(settings->gdb_link.input);
        return run_to_end(machine, settings);
    }
    close(settings->gdb_link.listener);
    pid_t gdb = emulator > 0 ? fork_dependant() : -1;
    if (gdb == 0)
        _exit(run_gdb(machine, settings));
    signal(SIGINT, SIG_IGN);
    signal(SIGQUIT, SIG_IGN);
    int status = gdb > 0 ? status_of(gdb) : complain("debug: %s", strerror(errno));
    if (emulator > 0) {
        kill(emulator, SIGTERM);
        status_of(emulator);
    }
    return status;
}
