/* The running thread's active calls: capturing them, and printing them for a reader. */
#ifndef EMU_MACHINE_CALL_STACK_H
#define EMU_MACHINE_CALL_STACK_H

#include "emu/machine/machine.h"

/* In place of a PC: the call before it is a handler or an AST, which the executive made. */
#define CALLED_BY_EXECUTIVE UINT64_MAX

/* Fills `pcs` with the processor's PC and then each call instruction, innermost first, and gives
 * their number. It reads no symbols, so it is quick. Only under the executive. */
size_t call_stack_capture(struct machine *machine, uint64_t *pcs, size_t room);

/* Finds the innermost call that the user's own code has made, and a PC in the routine that it
 * called. Neither is changed if there is none nearby, or if that code is itself running. */
void call_stack_find_user(struct machine *machine, uint64_t *call, uint64_t *callee);

/* "  in parse at a.c:3", and then a line "  called from main at a.c:9" for each caller as far as
 * `main`. Repeated calls are folded. The symbols are the current process's. */
void call_stack_print(struct machine *machine, FILE *out, const uint64_t *pcs, size_t count);
/* The same for the whole of the present stack, with `pc` in place of the processor's PC. */
void call_stack_report(struct machine *machine, FILE *out, uint64_t pc);

#endif
