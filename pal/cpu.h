/* What every processor has. Each architecture embeds a `struct cpu` in its own state, and code that
 * does not care about the architecture holds only that. */
#ifndef PAL_CPU_H
#define PAL_CPU_H

#include "mmu/fault.h"

/* The structure of type `type` whose `member` is at `pointer`. */
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

struct checker;
struct cpu;

/* What each architecture answers in its own way. The functions below call these. */
struct cpu_type {
    /* Subtracted from a return address, this gives an address within the call. */
    unsigned instruction_bytes;
    uint64_t (*pc)(const struct cpu *cpu);
    void (*set_pc)(struct cpu *cpu, uint64_t pc);
    enum mmu_mode (*mode)(const struct cpu *cpu);
    const char *(*mode_name)(const struct cpu *cpu, enum mmu_mode mode);
    uint64_t (*instruction_count)(const struct cpu *cpu);
    void (*set_budget)(struct cpu *cpu, uint64_t instructions);
    bool (*has_halted)(const struct cpu *cpu);
    const char *(*fatal_halt)(const struct cpu *cpu);
    const struct mmu_counters *(*counters)(const struct cpu *cpu);
};

/* How a processor shares its machine. It is settled before the processor has an engine. */
enum cpu_company {
    CPU_ALONE,
    CPU_IN_TURNS,    /* one host thread runs them all */
    CPU_IN_PARALLEL, /* each has its own */
};

/* What a processor does that makes races likely. */
enum cpu_event { CPU_LOCKS, CPU_INVALIDATES_PAGE, CPU_INVALIDATES_SPACE, CPU_FAULTS };

struct cpu_listener {
    void (*note)(void *context, enum cpu_event event, uint64_t va); /* or NULL */
    void *context;
};

struct cpu {
    const struct cpu_type *type;
    unsigned number; /* its place among the machine's processors */
    enum cpu_company company;
    /* In parallel: another thread wants its engine to return soon. */
    _Atomic bool is_alerted;
    /* In turns: it counts locked loads down, and the one that reaches zero is an event. */
    uint32_t locks_until_event;
    struct cpu_listener listener;
    struct checker *checker; /* see pal/checker.h; if there is one, it is set before any run */
    const int8_t *shadow;    /* the checker's, for the current address space */
    struct mmu_fault_log fault_log;
};

static inline uint64_t cpu_pc(const struct cpu *cpu)
{
    return cpu->type->pc(cpu);
}

static inline void cpu_set_pc(struct cpu *cpu, uint64_t pc)
{
    cpu->type->set_pc(cpu, pc);
}

static inline enum mmu_mode cpu_mode(const struct cpu *cpu)
{
    return cpu->type->mode(cpu);
}

/* The name that the running privileged architecture gives to a mode. */
static inline const char *cpu_mode_name(const struct cpu *cpu, enum mmu_mode mode)
{
    return cpu->type->mode_name(cpu, mode);
}

static inline uint64_t cpu_instruction_count(const struct cpu *cpu)
{
    return cpu->type->instruction_count(cpu);
}

/* An engine returns when it has run this many more instructions. */
static inline void cpu_set_budget(struct cpu *cpu, uint64_t instructions)
{
    cpu->type->set_budget(cpu, instructions);
}

/* Ends the engine's run when the current instruction is done. */
static inline void cpu_yield(struct cpu *cpu)
{
    cpu_set_budget(cpu, 0);
}

/* Whether it has stopped, on request or because it cannot go on. */
static inline bool cpu_has_halted(const struct cpu *cpu)
{
    return cpu->type->has_halted(cpu);
}

/* Why it cannot go on. NULL if it is running, or was asked to halt. */
static inline const char *cpu_fatal_halt(const struct cpu *cpu)
{
    return cpu->type->fatal_halt(cpu);
}

static inline const struct mmu_counters *cpu_counters(const struct cpu *cpu)
{
    return cpu->type->counters(cpu);
}

static inline void cpu_note_event(const struct cpu *cpu, enum cpu_event event, uint64_t va)
{
    if (UNLIKELY(cpu->listener.note))
        cpu->listener.note(cpu->listener.context, event, va);
}

static inline void cpu_log_fault(struct cpu *cpu, const struct mmu_fault_record *record)
{
    cpu->fault_log.records[cpu->fault_log.count++ % FAULT_LOG_RECORDS] = *record;
}

#endif
