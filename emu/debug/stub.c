/* The packets of gdb's remote protocol. */
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "emu/debug/monitor.h"
#include "emu/debug/session.h"
#include "emu/debug/threads.h"
#include "host/text.h"
#include "vms_services/core/creation.h"

/* A silence this long means that gdb is waiting for its user. */
enum { IDLE_MILLISECONDS = 50 };

#define REFUSED "E01"
#define IN_THE_PAST "E.The past cannot be changed; continue to the present first"
#define NO_MEMORY "E0e"
#define UNSUPPORTED ""

/* Gives the reply, or NULL if there is to be none. `rest` follows the packet's name. */
typedef const char *packet_handler(struct session *session, const char *rest);

static bool is_alive(struct session *session, uint64_t thread)
{
    return session_ask(session, &(struct request){ASK_THREADS, .address = thread}) &&
           session->answer.text[0] && strtoull(session->answer.text, NULL, 16) == thread;
}

static uint64_t stopped_thread(struct session *session)
{
    return is_alive(session, session->stop.thread) ? session->stop.thread : session->answer.thread;
}

static unsigned signal_of(const struct stop *stop)
{
    switch (stop->kind) {
    case STOP_CRASH:
    case STOP_FATAL: return stop->number;
    case STOP_INTERRUPT: return GDB_SIGINT;
    case STOP_REFUSED: return GDB_NO_SIGNAL;
    default: return GDB_SIGTRAP;
    }
}

/* gdb looks for an absolute path under its sysroot, but for any other from its own folder. */
static void make_relative(const char *path, char *relative, size_t size)
{
    char folder[PATH_MAX] = "";
    if (getcwd(folder, sizeof folder - 1) && folder[1])
        append_text(folder, sizeof folder, "/");
    size_t shared = 0;
    for (size_t i = 0; folder[i] && folder[i] == path[i]; i++)
        if (folder[i] == '/')
            shared = i + 1;
    snprintf(relative, size, "./");
    for (const char *slash = folder + shared; (slash = strchr(slash, '/')); slash++)
        append_text(relative, size, "../");
    append_text(relative, size, "%s", path + shared);
}

/* gdb has one program's symbols at a time. Told of an exec, it reads another's and resumes. NULL
 * if it has those of the thread that has stopped. */
static const char *exec_reply(struct session *session)
{
    char *known = session->conditions.program, *text = session->answer.text, path[2 * PATH_MAX];
    if (!*known || !session_ask(session, &(struct request){.kind = ASK_PROGRAM}) || !*text ||
        strcmp(text, known) == 0)
        return NULL;
    snprintf(known, PATH_MAX, "%.*s", PATH_MAX - 1, text);
    const char *readable = symbol_file_for(&session->symbol_file, known);
    if (session->shares_folder)
        make_relative(readable, path, sizeof path);
    else
        snprintf(path, sizeof path, "%s", readable);
    session->owes_stop = session->stop.kind != STOP_OTHER_PROGRAM;
    snprintf(text, MAX_PACKET, "T%02xthread:%" PRIx64 ";exec:", GDB_SIGTRAP,
             session->viewed_thread);
    hex_encode(text + strlen(text), path, strlen(path));
    append_text(text, MAX_PACKET, ";");
    return text;
}

static const char *stop_reply(struct session *session, const char *rest)
{
    static const char *const watches[] = {"", "rwatch", "watch", "awatch"};
    const struct stop *stop = &session->stop;
    char *text = session->answer.text, reason[48] = "";
    (void)rest;
    if (stop->kind == STOP_EXIT) { /* the status is known only after the machine's last words */
        session->state = SESSION_EXITED;
        return NULL;
    }
    if (stop->kind == STOP_WATCHPOINT)
        snprintf(reason, sizeof reason, "%s:%" PRIx64 ";", watches[stop->watchpoint.accesses],
                 stop->watchpoint.va);
    else if (stop->kind == STOP_BREAKPOINT && session->reports_breakpoints)
        snprintf(reason, sizeof reason, "swbreak:;");
    else if (stop->kind == STOP_HISTORY_START)
        snprintf(reason, sizeof reason, "replaylog:begin;");
    session->viewed_thread = stopped_thread(session); /* as gdb assumes */
    session->chosen_processor = session->viewed_thread;
    if (exec_reply(session))
        return text;
    snprintf(text, MAX_PACKET, "T%02x%sthread:%" PRIx64 ";", signal_of(stop), reason,
             session->viewed_thread);
    return text;
}

static const char *move(struct session *session, enum motion motion, unsigned signal)
{
    if (!session->owes_stop)
        session_move(session, motion, signal);
    session->owes_stop = false;
    return stop_reply(session, "");
}

static const char *go_on(struct session *session, const char *rest)
{
    return *rest ? REFUSED : move(session, CONTINUE, GDB_NO_SIGNAL);
}

