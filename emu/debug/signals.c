#include "emu/debug/signals.h"

#include "emu/debug/session.h"
#include "emu/debug/threads.h"
#include "vms_services/linux/signals.h"

/* gdb numbers the others as Alpha does. */
enum { LINUX_SIGPWR = 29, GDB_SIGPWR = 32, GDB_SIG33 = 45, GDB_SIG32 = 77, GDB_SIG64 = 78 };

unsigned gdb_signal_of(int linux_signal)
{
    switch (linux_signal) {
    case LINUX_SIGPWR: return GDB_SIGPWR;
    case LINUX_SIGRTMIN: return GDB_SIG32;
    case LINUX_SIGRTMIN + 1 ... LINUX_SIGNALS - 1:
        return (unsigned)(GDB_SIG33 + linux_signal - (LINUX_SIGRTMIN + 1));
    case LINUX_SIGNALS: return GDB_SIG64;
    default: return (unsigned)linux_signal;
    }
}

/* 0 if Linux has no such signal. */
static int linux_signal_of(unsigned gdb_signal)
{
    int signal = LINUX_SIGNALS;
    while (signal > 0 && gdb_signal_of(signal) != gdb_signal)
        signal--;
    return signal;
}

bool is_back_at_crash(const struct session *session)
{
    const struct machine *machine = session->target->machine;
    const struct crash *crash = &session->crash;
    return crash->is_set_aside && !history_is_in_past(&session->history) &&
           running_thread(machine) == crash->thread && cpu_pc(machine->cpu) == crash->pc;
}

static void set_crash_aside(struct session *session)
{
    struct machine *machine = session->target->machine;
    const struct mmu_fault_log *log = &machine->cpu->fault_log;
    struct vms_ending *ending = &machine->process->ending;
    struct crash *crash = &session->crash;
    crash->ending = *ending;
    crash->record = (struct mmu_fault_record){0};
    if (ending->cause.fault.kind != MMU_OK && log->count > 0)
        crash->record = log->records[(log->count - 1) % FAULT_LOG_RECORDS];
    crash->is_set_aside = true;
    *ending = (struct vms_ending){.kind = VMS_RUNNING};
    machine->has_stopped = false;
    session->stop.kind = STOP_STEP;
}

static void let_crash_happen(struct session *session)
{
    struct machine *machine = session->target->machine;
    history_lose(&session->history, "gdb passed a signal to the program");
    vms_end(machine->process, &session->crash.ending);
    session->crash.is_set_aside = false;
}

/* To the thread that gdb has selected. Its handler is entered at once, if it has the processor. */
static void send_signal(struct session *session, int number)
{
    struct machine *machine = session->target->machine;
    const struct vms_thread *thread = idle_thread(machine, session->viewed_thread);
    if (!thread)
        thread = machine->process->thread;
    const struct linux_signal signal = {.information = {.number = number,
                                                        .code = SENT_BY_USER,
                                                        .sender = LINUX_PARENT_ID,
                                                        .user = LINUX_USER_ID},
                                        .thread = thread->id};
    history_lose(&session->history, "gdb passed a signal to the program");
    linux_send(thread->process, &signal);
}

/* NULL if it can be given. */
static const char *obstacle_to_signal(const struct session *session, unsigned signal)
{
    if (!session->target->machine->process)
        return "Only a program under the executive can be given a signal.\n";
    if (history_is_in_past(&session->history))
        return "The past cannot be changed, so no signal can be given there.\n";
    return linux_signal_of(signal) ? NULL : "The program has no such signal.\n";
}

/* Whether the present is shown, and the current process has been killed. */
static bool is_at_crash(const struct session *session)
{
    const struct vms_process *process = session->target->machine->process;
    return process && process->ending.kind == VMS_KILLED && !history_is_in_past(&session->history);
}

void session_note_change(struct session *session)
{
    const struct machine *machine = session->target->machine;
    if (is_at_crash(session) && !session->crash.is_changed)
        session->crash = (struct crash){
            .is_changed = true, .thread = running_thread(machine), .pc = cpu_pc(machine->cpu)};
}

/* `signal` is not 0, nor one that gdb is only handing back. */
static bool give_signal(struct session *session, unsigned signal)
{
    struct machine *machine = session->target->machine;
    const char *obstacle = obstacle_to_signal(session, signal);
    if (obstacle) {
        session_print(session, "%s", obstacle);
        session->stop = (struct stop){.kind = STOP_REFUSED};
        return false;
    }
    session_note_change(session);
    if (is_at_crash(session))
        set_crash_aside(session);
    if (is_back_at_crash(session) && signal == gdb_signal_of(session->crash.ending.cause.signal))
        let_crash_happen(session);
    else
        send_signal(session, linux_signal_of(signal));
    machine->type->run(machine, 0);
    return true;
}

bool session_take_signal(struct session *session, unsigned signal)
{
    const struct stop *stop = &session->stop;
    bool is_handed_back = stop->kind >= STOP_CRASH && signal == stop->number;
    bool may_move = true;
    if (signal == GDB_NO_SIGNAL && session->crash.is_changed && is_at_crash(session))
        set_crash_aside(session);
    else if (signal != GDB_NO_SIGNAL && !is_handed_back && stop->kind != STOP_EXIT)
        may_move = give_signal(session, signal);
    session->crash.is_changed = false;
    return may_move;
}
