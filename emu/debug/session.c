#include "emu/debug/session.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <time.h>
#include <unistd.h>

#include "emu/debug/fault_trace.h"
#include "emu/debug/threads.h"
#include "emu/devices/clock.h"
#include "emu/machine/report.h"
#include "host/raw_mode.h"
#include "host/text.h"

enum { SLICE_INSTRUCTIONS = 1 << 22 };
/* gdb cannot interrupt a monitor command, so one that runs the machine goes no further than this.
 */
enum { COMMAND_INSTRUCTIONS = 1 << 28 };

/* What is typed during a shorter run, such as a step, is most likely gdb's next command. */
enum { KEYBOARD_DELAY_NANOSECONDS = 100000000 };

#define NEEDS_DETERMINISM "Running backwards needs --deterministic, and a scratch file in TMPDIR.\n"

static uint64_t host_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* gdb complains if a monitor command is silent for two seconds, so it is sent empty output. */
static bool is_interrupted(void *context)
{
    enum { SILENCE_NANOSECONDS = 500000000 };
    struct session *session = context;
    if (session->next_sign_of_life != 0 && host_time() >= session->next_sign_of_life) {
        connection_send(&session->connection, "O");
        session->next_sign_of_life = host_time() + SILENCE_NANOSECONDS;
    }
    return connection_is_interrupted(&session->connection);
}

static void do_nothing(int number)
{
    (void)number;
}

/* A program that waits in a host call must still hear Ctrl-C. A booted system never waits long. */
static void let_gdb_interrupt(struct session *session, bool is_on)
{
    int input = session->connection.input, flags = fcntl(input, F_GETFL);
    if (session->target->machine->process)
        fcntl(input, F_SETFL, is_on ? flags | O_ASYNC : flags & ~O_ASYNC);
}

static void pause_machine(struct session *session)
{
    struct machine *machine = session->target->machine;
    if (machine->clock)
        clock_hold(machine->clock); /* its next run releases it */
    let_gdb_interrupt(session, false);
    raw_mode_pause_all(true);
    keyboard_give_back(&session->keyboard);
    session->paused_at = host_time();
    if (session->target->trace)
        fault_trace_flush(session->target->trace);
}

static void resume_machine(struct session *session)
{
    struct vms_process *process = session->target->machine->process;
    raw_mode_pause_all(false);
    session->resumed_at = host_time();
    if (process)
        process->system->clock.paused_nanoseconds += session->resumed_at - session->paused_at;
}

void session_init(struct session *session, struct target *target, int input, int output,
                  const volatile sig_atomic_t *stop_signal)
{
    *session = (struct session){{input, output, stop_signal},
                                target,
                                .conditions.stops_at_stale = true,
                                .stop.kind = STOP_STEP};
    history_init(&session->history, target, is_interrupted, session);
    target_hold_crashes(target, true);
    sigaction(SIGIO, &(struct sigaction){.sa_handler = do_nothing}, NULL);
    fcntl(input, F_SETOWN, getpid());
    pause_machine(session);
}

void session_destroy(struct session *session)
{
    symbol_file_close(&session->symbol_file);
    history_clear(&session->history);
    target_set_conditions(session->target, &(struct conditions){0});
    target_hold_crashes(session->target, false);
    resume_machine(session);
}

void session_print(struct session *session, const char *format, ...)
{
    char text[MAX_STOP_TEXT];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    connection_print(&session->connection, text);
}

static bool holds_fault(const struct session *session)
{
    return session->stop.kind == STOP_FAULT &&
           session->stop.count == history_position(&session->history);
}

bool session_ask(struct session *session, struct request *request)
{
    request->conditions = session->conditions;
    if (request->thread == ANY_THREAD)
        request->thread = session->viewed_thread;
    request->passed_count = holds_fault(session) ? session->stop.count : NO_COUNT;
    if (holds_fault(session))
        request->held = session->stop.record;
    else if (is_back_at_crash(session))
        request->held = session->crash.record;
    return history_ask(&session->history, request, &session->answer);
}

