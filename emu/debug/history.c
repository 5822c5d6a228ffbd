#include "emu/debug/history.h"

#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>

/* A snapshot holds at most what was resident when it was taken; together they may hold this. */
#define SNAPSHOT_BYTES BIT(31)

enum {
    MIN_SNAPSHOTS = 4,
    /* The machine runs this many times as long as its snapshots and its marks cost. */
    RUN_PER_COST = 32,
    RUN_PER_MARK_COST = 48,
    /* With no marks, snapshots take their share too, but this many in a whole run are enough. */
    RUN_PER_UNMARKED_COST = 16,
    ENOUGH_SNAPSHOTS = 48,
    /* Nanoseconds for the host to copy a page that a snapshot shares. */
    HOST_FAULT_COST = 4000,
    HOST_PAGE_BYTES = 4096,
    /* Marks may go this many nanoseconds beyond their share, through a burst of writes. */
    MOST_MARK_DEBT = 30000000,
    LEAST_MARK_GAP = 3 << 16,
    MOST_MARK_GAP = 1 << 27,
    /* A long replay leaves a snapshot this far before its end, for the next step back. */
    NEAR_INSTRUCTIONS = 1 << 13,
    FAR_INSTRUCTIONS = 4 * NEAR_INSTRUCTIONS,
    SCAN_INSTRUCTIONS = 1 << 22,
};

static uint64_t processor_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

void history_init(struct history *history, struct target *live, bool (*is_interrupted)(void *),
                  void *context)
{
    *history = (struct history){live, .shown = NO_COPY, .is_interrupted = is_interrupted,
                                .context = context};
    prctl(PR_SET_CHILD_SUBREAPER, 1); /* a copy may outlive the copy that made it */
}

static void reap(const struct history *history, int options)
{
    while (history->group && waitpid(-history->group, NULL, options) > 0)
        continue;
}

void history_clear(struct history *history)
{
    while (history->snapshot_count > 0)
        copy_discard(&history->snapshots[--history->snapshot_count]);
    copy_discard(&history->shown);
    undo_destroy(&history->undo);
    history->next_mark = 0;
    if (history->group)
        killpg(history->group, SIGKILL);
    reap(history, 0);
    history->group = 0;
}

void history_lose(struct history *history, const char *reason)
{
    if (history->snapshot_count > 0)
        history->loss = reason;
    history_clear(history);
}

uint64_t history_position(const struct history *history)
{
    return history_is_in_past(history) ? history->shown.count : target_count(history->live);
}

/* Drops the snapshot that leaves the least gap for its distance from `focus`, but never an end. */
static void thin(struct history *history, uint64_t focus)
{
    struct copy *snapshots = history->snapshots;
    unsigned victim = 1;
    double least = 0;
    for (unsigned i = 1; i + 1 < history->snapshot_count; i++) {
        uint64_t distance = max_u64(focus, snapshots[i].count) - min_u64(focus, snapshots[i].count);
        double loss =
            (double)(snapshots[i + 1].count - snapshots[i - 1].count) / (double)(distance + 1);
        if (i == 1 || loss < least) {
            least = loss;
            victim = i;
        }
    }
    copy_discard(&snapshots[victim]);
    memmove(&snapshots[victim], &snapshots[victim + 1],
            (--history->snapshot_count - victim) * sizeof *snapshots);
}

static void keep(struct history *history, struct copy snapshot)
{
    if (snapshot.socket < 0)
        return;
    unsigned at = history->snapshot_count++;
    for (; at > 0 && history->snapshots[at - 1].count > snapshot.count; at--)
        history->snapshots[at] = history->snapshots[at - 1];
    history->snapshots[at] = snapshot;
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    uint64_t affordable = SNAPSHOT_BYTES / ((uint64_t)usage.ru_maxrss * 1024 + 1);
    while (history->snapshot_count > min_u64(max_u64(affordable, MIN_SNAPSHOTS), MAX_SNAPSHOTS))
        thin(history, snapshot.count);
    reap(history, WNOHANG);
}

/* A snapshot costs its fork, and then a host fault for each page that the machine writes. Where
 * marks make the first step back quick, it waits until half of all pages could be afforded. Without
 * them it waits only until the last one has been paid for. */
static uint64_t snapshot_gap(const struct history *history, const struct rusage *usage,
                             uint64_t now)
{
    uint64_t pages = (uint64_t)usage->ru_maxrss * 1024 / HOST_PAGE_BYTES,
             faults = (uint64_t)(usage->ru_minflt - history->host_faults);
    if (history->live->machine->system)
        return max_u64(faults, pages / 2) * HOST_FAULT_COST * RUN_PER_COST;
    return max_u64((history->fork_time + faults * HOST_FAULT_COST) * RUN_PER_UNMARKED_COST,
                   now / ENOUGH_SNAPSHOTS);
}

