#include "emu/linux/tasks.h"

#include <inttypes.h>

#include "emu/linux/kernel.h"
#include "emu/machine/report.h"

enum { TASK_INTERRUPTIBLE = 1, TASK_STOPPED = 4, TASK_TRACED = 8, TASK_NOLOAD = 0x400 };

static uint32_t read_int(struct machine *machine, uint64_t va)
{
    uint32_t number;
    return machine_peek(machine, va, &number, sizeof number) ? number : 0;
}

struct task_title linux_task_title(struct machine *machine, struct task_identity identity,
                                   uint64_t task)
{
    struct task_title title = {.id = read_int(machine, task + identity.process_id)};
    if (!machine_peek(machine, task + identity.name, title.name, sizeof title.name - 1))
        title.name[0] = '\0';
    size_t length = strlen(title.name);
    memcpy(title.name, printable_text(title.name, length).text, length);
    return title;
}

bool linux_is_current(struct machine *machine, const struct process_choice *choice)
{
    uint64_t task = linux_processor_for(machine)->current_task(machine);
    struct task_title title = linux_task_title(machine, choice->identity, task);
    return choice->name[0] ? strcmp(title.name, choice->name) == 0 : title.id == choice->id;
}

static const char *state_name(struct machine *machine, const struct linux_layout *layout,
                              uint64_t task)
{
    uint32_t state = read_int(machine, task + layout->task_state);
    if (read_int(machine, task + layout->task_exit_state) != 0)
        return "ended";
    if (state == 0)
        return "runnable";
    if (state & (TASK_STOPPED | TASK_TRACED))
        return "stopped";
    return state & (TASK_INTERRUPTIBLE | TASK_NOLOAD) ? "sleeping" : "blocked";
}

static void print_process(struct machine *machine, const struct linux_layout *layout, FILE *out,
                          uint64_t task, uint32_t current_id)
{
    struct task_title title = linux_task_title(machine, layout->identity, task);
    uint64_t parent = linux_word(machine, task + layout->task_parent);
    fprintf(out, "%c %7" PRIu32 " %7" PRIu32 "  %-8s  %016" PRIX64 "  %s\n",
            title.id == current_id ? '*' : ' ', title.id,
            linux_task_title(machine, layout->identity, parent).id,
            state_name(machine, layout, task), task, title.name);
}

void linux_end_list(FILE *out, unsigned count, bool is_whole)
{
    if (count > MAX_PRINTED_ENTRIES)
        fprintf(out, "and %u more\n", count - MAX_PRINTED_ENTRIES);
    if (!is_whole)
        fputs("The rest cannot be read: the kernel is changing it, or it is damaged.\n", out);
}

/* The processes are in a ring through init_task. A link is a struct list_head: next, previous. */
void linux_print_processes(struct machine *machine, const struct linux_layout *layout, FILE *out)
{
    uint64_t current = linux_processor_for(machine)->current_task(machine);
    uint32_t current_id = linux_task_title(machine, layout->identity, current).id;
    uint64_t first = symbols_address_of(&machine->symbols, "init_task") + layout->task_links;
    uint64_t link = first;
    unsigned count = 0;
    bool is_sound;
    fputs("      PID  PARENT  STATE     TASK_STRUCT       NAME\n", out);
    do {
        if (count++ < MAX_PRINTED_ENTRIES)
            print_process(machine, layout, out, link - layout->task_links, current_id);
        uint64_t next = linux_word(machine, link);
        is_sound = count < MAX_VISITED_ENTRIES && linux_word(machine, next + sizeof next) == link;
        link = next;
    } while (is_sound && link != first);
    linux_end_list(out, count, is_sound);
}
