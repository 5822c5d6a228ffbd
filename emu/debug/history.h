/* The machine's past. The live machine never goes back: it leaves snapshots behind, and the past
 * is shown by a copy of one, run forward to the instruction wanted. Snapshots are dear, so a booted
 * machine also keeps one recent mark that a copy can undo to. */
#ifndef EMU_DEBUG_HISTORY_H
#define EMU_DEBUG_HISTORY_H

#include "emu/debug/copy.h"

enum { MAX_SNAPSHOTS = 32 };

struct history {
    struct target *live;
    struct copy snapshots[MAX_SNAPSHOTS + 1]; /* ascending */
    unsigned snapshot_count;
    pid_t group;                 /* the process group of all the copies; 0 while there are none */
    struct copy shown;           /* NO_COPY in the present */
    uint64_t snapshot_time, due; /* in processor time: the last, and the earliest for the next */
    uint64_t fork_time;          /* that the last one took */
    long host_faults;            /* before the last */

    const char *loss; /* why an earlier past was forgotten; or NULL */

    struct undo undo;              /* the last mark */
    uint64_t next_mark;            /* an instruction count */
    uint64_t mark_time, mark_debt; /* in processor time */

    /* Asked between the slices of a long search; true gives it up. */
    bool (*is_interrupted)(void *context);
    void *context;
};

void history_init(struct history *history, struct target *live, bool (*is_interrupted)(void *),
                  void *context);
/* Forgets the past. It must be called when anything but the machine changes the machine. */
void history_clear(struct history *history);
/* The same, with a reason for the user that completes this sentence. */
void history_lose(struct history *history, const char *reason);
#define HISTORY_LOSS "What came before is forgotten, because %s.\n"

static inline bool history_is_in_past(const struct history *history)
{
    return history->shown.socket >= 0;
}

uint64_t history_position(const struct history *history);

/* Asks whichever machine is shown. A run that reaches the present ends there. If a copy fails, the
 * past is lost and the result is false. */
bool history_ask(struct history *history, struct request *request, struct answer *answer);

/* Uses idle time: starts on a snapshot just behind the position, for a step back. */
void history_prepare(struct history *history);

/* Each gives the stop that it has gone back to. */
void history_go_back_to(struct history *history, uint64_t count, struct stop *stop);
void history_step_back(struct history *history, const struct conditions *conditions,
                       struct stop *stop);
void history_run_back(struct history *history, const struct conditions *conditions,
                      struct stop *stop);
/* The same, but it stays where it is unless a condition is met. */
void history_search_back(struct history *history, const struct conditions *conditions,
                         struct stop *stop);

#endif
