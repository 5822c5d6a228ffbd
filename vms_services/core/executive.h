/* What the executive does alike on every processor, once an architecture's own code has worked out
 * why it was entered. The differences are in `struct vms_architecture`. */
#ifndef VMS_SERVICES_CORE_EXECUTIVE_H
#define VMS_SERVICES_CORE_EXECUTIVE_H

#include "vms_services/core/activation.h"

/* Maps the executive's own code and activates the image. Fills in each mode's first stack pointer.
 * On failure the process has ended, with the cause. */
bool executive_load(struct vms_process *process, const struct vms_image *image,
                    uint64_t stack[MODE_COUNT]);

/* A call of Linux or of a service, as the program made it. The PC is already past it. */
struct vms_entry {
    uint64_t number;
    uint64_t return_address; /* of the routine that asked for it, by which reports name the call */
    const uint64_t *registers; /* the arguments that are in registers */

    uint64_t own_pc; /* of the call's instruction, in case it must be made again */

    /* For a service. */
    uint64_t information;
    unsigned register_count;
    uint64_t rest_va; /* the other arguments */
};

void executive_call_linux(struct vms_process *process, const struct vms_entry *entry);
void executive_call_service(struct vms_process *process, const struct vms_entry *entry);

/* The exceptions other than memory faults. */
enum vms_trap {
    VMS_TRAP_DIVIDE,
    VMS_TRAP_OVERFLOW,
    VMS_TRAP_BREAK,
    VMS_TRAP_BUGCHECK,
    VMS_TRAP_OPCODE,
    VMS_TRAP_OPERAND,
    VMS_TRAP_UNALIGNED,
};

void executive_trap(struct vms_process *process, enum vms_trap trap);

#endif
