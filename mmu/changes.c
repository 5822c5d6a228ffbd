#include "mmu/changes.h"

enum { PTE_BYTES = 8 };
enum { OPEN_STAYS = 1024, AGE_SHIFT = 12 };
/* With several processors, a table on which no walk depends is still watched for this many writes.
 * A harmless change may have cleared its last mark, while a processor keeps the old entry. */
enum { LINGERING_WRITES = PAGE_BYTES / PTE_BYTES };

/* A context's time in the kernel, from its first write to a page table. */
struct stay {
    uint32_t number; /* 0 once it has ended */
    uint64_t context;
    uint64_t cycles; /* for which it has had a processor */
};

struct history {
    struct change_stamp last, earlier;
    unsigned cpu;
};

struct table {
    uint16_t walked_count, idle_writes;
};

struct change_log {
    struct physical_memory *memory;
    struct tlb *tlbs[MAX_CHECKED_CPUS];
    unsigned count;
    struct change_client client;
    uint64_t *writers;    /* for each quadword of RAM, the PC that last stored to it */
    bool *is_walked;      /* for each quadword, whether a walk depends on it */
    struct table *tables; /* for each frame */

    struct history *histories; /* for each quadword; NULL unless it is patient */
    uint32_t last_stay;
    uint64_t time; /* up to which the stays have been aged */
    uint64_t contexts[MAX_CHECKED_CPUS];
    struct stay *current[MAX_CHECKED_CPUS]; /* or NULL */
    struct stay stays[OPEN_STAYS];          /* by number */
};

static size_t tables_bytes(const struct physical_memory *memory)
{
    return memory->size / PAGE_BYTES * sizeof(struct table);
}

static size_t histories_bytes(const struct physical_memory *memory)
{
    return memory->size / PTE_BYTES * sizeof(struct history);
}

static void empty_tlbs(const struct change_log *log)
{
    for (unsigned i = 0; i < log->count; i++)
        tlb_invalidate_all(log->tlbs[i]);
}

static void age_stays(struct change_log *log)
{
    uint64_t now = max_u64(log->client.now(log->client.context), log->time);
    for (unsigned i = 0; i < log->count; i++)
        if (log->current[i])
            log->current[i]->cycles += now - log->time;
    log->time = now;
}

static bool is_unfinished(const struct change_log *log, struct change_stamp stamp)
{
    const struct stay *stay = &log->stays[stamp.stay % OPEN_STAYS];
    return stamp.stay != 0 && stay->number == stamp.stay &&
           (uint32_t)(stay->cycles >> AGE_SHIFT) - stamp.age < CHANGE_PATIENCE >> AGE_SHIFT;
}

/* A context that has died never ends its stay, so at last a new one takes any place. */
static struct stay *begin_stay(struct change_log *log, unsigned cpu)
{
    struct stay *stay = NULL;
    for (unsigned tries = 0; !stay || (stay->number != 0 && tries < OPEN_STAYS); tries++) {
        log->last_stay = log->last_stay == UINT32_MAX ? 1 : log->last_stay + 1;
        stay = &log->stays[log->last_stay % OPEN_STAYS];
    }
    for (unsigned i = 0; i < log->count; i++)
        if (log->current[i] == stay)
            log->current[i] = NULL;
    *stay = (struct stay){.number = log->last_stay,
                          .context = log->client.context_on(log->client.context, cpu)};
    /* Its return to an outer mode is noticed only by a miss. */
    tlb_invalidate_all(log->tlbs[cpu]);
    return stay;
}

static void note_in_history(struct change_log *log, struct history *history, unsigned cpu)
{
    if (!log->current[cpu])
        log->current[cpu] = begin_stay(log, cpu);
    const struct stay *stay = log->current[cpu];
    if (history->last.stay != stay->number && !is_unfinished(log, history->earlier))
        history->earlier = history->last;
    history->last =
        (struct change_stamp){.stay = stay->number, .age = (uint32_t)(stay->cycles >> AGE_SHIFT)};
    history->cpu = cpu;
}

