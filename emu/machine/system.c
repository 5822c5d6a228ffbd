#include "emu/machine/system.h"

#include <signal.h>

#include "emu/machine/code_watch.h"
#include "emu/machine/crew.h"
#include "emu/machine/drives.h"
#include "emu/machine/report.h"
#include "host/allocate.h"

/* In real time the host's clock is read between slices this long. */
enum { REAL_TIME_SLICE = 1 << 18 };
/* Instructions between two looks for an idle loop: few after one is found, and then twice as many
 * each time, so that a busy guest pays next to nothing. */
enum { SHORTEST_LOOK_GAP = 1 << 10, LONGEST_LOOK_GAP = 1 << 22 };

static const struct state_field fields[] = {
    {STATE_FIELD(struct system, next_poll)},
    {STATE_FIELD(struct system, next_look)},
    {STATE_FIELD(struct system, look_gap), .initial = SHORTEST_LOOK_GAP, .limit = LONGEST_LOOK_GAP},
    {STATE_FIELD(struct system, is_waiting)},
    {STATE_FIELD(struct system, vain_waits)},
    {STATE_FIELD(struct system, exit_status), .limit = UINT8_MAX},
    {0},
};
static const struct state_type system_state = {.fields = fields};

static void yield(void *context)
{
    const struct system *system = context;
    if (system->multiprocessor)
        multiprocessor_yield(system->multiprocessor);
    else
        cpu_yield(system->machine->cpu);
}

static void alert(void *context, struct cpu *cpu)
{
    const struct system *system = context;
    if (system->multiprocessor)
        multiprocessor_alert(system->multiprocessor, cpu);
    else
        cpu_yield(cpu);
}

void system_signal(struct system *system, struct cpu *sender, struct cpu *receiver)
{
    multiprocessor_signal(system->multiprocessor, sender, receiver);
}

void system_lock(struct system *system)
{
    if (working_crew(system->multiprocessor))
        crew_lock(working_crew(system->multiprocessor));
}

void system_unlock(struct system *system)
{
    if (working_crew(system->multiprocessor))
        crew_unlock(working_crew(system->multiprocessor));
}

void system_stop(struct system *system, int exit_status)
{
    system->exit_status = exit_status;
    system->machine->has_stopped = true;
    yield(system);
    if (working_crew(system->multiprocessor))
        crew_end_round(working_crew(system->multiprocessor));
}

static void power_off(void *context, int exit_status)
{
    system_stop(context, exit_status);
}

static void before_dma(void *context, uint64_t pa, uint64_t length, enum mmu_access access)
{
    const struct system *system = context;
    const struct machine *machine = system->machine;
    if (access == MMU_WRITE && system->type->see_dma_write && !working_crew(system->multiprocessor))
        for (unsigned i = 0; i < machine->cpu_count; i++)
            system->type->see_dma_write(machine->cpus[i], pa, length);
    if (machine->dma_observer.before_transfer)
        machine->dma_observer.before_transfer(machine->dma_observer.context, pa, length, access);
}

/* A request that is pending ends the wait at once, unless the guest keeps waiting without ever
 * taking it. */
void system_wait(struct system *system, struct cpu *cpu, bool has_request)
{
    struct seat *seat = system->multiprocessor ? &system->multiprocessor->seats[cpu->number] : NULL;
    unsigned *vain_waits = seat ? &seat->vain_waits : &system->vain_waits;
    *vain_waits = has_request ? *vain_waits + 1 : 0;
    bool waits = *vain_waits == 0 || *vain_waits > POLLS_BEFORE_IDLING;
    if (!seat)
        system->is_waiting = waits;
    else if (waits)
        seat_rest(seat, system, WAITING);
    cpu_yield(cpu);
}

static bool boot(struct system *system, struct error *error)
{
    board_reset(&system->board);
    return system->type->boot(system, error);
}

