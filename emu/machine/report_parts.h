/* The parts of a crash's report that need no executive, and so serve a process of Linux too. */
#ifndef EMU_MACHINE_REPORT_PARTS_H
#define EMU_MACHINE_REPORT_PARTS_H

#include "emu/machine/report.h"

enum page_presence { PAGE_NEVER_MAPPED, PAGE_MAPPED, PAGE_UNMAPPED };

/* Like report_cause, for the causes that show in the fault and the image alone. */
void report_plain_cause(struct machine *machine, FILE *out, const struct mmu_fault *fault,
                        enum page_presence presence);

/* The calls that made a page what it is. */
void report_deeds(struct machine *machine, FILE *out, const struct vms_pages_story *story);
/* The variable and the section at `va`, if it is in the image. */
void report_variable(struct machine *machine, FILE *out, uint64_t va);

#endif