static void snapshot_if_due(struct history *history, uint64_t now)
{
    bool is_first = history->snapshot_count == 0;
    if (!is_first && (now < history->due || history->snapshots[history->snapshot_count - 1].count ==
                                                target_count(history->live)))
        return;
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    history->due = history->snapshot_time + snapshot_gap(history, &usage, now);
    if (!is_first && now < history->due)
        return;
    keep(history, copy_of_live(history->live, &history->group));
    history->host_faults = usage.ru_minflt;
    history->snapshot_time = history->due = now;
    history->fork_time = processor_time() - now;
}

/* A replay from a mark should take a few hundredths of the run so far. A short one is interpreted,
 * at a tenth of the speed, so the share starts at 1/512 and grows with the run. */
static uint64_t mark_gap(uint64_t count)
{
    uint64_t gap = min_u64(count / 512, MOST_MARK_GAP) * (1 + (count >> 28));
    return min_u64(max_u64(gap, LEAST_MARK_GAP), MOST_MARK_GAP);
}

static void mark_if_due(struct history *history, uint64_t now)
{
    uint64_t count = target_count(history->live),
             debt = history->mark_debt + undo_cost(&history->undo);
    debt -= min_u64(debt, (now - history->mark_time) / RUN_PER_MARK_COST);
    if (count < history->next_mark || debt > MOST_MARK_DEBT)
        return;
    history->mark_debt = debt;
    history->mark_time = now;
    history->next_mark = count + mark_gap(count);
    undo_mark(&history->undo, history->live->machine);
}

static void leave_traces(struct history *history)
{
    struct machine *machine = history->live->machine;
    if (machine->journal.state != JOURNAL_RECORDING) {
        if (history->snapshot_count > 0)
            history_clear(history);
        return;
    }
    uint64_t now = processor_time();
    snapshot_if_due(history, now);
    mark_if_due(history, now);
}

static bool ask_copy(struct history *history, struct copy *copy, const struct request *request,
                     struct answer *answer)
{
    struct journal *journal = &history->live->machine->journal;
    journal_flush(journal);
    /* The live machine went on from every point before the present, so no replay ends there. */
    if (journal->state == JOURNAL_RECORDING && copy_ask(copy, request, answer) &&
        (request->kind == ASK_SCAN
             ? answer->count >= request->limit
             : answer->stop.kind < STOP_FATAL || answer->count >= target_count(history->live)))
        return true;
    copy_discard(copy);
    history_lose(history, "a replay failed");
    return false;
}

bool history_ask(struct history *history, struct request *request, struct answer *answer)
{
    uint64_t present = target_count(history->live);
    if (!history_is_in_past(history)) {
        if (request->kind <= ASK_SCAN)
            leave_traces(history);
        if (request->kind == ASK_RUN && history->undo.is_held)
            request->limit =
                min_u64(request->limit, history->next_mark > present ? history->next_mark
                                                                     : present + mark_gap(present));
        request_perform(history->live, request, answer);
        return true;
    }
    request->limit = min_u64(request->limit, present);
    if (!ask_copy(history, &history->shown, request, answer))
        return false;
    if (answer->count >= present)
        copy_discard(&history->shown);
    return true;
}

/* The last snapshot at or before `count`. There must be one. */
static const struct copy *snapshot_before(const struct history *history, uint64_t count)
{
    unsigned i = history->snapshot_count - 1;
    while (history->snapshots[i].count > count)
        i--;
    return &history->snapshots[i];
}

/* A new copy from as late as can be had, at or before `count`. */
static struct copy copy_before(struct history *history, uint64_t count)
{
    const struct copy *snapshot = snapshot_before(history, count);
    struct undo *undo = &history->undo;
    struct copy copy = NO_COPY;
    if (undo->is_held && snapshot->count < undo->count && undo->count <= count)
        copy = copy_of_undone(history->live, &history->group, undo);
    return copy.socket >= 0 ? copy : copy_of_copy(snapshot);
}