static const char *step(struct session *session, const char *rest)
{
    return *rest ? REFUSED : move(session, STEP, GDB_NO_SIGNAL);
}

static const char *go_on_with_signal(struct session *session, const char *rest)
{
    uint8_t signal;
    return hex_decode(rest, &signal, 1) ? move(session, CONTINUE, signal) : REFUSED;
}

static const char *step_with_signal(struct session *session, const char *rest)
{
    uint8_t signal;
    return hex_decode(rest, &signal, 1) ? move(session, STEP, signal) : REFUSED;
}

static const char *go_back(struct session *session, const char *rest)
{
    if (strcmp(rest, "c") != 0 && strcmp(rest, "s") != 0)
        return UNSUPPORTED;
    return move(session, *rest == 'c' ? CONTINUE_BACK : STEP_BACK, GDB_NO_SIGNAL);
}

static const char *read_from(struct session *session, struct request *request)
{
    return session_ask(session, request) && session->answer.text[0] ? session->answer.text
                                                                    : NO_MEMORY;
}

static const char *read_registers(struct session *session, const char *rest)
{
    return *rest ? REFUSED
                 : read_from(session,
                             &(struct request){ASK_REGISTERS,
                                               .length = session->target->debug->register_count});
}

static const char *read_register(struct session *session, const char *rest)
{
    struct request request = {ASK_REGISTERS, .length = 1};
    if (!hex_number(&rest, '\0', &request.address) ||
        request.address >= session->target->debug->register_count)
        return REFUSED;
    return read_from(session, &request);
}

static const char *read_memory(struct session *session, const char *rest)
{
    struct request request = {ASK_MEMORY};
    if (!hex_number(&rest, ',', &request.address) || !hex_number(&rest, '\0', &request.length))
        return REFUSED;
    return read_from(session, &request);
}

/* `text` holds exactly the registers from `first` up to `end`. */
static const char *write_some_registers(struct session *session, unsigned first, unsigned end,
                                        const char *text)
{
    const struct processor_debug *debug = session->target->debug;
    struct cpu *cpu = cpu_of_thread(session->target->machine, session->viewed_thread);
    uint8_t bytes[MAX_PACKET / 2], old[MAX_REGISTER_BYTES];
    size_t length = 0;
    for (unsigned number = first; number < end; number++)
        length += debug->read_register(cpu, number, old);
    if (idle_thread(session->target->machine, session->viewed_thread))
        return REFUSED;
    if (length > sizeof bytes || !hex_decode(text, bytes, length))
        return REFUSED;
    if (!session_begin_change(session))
        return IN_THE_PAST;
    length = 0;
    for (unsigned number = first; number < end; number++) {
        if (debug->prepare_write && !debug->prepare_write(session->target->machine, number))
            return NO_MEMORY;
        debug->write_register(cpu, number, bytes + length);
        length += debug->read_register(cpu, number, old);
    }
    return "OK";
}

static const char *write_registers(struct session *session, const char *rest)
{
    return write_some_registers(session, 0, session->target->debug->register_count, rest);
}

static const char *write_register(struct session *session, const char *rest)
{
    uint64_t number;
    if (!hex_number(&rest, '=', &number) || number >= session->target->debug->register_count)
        return REFUSED;
    return write_some_registers(session, (unsigned)number, (unsigned)number + 1, rest);
}

static const char *write_memory(struct session *session, const char *rest)
{
    uint8_t bytes[MAX_PACKET / 2];
    uint64_t va, length;
    const struct vms_thread *idle = idle_thread(session->target->machine, session->viewed_thread);
    if (idle && idle->process != session->target->machine->process)
        return REFUSED;
    if (!hex_number(&rest, ',', &va) || !hex_number(&rest, ':', &length) || length > sizeof bytes ||
        !hex_decode(rest, bytes, length) || !session_begin_change(session))
        return REFUSED;
    const struct processor_debug *debug = session->target->debug;
    for (uint64_t i = 0; i < length && debug->unstored_byte; i++) {
        uint8_t *held = debug->unstored_byte(session->target->machine->cpu, va + i);
        if (held)
            *held = bytes[i];
    }
    struct machine *machine = session->target->machine;
    struct cpu *running = machine->cpu;
    machine->cpu = cpu_of_thread(machine, session->viewed_thread);
    bool is_written = machine_poke(machine, va, bytes, length);
    machine->cpu = running;
    return is_written ? "OK" : NO_MEMORY;
}

/* Adds an item to a set or takes it out. Doing either twice is harmless, as the protocol asks. */
static const char *edit_set(void *items, unsigned *count, unsigned most, const void *item,
                            size_t size, bool adds)
{
    uint8_t *at = items, *end = at + *count * size;
    while (at < end && memcmp(at, item, size) != 0)
        at += size;
    if (adds && at == end) {
        if (*count == most)
            return REFUSED;
        memcpy(at, item, size);
        ++*count;
    } else if (!adds && at != end) {
        memmove(at, end - size, size);
        --*count;
    }
    return "OK";
}