static void move_forward(struct session *session, bool is_step)
{
    struct request request = {is_step ? ASK_STEP : ASK_RUN};
    struct stop *stop = &session->answer.stop;
    bool is_command = session->conditions.stops_at_any_fault || session->conditions.stops_at_retry;
    uint64_t end =
        is_command ? history_position(&session->history) + COMMAND_INSTRUCTIONS : NO_COUNT;
    resume_machine(session);
    let_gdb_interrupt(session, true);
    do {
        if (host_time() - session->resumed_at > KEYBOARD_DELAY_NANOSECONDS)
            keyboard_serve(&session->keyboard);
        request.limit = history_position(&session->history) + SLICE_INSTRUCTIONS;
        if (!session_ask(session, &request))
            *stop = (struct stop){STOP_INTERRUPT,
                                  .text = "The replay has failed; this is the present.\n"};
        else if (stop->kind == STOP_NONE && (is_step || is_interrupted(session)))
            *stop = (struct stop){is_step ? STOP_STEP : STOP_INTERRUPT};
        else if (stop->kind == STOP_NONE && session->answer.count >= end)
            *stop = (struct stop){
                STOP_STEP,
                .text = "It has not come in 2^28 instructions; ask again to go further.\n"};
    } while (stop->kind == STOP_NONE);
    session->stop = *stop;
    pause_machine(session);
}

/* The schedule is not gdb's to change, so a thread that lacks the processor must wait its turn. */
static void step_thread(struct session *session)
{
    uint64_t thread = session->stepped_thread ? session->stepped_thread : session->viewed_thread;
    if (thread != ANY_THREAD && session_ask(session, &(struct request){ASK_REGISTERS}) &&
        session->answer.thread != thread) {
        session->conditions.awaited_thread = thread;
        move_forward(session, false);
        session->conditions.awaited_thread = ANY_THREAD;
        if (session->stop.kind != STOP_THREAD)
            return;
    }
    move_forward(session, true);
    if (session->stop.kind == STOP_STEP)
        session->stop.thread = thread; /* even if its turn has just ended */
}

/* Whether the last answer came from the executive's entry code. */
static bool is_in_executive(const struct session *session)
{
    struct machine *machine = session->target->machine;
    uint64_t pc = session->answer.pc, offset;
    return machine->process && pc >= machine->process->architecture->private_end &&
           !symbols_function(&machine->symbols, pc, &offset);
}

/* What the executive does is shown at the program's instruction that asked for it. */
static void leave_executive(struct session *session)
{
    struct stop step;
    if ((session->stop.kind == STOP_WATCHPOINT || session->stop.kind == STOP_MAPPING) &&
        session_ask(session, &(struct request){ASK_REGISTERS}) && is_in_executive(session))
        history_step_back(&session->history, &(struct conditions){0}, &step);
}

static void move_back(struct session *session, bool is_step)
{
    const struct journal *journal = &session->target->machine->journal;
    bool had_history = session->history.snapshot_count > 0;
    session->is_in_handler = false;
    session->conditions.passed_refusal = 0;
    if (is_step)
        history_step_back(&session->history, &session->conditions, &session->stop);
    else
        history_run_back(&session->history, &session->conditions, &session->stop);
    leave_executive(session);
    if (!journal->buffer)
        session_print(session, NEEDS_DETERMINISM);
    else if (journal->state != JOURNAL_RECORDING)
        session_print(session,
                      "The record of inputs is full or cannot be written, so the past is lost.\n");
    else if (had_history && session->history.snapshot_count == 0)
        session_print(session, "The replay has failed; this is the present.\n");
    else if (session->stop.kind == STOP_HISTORY_START && session->history.loss)
        session_print(session, HISTORY_LOSS, session->history.loss);
}

static void print_fault(struct session *session, const char *heading)
{
    char text[MAX_STOP_TEXT];
    FILE *out = open_text(text, sizeof text);
    report_fault(session->target->machine, out, &session->stop.record);
    fclose(out);
    session_print(session, "%s%s", heading, text);
}

