/* --kernel: a program as the only work of a Linux that is booted for it. */
#ifndef EMU_RUNNER_LINUX_H
#define EMU_RUNNER_LINUX_H

#include "emu/runner/guest.h"
#include "sdk/test_init/protocol.h"

/* The kernel's command line, with the user's own words last; they may be NULL. For free(). */
char *linux_command_line(const struct trial *trial, const char *added);

/* The test's files, after those of the initrd at `base`, which may be NULL. */
bool linux_make_initrd(const struct trial *trial, const char *base, struct bytes *initrd,
                       struct error *error);

/* Turns the console's text and the machine's ending into the program's. */
void linux_read_console(const struct trial *trial, struct run *run);

/* The options of `faultline debug` that give gdb the program's symbols, and stop at its crash. */
void print_linux_commands(FILE *out, const char *program);

/* The name of the signal that stands for a condition, or else the name itself. */
const char *linux_signal_for(const char *condition);

#endif
