/* Turns a native OpenVMS image into what the executive activates: its sections, those of its
 * shareable images and of the run-time image, and their binding. */
#ifndef EMU_MACHINE_NATIVE_LOADING_H
#define EMU_MACHINE_NATIVE_LOADING_H

#include "emu/machine/loading.h"

/* Takes over `descriptor`, from which the sections will be paged; with -1 they are copied. The
 * run-time image becomes the program's loader. */
bool native_prepare(struct vms_process *process, struct loaded_program *program, int descriptor,
                    struct error *error);
void native_release(struct native_program *native);

#endif
