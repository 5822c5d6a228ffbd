#include "emu/machine/crew.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#include "emu/machine/code_watch.h"
#include "host/allocate.h"

/* The devices' time is kept between slices this long. */
enum { SLICE = 1 << 17 };
enum { ROUND_NANOSECONDS = 100000000, NANOSECONDS_PER_SECOND = 1000000000 };
/* A spinning processor waits this long before it sleeps, since most locks are soon free. */
enum { LINGERING_CYCLES = CYCLES_PER_SECOND / 20000 };
/* Waking a thread can take longer than the work that it is woken for. So one that another has given
 * work does not sleep for this long. */
enum { WAKEFUL_CYCLES = CYCLES_PER_SECOND / 500 };
/* It only breaks a thread out of a host call. Nothing else here uses it. */
enum { NUDGE_SIGNAL = SIGURG };

struct worker {
    struct crew *crew;
    struct seat *seat;
    pthread_t thread;
    sem_t round_begun;
    int doorbell; /* an eventfd, to be rung while it is asleep */
    _Atomic bool is_asleep;
    _Atomic uint64_t wakeful_until;
    bool is_resting; /* under the lock; meanwhile others may read its seat */
};

struct crew {
    struct system *system;
    struct worker workers[MAX_CPUS];
    unsigned count;  /* of those that have a thread */
    bool is_crowded; /* there are more of them than the host has processors */
    bool is_disbanded;
    _Atomic bool is_round_over;
    sem_t worker_done;

    pthread_mutex_t lock;
    struct worker *holder;     /* or NULL */
    struct physical_bus board; /* what the memory's bus would be without the lock */
};

/* NULL on the caller's thread. */
static struct worker *this_worker(struct crew *crew)
{
    for (unsigned i = 0; i < crew->count; i++)
        if (pthread_equal(crew->workers[i].thread, pthread_self()))
            return &crew->workers[i];
    return NULL;
}

static void note_holder(struct worker *worker)
{
    worker->crew->holder = worker;
    worker->crew->system->board.bus.host.requester = worker->seat->cpu->number;
}

void crew_lock(struct crew *crew)
{
    struct worker *worker = this_worker(crew);
    if (!worker)
        return;
    pthread_mutex_lock(&crew->lock);
    note_holder(worker);
}

/* A device may have written over code, and its interrupt must not be taken before that is known. */
void crew_unlock(struct crew *crew)
{
    if (!crew->holder)
        return;
    code_watch_publish(crew->system->machine->code_watch, crew->holder->seat->cpu);
    crew->holder = NULL;
    pthread_mutex_unlock(&crew->lock);
}

void crew_yield(struct crew *crew)
{
    if (crew->holder)
        cpu_yield(crew->holder->seat->cpu);
}

/* A worker sets is_asleep and then reads is_alerted, so one of the two threads sees the other. */
void crew_alert(struct crew *crew, struct cpu *cpu)
{
    struct worker *worker = &crew->workers[cpu->number];
    cpu->is_alerted = true;
    if (worker == this_worker(crew))
        cpu_yield(cpu);
    else if (worker->is_asleep)
        eventfd_write(worker->doorbell, 1);
}

void crew_keep_awake(struct crew *crew, const struct cpu *cpu)
{
    if (!crew->is_crowded)
        crew->workers[cpu->number].wakeful_until = clock_now(&crew->system->clock) + WAKEFUL_CYCLES;
}

void crew_end_round(struct crew *crew)
{
    crew->is_round_over = true;
    for (unsigned i = 0; i < crew->count; i++)
        crew_alert(crew, crew->workers[i].seat->cpu);
}

static bool read_board(void *context, uint64_t pa, unsigned size, uint64_t *value)
{
    struct crew *crew = context;
    crew_lock(crew);
    bool is_answered = crew->board.read(crew->board.context, pa, size, value);
    crew_unlock(crew);
    return is_answered;
}

