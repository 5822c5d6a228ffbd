/* gdb's `monitor` commands. */
#ifndef EMU_DEBUG_MONITOR_H
#define EMU_DEBUG_MONITOR_H

#include "emu/debug/session.h"

void monitor_perform(struct session *session, const char *line);
/* The part of that which runs where the machine being shown is. */
void monitor_inspect(struct machine *machine, const struct request *request, char *text,
                     size_t size);

/* The rest is between the files of commands. Each takes the words after its name, which end with
 * NULL, and returns false to have its usage printed. */
struct inspection {
    struct machine *machine;
    const struct mmu_fault_record *held; /* MMU_OK unless it is stopped before a fault */
    FILE *out;
};
typedef bool inspector(const struct inspection *inspection, char **words);
typedef bool controller(struct session *session, char **words);

controller catch_command, uncatch_command, save_command, restore_command, back_to_free_command;
inspector zones_command, block_command, processes_command, areas_command;

/* "NAME" or "PID" */
bool parse_process(const char *word, struct process_choice *choice);
/* Finds what a catch needs to know of Linux, if anything. If it cannot, it says why. */
bool prepare_linux_catch(struct session *session, struct fault_catch *wanted);

/* Hexadecimal, with or without 0x, as Faultline prints them. */
bool parse_address(const char *word, uint64_t *address);
bool parse_count(const char *word, uint64_t *count);
/* The set of accesses or modes that a word names; 0 for none. */
unsigned parse_accesses(const char *word);
unsigned parse_modes(const struct machine *machine, const char *word);

#endif
