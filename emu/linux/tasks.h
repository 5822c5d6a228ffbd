/* Linux's processes, and the areas of the current one, read from its own structures. */
#ifndef EMU_LINUX_TASKS_H
#define EMU_LINUX_TASKS_H

#include "emu/linux/layout.h"
#include "emu/linux/processor.h"

enum { TASK_NAME_BYTES = 16 };

/* A process by its name or, if that is empty, its id. It is a plain value. */
struct process_choice {
    struct task_identity identity;
    uint32_t id;
    char name[TASK_NAME_BYTES];
};

bool linux_is_current(struct machine *machine, const struct process_choice *choice);

void linux_print_processes(struct machine *machine, const struct linux_layout *layout, FILE *out);
/* In areas.c. */
void linux_print_areas(struct machine *machine, const struct linux_layout *layout, FILE *out);

/* The rest is between those two files. */

enum { MAX_PRINTED_ENTRIES = 150, MAX_VISITED_ENTRIES = 1 << 17 };

struct task_title {
    uint32_t id;
    char name[TASK_NAME_BYTES]; /* printable */
};

struct task_title linux_task_title(struct machine *machine, struct task_identity identity,
                                   uint64_t task);
/* Ends a list, of which only the first MAX_PRINTED_ENTRIES have been printed. */
void linux_end_list(FILE *out, unsigned count, bool is_whole);

#endif