static const char *edit_point(struct session *session, const char *rest, bool adds)
{
    enum { FIRST_WATCH_TYPE = 2 };
    static const uint64_t accesses[] = {BIT(MMU_WRITE), BIT(MMU_READ),
                                        BIT(MMU_READ) | BIT(MMU_WRITE)};
    struct conditions *conditions = &session->conditions;
    uint64_t type, va, length;
    if (!hex_number(&rest, ',', &type) || !hex_number(&rest, ',', &va) ||
        !hex_number(&rest, '\0', &length))
        return REFUSED;
    if (type < FIRST_WATCH_TYPE)
        return edit_set(conditions->breakpoints, &conditions->breakpoint_count, MAX_BREAKPOINTS,
                        &va, sizeof va, adds);
    if (type - FIRST_WATCH_TYPE >= COUNT_OF(accesses))
        return UNSUPPORTED;
    if (length == 0 || length - 1 > UINT64_MAX - va)
        return REFUSED;
    const struct watchpoint watchpoint = {va, length, accesses[type - FIRST_WATCH_TYPE]};
    return edit_set(conditions->watchpoints, &conditions->watchpoint_count, MAX_WATCHPOINTS,
                    &watchpoint, sizeof watchpoint, adds);
}

static const char *insert_point(struct session *session, const char *rest)
{
    return edit_point(session, rest, true);
}

static const char *remove_point(struct session *session, const char *rest)
{
    return edit_point(session, rest, false);
}

static const char *command(struct session *session, const char *rest)
{
    char line[MAX_PACKET / 2 + 1] = "";
    if (!hex_decode(rest, line, strlen(rest) / 2))
        return REFUSED;
    monitor_perform(session, line);
    return "OK";
}

/* "thread,offset,link map" */
static const char *locate_thread_variable(struct session *session, const char *rest)
{
    struct request request = {.kind = ASK_STORAGE};
    char *text = session->answer.text;
    uint64_t offset;
    if (!hex_number(&rest, ',', &request.thread) || !hex_number(&rest, ',', &offset) ||
        !hex_number(&rest, '\0', &request.address) || !session_ask(session, &request) || !*text)
        return REFUSED;
    snprintf(text, MAX_PACKET, "%" PRIx64, (uint64_t)strtoull(text, NULL, 16) + offset);
    return text;
}

/* "offset,length". The reply is binary, which a C string cannot hold; but any byte may be escaped.
 */
static const char *read_auxiliary_vector(struct session *session, const char *rest)
{
    enum { ESCAPE = '}', ESCAPE_MASK = 0x20 };
    uint8_t bytes[2 * MAX_AUXILIARY_ENTRIES * sizeof(uint64_t)];
    uint64_t offset, length;
    if (!session->target->machine->process)
        return UNSUPPORTED;
    if (!hex_number(&rest, ',', &offset) || !hex_number(&rest, '\0', &length) ||
        !session_ask(session, &(struct request){.kind = ASK_AUXILIARY}))
        return REFUSED;
    uint64_t size = min_u64(strlen(session->answer.text) / 2, sizeof bytes);
    hex_decode(session->answer.text, bytes, size);
    offset = min_u64(offset, size);
    uint64_t end = offset + min_u64(length, size - offset);
    char *next = session->answer.text;
    *next++ = end == size ? 'l' : 'm';
    for (; offset < end; offset++) {
        uint8_t byte = bytes[offset];
        bool is_escaped = byte == '\0' || strchr("#$}*", byte);
        if (is_escaped)
            *next++ = ESCAPE;
        *next++ = (char)(is_escaped ? byte ^ ESCAPE_MASK : byte);
    }
    *next = '\0';
    return session->answer.text;
}

/* A gdb that has no file asks for one. That is how it gets a native image's symbols. */
static const char *name_symbol_file(struct session *session, const char *rest)
{
    const struct vms_process *process = session->target->machine->process;
    if (!session->target->machine->image.native || !process->program)
        return UNSUPPORTED;
    if (!strstr(rest, ":0,")) /* the whole name is in the first part */
        return "l";
    const struct vms_program *program = process->program;
    const char *path = program->host_path ? program->host_path : program->path;
    snprintf(session->answer.text, MAX_PACKET, "l%s", symbol_file_for(&session->symbol_file, path));
    return session->answer.text;
}

