/* Watches a Linux that runs one program, and explains each crash on standard error. It stops the
 * engines at a few of the kernel's functions, so the guest is not changed and sees nothing. */
#ifndef EMU_LINUX_WATCH_H
#define EMU_LINUX_WATCH_H

#include "emu/machine/machine.h"

/* The watch lasts as long as the machine, and cannot share it with gdb. `guest_path` must last
 * too. The error says why no crash will be explained. */
bool linux_watch(struct machine *machine, const struct settings *settings, const char *host_path,
                 const char *guest_path, struct error *error);

#endif
