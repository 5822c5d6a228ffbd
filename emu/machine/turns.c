#include "emu/machine/turns.h"

#include "emu/debug/processor.h"
#include "emu/machine/multiprocessor.h"
#include "host/seeded.h"

enum { PLAIN_TURN = 1 << 15 };
/* A seeded turn is of any magnitude up to this, and ends at any lock up to that. */
enum { SHORTEST_TURN_LOG = 4, LONGEST_TURN_LOG = 16, MOST_LOCKS_LOG = 10 };
/* An event that ends a turn does so within this many instructions. */
enum { NEARNESS_LOG = 6 };
/* One event of each kind in this many ends the turn. */
enum { PTE_WRITE_ODDS = 4, INVALIDATE_ODDS = 2, SIGNAL_ODDS = 2 };

static struct machine *machine_of(const struct turns *turns)
{
    return turns->all->system->machine;
}

static void select_current(struct turns *turns)
{
    struct machine *machine = machine_of(turns);
    machine->cpu = machine->cpus[turns->current];
    machine->cpu->locks_until_event = turns->locks_until_event;
    turns->all->system->board.bus.host.requester = turns->current;
}

static const struct state_field fields[] = {
    {STATE_FIELD(struct turns, current)},
    {STATE_FIELD(struct turns, end)},
    {STATE_FIELD(struct turns, draws)},
    {STATE_FIELD(struct turns, locks_until_event)},
    {STATE_ARRAY(struct turns, tables.frames)},
    {STATE_ARRAY(struct turns, tables.writes_left)},
    {0},
};

static bool is_valid(const void *object)
{
    const struct turns *turns = object;
    const struct machine *machine = machine_of(turns);
    for (unsigned i = 0; i < WATCHED_TABLES; i++)
        if (turns->tables.frames[i] >= machine->memory.size / PAGE_BYTES)
            return false;
    return turns->current < machine->cpu_count;
}

/* Loading a processor has emptied its TLB. */
static void after_load(void *object)
{
    struct turns *turns = object;
    struct physical_memory *memory = &machine_of(turns)->memory;
    select_current(turns);
    if (!turns->seed)
        return;
    physical_unwatch_all(memory, WATCH_SCHEDULE);
    for (unsigned i = 0; i < WATCHED_TABLES; i++)
        if (turns->tables.writes_left[i] != 0)
            physical_watch(memory, turns->tables.frames[i], WATCH_SCHEDULE);
}

const struct state_type turns_state = {
    .fields = fields, .is_valid = is_valid, .after_load = after_load};

static uint64_t random_below(struct turns *turns, uint64_t limit)
{
    return seeded_number(turns->seed, ++turns->draws) % limit;
}

/* From 2^least up to 2^most, with each power of two as likely as the next. */
static uint64_t random_magnitude(struct turns *turns, unsigned least, unsigned most)
{
    uint64_t unit = BIT(least + random_below(turns, most - least));
    return unit + random_below(turns, unit);
}

/* Never at once, since this may be called between two instructions, and nothing that is decided
 * there may depend on how often the machine is attended to. */
static void end_turn_soon(struct turns *turns)
{
    struct machine *machine = machine_of(turns);
    uint64_t delay = turns->seed ? random_magnitude(turns, 0, NEARNESS_LOG) : 1;
    turns->end = min_u64(turns->end, machine_instruction_count(machine) + delay);
    cpu_yield(machine->cpus[turns->current]);
}

static void maybe_end_turn(struct turns *turns, unsigned odds)
{
    if (!turns->seed || random_below(turns, odds) == 0)
        end_turn_soon(turns);
}

void turns_note_signal(struct turns *turns)
{
    maybe_end_turn(turns, SIGNAL_ODDS);
}

static void before_table_write(void *context, uint64_t pa, uint64_t length)
{
    struct turns *turns = context;
    uint64_t frame = pa / PAGE_BYTES;
    (void)length;
    if (--turns->tables.writes_left[frame % WATCHED_TABLES] == 0)
        physical_unwatch(&machine_of(turns)->memory, frame, WATCH_SCHEDULE);
    maybe_end_turn(turns, PTE_WRITE_ODDS);
}

/* The tables that walks have read would be more to the point, but which those are depends on the
 * engine and on its TLB. */
static void watch_table_of(struct turns *turns, uint64_t va)
{
    struct machine *machine = machine_of(turns);
    const struct processor_debug *debug = machine->processor->debug;
    struct cpu *cpu = machine->cpus[turns->current];
    if (!debug || !debug->path)
        return;
    const struct table_path path = debug->path(cpu, debug->root(cpu), va);
    if (path.levels == 0)
        return;
    uint64_t frame = path.step[path.levels - 1].pa / PAGE_BYTES, slot = frame % WATCHED_TABLES;
    if (turns->tables.writes_left[slot] != 0)
        physical_unwatch(&machine->memory, turns->tables.frames[slot], WATCH_SCHEDULE);
    turns->tables.frames[slot] = (uint32_t)frame;
    turns->tables.writes_left[slot] = UINT8_MAX;
    if (physical_watch(&machine->memory, frame, WATCH_SCHEDULE))
        turns->all->system->type->empty_tlb(cpu);
}