static bool write_board(void *context, uint64_t pa, unsigned size, uint64_t value)
{
    struct crew *crew = context;
    crew_lock(crew);
    bool is_answered = crew->board.write(crew->board.context, pa, size, value);
    crew_unlock(crew);
    return is_answered;
}

/* Whether another processor has changed what this one's loop reads. */
static bool is_needed(struct crew *crew, const struct seat *seat)
{
    if (!seat_has_new_inputs(seat, &crew->system->machine->memory))
        return false;
    crew_keep_awake(crew, seat->cpu);
    return true;
}

/* With the lock held. A store wakes nobody by itself, so sleepers' inputs are looked at here. */
static void attend(struct crew *crew)
{
    struct system *system = crew->system;
    terminal_flush(&system->terminal);
    system_pass_time(system, false);
    if (system->terminal.wants_to_quit || system->terminal.is_broken)
        crew_end_round(crew);
    for (const struct worker *other = crew->workers; other < crew->workers + crew->count; other++)
        if (other->is_resting && is_needed(crew, other->seat))
            crew_alert(crew, other->seat->cpu);
}

/* If the lock is taken, its holder will soon do the same. */
static void attend_if_free(struct worker *worker)
{
    if (pthread_mutex_trylock(&worker->crew->lock) != 0)
        return;
    note_holder(worker);
    attend(worker->crew);
    crew_unlock(worker->crew);
}

static bool is_everyone_resting(const struct crew *crew)
{
    for (unsigned i = 0; i < crew->count; i++)
        if (!crew->workers[i].is_resting)
            return false;
    return true;
}

static struct timespec timespec_of(uint64_t nanoseconds)
{
    return (struct timespec){.tv_sec = (time_t)(nanoseconds / NANOSECONDS_PER_SECOND),
                             .tv_nsec = (long)(nanoseconds % NANOSECONDS_PER_SECOND)};
}

/* It gives up the lock meanwhile. While any processor runs, that one keeps the devices' time. So
 * only the last to fall asleep wakes for their deadlines, and for input. */
static void sleep_once(struct worker *worker, bool is_last)
{
    struct crew *crew = worker->crew;
    struct system *system = crew->system;
    struct bus *bus = &system->board.bus;
    struct cpu *cpu = worker->seat->cpu;
    struct pollfd descriptors[1 + MAX_DESCRIPTORS];
    descriptors[0] = (struct pollfd){.fd = worker->doorbell, .events = POLLIN};
    size_t count = 1 + (is_last ? bus_list_descriptors(bus, descriptors + 1) : 0);
    uint64_t end = min_u64(worker->seat->rest_end, is_last ? bus->next_deadline : NEVER),
             now = clock_now(&system->clock);
    const struct timespec patience =
        timespec_of(cycles_to_nanoseconds(max_u64(end, now) - now) + 1);
    crew_unlock(crew);
    code_watch_pause(system->machine->code_watch, cpu);

    worker->is_asleep = true;
    int ready = cpu->is_alerted ? 0 : ppoll(descriptors, count, &patience, NULL);
    worker->is_asleep = false;
    bool was_rung = ready > 0 && descriptors[0].revents != 0;
    if (was_rung)
        eventfd_read(worker->doorbell, &(eventfd_t){0});

    code_watch_catch_up(system->machine->code_watch, cpu);
    crew_lock(crew);
    if (ready > (was_rung ? 1 : 0))
        bus_poll(bus, 0);
}

/* True if the loop may have ended. */
static bool linger(const struct worker *worker)
{
    const struct system *system = worker->crew->system;
    const struct seat *seat = worker->seat;
    uint64_t end = clock_now(&system->clock) + LINGERING_CYCLES;
    while (!seat->cpu->is_alerted && !is_needed(worker->crew, seat)) {
        if (clock_now(&system->clock) >= end)
            return false;
        if (worker->crew->is_crowded)
            sched_yield();
    }
    return true;
}