static void print_stop(struct session *session)
{
    char heading[32];
    snprintf(heading, sizeof heading, "Catch %u: ", session->stop.number);
    if (session->stop.kind == STOP_FAULT || session->stop.kind == STOP_FATAL_FAULT)
        print_fault(session, heading);
    connection_print(&session->connection, session->stop.text);
}

static void move_on(struct session *session, bool is_step, unsigned signal)
{
    struct stop *stop = &session->stop;
    if (!session_take_signal(session, signal) || stop->kind == STOP_EXIT)
        return;
    if (stop->kind == STOP_FATAL) {
        stop->kind = session->has_reported_end ? STOP_EXIT : STOP_FATAL;
        stop->text[0] = '\0';
        return;
    }
    if (is_step)
        step_thread(session);
    else
        move_forward(session, false);
    /* The user may step through the handler, and still ask for the retry. */
    session->is_in_handler &= session->answer.pc != session->retry.va && stop->kind != STOP_FAULT;
    if (stop->kind == STOP_FATAL && stop->number == signal) /* gdb has just passed it */
        *stop = (struct stop){.kind = STOP_EXIT, .count = stop->count, .number = signal};
}

/* A fault is known to be fatal only deep in the kernel. If the past is there, it is shown at its
 * own instruction. */
static void show_fatal_fault(struct session *session)
{
    struct stop *stop = &session->stop, found;
    const struct mmu_fault *fault = &stop->record.fault;
    const struct conditions conditions = {.fault_catch_count = 1,
                                          .fault_catches = {{.number = stop->number,
                                                             .kinds = 1U << fault->kind,
                                                             .accesses = 1U << fault->access,
                                                             .modes = 1U << fault->mode,
                                                             .first_va = fault->va,
                                                             .last_va = fault->va,
                                                             .space = stop->record.space}}};
    session->conditions.passed_refusal = stop->count;
    history_search_back(&session->history, &conditions, &found);
    if (found.kind == STOP_FAULT) {
        memcpy(found.text, stop->text, sizeof found.text);
        *stop = found;
    } else {
        append_text(stop->text, sizeof stop->text,
                    "This is the kernel's handler. To be shown the instruction itself needs the "
                    "recorded past, and so --deterministic.\n");
    }
}

void session_move(struct session *session, enum motion motion, unsigned signal)
{
    /* `next` is many short moves, so its Ctrl-C most likely comes between two of them. */
    if (connection_take_early_interrupt(&session->connection) && signal == GDB_NO_SIGNAL &&
        session->stop.kind < STOP_CRASH)
        session->stop = (struct stop){.kind = STOP_INTERRUPT};
    else if (motion == CONTINUE_BACK || motion == STEP_BACK)
        move_back(session, motion == STEP_BACK);
    else
        move_on(session, motion == STEP, signal);
    if (session->stop.kind == STOP_FATAL_FAULT)
        show_fatal_fault(session);
    session->has_reported_end = session->stop.kind == STOP_FATAL;
    print_stop(session);
}

static void print_position(struct session *session, const char *name)
{
    uint64_t pc = session->answer.pc;
    struct machine *machine = session->target->machine;
    session_print(session, "At %s, PC=%016" PRIX64 " in %s\n", name, pc,
                  is_in_executive(session) ? "the executive"
                                           : symbols_locate(&machine->symbols, pc).text);
}

static bool enter_handler(struct session *session)
{
    if (!holds_fault(session)) {
        session->conditions.stops_at_any_fault = true;
        move_forward(session, false);
        session->conditions.stops_at_any_fault = false;
        if (session->stop.kind != STOP_FAULT)
            return false;
        print_fault(session, "The next fault: ");
    }
    uint64_t pc = session->stop.record.pc;
    if (holds_fault(session))
        move_forward(session, true);
    session->retry = (struct place){pc, session->answer.root};
    return !session->target->machine->has_stopped || history_is_in_past(&session->history);
}

