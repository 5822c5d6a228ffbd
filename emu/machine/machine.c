#include "emu/machine/machine.h"

#include <inttypes.h>

#include "emu/machine/code_watch.h"
#include "vms_services/core/guest_memory.h"

bool machine_init(struct machine *machine, uint64_t memory_size, struct error *error)
{
    machine->symbols.image = machine->image.elf ? &machine->image : NULL;
    return physical_init(&machine->memory, memory_size) ||
           fail(error, "--memory: the host cannot map %" PRIu64 " MB", memory_size >> 20);
}

void machine_destroy(struct machine *machine)
{
    for (unsigned i = 0; i < machine->cpu_count; i++)
        machine->engines[i]->type->destroy(machine->engines[i]);
    if (machine->type)
        machine->type->destroy(machine);
    code_watch_destroy(machine->code_watch);
    journal_close(&machine->journal);
    symbols_close(&machine->symbols);
    image_close(&machine->image);
    physical_destroy(&machine->memory);
    *machine = (struct machine){0};
}

bool machine_add_cpu(struct machine *machine, struct cpu *cpu, const struct settings *settings,
                     struct error *error)
{
    if (machine->cpu_count == MAX_CPUS)
        return fail(error, "a machine has at most %d processors", MAX_CPUS);
    cpu->number = machine->cpu_count;
    cpu->company = machine->company;
    struct engine *engine = machine->processor->create_engine(machine, cpu, settings, error);
    if (!engine)
        return false;
    machine->cpu_count++;
    machine->cpus[cpu->number] = cpu;
    machine->engines[cpu->number] = engine;
    machine->cpu = machine->cpus[0];
    return true;
}

uint64_t machine_instruction_count(const struct machine *machine)
{
    uint64_t count = 0;
    for (unsigned i = 0; i < machine->cpu_count; i++)
        count += cpu_instruction_count(machine->cpus[i]);
    return count;
}

void machine_set_stops(struct machine *machine, const uint64_t *addresses, size_t count)
{
    for (unsigned i = 0; i < machine->cpu_count; i++)
        machine->engines[i]->type->set_stops(machine->engines[i], addresses, count);
}

void machine_after_fork(struct machine *machine)
{
    for (unsigned i = 0; i < machine->cpu_count; i++)
        if (machine->engines[i]->type->after_fork)
            machine->engines[i]->type->after_fork(machine->engines[i]);
}

static bool copy_by_tables(struct machine *machine, bool writes, uint64_t va, void *data,
                           size_t length)
{
    for (size_t done = 0, part; done < length; done += part) {
        uint64_t pa;
        part = min_u64(length - done, PAGE_BYTES - ((va + done) & PAGE_OFFSET_MASK));
        if (!machine->processor->locate(machine->cpu, va + done, &pa) ||
            !physical_copy(&machine->memory, writes, pa, (uint8_t *)data + done, part))
            return false;
    }
    return true;
}

bool machine_peek(struct machine *machine, uint64_t va, void *data, size_t length)
{
    return (machine->process && guest_peek(machine->process, va, data, length)) ||
           copy_by_tables(machine, false, va, data, length);
}

bool machine_poke(struct machine *machine, uint64_t va, const void *data, size_t length)
{
    if (machine->process && range_tree_find(&machine->process->space_owner->space.mappings, va))
        return guest_poke(machine->process, va, data, length);
    return copy_by_tables(machine, true, va, (void *)data, length);
}
