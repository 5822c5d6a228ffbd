/* A process of the executive: everything it owns, how it starts and how it ends. */
#ifndef VMS_SERVICES_CORE_PROCESS_H
#define VMS_SERVICES_CORE_PROCESS_H

#include <stdio.h>

#include "sdk/include/prvdef.h"
#include "vms_services/conditions/conditions.h"
#include "vms_services/core/abi.h"
#include "vms_services/core/events.h"
#include "vms_services/core/job.h"
#include "vms_services/core/system.h"
#include "vms_services/core/thread.h"
#include "vms_services/memory/page_table.h"
#include "vms_services/memory/pager.h"
#include "vms_services/memory/story.h"

/* The rights identifier VMS$MEM_RESIDENT_USER, kept beside the privileges in a bit they lack. */
#define RIGHT_MEM_RESIDENT_USER BIT(63)
#define DEFAULT_PRIVILEGES                                                                     \
    (PRV$M_CMKRNL | PRV$M_CMEXEC | PRV$M_PSWAPM | PRV$M_PRMGBL | PRV$M_SYSGBL | PRV$M_TMPMBX | \
     PRV$M_NETMBX | PRV$M_PRMCEB | PRV$M_SYSLCK | RIGHT_MEM_RESIDENT_USER)

#define MIN_RUN_MEMORY BIT(20)
/* The user stack starts at the least, and P1 has room for no more than the most. */
#define MIN_STACK_LIMIT BIT(19)
#define DEFAULT_STACK_LIMIT BIT(28)
#define MAX_STACK_LIMIT BIT(30)
enum { MAX_AUXILIARY_ENTRIES = 16 };
enum { FIRST_PROCESS_ID = 0x2a, MAX_PROCESS_NAME = 15 };
enum { MAX_PROCESSES = 2048 }; /* those that are gone but not yet waited for count too */
enum { PAGELETS_PER_PAGE = PAGE_BYTES / VA$C_PAGELET_SIZE };

struct vms_limits {
    uint64_t working_set, page_file_quota; /* bytes; UINT64_MAX for no limit */
    uint64_t privileges;
    struct range refused_allocations; /* allocating calls that must fail, numbered from 1 */
    uint64_t stack;                   /* bytes; 0 for DEFAULT_STACK_LIMIT */
};

struct vms_ending {
    enum {
        VMS_RUNNING,
        VMS_EXITED,
        VMS_KILLED, /* by a condition or signal; the processor holds the state at that point */
        VMS_FAILED, /* the executive cannot go on */
    } kind;
    int exit_status;
    vms_status status;       /* the condition value that it ended with, if there was one */
    bool was_sent_signal;    /* which is no fault of its own */
    struct vms_text message; /* may be empty */
    struct vms_cause cause;
};

/* Embed one in whatever a process must give back, and find that again with CONTAINER_OF. */
struct vms_run_down_hook {
    /* Called once, the newest first, while the process still has its memory; it may not be current.
     * The hook has been removed by then, and may be freed. */
    void (*run)(struct vms_run_down_hook *hook, struct vms_process *process);
    bool runs_at_exec; /* as well as when the process ends */
    LIST_ENTRY(vms_run_down_hook) link;
};

struct vms_process {
    struct range_node node; /* its id, in the system's tree of processes */
    struct vms_system *system;
    uint32_t id;
    char name[MAX_PROCESS_NAME + 1]; /* OpenVMS's; empty if it has none */
    struct vms_program *program;

    struct vms_process *parent;         /* NULL for the first process and for an orphan */
    TAILQ_HEAD(, vms_process) children; /* those that are gone come first */
    TAILQ_ENTRY(vms_process) sibling_link;
    bool is_gone; /* it has been run down, and is kept only for its parent's wait4 */
    LIST_HEAD(, vms_run_down_hook) run_down_hooks;

    struct vms_thread *thread; /* the one that is running, or that ran last */
    TAILQ_HEAD(, vms_thread) threads;
    unsigned thread_count;
    uint64_t usage;  /* see vms_process_usage */
    bool is_stopped; /* by SIGSTOP */

    /* Whose memory it runs in: its own, unless it is a child of vfork that has not yet left. */
    struct vms_process *space_owner;
    unsigned borrowers;
    struct vms_thread *inner_thread; /* that has the inner modes' stacks; or NULL */
    struct vms_queue held_threads;   /* that wait for those, or for SIGCONT */