/* Runs a copy up to the request's limit. `last` is set if there is a stop on the way. */
static enum stop_kind scan(struct history *history, struct copy *copy, struct request *request,
                           struct stop *last)
{
    struct answer answer;
    for (uint64_t end = request->limit; copy->count < end || copy->socket < 0;) {
        request->limit = min_u64(end, copy->count + SCAN_INSTRUCTIONS);
        if (!ask_copy(history, copy, request, &answer))
            return STOP_HISTORY_START;
        if (answer.stop.kind != STOP_NONE)
            *last = answer.stop;
        if (copy->count < end && history->is_interrupted(history->context))
            return STOP_INTERRUPT;
    }
    return STOP_NONE;
}

/* Shows the machine as it was after `count` instructions. It gives STOP_NONE, or what prevented it.
 */
static enum stop_kind seek(struct history *history, uint64_t count)
{
    struct request request = {ASK_SCAN, count - NEAR_INSTRUCTIONS};
    struct stop unused;
    struct copy copy = copy_before(history, count);
    enum stop_kind obstacle = STOP_NONE;
    if (count - copy.count > FAR_INSTRUCTIONS &&
        (obstacle = scan(history, &copy, &request, &unused)) == STOP_NONE) {
        /* The original runs on, since its engine is warm. */
        keep(history, copy_of_copy(&copy));
    }
    request.limit = count;
    if (obstacle == STOP_NONE)
        obstacle = scan(history, &copy, &request, &unused);
    copy_discard(obstacle == STOP_NONE ? &history->shown : &copy);
    if (obstacle == STOP_NONE)
        history->shown = copy;
    reap(history, WNOHANG);
    return obstacle;
}

static bool has_past(const struct history *history, uint64_t count)
{
    return history->snapshot_count > 0 && history->snapshots[0].count < count;
}

void history_prepare(struct history *history)
{
    uint64_t position = history_position(history);
    if (!has_past(history, position) ||
        position - snapshot_before(history, position - 1)->count <= FAR_INSTRUCTIONS)
        return;
    journal_flush(&history->live->machine->journal);
    struct copy copy = copy_before(history, position - 1);
    copy_send_ahead(&copy, max_u64(copy.count, position - NEAR_INSTRUCTIONS));
    keep(history, copy);
}

static void go_back(struct history *history, struct stop *stop)
{
    enum stop_kind obstacle = seek(history, stop->count);
    if (obstacle != STOP_NONE)
        *stop = (struct stop){obstacle};
}

void history_go_back_to(struct history *history, uint64_t count, struct stop *stop)
{
    *stop = (struct stop){has_past(history, count + 1) ? STOP_STEP : STOP_HISTORY_START, count};
    if (stop->kind == STOP_STEP)
        go_back(history, stop);
}

void history_step_back(struct history *history, const struct conditions *conditions,
                       struct stop *stop)
{
    uint64_t position = history_position(history);
    history_go_back_to(history, position - 1, stop);
    if (stop->kind != STOP_STEP || conditions->watchpoint_count + conditions->fault_catch_count +
                                           conditions->pte_catch_count ==
                                       0)
        return;
    /* Only running the instruction again shows what it does. */
    struct request request = {ASK_SCAN, position, .conditions = *conditions};
    struct copy copy = copy_of_copy(&history->shown);
    request.conditions.breakpoint_count = 0;
    scan(history, &copy, &request, stop);
    copy_discard(&copy);
}

/* Finds the last stop before the position, and does not move. False if something prevented it. */
static bool find_last_stop(struct history *history, const struct conditions *conditions,
                           struct stop *stop)
{
    struct request request = {ASK_SCAN, .conditions = *conditions};
    uint64_t end = history_position(history);
    *stop = (struct stop){STOP_HISTORY_START};
    while (stop->kind == STOP_HISTORY_START && has_past(history, end)) {
        struct copy copy = copy_before(history, end - 1);
        request.limit = end;
        end = copy.count;
        enum stop_kind obstacle = scan(history, &copy, &request, stop);
        copy_discard(&copy);
        if (obstacle == STOP_NONE && history->is_interrupted(history->context))
            obstacle = STOP_INTERRUPT;
        if (obstacle != STOP_NONE) {
            *stop = (struct stop){obstacle};
            return false;
        }
    }
    if (stop->kind == STOP_HISTORY_START)
        stop->count = end;
    return true;
}

void history_run_back(struct history *history, const struct conditions *conditions,
                      struct stop *stop)
{
    uint64_t position = history_position(history);
    if (find_last_stop(history, conditions, stop) && stop->count < position)
        go_back(history, stop);
}

void history_search_back(struct history *history, const struct conditions *conditions,
                         struct stop *stop)
{
    if (find_last_stop(history, conditions, stop) && stop->kind != STOP_HISTORY_START)
        go_back(history, stop);
}
