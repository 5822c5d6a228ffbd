/* The checker's own references to a program's memory. They are not themselves checked, and pages
 * that the program has taken away are passed over. */
#ifndef EMU_HEAP_CONTENTS_H
#define EMU_HEAP_CONTENTS_H

#include "vms_services/core/process.h"

void contents_fill(struct vms_process *process, uint64_t va, uint8_t byte, uint64_t length);
/* The two ranges do not overlap. */
void contents_copy(struct vms_process *process, uint64_t to, uint64_t from, uint64_t length);

#endif
