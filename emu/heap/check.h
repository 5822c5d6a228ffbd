/* --check-heap, as the rest of the machine sees it. It needs a machine that runs a program.
 *
 * The checker stands in for malloc and its kin with an allocator of its own (blocks.h), which it
 * reaches by hooking their symbols (hooks.c). The processor tests each reference against that
 * allocator's shadow (pal/checker.h). A process that breaks a rule is ended, as if by SIGABRT. */
#ifndef EMU_HEAP_CHECK_H
#define EMU_HEAP_CHECK_H

#include "emu/machine/machine.h"

struct unwinder;

enum { EXIT_LEAKS = 23 }; /* as LeakSanitizer's */

/* Before the first program is started. It sets machine->heap_check. */
bool heap_check_create(struct machine *machine, const struct settings *settings,
                       struct error *error);
/* Once the processes have been destroyed. */
void heap_check_destroy(struct heap_check *check);

/* machine->process is another, or has another program. */
void heap_check_select(struct heap_check *check, struct unwinder *unwinder);

/* The current process has ended, and is still whole: lists its leaks, if they are wanted. */
void heap_check_ending(struct heap_check *check, FILE *out);
/* The run's exit status, given the first process's. It is not 0 if anything was found. */
int heap_check_status(const struct heap_check *check, int status);

/* If the checker has ended the current process: the block, and where it was made and freed. */
void heap_check_report(struct heap_check *check, FILE *out);
/* The same for any address. */
void heap_check_describe(struct heap_check *check, FILE *out, uint64_t va);
/* The address that the current process was ended for; 0 if it was not. */
uint64_t heap_check_last_address(const struct heap_check *check);
/* The routine that freed the block at or near `va`, and how many instructions had run when it was
 * entered. NULL if that is not a block in quarantine. */
const char *heap_check_freed_by(struct heap_check *check, uint64_t va, uint64_t *instruction_count);

#endif
