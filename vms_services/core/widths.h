/* Where a manual has a longword, a program built for the default ABI may have a `long` or a pointer
 * of 64 bits. When the call does not say which, the program's debugging information may. */
#ifndef VMS_SERVICES_CORE_WIDTHS_H
#define VMS_SERVICES_CORE_WIDTHS_H

#include "firmware/image/variables.h"
#include "vms_services/core/process.h"

/* It looks among the variables of the active calls, so it never finds a block of the heap. */
enum variable_kind widths_look_up(struct vms_process *process, uint64_t va);

/* Whether a longword stored at `va` would leave old bits in the top of a `long` or a pointer. */
bool widths_must_clear_top(struct vms_process *process, uint64_t va);

/* One line, which ends by pointing to --abi vms. */
void widths_complain(struct vms_process *process, uint64_t va, const char *complaint);

#endif
