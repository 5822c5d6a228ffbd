/* The executive's system: what all its processes share. That is the processor and its scheduler,
 * the clock, the frames of guest RAM, the page file, the global sections and the pages of mapped
 * files. A run lasts as long as its first process. */
#ifndef VMS_SERVICES_CORE_SYSTEM_H
#define VMS_SERVICES_CORE_SYSTEM_H

#include "mmu/observer.h"
#include "vms_services/core/architecture.h"
#include "vms_services/core/events.h"
#include "vms_services/core/scheduler.h"
#include "vms_services/linux/system_state.h"
#include "vms_services/memory/section.h"

struct vms_deed;
struct vms_limits;
struct vms_program;

/* What the executive asks of the machine around it. */
struct vms_platform {
    void *context;
    /* Opens an image by a path that `process` has given, and holds it. Gives 0, or minus errno. */
    int (*open_program)(void *context, struct vms_process *process, const char *path,
                        struct vms_program **opened);
    /* Its last holder has let go. */
    void (*close_program)(void *context, struct vms_program *program);
    /* The current thread is another, or its process has another program. */
    void (*select)(void *context, struct vms_process *process);
    /* A process other than the first has ended. It is current, and still whole. */
    void (*report_ending)(void *context, struct vms_process *process);
    /* Optional: moves a deed of the current thread's from a library to the user's own code. */
    void (*trace_deed)(void *context, struct vms_deed *deed);
};

/* The calls that ask for memory: services, and the C library's brk, mmap and mremap. */
struct vms_allocations {
    uint64_t count;
    void (*observe)(void *context, const char *name, bool is_refused); /* or NULL */
    void *context;
};

/* A checker of the processes' heaps. Its functions are NULL if there is none. */
struct vms_checker {
    void *context;
    /* Whether the executive may make this reference for a process. If not, it has been ended. */
    bool (*admits)(void *context, struct vms_process *process, uint64_t va, uint64_t length,
                   enum mmu_access access);
    /* The child has been given a copy of the parent's memory. False if there is no room. */
    bool (*copy_for_fork)(void *context, struct vms_process *child, struct vms_process *parent);
};

struct vms_system {
    const struct vms_architecture *architecture;
    struct cpu *cpu;
    void *blank_registers; /* as they were before any program ran */
    struct vms_platform platform;
    struct vms_scheduler scheduler;
    struct vms_clock clock;

    struct vms_process *first;
    struct range_tree processes, threads; /* by id */
    uint32_t last_id;
    uint64_t processes_created;

    struct vms_store store;
    struct vms_sections sections;
    bool has_lost_pages;      /* a process that has ended could not write them to their file */
    uint64_t mapping_count;   /* of all processes */
    uint64_t inherited_bytes; /* of the host's memory, in the records that forks have copied */
    struct system_events events;
    struct linux_system linux_state;

    const struct mmu_observer *observer; /* of the executive's own references; or NULL */
    struct vms_allocations allocations;
    struct vms_checker checker;
    /* For a debugger: vms_schedule gives 0 when another process than the first has crashed, and
     * leaves that one current until this is cleared. */
    bool holds_crashes;
};

/* Visits every process by id, those that are gone but not yet waited for included. `process` is
 * the caller's variable, and the body may destroy what it points at. */
#define FOR_EACH_PROCESS(process, system) \
    FOR_EACH_RANGE (process, &(system)->processes, EVERY_ADDRESS)

/* Also makes the first process, with no image. It is not current until vms_system_start. */
void vms_system_init(struct vms_system *system, const struct vms_architecture *architecture,
                     struct cpu *cpu, struct physical_memory *memory,
                     const struct vms_limits *limits);
void vms_system_start(struct vms_system *system);
/* Destroys the processes too. */
void vms_system_destroy(struct vms_system *system);

/* Ends the run: writes mapped files back. If one cannot be, the first process's ending becomes a
 * failure that says so. */
void vms_system_run_down(struct vms_system *system);

/* An id that no process or thread has. */
uint32_t vms_new_id(struct vms_system *system);

/* From now on, all dealings with the host's files go through the journal. */
void vms_use_journal(struct vms_system *system, struct journal *journal);

#endif