static void after_halt(struct system *system)
{
    const struct system_type *type = system->type;
    struct machine *machine = system->machine;
    if (cpu_fatal_halt(machine->cpu)) {
        system_stop(system, EXIT_CANNOT_CONTINUE);
    } else if (!type->wants_reboot || !type->wants_reboot(system) || system->settings->stays_down) {
        system_stop(system, 0);
    } else {
        physical_clear(&machine->memory);
        for (unsigned i = 0; i < machine->cpu_count; i++)
            type->reset_cpu(machine->cpus[i]);
        if (!boot(system, &system->failure))
            system_stop(system, EXIT_CANNOT_CONTINUE);
        if (system->multiprocessor)
            multiprocessor_reset(system->multiprocessor);
    }
}

/* Waits for the next deadline, or for input. Only a person at a terminal, or a peer on a network,
 * needs a deterministic guest's idle time to take any of the host's. */
static void idle(struct system *system)
{
    struct bus *bus = &system->board.bus;
    uint64_t end = bus->next_deadline == NEVER ? system->next_poll : bus->next_deadline;
    uint64_t now = clock_now(&system->clock), rest = max_u64(end, now) - now;
    if (!system->clock.is_deterministic || system->terminal.is_interactive ||
        system->settings->networks[0])
        bus_poll(bus, cycles_to_nanoseconds(rest) + 1);
    if (system->clock.is_deterministic)
        clock_skip_to(&system->clock, min_u64(end, bus->next_deadline));
}

static uint64_t poll_after(const struct system *system, uint64_t now)
{
    return now - now % system->type->poll_period + system->type->poll_period;
}

void system_resume(struct system *system)
{
    struct terminal *terminal = &system->terminal;
    terminal->has_seen_escape = terminal->wants_to_quit = terminal->is_broken = false;
    system->exit_status = 0;
    /* What LDx_L read is not saved, and in parallel STx_C goes by that. */
    for (unsigned i = 0;
         system->machine->company == CPU_IN_PARALLEL && i < system->machine->cpu_count; i++)
        system->type->resume_cpu(system->machine->cpus[i]);
    /* A forged file must not be able to shut the keyboard out. */
    system->next_poll = min_u64(system->next_poll, poll_after(system, clock_now(&system->clock)));
}

void system_pass_time(struct system *system, bool is_idle)
{
    bool idles = is_idle && !bus_offer_idle_time(&system->board.bus);
    if (idles)
        idle(system);
    bool has_polled = idles && !system->clock.is_deterministic;
    uint64_t now = clock_now(&system->clock);
    bus_meet_deadlines(&system->board.bus, now);
    if (now < system->next_poll)
        return;
    system->next_poll = poll_after(system, now);
    if (!has_polled)
        bus_poll(&system->board.bus, 0);
}

static void look_for_idle_loop(struct system *system, struct cpu *cpu)
{
    const struct system_type *type = system->type;
    uint64_t count = cpu_instruction_count(cpu);
    if (count < system->next_look)
        return;
    system->look_gap = min_u64(2 * system->look_gap, LONGEST_LOOK_GAP);
    struct loop_inputs unused;
    if (!system->is_waiting && type->is_spinning &&
        type->is_spinning(cpu, LONGEST_IDLE_LOOP, &unused)) {
        system->look_gap = SHORTEST_LOOK_GAP;
        system_wait(system, cpu, type->has_request(cpu));
    }
    system->next_look = count + system->look_gap;
}

/* All that happens between two instructions. It depends on the time and the instruction count, and
 * not on where a slice happens to end, so a deterministic run is the same however it is cut up. */
static void attend(struct system *system, struct cpu *cpu)
{
    look_for_idle_loop(system, cpu);
    bool is_idle = system->is_waiting;
    system->is_waiting = false;
    system_pass_time(system, is_idle);
    if (system->type->take_interrupts)
        system->type->take_interrupts(cpu);
}

