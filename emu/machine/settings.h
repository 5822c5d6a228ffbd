/* Everything that the command line can ask of a machine. */
#ifndef EMU_MACHINE_SETTINGS_H
#define EMU_MACHINE_SETTINGS_H

#include "emu/devices/disk_options.h"
#include "vms_services/core/process.h"

enum { MAX_ENVIRONMENT = 64, MAX_GDB_COMMANDS = 128 };
enum { MAX_NETWORKS = 4 };
#define MAX_MEMORY BIT(38)

enum engine_kind { ENGINE_INTERPRETER, ENGINE_JIT, ENGINE_LOCKSTEP };

/* Where gdb is to be met, once --gdb has been acted on. */
struct gdb_link {
    bool is_open, is_launched;
    unsigned port;
    int listener, input, output; /* -1 where there is none */
    bool shares_keyboard;        /* with a launched gdb, by this descriptor: */
    int keyboard;
};

/* An option as it was typed. A saved machine is made again from these. */
struct given_option {
    const char *name, *value; /* the name without its dashes; the value may be NULL */
    bool is_boot_only;
};
enum { MAX_GIVEN_OPTIONS = MAX_GDB_COMMANDS + 128 };

struct settings {
    enum engine_kind engine;
    const char *code_dump;
    bool wants_perf_map, translates_all;
    uint64_t memory;
    double timeout; /* seconds; 0 for none */
    bool is_deterministic, wants_stats;
    uint64_t schedule; /* the seed of the interleaving; 0 for the plain one */

    const char *gdb, *fault_trace, *map, *core;
    bool checks_tlb;
    struct gdb_link gdb_link;

    /* `debug` */
    const char *gdb_program, *guest_input;
    char *gdb_commands[MAX_GDB_COMMANDS + 1];
    bool is_batch;

    /* `run` */
    char *const *arguments; /* the program first, and NULL last */
    char *environment[MAX_ENVIRONMENT + 1];
    const char *folder;
    struct vms_limits limits;
    bool traces_services;
    bool checks_heap, checks_leaks;
    uint64_t quarantine; /* bytes; 0 to let it follow the size of the heap */

    /* `boot` */
    const char *save, *restore;
    struct given_option given[MAX_GIVEN_OPTIONS];
    size_t given_count;
    const char *kernel, *initrd, *command_line, *boot_file, *boot_flags;
    char *disks[MAX_DISKS + 1];                  /* and CDs, in the order given */
    struct disk_options disk_options[MAX_DISKS]; /* for each of those */
    bool is_snapshot, stays_down;
    unsigned cpu_count;                       /* 0 for one */
    unsigned year_base;                       /* of the clock chip; 0 for the usual one */
    char *networks[MAX_NETWORKS + 1], *share; /* as they were typed */
};

#endif
