#include "vms_services/core/scheduler.h"

#include "host/seeded.h"
#include "sdk/include/vms_abi.h"
#include "vms_services/core/process.h"

/* A drawn turn is as likely to be of any power of two, so that both short races and long ones are
 * met. */
enum { USUAL_TURN = 100000, SHORTEST_TURN_BITS = 4, LONGEST_TURN_BITS = 16 };

void scheduler_init(struct vms_scheduler *scheduler)
{
    *scheduler = (struct vms_scheduler){.generation = 1};
    TAILQ_INIT(&scheduler->ready);
}

/* SplitMix64. */
static uint64_t draw(struct vms_scheduler *scheduler, uint64_t limit)
{
    return seeded_number(scheduler->seed, ++scheduler->draws) % limit;
}

static void begin_turn(struct vms_system *system)
{
    struct vms_scheduler *scheduler = &system->scheduler;
    uint64_t length = USUAL_TURN;
    if (scheduler->seed) {
        length =
            BIT(SHORTEST_TURN_BITS + draw(scheduler, LONGEST_TURN_BITS - SHORTEST_TURN_BITS + 1));
        length += draw(scheduler, length);
    }
    scheduler->turn_end = cpu_instruction_count(system->cpu) + length;
}

static void enqueue(struct vms_scheduler *scheduler, struct vms_thread *thread)
{
    thread->state = THREAD_READY;
    thread->queue = &scheduler->ready;
    /* A process that has ended goes first, so that what it holds is soon given back. */
    if (thread->process->ending.kind != VMS_RUNNING || (scheduler->seed && draw(scheduler, 4) == 0))
        TAILQ_INSERT_HEAD(&scheduler->ready, thread, queue_link);
    else
        TAILQ_INSERT_TAIL(&scheduler->ready, thread, queue_link);
}

void scheduler_make_ready(struct vms_thread *thread)
{
    struct vms_scheduler *scheduler = &thread->process->system->scheduler;
    if (thread == scheduler->current)
        thread->state = THREAD_RUNNING;
    else
        enqueue(scheduler, thread);
}

void vms_start_thread(struct vms_thread *thread)
{
    struct vms_system *system = thread->process->system;
    scheduler_make_ready(thread);
    if (system->threads.count == 2) {
        begin_turn(system);
        cpu_yield(system->cpu);
    }
}

void vms_yield(struct vms_system *system)
{
    if (system->threads.count == 1)
        return;
    system->scheduler.turn_end = 0;
    cpu_yield(system->cpu);
}

void scheduler_select_space(struct vms_process *process)
{
    struct vms_scheduler *scheduler = &process->system->scheduler;
    const struct vms_architecture *architecture = process->architecture;
    struct vms_page_table *table = &process->page_table;
    if (table->generation != scheduler->generation) {
        if (scheduler->last_space_number == architecture->switcher->space_numbers) {
            architecture->page_table.invalidate_all(process->cpu);
            scheduler->generation++;
            scheduler->last_space_number = 0;
        }
        table->space_number = ++scheduler->last_space_number;
        table->generation = scheduler->generation;
    }
    scheduler->selected_space = process;
    architecture->switcher->select_space(process->cpu, table->root_frame, table->space_number);
}

void vms_renew_space_number(struct vms_process *process)
{
    process->page_table.generation = 0;
    if (process->system->scheduler.selected_space == process)
        scheduler_select_space(process);
}

/* The threads of an address space share its inner modes' stacks, so one that leaves the processor
 * in an inner mode holds the others back. OpenVMS's inner-mode semaphore does the same. */
static void hold_inner_modes(struct vms_thread *thread, bool holds)
{
    struct vms_process *owner = thread->process->space_owner;
    if (holds && !owner->inner_thread) {
        owner->inner_thread = thread;
    } else if (!holds && owner->inner_thread == thread) {
        owner->inner_thread = NULL;
        vms_wake_all(&owner->held_threads);
    }
}

static void charge_turn(struct vms_system *system)
{
    struct vms_scheduler *scheduler = &system->scheduler;
    uint64_t now = vms_busy_time(system);
    if (scheduler->current) {
        scheduler->current->usage += now - scheduler->turn_start;
        scheduler->current->process->usage += now - scheduler->turn_start;
    }
    scheduler->turn_start = now;
}

void scheduler_forget(struct vms_thread *thread)
{
    struct vms_system *system = thread->process->system;
    wait_leave(thread);
    hold_inner_modes(thread, false);
    if (system->scheduler.current == thread) {
        charge_turn(system);
        system->scheduler.current = NULL;
    }
}

void scheduler_switch_to(struct vms_thread *thread)
{
    struct vms_process *process = thread->process;
    struct vms_system *system = process->system;
    struct vms_scheduler *scheduler = &system->scheduler;
    const struct vms_switcher *switcher = system->architecture->switcher;
    struct vms_thread *old = scheduler->current;
    wait_leave(thread);
    thread->state = THREAD_RUNNING;
    if (old == thread)
        return;
    charge_turn(system);
    if (old)
        switcher->save(system->cpu, old->registers);
    if (old && old->state == THREAD_RUNNING)
        enqueue(scheduler, old);
    scheduler->current = process->thread = thread;
    scheduler->switches++;
    switcher->load(system->cpu, thread->registers);
    if (scheduler->selected_space != process->space_owner)
        scheduler_select_space(process->space_owner);
    if (system->platform.select)
        system->platform.select(system->platform.context, process);
}

