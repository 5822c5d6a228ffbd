/* What is particular to an Itanium with firmware: its calls, its time, and what its processors ask
 * of each other. */
#include <sched.h>

#include "emu/devices/local_sapic.h"
#include "emu/ia64/platform.h"
#include "emu/ia64/processor.h"
#include "emu/ia64/purges.h"
#include "emu/machine/multiprocessor.h"
#include "firmware/efi/efi.h"
#include "pal/ia64/access.h"
#include "pal/ia64/state.h"

enum { POLLS_PER_SECOND = 1000 };
/* The holder of a lock may be waiting for one of the host's processors. */
enum { PAUSES_BETWEEN_YIELDS = 64 };

struct processor {
    struct ia64_cpu cpu;
    struct platform *platform;
    uint64_t time_last_read; /* through ITC; kept only in real time */
    unsigned pauses;
};

struct platform {
    struct system system;
    struct processor processors[MAX_CPUS];
    struct efi efi;
    pthread_mutex_t efi_lock; /* taken before the devices' lock, which SAL may need */
    struct purge_exchange purges;
    _Atomic bool is_rebooting;
};

static const struct state_field fields[] = {
    {STATE_FIELD(struct platform, efi), .inner = &efi_state},
    {STATE_FIELD(struct platform, is_rebooting), .limit = 1},
    {0},
};
static const struct state_type firmware_state = {.fields = fields};

static struct processor *processor_of(const struct ia64_cpu *cpu)
{
    return CONTAINER_OF(cpu, struct processor, cpu);
}

static struct platform *platform_of(const struct ia64_cpu *cpu)
{
    return processor_of(cpu)->platform;
}

static uint64_t cycles(const struct ia64_cpu *cpu)
{
    return processor_of(cpu)->time_last_read = clock_now(&platform_of(cpu)->system.clock);
}

/* A system reads ITC, adds a period and writes ITM. If the host kept it waiting in between for
 * longer than that, the interrupt must be late and not lost. */
static void set_timer(struct ia64_cpu *cpu, uint64_t time)
{
    struct system *system = &platform_of(cpu)->system;
    uint64_t now = system->clock.is_deterministic ? clock_now(&system->clock)
                                                  : processor_of(cpu)->time_last_read;
    system_lock(system);
    local_sapic_set_timer(bus_find(&system->board.bus, &local_sapic_type, 0), cpu->common.number,
                          time > now ? time : NEVER);
    system_unlock(system);
}

static void park(struct ia64_cpu *cpu)
{
    cpu->is_parked = true;
    cpu_yield(&cpu->common);
}

/* The machine restarts when its first processor has stopped, which take_interrupts sees to. */
static void reboot(struct ia64_cpu *cpu)
{
    struct platform *platform = platform_of(cpu);
    platform->is_rebooting = true;
    park(cpu);
    if (cpu->common.number != 0)
        system_signal(&platform->system, &cpu->common, platform->system.machine->cpus[0]);
}

static bool serve_break(struct ia64_cpu *cpu, uint64_t immediate)
{
    struct platform *platform = platform_of(cpu);
    if (!efi_is_call(cpu, immediate))
        return false;
    pthread_mutex_lock(&platform->efi_lock);
    enum efi_outcome outcome = efi_serve(&platform->efi, cpu);
    pthread_mutex_unlock(&platform->efi_lock);
    switch (outcome) {
    case EFI_SERVED: break;
    case EFI_WAITS: system_wait(&platform->system, &cpu->common, false); break;
    case EFI_HALTS: park(cpu); break;
    case EFI_POWERS_OFF:
        system_lock(&platform->system);
        system_stop(&platform->system, 0);
        system_unlock(&platform->system);
        break;
    case EFI_REBOOTS: reboot(cpu); break;
    }
    return true;
}

static bool purge_others(struct ia64_cpu *cpu, const struct ia64_purge *purge)
{
    struct platform *platform = platform_of(cpu);
    const struct machine *machine = platform->system.machine;
    if (working_crew(platform->system.multiprocessor)) {
        purges_send(&platform->purges, cpu, purge);
        return true;
    }
    for (unsigned i = 0; i < machine->cpu_count; i++)
        if (i != cpu->common.number && ia64_mmu_ptc_in(&as_ia64(machine->cpus[i])->mmu, purge->rid,
                                                       purge->va, purge->shift) != CHANGE_DONE)
            return false;
    return true;
}

static void give_way(struct ia64_cpu *cpu)
{
    struct multiprocessor *all = platform_of(cpu)->system.multiprocessor;
    if (!working_crew(all))
        turns_note_pause(&all->turns);
    else if (++processor_of(cpu)->pauses % PAUSES_BETWEEN_YIELDS == 0)
        sched_yield();
}

static const struct ia64_chipset chipset = {.cycles = cycles,
                                            .set_timer = set_timer,
                                            .serve_break = serve_break,
                                            .purge_others = purge_others,
                                            .pause = give_way};