uint64_t system_longest_slice(const struct system *system)
{
    if (!system->clock.is_deterministic)
        return REAL_TIME_SLICE;
    uint64_t now = clock_now(&system->clock),
             due = min_u64(system->board.bus.next_deadline, system->next_poll);
    return max_u64(due, now + 1) - now;
}

static void run_alone(struct system *system, uint64_t instructions)
{
    struct machine *machine = system->machine;
    struct cpu *cpu = machine->cpu;
    uint64_t count = cpu_instruction_count(cpu);
    uint64_t slice =
        min_u64(system_longest_slice(system), max_u64(system->next_look, count + 1) - count);
    slice += system->clock.is_deterministic ? 0 : RUN_SLACK;
    bool was_held = system->clock.is_counting;
    engine_run(machine_engine(machine), min_u64(instructions, slice));
    if (was_held)
        clock_release(&system->clock);
    terminal_flush(&system->terminal);
    if (!cpu_has_halted(cpu) && !machine->has_stopped)
        attend(system, cpu);
}

static void run(struct machine *machine, uint64_t instructions)
{
    struct system *system = machine->system;
    if (system->multiprocessor)
        multiprocessor_run(system->multiprocessor, instructions);
    else
        run_alone(system, instructions);
    if (ends_run(machine->cpu))
        after_halt(system);
    if (system->terminal.wants_to_quit || system->terminal.is_broken)
        system_stop(system, system->terminal.is_broken ? 128 + SIGPIPE : 0);
}

static int finish(struct machine *machine)
{
    struct system *system = machine->system;
    const char *fatal_halt = cpu_fatal_halt(machine->cpu);
    terminal_close(&system->terminal);
    if (system->failure.text[0])
        fprintf(stderr, "faultline: %s\n", system->failure.text);
    else if (fatal_halt)
        report_halt(machine, stderr, fatal_halt);
    return system->exit_status;
}

static void destroy(struct machine *machine)
{
    struct system *system = machine->system;
    multiprocessor_destroy(system->multiprocessor);
    terminal_close(&system->terminal);
    board_destroy(&system->board);
    for (unsigned i = 0; i < system->disk_count; i++)
        disk_close(&system->disks[i]);
    free(system->initrd.data);
    system->type->destroy(system);
    free(system);
}

/* The system's parts, less what a replay never uses. */
static void list_marked_parts(const struct system *system, struct state_part *parts)
{
    const struct bus *bus = &system->board.bus;
    memcpy(parts, system->parts, system->part_count * sizeof *parts);
    for (size_t i = 0; i < bus->device_count; i++) {
        const struct device_type *type = bus->devices[i]->type;
        for (size_t part = 0; type->replayed_state && part < system->part_count; part++)
            if (parts[part].type == type->state)
                parts[part].type = type->replayed_state;
    }
}

static bool save(const struct machine *machine, void **state)
{
    const struct system *system = machine->system;
    for (unsigned i = 0; i < machine->cpu_count; i++)
        if (!system->type->may_empty_tlb || !system->type->may_empty_tlb(machine->cpus[i]))
            return false;
    struct state_part parts[MAX_SYSTEM_PARTS];
    list_marked_parts(system, parts);
    if (!*state)
        *state = must_allocate(state_size(parts, system->part_count));
    state_save(parts, system->part_count, *state);
    return true;
}

static bool restore(struct machine *machine, const void *state)
{
    const struct system *system = machine->system;
    struct error unused;
    struct state_part parts[MAX_SYSTEM_PARTS];
    list_marked_parts(system, parts);
    return state_load(parts, system->part_count, state, &unused);
}

static void empty_tlb(struct machine *machine)
{
    for (unsigned i = 0; i < machine->cpu_count; i++)
        machine->system->type->empty_tlb(machine->cpus[i]);
}

static void add_part(struct system *system, const char *name, const struct state_type *type,
                     void *object)
{
    struct state_part *part = &system->parts[system->part_count++];
    *part = (struct state_part){.type = type, .object = object};
    snprintf(part->name, sizeof part->name, "%s", name);
}

