/* What Faultline says about a machine: how a program died, and the counters. */
#ifndef EMU_REPORT_H
#define EMU_REPORT_H

#include "emu/machine.h"

/* The instruction, its place in the source, its callers, and for a memory fault the walk. */
void report_condition(struct machine *machine, FILE *out, const struct vms_cause *cause);

void report_stats(const struct machine *machine, FILE *out);

#endif
