#include "emu/debug/debugger.h"

#include <unistd.h>

#include "emu/debug/atlas.h"
#include "emu/debug/core_file.h"
#include "emu/debug/fault_trace.h"
#include "emu/debug/messages.h"
#include "host/allocate.h"
#include "host/output.h"

struct debugger {
    const struct settings *settings;
    struct target target;
    struct atlas atlas;
    struct output *picture;
    struct core_files cores;
    struct session session;
    struct messages messages;
};

static bool open_recorders(struct debugger *debugger, struct error *error)
{
    const struct settings *settings = debugger->settings;
    struct target *target = &debugger->target;
    const struct output_request map = {.option = "--map", .path = settings->map};
    if (settings->map && !(debugger->picture = output_open(&map, error)))
        return false;
    if (settings->fault_trace && !(target->trace = fault_trace_open(settings->fault_trace, error)))
        return false;
    if (settings->core && !core_files_open(&debugger->cores, settings->core, error))
        return false;
    target->cores = &debugger->cores;
    target->atlas = settings->map ? &debugger->atlas : NULL;
    return !settings->checks_tlb || target_check_tlb(target) ||
           fail(error, "--check-tlb: %s",
                target->debug->check_tlb ? "the host has no memory for it"
                                         : "this processor does not have the check");
}

static void destroy(struct debugger *debugger)
{
    if (debugger->target.trace)
        fault_trace_close(debugger->target.trace);
    output_close(debugger->picture);
    output_close(debugger->cores.first);
    target_destroy(&debugger->target);
    atlas_destroy(&debugger->atlas);
    free(debugger);
}

bool debugger_attach(struct debugger **debugger, struct machine *machine,
                     const struct settings *settings, struct error *error)
{
    *debugger = NULL;
    if (!settings->gdb && !settings->fault_trace && !settings->map && !settings->checks_tlb &&
        !settings->core)
        return true;
    if (!machine->processor->debug)
        return fail(error, "--gdb, --trace-faults, --map and --check-tlb: not for this processor");
    struct debugger *made = must_allocate(sizeof *made);
    made->settings = settings;
    target_init(&made->target, machine);
    if (open_recorders(made, error)) {
        *debugger = made;
        return true;
    }
    destroy(made);
    return false;
}

bool debugger_serve(struct debugger *debugger, int input, int output,
                    const volatile sig_atomic_t *stop_signal)
{
    struct machine *machine = debugger->target.machine;
    struct session *session = &debugger->session;
    if (debugger->settings->is_deterministic && !machine->journal.buffer &&
        journal_open(&machine->journal) && machine->process)
        vms_use_journal(machine->process->system, &machine->journal);
    session_init(session, &debugger->target, input, output, stop_signal);
    const struct gdb_link *link = &debugger->settings->gdb_link;
    session->flushes_registers = session->shares_folder = link->is_launched;
    if (link->shares_keyboard)
        keyboard_open(&session->keyboard, machine, link->keyboard);
    if (link->is_launched && isatty(STDERR_FILENO))
        messages_divert(&debugger->messages, session);
    session_serve(session);
    session_destroy(session);
    machine->journal.state = JOURNAL_OFF;
    return session->state != SESSION_KILLED;
}

static bool draw(struct debugger *debugger, struct error *error)
{
    struct machine *machine = debugger->target.machine;
    const struct settings *settings = debugger->settings;
    const char *path = machine->process   ? settings->arguments[0]
                       : settings->kernel ? settings->kernel
                                          : settings->disks[0];
    atlas_draw(&debugger->atlas, machine, basename(path), output_stream(debugger->picture));
    return output_commit(debugger->picture, error);
}

static void send_status(struct session *session, int status)
{
    char packet[8];
    if (session->stop.number)
        snprintf(packet, sizeof packet, "X%02x", (uint8_t)session->stop.number);
    else
        snprintf(packet, sizeof packet, "W%02x", (uint8_t)status);
    connection_send(&session->connection, packet);
}

bool debugger_finish(struct debugger *debugger, int status, struct error *error)
{
    bool is_written = !debugger->target.trace || fault_trace_commit(debugger->target.trace, error);
    if (debugger->picture && !draw(debugger, error))
        is_written = false;
    if (!core_files_close(&debugger->cores, error))
        is_written = false;
    messages_restore(&debugger->messages);
    if (debugger->session.state == SESSION_EXITED)
        send_status(&debugger->session, is_written ? status : EXIT_CANNOT_CONTINUE);
    destroy(debugger);
    return is_written;
}