/* What a thread that is otherwise ready must wait for; or NULL. */
static const char *obstacle_to(const struct vms_thread *thread)
{
    const struct vms_process *process = thread->process;
    const struct vms_thread *inner = process->space_owner->inner_thread;
    if (process->ending.kind != VMS_RUNNING)
        return NULL;
    if (process->is_stopped)
        return "SIGCONT";
    return inner && inner != thread ? "another thread to return to user mode" : NULL;
}

static bool is_held_back(struct vms_thread *thread)
{
    const char *obstacle = obstacle_to(thread);
    if (!obstacle)
        return false;
    wait_leave(thread);
    wait_begin(thread, &(struct vms_wait){.what = obstacle,
                                          .deadline = VMS_NEVER,
                                          .queue = &thread->process->space_owner->held_threads});
    return true;
}

/* NULL if all wait. */
static struct vms_thread *next_to_run(struct vms_scheduler *scheduler)
{
    while (!TAILQ_EMPTY(&scheduler->ready))
        if (!is_held_back(TAILQ_FIRST(&scheduler->ready)))
            return TAILQ_FIRST(&scheduler->ready);
    struct vms_thread *current = scheduler->current;
    return current && current->state == THREAD_RUNNING && !is_held_back(current) ? current : NULL;
}

/* A thread that can try its call again, in vain, so that the host gets its turn between two waits.
 */
static struct vms_thread *any_waiter(const struct vms_system *system)
{
    struct vms_thread *thread;
    FOR_EACH_RANGE (thread, &system->threads, EVERY_ADDRESS)
        if (!obstacle_to(thread))
            return thread;
    return NULL;
}

static void change_threads(struct vms_system *system)
{
    struct vms_scheduler *scheduler = &system->scheduler;
    if (scheduler->current)
        hold_inner_modes(scheduler->current, cpu_mode(system->cpu) != MODE_USER);
    struct vms_thread *next = next_to_run(scheduler);
    if (!next && wait_idle(system)) {
        next = next_to_run(scheduler);
        if (!next)
            next = any_waiter(system);
    }
    if (!next) {
        wait_give_up(system);
        return;
    }
    scheduler_switch_to(next);
    begin_turn(system);
}

static bool is_turn_over(struct vms_system *system)
{
    if (system->threads.count == 1 ||
        cpu_instruction_count(system->cpu) < system->scheduler.turn_end ||
        !system->architecture->switcher->may_interrupt(system->cpu))
        return false;
    wait_poll_host(system);
    return true;
}

bool vms_may_call_back(const struct vms_process *process)
{
    const struct vms_call_state *call = &process->thread->call;
    return process->architecture->switcher->may_interrupt(process->cpu) &&
           !(call->is_suspended && call->number < __VMS_CALLBACK_RETURN);
}

/* Starts what is due to interrupt the current thread, and says how long it may then run. The
 * engine must stop at the very instruction where something becomes due, or else the outcome would
 * depend on how often this is called. */
static uint64_t interrupt_thread(struct vms_process *process)
{
    uint64_t instructions = events_between_runs(process);
    if (process->thread->state != THREAD_RUNNING)
        return instructions;
    return min_u64(instructions, linux_between_runs(process));
}

static uint64_t instructions_to_next_event(const struct vms_system *system)
{
    uint64_t instructions = UINT64_MAX;
    if (system->clock.timer_count > 0)
        instructions = vms_instructions_for(&system->clock, vms_time_to_next_timer(system));
    if (system->threads.count > 1) {
        uint64_t now = cpu_instruction_count(system->cpu);
        instructions = min_u64(instructions, max_u64(system->scheduler.turn_end, now + 1) - now);
    }
    return instructions;
}

static bool can_go_on(const struct vms_thread *thread)
{
    return thread && thread->state == THREAD_RUNNING && !thread->process->is_stopped &&
           thread->process->ending.kind == VMS_RUNNING;
}

uint64_t vms_schedule(struct vms_system *system)
{
    while (system->first->ending.kind == VMS_RUNNING) {
        vms_expire_timers(system);
        struct vms_thread *thread = system->scheduler.current;
        if (system->first->ending.kind != VMS_RUNNING)
            break;
        if (thread && thread->process->ending.kind != VMS_RUNNING) {
            if (system->holds_crashes && vms_has_crashed(thread->process))
                return 0;
            vms_retire(thread->process);
        } else if (thread && thread->has_ended) {
            vms_thread_destroy(thread);
        } else if (!can_go_on(thread) || is_turn_over(system)) {
            change_threads(system);
        } else {
            uint64_t instructions = interrupt_thread(thread->process);
            if (can_go_on(thread))
                return min_u64(instructions, instructions_to_next_event(system));
        }
    }
    scheduler_switch_to(system->first->thread);
    return 0;
}