static bool is_any_other_awake(const struct worker *worker)
{
    const struct crew *crew = worker->crew;
    for (const struct worker *other = crew->workers; other < crew->workers + crew->count; other++)
        if (other != worker && (!other->is_asleep || other->seat->cpu->is_alerted))
            return true;
    return false;
}

static void rest(struct worker *worker)
{
    struct crew *crew = worker->crew;
    struct system *system = crew->system;
    struct seat *seat = worker->seat;
    if (seat->activity == SPINNING && is_any_other_awake(worker) && linger(worker))
        return;
    while (clock_now(&system->clock) < worker->wakeful_until) {
        if (linger(worker))
            return;
        attend_if_free(worker);
        sched_yield(); /* the host may have put another of the threads on this processor */
    }
    crew_lock(crew);
    worker->is_resting = true;
    attend(crew);
    while (!seat->cpu->is_alerted && clock_now(&system->clock) < seat->rest_end) {
        bool is_last = is_everyone_resting(crew);
        if (is_last && bus_offer_idle_time(&system->board.bus))
            break;
        sleep_once(worker, is_last);
        attend(crew);
    }
    worker->is_resting = false;
    crew_unlock(crew);
}

static void run_slice(struct worker *worker)
{
    struct crew *crew = worker->crew;
    struct system *system = crew->system;
    struct seat *seat = worker->seat;
    struct cpu *cpu = seat->cpu;
    system->type->take_interrupts(cpu);
    if (cpu_has_halted(cpu))
        return;
    uint64_t length = min_u64(SLICE, seat_instructions_to_look(seat)),
             end = cpu_instruction_count(cpu) + length;
    struct engine *engine = system->machine->engines[cpu->number];
    if (system->type->run_in_parallel)
        system->type->run_in_parallel(engine, length + RUN_SLACK);
    else
        engine_run(engine, length + RUN_SLACK);
    code_watch_publish(system->machine->code_watch, cpu);
    bool was_whole = cpu_instruction_count(cpu) >= end;
    seat_look(seat, system, was_whole);
    if (seat->activity == ACTIVE)
        attend_if_free(worker);
    /* Another may hold a lock for which this one waits in a loop that is not seen to spin. */
    if (crew->is_crowded && was_whole && length == SLICE)
        sched_yield();
}

static void start_if_asked(struct worker *worker)
{
    struct system *system = worker->crew->system;
    crew_lock(worker->crew);
    bool has_started = system->type->start_cpu(system, worker->seat->cpu);
    crew_unlock(worker->crew);
    if (!has_started)
        seat_rest(worker->seat, system, WAITING);
}

static void work_one_round(struct worker *worker)
{
    struct crew *crew = worker->crew;
    struct code_watch *code_watch = crew->system->machine->code_watch;
    struct cpu *cpu = worker->seat->cpu;
    for (;;) {
        cpu->is_alerted = false; /* before all that an alert may be about */
        worker->seat->activity = ACTIVE;
        code_watch_catch_up(code_watch, cpu);
        if (ends_run(cpu))
            crew_end_round(crew);
        if (crew->is_round_over)
            break;
        if (cpu_has_halted(cpu))
            start_if_asked(worker);
        else
            run_slice(worker);
        if (worker->seat->activity != ACTIVE)
            rest(worker);
    }
    code_watch_pause(code_watch, cpu);
}

static void *work(void *argument)
{
    struct worker *worker = argument;
    for (;;) {
        TEMP_FAILURE_RETRY(sem_wait(&worker->round_begun));
        if (worker->crew->is_disbanded)
            return NULL;
        work_one_round(worker);
        sem_post(&worker->crew->worker_done);
    }
}

/* Signals come to this thread. One that ends the run is repeated until it has, and is passed on to
 * any worker that is held up in a host call, such as a write to a full pipe. */