    const struct vms_architecture *architecture;
    const struct vms_abi *abi;
    struct cpu *cpu;
    struct vms_limits limits;
    uint64_t privileges, permanent_privileges;
    uint64_t working_set_extent; /* the most that $ADJWSL may ask for, in pages */
    bool is_unswappable;         /* by $SETSWM */

    struct vms_regions regions;
    struct vms_space space;
    struct vms_page_table page_table;
    struct vms_pager pager;
    struct vms_handlers handlers;
    struct vms_events events;
    struct vms_job job;
    struct linux_state linux_state;
    struct vms_story story;

    /* As the program was given it: pairs of a type and a value. gdb finds libraries by it. */
    uint64_t auxiliary_vector[2 * MAX_AUXILIARY_ENTRIES];
    size_t auxiliary_words;

    FILE *messages;      /* the executive's own words */
    FILE *service_trace; /* or NULL */
    uint64_t service_calls;
    struct vms_ending ending;
};

static inline enum mmu_mode vms_caller_mode(const struct vms_process *process)
{
    return cpu_mode(process->cpu);
}

static inline uint64_t vms_stack_limit(const struct vms_process *process)
{
    return process->limits.stack ? process->limits.stack : DEFAULT_STACK_LIMIT;
}

static inline struct vms_process *vms_current_process(const struct vms_system *system)
{
    return system->scheduler.current->process;
}

static inline bool vms_has_had_several_threads(const struct vms_system *system)
{
    return system->last_id != FIRST_PROCESS_ID;
}

static inline bool vms_is_current(const struct vms_process *process)
{
    return process->thread && process->system->scheduler.current == process->thread;
}

/* NULL if there is none. It may have ended, or be gone. */
static inline struct vms_process *vms_find_process(const struct vms_system *system, uint64_t id)
{
    return range_tree_find(&system->processes, id);
}

/* For reports: "process 43 (WORKER)", or "thread 44 of process 43 (WORKER)" if it has several. */
struct vms_text vms_process_title(const struct vms_process *process);
struct vms_text vms_thread_title(const struct vms_thread *thread);

/* Names the service or Linux call that is about to be made, for the story of its pages. */
void vms_begin_call(struct vms_process *process, uint64_t number, uint64_t call_pc);

/* Counts an allocating call, and says whether the limits let it go ahead. */
static inline bool vms_may_allocate(struct vms_process *process, const char *name)
{
    const struct range *refused = &process->limits.refused_allocations;
    uint64_t number = ++process->system->allocations.count;
    bool is_refused = number >= refused->start && number < refused->end;
    if (process->system->allocations.observe)
        process->system->allocations.observe(process->system->allocations.context, name,
                                             is_refused);
    return !is_refused;
}

void vms_add_run_down_hook(struct vms_process *process, struct vms_run_down_hook *hook);
void vms_remove_run_down_hook(struct vms_run_down_hook *hook);

/* These end any process, current or not. It runs no further instruction, and the scheduler soon
 * runs it down, never from within these calls. The first ending stands. */
void vms_end(struct vms_process *process, const struct vms_ending *ending);
void vms_exit(struct vms_process *process, int exit_status);
PRINTF_LIKE(2, 3) void vms_fail(struct vms_process *process, const char *format, ...);

/* Whether it has ended in a way for which Linux would write a core file. */
bool vms_has_crashed(const struct vms_process *process);

/* The steps of a process's life, for the rest of the core. creation.h makes whole ones. */

/* It has one thread, and neither a page table nor descriptors. */
struct vms_process *vms_process_create(struct vms_system *system, const struct vms_limits *limits);
/* Leaves it as it was before it had a program. Modified pages go back to their files. */
void vms_end_image(struct vms_process *process);
void vms_call_run_down_hooks(struct vms_process *process);
/* Gives back all but the record itself: threads, descriptors, locks, frames and sections. */
void vms_run_down(struct vms_process *process);
/* Reports the current process's ending, runs it down and tells its parent. */
void vms_retire(struct vms_process *process);
/* Its threads must be gone. */
void vms_process_destroy(struct vms_process *process);

/* Parses a list such as "cmkrnl,nopswapm". On failure `*bad_name` points into it. */
bool vms_parse_privileges(const char *list, uint64_t *privileges, const char **bad_name);

#endif
