/* --core: a crashed process as an ELF core file, with every thread's registers. */
#ifndef EMU_DEBUG_CORE_FILE_H
#define EMU_DEBUG_CORE_FILE_H

#include "emu/machine/machine.h"
#include "host/output.h"

/* All zeros writes none. */
struct core_files {
    const char *path;
    struct output *first; /* opened early, so that a path that will not do is refused then */
    unsigned count;
    bool has_failed;
    struct error error; /* the first */
};

struct output_request core_request(const char *path);
bool core_files_open(struct core_files *files, const char *path, struct error *error);
/* Writes the current process if it has crashed: the first to the path, and others beside it. */
void core_files_add(struct core_files *files, struct machine *machine);
/* False if one could not be written. Without a crash, no file is made or changed. */
bool core_files_close(struct core_files *files, struct error *error);

#endif
