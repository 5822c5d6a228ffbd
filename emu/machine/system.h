/* A booted machine: processors, a board, firmware, and the host's terminal and disks. What differs
 * between architectures is in a system_type. */
#ifndef EMU_MACHINE_SYSTEM_H
#define EMU_MACHINE_SYSTEM_H

#include "emu/boards/board.h"
#include "emu/devices/disk.h"
#include "emu/devices/terminal.h"
#include "emu/machine/machine.h"

enum { MAX_SYSTEM_PARTS = MAX_DEVICES * PARTS_PER_DEVICE + 2 * MAX_CPUS + 8 };
/* A guest that has asked this many times in a row for something that has not come is idle. */
enum { POLLS_BEFORE_IDLING = 64 };

/* The instructions in one pass of an idle loop, at most. NetBSD's calls a dozen functions. */
enum { LONGEST_IDLE_LOOP = 512, MAX_LOOP_INPUTS = 48 };

/* The quadwords of RAM that a loop reads, as far as there is room for them. */
struct loop_inputs {
    unsigned count;
    uint64_t addresses[MAX_LOOP_INPUTS], values[MAX_LOOP_INPUTS];
};

struct multiprocessor;

struct system_type {
    const struct processor_type *processor;
    const struct board_type *board;
    size_t size;          /* of the architecture's structure, which begins with a system */
    uint64_t poll_period; /* cycles between two looks for input from the host */
    /* Cycles that a processor may wait for an interrupt undisturbed; 0 for a few polls. */
    uint64_t longest_wait;
    size_t longest_command_line; /* 0 if it refuses any */
    bool counts_instructions;    /* its time never follows the host's clock */

    /* Refuses the settings that it cannot honour, and adds as many processors as they ask for. */
    bool (*create)(struct system *system, struct error *error);
    /* It follows even a failed `create`. */
    void (*destroy)(struct system *system);
    /* Runs the firmware, with the processors, memory and devices as they are at power-on. */
    bool (*boot)(struct system *system, struct error *error);
    const struct state_type *cpu_state; /* of the structure that embeds a `struct cpu`... */
    size_t cpu_offset;                  /* ...this far in */

    /* The rest are optional. */
    const struct state_type *firmware_state; /* of the architecture's structure */
    /* Both or neither. The first is asked after an orderly halt. */
    bool (*wants_reboot)(const struct system *system);
    void (*reset_cpu)(struct cpu *cpu);
    /* Both or neither: whether it is in a loop, no longer than that, which only an interrupt or a
     * change in its inputs can end; and whether it has an interrupt. */
    bool (*is_spinning)(const struct cpu *cpu, unsigned longest, struct loop_inputs *inputs);
    bool (*has_request)(const struct cpu *cpu);
    /* Between slices, for a processor whose engine does not do it. */
    void (*take_interrupts)(struct cpu *cpu);
    /* A device is writing to this range of RAM, which may end a locked sequence. */
    void (*see_dma_write)(struct cpu *cpu, uint64_t pa, uint64_t length);
    /* Both or neither; without them the debugger keeps no marks. The first says whether the guest
     * would never know if the second were done now. */
    bool (*may_empty_tlb)(const struct cpu *cpu);
    void (*empty_tlb)(struct cpu *cpu);

    /* Both or neither; without them there is one processor. They need take_interrupts and
     * empty_tlb. `boot` leaves all processors but the first halted, and the first of these starts
     * one if the guest has asked the firmware to. */
    bool (*start_cpu)(struct system *system, struct cpu *cpu);
    /* Others have had turns since its last. It loses its lock, and every cached translation: which
     * of those it would still have depends on the engine. */
    void (*resume_cpu)(struct cpu *cpu);
    /* Stands for engine_run on a processor's own thread. */
    void (*run_in_parallel)(struct engine *engine, uint64_t instructions);
};

extern const struct system_type alpha_system, ia64_system, ia64_efi_system;

struct system {
    const struct system_type *type;
    struct machine *machine;
    const struct settings *settings;
    struct guest_clock clock;
    struct terminal terminal;
    struct disk disks[MAX_DISKS];
    unsigned disk_count;
    struct bytes initrd;
    struct board board;
    struct multiprocessor *multiprocessor; /* NULL if there is one processor */

    uint64_t next_poll;           /* in cycles */
    uint64_t next_look, look_gap; /* for an idle loop, in instructions */
    bool is_waiting;
    unsigned vain_waits;
    int exit_status;
    struct error failure; /* of a reboot */

    /* All of the machine's state but RAM and the disks. The last is the terminal's. */
    struct state_part parts[MAX_SYSTEM_PARTS];
    size_t part_count;
};

/* The machine already holds the kernel's image, if there is one, and its memory. The system takes
 * over the initrd. */
bool system_create(struct machine *machine, const struct system_type *type,
                   const struct settings *settings, struct terminal_line line, struct bytes initrd,
                   struct error *error);

/* Follows the loading of a saved state, whose run was stopped on another terminal. */
void system_resume(struct system *system);

/* Ends the run when the current instruction is done. */
void system_stop(struct system *system, int exit_status);
/* The processor has nothing to do until an interrupt. It says whether one is pending already. */
void system_wait(struct system *system, struct cpu *cpu, bool has_request);
/* One processor has given another a request for an interrupt. */
void system_signal(struct system *system, struct cpu *sender, struct cpu *receiver);

/* A processor holds this lock while it uses the devices, the firmware or the terminal, other than
 * by a load or store. */
void system_lock(struct system *system);
void system_unlock(struct system *system);

/* Between slices: lets the devices meet their deadlines and take input. If every processor is idle,
 * it first waits for something to be due. */
void system_pass_time(struct system *system, bool is_idle);
/* In instructions: up to the next thing that the devices need, and at least one. */
uint64_t system_longest_slice(const struct system *system);

/* Adds the devices that the settings ask for to the board. It is in cards.c. */
bool system_add_cards(struct system *system, struct error *error);

#endif
