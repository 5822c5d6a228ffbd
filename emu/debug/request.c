#include "emu/debug/request.h"

#include <inttypes.h>

#include "emu/debug/monitor.h"
#include "emu/debug/thread_storage.h"
#include "emu/debug/threads.h"
#include "vms_services/core/creation.h"
#include "vms_services/core/guest_memory.h"

/* A request for registers or memory, and where its answer goes. */
struct reading {
    struct machine *machine;
    const struct request *request;
    const struct vms_process *other_process; /* NULL unless the thread is another process's */
    char *text;
};

static void read_registers(struct cpu *cpu, void *context)
{
    const struct reading *reading = context;
    const struct processor_debug *debug = reading->machine->processor->debug;
    uint8_t bytes[MAX_REGISTER_BYTES];
    char *text = reading->text;
    for (uint64_t i = 0; i < reading->request->length; i++)
        text =
            hex_encode(text, bytes,
                       debug->read_register(cpu, (unsigned)(reading->request->address + i), bytes));
}

/* As much as there is before the first page that cannot be read. */
static void read_memory(struct cpu *cpu, void *context)
{
    const struct reading *reading = context;
    const struct processor_debug *debug = reading->machine->processor->debug;
    uint64_t va = reading->request->address,
             length = min_u64(reading->request->length, MAX_PACKET / 2);
    uint8_t bytes[PAGE_BYTES];
    char *text = reading->text;
    for (uint64_t done = 0, part; done < length; done += part) {
        part = min_u64(length - done, PAGE_BYTES - ((va + done) & PAGE_OFFSET_MASK));
        if (reading->other_process ? !guest_peek(reading->other_process, va + done, bytes, part)
                                   : !machine_peek(reading->machine, va + done, bytes, part))
            return;
        for (uint64_t i = 0; i < part && debug->unstored_byte; i++) {
            const uint8_t *held = debug->unstored_byte(cpu, va + done + i);
            bytes[i] = held ? *held : bytes[i];
        }
        text = hex_encode(text, bytes, part);
    }
}

static void read_storage(struct cpu *cpu, void *context)
{
    const struct reading *reading = context;
    const struct processor_debug *debug = reading->machine->processor->debug;
    const struct vms_process *process =
        process_of_thread(reading->machine, reading->request->thread);
    uint8_t pointer[MAX_REGISTER_BYTES];
    uint64_t va;
    debug->read_register(cpu, debug->thread_pointer, pointer);
    if (process &&
        find_thread_storage(process, load_le(pointer, sizeof va), reading->request->address, &va))
        snprintf(reading->text, MAX_PACKET, "%" PRIx64, va);
}

static void read_from_thread(struct reading reading, void (*read)(struct cpu *cpu, void *context))
{
    struct machine *machine = reading.machine;
    const struct vms_thread *thread = idle_thread(machine, reading.request->thread);
    if (!thread) {
        read(machine->cpu, &reading);
        return;
    }
    if (thread->process != machine->process)
        reading.other_process = thread->process;
    thread->process->architecture->switcher->inspect(machine->cpu, thread->registers, read,
                                                     &reading);
}

static void note_thread(const struct machine *machine, uint64_t number, char *text)
{
    struct vms_text note = describe_thread(machine, number);
    hex_encode(text, (const uint8_t *)note.text, strlen(note.text));
}

static void name_program(const struct vms_process *process, char *text)
{
    if (process && process->program && process->program->host_path)
        snprintf(text, PATH_MAX, "%s", process->program->host_path);
}

/* gdb needs it to find a program that has been moved, or its libraries. */
static void read_auxiliary_vector(const struct vms_process *process, char *text)
{
    const struct image *file = process && process->program ? process->program->file : NULL;
    if (file && (file->is_movable || file->loader))
        hex_encode(text, process->auxiliary_vector, process->auxiliary_words * sizeof(uint64_t));
}

/* A fault that is held is the running processor's. */
static void inspect(struct machine *machine, const struct request *request, bool is_running,
                    struct answer *answer)
{
    struct request own = *request;
    if (!is_running)
        own.held = (struct mmu_fault_record){0};
    monitor_inspect(machine, &own, answer->text, sizeof answer->text);
}

static struct mmu_fault latest_fault(const struct cpu *cpu)
{
    const struct mmu_fault_log *log = &cpu->fault_log;
    if (log->count == 0)
        return (struct mmu_fault){.kind = MMU_OK};
    return log->records[(log->count - 1) % FAULT_LOG_RECORDS].fault;
}

static void run(struct target *target, const struct request *request, struct stop *stop)
{
    target_set_conditions(target, &request->conditions);
    target->passed_count = request->passed_count;
    if (request->kind == ASK_SCAN) {
        target_scan(target, request->limit, stop);
        return;
    }
    if (request->kind == ASK_STEP)
        target_step(target);
    else
        target_run(target, request->limit);
    if (target->stop.kind != STOP_NONE)
        *stop = target->stop;
}

void request_perform(struct target *target, const struct request *request, struct answer *answer)
{
    struct machine *machine = target->machine;
    answer->text[0] = '\0';
    answer->stop.kind = STOP_NONE;
    const struct reading reading = {.machine = machine, .request = request, .text = answer->text};
    bool is_move = request->kind <= ASK_SCAN;
    struct cpu *running = machine->cpu;
    if (!is_move)
        machine->cpu = cpu_of_thread(machine, request->thread);
    switch (request->kind) {
    case ASK_REGISTERS: read_from_thread(reading, read_registers); break;
    case ASK_MEMORY: read_from_thread(reading, read_memory); break;
    case ASK_THREADS: list_threads(machine, request->address, answer->text, MAX_PACKET); break;
    case ASK_THREAD_NOTE: note_thread(machine, request->thread, answer->text); break;
    case ASK_PROGRAM:
        name_program(process_of_thread(machine, request->thread), answer->text);
        break;
    case ASK_AUXILIARY:
        read_auxiliary_vector(process_of_thread(machine, request->thread), answer->text);
        break;
    case ASK_STORAGE: read_from_thread(reading, read_storage); break;
    case ASK_COMMAND: inspect(machine, request, machine->cpu == running, answer); break;
    default: run(target, request, &answer->stop); break;
    }
    answer->count = target_count(target);
    answer->pc = cpu_pc(machine->cpu);
    answer->root = target->debug->root(machine->cpu);
    answer->last_fault = request->held.fault.kind != MMU_OK && machine->cpu == running
                             ? request->held.fault
                             : latest_fault(machine->cpu);
    if (!is_move)
        machine->cpu = running;
    answer->thread = running_thread(machine);
}