static void list_parts(struct system *system)
{
    const struct system_type *type = system->type;
    const struct machine *machine = system->machine;
    system->part_count = bus_list_parts(&system->board.bus, system->parts);
    for (unsigned i = 0; i < machine->cpu_count; i++) {
        char name[16];
        snprintf(name, sizeof name, "cpu%u", i);
        add_part(system, name, type->cpu_state, (char *)machine->cpus[i] - type->cpu_offset);
    }
    for (unsigned i = 0; system->multiprocessor && i < machine->cpu_count; i++) {
        char name[16];
        snprintf(name, sizeof name, "seat%u", i);
        add_part(system, name, &seat_state, &system->multiprocessor->seats[i]);
    }
    if (system->multiprocessor)
        add_part(system, "turns", &turns_state, &system->multiprocessor->turns);
    if (type->firmware_state)
        add_part(system, "firmware", type->firmware_state, system);
    add_part(system, "clock", &clock_state, &system->clock);
    add_part(system, "system", &system_state, system);
    add_part(system, "terminal", &terminal_state, &system->terminal);
}

static bool create_board(struct system *system, struct error *error)
{
    struct machine *machine = system->machine;
    const struct bus_host host = {
        .memory = &machine->memory,
        .clock = &system->clock,
        .journal = &machine->journal,
        .terminal = &system->terminal,
        .cpus = machine->cpus,
        .cpu_count = machine->cpu_count,
        .context = system,
        .yield = yield,
        .alert = alert,
        .power_off = power_off,
        .before_dma = before_dma,
    };
    return board_create(&system->board, system->type->board, &host, error) &&
           system_add_cards(system, error);
}

static bool create_processors(struct system *system, struct error *error)
{
    struct machine *machine = system->machine;
    const struct settings *settings = system->settings;
    machine->company = choose_company(settings);
    if (machine->company != CPU_ALONE && !system->type->start_cpu)
        return fail(error, "--cpus: this kind of machine has one processor");
    if (settings->schedule != 0 && !settings->is_deterministic)
        return fail(error, "--schedule: it needs --deterministic");
    if (machine->company != CPU_ALONE &&
        !(machine->code_watch = code_watch_create(&machine->memory)))
        return fail(error, "the host has no memory for the code cache");
    return system->type->create(system, error);
}

bool system_create(struct machine *machine, const struct system_type *type,
                   const struct settings *settings, struct terminal_line line, struct bytes initrd,
                   struct error *error)
{
    static const struct machine_type machine_type = {.run = run,
                                                     .finish = finish,
                                                     .destroy = destroy,
                                                     .save = save,
                                                     .restore = restore,
                                                     .empty_tlb = empty_tlb};
    struct system *system = must_allocate(type->size);
    machine->type = &machine_type;
    machine->processor = type->processor;
    machine->system = system;
    machine->clock = &system->clock;
    system->type = type;
    system->machine = machine;
    system->settings = settings;
    system->initrd = initrd;
    state_reset(&system_state, system);
    /* Before the disks: lockstep forks here, and each process needs a snapshot of its own. */
    if (!create_processors(system, error))
        return false;
    clock_init(&system->clock, settings->is_deterministic || type->counts_instructions,
               machine->cpus[0]);
    system->clock.other_cpus = machine->cpus + 1;
    system->clock.other_cpu_count = machine->cpu_count - 1;
    if (settings->year_base != 0)
        system->clock.year_base = settings->year_base;
    if (!create_board(system, error))
        return false;
    /* A saved machine needs only the firmware's first step, which connects it, and its disk may
     * well have lost the boot block since it started. */
    bool may_fail = settings->restore && !settings->kernel;
    if (!boot(system, error) && !may_fail) {
        if (!settings->kernel)
            system_explain_efi_disk(system, error);
        return false;
    }
    if (machine->company != CPU_ALONE && !multiprocessor_create(system, error))
        return false;
    list_parts(system);
    terminal_open(&system->terminal, line, &machine->journal);
    return true;
}