static void await_workers(struct crew *crew, unsigned count)
{
    while (count > 0) {
        if (sem_wait(&crew->worker_done) == 0) {
            count--;
            continue;
        }
        for (unsigned i = 0; i < crew->count; i++)
            pthread_kill(crew->workers[i].thread, NUDGE_SIGNAL);
    }
}

void crew_run(struct crew *crew)
{
    struct system *system = crew->system;
    struct timespec end;
    crew->is_round_over = false;
    for (unsigned i = 0; i < crew->count; i++)
        sem_post(&crew->workers[i].round_begun);
    clock_gettime(CLOCK_REALTIME, &end);
    end = timespec_of((uint64_t)end.tv_sec * NANOSECONDS_PER_SECOND + (uint64_t)end.tv_nsec +
                      ROUND_NANOSECONDS);
    bool is_one_done = sem_timedwait(&crew->worker_done, &end) == 0;
    crew_end_round(crew);
    await_workers(crew, crew->count - (is_one_done ? 1 : 0));
    terminal_flush(&system->terminal);
    /* No message is left unread for a processor that next runs on this thread. */
    for (unsigned i = 0; i < crew->count; i++) {
        struct cpu *cpu = crew->workers[i].seat->cpu;
        cpu->is_alerted = false;
        code_watch_catch_up(system->machine->code_watch, cpu);
        code_watch_pause(system->machine->code_watch, cpu);
    }
}

static void do_nothing(int number)
{
    (void)number;
}

static bool add_worker(struct crew *crew, struct seat *seat, struct error *error)
{
    struct worker *worker = &crew->workers[crew->count];
    sigset_t blocked, old;
    worker->crew = crew;
    worker->seat = seat;
    worker->doorbell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (worker->doorbell < 0)
        return fail(error, "--cpus: the host refuses a descriptor: %s", strerror(errno));
    sem_init(&worker->round_begun, false, 0);
    sigfillset(&blocked);
    sigdelset(&blocked, NUDGE_SIGNAL);
    pthread_sigmask(SIG_SETMASK, &blocked, &old);
    int refusal = pthread_create(&worker->thread, NULL, work, worker);
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    if (refusal != 0) {
        close(worker->doorbell);
        return fail(error, "--cpus: the host refuses a thread (%s); --deterministic needs none",
                    strerror(refusal));
    }
    char name[16];
    snprintf(name, sizeof name, "processor %u", crew->count++);
    pthread_setname_np(worker->thread, name);
    return true;
}

bool crew_create(struct multiprocessor *all, struct error *error)
{
    struct machine *machine = all->system->machine;
    struct crew *crew = all->crew = must_allocate(sizeof *crew);
    cpu_set_t allowed;
    crew->system = all->system;
    crew->is_crowded = sched_getaffinity(0, sizeof allowed, &allowed) == 0 &&
                       (unsigned)CPU_COUNT(&allowed) < machine->cpu_count;
    sem_init(&crew->worker_done, false, 0);
    pthread_mutex_init(&crew->lock, NULL);
    crew->board = machine->memory.bus;
    machine->memory.bus =
        (struct physical_bus){.read = read_board, .write = write_board, .context = crew};
    sigaction(NUDGE_SIGNAL, &(struct sigaction){.sa_handler = do_nothing}, NULL);
    for (unsigned i = 0; i < machine->cpu_count; i++)
        if (!add_worker(crew, &all->seats[i], error))
            return false;
    return true;
}

void crew_destroy(struct crew *crew)
{
    crew->is_disbanded = true;
    for (struct worker *worker = crew->workers; worker < crew->workers + crew->count; worker++) {
        sem_post(&worker->round_begun);
        pthread_join(worker->thread, NULL);
        sem_destroy(&worker->round_begun);
        close(worker->doorbell);
    }
    crew->system->machine->memory.bus = crew->board;
    sem_destroy(&crew->worker_done);
    pthread_mutex_destroy(&crew->lock);
    free(crew);
}
