/* One connection from gdb: its conditions, where in history it is, and moving from there. */
#ifndef EMU_DEBUG_SESSION_H
#define EMU_DEBUG_SESSION_H

#include "emu/debug/history.h"
#include "emu/debug/keyboard.h"
#include "emu/debug/signals.h"
#include "emu/debug/symbol_file.h"

struct session {
    struct connection connection;
    struct target *target;
    struct history history;
    struct conditions conditions;
    unsigned last_catch_number;
    struct stop stop;
    bool owes_stop; /* gdb has been told of another program, and not yet of `stop` */
    struct crash crash;
    struct keyboard keyboard;

    /* gdb's choices: the thread to look at, the one to step, and where its list has got to. */
    uint64_t viewed_thread, stepped_thread, next_listed_thread;
    /* The thread that monitor commands are about, on a multiprocessor. gdb views others unasked,
     * but a stop, and its test that a thread is alive, show which one its user has. */
    uint64_t chosen_processor;

    bool is_in_handler; /* step-fault has entered one, and its next stop is `retry` */
    struct place retry;
    uint64_t paused_at, resumed_at; /* the host's time */
    uint64_t next_sign_of_life;     /* likewise, during a long monitor command; otherwise 0 */

    bool has_reported_end; /* gdb has been given the signal of a fatal stop */
    bool
        flushes_registers; /* gdb, or its user, knows that a monitor command may move the machine */
    bool shares_folder;    /* gdb has the same current folder */
    bool reports_breakpoints; /* gdb knows "swbreak" */
    enum { SESSION_OPEN, SESSION_DETACHED, SESSION_KILLED, SESSION_EXITED } state;
    struct symbol_file symbol_file; /* the last that gdb was told of */
    struct answer answer;           /* to the last request */
};

void session_init(struct session *session, struct target *target, int input, int output,
                  const volatile sig_atomic_t *stop_signal);
void session_destroy(struct session *session);

/* Fills in the conditions, the fault in hand and, if it is 0, the thread, and leaves the result in
 * `answer`. */
bool session_ask(struct session *session, struct request *request);

enum motion { CONTINUE, STEP, CONTINUE_BACK, STEP_BACK };
/* Sets `stop`, and prints what there is to say about it. The signal is by gdb's number. */
void session_move(struct session *session, enum motion motion, unsigned signal);
/* To the handler of this fault or the next, or from there to the retry. */
void session_step_fault(struct session *session);

/* To just after that many instructions, which is before the present. If it cannot, it says so. */
bool session_go_back_to(struct session *session, uint64_t count);

/* To the instruction that last changed the PTE of `*va`, or with NULL of the last fault's address.
 */
void session_go_back_to_mapping(struct session *session, const uint64_t *va);

/* Whether the machine may be changed now. If so, its past is forgotten. */
bool session_begin_change(struct session *session);

PRINTF_LIKE(2, 3) void session_print(struct session *session, const char *format, ...);

/* In stub.c: answers packets until the state changes, or the connection ends. */
void session_serve(struct session *session);

#endif
