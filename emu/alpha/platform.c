/* What is particular to a booted Alpha: the SRM console, and what PALcode asks of the machine. */
#include "emu/alpha/execute.h"
#include "emu/alpha/processor.h"
#include "emu/alpha/spin.h"
#include "emu/devices/catalog.h"
#include "emu/devices/cchip.h"
#include "emu/machine/drives.h"
#include "firmware/srm/console.h"
#include "pal/alpha/state.h"

#define MAX_BOARD_MEMORY BIT(35)
/* CSERVE with this in a0 ends the run, with a1 as the exit status. */
enum { CSERVE_EXIT = 0x464c };

/* What a processor's PALcode is given to call the machine with. */
struct port {
    struct platform *platform;
    struct alpha_cpu *cpu;
};

struct platform {
    struct system system;
    struct alpha_cpu cpus[MAX_CPUS];
    struct port ports[MAX_CPUS];
    struct console console;
    unsigned empty_polls; /* of the console's terminal, since it was last written to */
};

static const struct state_field fields[] = {
    {STATE_FIELD(struct platform, console), .inner = &console_state},
    {STATE_FIELD(struct platform, empty_polls), .initial = 1},
    {0},
};
static const struct state_type firmware_state = {.fields = fields};

static void cserve(void *context)
{
    const struct port *port = context;
    struct system *system = &port->platform->system;
    struct alpha_cpu *cpu = port->cpu;
    system_lock(system);
    if (console_serve(&port->platform->console, cpu))
        cpu_yield(&cpu->common); /* it may have taken long, and a signal may be waiting */
    else if (cpu->r[REG_A0] == CSERVE_EXIT && !system->machine->has_stopped)
        system_stop(system, (uint8_t)cpu->r[REG_A1]);
    system_unlock(system);
}

static unsigned device_vector(void *context)
{
    const struct port *port = context;
    struct system *system = &port->platform->system;
    system_lock(system);
    unsigned vector =
        cchip_device_vector(bus_find(&system->board.bus, &cchip_type, 0), port->cpu->common.number);
    system_unlock(system);
    return vector;
}

static void interrupt_processor(void *context, uint64_t number)
{
    const struct port *port = context;
    struct platform *platform = port->platform;
    if (number >= platform->system.machine->cpu_count)
        return;
    platform->cpus[number].interrupt_requests |= ALPHA_IRQ_IPI;
    system_signal(&platform->system, &port->cpu->common, &platform->cpus[number].common);
}

static bool has_request(const struct cpu *cpu)
{
    return as_const_alpha(cpu)->interrupt_requests != 0;
}

static void wait_for_interrupt(void *context)
{
    const struct port *port = context;
    system_wait(&port->platform->system, &port->cpu->common, has_request(&port->cpu->common));
}

static uint64_t cycles(void *context)
{
    return clock_now(&((struct port *)context)->platform->system.clock);
}

static int get_character(void *context)
{
    struct platform *platform = context;
    struct terminal *terminal = &platform->system.terminal;
    /* NetBSD's loader looks once after each character that it prints, and discards what it finds.
     * So input from a pipe or file waits for a second look. */
    if (platform->empty_polls == 0 && !terminal->is_interactive) {
        platform->empty_polls++;
        return -1;
    }
    /* A guest that only polls the console is idle. */
    if (!terminal_has_input(terminal) && ++platform->empty_polls % POLLS_BEFORE_IDLING == 0)
        wait_for_interrupt(platform->console.cpu->platform.context);
    return terminal_get(terminal);
}

static void put_text(void *context, const uint8_t *text, size_t length)
{
    struct platform *platform = context;
    platform->empty_polls = 0;
    for (size_t i = 0; i < length; i++)
        terminal_put(&platform->system.terminal, text[i]);
}

static struct console_disk locate(void *context, unsigned disk)
{
    return system_locate_disk(&((struct platform *)context)->system, disk);
}

static bool transfer(void *context, unsigned disk, bool writes, uint64_t offset, void *data,
                     size_t length)
{
    struct platform *platform = context;
    return disk_transfer(&platform->system.disks[disk], writes, offset, data, length);
}

static bool add_cpu(struct platform *platform, unsigned number, struct error *error)
{
    struct system *system = &platform->system;
    struct alpha_cpu *cpu = &platform->cpus[number];
    if (!alpha_cpu_init(cpu, &system->machine->memory, NULL))
        return fail(error, "the host has no memory for the TLB");
    platform->ports[number] = (struct port){.platform = platform, .cpu = cpu};
    cpu->platform = (struct alpha_platform){.context = &platform->ports[number],
                                            .cserve = cserve,
                                            .device_vector = device_vector,
                                            .interrupt_processor = interrupt_processor,
                                            .wait = wait_for_interrupt,
                                            .cycles = cycles};
    return machine_add_cpu(system->machine, &cpu->common, system->settings, error);
}

