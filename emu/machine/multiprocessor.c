#include "emu/machine/multiprocessor.h"

#include "emu/machine/crew.h"
#include "host/allocate.h"

/* Instructions between two looks for an idle loop: few when one is likely, and then twice as many
 * each time. */
enum { SHORTEST_LOOK_GAP = 1 << 10, LONGEST_LOOK_GAP = 1 << 21 };
/* A loop that waits for a lock is this short at most. A look is slow, so it tries more instructions
 * than that only after a gap that pays for them. */
enum { SHORT_LOOP = 24, GAP_PER_TRIED_INSTRUCTION = 32 };
/* A loop's code and mappings are not among its inputs, so no rest lasts more polls than this. */
enum { LONGEST_REST_POLLS = 4 };

static const struct state_field seat_fields[] = {
    {STATE_FIELD(struct seat, activity), .limit = SPINNING},
    {STATE_FIELD(struct seat, rest_end)},
    {STATE_FIELD(struct seat, inputs.count), .limit = MAX_LOOP_INPUTS},
    {STATE_ARRAY(struct seat, inputs.addresses)},
    {STATE_ARRAY(struct seat, inputs.values)},
    {STATE_FIELD(struct seat, vain_waits)},
    {STATE_FIELD(struct seat, next_look)},
    {STATE_FIELD(struct seat, look_gap), .initial = SHORTEST_LOOK_GAP, .limit = LONGEST_LOOK_GAP},
    {0},
};
const struct state_type seat_state = {.fields = seat_fields};

/* Whatever watches a machine expects one instruction at a time. */
enum cpu_company choose_company(const struct settings *settings)
{
    bool is_watched = settings->gdb || settings->checks_tlb || settings->fault_trace ||
                      settings->map || settings->code_dump || settings->wants_perf_map;
    if (settings->cpu_count <= 1)
        return CPU_ALONE;
    return settings->is_deterministic || is_watched ? CPU_IN_TURNS : CPU_IN_PARALLEL;
}

void multiprocessor_reset(struct multiprocessor *all)
{
    for (unsigned i = 0; i < MAX_CPUS; i++)
        state_reset(&seat_state, &all->seats[i]);
    turns_restart(&all->turns);
}

bool multiprocessor_create(struct system *system, struct error *error)
{
    struct machine *machine = system->machine;
    struct multiprocessor *all = system->multiprocessor = must_allocate(sizeof *all);
    all->system = system;
    for (unsigned i = 0; i < machine->cpu_count; i++)
        all->seats[i].cpu = machine->cpus[i];
    turns_init(&all->turns, all);
    multiprocessor_reset(all);
    return machine->company != CPU_IN_PARALLEL || crew_create(all, error);
}

void multiprocessor_destroy(struct multiprocessor *all)
{
    if (all && all->crew)
        crew_destroy(all->crew);
    free(all);
}

bool ends_run(const struct cpu *cpu)
{
    return cpu_has_halted(cpu) && (cpu->number == 0 || cpu_fatal_halt(cpu));
}

/* Until then the first runs on the caller's thread. A kernel times its processor early on, and the
 * clock can be held for that only while one thread reads it. */
static bool has_started_others(const struct machine *machine)
{
    for (unsigned i = 1; i < machine->cpu_count; i++)
        if (!cpu_has_halted(machine->cpus[i]))
            return true;
    return false;
}

static void run_round(struct multiprocessor *all)
{
    struct guest_clock *clock = &all->system->clock;
    turns_restart(&all->turns);
    clock_release(clock);
    all->is_in_round = clock->is_shared = true;
    crew_run(all->crew);
    all->is_in_round = clock->is_shared = false;
}

void multiprocessor_run(struct multiprocessor *all, uint64_t instructions)
{
    struct machine *machine = all->system->machine;
    if (all->crew && has_started_others(machine))
        run_round(all);
    else
        turns_run(&all->turns, instructions);
    for (unsigned i = 0; i < machine->cpu_count; i++)
        if (ends_run(machine->cpus[i]))
            machine->cpu = machine->cpus[i];
}

void multiprocessor_yield(struct multiprocessor *all)
{
    if (all->is_in_round)
        crew_yield(all->crew);
    else
        cpu_yield(all->seats[all->turns.current].cpu);
}

void multiprocessor_alert(struct multiprocessor *all, struct cpu *cpu)
{
    if (all->is_in_round) {
        crew_alert(all->crew, cpu);
    } else {
        all->seats[cpu->number].activity = ACTIVE;
        cpu_yield(cpu);
    }
}

static void look_soon(struct seat *seat)
{
    seat->look_gap = SHORTEST_LOOK_GAP;
    seat->next_look = cpu_instruction_count(seat->cpu) + SHORTEST_LOOK_GAP;
}

void multiprocessor_signal(struct multiprocessor *all, struct cpu *sender, struct cpu *receiver)
{
    multiprocessor_alert(all, receiver);
    look_soon(&all->seats[sender->number]);
    cpu_yield(sender);
    if (all->is_in_round)
        crew_keep_awake(all->crew, receiver);
    else
        turns_note_signal(&all->turns);
}

const char *multiprocessor_describe(const struct multiprocessor *all, const struct cpu *cpu)
{
    static const char *const activities[] = {
        [ACTIVE] = "ready", [WAITING] = "waiting for an interrupt", [SPINNING] = "spinning"};
    if (cpu_has_halted(cpu))
        return "halted";
    return cpu->number == all->turns.current ? "running"
                                             : activities[all->seats[cpu->number].activity];
}

void seat_rest(struct seat *seat, const struct system *system, enum activity activity)
{
    uint64_t length = LONGEST_REST_POLLS * system->type->poll_period;
    if (activity == WAITING)
        length = max_u64(length, system->type->longest_wait);
    seat->activity = activity;
    seat->rest_end = clock_now(&system->clock) + length;
}

void seat_look(struct seat *seat, const struct system *system, bool is_forced)
{
    uint64_t count = cpu_instruction_count(seat->cpu);
    bool is_due = count >= seat->next_look;
    unsigned longest = SHORT_LOOP;
    if (is_due) {
        longest = (unsigned)min_u64(seat->look_gap / GAP_PER_TRIED_INSTRUCTION, LONGEST_IDLE_LOOP);
        seat->look_gap = min_u64(2 * seat->look_gap, LONGEST_LOOK_GAP);
        seat->next_look = count + seat->look_gap;
    }
    if ((!is_due && !is_forced) || seat->activity != ACTIVE || cpu_has_halted(seat->cpu) ||
        !system->type->is_spinning)
        return;
    if (system->type->is_spinning(seat->cpu, longest, &seat->inputs)) {
        seat_rest(seat, system, SPINNING);
        look_soon(seat);
    }
}

uint64_t seat_instructions_to_look(const struct seat *seat)
{
    uint64_t count = cpu_instruction_count(seat->cpu);
    return max_u64(seat->next_look, count + 1) - count;
}

bool seat_has_new_inputs(const struct seat *seat, const struct physical_memory *memory)
{
    const struct loop_inputs *inputs = &seat->inputs;
    for (unsigned i = 0; seat->activity == SPINNING && i < inputs->count; i++) {
        const unsigned size = sizeof inputs->values[i];
        const uint8_t *host =
            physical_for_read(memory, align_down(inputs->addresses[i], size), size);
        if (!host || load_whole(host, size) != inputs->values[i])
            return true;
    }
    return false;
}
