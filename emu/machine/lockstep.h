/* --engine lockstep: a twin process runs the same machine on the interpreter, and the two are
 * compared after every slice. A program can look at its host, if only at what its output is, so its
 * twin follows one slice behind and gets the host's answers from the journal. */
#ifndef EMU_MACHINE_LOCKSTEP_H
#define EMU_MACHINE_LOCKSTEP_H

#include <sys/types.h>

#include "emu/machine/machine.h"
#include "host/error.h"

enum { LOCKSTEP_FIELDS = 1024 };

/* What the architecture shows of a processor, as numbers that two engines must agree on. */
struct lockstep_state {
    /* A twin is a copy of this process, so this means the same to both. */
    void (*name_field)(unsigned index, char *name, size_t size);
    uint64_t instructions, pc, memory_checksum;
    uint64_t fields[LOCKSTEP_FIELDS];
};

struct lockstep {
    pid_t twin; /* 0 in the twin itself */
    int socket;
    struct journal *journal; /* NULL for a booted machine */
    bool has_begun;
    uint64_t next_memory_check;
};

/* Forks. Both processes get no input, and the twin's output goes nowhere. */
bool lockstep_start(struct lockstep *lockstep, struct machine *machine,
                    const struct settings *settings, struct error *error);
/* Before the first slice. */
void lockstep_begin(struct lockstep *lockstep, struct machine *machine);
/* A difference ends the process with a report. Memory is compared now and then, and when `is_last`.
 */
void lockstep_compare(struct lockstep *lockstep, struct lockstep_state *ours,
                      const struct physical_memory *memory, bool is_last);
/* The twin does not return from it. */
void lockstep_end(struct lockstep *lockstep);

/* False, with the first difference described, unless they agree. */
bool lockstep_agree(const struct lockstep_state *translated,
                    const struct lockstep_state *interpreted, struct error *error);

#endif
