#include "emu/debug/threads.h"

#include <inttypes.h>

#include "emu/machine/multiprocessor.h"
#include "host/text.h"
#include "vms_services/core/creation.h"

static uint64_t number_of(const struct vms_thread *thread)
{
    return thread->id == FIRST_PROCESS_ID ? FIRST_THREAD : thread->id;
}

static const struct vms_thread *find_thread(const struct machine *machine, uint64_t number)
{
    if (!machine->process || number == FIRST_PROCESS_ID)
        return NULL;
    return vms_find_thread(machine->process->system,
                           number == FIRST_THREAD ? FIRST_PROCESS_ID : number);
}

uint64_t running_thread(const struct machine *machine)
{
    const struct vms_thread *thread =
        machine->process ? machine->process->system->scheduler.current : NULL;
    return thread ? number_of(thread) : FIRST_THREAD + machine->cpu->number;
}

static bool is_processor(const struct machine *machine, uint64_t number)
{
    return !machine->process && number - FIRST_THREAD < machine->cpu_count;
}

struct cpu *cpu_of_thread(const struct machine *machine, uint64_t number)
{
    return is_processor(machine, number) ? machine->cpus[number - FIRST_THREAD] : machine->cpu;
}

bool thread_exists(const struct machine *machine, uint64_t number)
{
    return number == running_thread(machine) || find_thread(machine, number) ||
           is_processor(machine, number);
}

bool awaits_turn(const struct machine *machine, uint64_t number)
{
    return number != running_thread(machine) && thread_exists(machine, number) &&
           !cpu_has_halted(cpu_of_thread(machine, number));
}

const struct vms_thread *idle_thread(const struct machine *machine, uint64_t number)
{
    return number == running_thread(machine) ? NULL : find_thread(machine, number);
}

const struct vms_process *process_of_thread(const struct machine *machine, uint64_t number)
{
    const struct vms_thread *thread = find_thread(machine, number);
    return thread ? thread->process : machine->process;
}

bool runs_program(const struct vms_process *process, const char *path)
{
    const char *own = process && process->program ? process->program->host_path : NULL;
    return !own || !*path || strcmp(own, path) == 0;
}

void list_threads(const struct machine *machine, uint64_t first, char *text, size_t size)
{
    enum { LONGEST_ITEM = sizeof ",ffffffff" };
    text[0] = '\0';
    if (first <= FIRST_THREAD && thread_exists(machine, FIRST_THREAD))
        append_text(text, size, "%x", FIRST_THREAD);
    for (unsigned number = FIRST_THREAD + 1; is_processor(machine, number); number++)
        if (number >= first)
            append_text(text, size, "%s%x", text[0] ? "," : "", number);
    if (!machine->process)
        return;
    const struct range others = {max_u64(first, FIRST_PROCESS_ID + 1), UINT64_MAX};
    const struct vms_thread *thread;
    FOR_EACH_RANGE (thread, &machine->process->system->threads, others) {
        if (strlen(text) + LONGEST_ITEM > size)
            return;
        append_text(text, size, "%s%" PRIx64, text[0] ? "," : "", number_of(thread));
    }
}

struct vms_text describe_thread(const struct machine *machine, uint64_t number)
{
    if (machine->cpu_count > 1 && is_processor(machine, number)) {
        const struct cpu *cpu = cpu_of_thread(machine, number);
        struct vms_text description = {""};
        APPEND(&description, "processor %u, %s", cpu->number,
               multiprocessor_describe(machine->system->multiprocessor, cpu));
        return description;
    }
    const struct vms_thread *thread = find_thread(machine, number);
    if (!thread || !vms_has_had_several_threads(thread->process->system))
        return (struct vms_text){""};
    struct vms_text description = vms_thread_title(thread);
    if (thread->state == THREAD_WAITING)
        APPEND(&description, ", waiting for %s", thread->waiting.what);
    else
        APPEND(&description, ", %s", thread->state == THREAD_RUNNING ? "running" : "ready");
    return description;
}
