/* Turns a program's file into what the executive activates. A position-independent program is
 * given an address, and a dynamically linked one its loader, which maps the libraries itself. */
#ifndef EMU_MACHINE_LOADING_H
#define EMU_MACHINE_LOADING_H

#include <sys/stat.h>

#include "emu/machine/machine.h"
#include "firmware/image/libraries.h"
#include "vms_services/core/creation.h"

/* The alignment that the linkers assume. */
#define IMAGE_ALIGNMENT UINT64_C(0x10000)

struct native_program;

/* A program that some process runs, and what reports need of it. */
struct loaded_program {
    struct vms_program common;
    LIST_ENTRY(loaded_program) link;
    struct image *image; /* the machine's for the first program, and otherwise `own_image` */
    struct image own_image;
    struct stat file;
    struct symbols symbols; /* the machine has them while the program is current */
    struct unwinder unwinder;
    struct libraries libraries;
    struct native_program *native; /* NULL unless it is a native OpenVMS image */
};
LIST_HEAD(loaded_programs, loaded_program);

/* The first program, from the machine's image, with one holder. NULL on failure. */
struct loaded_program *loading_prepare(struct machine *machine, struct loaded_programs *all,
                                       const char *path, struct error *error);
/* Any other, by a path in the current process's view. It is held. Gives 0, or minus errno. */
int loading_open(struct machine *machine, struct loaded_programs *all, const char *path,
                 struct loaded_program **opened);
void loading_close(struct loaded_program *program);

/* For native_loading.c. The first goes through the journal; `prepared` has room for the second. */
bool loading_read_image(struct vms_process *process, int descriptor, enum image_role role,
                        struct image *image, struct error *error);
void loading_add_segments(struct vms_image *prepared, const struct image *image);

#endif