static bool create(struct system *system, struct error *error)
{
    struct platform *platform = (struct platform *)system;
    pthread_mutex_init(&platform->efi_lock, NULL);
    purges_init(&platform->purges, system->machine);
    if (system->settings->year_base != 0)
        return fail(error, "--year-base: an Itanium has no clock chip; EFI gives the whole year");
    efi_init(&platform->efi);
    for (unsigned i = 0; i < max_u64(system->settings->cpu_count, 1); i++) {
        struct processor *processor = &platform->processors[i];
        if (!ia64_cpu_init(&processor->cpu, &system->machine->memory))
            return fail(error, "the host has no memory for the TLB");
        processor->platform = platform;
        processor->cpu.chipset = &chipset;
        if (!machine_add_cpu(system->machine, &processor->cpu.common, system->settings, error))
            return false;
    }
    return true;
}

static void destroy(struct system *system)
{
    struct platform *platform = (struct platform *)system;
    for (unsigned i = 0; i < MAX_CPUS; i++)
        ia64_cpu_destroy(&platform->processors[i].cpu);
    purges_destroy(&platform->purges);
    pthread_mutex_destroy(&platform->efi_lock);
}

static bool boot(struct system *system, struct error *error)
{
    struct platform *platform = (struct platform *)system;
    struct machine *machine = system->machine;
    struct ia64_cpu *first = &platform->processors[0].cpu;
    const struct settings *settings = system->settings;
    const struct efi_machine description = {.memory = &machine->memory,
                                            .cpu_count = machine->cpu_count,
                                            .hertz = CYCLES_PER_SECOND,
                                            .epoch = &system->clock.epoch};
    struct error cause;
    platform->is_rebooting = false;
    for (unsigned i = 0; i < machine->cpu_count; i++)
        efi_prepare_cpu(&platform->processors[i].cpu);
    if (!efi_boot(&platform->efi, &description, first, &machine->image,
                  settings->initrd ? &system->initrd : NULL, settings->command_line, &cause))
        return fail(error, "%s: %s", settings->kernel, cause.text);
    return ia64_load_kernel(system, first, error);
}

static bool wants_reboot(const struct system *system)
{
    return ((const struct platform *)system)->is_rebooting;
}

static void reset_cpu(struct cpu *cpu)
{
    purges_take(&platform_of(as_ia64(cpu))->purges, as_ia64(cpu), false);
    ia64_cpu_reset(as_ia64(cpu));
}

static bool start_cpu(struct system *system, struct cpu *cpu)
{
    return !cpu_fatal_halt(cpu) &&
           efi_start_secondary(&((struct platform *)system)->efi, as_ia64(cpu));
}

/* The others' stores were not compared with its advanced loads. In parallel this follows a restore,
 * and the purges that were waiting for it were not saved. */
static void resume_cpu(struct cpu *cpu)
{
    as_ia64(cpu)->alat.valid = 0;
    ia64_empty_tlb(cpu);
    if (cpu->company == CPU_IN_PARALLEL)
        ia64_mmu_ptc_e(&as_ia64(cpu)->mmu);
}

static void run_in_parallel(struct engine *engine, uint64_t instructions)
{
    struct ia64_cpu *cpu = as_ia64(engine->cpu);
    purges_take(&platform_of(cpu)->purges, cpu, true);
    if (!cpu->halt)
        engine_run(engine, instructions);
    purges_take(&platform_of(cpu)->purges, cpu, false);
}

/* The engines take all the others. */
static void take_interrupts(struct cpu *cpu)
{
    if (platform_of(as_ia64(cpu))->is_rebooting)
        park(as_ia64(cpu));
}

static void see_dma_write(struct cpu *cpu, uint64_t pa, uint64_t length)
{
    ia64_alat_store(&as_ia64(cpu)->alat, pa, (unsigned)length);
}

const struct system_type ia64_efi_system = {
    .processor = &ia64_processor,
    .board = &itanium_board,
    .size = sizeof(struct platform),
    .poll_period = CYCLES_PER_SECOND / POLLS_PER_SECOND,
    .longest_wait = CYCLES_PER_SECOND, /* whatever ends a wait alerts the processor */
    .longest_command_line = EFI_MAX_COMMAND_LINE,
    .create = create,
    .destroy = destroy,
    .boot = boot,
    .cpu_state = &ia64_cpu_state,
    .cpu_offset = offsetof(struct ia64_cpu, common),
    .firmware_state = &firmware_state,
    .wants_reboot = wants_reboot,
    .reset_cpu = reset_cpu,
    .take_interrupts = take_interrupts,
    .see_dma_write = see_dma_write,
    .may_empty_tlb = ia64_may_empty_tlb,
    .empty_tlb = ia64_empty_tlb,
    .start_cpu = start_cpu,
    .resume_cpu = resume_cpu,
    .run_in_parallel = run_in_parallel,
};