static void before_write(void *context, uint64_t pa, uint64_t length)
{
    struct change_log *log = context;
    const struct actor actor = log->client.actor(log->client.context);
    struct table *table = &log->tables[pa / PAGE_BYTES];
    uint16_t before = table->walked_count;
    if (log->histories) {
        changes_note_switch(log, actor.cpu);
        age_stays(log);
    }
    for (uint64_t word = pa / PTE_BYTES; word * PTE_BYTES < pa + length; word++) {
        table->walked_count = (uint16_t)(table->walked_count - log->is_walked[word]);
        log->is_walked[word] = false;
        log->writers[word] = actor.pc;
        if (log->histories)
            note_in_history(log, &log->histories[word], actor.cpu);
    }
    if (table->walked_count != before)
        empty_tlbs(log);
    if (table->walked_count == 0 && (!log->histories || ++table->idle_writes >= LINGERING_WRITES))
        physical_unwatch(log->memory, pa / PAGE_BYTES, WATCH_TABLES);
}

struct change_log *changes_create(const struct change_scope *scope,
                                  const struct change_client *client)
{
    struct physical_memory *memory = scope->memory;
    struct change_log *log = lazy_allocate(sizeof *log);
    if (!log)
        return NULL;
    log->memory = memory;
    log->count = scope->count;
    log->client = *client;
    memcpy(log->tlbs, scope->tlbs, sizeof log->tlbs);
    log->writers = lazy_allocate(memory->size);
    log->is_walked = lazy_allocate(memory->size / PTE_BYTES);
    log->tables = lazy_allocate(tables_bytes(memory));
    log->histories = scope->is_patient ? lazy_allocate(histories_bytes(memory)) : NULL;
    if (!log->writers || !log->is_walked || !log->tables ||
        (scope->is_patient && !log->histories)) {
        changes_destroy(log);
        return NULL;
    }
    memory->observers[WATCH_TABLES] = (struct physical_observer){before_write, log};
    return log;
}

void changes_destroy(struct change_log *log)
{
    struct physical_memory *memory = log->memory;
    for (uint64_t frame = 0; log->tables && frame < memory->size / PAGE_BYTES; frame++)
        if (log->tables[frame].walked_count != 0 || log->tables[frame].idle_writes != 0)
            physical_unwatch(memory, frame, WATCH_TABLES);
    lazy_free(log->writers, memory->size);
    lazy_free(log->is_walked, memory->size / PTE_BYTES);
    lazy_free(log->tables, tables_bytes(memory));
    lazy_free(log->histories, histories_bytes(memory));
    lazy_free(log, sizeof *log);
}

void changes_watch(struct change_log *log, uint64_t pte_pa)
{
    struct table *table = &log->tables[pte_pa / PAGE_BYTES];
    if (log->is_walked[pte_pa / PTE_BYTES])
        return;
    log->is_walked[pte_pa / PTE_BYTES] = true;
    table->idle_writes = 0;
    if (table->walked_count++ == 0 &&
        physical_watch(log->memory, pte_pa / PAGE_BYTES, WATCH_TABLES))
        empty_tlbs(log);
}

struct pte_change changes_at(const struct change_log *log, uint64_t pte_pa)
{
    uint64_t word = pte_pa / PTE_BYTES;
    const struct history history = log->histories ? log->histories[word] : (struct history){0};
    return (struct pte_change){.actor = {.cpu = history.cpu, .pc = log->writers[word]},
                               .last = history.last,
                               .earlier = history.earlier};
}

void changes_note_switch(struct change_log *log, unsigned cpu)
{
    uint64_t context = log->client.context_on(log->client.context, cpu);
    if (context == log->contexts[cpu])
        return;
    log->contexts[cpu] = context;
    age_stays(log);
    log->current[cpu] = NULL;
    for (struct stay *stay = log->stays; stay < log->stays + OPEN_STAYS; stay++)
        if (stay->number != 0 && stay->context == context)
            log->current[cpu] = stay;
}

void changes_note_outer_mode(struct change_log *log, unsigned cpu)
{
    struct stay *stay = log->current[cpu];
    for (unsigned i = 0; stay && i < log->count; i++)
        if (log->current[i] == stay)
            log->current[i] = NULL;
    if (stay)
        stay->number = 0;
}

bool change_is_finished(struct change_log *log, const struct pte_change *change)
{
    age_stays(log);
    return !is_unfinished(log, change->last) && !is_unfinished(log, change->earlier);
}

bool change_is_own(struct change_log *log, const struct pte_change *change, unsigned cpu)
{
    const struct stay *stay = log->current[cpu];
    age_stays(log);
    return stay && change->actor.cpu == cpu && change->last.stay == stay->number &&
           !is_unfinished(log, change->earlier);
}
