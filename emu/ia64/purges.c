#include "emu/ia64/purges.h"

#include <sched.h>

void purges_init(struct purge_exchange *exchange, const struct machine *machine)
{
    exchange->machine = machine;
    pthread_mutex_init(&exchange->lock, NULL);
}

void purges_destroy(struct purge_exchange *exchange)
{
    pthread_mutex_destroy(&exchange->lock);
}

void purges_take(struct purge_exchange *exchange, struct ia64_cpu *cpu, bool will_run)
{
    struct purge_queue *queue = &exchange->queues[cpu->common.number];
    pthread_mutex_lock(&exchange->lock);
    if (queue->count > MAX_WAITING_PURGES) {
        ia64_mmu_ptc_e(&cpu->mmu);
        queue->count = 0;
    }
    for (const struct ia64_purge *purge = queue->purges; purge < queue->purges + queue->count;
         purge++)
        if (ia64_mmu_ptc_in(&cpu->mmu, purge->rid, purge->va, purge->shift) != CHANGE_DONE)
            ia64_halt(cpu, "machine check: another's purge overlaps a translation register");
    queue->count = 0;
    queue->is_running = will_run;
    queue->turn++;
    pthread_mutex_unlock(&exchange->lock);
}

static void add_purge(struct purge_queue *queue, const struct ia64_purge *purge)
{
    if (queue->count < MAX_WAITING_PURGES)
        queue->purges[queue->count] = *purge;
    if (queue->count <= MAX_WAITING_PURGES)
        queue->count++;
}

void purges_send(struct purge_exchange *exchange, struct ia64_cpu *sender,
                 const struct ia64_purge *purge)
{
    const struct machine *machine = exchange->machine;
    uint64_t awaited_turns[MAX_CPUS] = {0};
    pthread_mutex_lock(&exchange->lock);
    for (unsigned i = 0; i < machine->cpu_count; i++) {
        struct purge_queue *queue = &exchange->queues[i];
        if (i == sender->common.number)
            continue;
        add_purge(queue, purge);
        if (queue->is_running) {
            awaited_turns[i] = queue->turn + 1;
            machine->cpus[i]->is_alerted = true;
        }
    }
    pthread_mutex_unlock(&exchange->lock);
    for (unsigned i = 0; i < MAX_CPUS; i++) {
        while (exchange->queues[i].turn < awaited_turns[i]) {
            if (sender->common.is_alerted) /* the other may be waiting for this one in turn */
                purges_take(exchange, sender, true);
            sched_yield();
        }
    }
}
