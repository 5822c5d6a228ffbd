/* ptc.g between processors that run in parallel. No thread may touch another's MMU, so the sender
 * leaves the purge for each of the others, and waits for those that are running instructions. The
 * rest take it in before they run any more. */
#ifndef EMU_IA64_PURGES_H
#define EMU_IA64_PURGES_H

#include <pthread.h>

#include "emu/machine/machine.h"
#include "pal/ia64/cpu.h"

enum { MAX_WAITING_PURGES = 64 };

struct purge_queue {
    bool is_running;
    unsigned count; /* one more than there is room for means to purge everything */
    struct ia64_purge purges[MAX_WAITING_PURGES];
    _Atomic uint64_t turn; /* it goes up whenever the queue is taken in */
};

struct purge_exchange {
    const struct machine *machine;
    pthread_mutex_t lock; /* for the queues */
    struct purge_queue queues[MAX_CPUS];
};

void purges_init(struct purge_exchange *exchange, const struct machine *machine);
void purges_destroy(struct purge_exchange *exchange);

/* These are for the processor's own thread. */

/* Takes in what is waiting, before it runs instructions and again after. */
void purges_take(struct purge_exchange *exchange, struct ia64_cpu *cpu, bool will_run);
/* Returns when no other processor can use a translation in the range. */
void purges_send(struct purge_exchange *exchange, struct ia64_cpu *sender,
                 const struct ia64_purge *purge);

#endif