static const char *features(struct session *session, const char *rest)
{
    session->reports_breakpoints = strstr(rest, "swbreak+") != NULL;
    if (strstr(rest, "exec-events+") &&
        session_ask(session, &(struct request){.kind = ASK_PROGRAM}))
        snprintf(session->conditions.program, PATH_MAX, "%.*s", PATH_MAX - 1, session->answer.text);
    snprintf(session->answer.text, MAX_PACKET,
             "PacketSize=%x;QStartNoAckMode+;swbreak+;hwbreak+;ReverseStep+;ReverseContinue+%s%s",
             MAX_PACKET, session->target->machine->process ? ";qXfer:auxv:read+;exec-events+" : "",
             session->target->machine->image.native ? ";qXfer:exec-file:read+" : "");
    return session->answer.text;
}

/* "g" or "c", and then the thread to look at or to step. */
static const char *choose_thread(struct session *session, const char *rest)
{
    char purpose = *rest;
    uint64_t thread = ANY_THREAD;
    if (purpose != 'g' && purpose != 'c')
        return REFUSED;
    rest++;
    if (strcmp(rest, "-1") != 0 && !hex_number(&rest, '\0', &thread))
        return REFUSED;
    if (thread != ANY_THREAD && !is_alive(session, thread))
        return REFUSED;
    *(purpose == 'g' ? &session->viewed_thread : &session->stepped_thread) = thread;
    return "OK";
}

static const char *check_thread(struct session *session, const char *rest)
{
    uint64_t thread;
    if (!hex_number(&rest, '\0', &thread) || !is_alive(session, thread))
        return REFUSED;
    session->chosen_processor = thread;
    return "OK";
}

static const char *more_threads(struct session *session, const char *rest)
{
    char *text = session->answer.text;
    (void)rest;
    if (!session_ask(session,
                     &(struct request){ASK_THREADS, .address = session->next_listed_thread}) ||
        !text[0])
        return "l";
    const char *comma = strrchr(text, ',');
    session->next_listed_thread = strtoull(comma ? comma + 1 : text, NULL, 16) + 1;
    memmove(text + 1, text, strlen(text) + 1);
    text[0] = 'm';
    return text;
}

static const char *first_threads(struct session *session, const char *rest)
{
    session->next_listed_thread = FIRST_THREAD;
    return more_threads(session, rest);
}

static const char *thread_note(struct session *session, const char *rest)
{
    struct request request = {ASK_THREAD_NOTE};
    return hex_number(&rest, '\0', &request.thread) && session_ask(session, &request)
               ? session->answer.text
               : REFUSED;
}

static const char *omit_acknowledgements(struct session *session, const char *rest)
{
    (void)rest;
    session->connection.omits_acknowledgements = true;
    return "OK";
}

static const char *detach(struct session *session, const char *rest)
{
    (void)rest;
    session->state = SESSION_DETACHED;
    return "OK";
}

/* "vKill;pid" has a reply, and "k" none. */
static const char *kill_machine(struct session *session, const char *rest)
{
    session->state = SESSION_KILLED;
    return *rest ? "OK" : NULL;
}

/* A packet goes to the first row whose name begins it. */
static const struct {
    const char *name;
    packet_handler *handle;
    const char *fixed_reply;
} packets[] = {
    {"?", stop_reply},
    {"c", go_on},
    {"s", step},
    {"C", go_on_with_signal},
    {"S", step_with_signal},
    {"b", go_back},
    {"g", read_registers},
    {"G", write_registers},
    {"p", read_register},
    {"P", write_register},
    {"m", read_memory},
    {"M", write_memory},
    {"Z", insert_point},
    {"z", remove_point},
    {"D", detach},
    {"k", kill_machine},
    {"vKill", kill_machine},
    {"qRcmd,", command},
    {"qSupported", features},
    {"qXfer:auxv:read::", read_auxiliary_vector},
    {"qXfer:exec-file:read:", name_symbol_file},
    {"qGetTLSAddr:", locate_thread_variable},
    {"QStartNoAckMode", omit_acknowledgements},
    {"qAttached", NULL, "0"},
    {"qfThreadInfo", first_threads},
    {"qsThreadInfo", more_threads},
    {"qThreadExtraInfo,", thread_note},
    {"H", choose_thread},
    {"T", check_thread},
    {"", NULL, UNSUPPORTED},
};

void session_serve(struct session *session)
{
    char packet[MAX_PACKET + 1];
    while (session->state == SESSION_OPEN && connection_receive(&session->connection, packet)) {
        size_t row = 0;
        while (strncmp(packet, packets[row].name, strlen(packets[row].name)) != 0)
            row++;
        const char *reply = packets[row].handle
                                ? packets[row].handle(session, packet + strlen(packets[row].name))
                                : packets[row].fixed_reply;
        if (reply)
            connection_send(&session->connection, reply);
        if (session->state == SESSION_OPEN &&
            connection_is_idle(&session->connection, IDLE_MILLISECONDS))
            history_prepare(&session->history);
    }
}
