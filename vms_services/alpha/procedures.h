/* Walking out of a native image's calls by their procedure descriptors, as the OpenVMS calling
 * standard has it. It needs no tables: R29 leads to the current procedure's descriptor. */
#ifndef VMS_SERVICES_ALPHA_PROCEDURES_H
#define VMS_SERVICES_ALPHA_PROCEDURES_H

#include "firmware/image/unwind.h"
#include "vms_services/alpha/executive.h"
#include "vms_services/core/backtrace.h"

/* Whether the code at `pc` keeps to that standard. The run-time image's does not. */
bool procedure_is_native(const struct vms_process *process, uint64_t pc);

/* Sends the processor to the code of the procedure that the executive is calling. */
void procedure_enter(struct vms_process *process, uint64_t descriptor);

/* Describes the call in the cursor, and turns its PC and `registers` into the caller's. */
bool procedure_step_out(const struct vms_process *process, struct vms_cursor *cursor,
                        uint64_t registers[ALPHA_DWARF_REGISTERS]);

/* The frame of the procedure that `fp` shows to be current. False unless that is a stack frame. */
bool procedure_outline(const struct vms_process *process, uint64_t fp,
                       struct frame_outline *outline);

#endif
