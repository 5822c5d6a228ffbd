/* What Faultline says about a machine: how a program died, and the counters. */
#ifndef EMU_MACHINE_REPORT_H
#define EMU_MACHINE_REPORT_H

#include "emu/machine/machine.h"

/* The instruction, its place in the source, its callers, and for a memory fault its likely
 * cause and the walk. */
void report_condition(struct machine *machine, FILE *out, const struct vms_cause *cause);

/* Under the executive, once there has been more than one thread: a line that names the current.
 * With several processors: where each is. */
void report_thread(struct machine *machine, FILE *out);

/* The walk for a reference, and under the executive the story of its page. */
void report_reference(struct machine *machine, FILE *out, const struct mmu_fault *reference);

/* A fatal halt: its reason, its place and the faults before it. */
void report_halt(struct machine *machine, FILE *out, const char *reason);
/* The most recent faults, a line each, oldest first. */
void report_faults(struct machine *machine, FILE *out);

void report_fault(struct machine *machine, FILE *out, const struct mmu_fault_record *record);

void report_stats(const struct machine *machine, FILE *out);

/* In report_cause.c: a line such as "The cause is a null pointer: ...", if the fault that has just
 * ended the current process is of an everyday kind. */
void report_cause(struct machine *machine, FILE *out, const struct mmu_fault *fault);

/* The rest is in report_pages.c. */
void report_page(struct machine *machine, FILE *out, uint64_t va);
void report_region(FILE *out, const struct vms_region *region);

struct phrase {
    char text[80];
};

/* "16 KB", "Region P0", "global section NAME". */
struct phrase size_text(uint64_t bytes);
struct phrase region_name(const struct vms_region *region);
struct phrase pages_name(const struct vms_attributes *pages);
/* The guest's text, cut to fit and with nothing but printable ASCII. */
struct phrase printable_text(const char *text, size_t length);

#endif
