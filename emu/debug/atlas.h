/* What --map draws: where each process has faulted, and its address space as it last was. */
#ifndef EMU_DEBUG_ATLAS_H
#define EMU_DEBUG_ATLAS_H

#include "emu/debug/map.h"

enum { MAX_SHEETS = 32 };

/* Zeroed memory is an empty atlas. A booted machine has one sheet, for all its processes. */
struct atlas {
    struct sheet sheets[MAX_SHEETS];
    size_t count;
    bool is_cut; /* there were more processes */
};

/* A fault of the current process. */
void atlas_note_fault(struct atlas *atlas, const struct machine *machine,
                      const struct mmu_fault *fault);
/* Takes down the address space of the current process, which is about to go, or of a booted
 * machine. */
void atlas_survey(struct atlas *atlas, struct machine *machine);

/* `name` is the first program's or the kernel's. */
void atlas_draw(struct atlas *atlas, struct machine *machine, const char *name, FILE *out);
void atlas_destroy(struct atlas *atlas);

#endif
