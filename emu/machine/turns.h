/* Processors that take turns on one host thread. In deterministic time all that is decided here
 * follows from instruction counts and the seed, so it is the same on every engine. */
#ifndef EMU_MACHINE_TURNS_H
#define EMU_MACHINE_TURNS_H

#include "host/state.h"

enum { WATCHED_TABLES = 16 };

struct multiprocessor;

struct turns {
    struct multiprocessor *all;
    uint64_t seed; /* if 0, turns are of one length and go round in order */

    unsigned current;
    uint64_t end;               /* of the turn, in the machine's instructions */
    uint64_t draws;             /* of numbers from the seed */
    uint32_t locks_until_event; /* the current processor's, between runs */

    /* The page tables in which processors have lately faulted or invalidated. Writes to these count
     * as writes of PTEs. */
    struct {
        uint32_t frames[WATCHED_TABLES];
        uint8_t
            writes_left[WATCHED_TABLES]; /* until it is taken to be a table no more; 0 for none */
    } tables;
};

extern const struct state_type turns_state;

void turns_init(struct turns *turns, struct multiprocessor *all);
/* Gives the first processor a new turn. */
void turns_restart(struct turns *turns);

/* Runs at most that many of the selected processor's instructions. Unless the machine has stopped,
 * the processor that is selected afterwards is about to run one. */
void turns_run(struct turns *turns, uint64_t instructions);

/* The running processor has just interrupted another. */
void turns_note_signal(struct turns *turns);
/* It is waiting for another, and gives up its turn if any can use it. */
void turns_note_pause(struct turns *turns);

#endif