static bool create(struct system *system, struct error *error)
{
    if (system->settings->memory > MAX_BOARD_MEMORY)
        return fail(error, "--memory: too large: this machine takes up to 32G");
    for (unsigned i = 0; i < max_u64(system->settings->cpu_count, 1); i++)
        if (!add_cpu((struct platform *)system, i, error))
            return false;
    return true;
}

static void destroy(struct system *system)
{
    for (unsigned i = 0; i < MAX_CPUS; i++)
        alpha_cpu_destroy(&((struct platform *)system)->cpus[i]);
}

static bool boot(struct system *system, struct error *error)
{
    struct platform *platform = (struct platform *)system;
    struct console *console = &platform->console;
    const struct settings *settings = system->settings;
    const struct console_devices devices = {.context = platform,
                                            .disk_count = system->disk_count,
                                            .locate = locate,
                                            .get_character = get_character,
                                            .put_text = put_text,
                                            .transfer = transfer};
    struct error cause;
    console_init(console, platform->cpus, system->machine->cpu_count, &devices);
    if (!settings->kernel) {
        unsigned disk = console_choose_disk(console);
        return console_boot_disk(console, disk, settings->boot_file, settings->boot_flags,
                                 &cause) ||
               fail(error, "%s: %s", settings->disks[disk], cause.text);
    }
    return console_boot_kernel(console, &system->machine->image,
                               settings->initrd ? &system->initrd : NULL, settings->command_line,
                               &cause) ||
           fail(error, "%s: %s", settings->kernel, cause.text);
}

static bool wants_reboot(const struct system *system)
{
    return console_wants_reboot(&((const struct platform *)system)->console);
}

static void reset_cpu(struct cpu *cpu)
{
    alpha_cpu_reset(as_alpha(cpu));
}

static bool start_cpu(struct system *system, struct cpu *cpu)
{
    return console_attend_secondary(&((struct platform *)system)->console, as_alpha(cpu));
}

static void resume_cpu(struct cpu *cpu)
{
    as_alpha(cpu)->lock_flag = false;
    alpha_mmu_forget(&as_alpha(cpu)->mmu);
}

static bool is_spinning(const struct cpu *cpu, unsigned longest, struct loop_inputs *inputs)
{
    return alpha_is_spinning(as_const_alpha(cpu), longest, inputs);
}

static void take_interrupts(struct cpu *cpu)
{
    struct alpha_cpu *alpha = as_alpha(cpu);
    if (has_request(cpu))
        alpha->palcode->poll_interrupts(alpha);
}

static void see_dma_write(struct cpu *cpu, uint64_t pa, uint64_t length)
{
    struct alpha_cpu *alpha = as_alpha(cpu);
    if (alpha->lock_pa >= align_down(pa, ALPHA_LOCK_BYTES) && alpha->lock_pa < pa + length)
        alpha->lock_flag = false;
}

/* What the stale-TLB check keeps is no part of the processor's state. */
static bool may_empty_tlb(const struct cpu *cpu)
{
    return !as_const_alpha(cpu)->mmu.shadow;
}

static void empty_tlb(struct cpu *cpu)
{
    tlb_invalidate_all(&as_alpha(cpu)->mmu.tlb);
}

const struct system_type alpha_system = {
    .processor = &alpha_processor,
    .board = &clipper_board,
    .size = sizeof(struct platform),
    .poll_period = CYCLES_PER_SECOND / TICKS_PER_SECOND,
    .longest_command_line = MAX_COMMAND_LINE,
    .create = create,
    .destroy = destroy,
    .boot = boot,
    .cpu_state = &alpha_cpu_state,
    .cpu_offset = offsetof(struct alpha_cpu, common),
    .firmware_state = &firmware_state,
    .wants_reboot = wants_reboot,
    .reset_cpu = reset_cpu,
    .is_spinning = is_spinning,
    .has_request = has_request,
    .take_interrupts = take_interrupts,
    .see_dma_write = see_dma_write,
    .may_empty_tlb = may_empty_tlb,
    .empty_tlb = empty_tlb,
    .start_cpu = start_cpu,
    .resume_cpu = resume_cpu,
};
