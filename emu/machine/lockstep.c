#include "emu/machine/lockstep.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zlib.h>

#include "host/allocate.h"
#include "vms_services/core/system.h"

#define MEMORY_CHECK_INTERVAL BIT(28)

static uint64_t memory_checksum(const struct physical_memory *memory)
{
    static const uint8_t zeroes[PAGE_BYTES];
    uint64_t sum = 0;
    for (uint64_t pa = 0; pa < memory->size; pa += PAGE_BYTES)
        if (memcmp(memory->ram + pa, zeroes, PAGE_BYTES) != 0)
            sum = sum * 31 + pa + crc32(0, memory->ram + pa, PAGE_BYTES);
    return sum;
}

static bool differ(const struct lockstep_state *place, const char *name, uint64_t translated,
                   uint64_t interpreted, struct error *error)
{
    return translated != interpreted &&
           !fail(error,
                 "after %" PRIu64 " instructions, at PC=%016" PRIX64 ", %s is %" PRIX64
                 " translated and %" PRIX64 " interpreted",
                 place->instructions, place->pc, name, translated, interpreted);
}

bool lockstep_agree(const struct lockstep_state *translated,
                    const struct lockstep_state *interpreted, struct error *error)
{
    if (differ(interpreted, "the instruction count", translated->instructions,
               interpreted->instructions, error) ||
        differ(interpreted, "the PC", translated->pc, interpreted->pc, error))
        return false;
    for (unsigned i = 0; i < LOCKSTEP_FIELDS; i++)
        if (translated->fields[i] != interpreted->fields[i]) {
            char name[64];
            translated->name_field(i, name, sizeof name);
            return !differ(interpreted, name, translated->fields[i], interpreted->fields[i], error);
        }
    return !differ(interpreted, "the checksum of memory", translated->memory_checksum,
                   interpreted->memory_checksum, error);
}

/* What the two processes could not both do, or would not see alike. */
static const char *obstacle(const struct settings *settings)
{
    if (!settings->is_deterministic)
        return "it needs --deterministic";
    if (settings->disks[0] && !settings->is_snapshot)
        return "with a disk it needs --snapshot";
    if (settings->save)
        return "it cannot be used with --save";
    if (settings->networks[0] || settings->share)
        return "it cannot be used with --net or --share";
    if (settings->folder)
        return "it cannot be used with --dir";
    if (settings->arguments && (isatty(STDOUT_FILENO) || isatty(STDERR_FILENO)))
        return "send both kinds of output to a pipe or a file";
    return NULL;
}

static bool silence(int first, int last)
{
    int nowhere = open("/dev/null", O_RDWR | O_CLOEXEC);
    if (nowhere < 0)
        return false;
    for (int stream = first; stream <= last; stream++)
        dup2(nowhere, stream);
    close(nowhere);
    return true;
}

/* It keeps the output's descriptors for now, so that loading finds them as the other process does.
 * Signals are the other's business: it ends the twin. */
static void become_twin(void)
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, NULL);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    stderr = fopen("/dev/null", "we");
    if (!stderr)
        _exit(0);
}

bool lockstep_start(struct lockstep *lockstep, struct machine *machine,
                    const struct settings *settings, struct error *error)
{
    if (obstacle(settings))
        return fail(error, "--engine lockstep: %s", obstacle(settings));
    int ends[2];
    lockstep->journal = machine->process ? &machine->journal : NULL;
    fflush(NULL);
    if (!silence(STDIN_FILENO, STDIN_FILENO) ||
        (lockstep->journal && !journal_open(lockstep->journal)) ||
        socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0 ||
        (lockstep->twin = fork()) < 0)
        return fail(error, "--engine lockstep: %s", strerror(errno));
    bool is_twin = lockstep->twin == 0;
    if (is_twin)
        become_twin();
    close(ends[!is_twin]);
    lockstep->socket = ends[is_twin];
    return true;
}

/* In the twin: waits until the journal holds all that the next slice needs. */
static void await_turn(const struct lockstep *lockstep)
{
    char turn;
    if (lockstep->journal && read(lockstep->socket, &turn, 1) != 1)
        _exit(0);
}

static bool give_turn(const struct lockstep *lockstep, struct error *error)
{
    if (!lockstep->journal)
        return true;
    journal_flush(lockstep->journal);
    if (lockstep->journal->state != JOURNAL_RECORDING)
        return fail(error, "the record of the host's answers is full, or cannot be written");
    return TEMP_FAILURE_RETRY(send(lockstep->socket, "", 1, MSG_NOSIGNAL)) == 1;
}

void lockstep_begin(struct lockstep *lockstep, struct machine *machine)
{
    lockstep->has_begun = true;
    if (lockstep->journal)
        vms_use_journal(machine->process->system, lockstep->journal);
    if (lockstep->twin != 0)
        return;
    if (!silence(STDOUT_FILENO, STDERR_FILENO))
        _exit(0);
    if (lockstep->journal)
        lockstep->journal->state = JOURNAL_REPLAYING;
    await_turn(lockstep);
}

void lockstep_compare(struct lockstep *lockstep, struct lockstep_state *ours,
                      const struct physical_memory *memory, bool is_last)
{
    if (is_last || ours->instructions >= lockstep->next_memory_check) {
        lockstep->next_memory_check = ours->instructions + MEMORY_CHECK_INTERVAL;
        ours->memory_checksum = memory_checksum(memory);
    }
    struct lockstep_state theirs;
    struct error error = {"the interpreter stopped first"};
    if (lockstep->twin == 0) {
        if (TEMP_FAILURE_RETRY(write(lockstep->socket, ours, sizeof *ours)) < 0)
            _exit(0);
        await_turn(lockstep);
    } else if (!give_turn(lockstep, &error) ||
               TEMP_FAILURE_RETRY(read(lockstep->socket, &theirs, sizeof theirs)) !=
                   sizeof theirs ||
               !lockstep_agree(ours, &theirs, &error)) {
        fprintf(stderr, "faultline: --engine lockstep: %s\n", error.text);
        _exit(EXIT_CANNOT_CONTINUE);
    }
}

void lockstep_end(struct lockstep *lockstep)
{
    if (lockstep->twin == 0)
        _exit(0);
    kill(lockstep->twin, SIGKILL);
    waitpid(lockstep->twin, NULL, 0);
    close(lockstep->socket);
}
