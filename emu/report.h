/* What Faultline says about a machine: how a program died, and the counters. */
#ifndef EMU_REPORT_H
#define EMU_REPORT_H

#include "emu/machine.h"

/* The instruction, its place in the source, its callers, and for a memory fault the walk. */
void report_condition(struct machine *machine, FILE *out, const struct vms_cause *cause);

/* A fatal halt: its reason, its place and the faults before it. */
void report_halt(struct machine *machine, FILE *out, const char *reason);
/* The most recent faults, a line each, oldest first. */
void report_faults(struct machine *machine, FILE *out);

void report_stats(const struct machine *machine, FILE *out);

#endif
