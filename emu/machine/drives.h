/* Where a booted machine's disks and CDs are attached. */
#ifndef EMU_MACHINE_DRIVES_H
#define EMU_MACHINE_DRIVES_H

#include "emu/machine/system.h"

/* Opens them, in the settings' order. The virtio disks take the first slots, and an IDE controller,
 * if one is needed, the next. */
bool system_add_drives(struct system *system, struct error *error);

/* How the console is to know one of them. */
struct console_disk system_locate_disk(const struct system *system, unsigned number);

/* No disk would boot. If one of them is meant for EFI, this puts that in place of the error. */
void system_explain_efi_disk(struct system *system, struct error *error);

#endif
