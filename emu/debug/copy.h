/* Copies of a machine, each a forked process that answers requests. A copy replays the journal and
 * reaches nothing else on the host. One that is never asked to run is a snapshot. */
#ifndef EMU_DEBUG_COPY_H
#define EMU_DEBUG_COPY_H

#include "emu/debug/request.h"
#include "emu/debug/undo.h"

struct copy {
    int socket;     /* -1 for no copy */
    uint64_t count; /* of instructions */
};

#define NO_COPY ((struct copy){-1, 0})

/* NO_COPY if the host refuses. The copy and its own copies join `*group`, or start it if it is 0.
 */
struct copy copy_of_live(struct target *target, pid_t *group);
/* The same, but as the machine was at the moment that `undo` holds. */
struct copy copy_of_undone(struct target *target, pid_t *group, struct undo *undo);
struct copy copy_of_copy(const struct copy *original);

/* False if the copy has died. */
bool copy_ask(struct copy *copy, const struct request *request, struct answer *answer);
/* Has it run on to `limit` by itself. From then on it can only be copied. */
void copy_send_ahead(struct copy *copy, uint64_t limit);
void copy_discard(struct copy *copy);

#endif
