/* All that the debugger needs of an architecture. A member marked optional may be NULL; the
 * command that needs it then says that this processor lacks it. */
#ifndef EMU_DEBUG_PROCESSOR_H
#define EMU_DEBUG_PROCESSOR_H

#include "emu/debug/stale_report.h"
#include "mmu/observer.h"

enum { MAX_REGISTER_BYTES = 16, MAX_PATH_LEVELS = 4 };

/* The page table entries that a walk reads, from the top. */
struct table_path {
    unsigned levels;
    struct {
        uint64_t pa, entry;
    } step[MAX_PATH_LEVELS];
};

/* A valid page. `protection` is a few characters. */
typedef void page_visitor(void *context, uint64_t va, const char *protection, bool is_user);

/* A note of a core file: runs of gdb's register numbers, which end with an empty one. */
struct register_set {
    struct register_run {
        unsigned first, count;
    } runs[16];
    size_t padded_bytes; /* the least that it takes */
};

struct processor_debug {
    /* Registers, in gdb's numbering and byte order. Reading gives the size. */
    unsigned register_count;
    size_t (*read_register)(const struct cpu *cpu, unsigned number, uint8_t *bytes);
    void (*write_register)(struct cpu *cpu, unsigned number, const uint8_t *bytes);
    unsigned thread_pointer; /* its number */
    /* Optional: it comes before each write, and false refuses that. */
    bool (*prepare_write)(struct machine *machine, unsigned number);
    /* Optional: where a byte of memory really is while a register stack has yet to store it, or
     * NULL. gdb looks for stacked registers in their backing store. */
    uint8_t *(*unstored_byte)(struct cpu *cpu, uint64_t va);
    /* With it: the words among which there may be such bytes. */
    struct range (*unstored_range)(const struct cpu *cpu);
    struct register_set core_general, core_floating; /* in Linux's order */

    /* A run of one instruction, whatever the stops. */
    void (*step)(struct machine *machine);
    /* Whether its next run begins with an interrupt. NULL if those are taken between runs. */
    bool (*is_interrupt_due)(const struct cpu *cpu);

    /* Installs the observer, or with NULL removes it. It is called again whenever the watched pages
     * or frames change, and must then empty the host's TLB. */
    void (*observe)(struct cpu *cpu, const struct mmu_observer *observer, bool has_watches);
    /* Optional: whether an engine may reach this address without the TLB, and at which frame. */
    bool (*is_direct)(const struct cpu *cpu, uint64_t va, uint64_t *pa);

    /* Names the current page table. */
    uint64_t (*root)(const struct cpu *cpu);
    /* Optional. */
    struct table_path (*path)(const struct cpu *cpu, uint64_t root, uint64_t va);
    void (*print_entry)(const struct cpu *cpu, FILE *out, uint64_t entry);
    void (*print_tlb)(const struct cpu *cpu, FILE *out);
    /* Optional: the valid pages of a table, upward. False if there were too many. */
    bool (*each_page)(const struct cpu *cpu, uint64_t root, page_visitor *visit, void *context);
    /* Optional: starts the stale-TLB check, or with a NULL reporter ends it. */
    bool (*check_tlb)(struct cpu *cpu, struct stale_reporter *reporter);
};

#endif
