/* A machine, as the command line sees it: memory, its processors, and whatever runs on them. */
#ifndef EMU_MACHINE_MACHINE_H
#define EMU_MACHINE_MACHINE_H

#include "emu/machine/engine.h"
#include "emu/machine/settings.h"
#include "firmware/image/symbols.h"
#include "host/journal.h"

enum { MAX_CPUS = 4 };

struct code_watch;
struct guest_clock;
struct heap_check;
struct machine;
struct output;
struct processor_debug;

/* What the machine needs of an architecture, beyond pal/cpu.h. */
struct processor_type {
    /* NULL on failure. */
    struct engine *(*create_engine)(struct machine *machine, struct cpu *cpu,
                                    const struct settings *settings, struct error *error);
    /* Where a page is by the page tables, whatever its protection. False if it is not valid. */
    bool (*locate)(const struct cpu *cpu, uint64_t va, uint64_t *pa);
    /* One line's text, with no ending. False if the instruction cannot be read. */
    bool (*print_instruction)(struct machine *machine, FILE *out, uint64_t pc);
    void (*print_walk)(const struct cpu *cpu, FILE *out, const struct mmu_fault *reference);
    const struct processor_debug *debug; /* NULL if it cannot be debugged */
};

/* What differs between a program under the executive and a booted system. */
struct machine_type {
    /* Runs at most that many instructions; it may return sooner. Processors in parallel run for a
     * short time instead. */
    void (*run)(struct machine *machine, uint64_t instructions);
    /* Says why it stopped, if that needs saying, and gives the exit status. */
    int (*finish)(struct machine *machine);
    void (*destroy)(struct machine *machine);

    /* Optional, all three or none. `save` copies all but RAM into `*state`, which it allocates if
     * that is NULL; false if it cannot now. `restore` is only for a replay, and checks each value.
     */
    bool (*save)(const struct machine *machine, void **state);
    bool (*restore)(struct machine *machine, const void *state);
    void (*empty_tlb)(struct machine *machine);
};

/* Told of each range of RAM, within one frame, that a device is about to read or write. */
struct dma_observer {
    void (*before_transfer)(void *context, uint64_t pa, uint64_t length, enum mmu_access access);
    void *context;
};

/* Told when a process has ended, and of the first only if it was killed. It is current, and still
 * whole. */
struct ending_observer {
    void (*observe)(void *context); /* or NULL */
    void *context;
};

struct machine {
    const struct machine_type *type;
    const struct processor_type *processor;
    struct cpu *cpus[MAX_CPUS];
    struct engine *engines[MAX_CPUS]; /* one for each */
    unsigned cpu_count;
    enum cpu_company company; /* of each */
    struct cpu *cpu;          /* the selected one, which reports and the debugger speak of.
                               * Of processors that take turns, it is the one whose turn it is. */
    /* What runs on them: one of these two. */
    struct program *program;
    struct system *system;
    struct physical_memory memory;
    struct image image;
    struct symbols symbols;
    struct vms_process *process;             /* NULL unless the executive runs */
    const struct jit_counters *jit_counters; /* NULL unless code is translated */
    struct code_watch *code_watch;           /* NULL unless it has several processors */
    struct output *code_dump;                /* the translator's --dump-code, or NULL */
    struct guest_clock *clock;               /* NULL unless there are devices */
    struct journal journal;                  /* on while a debugger may run the machine backwards */
    struct heap_check *heap_check;           /* NULL without --check-heap */
    struct dma_observer dma_observer;
    struct ending_observer ending_observer;
    uint64_t crashed_children; /* processes other than the first that a fault or abort has ended */
    uint64_t stale_uses;       /* that --check-tlb has reported */
    bool has_stopped;
};

/* The first steps and the last of every machine's life. */
bool machine_init(struct machine *machine, uint64_t memory_size, struct error *error);
void machine_destroy(struct machine *machine);

/* Adds a processor of the machine's architecture, and gives it an engine. The first is selected. */
bool machine_add_cpu(struct machine *machine, struct cpu *cpu, const struct settings *settings,
                     struct error *error);

/* The selected processor's. */
static inline struct engine *machine_engine(const struct machine *machine)
{
    return machine->engines[machine->cpu->number];
}

/* Of all its processors together. */
uint64_t machine_instruction_count(const struct machine *machine);

/* Every engine stops before these virtual addresses. */
void machine_set_stops(struct machine *machine, const uint64_t *addresses, size_t count);
/* A forked copy of the host process calls this before it runs anything. */
void machine_after_fork(struct machine *machine);

/* Reads guest memory by virtual address, with no side effect and whatever its protection. */
bool machine_peek(struct machine *machine, uint64_t va, void *data, size_t length);
/* Writes it likewise, though a page that the executive has put aside is brought back. */
bool machine_poke(struct machine *machine, uint64_t va, const void *data, size_t length);

#endif