static void note_event(void *context, enum cpu_event event, uint64_t va)
{
    struct turns *turns = context;
    if (event == CPU_FAULTS || event == CPU_INVALIDATES_PAGE)
        watch_table_of(turns, va);
    if (event == CPU_LOCKS)
        end_turn_soon(turns);
    else if (event != CPU_FAULTS)
        maybe_end_turn(turns, INVALIDATE_ODDS);
}

void turns_init(struct turns *turns, struct multiprocessor *all)
{
    struct machine *machine = all->system->machine;
    *turns = (struct turns){.all = all, .seed = all->system->settings->schedule};
    if (!turns->seed)
        return;
    machine->memory.observers[WATCH_SCHEDULE] =
        (struct physical_observer){.before_write = before_table_write, .context = turns};
    for (unsigned i = 0; i < machine->cpu_count; i++)
        machine->cpus[i]->listener = (struct cpu_listener){.note = note_event, .context = turns};
}

static void begin_turn(struct turns *turns, unsigned number)
{
    struct machine *machine = machine_of(turns);
    uint64_t length = PLAIN_TURN;
    if (number != turns->current)
        turns->all->system->type->resume_cpu(machine->cpus[number]);
    if (turns->seed) {
        length = random_magnitude(turns, SHORTEST_TURN_LOG, LONGEST_TURN_LOG);
        turns->locks_until_event = (uint32_t)random_magnitude(turns, 0, MOST_LOCKS_LOG);
    }
    turns->current = number;
    turns->end = machine_instruction_count(machine) + length;
    select_current(turns);
}

void turns_restart(struct turns *turns)
{
    turns->current = 0;
    begin_turn(turns, 0);
}

static bool is_ready(const struct seat *seat)
{
    return seat->activity == ACTIVE && !cpu_has_halted(seat->cpu);
}

void turns_note_pause(struct turns *turns)
{
    for (unsigned i = 0; i < machine_of(turns)->cpu_count; i++) {
        if (i != turns->current && is_ready(&turns->all->seats[i])) {
            end_turn_soon(turns);
            return;
        }
    }
}

static void wake_if_due(struct seat *seat, struct system *system)
{
    if (cpu_has_halted(seat->cpu)) {
        if (system->type->start_cpu(system, seat->cpu))
            seat->activity = ACTIVE;
    } else if (seat->activity != ACTIVE && (clock_now(&system->clock) >= seat->rest_end ||
                                            seat_has_new_inputs(seat, &system->machine->memory))) {
        seat->activity = ACTIVE;
    }
}

/* Gives a turn to another processor if one is ready, or else to the same. False if none is. */
static bool pass_turn(struct turns *turns)
{
    struct multiprocessor *all = turns->all;
    unsigned count = machine_of(turns)->cpu_count, others[MAX_CPUS], other_count = 0;
    for (unsigned step = 1; step <= count; step++) {
        unsigned number = (turns->current + step) % count;
        wake_if_due(&all->seats[number], all->system);
        if (number != turns->current && is_ready(&all->seats[number]))
            others[other_count++] = number;
    }
    if (other_count != 0)
        begin_turn(turns, others[turns->seed ? random_below(turns, other_count) : 0]);
    else if (is_ready(&all->seats[turns->current]))
        begin_turn(turns, turns->current);
    else
        return false;
    return true;
}

/* The debugger names a state by its instruction count, so time may pass only once between two
 * instructions. If that wakes nobody, the first processor runs on, as a lone one would. */
static void idle(struct turns *turns)
{
    struct system *system = turns->all->system;
    system_pass_time(system, true);
    if (!pass_turn(turns)) {
        turns->all->seats[0].activity = ACTIVE;
        begin_turn(turns, 0);
    }
}

/* As with a lone processor, it must not matter where a slice happens to end. */
static void attend(struct turns *turns, struct seat *seat)
{
    struct system *system = turns->all->system;
    struct machine *machine = system->machine;
    bool is_over = machine_instruction_count(machine) >= turns->end;
    system_pass_time(system, false);
    if (!cpu_has_halted(seat->cpu))
        system->type->take_interrupts(seat->cpu);
    if (ends_run(seat->cpu))
        return;
    seat_look(seat, system, is_over);
    if ((is_over || !is_ready(seat)) && !pass_turn(turns))
        idle(turns);
    if (!cpu_has_halted(machine->cpu))
        system->type->take_interrupts(machine->cpu);
}

void turns_run(struct turns *turns, uint64_t instructions)
{
    struct system *system = turns->all->system;
    struct machine *machine = system->machine;
    struct seat *seat = &turns->all->seats[turns->current];
    uint64_t count = machine_instruction_count(machine);
    uint64_t slice = min_u64(min_u64(system_longest_slice(system), seat_instructions_to_look(seat)),
                             max_u64(turns->end, count + 1) - count);
    bool was_held = system->clock.is_counting;
    if (!cpu_has_halted(seat->cpu))
        engine_run(machine->engines[turns->current], min_u64(instructions, slice));
    turns->locks_until_event = seat->cpu->locks_until_event;
    if (was_held)
        clock_release(&system->clock);
    terminal_flush(&system->terminal);
    if (!ends_run(seat->cpu) && !machine->has_stopped)
        attend(turns, seat);
}