/* gdb does not know that a monitor command may move the machine. */
static void note_unasked_move(struct session *session)
{
    session->viewed_thread = ANY_THREAD;
    if (!session->flushes_registers)
        session_print(session, "To let gdb see the move: maintenance flush register-cache\n");
    session->flushes_registers = true;
}

void session_step_fault(struct session *session)
{
    if (session->stop.kind >= STOP_FATAL) {
        session_print(session, "The machine has ended.\n");
        return;
    }
    bool has_entered = false;
    if (session->is_in_handler && !holds_fault(session)) {
        session->conditions.stops_at_retry = true;
        session->conditions.retry = session->retry;
        move_forward(session, false);
        session->conditions.stops_at_retry = false;
        session->is_in_handler = session->stop.kind != STOP_RETRY;
    } else {
        session->is_in_handler = has_entered = enter_handler(session);
    }
    if (has_entered) {
        print_position(session, "the handler's entry");
    } else if (session->stop.kind == STOP_RETRY) {
        print_position(session, "the retry");
    } else {
        if (session->stop.kind == STOP_FATAL_FAULT) /* there will be no retry */
            session->conditions.passed_refusal = session->stop.count;
        print_stop(session);
        print_position(session, session->stop.kind >= STOP_FATAL ? "the end" : "another stop");
    }
    note_unasked_move(session);
}

bool session_go_back_to(struct session *session, uint64_t count)
{
    struct stop stop;
    history_go_back_to(&session->history, count, &stop);
    if (stop.kind != STOP_STEP) {
        session_print(session, "The recorded past does not reach that far; see monitor history.\n");
        return false;
    }
    session->stop = stop;
    session->is_in_handler = session->has_reported_end = false;
    note_unasked_move(session);
    return true;
}

/* NULL if the search can be made. */
static const char *obstacle_to_search(struct session *session, bool needs_fault)
{
    if (!session->target->debug->path)
        return "This processor has no page table to watch.\n";
    if (!session->target->machine->journal.buffer)
        return NEEDS_DETERMINISM;
    struct request request = {.kind = ASK_REGISTERS};
    if (session->target->machine->cpu_count > 1)
        request.thread = session->chosen_processor;
    if (!session_ask(session, &request))
        return "The replay has failed; this is the present.\n";
    if (needs_fault && session->answer.last_fault.kind == MMU_OK)
        return "There has been no fault yet.\n";
    return NULL;
}

void session_go_back_to_mapping(struct session *session, const uint64_t *va)
{
    const char *obstacle = obstacle_to_search(session, !va);
    if (obstacle) {
        session_print(session, "%s", obstacle);
        return;
    }
    const struct place page = {.va = va ? *va : session->answer.last_fault.va,
                               .root = session->answer.root};
    const struct conditions conditions = {.pte_catch_count = 1, .pte_catches = {{.page = page}}};
    struct stop found;
    session->next_sign_of_life = host_time();
    history_search_back(&session->history, &conditions, &found);
    session->next_sign_of_life = 0;
    if (found.kind != STOP_MAPPING) {
        session_print(session,
                      "No change to the mapping of %016" PRIX64
                      " was found in the recorded past; see monitor history.\n",
                      page.va);
        return;
    }
    session->stop = found;
    session->is_in_handler = session->has_reported_end = false;
    session->conditions.passed_refusal = 0;
    leave_executive(session);
    session->viewed_thread = ANY_THREAD;
    connection_print(&session->connection, found.text);
    if (session_ask(session, &(struct request){.kind = ASK_REGISTERS}))
        print_position(session, "the instruction that changes it");
    note_unasked_move(session);
}

bool session_begin_change(struct session *session)
{
    if (history_is_in_past(&session->history))
        return false;
    history_lose(&session->history,
                 "gdb changed a register or memory, as it does to call a function");
    session_note_change(session);
    return true;
}
